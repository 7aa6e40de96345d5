"""Devices that take what is left over."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import attrs

from skerry.framework.core.inheritance import overrides
from skerry.framework.devices.component import Component, Tallies

if TYPE_CHECKING:
    from skerry.framework.bus import Bus


@attrs.define
class Dump(Component):
    """Takes surplus that storage has no room for.

    What it takes counts in `dump_kwh`, and with no `side` it serves both sides. One with a bill
    comes first, as surplus saves it money. For a load that can wait, derive from `FlexibleLoad`,
    which is a `useful` dump: it comes before these, and counts in `deferrable_kwh`.

    One that holds something may have a property `soc` and a parameter `initial_soc`, like a store.
    """

    role: ClassVar[str] = "dump"
    default_side: ClassVar[str] = "ac"
    useful: ClassVar[bool] = False
    """Whether the energy that it takes counts as deferrable load, and not as dumped."""
    left_out_by: ClassVar[str] = "count"
    """The field that is set to zero in a plant that has no surplus for it."""

    def before_dumping(self, bus: Bus, dt: float) -> None:
        """Look at the step when all is settled but the dumps that are not `useful`.

        It is called once in a step, and may set state that their `max_kw` then depends on.
        """

    @abstractmethod
    def max_kw(self, dt: float) -> float:
        """The most that one unit can take in this step, as a positive number."""

    def urgent_kw(self, dt: float) -> float:
        """The part of `max_kw` that a useful unit cannot wait for.

        Storage and generators serve it as they do a load, but after every load.
        """
        return 0.0

    @property
    def may_be_urgent(self) -> bool:
        """Whether `urgent_kw` is ever above zero."""
        return overrides(self, "urgent_kw")

    def tallies(self) -> Tallies:
        work = {"deferrable_kwh": ("energy_kwh", 1.0), "deferrable_unmet_kwh": ("missed_kwh", 1.0)}
        return super().tallies() | (work if self.useful else {})

    def missed_kwh(self) -> float:
        """Demand of one useful unit that has gone unserved for good, since the start."""
        return 0.0
