"""Differential evolution, finished by a local search."""

import attrs
import numpy as np

from skerry.framework.search import Optimizer, Points, Search, Space, parameter, register
from skerry.optimizers.polish import polish
from skerry.optimizers.population import MOST_MEMBERS, Population, others

SETTLED = 1e-3
"""Polishing may begin when the population spans at most this share of every range."""


@register("differential_evolution")
@attrs.define
class DifferentialEvolution(Optimizer):
    """Each member gives way to its trial if that is better (Storn and Price 1997).

    The mutant is `x + F*(leader - x) + F*(a - b)`, with a random leader from among the best,
    two different random members a and b, and F drawn anew for each (current-to-pbest, Zhang and
    Sanderson 2009). The trial takes at least one variable from the mutant and the rest from x.
    Categories have no differences: a mutant takes a's, or now and then any. The best design is
    polished once the population has settled, or the budget is nearly spent.
    """

    population: int = parameter(96, min=4, max=MOST_MEMBERS, doc="Designs in each generation")
    crossover: float = parameter(
        0.9, min=0, max=1, doc="Crossover rate: probability that a variable comes from the mutant"
    )
    leaders: float = parameter(
        0.2, above=0, max=1, doc="Share of the best designs that the others move towards"
    )
    polish: float = parameter(
        0.2, min=0, max=1, doc="Share of the evaluations kept for a final local search"
    )

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        points = space.sample(rng, self.population)
        members = Population(points, (yield points))
        for _ in range(self.population, round(budget * (1 - self.polish)), self.population):
            trials = self._trials(members, space, rng)
            members = members.improved(trials, (yield trials))
            if self.polish and _settled(members.points, space):
                break
        if self.polish:
            yield from polish(members, space, rng)

    def _trials(self, members: Population, space: Space, rng: np.random.Generator) -> Points:
        x, n = members.points, self.population
        leaders = x[members.scores.order()[rng.integers(0, max(1, round(self.leaders * n)), n)]]
        a = rng.permutation(n)
        b = a[others(rng, n)]
        mutants = x + rng.uniform(0.4, 1, (n, 1)) * (leaders - x + x[a] - x[b])
        if space.categorical.any():
            categories = np.where(rng.random(x.shape) < 0.1, space.sample(rng, n), x[a])
            mutants = np.where(space.categorical, categories, mutants)
        crossed = rng.random(x.shape) < self.crossover
        crossed[np.arange(n), rng.integers(0, x.shape[1], n)] = True
        return space.clip(np.where(crossed, mutants, x))


def _settled(points: Points, space: Space) -> bool:
    narrow = np.maximum(SETTLED * (space.upper - space.lower), space.discrete)
    return bool((np.abs(points - points[0]) <= narrow).all())
