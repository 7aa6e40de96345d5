"""The warning on a converter that is built later than the devices that need it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from skerry.framework.bus.converters import Converters
from skerry.framework.bus.ports import Port
from skerry.framework.bus.side import Side
from skerry.framework.core.notes import Note, warning
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.engines.prepared import PreparedPlant


def on_run(prepared: PreparedPlant, appraisal: Appraisal) -> Iterator[Note]:
    """Warn of converters that are built later than the devices whose power they must carry."""
    bus = prepared.bus
    for source, converters in (pair for side in bus.sides for pair in side.sources):
        if converters:
            effect = f"{source.device.name} gives nothing"
            yield from _on_late(converters, _first_year([source], appraisal), effect, appraisal)
    needed = max(_first_year(_ports_of(side), appraisal) for side in bus.sides)
    effect = "no power passes between the DC and AC sides"
    yield from _on_late(bus.inverter, needed, effect, appraisal)


def is_late(converters: Converters, appraisal: Appraisal) -> bool:
    """Whether the first year has none of these converters, because one is yet to be built."""
    return bool(_later(converters, appraisal)) and _first_year(converters.ports, appraisal) > 0


def _on_late(
    converters: Converters, needed: int, effect: str, appraisal: Appraisal
) -> Iterator[Note]:
    built, later = _first_year(converters.ports, appraisal), _later(converters, appraisal)
    if later and built > needed:
        name = min(later, key=lambda port: _first_year([port], appraisal)).device.name
        when = f"built after {built} year{'s' * (built > 1)}, and until then"
        if built == appraisal.basis.economics.years:
            when = "never built, so"
        yield warning(
            "late_converter",
            f"{name} is {when} {effect}. Give it a `build_year` of {needed}, a size above 0 and no "
            "`build_when`, or remove it if the plant needs no such converter.",
        )


def _later(converters: Converters, appraisal: Appraisal) -> list[Port[Any]]:
    """Select the converters that are built after the start."""
    return [port for port in converters.ports if appraisal.build_years.get(port.device.name)]


def _ports_of(side: Side) -> list[Port[Any]]:
    """List the devices of a side that give power or have a use for it."""
    sources = [source for source, _ in side.sources]
    return [*sources, *side.loads, *side.stores, *side.fleet.ports, *side.deferrables]


def _first_year(ports: Iterable[Port[Any]], appraisal: Appraisal) -> int:
    """Find the first project year that has any of these devices, or else the project's length."""
    totals = appraisal.runs[0].totals
    years = [
        int(appraisal.build_years.get(device.name, 0))
        for device in (port.device for port in ports)
        if device.count and (device.role == "load" or totals[device.name, "size"])
    ]
    return min(years, default=appraisal.basis.economics.years)
