"""Devices that ask for power."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from skerry.framework.core.fields import parameter, state
from skerry.framework.core.hooks import Phase, called
from skerry.framework.devices.component import Component

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from skerry.framework.site import SiteData


@attrs.define
class Demand(Component):
    """A load that must be served when it asks. Give it `profile`. Its prices are per unit."""

    role: ClassVar[str] = "load"
    default_side: ClassVar[str] = "ac"
    size_unit: ClassVar[str] = "unit"

    reserve_fraction: float = parameter(
        0.0, min=0, max=1, doc="Operating reserve, as a share of the load in each step"
    )
    peak_reserve_fraction: float = parameter(
        0.0, min=0, max=1, doc="Operating reserve, as a share of this load's peak"
    )
    growth_per_year: float = parameter(
        0.0,
        unit="1/y",
        above=-1,
        max=1,
        usual=(-0.1, 0.2),
        doc="Yearly growth of the load, as a share",
    )
    scale_by_year: Sequence[float] = parameter(
        (),
        min=0,
        usual=(0, 20),
        slip="Give factors, such as 0.5 for half, and not percentages.",
        doc="A factor on the load for each project year; growth_per_year goes on from the last",
    )
    priority: float = parameter(
        0.0, doc="Higher priority is served first; equal priorities share a shortage"
    )

    profile_now: float = state()
    profile_peak: float = state()
    served_kw: float = state()
    """What one unit got, as a positive number. `step` may read it: it is told only the demand."""

    @property
    def size(self) -> float:
        return 1.0

    @abstractmethod
    @called(Phase.BEFOREHAND)
    def profile(self, site: SiteData) -> ArrayLike:
        """Demand in every step, in kW, as positive numbers."""

    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        profile = np.asarray(self.profile(site), dtype=float)
        return {"profile_now": profile, "profile_peak": profile.max(initial=0.0)}

    def demand_kw(self, dt: float) -> float:
        """What one unit asks for in this step."""
        return self.profile_now

    @property
    def _cut_soc(self) -> float:
        """The state of charge below which it cuts itself off from storage."""
        return 0.0

    @property
    def _needs_spare_set(self) -> bool:
        """Whether the plant must hold reserve for the loss of the largest set that runs."""
        return False

    def condition(self, year: int, age_years: float) -> float:
        factors = self.scale_by_year or (1.0,)
        listed = min(year, len(factors) - 1)
        return factors[listed] * (1.0 + self.growth_per_year) ** (year - listed)

    @property
    def changes_with_years(self) -> bool:
        return (self.growth_per_year != 0) | any(factor != 1 for factor in self.scale_by_year)
