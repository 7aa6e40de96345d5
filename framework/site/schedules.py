"""Values that follow the clock and the calendar: prices, hours of use, the shape of a load."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, build, convert, is_number, parameter
from skerry.framework.site.alignment import Alignment
from skerry.framework.site.file_fields import (
    Column,
    Decimal,
    check_sources,
    file_field,
    file_options,
)
from skerry.framework.site.gaps import FillGaps
from skerry.framework.site.readers.options import DateOrder, Stamps
from skerry.framework.site.schedule_files import read_schedule
from skerry.framework.site.series import Span, TimeSeries, frozen

_LIMITS = ("min", "above", "max")
_FORMS = "Give 24 values, one for each hour from midnight, or twelve rows of 24, one a month."
_SATURDAY = 5


@attrs.define
class ScheduleTable(Model):
    """A schedule that is written as a table: `weekday` and `weekend`, `monthly`, or `file`."""

    weekday: Any = parameter(None, doc="Monday to Friday: a number, 24 values or 12 rows of 24")
    weekend: Any = parameter(None, doc="Saturday and Sunday, in the same forms")
    monthly: Sequence[float] | None = parameter(None, doc="Twelve values, from January")
    file: Any = parameter(None, path=True, doc="A series, or a table of hours")
    column: Column | None = file_field("column")
    step_minutes: float | None = file_field("step_minutes")
    timezone: float | str | None = file_field("timezone")
    stamps: Stamps | None = file_field("stamps")
    date_order: DateOrder | None = file_field("date_order")
    decimal: Decimal | None = file_field("decimal")
    sheet: str | None = file_field("sheet")
    year: int | None = file_field("year")
    fill_gaps: FillGaps | None = file_field("fill_gaps")
    min: float | None = parameter(None, doc="Least value that the file may hold")
    above: float | None = parameter(None, doc="What the file's values must be greater than")
    max: float | None = parameter(None, doc="Greatest value that the file may hold")

    def check(self) -> None:
        if (self.weekday is None) != (self.weekend is None):
            lacking = "weekday" if self.weekday is None else "weekend"
            raise InputError(f"{lacking}: missing. Give both `weekday` and `weekend`, or neither.")
        check_sources(self, None, "weekday", "monthly")
        if self.monthly is not None and len(self.monthly) != 12:
            raise InputError(f"monthly: must have 12 values, not {len(self.monthly)}.")
        for key in ("weekday", "weekend") if self.weekday is not None else ():
            with located(key):
                object.__setattr__(self, key, _hours(getattr(self, key), {}))
        for key in _LIMITS:
            if self.file is None and getattr(self, key) is not None:
                raise InputError(f"{key}: applies to `file`. Remove this key.")

    @classmethod
    def tidy_parameter(cls, value: Any, limits: Mapping[str, Any]) -> Any:
        """Any form of a schedule, checked against the limits of the parameter that holds it."""
        table = build(cls, value) if isinstance(value, Mapping) else value
        if not isinstance(table, cls):
            return _hours(value, limits)
        if table.monthly is not None:
            with located("monthly"):
                convert(table.monthly, Sequence[float], limits)
            return table
        if table.file is None:
            for key in ("weekday", "weekend"):
                with located(key):
                    _hours(getattr(table, key), limits)
            return table
        tighter = {}  # the file is read later, so its table carries the limits
        for key, choose in zip(_LIMITS, (max, max, min), strict=True):
            given = [x for x in (limits.get(key), getattr(table, key)) if x is not None]
            tighter[key] = choose(given, default=None)
        return attrs.evolve(table, **tighter)


Schedule: TypeAlias = float | Sequence[float] | Sequence[Sequence[float]] | ScheduleTable
"""The type of a parameter that follows the clock. `SiteData.schedule` gives its value in each step.

It is a number, 24 values, twelve rows of 24, `{weekday, weekend}`, `{monthly}` or `{file, column}`.
"""


def schedule_inputs(*values: Schedule | None) -> tuple[TimeSeries, ...]:
    """The series among some schedules, for a device's `inputs`. They may set the time line.

    Args:
        values: Schedules in any form. None is passed over.

    Returns:
        A series for each file that holds one. What repeats by the day gives none.
    """
    found = (content(value) for value in values if value is not None)
    return tuple(series for series in found if isinstance(series, TimeSeries))


Content: TypeAlias = float | Floats | TimeSeries
"""A number, an array by kind of day (weekday, weekend), month and hour, or a file's series."""


def content(value: Schedule) -> Content:
    """What a schedule holds, with its file read."""
    table = ScheduleTable.tidy_parameter(value, {})
    if is_number(table):
        return float(table)
    if not isinstance(table, ScheduleTable):
        return np.broadcast_to(table, (2, 12, 24))
    if table.monthly is not None:
        return np.broadcast_to(np.reshape(table.monthly, (12, 1)), (2, 12, 24))
    if table.file is None:
        return np.stack([np.broadcast_to(day, (12, 24)) for day in (table.weekday, table.weekend)])
    limits = tuple((key, getattr(table, key)) for key in _LIMITS)
    return read_schedule(table.file, tuple(file_options(table).items()), limits)


def by_step(pattern: Floats, line: Span) -> Floats:
    """The mean, over each step of a time line, of an array by kind of day, month and hour."""
    hours = line.whole_hours()
    is_weekend = (hours.weekdays() >= _SATURDAY).astype(np.int64)
    values = pattern[is_weekend, hours.months() - 1, hours.hours().astype(np.int64)]
    return frozen(Alignment.between(hours, line).apply(values))


def _hours(value: Any, limits: Mapping[str, Any]) -> Any:
    """A number, 24 of them, or twelve rows of 24."""
    if not isinstance(value, list | tuple | range | np.ndarray):
        if not is_number(value):
            cure = 'For a file, write { file = "NAME.csv" }.' if isinstance(value, str) else _FORMS
            raise InputError(f"must be a number, a list or a table, not {value!r:.60}. {cure}")
        return convert(value, float, limits)
    if all(map(is_number, value)) or len(value) == 24:
        if len(value) != 24:
            cure = "For one a month, write { monthly = [...] }." if len(value) == 12 else _FORMS
            raise InputError(f"must have 24 values, not {len(value)}. {cure}")
        if not any(isinstance(item, list | tuple | np.ndarray) for item in value):
            return convert(value, Sequence[float], limits)
    if len(value) != 12:
        raise InputError(f"must have 12 rows, not {len(value)}. {_FORMS}")
    rows = []
    for month, row in enumerate(value, start=1):
        with located(f"row {month}"):
            rows.append(convert(row, Sequence[float], limits))
            if len(rows[-1]) != 24:
                raise InputError(f"must have 24 values, not {len(rows[-1])}. {_FORMS}")
    return tuple(rows)
