"""The cash-flow model: every payment of a project, from what its plant did."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.core.errors import InputError
from skerry.framework.devices import Component
from skerry.framework.economics.flows import Flow, capital_recovery_factor, worth
from skerry.framework.economics.life import Life
from skerry.framework.economics.operation import (
    Meter,
    Operation,
    Totals,
    add,
    is_charged,
    ratio,
    wear_meters,
)
from skerry.framework.economics.running_costs import running_costs
from skerry.framework.economics.terms import Economics

_SOLD = {"served": ("deferrable_kwh",), "generated": ("renewable_kwh", "generator_kwh")}
"""By `lcoe_per`, the tallies that the LCOE divides by. 'served' has the served load too."""


class Prices:
    """What all the units of each device cost, at the sizes that `start` left them with."""

    def __init__(self, devices: Mapping[str, Component], terms: Economics, totals: Totals) -> None:
        self.capitals, self.replacements, self.quantities = {}, {}, {}
        """Each by device. A quantity is what one unit's other prices are multiplied by."""
        for name, device in devices.items():
            cost, size = device.cost, totals[name, "size"]
            if cost.capital_curve and np.any(size * (device.count > 0) > cost.capital_curve[-1][0]):
                raise InputError(
                    f"{name}.cost.capital_curve: ends at a size of {cost.capital_curve[-1][0]:g}, "
                    f"and the design has {np.max(size):g}. Add a pair, or use a smaller size."
                )
            self.capitals[name] = cost.capital_of(size) * device.count
            self.replacements[name] = cost.replacement_of(size) * device.count
            self.quantities[name] = cost.quantity(size)
        self.capital = add([*self.capitals.values(), terms.fixed_capital])

    @staticmethod
    def meters(devices: Mapping[str, Component], terms: Economics) -> list[Meter]:
        return [(name, "size") for name in devices]


