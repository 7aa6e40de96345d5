"""Warnings of series and schedules that the calendar may have put out of step with each other."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import NOTABLE_SHARE, Note, info, warning
from skerry.framework.site import weeks
from skerry.framework.site.alignment import Alignment
from skerry.framework.site.patterns import Pattern
from skerry.framework.site.series import HOUR, Span, TimeSeries, moment
from skerry.framework.site.study_calendar import Calendar
from skerry.framework.site.zones import parse_zone, standard_offset_h, zone_text

_DAY_NAMES = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_SUMMER_SHARE = 7 / 12
"""The share of a year that summer time lasts in most countries."""


@attrs.define
class WeekWatch:
    """Warns once a study has two things that follow the week, but not the same week."""

    _days_moved: set[int | None] = attrs.Factory(set)
    """The days by which each weekly series or schedule is moved, or None where that is unknown."""
    _doubts: list[Note] = attrs.Factory(list)

    def see_schedule(self) -> list[Note]:
        """Count a schedule that follows the calendar's week, and give the warnings so far."""
        return self._see(0)

    def see_series(self, series: TimeSeries, alignment: Alignment, laid: Floats) -> list[Note]:
        """Count a series if it follows the week, and give the warnings so far."""
        if series.kind == "output" or not weeks.follows_the_week(series.values, series.span):
            return []
        if not series.span.typical:
            if days := alignment.days_moved:
                self._doubt(
                    f"{series.name}: is from another year, and its Sundays fall on "
                    f"{_DAY_NAMES[days]}s. That puts it out of step with the study's other weekly "
                    'schedules or series. Write match = "weekday" beside its `file`.'
                )
            return self._see(days)
        clearest = weeks.weekend_contrasts(series.values, series.span).max()
        on_the_line = weeks.weekend_contrasts(laid, alignment.line)[weeks.SATURDAY]
        if series.match == "weekday" or on_the_line > 0.6 * clearest:
            return self._see(0)
        self._doubt(
            f"{series.name}: has no year of its own, and its weekends do not fall on the study's "
            "Saturdays and Sundays. That puts it out of step with the study's other weekly "
            "schedules or series. Give its `file` a stamp for every step of a real year or, if it "
            'begins on a Monday, write match = "weekday".'
        )
        return self._see(None)

    def _doubt(self, text: str) -> None:
        self._doubts.append(warning("weekdays_moved", text))

    def _see(self, days: int | None) -> list[Note]:
        self._days_moved.add(days)
        return self._doubts if len(self._days_moved) > 1 else []


def on_other_zone(clock: float | str, calendar: Calendar, line: Span) -> Iterator[Note]:
    """Tell of a schedule whose clock is not the site's, even in winter."""
    year = 2025 if line.typical else moment(line.start).year
    offset = standard_offset_h(parse_zone(clock), year)
    if line.utc_offset_h is None or line.utc_offset_h == offset:
        return
    text = (
        f"A schedule's clock, {clock}, has the standard time {zone_text(offset)}, and the site has "
        f"{zone_text(line.utc_offset_h)}."
    )
    if calendar.zone_is_stated:
        yield info("schedule_zone", f"{text} Its hours are moved to the site's time.")
    else:
        cure = "Its hours are taken as the site's, with summer time. Set [site] `timezone`."
        yield warning("schedule_zone", f"{text} {cure}")


def on_missing_clock(
    pattern: Pattern, calendar: Calendar, line: Span, load_kw: Floats
) -> Iterator[Note]:
    """Warn of a schedule in standard time, beside measured loads that live by another clock.

    It matters if the other clock changes the schedule's mean, weighted by these loads.
    """
    spans = [load.span for load in calendar.dated_loads]
    standard = load_kw @ pattern.by_step(line)

    def matters(moved: Floats, share: float = 1.0) -> bool:
        return bool(share * abs(load_kw @ moved - standard) > NOTABLE_SHARE * abs(standard))

    zone = calendar.timezone
    if zone is not None and (ahead := calendar.ahead(zone, line)).any():
        reason, clock = f"{zone} has summer time", zone
        is_doubtful = matters(pattern.by_step(line, ahead))
    elif any(span.had_summer_time for span in spans):
        reason, clock = "the load's stamps follow summer time", "Europe/Berlin"
        is_doubtful = matters(pattern.by_step(line, HOUR), _SUMMER_SHARE)
    elif zone is None and line.utc_offset_h == 0 and any(s.utc_offset_h == 0 for s in spans):
        reason, clock = "that is taken to be UTC, as in the load's stamps", "Europe/Berlin"
        is_doubtful = matters(pattern.by_step(line, HOUR))
    else:
        return
    if is_doubtful:
        yield warning(
            "schedule_clock",
            f"A price or another schedule keeps standard time all year, but {reason}. Give it a "
            f'`clock`, as in {{ default = [...], clock = "{clock}" }}. To keep standard time, give '
            "the hours ahead of UTC as its `clock`.",
        )
