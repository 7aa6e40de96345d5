"""Check that devices and strategies keep the rules, and that they compile."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skerry.app import options
from skerry.app.commands._output import DONE, Output
from skerry.app.study.study import load_study
from skerry.framework import Case, InputError, registry
from skerry.framework.core.errors import suggestion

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
    from skerry.framework.testing.conformance.kit import CHECKS, Finding, Verdict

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
                why = {"runs": Finding("skipped", f"it is slow. To check it: skerry check {name}")}
                verdicts.append(Verdict(name, dict.fromkeys(CHECKS, Finding("skipped")) | why))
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
    return [*registry.registered("components").items(), *registry.registered("strategies").items()]


def _subjects(target: str, settings: list[str]) -> Subjects:
    if _is_plugin(target):
        classes = [c for c in registry.load_plugin(target) if c.registry_kind != "optimizers"]
        if not classes:
            raise InputError(
                f"{target}: defines no device or strategy. A class needs all the abstract methods "
                "of its base, and a name that does not start with '_'."
            )
        yield from ((registry.name_of(cls), cls, None) for cls in classes)
    elif found := [cls for name, cls in _registered() if name == target.strip().lower()]:
        yield from ((registry.name_of(cls), cls, None) for cls in found)
    elif Path(target).suffix or Path(target).exists():
        case = load_study(target, settings).fixed_case()
        for name, model in {**case.plant.components, "strategy": case.plant.strategy}.items():
            yield f"{name} ({registry.name_of(type(model))})", model, case
    else:
        cure = suggestion(target, dict(_registered()))
        raise InputError(f"{target!r} is neither a file, a device nor a strategy. {cure}")
