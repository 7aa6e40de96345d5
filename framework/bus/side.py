"""One side of the inverter: a node at which powers add up to zero."""

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.converters import Converters
from skerry.framework.bus.fleet import Fleet
from skerry.framework.bus.flexible import FlexiblePort
from skerry.framework.bus.ports import RESIDUE, DumpPort, LoadPort, SourcePort
from skerry.framework.bus.sets import GeneratorPort
from skerry.framework.bus.stores import StoragePort
from skerry.framework.core.fields import state


@attrs.define(eq=False)
class Side:
    """The ports on one side of the inverter, and their powers added up."""

    is_ac: bool
    sources: tuple[tuple[SourcePort, Converters | None], ...]
    """Each with the converters, if any, that carry its output."""
    loads: tuple[LoadPort, ...]
    stores: tuple[StoragePort, ...]
    fleet: Fleet
    deferrables: tuple[DumpPort, ...]
    urgent: tuple[DumpPort, ...]
    """The deferrable loads that may be unable to wait, or be told not to."""
    with_least: tuple[FlexiblePort, ...]
    """The deferrable loads that may have a least power."""
    outlets: tuple[DumpPort | GeneratorPort, ...]
    """Where surplus is of use, in order: deferrable loads, and then exports."""
    claims: tuple[LoadPort | DumpPort, ...]
    """All that storage and generators serve: the loads, and the urgent."""

    renewable_kw: float = state()
    load_kw: float = state()
    reserve_kw: float = state()
    """HOMER's operating reserve: shares of this side's load, peak load and renewable output."""
    source_reserve_kw: float = state()
    cut_kw: float = state()
    """The load that commands have switched off."""
    urgent_kw: float = state()
    spare_kw: float = state()
    """Supply less demand so far: what storage and the inverter have yet to balance."""
    charge_kw: float = state()
    discharge_kw: float = state()
    standby_kw: float = state()
    keeps: bool = state(False)
    """Whether any of its stores has been told to keep a charge."""
    outlet_kw: float = state()
    unmet_kw: float = state()
    surplus_kw: float = state()
    """What storage and outlets have left over."""
    curtailed_kw: float = state()
    """The part of the surplus that no dump has taken."""

    def report(self, dt: float) -> None:
        renewable_kw = load_kw = reserve_kw = urgent_kw = 0.0
        for source, converters in self.sources:
            offer_kw, share = source.report(dt), source.device.reserve_fraction
            if converters is not None:
                converters.report()
                offer_kw = converters.output_kw(offer_kw, False)
                source.power_kw = converters.input_kw(offer_kw, False, carry=True)
                if share > 0:
                    reserve_kw += offer_kw - converters.output_kw(
                        (1 - share) * source.offered_kw, False
                    )
            elif share > 0:
                reserve_kw += share * offer_kw
            renewable_kw += offer_kw
        for load in self.loads:
            load_kw += load.report(dt)
        for store in self.stores:
            store.report(dt)
        for generator in self.fleet.ports:
            generator.report(dt)
        for deferrable in self.deferrables:
            deferrable.report(dt)
        for deferrable in self.urgent:
            urgent_kw += deferrable.report_urgent(dt)
        self.renewable_kw, self.load_kw, self.source_reserve_kw = renewable_kw, load_kw, reserve_kw
        self.spare_kw, self.keeps = renewable_kw - load_kw - urgent_kw, False
        self.add_up()

    def add_up(self) -> None:
        """Add up what a command may have changed: limits, cut and urgent load, and reserve."""
        charge_kw = discharge_kw = standby_kw = cut_kw = 0.0
        for store in self.stores:
            charge_kw += store.charge_kw
            discharge_kw += store.discharge_kw
            standby_kw += store.standby_kw
        reserve_kw = self.source_reserve_kw
        for load in self.loads:
            cut_kw += load.cut_kw
            reserve_kw += load.reserve_kw
        self.charge_kw, self.discharge_kw, self.standby_kw = charge_kw, discharge_kw, standby_kw
        self.cut_kw, self.reserve_kw = cut_kw, reserve_kw
        if self.outlets:
            urgent_kw = outlet_kw = 0.0
            for deferrable in self.urgent:
                urgent_kw += deferrable.wanted_kw
            for outlet in self.outlets:
                outlet_kw += outlet.room_kw
            self.urgent_kw, self.outlet_kw = urgent_kw, outlet_kw - urgent_kw

    @property
    def free_kw(self) -> float:
        """What its stores can give and still keep their charge."""
        free_kw = 0.0
        for store in self.stores:
            free_kw += store.free_kw
        return free_kw

    @property
    def short_kw(self) -> float:
        """What its stores must take to reach the charge that they are to keep."""
        short_kw = 0.0
        for store in self.stores:
            short_kw += store.short_kw
        return short_kw

    @property
    def margin_kw(self) -> float:
        """Renewables, storage and the ratings of the sets that run, less load and reserve."""
        storage_kw = self.discharge_kw + self.standby_kw
        margin_kw = self.spare_kw + storage_kw + self.fleet.spare_kw - self.reserve_kw
        return margin_kw - self.fleet.largest_running_kw if self.fleet.keeps_spare else margin_kw

    @property
    def running_kw(self) -> float:
        running_kw = 0.0
        for port in self.fleet.ports:
            sets = max(port.sets_before, port.fewest) if port.device.on_site else port.most
            running_kw += lesser(sets, port.most) * port.max_kw
        return running_kw

    @property
    def startable_kw(self) -> float:
        """What its generators that have no command of their own can give."""
        startable_kw = 0.0
        for port in self.fleet.ports:
            startable_kw += port.most * port.max_kw
        return startable_kw

    def send(self, to: "Side", inverter: Converters, residue_kw: float) -> None:
        """Pass power to the other side, as far as it has a better use there.

        The uses, best first, are loads, charge that is to be kept, other storage and outlets. Each
        looks to its own side first. A load gives way only to one of higher priority. Storage serves
        loads, never other storage, and gives up kept charge last.
        """
        lack_kw, spare_kw, rectifying = -to.spare_kw, self.spare_kw, self.is_ac
        sent_kw = 0.0
        if to.claims:
            reach_kw = inverter.output_kw(spare_kw + self.discharge_kw, rectifying)
            sent_kw = lesser(lack_kw - to.discharge_kw, reach_kw)
            if to.stores:
                sent_kw = max(sent_kw, lesser(lack_kw, inverter.output_kw(spare_kw, rectifying)))
            for claim in to.claims if self.claims else ():
                if (lower_kw := self._wanted_below(claim.priority)) > 0:
                    reach_kw = inverter.output_kw(
                        spare_kw + self.discharge_kw + lower_kw, rectifying
                    )
                    need_kw = lack_kw - to.discharge_kw - to._wanted_below(claim.priority)
                    sent_kw = max(sent_kw, lesser(need_kw, reach_kw))
        if to.keeps:
            reach_kw = inverter.output_kw(spare_kw + self.free_kw, rectifying)
            sent_kw = max(sent_kw, lesser(lack_kw - to.free_kw, reach_kw))
            reach_kw = inverter.output_kw(spare_kw - self.short_kw, rectifying)
            sent_kw = max(sent_kw, lesser(lack_kw + to.short_kw, reach_kw))
        if to.stores:
            reach_kw = inverter.output_kw(spare_kw - self.charge_kw, rectifying)
            sent_kw = max(sent_kw, lesser(lack_kw + to.charge_kw, reach_kw))
        if to.outlets:
            over_kw, full_kw = spare_kw - self.charge_kw, lack_kw + to.charge_kw
            reach_kw = inverter.output_kw(over_kw - self._outlet_for(over_kw), rectifying)
            sent_kw = max(sent_kw, lesser(full_kw + to._outlet_for(reach_kw - full_kw), reach_kw))
        if sent_kw > residue_kw:
            self.spare_kw -= inverter.input_kw(sent_kw, rectifying, carry=True)
            to.spare_kw += sent_kw

    def _outlet_for(self, surplus_kw: float) -> float:
        """The room in its outlets for a surplus, which may be too small for some of them to run."""
        if not self.with_least:
            return self.outlet_kw
        taken_kw = 0.0
        for outlet in self.outlets:
            taken_kw += outlet.would_take_kw(positive(surplus_kw - taken_kw))
        return taken_kw

    def settle(self, residue_kw: float) -> None:
        """Balance this side with its stores, in the order listed.

        Those that are told to charge come first. Then each goes as far as the charge that it is to
        keep, before any goes beyond.
        """
        need_kw = -self.spare_kw
        for store in self.stores:
            if store.commanded:
                taken_kw = clip(-need_kw, 0.0, store.charge_kw)
                store.power_kw -= taken_kw
                need_kw += taken_kw
        if self.keeps:
            for store in self.stores:
                if not store.commanded:
                    store.power_kw = clip(need_kw, -store.short_kw, store.free_kw)
                    need_kw -= store.power_kw
        for store in self.stores:
            if not store.commanded:
                first_kw = store.power_kw
                store.power_kw = clip(first_kw + need_kw, -store.charge_kw, store.discharge_kw)
                need_kw -= store.power_kw - first_kw
        lack_kw = 0.0
        if self.claims and need_kw > residue_kw:
            lack_kw = lesser(need_kw, self.load_kw - self.cut_kw + self.urgent_kw)
        for load in self.loads:
            load.lack_kw = lack_kw
        for deferrable in self.urgent:
            deferrable.lack_kw = 0.0
        if lack_kw > 0 and (len(self.loads) > 1 or self.urgent_kw > 0):
            self._share(lack_kw)
        if self.urgent:
            for deferrable in self.urgent:
                deferrable.power_kw = deferrable.lack_kw - deferrable.wanted_kw
            lack_kw = lack_kw - self.urgent_kw if lack_kw - self.urgent_kw > residue_kw else 0.0
        self.unmet_kw = lack_kw + self.cut_kw
        self.surplus_kw = positive(-need_kw)
        for outlet in self.outlets:
            self.surplus_kw = outlet.take(self.surplus_kw)
        self.curtailed_kw = self.surplus_kw

    def _share(self, lack_kw: float) -> None:
        """The lowest priority goes without first, and equals do so in proportion."""
        for claim in self.claims:
            equal_kw = 0.0
            for other in self.claims:
                if other.priority == claim.priority:
                    equal_kw += other.wanted_kw
            left_kw = lack_kw - self._wanted_below(claim.priority)
            share = lesser(1.0, left_kw / max(RESIDUE, equal_kw)) if left_kw > RESIDUE else 0.0
            claim.lack_kw = share * claim.wanted_kw

    def _wanted_below(self, priority: float) -> float:
        wanted_kw = 0.0
        for claim in self.claims:
            if claim.priority < priority:
                wanted_kw += claim.wanted_kw
        return wanted_kw
