"""The least operating cost that any strategy could reach, even knowing the future.

It is a linear programme over the energy of each step. Each relaxation widens what the plant may
do, so the optimum is a lower bound. That optimum is convex in the load, the renewable output and
the devices' sizes. One programme at their means therefore also bounds the mean of years that
differ, and one over merged steps bounds the steps themselves.
"""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from skerry.framework.bus import Bus
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.arrays import Floats
from skerry.framework.devices import Component, Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.devices.clocked import hooks
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.economics.life import Life
from skerry.framework.economics.operation import Totals, years_in
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import STRATEGY, Part, PreparedPlant, resolve_site
from skerry.framework.planning.comparison import envelope
from skerry.framework.planning.comparison.programme import Indices, Programme
from skerry.framework.plant.case import Case

MOST_STEPS = 20_000
"""A longer series has its steps merged."""

ROUNDING = 1e-9
"""The share by which the optimum is lowered, so that a perfect strategy does not round below."""


@attrs.define
class Idle(Strategy):
    """Asks for nothing."""

    def dispatch(self, bus: Bus, dt: float) -> None:
        pass


class Bound:
    """Lower bounds on a plant's `operating_cost`. The plant's own strategy plays no part."""

    def __init__(self, case: Case) -> None:
        self.notes: list[str] = []
        self.unbounded: dict[str, str] = {}
        """The devices that leave the plant with no bound, each with the reason."""
        plant = attrs.evolve(case.plant, strategy=Idle())
        self._economics = case.economics
        self._prepared = prepared = PreparedPlant.of(plant, resolve_site(plant, case.site))
        self._site = site = prepared.site
        self._merged = math.ceil(site.steps / MOST_STEPS)
        self._starts = np.arange(0, site.steps, self._merged)
        if self._merged > 1:
            self.notes.append(f"For the bound, every {self._merged} steps are merged into one.")
        self._years = years_in(site.steps * site.dt)
        self._programme = Programme()
        self._ends: dict[str, tuple[int, float]] = {}
        self._solved: dict[object, float | None] = {}

        for name, device in prepared.devices.items():
            if hooks(device):
                self._refuse(name, f"its {hooks(device)[0]}() may change the plant between steps")
        if self.unbounded:
            return
        given = {name: device for name, device in prepared.devices.items() if _is_given(device)}
        self._fixed_cost, power_kw = self._run_alone(given)
        self._unmet = self._programme.rows([0.0])
        self._balances = {side: self._balance(side, power_kw) for side in ("ac", "dc")}
        for name, device in prepared.devices.items():
            if name not in given and device.count:
                try:
                    relaxed = self._add(name, device)
                except envelope.Unboundable as reason:
                    self._refuse(name, str(reason))
                    continue
                if relaxed:
                    what = " and ".join(dict.fromkeys(relaxed))
                    self.notes.append(f"The bound is looser for leaving out, of '{name}', {what}.")

    def cost(
        self, unmet_kwh: float = 0.0, final_kwh: Mapping[str, float] | None = None
    ) -> float | None:
        """The least cost a year, of leaving at most `unmet_kwh` a year unserved.

        Stores named in `final_kwh` must end the series holding that much, and others may end
        empty. None if this cannot be done, or if any device is `unbounded`.
        """
        if self.unbounded:
            return None
        most = {int(self._unmet[0]): unmet_kwh * self._years * (1 + ROUNDING)}
        for name, kwh in (final_kwh or {}).items():
            if name in self._ends:
                row, floor_kwh = self._ends[name]
                if (above_kwh := kwh * (1 - ROUNDING) - floor_kwh) > 0:
                    most[row] = -above_kwh
        key = tuple(most.items())
        if key not in self._solved:
            self._solved[key] = self._programme.solve(most)
        least = self._solved[key]
        if least is None:
            return None
        return (max(0.0, least) / self._years + self._fixed_cost) * (1 - ROUNDING)

    def _refuse(self, name: str, reason: str) -> None:
        self.unbounded[name] = reason
        self.notes.append(f"There is no bound, because of '{name}': {reason}.")

    def _run_alone(self, devices: Mapping[str, Component]) -> tuple[float, dict[str, Floats]]:
        """The cost of the devices that no strategy affects, and their power in the mean year."""
        parts = {name: self._prepared.parts[name] for name in (*devices, STRATEGY)}
        prepared, records = PreparedPlant(parts, self._site), []

        def operate(conditions: Mapping[str, Any]) -> Totals:
            clock = Clock(prepared.fresh(conditions), recorded=True)
            totals = clock.run()
            records.append([clock.record[f"{name}_kw"] for name in devices])
            return totals

        appraisal = Appraisal(devices, self._economics, self._site.steps, self._site.dt, operate)
        mean_kw = np.mean(records, axis=0)
        return float(appraisal.operating_cost), dict(zip(devices, mean_kw, strict=True))

    def _balance(self, side: str, power_kw: Mapping[str, Floats]) -> Indices:
        """Rows for one side: what is taken, less what is put in, is at most what is spare."""
        spare_kw, load_kw = np.zeros((2, self._site.steps))
        for name, values in power_kw.items():
            device = self._prepared.devices[name]
            joined = str(device.source) if isinstance(device, Converter) else name
            if self._prepared.bus.port(joined).side == side:
                spare_kw += values
                load_kw -= values * isinstance(device, Demand)
        rows = self._programme.rows(self._kwh(spare_kw))
        unmet = self._programme.variables(self._kwh(load_kw))
        self._programme.add(rows, unmet, -1.0)
        self._programme.add(self._unmet, unmet, 1.0)
        return rows

    def _add(self, name: str, device: Component) -> tuple[str, ...]:
        part, site = self._prepared.parts[name], self._site
        units = device.count * _best_condition(part, self._economics.years)
        working = units * part.series.get("availability", np.ones(site.steps))
        balance = self._balances[self._prepared.bus.port(name).side]
        if isinstance(device, Storage):
            bucket = envelope.bucket(part, site)
            self._add_store(name, bucket, units, working, balance)
            return bucket.relaxed
        if isinstance(device, Generator):
            line = envelope.generator_line(part, site, self._economics)
            self._add_line(line, working, balance, None)
            return line.relaxed
        if isinstance(device, Converter):
            inverting, rectifying = (envelope.converter_line(part, site, r) for r in (False, True))
            self._add_line(inverting, working, self._balances["ac"], self._balances["dc"])
            self._add_line(rectifying, working, self._balances["dc"], self._balances["ac"])
            return inverting.relaxed + rectifying.relaxed
        if isinstance(device, Dump):
            return ()
        raise envelope.Unboundable(f"the role '{device.role}' has no linear model")

    def _add_line(
        self, line: envelope.Line, working: Floats, to: Indices, source: Indices | None
    ) -> None:
        price = np.minimum.reduceat(line.price, self._starts)
        output = self._programme.variables(self._most_kwh(line.limit_kw, working), price)
        self._programme.add(to, output, -1.0)
        if source is not None:
            self._programme.add(source, output, np.minimum.reduceat(line.drawn, self._starts))

    def _add_store(
        self, name: str, bucket: envelope.Bucket, units: float, working: Floats, balance: Indices
    ) -> None:
        programme, blocks = self._programme, len(self._starts)
        retention = bucket.retention if self._merged == 1 else 1.0
        taken = programme.variables(self._most_kwh(bucket.charge_kw, working))
        given = programme.variables(self._most_kwh(bucket.discharge_kw, working), bucket.price)
        held = programme.variables(np.full(blocks, bucket.room_kwh * units))
        programme.add(balance, taken, 1.0)
        programme.add(balance, given, -1.0)
        rows = programme.rows((np.arange(blocks) == 0) * retention * bucket.initial_kwh * units)
        programme.add(rows, held, 1.0)
        programme.add(rows[1:], held[:-1], -retention)
        programme.add(rows, taken, -bucket.stored)
        programme.add(rows, given, bucket.drawn)
        end = programme.rows([0.0])
        programme.add(end, held[-1:], -1.0)
        self._ends[name] = int(end[0]), bucket.floor_kwh * units

    def _kwh(self, power_kw: Floats) -> Floats:
        return np.add.reduceat(power_kw, self._starts) * self._site.dt

    def _most_kwh(self, limit_kw: Floats | float, working: Floats) -> Floats:
        return self._kwh(np.where(working > 0, limit_kw, 0.0) * working)


def _is_given(device: Component) -> bool:
    """Whether its power is the same under every strategy."""
    carries = isinstance(device, Converter) and device.source is not None
    return carries or isinstance(device, Source | Demand)


def _best_condition(part: Part, years: int) -> float:
    """The mean over the project. Where wear decides its age, each year takes the best age."""
    device = part.model
    if not device.changes_with_years:
        return 1.0
    wears = device.life_field and getattr(device, device.life_field) not in (None, math.inf)
    life, conditions = Life(device.cost.life_years or math.inf), []
    for year in range(years):
        ages = np.linspace(0, year, 12 * year + 1) if wears else [life.age_ahead_years]
        conditions.append(max(device.condition(year, float(age)) for age in ages))
        life.serve(1, 0.0)
    return float(np.mean(conditions))
