"""Turns a design into the plant that it is compared with: by default, its generators alone."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import attrs

from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import parameters
from skerry.framework.core.notes import NOTABLE_SHARE
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.devices.build_rule import RULE
from skerry.framework.devices.cost import is_staged
from skerry.framework.economics.metrics import Metrics
from skerry.framework.plant import links
from skerry.framework.plant.case import Case, split, whole
from skerry.framework.sizing import architectures, tanks


def check(case: Case, given: Any) -> dict[str, Any] | None:
    """Give the user's own values for the base case, by address, or None if none is wanted."""
    if given is False or given is None:
        return None
    if given is True:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(
            "base_case: must be true, false, or values by address such as "
            f'{{ "diesel.rated_kw" = 500 }}, not {given!r:.60}.'
        )
    own = {whole(address): value for address, value in given.items()}
    with located("base_case", "."):
        for address in own:
            if split(address)[0] in ("site", "economics"):
                raise InputError(
                    f"{address}: both plants must be judged on the same terms. "
                    "Set only devices and the strategy here."
                )
        case.unlinked(own).with_values(own)
    return own


@attrs.frozen
class BasePlant:
    """A base case as far as it is worked out."""

    case: Case
    values: dict[str, Any]
    """The values, by address, that turn the design into this case."""
    named: Collection[str]
    """The devices that the user has set, which stay as they are."""

    @classmethod
    def of(cls, design: Case, own: Mapping[str, Any], served: Metrics) -> "BasePlant":
        """Take out of a design what the base case lacks. `served` are the design's metrics."""
        base = cls(design, {}, {split(address)[0] for address in own}).changed(own)
        base = base._built_in(base._fixed_years(served))
        return base.without(base._unneeded()).changed(base._operation(served))

    def devices(self, *roles: type) -> dict[str, Any]:
        """Select the devices of some roles, by name, whether they are present or not."""
        return {n: d for n, d in self.case.plant.components.items() if isinstance(d, roles)}

    @property
    def storing(self) -> list[str]:
        """The tanks and their devices that count as storage, and so are left out."""
        return tanks.storing(self.case.plant.components, self.named)

    @property
    def generators(self) -> dict[str, Any]:
        """The generators that it may have. A fuel cell on the plant's own hydrogen is not one."""
        return {n: d for n, d in self.devices(Generator).items() if n not in self.storing}

    def has(self, name: str) -> bool:
        return architectures.is_present(self.case, name)

    def changed(self, values: Mapping[str, Any]) -> "BasePlant":
        """Set some values, in place of any links that gave them."""
        case = self.case.unlinked(values).with_values(values)
        return BasePlant(case, self.values | dict(values), self.named)

    def without(self, addresses: Collection[str]) -> "BasePlant":
        """Leave devices out, by setting a field of each to zero.

        A link that reads such a device follows if it sets a price, and then reads its size as zero.
        Any other link that would move keeps the value that it has in the design.
        """
        gone, reads = {split(address)[0] for address in addresses}, links.reads(self.case.links)
        prices = [a for a in reads if split(a)[0] not in gone and self._is_price(a)]
        sizes = [a for x in prices for a in reads[x] if split(a)[0] in gone and self._is_size(a)]
        zeros = dict.fromkeys([*addresses, *sizes], 0)
        frozen = links.followers(self.case.links, zeros).keys() - prices
        return attrs.evolve(self, case=self.case.unlinked(frozen)).changed(zeros)

    def keeps(self, address: str) -> bool:
        """Tell whether an address times a device whose year the base case has fixed."""
        name, path = split(address)
        return f"{name}.cost.build_year" in self.values and path[:2] in architectures.TIMING

    def _fixed_years(self, served: Metrics) -> dict[str, int]:
        """Choose the build years that must not be left as the design has them.

        A load comes when it does in the design, though its rule might hold at another time here.
        And the first generator and inverter come at the start, if they would all come later.
        """
        loads = self.devices(Demand, Dump).items()
        years = {n: int(served[f"{n}.build_year"]) for n, load in loads if load.cost.build_when}
        inverters = {n: d for n, d in self.devices(Converter).items() if not d.source}
        for devices in self.generators, inverters if self._has_two_sides else {}:
            if all(is_staged(d.cost) and n not in self.named for n, d in devices.items()):
                years |= dict.fromkeys(list(devices)[:1], 0)
        return {name: year for name, year in years.items() if name not in self.named}

    def _built_in(self, years: Mapping[str, int]) -> "BasePlant":
        """Give some devices a fixed year, in place of any rule."""
        values: dict[str, Any] = {}
        for name, year in years.items():
            values |= {f"{name}.cost.build_year": year, f"{name}.cost.build_when": None}
        rules = [a for a in self.case.links if split(a)[0] in years and split(a)[1][:2] == RULE]
        return attrs.evolve(self, case=self.case.unlinked(rules)).changed(values) if years else self

    def _is_size(self, address: str) -> bool:
        """Tell whether a unit would shrink to nothing if this value were zero."""
        name, free = split(address)[0], self.case.unlinked(self.case.links)
        with contextlib.suppress(InputError):  # what cannot be zero is no size
            zeroed = free.with_values({address: 0})
            return architectures.unit_size(free, name) > architectures.unit_size(zeroed, name) == 0
        return False

    def _is_price(self, address: str) -> bool:
        """Any value of a supply but its size is taken as a price, as its class may be a user's."""
        name, path = split(address)
        if name not in self.case.plant.components:
            return address.startswith("economics.fixed_")
        takes_power = name in self.devices(Demand, Dump)
        is_size = path[0] in ("count", "rated_kw") or self._is_size(address)
        return path[0] == "cost" or not (takes_power or is_size)

    def _unneeded(self) -> list[str]:
        """List the counts of the sources and stores, and of the converters that only they need."""
        gone = [*self.storing, *(n for n in self.devices(Source, Storage) if n not in self.named)]
        for name, converter in self.devices(Converter).items():
            source = converter.source
            is_needed = source in self.named and self.has(source) if source else self._has_two_sides
            gone += [] if is_needed or name in self.named else [name]
        return [f"{name}.count" for name in gone]

    @property
    def _has_two_sides(self) -> bool:
        """Absent generators count too, since the base case may add some."""
        kept = [n for n in self.devices(Source, Storage) if n in self.named]
        names = [*self.generators, *filter(self.has, [*self.devices(Demand), *kept])]
        names += [name for name, dump in self.devices(Dump).items() if dump.useful and dump.count]
        devices = [self.case.plant.components[name] for name in names if name not in self.storing]
        return len({device.side or device.default_side for device in devices}) > 1

    def _operation(self, served: Metrics) -> dict[str, Any]:
        """Give the values that let the devices which remain do the design's work."""
        values: dict[str, Any] = {}
        inverters = {n: d for n, d in self.devices(Converter).items() if not d.source}
        if self._has_two_sides and not any(
            d.count or n in self.named for n, d in inverters.items()
        ):
            values |= {f"{name}.count": 1 for name in list(inverters)[:1]}
        stores = [name for name in self.devices(Storage) if name in self.named and self.has(name)]
        if not stores and "strategy" not in self.named:
            values["strategy.type"] = "load_following"
        if served.deferrable_unmet_kwh < NOTABLE_SHARE * served.deferrable_kwh:
            values |= dict.fromkeys(self.waiting_for_surplus(), True)
        return values | tanks.kept_full(self.case.plant.components, self.named)

    def waiting_for_surplus(self) -> list[str]:
        """List the addresses that would make generators serve the loads that can wait."""
        return [
            f"{name}.serve_when_due"
            for name, dump in self.devices(Dump).items()
            if "serve_when_due" in parameters(type(dump)) and not dump.may_be_urgent
            if name not in self.named and self.has(name)
        ]
