"""A simulation whose loop belongs to the caller, such as an MPC or a learning agent."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from skerry.framework.bus import Bus
from skerry.framework.bus.link import Link
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.devices import Demand, Generator, Storage
from skerry.framework.devices.component import differs_by_year
from skerry.framework.economics import Economics
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.engines import views
from skerry.framework.engines.clock import Clock, Process
from skerry.framework.engines.parts import resolve_site
from skerry.framework.engines.prepared import PreparedPlant, check_totals
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation import cautions
from skerry.framework.simulation.result import Result, collect
from skerry.framework.simulation.run import as_case, first_year
from skerry.framework.simulation.years import as_run
from skerry.framework.site import Site, SiteData

if TYPE_CHECKING:
    import pandas as pd


class Stepper:
    """Runs a plant under SimPy, one step at a time. No argument is changed.

    Read `bus`, call `step` with any commands, and repeat until `done`.
    """

    def __init__(
        self,
        plant: Plant | Case,
        site: Site | None = None,
        economics: Economics | None = None,
        *,
        processes: Sequence[Process] = (),
    ) -> None:
        self._case = case = as_case(plant, site, economics)
        self._prepared = PreparedPlant.of(case.plant, resolve_site(case.plant, case.site))
        self._clock = Clock(first_year(self._prepared), True, processes)
        self._clock.start()
        self._bus = self._clock.prepared.bus
        self._bus.strategy = self._orders = _Orders(self._bus.strategy)
        self._broken = False

    @property
    def site(self) -> SiteData:
        """The time line, with `dt`, `steps` and `times`, and the weather on it."""
        return self._prepared.site

    @property
    def steps_done(self) -> int:
        return self._clock.step

    @property
    def done(self) -> bool:
        return self.steps_done == self.site.steps

    @property
    def bus(self) -> Bus:
        """The coming step as a strategy sees it: loads, offers, limits and state of charge.

        Ask for it anew after each step. When the run is done, it holds the final state.
        """
        if not self.done:
            with self._clock.blame():
                self._clock.feed(self.steps_done)
                self._clock.act(self._bus.report, self.site.dt)
        return views.for_agents(self._bus)

    def step(
        self, commands: Mapping[str, float] | None = None, *, generators_kw: float | None = None
    ) -> dict[str, float]:
        """Advance, and give this step's row of the time series.

        `commands` set the power into the bus of stores and generators, by name. `generators_kw` is
        asked of the other generators as a group. Both hold for this step, and are cut to what is
        possible. The plant's strategy decides whatever is left.
        """
        if self.done or self._broken:
            cause = "the series has ended" if self.done else "an error has ended this run"
            raise InputError(f"step: {cause}. Make a new Stepper.")
        self._orders.commands = self._checked({} if commands is None else commands)
        self._orders.generators_kw = (
            None if generators_kw is None else _power("generators_kw", generators_kw)
        )
        self._broken = True
        self._clock.advance()
        self._broken = False
        return {name: float(values[-1]) + 0.0 for name, values in self._clock.record.items()}

    @property
    def timeseries(self) -> pd.DataFrame:
        """The steps so far."""
        import pandas as pd

        return pd.DataFrame(dict(self._clock.record), self.site.times[: self.steps_done]) + 0.0

    def result(self) -> Result:
        """The finished run, priced as `simulate` would."""
        prepared = self._prepared
        if not self.done:
            left = self.site.steps - self.steps_done
            raise InputError(f"result: {left} steps are left. Step until `done`.")
        for name, part in prepared.parts.items():
            if differs_by_year(part.model) and self._case.economics.years > 1:
                raise InputError(
                    f"result: '{name}' changes with the years, and only the first was run. Remove "
                    "its growth or fade, give Economics(years=1), or read `timeseries`."
                )
        check_totals(self._clock.years[-1])
        runs, record = [as_run(prepared, self._clock.years)], self._clock.record
        basis = self._case.basis(prepared.devices)
        appraisal = Appraisal(basis, runs, prepared.bounds, prepared.site.dt)
        notes = (
            *cautions.on_case(self._case, prepared),
            *cautions.on_run(prepared, appraisal, record),
        )
        return collect("simpy", appraisal, prepared.site, record, notes)

    def _checked(self, commands: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(commands, Mapping):
            raise InputError("commands: must be kW by name, as in step({'battery': 5.0}).")
        for name in commands:
            device = self._bus.device(name)
            if not isinstance(device, Storage | Generator | Demand) or isinstance(device, Link):
                raise InputError(f"commands: '{name}' takes none. Name a store, generator or load.")
        return {name: _power(name, power_kw) for name, power_kw in commands.items()}


@attrs.define
class _Orders(Strategy):
    """The caller's commands: before the plant's strategy so that it sees them, and again after it
    so that they prevail."""

    own: Strategy
    commands: Mapping[str, float] = attrs.Factory(dict)
    generators_kw: float | None = None

    def dispatch(self, bus: Bus, dt: float) -> None:
        self._give(bus)
        self.own.dispatch(bus, dt)
        self._give(bus)

    def _give(self, bus: Bus) -> None:
        for name, power_kw in self.commands.items():
            bus.command(name, power_kw)
        if self.generators_kw is not None:
            bus.run_generators(self.generators_kw)


def _power(name: str, power_kw: float) -> float:
    if not is_number(power_kw) or math.isnan(power_kw):
        raise InputError(f"{name}: a command must be a number of kW, not {power_kw!r:.60}.")
    return float(power_kw)
