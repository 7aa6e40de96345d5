"""A simulation whose loop belongs to the caller, such as an MPC or a learning agent."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.bus import Bus
from skerry.framework.bus.link import Link
from skerry.framework.bus.ports import Port
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.devices.component import differs_by_year
from skerry.framework.economics import Economics
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.economics.ledger import Ledger
from skerry.framework.economics.operation import Meter, Operation
from skerry.framework.economics.prices import Prices
from skerry.framework.engines import views
from skerry.framework.engines.clock import Clock, Process, copy_of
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

    Args:
        plant: A plant; or a case, which also brings its site and economics.
        site: The weather and the time line. It may be left out if no device needs weather.
        economics: The terms on which it is priced.
        processes: Generator functions of `(env, bus)`, which SimPy runs beside the plant.
        start: The first step, as its number from 0 or as its time, such as "2001-07-01 06:00".
            Devices start there in the state in which they would start the series.
    """

    def __init__(
        self,
        plant: Plant | Case,
        site: Site | None = None,
        economics: Economics | None = None,
        *,
        processes: Sequence[Process] = (),
        start: int | str | datetime = 0,
    ) -> None:
        self._case = case = as_case(plant, site, economics)
        self._prepared = PreparedPlant.at(case.plant, case.site)
        self._processes, first = processes, _step_at(start, self.site)
        self._unstarted = first_year(self._prepared, case.economics)
        self.restart(first)

    def restart(self, start: int | str | datetime = 0) -> None:
        """Forget the steps so far, and start again. It is far quicker than making a new Stepper.

        Args:
            start: The first step, as its number from 0 or as its time.
        """
        first = _step_at(start, self.site)
        bounds = first, *(end for end in self._prepared.bounds if end > first)
        clock = Clock(copy_of(self._unstarted), True, self._processes, bounds)
        clock.start()
        bus = clock.prepared.bus
        bus.strategy = _Orders(bus.strategy)
        self._clock, self._first, self._broken = clock, first, False
        self._costs = _Costs(self._case, self._prepared, self._totals())

    def copy(self) -> Stepper:
        """A run that goes on from here by itself, to try an action on.

        Raises:
            InputError: If the run has a SimPy process, or a device that cannot be copied.
        """
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _clock=self._clock.copy(), _costs=copy.copy(self._costs))
        return twin

    def __copy__(self) -> Stepper:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Stepper:
        return self.copy()

    @property
    def site(self) -> SiteData:
        """The time line, with `dt`, `steps` and `times`, and the weather on it."""
        return self._prepared.site

    @property
    def steps_done(self) -> int:
        """The steps that this run has made."""
        return self._clock.step - self._first

    @property
    def next_step(self) -> int:
        """The number of the coming step in the series, from 0."""
        return self._clock.step

    @property
    def done(self) -> bool:
        """Whether the series has ended."""
        return self.next_step == self.site.steps

    @property
    def cost(self) -> float:
        """What the last step cost: fuel, upkeep by use, starts, bills, emissions and wear.

        The steps of a year add up to its `operating_cost`. Like that, it leaves out unmet load.
        """
        return self._costs.total - self._costs.before

    @property
    def total_cost(self) -> float:
        """The sum of `cost` over the steps so far."""
        return self._costs.total

    @property
    def bus(self) -> Bus:
        """The coming step as a strategy sees it: loads, offers, limits and state of charge.

        Ask for it anew after each step. When the run is done, it holds the final state.
        """
        if not self.done:
            with self._clock.blame():
                self._clock.feed(self.next_step)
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
            raise InputError(f"step: {cause}. Call restart(), or make a new Stepper.")
        orders: Any = self._bus.strategy
        orders.commands = self._checked({} if commands is None else commands)
        orders.generators_kw = (
            None if generators_kw is None else _power("generators_kw", generators_kw)
        )
        self._broken = True
        self._clock.advance()
        self._costs.count(self._totals())
        self._broken = False
        return {name: float(values[-1]) + 0.0 for name, values in self._clock.record.items()}

    @property
    def timeseries(self) -> pd.DataFrame:
        """The steps so far."""
        import pandas as pd

        times = self.site.times[self._first : self.next_step]
        return pd.DataFrame(dict(self._clock.record), times) + 0.0

    def result(self) -> Result:
        """The finished run, priced as `simulate` would."""
        prepared = self._prepared
        if self._first:
            raise InputError(
                f"result: this run began at step {self._first}, and only a whole series can be "
                "priced. Read `total_cost` and `timeseries`, or start at 0."
            )
        if not self.done:
            left = self.site.steps - self.steps_done
            raise InputError(f"result: {left} steps are left. Step until `done`.")
        for name, part in prepared.parts.items():
            if differs_by_year(part.model) and self._case.economics.years > 1:
                raise InputError(
                    f"result: '{name}' changes with the years, and only the first was run. Remove "
                    "its growth, fade or stage, give Economics(years=1), or read `timeseries`."
                )
        check_totals(self._clock.years[-1])
        runs, record = [as_run(prepared, self._clock.years)], self._clock.record
        basis = self._case.basis(prepared.devices)
        appraisal = Appraisal(basis, runs, prepared.bounds, prepared.site.dt)
        notes = (
            *cautions.on_case(self._case, prepared),
            *cautions.on_run(prepared, appraisal, record),
        )
        return collect("simpy", appraisal, prepared, record, notes)

    @property
    def _bus(self) -> Bus:
        return self._clock.prepared.bus

    def _totals(self) -> dict[Meter, float]:
        running = self._clock.prepared
        return dict(zip(running.meters, running.totals(), strict=True))

    def _checked(self, commands: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(commands, Mapping):
            raise InputError("commands: must be kW by name, as in step({'battery': 5.0}).")
        for name in commands:
            port = self._bus.port(name)
            if type(port).obey is Port.obey or isinstance(port.device, Link):
                raise InputError(f"commands: '{name}' takes none. Name a store, generator or load.")
        return {name: _power(name, power_kw) for name, power_kw in commands.items()}


class _Costs:
    """The operating cost so far, by the ledger that prices a whole run. It is found when asked."""

    def __init__(self, case: Case, prepared: PreparedPlant, totals: dict[Meter, float]) -> None:
        self._terms, self._prepared = case.economics, prepared
        self._prices = Prices(prepared.devices, case.economics, totals)
        self._before: float | dict[Meter, float] = 0.0
        self._now: float | dict[Meter, float] = 0.0

    def count(self, totals: dict[Meter, float]) -> None:
        self._before, self._now = self._now, totals

    @property
    def before(self) -> float:
        self._before = self._priced(self._before)
        return self._before

    @property
    def total(self) -> float:
        self._now = self._priced(self._now)
        return self._now

    def _priced(self, totals: float | dict[Meter, float]) -> float:
        if not isinstance(totals, dict):
            return totals
        site = self._prepared.site
        year = Operation(self._prepared.devices, [totals], site.steps, site.dt)
        return float(Ledger([year], year, self._terms, self._prices).operating_cost * year.years)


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


def _step_at(start: Any, site: SiteData) -> int:
    if is_number(start):
        if 0 <= start < site.steps and start == int(start):
            return int(start)
        raise InputError(f"start: must be a step from 0 to {site.steps - 1}, not {start}.")
    try:
        time = datetime.fromisoformat(start) if isinstance(start, str) else start
        if isinstance(time, datetime) and isinstance(step := site.times.get_loc(time), int):
            return step
    except (KeyError, ValueError):
        pass
    raise InputError(
        f"start: no step begins at {start!r:.60}. Give a step's number, or its time with no zone: "
        f"from '{site.times[0]}' to '{site.times[-1]}', every {60 * site.dt:g} minutes."
    )


def _power(name: str, power_kw: float) -> float:
    if not is_number(power_kw) or math.isnan(power_kw):
        raise InputError(f"{name}: a command must be a number of kW, not {power_kw!r:.60}.")
    return float(power_kw)
