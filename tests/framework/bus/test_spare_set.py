"""Reserve for the loss of the largest set that runs, worked by hand on both engines."""

import pytest

from skerry.components import Grid, Load
from tests.plants import genset, lossless, run


def guarded(*kw):
    return Load(kw=list(kw), reserve_largest_set=True)


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_one_more_of_equal_sets_runs(step_minutes):
    result = run(guarded(0, 40, 50, 80, 120), sets=genset(50, count=3), step_minutes=step_minutes)
    assert result.timeseries["sets_sets"].iloc[:: 60 // step_minutes].tolist() == [0, 2, 2, 3, 3]
    assert result.metrics.lpsp == 0
    assert result.metrics.capacity_shortage == pytest.approx(20 / 290)  # 120 kW on two sets of 50


def test_the_cheapest_sets_run_that_bear_the_loss_of_their_largest():
    sizes = {"large": 100, "middle": 60, "small": 30}
    sets = {name: genset(kw, fuel_intercept=0.1) for name, kw in sizes.items()}
    result = run(guarded(25, 50, 80, 95), **sets)
    running = result.timeseries[[f"{name}_sets" for name in sizes]].to_numpy().tolist()
    assert running == [[0, 1, 1], [1, 1, 0], [1, 1, 1], [1, 1, 1]]
    assert result.metrics.capacity_shortage == pytest.approx(5 / 250)


def test_storage_stands_in_for_a_spare_set_as_far_as_its_power_goes():
    battery = lossless(1000, initial_soc=1, max_discharge_rate=0.045)
    series = run(guarded(40, 45, 60), sets=genset(50, count=3, must_run=1), battery=battery)
    assert series.timeseries["sets_sets"].tolist() == [1, 1, 2]


def test_a_grid_is_reserve_and_is_not_the_set_that_is_lost():
    grid = Grid(rated_kw=100, buy_price=1.0, available=[1] + [0] * 23)
    result = run(guarded(40, 40), sets=genset(50, count=2, fuel_intercept=0.1), grid=grid)
    assert result.timeseries["sets_sets"].tolist() == [1, 2]
    assert result.metrics.capacity_shortage == 0


def test_it_adds_to_the_other_reserve():
    load = Load(kw=[40, 48], reserve_largest_set=True, reserve_fraction=0.1)
    assert run(load, sets=genset(50, count=3)).timeseries["sets_sets"].tolist() == [2, 3]
