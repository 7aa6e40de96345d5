"""Takes out of a design what its base case does not have, and what only that needs."""

import contextlib
from collections.abc import Mapping
from typing import Any

import attrs

from skerry.framework import registry
from skerry.framework.core.errors import InputError
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.evaluation import sources
from skerry.framework.plant import links
from skerry.framework.plant.case import Case, split
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.result import Result
from skerry.framework.sizing import architectures


def leaving_out(case: Case, own: Mapping[str, Any]) -> dict[str, Any]:
    """Values that leave out the sources and stores not named in `own`, and what only they need."""
    case, named = case.with_values(own), {split(address)[0] for address in own}
    devices = case.plant.components
    gone = [n for n, d in devices.items() if isinstance(d, Source | Storage) and n not in named]
    left = {name: device for name, device in devices.items() if name not in gone}
    present = [name for name in left if architectures.is_present(case, name)]
    sides = {
        device.side or device.default_side
        for name, device in left.items()
        if isinstance(device, Generator)  # even if absent, as the base case may add some
        or (name in present and isinstance(device, Demand | Source | Storage))
        or (isinstance(device, Dump) and device.useful and device.count)
    }
    converters = {n: d for n, d in left.items() if isinstance(d, Converter) and n not in named}
    for name, converter in converters.items():
        if not (converter.source in present if converter.source else len(sides) > 1):
            gone.append(name)
    values: dict[str, Any] = {f"{name}.count": 0 for name in gone}
    inverters = [n for n, d in left.items() if isinstance(d, Converter) and not d.source]
    if len(sides) > 1 and not any(left[name].count or name in named for name in inverters):
        values |= {f"{name}.count": 1 for name in inverters[:1]}
    if "strategy" not in named and not any(isinstance(left[n], Storage) for n in present):
        values["strategy.type"] = "load_following"
    return values | dict(own)


def generators_moved_by(values: Mapping[str, Any], case: Case) -> list[str]:
    """Links by which a generator would shrink with the devices that a base case leaves out."""
    devices = case.plant.components
    linked = [a for a in case.links if isinstance(devices.get(split(a)[0]), Generator)]
    gone = {a: x for a, x in values.items() if a.endswith(".count") and not x}
    return [a for a in linked if case.with_values(gone).value(a) != case.value(a)]


def repriced(base: Case) -> Case:
    """With no costs, such as land or a fee, that a link charges for a device that is left out.

    Sizes and loads that follow a link stay as they are in the design.
    """
    if not base.links:
        return base
    free, devices = base.unlinked(base.links), base.plant.components

    def is_size(address: str) -> bool:
        name = split(address)[0]
        with contextlib.suppress(InputError):  # what cannot be zero is no size
            return not architectures.unit_size(free.with_values({address: 0}), name)
        return False

    def is_repriced(address: str) -> bool:
        name = split(address)[0]
        if name not in devices:
            return address.startswith("economics.fixed_")
        is_kept = isinstance(devices[name], Demand | Dump) or address == f"{name}.count"
        return not is_kept and architectures.is_present(base, name) and not is_size(address)

    def number(address: str) -> float:
        name = split(address)[0]
        is_gone = name in devices and not devices[name].count and is_size(address)
        return 0.0 if is_gone else base.number(address)

    priced = {address: text for address, text in base.links.items() if is_repriced(address)}
    sums = {address: float(x) for address, x in links.values(priced, number).items()}
    return base.unlinked(sums).with_values(sums)


def idle_dumps(base: Case, outcome: Result) -> list[str]:
    """The addresses that leave out the dumps that only renewables send a surplus to."""
    energy_kwh, residue_kwh = outcome.usage["energy_kwh"], 1e-9 * outcome.metrics.load_kwh
    return [
        f"{name}.{device.left_out_by}"
        for name, device in base.plant.components.items()
        if isinstance(device, Dump) and device.count and not device.useful
        if abs(energy_kwh[name]) <= residue_kwh
    ]


def without_absent(case: Case) -> Case:
    """The same plant, without the devices that it has none of, which would take most of the time.

    They stay if a formula or a user's class may ask for them, or if they bear on the time line.
    """
    is_plain = registry.name_of(type(case.plant.strategy)) == "load_following"
    has_users = any(sources.is_users(type(model)) for model in sources.models(case))
    if case.links or case.metrics or has_users or not is_plain:
        return case
    devices = case.plant.components
    converters = {name: d for name, d in devices.items() if isinstance(d, Converter)}
    needed = {converter.source for converter in converters.values() if converter.count}
    gone = {
        name
        for name, device in devices.items()
        if isinstance(device, Source | Storage) and name not in needed
        if not device.count and not device.inputs()
    }
    sides = {
        device.side or device.default_side
        for name, device in devices.items()
        if name not in gone and name not in converters
        if not isinstance(device, Dump) or device.useful or device.side
    }
    for name, converter in converters.items():
        if converter.source in gone or not (converter.source or converter.count or len(sides) > 1):
            gone.add(name)
    left = {name: device for name, device in devices.items() if name not in gone}
    return attrs.evolve(case, plant=Plant(left, case.plant.strategy))
