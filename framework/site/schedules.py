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
from skerry.framework.site.gaps import FillGaps
from skerry.framework.site.schedule_files import read_schedule
from skerry.framework.site.series import Span, TimeSeries, frozen

_LIMITS = ("min", "above", "max")
_FORMS = "Give 24 values, one for each hour from midnight, or twelve rows of 24, one a month."
_SATURDAY = 5


@attrs.define
class ScheduleTable(Model):
    """A schedule that is written as a table: `weekday` and `weekend`, or `file`."""

    weekday: Any = parameter(None, doc="Monday to Friday: a number, 24 values or 12 rows of 24")
    weekend: Any = parameter(None, doc="Saturday and Sunday, in the same forms")
    file: Any = parameter(None, path=True, doc="A series, or a table of hours")
    column: str | int | None = parameter(None, doc="Heading or number of the file's column")
    fill_gaps: FillGaps | None = parameter(None, doc="How to fill gaps longer than 3 hours")
    min: float | None = parameter(None, doc="Least value that the file may hold")
    above: float | None = parameter(None, doc="What the file's values must be greater than")
    max: float | None = parameter(None, doc="Greatest value that the file may hold")

    def check(self) -> None:
        if self.file is not None:
            for key in ("weekday", "weekend"):
                if getattr(self, key) is not None:
                    raise InputError(f"{key}: give this or `file`, not both.")
            return
        for key in ("weekday", "weekend"):
            if getattr(self, key) is None:
                raise InputError(f"{key}: missing. Give both `weekday` and `weekend`, or `file`.")
            with located(key):
                object.__setattr__(self, key, _hours(getattr(self, key), {}))
        for key in ("column", "fill_gaps", *_LIMITS):
            if getattr(self, key) is not None:
                raise InputError(f"{key}: applies to `file`. Remove this key.")

    @classmethod
    def tidy_parameter(cls, value: Any, limits: Mapping[str, Any]) -> Any:
        """Any form of a schedule, checked against the limits of the parameter that holds it."""
        table = build(cls, value) if isinstance(value, Mapping) else value
        if not isinstance(table, cls):
            return _hours(value, limits)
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

It is a number, 24 values, twelve rows of 24, `{weekday, weekend}` or `{file, column}`.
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


def content(value: Schedule) -> float | Floats | TimeSeries:
    """A number, a file's series, or an array by kind of day (weekday, weekend), month and hour."""
    table = ScheduleTable.tidy_parameter(value, {})
    if is_number(table):
        return float(table)
    if not isinstance(table, ScheduleTable):
        return np.broadcast_to(table, (2, 12, 24))
    if table.file is None:
        return np.stack([np.broadcast_to(day, (12, 24)) for day in (table.weekday, table.weekend)])
    limits = tuple((key, getattr(table, key)) for key in _LIMITS)
    return read_schedule(table.file, table.column, table.fill_gaps, limits)


def by_hour(pattern: Floats, hours: Span) -> Floats:
    """The value of an array by kind of day, month and hour, in each of some clock hours."""
    is_weekend = (hours.weekdays() >= _SATURDAY).astype(np.int64)
    return frozen(pattern[is_weekend, hours.months() - 1, hours.hours().astype(np.int64)])


def by_step(pattern: Floats, line: Span) -> Floats:
    """The mean of such an array over each step of a time line."""
    hours = line.whole_hours()
    return frozen(Alignment.between(hours, line).apply(by_hour(pattern, hours)))


def _hours(value: Any, limits: Mapping[str, Any]) -> Any:
    """A number, 24 of them, or twelve rows of 24."""
    if not isinstance(value, list | tuple | range | np.ndarray):
        if not is_number(value):
            cure = 'For a file, write { file = "NAME.csv" }.' if isinstance(value, str) else _FORMS
            raise InputError(f"must be a number, a list or a table, not {value!r:.60}. {cure}")
        return convert(value, float, limits)
    if all(map(is_number, value)) or len(value) == 24:
        if len(value) != 24:
            raise InputError(f"must have 24 values, not {len(value)}. {_FORMS}")
        if not any(isinstance(item, list | tuple | np.ndarray) for item in value):
            return convert(value, Sequence[float], limits)
    if len(value) != 12:
        raise InputError(f"must have 12 rows, not {len(value)}. {_FORMS}")
    rows = []
    for month, row in enumerate(value, start=1):
        with located(f"row {month}"):
            rows.append(convert(row, Sequence[float], limits))
            if len(row) != 24:
                raise InputError(f"must have 24 values, not {len(row)}. {_FORMS}")
    return tuple(rows)
