"""Particle swarm optimization."""

import attrs
import numpy as np

from skerry.framework.search import Optimizer, Search, Space, parameter, register
from skerry.optimizers.population import MOST_MEMBERS, Population


@register("pso")
@attrs.define
class PSO(Optimizer):
    """Particles are drawn to their own best design and the swarm's (Kennedy and Eberhart 1995).

    `v = inertia*v + cognitive*rand*(own_best - x) + social*rand*(best - x)` and `x = x + v`, with
    rand drawn for each variable. The defaults are the constriction of Clerc and Kennedy 2002.
    A particle that meets a bound stops there.
    """

    population: int = parameter(96, min=4, max=MOST_MEMBERS, doc="Particles in the swarm")
    inertia: float = parameter(
        0.7298, min=0, max=1, doc="Inertia weight: share of its velocity that a particle keeps"
    )
    cognitive: float = parameter(
        1.49618, min=0, doc="Weight of the pull towards a particle's own best design"
    )
    social: float = parameter(
        1.49618, min=0, doc="Weight of the pull towards the swarm's best design"
    )

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        x = space.sample(rng, self.population)
        velocity = np.zeros_like(x)
        bests = Population(x, (yield x))
        while True:
            velocity = (
                self.inertia * velocity
                + self.cognitive * rng.random(x.shape) * (bests.points - x)
                + self.social * rng.random(x.shape) * (bests.leader - x)
            )
            aim = x + velocity
            x = space.clip(aim)
            velocity[x != aim] = 0
            bests = bests.improved(x, (yield x))
