"""When a device is replaced, and how much of it is left at the end."""

from __future__ import annotations

import math

import attrs
import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.devices import Component
from skerry.framework.economics.flows import ROUNDING_YEARS
from skerry.framework.economics.operation import is_charged

_FOREVER_YEARS = 1e6


@attrs.define
class Life:
    """The unit now in service. It lasts until it is `calendar_years` old, or worn out by use."""

    calendar_years: Number
    """The calendar life, which is infinite if age sets no limit."""
    age_years: Number = 0.0
    worn: Number = 0.0
    """The share of its life by use that is spent."""
    is_first: Number = True
    """Whether it is the unit that was built, and no replacement."""

    @classmethod
    def of(cls, device: Component) -> Life:
        """Give a device's state when it is built."""
        cost, field = device.cost, device.life_field
        limit = getattr(device, field) if field and is_charged(device.used_life) else None
        return cls(
            math.inf if cost.life_years is None else cost.life_years,
            cost.age_years,
            0.0 if limit is None else device.used_life / limit,
        )

    @property
    def spent(self) -> Number:
        return np.maximum(self.age_years / self.calendar_years, self.worn)

    @property
    def age_ahead_years(self) -> Number:
        """The age of the unit that serves from now on: a new one, if this one is just spent."""
        return self.age_years * (self.spent < 1 - ROUNDING_YEARS)

    @property
    def worn_ahead(self) -> Number:
        """The wear of the unit that serves from now on: none, if this one is just spent."""
        return self.worn * (self.spent < 1 - ROUNDING_YEARS)

    def serve_year(self, wear: Number, is_there: Number) -> tuple[Number, Number, Number]:
        """Pass one year, as `serve` does. It does not count for a device that is not yet built."""
        if is_there is True:
            return self.serve(1, wear)
        before = attrs.evolve(self)
        first, period, number = self.serve(1, wear)
        for field in "age_years", "worn", "is_first":
            setattr(
                self, field, np.where(is_there, getattr(self, field), getattr(before, field))[()]
            )
        return first, period, number * is_there

    def serve(self, years: int, wear_per_year: Number) -> tuple[Number, Number, Number]:
        """Pass some years. Gives the time to the first replacement, their period and number.

        A unit that is spent just as the years end is not replaced within them.
        """
        ageless = (
            not isinstance(self.calendar_years, np.ndarray) and self.calendar_years == math.inf
        )
        if ageless and not is_charged(wear_per_year) and not is_charged(self.worn):
            self.age_years = self.age_years + years
            return years, years, 0
        by_use = 1.0 / np.maximum(wear_per_year, 1 / _FOREVER_YEARS)
        first = np.minimum(self.calendar_years - self.age_years, (1.0 - self.worn) * by_use)
        first = np.minimum(np.maximum(first, 0.0), years)
        period = np.minimum(np.minimum(self.calendar_years, by_use), years)
        number = np.ceil((years - first - ROUNDING_YEARS) / period)
        kept = number == 0
        served = years - (first + (number - 1) * period) * ~kept
        self.age_years = self.age_years * kept + served
        self.worn = self.worn * kept + served * wear_per_year
        self.is_first = self.is_first & kept
        return first, period, number
