"""A schedule from a file: a series, or a table of the hours of a day."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import convert
from skerry.framework.site import gaps, weeks
from skerry.framework.site.readers.formats import read_layout
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.table import DATE, NUMBER, TEXT, Table
from skerry.framework.site.readers.text import cached, is_path, locate
from skerry.framework.site.readers.units import said_in
from skerry.framework.site.series import DAY, HOUR, TimeSeries, with_name
from skerry.framework.site.weather import where

Pairs = tuple[tuple[str, Any], ...]

_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            *("1 jan ene", "2 feb fev fév", "3 mar mär mrz", "4 apr abr avr", "5 may mai"),
            *("6 jun", "7 jul", "8 aug ago", "9 sep set", "10 oct okt out", "11 nov"),
            "12 dec dez dic",
        )
    )
    for name in names.split()
}
_ON_AND_OFF = dict.fromkeys(["on", "up", "yes", "true"], "1") | dict.fromkeys(
    ["off", "down", "no", "false"], "0"
)
NAMES_OUTAGES = re.compile(
    r"outage|blackout|shed|fail|fault|interrupt|\bcut|(?<!up.)down|(?<!on.)\boff"
)
_SMALL_BYTES = 100_000
_FOR_A_TABLE_OF_HOURS = ("column", "decimal", "sheet", "stamps")
_OTHER_UNIT = re.compile(
    r"%|\b([mg]wh?|wh?|watts?|ct|cents?|pence|[lp]/\w+|cfs|cusecs?|ft\^?[3³])\b"
)
"""Units that no schedule is in. Values are not converted, so they would be misread."""


def read_schedule(source: Any, options: Pairs, limits: Pairs) -> Floats | TimeSeries:
    """A series, or an array by kind of day, month and hour. Values are taken as they stand."""
    return cached(_read_numbers_or_words, source, options, limits)


def _read_numbers_or_words(source: Any, options: Pairs, limits: Pairs) -> Floats | TimeSeries:
    """A schedule that lies between 0 and 1 may also be written as on and off."""
    try:
        return _read(source, options, limits)
    except InputError:
        if (dict(limits)["min"], dict(limits)["max"]) != (0, 1):
            raise
    return _read(source, options, limits, _ON_AND_OFF)


def is_table_of_hours(source: Any, options: Mapping[str, Any]) -> bool:
    """Whether this is a file with a day for each month, or with a weekday and a weekend."""
    if "column" in options or not is_path(source) or locate(source).stat().st_size > _SMALL_BYTES:
        return False
    return cached(_has_days, source, Options.of({k: options.get(k) for k in ("decimal", "sheet")}))


def _has_days(source: Any, options: Options) -> bool:
    try:
        table = read_layout(source, options).table
        return bool(_grid(table) or _week(table))
    except InputError:  # the reader of series will say what is wrong
        return False


def _read(
    source: Any, options: Pairs, limits: Pairs, words: Mapping[str, str] | None = None
) -> Floats | TimeSeries:
    given = dict(options)
    column, year, fill_gaps = (given.pop(key, None) for key in ("column", "year", "fill_gaps"))
    settings = Options.of(given)
    layout = read_layout(source, settings, "schedule", words)
    table = layout.table
    if column is None and (grid := _grid(table)):
        values = np.array([_numbers(table, [index], limits, grid[1]) for index in grid[0]])
        return _table_of_hours(table, _in_order(table, values, *grid), options)
    timing = layout.timing(settings)
    span = timing.span
    is_a_day = not span.dated and (span.steps, span.step) == (24, HOUR)
    numeric = [
        i for i, kind in enumerate(table.kinds) if kind == NUMBER and i not in timing.columns
    ]
    chosen = _columns(table, numeric, column, is_a_day)
    found = [timing.spread(_numbers(table, columns, limits), table) for columns in chosen]
    if words and NAMES_OUTAGES.search(heading := table.header[chosen[0][0]].lower()):
        raise InputError(
            f"{table.name}: on, yes and true are read as 1, which {heading!r:.60} may mean the "
            "other way round. Write on where there is power, and change the heading."
        )
    if is_a_day:
        days = np.roll(found, span.start % DAY // HOUR, axis=1)
        return _table_of_hours(table, days[:, np.newaxis], options)
    is_guess = not span.dated and settings.step_minutes is None and span.step == HOUR
    if is_guess and span.steps in (12, 23, 25, 365, 366):
        raise InputError(
            f"{table.name}: {span.steps} rows without dates are neither the 24 hours of a day "
            "nor a year of hours. Look for a lost or extra row, or give `step_minutes`."
        )
    with located(table.name, " "):
        span, rows = (span, slice(None)) if year is None else span.year(year)
        place = functools.partial(where, span, timing.lines(table)[rows])
        values, repairs = gaps.fill(found[0][rows], span.step, fill_gaps, place)
    remarks = *table.notes, *timing.notes, *repairs
    series = TimeSeries(values, span, table.name, with_name(table.name, remarks), fill_gaps)
    return weeks.with_leap_day(series)


def _table_of_hours(table: Table, values: Floats, options: Pairs) -> Floats:
    for key, _ in options:
        if key not in _FOR_A_TABLE_OF_HOURS:
            raise InputError(f"{key}: applies to a series, and {table.name} is a table of hours.")
    if np.isnan(values).any():
        raise InputError(f"{table.name}: a table of hours may have no empty cell. Fill them all.")
    return np.broadcast_to(values, (2, 12, 24))


def _columns(table: Table, numeric: list[int], wanted: Any, a_day: bool) -> list[list[int]]:
    """The columns that add up to the values; or for a day, those of weekday and weekend."""
    if wanted is not None:
        names = [wanted] if isinstance(wanted, str | int) else wanted
        found = [column for name in names for column in table.find(name)]
        if not found or len(set(found)) < len(found):
            raise InputError(f"{table.name}: `column` must name one or more different columns.")
        return [found]
    if a_day and (week := _week(table)):
        return week
    if len(numeric) > 1 and table.counts_rows(numeric[0]):
        numeric = numeric[1:]
    for column, kind in enumerate(table.kinds) if not numeric else ():
        if kind == TEXT and re.search(r"\d", cell := table.cells(column, 1)[0]):
            raise InputError(
                f"{table.place(column)(0)}: {cell!r:.40} is not a plain number. Remove any unit or "
                "currency from the cells."
            )
    if len(numeric) != 1:
        labels = ", ".join(map(table.label, numeric)) or "none"
        raise InputError(
            f"{table.name}: must have one column of values besides the time, but has "
            f"{labels:.300}. Set `column` to a heading or a number, or give 12 rows of 24."
        )
    return [numeric]


def _grid(table: Table) -> tuple[list[int], int] | None:
    """The columns and first row of a table of 12 by 24, either way round, without its labels."""
    numeric = [index for index, kind in enumerate(table.kinds) if kind == NUMBER]
    stamps = [table.cells(index, 1)[0] for index, kind in enumerate(table.kinds) if kind == DATE]
    if not all(re.match(r"0?0:00", stamp) for stamp in stamps):
        return None
    for shape in (12, 24), (24, 12):
        extra_rows, extra_columns = len(table.lines) - shape[0], len(numeric) - shape[1]
        if not {extra_rows, extra_columns} <= {0, 1}:
            continue
        columns = numeric[extra_columns:]
        top = np.array([table.numbers(index)[0] for index in columns])
        side = table.numbers(numeric[0])[extra_rows:]
        if (_counts(top), _counts(side)) == (bool(extra_rows), bool(extra_columns)):
            return columns, extra_rows
    return None


def _in_order(table: Table, values: Floats, columns: list[int], first: int) -> Floats:
    """A grid, given column by column, as months from January and hours from midnight."""
    top = [table.header[column] for column in columns]
    words = [column for column, kind in enumerate(table.kinds) if kind == TEXT]
    side = table.cells(words[0])[first:] if words else []
    months, hours, values = (top, side, values) if len(values) == 12 else (side, top, values.T)
    by_month = [_MONTHS.get(name.lower()[:3]) for name in months]
    if set(by_month) == set(range(12)):
        values = values[np.argsort(np.array(by_month))]
    by_hour = [int(hour[1]) for name in hours if (hour := re.match(r"(\d\d?)(:00)?$", name))]
    if len(by_hour) == 24 and by_hour[0] > 1 and len({hour % 24 for hour in by_hour}) == 24:
        values = values[:, np.argsort((np.array(by_hour) - min(by_hour)) % 24)]
    return values


def _week(table: Table) -> list[list[int]] | None:
    """The columns that are headed weekday and weekend, in a table of one day."""
    headed = {heading.lower()[:7]: index for index, heading in enumerate(table.header)}
    if len(table.lines) != 24 or not {"weekday", "weekend"} <= headed.keys():
        return None
    return [[headed["weekday"]], [headed["weekend"]]]


def _counts(values: Floats) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _numbers(table: Table, columns: list[int], limits: Pairs, first: int = 0) -> Floats:
    """The sum of some columns from a row onwards, which must be within the limits."""
    units = re.findall(r"[(\[](.*?)[)\]]", table.about) + sorted(said_in(table.about, "power"))
    for text in (*(table.header[column] for column in columns), *units):
        if unit := _OTHER_UNIT.search(text.lower().replace("_", " ")):
            raise InputError(
                f"{table.name}: {text!r:.60} names the unit '{unit[0]}', but a schedule is not "
                "converted. Give its values in the unit of its key, and change the heading."
            )
    values: Floats = np.sum([table.numbers(column)[first:] for column in columns], axis=0)
    if not np.isnan(values).all():
        for row in np.nanargmin(values), np.nanargmax(values):
            with located(table.place(columns[0])(int(row) + first)):
                convert(values[row], float, dict(limits))
    return values
