"""A schedule from a file: a series, or a table of the hours of a day."""

from __future__ import annotations

from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import convert
from skerry.framework.core.notes import info
from skerry.framework.site import gaps
from skerry.framework.site.readers.formats import read_layout
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.table import NUMBER, Table
from skerry.framework.site.readers.text import cached
from skerry.framework.site.series import DAY, HOUR, TimeSeries
from skerry.framework.site.weather import where

Limits = tuple[tuple[str, float | None], ...]


def read_schedule(
    source: Any, column: str | int | None, fill_gaps: str | None, limits: Limits
) -> Floats | TimeSeries:
    """A series, or an array by kind of day, month and hour. Values are taken as they stand."""
    return cached(_read, source, column, fill_gaps, limits)


def _read(
    source: Any, column: str | int | None, fill_gaps: str | None, limits: Limits
) -> Floats | TimeSeries:
    layout = read_layout(source, Options(), "schedule")
    table = layout.table
    numeric = [index for index, kind in enumerate(table.kinds) if kind == NUMBER]
    if column is None and (months := _months_by_hours(table, numeric, limits)) is not None:
        return np.broadcast_to(months, (2, 12, 24))
    timing = layout.timing(Options())
    span = timing.span
    is_a_day = not span.dated and (span.steps, span.step) == (24, HOUR)
    columns = _columns(table, [c for c in numeric if c not in timing.columns], column, is_a_day)
    found = [timing.spread(_numbers(table, index, limits), table) for index in columns]
    if is_a_day:
        days = np.roll(found, span.start % DAY // HOUR, axis=1)
        return np.broadcast_to(_whole(table, days)[:, np.newaxis], (2, 12, 24))
    lines = timing.lines(table)
    with located(table.name, " "):
        values, repairs = gaps.fill(found[0], span.step, fill_gaps, lambda i: where(span, lines, i))
    remarks = (*table.notes, *timing.notes, *repairs)
    notes = tuple(info("schedule_file", f"{table.name}: {remark}") for remark in remarks)
    return TimeSeries(values, span, table.name, notes, fill_gaps)


def _columns(table: Table, numeric: list[int], wanted: str | int | None, a_day: bool) -> list[int]:
    """The one column of values; or for a day, those of the weekday and the weekend."""
    if wanted is not None:
        if len(found := table.find(wanted)) > 1:
            raise InputError(f"{table.name}: `column` must name one column, not a sum.")
        return found
    headed = {table.header[index].lower().rstrip("s"): index for index in numeric}
    if a_day and {"weekday", "weekend"} <= headed.keys():
        return [headed["weekday"], headed["weekend"]]
    if len(numeric) > 1 and table.counts_rows(numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 1:
        labels = ", ".join(map(table.label, numeric)) or "none"
        raise InputError(
            f"{table.name}: must have one column of values besides the time, but has "
            f"{labels:.300}. Set `column` to a heading or a number."
        )
    return numeric


def _months_by_hours(table: Table, numeric: list[int], limits: Limits) -> Floats | None:
    """Twelve rows of 24, if the table has that shape either way round, with or without labels."""
    for shape in (12, 24), (24, 12):
        extra_rows, extra_columns = len(table.lines) - shape[0], len(numeric) - shape[1]
        if not {extra_rows, extra_columns} <= {0, 1}:
            continue
        columns = numeric[extra_columns:]
        top = np.array([table.numbers(index)[0] for index in columns])
        side = table.numbers(numeric[0])[extra_rows:]
        if (extra_rows and not _counts(top)) or (extra_columns and not _counts(side)):
            continue
        if (not extra_rows and _counts(top)) or (not extra_columns and _counts(side)):
            raise InputError(
                f"{table.name}: without its numbering of the hours or months, the table is smaller "
                "than 12 by 24. Look for a lost row or column."
            )
        grid = np.array([_numbers(table, index, limits, extra_rows) for index in columns])
        return _whole(table, grid if len(grid) == 12 else grid.T)
    return None


def _counts(values: Floats) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _whole(table: Table, values: Floats) -> Floats:
    if np.isnan(values).any():
        raise InputError(f"{table.name}: a table of hours may have no empty cell. Fill them all.")
    return values


def _numbers(table: Table, column: int, limits: Limits, first: int = 0) -> Floats:
    """A column from a row onwards, whose least and greatest values are within the limits."""
    values = table.numbers(column)[first:]
    if not np.isnan(values).all():
        for row in np.nanargmin(values), np.nanargmax(values):
            with located(table.place(column)(int(row) + first)):
                convert(values[row], float, dict(limits))
    return values
