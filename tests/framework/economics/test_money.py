"""Money that agrees with itself, on cases worked by hand."""

import pytest
from plants import genset, run, sun
from pytest import approx
from scipy.optimize import brentq

from skerry.components import DeferrableLoad, Load
from skerry.framework import Cost, Economics, InputError, Plant, Problem, simulate
from skerry.framework.planning import assess


def priced(cost, kw=1, **terms):
    plant = Plant({"load": Load(kw=[1]), "unit": sun([kw], cost=cost)})
    return simulate(plant, economics=Economics(**terms))


def paid(result, kind):
    rows = result.payments[result.payments.kind == kind]
    return dict(zip(rows.time.round(6), rows.paid, strict=True))


def test_lcoe_and_the_yearly_cost_are_in_todays_money():
    metrics = run([10], None, Economics(discount_rate=0.08, inflation=0.03), d=genset(10)).metrics
    assert (metrics.lcoe, metrics.annualized_cost) == approx((0.3, 26_280))


def test_unspent_life_follows_the_price_of_replacements():
    q = 0.95 / 1.06
    npc = priced(Cost(capital=1000, life_years=12), escalation=-0.05).metrics.npc
    assert npc == approx(1000 * (1 + q**12 + q**24 - 11 / 12 * q**25))


@pytest.mark.parametrize(("capital", "salvage"), [(0, 0), (100, 100), (900, 300)])
def test_salvage_never_exceeds_what_was_paid(capital, salvage):
    result = priced(Cost(capital=capital, replacement=600, life_years=50), discount_rate=0)
    assert result.costs.salvage["unit"] == approx(-salvage)


def test_a_replaced_gift_is_worth_its_unspent_life():
    assert paid(priced(Cost(replacement=600, life_years=20)), "salvage") == approx({25: -450})


def test_nothing_is_saved_at_the_rate_of_return():
    source = sun([10], cost=Cost(capital=13_000, life_years=7.1))
    plant = Plant({"load": Load(kw=[10]), "source": source, "diesel": genset(10)})

    def saved(r):
        bought = 130_000 * (1 + (1 + r) ** -7.1 + (1 + r) ** -14.2 - 1.3 / 7.1 * (1 + r) ** -20)
        return sum(26_280 / (1 + r) ** n for n in range(1, 21)) - bought

    savings = assess(plant, economics=Economics(discount_rate=0.1, years=20)).savings
    assert (savings.irr, savings.npc_saved) == approx((brentq(saved, 0, 1), saved(0.1)))
    assert savings.discounted_payback_years is None
    assert savings.simple_payback_years == approx(3 * 130_000 / 26_280)


def test_deferrable_energy_that_is_served_counts_in_the_lcoe():
    pump = DeferrableLoad(rated_kw=5, hours_per_day=24)
    result = run(
        [10],
        None,
        Economics(years=1, discount_rate=0),
        pv=sun([15], cost=Cost(capital=876)),
        pump=pump,
    )
    assert result.metrics.lcoe == approx(0.1)


def test_upkeep_by_energy_is_charged_on_curtailed_output_too():
    assert priced(Cost(om_per_kwh=1), kw=3).metrics.operating_cost == approx(3 * 8760)


CURVE = [(10, 15_000), (50, 55_000)]


def test_a_price_curve_joins_quotes_by_straight_lines():
    plant = Plant({"load": Load(kw=[1]), "unit": sun([1], count=2, cost=Cost(capital_curve=CURVE))})
    problem = Problem(plant, vary={"unit.rated_kw": [0, 5, 10, 20, 50]}, engine="compiled")
    capital = problem.evaluate(problem.space.grid(0, 5))["capital"]
    assert capital / 2 == approx([0, 7500, 15_000, 25_000, 55_000])
    with pytest.raises(InputError, match=r"unit\.cost\.capital_curve: ends at a size of 50"):
        Problem(plant, vary={"unit.rated_kw": [10, 60]}).evaluate([[1]])


@pytest.mark.parametrize(("prices", "share"), [({}, 1), ({"capital": 5, "replacement": 4}, 0.8)])
def test_replacements_follow_a_price_curve(prices, share):
    result = priced(Cost(capital_curve=CURVE, life_years=20, **prices), kw=20)
    assert paid(result, "replacement") == approx({20: share * 25_000})


@pytest.mark.parametrize(
    "more", [{"capital_curve": CURVE[::-1]}, {"capital": 9}, {"replacement": 9}]
)
def test_a_price_curve_that_is_unclear_is_refused(more):
    with pytest.raises(InputError, match=r"^capital_curve: "):
        Cost(**{"capital_curve": CURVE} | more)


def test_fixed_costs_have_a_line_of_their_own():
    result = priced(
        Cost(capital=7), years=10, discount_rate=0, fixed_capital=500, fixed_om_per_year=20
    )
    assert result.costs.loc["project", ["capital", "om"]].tolist() == approx([500, 200])
    assert (result.metrics.capital, result.metrics.npc) == approx((507, 707))


@pytest.mark.parametrize(("age", "times"), [(4, [6, 16]), (12, [0, 10, 20])])
def test_age_decides_the_first_replacement(age, times):
    result = priced(Cost(replacement=100, life_years=10, age_years=age))
    assert list(paid(result, "replacement")) == times


def test_hours_already_run_decide_the_first_replacement():
    diesel = genset(10, life_hours=43_800, used_hours=21_900, cost=Cost(replacement=1))
    result = run([10], None, Economics(years=10), d=diesel)
    assert paid(result, "replacement") == approx({2.5: 10, 7.5: 10})
