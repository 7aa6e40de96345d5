"""The costs that depend on how a device is run. A new kind of cost is a row of this table."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from skerry.framework.core.arrays import Number
from skerry.framework.devices import Component
from skerry.framework.economics.operation import is_charged
from skerry.framework.economics.terms import Economics


class RunningCost(NamedTuple):
    kind: str
    """The cost's column in a table of costs."""
    quantity: str
    """What it is paid on. It applies to each device that has this among its `tallies`."""
    price: Callable[[Any, Economics], Number]
    """A function that gives the price, from the device and the economics."""
    growth: str
    """The rate of the economics by which that price rises."""
    by_size: bool = False
    """Whether the price is for each kW or kWh of the device's size, as its `cost` is."""


RUNNING_COSTS = (
    RunningCost("om", "running_hours", lambda d, _: d.cost.om_per_hour, "price_growth", True),
    RunningCost("om", "energy_kwh", lambda d, _: d.cost.om_per_kwh, "price_growth"),
    RunningCost("fuel", "fuel_l", lambda d, _: d.fuel_price, "fuel_growth"),
    RunningCost("fuel", "supply_cost", lambda _, __: 1.0, "fuel_growth"),
    RunningCost("om", "starts", lambda d, _: d.start_cost, "price_growth"),
    RunningCost("penalty", "co2_kg", lambda _, terms: terms.co2_price, "inflation"),
    RunningCost("penalty", "generator_kwh", lambda _, terms: terms.emission_price, "inflation"),
    RunningCost("bill", "bills", lambda _, __: 1.0, "bill_growth"),
)

_KINDS_IN_ORDER = ("capital", "expansion", "replacement", "om", "fuel", "salvage", "penalty")
KINDS = tuple(dict.fromkeys([*_KINDS_IN_ORDER, *(cost.kind for cost in RUNNING_COSTS)]))


def running_costs(device: Component, terms: Economics) -> Iterator[tuple[RunningCost, Number]]:
    """Yield the running costs that a device pays, each with its price."""
    tallies = device.tallies()
    for cost in RUNNING_COSTS:
        if cost.quantity in tallies and is_charged(price := cost.price(device, terms)):
            yield cost, price
