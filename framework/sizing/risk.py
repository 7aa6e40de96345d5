"""How one design fares across the scenarios."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.economics.measure import Measure
from skerry.framework.evaluation import scenarios
from skerry.framework.plant.case import Case
from skerry.framework.sizing.outcomes import Risk, Sizing
from skerry.framework.sizing.problem import Problem

_CURES = {
    "site.seed": "Give a load some variability, a device outages, or the site monthly means.",
    "site.year": "Check that the weather's years differ, and that some device depends on them.",
}


def of(problem: Problem, by_scenario: Floats) -> tuple[Risk | None, int, list[Note]]:
    """The best design's Risk, the number of its median scenario by net present cost, and notes.

    `by_scenario` is by scenario, metric and design, from the best design to the largest.
    """
    if problem.risk is None:
        return None, 0, []
    import pandas as pd

    # The largest design too, since the best may lack the devices that scenarios bear on.
    both = by_scenario[:, :, [0, -1]]
    values = dict(zip(problem.metrics, both[:, :, 0].T, strict=True))
    summary = {
        word: {m: float(scenarios.statistic(Measure(m, "", word), values[m])) for m in values}
        for word in ("mean", "p50", "p90", "worst")
    }
    judged_on = {aim.metric: aim.statistic for aim in problem.objectives}
    judged_on |= {f"require.{metric}": str(each.on) for metric, each in problem.require.items()}
    risk = Risk(
        addresses=tuple(problem.scenarios[0]),
        judged_on=judged_on,
        scenarios=pd.DataFrame(labels(problem)).assign(**values),
        summary=pd.DataFrame.from_dict(summary, orient="index"),
    )
    shown = median(values["npc"])
    note = info(
        "scenario_means",
        f"Metrics are the mean of {len(both)} scenarios. Costs by device and the time series are "
        f"those of the one with the median cost, {describe_values(labels(problem)[shown])}.",
    )
    return risk, shown, [note, *_warnings(problem, both)]


def median(npc: ArrayLike) -> int:
    """The number of the scenario with the median net present cost, which a result shows."""
    order = np.argsort(np.asarray(npc), kind="stable")
    return int(order[(len(order) - 1) // 2])


def labels(problem: Problem) -> list[dict[str, Any]]:
    """What each scenario sets, by address, with each table by its name."""
    return problem.risk.labels(problem.case.site) if problem.risk else [{}]


def case_shown(problem: Problem, sizing: Sizing) -> Case:
    """The case of `sizing.result`: the best design, in the scenario with the median cost."""
    scenario = median(sizing.risk.scenarios["npc"]) if sizing.risk else 0
    return problem.build(sizing.best.design).with_values(problem.scenarios[scenario])


def describe_values(values: dict[str, object]) -> str:
    return ", ".join(f"{address} = {value}" for address, value in values.items())


def _warnings(problem: Problem, values: Floats) -> Iterator[Note]:
    """Notes on scenarios that are alike, and so only seem to test a design."""
    each = [{a: repr(value) for a, value in scenario.items()} for scenario in labels(problem)]
    idle = []
    for address in each[0]:
        rest = [[value for a, value in scenario.items() if a != address] for scenario in each]
        twins = [rest.index(others) for others in rest]
        if np.allclose(values, values[twins], rtol=1e-9, atol=1e-9, equal_nan=True):
            idle.append(address)
    if len(each) == 1:
        yield warning(
            "idle_scenarios",
            "There is only one scenario, so it says nothing of risk. "
            "Give more years, seeds or values.",
        )
    elif len(idle) == len(each[0]):
        cures = " ".join(_cure(address) for address in idle)
        yield warning(
            "idle_scenarios", f"The scenarios are all alike, so they say nothing of risk. {cures}"
        )
    else:
        for address in idle:
            if len({scenario[address] for scenario in each}) > 1:
                yield info(
                    "repeated_scenarios",
                    f"{address} changes nothing, so scenarios are repeated. {_cure(address)}",
                )


def _cure(address: str) -> str:
    return _CURES.get(address, f"Check that the plant depends on {address}.")
