"""Where a tank meets the bus. The port keeps what it holds, and shares that out among devices."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.ports import RESIDUE, Level, Port
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import meter, state
from skerry.framework.devices import Stock

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.forecast import Ahead
    from skerry.framework.bus.taps import TankGeneratorPort, TankLoadPort

OWN_UNIT = "(its unit)"
"""As the unit of a meter, this stands for the `size_unit` of the device."""

_TRACE = 1e-30
"""Keeps a dwindling share from becoming a subnormal number, on which processors crawl."""


@attrs.define(eq=False)
class TankPort(Port[Stock]):
    """Amounts are in the tank's unit, for all its units together.

    Devices draw only what it held before the step, and its supply. So nothing passes from one
    device to another within a step. Where they compete for its last contents or its last room,
    they come in the order listed.
    """

    totals: ClassVar[tuple[str, ...]] = (
        *Port.totals,
        "initial_soc",
        "final_soc",
        "supply_cost",
        "burned",
    )
    shares: ClassVar[dict[str, tuple[str, str, str]]] = {
        "shortage": ("missed", "demanded", "Share of its demand that was missed")
    }
    level: ClassVar[Level | None] = Level("initial_level", "min_level", is_seasonal=True)

    fillers: tuple[TankLoadPort, ...] = ()
    drawers: tuple[TankLoadPort | TankGeneratorPort, ...] = ()
    generators: tuple[TankGeneratorPort, ...] = ()
    """The drawers that are generators."""

    held: float = state()
    capacity: float = state()
    initial_soc: float = state()
    in_per_h: float = state()
    """What devices and its supply put in, in the last settled step."""
    out_per_h: float = state()
    """What devices and its demand took out, in the last settled step."""
    missed_per_h: float = state()

    energy_kwh: float = state()
    filled: float = meter(unit=OWN_UNIT, doc="Put in by devices and its supply")
    drawn: float = meter(unit=OWN_UNIT, doc="Taken out by devices and its demand")
    supplied: float = meter(unit=OWN_UNIT, doc="Supply that it took")
    lost: float = meter(unit=OWN_UNIT, doc="Lost from the tank")
    demanded: float = meter(unit=OWN_UNIT, doc="Demand")
    missed: float = meter(unit=OWN_UNIT, doc="Demand that was missed")
    supply_cost: float = state()

    _per_capacity: float = state()
    _kept: float = state()
    """What is left of `held` after this step's loss."""
    _demand_per_h: float = state()
    _supply_per_h: float = state()
    _free_per_h: float = state()
    _room_per_h: float = state()
    _needed_per_h: float = state()
    """What devices must put in during this step, for its demand and its reserve."""
    _rounding_per_h: float = state()
    """A need up to this is rounding, for which no device starts."""
    burned: float = state()
    """What generators have drawn."""

    _renewable: float = state()
    """The share of its contents that was made from renewable power during the run."""
    _inherited: float = state(1.0)
    """The share of its contents that was there at the start."""
    _inherited_origin: float = state()
    """The renewable share of that part. A year repeats, so it is that of the rest."""
    _inherited_kwh: float = state()
    """The load that this part has served."""

    def start(self, dt: float) -> None:
        super().start(dt)
        tank = self.device
        self.capacity = tank.capacity * self.units
        self._per_capacity = 1.0 / self.capacity if self.capacity > 0 else 0.0
        self.held = clip(tank.initial_level, 0.0, 1.0) * self.capacity
        self.initial_soc = self.soc
        for filler in self.fillers:
            if filler.device.rated_kw * filler.device.count > 0:
                self._inherited_origin = 1.0  # until something is put in
        self._quote()

    @property
    def soc(self) -> float:
        """How full it is, as a share of its capacity."""
        return self.held * self._per_capacity

    @property
    def final_soc(self) -> float:
        return self.soc

    def columns(self) -> tuple[str, ...]:
        return "soc", "held", "in_per_h", "out_per_h", "missed_per_h"

    def report(self, dt: float) -> None:
        """Tell each device how much it may draw or fill, and what filling is urgent."""
        tank, per_hour = self.device, 1.0 / dt
        if self.availability < 1:
            raise InputError(f"{tank.name}: a tank has no outages. Give them to its devices.")
        self._demand_per_h = positive(tank.demand_per_h(dt)) if tank._is_built else 0.0
        self._supply_per_h = positive(tank.supply_per_h(dt)) if tank._is_built else 0.0
        self._kept = self.held * (1.0 - clip(tank.lost_share(dt), 0.0, 1.0))
        left_per_h = self._kept * per_hour + self._supply_per_h - self._demand_per_h
        spare_per_h = left_per_h - self._reserve * per_hour
        self._free_per_h = free_per_h = positive(spare_per_h)
        self._room_per_h = room_per_h = positive(self.capacity * per_hour - left_per_h)
        self._quote()
        for drawer in self.drawers:
            free_per_h -= drawer.allow(free_per_h, dt)
        needed_per_h = rounding_per_h = 0.0
        if self._demand_per_h > 0 or tank.reserve_level > 0:
            rounding_per_h = RESIDUE * self._demand_per_h + 1e-14 * self.capacity * per_hour
            needed_per_h = -spare_per_h
        self._needed_per_h, self._rounding_per_h = needed_per_h, rounding_per_h
        for filler in self.fillers:
            room_per_h -= filler.allow(room_per_h, dt)
            needed_per_h -= filler.need(needed_per_h if needed_per_h > rounding_per_h else 0.0)

    def share_need_again(self, bus: Bus) -> None:
        """Give the need that one filler has no power for to the others, in the order listed."""
        lack_per_h = self._needed_per_h
        for filler in self.fillers:
            lack_per_h -= filler.flow_of_all(filler.wanted_kw)
        for filler in self.fillers:
            if lack_per_h > self._rounding_per_h:
                lack_per_h -= filler.need_more(lack_per_h, bus)

    def _quote(self) -> None:
        for generator in self.generators:
            generator.device._supply_price = self.device.supply_price

    @property
    def _reserve(self) -> float:
        """The amount below which no device draws."""
        return clip(max(self.device.min_level, self.device.reserve_level), 0.0, 1.0) * self.capacity

    def exchange(self, dt: float) -> None:
        """Move what the settled powers stand for, serve the demand, and take the supply."""
        made_per_h = taken_per_h = 0.0
        for filler in self.fillers:
            made_per_h += filler.flow_per_h
        for drawer in self.drawers:
            taken_per_h += drawer.flow_per_h
        for generator in self.generators:
            self.burned += generator.flow_per_h * dt
        if not all(port.is_proportional for port in (*self.fillers, *self.drawers)):
            self._check(made_per_h, taken_per_h)
        per_hour, demand_per_h = 1.0 / dt, self._demand_per_h
        floor = clip(self.device.min_level, 0.0, 1.0) * self.capacity
        total = self._kept + (self._supply_per_h + made_per_h - taken_per_h) * dt
        served_per_h = clip((total - floor) * per_hour, 0.0, demand_per_h) if demand_per_h else 0.0
        total -= served_per_h * dt
        supplied_per_h = 0.0
        if self._supply_per_h > 0:
            spilled_per_h = positive(total - self.capacity) * per_hour
            supplied_per_h = positive(self._supply_per_h - spilled_per_h)
        missed_per_h = demand_per_h - served_per_h
        self.missed_per_h = missed_per_h if missed_per_h > 10 * RESIDUE * demand_per_h else 0.0
        self.in_per_h, self.out_per_h = made_per_h + supplied_per_h, taken_per_h + served_per_h
        self.lost += self.held - self._kept
        self.held = clip(total, 0.0, self.capacity)
        self.filled += self.in_per_h * dt
        self.drawn += self.out_per_h * dt
        self.supplied += supplied_per_h * dt
        self.supply_cost += supplied_per_h * dt * self.device.supply_price
        self.demanded += demand_per_h * dt
        self.missed += self.missed_per_h * dt

    def _check(self, made_per_h: float, taken_per_h: float) -> None:
        """Refuse flows beyond what was allowed, which a curve that falls with power can give."""
        slack = RESIDUE * (1.0 + self.capacity + made_per_h + taken_per_h)
        if made_per_h > self._room_per_h + slack or taken_per_h > self._free_per_h + slack:
            raise InputError(
                f"{self.device.name}: a device moves more than this tank has, or has room for. "
                "fill_per_h and draw_per_h must not fall as power rises, or change within a step."
            )

    def advance(self, dt: float) -> None:
        self.device.step(0.0, dt)

    @property
    def delivered_share(self) -> float:
        """The share of what was drawn that did not go to generators."""
        return positive(1.0 - self.burned / self.drawn) if self.drawn > 0 else 0.0

    # The origin of its contents

    @property
    def renewable_share(self) -> float:
        """The share of its contents that was made from renewable power. Its supply is not."""
        return self._renewable + self._inherited * self._inherited_origin

    def follow_origin(self, renewable_share: float, to_load_share: float, dt: float) -> float:
        """Mix in what was put in. Gives the kWh of earlier load that then turn out renewable.

        Args:
            renewable_share: That of the power which flexible loads took in this step.
            to_load_share: The share of the generators' output that served the load.
            dt: The length of the step, in hours.
        """
        for generator in self.generators:
            if not generator.device.renewable:
                self._inherited_kwh += generator.given_kw * to_load_share * self._inherited * dt
        before, made_per_h = self._inherited_origin, 0.0
        for filler in self.fillers:
            made_per_h += filler.flow_per_h
        if self.in_per_h > 0:
            per_amount = 1.0 / max(_TRACE, self._kept + self.in_per_h * dt)
            old = self._kept * per_amount
            self._renewable = self._renewable * old + made_per_h * dt * per_amount * renewable_share
            self._inherited = self._inherited * old + _TRACE
            if (newer := 1.0 - self._inherited) > 1e-6:
                self._inherited_origin = lesser(1.0, self._renewable / max(_TRACE, newer))
        return self._inherited_kwh * (self._inherited_origin - before)

    # Looking ahead. The answers err on the safe side: no device fills it, and all draw flat out.

    def share_ahead(self, step: Ahead) -> float:
        """The share of their greatest flow that its devices are sure of in another step."""
        most_per_h = self._most_drawn_per_h
        return clip(self._spare_ahead_per_h(step) / max(_TRACE, most_per_h), 0.0, 1.0)

    def lack_ahead_per_h(self, step: Ahead) -> float:
        """What devices may have to put in during another step, for its demand."""
        return positive(-self._spare_ahead_per_h(step))

    @property
    def _most_drawn_per_h(self) -> float:
        most_per_h = 0.0
        for drawer in self.drawers:
            most_per_h += drawer.flow_at(drawer.device.rated_kw) * drawer.units
        return most_per_h

    def _spare_ahead_per_h(self, step: Ahead) -> float:
        """What it can spare in another step. Until then, the worse of its two rates holds."""
        bus = step.bus
        now, then, dt = self.device, step.unit(self), bus.dt
        steps = step.step - bus.step
        hours = (steps if steps >= 0 else steps + bus.steps) * dt
        gain_per_h: float = then.supply_per_h(dt) - then.demand_per_h(dt)
        least_per_h = lesser(gain_per_h, now.supply_per_h(dt) - now.demand_per_h(dt))
        left = self.held - self._reserve + lesser(0.0, least_per_h - self._most_drawn_per_h) * hours
        return positive(left) * (1.0 / dt) + gain_per_h if now._is_built else 0.0
