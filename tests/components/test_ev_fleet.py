"""Two cars that need 20 kWh each, from chargers of 10 kW, between 18:00 and 7:00."""

import pytest
from plants import genset, lossless, run, sun

from skerry.components import EVFleet, Grid
from skerry.framework import InputError

STEPS = pytest.mark.parametrize("minutes", [60, 20])
CARS = {"vehicles": 2, "battery_kwh": 30, "charger_kw": 10, "daily_kwh": 20}


def cars(**fields):
    return EVFleet(**CARS | {"arrive_hour": 18, "leave_hour": 7} | fields)


def by_hour(result, name="cars"):
    """The kWh that were taken, by the hour of the series."""
    kwh = -result.timeseries[f"{name}_kw"].resample("h").mean().to_numpy()
    return {hour: round(x, 6) for hour, x in enumerate(kwh.tolist()) if x > 1e-9}


def at(default, **hours):
    return [hours.get(f"h{hour}", default) for hour in range(24)]


@STEPS
def test_it_takes_the_cheapest_hours(minutes):
    grid = Grid(rated_kw=20, buy_price=at(0.3, h2=0.2, h4=0.1, h5=0.25, h12=0.01))
    result = run([5] * 48, None, None, minutes, cars=cars(), grid=grid)
    assert by_hour(result) == {2: 15, 4: 15, 5: 10, 26: 15, 28: 15, 29: 10}
    assert result.metrics.deferrable_unmet_kwh == result.metrics.lpsp == 0


@STEPS
def test_it_charges_before_a_published_blackout_whatever_the_price(minutes):
    grid = Grid(rated_kw=50, buy_price=[0.1] * 7 + [0.5] * 17, available=[0] * 7 + [1] * 17)
    result = run([5] * 33, None, None, minutes, cars=cars(initial_soc=2 / 3), grid=grid)
    assert by_hour(result) == {18: 20, 19: 20}
    assert result.metrics.deferrable_unmet_kwh == 0


def test_it_waits_for_surplus_and_keeps_some_for_the_next_day():
    fleet = cars(arrive_hour=8, leave_hour=17)
    pv = sun(at(0, h12=50, h13=50, h14=50, h15=50) + [0] * 24)
    result = run([5] * 48, cars=fleet, sun=pv, diesel=genset(50))
    assert by_hour(result) == {12: 20, 13: 20, 14: 20, 32: 20}


def test_a_battery_serves_it_if_nothing_else_can():
    result = run(
        [0] * 24, cars=cars(), battery=lossless(100, initial_soc=1, max_discharge_rate=0.06)
    )
    assert by_hour(result) == {0: 6, 1: 6, 2: 6, 3: 6, 4: 6, 5: 6, 6: 4}


def test_two_fleets_do_not_count_on_the_same_cheap_hours():
    grid = Grid(rated_kw=20, buy_price=at(0.3, h5=0.1, h6=0.1))
    result = run([0] * 24, cars=cars(), vans=cars(), grid=grid)
    assert result.metrics.deferrable_unmet_kwh == 0
    assert result.metrics.deferrable_kwh == pytest.approx(80 * 365)


@STEPS
def test_a_short_stay_between_steps_limits_what_it_gets(minutes):
    fleet = cars(arrive_hour=8.5, leave_hour=9.75)
    result = run([1] * 24, None, None, minutes, cars=fleet, diesel=genset(50))
    assert result.metrics.deferrable_kwh == pytest.approx(25 * 365)
    assert result.metrics.deferrable_unmet_kwh == pytest.approx(15 * 365)


@pytest.mark.parametrize("fields", [{"daily_kwh": 31}, {"leave_hour": 18}])
def test_a_day_that_cannot_be_is_refused(fields):
    with pytest.raises(InputError, match=f"^{next(iter(fields))}"):
        cars(**fields)
