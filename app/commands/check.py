"""Check that devices, strategies and optimizers keep the rules."""

import typing
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skerry.app import options
from skerry.app.commands._output import DONE, Output
from skerry.app.study.source import load_study
from skerry.framework import Case, InputError, registry
from skerry.framework.core.errors import suggestion
from skerry.framework.core.inheritance import is_ours
from skerry.framework.search.run import own_optimizer

FAILED = 1
"""The exit status when a check fails."""

Subjects = Iterator[tuple[str, Any, Case | None]]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="a plugin file, a study file or a registered name (default: all that is registered)",
    )
    options.add_settings(parser)
    parser.add_argument(
        "--strict",
        action="store_true",
        help="fail on warnings too, such as code that is not compiled",
    )


def run(args: Namespace, out: Output) -> int:
    import attrs

    from skerry.framework.testing import check
    from skerry.framework.testing.conformance.findings import Finding
    from skerry.framework.testing.conformance.kit import unchecked

    for target in args.targets:
        if _is_plugin(target):
            registry.load_plugin(target)
    subjects = [subject for target in args.targets for subject in _subjects(target, args.settings)]
    if args.settings and all(case is None for _, _, case in subjects):
        raise InputError("--set: changes a study, and none is given. Name one, or leave this out.")
    subjects = subjects or [(name, cls, None) for name, cls in _registered()]
    verdicts = []
    with out.progress("Checking") as progress:
        for name, subject, case in subjects:
            if getattr(subject, "slow", False) and not args.targets:
                why = Finding("skipped", f"it is slow. To check it: skerry check {name}")
                verdicts.append(unchecked(subject, why))
            else:
                verdicts.append(attrs.evolve(check(subject, case), name=name))
            progress(len(verdicts), len(subjects))

    allowed = {"passed"} | (set() if args.strict else {"warning"})
    if not args.targets:
        allowed.add("skipped")
    problems = registry.problems()
    passed = all(verdict.status in allowed for verdict in verdicts)
    passed = passed and not (problems and (args.strict or not args.targets))
    data = {"passed": passed, "verdicts": [v.to_dict() for v in verdicts], "problems": problems}
    out.answer(data, "\n".join(map(repr, verdicts)))
    return DONE if passed else FAILED


def _is_plugin(target: str) -> bool:
    return Path(target).suffix.lower() == ".py"


def _registered() -> list[tuple[str, type[Any]]]:
    kinds = typing.get_args(registry.Kind)
    return [entry for kind in kinds for entry in registry.registered(kind).items()]


def _subjects(target: str, settings: list[str]) -> Subjects:
    if _is_plugin(target):
        if not (classes := registry.load_plugin(target)):
            raise InputError(
                f"{target}: defines no device, strategy or optimizer. A class needs all the "
                "abstract methods of its base, and a name that does not start with '_'."
            )
        yield from ((registry.name_of(cls), cls, None) for cls in classes)
    elif found := [cls for name, cls in _registered() if name == target.strip().lower()]:
        yield from ((registry.name_of(cls), cls, None) for cls in found)
    elif Path(target).suffix or Path(target).exists():
        study = load_study(target, settings)
        case = study.fixed_case()
        for name, model in {**case.plant.components, "strategy": case.plant.strategy}.items():
            yield f"{name} ({registry.name_of(type(model))})", model, case
        if not is_ours(type(optimizer := own_optimizer(study.search.optimizer))):
            yield f"optimizer ({registry.name_of(type(optimizer))})", optimizer, None
    else:
        cure = suggestion(target, dict(_registered()))
        raise InputError(f"{target!r} is neither a file nor a registered name. {cure}")
