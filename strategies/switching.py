"""What strategies share that move between load following and cycle charging."""

import math

import attrs

from skerry.framework import Bus, parameter
from skerry.strategies.cycle_charging import CycleCharging


@attrs.define
class Switching(CycleCharging):
    """Give it a `dispatch` that calls `serve`.

    `battery_assists` acts on load following, and the other fields on cycle charging. A charge that
    has begun runs on to the set point, whichever rule is then asked for.
    """

    battery_assists: bool = parameter(
        True, doc="Whether storage keeps discharging while generators follow the load"
    )

    def serve(self, bus: Bus, cycle_charges: bool, spares_storage: bool) -> None:
        """With `spares_storage`, generators take the net load even if storage could."""
        needed = spares_storage or bus.required_kw > bus.residue_kw
        power_kw = self.charge_if(self.latched(bus) or (needed and cycle_charges), bus)
        if not self.charging:
            whole = spares_storage or (needed and not self.battery_assists)
            power_kw = bus.net_load_kw if whole else bus.shortfall_kw
        full_kw = math.inf if self.always_at_rated else bus.usable_kw
        bus.run_generators(power_kw, full_kw if self.charging or cycle_charges else power_kw)
