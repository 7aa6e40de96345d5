import itertools

import attrs
import numpy as np
import pandas as pd
import pytest
from plants import genset, three_days
from pytest import approx

from skerry.components import PV, Battery, Diesel, Inverter, Load, WindTurbine
from skerry.framework import (
    CompileError,
    Cost,
    Economics,
    InputError,
    Plant,
    Problem,
    Range,
    simulate,
    size,
    state,
)
from skerry.framework.sizing.running.runs import SearchOptions, plan
from skerry.strategies import CycleCharging, LoadFollowing

SITE = three_days()
CURVE = [(3, 0), (11, 20), (25, 20)]


def village(strategy=None, **changes):
    parts = {
        "load": Load(daily_kw=[20] * 7 + [35] * 10 + [50] * 5 + [20] * 2),
        "pv": PV(rated_kw=80, cost=Cost(capital=1300, life_years=25)),
        "wind": WindTurbine(rated_kw=20, curve=CURVE, hub_height_m=20, cost=Cost(capital=7000)),
        "battery": Battery(
            capacity_kwh=150,
            initial_soc=0.2,
            life_cycles=3000,
            cost=Cost(capital=400, life_years=12),
        ),
        "inverter": Inverter(rated_kw=55, cost=Cost(capital=300)),
        "diesel": Diesel(rated_kw=50, life_hours=20_000, cost=Cost(capital=600, om_per_hour=0.02)),
    }
    return Plant(parts | changes, strategy or LoadFollowing())


def assert_equals_simpy(problem, designs=5):
    points = problem.space.sample(np.random.default_rng(0), 40)
    values = problem.evaluate(points)
    for n in range(designs):
        case = problem.build(problem.design(points[n]))
        alone = simulate(case.plant, case.site, case.economics).metrics
        assert alone.differences(type(alone)(**{m: v[n] for m, v in values.items()})) == []
    assert len(set(values["npc"])) > 1, "the variable made no difference"


PRODUCTS = [
    {
        "name": "small",
        "rated_kw": 10,
        "curve": [(2, 0), (9, 10), (20, 10)],
        "cost": {"capital": 5000},
    },
    {"name": "large", "rated_kw": 40, "curve": [(4, 0), (12, 40), (25, 40)], "hub_height_m": 30},
]


@pytest.mark.parametrize(
    "vary",
    [
        {"pv.tilt_deg": Range(0, 70), "pv.rated_kw": Range(0, 200), "pv.azimuth_deg": [150, 180]},
        {"wind.hub_height_m": [15, 30], "wind.count": Range(0, 4), "diesel.count": [0, 1, 3]},
        {"wind": PRODUCTS, "wind.count": [1, 2]},
        {
            "strategy.type": ["load_following", "cycle_charging"],
            "strategy.setpoint_soc": Range(0.3, 1),
        },
        {"strategy": [LoadFollowing(), CycleCharging(setpoint_soc=0.5)]},
        {"strategy.battery_assists": [True, False], "battery.side": ["ac", "dc"]},
        {"battery.type": ["battery", "kinetic_battery"], "battery.capacity_ratio": [0.2, 0.6]},
        {
            "pv.cost.capital": Range(500, 2000),
            "battery.cost.life_years": Range(3, 30),
            "diesel.fuel_price": Range(0, 3),
        },
        {
            "economics.discount_rate": Range(0, 0.1),
            "economics.years": [10, 20],
            "diesel.life_hours": [5000, 9000],
        },
        {"load.annual_kwh": Range(1e5, 4e5), "load.peak_reserve_fraction": [0, 0.5]},
        {
            "load.growth_per_year": [0, 0.05],
            "battery.fade_per_year": Range(0, 0.1),
            "economics.years": [6],
        },
        {"site.step_minutes": [30, 60], "components.battery.min_soc": Range(0, 0.5)},
    ],
    ids=lambda vary: next(iter(vary)),
)
def test_any_address_can_vary_on_the_compiled_engine(vary):
    assert_equals_simpy(Problem(village(), SITE, vary=vary, engine="compiled"))


@attrs.define
class Clipped(PV):
    """Its series depends on its size, so it cannot be scaled from one kW."""

    def profile(self, site):
        return np.minimum(super().profile(site), 30 / max(self.rated_kw, 1))


@attrs.define
class Derived(Battery):
    cap_kw: float = state()

    def __attrs_post_init__(self):
        self.cap_kw = self.capacity_kwh**0.5

    def max_discharge_kw(self, dt):
        return min(self.cap_kw, super().max_discharge_kw(dt))


@attrs.define
class Tabled(Diesel):
    points: tuple = state(())

    def __attrs_post_init__(self):
        self.points = (0.0, 0.5 * self.rated_kw, self.rated_kw)

    def fuel_l_per_h(self, power_kw):
        return self.rated_kw * np.interp(power_kw, self.points, (0.1, 0.18, 0.33))


