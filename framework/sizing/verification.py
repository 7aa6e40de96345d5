"""Checks that the numbers of a search repeat, and that SimPy bears them out."""

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.economics.metrics import Metrics
from skerry.framework.evaluation import sources
from skerry.framework.evaluation.sharing import Simulations
from skerry.framework.search import Points
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import simulate
from skerry.framework.sizing import risk
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.log import Ranking

SPREAD_STEPS = 50_000
"""About how many steps SimPy spends on designs other than the winner: a second or two."""

FEWEST_IN_SPREAD, MOST_IN_SPREAD = 2, 16


def evaluated_again(problem: Problem, ranking: Ranking, places: list[int]) -> dict[str, Floats]:
    """All the metrics of some logged designs.

    They must bear the log out, whose values may be another case's, machine's or day's.
    """
    values = problem.evaluate(
        ranking.points[places], [*dict.fromkeys([*problem.metrics, *ranking.values])]
    )
    if difference := ranking.disagreement(places, values):
        raise CompileError(
            f"one of the best designs gives other results than it did in the search: {difference}. "
            "Some device or strategy is not repeatable. Run `skerry check` on it."
        )
    return values


def check_winner(problem: Problem, point: Floats, scenario: int) -> Result:
    """The design in one scenario under SimPy, which must bear the search out."""
    case = problem.build(problem.design(point)).with_values(problem.scenarios[scenario])
    result = simulate(case, engine="simpy")
    searched = _metrics(
        problem, problem.in_each_scenario(point, [*problem.metrics])[scenario][:, 0]
    )
    _compare(searched, result.metrics, "its best design")
    return result


def check_others(problem: Problem, ranking: Ranking, scenario: int) -> None:
    """If any class is a user's, run a spread of the other designs under SimPy too.

    A fault that makes the true winner look worse does not show in the design that wins instead.
    """
    forms = sources.forms(problem.case, problem.space)
    classes = {type(model) for form in forms for model in sources.models(form)}
    if problem.engine_asked == "simpy" or not any(map(sources.is_users, classes)):
        return
    affordable = SPREAD_STEPS * len(problem.scenarios) // problem.steps_per_design
    points = _spread(
        problem, ranking.points, min(max(affordable, FEWEST_IN_SPREAD), MOST_IN_SPREAD)
    )
    searching = problem.evaluators[scenario]
    searched, simulated = (
        evaluator.evaluate(points, [*problem.metrics], 1, Simulations())
        for evaluator in (searching, attrs.evolve(searching, engine="simpy"))
    )
    for point, ours, theirs in zip(points, searched.T, simulated.T, strict=True):
        design = risk.describe_values(problem.design(point))
        _compare(_metrics(problem, ours), _metrics(problem, theirs), f"the design with {design}")


def _spread(problem: Problem, ranked: Points, count: int) -> Points:
    """The runner-up, and then each design that lies farthest from the winner and those taken."""
    space = problem.space
    ranked = np.vstack([ranked[:2], ranked[2 :: 1 + len(ranked) // 5_000]])
    scaled = ranked / np.where(space.upper > space.lower, space.upper - space.lower, 1)

    def distance_from(n: int) -> Floats:
        gaps = np.abs(scaled - scaled[n])
        distance: Floats = np.where(space.categorical, 2.0 * (gaps > 0), gaps).sum(axis=1)
        return distance

    taken: list[int] = []
    nearest = distance_from(0)
    while len(taken) < count and nearest.any():
        taken.append(int(nearest.argmax() if taken else (nearest > 0).argmax()))
        nearest = np.minimum(nearest, distance_from(taken[-1]))
    return ranked[taken]


def _metrics(problem: Problem, column: Floats) -> Metrics:
    return Metrics.of(dict(zip(problem.metrics, column.tolist(), strict=True)))


def _compare(searched: Metrics, simulated: Metrics, design: str) -> None:
    for name in simulated.differences(searched):
        raise CompileError(
            f"the search gave {name} = {searched[name]:.12g} for {design}, but "
            f"SimPy gives {simulated[name]:.12g}. Some device or strategy is not "
            "repeatable, or runs differently when compiled. Run `skerry check` on it."
        )
