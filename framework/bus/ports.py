"""Where each device meets the bus. A port multiplies one unit by `count`, and keeps its meters."""

import math
from typing import ClassVar, Generic, NamedTuple, TypeVar

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.carried import Carried
from skerry.framework.bus.forecast import Series
from skerry.framework.core.fields import is_given, is_number, meter, parameters, state
from skerry.framework.devices import Component, Converter, Demand, Dump, Source, Storage

D = TypeVar("D", bound=Component)

RESIDUE = 1e-9
"""Less than this, in kW or in hours, is rounding."""


class Level(NamedTuple):
    """The fields of a device that holds something. Both are shares of its capacity."""

    start: str
    """The parameter that says how full it is at the start."""
    floor: str
    """The field that says how far it may be drawn down. A device without it may be emptied."""


@attrs.define(eq=False)
class Port(Generic[D]):
    """Powers and meters are for all units together, and meters count from the start.

    A field that is declared with `meter` is the metric `NAME.field`.
    """

    totals: ClassVar[tuple[str, ...]] = ("size", "wear", "life_limit", "bills")
    """What else is read after a run."""
    shares: ClassVar[dict[str, tuple[str, str, str]]] = {}
    """Metrics that are one of its meters over another, and their meaning."""
    level: ClassVar[Level | None] = None
    """A port with a level has the totals `initial_soc` and `final_soc`, and may repeat a year."""

    device: D
    side: str
    series: Series = ()
    carried: Carried = attrs.Factory(lambda self: Carried.of(self.device), takes_self=True)
    availability: float = state(1.0)
    """The share of the units that is in service."""
    condition: float = state(1.0)
    """The share of its nominal size that the device has in this year."""
    units: float = state()
    power_kw: float = state()
    """Into the bus."""
    energy_kwh: float = meter(unit="kWh", doc="Energy given or, by a load, asked for")
    running_hours: float = state()
    bill_per_hour: float = state()
    bills: float = state()
    size: float = state()
    """Of one unit, as it was bought."""
    per_unit: float = state()

    def start(self, dt: float) -> None:
        self.units = self.device.count * self.condition
        self.per_unit = 1.0 / self.units if self.units > 0 else 0.0
        kept = self.carried.values()
        self.device.start(dt)
        self.carried.restore(kept)
        self.size = self.device.size

    def pay(self, dt: float) -> None:
        self.bill_per_hour = self._bill_per_hour()
        self.bills += self.bill_per_hour * dt

    def _bill_per_hour(self) -> float:
        return self.device.bill_per_hour(self.power_kw * self.per_unit) * self.units

    def advance(self, dt: float) -> None:
        raise NotImplementedError

    def count(self, power_kw: float, dt: float) -> None:
        self.energy_kwh += power_kw * dt
        if power_kw > RESIDUE:
            self.running_hours += self.device.count * self.availability * dt

    def total_of(self, field: str, unit: str) -> float:
        """One of the device's own meters, for all its units. Hours do not fade or grow."""
        value: float = getattr(self.device, field)
        return value * (self.device.count if unit == "h" else self.units)

    @property
    def life_limit(self) -> float:
        limit = getattr(self.device, self.device.life_field) if self.device.life_field else None
        return math.inf if limit is None else limit

    @property
    def wear(self) -> float:
        count = max(1, self.device.count)
        return self.device.wear(self.energy_kwh / count, self.running_hours / count)

    @property
    def repeats(self) -> bool:
        """Whether its device is to start a year as full as it ends it: no start was given."""
        device, level = self.device, self.level
        if level is None or level.start not in parameters(type(device)):
            return False
        return is_number(getattr(device, level.start)) and not is_given(device, level.start)

    def columns(self) -> tuple[str, ...]:
        """Its fields that the time series shows, besides its power."""
        return ()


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
        self.device.step(self.power_kw * self.per_working, dt)
        self.count(self.delivered_kw, dt)

    def columns(self) -> tuple[str, ...]:
        return ("dc_kw", "ac_kw") if self.device.source is None else ()


@attrs.define(eq=False)
class SourcePort(Port[Source]):
    totals: ClassVar[tuple[str, ...]] = (*Port.totals, "offered_kwh")

    offered_kw: float = state()
    """Its power, before any converter that carries it holds some back."""
    offered_kwh: float = state()

    def report(self, dt: float) -> float:
        working = self.units * self.availability
        self.power_kw = self.offered_kw = self.device.output_kw(dt) * working
        return self.power_kw

    def advance(self, dt: float) -> None:
        self.device.step(self.power_kw * self.per_unit, dt)
        self.count(self.power_kw, dt)
        self.offered_kwh += self.offered_kw * dt


