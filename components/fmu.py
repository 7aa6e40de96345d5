"""Devices whose physics is an FMI 2.0 co-simulation FMU.

An FMU is native code, and a study file never runs code, so these classes are not registered.
"""

from __future__ import annotations

import contextlib
import math
import shutil
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.framework import InputError, SiteData, Source, Storage, parameter, state
from skerry.framework.core.errors import located, suggestion
from skerry.framework.core.fields import Model

Signals = dict[str, NDArray[np.float64]]

_KW = {None: 1.0, "kW": 1.0, "W": 1e-3, "MW": 1e3}
_KWH = {None: 1.0, "kWh": 1.0, "kW.h": 1.0, "Wh": 1e-3, "W.h": 1e-3, "J": 1 / 3.6e6}
"""The factors that convert each unit that an FMU may declare into kW, and into kWh."""


@attrs.define
class FMU(Model):
    """A model of one unit. Its time is in seconds from the start of the series.

    Powers and energies are converted from the units that it declares, and with none are kW and kWh.
    """

    file: str | Path = parameter(doc="The .fmu file")
    values: Mapping[str, float] = parameter(attrs.Factory(dict), doc="Start values, by variable")
    signals: Mapping[str, Any] = parameter(
        attrs.Factory(dict), doc="By input: a value for each step, or a function of the site"
    )
    step_s: float | None = parameter(
        None, unit="s", min=1e-6, doc="Longest time step of the FMU; default: the plant's step"
    )

    def sampled(self, site: SiteData) -> Signals:
        signals = {}
        for name, signal in self.signals.items():
            values = np.asarray(signal(site) if callable(signal) else signal, dtype=float)
            if values.shape not in ((), (site.steps,)) or not np.isfinite(values).all():
                raise InputError(
                    f"fmu.signals.{name}: give {site.steps} finite values, one a step."
                )
            signals[name] = np.broadcast_to(values, site.steps)
        return signals


@attrs.define
class FMUSource(Source):
    """A source whose output, held at zero or above, is an FMU's mean over each step.

    Nothing on the bus affects it, so it runs beforehand, and the plant can still be compiled.
    """

    fmu: FMU = parameter(doc="The FMU that models it")
    output: str = parameter("power", doc="The variable that holds its power")
    rated_kw: float = parameter(
        unit="kW",
        min=0,
        doc="Rated power, used only for its costs",
        not_searched="it only prices the FMU; vary count",
    )

    def profile(self, site: SiteData) -> ArrayLike:
        instance, powers_kw = _Instance(self.fmu, self.fmu.sampled(site), site.dt), []
        for _ in range(site.steps):
            parts_kw = []
            for step_s in instance.parts(site.dt):
                instance.advance(step_s)
                parts_kw.append(instance.get(self.output, _KW))
            powers_kw.append(max(0.0, sum(parts_kw) / len(parts_kw)))
        instance.close()
        return np.array(powers_kw) / self.rated_kw if self.rated_kw > 0 else np.zeros(site.steps)


@attrs.define
class FMUStorage(Storage):
    """A store that tells an FMU its power in each step, and reads back its energy and limits.

    Power is also kept to what the energy allows over a step, at the nominal efficiencies, so give
    a `discharge_efficiency` no higher, and a `charge_efficiency` no lower, than the FMU's own.
    """

    fmu: FMU = parameter(doc="The FMU that models it")
    capacity_kwh: float = parameter(
        unit="kWh",
        min=0,
        doc="Capacity, which must equal that in the FMU",
        not_searched="the FMU has its own; vary count",
    )
    power: str = parameter("power", doc="The input for its power, positive on discharge")
    energy: str = parameter("energy", doc="The variable that holds its energy")
    max_charge: str | None = parameter(None, doc="The variable that limits charging, if any")
    max_discharge: str | None = parameter(None, doc="The variable that limits discharging, if any")

    _signals: Any = state(None)
    _site_dt: float = state()
    _instance: Any = state(None)

    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        self._signals, self._site_dt = self.fmu.sampled(site), site.dt
        return {}

    def start(self, dt: float) -> None:
        if self.capacity_kwh > 0:
            with located(self.name):
                self._instance = _Instance(self.fmu, self._signals, self._site_dt)
                self._read_energy(math.inf)

    def max_charge_kw(self, dt: float) -> float:
        filling_kw = (self.capacity_kwh - self.energy_kwh) / (self.charge_efficiency * dt)
        return min(filling_kw, self._limit_kw(self.max_charge))

    def max_discharge_kw(self, dt: float) -> float:
        emptying_kw = self.energy_kwh * self.discharge_efficiency / dt
        return min(emptying_kw, self._limit_kw(self.max_discharge))

    def step(self, power_kw: float, dt: float) -> None:
        if self.capacity_kwh > 0:
            self._instance.set(self.power, power_kw, _KW)
            for step_s in self._instance.parts(dt):
                self._instance.advance(step_s)
            self._read_energy(self.energy_kwh - power_kw * dt)

    def _limit_kw(self, variable: str | None) -> float:
        if variable is None or self.capacity_kwh <= 0:
            return math.inf
        limit_kw: float = self._instance.get(variable, _KW)
        if limit_kw < 0:
            raise InputError(
                f"the FMU's '{variable}' is {limit_kw:g}. Limits must not be negative."
            )
        return limit_kw

    def _read_energy(self, lossless_kwh: float) -> None:
        energy_kwh, slack_kwh = self._instance.get(self.energy, _KWH), 1e-9 * self.capacity_kwh
        if energy_kwh > lossless_kwh + slack_kwh:
            raise InputError(
                f"the FMU made {energy_kwh - lossless_kwh:.3g} kWh from nothing. Check its units, "
                f"and that '{self.power}' is positive on discharge."
            )
        if not -slack_kwh <= energy_kwh <= self.capacity_kwh + slack_kwh:
            raise InputError(
                f"the FMU holds {energy_kwh:g} kWh, outside 0 to capacity_kwh. Give the FMU's own "
                "capacity and efficiencies."
            )
        self.energy_kwh = energy_kwh


