"""A load that must be served when it asks."""

import attrs

from skerry.components.load_shape import Appliance, LoadShape
from skerry.framework import Bus, Demand, parameter, register

__all__ = ["Appliance", "Load"]


@register("load")
@attrs.define
class Load(LoadShape, Demand):
    """Demand from one of `file`, `kw`, `daily_kw` or `appliances`.

    Monthly factors, then variability, then `annual_kwh` apply to any of the four.

    In a step that starts below `cut_below_soc`, it draws nothing from storage and starts no set. It
    gets what renewables, running sets and a grid can give beyond the loads that are not cut.
    """

    cut_below_soc: float | None = parameter(
        None, min=0, max=1, doc="State of charge below which this load gets nothing from storage"
    )

    def before_dispatch(self, bus: Bus, dt: float) -> None:
        if self.cut_below_soc is None or not self.is_cut(bus):
            return
        own = bus.port(self.name)
        lack_kw, equal_kw = bus.lack_without_storage_kw(own.side), 0.0
        for port in bus.ports:
            if isinstance(port.device, Load) and port.device.is_cut(bus):
                other = bus.port(port.device.name)
                lack_kw += other.cut_kw
                if other.priority < own.priority:
                    lack_kw += port.power_kw
                elif other.priority == own.priority:
                    equal_kw -= port.power_kw
        if equal_kw > 0:
            served_kw = -own.power_kw * min(1.0, max(0.0, 1.0 - lack_kw / equal_kw))
            bus.command(self.name, served_kw)
            if served_kw > bus.residue_kw and bus.running_kw > 0:
                bus.hold_storage(discharge=True)

    def is_cut(self, bus: Bus) -> bool:
        """Whether there is storage in service, and its charge is below `cut_below_soc`."""
        if self.cut_below_soc is None or "cut_below_soc" in self._namesakes:
            return False
        capacity_kwh = 0.0
        for store in bus.stores:
            capacity_kwh += store.device.capacity_kwh * store.units * store.availability
        return capacity_kwh > 0 and bus.soc < self.cut_below_soc - 1e-9
