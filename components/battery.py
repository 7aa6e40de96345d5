"""A battery as a bucket of energy."""

import math
from typing import Any

import attrs

from skerry.framework import InputError, Storage, parameter, register, state

_RATE = "Give kW for each kWh of capacity (the C-rate), not kW or amperes."


def temperature_parameter() -> Any:
    """The field `temperature_c`, for the models in which it matters."""
    return parameter(
        25.0,
        unit="C",
        min=-70,
        max=70,
        usual=(-30, 50),
        slip="Give degrees Celsius.",
        doc="Battery temperature, or 'site' for the air temperature",
    )


@register("battery")
@attrs.define
class Battery(Storage):
    """Stored energy E [kWh] under a power P [kW] at the terminals, positive on discharge.

        E' = E * (1 - self_discharge_per_day)^(dt / 24) - P * dt / discharge_efficiency   P > 0
        E' = E * (1 - self_discharge_per_day)^(dt / 24) - P * dt * charge_efficiency      P < 0

    P keeps E between `min_soc` and full, though self-discharge alone may take it lower.
    Source: Ramoji & Kumar (2014), eq. 20-23; Gupta, Kumar & Agnihotri (2011), eq. 10-16.
    """

    min_soc: float = parameter(
        0.2,
        min=0,
        max=1,
        usual=(0, 0.65),
        slip="Give the charge that is left, not the depth of discharge.",
        doc="Minimum state of charge",
    )
    initial_soc: float = parameter(
        1.0,
        min=0,
        max=1,
        doc="State of charge at the start; default: that at the end of a whole year, or else full",
    )
    max_charge_rate: float = parameter(
        1.0,
        unit="kW/kWh",
        min=0,
        usual=(0, 10),
        slip=_RATE,
        doc="Maximum charge power per kWh of capacity (C-rate)",
    )
    max_discharge_rate: float = parameter(
        1.0,
        unit="kW/kWh",
        min=0,
        usual=(0, 10),
        slip=_RATE,
        doc="Maximum discharge power per kWh of capacity (C-rate)",
    )
    self_discharge_per_day: float = parameter(
        0.0,
        unit="1/d",
        min=0,
        max=1,
        usual=(0, 0.02),
        slip="Give a share for each day: 3% a month is 0.001.",
        doc="Self-discharge: share of the stored energy lost each day",
    )
    life_throughput_kwh: float | None = parameter(
        None, unit="kWh", above=0, doc="Lifetime throughput of one unit; size the bank by count"
    )

    retention: float = state(1.0)
    """The share of the energy that self-discharge leaves after one step."""

    def check(self) -> None:
        if self.life_throughput_kwh is not None and self.life_cycles is not None:
            raise InputError(
                "life_throughput_kwh: says the same as life_cycles * capacity_kwh. Give only one."
            )

    def check_varied(self, field: str) -> None:
        if field == "capacity_kwh" and self.life_throughput_kwh is not None:
            raise InputError(
                "life_throughput_kwh is that of one unit of this capacity. "
                "Vary count, or give life_cycles instead."
            )

    @property
    def life_field(self) -> str | None:
        return "life_cycles" if self.life_throughput_kwh is None else "throughput_cycles"

    @property
    def throughput_cycles(self) -> float:
        """The cycles that `life_throughput_kwh` comes to."""
        if self.life_throughput_kwh is None or self.capacity_kwh <= 0:
            return math.inf
        return self.life_throughput_kwh / self.capacity_kwh

    @property
    def wear_cost_per_kwh(self) -> float:
        if self.life_throughput_kwh is None:
            return super().wear_cost_per_kwh
        price = self.cost.replacement_of(self.size)
        return price / (self.life_throughput_kwh * self.discharge_efficiency) + self.cost.om_per_kwh

    def start(self, dt: float) -> None:
        self.energy_kwh = self.initial_soc * self.capacity_kwh
        self.retention = (1.0 - self.self_discharge_per_day) ** (dt / 24.0)

    def max_charge_kw(self, dt: float) -> float:
        room_kwh = self.capacity_kwh - self.energy_kwh * self.retention
        filling_kw = room_kwh * (1.0 / (self.charge_efficiency * dt))
        return min(filling_kw, self.max_charge_rate * self.capacity_kwh)

    def max_discharge_kw(self, dt: float) -> float:
        usable_kwh = self.energy_kwh * self.retention - self.min_soc * self.capacity_kwh
        emptying_kw = usable_kwh * (self.discharge_efficiency / dt)
        return min(emptying_kw, self.max_discharge_rate * self.capacity_kwh)

    def step(self, power_kw: float, dt: float) -> None:
        self.energy_kwh = self.energy_kwh * self.retention - self.drawn_kw(power_kw) * dt

    def energy_before_kwh(self, after_kwh: float, power_kw: float, hours: float) -> float:
        lost = self.self_discharge_per_day
        regained = 1.0 + hours * (lost / (24.0 * max(1e-9, 1.0 - lost)))  # a little too much
        drawn_kwh = self.drawn_kw(max(power_kw, -self.max_charge_rate * self.capacity_kwh)) * hours
        if power_kw > 0:
            return (max(after_kwh, self.min_soc * self.capacity_kwh) + drawn_kwh) * regained
        return after_kwh * regained + drawn_kwh

    def drawn_kw(self, power_kw: float) -> float:
        """The power that leaves the store itself, for this power at the terminals."""
        return power_kw * (
            1.0 / self.discharge_efficiency if power_kw > 0 else self.charge_efficiency
        )
