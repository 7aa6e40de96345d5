"""One problem's search in progress: its runs, its log, and what a checkpoint keeps of them."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import Note
from skerry.framework.evaluation.sharing import Meter
from skerry.framework.plant.case import split
from skerry.framework.search import Points, Scores
from skerry.framework.sizing import architectures, goals
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.log import Log, Ranking
from skerry.framework.sizing.running.runs import Enumeration, SearchOptions, Stage, plan

KEPT_METRICS = ("npc", "lcoe", "capital", "lpsp", "fuel_l")
"""Worked out for every design, besides the objective and the requirements."""

KEPT_OF_A_CASE = 200


class SearchState:
    """Asks for designs and is told their values.

    Given `meters` it is one of several cases that share simulations, and seeks only its best.
    """

    def __init__(
        self, problem: Problem, settings: SearchOptions, meters: set[Meter] | None = None
    ) -> None:
        self.problem, self.settings = problem, settings
        self.has_front = len(problem.objectives) > 1 and meters is None
        varied = {split(address)[0] for address in problem.space.names}
        sizes = [f"{name}:size" for name in architectures.suppliers(problem.case) if name in varied]
        shown = [*map(goals.metric_of, problem.objectives), *problem.require, *KEPT_METRICS]
        names = list(dict.fromkeys([*shown, *problem.objectives, *problem.limits, *sizes]))
        self.log = Log(names, problem.objectives, None if meters is None else KEPT_OF_A_CASE)
        problem.try_each_choice(names, meters)
        self.notes: list[Note] = []
        self._stages = plan(problem, settings, self.has_front, self.notes)
        self.main = self._stages[0]
        self.planned = sum(stage.budget for stage in self._stages)
        self.skips_architectures = bool(sizes) and len(self._stages) == 1
        self._others = list(problem.objectives.items())[1:] if self.has_front else []
        self._chunk = 1
        self._told: list[Floats] | None = None
        """For a checkpoint: each population's costs, violations and further costs."""
        self._trail = 0
        """A checksum of the designs that those were for."""

    def prepare(self, chunk: int, chunks_at_once: int, resumable: bool) -> None:
        """Set how many designs an enumeration logs at a time, and how many chunks it asks for."""
        self._chunk = chunk
        if isinstance(self.main, Enumeration):
            self.main.stride = chunk * chunks_at_once
        elif resumable:
            self._told = []

    @property
    def stage(self) -> Stage | None:
        """The run to ask next, or None when all are done."""
        for stage in self._stages:
            if not stage.done:
                return stage
        return None

    def record(self, points: Points, values: Mapping[str, Floats]) -> tuple[Scores, list[Floats]]:
        """Log what the stage asked for. Gives what it is then to be told."""
        scores = self.problem.judge(values)
        others = [sign * values[name] for name, sign in self._others]
        if len(points) <= self._chunk:
            self.log.add(points, values, scores)
        else:
            for start in range(0, len(points), self._chunk):
                part = slice(start, start + self._chunk)
                self.log.add(points[part], {n: v[part] for n, v in values.items()}, scores[part])
        if self._told is not None:
            self._told.append(np.vstack([scores.cost, scores.violation, *others]))
            self._trail = zlib.crc32(points.tobytes(), self._trail)
        return scores, others

    def state(self) -> dict[str, Any]:
        """Arrays from which `restore` carries on."""
        return {
            "counts": np.array([self.log.evaluations, self._trail]),
            "history": np.array(self.log.history),
            "table": self.log.ranked().table,
            "told": np.hstack(self._told or [np.empty((0, 0))]),
        }

    def restore(self, counts: Any, history: Floats, table: Floats, told: Floats) -> None:
        """A run follows from its seed and its scores, so telling them again brings it back."""
        evaluations, trail = counts.tolist()
        self.log.restore(evaluations, history, table)
        if isinstance(self.main, Enumeration):
            self.main.position = evaluations
        else:
            self._told, start = [told], 0
            while start < evaluations and (stage := self.stage):
                points = stage.ask()
                self._trail = zlib.crc32(points.tobytes(), self._trail)
                cost, violation, *others = told[:, start : (start := start + len(points))]
                if start <= evaluations:
                    stage.tell(Scores(cost, violation), others)
        if self._trail != trail:
            raise InputError("the optimizer now asks for other designs than it did")
        ranking = self.log.ranked()
        best = ranking.best_of_each_architecture()
        values = self.problem.evaluate(ranking.points[best], self.log.metrics)
        if difference := disagreement(ranking, best, values):
            raise InputError(f"the best designs now give other results ({difference})")


def disagreement(ranking: Ranking, places: list[int], values: Mapping[str, Floats]) -> str | None:
    """A value that was logged for these designs and is not what they give now, in words."""
    for name, logged in ranking.values.items():
        differs = ~np.isclose(logged[places], values[name], rtol=1e-9, atol=1e-9, equal_nan=True)
        for n in np.flatnonzero(differs):
            then, now = logged[places[n]], values[name][n]
            return f"{goals.metric_of(name)} was {then:.12g} and is {now:.12g}"
    return None
