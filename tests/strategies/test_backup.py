"""Charge that is kept for blackouts, in cases worked by hand."""

import pytest
from plants import genset, lossless, run, sun

from skerry.components import Battery, Grid, Inverter, Load
from skerry.framework import Failures, Plant, simulate
from skerry.strategies import Backup, LoadFollowing

approx = pytest.approx


def grid(rated_kw, off=()):
    return Grid(rated_kw=rated_kw, buy_price=0.2, available=[int(h not in off) for h in range(24)])


def hourly(result, column):
    return result.timeseries[column].resample("h").mean().tolist()


@pytest.mark.parametrize("minutes", [60, 15])
def test_it_serves_the_blackout_that_load_following_meets_empty(minutes):
    devices = {"grid": grid(5, off=(3, 4)), "battery": lossless(4), "diesel": genset(0)}
    kept = run([2] * 8, Backup(), step_minutes=minutes, **devices)
    assert hourly(kept, "grid_kw") == approx([2, 2, 2, 0, 0, 5, 3, 2])
    assert kept.metrics.unmet_kwh == 0
    assert run([2] * 8, step_minutes=minutes, **devices).metrics.lpsp == approx(0.25)


@pytest.mark.parametrize("minutes", [60, 15])
def test_charge_above_the_kept_level_is_used_and_is_not_bought(minutes):
    devices = {"grid": grid(9, off=(3,)), "battery": lossless(10), "pv": sun([0] * 5 + [5, 0, 0])}
    result = run([2] * 8, Backup(keep_soc=0.7), step_minutes=minutes, **devices)
    assert hourly(result, "grid_kw") == approx([0, 1, 2, 0, 4, 0, 0, 1])


def test_it_refills_through_the_inverter_to_the_level_exactly():
    battery = Battery(capacity_kwh=10, initial_soc=0.3, charge_efficiency=0.8)
    inverter = Inverter(rated_kw=9, rectifier_efficiency=0.9)
    result = run([1, 1], Backup(keep_soc=0.66), grid=grid(9), battery=battery, inverter=inverter)
    assert hourly(result, "grid_kw") == approx([1 + 3.6 / 0.8 / 0.9, 1])
    assert hourly(result, "battery_soc") == approx([0.66, 0.66])


def test_kept_charge_covers_a_peak_and_a_generator_starts_last_and_never_refills():
    devices = {"grid": grid(3, off=(3,)), "battery": lossless(2), "diesel": genset(9)}
    result = run([4, 6, 3, 4, 2], Backup(), **devices)
    assert hourly(result, "battery_kw") == approx([1, 0, 0, 1, -1])
    assert hourly(result, "diesel_kw") == approx([0, 3, 0, 3, 0])


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_generator_too_small_for_the_load_starts_before_storage_is_empty(minutes):
    devices = {"grid": grid(9, off=(0, 1, 2)), "battery": lossless(6), "diesel": genset(1)}
    result = run([3] * 4, Backup(), step_minutes=minutes, **devices)
    assert hourly(result, "diesel_kw") == approx([1, 1, 1, 0])
    assert result.metrics.unmet_kwh == 0


def test_without_a_grid_it_follows_the_load():
    devices = {"battery": lossless(5), "diesel": genset(9), "pv": sun([0, 0, 9, 0])}
    ours, theirs = (run([4] * 4, strategy, **devices) for strategy in (Backup(), LoadFollowing()))
    assert ours.metrics.differences(theirs.metrics) == []
    assert "no_grid" in {note.code for note in ours.notes}


FAILING = Grid(rated_kw=5, buy_price=0.2, failures=Failures(mtbf_hours=99, repair_hours=2))


@pytest.mark.parametrize(
    ("supply", "capacity_kwh", "strategy", "is_told"),
    [
        (grid(5, off=(3,)), 4, LoadFollowing(), True),
        (FAILING, 4, LoadFollowing(), True),
        (FAILING, 4, Backup(), False),
        (FAILING, 0, LoadFollowing(), False),
        (Grid(rated_kw=5, buy_price=0.2), 4, LoadFollowing(), False),
    ],
)
def test_who_is_told_of_it(supply, capacity_kwh, strategy, is_told):
    devices = {"load": Load(kw=[1] * 4), "grid": supply, "battery": lossless(capacity_kwh)}
    notes = simulate(Plant(devices, strategy)).notes
    assert ("try_backup" in {note.code for note in notes}) == is_told
