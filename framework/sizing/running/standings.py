"""What a race knows of each design, and which designs that knowledge cannot rule out.

A design is dropped only if a design of its architecture, simulated in full, costs less than its
lower bound, or if its estimate misses a requirement by more than an estimate can be wrong. An
estimate that is too good does no harm, since the design then stays in the race. So the margins
follow the overestimates alone, and no lower bound lies above its estimate.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.search import Scores

COST_MARGINS = (0.015, 0.005)
"""The least share by which a cost is taken to be overestimated, in the first and second round."""

NEAR_MISSES = (0.3, 0.15)
"""The least share of a limit by which an estimate may miss it, in the first and second round."""

SAFETY = 1.5
"""The margins grow by this many times the largest overestimate that the race has seen."""

FEWEST = 4
"""So many designs run beside an architecture's leader, since one alone would take as long."""

SCREENED = -1
"""The architecture of a design that fails a requirement before it is simulated."""

Flags = NDArray[np.bool_]

_ARCHITECTURE, _ROUNDS_RUN, _VIOLATION, _ESTIMATES = range(4)
_CHECK, _SURPRISE = -2, -1


class Standings:
    """Named rows of one `table`, which has a column for each design and is all that a race keeps.

    The last round is the simulation in full. The rounds before it give estimates.
    """

    def __init__(self, rounds: int, designs: int) -> None:
        self.rounds = rounds
        self.table = table = np.full((_ESTIMATES + 2 * rounds + 2, designs), np.nan)
        table[[_ROUNDS_RUN, _CHECK, _SURPRISE]] = 0
        self.architecture = table[_ARCHITECTURE]
        """A number that the designs of one architecture share."""
        self.rounds_run = table[_ROUNDS_RUN]
        """The last round that each design ran in, counted from 1."""
        self.violation = table[_VIOLATION]
        """Each design's violation in the last round that it ran in."""
        self.costs = table[_ESTIMATES:_CHECK:2]
        """The cost in each round, or NaN if the design did not run in it."""
        self.misses = table[_ESTIMATES + 1 : _CHECK : 2]
        """The largest share by which the design missed a limit, in each round."""
        self.check = table[_CHECK]
        """The number of the check that simulated each design, or 0 for none."""
        self.surprise = table[_SURPRISE]
        """1 for a design that did better in its check than the margins then allowed."""

    def restore(self, table: Floats) -> bool:
        """Take over a checkpoint's table if it fits. That of 2e2acad lacks the rows of checks."""
        rows, designs = self.table.shape
        if table.shape not in ((rows, designs), (rows - 2, designs)):
            return False
        self.table[: len(table)] = table
        return True

    def record(self, round_: int, designs: Ints, scores: Scores, misses: Floats) -> None:
        self.rounds_run[designs] = round_ + 1
        self.violation[designs] = scores.violation
        self.costs[round_, designs] = scores.cost
        self.misses[round_, designs] = misses

    @property
    def in_full(self) -> Flags:
        return np.asarray(self.rounds_run == self.rounds)

    @property
    def cost(self) -> Floats:
        """Each design's cost in the last round that it ran in."""
        return self._latest(self.costs)

    @property
    def miss(self) -> Floats:
        """Each design's miss in the last round that it ran in."""
        return self._latest(self.misses)

    def architectures(self) -> list[Ints]:
        """The designs of each architecture."""
        kinds = np.unique(self.architecture)
        return [np.flatnonzero(self.architecture == kind) for kind in kinds]

    def best(self, designs: Ints) -> int:
        """The design that ranks first among these, by the last round that each ran in."""
        return int(designs[Scores(self.cost[designs], self.violation[designs]).best()])

    def least_costs(self) -> Floats:
        """A lower bound on each design's true cost. An estimate that is no number gives none.

        Either of two estimates may be the better one, so the bound starts from the lower.
        """
        margins, latest = np.zeros(self.rounds), self.cost
        for n, estimate in enumerate(self.costs[:-1]):
            known = (self.rounds_run > n + 1) & (self.violation == 0)
            with np.errstate(all="ignore"):
                over = (estimate - latest) / np.maximum(np.abs(estimate), np.abs(latest))
            margins[n] = COST_MARGINS[n] + SAFETY * _largest(over[known])
        lower = np.minimum(self.costs[0], latest)
        with np.errstate(invalid="ignore"):
            least = lower - np.abs(latest) * margins[self._last_round]
        return np.where(self.in_full, latest, np.where(np.isfinite(latest), least, -np.inf))

    def may_pass(self) -> Flags:
        """Whether each design could meet the requirements when it is simulated in full."""
        allowed, latest = np.zeros(self.rounds), self.miss
        for n, estimate in enumerate(self.misses[:-1]):
            known = (self.rounds_run > n + 1) & (latest <= NEAR_MISSES[n])
            allowed[n] = NEAR_MISSES[n] + SAFETY * _largest(estimate[known] - latest[known])
        return np.where(self.in_full, self.violation == 0, latest <= allowed[self._last_round])

    def contenders(self) -> Ints:
        """The designs that could be the best of their architecture, and are only estimated."""
        least, may_pass = self.least_costs(), self.may_pass()
        found = np.concatenate([self._contenders(g, least, may_pass) for g in self.architectures()])
        return np.unique(found[~self.in_full[found]])

    def _contenders(self, group: Ints, least: Floats, may_pass: Flags) -> Ints:
        """The designs of one architecture that could beat its leader.

        The leader is the best design of the latest round in which any design passed. If none has
        passed, it is the nearest design of the latest round.
        """
        hopeful, passing = group[may_pass[group]], group[self.violation[group] == 0]
        among = passing if passing.size else group
        rounds_run = self.rounds_run[among].max()
        leader = self.best(among[self.rounds_run[among] == rounds_run])
        if not passing.size:
            nearer = group[self.violation[group] < self.violation[leader]]
            return np.append(np.append(hopeful, nearer), leader)
        hopeful = hopeful[np.argsort(least[hopeful], kind="stable")]
        count = int(np.searchsorted(least[hopeful], self.cost[leader], side="right"))
        if not self.in_full[leader]:  # it may yet fail, as those that are ahead of it did
            count += FEWEST + int((self.rounds_run[group] > rounds_run).sum())
        return np.append(hopeful[:count], leader)

    @property
    def _last_round(self) -> Ints:
        return np.asarray(np.maximum(self.rounds_run.astype(int) - 1, 0))

    def _latest(self, by_round: Floats) -> Floats:
        latest: Floats = by_round[self._last_round, np.arange(by_round.shape[1])]
        return latest


def _largest(errors: Any) -> float:
    """The largest of some errors that is finite, or 0 if none is above that."""
    return float(errors[np.isfinite(errors)].max(initial=0.0))
