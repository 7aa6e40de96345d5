"""The base class of every search algorithm."""

import abc
from collections.abc import Generator
from typing import ClassVar

import attrs
import numpy as np

from skerry.framework.core.fields import Model
from skerry.framework.search.scores import Scores
from skerry.framework.search.space import Points, Space

DEFAULT_EVALUATIONS = 20_000
MOST_EVALUATIONS = 1_000_000_000

MOST_VISITS = 20
"""A budget above the default is cut to this many evaluations for each design of a grid."""

Search = Generator[Points, Scores, None]
"""What `Optimizer.search` returns: it yields points and is sent their scores."""


@attrs.define
class Optimizer(Model, abc.ABC):
    """A rule for choosing the next designs to try. Subclasses write `search`.

    Fields are settings. What a search remembers lives in the local variables of `search`.
    """

    registry_kind: ClassVar[str] = "optimizers"

    objectives: ClassVar[tuple[int, ...]] = (1,)
    """The numbers of objectives that it can take. With 2 or 3 it reads `Scores.costs`."""

    collapsed_below: ClassVar[float] = 1e-6
    """A population narrower than this share of every continuous range is started afresh."""

    @abc.abstractmethod
    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        """Propose populations with `scores = yield points`, drawing only on `rng` for chance.

        The points are snapped to `space` before they are scored. The loop may be endless: it is
        stopped after `budget` evaluations. If it ends sooner, or its population collapses, it
        is called again with the budget that is left.
        """

    def select(self, space: Space, evaluations: int | None, affordable: int) -> "Optimizer":
        """The optimizer that is to do the work: this one, unless it hands over to another."""
        return self

    def select_for_front(
        self, space: Space, evaluations: int | None, affordable: int
    ) -> "Optimizer":
        """The optimizer that is to do the work when there are several objectives."""
        return self.select(space, evaluations, affordable)

    def budget(self, space: Space, evaluations: int | None) -> int:
        """How many evaluations to plan, given the user's limit. May refuse with InputError."""
        planned = DEFAULT_EVALUATIONS if evaluations is None else evaluations
        if space.size is None:
            return planned
        return min(planned, max(DEFAULT_EVALUATIONS, MOST_VISITS * space.size))
