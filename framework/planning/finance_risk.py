"""What a funder asks, in each scenario of a search's best design."""

import attrs

from skerry.framework.core.errors import located
from skerry.framework.core.notes import info
from skerry.framework.planning.finance import Finance
from skerry.framework.simulation.run import simulate
from skerry.framework.sizing import Problem, Sizing

MOST_SCENARIOS = 100

FIGURES = ("break_even_tariff", "project_npv", "equity_npv", "equity_irr", "least_debt_cover")


def in_each_scenario(terms: Finance, problem: Problem, sizing: Sizing) -> Sizing:
    """Add `risk.finance`, if the scenarios differ in more than the weather and the seed."""
    if not (sizing.risk and problem.risk and problem.risk.vary) or sizing.interrupted:
        return sizing
    if len(problem.scenarios) > MOST_SCENARIOS:
        text = f"The finance of each scenario is given only for up to {MOST_SCENARIOS} scenarios."
        return attrs.evolve(sizing, notes=(*sizing.notes, info("finance_of_median", text)))
    design, rows = problem.build(sizing.best.design), []
    for values in problem.scenarios:
        case = design.with_values(values)
        result = simulate(case, engine=problem.engine)
        with located("finance", "."):
            found = terms.appraise(result, case.economics)
        rows.append([getattr(found, name) for name in FIGURES])
    import pandas as pd

    labels = sizing.risk.scenarios[list(sizing.risk.addresses)]
    table = labels.join(pd.DataFrame(rows, columns=list(FIGURES), dtype=float))
    return attrs.evolve(sizing, risk=attrs.evolve(sizing.risk, finance=table))
