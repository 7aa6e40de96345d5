"""Finds the charge with which stores both start and end a year, as they do in later years.

A short warm-up on the last days of the series gives a first guess. That is exact as soon as a store
has been full or empty in those days. Only the designs that then end elsewhere are run again.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from skerry.framework.core.arrays import Floats, Ints, Number
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.prepared import Inputs, PreparedPlant

WARM_UP_HOURS = 24 * 10
SETTLED = 1e-9
"""The share of its capacity by which a store may end away from its start."""
MOST_REPEATS = 12


class Pass(NamedTuple):
    """One run through the series, or through its last days."""

    year: int
    inputs: Inputs
    bounds: Sequence[int]
    designs: Ints | None = None
    """Which designs of a batch take part, if not all. The inputs are those of all."""


Operate = Callable[[Pass], list[Totals]]
"""An engine: gives the totals at the end of each year of the series."""


def repeated(
    prepared: PreparedPlant, devices: Mapping[str, Any], year: Pass, operate: Operate
) -> list[Totals]:
    """The totals of a year in which each of the plant's `repeating_stores` starts as it ends."""
    if not (stores := prepared.repeating_stores):
        return operate(year)

    def starting(socs: Sequence[Any]) -> Pass:
        inputs = {(name, "initial_soc"): soc for name, soc in zip(stores, socs, strict=True)}
        return year._replace(inputs={**year.inputs, **inputs})

    def levels(totals: list[Totals], meter: str) -> Floats:
        return np.array([np.atleast_1d(totals[-1][name, meter]) for name in stores])

    first, years = (
        prepared.site.steps - round(WARM_UP_HOURS / prepared.site.dt),
        len(year.bounds) - 1,
    )
    last_days = *range(first, first + years), prepared.site.steps
    warm = operate(starting([devices[n].initial_soc for n in stores])._replace(bounds=last_days))
    start = np.clip(levels(warm, "final_soc"), 0.0, 1.0)
    totals = operate(starting(list(start)))
    search = _FixedPoint(start, [getattr(devices[name], "min_soc", 0.0) for name in stores])
    for _ in range(MOST_REPEATS):
        designs = search.unsettled(levels(totals, "initial_soc"), levels(totals, "final_soc"))
        if not designs.size:
            break
        again = operate(starting(list(search.next_start()))._replace(designs=designs))
        totals = [_merged(old, new, designs) for old, new in zip(totals, again, strict=True)]
    return totals


class _FixedPoint:
    """Steffensen's method, for each store (a row) of each design (a column).

    In turn, it starts where the last year ended, and where the last two years point to. For a store
    that only drains that is its floor, and for one that only gains it is full.
    """

    def __init__(self, start: Floats, floors: Sequence[Number]) -> None:
        self._start, self._floors = start, floors
        self._initial = self._gap = np.full_like(start, np.nan)
        self._open = np.ones_like(start, dtype=bool)
        self._before: tuple[Floats, Floats] | None = None

    def unsettled(self, initial: Floats, final: Floats) -> Ints:
        """The designs to run again. A store whose start did not move as told is left as it is."""
        stuck = (initial == self._initial) & (final - initial == self._gap)
        self._initial, self._gap = initial, final - initial
        self._open = (np.abs(self._gap) > SETTLED) & ~stuck
        return np.flatnonzero(self._open.any(axis=0))

    def next_start(self) -> Floats:
        start, gap = self._start, self._gap
        following = np.clip(start + gap, 0.0, 1.0)
        if self._before is None:
            self._before = start, gap
        else:
            moved, closed = start - self._before[0], self._before[1] - gap
            floors = np.array([np.broadcast_to(floor, gap.shape[1]) for floor in self._floors])
            lowest = np.where(following > floors, floors, 0.0)
            with np.errstate(all="ignore"):
                leap = gap * np.where(closed * moved > 0, moved / closed, np.inf)
            drifts = gap * self._before[1] > 0
            following = np.where(drifts, np.clip(start + leap, lowest, 1.0), following)
            self._before = None
        self._start = np.where(self._open, following, start)
        return self._start


def _merged(totals: Totals, some: Totals, designs: Ints) -> Totals:
    """The totals of a batch, with new ones for some of its designs."""
    merged = dict(some)
    for meter, values in totals.items():
        if isinstance(values, np.ndarray):
            merged[meter] = values.copy()
            merged[meter][designs] = some[meter]
    return merged
