"""Filling the gaps in a series: short ones always, long ones only as the user says."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import info
from skerry.framework.site.series import DAY, HOUR

FillGaps = Literal["nearest_day", "interpolate", "zero"]

SHORT_GAP = 3 * HOUR
MOST_MISSING = 0.05
"""The share of a series above which even short gaps are not filled unasked."""
CURE = 'Mend the data, or set `fill_gaps` to "nearest_day", "interpolate" or "zero".'


def fill(
    values: Floats, step: int, method: str | None, place: Callable[[int], str]
) -> tuple[Floats, list[str]]:
    """Values without NaN, and a note on each kind of repair. `place` names a step in words."""
    missing = np.isnan(values)
    if not missing.any():
        return values, []
    if missing.all():
        raise InputError("has no values.")
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    long = lengths * step > SHORT_GAP

    def describe(chosen: Ints) -> str:
        hours = lengths[chosen].sum() * step / HOUR
        if len(chosen) == 1:
            return f"a gap of {hours:g} h at {place(starts[chosen[0]])}"
        return f"{len(chosen)} gaps, {hours:g} h in all, the first at {place(starts[chosen[0]])}"

    if method is None and long.any():
        longest = describe(np.array([lengths.argmax()]))
        raise InputError(f"has {longest}; only gaps of up to 3 h are filled by default. {CURE}")
    if method is None and missing.mean() > MOST_MISSING and missing.sum() * step > SHORT_GAP:
        every = describe(np.arange(len(starts)))
        raise InputError(f"lacks {missing.mean():.0%} of its values: {every}. {CURE}")

    known, unknown = np.flatnonzero(~missing), np.flatnonzero(missing)
    filled = values.copy()
    filled[unknown] = np.interp(unknown, known, values[known])
    in_long = unknown[np.repeat(long, lengths)]
    if method == "zero":
        filled[unknown] = 0.0
        return filled, [
            info("gaps_filled", f"filled {describe(np.arange(len(starts)))}, with zeros.")
        ]
    if method == "nearest_day" and len(in_long):
        filled[in_long] = nearest_day(values, step)[in_long]
    notes: list[str] = []
    if not long.all():
        text = f"filled {describe(np.flatnonzero(~long))}, by interpolation."
        notes.append(info("gaps_filled", text))
    if long.any():
        how = "from the nearest day" if method == "nearest_day" else "by interpolation"
        notes.append(info("gaps_filled", f"filled {describe(np.flatnonzero(long))}, {how}."))
    return filled, notes


def nearest_day(values: Floats, step: int) -> Floats:
    """Each NaN replaced by the value at the same time of the nearest day that has one."""
    per_day = max(round(DAY / step), 1)
    filled = values.copy()
    for phase in np.unique(np.flatnonzero(np.isnan(values)) % per_day):
        days = filled[phase::per_day]
        known = np.flatnonzero(~np.isnan(days))
        if not len(known):
            raise InputError(
                "has a time of day with no value on any day, so there is no day to fill it from. "
                'Set `fill_gaps` to "interpolate" or "zero".'
            )
        days[:] = days[known[np.searchsorted((known[1:] + known[:-1]) / 2, np.arange(len(days)))]]
    return filled
