"""From a table's stamps to equal steps on a clock without daylight saving."""

from __future__ import annotations

import calendar

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError, located
from skerry.framework.site.readers import daylight_saving
from skerry.framework.site.readers.dates import Moments
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.stamps import TimeColumns, find_time_columns
from skerry.framework.site.readers.table import Table
from skerry.framework.site.series import (
    COMMON_YEAR,
    DAY,
    HOUR,
    LEAP_YEAR,
    YEAR,
    Span,
    fills_a_year,
    moment,
    new_year,
    time_text,
)
from skerry.framework.site.zones import parse_zone, standard_offset_h, zone_text

_MARKS = {
    "start": "stamps mark the start of each step",
    "middle": "stamps mark the middle of each step",
    "end": "stamps mark the end of each step",
    "instant": "values are for the instant of their stamps",
}


@attrs.frozen(eq=False)
class Timing:
    """The span of a table, and the step that each of its rows belongs to."""

    span: Span
    slots: Ints
    columns: tuple[int, ...] = ()
    stamps: str = "start"
    instant: float = 0.0
    """Seconds from the start of a step to the moment that its values stand for."""
    notes: tuple[str, ...] = ()
    leap_days: tuple[int, ...] = ()
    """The first step of each 29 February that the table leaves out."""

    @property
    def clock(self) -> str:
        """The clock, in words."""
        if not self.span.dated:
            return "no dates; local standard time from 1 January"
        offset = self.span.utc_offset_h
        zone = "local standard time" if offset is None else zone_text(offset)
        return f"{zone}; {_MARKS[self.stamps]}"

    def spread(self, values: Floats, table: Table) -> Floats:
        """A column's values step by step, with NaN where there is no row."""
        steps = np.full(self.span.steps, np.nan)
        steps[self.slots] = values
        differs = (steps[self.slots] != values) & ~(np.isnan(values) & np.isnan(steps[self.slots]))
        for row in np.flatnonzero(differs)[:1].tolist():
            twin = table.lines[np.flatnonzero(self.slots == self.slots[row])[-1]]
            raise InputError(
                f"{table.place()(row)}: has the same time as {table.row_word} {twin}, but another "
                "value. Keep one meter's rows only; if the clocks went back, name the time zone."
            )
        per_day = DAY // self.span.step
        for first in self.leap_days:
            steps[first : first + per_day] = steps[first - per_day : first]
        return steps

    def lines(self, table: Table) -> Ints:
        """The line that each step came from, or 0."""
        lines = np.zeros(self.span.steps, dtype=np.int64)
        lines[self.slots] = table.lines
        if not self.span.dated and len(table.empty_lines) == (lines == 0).sum():
            lines[lines == 0] = table.empty_lines
        return lines


