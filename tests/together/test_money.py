"""Money where features meet. Each figure is worked by hand, and holds on both engines."""

import numpy as np
import pytest
from plants import ENGINES, genset, run, sun
from pytest import approx

from skerry.components import DeferrableLoad, Diesel, Grid, HeatLoad, Inverter, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, Site, simulate
from skerry.framework.planning import Finance

on_both_engines = pytest.mark.parametrize("engine", ENGINES)
LOAN = {"loan_share": 0.5, "loan_rate": 0.1, "loan_years": 2}


def paid(result, kind):
    rows = result.payments[result.payments.kind == kind]
    return rows.groupby(rows.time.round(6)).paid.sum().to_dict()


@on_both_engines
def test_07_heat_that_is_bought_anyway_is_not_in_the_tariff(engine):
    terms = Economics(years=10, discount_rate=0.05)
    devices = {
        "village": Load(kw=[50] * 24),
        "diesel": Diesel(rated_kw=50, fuel_price=1),
        "heat": HeatLoad(daily_kw=150, heat_price=0.12),
    }
    result = simulate(Plant(devices), economics=terms, engine=engine)
    found = Finance(tariff=0.5).appraise(result, terms)
    assert (found.break_even_tariff, result.metrics.lcoe) == approx((0.33, 0.33))
    assert found.project_npv == approx(574_960, abs=1)
    assert result.metrics.npc == approx((0.33 * 50 + 0.12 * 150) * 8760 * 7.721735)


@pytest.mark.parametrize("minutes", [60, 30])
def test_heat_that_does_not_touch_the_plant_changes_no_figure_of_electricity(minutes):
    terms = Economics(years=3, discount_rate=0.1, inflation=0.03, shortage_factor=2)
    diesel = genset(9, cost=Cost(capital=500))
    heat = HeatLoad(daily_kw=80, heat_price=0.2)
    load = Load(kw=[10, 8], growth_per_year=0.1)
    alone, heated = (run(load, None, terms, minutes, d=diesel, **x) for x in ({}, {"h": heat}))
    ours, theirs = (Finance(tariff=0.5, **LOAN).appraise(r, terms) for r in (alone, heated))
    assert heated.metrics.lcoe == approx(alone.metrics.lcoe)
    for name in "break_even_tariff", "project_npv", "equity_irr", "least_debt_cover":
        assert getattr(theirs, name) == approx(getattr(ours, name))


def test_recovered_heat_lowers_the_cost_of_electricity_in_a_search_too():
    """A kWh burns 0.3 of fuel, and gives half a kWh of heat that is worth 0.1 or 0.2."""
    devices = {
        "load": Load(kw=[10, 10]),
        "diesel": genset(10, recovered_kw_per_kw=0.5),
        "heat": HeatLoad(daily_kw=30, heat_price=0.1),
    }
    for engine in ENGINES:
        problem = Problem(Plant(devices), vary={"heat.heat_price": [0.1, 0.2]}, engine=engine)
        assert problem.evaluate([[0], [1]], ["lcoe"])["lcoe"] == approx([0.25, 0.2])


@on_both_engines
def test_08_a_replacement_at_the_start_is_financed(engine):
    terms = Economics(years=10, discount_rate=0.08)
    worn_out = Cost(capital=0, replacement=1000, life_years=10, age_years=12)
    devices = {
        "village": Load(kw=[20] * 24),
        "diesel": Diesel(rated_kw=40, fuel_price=1, cost=worn_out),
        "inverter": Inverter(rated_kw=10, cost=Cost(capital=1000)),
    }
    result = simulate(Plant(devices), economics=terms, engine=engine)
    found = Finance(tariff=0.6, loan_share=0.5, loan_rate=0.1, loan_years=5).appraise(result, terms)
    assert (result.metrics.capital, found.loan, found.equity) == approx((50_000, 25_000, 25_000))
    assert found.cash_flows["equity"][0] == approx(-25_000)


@on_both_engines
def test_a_search_counts_the_set_that_its_hours_have_worn_out(engine):
    diesel = genset(10, life_hours=90_000, cost=Cost(replacement=100, scrap=10))
    vary = {"diesel.used_hours": [0, 89_999, 90_000]}
    problem = Problem(Plant({"load": Load(kw=[5]), "diesel": diesel}), vary=vary, engine=engine)
    assert problem.evaluate([[0], [1], [2]], ["capital"])["capital"] == approx([0, 0, 900])


@pytest.mark.parametrize("minutes", [60, 30])
def test_the_sources_of_money_equal_its_uses_in_a_ledger_with_inflation(minutes):
    """Prices rise by 10% a year, upkeep and equipment by 20%, and fuel not at all."""
    terms = Economics(
        years=2,
        discount_rate=0.21,
        inflation=0.1,
        escalation=0.2,
        fuel_escalation=0,
        fixed_capital=3000,
    )
    worn_out = Cost(replacement=1000, scrap=100, om_per_year=50, life_years=4, age_years=4)
    devices = {
        "diesel": genset(10, fuel_slope=0.25, recovered_kw_per_kw=0.5, cost=worn_out),
        "heat": HeatLoad(daily_kw=20, heat_price=0.1),
    }
    result = run([10, 10], None, terms, minutes, **devices)
    found = Finance(tariff=0.3, grant=2000, **LOAN).appraise(result, terms)
    payment = 5000 * 0.1 * 1.21 / 0.21
    salvage = 1000 * 1.21 + (14_400 - 1210) / 2  # its scrap, and half of a new one's price beyond
    by_hand = {
        "revenue": [0, 26_280 * 1.1, 26_280 * 1.21],
        "heat": [0, 17_520 * 1.1, 17_520 * 1.21],
        "grant": [2000, 0, 0],
        "loan": [5000, 0, 0],
        "salvage": [1000, 0, salvage],
        "capital": [-3000, 0, 0],
        "replacement": [-10_000, 0, 0],
        "om": [0, -600, -720],
        "fuel": [0, -21_900, -21_900],
        "bill": [0, -13_140 * 1.1, -13_140 * 1.21],
        "interest": [0, -500, -(5500 - payment) * 0.1],
        "principal": [0, 500 - payment, payment - 5500],
    }
    for column, amounts in by_hand.items():
        assert found.cash_flows[column].tolist() == approx(amounts), column
    assert found.cash_flows["equity"].tolist() == approx(np.sum([*by_hand.values()], axis=0))
    assert (found.loan, found.equity) == approx((5000, 5000))
    assert found.grant + found.loan + found.equity == approx(result.metrics.capital)
    costs = 12_000 + (22_500 - 4818) / 1.21 + (22_620 - 5299.8 - salvage) / 1.21**2
    assert result.metrics.lcoe == approx(costs / (87_600 / 1.1 + 87_600 / 1.21))


