"""`predictive` and `mpc`, against plans that can be worked out by hand and a public benchmark."""

from pathlib import Path

import attrs
import numpy as np
import pytest
from reference.bench import run

from skerry.app import load_study
from skerry.components import Battery, Diesel, Grid, Inverter, Load, ProfileSource
from skerry.framework import CompileError, Cost, Plant, Problem, Site, simulate
from skerry.framework.testing import check
from skerry.strategies import MPC, CycleCharging, LoadFollowing, Predictive

both = pytest.mark.parametrize("cls", [Predictive, MPC])
TARIFF = [0.1] * 6 + [0.2] * 11 + [0.4] * 4 + [0.2] * 3


def battery(capacity_kwh=40, wear_cost=0.0, **fields):
    lossless = {"min_soc": 0, "initial_soc": 0, "charge_efficiency": 1, "discharge_efficiency": 1}
    wear = Cost(om_per_kwh=wear_cost)
    return Battery(capacity_kwh=capacity_kwh, cost=wear, **lossless | fields)


def day(strategy, store=None, sun_kw=(0,) * 24, minutes=60, **grid):
    """A day of a load of 10 kW, which costs 50 with no store. Gives its cost and its steps."""
    devices = {
        "load": Load(kw=[10] * 24),
        "sun": ProfileSource(rated_kw=100, per_kw=np.divide(sun_kw, 100)),
        "battery": store or battery(),
        "grid": Grid(**{"rated_kw": 30, "buy_price": TARIFF} | grid),
    }
    result = simulate(Plant(devices, strategy), Site(step_minutes=minutes))
    return pytest.approx(result.metrics.operating_cost / 365), result.timeseries


@both
@pytest.mark.parametrize("minutes", [60, 15])
def test_it_buys_at_night_and_keeps_that_for_the_dearest_hours(cls, minutes):
    assert day(cls(forecast="perfect"), minutes=minutes)[0] == 50 - 40 * (0.4 - 0.1)


@both
def test_it_buys_nothing_to_store_if_wear_costs_more_than_that_saves(cls):
    assert day(cls(forecast="perfect"), battery(wear_cost=0.31))[0] == 50


@both
def test_it_leaves_room_for_a_coming_surplus(cls):
    cost, steps = day(cls(forecast="perfect"), sun_kw=[0] * 6 + [20] * 3 + [0] * 15)
    assert cost == 50 - 30 * 0.2 - 30 * 0.4 - 10 * (0.4 - 0.1)
    assert steps.curtailed_kw.min() == pytest.approx(0, abs=1e-6)


@both
def test_it_sees_no_further_than_its_horizon(cls):
    steps = day(cls(forecast="perfect", horizon_hours=3), battery(wear_cost=0.15))[1]
    assert np.flatnonzero(steps.battery_kw < -1e-6).min() >= 15


@both
def test_it_fills_the_store_before_a_planned_blackout(cls):
    available = [1] * 12 + [0] * 3 + [1] * 9
    steps = day(cls(forecast="perfect"), battery(wear_cost=1), available=available)[1]
    assert steps.unmet_kw.max() < 1e-6
    assert steps.battery_soc.max() == pytest.approx(30 / 40)


@both
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("demand_price", "peak_kw"), [(53, 10 + 40 / 6), (56, 10)])
def test_charging_raises_the_peak_evenly_and_only_if_that_pays(cls, minutes, demand_price, peak_kw):
    """A kW for six cheap hours saves 6 * 0.3 a day, which is 54.75 a month."""
    prices = {"buy_price": [0.1] * 6 + [0.4] * 18, "demand_price": demand_price}
    steps = day(cls(forecast="perfect"), minutes=minutes, **prices)[1]
    assert steps.grid_kw.max() == pytest.approx(peak_kw)


def test_mpc_sells_when_the_price_is_highest():
    prices = {"buy_price": 0.5, "sell_price": [0.1] * 20 + [0.4] + [0.1] * 3, "export_kw": 99}
    strategy = MPC(forecast="perfect")
    steps = day(strategy, battery(wear_cost=0.01), sun_kw=[12] * 24, **prices)[1]
    assert steps.grid_kw.iloc[20] == pytest.approx(-42)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_predictive_runs_a_set_in_heavy_hours_to_spare_it_the_light_ones(engine):
    devices = {"battery": battery(wear_cost=0.1), "diesel": Diesel(rated_kw=100, min_load=0)}
    strategy = Predictive(forecast="perfect", horizon_hours=4)
    result = run(devices, [90, 5, 5, 0, 0, 0, 0], strategy=strategy, engine=engine)
    assert result.timeseries.diesel_kw.tolist()[:3] == pytest.approx([100, 0, 0])