class Ledger:
    """For one design or a batch of them. `periods` has each project year, or one for them all.

    Capital is paid at the start, running costs at the end of each year, and a replacement at the
    moment when it falls due.
    """

    def __init__(
        self, periods: Sequence[Operation], mean_year: Operation, terms: Economics, prices: Prices
    ) -> None:
        self.devices, self.terms, self.prices = mean_year.devices, terms, prices
        self._length = terms.years // len(periods)
        self._periods = {n * self._length: period for n, period in enumerate(periods)}
        self._mean_year = mean_year
        self._running = {name: list(running_costs(d, terms)) for name, d in self.devices.items()}

    @staticmethod
    def meters(devices: Mapping[str, Component], terms: Economics) -> list[Meter]:
        """All that it reads."""
        meters = [*Prices.meters(devices, terms), ("", "load_kwh"), ("", "unmet_kwh")]
        for name, device in devices.items():
            tallies = device.tallies()
            read = [cost.quantity for cost, _ in running_costs(device, terms)]
            read += [quantity for quantity in _SOLD[terms.lcoe_per] if quantity in tallies]
            meters += [(name, tallies[quantity][0]) for quantity in read]
            meters += wear_meters(name, device)
        return meters

    @functools.cached_property
    def npc(self) -> Number:
        return add(flow.present_value(self.terms.discount_rate) for flow in self.flows)

    @property
    def recovery(self) -> Number:
        """The yearly payment, in today's money, that is worth 1."""
        return capital_recovery_factor(self.terms.real_rate, self.terms.years)

    @property
    def discounted_kwh(self) -> Number:
        """The energy of the LCOE, discounted at the real rate."""
        return add(
            self._sold_kwh(period) * worth(year + 1, 1, self._length, 0, self.terms.real_rate)
            for year, period in self._periods.items()
        )

    @property
    def operating_cost(self) -> Number:
        """What dispatch decides, in a mean year at today's prices: running costs and wear."""
        costs = []
        for name in self.devices:
            costs += [flow.amount for flow in self._use(name, 0, self._mean_year)]
            costs.append(self.prices.replacements[name] * self._mean_year.wear_per_year(name))
        return add(costs)

    @functools.cached_property
    def flows(self) -> list[Flow]:
        terms = self.terms
        project = "(project)" if "project" in self.devices else "project"
        flows = [
            Flow(project, "capital", terms.fixed_capital),
            Flow(project, "om", terms.fixed_om_per_year, 1, 1, terms.years, terms.price_growth),
            *(flow for name in self.devices for flow in self._ownership(name)),
        ]
        for year, period in self._periods.items():
            flows += [flow for name in self.devices for flow in self._use(name, year, period)]
            if is_charged(terms.shortage_price):
                allowed_kwh = terms.allowed_lpsp * period.yearly("", "load_kwh")
                beyond_kwh = np.maximum(0, period.yearly("", "unmet_kwh") - allowed_kwh)
                amount = terms.shortage_price * beyond_kwh
                flows.append(
                    Flow("unmet", "penalty", amount, year + 1, 1, self._length, terms.inflation)
                )
        if is_charged(terms.shortage_factor):
            cost = add(flow.present_value(terms.discount_rate) for flow in flows)
            unmet, load = (self._mean_year.yearly("", key) for key in ("unmet_kwh", "load_kwh"))
            share = terms.shortage_factor * ratio(unmet, load, 0.0) ** terms.shortage_exponent
            amount = share * cost * self.recovery
            flows.append(Flow("unmet", "penalty", amount, 1, 1, terms.years, terms.inflation))
        return [flow for flow in flows if is_charged(flow.amount)]

    def _sold_kwh(self, year: Operation) -> Number:
        sold = [
            year.tally(name, quantity)
            for name, device in self.devices.items()
            for quantity in _SOLD[self.terms.lcoe_per]
            if quantity in device.tallies()
        ]
        if self.terms.lcoe_per == "served":
            sold.append(np.maximum(0.0, year.yearly("", "load_kwh") - year.yearly("", "unmet_kwh")))
        return add(sold)

    def _use(self, name: str, year: int, period: Operation) -> Iterator[Flow]:
        for cost, price in self._running[name]:
            amount = price * period.tally(name, cost.quantity)
            amount = amount * self.prices.quantities[name] if cost.by_size else amount
            growth = getattr(self.terms, cost.growth)
            yield Flow(name, cost.kind, amount, year + 1, 1, self._length, growth)

    def _ownership(self, name: str) -> Iterator[Flow]:
        """Capital, fixed upkeep, replacements, and the value of what is retired."""
        device, terms, prices = self.devices[name], self.terms, self.prices
        cost, life = device.cost, Life.of(device)
        quantity = prices.quantities[name] * device.count
        scrap = cost.scrap * quantity if cost.salvage and is_charged(cost.scrap) else 0.0
        yield Flow(name, "capital", prices.capitals[name])
        if is_charged(cost.om_per_year):
            upkeep = cost.om_per_year * quantity
            yield Flow(name, "om", upkeep, 1, 1, terms.years, terms.price_growth)
        limit = self._periods[0].life_limit(name)
        left = 0.0
        if cost.life_years is not None or limit is not None:
            periods = {0: self._mean_year} if limit is None else self._periods
            for year, period in periods.items():
                length = terms.years // len(periods)
                first, every, number = life.serve(length, period.wear_per_year(name))
                if np.count_nonzero(number):
                    when = year + first, every, number
                    price = prices.replacements[name]
                    yield Flow(name, "replacement", price, *when, terms.price_growth)
                    yield Flow(name, "salvage", -scrap, *when, terms.inflation)
            limited = cost.life_years is not None or limit < math.inf  # type: ignore[operator]
            left = np.maximum(0.0, 1.0 - life.spent) * limited
        if cost.salvage:
            value = self._salvage(name, life, left, scrap) if is_charged(left) else scrap
            yield Flow(name, "salvage", -value, terms.years, growth=terms.inflation)

    def _salvage(self, name: str, life: Life, left: Number, scrap: Number) -> Number:
        """In today's money: its scrap, and the share of life left of a new one's price beyond that.

        Unspent life never makes a unit worth more than was paid for it.
        """
        terms, price = self.terms, self.prices.replacements[name]
        rise = (1.0 + terms.price_growth) / (1.0 + terms.inflation)
        value = scrap + (price * rise**terms.years - scrap) * left
        bought = price * rise ** np.maximum(0.0, terms.years - life.age_years)
        paid = np.where(life.is_first, self.prices.capitals[name], bought)[()]
        return np.minimum(value, np.maximum(paid, scrap))