@pytest.mark.parametrize(
    ("device", "vary"),
    [
        ({"pv": Clipped(rated_kw=1)}, {"pv.rated_kw": Range(0, 200)}),
        ({"battery": Derived(capacity_kwh=1)}, {"battery.capacity_kwh": Range(0, 400)}),
        ({"diesel": Tabled(rated_kw=1)}, {"diesel.rated_kw": [30, 45, 60]}),
    ],
)
def test_what_a_subclass_works_out_from_a_variable_follows_it(device, vary):
    assert_equals_simpy(Problem(village(**device), SITE, vary=vary, engine="compiled"))


GRID = {
    "pv.rated_kw": [0, 60, 120],
    "battery.capacity_kwh": [0, 200],
    "diesel.rated_kw": [0, 30, 60],
}


def test_enumeration_finds_what_brute_force_finds():
    problem = Problem(village(), SITE, vary=GRID, require={"lpsp": {"max": 0.02}})
    answer = size(problem)
    assert (answer.optimizer, answer.evaluations, answer.proven, answer.engine) == (
        "exhaustive",
        18,
        True,
        "compiled",
    )
    best = {}
    for values in itertools.product(*GRID.values()):
        design = dict(zip(GRID, values, strict=True))
        metrics = simulate(problem.build(design).plant, SITE).metrics
        rank = (max(0, metrics.lpsp - 0.02), metrics.npc)
        kind = tuple(value > 0 for value in values)
        best[kind] = min(best.get(kind, (rank, values)), (rank, values))
    assert [tuple(c.design.values()) for c in answer.architectures] == [
        v for _, v in sorted(best.values())
    ]
    assert answer.best.metrics == answer.result.metrics
    assert answer.result.engine == "simpy"
    assert len(answer.designs) == 18
    assert answer.designs.npc.iloc[0] == approx(answer.best.metrics.npc)


def test_the_answer_does_not_depend_on_the_workers():
    vary = {"pv.rated_kw": Range(0, 300), "battery.capacity_kwh": Range(0, 600)}
    one, three = (
        size(Problem(village(), SITE, vary=vary, workers=n), evaluations=1000, seed=4)
        for n in (1, 3)
    )
    assert one.best == three.best
    pd.testing.assert_frame_equal(one.designs, three.designs)
    assert one.evaluations == 1000
    assert size(Problem(village(), SITE, vary=vary), evaluations=1000, seed=5).best != one.best


def test_evolution_searches_each_architecture():
    vary = {"pv.rated_kw": Range(0, 300), "battery.capacity_kwh": Range(0, 600)}
    answer = size(Problem(village(), SITE, vary=vary))
    without = next(c for c in answer.architectures if c.architecture == "pv + wind + diesel")
    alone = size(
        Problem(
            village(battery=Battery(capacity_kwh=0)),
            SITE,
            vary={"pv.rated_kw": Range(3, 300, 0.05)},
        )
    )
    assert len(answer.architectures) == 4
    assert without.metrics.npc == approx(alone.best.metrics.npc, rel=1e-3)


def test_nothing_feasible_names_the_requirement_and_the_nearest_design():
    require = {"lpsp": {"max": 0}, "capital": {"max": 1e9}}
    answer = size(Problem(village(), SITE, vary={"diesel.rated_kw": [0, 2, 4]}, require=require))
    assert not answer.feasible
    assert answer.best.design == {"diesel.rated_kw": 4}
    [failed] = answer.best.failed
    assert failed.startswith("lpsp must be at most 0, but is 0.")


def test_a_requirement_holds_in_the_worst_year():
    plant = Plant(
        {"load": Load(kw=[100], growth_per_year=0.1), "d": genset(1, cost=Cost(capital=1))}
    )
    vary, require = {"d.rated_kw": Range(50, 150, 1)}, {"lpsp": {"max": 0.1}}
    answer = size(Problem(plant, None, Economics(years=3), vary=vary, require=require))
    assert answer.best.design == {"d.rated_kw": 109}  # 90% of 121 kW


def test_a_winner_on_a_bound_is_flagged_but_not_at_zero():
    answer = size(
        Problem(
            village(), SITE, vary={"pv.rated_kw": [0, 5, 10], "inverter.rated_kw": [20, 50, 900]}
        )
    )
    assert [note for note in answer.notes if "bound" in note] == [
        "pv.rated_kw = 10 is on its upper bound, so a better design may lie beyond. "
        "Widen the range."
    ]
    dear = PV(rated_kw=1, cost=Cost(capital=1e6))
    assert not any(
        "bound" in n
        for n in size(Problem(village(pv=dear), SITE, vary={"pv.rated_kw": [0, 5]})).notes
    )


