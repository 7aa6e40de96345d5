"""The steps that a simulation runs through, on the dates that `study_calendar` chooses."""

import math
from collections.abc import Sequence

from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import NOTABLE_SHARE, info, warning
from skerry.framework.site.series import DAY, HOUR, YEAR, Span, new_year


def time_line(
    dates: Span,
    spans: Sequence[Span],
    zone: float | None,
    step_minutes: int | None,
    notes: list[str],
) -> Span:
    """These dates in the site's standard time, by default in steps that divide every span's."""
    base = dates.on_clock(zone)
    start, years = base.start, base.whole_years()
    if years and new_year(years[-1] + 1) - new_year(years[0]) == base.duration:
        start = new_year(years[0])
    elif base.duration in (YEAR, YEAR + DAY):
        start = round(start / HOUR) * HOUR
    if step_minutes is None:
        phases = [span.on_clock(zone).start - start for span in spans if span.dated]
        step = math.gcd(*(span.step for span in spans)) or HOUR
        step = step if step <= HOUR else math.gcd(step, HOUR)
        if (finer := math.gcd(step, *phases)) >= 15 * 60:  # zones such as UTC+5:30
            step = finer
        step = max(step // 60, 1) * 60
    else:
        step = 60 * step_minutes
    steps_in_all, left = divmod(base.duration, step)
    if not steps_in_all:
        raise InputError(
            f"step_minutes: the series lasts {base.duration / 60:g} minutes, less than a step."
        )
    if left:
        text = f"The last {left / 60:g} minutes do not fill a step, and are left out."
        if left > NOTABLE_SHARE * base.duration:
            notes.append(warning("series_cut", f"{text} Choose another `step_minutes`."))
        else:
            notes.append(info("series_cut", text))
    return Span(start, step, steps_in_all, zone, base.dated, base.typical)
