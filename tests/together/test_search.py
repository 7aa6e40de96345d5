"""Searches in which an estimate misleads, or an objective is not a number."""

import pytest
from plants import ENGINES, genset, sun
from pytest import approx

from skerry.app import load_study
from skerry.components import Load
from skerry.framework import Cost, InputError, Plant, Problem, Range, size
from skerry.framework.planning import compare_optimizers, sensitivity
from skerry.framework.registry import registered
from skerry.framework.search import minimize
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState

STUDY_17 = """
format = 1
site.weather = "sample:greensboro"
economics = { years = 15, discount_rate = 0.08 }
[components.village]
type = "load"
daily_kw = [105, 98, 95, 94, 96, 108, 135, 160, 170, 172, 174, 176,
            178, 174, 170, 172, 184, 205, 220, 216, 200, 176, 146, 120]
daily_variability = 0.08
hourly_variability = 0.06
[components.pv]
type = "pv"
fade_per_year = 0.005
cost = { capital = 1100, om_per_year = 15, life_years = 25 }
[components.battery]
type = "ageing_battery"
cycle_life = [[0.3, 6000], [0.8, 1800]]
calendar_life_years = 14
end_of_life = 0.6
cost = { capital = 400, life_years = 10 }
[components.diesel]
type = "diesel"
fuel_price = 1.2
life_hours = 30000
cost = { capital = 800, om_per_hour = 0.03 }
[search]
minimize = "lcoe"
require = { lpsp = { max = 0 }, generator_starts = { max = 400 } }
[search.vary]
pv.rated_kw = { min = 400, max = 6200, step = 200 }
battery.capacity_kwh = { min = 400, max = 12000, step = 400 }
diesel.rated_kw = { min = 150, max = 1000, step = 50 }
"""


def test_17_a_race_keeps_the_winner_and_auto_does_not_race_to_save_seconds(tmp_path):
    """The figures are those of an enumeration. `size` checks them under SimPy."""
    (path := tmp_path / "study.toml").write_text(STUDY_17)
    study = load_study(path, ["search.optimizer=racing"])
    raced = study.size()
    assert raced.optimizer == "racing" and len(raced.designs) < raced.evaluations / 20
    design, metrics = raced.best.design, raced.best.metrics
    assert (design["pv.rated_kw"], design["battery.capacity_kwh"]) == (800, 400)
    assert (metrics.lcoe, metrics.capital) == (approx(0.4617, abs=5e-5), 1_280_000)
    assert SearchState(study.problem(), SearchOptions()).main.method == "exhaustive"


def problem(formula, **goals):
    devices = {
        "load": Load(kw=[10, 10], growth_per_year=0.01 * (goals.get("engine") != "simpy")),
        "pv": sun([1, 0], cost=Cost(capital=100)),
        "diesel": genset(20, fuel_price=1),
    }
    goals.setdefault("minimize", "x")
    vary = {"pv.rated_kw": Range(0, 40, 10)}
    return Problem(Plant(devices), vary=vary, metrics={"x": formula}, **goals)


NEVER = r'minimize: x = "9\*\*9\*\*9" is not a number for any design that was tried'
FROM_20 = "(pv.rated_kw - 15) ** 0.5"
BUILT_IN = [name for name, cls in registered("optimizers").items() if "skerry." in cls.__module__]


@pytest.mark.parametrize("engine", ENGINES)
def test_18_an_objective_that_is_never_a_number_is_an_error(engine):
    with pytest.raises(InputError, match=NEVER):
        size(problem("9**9**9", engine=engine))


@pytest.mark.parametrize("optimizer", BUILT_IN)
def test_18_no_optimizer_takes_an_undefined_objective_for_a_good_one(optimizer):
    aims = ["x", "npc"] if optimizer == "nsga2" else "x"
    with pytest.raises(InputError, match=NEVER):
        size(problem("9**9**9", minimize=aims), optimizer, evaluations=100)
    sizing = size(problem(FROM_20, minimize=aims), optimizer, evaluations=100)
    assert sizing.best.design == {"pv.rated_kw": 20}
    (note,) = (note for note in sizing.notes if note.code == "undefined_metric")
    assert FROM_20 in note and "cannot be the best" in note


def test_18_other_searches_refuse_it_too():
    with pytest.raises(InputError, match=NEVER):
        sensitivity(problem("9**9**9"), {"diesel.fuel_price": [1, 2]})
    with pytest.raises(InputError, match=NEVER):
        compare_optimizers(problem("9**9**9"), ["ga"], seeds=1, evaluations=10)
    with pytest.raises(InputError, match=NEVER):
        size(problem("9**9**9", minimize=["npc", "x"]))
    with pytest.raises(InputError, match="function: its cost is NaN or infinite for every"):
        minimize(lambda x: float("nan"), {"x": [1, 2]})


def test_18_an_objective_must_be_a_number_for_some_feasible_design():
    with pytest.raises(InputError, match="not a number for any design that meets the requirements"):
        size(problem(FROM_20, require={"capital": {"max": 1000}}))


def test_18_minus_infinity_does_not_win():
    def x(design, _):
        return design["pv.rated_kw"] or -float("inf")

    assert size(problem(x)).best.design == {"pv.rated_kw": 10}


@pytest.mark.parametrize("formula", ["9**9**9", "fuel_l / 0"])
@pytest.mark.parametrize("optimizer", ["exhaustive", "racing", "ga"])
def test_18_a_requirement_that_is_never_a_number_is_an_error(formula, optimizer):
    require = {"lpsp": {"max": 0}, "x": {"max": 1}}
    with pytest.raises(InputError, match=r"require\.x: x = .* is not a number for any design"):
        size(problem(formula, minimize="npc", require=require), optimizer, evaluations=100)


def test_18_a_requirement_that_is_not_a_number_fails_and_warns_if_it_may_have_cost_money():
    def outcome(formula):
        sizing = size(problem(formula, minimize="capital", require={"x": {"max": 100}}))
        return sizing.best.design["pv.rated_kw"], "undefined_metric" in [
            n.code for n in sizing.notes
        ]

    assert outcome(FROM_20) == (20, True)
    assert outcome("(25 - pv.rated_kw) ** 0.5 + 0 * fuel_l") == (0, False)


def test_18_designs_that_were_all_screened_out_are_infeasible_and_not_undefined():
    require = {"x": {"max": -1}, "lpsp": {"max": 0}}
    assert not size(problem("pv.rated_kw", minimize="npc", require=require)).feasible
