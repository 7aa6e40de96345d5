"""The runs that make up a search, one after another, and how they are chosen."""

from collections.abc import Sequence
from typing import Protocol

import attrs

from skerry.framework import registry
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import Note, info
from skerry.framework.search import Optimizer, Points, Run, Scores, Space
from skerry.framework.search.optimizer import DEFAULT_EVALUATIONS
from skerry.framework.sizing import architectures
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.nsga2 import Nsga2

STEPS_IN_SECONDS = {"compiled": 8e9, "simpy": 2e6}
"""Steps that one core takes in some twenty seconds. A count, so every machine decides alike."""

PER_ARCHITECTURE = 2_000
EVALUATIONS = {"compiled": DEFAULT_EVALUATIONS, "simpy": 2_000}
"""The default budget. A grid that fits the budget is enumerated, since evolving costs no less."""


@attrs.frozen
class SearchOptions:
    """All that decides which designs a problem's search asks for."""

    optimizer: Optimizer | str = "auto"
    evaluations: int | None = None
    seed: int = 0

    @property
    def name(self) -> str:
        if isinstance(self.optimizer, Optimizer):
            return registry.name_of(type(self.optimizer))
        return str(self.optimizer).strip().lower()


class Stage(Protocol):
    """A run, in the coordinates of the whole space. `others` are costs by further objectives."""

    @property
    def method(self) -> str: ...
    @property
    def budget(self) -> int: ...
    @property
    def done(self) -> bool: ...
    @property
    def proven(self) -> bool: ...
    def ask(self) -> Points: ...
    def tell(self, scores: Scores, others: Sequence[Floats]) -> None: ...


class Enumeration:
    """Every design in turn. It heeds no scores, so it can start anywhere and stride as it likes."""

    method = "exhaustive"

    def __init__(self, space: Space, budget: int) -> None:
        self.space, self.budget = space, budget
        self.position, self.stride = 0, 1

    @property
    def done(self) -> bool:
        return self.position >= self.budget

    @property
    def proven(self) -> bool:
        return self.done

    def ask(self) -> Points:
        return self.space.grid(self.position, self.position + self.stride)

    def tell(self, scores: Scores, others: Sequence[Floats]) -> None:
        self.position += len(scores)


class Evolution:
    """An optimizer's run, on the whole space or on one architecture."""

    def __init__(self, run: Run, part: architectures.Subspace | None = None) -> None:
        self.run, self.part = run, part
        self.method, self.budget = run.method, run.budget

    @property
    def done(self) -> bool:
        return self.run.done

    @property
    def proven(self) -> bool:
        return self.run.proven

    def ask(self) -> Points:
        return self.part.widen(self.run.ask()) if self.part else self.run.ask()

    def tell(self, scores: Scores, others: Sequence[Floats]) -> None:
        self.run.tell(scores)


def plan(problem: Problem, settings: SearchOptions, front: bool, notes: list[Note]) -> list[Stage]:
    """The main run, and any for single architectures. The problem must have tried each choice."""
    optimizer, evaluations, seed = attrs.astuple(settings, recurse=False)
    budget = evaluations or EVALUATIONS[problem.engine]
    affordable = max(budget, int(STEPS_IN_SECONDS[problem.engine] / problem.steps_per_design))
    if settings.name == "nsga2" and front:
        optimizer, affordable = "auto", 0
    elif settings.name == "nsga2":
        raise InputError(
            "optimizer: 'nsga2' finds a front of two or three metrics. For one, use 'auto'."
        )
    elif front and settings.name not in ("auto", "exhaustive"):
        raise InputError(
            f"optimizer: '{settings.name}' has one objective, so it cannot find a front. "
            "Use 'auto', 'exhaustive' or 'nsga2'."
        )
    main = Run(optimizer, problem.space, evaluations=evaluations, seed=seed, affordable=affordable)
    if main.method == "exhaustive":
        return [Enumeration(problem.space, main.budget)]
    others: list[Stage] = []
    if evaluations is None and problem.engine == "simpy":
        main = Run(optimizer, problem.space, evaluations=budget, seed=seed, affordable=0)
        text = f"Under SimPy a search stops at {main.budget} designs. Set `evaluations` for more."
        notes.append(info("simpy_budget", text))
    elif evaluations is None and settings.name == "auto":
        others += [
            Evolution(Run(optimizer, part.space, evaluations=PER_ARCHITECTURE, seed=seed), part)
            for part in architectures.subspaces(problem)
        ]
    if front:
        return [Nsga2(problem.space, len(problem.objectives), main.budget, seed), *others]
    return [Evolution(main), *others]
