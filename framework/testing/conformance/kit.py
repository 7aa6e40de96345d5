"""The conformance kit: does a device or strategy keep the rules that the engines rely on?"""

import functools
import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import attrs

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError, error_text
from skerry.framework.devices import Component
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.testing.conformance import (
    device_checks,
    plant_checks,
    seam_checks,
    strategy_checks,
)
from skerry.framework.testing.conformance.specimens import specimen
from skerry.framework.testing.conformance.trial import Doubt, Failure, NotApplicable, Trial

Status = Literal["passed", "warning", "failed", "skipped"]
Subject = Component | Strategy | type[Component] | type[Strategy]

CHECKS = (
    "runs",
    "limits",
    "energy",
    "size_zero",
    "step_length",
    "repeatability",
    "seams",
    "compiles",
    "engines_agree",
    "stays_vector",
)

_FRAMEWORK = Path(__file__).resolve().parents[2]


@attrs.frozen
class Finding:
    status: Status
    message: str = ""


@attrs.frozen(repr=False)
class Verdict:
    """A finding for each check, by name. It is true if the subject ran and no check failed."""

    name: str
    """The type name of the device or strategy."""
    findings: dict[str, Finding]
    """By check, its `status` and `message`."""

    @property
    def status(self) -> Status:
        """The worst finding, or 'skipped' if nothing could be checked."""
        found = {finding.status for finding in self.findings.values()}
        order: tuple[Status, ...] = ("failed", "warning", "passed", "skipped")
        return next(status for status in order if status in found)

    def __bool__(self) -> bool:
        return self.status in ("passed", "warning")

    def __repr__(self) -> str:
        lines = [f"{self.name}: {self.status}"]
        for name, finding in self.findings.items():
            if finding.message:
                lines.append(f"  {name} {finding.status}: {finding.message}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
        checks = {name: attrs.asdict(finding) for name, finding in self.findings.items()}
        return {"name": self.name, "status": self.status, "checks": checks}


def check(subject: Subject, within: Plant | Case | None = None) -> Verdict:
    """Put a device or a strategy through every check.

    It is tried in a small plant, through a week of sample weather.

    Args:
        subject: An object; or a class, whose required fields are then guessed.
        within: A plant on which to try a strategy, or a case at whose site to try a device.

    Returns:
        A finding for each check.
    """
    cls = subject if isinstance(subject, type) else type(subject)
    if not issubclass(cls, Component | Strategy):
        raise InputError(f"check: takes a device or a strategy, not {subject!r:.60}.")
    name, case = registry.name_of(cls), Case(within) if isinstance(within, Plant) else within
    trials: list[Trial] = []
    first = _finding(lambda: trials.append(Trial.of(_instance(subject), case)))
    if trials:
        first = _finding(functools.partial(plant_checks.runs, trials[0]))
    if first.status != "passed":
        return Verdict(name, dict.fromkeys(CHECKS, Finding("skipped")) | {"runs": first})
    findings = {key: _finding(run) for key, run in _checks(trials[0]).items()}
    return Verdict(name, {"runs": first} | findings)


def assert_conforms(
    subject: Subject, within: Plant | Case | None = None, *, strict: bool = False
) -> None:
    """Run `check` in a test.

    Args:
        subject: A device or a strategy, as for `check`.
        within: A plant or a case, as for `check`.
        strict: Whether a warning also fails.

    Raises:
        AssertionError: With the findings, if a check fails.
    """
    __tracebackhide__ = True
    verdict = check(subject, within)
    if not verdict or (strict and verdict.status != "passed"):
        raise AssertionError(repr(verdict))


def _instance(subject: Subject) -> Any:
    if not isinstance(subject, type):
        return subject
    if inspect.isabstract(subject):
        raise Failure(f"it is abstract. Give it {', '.join(sorted(subject.__abstractmethods__))}.")
    try:
        return specimen(subject)
    except InputError as error:
        raise NotApplicable(
            f"{error} Check an object of this class, or a study with one."
        ) from None


def _checks(trial: Trial) -> dict[str, Callable[[], None]]:
    own = strategy_checks if isinstance(trial.subject, Strategy) else device_checks
    lanes = plant_checks.Lanes(trial)
    return {
        "limits": lambda: own.limits(trial),
        "energy": lambda: own.energy(trial),
        "size_zero": lambda: plant_checks.size_zero(trial),
        "step_length": lambda: own.step_length(trial),
        "repeatability": lambda: plant_checks.repeatability(trial),
        "seams": lambda: seam_checks.seams(trial),
        "compiles": lanes.compiles,
        "engines_agree": lanes.engines_agree,
        "stays_vector": lanes.stays_vector,
    }


def _finding(run: Callable[[], None]) -> Finding:
    try:
        run()
    except Failure as failure:
        return Finding("failed", str(failure))
    except Doubt as doubt:
        return Finding("warning", str(doubt))
    except NotApplicable as reason:
        return Finding("skipped", str(reason))
    except Exception as error:
        return Finding("failed", _explain(error))
    return Finding("passed")


def _explain(error: Exception) -> str:
    """An exception, with the innermost line outside the framework and the libraries it uses."""
    frames = traceback.extract_tb(error.__traceback__)
    inside = [Path(frame.filename).resolve().is_relative_to(_FRAMEWORK) for frame in frames]
    entered = [f for f, was, now in zip(frames[1:], inside, inside[1:], strict=False) if was > now]
    place = [f" ({Path(f.filename).name}, line {f.lineno})" for f in entered[-1:]]
    text = f"{error_text(error).rstrip('.')}{''.join(place)}."
    return " ".join([text, *getattr(error, "__notes__", ())])
