"""Storage is kept charged for the blackouts of a grid."""

from collections.abc import Iterator

import attrs

from skerry.framework import Bus, Note, Strategy, parameter, register
from skerry.framework.core.notes import info


@register("backup")
@attrs.define
class Backup(Strategy):
    """While the grid is up, it serves the load and refills each store to `keep_soc`.

    Charge above `keep_soc` is used as in load following. Charge below it is used only for what the
    grid cannot give: in a blackout, or above its rating. Generators start when the grid and storage
    together cannot cover the load, or when they are cheaper than the grid. Those too small to carry
    the load once storage is empty start at once, so that it lasts.
    """

    keep_soc: float = parameter(1.0, min=0, max=1, doc="State of charge that is kept for blackouts")

    def advise(self, bus: Bus) -> Iterator[Note]:
        if all(port.device.on_site for port in bus.generators):
            yield info(
                "no_grid", "The plant has no grid, so backup runs it as load_following does."
            )

    def dispatch(self, bus: Bus, dt: float) -> None:
        power_kw = up_to_kw = bus.shortfall_kw
        grid_kw = _grid_kw(bus)
        if grid_kw > 0:
            for port in bus.stores:
                bus.keep(port.device.name, self.keep_soc)
            power_kw = max(power_kw, min(bus.keeping_kw, grid_kw))
            up_to_kw = min(bus.keeping_kw, bus.net_load_kw)
        if _needs_storage(bus):
            power_kw = bus.net_load_kw
        bus.run_generators(power_kw, up_to_kw)


def _grid_kw(bus: Bus) -> float:
    """What grids can give in this step. One on the DC side stands by if AC has any supply."""
    grid_kw = 0.0
    for port in bus.generators:
        if not port.device.on_site and (port.side == "ac" or bus.ac.fleet.rated_kw <= 0):
            grid_kw += port.most * port.max_kw
    return grid_kw


def _needs_storage(bus: Bus) -> bool:
    """Whether the plant has a grid, and more net load than it and all the generators can carry."""
    has_grid, most_kw = False, 0.0
    for port in bus.generators:
        has_grid = has_grid or (not port.device.on_site and port.device.rated_kw * port.units > 0)
        most_kw += port.most * port.max_kw
    return has_grid and bus.net_load_kw > most_kw + bus.residue_kw
