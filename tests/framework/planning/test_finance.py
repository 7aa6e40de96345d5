"""Cases worked by hand, on 10 kW of steady load: 87,600 kWh a year."""

import attrs
import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from skerry.components import Diesel, Load
from skerry.framework import Cost, Economics, InputError, Plant, Site, simulate
from skerry.framework.planning import Finance

TERMS = Economics(years=2, discount_rate=0.1)
LOAN = {"loan_share": 0.5, "loan_rate": 0.05, "loan_years": 2}


def run(economics=TERMS, minutes=60, growth=0.0, rated_kw=20, **cost):
    """The set costs 10,000, and its fuel 0.25 for each kWh: 21,900 a year."""
    devices = {
        "home": Load(daily_kw=[10] * 24, growth_per_year=growth),
        "set": Diesel(
            rated_kw=rated_kw, fuel_intercept=0, fuel_price=1, cost=Cost(capital=500, **cost)
        ),
    }
    return simulate(Plant(devices), Site(step_minutes=minutes), economics)


@pytest.fixture(scope="module", params=[60, 30])
def result(request):
    return run(minutes=request.param)


def test_a_grant_and_a_loan_by_hand(result):
    found = Finance(tariff=0.3, grant=4000, **LOAN).appraise(result, TERMS)
    margin, annuity = 87_600 * 0.05, 1 / 1.1 + 1 / 1.21
    payment = 3000 * 0.05 * 1.05**2 / (1.05**2 - 1)
    assert (found.grant, found.loan, found.equity) == approx((4000, 3000, 3000))
    assert found.break_even_tariff == approx(0.25 + 6000 / annuity / 87_600)
    assert found.project_npv == approx(margin * annuity - 6000)
    assert found.least_debt_cover == approx(margin / payment)
    for rate, put_in, got in (
        (found.project_irr, 6000, margin),
        (found.equity_irr, 3000, margin - payment),
    ):
        assert 1 + rate == approx((got + np.sqrt(got**2 + 4 * got * put_in)) / (2 * put_in))
    assert found.cash_flows["interest"].tolist() == approx([0, -150, -(3150 - payment) * 0.05])
    assert found.cash_flows["principal"].sum() == approx(-3000)


def test_without_a_tariff_the_table_breaks_even(result):
    found = Finance(**LOAN).appraise(result, TERMS)
    assert found.break_even_tariff == approx(result.metrics.lcoe)
    assert (found.project_npv, found.equity_irr, found.least_debt_cover) == (None, None, None)
    assert npf.npv(0.1, found.cash_flows["project"]) == approx(0, abs=1e-6)


@pytest.mark.parametrize(("inflation", "growth"), [(0, 0), (0.03, 0), (0.03, 0.02)])
def test_the_table_gives_every_figure_with_replacements_in_mid_year(inflation, growth):
    terms = Economics(years=12, discount_rate=0.08, inflation=inflation)
    result = run(terms, growth=growth, life_years=4.6, om_per_year=10)
    finance = Finance(tariff=0.31, grant=1000, loan_share=0.6, loan_rate=0.06, loan_years=8)
    found = finance.appraise(result, terms)
    table = found.cash_flows
    assert table["timing"][5] == approx(table["replacement"][5] * (1.08**0.4 - 1))
    revenue = [0.31 * 87_600 * (1 + growth) ** n * (1 + inflation) ** (n + 1) for n in range(12)]
    assert found.project_npv == approx(npf.npv(0.08, [1000, *revenue]) - result.metrics.npc)
    assert found.project_npv == approx(npf.npv(0.08, table["project"]))
    assert found.project_irr == approx(npf.irr(table["project"]))
    assert found.equity_irr == approx(npf.irr(table["equity"]))
    assert table["interest"][1:9].tolist() == approx(npf.ipmt(0.06, np.arange(1, 9), 8, 5400))
    cash = table.loc[5, ["revenue", "om", "fuel", "replacement"]].sum()
    assert found.least_debt_cover == approx(cash / -npf.pmt(0.06, 8, 5400))
    even = attrs.evolve(finance, tariff=found.break_even_tariff).appraise(result, terms)
    assert (even.project_npv, even.project_irr) == approx((0, 0.08), abs=1e-7)


def test_nominal_and_real_terms_give_one_tariff_and_one_value():
    nominal = Economics(years=12, discount_rate=0.08, inflation=0.02)
    real = Economics(years=12, discount_rate=1.08 / 1.02 - 1)
    finance = Finance(tariff=0.31, grant=1000)
    a, b = (finance.appraise(run(terms, life_years=4.6), terms) for terms in (nominal, real))
    assert (a.break_even_tariff, a.project_npv) == approx((b.break_even_tariff, b.project_npv))


@pytest.mark.parametrize(
    ("terms", "undefined", "codes"),
    [
        ({"tariff": 0.1}, {"project_irr", "equity_irr", "least_debt_cover"}, []),
        (LOAN | {"tariff": 0.4, "loan_share": 1, "loan_rate": 0}, {"equity_irr"}, []),
        (
            LOAN | {"tariff": 0.4, "grant": 20_000},
            {"project_irr", "equity_irr", "least_debt_cover"},
            ["grant_above_capital"],
        ),
        (LOAN | {"tariff": 0.4, "grant": 0.3}, set(), ["grant_as_share"]),
    ],
)
def test_a_figure_that_is_undefined_says_why(result, terms, undefined, codes):
    found = Finance(**terms).appraise(result, TERMS)
    assert {name for name, value in found.to_dict().items() if value is None} == undefined
    assert (set(found.undefined), [note.code for note in found.notes]) == (undefined, codes)


def test_no_tariff_breaks_even_if_nothing_is_served():
    assert Finance().appraise(run(rated_kw=0), TERMS).break_even_tariff is None


@pytest.mark.parametrize(
    ("terms", "economics", "message"),
    [
        (LOAN | {"loan_years": 3}, TERMS, "loan_years: the loan lasts 3 years"),
        ({"loan_share": 0.5, "loan_years": 2}, TERMS, "loan_rate: missing"),
        ({"loan_rate": 0.05}, TERMS, "loan_rate: has no effect"),
        ({}, Economics(years=2), "priced with other"),
    ],
)
def test_terms_that_do_not_fit_are_refused(result, terms, economics, message):
    with pytest.raises(InputError, match=message):
        Finance(**terms).appraise(result, economics)
