"""Where each device meets the bus. A port multiplies one unit by `count`, and keeps its meters."""

import math
from typing import Generic, TypeVar

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.core.fields import state
from skerry.framework.devices import Component, Converter, Demand, Dump, Generator, Source, Storage

D = TypeVar("D", bound=Component)

RESIDUE = 1e-9
"""Less than this, in kW or in hours, is rounding."""


@attrs.define(eq=False)
class Port(Generic[D]):
    """Powers and meters are for all units together, and meters count from the start."""

    device: D
    side: str
    availability: float = state(1.0)
    """The share of the units that is in service."""
    condition: float = state(1.0)
    """The share of its nominal size that the device has in this year."""
    units: float = state()
    power_kw: float = state()
    """Into the bus."""
    energy_kwh: float = state()
    """Delivered or, by a load or a dump, taken."""
    running_hours: float = state()
    size: float = state()
    """Of one unit, as it was bought."""
    per_unit: float = state()

    def start(self, dt: float) -> None:
        self.units = self.device.count * self.condition
        self.per_unit = 1.0 / self.units if self.units > 0 else 0.0
        self.device.start(dt)
        self.size = self.device.size

    def advance(self, dt: float) -> None:
        raise NotImplementedError

    def meter(self, power_kw: float, dt: float) -> None:
        self.energy_kwh += power_kw * dt
        if power_kw > RESIDUE:
            self.running_hours += self.device.count * self.availability * dt

    @property
    def life_limit(self) -> float:
        limit = getattr(self.device, self.device.life_field) if self.device.life_field else None
        return math.inf if limit is None else limit

    @property
    def wear(self) -> float:
        count = max(1, self.device.count)
        return self.device.wear(self.energy_kwh / count, self.running_hours / count)


@attrs.define(eq=False)
class ConverterPort(Port[Converter]):
    """Its `power_kw` is its loss, negated: the sum of what it puts into both terminals."""

    ac_kw: float = state()
    dc_kw: float = state()
    delivered_kw: float = state()
    working: float = state()
    per_working: float = state()

    def report(self) -> None:
        self.ac_kw = self.dc_kw = self.delivered_kw = 0.0
        self.working = self.units * self.availability
        self.per_working = 1.0 / self.working if self.working > 0 else 0.0

    def limit_kw(self, rectifying: bool) -> float:
        return self.device.max_output_kw(rectifying) * self.working

    def output_kw(self, input_kw: float, rectifying: bool) -> float:
        return self.device.output_kw(input_kw * self.per_working, rectifying) * self.working

    def input_kw(self, output_kw: float, rectifying: bool) -> float:
        return self.device.input_kw(output_kw * self.per_working, rectifying) * self.working

    def advance(self, dt: float) -> None:
        self.power_kw = self.ac_kw + self.dc_kw
        self.device.step(self.power_kw * self.per_working, dt)
        self.meter(self.delivered_kw, dt)


@attrs.define(eq=False)
class SourcePort(Port[Source]):
    def report(self, dt: float) -> float:
        self.power_kw = self.device.output_kw(dt) * (self.units * self.availability)
        return self.power_kw

    def advance(self, dt: float) -> None:
        self.device.step(self.power_kw * self.per_unit, dt)
        self.meter(self.power_kw, dt)


@attrs.define(eq=False)
class LoadPort(Port[Demand]):
    """Its power is what it asked for. The part that was not served is the bus's `unmet_kw`."""

    def report(self, dt: float) -> float:
        demand_kw = self.device.demand_kw(dt) * (self.units * self.availability)
        self.power_kw = -demand_kw
        return demand_kw

    @property
    def peak_kw(self) -> float:
        return self.device.profile_peak * self.units

    def advance(self, dt: float) -> None:
        self.device.step(self.power_kw * self.per_unit, dt)
        self.meter(-self.power_kw, dt)


@attrs.define(eq=False)
class StoragePort(Port[Storage]):
    """Its device is the mean unit. Units that are out of service keep their energy."""

    charge_kw: float = state()
    """The most that the bus may put in during this step."""
    discharge_kw: float = state()
    """The most that the bus may take out, besides what was commanded."""
    commanded: bool = state(False)

    _last_lead_kwh: float = state()
    _last_availability: float = state(1.0)

    def report(self, dt: float) -> None:
        self.charge_kw = positive(self.device.max_charge_kw(dt)) * self.units
        self.discharge_kw = positive(self.device.max_discharge_kw(dt)) * self.units
        if self.availability < 1:
            self._limit_to_working_units(dt)
        self.power_kw, self.commanded = 0.0, False

    def _limit_to_working_units(self, dt: float) -> None:
        device, working = self.device, self.units * self.availability
        mean_kwh = device.energy_kwh
        device.energy_kwh = clip(mean_kwh + self.lead_kwh, 0.0, device.capacity_kwh)
        self.charge_kw = clip(device.max_charge_kw(dt) * working, 0.0, self.charge_kw)
        self.discharge_kw = clip(device.max_discharge_kw(dt) * working, 0.0, self.discharge_kw)
        device.energy_kwh = mean_kwh

    @property
    def lead_kwh(self) -> float:
        """What a working unit holds above the mean. Units that return level with the others."""
        now, before = self.availability, self._last_availability
        if now <= before:
            return self._last_lead_kwh
        return self._last_lead_kwh * before * (1.0 - now) / ((1.0 - before) * now)

    def command(self, power_kw: float, dt: float) -> None:
        self.report(dt)
        self.power_kw = clip(power_kw, 0.0, self.discharge_kw)
        self.charge_kw = clip(-power_kw, 0.0, self.charge_kw)
        self.discharge_kw, self.commanded = 0.0, True

    @property
    def stored_kwh(self) -> float:
        return self.device.energy_kwh * self.units

    def advance(self, dt: float) -> None:
        device, share, before_kwh = self.device, self.availability, self.device.energy_kwh
        device.step(self.power_kw * self.per_unit, dt)
        if 0 < share < 1:
            gained_kwh = device.energy_kwh - before_kwh
            self._last_lead_kwh = self.lead_kwh + gained_kwh * (1.0 / share - 1.0)
        else:
            self._last_lead_kwh = 0.0
        self._last_availability = share
        self.meter(positive(self.power_kw), dt)


