"""What tanks mean for architectures, the base case and the warnings on a search."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from skerry.framework.core.notes import NOTABLE_SHARE, Note, warning
from skerry.framework.devices import Component, Stock
from skerry.framework.devices.stock import fills, tank_of
from skerry.framework.sizing.outcomes import Candidate

Devices = Mapping[str, Component]


class _Group(NamedTuple):
    """A tank that devices fill, and the names of all that use it."""

    name: str
    tank: Stock
    fillers: list[str]
    generators: list[str]
    has_other_use: bool
    """Whether its demand or a load draws from it too."""

    @property
    def storing(self) -> list[str]:
        """The devices of the group whose only work is to store electricity."""
        names = [] if self.tank.has_supply else [*self.generators]
        if not self.has_other_use:
            names += self.fillers if self.tank.has_supply else [*self.fillers, self.name]
        return names


def _groups(devices: Devices) -> Iterator[_Group]:
    for name, tank in devices.items():
        piped = {other: device for other, device in devices.items() if tank_of(device) == name}
        fillers = [other for other, device in piped.items() if fills(device)]
        generators = [other for other, device in piped.items() if device.role == "generator"]
        if isinstance(tank, Stock) and fillers:
            has_other_use = tank.has_demand or len(piped) > len(fillers) + len(generators)
            yield _Group(name, tank, fillers, generators, has_other_use)


def storing(devices: Devices, named: Collection[str] = ()) -> list[str]:
    """The devices that together store electricity, such as an electrolyser, a tank and a fuel cell.

    If one of them is `named`, the others are passed over too.
    """
    groups = [group.storing for group in _groups(devices)]
    return [name for names in groups if not {*names} & {*named} for name in names]


def serving(devices: Devices) -> dict[str, str]:
    """For each tank or filler that serves one generator and nothing else, that generator."""
    return {
        name: group.generators[0]
        for group in _groups(devices)
        if len(group.generators) == 1 and group.name in group.storing
        for name in (group.name, *group.fillers)
    }


def kept_full(devices: Devices, named: Collection[str]) -> dict[str, float]:
    """The values that make generators keep each tank full for its demand, as surplus would."""
    stored = storing(devices, named)
    return {
        f"{group.name}.reserve_level": 1.0
        for group in _groups(devices)
        if group.tank.has_demand and group.name not in named and {*group.generators} <= {*stored}
    }


def on_shortage(
    devices: Devices, winners: Sequence[Candidate], named: Collection[str]
) -> Iterator[Note]:
    """Warn of a tank's demand that is missed, unless the search has `named` that shortage."""
    for name, device in devices.items():
        if isinstance(device, Stock) and not {f"{name}.shortage", f"{name}.missed"} & {*named}:
            share = max(winner.metrics.own.get(f"{name}.shortage", 0.0) for winner in winners)
            if share > NOTABLE_SHARE:
                yield warning(
                    "unlimited_shortage",
                    f"Nothing limits the shortage of {name}, so the best design misses {share:.1%} "
                    f'of its demand. For at most 1%, write "{name}.shortage" = {{ max = 0.01 }} '
                    "under [search.require].",
                )
