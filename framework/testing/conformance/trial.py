"""A device or a strategy on trial, with the plant and the time line on which it is run."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number, parameters
from skerry.framework.devices import Component
from skerry.framework.economics.metrics import Metrics
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.parts import Part, resolve_site
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.plant.case import Case
from skerry.framework.simulation.run import appraise
from skerry.framework.site import Site, SiteData
from skerry.framework.site.series import DAY


@attrs.frozen(eq=False)
class Trial:
    """A case, and the name in it of the device or strategy that is on trial."""

    case: Case
    name: str
    in_sample_week: bool
    """Whether it runs on the kit's own week of weather, in place of the case's site."""

    @property
    def subject(self) -> Any:
        return self.case.owners[self.name]

    @functools.cached_property
    def site(self) -> SiteData:
        """The whole time line."""
        return (
            _sample_week(60)
            if self.in_sample_week
            else resolve_site(self.case.plant, self.case.site)
        )

    @functools.cached_property
    def week(self) -> SiteData:
        """The week of the time line on which the many runs of the plant are made."""
        return self._shortened(self.site)

    def week_at(self, step_minutes: int) -> SiteData:
        if self.in_sample_week:
            return _sample_week(step_minutes)
        site = attrs.evolve(self.case.site, step_minutes=step_minutes)
        return self._shortened(resolve_site(self.case.plant, site))

    def _shortened(self, site: SiteData) -> SiteData:
        try:
            PreparedPlant.of(self.case.plant, week := _week_of(site))
        except InputError:  # some series fits only the whole time line
            return site
        return week

    def part(self, site: SiteData) -> Part:
        """A copy of the device on trial, joined to partners that have started, as in a run."""
        prepared = PreparedPlant.of(self.case.plant, site)
        Clock(prepared).feed(0)
        for name, port in prepared.bus.by_name.items():
            if name != self.name:
                port.start(site.dt)
        return prepared.parts[self.name]

    @functools.cached_property
    def started(self) -> Any:
        """A copy of the device as `start` leaves it, and so with the size that is priced."""
        device = self.part(self.site).model
        device.start(self.site.dt)
        return device

    def record(self, case: Case) -> Mapping[str, Floats]:
        clock = Clock(PreparedPlant.of(case.plant, self.week), recorded=True)
        clock.run()
        return clock.record

    def metrics(self, case: Case, site: SiteData | None = None) -> Metrics:
        return appraise(case, site or self.week).metrics()


def size_field(device: Component) -> str:
    """The field that a search would size this device by."""
    if device.size == 0:  # it finds its size from the site
        return "count"
    for key, field in parameters(type(device)).items():
        value = getattr(device, field.name)
        if key != "count" and is_number(value) and value and not field.metadata.get("not_searched"):
            try:
                zero: dict[str, Any] = {key: 0}
                if attrs.evolve(device, **zero).size == 0:
                    return key
            except InputError:
                continue
            except ZeroDivisionError:
                return key
    return "count"


@functools.cache
def _sample_week(step_minutes: int) -> SiteData:
    """A week of sample weather that has sun, wind and frost."""
    return _week_of(Site(weather="sample:sand_point", step_minutes=step_minutes).resolve())


def _week_of(site: SiteData) -> SiteData:
    """The 16th week, or the first of a time line that has none."""
    span, skipped = site.span, 105 * DAY // site.span.step
    steps = min(span.steps, 7 * DAY // span.step)
    start = span.start + (skipped * span.step if skipped + steps <= span.steps else 0)
    return attrs.evolve(site, span=attrs.evolve(span, start=start, steps=steps))
