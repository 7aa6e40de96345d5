"""A plant made ready to run: copies of its parts, their series, and a bus that joins them."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from skerry.framework.bus.meters import Meters
from skerry.framework.bus.ports import ConverterPort, DumpPort, GeneratorPort, Port, StoragePort
from skerry.framework.bus.wiring import wire
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import parameters, validate
from skerry.framework.devices import Component
from skerry.framework.devices.clocked import hooks
from skerry.framework.devices.outages import availability
from skerry.framework.economics.operation import Totals
from skerry.framework.plant.plant import Plant
from skerry.framework.site import Site, SiteData

STRATEGY = "strategy"

PRICED = ("count", "fuel_price", "start_cost", "co2_kg_per_l", "co2_kg_per_kwh")
"""Economics reads these once, so it would not see them change from step to step."""

_METERS: dict[type, tuple[str, ...]] = {
    Port: ("size", "energy_kwh", "running_hours", "wear", "life_limit"),
    GeneratorPort: ("starts", "fuel_l"),
    StoragePort: ("stored_kwh",),
    DumpPort: ("missed_kwh",),
}


@attrs.frozen(eq=False)
class Part:
    """A private copy of a device or strategy, with its series for one site."""

    model: Any
    series: Mapping[str, Floats]


def own_copy(name: str, model: Any) -> Any:
    """A checked copy, since the original may have been changed since it was made."""
    model = copy.deepcopy(model)
    if isinstance(model, Component):
        model.name = name
    with located(name, "."):
        validate(model)
    return model


def resolve_site(plant: Plant, site: Site) -> SiteData:
    """The time line of this plant at this site."""
    plant.check()
    inputs = []
    for name, device in plant.components.items():
        device = own_copy(name, device)
        with located(name):
            inputs += device.inputs()
    with located("site"):
        return site.resolve(inputs)


def prepare(name: str, model: Any, site: SiteData) -> Part:
    """Work out the series of a model, which must be a private copy."""
    series = {}
    with located(name):
        for field, given in model.series(site).items():
            values = _checked(field, given, model, site)
            if values.ndim or field == "availability":
                series[field] = values if values.ndim else np.full(site.steps, values)
            else:
                setattr(model, field, float(values))
        if isinstance(model, Component) and (model.maintenance or model.failures):
            drawn = availability(name, model.count, model.maintenance, model.failures, site)
            series["availability"] = drawn * series.get("availability", 1.0)
        if hasattr(model, "sample_period_s") and "sample" not in hooks(model):
            raise InputError("sample_period_s: nothing runs at this period. Define sample().")
    return Part(model, series)


def priced(device: Component) -> list[tuple[Any, str]]:
    """The owner and name of each field that economics reads as it was before the run."""
    life = [device.life_field] if device.life_field in parameters(type(device)) else []
    own = [(device, field) for field in (*PRICED, *life) if field and hasattr(device, field)]
    return own + [(device.cost, field.name) for field in attrs.fields(type(device.cost))]


def _is_priced(model: Any, field: str, values: Floats) -> bool:
    """Whether a series would change the life or the size that a device is paid for."""
    if not isinstance(model, Component) or field not in parameters(type(model)):
        return False
    twin = copy.copy(model)
    sizes = {twin.size}
    for value in values.min(), values.max():
        object.__setattr__(twin, field, float(value))
        sizes.add(twin.size)
    return len(sizes) > 1 or field == model.life_field


def _checked(field: str, given: Any, model: Any, site: SiteData) -> Floats:
    values = np.asarray(given, dtype=float)
    is_profile = field.startswith("profile_")
    what = "profile()" if is_profile else f"series() for '{field}'"
    if field == "availability":
        if not isinstance(model, Component) or ((values < 0) | (values > 1)).any():
            raise InputError(f"{what}: give a device's share of units in service, from 0 to 1.")
    elif not hasattr(model, field):
        raise InputError(f"{what}: there is no such field. Declare it: `{field}: float = state()`.")
    if field in PRICED or (values.ndim and _is_priced(model, field, values)):
        raise InputError(f"{what}: this field cannot change from step to step. Use another.")
    if values.shape not in ((), (site.steps,)):
        raise InputError(f"{what} gave shape {values.shape}. Give {site.steps} values, one a step.")
    bad = ~np.isfinite(values) | (is_profile & (values < 0))
    if bad.any():
        step = int(bad.argmax())
        raise InputError(
            f"{what} gave {values.flat[step]:g} at {site.times[step]}. "
            f"Give finite numbers{', none below zero' if is_profile else ''}."
        )
    return values


class PreparedPlant:
    """What an engine runs. Under SimPy that changes the parts, so each run takes a `fresh` one."""

    def __init__(self, parts: Mapping[str, Part], site: SiteData) -> None:
        self.parts, self.site = parts, site
        self.devices = {name: part.model for name, part in parts.items() if name != STRATEGY}
        self.bus = bus = wire(self.devices, parts[STRATEGY].model)
        self.feeds: list[tuple[Any, str, Floats]] = [(bus, "hour", site.hour)]
        """The fields that are set before each step."""
        for name, part in parts.items():
            self.feeds += [(self.holder(name, f), f, values) for f, values in part.series.items()]

        self.meters: dict[tuple[str, str], tuple[Any, str]] = {
            ("", meter): (bus.meters, meter) for meter in attrs.fields_dict(Meters)
        }
        columns: list[tuple[str, Any, str]] = []
        for name, port in bus.by_name.items():
            for role, meters in _METERS.items():
                if isinstance(port, role):
                    self.meters |= {(name, meter): (port, meter) for meter in meters}
            columns.append((f"{name}_kw", port, "power_kw"))
            columns += [(f"{name}_{field}", port.device, field) for field in port.device.recorded]
            if isinstance(port, ConverterPort) and port.device.source is None:
                columns += [(f"{name}_{field}", port, field) for field in ("dc_kw", "ac_kw")]
            if isinstance(port, GeneratorPort):
                columns.append((f"{name}_sets", port, "sets"))
        columns += [("unmet_kw", bus, "unmet_kw"), ("curtailed_kw", bus, "curtailed_kw")]
        self.columns = [column for column, _, _ in columns]
        self._probes = [(owner, field) for _, owner, field in columns]
        for column in self.columns:
            if self.columns.count(column) > 1:
                raise InputError(f"components: two devices have a column '{column}'. Rename one.")

    @classmethod
    def of(cls, plant: Plant, site: SiteData) -> PreparedPlant:
        models = {**plant.components, STRATEGY: plant.strategy}
        return cls(
            {name: prepare(name, own_copy(name, m), site) for name, m in models.items()}, site
        )

    def fresh(self, conditions: Mapping[str, float]) -> PreparedPlant:
        """A copy to run, with the named devices in the given condition."""
        parts = {name: Part(copy.deepcopy(p.model), p.series) for name, p in self.parts.items()}
        prepared = PreparedPlant(parts, self.site)
        for name, condition in conditions.items():
            prepared.bus.port(name).condition = float(condition)
        return prepared

    def first_year(self) -> PreparedPlant:
        """A copy to run, with every device in the condition of the project's first year."""
        changing = {name: d for name, d in self.devices.items() if d.changes_with_years}
        return self.fresh({name: device.condition(0, 0.0) for name, device in changing.items()})

    def holder(self, name: str, field: str) -> Any:
        """The object that a part's series is fed to."""
        return self.bus.port(name) if field == "availability" else self.parts[name].model

    # Stepping code

    def start(self, dt: float) -> None:
        self.bus.start(dt)

    def tick(self, dt: float) -> None:
        self.bus.tick(dt)

    def readings(self) -> list[float]:
        """A value for each of `columns`."""
        return [getattr(owner, field) for owner, field in self._probes]

    def totals(self) -> list[float]:
        """A value for each of `meters`."""
        return [getattr(owner, field) for owner, field in self.meters.values()]


def check_totals(totals: Totals) -> None:
    """Refuse a run in which a device gave NaN, or in which energy did not add up."""
    for (name, meter), value in sorted(totals.items(), key=lambda item: not item[0][0]):
        if math.isnan(value) or (math.isinf(value) and meter != "life_limit"):
            raise InputError(
                f"{name or 'the plant'}: {meter} came out as {value}. Some stepping code gave a "
                "number that is not finite; `skerry check` helps to find it."
            )
    moved_kwh = sum(value for (_, meter), value in totals.items() if meter == "energy_kwh")
    error_kwh = totals["", "balance_error_kwh"]
    if error_kwh > 1e-3 + 1e-9 * moved_kwh:
        raise InputError(
            f"the energy balance is out by {error_kwh:.3g} kWh. A converter's input_kw and "
            "output_kw must be each other's inverse, and no output or demand may be negative."
        )
