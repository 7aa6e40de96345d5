"""From the log of a search to its answer."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.economics.metrics import METRICS, Metrics
from skerry.framework.evaluation import variables as rules
from skerry.framework.evaluation.scenarios import LARGER_IS_BETTER
from skerry.framework.plant.case import split
from skerry.framework.search import Choice, Points
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import simulate
from skerry.framework.sizing import architectures, cautions, goals, risk
from skerry.framework.sizing.outcomes import Candidate, Front, Sizing
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.log import Ranking
from skerry.framework.sizing.running.state import SearchState, disagreement

if TYPE_CHECKING:
    import pandas as pd

MOST_ARCHITECTURES = 64


def conclude(search: SearchState, interrupted: bool) -> tuple[Sizing, int]:
    """The outcome, and the number of the scenario that its `result` shows."""
    import pandas as pd

    problem, log = search.problem, search.log
    ranking = log.ranked()
    point = ranking.points[0]
    spread, scenario, risk_notes = risk.of(problem, point)
    result = checked(problem, point, scenario)
    best, *others = leaders(problem, ranking)
    notes = [*result.notes, *notes_on(search), *risk_notes, *on_bounds(problem, point)]
    notes += cautions.on_search(problem, [best])
    if interrupted:
        done = f"{log.evaluations} of {search.planned} designs"
        notes.append(info("interrupted", f"Stopped after {done}: this is the best so far."))
    if not log.complete:
        text = "The table of designs holds the best ones, and a sample of the rest."
        notes.append(info("sampled_designs", text))
    steps = dict.fromkeys([*log.history, (log.evaluations, *log.history[-1][1:])])
    history = pd.DataFrame(list(steps), columns=["evaluations", "cost", "violation"])
    history["cost"] *= next(iter(problem.objectives.values()))
    sizing = Sizing(
        engine=problem.engine,
        optimizer=search.main.method,
        evaluations=log.evaluations,
        minimize=problem.minimize,
        proven=search.main.proven,
        interrupted=interrupted,
        best=best,
        architectures=(best, *others),
        notes=tuple(notes),
        result=result,
        designs=_table(problem, ranking),
        history=history,
        risk=spread,
        front=_front(search, ranking) if search.has_front else None,
    )
    return sizing, scenario


def notes_on(search: SearchState) -> Iterator[Note]:
    """How a search went about its work."""
    problem = search.problem
    yield from (*problem.notes, *search.notes)
    if search.skips_architectures and not search.main.proven:
        yield info(
            "architectures_not_searched",
            "Other architectures had no search of their own: each shows the best design seen.",
        )
    if len(problem.objectives) == 1 and problem.minimize in LARGER_IS_BETTER:
        yield warning(
            "minimized_benefit",
            f"The search minimised {problem.minimize}. To have much of it, require a `min`.",
        )


def leaders(problem: Problem, ranking: Ranking) -> list[Candidate]:
    """The best design of each architecture, evaluated afresh for all its metrics.

    This must bear the log out, whose values may be another case's, machine's or day's.
    """
    places = ranking.best_of_each_architecture()[:MOST_ARCHITECTURES]
    values = problem.evaluate(ranking.points[places], [*dict.fromkeys([*METRICS, *ranking.values])])
    if difference := disagreement(ranking, places, values):
        raise CompileError(
            f"one of the best designs gives other results than it did in the search: {difference}. "
            "Some device or strategy is not repeatable. Run `skerry check` on it."
        )
    return [
        _candidate(problem, point, {name: float(column[n]) for name, column in values.items()})
        for n, point in enumerate(ranking.points[places])
    ]


def _candidate(problem: Problem, point: Floats, values: Mapping[str, float]) -> Candidate:
    design, metrics = problem.design(point), Metrics(**{name: values[name] for name in METRICS})
    failed = tuple(goals.failures(problem.limits, values))
    return Candidate(design, metrics, architectures.describe(problem.build(design)), failed)


def checked(problem: Problem, point: Points, scenario: int) -> Result:
    """The design in one scenario under SimPy, which must bear the search out."""
    case = problem.build(problem.design(point)).with_values(problem.scenarios[scenario])
    result = simulate(case.plant, case.site, case.economics, engine="simpy")
    values = problem.in_each_scenario(point, METRICS)[scenario][:, 0].tolist()
    searched = Metrics(**dict(zip(METRICS, values, strict=True)))
    if differing := result.metrics.differences(searched):
        name = differing[0]
        raise CompileError(
            f"the search gave {name} = {getattr(searched, name):.12g} for its best design, but "
            f"SimPy gives {getattr(result.metrics, name):.12g}. Some device or strategy is not "
            "repeatable, or runs differently when compiled. Run `skerry check` on it."
        )
    return result


def on_bounds(problem: Problem, point: Points) -> Iterator[Note]:
    """Warnings where the search's own bound, and not the field's, may have held the answer back."""
    space, design = problem.space, problem.design(point)
    case = problem.build(design)
    for n, (address, variable) in enumerate(space.variables.items()):
        owner, found = split(address)[0], rules.field_at(case, address)
        absent = owner in case.plant.components and not architectures.is_present(case, owner)
        span = space.upper[n] - space.lower[n]
        if not found or not span or not rules.is_numeric(variable) or absent:
            continue
        for end, key, word in (space.upper[n], "max", "upper"), (space.lower[n], "min", "lower"):
            near = abs(point[n] - end) <= (0 if space.discrete[n] else 1e-3 * span)
            if near and variable.decode(end) != found[1].metadata.get(key):
                yield warning(
                    "on_bound",
                    f"{address} = {design[address]:g} is on its {word} bound, so a better design "
                    "may lie beyond. Widen the range.",
                )


def _front(search: SearchState, ranking: Ranking) -> Front:
    problem = search.problem
    front = Ranking(ranking.table[:, search.log.front(ranking)], search.log.metrics)
    table = _table(problem, front).drop(columns="feasible")
    names = architectures.describe_each(problem.case, front.values, len(front.points))
    table.insert(len(problem.space.names), "architecture", names)
    return Front(tuple(map(goals.metric_of, problem.objectives)), search.main.proven, table)


def _table(problem: Problem, ranking: Ranking) -> pd.DataFrame:
    import pandas as pd

    columns: dict[str, Any] = {}
    for n, (address, variable) in enumerate(problem.space.variables.items()):
        if isinstance(variable, Choice):
            columns[address] = pd.Series(rules.labels(variable)).to_numpy()[
                ranking.points[:, n].astype(int)
            ]
        else:
            values = variable.values(ranking.points[:, n])
            columns[address] = values.astype(type(variable.decode(variable.bounds[0])))
    columns["feasible"] = ranking.violation == 0
    for name, values in ranking.values.items():
        if "@" in name or ":" not in name:
            columns[re.sub("[:@]", "_", name)] = values
    table = pd.DataFrame(columns, index=pd.Index(ranking.numbers.astype(int), name="evaluation"))
    return table[~pd.DataFrame(ranking.points).duplicated().to_numpy()]
