"""Teaching-learning-based optimization, as in Ramoji 2014, section VIII."""

import attrs
import numpy as np

from skerry.framework.search import Floats, Optimizer, Points, Search, Space, parameter, register
from skerry.optimizers.population import MOST_MEMBERS, Population, others


def teach(x: Points, teacher: Floats, mean: Floats, factor: Floats, rand: Floats) -> Points:
    """The teacher's move, which draws the mean of the class towards its best member."""
    return x + rand * (teacher - factor * mean)


def learn(learners: Population, partners: Population, rand: Floats) -> Points:
    """The learner's move: away from a worse partner, and otherwise towards it."""
    away = learners.points - partners.points
    ahead = learners.scores.beats(partners.scores)[:, None]
    return learners.points + rand * np.where(ahead, away, -away)


@register("tlbo")
@attrs.define
class TLBO(Optimizer):
    """A class learns from its best member, then in pairs (Ramoji 2014).

    Teacher: `x + rand*(best - TF*mean)`, with TF drawn from 1 and 2. Learner: `x + rand*(x - p)`
    if x is better than a random other member p, else `x + rand*(p - x)`. A move is kept only if
    it is an improvement. The whole class moves at once in each phase.
    """

    population: int = parameter(
        96, min=4, max=MOST_MEMBERS, doc="Designs (learners) in the population"
    )

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        n = self.population
        x = space.sample(rng, n)
        members = Population(x, (yield x))
        while True:
            x, factor = members.points, rng.integers(1, 3, (n, 1)).astype(float)
            x = space.clip(teach(x, members.leader, x.mean(axis=0), factor, rng.random(x.shape)))
            members = members.improved(x, (yield x))
            x = space.clip(learn(members, members.take(others(rng, n)), rng.random(x.shape)))
            members = members.improved(x, (yield x))
