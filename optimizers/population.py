"""Designs with their scores, as the evolutionary optimizers keep them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.framework.search import Floats, Points, Scores

MOST_MEMBERS = 10_000
"""Polishing takes memory in the square of a population."""


class Population(NamedTuple):
    """Points, and the scores of the designs they stand for."""

    points: Points
    scores: Scores

    @property
    def leader(self) -> Floats:
        """The best point."""
        point: Floats = self.points[self.scores.best()]
        return point

    def take(self, indices: NDArray[np.intp]) -> "Population":
        """The members at these indices."""
        return Population(self.points[indices], self.scores[indices])

    def best(self, n: int) -> "Population":
        """The best `n` members, in order."""
        return self.take(self.scores.order()[:n])

    def improved(self, points: Points, scores: Scores) -> "Population":
        """Each member, or the new point in its place where that is strictly better."""
        better = scores.beats(self.scores)
        return Population(
            np.where(better[:, None], points, self.points), scores.where(better, self.scores)
        )

    def joined(self, points: Points, scores: Scores) -> "Population":
        """These members followed by new ones."""
        return Population(np.vstack([self.points, points]), self.scores.join(scores))


def others(rng: np.random.Generator, n: int) -> NDArray[np.intp]:
    """For each of `n` members, the index of a random other one."""
    return (np.arange(n) + rng.integers(1, n, n)) % n
