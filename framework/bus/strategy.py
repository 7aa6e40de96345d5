"""The base class of dispatch policies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar

import attrs

from skerry.framework.core.hooks import Phase, called
from skerry.framework.devices.clocked import Clocked

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from skerry.framework.bus import Bus
    from skerry.framework.site import SiteData


@attrs.define
class Strategy(Clocked, ABC):
    """Decides, in each step, what generators and stores are asked to do.

    If it asks for nothing, no generator starts and storage balances the bus as far as it can.
    `start` and `dispatch` are stepping code, which both engines run.
    """

    registry_kind: ClassVar[str] = "strategies"
    recorded: ClassVar[tuple[str, ...]] = ()
    """Fields or properties that the time series shows after each step, as strategy_field."""

    @called(Phase.BEFOREHAND)
    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        """A value for every step, by field, such as a forecast: see `Component.series`."""
        return {}

    @called(Phase.APART)
    def advise(self, bus: Bus) -> Iterable[str]:
        """Notes for the user on how it suits this plant: see `Component.advise`."""
        return ()

    @called(Phase.AT_START)
    def start(self, bus: Bus, dt: float) -> None:
        """Set the starting state, and work out constants. The devices have started already."""

    @abstractmethod
    def dispatch(self, bus: Bus, dt: float) -> None:
        """Read the bus and give this step's commands."""

    @called(Phase.APART)
    def review(self, meters: Mapping[str, float]) -> Iterable[str]:
        """Notes for the user, after a simulation on either engine. It may be any Python.

        Args:
            meters: The total of each of its `meter` fields in a mean year. Its other state is as
                it was before `start`.
        """
        return ()
