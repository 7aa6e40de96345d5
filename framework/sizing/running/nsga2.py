"""A search for a front, by pymoo's NSGA-II (Deb, Pratap, Agarwal & Meyarivan 2002)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.search import Points, Scores, Space
from skerry.framework.search.coverage import Coverage

POPULATION = 128

_UNDEFINED = 1e30
"""Stands for an undefined cost or violation, with which pymoo could not do arithmetic."""


class Nsga2:
    """Asks and is told like a Run. It ends early if it can breed no design that is new to it."""

    method = "nsga2"

    def __init__(self, space: Space, objectives: int, budget: int, seed: int) -> None:
        self.space, self.budget = space, budget
        self._evaluations = 0
        self._coverage = Coverage(space, budget)
        self._algorithm = _algorithm(space, objectives, seed)
        self._offspring = self._breed()

    @property
    def done(self) -> bool:
        return self._offspring is None

    @property
    def proven(self) -> bool:
        return self._coverage.complete

    def ask(self) -> Points:
        return np.array(self._offspring.get("X"), dtype=float)

    def tell(self, scores: Scores, others: Sequence[Floats]) -> None:
        """`others` are the costs by the second objective and the third."""
        costs = np.column_stack([scores.cost, *others])
        violation = np.where(np.isfinite(costs).all(axis=1), scores.violation, np.inf)
        self._evaluations += len(scores)
        self._coverage.add(self.ask())
        self._offspring.set(F=np.fmin(costs, _UNDEFINED), G=np.fmin(violation, _UNDEFINED)[:, None])
        self._algorithm.tell(infills=self._offspring)
        self._offspring = self._breed()

    def _breed(self) -> Any:
        left = self.budget - self._evaluations
        offspring = self._algorithm.ask() if left and not self.proven else None
        return None if offspring is None else offspring[:left]


def _algorithm(space: Space, objectives: int, seed: int) -> Any:
    try:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.config import Config
        from pymoo.core.problem import Problem
        from pymoo.core.repair import Repair
        from pymoo.core.termination import NoTermination
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM
    except ImportError as error:
        raise InputError(
            "minimize: a front with too many designs to try them all needs pymoo. Install it "
            "with `pip install pymoo`, or give each range a step and use the "
            "optimizer 'exhaustive'."
        ) from error
    Config.warnings["not_compiled"] = False  # it would be printed on standard output

    class Snap(Repair):  # type: ignore[misc]
        def _do(self, problem: Any, points: Points, **_: Any) -> Points:
            return space.snap(points)

    # Wide steps, since narrow ones are snapped back. The extremes give the ends of a front.
    first = space.sample(np.random.default_rng(seed), POPULATION)
    first[:2] = space.upper, space.lower
    algorithm = NSGA2(POPULATION, first, crossover=SBX(eta=5), mutation=PM(eta=5), repair=Snap())
    bounds = {"xl": space.lower.copy(), "xu": space.upper.copy()}
    problem = Problem(n_var=len(space.names), n_obj=objectives, n_ieq_constr=1, **bounds)
    return algorithm.setup(problem, termination=NoTermination(), seed=seed)
