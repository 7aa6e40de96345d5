"""Electric vehicles that charge while they are parked."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from skerry.framework import Bus, FlexibleLoad, InputError, SiteData, parameter, register, state
from skerry.framework.core.fields import is_given
from skerry.framework.economics.operation import whole_years

_ROUNDING = 1e-9


@register("ev_fleet")
@attrs.define
class EVFleet(FlexibleLoad):
    """Vehicles that are plugged in from `arrive_hour` to `leave_hour` of every day.

    A vehicle is ready if it leaves with `daily_kwh` in its battery. What it lacks then counts in
    `deferrable_unmet_kwh`. Surplus charges it further, up to `battery_kwh`, for later days.

    It plans each stay from the series of loads, sources, prices and planned outages. At each price,
    it takes now what the later steps cannot give more cheaply. Surplus is cheapest, then come the
    generators and grids, and last storage. Energy is counted at the charger's input, and its prices
    are per kW of all chargers. Source: our own rule, a merit order over the hours of the stay.
    """

    recorded: ClassVar[tuple[str, ...]] = ("soc",)

    vehicles: int = parameter(min=0, doc="Number of vehicles, each with a charger")
    battery_kwh: float = parameter(unit="kWh", min=0, doc="Usable battery capacity of a vehicle")
    charger_kw: float = parameter(unit="kW", min=0, doc="Maximum power of a charger")
    arrive_hour: float = parameter(unit="h", min=0, max=24, doc="Hour of the day of plugging in")
    leave_hour: float = parameter(unit="h", min=0, max=24, doc="Hour of the day of leaving")
    daily_kwh: float = parameter(unit="kWh", min=0, doc="Energy that a vehicle uses each day")
    initial_soc: float = parameter(
        0.0,
        min=0,
        max=1,
        doc="Charge at the start; default: as at the end of a year, or else the least that will do",
    )

    held_kwh: float = state()
    """The energy in one vehicle. While it is away, that is what it will come back with."""
    plugged_share: float = state()
    """The share of this step in which the vehicles are plugged in."""
    leaves_now: bool = state(False)
    """Whether they leave in this step, or at its end."""
    steps_left: float = state()
    """The number of steps after this one, up to that in which they leave."""
    hours_left: float = state()
    """The time for which they stay plugged in after this step."""
    is_due: bool = state(True)
    """Whether they leave before the series ends. A series of whole years has no end."""
    _starts_in_time: bool = state(False)
    _short_kwh: float = state()

    def check(self) -> None:
        if (self.leave_hour - self.arrive_hour) % 24 == 0:
            raise InputError("leave_hour: is the same time as arrive_hour. Change one of them.")
        if self.daily_kwh > self.battery_kwh:
            raise InputError(
                f"daily_kwh: {self.daily_kwh:g} is more than battery_kwh, {self.battery_kwh:g}. "
                "Give both for one vehicle."
            )

    @property
    def size(self) -> float:
        return self.vehicles * self.charger_kw

    @property
    def soc(self) -> float:
        """State of charge of the vehicles."""
        return self.held_kwh / self.battery_kwh if self.battery_kwh * self.vehicles > 0 else 0.0

    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        stay, dt = (self.leave_hour - self.arrive_hour) % 24, site.dt

        def plugged_hours(until: Any) -> Any:
            days, rest = np.divmod(until - self.arrive_hour, 24)
            return days * stay + np.minimum(rest, stay)

        start, end = site.hour, site.hour + dt
        leaves = start + (self.leave_hour - start - _ROUNDING) % 24 + _ROUNDING
        steps_left = np.maximum(0.0, np.ceil((leaves - start) / dt - _ROUNDING) - 1)
        repeats = whole_years(site.steps * dt) is not None
        return {
            "plugged_share": ((plugged_hours(end) - plugged_hours(start)) / dt).round(12),
            "leaves_now": steps_left == 0,
            "steps_left": steps_left,
            "hours_left": (plugged_hours(leaves) - plugged_hours(end)).clip(0).round(12),
            "is_due": repeats | (np.arange(site.steps) + steps_left < site.steps),
            "_starts_in_time": not (repeats or is_given(self, "initial_soc")),
        }

    def start(self, dt: float) -> None:
        self.held_kwh = self.initial_soc * self.battery_kwh
        if self._starts_in_time:  # a stay that began before the series has been used, if need be
            left_hours = self.plugged_share * dt + self.hours_left
            gone_hours = self.leave_hour - self.arrive_hour - left_hours
            gone_hours += 24.0 if self.leave_hour < self.arrive_hour else 0.0
            lack_kwh = self.daily_kwh - self.charger_kw * left_hours
            self.held_kwh = max(0.0, min(lack_kwh, self.charger_kw * gone_hours))

    @property
    def needed_kwh(self) -> float:
        """What all the vehicles of one fleet must still take before they leave."""
        lack_kwh = self.daily_kwh - self.held_kwh
        is_needed = self.is_due and lack_kwh > _ROUNDING * self.daily_kwh
        return lack_kwh * self.vehicles if is_needed else 0.0

    def max_kw(self, dt: float) -> float:
        room_kw = (self.battery_kwh - self.held_kwh) * (1.0 / dt)
        return self.vehicles * min(self.charger_kw * self.plugged_share, room_kw)

    def urgent_kw(self, dt: float) -> float:
        """What it needs even if its chargers run flat out in every later step."""
        return max(0.0, self.needed_kwh - self.size * self.hours_left) * (1.0 / dt)

    def before_dispatch(self, bus: Bus, dt: float) -> None:
        port = bus.port(self.name)
        if port.able_kw > 0 and self.needed_kwh > 0:
            power_kw = self._planned_kwh(bus, port, self.needed_kwh * port.units) * (1.0 / dt)
            if power_kw > bus.residue_kw:
                bus.command(self.name, power_kw)

    def _planned_kwh(self, bus: Bus, port: Any, needed_kwh: float) -> float:
        """What to take in this step: the most that any of the present prices calls for."""
        now = bus.ahead(0)
        prices = (-math.inf, *(_price(g.device) for g in bus.generators), math.inf)
        present_kwh = (*self._offers_kwh(now, port, prices[:-1], 1.0), math.inf)
        left_kwh = tuple(needed_kwh if kwh > 0 else 0.0 for kwh in present_kwh)
        steps = 1
        while steps <= self.steps_left and max(left_kwh) > 0:
            later_kwh = self._offers_kwh(bus.ahead(steps * bus.dt), port, prices, -1.0)
            left_kwh = tuple(left - kwh for left, kwh in zip(left_kwh, later_kwh, strict=True))
            steps += 1
        return float(max(min(a, b) for a, b in zip(left_kwh, present_kwh, strict=True)))

    def _offers_kwh(
        self, step: Any, port: Any, prices: tuple[float, ...], tie: float
    ) -> tuple[float, ...]:
        """What it can take in a step without storage, up to each price.

        Power at that very price counts if `tie` is 1, and not if it is -1.
        """
        bus, fleet = step.bus, step.unit(port)
        most_kw = self.size * fleet.plugged_share * port.units * fleet.planned_availability
        dc_kw, ac_kw = _spare_kw(step, bus.dc, port), _spare_kw(step, bus.ac, port)
        inverter = step.converters(bus.inverter)
        supplies = [(g.side, step.able_kw(g), _price(step.unit(g))) for g in bus.generators]
        offers: tuple[float, ...] = ()
        for price in prices:
            more_dc_kw = more_ac_kw = 0.0
            for side, able_kw, own_price in supplies:
                if own_price < price + tie * _ROUNDING:
                    more_dc_kw += able_kw if side == "dc" else 0.0
                    more_ac_kw += able_kw if side == "ac" else 0.0
            lack_kw = inverter.lack_kw(dc_kw + more_dc_kw, ac_kw + more_ac_kw, port.side == "dc")
            offers = (*offers, max(0.0, min(most_kw, -lack_kw)) * bus.dt)
        return offers

    def step(self, power_kw: float, dt: float) -> None:
        self.held_kwh -= power_kw * dt * (1.0 / self.vehicles if self.vehicles > 0 else 0.0)
        if self.leaves_now:
            left_kwh = self.held_kwh - self.daily_kwh
            self.held_kwh = max(0.0, left_kwh)
            self._short_kwh -= left_kwh if left_kwh < -2 * _ROUNDING * self.daily_kwh else 0.0

    def missed_kwh(self) -> float:
        return self._short_kwh * self.vehicles


def _price(generator: Any) -> float:
    """The cost of a kWh from one set at its rating."""
    rated_kw = generator.rated_kw
    return float(generator.cost_per_hour(rated_kw) * (1.0 / rated_kw)) if rated_kw > 0 else 0.0


def _spare_kw(step: Any, side: Any, own: Any) -> float:
    """What a side's sources leave in a step, if every other fleet that is there charges too."""
    balance = step.balance(side)
    spare_kw: float = balance.renewable_kw - balance.load_kw
    for port in side.urgent:
        if port is not own:
            other = step.unit(port)
            if not isinstance(other, EVFleet):
                spare_kw -= port.urgent_ahead_kw(step)
            elif other.needed_kwh > 0 or step.step - step.bus.step > port.device.steps_left:
                spare_kw -= other.size * other.plugged_share * port.units
    return spare_kw