@attrs.define(eq=False)
class LoadPort(Port[Demand]):
    """Its power is what it asked for. Of that, `cut_kw` and `lack_kw` were not served."""

    shares: ClassVar[dict[str, tuple[str, str, str]]] = {
        "lpsp": ("unmet_kwh", "energy_kwh", "Share of the load not served")
    }

    wanted_kw: float = state()
    """What is left of its demand after a command."""
    cut_kw: float = state()
    lack_kw: float = state()
    unmet_kwh: float = meter(unit="kWh", doc="Load not served")

    def report(self, dt: float) -> float:
        demand_kw = self.device.demand_kw(dt) * (self.units * self.availability)
        self.power_kw, self.wanted_kw, self.cut_kw = -demand_kw, demand_kw, 0.0
        return demand_kw

    def limit(self, power_kw: float, residue_kw: float) -> None:
        cut_kw = -self.power_kw - abs(power_kw)
        self.cut_kw = cut_kw if cut_kw > residue_kw else 0.0
        self.wanted_kw = -self.power_kw - self.cut_kw

    @property
    def priority(self) -> float:
        return 0.0 if "priority" in self.device._namesakes else self.device.priority

    @property
    def unmet_kw(self) -> float:
        return self.cut_kw + self.lack_kw

    def _bill_per_hour(self) -> float:
        served_kw = self.wanted_kw - self.lack_kw
        return self.device.bill_per_hour(-served_kw * self.per_unit) * self.units

    @property
    def peak_kw(self) -> float:
        return self.device.profile_peak * self.units

    def advance(self, dt: float) -> None:
        self.device.step(self.power_kw * self.per_unit, dt)
        self.count(-self.power_kw, dt)
        self.unmet_kwh += (self.cut_kw + self.lack_kw) * dt


@attrs.define(eq=False)
class StoragePort(Port[Storage]):
    """Its device is the mean unit. Units that are out of service keep their energy."""

    totals: ClassVar[tuple[str, ...]] = (*Port.totals, "initial_soc", "final_soc")
    level: ClassVar[Level | None] = Level("initial_soc", "min_soc")

    charge_kw: float = state()
    """The most that the bus may put in during this step."""
    discharge_kw: float = state()
    """The most that the bus may take out, besides what was commanded."""
    commanded: bool = state(False)

    initial_soc: float = state()

    _per_kwh: float = state()
    _last_lead_kwh: float = state()
    _last_availability: float = state(1.0)

    def start(self, dt: float) -> None:
        super().start(dt)
        capacity_kwh = self.device.capacity_kwh
        self._per_kwh = 1.0 / capacity_kwh if capacity_kwh > 0 and self.units > 0 else 0.0
        self.initial_soc = self.final_soc

    @property
    def final_soc(self) -> float:
        """What it holds, as a share of the capacity that it started with."""
        return self.device.energy_kwh * self._per_kwh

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
        self.count(positive(self.power_kw), dt)


@attrs.define(eq=False)
class DumpPort(Port[Dump]):
    totals: ClassVar[tuple[str, ...]] = (*Port.totals, "missed_kwh", "initial_soc", "final_soc")
    level: ClassVar[Level | None] = Level("initial_soc", "min_soc")
    priority: ClassVar[float] = -math.inf

    room_kw: float = state()
    wanted_kw: float = state()
    """What it cannot wait for."""
    lack_kw: float = state()
    initial_soc: float = state()

    def start(self, dt: float) -> None:
        super().start(dt)
        self.initial_soc = self.final_soc

    @property
    def final_soc(self) -> float:
        """How full its tank is, if it has one."""
        return getattr(self.device, "soc", 0.0) if self.units > 0 else 0.0

    def report(self, dt: float) -> float:
        working = self.units * self.availability
        self.room_kw = positive(self.device.max_kw(dt)) * working if working > 0 else 0.0
        self.power_kw = 0.0
        return self.room_kw

    def report_urgent(self, dt: float) -> float:
        urgent_kw = self.device.urgent_kw(dt) * (self.units * self.availability)
        self.wanted_kw = clip(urgent_kw, 0.0, self.room_kw)
        return self.wanted_kw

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
        self.count(-self.power_kw, dt)
