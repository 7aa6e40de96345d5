"""Brings what an earlier release stored up to the present format."""

from collections.abc import Iterable
from typing import Any

from skerry.framework import Note
from skerry.framework.core.notes import info, warning

_WARNINGS_OF_FORMAT_1 = {
    "on its upper bound": "on_bound",
    "on its lower bound": "on_bound",
    "was made least": "minimized_benefit",
    "nothing of risk": "idle_scenarios",
    "Nothing limits the unmet load": "unlimited_unmet_load",
    "so the search takes it as free": "unpriced",
    "which is counted as free energy": "starting_charge",
    "does not call super().start": "skipped_start",
}
_REMARKS_OF_FORMAT_1 = {
    "It is scaled to a year": "short_series",
    "Metrics are the mean of": "scenario_means",
}


def from_format_1(name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of a stored object of the class `name`, with those that format 1 lacked."""
    if "notes" in fields:
        fields = fields | {"notes": _with_codes(fields["notes"])}
    return fields | {"bills": 0.0} if name == "Metrics" else fields


def _with_codes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Format 1 kept a note's text alone. The wording above is that release's."""
    kinds = (warning, _WARNINGS_OF_FORMAT_1), (info, _REMARKS_OF_FORMAT_1)

    def coded(text: str) -> Note:
        found = (
            make(c, text) for make, codes in kinds for mark, c in codes.items() if mark in text
        )
        return next(found, Note(text))

    return tuple(map(coded, texts))
