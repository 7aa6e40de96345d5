"""Enumeration of a grid."""

from typing import ClassVar

import attrs
import numpy as np

from skerry.framework.search import InputError, Optimizer, Search, Space, register
from skerry.framework.search.optimizer import MOST_EVALUATIONS

CHUNK = 32_768
LARGEST_GRID = MOST_EVALUATIONS


@register("exhaustive")
@attrs.define
class Exhaustive(Optimizer):
    """Evaluates every design once, and so proves its answer. Needs a step on every range."""

    objectives: ClassVar[tuple[int, ...]] = (1, 2, 3)

    def budget(self, space: Space, evaluations: int | None) -> int:
        if space.size is None:
            name = next(name for name, v in space.variables.items() if v.count is None)
            raise InputError(
                f"{name}: 'exhaustive' cannot list a continuous range. "
                "Give it a step, or use the optimizer 'auto'."
            )
        if space.size > LARGEST_GRID:
            raise InputError(
                f"optimizer: 'exhaustive' takes at most {LARGEST_GRID:,} designs, and this grid "
                f"has {space.size:,}. Use coarser steps, or the optimizer 'auto'."
            )
        if evaluations is not None and evaluations < space.size:
            raise InputError(
                f"evaluations: {evaluations:,} is fewer than the {space.size:,} designs that "
                "'exhaustive' must try. Leave it out, or use the optimizer 'auto'."
            )
        return space.size

    def search(self, space: Space, budget: int, rng: np.random.Generator) -> Search:
        for start in range(0, budget, CHUNK):
            yield space.grid(start, start + CHUNK)
