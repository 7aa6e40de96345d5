"""The conformance kit: does a device, strategy or optimizer keep the rules of the framework?"""

import inspect
from collections.abc import Callable
from typing import Any

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError
from skerry.framework.devices import Component
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.search import Optimizer
from skerry.framework.testing.conformance import optimizer_checks, plant_checks
from skerry.framework.testing.conformance.findings import (
    Failure,
    Finding,
    NotApplicable,
    Verdict,
    finding_of,
)
from skerry.framework.testing.conformance.placing import trial_of
from skerry.framework.testing.conformance.specimens import specimen

Subject = Component | Strategy | Optimizer | type[Component] | type[Strategy] | type[Optimizer]


def check(subject: Subject, within: Plant | Case | None = None) -> Verdict:
    """Put a device, a strategy or an optimizer through every check.

    A device or a strategy is tried in a small plant, through a week of sample weather. An
    optimizer is tried on a few small problems that need no plant.

    Args:
        subject: An object; or a class, whose required fields are then guessed.
        within: A plant or a case to use in place of the small plant. A device that is one of its
            own is tried in its place there, and a class stands for the plant's first device of
            that class. Any other device is added to the plant.

    Returns:
        A finding for each check.
    """
    cls = subject if isinstance(subject, type) else type(subject)
    if not issubclass(cls, Component | Strategy | Optimizer):
        raise InputError(f"check: takes a device, a strategy or an optimizer, not {subject!r:.60}.")
    if not isinstance(within, Plant | Case | None):
        raise InputError(f"within: must be a plant or a case, not {within!r:.60}.")
    if within is not None and issubclass(cls, Optimizer):
        raise InputError("within: an optimizer is checked without a plant. Leave this out.")
    checks: dict[str, Callable[[], None]] = {}

    def runs() -> None:
        checks.update(checks_of(subject, Case(within) if isinstance(within, Plant) else within))
        checks.pop("runs")()

    if (first := finding_of(runs)).status != "passed":
        return unchecked(cls, first)
    others = {name: finding_of(run) for name, run in checks.items()}
    return Verdict(registry.name_of(cls), {"runs": first} | others)


def assert_conforms(
    subject: Subject, within: Plant | Case | None = None, *, strict: bool = False
) -> None:
    """Run `check` in a test.

    Args:
        subject: A device, a strategy or an optimizer, as for `check`.
        within: A plant or a case, as for `check`.
        strict: Whether a warning also fails.

    Raises:
        AssertionError: With the findings, if a check fails.
    """
    __tracebackhide__ = True
    verdict = check(subject, within)
    if not verdict or (strict and verdict.status != "passed"):
        raise AssertionError(repr(verdict))


def unchecked(cls: type, why: Finding) -> Verdict:
    """The verdict on a class that did not run. All its checks but `runs` are skipped."""
    skipped = dict.fromkeys(_names(cls), Finding("skipped"))
    return Verdict(registry.name_of(cls), skipped | {"runs": why})


def checks_of(subject: Subject, case: Case | None) -> dict[str, Callable[[], None]]:
    """Each check of a subject by its name, ready to run."""
    model = _instance(subject, case)
    if isinstance(model, Optimizer):
        checks: Any = optimizer_checks.OptimizerChecks(model)
    else:
        checks = plant_checks.PlantChecks(trial_of(model, case))
    return {name: getattr(checks, name) for name in _names(type(model))}


def _names(cls: type) -> tuple[str, ...]:
    return optimizer_checks.CHECKS if issubclass(cls, Optimizer) else plant_checks.CHECKS


def _instance(subject: Subject, case: Case | None) -> Any:
    if not isinstance(subject, type):
        return subject
    if inspect.isabstract(subject):
        raise Failure(f"it is abstract. Give it {', '.join(sorted(subject.__abstractmethods__))}.")
    for device in case.plant.components.values() if case else ():
        if type(device) is subject:
            return device
    try:
        return specimen(subject)
    except InputError as error:
        raise NotApplicable(
            f"{error} Check an object of this class, or a study with one."
        ) from None
