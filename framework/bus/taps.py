"""The ports of devices that fill a tank or draw from one.

Before a step, the tank tells each how much it may move, and the port turns that into a limit on
its power. After the step, the tank reads each flow from the power. So no device moves anything.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.flexible import FlexiblePort, lack_kw
from skerry.framework.bus.ports import RESIDUE
from skerry.framework.bus.sets import GeneratorPort
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import state
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import TankGenerator, TankLoad
from skerry.framework.devices.stock import fills, is_proportional

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.forecast import Ahead
    from skerry.framework.bus.tanks import TankPort

_CLOSE = 1e-12
"""A power is found when its flow is this near, as a share of the greatest flow."""
_HALVINGS = 50


@attrs.define(eq=False)
class TankLoadPort(FlexiblePort):
    """A flexible load whose power is limited by the room in its tank, or by what is there."""

    totals: ClassVar[tuple[str, ...]] = (*FlexiblePort.totals, "delivered_kwh")

    if TYPE_CHECKING:
        device: TankLoad

    tank: TankPort = state(None)
    fills: bool = state(False)
    is_proportional: bool = state(False)
    per_kwh: float = state()
    """What it moves for each kWh in this step, if its flow is proportional."""
    _has_own_urgency: bool = state(False)
    _allowed_kw: float = state()
    _needed_kw: float = state()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self.fills, self.is_proportional = fills(self.device), is_proportional(self.device)
        self._has_own_urgency = overrides(self.device, "urgent_kw")

    def start(self, dt: float) -> None:
        super().start(dt)
        _check_proportional(self)

    def flow_at(self, power_kw: float) -> float:
        """What one running unit moves in an hour, at this power."""
        device = self.device
        flow = device.fill_per_h(power_kw) if self.fills else device.draw_per_h(power_kw)
        return _checked(flow, power_kw, device.name)

    def flow_of_all(self, power_kw: float) -> float:
        """What its units move in an hour, if they take this power together."""
        if self.is_proportional:
            return power_kw * self.per_kwh
        if power_kw <= 0:
            return 0.0
        working = self.units * self.availability
        return self.flow_at(power_kw * self._per_working) * working

    @property
    def _per_working(self) -> float:
        return self.per_unit / self.availability if 0 < self.availability < 1 else self.per_unit

    def allow(self, allowed_per_h: float, dt: float) -> float:
        """Limit it to this flow. Gives the part of that which it can use."""
        room_kw = super().report(dt)
        self.per_kwh = self.flow_at(1.0) if self.is_proportional else 0.0
        self._allowed_kw = self._power_for(allowed_per_h, room_kw)
        return lesser(allowed_per_h, self.flow_of_all(self._allowed_kw))

    def need(self, needed_per_h: float) -> float:
        """Make this flow urgent. Gives the flow that it then asks power for."""
        self._needed_kw = 0.0
        if needed_per_h > 0 and self._allowed_kw > 0:
            needed_kw = self._power_for(needed_per_h, self._allowed_kw)
            self._needed_kw = max(needed_kw, self.least_kw)
        return self.flow_of_all(self._needed_kw)

    def need_more(self, more_per_h: float, bus: Bus) -> float:
        """Make a further flow urgent, as far as there is power for it. Gives the flow it adds."""
        side = bus.dc if self.side == "dc" else bus.ac
        free_kw = -lack_kw(bus, side, bus.dc.startable_kw, bus.ac.startable_kw)
        most_kw = self.runnable_kw(lesser(self.room_kw, self.wanted_kw + free_kw))
        if most_kw <= self.wanted_kw + bus.residue_kw:
            return 0.0
        before_kw, before_per_h = self.wanted_kw, self.flow_of_all(self.wanted_kw)
        self.wanted_kw = max(self._power_for(before_per_h + more_per_h, most_kw), self.least_kw)
        side.spare_kw -= self.wanted_kw - before_kw
        side.add_up()
        return self.flow_of_all(self.wanted_kw) - before_per_h

    def _power_for(self, flow_per_h: float, most_kw: float) -> float:
        if self.is_proportional:
            return _greatest_kw(self, flow_per_h, self.least_kw, most_kw)
        if most_kw <= 0:
            return 0.0
        each = self._per_working
        each_kw = _greatest_kw(self, flow_per_h * each, self.least_kw * each, most_kw * each)
        return each_kw * (self.units * self.availability)

    def report(self, dt: float) -> float:
        self.room_kw = self.able_kw = self._allowed_kw
        return self.room_kw

    def report_urgent(self, dt: float) -> float:
        own_kw = super().report_urgent(dt) if self._has_own_urgency else 0.0
        return self._claim(max(own_kw, self._needed_kw))

    def urgent_ahead_kw(self, step: Ahead) -> float:
        urgent_kw = super().urgent_ahead_kw(step)
        if self.fills and (lack_per_h := self.tank.lack_ahead_per_h(step)) > 0:
            load = step.unit(self)
            working, most_kw = self.units * load.planned_availability, load.max_kw(step.bus.dt)
            full_per_h = load.fill_per_h(most_kw) * working
            share = lesser(1.0, lack_per_h / full_per_h) if full_per_h > 0 else 0.0
            urgent_kw = max(urgent_kw, max(share * most_kw, load.min_kw(step.bus.dt)) * working)
        return urgent_kw

    @property
    def flow_per_h(self) -> float:
        """What it moves in the settled step."""
        return self.flow_of_all(-self.power_kw)

    @property
    def delivered_kwh(self) -> float:
        """Its energy, less the part whose product goes to generators, which serve the load."""
        return self.energy_kwh * (self.tank.delivered_share if self.fills else 1.0)


@attrs.define(eq=False)
class TankGeneratorPort(GeneratorPort):
    """Sets whose number and output are limited by what their tank holds."""

    if TYPE_CHECKING:
        device: TankGenerator

    tank: TankPort = state(None)
    _allowed_kw: float = state()
    _allowed_sets: float = state()
    is_proportional: bool = state(False)
    per_kwh: float = state()
    """What it draws for each kWh in this step, if its flow is proportional."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self.is_proportional = is_proportional(self.device)

    def start(self, dt: float) -> None:
        super().start(dt)
        _check_proportional(self)

    def flow_at(self, power_kw: float) -> float:
        """What one running set draws in an hour, at this output."""
        return _checked(self.device.draw_per_h(power_kw), power_kw, self.device.name)

    def allow(self, allowed_per_h: float, dt: float) -> float:
        """Limit it to this flow. Gives the part of that which it can use."""
        super().report(dt)
        sets, each_kw, each_per_h = self.most, 0.0, allowed_per_h
        self.per_kwh = self.flow_at(1.0) if self.is_proportional else 0.0
        if sets > 0:
            if self.device.count > 1 and allowed_per_h > 0:
                sets = self._sets_fed(allowed_per_h)
                each_per_h = allowed_per_h / sets
            each_kw = _greatest_kw(self, each_per_h, self.min_kw, self.max_kw)
        self._allowed_sets, self._allowed_kw = sets if each_kw > 0 else 0.0, each_kw
        each_per_h = each_kw * self.per_kwh if self.is_proportional else self.flow_at(each_kw)
        return lesser(allowed_per_h, each_per_h * self._allowed_sets)

    def _sets_fed(self, allowed_per_h: float) -> float:
        """The sets that give most on this flow: those that it feeds in full, or one more."""
        full_per_h = self.flow_at(self.max_kw)
        if allowed_per_h >= full_per_h * self.most:
            return self.most
        fed = math.floor(allowed_per_h / full_per_h)
        each_kw = _greatest_kw(self, allowed_per_h / (fed + 1), self.min_kw, self.max_kw)
        return fed + 1.0 if fed < 1 or each_kw * (fed + 1) > fed * self.max_kw else float(fed)

    def report(self, dt: float) -> None:
        super().report(dt)
        self.max_kw, self.most = self._allowed_kw, self._allowed_sets
        self.fewest, self.able_kw = lesser(self.fewest, self.most), self.most * self.max_kw

    def share_ahead(self, step: Ahead) -> float:
        return self.tank.share_ahead(step)

    @property
    def flow_per_h(self) -> float:
        """What it draws in the settled step."""
        if self.is_proportional:
            return self.given_kw * self.per_kwh
        if self.sets <= 0:
            return 0.0
        return self.flow_at(positive(self._each_kw(self.power_kw))) * self.sets

    @property
    def renewable_share(self) -> float:
        return 1.0 if self.device.renewable else self.tank.renewable_share


