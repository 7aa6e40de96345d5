"""The tick, and what a strategy may ask and command."""

from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.bus.bounds import lesser, positive
from skerry.framework.bus.converters import Converters
from skerry.framework.bus.meters import Meters
from skerry.framework.bus.ports import RESIDUE, DumpPort, GeneratorPort, Port, StoragePort
from skerry.framework.bus.side import Side
from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.core.fields import state

if TYPE_CHECKING:
    from skerry.framework.bus.strategy import Strategy


@attrs.define(eq=False)
class Bus:
    """A plant in motion.

    The powers that it offers a strategy are as the generators see them, so they allow for the
    inverter's losses and rating. With no inverter, everything is on the side called `ac`.
    """

    by_name: dict[str, Port[Any]]
    ports: tuple[Port[Any], ...]
    stores: tuple[StoragePort, ...]
    generators: tuple[GeneratorPort, ...]
    dumps: tuple[tuple[DumpPort, tuple[Side, ...]], ...]
    dc: Side
    ac: Side
    sides: tuple[Side, ...]
    inverter: Converters
    strategy: "Strategy"
    meters: Meters = attrs.Factory(Meters)

    hour: float = state()
    """Hour of the day at the start of the step, from 0 to under 24, in local standard time."""
    dt: float = state()
    residue_kw: float = state()
    """Less than this is rounding: neither unmet load nor a reason to start a generator."""
    load_kw: float = state()
    renewable_kw: float = state()
    reserve_kw: float = state()
    unmet_kw: float = state()
    shortage_kw: float = state()
    surplus_kw: float = state()
    curtailed_kw: float = state()
    """The part of the surplus that no dump load took. It leaves the bus, so it is negative."""

    _keeps_reserve: bool = state(False)
    _generators_on_dc: bool = state(False)
    _asked: bool = state(False)
    _asked_kw: float = state()
    _up_to_kw: float = state()
    _rectifier_kw: float = state()

    # The tick

    def start(self, dt: float) -> None:
        self.dt = dt
        for port in self.ports:
            port.start(dt)
        peak_kw = 0.0
        for side in self.sides:
            side.fleet.start()
            for load in side.loads:
                peak_kw += load.peak_kw
                if load.device.reserve_fraction > 0 or load.device.peak_reserve_fraction > 0:
                    self._keeps_reserve = True
            for source, _ in side.sources:
                if source.device.reserve_fraction > 0:
                    self._keeps_reserve = True
        self.residue_kw = RESIDUE * max(1.0, peak_kw / 10_000)
        self._generators_on_dc = self.dc.fleet.rated_kw > 0 and self.ac.fleet.rated_kw <= 0
        self.meters.start(self)
        self.strategy.start(self, dt)

    def tick(self, dt: float) -> None:
        """One step: devices report, the strategy decides, the bus settles, devices advance."""
        self.report(dt)
        self.strategy.dispatch(self, dt)
        self._settle(dt)
        for port in self.ports:
            port.advance(dt)
        self.meters.count(self, dt)

    def report(self, dt: float) -> None:
        """Gather offers, demands and limits, and forget all commands. It changes no state."""
        self.inverter.report()
        for side in self.sides:
            side.report(dt)
        self.load_kw = self.dc.load_kw + self.ac.load_kw
        self.renewable_kw = self.dc.renewable_kw + self.ac.renewable_kw
        if self._keeps_reserve:
            self.reserve_kw = self.dc.reserve_kw + self.ac.reserve_kw
        self._asked = False
        self._asked_kw = self._up_to_kw = self._rectifier_kw = 0.0

    # What a strategy may ask

    @property
    def net_load_kw(self) -> float:
        """What generators must give if storage rests. Negative when renewables are in surplus."""
        return self._need_kw(0.0, 0.0, self._generators_on_dc)

    @property
    def shortfall_kw(self) -> float:
        """What generators must give if storage gives all it can."""
        return self._need_kw(self.dc.discharge_kw, self.ac.discharge_kw, self._generators_on_dc)

    @property
    def usable_kw(self) -> float:
        """What generators can give before any is dumped: the net load and a full charge."""
        return self._need_kw(-self.dc.charge_kw, -self.ac.charge_kw, self._generators_on_dc)

    @property
    def stored_kwh(self) -> float:
        stored_kwh = 0.0
        for store in self.stores:
            stored_kwh += store.stored_kwh
        return stored_kwh

    @property
    def soc(self) -> float:
        """State of charge of all the storage that is in service; 0 if there is none."""
        stored_kwh = capacity_kwh = 0.0
        for store in self.stores:
            working = store.units * store.availability
            stored_kwh += (store.device.energy_kwh + store.lead_kwh) * working
            capacity_kwh += store.device.capacity_kwh * working
        return stored_kwh * (1.0 / capacity_kwh if capacity_kwh > 0 else 0.0)

    def port(self, name: str) -> Any:
        """A device's limits, power and meters, for all its units together."""
        if name not in self.by_name:
            raise InputError(f"the plant has no device '{name}'. {suggestion(name, self.by_name)}")
        return self.by_name[name]

    def device(self, name: str) -> Any:
        """One unit of a device, with its fields and state."""
        return self.port(name).device

    # What a strategy may command. Commands hold for one step, and are cut to what is possible.

    def run_generators(self, power_kw: float, up_to_kw: float | None = None) -> None:
        """Run the cheapest sets that cover `power_kw` and the reserve.

        Sets that run are loaded further, to `up_to_kw`, if that is more. Without this call no set
        starts, not even for the reserve.
        """
        self._asked = True
        self._asked_kw = positive(power_kw)
        self._up_to_kw = self._asked_kw if up_to_kw is None else max(self._asked_kw, up_to_kw)

    def command(self, name: str, power_kw: float) -> None:
        """Take one store or generator out of its group, and set its power into the bus.

        A store that is told to charge comes first for surplus, but takes nothing else.
        """
        port = self.port(name)
        if not isinstance(port, StoragePort | GeneratorPort):
            raise InputError(f"'{name}' takes no commands: it is neither a store nor a generator.")
        side = self.dc if port.side == "dc" else self.ac
        side.spare_kw -= port.power_kw
        port.command(power_kw, self.dt)
        side.spare_kw += port.power_kw
        side.add_up_storage()

    def hold_storage(self, *, charge: bool = False, discharge: bool = False) -> None:
        """Keep the stores that have no command of their own from charging, or discharging."""
        for store in self.stores:
            if charge and not store.commanded:
                store.charge_kw = 0.0
            if discharge:
                store.discharge_kw = 0.0
        for side in self.sides:
            side.add_up_storage()

    def run_rectifier(self, ac_kw: float) -> None:
        """Rectify this much even while DC renewables are inverted, as a separate charger would."""
        self._rectifier_kw = ac_kw

    # Settling

    def _need_kw(self, dc_storage_kw: float, ac_storage_kw: float, on_dc: bool) -> float:
        dc_kw, ac_kw = self.dc.spare_kw + dc_storage_kw, self.ac.spare_kw + ac_storage_kw
        if not self.inverter.ports:
            return -ac_kw
        if on_dc:
            return -dc_kw - self.inverter.across_kw(ac_kw, True)
        return -ac_kw - self.inverter.across_kw(dc_kw, False)

    def _settle(self, dt: float) -> None:
        dc, ac, residue_kw = self.dc, self.ac, self.residue_kw
        if self._generators_on_dc:
            self._run_fleets(dc, ac, dt)
        else:
            self._run_fleets(ac, dc, dt)
        lacking_kw = self._lacking_reserve_kw(self._loads_on_dc) if self._keeps_reserve else 0.0
        if self.inverter.ports:
            if ac.loads and self._rectifier_kw > 0:
                self._rectify_apart()
            dc.send(ac, self.inverter, residue_kw)
            if ac.spare_kw + ac.discharge_kw > residue_kw:
                ac.send(dc, self.inverter, residue_kw)
        for side in self.sides:
            side.settle(residue_kw)
        self.unmet_kw = dc.unmet_kw + ac.unmet_kw
        self.shortage_kw = max(self.unmet_kw, lacking_kw) if self._keeps_reserve else self.unmet_kw
        self.surplus_kw = dc.surplus_kw + ac.surplus_kw
        for dump, sides in self.dumps:
            dump.report(dt)
            for side in sides:
                side.surplus_kw = dump.take(side.surplus_kw)
        self.curtailed_kw = -(dc.surplus_kw + ac.surplus_kw)

    def _run_fleets(self, main: Side, other: Side, dt: float) -> None:
        """Sets on the other side of the inverter stand by for what is then still lacking."""
        if main.fleet.ports:
            capacity_kw = self._asked_kw
            if self._asked and self._keeps_reserve:
                capacity_kw = max(capacity_kw, self._lacking_reserve_kw(not main.is_ac))
            main.spare_kw += main.fleet.run(
                self._asked_kw, self._up_to_kw, capacity_kw, self.residue_kw, dt
            )
        if other.fleet.ports:
            power_kw = capacity_kw = 0.0
            if self._asked:
                on_dc = not other.is_ac
                power_kw = self._need_kw(self.dc.discharge_kw, self.ac.discharge_kw, on_dc)
                capacity_kw = power_kw
                if self._keeps_reserve:
                    capacity_kw = max(power_kw, self._lacking_reserve_kw(on_dc))
            other.spare_kw += other.fleet.run(power_kw, power_kw, capacity_kw, self.residue_kw, dt)

    def _lacking_reserve_kw(self, on_dc: bool) -> float:
        """Load and reserve, less renewables, storage and the ratings of the sets that run.

        The reserve is wanted on the side with the greater load, and the lack is seen from one side.
        """
        if self.reserve_kw <= 0:
            return 0.0
        dc_kw = self.dc.discharge_kw + self.dc.fleet.spare_kw
        ac_kw = self.ac.discharge_kw + self.ac.fleet.spare_kw
        if self._loads_on_dc:
            dc_kw -= self.reserve_kw
        else:
            ac_kw -= self.reserve_kw
        lacking_kw = self._need_kw(dc_kw, ac_kw, on_dc)
        return lacking_kw if lacking_kw > self.residue_kw else 0.0

    @property
    def _loads_on_dc(self) -> bool:
        return self.dc.load_kw > self.ac.load_kw

    def _rectify_apart(self) -> None:
        dc, ac, inverter = self.dc, self.ac, self.inverter
        offered_kw = lesser(
            self._rectifier_kw, ac.spare_kw + inverter.output_kw(dc.spare_kw, False)
        )
        given_kw = lesser(inverter.output_kw(offered_kw, True), dc.charge_kw)
        if given_kw > self.residue_kw and inverter.input_kw(given_kw, True) > ac.spare_kw:
            ac.spare_kw -= inverter.input_kw(given_kw, True, carry=True)
            dc.spare_kw += given_kw
