"""Devices that take what is left over."""

from abc import abstractmethod
from typing import ClassVar

import attrs

from skerry.framework.devices.component import Component, Tallies


@attrs.define
class Dump(Component):
    """Takes surplus that storage has no room for.

    A `useful` one, such as a water pump, comes first, draws across the inverter and counts in
    `deferrable_kwh`. Any other counts in `dump_kwh`, and with no `side` it serves both sides.
    """

    role: ClassVar[str] = "dump"
    default_side: ClassVar[str] = "ac"
    useful: ClassVar[bool] = False

    @abstractmethod
    def max_kw(self, dt: float) -> float:
        """The most that one unit can take in this step, as a positive number."""

    def urgent_kw(self, dt: float) -> float:
        """The part of `max_kw` that a useful unit cannot wait for.

        Storage and generators serve it as they do a load, but after every load.
        """
        return 0.0

    def tallies(self) -> Tallies:
        work = {"deferrable_kwh": ("energy_kwh", 1.0), "deferrable_unmet_kwh": ("missed_kwh", 1.0)}
        return super().tallies() | (work if self.useful else {})

    def missed_kwh(self) -> float:
        """Demand of one useful unit that has gone unserved for good, since the start."""
        return 0.0
