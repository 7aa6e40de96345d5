"""A few steps of a small plant, for unit tests of a strategy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, build, parameter, parameters
from skerry.framework.devices import Component, Demand, Source
from skerry.framework.economics import Economics
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.run import Engine, simulate
from skerry.framework.site import Site, SiteData, TimeSeries
from skerry.framework.site.series import COMMON_YEAR, Span, new_year

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

DEFAULTS: dict[str, dict[str, Any]] = {
    "battery": {
        "capacity_kwh": 100,
        "min_soc": 0,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
    },
    "diesel": {"rated_kw": 50, "min_load": 0},
}
"""Round and lossless, so that a table can be worked out by hand."""


@attrs.define
class _Steps(Model):
    load_kw: Sequence[float] = parameter(min=0)
    renewable_kw: float | Sequence[float] = parameter(min=0)
    soc: float | None = parameter(min=0, max=1)
    step_minutes: int = parameter(min=1, max=60)
    start_hour: float = parameter(min=0, max=24)

    def check(self) -> None:
        if not self.load_kw:
            raise InputError("load_kw: is empty. Give a value for each step.")
        if np.shape(self.renewable_kw) not in ((), np.shape(self.load_kw)):
            raise InputError(
                f"renewable_kw: has {np.size(self.renewable_kw)} values and load_kw has "
                f"{len(self.load_kw)}. Give as many, or one number for all steps."
            )

    def series(self, values: float | Sequence[float]) -> TimeSeries:
        start = new_year(COMMON_YEAR) + round(60 * self.start_hour) * 60
        span = Span(start, 60 * self.step_minutes, len(self.load_kw))
        return TimeSeries(np.broadcast_to(values, span.steps), span)


@attrs.define
class _Load(Demand):
    given: TimeSeries = parameter()

    def inputs(self) -> Sequence[TimeSeries]:
        return (self.given,)

    def profile(self, site: SiteData) -> ArrayLike:
        return self.given.values


@attrs.define
class _Renewable(Source):
    given: TimeSeries = parameter()
    rated_kw: float = parameter(1.0)

    def profile(self, site: SiteData) -> ArrayLike:
        return self.given.values


def bench(
    strategy: Strategy | str,
    load_kw: ArrayLike,
    renewable_kw: ArrayLike = 0.0,
    soc: float | None = None,
    *,
    step_minutes: int = 60,
    start_hour: float = 0.0,
    engine: Engine | None = None,
    **devices: Component | Mapping[str, Any] | None,
) -> pd.DataFrame:
    """Show what a strategy does in a few steps.

    The plant has a lossless `battery` of 100 kWh, and a `diesel` of 50 kW with no minimum load.

    Args:
        strategy: A strategy, or its type name.
        load_kw: The load in each step.
        renewable_kw: The renewable output in each step, or one number for all.
        soc: The battery's charge at the start, from 0 to 1. By default it is full.
        step_minutes: The length of a step.
        start_hour: The hour of the day at the first step.
        engine: "simpy" or "compiled".
        **devices: Each keyword names a device. A dict changes its fields, a device replaces it or
            is added, and None removes it.

    Returns:
        A row for each step: the power into the bus in kW, and the state after the step.
    """
    if isinstance(strategy, str):
        with located("strategy"):
            strategy = build(registry.lookup("strategies", strategy), {})
    steps = _Steps(
        load_kw=_plain(load_kw),
        renewable_kw=_plain(renewable_kw),
        soc=soc,
        step_minutes=step_minutes,
        start_hour=start_hour,
    )
    components: dict[str, Any] = {
        "load": _Load(given=steps.series(steps.load_kw)),
        "renewable": _Renewable(given=steps.series(steps.renewable_kw)),
    }
    for name, given in {**{name: dict[str, Any]() for name in DEFAULTS}, **devices}.items():
        if given is not None:
            components[name] = _device(name, given)
    if steps.soc is not None:
        battery = components.get("battery")
        if battery is None or "initial_soc" not in parameters(type(battery)):
            raise InputError("soc: there is no battery with an initial_soc to set. Leave it out.")
        components["battery"] = attrs.evolve(battery, initial_soc=steps.soc)
    plant, site = Plant(components, strategy), Site(step_minutes=steps.step_minutes)
    table = simulate(plant, site, Economics(years=1), engine=engine).timeseries
    hours = steps.start_hour + np.arange(len(table)) * steps.step_minutes / 60
    return (
        table.reset_index(drop=True)
        .rename_axis("step")
        .assign(hour=hours % 24)[["hour", *table.columns]]
    )


def _plain(values: Any) -> Any:
    return values.tolist() if hasattr(values, "tolist") else values


def _device(name: str, given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    fields = dict(given)
    with located(name):
        cls = registry.lookup("components", fields.pop("type", name))
    defaults = {k: v for k, v in DEFAULTS.get(name, {}).items() if k in parameters(cls)}
    with located(name, "."):
        return build(cls, defaults | fields)
