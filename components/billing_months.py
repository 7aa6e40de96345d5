"""The months in which a utility bills a time line."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.components.tariff import MONTHS, Monthly
from skerry.framework import SiteData
from skerry.framework.core.arrays import Floats
from skerry.framework.economics.operation import whole_years


@attrs.frozen(eq=False)
class BillingMonths:
    """Calendar months. A step belongs to the month in which it starts."""

    of_step: NDArray[np.intp]
    """The number of each step's month, from 0."""
    steps: NDArray[np.intp]
    """How many steps each month has."""
    share: Floats
    """The part of each month that the series covers."""
    of_year: NDArray[np.intp]
    """Each month's place in the year. January is 0."""
    repeats: bool
    """Whether the series is of whole years, so that its end comes before its start."""

    @classmethod
    def at(cls, site: SiteData) -> BillingMonths:
        starts = site.times.to_numpy().astype("M8[s]")
        months, of_step, steps = np.unique(
            starts.astype("M8[M]"), return_inverse=True, return_counts=True
        )
        begins = months.astype("M8[s]")
        ends = (months + np.timedelta64(1, "M")).astype("M8[s]")
        end = starts[-1] + np.timedelta64(round(3600 * site.dt), "s")
        share = (np.minimum(ends, end) - np.maximum(begins, starts[0])) / (ends - begins)
        repeats = whole_years(site.steps * site.dt) is not None
        return cls(of_step, steps, share, months.astype(np.intp) % MONTHS, repeats)

    @property
    def firsts(self) -> NDArray[np.intp]:
        """The first step of each month."""
        return np.cumsum(self.steps) - self.steps

    @property
    def is_last_step(self) -> NDArray[np.bool_]:
        """Whether each step is the last of its month."""
        return np.diff(self.of_step, append=-1).astype(bool)

    @property
    def is_split(self) -> bool:
        """Whether the series repeats, and ends in the month of the year in which it starts."""
        return self.repeats and bool(self.of_year[0] == self.of_year[-1])

    @property
    def ends_year(self) -> Floats:
        """For each month, 1 if it runs to the end of December, or ends a series for good."""
        ends: Floats = 1.0 * (self.of_year == MONTHS - 1)
        ends[-1] = ends[-1] * (not self.is_split) if self.repeats else 1.0
        return ends

    def price(self, given: float | Monthly) -> Floats | float:
        """A price in each step, or one number for all."""
        if isinstance(given, Monthly):
            prices: Floats = np.asarray(given.monthly, dtype=float)[self.of_year[self.of_step]]
            return prices
        return float(given)

    def first(self, values: ArrayLike) -> Floats:
        """The value of each month's first step."""
        return np.broadcast_to(np.asarray(values, dtype=float), self.of_step.shape)[self.firsts]

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts)

    def highest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.firsts)
