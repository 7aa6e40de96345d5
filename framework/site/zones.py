"""Time zones, as people write them."""

import functools
import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from skerry.framework.core.arrays import Ints
from skerry.framework.core.errors import InputError

ABBREVIATIONS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "est": -5,
    "mst": -7,
    "pst": -8,
    "akst": -9,
    "hst": -10,
}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-]?)(\d{1,2}(?:\.\d+)?)(?::?([0-5]\d))?")


def parse_zone(zone: str | float) -> tzinfo:
    """A zone from hours ahead of UTC, text such as 'UTC+5:30', or a name such as 'Europe/Oslo'."""
    text = str(zone).strip().lower().replace("−", "-")
    if text in ABBREVIATIONS:
        return timezone(timedelta(hours=ABBREVIATIONS[text]))
    if match := _OFFSET.fullmatch(text):
        hours = (float(match[2]) + int(match[3] or 0) / 60) * (-1 if match[1] == "-" else 1)
        if -12 <= hours <= 14:
            return timezone(timedelta(hours=hours))
    elif name := _names().get(text):
        return zoneinfo.ZoneInfo(name)
    raise InputError(
        f"{zone!r:.60} is not a time zone. Give the hours ahead of UTC, from -12 to 14, or a "
        "name such as 'America/Denver'."
    )


def standard_offset_h(zone: tzinfo, year: int) -> float:
    """Hours by which a zone is ahead of UTC, leaving daylight saving aside."""
    offsets = [zone.utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7)]
    return min(offsets).total_seconds() / 3600


def offsets_by_quarter(zone: tzinfo, start_utc: int, quarters: int) -> Ints:
    """The seconds by which a zone is ahead of UTC, in each quarter of an hour from a start."""
    first, per_day = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=start_utc), 96

    def offset(quarter: int) -> int:
        local = (first + timedelta(minutes=15 * quarter)).astimezone(zone)
        return round((local.utcoffset() or timedelta()).total_seconds())

    daily = np.array([offset(quarter) for quarter in range(0, quarters + per_day, per_day)])
    offsets = np.repeat(daily, per_day)
    for start in (per_day * np.flatnonzero(np.diff(daily))).tolist():
        offsets[start : start + per_day] = [offset(start + n) for n in range(per_day)]
    return offsets[:quarters]


def zone_text(utc_offset_h: float) -> str:
    """An offset as messages give it."""
    return f"UTC{utc_offset_h:+g}" if utc_offset_h else "UTC"


@functools.cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}