@both
@pytest.mark.parametrize("minutes", [60, 30])
def test_from_the_past_it_knows_nothing_of_the_future(cls, minutes):
    """The series' end changes too, which a look backwards from the first day would wrap into."""
    rng = np.random.default_rng(1)
    now, steps = 30 * 60 // minutes + 1, 40 * 60 // minutes
    series = rng.uniform(0, 20, (2, steps))
    other = np.where(np.arange(steps) < now, series, rng.uniform(0, 3, (2, steps)))
    devices = {"battery": battery(400), "grid": Grid(rated_kw=99, buy_price=TARIFF)}

    def so_far(forecast, load_kw, sun_kw):
        sun = ProfileSource(rated_kw=20, per_kw=sun_kw / 40, step_minutes=minutes)
        result = run(
            devices | {"sun": sun}, load_kw, minutes=minutes, strategy=cls(forecast=forecast)
        )
        return result.timeseries[:now]

    assert so_far("past", *series).equals(so_far("past", *other))
    assert not so_far("perfect", *series).equals(so_far("perfect", *other))


def test_predictive_on_the_demo_is_near_the_best_schedule():
    """`skerry compare` finds a schedule for 356,493, and cycle charging is the best plain rule."""
    case = load_study(Path(__file__).parents[2] / "examples/sand_point.toml").fixed_case()
    perfect, past, plain = (
        simulate(case.with_values({"strategy": strategy}), engine="compiled").metrics
        for strategy in (Predictive(forecast="perfect"), Predictive(), CycleCharging())
    )
    assert perfect.operating_cost < 1.015 * 356_493 and perfect.unmet_kwh == 0
    assert past.operating_cost < 368_983  # of renewables_first, which leaves load unmet
    assert past.unmet_kwh <= plain.unmet_kwh


@pytest.mark.parametrize(
    ("strategy", "most"),
    [(MPC(forecast="perfect"), 0.354), (MPC(), 0.53), (Predictive(forecast="perfect"), 0.36)],
    ids=repr,
)
def test_the_solar_home(strategy, most, shared):
    case = load_study(shared / "reference/solar_home/study.toml").fixed_case()
    metrics = simulate(case.with_values({"strategy": strategy})).metrics
    assert 0.3537 < metrics.operating_cost / 365 < most and metrics.unmet_kwh == 0


SMALL = {
    "load": Load(kw=[10, 20, 5] * 4),
    "battery": battery(charge_efficiency=0.9),
    "grid": Grid(rated_kw=15, buy_price=TARIFF),
    "diesel": Diesel(rated_kw=10),
}


def test_a_search_may_vary_the_horizon_and_stay_compiled():
    vary = {"strategy.horizon_hours": [2, 6]}
    problem = Problem(Plant(SMALL, Predictive()), vary=vary, engine="compiled", workers=1)
    for hours in 2, 6:
        alone = simulate(Plant(SMALL, Predictive(horizon_hours=hours))).metrics
        assert problem({"strategy.horizon_hours": hours}).differences(alone) == []


def test_mpc_passes_every_check_but_compiling():
    plant = Plant(SMALL | {"load": Load(kw=[10, 20, 5])}, LoadFollowing())
    findings = check(MPC(horizon_hours=3), plant).findings
    others = {key: f.status for key, f in findings.items() if f.status != "passed"}
    assert others == {"compiles": "warning", "engines_agree": "skipped", "stays_vector": "skipped"}
    with pytest.raises(CompileError):
        simulate(Plant(SMALL, MPC()), engine="compiled")


def test_a_subclass_of_mpc_brings_its_own_forecast():
    @attrs.define
    class Told(MPC):
        def predict(self, bus):
            return np.full(24, 10.0)

    assert day(Told())[0] == 38
    assert day(MPC())[0] == 50


@pytest.mark.parametrize("forecast", ["past", "perfect"])
@pytest.mark.parametrize("nothing", [Diesel(rated_kw=0, side="dc"), Grid(rated_kw=0, buy_price=0)])
def test_a_generator_of_size_zero_changes_no_plan(nothing, forecast):
    stops = {"start_hours": 9, "duration_hours": 2, "every_hours": 17}
    devices = {
        "load": Load(kw=[3, 30, 12, 5, 1] * 12),
        "battery": battery(wear_cost=0.1),
        "inverter": Inverter(rated_kw=20),
        "diesel": Diesel(rated_kw=14, count=2, maintenance=stops),
    }
    plants = (Plant(d, Predictive(forecast=forecast)) for d in (devices, {"no": nothing} | devices))
    without, with_it = (simulate(plant).metrics for plant in plants)
    assert without.differences(with_it) == []
