"""Searches over the year, the threshold and the size of a stage. All prices are made up."""

import numpy as np
import pytest
from plants import genset, lossless, sun
from pytest import approx

from skerry.components import Grid, Load
from skerry.framework import Case, Cost, Economics, InputError, Plant, Problem, simulate, size
from skerry.framework.planning.comparison.probed import ProbedPlant

DAY = [0] * 8 + [10] * 8 + [0] * 8
TERMS = Economics(years=6, discount_rate=0.1, inflation=0.03)
YEAR, LIMIT = "pv2.cost.build_year", "pv2.cost.build_when.diesel.fuel_l.min"


def village(**devices):
    plant = {
        "load": Load(daily_kw=[10] * 24, scale_by_year=[0.5, 1, 1, 2]),
        "pv": sun(DAY, cost=Cost(capital=900)),
        "battery": lossless(20, initial_soc=0, life_cycles=900, cost=Cost(capital=100)),
        "diesel": genset(20, fuel_price=1, cost=Cost(capital=500)),
        "pv2": sun(DAY, fade_per_year=0.02, cost=Cost(capital=900, life_years=2.5)),
    }
    return Case(Plant(plant | devices), economics=TERMS)


def test_one_kernel_gives_each_design_its_own_year_as_simpy_does():
    vary = {"pv.rated_kw": [2, 10], "pv2.rated_kw": [5, 20], YEAR: [0, 3], LIMIT: [0, 2e4, 9e4]}
    problem = Problem(village(), vary=vary, engine="compiled")
    points = problem.space.grid(0, 24)
    names = ["npc", "capital", "fuel_l", "pv2.build_year"]
    values = problem.evaluate(points, names)
    assert len(problem.evaluators[0]._forms) == 1
    assert set(values["pv2.build_year"]) == {1, 2, 3, 4, 6}
    for n, point in enumerate(points):
        metrics = simulate(problem.build(problem.design(point))).metrics
        assert [values[name][n] for name in names] == approx([metrics[x] for x in names], rel=1e-9)


def test_the_year_is_searched_from_the_start_to_never():
    problem = Problem(village(), vary={YEAR: {"min": 0, "max": 6}})
    costs = [simulate(village().with_values({YEAR: year})).metrics.npc for year in range(7)]
    assert list(problem.evaluate(problem.space.grid(0, 7))["npc"]) == approx(costs)
    found = size(problem)
    assert found.best.design[YEAR] == np.argmin(costs) == found.best.metrics["pv2.build_year"]
    estimate = problem.scores(problem.space.grid(0, 7), years=2)
    assert list(estimate.cost) == approx(costs)


def test_each_scenario_builds_in_its_own_year():
    case = village().with_values({"pv2.cost.build_when": {"load_kwh": {"min": 80_000}}})
    risk = {"vary": {"load.annual_kwh": [30_000, 50_000, 90_000]}}
    found = size(Problem(case, vary={"pv2.rated_kw": [10]}, risk=risk))
    assert list(found.risk.scenarios["pv2.build_year"]) == [6, 4, 2]


@pytest.mark.parametrize("vary", [{YEAR: [0, 2]}, {"pv.rated_kw": [5, 10]}])
def test_a_study_with_stages_or_factors_by_year_is_not_raced(vary):
    load = Load(daily_kw=[10] * 24, growth_per_year=0.1)
    case = village(load=load) if YEAR in vary else village()
    with pytest.raises(InputError, match="it has stages or a `scale_by_year`"):
        size(Problem(case, vary=vary), "racing")


def test_architectures_count_a_stage_with_its_kind_and_only_if_it_is_built():
    vary = {"pv.rated_kw": [0, 10], "pv2.rated_kw": [0, 10], YEAR: [0, 2, 6]}
    found = size(Problem(village(), vary=vary)).architectures
    assert [row.architecture for row in found] == ["pv + battery + diesel", "battery + diesel"]
    vary = {"pv.rated_kw": [0], LIMIT: [0, 1e6]}
    rows = {row.architecture: row for row in size(Problem(village(), vary=vary)).architectures}
    assert rows["battery + diesel"].design[LIMIT] == 1e6
    assert rows["pv + battery + diesel"].design[LIMIT] == 0


def test_the_base_case_builds_its_second_set_when_it_needs_it():
    second = genset(10, fuel_price=1, cost=Cost(capital=500))
    case = village(diesel=second, diesel2=second)
    vary = {"pv.rated_kw": [10], "diesel2.cost.build_year": {"min": 0, "max": 6}}
    saved = size(Problem(case, vary=vary, require={"lpsp": {"max": 0}}), base_case=True).savings
    assert saved.base.design["diesel2.cost.build_year"] == 3
    assert "diesel2 (10 kW, built after 3 years)" in saved.description
    assert saved.base.architecture == "diesel"


def test_the_base_case_has_a_generator_from_the_start_and_the_loads_of_the_design():
    case = village(
        diesel=genset(30, fuel_price=1, cost=Cost(capital=500)),
        mill=Load(daily_kw=[1] * 24, cost=Cost(build_when={"dump_kwh": {"min": 1}})),
    ).with_values({"pv.rated_kw": 40})
    found = size(Problem(case, vary={"diesel.cost.build_year": [1, 2]}), base_case=True)
    base = found.savings.base.metrics
    assert (base["diesel.build_year"], base["mill.build_year"], base.lpsp) == (0, 1, 0)
    assert base.load_kwh == approx(found.best.metrics.load_kwh)


def test_the_base_case_is_described_as_it_is_in_the_median_scenario():
    case = village(grid=Grid(rated_kw=5, buy_price=0.1))
    risk = {"vary": {"grid": [{"rated_kw": 8, "cost": {"build_year": n}} for n in (1, 2, 6)]}}
    problem = Problem(case, vary={"pv.rated_kw": [10]}, risk=risk, engine="simpy")
    assert "grid (8 kW, built after 2 years)" in size(problem, base_case=True).savings.description


def test_the_lower_bound_has_a_later_device_for_its_share_of_the_years_and_refuses_a_rule():
    plant = ProbedPlant(village().with_values({"battery.cost.build_year": 2, YEAR: 6}))
    assert plant.stores["battery"][0].count == approx(4 / 6)
    assert plant.spare_kw["ac"][10] == approx(10 - 10 * 8.5 / 6)
    assert (
        "depends on the strategy" in ProbedPlant(village().with_values({LIMIT: 1})).unbounded["pv2"]
    )
