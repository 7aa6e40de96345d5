"""The plant as a strategy that looks ahead sees it: one net load, one store, and offers of power.

This is stepping code. Powers and energies are as the generators see them.
"""

import math
from typing import Any, NamedTuple

from skerry.framework import Bus
from skerry.framework.bus.forecast import Ahead
from skerry.framework.bus.need import floor_soc
from skerry.framework.economics.operation import whole_years
from skerry.strategies.thresholds import inverter_efficiency, round_trip_from, wear_cost_per_kwh

_DAYS_IN_A_MONTH = 365 / 12


def net_kw(bus: Bus) -> float:
    """The present net load, with any surplus that no inverter can pass."""
    seen_kw = bus.net_load_kw
    return seen_kw if seen_kw > 0 else min(seen_kw, bus.load_kw - bus.renewable_kw)


def net_kw_in(step: Ahead) -> float:
    """The net load of another step, with any surplus that no inverter can pass."""
    dc, ac = step.balance(step.bus.dc), step.balance(step.bus.ac)
    seen_kw = step.need_kw(dc.renewable_kw - dc.load_kw, ac.renewable_kw - ac.load_kw)
    plain_kw = dc.load_kw + ac.load_kw - (dc.renewable_kw + ac.renewable_kw)
    return seen_kw if seen_kw > 0 else min(seen_kw, plain_kw)


def has_a_past(bus: Bus) -> bool:
    """Whether the series is of whole years, so that its last days also come before its first."""
    return whole_years(bus.steps * bus.dt) is not None


class Reservoir(NamedTuple):
    """All the stores as one. Its energies are what they can deliver, after losses."""

    shares: tuple[float, ...]
    """For each store, what is delivered for each kWh that one unit holds."""
    floor_kwh: float
    capacity_kwh: float
    round_trip: float
    wear_cost: float
    """Of each kWh that it delivers."""


def reservoir(bus: Bus) -> Reservoir:
    shares = tuple(p.device.discharge_efficiency * p.units * reaching(bus, p) for p in bus.stores)
    floor_kwh = full_kwh = 0.0
    for port, share in zip(bus.stores, shares, strict=True):
        floor_kwh += max(port.min_soc, floor_soc(bus)) * port.device.capacity_kwh * share
        full_kwh += port.device.capacity_kwh * share
    trip = round_trip_from(bus, "dc") if _generators_on_dc(bus) else round_trip_from(bus, "ac")
    return Reservoir(shares, floor_kwh, full_kwh - floor_kwh, trip, wear_cost_per_kwh(bus))


def stored_kwh(bus: Bus, store: Reservoir) -> float:
    held_kwh = 0.0
    for port, share in zip(bus.stores, store.shares, strict=True):
        held_kwh += port.device.energy_kwh * share
    return held_kwh - store.floor_kwh


def is_across(bus: Bus, port: Any) -> bool:
    """Whether the inverter lies between a store and the generators."""
    return not _generators_on_dc(bus) if port.side == "dc" else _generators_on_dc(bus)


def reaching(bus: Bus, port: Any) -> float:
    """The share of a store's output that reaches the generators' side."""
    return inverter_efficiency(bus, port.side == "ac") if is_across(bus, port) else 1.0


def _generators_on_dc(bus: Bus) -> bool:
    return bus.dc.fleet.rated_kw > 0 and bus.ac.fleet.rated_kw <= 0


class Offer(NamedTuple):
    """Up to `capacity_kw`, a power P costs `fixed + price * P` an hour."""

    fixed: float
    price: float
    capacity_kw: float


def offer(generator: Any, capacity_kw: float) -> Offer:
    """The straight line through the costs of one set at no load and at its rating."""
    rated_kw = generator.rated_kw
    fixed = generator.cost_per_hour(0.0) if rated_kw > 0 else 0.0
    rise = generator.cost_per_hour(rated_kw) - fixed if rated_kw > 0 else 0.0
    return Offer(fixed, rise * (1.0 / rated_kw if rated_kw > 0 else 0.0), capacity_kw)


class Peak(NamedTuple):
    """A generator's demand charge, for all its units."""

    paid_kw: float
    """The highest output of this month, which is paid for already."""
    daily_price: float
    """What a further kW costs for each day of the month."""


def peak(port: Any) -> Peak:
    price = getattr(port.device, "demand_price", 0.0)
    if price * port.device.rated_kw * port.units > 0:
        paid_kw = getattr(port.device, "month_peak_kw", math.inf) * port.units
        return Peak(paid_kw, price / _DAYS_IN_A_MONTH)
    return Peak(math.inf, 0.0)
