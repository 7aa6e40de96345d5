"""The figures of the recipe on stages, from the design that won each of its three searches."""

import runpy

import pytest
from small_study import skerry

from skerry.app import load_result

WINNERS = {
    "all at once": (50, 100, 16),
    "fixed stages": (30, 75, 20, 50, 16, 2),
    "a rule": (40, 100, 35, 100, 8, 60_000),
}


@pytest.mark.parametrize("plan", WINNERS)
def test_the_recipes_table_is_what_the_example_gives(plan, root):
    problem = runpy.run_path(str(root / "examples/growing_village.py"))["problems"]()[plan]
    point = problem.point(dict(zip(problem.space.names, WINNERS[plan], strict=True)))
    values = problem.evaluate(point, ["npc", "lpsp:max@worst", "capital"])
    npc, worst, capital = (column[0] for column in values.values())
    row = f"| {plan.capitalize()} | {npc:,.0f} | {worst:.2%} | {capital:,.0f} |"
    assert row in (root / "docs/recipes/stages.md").read_text("utf-8")


def test_the_terminal_the_report_and_the_stored_result_say_when_a_stage_is_built(tmp_path):
    (study := tmp_path / "study.toml").write_text(
        """
        format = 1
        economics.years = 5
        components.load = { type = "load", kw = [10, 10], scale_by_year = [1, 2] }
        components.diesel = { type = "diesel", rated_kw = 30, fuel_price = 1 }
        components.spare = { type = "diesel", rated_kw = 5, cost = { capital = 9, build_year = 5 } }
        [components.second]
        type = "diesel"
        rated_kw = 10
        cost = { capital = 100, build_when = { "load.energy_kwh" = { min = 9e9 } } }
        """
    )
    limit = "second.cost.build_when.load.energy_kwh.min=100000"
    text = skerry("simulate", study, "--set", limit, "--out", tmp_path / "out").out
    assert "Built later\n  spare   never\n  second  after 2 years" in text
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "It gains 10 kW of diesel generators (second) after 2 years." in report
    stored = load_result(tmp_path / "out")
    assert (stored.metrics["second.build_year"], stored.costs.expansion["spare"]) == (2, 0)
    assert stored.payments.query("kind == 'expansion'").paid.tolist() == [1000]
