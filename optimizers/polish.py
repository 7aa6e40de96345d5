"""A local search to finish with, a batch at a time."""

import numpy as np

from skerry.framework.search import Points, Search, Space
from skerry.optimizers.population import Population

PATIENCE = 8
"""Polishing ends after this many batches in a row without a better design."""


def polish(members: Population, space: Space, rng: np.random.Generator) -> Search:
    """Search around the best member until it stops improving.

    Steps are random mixtures of the ways from the best design to the next best. These lie along
    the edge of whatever requirement binds, so the steps follow that edge, and shrink as the
    designs draw together. Stepped variables and choices also try their neighbours.
    """
    n = len(members.points)
    elite = members.best(max(2, n // 4))
    idle = 0
    while idle < PATIENCE:
        steps = _steps(elite.points - elite.leader, n, space, rng)
        trials = _with_neighbours(space.snap(elite.leader + steps), space, rng)
        scores = yield trials
        idle = 0 if scores.beats(elite.scores[0]).any() else idle + 1
        elite = elite.joined(trials, scores).best(len(elite.points))


def _steps(ways: Points, n: int, space: Space, rng: np.random.Generator) -> Points:
    """Normal steps shaped like `ways`, with a little of every direction so that none is lost."""
    span = np.where(space.discrete, 0, space.upper - space.lower)
    reach = np.abs(ways[:, span > 0] / span[span > 0]).max(initial=0)
    along = rng.normal(size=(n, len(ways))) @ ways / np.sqrt(len(ways))
    astray = rng.normal(size=along.shape) * span * reach * 10 ** rng.uniform(-3, 0, (n, 1))
    steps: Points = rng.uniform(0.2, 1.5, (n, 1)) * (along + astray)
    return steps


def _with_neighbours(points: Points, space: Space, rng: np.random.Generator) -> Points:
    """The points with about two indices of each changed: by a step or so, or to any category."""
    if not space.discrete.any():
        return points
    near = points + np.rint(rng.laplace(0, 1.5, points.shape))
    moved = np.where(space.categorical, space.sample(rng, len(points)), near)
    chosen = space.discrete & (rng.random(points.shape) < 3 / (2 + points.shape[1]))
    return space.clip(np.where(chosen, moved, points))
