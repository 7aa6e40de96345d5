"""Spends the surplus that storage, deferrable loads and exports have left."""

from __future__ import annotations

from typing import TYPE_CHECKING

from skerry.framework.bus.bounds import lesser, positive

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.ports import DumpPort
    from skerry.framework.bus.sets import GeneratorPort
    from skerry.framework.bus.side import Side


def spend_surplus(bus: Bus, dt: float) -> None:
    """Give the surplus to the dumps, and curtail the rest.

    A dump with a bill, such as a heater, also takes what is exported for less than it would save.
    """
    bus.surplus_kw = bus.dc.surplus_kw + bus.ac.surplus_kw
    for dump in bus.dump_observers:
        dump.device.before_dumping(bus, dt)
    for dump, sides in bus.dumps:
        dump.report(dt)
        for side in sides:
            side.curtailed_kw = dump.take(side.curtailed_kw)
    for dump, sides in bus.dumps:
        for grid in bus.generators:
            if grid.exports and dump.has_bill and grid.power_kw < 0:
                _take_from_export(bus, dump, sides, grid)
    bus.curtailed_kw = -(bus.dc.curtailed_kw + bus.ac.curtailed_kw)


def _take_from_export(
    bus: Bus, dump: DumpPort, sides: tuple[Side, ...], grid: GeneratorPort
) -> None:
    """Power that would cross the inverter to be exported is taken first, which saves the loss."""
    for side in sides:
        if side.is_ac != (grid.side == "ac"):
            _take_before_inverter(bus, dump, grid, side.is_ac)
    for side in sides:
        if side.is_ac == (grid.side == "ac"):
            power_kw = lesser(dump.room_kw + dump.power_kw, positive(-grid.power_kw))
            _moved(bus, dump, power_kw, grid, power_kw)


def _take_before_inverter(bus: Bus, dump: DumpPort, grid: GeneratorPort, rectifying: bool) -> None:
    """Book a smaller flow through the inverter, if all of it goes towards the grid."""
    inverter, room_kw = bus.inverter, dump.room_kw + dump.power_kw
    drawn_kw = sent_kw = against_kw = 0.0
    for port in inverter.ports:
        drawn_kw -= port.ac_kw if rectifying else port.dc_kw
        sent_kw += port.dc_kw if rectifying else port.ac_kw
        against_kw += port.delivered_kw - (port.dc_kw if rectifying else port.ac_kw)
    left_kw = max(inverter.output_kw(drawn_kw - room_kw, rectifying), sent_kw + grid.power_kw)
    freed_kw = drawn_kw - inverter.input_kw(left_kw, rectifying)
    fits = against_kw <= bus.residue_kw and 0 < freed_kw <= room_kw + bus.residue_kw
    if fits and _moved(bus, dump, freed_kw, grid, sent_kw - left_kw):
        inverter.report()
        inverter.input_kw(left_kw, rectifying, carry=True)


def _moved(
    bus: Bus, dump: DumpPort, taken_kw: float, grid: GeneratorPort, unsold_kw: float
) -> bool:
    """Give a dump power in place of an export, if that lowers the bills. Says whether it does."""
    pays = _rise_of_bill(dump, -taken_kw) + _rise_of_bill(grid, unsold_kw) < 0
    if pays:
        dump.power_kw -= taken_kw
        grid.power_kw += unsold_kw
        bus.surplus_kw += taken_kw
    return pays


def _rise_of_bill(port: DumpPort | GeneratorPort, more_kw: float) -> float:
    return port.bill_at(port.power_kw + more_kw) - port.bill_at(port.power_kw)
