"""The default optimizer, which picks its method by the size of the problem."""

from typing import ClassVar

import attrs

from skerry.framework.search import Optimizer, Space, register
from skerry.optimizers.differential_evolution import DifferentialEvolution
from skerry.optimizers.exhaustive import LARGEST_GRID, Exhaustive
from skerry.optimizers.nsga2 import NSGA2


@register("auto")
@attrs.define
class Auto(DifferentialEvolution):
    """Enumerates when that takes seconds and fits the budget; otherwise evolves and polishes.

    For a front that it cannot enumerate, it uses `nsga2`. `size` races a grid that would take more
    than about fifteen seconds, if its years or scenarios differ.
    """

    objectives: ClassVar[tuple[int, ...]] = (1, 2, 3)

    def select(self, space: Space, evaluations: int | None, affordable: int) -> Optimizer:
        within = min(affordable, evaluations or affordable, LARGEST_GRID)
        if space.size is not None and space.size <= within:
            return Exhaustive()
        names = attrs.fields_dict(DifferentialEvolution)
        return DifferentialEvolution(**{name: getattr(self, name) for name in names})

    def select_for_front(self, space: Space, evaluations: int | None, affordable: int) -> Optimizer:
        if isinstance(chosen := self.select(space, evaluations, affordable), Exhaustive):
            return chosen
        is_usual = self.population == DifferentialEvolution().population
        return NSGA2() if is_usual else NSGA2(population=self.population)
