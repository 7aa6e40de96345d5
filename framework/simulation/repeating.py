"""Finds how full stores both start and end a year, as they do in later years.

A store here is any device whose port has a `level`, whatever it holds.

A short warm-up on the last days of the series gives a first guess. That is exact as soon as a store
has been full or empty in those days. Only the designs that then end elsewhere are run again.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.arrays import Floats, Ints, Number
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.prepared import Inputs, PreparedPlant

WARM_UP_HOURS = 24 * 14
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

    fields = {name: prepared.bus.port(name).level for name in stores}
    starts = [(name, level.start) for name, level in fields.items()]

    def starting(shares: Sequence[Any]) -> Pass:
        return year._replace(inputs={**year.inputs, **dict(zip(starts, shares, strict=True))})

    def levels(totals: list[Totals], meter: str) -> Floats:
        return np.array([np.atleast_1d(totals[-1][name, meter]) for name in stores])

    first = prepared.site.steps - round(WARM_UP_HOURS / prepared.site.dt)
    years = len(year.bounds) - 1
    last_days = *range(first, first + years), prepared.site.steps
    defaults = [getattr(devices[name], field) for name, field in starts]
    warm = operate(starting(defaults)._replace(bounds=last_days))
    start = np.clip(levels(warm, "final_soc"), 0.0, 1.0)
    totals = operate(starting(list(start)))
    floors = [getattr(devices[name], level.floor, 0.0) for name, level in fields.items()]
    search = _FixedPoint(start, levels(totals, "initial_soc"), levels(totals, "final_soc"), floors)
    for _ in range(MOST_REPEATS):
        if not (designs := np.flatnonzero(search.unsettled.any(axis=0))).size:
            break
        again = operate(starting(list(search.next_start()))._replace(designs=designs))
        taken = search.learn(designs, levels(again, "initial_soc"), levels(again, "final_soc"))
        totals = [_merged(*pair, designs, taken) for pair in zip(totals, again, strict=True)]
    return totals


class _FixedPoint:
    """Steffensen's method, for each store (a row) of each design (a column).

    In turn, it starts where the last year ended, and where the last two years point to. For a store
    that only drains that is its floor, and for one that only gains it is full.

    A generator that charges in bursts may leave no charge that repeats exactly: one year ends
    higher, and the next lower. Of the years that end higher the nearest is then taken, so that no
    energy is free.
    """

    def __init__(
        self, start: Floats, initial: Floats, final: Floats, floors: Sequence[Number]
    ) -> None:
        self._start, self._initial, self._gap = start, initial, final - initial
        self._floors = floors
        self._taken = _badness(self._gap)
        self._before: tuple[Floats, Floats] | None = None
        self.unsettled = np.abs(self._gap) > SETTLED

    def next_start(self) -> Floats:
        start, gap = self._start, self._gap
        following = np.clip(start + gap, 0.0, 1.0)
        if self._before is None:
            self._before = start, gap.copy()
        else:
            moved, closed = start - self._before[0], self._before[1] - gap
            floors = np.array([np.broadcast_to(floor, gap.shape[1]) for floor in self._floors])
            lowest = np.where(following > floors, floors, 0.0)
            with np.errstate(all="ignore"):
                leap = gap * np.where(closed * moved > 0, moved / closed, np.inf)
            drifts = gap * self._before[1] > 0
            following = np.where(drifts, np.clip(start + leap, lowest, 1.0), following)
            self._before = None
        self._start = np.where(self.unsettled, following, start)
        return self._start

    def learn(self, designs: Ints, initial: Floats, final: Floats) -> NDArray[np.bool_]:
        """Take in a year of some designs. Gives whether it is the best so far, for each."""
        gap, last = final - initial, self._gap[:, designs]
        ignores_start = (initial == self._initial[:, designs]) & (gap == last)
        unsettled = (np.abs(gap) > SETTLED) & ~ignores_start
        turned = (gap * last < 0) & (np.abs(last) > SETTLED) & (self._before is not None)
        alternates = unsettled.any(axis=0) & (turned | ~unsettled).all(axis=0)
        self._initial[:, designs], self._gap[:, designs] = initial, gap
        self.unsettled[:, designs] = unsettled & ~alternates
        badness = _badness(np.where(unsettled, gap, 0.0))
        taken: NDArray[np.bool_] = badness < self._taken[designs]
        self._taken[designs[taken]] = badness[taken]
        return taken


def _badness(gap: Floats) -> Floats:
    """How far a year is from repeating. To end lower is worse than to end higher by any amount."""
    total: Floats = np.abs(gap).sum(axis=0) + 2.0 * len(gap) * (gap < -SETTLED).any(axis=0)
    return total


def _merged(totals: Totals, some: Totals, designs: Ints, taken: NDArray[np.bool_]) -> Totals:
    """The totals of a batch, with those of some designs `taken` from a new run of `designs`."""
    if not isinstance(next(iter(totals.values())), np.ndarray):
        return some if taken[0] else totals
    merged = {meter: values.copy() for meter, values in totals.items()}
    for meter, values in merged.items():
        values[designs[taken]] = some[meter][taken]
    return merged
