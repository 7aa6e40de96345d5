"""Why load went unmet in a step. It looks only at limits and powers, and not at the strategy."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from skerry.framework.bus.bounds import lesser, positive

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.side import Side


class Causes(NamedTuple):
    """Unmet load, split by the first of these that applies to each kW of it."""

    cut: float
    """The study or the strategy limited that load on purpose."""
    held_back: float
    """A store or a generator could have served it in that step, and was not used."""
    converter: float
    """Power was there, on the other side of a full converter."""
    power: float
    """Storage had energy, and was at its power limit."""
    energy: float
    """Nothing was left."""


def causes_kw(bus: Bus, dt: float) -> Causes:
    """The causes of the unmet load in a settled step, once the stores have advanced."""
    cut_kw = held_back_kw = converter_kw = lack_kw = 0.0
    for side in bus.sides:
        own_lack_kw, other = side.unmet_kw - side.cut_kw, bus.dc if side.is_ac else bus.ac
        reaching_kw, barred_kw = _across_inverter(bus, other)
        unused_kw = lesser(own_lack_kw, _unused_kw(side) + reaching_kw)
        unused_kw = unused_kw if unused_kw > bus.residue_kw else 0.0
        cut_kw += side.cut_kw
        held_back_kw += unused_kw
        converter_kw += lesser(own_lack_kw - unused_kw, barred_kw + _clipped_kw(bus))
        lack_kw += own_lack_kw
    left_kw = positive(lack_kw - held_back_kw - converter_kw)
    power_kw = lesser(left_kw, _beyond_limits_kw(bus, dt))
    return Causes(cut_kw, held_back_kw, converter_kw, power_kw, left_kw - power_kw)


def _unused_kw(side: Side) -> float:
    """What a side could have given besides, with what it charged, exported and dumped."""
    unused_kw = side.surplus_kw
    for store in side.stores:
        unused_kw += store.able_kw - store.power_kw
    for generator in side.fleet.ports:
        unused_kw += generator.able_kw - generator.power_kw
    for deferrable in side.deferrables:
        unused_kw -= deferrable.power_kw
    return positive(unused_kw)


def _across_inverter(bus: Bus, side: Side) -> tuple[float, float]:
    """What the unused power of a side would come to on the other: within the rating, and beyond."""
    inverter, rectifying = bus.inverter, side.is_ac
    if not inverter.ports:
        return 0.0, 0.0
    drawn_kw = limit_kw = 0.0
    for port in inverter.ports:
        drawn_kw -= port.ac_kw if rectifying else port.dc_kw
        limit_kw += port.limit_kw(rectifying)
    offered_kw = drawn_kw + _unused_kw(side)
    reach_kw = inverter.across_kw(offered_kw, rectifying)
    full_kw = inverter.input_kw(limit_kw, rectifying)
    efficiency = limit_kw / full_kw if full_kw > 0 else 1.0
    reaching_kw = positive(reach_kw - inverter.across_kw(drawn_kw, rectifying))
    return reaching_kw, positive(offered_kw - full_kw) * efficiency


def _clipped_kw(bus: Bus) -> float:
    """The output of sources that their own converters, such as charge controllers, held back."""
    clipped_kw = 0.0
    for side in bus.sides:
        for source, converters in side.sources:
            if converters is not None:
                clipped_kw += source.offered_kw - source.power_kw
    return clipped_kw if clipped_kw > bus.residue_kw else 0.0


def _beyond_limits_kw(bus: Bus, dt: float) -> float:
    """What stores could have given above their power limits, from the energy that is left."""
    power_kw = 0.0
    for port in bus.stores:
        store = port.device
        left_kwh = (port.held_kwh - port.min_soc * store.capacity_kwh) * port.working
        left_kw = left_kwh * store.discharge_efficiency / dt
        power_kw += positive(left_kw - (port.able_kw - port.power_kw))
    return power_kw if power_kw > bus.residue_kw else 0.0
