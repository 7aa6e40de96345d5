"""What a check may find, and the verdict that gathers the findings."""

import functools
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import attrs

from skerry.framework.core.errors import error_text

Status = Literal["passed", "warning", "failed", "skipped"]

_FRAMEWORK = Path(__file__).resolve().parents[2]


class Failure(Exception):
    """A check found a fault."""


class Doubt(Exception):
    """A check found something that works, but is slow or may not be meant."""


class NotApplicable(Exception):
    """A check has nothing to look at."""


@attrs.frozen
class Finding:
    status: Status
    message: str = ""


@attrs.frozen(repr=False)
class Verdict:
    """A finding for each check, by name. It is true if the subject ran and no check failed."""

    name: str
    """The type name of the device, strategy or optimizer."""
    findings: dict[str, Finding]
    """The `status` and the `message` of each check, by its name."""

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
        """The verdict as plain values, for JSON."""
        checks = {name: attrs.asdict(finding) for name, finding in self.findings.items()}
        return {"name": self.name, "status": self.status, "checks": checks}


def finding_of(run: Callable[[], None]) -> Finding:
    """Run one check. Any exception that it did not mean to raise is a failure too."""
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
    """Describe an exception, with the last line at which the framework called other code."""
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if f.filename != functools.__file__
    ]
    inside = [Path(frame.filename).resolve().is_relative_to(_FRAMEWORK) for frame in frames]
    entered = [f for f, was, now in zip(frames[1:], inside, inside[1:], strict=False) if was > now]
    place = [f" ({Path(f.filename).name}, line {f.lineno})" for f in entered[-1:]]
    text = f"{error_text(error).rstrip('.')}{''.join(place)}."
    return " ".join([text, *getattr(error, "__notes__", ())])
