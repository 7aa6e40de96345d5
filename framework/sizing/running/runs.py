"""The runs that make up a search, one after another, and how they are chosen."""

from collections.abc import Iterator
from typing import Protocol

import attrs

from skerry.framework import registry
from skerry.framework.economics.measure import Measure
from skerry.framework.search import Optimizer, Points, Run, Scores, Space
from skerry.framework.search.optimizer import DEFAULT_EVALUATIONS
from skerry.framework.sizing import architectures
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running import racing

STEPS_IN_SECONDS = {"compiled": 8e9, "simpy": 2e6}
"""Steps that one core takes in some twenty seconds. A count, so every machine decides alike."""

RACE_ABOVE_STEPS = 2e9
"""`auto` races the designs of a grid that would take more steps than this to simulate in full."""

EVALUATIONS = {"compiled": DEFAULT_EVALUATIONS, "simpy": 2_000}
"""The default budget. A grid that fits the budget is enumerated, since evolving costs no less."""

PER_VARIABLE = 1_000
"""An architecture's own search has this many evaluations for each variable left to it."""

ARCHITECTURE_POPULATION = 64
"""Half as many find costs a little closer, and take a third longer."""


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
    """A run, in the coordinates of the whole space."""

    @property
    def method(self) -> str: ...
    @property
    def budget(self) -> int: ...
    @property
    def done(self) -> bool: ...
    @property
    def proven(self) -> bool: ...
    def ask(self) -> Points: ...
    def tell(self, scores: Scores) -> None: ...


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

    def tell(self, scores: Scores) -> None:
        self.position += len(scores)


class ArchitectureRun(Run):
    """The search for the best design of one architecture, by the first objective."""

    def __init__(self, part: architectures.Subspace, seed: int) -> None:
        free = int((part.space.upper > part.space.lower).sum())
        optimizer = registry.lookup("optimizers", "auto")(population=ARCHITECTURE_POPULATION)
        super().__init__(optimizer, part.space, evaluations=PER_VARIABLE * free or 1, seed=seed)
        self.part = part

    def ask(self) -> Points:
        return self.part.widen(super().ask())

    def tell(self, scores: Scores) -> None:
        super().tell(Scores(scores.cost, scores.violation))


def race(problem: Problem, options: SearchOptions, measures: list[Measure]) -> list[Stage]:
    """A race, if that is the best way for `auto` to find one best design."""
    designs, share = problem.space.size or 0, racing.first_share(problem)
    if options.name != "auto" or problem.engine != "compiled" or share * racing.LEAST_SAVING > 1:
        return []
    steps, most = designs * problem.steps_per_design, options.evaluations or racing.MOST_DESIGNS
    is_long = steps > RACE_ABOVE_STEPS and steps * share <= STEPS_IN_SECONDS["compiled"]
    fits = designs <= min(most, racing.MOST_DESIGNS)
    return [racing.Race(problem, measures, designs)] if is_long and fits else []


def plan(problem: Problem, options: SearchOptions, objectives: int, load_kw: float) -> list[Stage]:
    """The main run, and any for single architectures. The problem must have tried each choice.

    A limit on the evaluations is all the main run's, unless it is `auto`'s and has room for more.
    """
    limit, default = options.evaluations, EVALUATIONS[problem.engine]
    in_seconds = int(STEPS_IN_SECONDS[problem.engine] / problem.steps_per_design)

    def run(evaluations: int | None, affordable: int = 0) -> Run:
        return Run(
            options.optimizer,
            problem.space,
            evaluations=evaluations,
            seed=options.seed,
            affordable=affordable,
            objectives=objectives,
        )

    def of_architectures() -> Iterator[Stage]:
        for part in architectures.subspaces(problem, load_kw, PER_VARIABLE):
            yield ArchitectureRun(part, options.seed)

    main = run(limit, max(limit or default, in_seconds))
    if main.method == "exhaustive":
        return [Enumeration(problem.space, main.budget)]
    if problem.engine == "simpy":
        return [main if limit else run(default)]
    if limit is None:
        return [main, *of_architectures()]
    if options.name == "auto" and limit > default:
        others = list(of_architectures())
        if (left := limit - sum(stage.budget for stage in others)) >= default:
            return [run(left), *others]
    return [main]
