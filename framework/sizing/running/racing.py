"""A race between the designs of a grid, for a study in which each takes many simulated years.

Every design is estimated on two years of the hardest scenario. Those that could still be the best
of their architecture are estimated again on more, and those that are still in the race are
simulated in full. The errors that the estimates turn out to have decide how close is close enough.
As in sport, each of these rounds is called a heat.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.economics.measure import Measure
from skerry.framework.evaluation import scenarios
from skerry.framework.evaluation.evaluator import years_simulated
from skerry.framework.evaluation.tasks import Sample
from skerry.framework.search import Points, Scores
from skerry.framework.sizing.problem import Problem

MOST_DESIGNS = 500_000
LEAST_SAVING = 6
"""A race is run only if a design takes this many times as long in full as in its first estimate."""

COST_MARGINS = (0.01, 0.004)
"""The share by which a first estimate of a cost, and a later one, may err beyond those seen."""
NEAR_MISSES = (0.15, 0.1)
"""The share of a limit by which those estimates may miss it, and their design stay in the race.

An estimate may replace a battery a year late, and so make its worst year worse than it is.
"""
STEPS_AT_ONCE = 1e9

_ARCHITECTURE, _HEATS_RUN, _VIOLATION, _ESTIMATES = range(4)
"""Rows of a race's table. From `_ESTIMATES` on, each heat has a row of costs and one of misses."""


