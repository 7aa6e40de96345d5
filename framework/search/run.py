"""One search from start to end: ask for designs, tell their scores, read the best."""

import copy
import math
from typing import NamedTuple

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, parameter, validate
from skerry.framework.registry import lookup, name_of, registered
from skerry.framework.search.coverage import Coverage
from skerry.framework.search.optimizer import MOST_EVALUATIONS, Optimizer, Search
from skerry.framework.search.scores import Scores
from skerry.framework.search.space import Points, Space

HISTORY_LENGTH = 1000

SMALLEST_POPULATION = 4
"""Fewer points than this may well lie together without being a population that has collapsed."""


class Improvement(NamedTuple):
    """The best design's scores after some number of evaluations."""

    evaluations: int
    cost: float
    violation: float


@attrs.define
class _Limits(Model):
    evaluations: int | None = parameter(min=1)
    seed: int = parameter(min=0)
    affordable: int = parameter(min=0)
    objectives: int = parameter(min=1, max=3)


def check_limits(evaluations: int | None, seed: int) -> None:
    """Refuse the budget or the seed that a `Run` would refuse."""
    _Limits(evaluations=evaluations, seed=seed, affordable=0, objectives=1)


class Run:
    """Drives an optimizer, and does for it what all optimizers need.

    It snaps points to the space, holds the budget, keeps the best design ever seen (the first,
    among equals), and restarts a search that ends or collapses with budget left. It stops early
    once every design has been evaluated. The same optimizer, space, seed and scores always give the
    same run, so one can be resumed by telling its scores again.

    `method` names the optimizer that does the work, and `budget` is the number of evaluations
    planned. `best_point` is None until the first scores are told.

    Args:
        optimizer: An optimizer, or its name.
        space: The variables.
        evaluations: The most designs to try.
        seed: The seed of the optimizer's random numbers.
        affordable: How many evaluations take only seconds, for an optimizer that picks its method
            by that.
        objectives: With several, the scores hold the further costs in `others`, and the best is by
            the first.
    """

    def __init__(
        self,
        optimizer: Optimizer | str,
        space: Space,
        *,
        evaluations: int | None = None,
        seed: int = 0,
        affordable: int = 1_000_000,
        objectives: int = 1,
    ) -> None:
        limits = _Limits(
            evaluations=evaluations, seed=seed, affordable=affordable, objectives=objectives
        )
        self.space = space
        self._optimizer = _selected(own_optimizer(optimizer), space, limits)
        self._objectives = limits.objectives
        self.method = name_of(type(self._optimizer))
        planned = self._optimizer.budget(space, limits.evaluations)
        self.budget = min(planned, limits.evaluations or planned)
        if self.budget > MOST_EVALUATIONS:
            raise InputError(
                f"evaluations: {self.budget:,} is more than the limit of {MOST_EVALUATIONS:,}. "
                "Give fewer, or leave it out."
            )
        self.evaluations = 0
        self.best_point: Floats | None = None
        self.best_cost = self.best_violation = math.inf
        self._improvements: list[Improvement] = []
        self._coverage = Coverage(space, self.budget)
        self._rng = np.random.default_rng(limits.seed)
        self._pending = self._start()

    @property
    def done(self) -> bool:
        """Whether there is nothing more to ask."""
        return self._pending is None

    @property
    def proven(self) -> bool:
        """Whether every design was evaluated, so that none is better than the best."""
        return self._coverage.complete

    @property
    def history(self) -> list[Improvement]:
        """The best so far at each improvement (thinned if there are very many), and now."""
        earlier = [entry for entry in self._improvements if entry.evaluations < self.evaluations]
        now = Improvement(self.evaluations, self.best_cost, self.best_violation)
        return [*earlier, now] if self.evaluations else []

    def ask(self) -> Points:
        """The designs to evaluate next. They stay the same until their scores are told."""
        return self._awaited().copy()

    def tell(self, scores: Scores) -> None:
        """Give the scores of the designs that were asked for, in the same order."""
        points = self._awaited()
        if not isinstance(scores, Scores) or len(scores) != len(points):
            raise InputError(
                f"tell: give Scores(cost, violation) for all {len(points)} designs of ask()."
            )
        if len(scores.others) != self._objectives - 1:
            raise InputError(
                f"tell: the run has {self._objectives} objectives, and the scores have "
                f"{len(scores.others) + 1}. Give the further costs as `others`."
            )
        self._record(points, scores)
        self._pending = None
        if self.evaluations == self.budget or self.proven:
            self._search.close()
            return
        if not self._collapsed(points):
            self._pending = self._advance(Scores(scores.cost, scores.violation, scores.others))
        if self._pending is None:
            self._search.close()
            self._pending = self._start()

    def _awaited(self) -> Points:
        if self._pending is None:
            raise InputError("the run is done. Check `done` before ask() and tell().")
        return self._pending

    def _start(self) -> Points | None:
        left = self.budget - self.evaluations
        self._search: Search = self._optimizer.search(self.space, left, self._rng)
        if not hasattr(self._search, "send"):
            raise InputError(f"{self.method}.search: never yields. Write `scores = yield points`.")
        return self._advance(None)

    def _advance(self, scores: Scores | None) -> Points | None:
        """The search's next population, snapped and cut to the budget; None if it has ended."""
        try:
            points = next(self._search) if scores is None else self._search.send(scores)
        except StopIteration:
            return None
        if np.size(points) == 0:
            return None
        with located(f"{self.method}.search"):
            if np.ndim(points) != 2:
                raise InputError(f"yielded shape {np.shape(points)}. Yield a row for each design.")
            return self.space.snap(points[: self.budget - self.evaluations])

    def _record(self, points: Points, scores: Scores) -> None:
        self.evaluations += len(points)
        self._coverage.add(points)
        index = scores.best()
        violation, cost = float(scores.violation[index]), float(scores.cost[index])
        if self.best_point is None or (violation, cost) < (self.best_violation, self.best_cost):
            self.best_point = points[index].copy()
            self.best_cost, self.best_violation = cost, violation
            if len(self._improvements) >= HISTORY_LENGTH - 1:
                del self._improvements[1::2]
            self._improvements.append(Improvement(self.evaluations, cost, violation))

    def _collapsed(self, points: Points) -> bool:
        if len(points) < SMALLEST_POPULATION:
            return False
        span = np.where(self.space.discrete, 0, self.space.upper - self.space.lower)
        return bool((np.abs(points - points[0]) <= self._optimizer.collapsed_below * span).all())