def test_a_product_is_reported_by_name():
    problem = Problem(village(), SITE, vary={"wind": PRODUCTS})
    answer = size(problem)
    assert set(answer.designs.wind) == {"small", "large"}
    assert problem(answer.best.design) == answer.best.metrics


@attrs.define
class Diary(LoadFollowing):
    seen: list = attrs.Factory(list)

    def dispatch(self, bus, dt):
        self.seen.append(bus.soc)
        super().dispatch(bus, dt)


def test_what_cannot_compile_falls_back_with_one_notice():
    answer = size(Problem(village(Diary()), SITE, vary=GRID))
    assert answer.engine == "simpy"
    assert answer.best == size(Problem(village(), SITE, vary=GRID)).best
    [notice] = [note for note in answer.notes if "compiled" in note]
    line = Diary.dispatch.__code__.co_firstlineno + 1
    assert f"Diary.dispatch (test_size.py, line {line})" in notice
    assert "append()" in notice
    with pytest.raises(CompileError, match=r"Diary\.dispatch"):
        size(Problem(village(Diary()), SITE, vary=GRID, engine="compiled"))
    with pytest.raises(CompileError, match=r"Diary\.dispatch"):
        simulate(village(Diary()), SITE, engine="compiled")


@attrs.define
class Careless(Battery):
    def max_discharge_kw(self, dt):
        return super().max_discharge_kw(dt) * self.energy_kwh / self.capacity_kwh


def test_a_division_by_zero_in_one_design_is_reported_as_python_would():
    plant = village(battery=Careless(capacity_kwh=100))
    with pytest.raises(ZeroDivisionError) as caught:
        size(Problem(plant, SITE, vary=GRID))
    assert "'battery'" in caught.value.__notes__[0]
    assert "'battery.capacity_kwh': 0" in caught.value.__notes__[1]
    with pytest.raises(ZeroDivisionError):
        simulate(village(battery=Careless(capacity_kwh=0)), SITE, engine="compiled")


@attrs.define
class Fickle(PV):
    def profile(self, site):
        return super().profile(site) * np.random.default_rng().uniform(0.5, 1)


def test_the_check_under_simpy_catches_a_winner_that_does_not_repeat():
    with pytest.raises(CompileError, match="not repeatable"):
        size(Problem(village(pv=Fickle(rated_kw=1)), SITE, vary={"pv.rated_kw": [50, 60]}))


def test_a_battery_whose_throughput_is_for_one_unit_is_sized_by_count():
    plant = village(battery=Battery(capacity_kwh=10, life_throughput_kwh=9000))
    with pytest.raises(InputError, match="Vary count"):
        Problem(plant, SITE, vary={"battery.capacity_kwh": [10, 20]})


def test_a_grid_that_fits_the_budget_is_enumerated_however_slow():
    plant = Plant({"load": Load(daily_kw=[1] * 24, growth_per_year=0.01), "d": genset(1)})
    problem = Problem(plant, None, Economics(years=100), vary={"d.rated_kw": Range(1, 10_000, 1)})
    assert [stage.method for stage in plan(problem, SearchOptions(), 1, 1.0)] == ["exhaustive"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"batery.capacity_kwh": [1]}}, "Did you mean 'battery'"),
        (
            {"vary": {"battery.capacity": [1]}},
            r"battery\.capacity: unknown key. Did you mean 'capacity_kwh'",
        ),
        (
            {"vary": {"battery.capacity_kwh": Range(-5, 5)}},
            r"battery\.capacity_kwh: must be at least 0",
        ),
        ({"vary": {"battery.capacity_kwh": {"min": 5, "max": 1}}}, "min: 5 is above max"),
        ({"vary": {"wind.count": Range(0, 2, 0.5)}}, "whole number"),
        ({"vary": {"wind.rated_kw": [10, 20]}}, "cannot be varied on its own"),
        ({"vary": {"strategy.setpoint_soc": [0.5]}}, r"strategy\.setpoint_soc: unknown key"),
        ({"vary": {"wind": [PRODUCTS[0], PRODUCTS[0]]}}, "two choices are called 'small'"),
        ({"vary": GRID, "minimize": "cost"}, "minimize: 'cost' is not a metric"),
        ({"vary": GRID, "require": {"lpsp": 0.01}}, r"require\.lpsp: must be a table"),
        ({"vary": GRID, "require": {"lpsp": {"min": 0.2, "max": 0.1}}}, r"require\.lpsp\.min"),
        ({"vary": GRID, "require": {"lpsp": {"max": 5}}}, "Write 5% as 0.05"),
        ({"vary": GRID, "engine": "fast"}, "not an engine"),
    ],
)
def test_bad_problems_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(village(), SITE, **arguments)
