"""Warnings of values that are allowed, but so unusual that they are probably slips."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from skerry.framework.core.fields import is_number, is_set, parameters
from skerry.framework.core.notes import Note, warning

Range = tuple[float, float]
Ranges = Mapping[str, Mapping[str, Range]]
"""A class's `_usual`: the ranges that hold in its tables, by the table's key and then their own."""

_PLAIN = float, int, str


def unusual_values(
    address: str, model: Any, ranges: Mapping[str, Range] | None = None
) -> Iterator[Note]:
    """A warning for each parameter outside its `usual` range, in a model and in its tables."""
    in_tables: Ranges = getattr(type(model), "_usual", {})
    for key, field in parameters(type(model)).items():
        value = getattr(model, field.name)
        if value is None or (value is field.default and isinstance(value, _PLAIN)):
            continue
        items = value if isinstance(value, tuple | list) else [value]
        for item in items:
            if not isinstance(item, (*_PLAIN, tuple)) and attrs.has(type(item)):
                yield from unusual_values(f"{address}.{key}", item, in_tables.get(key))
        if field.metadata.get("usual") and is_set(model, field):
            low, high = (ranges or {}).get(key, field.metadata["usual"])
            if odd := [item for item in items if is_number(item) and not low <= item <= high]:
                slip = field.metadata["slip"] or _likely_slip(odd[0], field)
                unit = f" {unit}" if (unit := field.metadata["unit"]) else ""
                yield warning(
                    "unusual_value",
                    f"{address}.{key}: {odd[0]:g} is outside the usual range of {low:g} to "
                    f"{high:g}{unit}. {slip}",
                )


def _likely_slip(value: float, field: "attrs.Attribute[Any]") -> str:
    low, high = field.metadata["usual"]
    is_share = field.metadata["unit"][:2] in ("", "1/") and max(abs(low), abs(high)) <= 2
    if is_share and value and low <= value / 100 <= high:
        return f"If you meant {value:g}%, write {value / 100:g}."
    return "Check its value and its unit."
