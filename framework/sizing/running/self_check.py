"""The dropped designs that a race simulates in full, to find out whether its estimates mislead."""

import numpy as np

from skerry.framework.core.arrays import Ints
from skerry.framework.search import Space
from skerry.framework.sizing.running.standings import SCREENED, Standings

FINALISTS = 8
"""The neighbours of this many of the best designs are checked, whatever their architecture."""

SAMPLE = 16
"""How many designs a check draws for each of the two reasons for which designs are dropped."""


def entrants(standings: Standings, space: Space, seed: int) -> Ints:
    """The designs of the next check. There are none when the race may end.

    It may end when the last check held no surprise, and the neighbours of the finalists and of each
    architecture's best design are simulated in full.
    """
    dropped = ~standings.in_full & (standings.architecture != SCREENED)
    last = int(standings.check.max())
    needs_sample = not last or standings.surprise[standings.check == last].any()
    chosen, too_dear, failing = [], [], []
    cost, may_pass = standings.cost, standings.may_pass()
    for group in standings.architectures():
        best = standings.best(group[standings.in_full[group]])
        left, is_feasible = group[dropped[group]], standings.violation[best] == 0
        chosen.append(np.intersect1d(neighbours(space, best), left))
        too_dear.append(left[may_pass[left]])
        failing.append(left[~may_pass[left] & ((cost[left] < cost[best]) | ~is_feasible)])
    feasible = np.flatnonzero(standings.in_full & (standings.violation == 0))
    for design in feasible[np.argsort(cost[feasible], kind="stable")[:FINALISTS]]:
        chosen.append(neighbours(space, design))
    if needs_sample:
        random = np.random.default_rng([seed, last])
        chosen.append(_draw([each[np.argsort(cost[each])] for each in too_dear], random))
        chosen.append(_draw([each[np.argsort(standings.miss[each])] for each in failing], random))
    return np.intersect1d(np.concatenate(chosen), np.flatnonzero(dropped))


def neighbours(space: Space, design: int) -> Ints:
    """The designs that differ from one in a single variable: by a step, or in its category."""
    point, found = space.grid(design, design + 1), []
    for n, at in enumerate(point[0]):
        others = np.arange(space.upper[n] + 1) if space.categorical[n] else [at - 1, at + 1]
        moved = np.repeat(point, len(others), axis=0)
        moved[:, n] = others
        found.append(space.ranks(moved))
    return np.concatenate(found)


def _draw(ranked: list[Ints], random: np.random.Generator) -> Ints:
    """A sample from lists that each begin with the designs that were most narrowly dropped.

    A design's chance falls as 1 / its place, so near and far designs are both drawn.
    """
    designs = np.concatenate(ranked)
    if len(designs) <= SAMPLE:
        return designs
    weights = np.concatenate([1 / np.arange(1, len(each) + 1) for each in ranked])
    return random.choice(designs, SAMPLE, replace=False, p=weights / weights.sum())
