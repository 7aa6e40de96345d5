"""Pigeon-inspired optimization: Mahesh, equations 11 and 12, completed after Duan and Qiao 2014."""

import math

import attrs
import numpy as np

from skerry.framework.search import Floats, Optimizer, Points, Search, Space, parameter, register
from skerry.optimizers.population import MOST_MEMBERS, Population


def map_and_compass(
    x: Points, velocity: Floats, best: Floats, factor: float, t: int, rand: Floats
) -> tuple[Points, Floats]:
    """Positions and velocities after iteration `t`, which counts from 1."""
    velocity = velocity * math.exp(-factor * t) + rand * (best - x)
    return x + velocity, velocity


def landmark(flock: Population, rand: Floats) -> Points:
    """The better half of the flock, moved towards its centre. `rand` has a row for each pigeon.

    The centre is the mean weighted by 1 / cost. Duan and Qiao also divide it by the number of
    pigeons, which would drag the flock towards the origin.
    """
    x, scores = flock.best(math.ceil(len(flock.points) / 2))
    weights = 1 / (scores.penalised() + 1e-12)
    centre = np.average(x, axis=0, weights=weights if weights.any() else None)
    moved: Points = x + rand[: len(x)] * (centre - x)
    return moved


@register("pio")
@attrs.define
class PIO(Optimizer):
    """A flock flies towards the best design it has seen, then halves and gathers (Mahesh).

    Map and compass: `v = v*exp(-R*t) + rand*(best - x)` and `x = x + v`. Landmark: the better
    half moves by `rand*(centre - x)`, until one pigeon is left. A new flock then sets out.
    The paper gives no settings.
    """

    population: int = parameter(128, min=4, max=MOST_MEMBERS, doc="Pigeons in the flock")
    compass_factor: float = parameter(
        0.02, min=0, doc="Map and compass factor R: how fast the velocity decays"
    )
    compass_iterations: int = parameter(
        40, min=0, doc="Iterations of the map and compass phase, T1"
    )
    landmark_iterations: int = parameter(3, min=0, doc="Iterations of the landmark phase, T2")

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        x = space.sample(rng, self.population)
        velocity = np.zeros_like(x)
        flock = Population(x, (yield x))
        best = flock.best(1)
        for t in range(1, self.compass_iterations + 1):
            x, velocity = map_and_compass(
                x, velocity, best.leader, self.compass_factor, t, rng.random(x.shape)
            )
            x = space.clip(x)
            flock = Population(x, (yield x))
            best = best.joined(*flock).best(1)
        for _ in range(self.landmark_iterations):
            if len(x) <= 2:  # the one pigeon left would be its own centre
                return
            x = landmark(flock, rng.random(x.shape))
            flock = Population(x, (yield x))
