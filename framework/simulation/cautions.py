"""What a user should know of how a plant was simulated."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import info, warning
from skerry.framework.core.usual import unusual_values
from skerry.framework.devices import Component, Storage
from skerry.framework.economics.operation import HOURS_PER_YEAR, whole_years
from skerry.framework.engines.prepared import PreparedPlant

STARTING_CHARGE = "which is counted as free energy each time that the series repeats"
SKIPPED_START = "does not call super().start"
NOTABLE_SHARE = 0.01
"""Of the load."""


def on_plant(prepared: PreparedPlant) -> Iterator[str]:
    """What is known before it runs."""
    yield from prepared.site.notes
    hours = prepared.site.steps * prepared.site.dt
    if (years := whole_years(hours)) is None:
        yield info(
            "short_series",
            f"The series lasts {hours:g} hours. "
            "It is scaled to a year of 8760 for metrics and costs.",
        )
    elif years > 1:
        yield f"The series lasts {years} years. Metrics and costs are those of its mean year."
    if any(device.changes_with_years for device in prepared.devices.values()):
        yield (
            "Years differ, so each is simulated. "
            "Metrics are their mean, and the time series is the first."
        )
    if not all(side.fleet.is_searched for side in prepared.bus.sides):
        yield (
            "There are too many generators to try each combination, "
            "so they start in the order listed."
        )
    for name, part in prepared.parts.items():
        yield from unusual_values(name, part.model)
        yield from _on_skipped_start(name, type(part.model))


def on_record(prepared: PreparedPlant, record: Mapping[str, Floats]) -> Iterator[str]:
    """Of a short series that leaves a store emptier than it found it."""
    dt = prepared.site.dt
    if prepared.site.steps * dt >= HOURS_PER_YEAR:
        return
    loads = [name for name, device in prepared.devices.items() if device.role == "load"]
    load_kwh = -dt * sum(float(record[f"{name}_kw"].sum()) for name in loads)
    for name, device in prepared.devices.items():
        if isinstance(device, Storage) and f"{name}_soc" in record:
            fall = getattr(device, "initial_soc", 0.0) - float(record[f"{name}_soc"][-1])
            drawn_kwh = fall * device.capacity_kwh * device.count
            if drawn_kwh > NOTABLE_SHARE * load_kwh > 0:
                yield warning(
                    "starting_charge",
                    f"{name} ends {drawn_kwh:,.1f} kWh below its starting charge "
                    f"({drawn_kwh / load_kwh:.0%} of the load), {STARTING_CHARGE}. "
                    "Give a whole year, or lower its `initial_soc`.",
                )


def _on_skipped_start(name: str, cls: type[Any]) -> Iterator[str]:
    starting = [c for c in cls.__mro__ if "start" in vars(c) and c not in (Component, Strategy)]
    for child, parent in itertools.pairwise(starting):
        code = getattr(inspect.unwrap(vars(child)["start"]), "__code__", None)
        if code and "start" not in code.co_names:
            yield warning(
                "skipped_start",
                f"{name}: {child.__name__}.start {SKIPPED_START}, "
                f"so what {parent.__name__} sets up there is left out.",
            )