def heats(problem: Problem) -> list[Sample]:
    """What is simulated in each heat, with the scenarios as yet in their own order."""
    years, every = years_simulated(problem.case), tuple(range(len(problem.scenarios)))
    first, whole = Sample(every[:1], min(years, 2)), Sample(every, years)
    second = Sample(every[: max(5, len(every) // 8)], min(years, 4))
    is_useful = 2 * _runs(first) <= _runs(second) <= _runs(whole) / 3
    return [first, *[second] * is_useful, whole]


def first_share(problem: Problem) -> float:
    """The share of a design's whole simulation that its first estimate takes."""
    first, *_, whole = heats(problem)
    return _runs(first) / _runs(whole)


def _runs(sample: Sample) -> int:
    return len(sample.scenarios) * (sample.years or 1)


class Race:
    """What it asks for next follows from its `table` alone, which a checkpoint keeps."""

    method = "racing"

    def __init__(self, problem: Problem, measures: list[Measure], designs: int) -> None:
        self._problem, self.budget = problem, designs
        self._grid = problem.space.grid(0, designs)
        order = self._hardest_first(measures)
        *estimates, whole = heats(problem)
        self._heats = [heat._replace(scenarios=order[: len(heat.scenarios)]) for heat in estimates]
        self._heats.append(Sample(whole.scenarios))
        steps = problem.steps_per_design / _runs(whole)
        self._at_once = [max(64, int(STEPS_AT_ONCE / (steps * _runs(h)))) for h in heats(problem)]
        table = np.full((_ESTIMATES + 2 * len(self._heats), designs), np.nan)
        table[_HEATS_RUN] = 0
        self.restore(table)

    def restore(self, table: Floats) -> None:
        self.table = table
        self._costs, self._misses = table[_ESTIMATES::2], table[_ESTIMATES + 1 :: 2]
        self._heat, self._entrants = self._next()

    @property
    def done(self) -> bool:
        return not self._entrants.size

    @property
    def proven(self) -> bool:
        """Whether no design was dropped on an estimate."""
        is_settled = (self.table[_HEATS_RUN] == len(self._heats)) | (self.table[_ARCHITECTURE] < 0)
        return self.done and bool(is_settled.all())

    @property
    def tried(self) -> int:
        return int(np.count_nonzero(self.table[_HEATS_RUN]))

    @property
    def sample(self) -> Sample:
        return self._heats[self._heat]

    @property
    def is_final(self) -> bool:
        """Whether the designs that it asks for are simulated in full."""
        return self._heat == len(self._heats) - 1

    @property
    def favourite(self) -> Points:
        """The design that looks best so far."""
        latest = self._latest(self._costs)
        return self._grid[np.lexsort([latest, self.table[_VIOLATION]])[:1]]

    def ask(self) -> Points:
        return self._grid[self._entrants]

    def learn(self, values: Mapping[str, Floats], scores: Scores) -> None:
        heat, entrants = self._heat, self._entrants
        if heat == 0:
            sizes = [values[name] > 0 for name in values if Measure(name).is_size]
            kind = sum(present * 2.0**n for n, present in enumerate(sizes))
            self.table[_ARCHITECTURE, entrants] = np.where(np.isnan(values["npc"]), -1, kind)
        self.table[_HEATS_RUN, entrants] = heat + 1
        self.table[_VIOLATION, entrants] = scores.violation
        self._costs[heat, entrants] = scores.cost
        self._misses[heat, entrants] = self._miss(values, self.sample)
        self.restore(self.table)

    def tell(self, scores: Scores) -> None:
        """It has learnt them already."""

    def _next(self) -> tuple[int, Ints]:
        """A heat, and the designs that are to run in it."""
        heats_run = self.table[_HEATS_RUN]
        wanted = heats_run == 0
        if not wanted.any():
            least, most = self._cost_ranges()
            may_pass = self._latest(self._misses - self._allowed_misses()[:, None]) <= 0
            for kind in np.unique(self.table[_ARCHITECTURE]):
                group = np.flatnonzero(self.table[_ARCHITECTURE] == kind)
                wanted[self._contenders(group, least, most, may_pass)] = True
            wanted &= heats_run < len(self._heats)
        heat = int(heats_run[wanted].min(initial=len(self._heats) - 1))
        return heat, np.flatnonzero(wanted & (heats_run == heat))[: self._at_once[heat]]

    def _contenders(self, group: Ints, least: Floats, most: Floats, may_pass: Any) -> Ints:
        """The designs of one architecture that could be its best."""
        violation, heats_run = self.table[_VIOLATION], self.table[_HEATS_RUN]
        hopeful, passing = group[may_pass[group]], group[violation[group] == 0]
        if not passing.size:  # its row in the table of architectures then shows the nearest design
            nearest = np.lexsort([least[group], violation[group], -heats_run[group]])[:2]
            return np.union1d(hopeful, group[nearest])
        leader = passing[most[passing].argmin()]
        hopeful = hopeful[np.argsort(least[hopeful], kind="stable")]
        count = int(np.searchsorted(least[hopeful], most[leader], side="right"))
        if heats_run[leader] < len(self._heats):  # it may yet fail, so others run beside it
            count += int((heats_run[group] > heats_run[leader]).sum()) // 4 + 1
        return np.union1d(hopeful[:count], [leader])

    def _cost_ranges(self) -> tuple[Floats, Floats]:
        """The least and the most that each design's true cost is believed to be."""
        latest, lows, highs = self._latest(self._costs), [], []
        for heat, estimate in enumerate(self._costs[:-1]):
            known = (self.table[_HEATS_RUN] > heat + 1) & (self.table[_VIOLATION] == 0)
            better, worse = latest[known], estimate[known]
            with np.errstate(all="ignore"):
                errors = (better - worse) / np.maximum(np.abs(better), np.abs(worse))
            errors = errors[np.isfinite(errors)] if np.isfinite(errors).any() else np.zeros(1)
            margin = max(COST_MARGINS[heat], np.ptp(errors) / 2)
            lows.append(errors.min() - margin)
            highs.append(errors.max() + margin)
        size = np.abs(np.nan_to_num(self._costs, posinf=0.0))
        least, most = (self._costs + size * np.array([*e, 0.0])[:, None] for e in (lows, highs))
        return self._latest(least), self._latest(most)

    def _allowed_misses(self) -> Floats:
        """By heat: twice the worst miss that was estimated for a design which then passed."""
        passed = (self.table[_HEATS_RUN] == len(self._heats)) & (self.table[_VIOLATION] == 0)
        worst = self._misses[:-1, passed].max(axis=1, initial=0.0)
        return np.append(np.maximum(NEAR_MISSES[: len(worst)], 2 * worst), 0.0)

    def _latest(self, by_heat: Floats) -> Floats:
        heat = np.maximum(self.table[_HEATS_RUN].astype(int) - 1, 0)
        latest: Floats = by_heat[heat, np.arange(len(heat))]
        return latest

    def _miss(self, values: Mapping[str, Floats], sample: Sample) -> Floats:
        """The largest share by which each design misses a limit, as far as a sample can tell."""
        miss = np.zeros(len(values["npc"]))
        is_part = len(sample.scenarios) < len(self._problem.scenarios)
        for name, limit in self._problem.limits.items():
            excess = name.excess(values[name], limit)
            scale = abs(limit) or 1e-3 * self._typical[name]
            if is_part and name.statistic != "worst":  # other scenarios may make up for these
                scale *= 10 * len(self._problem.scenarios) / len(sample.scenarios)
            miss = np.maximum(miss, np.nan_to_num(excess / scale, nan=np.inf, posinf=np.inf))
        return miss

    def _hardest_first(self, measures: list[Measure]) -> tuple[int, ...]:
        """The scenarios, by how many of a spread of designs fail in each."""
        problem, names = self._problem, scenarios.underlying(measures)
        points = problem.space.sample(np.random.default_rng(0), 64)
        each = problem.in_each_scenario(points, names, screened=True, years=2)
        self._typical = {}
        """The size of each limited metric, for a limit of zero."""
        failures = np.zeros(len(each))
        for name, limit in problem.limits.items():
            values = np.nan_to_num([rows[names.index(name.in_one_scenario)] for rows in each])
            self._typical[name] = float(np.abs(values).max()) or 1.0
            excess = name.excess(values, limit)
            failures += np.tanh(np.maximum(excess, 0) / (abs(limit) or 1e-9)).sum(axis=1)
        return tuple(np.argsort(-failures, kind="stable").tolist())