def read_timing(
    table: Table, options: Options, stamps: str | None = None, zone: float | None = None
) -> Timing:
    """`stamps` and `zone` are what the format says, which the user's options overrule."""
    found = find_time_columns(table, options)
    if found.moments is None:
        return _unstamped(table, options, found, zone)
    notes = list(found.moments.notes)
    wall, backwards = _wall_clock(found.moments)
    in_order = slice(None, None, -1 if backwards else 1)
    step = _step(table, wall, found.moments, options)
    wall = _snapped(wall, step)
    stamps = options.stamps or stamps or _convention(wall[in_order], step, found, notes)
    phase = int(wall[0] % step)
    wall = wall - {"start": 0, "middle": step // 2, "end": step, "instant": phase}[stamps]
    wall, typical = _one_year(wall, step, notes)
    stated = zone if zone is not None else found.zone
    offsets = None if found.moments.offsets is None else found.moments.offsets[in_order]
    times, offset = _standard_time(wall[in_order], step, offsets, stated, stamps, options, notes)
    start, slots = _slots(table, times[in_order], step, notes)
    with located(table.name):
        span = Span(start, step, int(slots.max()) + 1, offset, found.moments.days is not None)
    span = attrs.evolve(span, typical=typical or not found.moments.has_year)
    instant = phase if stamps == "instant" else step / 2
    if leap_days := _left_out(span, slots):
        notes.append("leaves out 29 February; filled with 28 February.")
    return Timing(span, slots, found.columns, stamps, instant, tuple(notes), leap_days)


def _unstamped(table: Table, options: Options, found: TimeColumns, zone: float | None) -> Timing:
    rows, empty = len(table.lines), np.array(table.empty_lines, dtype=np.int64)
    slots = np.arange(rows)
    if len(empty) and not (fills_a_year(rows) or found.columns or len(empty) >= rows - 1 > 2):
        if fills_a_year(rows + len(empty)):
            slots = slots + np.searchsorted(empty, table.lines)
        elif rows % 24 and (empty[-1] > table.lines[0] or (rows + len(empty)) % 24 == 0):
            raise InputError(
                f"{table.name}: line {empty[-1]} is empty, and with no time stamps it may be a "
                "lost value or only spacing. Remove it, or write NaN there."
            )
    notes = []
    if len(empty) and slots[-1] < rows and empty[-1] > table.lines[0]:
        notes.append(f"empty lines, such as line {empty[-1]}, are taken as spacing, not as gaps.")
    rows = int(slots[-1]) + 1
    minutes = options.step_minutes or (found.step and found.step / 60)
    if not minutes and found.unread is not None:
        raise InputError(
            f"{table.name}: the times in {table.label(found.unread)}, such as "
            f"{table.cells(found.unread, 2)[-1]!r:.40}, are not understood. Write them like "
            "2024-01-31 13:30, or give `step_minutes` to read the rows in order from 1 January."
        )
    if not minutes and 0 < abs(rows - 8760) < 24:
        raise InputError(
            f"{table.name}: {rows:,} rows without time stamps are nearly, but not exactly, a year "
            "of hours (8,760). Look for lost or extra rows, or give `step_minutes`."
        )
    with located(table.name):
        span = Span.of_rows(rows, minutes)
    if options.timezone is not None:
        zone = standard_offset_h(parse_zone(options.timezone), 2025)
    notes.append(
        f"has no time stamps; {rows:,} steps of {span.step / 60:g} minutes from 1 January."
    )
    span = attrs.evolve(span, utc_offset_h=zone)
    return Timing(span, slots, found.columns, "start", span.step / 2, tuple(notes))


def _wall_clock(moments: Moments) -> tuple[Ints, bool]:
    """Seconds from 1970 as the stamps show them, and whether the newest row comes first."""
    days, seconds = moments.days, moments.seconds
    if days is None:
        assert seconds is not None
        days = new_year(COMMON_YEAR) // DAY + np.cumsum(np.diff(seconds, prepend=0) < -2 * HOUR)
    wall = days * DAY + (0 if seconds is None else seconds)
    jumps = np.diff(wall)
    backwards = (jumps < 0).sum() > (jumps > 0).sum()
    if seconds is not None and not backwards:  # 24:00 that a spreadsheet has turned into 0:00
        wall[1:] += DAY * ((seconds[1:] == 0) & (jumps <= -23 * HOUR) & (np.diff(days) == 0))
    return wall, bool(backwards)


def _step(table: Table, wall: Ints, moments: Moments, options: Options) -> int:
    jumps = np.diff(np.unique(wall))
    given = round(60 * options.step_minutes) if options.step_minutes else None
    if moments.seconds is None and len(jumps) + 1 < len(wall):
        raise InputError(
            f"{table.name}: has several rows for a date but no time of day. Add a column of times "
            "such as 13:30, or remove the dates."
        )
    if not len(jumps):
        return given or HOUR
    jumps = np.where(jumps > 50, (jumps + 30) // 60 * 60, jumps)
    sizes, counts = np.unique(jumps, return_counts=True)
    step = int(sizes[counts.argmax()])
    if step > DAY or DAY % step:
        raise InputError(
            f"{table.name}: its stamps are mostly {step / 60:g} minutes apart. Give data at steps "
            "that divide a day, such as 15 or 60 minutes."
        )
    if given not in (None, step):
        raise InputError(
            f"{table.name}: its stamps are {step / 60:g} minutes apart, not the "
            f"{options.step_minutes:g} that were given. Remove that option."
        )
    return step


def _snapped(wall: Ints, step: int) -> Ints:
    """Stamps without the few seconds by which loggers and spreadsheets miss the minute."""
    return (wall + 30) // 60 * 60 if step >= 60 else wall


def _convention(wall: Ints, step: int, found: TimeColumns, notes: list[str]) -> str:
    """What the stamps mark, where neither the user nor the format says."""
    assert found.moments is not None
    seconds, offsets = found.moments.seconds, found.moments.offsets
    if found.mark_ends or (seconds is not None and seconds.max() == DAY and seconds.min() > 0):
        notes.append(f"{_MARKS['end']}.")
        return "end"
    first, last = wall[0], wall[-1]
    from_utc = offsets is not None and (wall[0] - offsets[0]) % DAY == 0
    if step < DAY and first % DAY == step and last % DAY == 0 and not from_utc:
        notes.append(
            f"runs from {time_text(first)[-5:]} to midnight, so {_MARKS['end']}. "
            "Set `stamps` if not."
        )
        return "end"
    if step > 60 and wall[0] % step in (step / 2, step - 60) and offsets is None:
        notes.append(
            f"stamps such as {time_text(wall[0])[-5:]} are taken to lie within steps that begin on "
            "the hour. Set `stamps` if not."
        )
        return "middle" if wall[0] % step == step / 2 else "instant"
    if step < DAY and first % DAY == step and not from_utc:
        notes.append(f"begins at {time_text(first)[-5:]}; {_MARKS['start']}. Set `stamps` if not.")
    return "start"


def _one_year(wall: Ints, step: int, notes: list[str]) -> tuple[Ints, bool]:
    """Lay a typical year, made of months from different years, on one calendar.

    A whole leap year without its 29 February is treated alike.
    """
    months = wall.astype("M8[s]").astype("M8[M]")
    into = wall - months.astype("M8[s]").astype(np.int64)
    count = months.astype(np.int64)
    changes = np.diff(count)[np.diff(count) != 0]
    on_leap_day = (count % 12 == 1) & (into >= 28 * DAY)
    onward = changes % 12  # 0 where the year changes within a month, as in some whole EPW years
    in_order = (onward == 1).all() or (
        onward.sum() == 11 and len(wall) * step in (YEAR, YEAR + DAY)
    )
    mixed = in_order and onward.sum() < 12 and (changes != 1).any()
    year = moment(wall[0]).year
    whole = calendar.isleap(year) and len(changes) == 11 and count[0] % 12 == 0
    if mixed:
        notes.append("is a typical year, made of months from different years.")
    elif whole and (changes == 1).all() and not on_leap_day.any() and len(wall) * step <= YEAR:
        notes.append(f"leaves out 29 February {year}; read as a year of 365 days.")
    else:
        return wall, False
    leap = on_leap_day.sum() * step > HOUR
    into = into if leap else into - DAY * on_leap_day
    first = ((LEAP_YEAR if leap else COMMON_YEAR) - 1970) * 12
    months = (first + count % 12).astype("M8[M]")
    return months.astype("M8[s]").astype(np.int64) + into, True


def _standard_time(
    wall: Ints,
    step: int,
    offsets: Ints | None,
    stated: float | str | None,
    stamps: str,
    options: Options,
    notes: list[str],
) -> tuple[Ints, float | None]:
    """The stamps without daylight saving, and their hours ahead of UTC if anything says."""
    year, ends = moment(wall[0]).year, stamps == "end"
    if offsets is not None:
        if options.timezone is not None:
            notes.append("its stamps state their own time zone, which is used.")
        if np.ptp(offsets):
            notes.append(
                f"daylight saving removed; stamps put on {zone_text(offsets.min() / HOUR)}."
            )
        return wall - offsets + offsets.min(), float(offsets.min() / HOUR)
    name = stated if options.timezone is None else options.timezone
    if name is None:
        likely = [options.local_zone] if options.local_zone else []
        times = daylight_saving.recognise(wall, step, ends, likely)
        if times is not None:
            notes.append("its stamps follow daylight saving; put on standard time.")
        return wall if times is None else times, None
    zone = parse_zone(name)
    offset = standard_offset_h(zone, year)
    if stated is not None and standard_offset_h(parse_zone(stated), year) != offset:
        notes.append(f"read in {zone_text(offset)} as asked, though it states another zone.")
    if zone.utcoffset(None) is not None:  # a fixed offset
        # 'EST' or 'UTC-5' in a meter's export often stands for the wall clock of that zone.
        sure = isinstance(stated, float) or stated == "utc"
        times = None if sure else daylight_saving.recognise(wall, step, ends, ())
    elif (times := daylight_saving.in_zone(wall, step, zone, ends)) is None:
        notes.append(f"its stamps do not skip the hour that {name} does; read as standard time.")
    if times is not None and (times != wall).any():
        notes.append(f"daylight saving removed; stamps put on {zone_text(offset)}.")
    return wall if times is None else times, offset


def _slots(table: Table, times: Ints, step: int, notes: list[str]) -> tuple[int, Ints]:
    """The start of the first step, and each row's step."""
    phases, counts = np.unique(times % step, return_counts=True)
    for row in np.flatnonzero(times % step != phases[counts.argmax()])[:1].tolist():
        raise InputError(
            f"{table.place()(row)}: {time_text(times[row])} lies between the file's steps of "
            f"{step / 60:g} minutes. Give data at one step throughout."
        )
    slots = (times - times.min()) // step
    order = np.argsort(slots, kind="stable")
    jumps = np.diff(slots[order])
    if len(jumps) >= 4:
        runs = np.lib.stride_tricks.sliding_window_view(jumps, 4)
        changed = (runs[:, 0] > 1) & (runs[:, 0] * step <= HOUR) & (np.ptp(runs, axis=1) == 0)
        for index in np.flatnonzero(changed)[:1].tolist():
            raise InputError(
                f"{table.place()(order[index])}: the step changes from {step / 60:g} to "
                f"{jumps[index] * step / 60:g} minutes. Give data at one step throughout."
            )
    if repeats := int((jumps == 0).sum()):
        first = table.lines[order[np.argmax(jumps == 0) + 1]]
        notes.append(
            f"{repeats} repeated rows counted once, the first at {table.row_word} {first}."
        )
    if (np.diff(slots) < 0).any():
        notes.append("rows put in order of time.")
    return int(times.min()), slots


def _left_out(span: Span, slots: Ints) -> tuple[int, ...]:
    """The first step of each 29 February that has no rows at all."""
    per_day = DAY // span.step
    years = filter(calendar.isleap, range(moment(span.start).year, moment(span.end).year + 1))
    firsts = ((new_year(year) + 59 * DAY - span.start) // span.step for year in years)
    return tuple(
        first
        for first in firsts
        if per_day <= first <= span.steps - per_day
        and not ((slots >= first) & (slots < first + per_day)).any()
    )