def test_a_growing_load_of_several_years_is_sold_as_it_is_priced():
    """Its two years differ. Costs are those of their mean, and so the sales must be."""
    terms = Economics(years=3, discount_rate=0.1)
    load = Load(kw=[4] * 8760 + [8] * 8760, growth_per_year=0.1)
    result = simulate(Plant({"load": load, "d": genset(20)}), Site(), terms, engine="compiled")
    found = Finance().appraise(result, terms)
    assert found.cash_flows["served_kwh"].tolist() == approx(8760 * np.array([0, 6, 6.6, 7.26]))
    assert found.break_even_tariff == approx(0.3)


def test_bills_grow_with_inflation_and_not_with_escalation():
    terms = Economics(years=2, discount_rate=0.2, inflation=0.1, escalation=0.25)
    result = run([10, 10], None, terms, grid=Grid(rated_kw=10, buy_price=0.5))
    assert paid(result, "bill") == approx({1: 43_800 * 1.1, 2: 43_800 * 1.21})


class Leased(ProfileSource):
    def bill_per_hour(self, power_kw):
        return 2 + 0.1 * power_kw


@pytest.mark.parametrize("minutes", [60, 30])
def test_a_fixed_fee_does_not_fade_with_its_device(minutes):
    pv = Leased(rated_kw=10, count=3, per_kw=[1, 1], fade_per_year=0.1)
    result = run([40, 40], None, Economics(years=2), minutes, pv=pv)
    assert paid(result, "bill") == approx({1: (6 + 3) * 8760, 2: (6 + 2.7) * 8760})


def test_salvage_does_not_count_in_the_debt_cover():
    terms = Economics(years=2, discount_rate=0.1)
    diesel = genset(10, fuel_slope=0.25, cost=Cost(capital=1000, life_years=4))
    found = Finance(tariff=0.3, **LOAN).appraise(run([10, 10], None, terms, d=diesel), terms)
    assert found.cash_flows["salvage"][2] == approx(5000)
    cover = 87_600 * 0.05 / (5000 * 0.121 / 0.21)
    assert found.cash_flows["debt_cover"][1:].tolist() == approx([cover, cover])


def test_deferrable_energy_is_sold():
    terms, pump = Economics(years=2, discount_rate=0), DeferrableLoad(rated_kw=4, hours_per_day=12)
    result = run([10, 10], None, terms, pv=sun([20, 20], cost=Cost(capital=1000)), pump=pump)
    found = Finance(tariff=0.5).appraise(result, terms)
    assert found.cash_flows["revenue"].tolist() == approx([0, 6 * 8760, 6 * 8760])
    assert found.break_even_tariff == approx(20_000 / (2 * 12 * 8760))


@pytest.mark.parametrize(("prices", "capital"), [({}, 60_000), ({"capital": 1200}, 72_000)])
def test_what_is_added_to_owned_equipment_is_bought_and_starts_new(prices, capital):
    cost = Cost(replacement=1000, life_years=20, age_years=15, owned_size=40, **prices)
    result = run([10], None, Economics(years=10, discount_rate=0), d=genset(100, cost=cost))
    assert (result.metrics.capital, paid(result, "capital")) == (capital, approx({0: capital}))
    assert paid(result, "replacement") == approx({5: 40_000})
    assert paid(result, "salvage") == approx({10: -(40_000 * 15 / 20 + 60_000 * 10 / 20)})


def test_the_owned_part_and_the_added_part_each_fetch_their_own_scrap():
    """The old 40 kW are replaced after 3 years, and the new 60 kW after 8."""
    cost = Cost(replacement=1000, scrap=100, life_years=8, age_years=5, owned_size=40)
    result = run([10], None, Economics(years=10, discount_rate=0), d=genset(100, cost=cost))
    at_the_end = 40 * (100 + 900 * 1 / 8) + 60 * (100 + 900 * 6 / 8)
    assert paid(result, "salvage") == approx({3: -4000, 8: -6000, 10: -at_the_end})


@on_both_engines
def test_a_search_pays_for_the_sets_beyond_those_that_are_owned(engine):
    diesel = genset(40, cost=Cost(replacement=1000, owned_size=80))
    plant = Plant({"load": Load(kw=[5]), "diesel": diesel})
    problem = Problem(plant, vary={"diesel.count": [0, 1, 2, 3]}, engine=engine)
    assert problem.evaluate(problem.space.grid(0, 4))["capital"] == approx([0, 0, 0, 40_000])
