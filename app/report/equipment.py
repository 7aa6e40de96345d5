"""The devices of a plant and their sizes, in a phrase and in a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from skerry.app.report.parts import Table
from skerry.app.text import words
from skerry.framework import Result

if TYPE_CHECKING:
    import pandas as pd


MOST_NAMED = 6

_SUPPLIERS = ("source", "storage", "generator")


def _size(row: pd.Series[Any]) -> str:
    count, size, unit = row["count"], row["size"], row["size_unit"]
    if count * size == 0:
        return "none"
    if unit == "unit":
        return words.counted(count * size, unit)
    each = f"{words.number(size)} {unit}"
    return each if count == 1 else f"{count:,.0f} × {each}"


def phrase(result: Result) -> str:
    """Such as '600 kW of pv and 800 kWh of battery'."""
    usage = result.usage
    present = usage[usage["role"].isin(_SUPPLIERS) & (usage["count"] * usage["size"] > 0)]
    items = [f"{_size(row)} of {name}" for name, row in present.iterrows()]
    if len(items) > MOST_NAMED:
        return f"{len(items)} sources, stores and generators, listed below"
    return words.listed(items) or "no source, store or generator"


def table(result: Result, colours: Mapping[str, str]) -> Table:
    rows = []
    for name, row in result.usage.iterrows():
        size = _size(row)
        energy, hours, life = map(words.number, row[["energy_kwh", "running_hours", "life_years"]])
        wears = size != "none" and row["role"] != "load"
        rows.append([str(name), size, energy, hours, life if wears else "–"])
    return Table(
        "The plant",
        ["Device", "Size", "Energy (kWh/y)", "Running (h/y)", "Life (years)"],
        rows,
        "Energy is what a device delivers, what a load asks for, or what a dump takes. "
        "Running hours add up over its units.",
        colours=[colours[row[0]] for row in rows],
    )
