"""Warnings on tanks that give the plant something for nothing."""

from collections.abc import Iterator, Mapping

from skerry.framework.bus.tanks import TankPort
from skerry.framework.core.notes import NOTABLE_SHARE, Note, warning
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.simulation.money_cautions import Totals


def on_run(prepared: PreparedPlant, firsts: Mapping[str, Totals]) -> Iterator[Note]:
    """Yield the warnings on each tank. `firsts` has the totals of each device's first year."""
    for tank in (port for port in prepared.bus.tanks if port.device.name in firsts):
        yield from _on_starting_stock(tank, prepared, firsts[tank.device.name])
        names = [tank.device.name, *(port.device.name for port in tank.fillers)]
        names += [port.device.name for port in tank.generators]
        years = (firsts[name] for name in names if name in firsts)
        yield from [note for totals in years for note in _on_round_trip(tank, totals)][:1]


def _on_starting_stock(tank: TankPort, prepared: PreparedPlant, totals: Totals) -> Iterator[Note]:
    name, unit = tank.device.name, tank.device.size_unit
    drawn = totals[name, "drawn"]
    free = min(drawn, drawn + totals[name, "lost"] - totals[name, "filled"])
    if free > (0.001 if prepared.is_whole_years else NOTABLE_SHARE) * drawn > 0:
        cure = "Remove its `initial_level`, so that it has to be filled."
        yield warning(
            "starting_charge",
            f"{name} ends below its starting level, so {free:,.1f} {unit} "
            f"({100 * free / drawn:.3g}% of what is drawn) is counted as free each time that the "
            f"series repeats. {cure}",
        )


def _on_round_trip(tank: TankPort, totals: Totals) -> Iterator[Note]:
    """Warn if generators get more energy from what devices put in than those devices took."""
    name, unit = tank.device.name, tank.device.size_unit
    made, burned = totals[name, "filled"] - totals[name, "supplied"], totals[name, "burned"]
    used_kwh, given_kwh = (
        sum(totals[port.device.name, "energy_kwh"] for port in ports)
        for ports in (tank.fillers, tank.generators)
    )
    if used_kwh > 0 and made > 0 and burned > 0 and given_kwh / burned > 1.000001 * used_kwh / made:
        yield warning(
            "tank_gains_energy",
            f"{name} is filled with {used_kwh / made:.3g} kWh for each {unit}, and gives back "
            f"{given_kwh / burned:.3g}. That makes energy from nothing. Check those figures of its "
            "devices.",
        )
