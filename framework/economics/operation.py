"""What a plant did in a year, from the totals of a simulation."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.core.fields import parameters
from skerry.framework.devices import Component, Dump, Generator, Source

HOURS_PER_YEAR = 8760

Totals = Mapping[tuple[str, str], Number]
"""A simulation's meters, by device and name. The plant's own are under the device ''."""


def whole_years(hours: float) -> int | None:
    """How many calendar years a series of this length is, leap days allowed; or None."""
    years = round(hours / 8766)
    leap_days = (hours - years * HOURS_PER_YEAR) / 24
    is_whole = abs(leap_days - round(leap_days)) < 1e-6 and 0 <= round(leap_days) <= -(-years // 4)
    return years if years and is_whole else None


def years_in(hours: float) -> float:
    """What the totals of a series of this length are divided by, to give a year's."""
    return whole_years(hours) or hours / HOURS_PER_YEAR


def ratio(a: Number, b: Number, otherwise: float) -> Number:
    """a / b, or `otherwise` where b is zero."""
    usable = np.greater(b, 0)
    if usable.all():
        return a / b
    return np.where(usable, a / np.where(usable, b, 1.0), otherwise)


@attrs.define
class Operation:
    """The mean year of one or more simulations. Its properties are metrics."""

    devices: Mapping[str, Component]
    runs: Sequence[Totals]
    steps: int
    dt: float

    def mean(self, device: str, meter: str) -> Number:
        if len(self.runs) == 1:
            return self.runs[0][device, meter]
        return add(run[device, meter] for run in self.runs) / len(self.runs)

    def yearly(self, device: str, meter: str) -> Number:
        mean = self.mean(device, meter)
        return mean if self._years == 1 else mean / self._years

    @functools.cached_property
    def _years(self) -> float:
        return years_in(self.steps * self.dt)

    def _over(self, role: type, meter: str, only: Callable[[Any], bool] = lambda _: True) -> Number:
        names = [name for name, d in self.devices.items() if isinstance(d, role) and only(d)]
        return add(self.yearly(name, meter) for name in names)

    def co2_kg_of(self, name: str, generator: Generator) -> Number:
        if generator.co2_kg_per_kwh is not None:
            return generator.co2_kg_per_kwh * self.yearly(name, "energy_kwh")
        return generator.co2_kg_per_l * self.yearly(name, "fuel_l")

    def wear_per_year(self, name: str) -> Number:
        """The share of its life by use that a device spends in a year."""
        limit = self.life_limit(name)
        return 0.0 if limit is None else self.yearly(name, "wear") / limit

    def life_limit(self, name: str) -> Number | None:
        device = self.devices[name]
        if device.life_field is None:
            return None
        if device.life_field not in parameters(type(device)):
            return self.mean(name, "life_limit")  # stepping code, which takes no arrays
        return getattr(device, device.life_field)

    @property
    def load_kwh(self) -> Number:
        return self.yearly("", "load_kwh")

    @property
    def served_kwh(self) -> Number:
        return np.maximum(0.0, self.load_kwh - self.unmet_kwh)

    @property
    def unmet_kwh(self) -> Number:
        return self.yearly("", "unmet_kwh")

    @property
    def unmet_hours(self) -> Number:
        return self.yearly("", "unmet_steps") * self.dt

    @property
    def longest_outage_hours(self) -> Number:
        longest: Number = -math.inf
        for run in self.runs:
            longest = np.maximum(longest, run["", "longest_outage_steps"])
        return longest * self.dt

    @property
    def lpsp(self) -> Number:
        return ratio(self.unmet_kwh, self.load_kwh, 0.0)

    @property
    def lolp(self) -> Number:
        return self.mean("", "unmet_steps") / self.steps

    @property
    def generator_time_fraction(self) -> Number:
        return self.mean("", "generator_steps") / self.steps

    @property
    def capacity_shortage(self) -> Number:
        return ratio(self.yearly("", "shortage_kwh"), self.load_kwh, 0.0)

    @property
    def dump_kwh(self) -> Number:
        return self.yearly("", "dump_kwh")

    @property
    def deferrable_kwh(self) -> Number:
        return self._over(Dump, "energy_kwh", lambda dump: dump.useful)

    @property
    def deferrable_unmet_kwh(self) -> Number:
        return self._over(Dump, "missed_kwh", lambda dump: dump.useful)

    @property
    def renewable_kwh(self) -> Number:
        return self._over(Source, "energy_kwh")

    @property
    def generator_kwh(self) -> Number:
        return self._over(Generator, "energy_kwh")

    @property
    def generator_hours(self) -> Number:
        return self._over(Generator, "running_hours")

    @property
    def generator_starts(self) -> Number:
        return self._over(Generator, "starts")

    @property
    def fuel_l(self) -> Number:
        return self._over(Generator, "fuel_l")

    @property
    def co2_kg(self) -> Number:
        generators = [(n, d) for n, d in self.devices.items() if isinstance(d, Generator)]
        return add(self.co2_kg_of(name, generator) for name, generator in generators)

    @property
    def renewable_fraction(self) -> Number:
        renewable, fossil = self.mean("", "renewable_kwh"), self.mean("", "fossil_kwh")
        share = np.clip(ratio(renewable, renewable + fossil, 0.0), 0.0, 1.0).round(13)
        return np.where(self.served_kwh > 0, share, math.nan)

    @property
    def balance_error_kwh(self) -> Number:
        return self.yearly("", "balance_error_kwh")


def add(numbers: Iterable[Number]) -> Number:
    """A plain sum, which rounds alike for floats and for arrays, as Python's own does not."""
    total = None
    for number in numbers:
        total = number if total is None else total + number
    return 0.0 if total is None else total
