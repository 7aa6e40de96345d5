"""The tick, and what a strategy may ask and command."""

import math
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.carried import Carried
from skerry.framework.bus.converters import Converters
from skerry.framework.bus.forecast import Ahead
from skerry.framework.bus.meters import Meters
from skerry.framework.bus.ports import RESIDUE, ConverterPort, DumpPort, LoadPort, Port, StoragePort
from skerry.framework.bus.sets import GeneratorPort
from skerry.framework.bus.side import Side
from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.core.fields import state

if TYPE_CHECKING:
    from skerry.framework.bus.strategy import Strategy

_TOO_LATE = (
    "a command here would have no effect. Give it in a strategy's dispatch, or in a device's "
    "before_dispatch."
)


@attrs.define(eq=False)
class Bus:
    """A running plant: its devices' ports, and the powers of the present step.

    The powers that it offers a strategy are as the generators see them, so they allow for the
    inverter's losses and rating. With no inverter, everything is on the side called `ac`.
    """

    by_name: dict[str, Port[Any]]
    ports: tuple[Port[Any], ...]
    stores: tuple[StoragePort, ...]
    """The port of each store, in the order listed."""
    generators: tuple[GeneratorPort, ...]
    """The port of each generator."""
    dumps: tuple[tuple[DumpPort, tuple[Side, ...]], ...]
    dc: Side
    ac: Side
    sides: tuple[Side, ...]
    inverter: Converters
    """All the inverters together."""
    strategy: "Strategy"
    """The plant's strategy."""
    meters: Meters = attrs.Factory(Meters)
    converters: tuple[ConverterPort, ...] = ()
    commanders: tuple[Port[Any], ...] = ()
    """The ports whose device has a `before_dispatch`."""
    observers: tuple[Port[Any], ...] = ()
    """Those whose device has an `observe`."""
    billed: tuple[Port[Any], ...] = ()
    """Those whose device has a `bill_per_hour`."""
    dump_observers: tuple[DumpPort, ...] = ()
    """Those whose device has a `before_dumping`."""
    carried: Carried = attrs.Factory(lambda self: Carried.of(self.strategy), takes_self=True)

    step: int = state(0)
    """The number of this step, from 0."""
    steps: int = state(1)
    """The number of steps in the series."""

    hour: float = state()
    """Hour of the day at the start of the step, from 0 to under 24, in local standard time."""
    dt: float = state()
    """The length of a step, in hours."""
    residue_kw: float = state()
    """Less than this is rounding: neither unmet load nor a reason to start a generator."""
    load_kw: float = state()
    """The demand of all loads in this step."""
    renewable_kw: float = state()
    """What all sources offer in this step."""
    reserve_kw: float = state()
    """The operating reserve that this step needs."""
    unmet_kw: float = state()
    """The load that was not served, once the step is settled."""
    shortage_kw: float = state()
    surplus_kw: float = state()
    curtailed_kw: float = state()
    """The part of the surplus that no dump load took. It leaves the bus, so it is negative."""

    _generators_on_dc: bool = state(False)
    _open: bool = state(False)
    """Whether the step is yet to be settled, so that commands take effect."""
    _asked: bool = state(False)
    _asked_kw: float = state()
    _up_to_kw: float = state()
    _rectifier_kw: float = state()

    # The tick

    def start(self, dt: float) -> None:
        """Make every device ready for the first step, which lasts `dt` hours."""
        self.dt = dt
        for port in self.ports:
            port.start(dt)
        for converter in self.converters:
            converter.report()
        peak_kw = 0.0
        for side in self.sides:
            side.fleet.start()
            for load in side.loads:
                peak_kw += load.peak_kw
        self.residue_kw = RESIDUE * max(1.0, peak_kw / 10_000)
        self._generators_on_dc = self.dc.fleet.rated_kw > 0 and self.ac.fleet.rated_kw <= 0
        self.meters.start(self)
        kept = self.carried.values()
        self.strategy.start(self, dt)
        self.carried.restore(kept)

    def tick(self, dt: float) -> None:
        """One step: devices report, the strategy decides, the bus settles, devices advance."""
        self.report(dt)
        self.strategy.dispatch(self, dt)
        self._settle(dt)
        for port in self.observers:
            port.device.observe(self, dt)
        for port in self.billed:
            port.pay(dt)
        for port in self.ports:
            port.advance(dt)
        self.meters.count(self, dt)

    def report(self, dt: float) -> None:
        """Gather offers, demands and limits, and forget all commands. It changes no state."""
        self._open = True
        self.inverter.report()
        for side in self.sides:
            side.report(dt)
        self.load_kw = self.dc.load_kw + self.ac.load_kw
        self.renewable_kw = self.dc.renewable_kw + self.ac.renewable_kw
        self.reserve_kw = self.dc.reserve_kw + self.ac.reserve_kw
        self._asked = False
        self._asked_kw = self._up_to_kw = self._rectifier_kw = 0.0
        for commander in self.commanders:
            commander.device.before_dispatch(self, dt)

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
    def required_kw(self) -> float:
        """What running generators must be able to give: the shortfall, with the reserve."""
        if self.reserve_kw > 0:
            return self._required_kw(self._generators_on_dc)
        return self.shortfall_kw

    @property
    def usable_kw(self) -> float:
        """What generators can give before any is dumped: the net load and a full charge."""
        return self._need_kw(-self.dc.charge_kw, -self.ac.charge_kw, self._generators_on_dc)

    @property
    def stored_kwh(self) -> float:
        """The energy in storage, over all stores."""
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

    def need_kw(self, dc_spare_kw: float, ac_spare_kw: float) -> float:
        """What generators must give, if each side has this much supply beyond its demand."""
        return self._balance_kw(dc_spare_kw, ac_spare_kw, self._generators_on_dc)

    @property
    def running_kw(self) -> float:
        """What generators can give with no start: the sets that run already, and any grid."""
        return self.dc.running_kw + self.ac.running_kw

    def lack_without_storage_kw(self, side: str) -> float:
        """What side "ac" or "dc" lacks if storage rests and no set starts. Negative in surplus."""
        own, other = (self.dc, self.ac) if side == "dc" else (self.ac, self.dc)
        lack_kw = -own.spare_kw - own.running_kw
        if not self.inverter.ports:
            return lack_kw
        return lack_kw - self.inverter.across_kw(other.spare_kw + other.running_kw, other.is_ac)

    def ahead(self, hours: float) -> Ahead:
        """The step that lies so many hours ahead, or behind if negative.

        The hours are rounded to whole steps, and the series wraps round from its end to its start.
        """
        step = self.step + math.floor(hours / self.dt + 0.5)
        step -= math.floor(step / self.steps) * self.steps
        return Ahead(self, int(clip(step, 0, self.steps - 1)))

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
        if not self._open:
            raise InputError(_TOO_LATE)
        self._asked = True
        self._asked_kw = positive(power_kw)
        self._up_to_kw = self._asked_kw if up_to_kw is None else max(self._asked_kw, up_to_kw)

    def command(self, name: str, power_kw: float) -> None:
        """Take a store or generator out of its group and set its power, or limit a load.

        A store that is told to charge comes first for surplus, but takes nothing else. A load gets
        at most this power, whatever its sign, and the rest of its demand is unmet.
        """
        if not self._open:
            raise InputError(_TOO_LATE)
        port = self.port(name)
        side = self.dc if port.side == "dc" else self.ac
        if isinstance(port, LoadPort):
            before_kw = port.cut_kw
            port.limit(power_kw, self.residue_kw)
            side.spare_kw += port.cut_kw - before_kw
            side.cut_kw = 0.0
            for load in side.loads:
                side.cut_kw += load.cut_kw
            return
        if not isinstance(port, StoragePort | GeneratorPort):
            raise InputError(f"'{name}' takes no commands: it is no store, generator or load.")
        side.spare_kw -= port.power_kw
        port.command(power_kw, self.dt)
        side.spare_kw += port.power_kw
        side.add_up_storage()

    def hold_storage(self, *, charge: bool = False, discharge: bool = False) -> None:
        """Keep the stores that have no command of their own from charging, or discharging."""
        if not self._open:
            raise InputError(_TOO_LATE)
        for store in self.stores:
            if charge and not store.commanded:
                store.charge_kw = 0.0
            if discharge:
                store.discharge_kw = 0.0
        for side in self.sides:
            side.add_up_storage()

    def run_rectifier(self, ac_kw: float) -> None:
        """Rectify this much even while DC renewables are inverted, as a separate charger would."""
        if not self._open:
            raise InputError(_TOO_LATE)
        self._rectifier_kw = ac_kw

    # Settling

    def _need_kw(self, dc_storage_kw: float, ac_storage_kw: float, on_dc: bool) -> float:
        ac_kw = self.ac.spare_kw + ac_storage_kw
        if not self.inverter.ports:
            return -ac_kw
        return self._balance_kw(self.dc.spare_kw + dc_storage_kw, ac_kw, on_dc)

    def _balance_kw(self, dc_kw: float, ac_kw: float, on_dc: bool) -> float:
        if not self.inverter.ports:
            return -ac_kw
        if on_dc:
            return -dc_kw - self.inverter.across_kw(ac_kw, True)
        return -ac_kw - self.inverter.across_kw(dc_kw, False)

    def _settle(self, dt: float) -> None:
        dc, ac, residue_kw = self.dc, self.ac, self.residue_kw
        self._open = False
        if self._generators_on_dc:
            self._run_fleets(dc, ac, dt)
        else:
            self._run_fleets(ac, dc, dt)
        lacking_kw = self._lacking_reserve_kw() if self.reserve_kw > 0 else 0.0
        if self.inverter.ports:
            if ac.loads and self._rectifier_kw > 0:
                self._rectify_apart()
            dc.send(ac, self.inverter, residue_kw)
            if (dc.claims and ac.claims) or ac.spare_kw + ac.discharge_kw > residue_kw:
                ac.send(dc, self.inverter, residue_kw)
        for side in self.sides:
            side.settle(residue_kw)
        self.unmet_kw = dc.unmet_kw + ac.unmet_kw
        self.shortage_kw = self.unmet_kw
        if lacking_kw > residue_kw:
            self.shortage_kw = max(self.unmet_kw, lacking_kw + dc.cut_kw + ac.cut_kw)
        self.surplus_kw = dc.surplus_kw + ac.surplus_kw
        for dump in self.dump_observers:
            dump.device.before_dumping(self, dt)
        for dump, sides in self.dumps:
            dump.report(dt)
            for side in sides:
                side.surplus_kw = dump.take(side.surplus_kw)
        self.curtailed_kw = -(dc.surplus_kw + ac.surplus_kw)
        for converter in self.converters:
            converter.power_kw = converter.ac_kw + converter.dc_kw

    def _run_fleets(self, main: Side, other: Side, dt: float) -> None:
        """Sets on the other side of the inverter stand by for what is then still lacking."""
        if main.fleet.ports:
            capacity_kw = self._asked_kw
            if self._asked and self.reserve_kw > 0:
                capacity_kw = max(capacity_kw, self._required_kw(not main.is_ac))
            main.spare_kw += main.fleet.run(
                self._asked_kw, self._up_to_kw, capacity_kw, self.residue_kw, dt
            )
        if other.fleet.ports:
            power_kw = capacity_kw = 0.0
            if self._asked:
                on_dc = not other.is_ac
                power_kw = self._need_kw(self.dc.discharge_kw, self.ac.discharge_kw, on_dc)
                capacity_kw = power_kw
                if self.reserve_kw > 0:
                    capacity_kw = max(power_kw, self._required_kw(on_dc))
            other.spare_kw += other.fleet.run(power_kw, power_kw, capacity_kw, self.residue_kw, dt)

    def _required_kw(self, on_dc: bool) -> float:
        return self._balance_kw(self.dc.margin_kw, self.ac.margin_kw, on_dc)

    def _lacking_reserve_kw(self) -> float:
        """What each side lacks of its load and its reserve, with all that the other can send."""
        dc_kw, ac_kw, inverter = self.dc.margin_kw, self.ac.margin_kw, self.inverter
        lacking_kw = 0.0
        if self.ac.claims:
            lacking_kw += positive(-ac_kw - inverter.output_kw(dc_kw, False))
        if self.dc.claims:
            lacking_kw += positive(-dc_kw - inverter.output_kw(ac_kw, True))
        return lacking_kw

    def _rectify_apart(self) -> None:
        dc, ac, inverter = self.dc, self.ac, self.inverter
        offered_kw = lesser(
            self._rectifier_kw, ac.spare_kw + inverter.output_kw(dc.spare_kw, False)
        )
        given_kw = lesser(inverter.output_kw(offered_kw, True), dc.charge_kw)
        if given_kw > self.residue_kw and inverter.input_kw(given_kw, True) > ac.spare_kw:
            ac.spare_kw -= inverter.input_kw(given_kw, True, carry=True)
            dc.spare_kw += given_kw