def _greatest_kw(port: Any, flow_per_h: float, low_kw: float, high_kw: float) -> float:
    """The greatest power in a range at which one unit moves no more than a flow; or else 0.

    A straight line gives it at once. Any other curve is bisected.
    """
    if port.is_proportional:
        power_kw = high_kw
        if port.per_kwh > 0:
            power_kw = lesser(high_kw, flow_per_h * (1.0 / port.per_kwh))
        return 0.0 if low_kw > 0 and power_kw < low_kw * (1.0 - _CLOSE) else power_kw
    low, high = port.flow_at(low_kw), port.flow_at(high_kw)
    if flow_per_h >= high:
        return high_kw
    if flow_per_h < low - _CLOSE * high or high - low <= RESIDUE * high:
        return 0.0
    power_kw = clip(
        low_kw + (flow_per_h - low) * ((high_kw - low_kw) / (high - low)), low_kw, high_kw
    )
    excess, halvings = port.flow_at(power_kw) - flow_per_h, 0
    while abs(excess) > 2 * _CLOSE * high and halvings < _HALVINGS:
        low_kw, high_kw = (low_kw, power_kw) if excess > 0 else (power_kw, high_kw)
        power_kw, halvings = 0.5 * (low_kw + high_kw), halvings + 1
        excess = port.flow_at(power_kw) - flow_per_h
    return power_kw if halvings < _HALVINGS else low_kw


def _check_proportional(port: TankLoadPort | TankGeneratorPort) -> None:
    """Refuse a curve that is said to be proportional, since only its flow at 1 kW would count."""
    if port.is_proportional and (rated_kw := port.device.rated_kw) > 0:
        per_kwh = port.flow_at(1.0)
        for power_kw in (rated_kw, 0.5 * rated_kw):
            flow_per_h = port.flow_at(power_kw)
            if abs(flow_per_h - per_kwh * power_kw) > RESIDUE * flow_per_h:
                raise InputError(
                    f"{port.device.name}: is_proportional is true, but it moves {per_kwh:g} an "
                    f"hour at 1 kW and {flow_per_h:g} at {power_kw:g} kW. Write "
                    "`is_proportional = False` in its class."
                )


def _checked(flow_per_h: float, power_kw: float, name: str) -> float:
    if not flow_per_h >= 0:
        raise InputError(
            f"{name}: its flow to or from its tank is {flow_per_h:g} an hour at {power_kw:g} kW. "
            "fill_per_h and draw_per_h must give 0 or more."
        )
    return flow_per_h
