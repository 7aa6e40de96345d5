"""Tax, later stages and tariffs by load, against ledgers that are worked out by hand and by SAM."""

import attrs
import pytest
from plants import ENGINES, genset
from pytest import approx

from skerry.components import Desalinator, Grid, HeatLoad, Load, Tank
from skerry.framework import Cost, Economics, InputError, Plant, Site, simulate
from skerry.framework.planning import Finance


def cents(expected):
    return approx(expected, abs=0.005, rel=0)


SAM_OWNERS = [
    *(-200_000, 25906.7492, 25450.7709, 24962.8742, 24440.8247, 23882.2317, 23284.5372),
    *(22645.0041, 21960.7036, 21228.5022, 20445.0466, *[47320] * 10),
]
"""The owners' cash in the Cashloan model of NREL-PySAM 7.1.1, for the project of `sam`."""


@pytest.fixture(scope="module")
def sam():
    terms = Economics(years=20, discount_rate=0.08, fixed_capital=5e5, fixed_om_per_year=2e4)
    plant = Plant({"load": Load(kw=[25] * 24), "set": genset(25, fuel_price=0)})
    loan = Finance(tariff=0.4, loan_share=0.6, loan_rate=0.07, loan_years=10)
    result = simulate(plant, economics=terms)
    return lambda **keys: attrs.evolve(loan, **keys).appraise(result, terms)


def test_the_owners_figures_are_those_of_sam(sam):
    untaxed, taxed = sam(), sam(tax_rate=0.3, depreciation_years=10, losses="refunded")
    assert (untaxed.equity_npv, taxed.equity_npv) == cents((177_097.37, 106_756.85))
    assert (untaxed.equity_irr, taxed.equity_irr) == approx((0.155943, 0.1341153), abs=5e-7)
    assert taxed.cash_flows["equity"].tolist() == cents(SAM_OWNERS)
    assert taxed.project_npv == untaxed.project_npv and "tax" not in untaxed.cash_flows


def test_a_loss_is_carried_until_profits_have_used_it_up(sam):
    """SAM's refunds of 1,020.00, 564.02 and 76.13 cancel the next 445.92, 1,004.52 and 209.70."""
    tax = sam(tax_rate=0.3, depreciation_years=10).cash_flows["tax"]
    assert tax[:8].tolist() == cents([0, 0, 0, 0, 0, 0, -1392.5073, -2241.7451])


@pytest.mark.parametrize("losses", ["carried", "refunded"])
@pytest.mark.parametrize("grant", [0, 2e5, 6e5])
def test_the_owners_break_even_at_their_tariff(sam, losses, grant):
    keys = {"tax_rate": 0.3, "depreciation_years": 5, "losses": losses, "grant": grant}
    found = sam(**keys)
    assert sam(**keys, tariff=found.equity_break_even_tariff).equity_npv == cents(0)
    assert found.cash_flows["depreciation"].sum() == cents(-max(0, 5e5 - grant))
    assert found.cash_flows["profit"][0] == max(0, grant - 5e5)


