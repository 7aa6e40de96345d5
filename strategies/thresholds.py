"""The net loads at which generators and storage cost the same. This is stepping code.

A set costs `fixed + marginal * P` an hour at an output P [kW]: fuel, upkeep and its own wear.
Of the generators that can run in this step, the lowest threshold counts. Stores are averaged by
capacity.
Source: Gupta, Kumar & Agnihotri (2011), eq. 40, after Barley & Winn.
"""

import math
from typing import Any

from skerry.framework import Bus, Generator


def frugal_threshold_kw(bus: Bus) -> float:
    """fixed / (wear - marginal): above it a generator is cheaper than wearing storage."""
    threshold_kw, wear_cost = math.inf, wear_cost_per_kwh(bus)
    for port in bus.generators:
        if _can_run(port):
            fixed, marginal = cost_line(port.device)
            if wear_cost > marginal:
                threshold_kw = min(threshold_kw, fixed / (wear_cost - marginal))
    return threshold_kw


def critical_load_kw(bus: Bus) -> float:
    """fixed / (wear + marginal * (1 / round trip - 1)): below it stored fuel is the cheaper.

    It is zero if no generator can run, or no storage can be charged.
    """
    critical_kw, wear_cost, any_runs = math.inf, wear_cost_per_kwh(bus), False
    for port in bus.generators:
        if _can_run(port):
            fixed, marginal = cost_line(port.device)
            round_trip, any_runs = round_trip_from(bus, port.side), True
            if round_trip <= 0 or fixed <= 0:
                return 0.0
            storing_cost = wear_cost + marginal * (1.0 / round_trip - 1.0)
            if storing_cost > 0:
                critical_kw = min(critical_kw, fixed / storing_cost)
    return critical_kw if any_runs else 0.0


def _can_run(port: Any) -> bool:
    device = port.device
    return bool(device.may_run_now and device.rated_kw * device.count * port.availability > 0)


def cost_line(generator: Generator) -> tuple[float, float]:
    fixed = generator.cost_per_hour(0.0)
    return fixed, (generator.cost_per_hour(generator.rated_kw) - fixed) / generator.rated_kw


def wear_cost_per_kwh(bus: Bus) -> float:
    cost = total_kwh = 0.0
    for store in bus.stores:
        capacity_kwh = store.device.capacity_kwh * store.units
        cost += store.device.wear_cost_per_kwh * capacity_kwh
        total_kwh += capacity_kwh
    return cost / total_kwh if total_kwh > 0 else 0.0


def round_trip_from(bus: Bus, side: str) -> float:
    """From one side of the inverter into storage, and back to that side."""
    returned_kwh = total_kwh = 0.0
    for store in bus.stores:
        capacity_kwh = store.device.capacity_kwh * store.units
        share = store.device.charge_efficiency * store.device.discharge_efficiency
        if store.side != side:
            share *= inverter_efficiency(bus, True) * inverter_efficiency(bus, False)
        returned_kwh += share * capacity_kwh
        total_kwh += capacity_kwh
    return returned_kwh / total_kwh if total_kwh > 0 else 0.0


def inverter_efficiency(bus: Bus, rectifying: bool) -> float:
    """The kW that one side gains for a kW on the other, through all converters at their ratings.

    Nothing comes back through a rectifier. But a kW that serves the load behind it spares all that
    the rectifier would have drawn, so the answer is then above 1.
    """
    efficiency = _at_ratings(bus, rectifying)
    if (bus.ac if rectifying else bus.dc).loads and efficiency <= 0:
        other_way = _at_ratings(bus, not rectifying)
        efficiency = 1.0 / other_way if other_way > 0 else 0.0
    return efficiency


def _at_ratings(bus: Bus, rectifying: bool) -> float:
    """The efficiency of the converters that work in one direction, or 0 if there are none."""
    output_kw = input_kw = 0.0
    for port in bus.inverter.ports:
        if port.device.max_output_kw(rectifying) > 0:
            output_kw += port.device.rated_kw * port.units
            input_kw += port.device.input_kw(port.device.rated_kw, rectifying) * port.units
    return output_kw / input_kw if input_kw > 0 else 0.0
