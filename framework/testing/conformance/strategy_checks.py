"""Checks on a strategy: that it acts only by commands, and keeps time in hours."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import attrs

from skerry.framework.bus import Bus
from skerry.framework.core.fields import is_number
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.testing.conformance.findings import Failure
from skerry.framework.testing.conformance.trial import Trial

_COMMANDED = (
    *("power_kw", "charge_kw", "discharge_kw", "sets", "fewest", "most", "commanded"),
    *("aim_kw", "standby_kw", "able_kw", "is_cut", "cut_kw", "wanted_kw"),
)
"""The fields of a port that commands set."""


def _refusing_nan(method: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*args: Any, **kwargs: Any) -> Any:
        if any(is_number(x) and math.isnan(x) for x in (*args, *kwargs.values())):
            raise Failure(f"it calls bus.{method.__name__} with NaN, which the bus takes for zero.")
        return method(*args, **kwargs)

    return checked


def _watched(bus: type) -> type:
    """A class of bus whose methods all refuse NaN."""
    methods = inspect.getmembers(bus, inspect.isfunction)
    checked = {name: _refusing_nan(method) for name, method in methods if name[0] != "_"}
    return type(bus.__name__, (bus,), {"__slots__": (), **checked})


@attrs.define
class _Watcher:
    """Stands in for a strategy, and fails if that changes a field of a device or port."""

    strategy: Any
    of_energy: bool
    """Whether it watches the energy in the stores, in place of all the other fields."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.strategy, name)

    def start(self, bus: Bus, dt: float) -> None:
        before = self._fields(bus)
        self.strategy.start(bus, dt)
        self._compare(before, bus)

    def dispatch(self, bus: Bus, dt: float) -> None:
        before = self._fields(bus)
        limits = [(port.charge_kw, port.discharge_kw) for port in bus.stores]
        self.strategy.dispatch(bus, dt)
        self._compare(before, bus)
        for port, (charge_kw, discharge_kw) in zip(bus.stores, limits, strict=True):
            beyond_kw = max(port.charge_kw - charge_kw, port.discharge_kw - discharge_kw)
            if max(beyond_kw, port.power_kw - discharge_kw) > bus.residue_kw and not self.of_energy:
                raise Failure(f"it takes '{port.device.name}' past its limits. Use bus.command.")

    def _fields(self, bus: Bus) -> dict[tuple[str, str], Any]:
        if self.of_energy:
            return {(p.device.name, "energy_kwh"): p.device.energy_kwh for p in bus.stores}
        fields = {}
        for name, port in bus.by_name.items():
            for field in attrs.fields(type(port.device)):
                value = getattr(port.device, field.name)
                is_charge = port in bus.stores and field.name == "energy_kwh"
                if field.init and isinstance(value, int | float) and not is_charge:
                    fields[name, field.name] = value
            for field in attrs.fields(type(port)):
                if not field.init and field.name not in _COMMANDED:
                    fields[name, field.name] = getattr(port, field.name)
        return fields

    def _compare(self, before: dict[tuple[str, str], Any], bus: Bus) -> None:
        for (name, field), value in self._fields(bus).items():
            if value is not before[name, field] and value != before[name, field]:
                raise Failure(
                    f"it changes {field} of '{name}' from {before[name, field]:g} to {value:g}. "
                    "A strategy acts only through the commands of the bus."
                )


def limits(trial: Trial) -> None:
    _watch(trial, of_energy=False)


def energy(trial: Trial) -> None:
    _watch(trial, of_energy=True)


def step_length(trial: Trial) -> None:
    """Compare steps of 15 and 5 minutes, in which a rule in hours gives about the same week."""
    coarse, fine = (trial.metrics(trial.case, trial.week_at(minutes)) for minutes in (15, 5))
    for metric, whole in (
        ("generator_kwh", fine.load_kwh),
        ("unmet_kwh", fine.load_kwh),
        ("generator_time_fraction", 1.0),
    ):
        a, b = getattr(coarse, metric), getattr(fine, metric)
        if not abs(a - b) <= max(0.15 * max(a, b), 0.02 * whole):
            raise Failure(
                f"{metric} is {a:.4g} in steps of 15 minutes, but {b:.4g} in steps of 5. "
                "Count time in hours, by adding dt, and not in steps."
            )


def _watch(trial: Trial, of_energy: bool) -> None:
    prepared = PreparedPlant.of(trial.case.plant, trial.week)
    bus: Any = prepared.bus
    bus.strategy = _Watcher(bus.strategy, of_energy)
    if not of_energy:
        bus.__class__ = _watched(type(bus))
    Clock(prepared).run()
