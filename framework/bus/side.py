"""One side of the inverter: a node at which powers add up to zero."""

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.converters import Converters
from skerry.framework.bus.fleet import Fleet
from skerry.framework.bus.ports import DumpPort, LoadPort, SourcePort, StoragePort
from skerry.framework.core.fields import state


@attrs.define(eq=False)
class Side:
    is_ac: bool
    sources: tuple[tuple[SourcePort, Converters | None], ...]
    """Each with the converters, if any, that carry its output."""
    loads: tuple[LoadPort, ...]
    stores: tuple[StoragePort, ...]
    fleet: Fleet
    deferrables: tuple[DumpPort, ...]

    renewable_kw: float = state()
    load_kw: float = state()
    spare_kw: float = state()
    """Supply less demand so far: what storage and the inverter have yet to balance."""
    charge_kw: float = state()
    discharge_kw: float = state()
    deferrable_kw: float = state()
    unmet_kw: float = state()
    surplus_kw: float = state()

    def report(self, dt: float) -> None:
        renewable_kw = load_kw = deferrable_kw = 0.0
        for source, converters in self.sources:
            offer_kw = source.report(dt)
            if converters is not None:
                converters.report()
                offer_kw = converters.output_kw(offer_kw, False)
                source.power_kw = converters.input_kw(offer_kw, False, carry=True)
            renewable_kw += offer_kw
        for load in self.loads:
            load_kw += load.report(dt)
        for store in self.stores:
            store.report(dt)
        for generator in self.fleet.ports:
            generator.report(dt)
        for deferrable in self.deferrables:
            deferrable_kw += deferrable.report(dt)
        self.renewable_kw, self.load_kw, self.deferrable_kw = renewable_kw, load_kw, deferrable_kw
        self.spare_kw = renewable_kw - load_kw
        self.add_up_storage()

    def add_up_storage(self) -> None:
        charge_kw = discharge_kw = 0.0
        for store in self.stores:
            charge_kw += store.charge_kw
            discharge_kw += store.discharge_kw
        self.charge_kw, self.discharge_kw = charge_kw, discharge_kw

    @property
    def reserve_kw(self) -> float:
        """HOMER's operating reserve: shares of load, peak load and renewable output."""
        reserve_kw = 0.0
        for load in self.loads:
            reserve_kw += load.device.peak_reserve_fraction * load.peak_kw
            reserve_kw -= load.device.reserve_fraction * load.power_kw
        for source, _ in self.sources:
            reserve_kw += source.device.reserve_fraction * source.power_kw
        return reserve_kw

    def send(self, to: "Side", inverter: Converters, residue_kw: float) -> None:
        """Pass power to the other side, as far as it has a better use there.

        The uses, best first, are loads, storage and deferrable loads, and each looks to its own
        side first. Storage serves loads, never other storage.
        """
        lack_kw, spare_kw, rectifying = -to.spare_kw, self.spare_kw, self.is_ac
        sent_kw = 0.0
        if to.loads:
            reach_kw = inverter.output_kw(spare_kw + self.discharge_kw, rectifying)
            sent_kw = lesser(lack_kw - to.discharge_kw, reach_kw)
            if to.stores:
                sent_kw = max(sent_kw, lesser(lack_kw, inverter.output_kw(spare_kw, rectifying)))
        if to.stores:
            reach_kw = inverter.output_kw(spare_kw - self.charge_kw, rectifying)
            sent_kw = max(sent_kw, lesser(lack_kw + to.charge_kw, reach_kw))
        if to.deferrables:
            reach_kw = inverter.output_kw(
                spare_kw - self.charge_kw - self.deferrable_kw, rectifying
            )
            sent_kw = max(sent_kw, lesser(lack_kw + to.charge_kw + to.deferrable_kw, reach_kw))
        if sent_kw > residue_kw:
            self.spare_kw -= inverter.input_kw(sent_kw, rectifying, carry=True)
            to.spare_kw += sent_kw

    def settle(self, residue_kw: float) -> None:
        """Balance this side with its stores, in the order listed, those told to charge first."""
        spare_kw = self.spare_kw
        for store in self.stores:
            if store.commanded:
                taken_kw = clip(spare_kw, 0.0, store.charge_kw)
                store.power_kw -= taken_kw
                spare_kw -= taken_kw
        for store in self.stores:
            if not store.commanded:
                store.power_kw = clip(-spare_kw, -store.charge_kw, store.discharge_kw)
                spare_kw += store.power_kw
        self.unmet_kw = (
            lesser(-spare_kw, self.load_kw) if self.loads and spare_kw < -residue_kw else 0.0
        )
        self.surplus_kw = positive(spare_kw)
        for deferrable in self.deferrables:
            self.surplus_kw = deferrable.take(self.surplus_kw)
