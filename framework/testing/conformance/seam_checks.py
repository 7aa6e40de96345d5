"""Checks on what a device does besides giving and taking power: its bill and its commands."""

import math
from typing import Any

import attrs
import numpy as np

from skerry.framework.bus import Bus
from skerry.framework.core.fields import is_number, other_attributes
from skerry.framework.core.inheritance import overrides
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import STRATEGY, PreparedPlant
from skerry.framework.simulation.cautions import on_class
from skerry.framework.simulation.probe import UNLIMITED_KW, reach_kw
from skerry.framework.testing.conformance.findings import Failure
from skerry.framework.testing.conformance.trial import Trial


def seams(trial: Trial) -> None:
    for note in on_class(trial.name, type(trial.subject)):
        if note.code == "cost_not_billed":
            raise Failure(note.removeprefix(f"{trial.name}: "))
    if trial.name != STRATEGY:
        prepared = PreparedPlant.of(trial.case.plant, trial.week)
        bus: Any = prepared.bus
        bus.commanders = tuple(port for port in bus.commanders if port.device.name != trial.name)
        bus.strategy = _Asker(bus.strategy, bus.device(trial.name))
        bus.observers = tuple(_Observer(port.device) for port in bus.observers)
        Clock(prepared).run()


@attrs.define
class _Observer:
    """Stands in for the port of a device that observes, and for the device."""

    observer: Any

    @property
    def device(self) -> "_Observer":
        return self

    def observe(self, bus: Bus, dt: float) -> None:
        before_kwh = [store.stored_kwh for store in bus.stores]
        self.observer.observe(bus, dt)
        for store, was_kwh in zip(bus.stores, before_kwh, strict=True):
            if store.stored_kwh > was_kwh:
                raise Failure(
                    f"observe adds {store.stored_kwh - was_kwh:g} kWh to {store.device.name}. "
                    "A store gains only what the bus gives it: model an inflow as a source."
                )


@attrs.define
class _Asker:
    """Stands in for the strategy, and first asks a device for its commands and its bills."""

    strategy: Any
    device: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.strategy, name)

    def dispatch(self, bus: Bus, dt: float) -> None:
        if overrides(self.device, "before_dispatch"):
            self._ask("before_dispatch", bus, dt)
        is_billed = overrides(self.device, "bill_per_hour")
        for limit_kw in (*reach_kw(self.device, dt), 0.0) if is_billed else ():
            power_kw = max(-UNLIMITED_KW, min(limit_kw, UNLIMITED_KW))
            bill = self._ask("bill_per_hour", power_kw)
            if not math.isfinite(bill):
                raise Failure(f"bill_per_hour({power_kw:g}) gives {bill:g}: it must be finite.")
        self.strategy.dispatch(bus, dt)

    def _ask(self, method: str, *arguments: Any) -> Any:
        before = self._state()
        answer = getattr(self.device, method)(*arguments)
        for field, value in self._state().items():
            was = before.get(field)
            if value is not was and not (_is_value(value) and value == was):
                raise Failure(
                    f"{method} changes {field}, but it may be called any number of times "
                    "in a step. Change state only in start, observe and step."
                )
        return answer

    def _state(self) -> dict[str, Any]:
        fields = attrs.fields_dict(type(self.device))
        held = {f: getattr(self.device, f, None) for f in fields} | other_attributes(self.device)
        return {f: v.tobytes() if isinstance(v, np.ndarray) else v for f, v in held.items()}


def _is_value(value: Any) -> bool:
    """Whether a field that is set again to an equal value counts as unchanged."""
    return is_number(value) or isinstance(value, tuple | bytes)
