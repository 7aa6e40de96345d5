"""Where a load that can wait meets the bus: its least power, and commands."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.ports import DumpPort
from skerry.framework.core.fields import state
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import FlexibleLoad

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.side import Side

_NEARLY = 1.0 - 1e-12
"""A power that misses the least by no more than rounding still reaches it."""


@attrs.define(eq=False)
class FlexiblePort(DumpPort):
    """Its power is 0, or between `least_kw` and `room_kw`."""

    if TYPE_CHECKING:
        device: FlexibleLoad

    least_kw: float = state()
    able_kw: float = state()
    """The most that it can take in this step, whatever it is told."""
    has_least: bool = state(False)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self.has_least = overrides(self.device, "min_kw")

    def report(self, dt: float) -> float:
        room_kw = super().report(dt)
        if self.has_least:
            self.least_kw = positive(self.device.min_kw(dt)) * (self.units * self.availability)
        self.room_kw = self.able_kw = self.runnable_kw(room_kw)
        return self.room_kw

    def report_urgent(self, dt: float) -> float:
        return self._claim(super().report_urgent(dt))

    def _claim(self, urgent_kw: float) -> float:
        """Ask for an urgent power. One that is below its least is raised to that."""
        self.wanted_kw = clip(urgent_kw, self.least_kw, self.room_kw) if urgent_kw > 0 else 0.0
        return self.wanted_kw

    def runnable_kw(self, power_kw: float) -> float:
        """This power, or 0 if it is below its least."""
        return 0.0 if self.least_kw > 0 and power_kw < self.least_kw * _NEARLY else power_kw

    def obey(self, power_kw: float, dt: float, residue_kw: float) -> float:
        before_kw = self.wanted_kw
        self.room_kw = self.wanted_kw = self.runnable_kw(clip(abs(power_kw), 0.0, self.able_kw))
        return before_kw - self.wanted_kw

    def would_take_kw(self, surplus_kw: float) -> float:
        """The part of a surplus that it will take, besides its urgent power."""
        return self.runnable_kw(lesser(self.wanted_kw + surplus_kw, self.room_kw)) - self.wanted_kw

    def take(self, surplus_kw: float) -> float:
        if not self.has_least:
            return super().take(surplus_kw)
        offered_kw = surplus_kw - self.power_kw
        taken_kw = self.runnable_kw(lesser(offered_kw, self.room_kw))
        self.power_kw = -taken_kw
        return offered_kw - taken_kw


def lack_kw(bus: Bus, side: Side, dc_more_kw: float, ac_more_kw: float) -> float:
    """What a side lacks with storage and these further powers. It is negative if some is left."""
    dc_kw = bus.dc.spare_kw + bus.dc.discharge_kw + dc_more_kw
    ac_kw = bus.ac.spare_kw + bus.ac.discharge_kw + ac_more_kw
    return bus.inverter.lack_kw(dc_kw, ac_kw, not side.is_ac)


def drop_what_cannot_run(bus: Bus, dc_more_kw: float, ac_more_kw: float) -> None:
    """Withdraw each urgent claim that would get less than its least power, the last listed first.

    Otherwise storage and generators would give power that nothing can use. The arguments are what
    each side may still get, besides storage.
    """
    for side in bus.sides:
        for port in reversed(side.with_least):
            if port.least_kw > 0 and port.wanted_kw > 0:
                lacking_kw = lack_kw(bus, side, dc_more_kw, ac_more_kw)
                if lacking_kw > bus.residue_kw:
                    left_kw = port.runnable_kw(port.wanted_kw - lacking_kw)
                    side.spare_kw += port.wanted_kw - left_kw
                    port.wanted_kw = left_kw
                    side.add_up()
