"""Devices that burn fuel when asked to."""

from abc import abstractmethod
from typing import ClassVar

import attrs

from skerry.framework.core.fields import parameter
from skerry.framework.devices.component import Component


@attrs.define
class Generator(Component):
    """A generating set: off, or between its minimum load and its rating. Give it a fuel curve.

    `count` means separate sets, each started only when needed. They share load and wear evenly.
    `step` gets the power of one running set, or 0 when all are off.
    """

    role: ClassVar[str] = "generator"
    default_side: ClassVar[str] = "ac"

    rated_kw: float = parameter(unit="kW", min=0, doc="Rating of one set")
    min_load: float = parameter(0.0, min=0, max=1, doc="Least output when running, of the rating")
    min_run_hours: float = parameter(0.0, unit="h", min=0, doc="Least time to run once started")
    fuel_price: float = parameter(1.0, unit="1/L", min=0, doc="Price of fuel")
    start_cost: float = parameter(0.0, min=0, doc="Cost of starting one set")
    life_hours: float | None = parameter(None, unit="h", min=1, doc="Running hours in its life")
    co2_kg_per_l: float = parameter(0.0, unit="kg/L", min=0, doc="CO2 from burning the fuel")
    co2_kg_per_kwh: float | None = parameter(
        None, unit="kg/kWh", min=0, doc="CO2 by output, in place of co2_kg_per_l"
    )

    @property
    def size(self) -> float:
        return self.rated_kw

    @abstractmethod
    def fuel_l_per_h(self, power_kw: float) -> float:
        """Fuel use of one running set at this output."""

    def max_kw(self, dt: float) -> float:
        """The most that one set can give in this step. At 0 it cannot run."""
        return self.rated_kw

    def cost_per_hour(self, power_kw: float) -> float:
        """Fuel, upkeep and wear of one running set at this output."""
        cost, quantity = self.cost, self.cost.quantity(self.size)
        upkeep = cost.om_per_hour * quantity + cost.om_per_kwh * power_kw
        if self.life_hours is not None:
            upkeep += cost.replacement_price * quantity / self.life_hours
        return self.fuel_price * self.fuel_l_per_h(power_kw) + upkeep

    @property
    def life_field(self) -> str | None:
        return "life_hours"

    def wear(self, energy_kwh: float, running_hours: float) -> float:
        return running_hours
