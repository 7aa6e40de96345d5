"""The plant in which the conformance kit tries a device or a strategy."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number, parameter, parameters
from skerry.framework.devices import Component, Converter, Demand, Generator, Source, Storage
from skerry.framework.devices.component import differs_by_year
from skerry.framework.economics import Cost, Economics
from skerry.framework.economics.metrics import Metrics
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.parts import Part, own_copy, prepare, resolve_site
from skerry.framework.engines.prepared import STRATEGY, PreparedPlant
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.run import appraise
from skerry.framework.site import Site, SiteData
from skerry.framework.site.series import DAY
from skerry.framework.testing.conformance.specimens import specimen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Failure(Exception):
    """A check found a fault."""


class Doubt(Exception):
    """A check found something that works, but is slow or may not be meant."""


class NotApplicable(Exception):
    """A check has nothing to look at."""


@attrs.define
class _Sun(Source):
    """Bright and dull days by turns, on any time line."""

    rated_kw: float = parameter(unit="kW", min=0)

    def profile(self, site: SiteData) -> ArrayLike:
        days = (np.arange(site.steps) * site.span.step // DAY) % 4
        sun = np.maximum(0.0, np.sin((np.floor(site.hour) - 5.5) * math.pi / 12))
        return np.asarray(sun * np.array([1.0, 0.1, 0.6, 0.9])[days])


@attrs.define
class _Village(Demand):
    peak_kw: float = parameter(unit="kW", min=0)

    def profile(self, site: SiteData) -> ArrayLike:
        evening = np.cos((np.floor(site.hour) - 19) * math.pi / 12)
        return np.asarray(self.peak_kw * (0.65 + 0.35 * evening))


@attrs.frozen(eq=False)
class Trial:
    """A case, and the name in it of the device or strategy that is on trial."""

    case: Case
    name: str
    in_sample_week: bool

    @classmethod
    def of(cls, subject: Component | Strategy, case: Case | None) -> Trial:
        """A device gets the kit's own plant, at the case's site. A strategy gets the whole case."""
        if isinstance(subject, Strategy):
            if case is None:
                return _with_named_devices(
                    cls(_case(_standard(1.0), subject, Site()), STRATEGY, True)
                )
            return cls(_case(case.plant.components, subject, case.site), STRATEGY, False)
        name = "tested"
        own_time_line = case is not None or bool(own_copy(name, subject).inputs())
        strategy = registry.lookup("strategies", "cycle_charging")()
        site = case.site if case else Site()
        return cls(_case(_around(name, subject), strategy, site), name, not own_time_line)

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
        """The part of it on which the many runs of the plant are made."""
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
        return prepare(self.name, own_copy(self.name, self.subject), site)

    @functools.cached_property
    def started(self) -> Any:
        """A copy of the device as `start` leaves it, and so with the size that is priced."""
        part = self.part(self.site)
        for field, values in part.series.items():
            if field != "availability":
                setattr(part.model, field, values.item(0))
        part.model.start(self.site.dt)
        return part.model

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


def _case(devices: Mapping[str, Component], strategy: Strategy, site: Site) -> Case:
    """Of one year, or of two if the second may differ."""
    differs = any(differs_by_year(model) for model in (*devices.values(), strategy))
    return Case(Plant(devices, strategy), site, Economics(years=2 if differs else 1))


def _standard(scale: float) -> dict[str, Component]:
    """Sized so that a week has surplus, an empty store, running generators and unmet load."""

    def make(name: str, **fields: Any) -> Any:
        return registry.lookup("components", name)(**fields)

    return {
        "village": _Village(peak_kw=50 * scale),
        "sun": _Sun(rated_kw=150 * scale),
        "battery": make(
            "battery",
            capacity_kwh=200 * scale,
            initial_soc=0.6,
            life_cycles=3000,
            cost=Cost(capital=400),
        ),
        "inverter": make("inverter", rated_kw=60 * scale),
        "diesel": make("diesel", rated_kw=45 * scale),
    }


def _around(name: str, device: Component) -> dict[str, Component]:
    """The standard plant at the device's own scale, less whatever would do its work."""
    size = device.size * device.count
    is_sized = not isinstance(device, Source | Demand) and 0 < size < math.inf
    devices = _standard(size / (400 if isinstance(device, Storage) else 50) if is_sized else 1.0)
    if isinstance(device, Converter) and device.source is not None:
        device = attrs.evolve(device, source="sun")
    elif isinstance(device, Converter):
        del devices["inverter"]
    elif isinstance(device, Generator):
        del devices["diesel"]
    return {name: device} | devices


def _with_named_devices(trial: Trial) -> Trial:
    """Add each device that a strategy asks for by name, as the first type that it accepts."""
    missing = _missing_device(trial)
    if missing is None or len(trial.case.plant.components) > 12:
        return trial
    known = registry.registered("components")
    likely = [name for name in known if name in missing or missing in name]
    for kind in (*likely, "battery", "diesel"):
        try:
            devices = {**trial.case.plant.components, missing: specimen(known[kind])}
            wider = attrs.evolve(trial, case=_case(devices, trial.subject, trial.case.site))
            wider = _with_named_devices(wider)
            wider.record(wider.case)
        except (InputError, AttributeError):
            continue
        return wider
    return trial


def _missing_device(trial: Trial) -> str | None:
    try:
        trial.record(trial.case)
    except InputError as error:
        found = re.search(r"the plant has no (?:device ')?(\w[^' .,]*)", str(error))
        return found[1] if found else None
    return None


@functools.cache
def _sample_week(step_minutes: int) -> SiteData:
    """With sun, wind and frost."""
    return _week_of(Site(weather="sample:sand_point", step_minutes=step_minutes).resolve())


def _week_of(site: SiteData) -> SiteData:
    """The 16th week, or the first of a time line that has none."""
    span, skipped = site.span, 105 * DAY // site.span.step
    steps = min(span.steps, 7 * DAY // span.step)
    start = span.start + (skipped * span.step if skipped + steps <= span.steps else 0)
    return attrs.evolve(site, span=attrs.evolve(span, start=start, steps=steps))
