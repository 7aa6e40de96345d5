"""Checks on an optimizer, which is run on a few small problems that need no plant."""

import functools
from typing import NamedTuple

import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.search import Optimizer, Points, Range, Run, Scores, Search, Space
from skerry.framework.testing.conformance.findings import Doubt, Failure, NotApplicable

BUDGET = 3000
SMALL_BUDGETS = (1, 7, 150)

SPACES: dict[str, dict[str, Range | list[str]]] = {
    "ranges far from 0 to 1": {"a": Range(-900, -100), "b": Range(2000, 2010), "c": Range(0, 1e-3)},
    "ranges, steps and choices": {"a": Range(5, 50), "b": Range(0, 90, 10), "c": ["x", "y", "z"]},
    "one range": {"a": Range(10, 20)},
    "a grid": {"a": Range(10, 400, 10), "b": Range(1, 20, 1), "c": ["x", "y", "z"]},
}
"""The variables of each problem, by the words that name it in a message."""


class _WatchedRun(Run):
    """A run that keeps what its optimizer yields, as it was before it was snapped and cut."""

    def __init__(self, optimizer: Optimizer, space: Space, evaluations: int, seed: int) -> None:
        self.yielded: list[Points] = []
        objectives = min(optimizer.objectives)
        super().__init__(
            optimizer, space, evaluations=evaluations, seed=seed, objectives=objectives
        )

    @property
    def chosen(self) -> Optimizer:
        """The optimizer that does the work."""
        return self._optimizer

    def finish(self) -> "_WatchedRun":
        while not self.done:
            self.tell(_scores(self.space, self.ask(), self._objectives))
        return self

    def _advance(self, scores: Scores | None) -> Points | None:
        if scores is None:
            self._search = self._watched(self._search)
        return super()._advance(scores)

    def _watched(self, search: Search) -> Search:
        try:
            points = next(search)
            while True:
                if np.size(points):
                    self.yielded.append(np.array(points, dtype=float))
                points = search.send((yield points))
        except StopIteration:
            return


class _Problem(NamedTuple):
    words: str
    space: Space


class OptimizerChecks:
    """The checks on an optimizer. Each public method is one, and they run in order."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer

    def runs(self) -> None:
        for problem, run in self._runs.items():
            if not run.evaluations:
                raise Failure(f"on {problem.words}, search yields no design.")

    def budget(self) -> None:
        """It plans within the limit, tries something on any budget, and uses most of it."""
        for problem in self._runs:
            for limit in (*SMALL_BUDGETS, BUDGET):
                if self._takes(problem, limit):
                    self._spends(problem, limit)
        for problem, run in self._runs.items():
            if run.evaluations < run.budget / 2 and not run.proven:
                raise Doubt(
                    f"on {problem.words}, it stops after {run.evaluations:,} of {run.budget:,} "
                    "evaluations. When search is called again, let it yield again."
                )

    def bounds(self) -> None:
        """A point outside the bounds is scored as another design, the nearest one inside."""
        outside = {problem: _outside(run) for problem, run in self._runs.items()}
        problem = max(outside, key=lambda problem: outside[problem][0])
        share, example = outside[problem]
        if share:
            raise (Failure if share > 0.5 else Doubt)(
                f"on {problem.words}, {100 * share:.3g}% of its points are outside the bounds, "
                f"such as {example}. Each gets the score of the nearest design inside. Yield "
                "space.clip(points)."
            )

    def repeatability(self) -> None:
        """Check that a seed repeats its points, even after a search with another seed."""
        for problem, first in self._runs.items():
            self._run(problem, BUDGET, seed=2)
            second = self._run(problem, BUDGET)
            a, b = np.vstack(first.yielded), np.vstack(second.yielded)
            if not np.array_equal(a, b):
                raise Failure(
                    f"on {problem.words}, two searches with one seed try different designs. Draw "
                    "random numbers only from rng, and keep state in the variables of search."
                )

    @functools.cached_property
    def _runs(self) -> dict[_Problem, _WatchedRun]:
        """A whole search of each problem that the optimizer takes."""
        problems = [_Problem(words, Space(variables)) for words, variables in SPACES.items()]
        if not (taken := [problem for problem in problems if self._takes(problem, BUDGET)]):
            raise NotApplicable(f"it refuses each of the kit's problems: {'; '.join(SPACES)}.")
        return {problem: self._run(problem, BUDGET) for problem in taken}

    def _takes(self, problem: _Problem, limit: int) -> bool:
        """Whether it accepts a problem and a limit. It may refuse them in `budget`."""
        try:
            self._optimizer.budget(problem.space, limit)
        except InputError:
            return False
        return True

    def _run(self, problem: _Problem, limit: int, seed: int = 1) -> _WatchedRun:
        try:
            return _WatchedRun(self._optimizer, problem.space, limit, seed).finish()
        except Exception as error:
            error.add_note(f"The problem had {problem.words}, and a budget of {limit:,}.")
            raise

    def _spends(self, problem: _Problem, limit: int) -> None:
        run = self._runs[problem] if limit == BUDGET else self._run(problem, limit)
        planned = run.chosen.budget(problem.space, limit)
        if not is_number(planned) or not 1 <= planned <= limit:
            raise Failure(
                f"with a limit of {limit:,} evaluations, budget() plans {planned!r}. Plan from 1 "
                "up to the limit, or refuse with InputError."
            )
        if not run.evaluations:
            raise Failure(
                f"with a budget of {limit:,}, search yields no design. Yield a whole population: "
                "it is cut to what is left."
            )


CHECKS = tuple(name for name in vars(OptimizerChecks) if not name.startswith("_"))


def _scores(space: Space, points: Points, objectives: int) -> Scores:
    """Score points on a bowl with costs of both signs, a strip of NaN and an infeasible bottom."""
    x = (points - space.lower) / (space.upper - space.lower)
    cost = 100 * ((x - 0.3) ** 2).sum(axis=1) - 5
    cost[(x[:, 0] > 0.8) & (x[:, 0] < 0.85)] = np.nan
    others = [((x - centre) ** 2).sum(axis=1) for centre in (0.7, 0.5)[: objectives - 1]]
    return Scores(cost, 0.4 - x.mean(axis=1), others)


def _outside(run: _WatchedRun) -> tuple[float, str]:
    """The share of the points that lie outside the bounds, and the first such coordinate."""
    space, points = run.space, np.vstack(run.yielded)
    rounding = 1e-9 * (space.upper - space.lower)
    wrong = (points < space.lower - rounding) | (points > space.upper + rounding)
    row, n = np.unravel_index(wrong.argmax(), wrong.shape)
    example = f"{points[row, n]:g} where they are {space.lower[n]:g} and {space.upper[n]:g}"
    return float(wrong.any(axis=1).mean()), example
