"""One metric against one address, such as reliability against the size of a battery."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from skerry.framework.core.errors import InputError, located
from skerry.framework.economics.metrics import check_metric
from skerry.framework.sizing.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS, MOST_LINES = 2_000, 30
_POINTS, _LINES = 41, 5
"""How many values are taken from a range that has no step."""


def sweep(problem: Problem, metric: str = "lpsp") -> pd.DataFrame:
    """Work out a metric for every value of one variable, and perhaps of a second.

    Args:
        problem: It varies one address or two. Its objective and requirements play no part.
        metric: The name of a metric.

    Returns:
        The metric, with a row for each value of the first address. There is a column for each
        value of the second address, or else one column. Both are labelled, ready to be plotted.
    """
    import pandas as pd

    with located("metric"):
        metric = check_metric(metric, problem.metrics)
    space = problem.space
    if len(space.names) > 2:
        raise InputError(f"vary: a sweep takes one address or two, not {len(space.names)}.")
    axes, labels = [], []
    for n, address in enumerate(space.names):
        low, high = space.lower[n], space.upper[n]
        count = int(high - low) + 1 if space.discrete[n] else (_POINTS, _LINES)[n]
        if count > (most := (MOST_POINTS, MOST_LINES)[n]):
            raise InputError(
                f"{address}: has {count:,} values, and the limit is {most:,}. Use a longer step."
            )
        axes.append(np.unique(np.linspace(low, high, count).round(12)))
        points = np.tile(space.lower, (len(axes[n]), 1))
        points[:, n] = axes[n]
        labels.append(pd.Index([problem.design(point)[address] for point in points], name=address))
    values = problem.evaluate(list(itertools.product(*axes)), [metric])[metric]
    columns = labels[1] if labels[1:] else pd.Index([metric])
    table = pd.DataFrame(values.reshape(len(labels[0]), -1), labels[0], columns)
    table.attrs["metric"] = metric
    return table.replace([math.inf, -math.inf], math.nan)
