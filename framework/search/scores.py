"""How good designs are, and the one order in which every optimizer ranks them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError


class Scores:
    """The cost of each design, and by how much it misses its requirements.

    Feasible designs rank first, infeasible ones by their violation, and cost decides between
    equals. NaN, in either, counts as infinity.

    Args:
        cost: A value for each design. Lower is better.
        violation: A value for each design, or one for all. Zero or less is feasible.
        others: In the search for a front, the costs by the second objective, and by any third.
    """

    def __init__(
        self, cost: ArrayLike, violation: ArrayLike = 0.0, others: Iterable[ArrayLike] = ()
    ) -> None:
        costs, violations = np.asarray(cost, dtype=float), np.asarray(violation, dtype=float)
        if costs.ndim != 1 or violations.shape not in (costs.shape, ()):
            raise InputError(
                f"scores: cost has shape {costs.shape} and violation {violations.shape}. "
                "Give one number of each for every design."
            )
        self.cost: Floats = np.fmin(costs, np.inf)
        self.violation: Floats = np.fmin(np.maximum(violations, np.zeros(len(costs))), np.inf)
        self.others: list[Floats] = [np.fmin(np.asarray(each, float), np.inf) for each in others]
        if any(each.shape != costs.shape for each in self.others):
            raise InputError(
                f"scores: each of `others` must hold {len(costs)} costs, as `cost` does."
            )

    @property
    def costs(self) -> Floats:
        """A row for each design, and a column for each objective. Lower is better in all."""
        return np.column_stack([self.cost, *self.others])

    def __repr__(self) -> str:
        return f"Scores({self.cost!r}, {self.violation!r})"

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, which: int | slice | NDArray[Any]) -> "Scores":
        """The scores of some designs. One design's scores can be compared with a whole batch."""
        others = [np.atleast_1d(each[which]) for each in self.others]
        return Scores(np.atleast_1d(self.cost[which]), self.violation[which], others)

    def order(self) -> NDArray[np.intp]:
        """The indices of the designs from best to worst, the earlier first among equals."""
        return np.lexsort((self.cost, self.violation))

    def best(self) -> int:
        """The index of the best design, the first among equals."""
        nearest = np.flatnonzero(self.violation == self.violation.min())
        return int(nearest[self.cost[nearest].argmin()])

    def beats(self, other: "Scores") -> NDArray[np.bool_]:
        """For each design, whether it is strictly better than its counterpart in `other`."""
        level = self.violation == other.violation
        return np.where(level, self.cost < other.cost, self.violation < other.violation)

    def where(self, keep: NDArray[np.bool_], other: "Scores") -> "Scores":
        """Take these scores where `keep` holds, and the scores in `other` elsewhere."""
        return Scores(
            np.where(keep, self.cost, other.cost),
            np.where(keep, self.violation, other.violation),
            [np.where(keep, a, b) for a, b in zip(self.others, other.others, strict=True)],
        )

    def join(self, other: "Scores") -> "Scores":
        """Put these scores and the scores in `other` together, in that order."""
        return Scores(
            np.append(self.cost, other.cost),
            np.append(self.violation, other.violation),
            map(np.append, self.others, other.others),
        )

    def penalised(self) -> Floats:
        """One positive number for each design, lower for better, for rules that weigh by cost.

        The numbers hold only within these scores, since each depends on the other designs. To
        compare designs of different batches, use `comparable` or `beats`, or `join` them first.

        A feasible design keeps its cost, shifted up if any cost is not positive. An infeasible
        one gets the worst feasible cost times 1 + violation (Deb's 2000 rule, in proportion).
        """
        priced = (self.violation == 0) & np.isfinite(self.cost)
        low, high = (self.cost[priced].min(), self.cost[priced].max()) if priced.any() else (1, 1)
        shift = 0.0 if low > 0 else (high - low or 1.0) - low
        feasible = np.clip(self.cost, low, high) + shift
        return np.where(self.violation == 0, feasible, (high + shift) * (1 + self.violation))

    def comparable(self) -> Floats:
        """One finite number for each design, lower for better, that holds across batches.

        It depends on that design alone. A feasible design gets asinh(cost), so a difference of
        0.01 between two large costs is about 1%. That is at most 711 for any cost. An infeasible
        design gets 1000 + asinh(violation). So the order is that of `order`, except that
        infeasible designs with the same violation are equal, and so are values within rounding.
        """
        is_feasible = self.violation == 0
        size = np.clip(np.arcsinh(np.where(is_feasible, self.cost, self.violation)), -711, 711)
        return np.where(is_feasible, size, 1000 + size)
