"""Checks that the numbers of a search repeat, and that SimPy bears them out."""

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.economics.measure import Measure
from skerry.framework.economics.metrics import Metrics
from skerry.framework.economics.operation import whole_years
from skerry.framework.engines.parts import resolve_site
from skerry.framework.evaluation import scenarios
from skerry.framework.evaluation.evaluator import years_simulated
from skerry.framework.evaluation.simulations import Simulations
from skerry.framework.plant.case import Case
from skerry.framework.search import Points
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import simulate_case
from skerry.framework.sizing import goals, risk, undefined
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.log import Ranking

SPREAD_STEPS = 50_000
"""About how many steps SimPy spends on designs other than the winner: a second or two."""

MOST_ARCHITECTURES = 64

FEWEST_IN_SPREAD, MOST_IN_SPREAD = 2, 16


class Finalists:
    """The best design of each architecture, best first, evaluated again for all its metrics.

    Their values must agree with the log's, which may come from another case, machine or day.
    """

    def __init__(self, problem: Problem, ranking: Ranking) -> None:
        undefined.refuse(problem, ranking)
        places = ranking.best_of_each_architecture()[:MOST_ARCHITECTURES]
        measures = [*dict.fromkeys([*problem.metrics, *ranking.values])]
        self.points = ranking.points[places]
        names = scenarios.underlying(measures)
        years = range(max(evaluator.case.economics.years for evaluator in problem.evaluators))
        limits = problem.limits if ranking.violation[places].any() else {}
        yearly = [name.in_year(year) for name in limits for year in years]
        found = problem.in_each_scenario(self.points, [*names, *yearly])
        each = [rows[: len(names)] for rows in found]
        shape = len(found), len(limits), len(years), len(places)
        by_year = np.array([rows[len(names) :] for rows in found]).reshape(shape)
        self._problem, self._by_year = (
            problem,
            dict(zip(limits, by_year.swapaxes(0, 1), strict=True)),
        )
        self.values = scenarios.summarize(measures, each)
        if problem.risk is not None:  # it only shows whether scenarios differ
            largest = problem.in_each_scenario(problem.space.upper, names, years=2)
            each = [np.hstack(pair) for pair in zip(each, largest, strict=True)]
        self.by_scenario = np.array(each)[:, : len(problem.metrics)]
        """Their values by scenario, metric and design.

        With risk, one more design comes last: the largest of the space, which is only estimated.
        """
        if difference := ranking.disagreement(places, self.values):
            raise CompileError(
                "one of the best designs gives other results than it did in the search: "
                f"{difference}. Some device or strategy is not repeatable. "
                "Run `skerry check` on it."
            )

    def failures(self, n: int) -> tuple[str, ...]:
        """Each requirement that one of the designs misses, in words, with its year and scenario."""
        limits = self._problem.limits

        def place(name: Measure) -> str:
            if name not in self._by_year:
                return ""
            named = [risk.describe_values(values) for values in risk.labels(self._problem)]
            where = goals.year_of_failure(name, limits[name], self._by_year[name][:, :, n], named)
            case = self._problem.build(self._problem.design(self.points[n]))
            if where and _repeats_several_years(case.with_values(self._problem.scenarios[0])):
                return f"{where}, with the worst year of the series"
            return where

        values = {name: float(column[n]) for name, column in self.values.items()}
        return tuple(goals.failures(limits, values, place))


def _repeats_several_years(case: Case) -> bool:
    """Whether each project year is simulated on its own, with a series of several years."""
    if years_simulated(case) == 1:
        return False
    site = resolve_site(case.plant, case.site)
    return (whole_years(site.steps * site.dt) or 0) > 1


def check_winner(problem: Problem, finalists: Finalists, scenario: int) -> Result:
    """Simulate the best design in one scenario under SimPy, which must agree with the search.

    If many years differ and no class is a user's, SimPy runs only the first and the last. The other
    years are compiled afresh from the design's own objects.
    """
    design = problem.design(finalists.points[0])
    case = problem.build(design).with_values(problem.scenarios[scenario])
    is_quick = problem.is_ours and problem.engine == "compiled" and years_simulated(case) > 4
    compiled_years = range(1, case.economics.years - 1) if is_quick else ()
    result = simulate_case(case, "simpy", compiled_years=compiled_years)
    searched = _metrics(problem, finalists.by_scenario[scenario, :, 0])
    _compare(searched, result.metrics, "its best design")
    return result


def check_others(problem: Problem, ranking: Ranking, scenario: int) -> None:
    """If any class is a user's, run a spread of the other designs under SimPy too.

    A fault that makes the true winner look worse does not show in the design that wins instead.
    """
    if problem.engine_asked == "simpy" or problem.is_ours:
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
