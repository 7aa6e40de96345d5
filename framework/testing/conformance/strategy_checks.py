"""Checks on a strategy: that it acts only by commands, and keeps time in hours."""

import math
from typing import Any

import attrs

from skerry.framework.bus import Bus
from skerry.framework.devices import Storage
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.testing.conformance.trial import Failure, Trial

_COMMANDED = ("power_kw", "charge_kw", "discharge_kw", "sets", "fewest", "most", "commanded")
"""The fields of a port that commands set."""


class _Watched(Bus):
    """A bus that refuses NaN, which the real one takes for zero."""

    __slots__ = ()

    def run_generators(self, power_kw: float, up_to_kw: float | None = None) -> None:
        _require_numbers("run_generators", power_kw, up_to_kw or 0.0)
        super().run_generators(power_kw, up_to_kw)

    def command(self, name: str, power_kw: float) -> None:
        _require_numbers("command", power_kw)
        super().command(name, power_kw)


@attrs.define
class _Watcher:
    """Stands in for a strategy, and fails if that changes a field of a device or port."""

    strategy: Any
    of_energy: bool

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
                is_charge = isinstance(port.device, Storage) and field.name == "energy_kwh"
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
    """Steps of 15 and 5 minutes are both fine enough for a rule in hours to give the same week."""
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
        bus.__class__ = _Watched
    Clock(prepared).run()


def _require_numbers(command: str, *powers_kw: float) -> None:
    if any(math.isnan(power_kw) for power_kw in powers_kw):
        raise Failure(f"it calls bus.{command} with NaN, which the bus takes for zero.")
