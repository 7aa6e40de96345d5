"""The adaptive genetic algorithm of Chen 2013, equations 34 to 38."""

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


def adaptive_rate(
    f: Floats, f_max: float, f_avg: float, k: float, p1: float, p2: float, c: float
) -> Floats:
    """The chance of crossover or mutation at fitness `f` (eq. 35 and 38), at most 1.

    It falls from p1 for the average member towards p2 for the fittest, and rises by k over the
    population's dispersion, so that a population that draws together is stirred.
    """
    if f_max - f_avg <= 1e-12 * f_avg:
        return np.full(len(f), 1.0 if k else p1)
    dispersion = (f_max - f_avg) / f_avg
    lead = np.maximum(0, f - f_avg) / (f_max - f_avg)
    return np.minimum(1, k / dispersion + p1 * (p2 / p1) ** (c * lead))


def blend(a: Points, b: Points, genes: NDArray[np.bool_], rc: Floats) -> tuple[Points, Points]:
    """Both children of arithmetic crossover at the marked genes (eq. 34)."""
    return np.where(genes, rc * a + (1 - rc) * b, a), np.where(genes, rc * b + (1 - rc) * a, b)


def mutate(x: Points, space: Space, progress: float, b: float, rand: Floats, rm: Floats) -> Points:
    """A step towards one bound or the other, that vanishes as `progress` nears 1 (eq. 36, 37)."""
    share = 1 - rand ** ((1 - progress) ** b)
    moved: Points = x + share * (np.where(rm >= 0.5, space.upper, space.lower) - x)
    return moved


@register("adaptive_ga")
@attrs.define
class AdaptiveGA(Optimizer):
    """A genetic algorithm whose rates follow fitness and dispersion (Chen 2013).

    A pair crosses at one gene, at the rate of its fitter parent, and a child mutates in one gene,
    at the rate of the parent it replaces. Fitness is 1 / penalised cost: the paper equates it
    with cost, which would protect the worst designs. It names no rule of selection: here the
    better half of parents and children together survives. Of the settings it gives only b = 2.
    """

    population: int = parameter(96, min=4, max=MOST_MEMBERS, doc="Designs in each generation")
    crossover: float = parameter(
        0.9, above=0, max=1, doc="Crossover rate of average and worse designs, p_c1"
    )
    crossover_fittest: float = parameter(
        0.6, above=0, max=1, doc="Crossover rate of the best design, p_c2"
    )
    crossover_stirring: float = parameter(
        0.01, min=0, max=1, doc="Rise of the crossover rate as the population converges, k_c"
    )
    crossover_amplitude: float = parameter(
        1.0, min=0, doc="How fast the crossover rate falls to p_c2, c"
    )
    mutation: float = parameter(
        0.3, above=0, max=1, doc="Mutation rate of average and worse designs, p_m1"
    )
    mutation_fittest: float = parameter(
        0.1, above=0, max=1, doc="Mutation rate of the best design, p_m2"
    )
    mutation_stirring: float = parameter(
        0.01, min=0, max=1, doc="Rise of the mutation rate as the population converges, k_m"
    )
    mutation_amplitude: float = parameter(
        1.0, min=0, doc="How fast the mutation rate falls to p_m2, m"
    )
    shrink: float = parameter(2.0, min=0, doc="How fast mutation steps shrink, b")

    def check(self) -> None:
        for name in ("crossover", "mutation"):
            usual, fittest = getattr(self, name), getattr(self, f"{name}_fittest")
            if fittest > usual:
                raise InputError(
                    f"{name}_fittest: {fittest:g} is above {name}, {usual:g}, which would disturb "
                    "the best designs most. Make it smaller."
                )

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        points = space.sample(rng, self.population)
        members = Population(points, (yield points))
        for spent in range(self.population, budget, self.population):
            children = self._children(members, spent / budget, space, rng)
            members = members.joined(children, (yield children)).best(self.population)

    def _children(
        self, members: Population, progress: float, space: Space, rng: np.random.Generator
    ) -> Points:
        crossover, mutation = self._rates(1 / members.scores.penalised())
        n, d = members.points.shape
        pairs = rng.permutation(np.arange(n + n % 2) % n).reshape(2, -1)
        genes = _one_gene(crossover[pairs].min(axis=0), d, rng)  # the fitter has the lower rate
        a, b = members.points[pairs]
        children = np.vstack(blend(a, b, genes, rng.random((len(a), 1))))
        rand, rm = rng.random((2, len(children), 1))
        mutants = mutate(children, space, progress, self.shrink, rand, rm)
        return np.where(_one_gene(mutation[pairs.ravel()], d, rng), mutants, children)[:n]

    def _rates(self, fitness: Floats) -> tuple[Floats, Floats]:
        """Each member's rate of crossover, and of mutation."""
        among = fitness, float(fitness.max()), float(fitness.mean())
        crossover = self.crossover_stirring, self.crossover, self.crossover_fittest
        mutation = self.mutation_stirring, self.mutation, self.mutation_fittest
        return (
            adaptive_rate(*among, *crossover, self.crossover_amplitude),
            adaptive_rate(*among, *mutation, self.mutation_amplitude),
        )


def _one_gene(rates: Floats, genes: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """A row of flags for each rate. The rate is the chance that one random gene is marked."""
    gene = np.where(rng.random(len(rates)) < rates, rng.integers(0, genes, len(rates)), -1)
    marked: NDArray[np.bool_] = gene[:, None] == np.arange(genes)
    return marked
