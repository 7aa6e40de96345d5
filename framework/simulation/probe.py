"""Drives one unit of a device through its public methods, with no bus around it."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Stock, Storage
from skerry.framework.engines.parts import Part

UNLIMITED_KW = 1e6
"""What a device with no limit is driven at."""

FEWEST_STEPS = 300
"""A shorter series is repeated, so that a device has time to show all that it can do."""


@attrs.frozen(eq=False)
class Trace:
    """What one unit did, with a value or a row for each step. Powers are into the bus."""

    power_kw: Floats
    low_kw: Floats
    high_kw: Floats
    """The device stated the range from `low_kw` to `high_kw` before the step."""
    before_kwh: Floats
    after_kwh: Floats
    """A store held `before_kwh` and then `after_kwh`. Both are zero for other devices."""
    readings: Floats
    device: Any
    """As it is after the last step."""


def reach_kw(device: Any, dt: float) -> tuple[float, float]:
    """The least and the most power that a unit states for this step. For a converter, output."""
    match device:
        case Storage():
            return -device.max_charge_kw(dt), device.max_discharge_kw(dt)
        case Generator():
            export_kw = device.max_export_kw(dt) if overrides(device, "max_export_kw") else 0.0
            return -export_kw, device.max_kw(dt) if device.may_run_now else 0.0
        case Converter():
            return -device.max_output_kw(True), device.max_output_kw(False)
        case Dump():
            return -device.max_kw(dt), 0.0
        case Source():
            return 0.0, device.output_kw(dt)
        case Demand():
            return -device.demand_kw(dt), 0.0
        case Stock():
            return 0.0, 0.0
    raise TypeError(f"{type(device).__name__} has none of the roles on the bus")


def trace(
    part: Part, dt: float, shares: Floats, read: Callable[[Any], Sequence[float]] = lambda _: ()
) -> Trace:
    """Run a copy at a share of its limit in each step: 1 is all it gives, and -1 all it takes.

    `read` is called before each step.
    """
    device = copy.deepcopy(part.model)
    feeds = [(f, values.tolist()) for f, values in part.series.items() if f != "availability"]
    stores = isinstance(device, Storage)
    rows, readings = [], []
    for step, share in enumerate(shares.tolist()):
        for field, values in feeds:
            setattr(device, field, values[step % len(values)])
        if step == 0:
            device.start(dt)
        before_kwh = device.energy_kwh if stores else 0.0
        low_kw, high_kw = reach_kw(device, dt)
        readings.append(read(device))
        power_kw = _power_kw(device, share, low_kw, high_kw)
        device.step(power_kw, dt)
        rows.append((power_kw, low_kw, high_kw, before_kwh, device.energy_kwh if stores else 0.0))
    power, low, high, before, after = np.array(rows, dtype=float).T
    return Trace(power, low, high, before, after, np.array(readings, dtype=float), device)


def patterns(steps: int) -> list[Floats]:
    """Shares for `trace`: rest, flat out each way, both ways in every step, and random spells."""
    steps = max(steps, FEWEST_STEPS)
    rng = np.random.default_rng(0)
    levels = rng.choice([-1.0, -1.0, -0.4, -0.02, 0.0, 0.02, 0.4, 1.0, 1.0], steps)
    spells = np.repeat(levels, rng.integers(1, 12, steps))[:steps]
    turns = np.resize([0.3, -0.3], steps)
    return [np.zeros(steps), np.ones(steps), -np.ones(steps), turns, -turns, spells]


def _power_kw(device: Any, share: float, low_kw: float, high_kw: float) -> float:
    """What the bus would hand to `step`."""
    if isinstance(device, Source | Demand):
        return low_kw + high_kw
    limit_kw = max(0.0, high_kw if share > 0 else -low_kw)
    power_kw = share * (UNLIMITED_KW if limit_kw == np.inf else limit_kw)
    if isinstance(device, Generator) and power_kw >= 0:
        min_kw, max_kw = device.min_load * device.rated_kw, min(high_kw, device.rated_kw)
        return min(max(min_kw, power_kw), max_kw) if power_kw > 0 and max_kw >= min_kw else 0.0
    if isinstance(device, Converter):
        return abs(power_kw) - device.input_kw(abs(power_kw), share < 0)
    return power_kw
