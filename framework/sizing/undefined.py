"""Objectives and requirements that are not a number, for every design or for some."""

from collections.abc import Iterator

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import Note, warning
from skerry.framework.economics.measure import Measure
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.risk import describe_values
from skerry.framework.sizing.running.log import Ranking


def refuse(problem: Problem, ranking: Ranking) -> None:
    """Raise InputError if an objective or a requirement is a number for no design that counts."""
    feasible = ranking.violation == 0
    among = feasible if feasible.any() else ~feasible
    for name in (*problem.objectives, *problem.limits):
        unknown = _is_unknown(problem, name, ranking.values[name])
        if unknown[among].all() and _is_unknown_at(problem, name, ranking.points[0]):
            raise error(problem, name, only_feasible=not unknown.all())


def error(problem: Problem, name: Measure, only_feasible: bool = False) -> InputError:
    """The error for a measure that is not a number in any design, or in any feasible one."""
    place = "minimize" if name in problem.objectives else f"require.{name.metric}"
    which = "that meets the requirements" if only_feasible else "that was tried"
    cure = (
        "Look for a division by zero or an overflow in it."
        if name.metric in problem.case.metrics
        else "Use another metric, or check that the designs have what it measures."
    )
    return InputError(
        f"{place}: {_spelled(problem, name)} is not a number for any design {which}. {cure}"
    )


def notes(problem: Problem, ranking: Ranking) -> Iterator[Note]:
    """A warning for each of the study's own metrics that shut out a design which might have won."""
    could_win = (ranking.table[1] < ranking.table[1, 0]) | np.isinf(ranking.table[1])
    could_win |= ranking.violation[0] > 0 or len(problem.objectives) > 1
    for name, limit in problem.limits.items():
        could_win &= ~np.asarray(name.excess(ranking.values[name], limit) > 0)
    for name in (*problem.objectives, *problem.limits):
        if name.metric not in problem.case.metrics:
            continue
        points = ranking.points[could_win & _is_unknown(problem, name, ranking.values[name])]
        if len(points) and _is_unknown_at(problem, name, points[0]):
            fate = "cannot be the best" if name in problem.objectives else "fail its requirement"
            yield warning(
                "undefined_metric",
                f"{_spelled(problem, name)} is not a number for some designs, such as the one with "
                f"{describe_values(problem.design(points[0]))}. Those designs {fate}. To let them "
                f"compete, change metrics.{name.metric} so that it gives them a number.",
            )


def _is_unknown(problem: Problem, name: Measure, values: Floats) -> np.ndarray:
    """An infinite value can be held against a limit, but cannot be minimised."""
    return np.asarray(~np.isfinite(values) if name in problem.objectives else np.isnan(values))


def _is_unknown_at(problem: Problem, name: Measure, point: Floats) -> bool:
    """Simulate one design to be sure, since the log has no value for one that was screened out."""
    return bool(_is_unknown(problem, name, problem.evaluate(point, [name])[name]).all())


def _spelled(problem: Problem, name: Measure) -> str:
    """A metric's name, with its formula if the study gives one."""
    given = problem.case.metrics.get(name.metric)
    return name.metric if given is None or callable(given) else f'{name.metric} = "{given}"'
