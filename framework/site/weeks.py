"""Whether the values of a series depend on the day of the week."""

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import info
from skerry.framework.site.series import COMMON_YEAR, DAY, HOUR, YEAR, Span, TimeSeries, new_year

SATURDAY = 5

_NOTABLE = 0.02
"""The days of a week differ notably if they spread by more than this share of the mean."""
_BEYOND_CHANCE = 6.0
"""The ratio of variances (F) above which the spread is not put down to noise, such as weather."""
_FEWEST_WEEKS = 3


def follows_the_week(values: Floats, span: Span) -> bool:
    """Whether the days of the week differ notably, and in the same way from week to week."""
    weeks = _by_week(values, span)
    if len(weeks) < _FEWEST_WEEKS:
        return False
    differences = weeks - weeks.mean(axis=1, keepdims=True)
    usual = differences.mean(axis=0)
    spread, noise = np.mean(usual**2), np.mean((differences - usual) ** 2) / (len(weeks) - 1)
    return bool(spread > max(_BEYOND_CHANCE * noise, (_NOTABLE * np.abs(weeks).mean()) ** 2))


def weekend_contrasts(values: Floats, span: Span) -> Floats:
    """How far each pair of days differs from the other five. The first is Monday and Tuesday."""
    weeks = _by_week(values, span)
    days = weeks.sum(axis=0) / max(len(weeks), 1)
    days -= days.mean(axis=0)
    return np.asarray(np.sqrt(np.mean((days + np.roll(days, -1, axis=0)) ** 2, axis=1)))


def with_leap_day(series: TimeSeries) -> TimeSeries:
    """Give a weekly series the 29 February that it leaves out, and with that its real dates."""
    span, year = series.span, series.span.leap_year
    if year is None or span.duration != YEAR or not follows_the_week(series.values, span):
        return series
    per_day, march = DAY // span.step, 59 * DAY // span.step
    start = span.start + new_year(year) - new_year(COMMON_YEAR)
    text = f"{series.name}: 29 February is filled with 28 February, to keep the days of the week."
    return attrs.evolve(
        series,
        values=np.insert(series.values, march, series.values[march - per_day : march]),
        span=attrs.evolve(
            span, start=start, steps=span.steps + per_day, typical=False, leap_year=None
        ),
        notes=(*series.notes, info("leap_day_filled", text)),
    )


def _by_week(values: Floats, span: Span) -> Floats:
    """The whole weeks of a series, by week, day from Monday, and part of the day."""
    if DAY % span.step:
        return np.zeros((0, 7, 1))
    per_day = DAY // span.step
    first = (new_year(COMMON_YEAR) - span.start) % (7 * DAY) // span.step  # a Monday begins
    count = max(len(values) - first, 0) // (7 * per_day)
    parts = per_day if HOUR % span.step else 24
    whole = values[first : first + count * 7 * per_day]
    return np.asarray(whole.reshape(count, 7, parts, per_day // parts).mean(axis=3))
