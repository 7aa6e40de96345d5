"""From the stamps of a wall clock to standard time."""

from collections.abc import Sequence
from datetime import timedelta, tzinfo

import numpy as np

from skerry.framework.core.arrays import Ints
from skerry.framework.site.series import DAY, HOUR, moment
from skerry.framework.site.zones import parse_zone, standard_offset_h

_RULES = (
    "America/New_York",
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
    "Atlantic/Azores",
    "America/Santiago",
    "America/Havana",
    "America/Mexico_City",
    "America/Sao_Paulo",
    "America/Asuncion",
    "America/Nuuk",
    "Pacific/Fiji",
    "Asia/Jerusalem",
    "Asia/Beirut",
    "Africa/Cairo",
)
"""A zone for each set of moments at which clocks change."""


def in_zone(wall: Ints, step: int, zone: tzinfo, ends: bool) -> Ints | None:
    """Standard time, or None if some stamps lie in an hour that the zone's clocks skip.

    `wall` holds the starts of steps. If the stamps were their `ends`, the clock may have been
    read at either moment.
    """
    leads = (0, step) if ends else (0,)
    found = ((lead, _standard(wall + lead, zone)) for lead in leads)
    fits = [times - lead for lead, times in found if times is not None]
    return min(fits, key=lambda times: _breaks(times, step), default=None)


def recognise(wall: Ints, step: int, ends: bool, likely: Sequence[str]) -> Ints | None:
    """Standard time, if stamps skip or repeat an hour just when some country's clocks do."""
    jumps = np.diff(np.sort(wall))
    if step > HOUR or not ((jumps == 0) | (jumps == step + HOUR)).any():
        return None
    best, fewest = None, _breaks(wall, step)
    for name in (*likely, *_RULES):
        times = in_zone(wall, step, parse_zone(name), ends)
        if times is not None and _breaks(times, step) < fewest:
            best, fewest = times, _breaks(times, step)
            if not fewest:
                break
    return best


def _breaks(times: Ints, step: int) -> int:
    return int((np.diff(np.sort(times)) != step).sum())


def _standard(wall: Ints, zone: tzinfo) -> Ints | None:
    def ahead(second: int, fold: int = 0) -> int:
        local = moment(second).replace(fold=fold)
        return round((zone.utcoffset(local) or timedelta()).total_seconds())

    days, day_of = np.unique(wall // DAY, return_inverse=True)
    before = np.array([ahead(day * DAY - 2 * HOUR) for day in days])
    after = np.array([ahead(day * DAY + DAY + 2 * HOUR) for day in days])
    offsets = before[day_of]
    seen = set()
    for row in np.flatnonzero((before != after)[day_of]):
        first, second = ahead(wall[row]), ahead(wall[row], fold=1)
        if first < second:
            return None
        offsets[row] = second if wall[row] in seen else first
        seen.add(wall[row])
    standard = round(standard_offset_h(zone, moment(wall[0]).year) * HOUR)
    return np.asarray(wall - offsets + standard)
