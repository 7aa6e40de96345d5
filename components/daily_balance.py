"""A quick estimate of a plant's size from its mean day, with no simulation.

It sees no losses, no seasons and no run of dull days, so simulate what it gives before trusting it.
Source: Tegani et al. (2014), eq. 4-15, after Geem; corrected.
"""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from skerry.framework import InputError, parameter
from skerry.framework.core.arrays import Floats
from skerry.framework.core.fields import Model

_ROUNDING = 1e-9


@attrs.frozen
class DailyEstimate:
    """The counts of each unit, and the storage that the mean day needs."""

    modules: int
    turbines: int
    batteries: int
    inverters: int
    controllers: int
    storage_kwh: float


@attrs.define
class DailyBalance(Model):
    """The units that a plant is built from."""

    module_kw: float = parameter(unit="kW", above=0, doc="Rating of one PV module")
    battery_kwh: float = parameter(unit="kWh", above=0, doc="Capacity of one battery")
    usable_fraction: float = parameter(0.8, above=0, max=1, doc="Depth of discharge")
    inverter_kw: float = parameter(unit="kW", above=0, doc="Rating of one inverter")
    controller_kw: float = parameter(unit="kW", above=0, doc="Rating of one charge controller")
    connected_kw: float | None = parameter(
        None, unit="kW", min=0, doc="Load that inverters must carry; default: the highest"
    )

    def estimate(
        self,
        load_kw: ArrayLike,
        module_kw: ArrayLike,
        turbine_kw: ArrayLike = 0.0,
        *,
        turbines: int = 0,
        dt: float = 1.0,
    ) -> DailyEstimate:
        """The fewest modules with which the mean day balances, and all that they need.

        Args:
            load_kw: The load, in kW. This and the next two series hold whole days.
            module_kw: The output of one module, in kW.
            turbine_kw: The output of one turbine, in kW.
            turbines: The number of turbines.
            dt: The length of a step, in hours.

        Returns:
            The count of each unit, rounded up, and the storage in kWh.
        """
        if not (turbines >= 0 and turbines % 1 == 0):
            raise InputError(f"turbines: must be a whole number from 0, not {turbines}.")
        load, module = _mean_day("load_kw", load_kw, dt), _mean_day("module_kw", module_kw, dt)
        lack = load - turbines * _mean_day("turbine_kw", turbine_kw, dt)
        modules = 0
        if lack.sum() > _ROUNDING:
            if not module.any():
                raise InputError("module_kw: is zero throughout, so add turbines to meet the load.")
            modules = _enough(lack.sum(), module.sum())
        storage_kwh = storage_swing_kwh(modules * module - lack, dt)
        peak_kw = (
            float(np.asarray(load_kw).max()) if self.connected_kw is None else self.connected_kw
        )
        return DailyEstimate(
            modules=modules,
            turbines=int(turbines),
            batteries=self.batteries_for(storage_kwh),
            inverters=_enough(peak_kw, self.inverter_kw),
            controllers=_enough(modules * self.module_kw, self.controller_kw),
            storage_kwh=storage_kwh,
        )

    def batteries_for(self, storage_kwh: float) -> int:
        return _enough(storage_kwh, self.usable_fraction * self.battery_kwh)


def storage_swing_kwh(net_kw: ArrayLike, dt: float = 1.0) -> float:
    """The highest less the lowest running total of generation less load.

    On a day that balances this is the storage needed. With a surplus it may be far more.
    """
    return float(np.ptp(np.cumsum(np.asarray(net_kw, dtype=float))) * dt)


def _enough(need: float, each: float) -> int:
    return math.ceil(need / each - _ROUNDING)


def _mean_day(name: str, given: ArrayLike, dt: float) -> Floats:
    if not (0 < dt <= 24 and abs(24 / dt - round(24 / dt)) < _ROUNDING):
        raise InputError(f"dt: must divide a day of 24 hours, which {dt:g} does not.")
    steps, values = round(24 / dt), np.asarray(given, dtype=float)
    if not values.ndim:
        values = np.full(steps, values)
    if values.ndim > 1 or not values.size or values.size % steps:
        raise InputError(f"{name}: must hold whole days of {steps} values, not {values.size}.")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name}: must be finite and not negative. Fill its gaps.")
    return np.asarray(values.reshape(-1, steps).mean(axis=0))
