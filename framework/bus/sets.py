"""Where a generator meets the bus."""

import math
from typing import TYPE_CHECKING

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.ports import RESIDUE, Port
from skerry.framework.core.fields import marked, meter, state
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import Generator

if TYPE_CHECKING:
    from skerry.framework.bus.forecast import Ahead


@attrs.define(eq=False)
class GeneratorPort(Port[Generator]):
    """Identical sets, of which `sets` run in this step."""

    sets: float = state()
    running_hours: float = meter(unit="h", doc="Running hours of all its sets")
    starts: float = meter(unit="1", doc="Starts of all its sets")
    fuel_l: float = meter(unit="L", doc="Fuel")

    min_kw: float = state()
    max_kw: float = state()
    fewest: float = state()
    """Sets that the fleet must run, by their schedule or their minimum run time."""
    most: float = state()
    """Sets that the fleet may run."""
    commanded: bool = state(False)
    able_kw: float = state()
    """The most that all its sets can give in this step, whatever they are told."""
    room_kw: float = state()
    """The surplus that it can export."""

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

    exports: bool = state(False)
    _metered: tuple[str, ...] = state(())
    _readings: tuple[float, ...] = state(())
    _totals: tuple[float, ...] = state(())
    """The totals of the device's own meters. A step's gain counts once for each running set."""

    def __attrs_post_init__(self) -> None:
        self.exports = overrides(self.device, "max_export_kw")
        self._metered = tuple(field.name for field in marked(type(self.device), "meter"))
        self._readings = self._totals = (0.0,) * len(self._metered)

    def report(self, dt: float) -> None:
        device = self.device
        self.min_kw = device.min_load * device.rated_kw * self.condition
        self.max_kw = clip(device.max_kw(dt), 0.0, device.rated_kw) * self.condition
        can_run = device.may_run_now and self.max_kw > 0 and self.max_kw >= self.min_kw
        self.most = math.floor(device.count * self.availability + RESIDUE) if can_run else 0.0
        self.fewest = lesser(self.held_sets, self.most) if device.min_run_hours > 0 else 0.0
        if device.must_run_now:
            self.fewest = max(self.fewest, lesser(1.0, self.most))
        if self.exports:
            self.room_kw = positive(device.max_export_kw(dt)) * (self.units * self.availability)
        self.sets = self.power_kw = 0.0
        self.commanded, self.able_kw = False, self.most * self.max_kw

    def quote(self) -> None:
        """Work out what a set costs in this step."""
        device, low, rise = self.device, 0.0, 0.0
        if device.rated_kw > 0:
            low = device.cost_per_hour(self.min_kw)
            rise = device.cost_per_hour(device.rated_kw) - low
        self.min_load_cost = low
        self.marginal_cost = rise / max(RESIDUE, device.rated_kw - self.min_kw)

    def sets_for(self, power_kw: float, residue_kw: float) -> float:
        """The fewest sets that can give this power, or as many as there are."""
        sets = self.most if power_kw > residue_kw else 0.0
        if self.device.count > 1 and sets > 1 and power_kw < sets * self.max_kw:
            sets = math.ceil((power_kw - residue_kw) / self.max_kw)
        return max(sets, self.fewest) if self.fewest > 0 else sets

    def obey(self, power_kw: float, dt: float, residue_kw: float) -> float:
        before_kw = self.power_kw
        self.report(dt)
        self.sets = self.sets_for(power_kw, RESIDUE)
        self.power_kw = clip(power_kw, self.sets * self.min_kw, self.sets * self.max_kw)
        self.fewest = self.most = 0.0
        self.commanded = True
        return self.power_kw - before_kw

    def share_ahead(self, step: "Ahead") -> float:
        """The share of its output for which it is sure to have fuel in another step."""
        return 1.0

    @property
    def renewable_share(self) -> float:
        """The share of its output that counts as renewable."""
        return 1.0 if self.device.renewable else 0.0

    def would_take_kw(self, surplus_kw: float) -> float:
        """The part of a surplus that it will export."""
        return lesser(surplus_kw, self.room_kw)

    def take(self, surplus_kw: float) -> float:
        """Export what there is room for, and give back the rest."""
        taken_kw = lesser(surplus_kw, self.room_kw + positive(self.power_kw))
        self.power_kw -= taken_kw
        return surplus_kw - taken_kw

    @property
    def given_kw(self) -> float:
        return positive(self.power_kw) if self.exports else self.power_kw

    @property
    def _active(self) -> float:
        """The sets that share its power: those that run, or all that idle, export or are a grid."""
        if self.device.count <= 1:
            return self.device.count
        is_idle = self.sets <= 0 or (self.exports and self.power_kw < 0)
        return self.device.count if is_idle or not self.device.on_site else self.sets

    def _each_kw(self, power_kw: float) -> float:
        return power_kw / self._active if self.device.count > 1 and self._active > 1 else power_kw

    def bill_at(self, power_kw: float) -> float:
        device, active = self.device, self._active
        bill = device.bill_per_hour(self._each_kw(power_kw)) * active
        if device.count > 1:
            bill += device.bill_per_hour(0.0) * (device.count - active)
        return bill

    def total_of(self, field: str, unit: str) -> float:
        return self._totals[self._metered.index(field)]

    def columns(self) -> tuple[str, ...]:
        return ("sets",) if self.device.on_site else ()

    def advance(self, dt: float) -> None:
        device, sets = self.device, self.sets
        each_kw = self._each_kw(self.power_kw)
        if sets > 0:
            self.fuel_l += (
                device.fuel_l_per_h(positive(each_kw) if self.exports else each_kw) * sets * dt
            )
        device.step(each_kw, dt)
        self.energy_kwh += self.given_kw * dt
        self.running_hours += sets * dt
        started = positive(sets - self.sets_before)
        self.starts += started
        self.sets_before = sets
        if device.min_run_hours > 0:
            self._hold(started, dt)
        if self._metered:
            now = tuple(getattr(device, field) for field in self._metered)
            rows = zip(self._totals, now, self._readings, strict=True)
            self._totals = tuple(total + (new - old) * self._active for total, new, old in rows)
            self._readings = now

    def _hold(self, started: float, dt: float) -> None:
        """Sets whose minimum run times overlap are released together, with the last of them."""
        self.held_sets = lesser(self.held_sets + started, self.sets)
        self.held_hours = (self.device.min_run_hours if started > 0 else self.held_hours) - dt
        if self.held_hours <= RESIDUE:
            self.held_sets = 0.0
