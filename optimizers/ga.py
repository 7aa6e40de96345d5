"""The genetic algorithm of Ramoji 2014."""

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.search import (
    Floats,
    InputError,
    Optimizer,
    Points,
    Search,
    Space,
    parameter,
    register,
)
from skerry.optimizers.population import MOST_MEMBERS, Population


def stochastic_uniform(weights: Floats, n: int, u: float) -> NDArray[np.intp]:
    """The members under `n` evenly spaced pointers along the cumulative weights, offset by `u`."""
    edges = np.cumsum(weights)
    pointers: Floats = (u + np.arange(n)) * edges[-1] / n
    return np.searchsorted(edges[:-1], pointers, side="right")


@register("ga")
@attrs.define
class GA(Optimizer):
    """Elitism, stochastic uniform selection and scattered crossover (Ramoji 2014).

    Parents are weighted by 1/sqrt(rank). A child of crossover takes each gene from either parent
    with equal odds, and each gene may then mutate. The other children are mutants of one parent
    in every gene, as in the MATLAB toolbox that the paper used. Its "adaptive feasible" mutation
    is not published: ours is a Gaussian step that shrinks to nothing as the budget is spent, and
    a fresh draw for a category.
    """

    population: int = parameter(100, min=4, max=MOST_MEMBERS, doc="Designs in each generation")
    elite: int = parameter(
        1, min=0, doc="Number of best designs that pass unchanged to the next generation"
    )
    crossover: float = parameter(
        0.8, min=0, max=1, doc="Crossover rate: probability that a child has two parents"
    )
    mutation: float = parameter(
        0.01, min=0, max=1, doc="Mutation rate of each gene after crossover"
    )
    mutation_scale: float = parameter(
        0.1, above=0, max=1, doc="Initial size of a mutation, as a share of the variable's range"
    )

    def check(self) -> None:
        if self.elite >= self.population:
            raise InputError(
                f"elite: {self.elite} leaves no room for children in a population of "
                f"{self.population}. Make it smaller."
            )

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        points = space.sample(rng, self.population)
        members = Population(points, (yield points))
        for spent in range(self.population, budget, self.population - self.elite):
            members = members.best(self.population)
            children = self._children(members.points, 1 - spent / budget, space, rng)
            members = members.best(self.elite).joined(children, (yield children))

    def _children(
        self, ranked: Points, time_left: float, space: Space, rng: np.random.Generator
    ) -> Points:
        n = self.population - self.elite
        weights = 1 / np.sqrt(np.arange(1, self.population + 1))
        parents = ranked[rng.permutation(stochastic_uniform(weights, 2 * n, rng.random()))]
        crossed = rng.random((n, 1)) < self.crossover
        shape = (n, len(space.names))
        children = np.where(crossed & (rng.random(shape) < 0.5), parents[n:], parents[:n])
        step = self.mutation_scale * time_left * (space.upper - space.lower)
        mutants = children + rng.normal(size=shape) * np.maximum(step, 0.5 * space.discrete)
        if space.categorical.any():
            mutants = np.where(space.categorical, space.sample(rng, n), mutants)
        mutated = ~crossed | (rng.random(shape) < self.mutation)
        return space.clip(np.where(mutated, mutants, children))
