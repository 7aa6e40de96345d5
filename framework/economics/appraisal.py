"""The cash-flow model: a project's years, its payments, and its metrics."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.devices import Component, Generator
from skerry.framework.economics.flows import Flow, capital_recovery_factor, worth
from skerry.framework.economics.life import Life
from skerry.framework.economics.operation import Operation, Totals, add, ratio
from skerry.framework.economics.terms import Economics

Operate = Callable[[Mapping[str, Number]], Totals]
"""Simulates the series once, with the named devices in the given condition."""


class Appraisal:
    """Lives through a project, for one design or a batch of them, whichever engine operates it.

    If no device changes with the years, one simulation stands for them all. Otherwise each year
    is simulated in turn, from the starting charge. Capital is paid at the start, running costs at
    the end of each year, and a replacement at the moment when it falls due.
    """

    def __init__(
        self,
        devices: Mapping[str, Component],
        economics: Economics,
        steps: int,
        dt: float,
        operate: Operate,
    ) -> None:
        self.devices, self.economics = devices, economics
        changing = [name for name, device in devices.items() if np.any(device.changes_with_years)]
        self._length = 1 if changing else economics.years
        self._lives = {name: Life(_calendar_years(device)) for name, device in devices.items()}
        self._replacements: list[Flow] = []
        self._quantities: dict[str, Number] = {}
        self.periods: list[Operation] = []
        """One for each year, or one for all."""
        for year in range(0, economics.years, self._length):
            conditions = {
                name: _condition(devices[name], year, self._lives[name].age_ahead_years)
                for name in changing
            }
            self.periods.append(Operation(devices, [operate(conditions)], steps, dt))
            self._replacements += self._age(year, self.periods[-1])
        self.mean_year = Operation(devices, [period.runs[0] for period in self.periods], steps, dt)

    def metric(self, name: str) -> Number:
        """A metric. 'lpsp:max' is the highest of any year, and 'lpsp:min' the lowest.

        'pv:size' is the size of all the units of a device.
        """
        name, _, extreme = name.rpartition(":") if ":" in name else (name, "", "")
        if extreme == "size":
            return self.periods[0].runs[0][name, "size"] * self.devices[name].count
        if not hasattr(Operation, name):
            return getattr(self, name)
        if not extreme:
            return getattr(self.mean_year, name)
        pick = np.maximum if extreme == "max" else np.minimum
        return functools.reduce(pick, (getattr(period, name) for period in self.periods))

    @functools.cached_property
    def capital(self) -> Number:
        return add(flow.amount for flow in self.flows if flow.kind == "capital")

    @functools.cached_property
    def npc(self) -> Number:
        return add(flow.present_value(self.economics.discount_rate) for flow in self.flows)

    @property
    def annualized_cost(self) -> Number:
        return self.npc * self._recovery

    @property
    def lcoe(self) -> Number:
        """Net present cost per discounted kWh."""
        energy_kwh = 0.0
        for year, period in self._by_year():
            served = self.economics.lcoe_per == "served"
            kwh = period.served_kwh if served else period.renewable_kwh + period.generator_kwh
            energy_kwh += kwh * worth(year + 1, 1, self._length, 0, self.economics.discount_rate)
        return ratio(self.npc, energy_kwh, math.nan)

    @property
    def operating_cost(self) -> Number:
        """What dispatch decides, in a mean year at today's prices: fuel, starts, upkeep, wear."""
        costs = []
        for name, device in self.devices.items():
            costs += [amount for _, amount, _ in self._costs_of_use(name, self.mean_year)]
            price = device.cost.replacement_price * self._quantity(name)
            costs.append(price * self.mean_year.wear_per_year(name))
        return add(costs)

    @functools.cached_property
    def flows(self) -> list[Flow]:
        terms = self.economics
        flows = [*self._ownership(), *self._replacements]
        for year, period in self._by_year():
            yearly = functools.partial(Flow, first=year + 1, number=self._length)
            for name in self.devices:
                for kind, amount, growth in self._costs_of_use(name, period):
                    flows.append(yearly(name, kind, amount, growth=growth))
            if _charged(terms.shortage_price):
                beyond_kwh = np.maximum(0, period.unmet_kwh - terms.allowed_lpsp * period.load_kwh)
                amount = terms.shortage_price * beyond_kwh
                flows.append(yearly("unmet", "penalty", amount, growth=terms.inflation))
        if _charged(terms.shortage_factor):
            cost = add(flow.present_value(terms.discount_rate) for flow in flows)
            share = terms.shortage_factor * self.mean_year.lpsp**terms.shortage_exponent
            flows.append(Flow("unmet", "penalty", share * cost * self._recovery, 1, 1, terms.years))
        return flows

    @property
    def _recovery(self) -> Number:
        return capital_recovery_factor(self.economics.discount_rate, self.economics.years)

    def _by_year(self) -> Iterator[tuple[int, Operation]]:
        return ((n * self._length, period) for n, period in enumerate(self.periods))

    def _unit_quantity(self, name: str) -> Number:
        return self.devices[name].cost.quantity(self.periods[0].runs[0][name, "size"])

    def _quantity(self, name: str) -> Number:
        if name not in self._quantities:
            self._quantities[name] = self._unit_quantity(name) * self.devices[name].count
        return self._quantities[name]

    def _age(self, year: int, period: Operation) -> Iterator[Flow]:
        for name, device in self.devices.items():
            if device.cost.life_years is None and period.life_limit(name) is None:
                self._lives[name].age_years += self._length
                continue
            first, every, number = self._lives[name].serve(self._length, period.wear_per_year(name))
            if _charged(number):
                price = device.cost.replacement_price * self._quantity(name)
                growth = self.economics.price_growth
                yield Flow(name, "replacement", price, year + first, every, number, growth)
                if device.cost.salvage and _charged(device.cost.scrap):
                    scrap = -device.cost.scrap * self._quantity(name)
                    inflation = self.economics.inflation
                    yield Flow(name, "salvage", scrap, year + first, every, number, inflation)

    def _ownership(self) -> Iterator[Flow]:
        """Capital, fixed upkeep, and salvage: scrap, and the share of life left of the rest."""
        terms = self.economics
        for name, device in self.devices.items():
            cost, quantity, life = device.cost, self._quantity(name), self._lives[name]
            if _charged(cost.capital):
                yield Flow(name, "capital", cost.capital * quantity)
            if _charged(cost.om_per_year):
                upkeep = cost.om_per_year * quantity
                yield Flow(name, "om", upkeep, 1, 1, terms.years, terms.price_growth)
            limit = self.periods[0].life_limit(name)
            limited = cost.life_years is not None or (limit is not None and limit < math.inf)
            left = np.maximum(0.0, 1.0 - life.spent) * limited
            if cost.salvage and (_charged(left) or _charged(cost.scrap)):
                value = (cost.scrap + (cost.replacement_price - cost.scrap) * left) * quantity
                yield Flow(name, "salvage", -value, terms.years, growth=terms.inflation)

    def _costs_of_use(self, name: str, year: Operation) -> Iterator[tuple[str, Number, Number]]:
        """The kind, yearly amount and growth of each cost that depends on how a device is run."""
        device, terms = self.devices[name], self.economics
        growth = terms.price_growth
        if _charged(device.cost.om_per_hour):
            price = device.cost.om_per_hour * self._unit_quantity(name)
            yield "om", price * year.yearly(name, "running_hours"), growth
        if _charged(device.cost.om_per_kwh):
            yield "om", device.cost.om_per_kwh * year.yearly(name, "energy_kwh"), growth
        if not isinstance(device, Generator):
            return
        yield "fuel", device.fuel_price * year.yearly(name, "fuel_l"), terms.fuel_growth
        if _charged(device.start_cost):
            yield "om", device.start_cost * year.yearly(name, "starts"), growth
        if _charged(terms.co2_price):
            yield "penalty", terms.co2_price * year.co2_kg_of(name, device), terms.inflation
        if _charged(terms.emission_price):
            yield "penalty", terms.emission_price * year.yearly(name, "energy_kwh"), terms.inflation


def _condition(device: Component, year: int, age_years: Number) -> Number:
    try:
        return device.condition(year, age_years)
    except (TypeError, ValueError):  # written for one number, as with `max` or `math.exp`
        ages, which = np.unique(age_years, return_inverse=True)
        shares = [device.condition(year, age) for age in ages.tolist()]
        if any(np.ndim(share) for share in shares):
            raise
        return np.array(shares, dtype=float)[which]


def _calendar_years(device: Component) -> Number:
    return math.inf if device.cost.life_years is None else device.cost.life_years


def _charged(amount: Number) -> bool:
    """Whether an amount may be other than zero. A meter that nothing prices is not even kept."""
    return isinstance(amount, np.ndarray) or amount != 0
