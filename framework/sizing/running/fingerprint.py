"""Checksums of all that a search depends on, by which a checkpoint knows its own study."""

import hashlib
import inspect
import linecache
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.core.fields import is_default, parameters
from skerry.framework.evaluation import sources
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState

_NAMES_IN_FORMAT_1 = {SearchOptions: "Settings"}


def fingerprint(searches: Sequence[SearchState]) -> dict[str, str]:
    """By what a refusal calls them. Where files are kept, and how many cores work, are left out.

    So are defaults, and the version: a later release with more fields must still resume.
    """
    problems = [search.problem for search in searches]
    forms = [form for p in problems for form in sources.forms(p.case, p.space)]
    files = sources.contents(path for form in forms for path in sources.paths(form))
    numbers = {name: n for n, name in enumerate(files)}
    classes = {type(model) for form in forms for model in sources.models(form)}
    settings = searches[0].settings
    if settings.name != "nsga2":
        given = settings.optimizer
        classes.add(registry.lookup("optimizers", given) if isinstance(given, str) else type(given))
    study = [(p.case, p.space.variables, p.objectives, p.limits, p.scenarios) for p in problems]
    return {
        "the study": _checksum(study, numbers),
        "a data file": _checksum(list(files.values()), {}),
        "a plugin or a class of your own": _checksum(sorted(set(_code(classes))), {}),
        "the optimizer, seed, evaluations or engine": _checksum(
            [settings, problems[0].engine_asked, [search.planned for search in searches]], {}
        ),
    }


def _checksum(value: Any, files: Mapping[str, int]) -> str:
    found = hashlib.sha256()
    for piece in _pieces(value, files):
        data = piece if isinstance(piece, bytes) else repr(piece).encode()
        found.update(b"%d:" % len(data) + data)
    return found.hexdigest()


def _pieces(value: Any, files: Mapping[str, int]) -> Iterator[object]:
    """The content of a value, as plain things. A path stands as the number of its file."""
    kind: Any = type(value)
    if isinstance(value, str | os.PathLike):
        text = os.fspath(value)
        yield ("file", files[text]) if text in files else text
    elif value is None or isinstance(value, int | float | bytes):
        yield value
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()), files)
    elif isinstance(value, list | tuple):
        yield len(value)
        if all(type(item) is float for item in value):
            yield np.array(value).tobytes()
        else:
            for item in value:
                yield from _pieces(item, files)
    elif attrs.has(kind):
        yield _NAMES_IN_FORMAT_1.get(kind, kind.__qualname__)
        given = {key: getattr(value, field.name) for key, field in parameters(kind).items()}
        yield from _pieces(
            [(k, v) for k, v in sorted(given.items()) if not is_default(parameters(kind)[k], v)],
            files,
        )
    elif isinstance(value, np.ndarray | np.generic):
        yield from _pieces(value.tolist(), files)
    elif hasattr(value, "to_csv"):
        yield value.to_csv()
    else:  # its repr may hold its address in memory; the results are compared on resuming
        yield getattr(value, "__qualname__", kind.__qualname__)


def _code(classes: set[type]) -> Iterator[str]:
    """The source of the classes that are not Skerry's: of a module whole, of a script its own."""
    yield from registry.plugin_sources().values()
    for cls in {parent for each in classes for parent in each.__mro__}:
        package = cls.__module__.partition(".")[0]
        if package == "skerry" or package in sys.stdlib_module_names:
            continue
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        if file and package != "__main__":
            yield "".join(linecache.getlines(file))
        for member in vars(cls).values():
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if inspect.isfunction(function) and "attrs gen" not in function.__code__.co_filename:
                try:
                    yield inspect.getsource(function)
                except OSError:
                    yield function.__code__.co_code.hex()
