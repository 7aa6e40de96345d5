"""Optimizers side by side on one problem, each with several seeds and the same budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, parameter
from skerry.framework.core.notes import Note, as_notes, info, notes_for_json, warning
from skerry.framework.planning.comparison.entrants import labelled
from skerry.framework.search import Optimizer, Run, Scores
from skerry.framework.sizing import undefined
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.log import Log

if TYPE_CHECKING:
    import pandas as pd

EVALUATIONS = 2_000
"""The default budget of one run."""
MOST_SEEDS = 200
MOST_EVALUATIONS = 10_000_000
"""The most designs that all the runs may try together."""
_CURVE_POINTS = 400


@attrs.define
class _Budget(Model):
    seeds: int = parameter(min=1, max=MOST_SEEDS)
    evaluations: int = parameter(min=1)
    seed: int = parameter(min=0)


@attrs.frozen(eq=False)
class Trial:
    """One run of one optimizer."""

    seed: int
    evaluations: int
    objective: float | None
    """The objective of the run's best design, or None if it found no feasible one."""
    design: dict[str, Any]
    """The run's best design or, if none was feasible, the nearest."""
    improvements: Floats = attrs.field(repr=False)
    """A row for each feasible design that beat those before: its number, and its objective."""

    def best_after(self, evaluations: Floats) -> Floats:
        """The best feasible objective so far, which is infinite before the first."""
        numbers, objectives = self.improvements.T
        return np.append(np.inf, objectives)[np.searchsorted(numbers, evaluations, side="right")]


@attrs.frozen(eq=False)
class OptimizerComparison:
    """A run that found no feasible design ranks last, and has no value of the objective."""

    minimize: str
    """The objective."""
    evaluations: int
    """The budget of each run."""
    runs: Mapping[str, Sequence[Trial]] = attrs.field(repr=False)
    """The trials of each optimizer. The optimizer with the lowest median comes first."""
    notes: tuple[Note, ...] = attrs.field(converter=as_notes)
    """What was assumed or repaired, and the warnings."""

    @property
    def table(self) -> pd.DataFrame:
        """Each optimizer's `best`, `median` and `worst` objective, and its `feasible_runs`."""
        import pandas as pd

        rows = {name: self._row(name) for name in self.runs}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("optimizer")
        return table.astype(dict.fromkeys(("best", "median", "worst"), float))

    def convergence(self, name: str) -> pd.DataFrame:
        """An optimizer's `best`, `median` and `worst` run so far, by `evaluations`."""
        import pandas as pd

        spread = np.linspace(1, self.evaluations, _CURVE_POINTS), _early(self.evaluations)
        numbers = np.unique(np.concatenate(spread).round())
        index = pd.Index(numbers.astype(int), name="evaluations")
        return pd.DataFrame(_statistics(self.runs[name], numbers), index).replace(np.inf, np.nan)

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        keys = "seed", "evaluations", "objective", "design"
        optimizers = {
            name: self._row(name) | {"runs": [{k: getattr(t, k) for k in keys} for t in trials]}
            for name, trials in self.runs.items()
        }
        about = {"minimize": self.minimize, "evaluations": self.evaluations}
        return about | {"optimizers": optimizers} | notes_for_json(self.notes)

    def _row(self, name: str) -> dict[str, Any]:
        trials = self.runs[name]
        ends = {key: value if value < math.inf else None for key, value in _ends(trials).items()}
        return ends | {"feasible_runs": sum(trial.objective is not None for trial in trials)}