@attrs.define(eq=False)
class DumpPort(Port[Dump]):
    room_kw: float = state()

    def report(self, dt: float) -> float:
        working = self.units * self.availability
        self.room_kw = positive(self.device.max_kw(dt)) * working if working > 0 else 0.0
        self.power_kw = 0.0
        return self.room_kw

    def take(self, surplus_kw: float) -> float:
        """Take what there is room for, and give back the rest."""
        taken_kw = lesser(surplus_kw, self.room_kw + self.power_kw)
        self.power_kw -= taken_kw
        return surplus_kw - taken_kw

    @property
    def missed_kwh(self) -> float:
        return self.device.missed_kwh() * self.units

    def advance(self, dt: float) -> None:
        self.device.step(self.power_kw * self.per_unit, dt)
        self.meter(-self.power_kw, dt)


@attrs.define(eq=False)
class GeneratorPort(Port[Generator]):
    """Identical sets, of which `sets` run in this step."""

    sets: float = state()
    starts: float = state()
    fuel_l: float = state()

    min_kw: float = state()
    max_kw: float = state()
    fewest: float = state()
    """Sets that the fleet must run, because they have not done their minimum run time."""
    most: float = state()
    """Sets that the fleet may run."""
    commanded: bool = state(False)

    sets_before: float = state()
    held_sets: float = state()
    held_hours: float = state()
    trial_sets: float = state()
    most_trial_sets: int = state(0)
    best_sets: float = state()
    min_load_cost: float = state()
    """Cost per hour of one set at its minimum load."""
    marginal_cost: float = state()
    """Cost of each further kWh, taking the cost as straight up to the rating."""

    def start(self, dt: float) -> None:
        super().start(dt)
        device = self.device
        self.min_kw = device.min_load * device.rated_kw * self.condition
        if device.rated_kw > 0:
            self.min_load_cost = device.cost_per_hour(self.min_kw)
        if device.rated_kw > self.min_kw:
            rise = device.cost_per_hour(device.rated_kw) - self.min_load_cost
            self.marginal_cost = rise / (device.rated_kw - self.min_kw)

    def report(self, dt: float) -> None:
        self.max_kw = clip(self.device.max_kw(dt), 0.0, self.device.rated_kw) * self.condition
        can_run = self.max_kw > 0 and self.max_kw >= self.min_kw
        self.most = math.floor(self.device.count * self.availability + RESIDUE) if can_run else 0.0
        self.fewest = lesser(self.held_sets, self.most) if self.device.min_run_hours > 0 else 0.0
        self.sets = self.power_kw = 0.0
        self.commanded = False

    def sets_for(self, power_kw: float, residue_kw: float) -> float:
        """The fewest sets that can give this power, or as many as there are."""
        sets = self.most if power_kw > residue_kw else 0.0
        if self.device.count > 1 and sets > 1 and power_kw < sets * self.max_kw:
            sets = math.ceil((power_kw - residue_kw) / self.max_kw)
        return max(sets, self.fewest) if self.device.min_run_hours > 0 else sets

    def command(self, power_kw: float, dt: float) -> None:
        self.report(dt)
        self.sets = self.sets_for(power_kw, RESIDUE)
        self.power_kw = clip(power_kw, self.sets * self.min_kw, self.sets * self.max_kw)
        self.fewest = self.most = 0.0
        self.commanded = True

    def advance(self, dt: float) -> None:
        device, sets = self.device, self.sets
        each_kw = self.power_kw / sets if device.count > 1 and sets > 1 else self.power_kw
        if sets > 0:
            self.fuel_l += device.fuel_l_per_h(each_kw) * sets * dt
        device.step(each_kw, dt)
        self.energy_kwh += self.power_kw * dt
        self.running_hours += sets * dt
        started = positive(sets - self.sets_before)
        self.starts += started
        self.sets_before = sets
        if device.min_run_hours > 0:
            self._hold(started, dt)

    def _hold(self, started: float, dt: float) -> None:
        """Sets whose minimum run times overlap are released together, with the last of them."""
        self.held_sets = lesser(self.held_sets + started, self.sets)
        self.held_hours = (self.device.min_run_hours if started > 0 else self.held_hours) - dt
        if self.held_hours <= RESIDUE:
            self.held_sets = 0.0
