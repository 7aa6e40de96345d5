"""Putting a series on the time line: its zone, dates, years and step length."""

from __future__ import annotations

import calendar
from collections.abc import Iterator
from datetime import datetime

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import NOTABLE_SHARE, Note, info, warning
from skerry.framework.site import gaps
from skerry.framework.site.series import DAY, HOUR, YEAR, Span, moment, seconds, time_text
from skerry.framework.site.zones import zone_text

_NOWHERE = -1
SHORT_OF_A_YEAR = 2 * DAY
"""A series that lacks no more than this of a year is completed from its nearest days."""


@attrs.frozen
class Placement:
    """How a series is moved onto a time line whose dates it lacks."""

    keeps_weekdays: bool = False
    leader: Span | None = None
    """The span of another series with the same dates, with which this one stays together."""
    year_is_chosen: bool = False
    """Whether the user chose the line's year, and so chose to leave out the series' others."""


@attrs.frozen(eq=False)
class Alignment:
    """Where each step of a time line lies in the series of one span."""

    source: Span
    line: Span
    row: Ints
    """The row in which each step begins."""
    into: Ints | None
    """Seconds into that row, or None where no step reaches beyond its row."""
    uncovered: Ints
    fill_gaps: str | None
    notes: tuple[str, ...]
    days_moved: int
    """The days, from 0 to 6, by which most of the weeks that are out of step come late."""

    @classmethod
    def between(
        cls,
        source: Span,
        line: Span,
        fill_gaps: str | None = None,
        placement: Placement | None = None,
    ) -> Alignment:
        if source == line:
            return cls(source, line, np.arange(line.steps), None, np.arange(0), fill_gaps, (), 0)
        notes: list[str] = []
        if source.utc_offset_h is not None and line.utc_offset_h not in (None, source.utc_offset_h):
            zones = zone_text(source.utc_offset_h), zone_text(line.utc_offset_h or 0)
            notes.append(info("time_zone_moved", "moved from {} to the site's {}.".format(*zones)))
        source = source.on_clock(line.utc_offset_h)
        position = _positions(source, line, placement or Placement(), notes)
        days_moved = 0 if source.typical else _days_moved(source, line, position)
        uncovered = np.flatnonzero(position == _NOWHERE)
        if len(uncovered):
            fill_gaps = _filling(source, line, uncovered, fill_gaps, notes)
            position[uncovered] = 0
        row, into = np.divmod(position, source.step)
        within_rows = bool((into + line.step <= source.step).all())
        if source.step != line.step or not within_rows:
            how = "held over" if within_rows else "averaged into"
            text = f"{source.step / 60:g}-minute values {how} steps of {line.step / 60:g} minutes."
            notes.append(info("step_changed", text))
        offsets = None if within_rows else into
        return cls(source, line, row, offsets, uncovered, fill_gaps, tuple(notes), days_moved)

    def apply(self, values: Floats) -> Floats:
        """The mean of the values over each step, which conserves energy."""
        aligned = values[self.row] if self.into is None else self._means(values, self.into)
        if len(self.uncovered):
            aligned[self.uncovered] = np.nan
            if self.fill_gaps == "nearest_day":
                return gaps.nearest_day(aligned, self.line.step)
            return gaps.fill(aligned, self.line.step, self.fill_gaps, str)[0]
        return aligned

    def _means(self, values: Floats, into: Ints) -> Floats:
        step, total = self.source.step, np.zeros(self.line.steps)
        for ahead in range((int(into.max()) + self.line.step - 1) // step + 1):
            begins = ahead * step - into
            overlap = np.clip(begins + step, 0, self.line.step) - np.clip(begins, 0, self.line.step)
            total += overlap * values[(self.row + ahead) % len(values)]
        return total / self.line.step


def _positions(source: Span, line: Span, placement: Placement, notes: list[str]) -> Ints:
    """Seconds from the start of the source to each step of the line."""
    starts = line.starts()
    is_a_year = source.duration in (YEAR, YEAR + DAY)
    if not source.dated and not is_a_year and 0 <= source.duration - line.duration < line.step:
        if line.dated:
            text = f"has no time stamps; its first row is taken as {time_text(line.start)}."
            notes.append(info("no_time_stamps", text))
        return starts - line.start
    if not source.dated and min(source.duration, line.duration) > YEAR + DAY:
        raise InputError(
            f"cannot be aligned: it has {source.duration / HOUR:g} hours without time stamps, and "
            f"the time line {line.duration / HOUR:g}. Give it stamps, or make them equally long."
        )
    if source.start <= line.start and line.end <= source.end and source.typical == line.typical:
        notes += _on_unused(source, line, starts - source.start, placement.year_is_chosen)
        return starts - source.start
    position = _by_date(source, line)
    is_moved = _steps_moved(source, line, position) * line.step > DAY
    leader = (placement.leader if is_moved and placement.leader else source).on_clock(
        line.utc_offset_h
    )
    if leader != source:
        position = _following(source, position, leader, _by_date(leader, line))
    unused = list(_on_unused(source, line, position, placement.year_is_chosen and not is_moved))
    if is_moved and placement.keeps_weekdays and _days_off(source, line, position).any():
        notes.append(info("weekdays_kept", "moved by a few days, to keep the days of the week."))
        position = _on_same_weekdays(source, line, position, leader)
    else:
        notes += _on_dates(source, line, position)
    notes += unused
    return position


def _by_date(source: Span, line: Span) -> Ints:
    """Match month, day and time: in the same year if possible, or else in another."""
    day_of_step, time_of_day = np.divmod(line.starts(), DAY)
    dates = [moment(day * DAY) for day in range(day_of_step[0], day_of_step[-1] + 1)]
    day_of_step -= day_of_step[0]
    held = list(range(moment(source.start).year, moment(source.end - 1).year + 1))
    whole = source.whole_years() or held[:1]

    def paired(year: int) -> int:
        """The year of the source to try first. Its whole years repeat in order."""
        if source.typical or line.typical:
            return whole[(year - dates[0].year) % len(whole)]
        return year if year in held else whole[(year - whole[0]) % len(whole)]

    position = np.full(line.steps, _NOWHERE, dtype=np.int64)
    # The ends of the source come next: a change of zone leaves hours over there.
    for year in (None, held[-1], held[0], *held[1:-1]):
        midnights = np.array([_same_date(date, year or paired(date.year)) for date in dates])
        found = midnights[day_of_step] + time_of_day - source.start
        fits = (position == _NOWHERE) & (found >= 0) & (found < source.duration)
        position[fits] = found[fits]
        if (position != _NOWHERE).all():
            break
    return position


def _following(source: Span, position: Ints, leader: Span, leaders_position: Ints) -> Ints:
    """Positions at the moments that the leader's steps have, wherever the source has them too."""
    shared = leaders_position + leader.start - source.start
    fits = (leaders_position != _NOWHERE) & (shared >= 0) & (shared < source.duration)
    return np.where(fits, shared, position)


def _steps_moved(source: Span, line: Span, position: Ints) -> int:
    """The number of steps that take their values from another moment than their own."""
    return int(((source.start + position != line.starts()) & (position != _NOWHERE)).sum())


def _days_off(source: Span, line: Span, position: Ints) -> Ints:
    """The days from each position to the nearest right day of the week, from -3 to 3."""
    days = ((line.starts() - source.start - position) // DAY + 3) % 7 - 3
    return np.where(position == _NOWHERE, 0, days)


def _days_moved(source: Span, line: Span, position: Ints) -> int:
    """The days by which most of the steps that are on the wrong day of the week come late.

    It is 0 if they are no more than the few that a leap day or a short gap leaves.
    """
    late = np.bincount(_days_off(source, line, position) % 7, minlength=7)[1:]
    return int(late.argmax()) + 1 if late.sum() > 0.02 * line.steps else 0


def _on_same_weekdays(source: Span, line: Span, position: Ints, leader: Span) -> Ints:
    """Move each position to the right day of the week, and by a week more if that is outside."""
    moved = position + _days_off(source, line, position) * DAY
    first = max(leader.start - source.start, 0)
    end = min(leader.end - source.start, source.duration)
    moved += 7 * DAY * ((moved < first).astype(np.int64) - (moved >= end))
    if ((moved < 0) | (moved >= source.duration))[position != _NOWHERE].any():
        raise InputError("is shorter than a week, so its weekdays cannot be kept. Remove `match`.")
    return np.where(position == _NOWHERE, _NOWHERE, moved)


def _on_dates(source: Span, line: Span, position: Ints) -> Iterator[Note]:
    """Tell how a series was matched by month and day."""
    used = position != _NOWHERE
    taken, moved = source.start + position[used], _steps_moved(source, line, position) * line.step
    if moved > DAY and not source.typical:
        text = "is of another year than the time line; matched by date, not by weekday."
        yield info("another_year", text)
    elif moved > DAY and source.duration + 2 * DAY < line.duration and source.duration >= YEAR:
        yield info("series_repeated", "repeated in each year of the time line.")
    elif 0 < moved <= DAY:
        yield info("series_wrapped", f"{moved / HOUR:g} h wrapped round from one end to the other.")
    wanted, present = _leap_days(line.starts()[used]), _leap_days(taken)
    if (wanted & ~present).any():
        text = "has no 29 February, which the time line has; filled with 28 February."
        yield info("leap_day_filled", text)
    passed = np.arange(taken.min(), taken.max(), DAY) if len(taken) else taken
    if not np.isin(passed[_leap_days(passed)] // DAY, taken[present] // DAY).all():
        yield info("leap_day_dropped", "29 February dropped, as the time line has none there.")


def _on_unused(source: Span, line: Span, position: Ints, is_chosen: bool) -> Iterator[Note]:
    """Tell of the part of a series that no step takes. It is a warning if real data is lost."""
    used = position[position != _NOWHERE]
    distinct = len(used) if (np.diff(used) > 0).all() else len(np.unique(used))
    unused = source.duration - distinct * line.step
    is_notable = unused >= max(line.step, source.step) and source.duration < YEAR
    if not len(used) or not (is_notable or unused > 2 * DAY):
        return
    text = (
        f"only {(source.duration - unused) / HOUR:g} of its {source.duration / HOUR:g} hours "
        f"are used, from {time_text(source.start + used[0])}, to match the time line."
    )
    if is_chosen or source.is_typical_year or unused <= NOTABLE_SHARE * source.duration:
        yield info("series_cut", text)
    elif source.whole_years() and not source.typical and line.duration >= YEAR:
        cure = "Choose one year of it with `year`, or give [site] `weather` for all of its dates."
        yield warning("series_cut", f"{text} {cure}")
    else:
        cure = "Shorten its `file`, or give [site] `weather` for all of its dates."
        yield warning("series_cut", f"{text} {cure}")


def _same_date(date: datetime, year: int) -> int:
    day = 28 if (date.month, date.day) == (2, 29) and not calendar.isleap(year) else date.day
    return seconds(datetime(year, date.month, day))


def _leap_days(times: Ints) -> np.typing.NDArray[np.bool_]:
    days = times.astype("M8[s]").astype("M8[D]")
    months = days.astype("M8[M]")
    is_february = months.astype(np.int64) % 12 == 1
    return np.asarray(is_february & ((days - months).astype(np.int64) == 28))


def _filling(
    source: Span, line: Span, uncovered: Ints, method: str | None, notes: list[str]
) -> str:
    """How to fill the steps that the source does not reach."""
    first = time_text(line.start + uncovered[0] * line.step)
    lack = f"{len(uncovered) * line.step / HOUR:g} h of the time line, the first at {first}"
    nearly_a_year = source.duration >= YEAR - SHORT_OF_A_YEAR
    if len(uncovered) == line.steps or not (method or nearly_a_year):
        held = f"{source.steps:,} steps of {source.step / 60:g} minutes"
        raise InputError(
            f"cannot be aligned: its {held} from {time_text(source.start)} leave out {lack}. Give "
            f"series that cover the same dates ({time_text(line.start)} to {time_text(line.end)})"
            + ("." if len(uncovered) == line.steps else ', or set `fill_gaps` to "nearest_day".')
        )
    method = method or "nearest_day"
    how = {"nearest_day": "from the nearest day", "zero": "with zeros"}
    text = f"does not cover {lack}; filled {how.get(method, 'by interpolation')}."
    notes.append(info("gaps_filled", text))
    return method
