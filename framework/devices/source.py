"""Devices whose output the weather decides."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import attrs

from skerry.framework.core.fields import parameter, state
from skerry.framework.core.hooks import Phase, called
from skerry.framework.devices.component import Component, Tallies

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from skerry.framework.site import SiteData


@attrs.define
class Source(Component):
    """A renewable source. Give it `profile`, and a field `rated_kw` or a property `size`."""

    role: ClassVar[str] = "source"

    reserve_fraction: float = parameter(
        0.0, min=0, max=1, doc="Operating reserve, as a share of its output"
    )
    fade_per_year: float = parameter(
        0.0,
        unit="1/y",
        min=0,
        max=1,
        usual=(0, 0.05),
        doc="Degradation: share of the output lost each year",
    )

    profile_now: float = state()

    @property
    def size(self) -> float:
        rated_kw: float = self.rated_kw  # type: ignore[attr-defined]
        return rated_kw

    @abstractmethod
    @called(Phase.BEFOREHAND)
    def profile(self, site: SiteData) -> ArrayLike:
        """Output in every step, per kW of `size`.

        A search computes it again only when a field that it reads has changed.
        """

    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        return {"profile_now": self.profile(site)}

    def output_kw(self, dt: float) -> float:
        """What one unit offers in this step."""
        return self.size * self.profile_now

    def tallies(self) -> Tallies:
        return super().tallies() | {"renewable_kwh": ("energy_kwh", 1.0)}

    def condition(self, year: int, age_years: float) -> float:
        remaining: float = (1.0 - self.fade_per_year) ** age_years
        return remaining

    @property
    def changes_with_years(self) -> bool:
        return self.fade_per_year > 0
