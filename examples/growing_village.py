"""Three ways to plan for a demand that is not known: all at once, fixed stages, and a rule.

Each is the cheapest plan, in the mean of the scenarios of growing_village.toml, that meets the
study's requirement in all of them. The village and its prices are made up.
"""

from pathlib import Path

from skerry.app import load_study
from skerry.framework import Problem, Range, size

study = load_study(Path(__file__).with_suffix(".toml"))
SECOND_STAGE = "pv2", "battery2", "diesel2"


def problems() -> dict[str, Problem]:
    terms = {"require": study.search.require, "risk": study.risk}
    sizes = {a: values for a, values in study.search.vary.items() if "build_when" not in a}
    no_rule = study.case.unlinked(study.case.links).with_values(
        {f"{name}.cost.build_when": None for name in SECOND_STAGE}
    )
    at_once = {  # every sum of the two stages, and sizes in between
        "pv.rated_kw": Range(20, 115, 5),
        "battery.capacity_kwh": Range(50, 325, 25),
        "diesel2.rated_kw": sizes["diesel2.rated_kw"],
    }
    year = "diesel2.cost.build_year"
    return {
        "all at once": Problem(
            no_rule.with_values({"pv2.count": 0, "battery2.count": 0}), vary=at_once, **terms
        ),
        "fixed stages": Problem(
            no_rule,
            vary=sizes | {year: [1, 2, 3, 4, 6, 8, 12]},
            links={"pv2.cost.build_year": year, "battery2.cost.build_year": year},
            **terms,
        ),
        "a rule": study.problem(),
    }


if __name__ == "__main__":
    for plan, problem in problems().items():
        found = size(problem, "exhaustive")
        best, each = found.best, found.risk.scenarios
        worst = problem.evaluate(problem.point(best.design), ["lpsp:max@worst"]).popitem()[1][0]
        print(f"{plan}: {best.design}")
        print(
            f"  expected cost {best.metrics.npc:,.0f}, of which {best.metrics.capital:,.0f} at once"
        )
        print(f"  unmet in the worst year of the worst scenario {worst:.2%}")
        print(f"  cost by scenario {each['npc'].round().tolist()}")
        print(f"  second stage built in year {each['diesel2.build_year'].tolist()} (20 is never)")
