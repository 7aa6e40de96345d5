"""What the checks on one unit of a device share: driving it, and reporting what it did wrong."""

from collections.abc import Callable, Sequence
from typing import Any

from skerry.framework.core.arrays import Floats
from skerry.framework.simulation.probe import Trace, patterns, trace
from skerry.framework.testing.conformance.findings import Failure
from skerry.framework.testing.conformance.trial import Trial


def traces(trial: Trial, read: Callable[[Any], Sequence[float]] = lambda _: ()) -> list[Trace]:
    """What one unit does under each pattern of powers. `read` is called before each step."""
    site, part = trial.site, trial.part(trial.site)
    return [trace(part, site.dt, shares, read) for shares in patterns(site.steps)]


def fail_where(wrong: Any, message: str, *columns: Floats) -> None:
    """Fail at the first step that is wrong, filling the message in with that step's values."""
    if wrong.any():
        step = int(wrong.argmax())
        raise Failure(f"in step {step}, {message.format(*(c[step] for c in columns))}.")


def agree(what: str, hourly: float, finer: float, margin: float) -> None:
    """Fail unless a quantity is about the same in steps of 60 and of 15 minutes."""
    if not abs(hourly - finer) <= margin:
        raise Failure(
            f"{what} is {hourly:.6g} in steps of an hour, but {finer:.6g} in steps of 15 minutes. "
            "Look for a missing dt, or one too many."
        )
