"""A telecom tower: a DC load and battery behind a rectifier, on a grid that is often down."""

import pytest
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import Grid, Inverter, Load, Rectifier
from skerry.framework import InputError, Plant, registry, simulate
from skerry.framework.core.fields import build
from skerry.strategies import MPC, Predictive


def codes(result):
    return {note.code for note in result.notes if note.level == "warning"}


@pytest.mark.parametrize("minutes", [60, 15])
def test_it_passes_power_one_way_up_to_its_rating(minutes):
    devices = {
        "rectifier": Rectifier(rated_kw=5, efficiency=0.8),
        "grid": Grid(rated_kw=20, export_kw=20, buy_price=0.2, sell_price=0.1),
        "pv": sun([0, 0, 9], side="dc"),
    }
    steps = run(Load(kw=[4, 7, 1], side="dc"), step_minutes=minutes, **devices).timeseries
    hourly = steps[["grid_kw", "unmet_kw", "curtailed_kw"]][:: 60 // minutes]
    assert hourly.to_numpy().ravel().tolist() == approx([5, 0, 0, 6.25, 2, 0, 0, 0, -8])


def test_an_ac_load_that_the_battery_cannot_reach_draws_a_warning():
    devices = {"rectifier": Rectifier(rated_kw=5), "battery": lossless(9), "load": Load(kw=[1, 1])}
    result = simulate(Plant(devices))
    assert (result.metrics.lpsp, codes(result)) == (1, {"load_behind_rectifier"})
    result = simulate(Plant(devices | {"inverter": Inverter(rated_kw=5)}))
    assert result.metrics.lpsp == 0 and "load_behind_rectifier" not in codes(result)


def test_it_carries_no_source():
    with pytest.raises(InputError, match="source: unknown key"):
        build(Rectifier, {"rated_kw": 5, "source": "pv"})


def tower(converter, strategy, **more):
    prices, available = [0.1] * 6 + [0.5] * 18, [1] * 16 + [0] * 4 + [1] * 4
    devices = {
        "load": Load(kw=[2] * 72, side="dc"),
        "converter": converter,
        "battery": lossless(12, initial_soc=0),
        "grid": Grid(rated_kw=10, buy_price=prices, available=available),
    }
    return simulate(Plant(devices | more, strategy))


@pytest.mark.parametrize(
    "name",
    ["backup", "combined", "cycle_charging", "frugal", "load_following", "predictive"],
)
def test_each_strategy_runs_a_tower_as_it_would_with_an_inverter(name):
    """No power needs to go back, so with no losses the two converters are the same."""
    strategy = registry.lookup("strategies", name)()
    one_way, two_way = (
        tower(cls(rated_kw=8, efficiency=1), strategy, diesel=genset(6, fuel_intercept=0.1)).metrics
        for cls in (Rectifier, Inverter)
    )
    assert one_way.operating_cost == approx(two_way.operating_cost) and one_way.lpsp == 0


@pytest.mark.parametrize("cls", [Predictive, MPC])
@pytest.mark.parametrize("forecast", ["perfect", "past"])
def test_looking_ahead_keeps_charge_for_a_blackout_and_buys_it_at_night(cls, forecast):
    result = tower(Rectifier(rated_kw=8, efficiency=0.8), cls(forecast=forecast))
    second_day = result.timeseries[24:48]
    assert second_day.unmet_kw.sum() == approx(0, abs=1e-6)
    bill = ((12 + 12) * 0.1 + (36 - 12) * 0.5) / 0.8
    assert second_day.grid_bill_per_hour.sum() == approx(bill, rel=1e-3)


def test_a_grid_may_be_down_for_most_of_the_day_but_a_generator_is_doubted():
    failures = {"mtbf_hours": 8, "repair_hours": 16}
    grid, diesel = Grid(rated_kw=5, buy_price=0.2, failures=failures), genset(5, failures=failures)
    for supply, doubted in (grid, False), (diesel, True):
        result = simulate(Plant({"load": Load(kw=[1, 1]), "supply": supply}))
        assert ("unusual_value" in codes(result)) == doubted
