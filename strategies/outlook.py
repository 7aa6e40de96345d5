"""The plant as a strategy that looks ahead sees it: one net load, one store, and offers of power.

This is stepping code. Powers and energies are as the generators see them.
"""

import math
from typing import Any, NamedTuple

from skerry.framework import Bus
from skerry.strategies.thresholds import inverter_efficiency, round_trip_from, wear_cost_per_kwh


def net_kw(step: Any) -> float:
    """The net load of the bus or of a step ahead, with any surplus that no inverter can pass."""
    seen_kw: float = step.net_load_kw
    return seen_kw if seen_kw > 0 else min(seen_kw, step.load_kw - step.renewable_kw)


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
        floor_kwh += getattr(port.device, "min_soc", 0.0) * port.device.capacity_kwh * share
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


def planned_kw(port: Any, generator: Any) -> float:
    """What all the sets can give, by their rating and the schedule of a step ahead."""
    share = generator.planned_availability if generator.may_run_now else 0.0
    capacity_kw: float = generator.rated_kw * port.units * share
    return capacity_kw


def peak_limit_kw(bus: Bus) -> float:
    """The most that generators can give with no rise of a demand charge."""
    limit_kw = math.inf
    for port in bus.generators:
        if getattr(port.device, "demand_price", 0.0) * port.most * port.max_kw > 0:
            limit_kw = min(limit_kw, getattr(port.device, "month_peak_kw", math.inf))
    return limit_kw
