"""When a device is replaced, and how much of it is left at the end."""

import attrs
import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.economics.flows import ROUNDING_YEARS

_FOREVER_YEARS = 1e6


@attrs.define
class Life:
    """The unit now in service. It lasts until it is `calendar_years` old, or worn out by use."""

    calendar_years: Number
    """Infinite if age sets no limit."""
    age_years: Number = 0.0
    worn: Number = 0.0
    """The share of its life by use that is spent."""

    @property
    def spent(self) -> Number:
        return np.maximum(self.age_years / self.calendar_years, self.worn)

    @property
    def age_ahead_years(self) -> Number:
        """The age of the unit that serves from now on: a new one, if this one is just spent."""
        return self.age_years * (self.spent < 1 - ROUNDING_YEARS)

    def serve(self, years: int, wear_per_year: Number) -> tuple[Number, Number, Number]:
        """Pass some years. Gives the time to the first replacement, their period and number.

        A unit that is spent just as the years end is not replaced within them.
        """
        by_use = 1.0 / np.maximum(wear_per_year, 1 / _FOREVER_YEARS)
        first = np.minimum(self.calendar_years - self.age_years, (1.0 - self.worn) * by_use)
        first = np.minimum(first, years)
        period = np.minimum(np.minimum(self.calendar_years, by_use), years)
        number = np.ceil((years - first - ROUNDING_YEARS) / period)
        kept = number == 0
        served = years - (first + (number - 1) * period) * ~kept
        self.age_years = self.age_years * kept + served
        self.worn = self.worn * kept + served * wear_per_year
        return first, period, number
