"""A study's own metrics and links work wherever a built-in metric or a plain value does."""

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, lossless, sun
from pytest import approx

from skerry.components import Battery, Inverter, Load
from skerry.framework import Case, Cost, InputError, Plant, Problem, meter, simulate, size
from skerry.framework.planning import sensitivity

PLANT = Plant(
    {
        "load": Load(kw=[10, 10], priority=1),
        "pv": sun([20, 0], cost=Cost(capital=100)),
        "battery": lossless(0, initial_soc=0, cost=Cost(capital=10)),
        "diesel": genset(10, fuel_price=1),
    }
)
VARY = {"pv.rated_kw": [0, 10, 20, 30], "battery.capacity_kwh": [0, 10]}
LAND = {"land_m2": "7 * pv.rated_kw + battery.capacity_kwh / 10"}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "land",
    [
        LAND["land_m2"],
        lambda design, _: 7 * design["pv.rated_kw"] + design["battery.capacity_kwh"] / 10,
    ],
    ids=["formula", "function"],
)
def test_a_requirement_on_the_design_alone_is_judged_before_simulating(engine, land):
    limit = {"land_m2": {"max": 100}}
    answer = size(
        Problem(PLANT, vary=VARY, metrics={"land_m2": land}, require=limit, engine=engine)
    )
    assert answer.best.design == {"pv.rated_kw": 10, "battery.capacity_kwh": 0}
    assert answer.best.metrics["land_m2"] == answer.result.metrics["land_m2"] == 70
    table = answer.designs
    assert table.land_m2.tolist() == approx(
        (7 * table["pv.rated_kw"] + table["battery.capacity_kwh"] / 10).tolist()
    )
    assert (table.npc.isna() == (table.land_m2 > 100)).all() and answer.proven
    assert all(np.isfinite(row.metrics.npc) and row.feasible for row in answer.architectures)


def test_the_nearest_design_is_simulated_in_full_if_none_passes():
    require = {"land_m2": {"min": 500}, "lpsp": {"max": 0}}
    best = size(Problem(PLANT, vary=VARY, metrics=LAND, require=require)).best
    assert (best.design["pv.rated_kw"], best.feasible, best.metrics.lpsp) == (30, False, 0)


def test_a_formula_of_metrics_is_an_objective_a_front_and_a_sensitivity():
    own = LAND | {
        "dumped_share": "dump_kwh / renewable_kwh",
        "score": "fuel_l + 1000 * dumped_share",
    }
    problem = Problem(PLANT, vary=VARY, metrics=own, minimize="score")
    assert problem({"pv.rated_kw": 30, "battery.capacity_kwh": 10})["dumped_share"] == approx(1 / 3)
    assert size(problem).best.design == {"pv.rated_kw": 20, "battery.capacity_kwh": 10}
    front = size(Problem(PLANT, vary=VARY, metrics=own, minimize=["land_m2", "fuel_l"])).front
    assert front.designs.land_m2.tolist() == [0, 70, 141]
    problem = Problem(PLANT, vary=VARY, metrics=own, require={"load.lpsp": {"max": 0}})
    values = {"search.require.land_m2.max": [0, 200], "search.require.load.lpsp.max": [0]}
    assert sensitivity(problem, values).table.land_m2.tolist() == [0, 141]


@attrs.define
class Watched(Battery):
    low_hours: float = meter(unit="h")

    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        if self.soc < 0.3:
            self.low_hours += dt


def test_a_meter_is_a_requirement_across_scenarios():
    plant = Plant(
        PLANT.components
        | {"battery": Watched(capacity_kwh=20, min_soc=0, initial_soc=0, cost=Cost(capital=1))}
    )
    require = {"battery.low_hours": {"max": 0}}
    answer = size(
        Problem(plant, vary={"pv.rated_kw": [10, 20, 30]}, require=require, risk={"seeds": 2})
    )
    assert answer.best.design == {"pv.rated_kw": 30}
    assert answer.risk.summary.loc["worst", "battery.low_hours"] == 0
    assert answer.designs["battery.low_hours"].tolist() == [0, 4380, 8760]