@pytest.mark.parametrize(("engine", "minutes"), list(zip(ENGINES, (60, 30), strict=True)))
def test_a_ledger_of_two_stages_with_inflation_a_loan_and_tax(engine, minutes):
    """A load of 10 kW doubles in year 2 of 4, when a second set is built. Prices rise by 10%.

    Each set costs 10,000 today and lasts 5 years. A kWh sells for 0.30, and its fuel costs 0.25.

        year                      0          1          2          3          4
        sales less fuel               4,818.00   5,299.80  11,659.56  12,825.52
        sets             -10,000.00            -12,100.00
        grant              2,000.00
        salvage: 1/5 and 3/5 of 14,641                                11,712.80
        loan, at 5%        4,000.00
        interest                       -200.00    -102.44
        principal                    -1,951.22  -2,048.78
        depreciation of 8,000        -2,666.67  -2,666.67  -2,666.67
          and of 12,100, with its last third at the end    -4,033.33  -8,066.67
        profit                        1,951.33   2,530.69   4,959.56  16,471.65
        tax, at 25%                    -487.83    -632.67  -1,239.89  -4,117.91
        owners            -4,000.00   2,178.95  -9,584.09  10,419.67  20,420.40
    """

    def stage(year):
        cost = Cost(capital=1000, life_years=5, build_year=year)
        return genset(10, fuel_slope=0.25, fuel_price=1, cost=cost)

    load = Load(daily_kw=[10] * 24, scale_by_year=[1, 1, 2])
    terms = Economics(years=4, discount_rate=0.2, inflation=0.1)
    plant = Plant({"load": load, "first": stage(0), "second": stage(2)})
    result = simulate(plant, Site(step_minutes=minutes), terms, engine=engine)
    loan = {"grant": 2000, "loan_share": 0.5, "loan_rate": 0.05, "loan_years": 2}
    found = Finance(tariff=0.3, tax_rate=0.25, depreciation_years=3, **loan).appraise(result, terms)
    table = found.cash_flows
    assert table["expansion"].tolist() == cents([0, 0, -12_100, 0, 0])
    assert table["profit"].tolist() == cents([0, 1951.33, 2530.69, 4959.56, 16_471.65])
    assert table["tax"].tolist() == cents([0, -487.83, -632.67, -1239.89, -4117.91])
    assert table["equity"].tolist() == cents([-4000, 2178.95, -9584.09, 10_419.67, 20_420.40])
    assert (found.loan, found.equity, found.equity_npv) == cents((4000, 4000, 7037.87))
    assert found.least_debt_cover == approx((4818 - 487.83) / 2151.22, abs=1e-5)
    assert [note.code for note in found.notes] == ["owners_pay_stages"]
    years = result.to_dict()["yearly"]
    assert [(row["year"], row["load_kwh"], row["bought"]) for row in years] == [
        approx(row) for row in [(0, 87600, 1e4), (1, 87600, 0), (2, 175200, 12100), (3, 175200, 0)]
    ]


def test_a_replacement_is_written_off_and_salvage_is_no_cover_for_the_loan():
    """A set of 10,000 is replaced after 1.5 of 3 years, and sold for 1,000 each time."""
    terms = Economics(years=3, discount_rate=0)
    diesel = genset(10, fuel_price=0, cost=Cost(capital=1000, life_years=1.5, scrap=100))
    result = simulate(Plant({"load": Load(kw=[10] * 24), "set": diesel}), economics=terms)
    loan = {"loan_share": 0.3, "loan_rate": 0, "loan_years": 3}
    finance = Finance(tariff=0.25, tax_rate=0.5, depreciation_years=2, **loan)
    table = finance.appraise(result, terms).cash_flows
    assert table["depreciation"].tolist() == cents([0, -5000, -5000, -10_000])
    assert table["tax"].tolist() == cents([0, -8450, -8950, -6450])
    assert table["debt_cover"][1:].tolist() == approx([13.45, 3.45, 13.45])


@pytest.mark.parametrize(("engine", "minutes"), [("simpy", 60), ("compiled", 15)])
def test_fuel_from_a_tank_is_deducted_and_a_later_desalinator_pays_its_tariff(engine, minutes):
    """The set burns 2.5 L an hour, and from year 1 another litre to make 1 m3 from 4 kWh.

    The oil tank starts and ends full, so the supply is just what is burnt.
    """
    oil = {"supply": 10, "supply_price": 2, "cost": Cost(capital=9)}
    devices = {
        "homes": Load(kw=[10] * 24),
        "oil": Tank(unit="L", capacity=100, initial_level=1, **oil),
        "set": genset(20, fuel_slope=0.25, tank="oil"),
        "water": Tank(unit="m3", capacity=0, demand=1, cost=Cost(build_year=1)),
        "ro": Desalinator(
            tank="water", rated_kw=5, kwh_per_m3=4, cost=Cost(capital=100, build_year=1)
        ),
    }
    terms = Economics(years=3, discount_rate=0)
    result = simulate(Plant(devices), Site(step_minutes=minutes), terms, engine=engine)
    finance = Finance(tariff={"homes": 1, "ro": 0.5}, tax_rate=0.5, depreciation_years=2)
    table = finance.appraise(result, terms).cash_flows
    later_fuel = 2 * 3.5 * 8760
    assert table["revenue"].tolist() == cents([0, 87_600, 105_120, 105_120])
    assert table["fuel"].tolist() == cents([0, -43_800, -later_fuel, -later_fuel])
    profits = [0, 43_800 - 450, 105_120 - later_fuel - 700, 105_120 - later_fuel - 250]
    assert table["tax"].tolist() == cents([-profit / 2 for profit in profits])


