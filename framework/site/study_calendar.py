"""A study's one calendar, and the rule by which every series and schedule is laid on it.

1. Measured weather gives the calendar its dates. Otherwise the series with the most years does,
   and among equals a dated load. A typical or synthetic year of weather repeats on those dates.
2. A series that has the calendar's dates stays on them. Any other is matched by month and day.
3. A load or a weekly schedule that is moved also keeps its days of the week. Beside measured
   weather it does so only if its `match` is "weekday".
4. Series that cover the same dates are moved together.
5. A schedule without dates follows the calendar, in standard time or on its own `clock`.
"""

from __future__ import annotations

import calendar
from collections.abc import Sequence

import attrs

from skerry.framework.core.arrays import Ints
from skerry.framework.site import synthesis, weeks
from skerry.framework.site.alignment import SHORT_OF_A_YEAR, Placement
from skerry.framework.site.series import DAY, HOUR, YEAR, Span, TimeSeries, moment, new_year
from skerry.framework.site.zones import offsets_by_quarter, parse_zone, standard_offset_h


def choose_dates(weathers: Sequence[Span], inputs: Sequence[TimeSeries]) -> Span:
    """The stretch of time that a study covers, by rule 1. The first weather is the main one."""
    if not weathers:
        return max(inputs, key=_rank).span if inputs else synthesis.SPAN
    if not weathers[0].is_typical_year:
        return weathers[0]
    if year := weathers[0].leap_year:  # measured, but it needs its 29 February only for a series
        spans = [s.span for s in inputs if not s.span.typical and year in s.span.whole_years()]
        return spans[0].year(year)[0] if spans else weathers[0]
    # One year of sun, wind or water has no days of the week to keep, so it gives no dates.
    offers = [(_rank(s, 1), s.span) for s in inputs if _years(s.span) > 1 or _has_weekdays(s)]
    offers += [((_years(span) * YEAR,), span) for span in weathers[1:] if _years(span) > 1]
    return _whole_years(max(offers, key=lambda offer: offer[0])[1]) if offers else weathers[0]


@attrs.frozen(eq=False)
class Calendar:
    """What decides where a series or a schedule lies on a study's time line."""

    inputs: Sequence[TimeSeries] = ()
    """Every series of the plant's devices."""
    has_measured_weather: bool = False
    year_is_chosen: bool = False
    """Whether the site's `year` is given."""
    timezone: float | str | None = None
    """The site's `timezone`, as it was given."""

    @property
    def dated_loads(self) -> list[TimeSeries]:
        return [s for s in self.inputs if s.kind == "load" and not s.span.typical]

    @property
    def zone_is_stated(self) -> bool:
        """Whether the user or a load's stamps say which time zone the loads are in."""
        stated = any(load.span.utc_offset_h is not None for load in self.dated_loads)
        return stated or self.timezone is not None

    def placement(self, series: TimeSeries, line: Span) -> Placement:
        """How a series is moved if it lacks the dates of the time line, by rules 3 and 4."""
        others = [other for other in self.inputs if _leads(other.span, series.span, line)]
        leader = min(
            [series, *others],
            key=lambda s: (not self._keeps_weekdays(s), s.kind != "load", s.span.duration),
        )
        return Placement(self._keeps_weekdays(leader), leader.span, self.year_is_chosen)

    def ahead(self, clock: float | str, line: Span) -> Ints:
        """The seconds by which a clock is ahead of a line, in each quarter of its `whole_hours`.

        Where nothing states the loads' zone, the clock is taken as the local one, so that only
        summer time moves it.
        """
        zone, hours = parse_zone(clock), line.whole_hours()
        # 28 years on, the days of the week are the same, and summer time follows today's rules.
        start = hours.start + (28 * YEAR + 7 * DAY) * line.typical
        own = line.utc_offset_h
        if own is None or not self.zone_is_stated:
            own = standard_offset_h(zone, moment(start).year)
        behind = round(own * HOUR)
        return offsets_by_quarter(zone, start - behind, 4 * hours.steps) - behind

    def _keeps_weekdays(self, series: TimeSeries) -> bool:
        if series.match == "weekday":
            return True
        is_long = series.span.duration >= 14 * DAY
        return not self.has_measured_weather and is_long and _has_weekdays(series)


def _has_weekdays(series: TimeSeries) -> bool:
    """Whether a series has real dates, on whose days of the week its values may depend."""
    if series.span.typical or series.kind == "output":
        return False
    return series.kind == "load" or weeks.follows_the_week(series.values, series.span)


def _years(span: Span) -> int:
    """The whole years that a span lasts. The last may lack a day or two."""
    return (span.duration + SHORT_OF_A_YEAR) // YEAR


def _rank(series: TimeSeries, least_years: int = 0) -> tuple[int, ...]:
    """The greater, the better a series' claim to give the calendar its dates.

    With `least_years`, only whole years count, since the calendar is cut or filled to those.
    """
    span, years = series.span, max(_years(series.span), least_years)
    is_whole = least_years or abs(span.duration - years * (YEAR + DAY / 4)) < SHORT_OF_A_YEAR
    length = years * YEAR if is_whole and years else span.duration
    is_dated_load = series.kind == "load" and not span.typical
    return length, is_dated_load, not span.typical, span.duration, span.dated, span.start


def _whole_years(span: Span) -> Span:
    """A span cut or extended to whole years: calendar years if it can be, else from its start."""
    count, first = max(_years(span), 1), moment(span.start)
    if 0 <= span.duration - count * YEAR <= -(-count // 4) * DAY and not span.duration % DAY:
        return span
    held = span.whole_years()
    if len(held) == count:
        start = new_year(held[0])
    elif moment(span.end - 1).year - first.year < count:
        start = new_year(first.year)
    else:
        start = span.start
    year = moment(start).year + (moment(start).month > 2)
    hours = (count * YEAR + calendar.leapdays(year, year + count) * DAY) // HOUR
    return attrs.evolve(span, start=start, step=HOUR, steps=hours)


def _leads(leader: Span, span: Span, line: Span) -> bool:
    """Whether a span has all the dates of another, which is enough for the whole time line."""
    if leader.typical or span.typical:
        return False
    has_all = span.start - SHORT_OF_A_YEAR <= leader.start
    has_all &= leader.end <= span.end + SHORT_OF_A_YEAR
    return has_all and leader.duration + 7 * DAY >= min(span.duration, line.duration)