class _Instance:
    """A running FMU. It is freed by `close`, or else when nothing refers to it."""

    def __init__(self, fmu: FMU, signals: Signals, site_dt: float) -> None:
        try:
            import fmpy.fmi2
        except ImportError:
            raise InputError("fmu: this needs FMPy. Run `pip install fmpy`.") from None
        try:
            about = fmpy.read_model_description(str(fmu.file))
        except Exception as error:  # FMPy has no one class for a bad file
            raise InputError(f"fmu.file: {fmu.file} cannot be read as an FMU: {error}") from error
        if about.fmiVersion != "2.0" or about.coSimulation is None:
            raise InputError(f"fmu.file: export {fmu.file} for FMI 2.0 co-simulation.")
        self._variables = {v.name: v for v in about.modelVariables if v.type == "Real"}
        self._signals, self._site_step_s, self._step_s = signals, 3600 * site_dt, fmu.step_s
        self._time_s = 0.0
        folder, running = fmpy.extract(str(fmu.file)), list[Any]()
        self.close = weakref.finalize(self, _free, running, folder)
        try:
            with contextlib.chdir("."):  # FMPy enters the library's folder, and stays if it fails
                self._slave = fmpy.fmi2.FMU2Slave(
                    guid=about.guid,
                    unzipDirectory=folder,
                    modelIdentifier=about.coSimulation.modelIdentifier,
                )
        except Exception as error:
            self.close()
            raise InputError(
                f"fmu.file: the library in {fmu.file} does not load: {str(error).rstrip('.')}. "
                f"Export the FMU for this system ({fmpy.platform}), with all that it depends on."
            ) from error
        self._slave.instantiate()
        running.append(self._slave)
        self._slave.setupExperiment(startTime=0.0)
        for name, value in fmu.values.items():
            self._slave.setReal([self._variable(name).valueReference], [value])
        self._slave.enterInitializationMode()
        self._feed(0.0)
        self._slave.exitInitializationMode()

    def parts(self, dt: float) -> list[float]:
        """Split one step of the plant into equal steps of the FMU, in seconds."""
        number = 1 if self._step_s is None else max(1, math.ceil(3600 * dt / self._step_s - 1e-9))
        return [3600 * dt / number] * number

    def advance(self, step_s: float) -> None:
        self._feed(self._time_s + step_s / 2)
        self._slave.doStep(self._time_s, step_s)
        self._time_s += step_s

    def get(self, name: str, units: Mapping[str | None, float]) -> float:
        value: float = self._slave.getReal([self._variable(name).valueReference])[0]
        if not math.isfinite(value):
            raise InputError(
                f"the FMU's '{name}' is {value} at {self._time_s:g} s. Mend the model."
            )
        return value * self._scale(name, units)

    def set(self, name: str, value: float, units: Mapping[str | None, float] | None = None) -> None:
        variable = self._variable(name)
        if variable.causality != "input":
            raise InputError(f"the FMU's '{name}' is not an input. Name one that is.")
        scale = self._scale(name, units) if units else 1.0
        self._slave.setReal([variable.valueReference], [value / scale])

    def _feed(self, time_s: float) -> None:
        for name, values in self._signals.items():
            self.set(name, float(values[min(int(time_s / self._site_step_s), len(values) - 1)]))

    def _variable(self, name: str) -> Any:
        if name not in self._variables:
            cure = suggestion(name, self._variables)
            raise InputError(f"the FMU has no real variable '{name}'. {cure}")
        return self._variables[name]

    def _scale(self, name: str, units: Mapping[str | None, float]) -> float:
        variable = self._variable(name)
        unit = variable.unit or getattr(variable.declaredType, "unit", None)
        if unit not in units:
            known = ", ".join(filter(None, units))
            raise InputError(f"the FMU's '{name}' is in {unit}. Use a variable in one of: {known}.")
        return units[unit]


def _free(running: list[Any], folder: str) -> None:
    try:
        for slave in running:
            slave.freeInstance()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