def _selected(optimizer: Optimizer, space: Space, limits: _Limits) -> Optimizer:
    """The optimizer that does the work, if it can take so many objectives."""
    select = optimizer.select if limits.objectives == 1 else optimizer.select_for_front
    chosen = select(space, limits.evaluations, limits.affordable)
    if limits.objectives in chosen.objectives:
        return chosen
    name = name_of(type(optimizer))
    if limits.objectives == 1:
        raise InputError(
            f"optimizer: '{name}' finds a front of several metrics. For one, use 'auto'."
        )
    able = [n for n, cls in registered("optimizers").items() if limits.objectives in cls.objectives]
    has = "has one objective, so it " if chosen.objectives == (1,) else ""
    raise InputError(
        f"optimizer: '{name}' {has}cannot find a front of {limits.objectives} metrics. "
        f"Use one of: {', '.join(sorted(able))}."
    )


def own_optimizer(optimizer: Optimizer | str) -> Optimizer:
    """An optimizer that belongs to one run, so that nothing it does can reach the caller's."""
    with located("optimizer"):
        if isinstance(optimizer, str):
            optimizer = lookup("optimizers", optimizer)()
        if not isinstance(optimizer, Optimizer):
            raise InputError(f"must be a name or an object such as GA(), not {optimizer!r:.60}.")
        own = copy.deepcopy(optimizer)
        validate(own)
    return own
