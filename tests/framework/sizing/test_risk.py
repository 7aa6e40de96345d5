import itertools
import json

import numpy as np
import pandas as pd
import pytest
from plants import genset

from skerry.components import Load, WindTurbine
from skerry.framework import Cost, InputError, Plant, Problem, Site, simulate, size
from skerry.framework.planning import sensitivity

NOISY = {"load.daily_variability": 0.3, "load.hourly_variability": 0.2}
SMALL = {"pv.rated_kw": [0, 80], "diesel.rated_kw": [20, 24, 28, 32, 36, 40, 50, 60]}
SEEDS = 10
PLACE = {"p50": 4, "p90": 8, "worst": 9}
"""Where each statistic is among ten values, from the best."""


@pytest.fixture(scope="module")
def brute_force(village):
    """The metrics of each design in each scenario, under SimPy."""
    found = {}
    for sizes in itertools.product(*SMALL.values()):
        design = village.with_values(NOISY | dict(zip(SMALL, sizes, strict=True)))
        cases = [design.with_values({"site.seed": seed}) for seed in range(SEEDS)]
        found[sizes] = [simulate(c.plant, c.site, c.economics).metrics for c in cases]
    return found


def over(scenarios, metric, statistic):
    values = sorted(getattr(metrics, metric) for metrics in scenarios)
    return np.mean(values) if statistic == "mean" else values[PLACE[statistic]]


@pytest.mark.parametrize(("objective", "on"), [("mean", None), ("worst", "mean"), ("p90", "p90")])
def test_the_winner_is_that_of_brute_force(problem_of, brute_force, objective, on):
    problem = problem_of(
        NOISY,
        vary=SMALL,
        require={"lpsp": {"max": 0.01, "on": on}},
        risk={"seeds": SEEDS, "objective": objective},
    )
    sizing = size(problem)
    feasible = [d for d, each in brute_force.items() if over(each, "lpsp", on or "worst") <= 0.01]
    best = min(feasible, key=lambda design: over(brute_force[design], "npc", objective))
    assert tuple(sizing.best.design.values()) == best
    assert sizing.designs["feasible"].sum() == len(feasible)
    assert sizing.history["cost"].iloc[-1] == pytest.approx(
        over(brute_force[best], "npc", objective)
    )
    for metric, statistic in itertools.product(("npc", "lpsp"), ("mean", *PLACE)):
        expected = over(brute_force[best], metric, statistic)
        assert sizing.risk.summary.loc[statistic, metric] == pytest.approx(expected)
    shares = sorted(metrics.renewable_fraction for metrics in brute_force[best])
    assert sizing.risk.summary.loc["p90", "renewable_fraction"] == pytest.approx(shares[1])
    assert sizing.best.metrics.npc == pytest.approx(over(brute_force[best], "npc", "mean"))
    assert sizing.result.engine == "simpy"
    assert sizing.result.metrics.npc == pytest.approx(over(brute_force[best], "npc", "p50"))
    assert not any(note.code == "idle_scenarios" for note in sizing.notes)
    json.dumps(sizing.to_dict(), allow_nan=False)


def test_a_least_value_is_judged_on_its_low_side(problem_of, brute_force):
    fuel = sorted(metrics.fuel_l for metrics in brute_force[80, 40])
    for limit, feasible in (fuel[1] - 1e-3, True), (fuel[1] + 1e-3, False):
        require = {"fuel_l": {"min": limit, "on": "p90"}}
        problem = problem_of(NOISY, vary=SMALL, require=require, risk={"seeds": SEEDS})
        point = problem.point({"pv.rated_kw": 80, "diesel.rated_kw": 40})
        assert (problem.scores(point).violation[0] == 0) == feasible


def test_the_years_of_a_long_file_by_hand():
    """A turbine gives 2, 5 and 4 kW in three years, so a 10 kW load needs 5, 2 and 3 of them."""
    times = pd.date_range("2021-01-01", "2023-12-31 23:00", freq="h", tz="UTC")
    wind = pd.DataFrame({"wind_speed": np.array([2.0, 5.0, 4.0])[times.year - 2021]}, index=times)
    turbine = WindTurbine(rated_kw=10, curve=[(0, 0), (10, 10)], cost=Cost(capital=100))
    plant = Plant({"load": Load(daily_kw=[10] * 24), "wind": turbine})
    site = Site(weather=wind, timezone=0, wind_height_m=10)
    problem = Problem(
        plant,
        site,
        vary={"wind.count": range(8)},
        require={"lpsp": {"max": 0, "on": "p50"}},
        risk={"years": "all"},
    )
    sizing = size(problem)
    assert sizing.best.design == {"wind.count": 3}
    by_year = sizing.risk.scenarios.set_index("site.year")["lpsp"].to_dict()
    assert by_year == pytest.approx({2021: 0.4, 2022: 0, 2023: 0})
    with pytest.raises(InputError, match=r"risk\.years: .* 2024\. Choose from: 2021, 2022, 2023"):
        Problem(plant, site, vary={"wind.count": [1]}, risk={"years": [2022, 2024]})


def test_scenarios_that_are_all_alike_get_a_warning(problem_of):
    sizing = size(problem_of(risk={"seeds": 3}))
    assert any(note.code == "idle_scenarios" for note in sizing.notes)
    assert sizing.best == size(problem_of()).best


def test_the_base_case_meets_the_requirement_in_the_same_scenarios():
    load = Load(kw=[10] * 48, hourly_variability=0.3)
    problem = Problem(
        Plant({"load": load, "diesel": genset(5), "spare": genset(0)}),
        vary={"diesel.rated_kw": range(10, 30)},
        require={"lpsp": {"max": 0}},
        risk={"seeds": 4},
    )
    peak_kw = max(
        -simulate(problem.case.plant, Site(seed=n)).timeseries["load_kw"].min() for n in range(4)
    )
    savings = size(problem, base_case=True).savings
    assert savings.base.design["diesel.rated_kw"] == np.ceil(peak_kw)
    assert savings.npc_saved == 0 and "median scenario" in savings.description


def test_sensitivity_shares_each_scenario(problem_of):
    arguments = {"vary": SMALL, "risk": {"seeds": [4, 7], "objective": "worst"}}
    study = sensitivity(problem_of(NOISY, **arguments), {"diesel.fuel_price": [0.1, 2]})
    assert study.simulations == 16 * 2
    for case in study.cases:
        assert case.best == size(problem_of(NOISY | case.values, **arguments)).best


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"risk": {}}, "risk.years: give years"),
        ({"risk": 5}, "risk: must be a table"),
        ({"risk": {"seeds": 0}}, "risk.seeds: gives no scenario"),
        ({"risk": {"seeds": [1, 1]}}, "lists a value twice"),
        ({"risk": {"seeds": 10**12}}, "more than the limit"),
        ({"risk": {"years": "all"}}, "no dated whole year"),
        ({"risk": {"seeds": 2, "objective": "p100"}}, "risk.objective: must be 'mean'"),
        ({"risk": {"seeds": 2}, "vary": {"site.seed": [1, 2]}}, "also set by `risk`"),
        ({"require": {"lpsp": {"max": 0, "on": "p90"}}}, "require.lpsp.on: there are no scenarios"),
    ],
)
def test_bad_risk(problem_of, arguments, message):
    with pytest.raises(InputError, match=message):
        problem_of(**arguments)