def test_a_formula_of_metrics_must_hold_in_every_year():
    growing = Case(PLANT).with_values({"load.growth_per_year": 0.1, "economics.years": 3})
    problem = Problem(
        growing,
        vary={"diesel.rated_kw": [20]},
        metrics={"mwh": "load_kwh / 1000"},
        require={"mwh": {"max": 100}},
    )
    answer = size(problem)
    assert answer.result.yearly.mwh.tolist() == approx([87.6, 96.36, 105.996])
    assert not answer.feasible


@pytest.mark.parametrize("engine", ENGINES)
def test_links_hold_in_every_design_and_in_the_base_case(engine):
    plant = Plant(PLANT.components | {"inverter": Inverter(rated_kw=1, cost=Cost(capital=5))})
    links = {
        "inverter.rated_kw": "0.5 * battery.capacity_kwh",
        "battery.capacity_kwh": "pv.rated_kw",
        "diesel.count": "ceil(pv.rated_kw / 20) + 1",
    }
    problem = Problem(plant, vary={"pv.rated_kw": [0, 10, 30]}, links=links, engine=engine)
    assert problem.evaluate([[0], [1], [2]])["capital"].tolist() == [0, 1125, 3375]
    case = problem.build({"pv.rated_kw": 30})
    assert (case.value("inverter.rated_kw"), case.value("diesel.count")) == (15, 3)
    assert simulate(case.with_values({"pv.rated_kw": 20})).metrics.capital == 2250
    assert size(problem, base_case=True).savings.base.metrics.fuel_l == approx(87600 * 0.3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"metrics": {"a": "fuel_ll + 1"}}, r"metrics\.a: 'fuel_ll'.*Did you mean 'fuel_l'"),
        ({"metrics": {"a": "pv.rated"}}, r"metrics\.a: .*pv\.rated.*'rated_kw'"),
        ({"metrics": {"a": "diesel.fuel"}}, r"metrics\.a: .*'diesel\.fuel_l'"),
        ({"metrics": {"a": "b", "b": "a"}}, r"metrics\.[ab]: .*circle"),
        ({"metrics": {"a": "__import__('os')"}}, r"metrics\.a: __import__\(\) is not allowed"),
        ({"metrics": {"a": "[x for x in ()]"}}, "not arithmetic"),
        ({"metrics": {"a": "pv.__class__"}}, "unknown key"),
        ({"metrics": {"a": "2 ^ 3"}}, r"Write \*\*"),
        ({"metrics": {"a": "1 +"}}, "cannot be read"),
        ({"metrics": {"a": "1+" * 600 + "1"}}, "the limit is 1,000"),
        ({"metrics": {"a": "-" * 900 + "1"}}, "deep"),
        ({"metrics": {"a": "(" * 400 + "1" + ")" * 400}}, "cannot be read"),
        ({"metrics": {"npc": "1"}}, "Skerry uses this name"),
        ({"metrics": {"a": "pv.side"}}, "not a number"),
        ({"links": {"pv.rated_kw": "1"}}, "cannot also be set or varied"),
        (
            {"links": {"diesel.rated_kw": "npc"}},
            r"links\.diesel\.rated_kw: 'npc' is not an address",
        ),
        ({"links": {"diesel.rated_kw": "diesel.rated_kw"}}, "circle"),
        ({"links": {"diesel.rated": "1"}}, r"links\.diesel\.rated: unknown key"),
        (
            {"links": {"diesel.rated_kw": "abs(pv.rated_kw - 15) - 6"}},
            r"links\.diesel\.rated_kw: must be at least 0",
        ),
        ({"links": {"diesel.count": "pv.rated_kw / 30"}}, "whole number"),
        ({"links": {"diesel.rated_kw": "9 ** 9 ** 9 ** 9"}}, "finite"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_formula_is_refused_with_its_place(given, message):
    with pytest.raises(InputError, match=message):
        size(Problem(PLANT, vary=VARY, engine="simpy", **given))
