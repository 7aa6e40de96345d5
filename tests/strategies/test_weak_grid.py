"""Demand charges and blackouts at random, against an optimum and cases that are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import Battery, Diesel, Grid, Load, Rectifier
from skerry.framework import Cost, Plant, Problem, Site, simulate
from skerry.strategies import MPC, Backup, CycleCharging, Frugal, LoadFollowing, Predictive
from skerry.strategies.outlook import Reservoir
from skerry.strategies.peaks import Hindsight


def week_cost(strategy, demand_price):
    t, d = np.arange(168) % 24, np.arange(168) // 24
    load_kw = (
        30 + 12 * np.sin(2 * np.pi * (t - 9) / 24) + 2 * d + 25 * np.isin(t, (17, 18)) * (d < 5)
    )
    prices = {"buy_price": [0.1] * 16 + [0.25] * 5 + [0.1] * 3, "sell_price": 0.04}
    rates = {"max_charge_rate": 0.4, "max_discharge_rate": 0.4}
    devices = {
        "load": Load(kw=load_kw),
        "sun": sun(list(np.maximum(0, np.sin(np.pi * (t - 6) / 12)) * (25 + 5 * (3 * d % 7)))),
        "battery": Battery(capacity_kwh=100, min_soc=0.1, initial_soc=0.1, **rates),
        "grid": Grid(rated_kw=200, export_kw=200, demand_price=demand_price, **prices),
    }
    metrics = simulate(Plant(devices, strategy)).metrics
    assert metrics.unmet_kwh == 0
    return metrics.bills * 168 / 8760


@pytest.mark.parametrize(("cls", "within"), [(MPC, 0.03), (Predictive, 0.05)])
@pytest.mark.parametrize(("demand_price", "optimum"), [(18, 712.997), (0, 569.993)])
def test_a_week_is_near_its_optimum(cls, within, demand_price, optimum):
    """The optimum is that of a mixed-integer programme over the whole week."""
    assert (
        optimum - 0.001 < week_cost(cls(forecast="perfect"), demand_price) < optimum * (1 + within)
    )


def evening_peaks(strategy, minutes=60, days=3, **grid):
    """A load of 10 kW that is 30 for two hours a day. 20 kWh can hold that to 20 kW."""
    load = Load(kw=([10] * 18 + [30] * 2 + [10] * 4) * days)
    devices = {
        "load": load,
        "battery": lossless(20, initial_soc=0, cost=Cost(om_per_kwh=0.1)),
        "grid": Grid(**{"rated_kw": 50, "buy_price": 0.2, "demand_price": 20} | grid),
    }
    if isinstance(strategy, MPC):
        return simulate(Plant(devices, strategy), Site(step_minutes=minutes)).timeseries
    return run(devices.pop("load"), strategy, step_minutes=minutes, **devices).timeseries


@pytest.mark.parametrize(("cls", "minutes"), [(Predictive, 60), (Predictive, 15), (MPC, 60)])
def test_a_peak_is_shaved_as_far_as_storage_reaches(cls, minutes):
    steps = evening_peaks(cls(forecast="perfect"), minutes, days=1)
    assert steps.grid_kw.max() == approx(20, abs=0.05)


@pytest.mark.parametrize("cls", [Predictive, MPC])
def test_a_peak_is_not_shaved_if_the_wear_costs_more_than_the_charge(cls):
    """A kW less takes 2 kWh, which wear 0.2 on the first day alone."""
    steps = evening_peaks(cls(forecast="perfect"), days=1, demand_price=0.1)
    assert steps.battery_kw.max() == approx(0, abs=0.05)


def test_from_earlier_months_it_learns_not_to_shave_what_the_peak_will_pass_anyway():
    """Only the 20th of each month has a peak, so no forecast from the last days foresees it."""
    times = pd.date_range("2001", periods=8760, freq="h")
    load_kw = np.where((times.day == 20) & times.hour.isin([18, 19]), 30, 10)
    load_kw = load_kw + np.random.default_rng(0).uniform(-1, 1, 8760) * (load_kw == 10)
    devices = {
        "load": Load(kw=load_kw),
        "battery": lossless(20, cost=Cost(om_per_kwh=0.01)),
        "grid": Grid(rated_kw=50, buy_price=0.2, demand_price=20),
    }
    steps = simulate(Plant(devices, Predictive()), engine="compiled").timeseries
    assert steps.grid_kw.max() < 25
    assert set(steps.index[steps.battery_kw > 1e-6].day) == {20}


@pytest.mark.parametrize("dt", [1, 0.25])
@pytest.mark.parametrize(("discharge_kw", "limit_kw"), [(99, 20), (4, 26)])
def test_hindsight_finds_the_limit_that_energy_or_power_sets(dt, discharge_kw, limit_kw):
    store, seen = Reservoir((1.0,), 0.0, 20.0, 1.0, 0.0, discharge_kw), Hindsight()
    for load_kw in np.repeat(([10] * 18 + [30] * 2 + [10] * 4) * 20, round(1 / dt)):
        seen = seen.after(load_kw, 0.2, 1.0, store, dt)
    assert seen.likely_kw == approx(limit_kw, abs=0.01)


@pytest.mark.parametrize("cls", [Predictive, MPC])
def test_charging_does_not_raise_a_charge_that_applies_at_certain_times(cls):
    prices = {"buy_price": [0.1] * 6 + [0.5] * 18, "demand_price": 0}
    at_night = {"price": 500, "when": [1] * 3 + [0] * 21}
    steps = evening_peaks(cls(forecast="perfect"), days=1, peak_demand=at_night, **prices)
    assert (steps.grid_kw.iloc[:3].max(), steps.battery_soc.max()) == approx((10, 1))


@pytest.mark.parametrize("minutes", [60, 20])
def test_backup_holds_the_import_to_peak_kw_while_it_can_and_sheds_nothing(minutes):
    result = run(
        [30, 30, 30, 12, 12, 12, 12],
        Backup(peak_kw=20),
        step_minutes=minutes,
        battery=lossless(20),
        grid=Grid(rated_kw=50, buy_price=0.2),
    )
    hourly_kw = result.timeseries.grid_kw.resample("h").mean()
    assert hourly_kw.tolist() == approx([20, 20, 30, 20, 20, 16, 12])
    assert result.timeseries.grid_kw.iloc[3 * 60 // minutes :].max() == approx(20)
    assert result.metrics.unmet_kwh == 0


def test_backup_with_a_setpoint_runs_a_set_hard_until_that_or_the_grid_is_back():
    up = [0] * 10 + [1] * 14
    steps = run(
        [2] * 12,
        Backup(setpoint_soc=0.6),
        battery=lossless(20, initial_soc=0.1, max_charge_rate=0.3),
        grid=Grid(rated_kw=20, buy_price=0.1, available=up),
        diesel=genset(10),
    ).timeseries
    assert steps.diesel_kw.tolist() == approx([0, 8, 8, 0, 0, 0, 0, 0, 0, 8, 0, 0])
    assert steps.grid_kw.tolist()[9:] == approx([0, 8, 8])


@pytest.mark.parametrize(
    ("key", "value", "supply"),
    [("peak_kw", 5, genset(10)), ("setpoint_soc", 0.5, Grid(rated_kw=10, buy_price=0.1))],
)
def test_a_key_of_backup_with_nothing_to_act_on_gets_a_warning(key, value, supply):
    devices = {"load": Load(kw=[2]), "battery": lossless(9), "supply": supply}
    notes = simulate(Plant(devices, Backup(**{key: value}))).notes
    assert [n for n in notes if n.code == "no_effect" and key in n]


@pytest.mark.parametrize(
    ("strategy", "warns"), [(CycleCharging(), True), (Frugal(), False), (LoadFollowing(), False)]
)
def test_cycle_charging_warns_that_it_leaves_a_grid_unused(strategy, warns):
    devices = {"load": Load(kw=[2]), "b": lossless(9), "grid": Grid(rated_kw=10, buy_price=0.1)}
    notes = [n for n in simulate(Plant(devices, strategy)).notes if n.code == "grid_ignored"]
    assert [(n.level, '"backup"' in n) for n in notes] == [("warning", True)] * warns


def test_predictive_is_ready_for_a_grid_that_fails_at_random():
    """The grid is up for a third of the time. The telecom controller is the rule to match."""
    devices = {
        "mast": Load(kw=[2] * 24 * 60),
        "battery": Battery(capacity_kwh=30, max_charge_rate=0.25),
        "grid": Grid(rated_kw=12, buy_price=0.15, failures={"mtbf_hours": 4, "repair_hours": 8}),
        "diesel": Diesel(rated_kw=10, fuel_price=1.2),
    }
    telecom, ours = (
        simulate(Plant(devices, strategy), engine="compiled").metrics
        for strategy in (Backup(setpoint_soc=0.6), Predictive())
    )
    assert ours.fuel_l < telecom.fuel_l and ours.unmet_kwh == 0
    problem = Problem(Plant(devices, Predictive()), vary={"grid.failures.repair_hours": [1, 8]})
    assert problem({"grid.failures.repair_hours": 8}).fuel_l == approx(ours.fuel_l)


def midday_peak(strategy, side="ac", grid=None, days=1, **others):
    """A load of 20 kW that is 100 for two hours, and 80 kWh of storage."""
    devices = {
        "load": Load(kw=([20] * 10 + [100] * 2 + [20] * 12) * days, side=side),
        "battery": lossless(80, initial_soc=0),
        "grid": Grid(**{"rated_kw": 200, "buy_price": 0.5, "demand_price": 20} | (grid or {})),
    }
    return simulate(Plant(devices | others, strategy)).timeseries


@pytest.mark.parametrize("cls", [Predictive, MPC])
def test_a_peak_is_shaved_behind_a_rectifier(cls):
    """Storage leaves 60 kW of the load, for which the rectifier draws 75."""
    rectifier = Rectifier(rated_kw=200, efficiency=0.8)
    steps = midday_peak(cls(forecast="perfect"), "dc", days=2, rectifier=rectifier)
    assert steps.grid_kw.max() == approx(75, abs=0.2)


@pytest.mark.parametrize("cls", [Predictive, MPC])
def test_what_a_blackout_leaves_of_storage_is_spread_over_the_peak_before_it(cls):
    """The blackout takes 40 kWh, so the other 40 take 20 kW off each of the two hours."""
    up = [1] * 12 + [0] * 2 + [1] * 10
    steps = midday_peak(cls(forecast="perfect"), grid={"available": up})
    assert (steps.grid_kw.max(), steps.unmet_kw.max()) == approx((80, 0), abs=0.2)


@pytest.mark.parametrize("demand_price", [20, 0])
def test_predictive_does_not_charge_from_a_dear_grid_at_the_price_of_a_small_set(demand_price):
    """The set alone would leave 70 kW of the peak to the grid."""
    diesel = Diesel(rated_kw=30, fuel_price=1)
    grid = {"demand_price": demand_price}
    steps = midday_peak(Predictive(forecast="perfect"), grid=grid, diesel=diesel)
    assert steps.grid_kw[steps.battery_kw < -1e-6].max() == approx(0, abs=1e-6)
    assert steps.grid_kw.max() <= 70 + 1e-6


@pytest.mark.parametrize("cls", [Predictive, MPC])
def test_the_demand_that_is_paid_for_is_that_of_all_connections(cls):
    """Two connections pay for 50 kW each anyway, so shaving would only wear storage."""
    battery = lossless(80, initial_soc=0, cost=Cost(om_per_kwh=0.01))
    grid = {"count": 2, "minimum_kw": 50}
    steps = midday_peak(cls(forecast="perfect"), grid=grid, battery=battery)
    assert steps.battery_kw.max() == approx(0, abs=0.05)


def test_a_set_does_not_charge_to_the_setpoint_while_the_import_is_above_peak_kw():
    steps = run(
        [25],
        Backup(peak_kw=15, setpoint_soc=1),
        battery=lossless(20, initial_soc=0),
        grid=Grid(rated_kw=20, buy_price=0.1),
        diesel=genset(10),
    ).timeseries
    assert (steps.grid_kw + steps.diesel_kw).tolist() == approx([25])
