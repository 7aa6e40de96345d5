"""The plant as it will be, or was, in another step of its series."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
from numpy.typing import NDArray

if TYPE_CHECKING:
    from skerry.framework.bus.bus import Bus
    from skerry.framework.bus.side import Side

Series = tuple[tuple[str, NDArray[Any]], ...]
"""Fields of a device, each with its value in every step."""


class Ahead(NamedTuple):
    """Another step, for this design and this year. `Bus.ahead` gives it.

    Series and planned stops are foreseen. Random failures are not, and all state is as it is now.
    """

    bus: Bus
    step: int

    def device(self, name: str) -> Any:
        """A copy of one unit of a device, with the fields that its `series` sets in that step."""
        port = self.bus.port(name)
        return at_step(port.series, port.device, self.step)

    @property
    def load_kw(self) -> float:
        return self._load_kw(self.bus.dc) + self._load_kw(self.bus.ac)

    @property
    def renewable_kw(self) -> float:
        return self._renewable_kw(self.bus.dc) + self._renewable_kw(self.bus.ac)

    @property
    def net_load_kw(self) -> float:
        """What generators must give if storage rests. Negative when renewables are in surplus."""
        dc, ac = self.bus.dc, self.bus.ac
        return self.bus.need_kw(
            self._renewable_kw(dc) - self._load_kw(dc), self._renewable_kw(ac) - self._load_kw(ac)
        )

    def _load_kw(self, side: Side) -> float:
        load_kw = 0.0
        for port in side.loads:
            load = at_step(port.series, port.device, self.step)
            load_kw += load.demand_kw(self.bus.dt) * (port.units * load.planned_availability)
        return load_kw

    def _renewable_kw(self, side: Side) -> float:
        renewable_kw = 0.0
        for port, converters in side.sources:
            source = at_step(port.series, port.device, self.step)
            offer_kw = source.output_kw(self.bus.dt) * (port.units * source.planned_availability)
            renewable_kw += (
                offer_kw if converters is None else converters.output_kw(offer_kw, False)
            )
        return renewable_kw


def at_step(series: Series, device: Any, step: int) -> Any:
    """A copy of a device with the series of a step. The compiler has its own form of this."""
    cls: type = type(device)
    twin: Any = object.__new__(cls)
    for name in _fields(cls):
        object.__setattr__(twin, name, getattr(device, name, None))
    if others := getattr(device, "__dict__", None):
        vars(twin).update(others)
    for name, values in series:
        object.__setattr__(twin, name, values.item(step))
    return twin


@functools.cache
def _fields(cls: type) -> tuple[str, ...]:
    return tuple(attrs.fields_dict(cls))
