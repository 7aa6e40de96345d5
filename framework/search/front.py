"""Finds the designs that no other dominates."""

import bisect

import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.arrays import Floats

BITS = 40
"""Costs that agree this far, about 12 digits, are equal: rounding puts no design on a front."""


def undominated(costs: Floats) -> NDArray[np.intp]:
    """The columns that no other matches or beats in each of two or three rows.

    Of equal columns the first is given.
    """
    fraction, exponent = np.frexp(costs)
    costs = np.ldexp(np.rint(np.ldexp(fraction, BITS)), exponent - BITS)
    order: NDArray[np.intp] = np.lexsort(
        costs[::-1]
    )  # so only an earlier column can dominate a later
    if len(costs) == 2:
        second = costs[1, order]
        least_before = np.minimum.accumulate(np.append(np.inf, second))[:-1]
        return order[np.flatnonzero(second < least_before)]
    xs: list[float] = []  # a staircase of the best pairs so far: x rises and y falls
    ys: list[float] = []
    kept = []
    for place, (x, y) in enumerate(zip(*costs[1:, order].tolist(), strict=True)):
        after = bisect.bisect_right(xs, x)
        if after and ys[after - 1] <= y:
            continue
        kept.append(place)
        start = end = bisect.bisect_left(xs, x)
        while end < len(ys) and ys[end] >= y:
            end += 1
        xs[start:end], ys[start:end] = [x], [y]
    return order[kept]
