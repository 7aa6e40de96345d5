"""What a DC link and the strategy that regulates it must offer, to each other and to a zoom."""

from abc import abstractmethod
from typing import ClassVar, Protocol, runtime_checkable

import attrs

from skerry.framework.bus import Bus
from skerry.framework.bus.stores import StoragePort
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import state
from skerry.framework.devices import Storage


@attrs.define
class Link(Storage):
    """Holds the DC side's voltage. To dispatch it is a store of no capacity, and so it rests.

    Only a Regulator moves power through it. Energies are those of one unit.
    """

    size_unit: ClassVar[str] = "unit"
    recorded: ClassVar[tuple[str, ...]] = ("soc", "actual_v")

    capacity_kwh: float = state()
    charge_efficiency: float = state(1.0)
    discharge_efficiency: float = state(1.0)
    life_cycles: float | None = state(None)
    fade_per_year: float = state()

    energy_j: float = state()
    reference_v: float = state()
    """The voltage that is wanted at the end of this step. `series` may give one for each."""
    regulated: bool = state(False)
    """Whether its dynamics are simulated. Otherwise it is in steady state, at its reference."""

    def check(self) -> None:
        if self.side == "ac":
            raise InputError("side: a DC link is on the DC side. Remove this key.")
        for key in ("maintenance", "failures"):
            if getattr(self, key):
                raise InputError(f"{key}: a DC link has no outages. Give them to the inverter.")

    @abstractmethod
    def energy_at(self, voltage_v: float) -> float:
        """The energy in J that it holds at this voltage."""

    @property
    @abstractmethod
    def actual_v(self) -> float: ...

    @property
    @abstractmethod
    def usable_j(self) -> float:
        """What it can give before it collapses."""

    @property
    def soc(self) -> float:
        """Its energy, as a share of the reference's, up to 1."""
        reference_j = self.energy_at(self.reference_v)
        return min(1.0, self.energy_j / reference_j) if reference_j > 0 else 0.0

    def max_charge_kw(self, dt: float) -> float:
        return 0.0

    def max_discharge_kw(self, dt: float) -> float:
        return 0.0


@runtime_checkable
class Regulator(Protocol):
    """A strategy that regulates a link, as `zoom` needs one."""

    load_measured: bool

    @property
    def longest_step_s(self) -> float:
        """The longest step at which it follows the link's dynamics."""

    def take_over(self, bus: Bus, dt: float) -> None:
        """Begin to regulate a running plant, whose present load is its steady one."""


def dc_need_kw(bus: Bus, dc_spare_kw: float, ac_spare_kw: float) -> float:
    """What the DC side lacks, given each side's supply less its demand."""
    return bus.inverter.lack_kw(dc_spare_kw, ac_spare_kw, True)


def link_limits_kw(bus: Bus) -> tuple[float, float]:
    """The least and the most power from a link with which the rest of the plant can balance.

    At the least, stores and generators give all they can. At the most, stores take all they can
    and every renewable source on the DC side is curtailed.
    """
    dc_kw, ac_kw = bus.dc.spare_kw + bus.dc.discharge_kw, bus.ac.spare_kw + bus.ac.discharge_kw
    for generator in bus.generators:
        if generator.side == "dc":
            dc_kw += generator.most * generator.max_kw
        else:
            ac_kw += generator.most * generator.max_kw
    load_kw = bus.ac.load_kw
    if bus.inverter.ports:
        load_kw = bus.dc.load_kw + bus.inverter.input_kw(max(0.0, -bus.ac.spare_kw), False)
    return dc_need_kw(bus, dc_kw, ac_kw), load_kw + bus.dc.charge_kw + bus.ac.charge_kw


def drive(bus: Bus, port: StoragePort, link: Link, power_kw: float, dt: float) -> None:
    """Fix a link's power into the bus, within what is possible. The plant balances the rest."""
    bus.command(link.name, 0.0)
    least_kw, _ = link_limits_kw(bus)
    emptying_kw = link.usable_j * port.units / (3.6e6 * dt)
    port.power_kw = min(max(least_kw, power_kw), emptying_kw)
    side = bus.dc if port.side == "dc" else bus.ac
    side.spare_kw += port.power_kw
