import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, simulate


def priced(economics, **cost):
    """One kW of a source that serves one kW of load."""
    return simulate(
        Plant({"load": Load(kw=[1]), "x": sun([1], cost=Cost(**cost))}), None, economics
    )


def test_no_zero_over_zero():
    assert priced(
        Economics(years=20, discount_rate=0), capital=1000
    ).metrics.annualized_cost == approx(50, rel=1e-14)
    level = Economics(years=20, discount_rate=0.05, escalation=0.05)
    assert priced(level, om_per_year=100).metrics.npc == approx(2000, rel=1e-14)


def test_salvage_has_its_own_line():
    result = priced(Economics(years=20, discount_rate=0.08), capital=1000, life_years=30)
    assert result.costs.loc["x", ["replacement", "salvage"]].tolist() == approx(
        [0, -71.516], abs=1e-3
    )
    assert result.cash_flows.query("kind == 'salvage'")[["year", "paid"]].values.tolist() == [
        [20, approx(-1000 / 3)]
    ]


@pytest.mark.parametrize(("life", "bought"), [(None, 1), (20, 1), (10, 2), (20 / 3, 3), (0.1, 200)])
def test_a_life_that_divides_the_project_leaves_nothing(life, bought):
    costs = priced(Economics(years=20, discount_rate=0), capital=1, life_years=life).costs.loc["x"]
    assert (costs.replacement, costs.salvage) == approx((bought - 1, 0), abs=1e-9)


@given(st.floats(0.3, 40), st.floats(-0.03, 0.2), st.floats(-0.03, 0.1), st.integers(1, 40))
def test_present_values_equal_a_ledger(life, rate, inflation, years):
    economics = Economics(years=years, discount_rate=rate, inflation=inflation)
    result = priced(economics, capital=900, replacement=700, om_per_year=30, life_years=life)
    q = (1 + inflation) / (1 + rate)
    bought = math.ceil(years / life - 1e-9)
    expected = 900 + sum(700 * q ** (n * life) for n in range(1, bought))
    expected += (
        sum(30 * q**year for year in range(1, years + 1)) - 700 * (bought - years / life) * q**years
    )
    totals = result.metrics.npc, result.costs.total.sum(), result.cash_flows.present_value.sum()
    assert totals == approx((expected,) * 3)


def test_use_shortens_life():
    economics, cost = Economics(years=10, discount_rate=0), Cost(capital=100, life_years=8)
    battery = lossless(10, discharge_efficiency=0.8, life_cycles=4380 * 2, cost=cost)
    result = run([4, 0], economics=economics, b=battery, sun=sun([0, 10]))  # half a cycle each time
    assert result.usage.life_years.b == approx(4)
    assert result.costs.loc["b", ["replacement", "salvage"]].tolist() == approx([2000, -500])
    assert result.metrics.operating_cost == approx(250)


def test_a_generator_that_never_runs_keeps_its_whole_value():
    diesel = genset(10, life_hours=15_000, cost=Cost(capital=500, replacement=400))
    result = run([1], economics=Economics(discount_rate=0), sun=sun([1]), d=diesel)
    assert result.costs.loc["d", ["capital", "salvage"]].tolist() == [5000, -4000]


def test_running_costs_and_sets():
    cost = Cost(capital=300, om_per_hour=0.5, om_per_kwh=0.01, per="unit")
    diesel = genset(
        10, count=2, fuel_price=2, start_cost=3, life_hours=8760, co2_kg_per_l=2.5, cost=cost
    )
    result = run([15, 0], economics=Economics(years=4, discount_rate=0, co2_price=0.1), d=diesel)
    expected = {
        "capital": 600,
        "replacement": 600,  # each set runs 4380 hours a year
        "om": 4 * 4380 * (2 * 0.5 + 15 * 0.01 + 2 * 3),
        "fuel": 4 * 4380 * 15 * 0.3 * 2,
        "penalty": 4 * 4380 * 15 * 0.3 * 2.5 * 0.1,
        "salvage": 0,
        "bill": 0,
    }
    assert result.costs.loc["d"].drop("total").to_dict() == approx(expected | {"expansion": 0})


def test_nothing_of_size_zero_is_paid_for():
    diesel = genset(0, cost=Cost(capital=300, om_per_year=5, per="unit"))
    assert run([1], d=diesel).metrics.npc == 0


def test_undefined_metrics_are_null_in_json():
    summary = run([1]).to_dict()["metrics"]
    assert (summary["lcoe"], summary["renewable_fraction"], summary["lpsp"]) == (None, None, 1)


@pytest.mark.parametrize(
    ("hours", "yearly_kwh", "noted"), [(48, 8760, True), (8760, 8760, False), (8784, 8784, False)]
)
def test_a_series_is_scaled_to_a_year(hours, yearly_kwh, noted):
    result = simulate(Plant({"load": Load(kw=[1] * hours)}), engine="compiled")
    assert result.metrics.load_kwh == approx(yearly_kwh)
    assert any(note.code == "short_series" for note in result.notes) == noted


def test_load_grows_and_fuel_escalates():
    economics = Economics(years=3, discount_rate=0.1, fuel_escalation=0.05)
    result = run(Load(kw=[100], growth_per_year=0.1), economics=economics, d=genset(115))
    assert (result.yearly.load_kwh / 8760).tolist() == approx([100, 110, 121])
    assert result.yearly.lpsp.tolist() == approx([0, 0, 6 / 121])
    assert result.metrics.lpsp == approx(6 / 331)
    served = {1: 100 * 8760, 2: 110 * 8760, 3: 115 * 8760}
    npc = sum(0.3 * kwh * (1.05 / 1.1) ** year for year, kwh in served.items())
    assert result.metrics.npc == approx(npc)
    assert result.metrics.lcoe == approx(npc / sum(kwh / 1.1**year for year, kwh in served.items()))


def test_fade_is_undone_by_replacement():
    pv = ProfileSource(rated_kw=100, per_kw=[1], fade_per_year=0.1, cost=Cost(life_years=3))
    result = run([100], economics=Economics(years=5), pv=pv)
    assert (result.yearly.served_kwh / 8760).tolist() == approx([100, 90, 81, 100, 90])


def test_a_faded_battery_holds_less_and_wears_out_by_its_cycles():
    battery = lossless(10, fade_per_year=0.5, life_cycles=8760 * 1.5, cost=Cost(capital=1))
    result = run([20], economics=Economics(years=4, discount_rate=0), b=battery)
    assert (result.yearly.served_kwh / 8760).tolist() == approx([10, 5, 10, 5])
    assert result.costs.loc["b", ["replacement", "salvage"]].tolist() == approx([10, 0], abs=1e-9)


@pytest.mark.parametrize("life_hours", [3000, 8760, 20_000, 500_000])
def test_years_simulated_one_by_one_cost_what_one_year_repeated_does(life_hours):
    diesel = genset(
        20, life_hours=life_hours, cost=Cost(capital=500, om_per_hour=0.1, life_years=7)
    )
    alike, apart = (run(Load(kw=[10], growth_per_year=g), d=diesel) for g in (0, 1e-13))
    assert apart.costs.to_numpy() == approx(alike.costs.to_numpy())