def compare_optimizers(
    problem: Problem,
    optimizers: Mapping[str, Optimizer] | Iterable[Optimizer | str],
    *,
    seeds: int = 10,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> OptimizerComparison:
    """Run each optimizer on a problem several times, with the same seeds and the same budget.

    Args:
        problem: A sizing problem with one objective.
        optimizers: Registered names or objects, or a dict of objects by label.
        seeds: The number of runs of each optimizer, at most 200.
        evaluations: The designs that one run may try. The default is 2,000.
        seed: The seed of the first run. The others count on from it.
        progress: A function that is told the evaluations done, and those planned.

    Returns:
        Every run, with the best, median and worst objective and the convergence curves.
    """
    entrants = labelled("optimizers", optimizers, Optimizer, "GA()")
    evaluations = EVALUATIONS if evaluations is None else evaluations
    budget = _Budget(seeds=seeds, evaluations=evaluations, seed=seed)
    if len(problem.objectives) > 1:
        raise InputError("minimize: optimizers are compared on one objective. Give one metric.")
    if (total := len(entrants) * budget.seeds * budget.evaluations) > MOST_EVALUATIONS:
        raise InputError(
            f"evaluations: the runs come to {total:,} designs, and the limit is "
            f"{MOST_EVALUATIONS:,}. Use fewer seeds or fewer evaluations."
        )
    searches = {
        name: [_Search(name, entrant, problem, budget, n) for n in range(budget.seeds)]
        for name, entrant in entrants.items()
    }
    _run_together(problem, [search for each in searches.values() for search in each], progress)
    _refuse_undefined(problem, [search.run for each in searches.values() for search in each])
    runs = {name: [search.trial(problem) for search in each] for name, each in searches.items()}
    runs = dict(sorted(runs.items(), key=lambda item: _merit(item[1])))
    notes = [*problem.notes, *_notes(runs, budget.evaluations)]
    return OptimizerComparison(problem.minimize, budget.evaluations, runs, notes)


def _refuse_undefined(problem: Problem, runs: Sequence[Run]) -> None:
    """Refuse an objective or a requirement that is not a number at the best design of any run."""
    points = np.array([run.best_point for run in runs])
    values = problem.evaluate(points, names := [*problem.objectives, *problem.limits])
    log = Log(names)
    log.add(points, values, problem.judge(values))
    undefined.refuse(problem, log.ranked())


class _Search:
    """A run that notes the very evaluation at which each improvement came."""

    def __init__(
        self, name: str, optimizer: Optimizer | str, problem: Problem, budget: _Budget, number: int
    ) -> None:
        self.seed, most = budget.seed + number, budget.evaluations
        self.run = Run(optimizer, problem.space, evaluations=most, seed=self.seed, affordable=most)
        if self.run.done:
            raise InputError(f"{name}.search: proposed no design. Yield at least one point.")
        self.name, self._least = name, math.inf
        self._improvements: list[tuple[int, float]] = []

    def tell(self, scores: Scores) -> None:
        costs = np.where(scores.violation == 0, scores.cost, np.inf)
        least = np.minimum.accumulate(np.append(self._least, costs))
        for n in np.flatnonzero(least[1:] < least[:-1]).tolist():
            self._improvements.append((self.run.evaluations + n + 1, costs[n]))
        self._least = float(least[-1])
        with located(f"under {self.name}"):
            self.run.tell(scores)

    def trial(self, problem: Problem) -> Trial:
        assert self.run.best_point is not None
        return Trial(
            seed=self.seed,
            evaluations=self.run.evaluations,
            objective=self._least if self._improvements else None,
            design=problem.design(self.run.best_point),
            improvements=np.reshape(self._improvements, (-1, 2)),
        )


def _run_together(
    problem: Problem, searches: list[_Search], progress: Callable[[int, int], None] | None
) -> None:
    """Let every run ask once in each round, since one large batch is faster than many small."""
    planned = sum(search.run.budget for search in searches)
    while running := [search for search in searches if not search.run.done]:
        asked = [search.run.ask() for search in running]
        distinct, places = np.unique(np.vstack(asked), axis=0, return_inverse=True)
        scores = problem.scores(distinct)
        ends = np.cumsum([len(points) for points in asked])
        for search, own in zip(running, np.split(places.ravel(), ends[:-1]), strict=True):
            search.tell(scores[own])
        if progress:
            progress(sum(search.run.evaluations for search in searches), planned)


def _early(evaluations: int) -> Floats:
    """Points that lie closer together at the start, where a curve falls fastest."""
    return np.geomspace(1, evaluations, _CURVE_POINTS // 4)


def _statistics(trials: Sequence[Trial], evaluations: Floats) -> dict[str, Floats]:
    each = np.array([trial.best_after(evaluations) for trial in trials])
    return {"best": each.min(axis=0), "median": np.median(each, axis=0), "worst": each.max(axis=0)}


def _ends(trials: Sequence[Trial]) -> dict[str, float]:
    return {key: float(end[0]) for key, end in _statistics(trials, np.array([np.inf])).items()}


def _merit(trials: Sequence[Trial]) -> tuple[float, ...]:
    ends = _ends(trials)
    return ends["median"], ends["worst"], ends["best"]


def _notes(runs: Mapping[str, Sequence[Trial]], evaluations: int) -> Iterator[Note]:
    for name, trials in runs.items():
        if failed := sum(trial.objective is None for trial in trials):
            yield warning(
                "infeasible_runs",
                f"{name} found no feasible design in {failed} of its {len(trials)} runs. Those "
                "runs rank last, and have no value.",
            )
        if (fewest := min(trial.evaluations for trial in trials)) < evaluations:
            yield info(
                "budget_not_spent",
                f"A run of {name} ended after {fewest:,} of its {evaluations:,} evaluations. A run "
                "ends early when it has tried every design, or when its own settings say so.",
            )
