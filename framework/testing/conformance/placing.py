"""Puts a device or a strategy in the plant in which it is to be tried."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameter
from skerry.framework.devices import Component, Demand, Source
from skerry.framework.devices.component import differs_by_year
from skerry.framework.devices.stock import fills, tank_of
from skerry.framework.economics import Cost, Economics
from skerry.framework.engines.parts import own_copy
from skerry.framework.engines.prepared import STRATEGY
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.site import Site, SiteData
from skerry.framework.site.series import DAY
from skerry.framework.testing.conformance.roles import flow_per_h, role_of
from skerry.framework.testing.conformance.specimens import specimen
from skerry.framework.testing.conformance.trial import Trial

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

TESTED = "tested"
"""The name of a device that the kit adds to a plant."""


def trial_of(subject: Component | Strategy, case: Case | None) -> Trial:
    """The trial of a device or a strategy in the plant of a case, or else in the kit's own."""
    if isinstance(subject, Strategy):
        if case is None:
            trial = Trial(_case(_standard(1.0), subject, Site()), STRATEGY, in_sample_week=True)
            return _with_named_devices(trial)
        own = _case(case.plant.components, subject, case.site)
        return Trial(own, STRATEGY, in_sample_week=False)
    strategy = registry.lookup("strategies", "cycle_charging")()
    if case is None:
        own = _case(_around(subject), strategy, Site())
        return Trial(own, TESTED, in_sample_week=not own_copy(TESTED, subject).inputs())
    if not getattr(case.plant.strategy, "slow", False):
        strategy = case.plant.strategy
    name, devices = _placed(subject, case.plant.components)
    return Trial(_case(devices, strategy, case.site), name, in_sample_week=False)


def _placed(
    device: Component, devices: Mapping[str, Component]
) -> tuple[str, Mapping[str, Component]]:
    """The name of a device in a user's plant, and that plant's devices with it among them."""
    for name, other in devices.items():
        if other is device:
            return name, devices
    name = TESTED
    while name in devices:
        name += "_too"
    return name, _joined(name, device, devices)


def _around(device: Component) -> dict[str, Component]:
    """The standard plant at the device's own scale, less whatever would do its work."""
    role, size = role_of(device), device.size * device.count
    devices = _standard(size / role.usual_size if role.usual_size and 0 < size < math.inf else 1.0)
    devices.pop(role.rival(device), None)
    return _joined(TESTED, device, devices)


def _joined(name: str, device: Component, others: Mapping[str, Component]) -> dict[str, Component]:
    """A device among others. If it names a tank that they lack, it gets one that runs dry daily."""
    device = role_of(device).fitted(device, others)
    devices = {name: device, **others}
    if (tank := tank_of(device)) is not None and tank not in devices:
        per_h = max(flow_per_h(device, device.size), 0.0) * device.count
        flow = {"demand" if fills(device) else "supply": [per_h / 2] * 6 + [0.0] * 18}
        devices[tank] = registry.lookup("components", "tank")(capacity=2 * per_h, **flow)
    return devices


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


def _case(devices: Mapping[str, Component], strategy: Strategy, site: Site) -> Case:
    """A case that lasts one year, or two if the second may differ."""
    differs = any(differs_by_year(model) for model in (*devices.values(), strategy))
    return Case(Plant(devices, strategy), site, Economics(years=2 if differs else 1))


def _standard(scale: float) -> dict[str, Component]:
    """A plant in which a week has surplus, an empty store, running generators and unmet load."""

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
