"""Every name, argument and flag of a released Skerry is still there.

`released/` holds a record for each release. Never write one again: to add a release, run this file
as a script on that release, and save what it prints.
"""

import argparse
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = [
    "app",
    "app.report",
    "components",
    "framework",
    *(f"framework.{name}" for name in ("bus", "devices", "economics", "planning")),
    *(f"framework.{name}" for name in ("search", "site", "sizing", "testing")),
    "optimizers",
    "strategies",
]
SHOWN_IN_THE_DOCS = [
    "app.cli:main",
    "app.options:add_study_options",
    "app.options:open_study",
    "app.study:load_study",
    "framework.simulation.gym:PlantEnv",
    "components.dc_link:DCLink",
    "framework.registry:load_plugin",
    "framework.registry:problems",
    "framework.registry:restored",
    "strategies.flatness:Flatness",
]


def find(name):
    module, _, path = name.partition(":")
    found = importlib.import_module(f"skerry.{module}")
    for part in path.split("."):
        found = getattr(found, part)
    return found


def arguments(thing):
    """Each as 'name', with '=' if it may be left out and '*' if it must be given by name."""
    try:
        given = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{'*' * (p.kind is p.KEYWORD_ONLY)}{p.name}{'=' * (p.default is not p.empty)}"
        for p in given
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"skerry.app.commands.{command}").configure(parser)
    return sorted(set(re.findall(r"--[a-z-]+", parser.format_usage())))


def members(cls):
    """Every member without an underscore that Skerry gives a class, inherited ones included."""
    ours = [owner for owner in cls.__mro__ if owner.__module__.startswith("skerry.")]
    names = {name for owner in ours for name in (*vars(owner), *inspect.get_annotations(owner))}
    return sorted(name for name in names if not name.startswith("_"))


def record():
    names = [f"{p}:{name}" for p in PACKAGES for name in find(f"{p}:__all__")] + SHOWN_IN_THE_DOCS
    seen, interface, classes = set(), {}, {}
    for name in names:
        interface[name] = arguments(thing := find(name))
        if isinstance(thing, type) and thing not in seen:
            seen.add(thing)
            classes[name] = members(thing)
            for member in classes[name]:
                if inspect.isroutine(method := getattr(thing, member, None)):
                    interface[f"{name}.{member}"] = arguments(method)
    commands = [found.name for found in pkgutil.iter_modules(find("app.commands:__path__"))]
    options = {command: flags(command) for command in commands if not command.startswith("_")}
    return {"names": interface, "members": classes, "flags": options}


RELEASES = [json.loads(p.read_text("utf-8")) for p in sorted(ROOT.glob("tests/released/*.json"))]


def broken_calls(then, now):
    """The arguments with which a call that worked `then` fails, or means another thing, `now`."""
    names = {argument.strip("*=") for argument in then}
    placed = [argument.strip("=") for argument in then if "*" not in argument]
    moved = [a for n, a in enumerate(placed) if [x.strip("=") for x in now[n : n + 1]] != [a]]
    lost = names - {argument.strip("*=") for argument in now}
    needed = {a.strip("*") for a in now if "=" not in a} - {a.strip("*") for a in then}
    return sorted({*moved, *lost, *needed})


def test_a_change_that_breaks_a_call_is_seen():
    assert broken_calls(["a", "b=", "*c="], ["a=", "b=", "c=", "*d="]) == []
    assert broken_calls(["a", "b=", "*c="], ["a", "*b", "*d"]) == ["b", "c", "d"]


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_still_works(release):
    broken = {n: broken_calls(then, arguments(find(n))) for n, then in release["names"].items()}
    broken.pop("framework:Bus")  # users are given a bus, and never make one
    assert {name: which for name, which in broken.items() if which} == {}


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_member_is_still_there(release):
    lost = {n: set(then) - set(members(find(n))) for n, then in release.get("members", {}).items()}
    assert {name: which for name, which in lost.items() if which} == {}


@pytest.mark.parametrize("name", SHOWN_IN_THE_DOCS)
def test_a_path_that_released_docs_showed_still_works(name):
    assert callable(find(name))


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_flag_is_still_taken(release):
    for command, then in release["flags"].items():
        assert set(then) <= set(flags(command))


if __name__ == "__main__":
    parts = [
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in rows.items())
        + "\n}"
        for title, rows in record().items()
    ]
    print("{" + ",\n".join(parts) + "}")
