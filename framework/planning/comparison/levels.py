"""The cheapest path of a store's energy through a series, by dynamic programming.

In each step the store makes one of a few moves, whose cost does not depend on its level:

    level' = min(retention * level + change, room),  and level' >= 0

The cost to go is kept on a grid of levels, and is read between them on straight lines. A move then
shifts the whole grid alike, so one step takes a few operations on arrays. The path itself is never
rounded to the grid: it can be followed exactly, and the grid only decides how good it is.

Levels are counted from the least that must be in the store for the rest of the series to be
possible. The grid therefore holds no impossible state, and needs no penalties.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skerry.framework.core.arrays import Floats

ROUNDING = 1e-9
"""The share of the room by which a path may miss a limit."""


def least_levels(most_change: Floats, final: float, retention: float) -> Floats:
    """Find the least level from which `final` can be reached, before each step and at the end."""
    levels = [max(0.0, final)]
    for change in most_change[::-1].tolist():
        levels.append(max(0.0, levels[-1] - change) / max(retention, 1e-300))
    return np.array(levels[::-1])


def cheapest_paths(
    changes: Floats,
    costs: Floats,
    least: Floats,
    initial: Floats,
    room: float,
    retention: float,
    points: int,
) -> Floats:
    """Solve several problems side by side. Each must be possible.

    Args:
        changes: By step, problem and move: the change of level. The first move is the highest,
            and the second is close below it.
        costs: The cost of each of those moves.
        least: By step and problem: the result of `least_levels`.
        initial: The first level of each problem.
        room: The highest level, which is above zero.
        retention: The share of a level that is left after one step.
        points: The number of levels on the grid.

    Returns:
        By step and problem: the change that is made, without any part for which there is no room.
    """
    cell, least = room / (points - 1), np.minimum(least, room)
    shifts = (changes + (retention * least[:-1] - least[1:])[..., None]) / cell
    np.clip(shifts, -points, points - 1, out=shifts)
    tops = (room - least) / cell
    refunds = _earned_by_charging(changes, costs) * cell
    to_go = _costs_to_go(shifts, costs, refunds, tops, retention, points)
    first = np.clip((initial - least[0]) / cell, 0.0, tops[0])
    levels = _follow(shifts, costs, refunds, tops, retention, to_go, first) * cell + least
    return np.asarray(levels[1:] - retention * levels[:-1])


def _earned_by_charging(changes: Floats, costs: Floats) -> Floats:
    """Find what the last kWh of the highest change earns at a negative price.

    The answer is by step and problem. It is not earned on the part of a change for which there is
    no room.
    """
    more_kwh, saved = changes[..., 0] - changes[..., 1], costs[..., 1] - costs[..., 0]
    return np.where(
        (more_kwh > ROUNDING) & (saved < np.inf), np.maximum(saved, 0.0), 0.0
    ) / np.maximum(more_kwh, ROUNDING)


def _costs_to_go(
    shifts: Floats, costs: Floats, refunds: Floats, tops: Floats, retention: float, points: int
) -> Floats:
    """Find the cost to go, by step, problem and level. Levels and shifts are counted in cells."""
    steps, problems, _ = shifts.shape
    to_go = np.zeros((steps + 1, problems, points))
    # Each row of `padded` has the grid in its middle third. Below it lie levels that are too low.
    padded, slopes = np.full((problems, 3 * points), np.inf), np.zeros((problems, 3 * points))
    padded_from, slopes_from = (sliding_window_view(a.ravel(), points) for a in (padded, slopes))
    whole = np.floor(shifts + ROUNDING * points)
    parts = (shifts - whole)[..., None]
    starts = whole.astype(np.intp) + points * (3 * np.arange(problems)[:, None] + 1)
    grid, rows = np.arange(points), np.arange(problems)[:, None]
    lowered = tops.min(axis=1) < points - 1 - ROUNDING * points
    earns = refunds.max(axis=1) > 0
    for step in reversed(range(steps)):
        after = to_go[step + 1]
        padded[:, points:-points], padded[:, -points:] = after, after[:, -1:]
        np.subtract(after[:, 1:], after[:, :-1], out=slopes[:, points : -points - 1])
        totals = slopes_from[starts[step]]
        totals *= parts[step]
        totals += padded_from[starts[step]]
        totals += costs[step, ..., None]
        if earns[step]:
            beyond = grid + (shifts[step] - tops[step + 1, :, None])[..., None]
            totals += refunds[step, :, None, None] * np.maximum(beyond, 0.0)
        best = totals.min(axis=1)
        if retention < 1 or lowered[step]:
            best = _between(best, rows, retention * np.minimum(grid, tops[step, :, None]))
        to_go[step] = best
    return to_go


def _follow(
    shifts: Floats,
    costs: Floats,
    refunds: Floats,
    tops: Floats,
    retention: float,
    to_go: Floats,
    first: Floats,
) -> Floats:
    """The level before each step and after the last, taking the best move from where it is."""
    problems, lowest = np.arange(len(first)), -ROUNDING * to_go.shape[2]
    levels = [first]
    for step in range(len(shifts)):
        reached = retention * levels[-1][:, None] + shifts[step]
        kept = np.minimum(np.maximum(reached, 0.0), tops[step + 1, :, None])
        totals = costs[step] + _between(to_go[step + 1], problems[:, None], kept)
        totals += refunds[step, :, None] * np.maximum(reached - kept, 0.0)
        totals[reached < lowest] = np.inf
        levels.append(kept[problems, totals.argmin(axis=1)])
    return np.array(levels)


def _between(table: Floats, rows: np.ndarray, levels: Floats) -> Floats:
    """Interpolate each row's values at that row's own levels."""
    below = np.minimum(levels.astype(np.intp), table.shape[1] - 2)
    low = table[rows, below]
    return np.asarray(low + (levels - below) * (table[rows, below + 1] - low))
