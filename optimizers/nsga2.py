"""A search for a front, by pymoo's NSGA-II."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from skerry.framework.search import (
    InputError,
    Optimizer,
    Points,
    Search,
    Space,
    parameter,
    register,
)

_UNDEFINED = 1e30
"""This number replaces an undefined cost or violation, with which pymoo could not do arithmetic."""


@register("nsga2")
@attrs.define
class NSGA2(Optimizer):
    """Finds a Pareto front by non-dominated sorting (Deb, Pratap, Agarwal and Meyarivan 2002).

    It uses pymoo's implementation, with simulated binary crossover and polynomial mutation. The
    first generation holds the largest and the smallest design, which give the ends of a front.
    """

    objectives: ClassVar[tuple[int, ...]] = (2, 3)

    population: int = parameter(128, min=4, max=2_000, doc="Designs in each generation")

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        first = space.sample(rng, self.population)
        first[:2] = space.upper, space.lower
        algorithm = _algorithm(space, first)
        from pymoo.core.population import Population
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        offspring = Population.new(X=np.unique(first, axis=0))
        scores = yield offspring.get("X")
        bounds = {"xl": space.lower.copy(), "xu": space.upper.copy()}
        shape = {"n_var": len(space.names), "n_obj": scores.costs.shape[1], "n_ieq_constr": 1}
        with _seeded_globals(rng) as seed:
            algorithm.setup(Problem(**shape, **bounds), termination=NoTermination(), seed=seed)
            algorithm.ask()  # for the first generation, which has its scores already
        while True:
            costs = scores.costs
            violation = np.where(np.isfinite(costs).all(axis=1), scores.violation, np.inf)
            offspring.set(F=np.fmin(costs, _UNDEFINED), G=np.fmin(violation, _UNDEFINED)[:, None])
            with _seeded_globals(rng):
                algorithm.tell(infills=offspring)
                offspring = algorithm.ask()
            if offspring is None:  # it can breed no design that is new to it
                return
            scores = yield offspring.get("X")


@contextlib.contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[int]:
    """Seed the global generators for a moment, and then put the user's states back.

    pymoo 0.6.1 seeds them and draws on them.
    """
    seed = int(rng.integers(2**32))
    legacy: Any = np.random
    states = legacy.get_state(), random.getstate()
    legacy.seed(seed)
    random.seed(seed)
    try:
        yield seed
    finally:
        legacy.set_state(states[0])
        random.setstate(states[1])


def _algorithm(space: Space, first: Points) -> Any:
    try:
        from pymoo.algorithms.moo.nsga2 import NSGA2 as PymooNSGA2
        from pymoo.config import Config
        from pymoo.core.repair import Repair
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

    # Wide steps, since narrow ones are snapped back.
    return PymooNSGA2(len(first), first, crossover=SBX(eta=5), mutation=PM(eta=5), repair=Snap())
