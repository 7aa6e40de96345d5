"""A quantity over time, and the stretch of time that it covers."""

from __future__ import annotations

import calendar
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Literal

import attrs
import numpy as np

from skerry.framework.core import limits
from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import Note, as_notes

Match = Literal["date", "weekday"]

QUARTER = 900
HOUR = 3600
DAY = 86400
YEAR = 365 * DAY
COMMON_YEAR = 2001
"""The year on which data of no particular year is laid. It begins on a Monday."""
LEAP_YEAR = 2004

_EPOCH = datetime(1970, 1, 1)
_YEARLY_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)


def seconds(moment: datetime) -> int:
    """Seconds from 1970 to a moment, on the moment's own clock."""
    return round((moment.replace(tzinfo=None) - _EPOCH).total_seconds())


def moment(second: float) -> datetime:
    """The date and time of a second that is counted from 1970."""
    return _EPOCH + timedelta(seconds=int(second))


def new_year(year: int) -> int:
    """The second at which a year begins."""
    return seconds(datetime(year, 1, 1))


def time_text(second: float) -> str:
    """A moment as messages give it."""
    return f"{moment(second):%Y-%m-%d %H:%M}"


def weekdays_of(times: Ints) -> Ints:
    """The day of the week of each moment. Monday is 0."""
    return (times // DAY + _EPOCH.weekday()) % 7


def months_of(times: Ints) -> Ints:
    """The month of each moment, from 1."""
    return times.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12 + 1


def with_name(name: str, notes: Iterable[str]) -> tuple[Note, ...]:
    """Put the name of a file or a quantity in front of each note."""
    return tuple(note.reworded(f"{name}: {note}") for note in as_notes(notes))


def frozen(values: Any) -> Floats:
    """A read-only copy, which caches can share safely."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def read_only(values: Ints) -> Ints:
    """Make an array of whole numbers read-only, so that caches can share it safely."""
    values.flags.writeable = False
    return values


@attrs.frozen
class Span:
    """Equal steps that follow one another. Times are seconds from 1970 on a clock with no
    daylight saving, `utc_offset_h` ahead of UTC; None stands for the site's standard time."""

    start: int
    step: int
    steps: int
    utc_offset_h: float | None = None
    dated: bool = True
    """False for rows without stamps, which are taken to begin on 1 January."""
    typical: bool = False
    """Whether the year is only nominal."""
    leap_year: int | None = attrs.field(default=None, eq=False)
    """The real year of a span that is nominal only because it leaves out 29 February."""
    had_summer_time: bool = attrs.field(default=False, eq=False)
    """Whether the stamps followed daylight saving, which has been removed."""

    def __attrs_post_init__(self) -> None:
        if self.steps > limits.MAX_ROWS:
            raise InputError(
                f"{self.steps:,} steps of {self.step / 60:g} minutes from {time_text(self.start)} "
                f"are more than the limit of {limits.MAX_ROWS:,}. "
                "Use a longer step or a shorter time."
            )

    @classmethod
    def of_rows(cls, rows: int, step_minutes: float | None = None) -> Span:
        """The span of rows without stamps: hourly, unless they fill a year at another step."""
        step = round(60 * step_minutes) if step_minutes else _step_of_rows(rows)
        year = LEAP_YEAR if rows * step == YEAR + DAY else COMMON_YEAR
        return cls(new_year(year), step, rows, dated=False, typical=True)

    @property
    def duration(self) -> int:
        return self.step * self.steps

    @property
    def end(self) -> int:
        return self.start + self.duration

    @property
    def is_typical_year(self) -> bool:
        """Whether it is one whole year, with no year's number of its own."""
        return self.typical and self.duration in (YEAR, YEAR + DAY)

    def starts(self) -> Ints:
        """The second at which each step begins."""
        return self.start + self.step * np.arange(self.steps, dtype=np.int64)

    def hours(self) -> Floats:
        """The hour of the day at which each step begins, from 0 up to 24."""
        return self.starts() % DAY / HOUR

    def weekdays(self) -> Ints:
        """The day of the week on which each step begins. Monday is 0."""
        return weekdays_of(self.starts())

    def days(self) -> Ints:
        """The day of the year on which each step begins, from 1."""
        dates = self.starts().astype("M8[s]").astype("M8[D]")
        return np.asarray(dates - dates.astype("M8[Y]")).astype(np.int64) + 1

    def months(self) -> Ints:
        """The month in which each step begins, from 1."""
        return months_of(self.starts())

    def whole_hours(self) -> Span:
        """The clock hours that it touches."""
        first, last = self.start // HOUR, -(-self.end // HOUR)
        return attrs.evolve(self, start=first * HOUR, step=HOUR, steps=last - first)

    def on_clock(self, utc_offset_h: float | None) -> Span:
        """This stretch of time, as another clock shows it."""
        if self.utc_offset_h is None or utc_offset_h is None:
            return attrs.evolve(self, utc_offset_h=utc_offset_h)
        start = self.start + round((utc_offset_h - self.utc_offset_h) * HOUR)
        return attrs.evolve(self, start=start, utc_offset_h=utc_offset_h)

    def whole_years(self) -> list[int]:
        """The calendar years that it covers, give or take the hours that a time zone moves."""
        years = range(moment(self.start).year, moment(self.end).year + 1)
        first, last = self.start - 15 * HOUR, self.end + 15 * HOUR
        return [year for year in years if first <= new_year(year) and new_year(year + 1) <= last]

    def year(self, year: int) -> tuple[Span, slice]:
        """The part that is one calendar year, and its rows."""
        if self.typical or year not in self.whole_years():
            held = "" if self.typical else ", ".join(map(str, self.whole_years()))
            cure = f"Choose from: {held}." if held else "It has no dated whole year: remove `year`."
            raise InputError(f"does not hold the whole of {year}. {cure}")
        steps = min((365 + calendar.isleap(year)) * DAY // self.step, self.steps)
        first = min(max((new_year(year) - self.start) // self.step, 0), self.steps - steps)
        part = attrs.evolve(self, start=self.start + first * self.step, steps=steps)
        return part, slice(first, first + steps)


def fills_a_year(rows: int) -> bool:
    """Whether so many rows are one year at a usual step."""
    return any(rows * 60 * step in (YEAR, YEAR + DAY) for step in _YEARLY_STEPS_MINUTES)


def _step_of_rows(rows: int) -> int:
    for minutes in _YEARLY_STEPS_MINUTES:
        if rows * 60 * minutes in (YEAR, YEAR + DAY):
            return 60 * minutes
    for minutes in _YEARLY_STEPS_MINUTES[1:]:
        if abs(rows * 60 * minutes - YEAR) < 7 * DAY:
            raise InputError(
                f"{rows:,} rows without time stamps are nearly, but not exactly, a year of "
                f"{minutes}-minute steps ({YEAR // 60 // minutes:,}). Look for lost or extra rows. "
                "If there are none, give the true length of a row as `step_minutes`."
            )
    return HOUR


@attrs.frozen(eq=False)
class TimeSeries:
    """The mean of a quantity in each step of a span. `read_series` makes one from a file or an
    array, and `SiteData.align` puts it on a simulation's time line."""

    values: Floats = attrs.field(converter=frozen, repr=False)
    """The mean in each step."""
    span: Span
    name: str = "series"
    """What messages call it."""
    notes: tuple[str, ...] = ()
    """What was assumed or repaired, and the warnings."""
    fill_gaps: str | None = None
    """How to fill the part of a time line that the series does not reach."""
    is_shape: bool = False
    """Whether the values are shares of a year's energy, and so have no scale."""
    local_offset_h: float | None = None
    """Local standard time at the place that the file names, whatever the clock of its stamps."""
    match: Match | None = None
    """If this is "weekday", the series keeps its weekdays beside weather of another year."""
    kind: Literal["load", "output", "schedule"] = "schedule"
    """What it describes. A load gives the calendar its dates before another series does."""

    @property
    def step_minutes(self) -> float:
        """The length of a step."""
        return self.span.step / 60