@pytest.mark.parametrize("engine", ENGINES)
def test_each_load_pays_its_own_tariff_for_what_it_is_served(engine):
    """A set of 12 kW serves the mill's 5 kW first, so that the homes get 6 and then 7 kW."""
    devices = {
        "homes": Load(kw=[6] * 24, growth_per_year=0.5),
        "mill": Load(kw=[5] * 24, priority=1),
        "set": genset(12, fuel_slope=0.25, fuel_price=1),
    }
    terms = Economics(years=2, discount_rate=0.32, inflation=0.1)
    result = simulate(Plant(devices), economics=terms, engine=engine)
    found = Finance(tariff={"homes": 0.2, "mill": 0.5}).appraise(result, terms)
    assert found.cash_flows["revenue"].tolist() == cents([0, 8760 * 3.7 * 1.1, 8760 * 3.9 * 1.21])
    assert found.mean_tariff == approx((3.7 * 1.2 + 3.9) / (11 * 1.2 + 12))
    assert found.break_even_tariff == approx(0.25)
    for tariff, message in [
        ({"homes": 0.2}, "tariff.mill: missing"),
        ({"homes": 0.2, "mil": 0.5}, "tariff.mil: there is no such load. Did you mean 'mill'"),
        ({"homes": 0.2, "mill": 0.5, "set": 1}, "tariff.set: there is no such load"),
    ]:
        with pytest.raises(InputError, match=message):
            Finance(tariff=tariff).appraise(result, terms)


@pytest.mark.parametrize("engine", ENGINES)
def test_bills_rise_by_their_own_rate_and_heat_with_them(engine):
    devices = {
        "load": Load(kw=[10] * 24),
        "grid": Grid(rated_kw=10, buy_price=0.1),
        "heat": HeatLoad(kw=[2] * 24, heat_price=0.05),
    }

    def run(**keys):
        terms = Economics(years=2, discount_rate=0.1, inflation=0.02, escalation=0.09, **keys)
        result = simulate(Plant(devices), economics=terms, engine=engine)
        table = Finance().appraise(result, terms).cash_flows
        return table, [note for note in result.notes if note.code == "escalation_leaves_bills"]

    for keys, rise in ({}, 1.02), ({"bill_escalation": 0.2}, 1.2):
        table, notes = run(**keys)
        assert table["bill"].tolist() == cents([0, -9636 * rise, -9636 * rise**2])
        assert table["heat"].tolist() == cents([0, 876 * rise, 876 * rise**2])
        assert [note.level for note in notes] == ([] if keys else ["warning"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"depreciation_years": 5}, "depreciation_years: has no effect without a tax"),
        ({"losses": "refunded"}, "losses: has no effect without a tax"),
        ({"tax_rate": 30}, "Write 30% as 0.3"),
        ({"tax_rate": 1}, "tax_rate: must be below 1"),
        ({"tariff": {"homes": -1}}, "tariff.homes: must be at least 0"),
        ({"tariff": {"homes": "free"}}, "tariff.homes: must be a number"),
    ],
)
def test_bad_terms(keys, message):
    with pytest.raises(InputError, match=message):
        Finance(**keys)
