"""The base case where features meet: it buys nothing for free, and does the design's work."""

import pytest
from plants import ENGINES, genset, lossless, sun
from pytest import approx

from skerry.components import Battery, DeferrableLoad, Diesel, Grid, Inverter, Load
from skerry.framework import Case, Cost, Economics, Plant, Problem, simulate, size
from skerry.framework.planning import assess
from skerry.strategies import Backup, Predictive

on_both_engines = pytest.mark.parametrize("engine", ENGINES)
TEN_YEARS = Economics(years=10, discount_rate=0)
OLD = {"capital": 0, "replacement": 1000, "life_years": 20, "age_years": 5}


def warned(outcome, code):
    return " ".join(n for n in outcome.notes if (n.code, n.level) == (code, "warning"))


@on_both_engines
def test_05_the_base_case_pays_to_enlarge_a_set_that_is_already_there(engine):
    devices = {
        "village": Load(kw=[20] * 19 + [100] + [20] * 4),
        "diesel": Diesel(rated_kw=40, fuel_price=1, cost=Cost(**OLD)),
        "battery": Battery(capacity_kwh=200, cost=Cost(capital=400)),
    }
    case = Case(Plant(devices, Predictive(forecast="perfect")), economics=TEN_YEARS)
    savings = assess(case, engine=engine).savings
    assert savings.base.design["diesel.rated_kw"] == 100
    assert (savings.base.metrics.capital, savings.extra_capital) == approx((60_000, 20_000))
    again = simulate(case.with_values(savings.base.design))
    assert again.metrics.differences(savings.base.metrics) == []


def peaky(**others):
    """A full battery carries a peak of 50 kW, which the other supplies are too small for."""
    battery = lossless(100, max_discharge_rate=1, initial_soc=1, cost=Cost(capital=10))
    return Plant({"load": Load(kw=[10, 50]), "battery": battery} | others)


def test_it_pays_for_more_sets_and_for_more_of_an_old_inverter():
    plant = peaky(
        load=Load(kw=[10, 50], side="dc"),
        diesel=genset(20, cost=Cost(per="unit", **OLD)),
        inverter=Inverter(rated_kw=30, efficiency=1, cost=Cost(replacement=7)),
    )
    assert assess(plant).savings.base.metrics.capital == approx(2 * 1000 + 20 * 7)


@pytest.mark.parametrize(("stated", "bought"), [(1, 2), (3, 0)])
def test_it_pays_for_sets_of_the_searchs_range_that_the_study_does_not_have(stated, bought):
    plant = peaky(diesel=genset(20, count=stated, cost=Cost(om_per_year=1, **OLD)))
    problem = Problem(plant, vary={"diesel.count": [1, 2, 3]}, require={"lpsp": {"max": 0}})
    sizing = size(problem, base_case=True)
    assert (sizing.best.design["diesel.count"], sizing.savings.base.design["diesel.count"]) == (
        1,
        3,
    )
    assert sizing.savings.base.metrics.capital == approx(bought * 20_000)


@pytest.mark.parametrize(
    ("counts", "more", "is_free"),
    [([1, 2], {}, True), ([0, 1], {}, False), ([1, 2], {"owned_size": 20}, False)],
)
def test_05_a_search_that_can_buy_old_sets_for_nothing_gets_a_warning(counts, more, is_free):
    plant = peaky(diesel=genset(20, cost=Cost(**OLD, **more)))
    sizing = size(Problem(plant, vary={"diesel.count": counts}, engine="simpy"))
    assert ("write owned_size = 20 in" in warned(sizing, "unpriced")) == is_free


def test_enlarging_a_set_that_has_no_price_gets_a_warning():
    assert "50 kW in place of 20" in warned(assess(peaky(diesel=genset(20))), "unpriced")
    assert not warned(assess(peaky(diesel=genset(50))), "unpriced")


@on_both_engines
def test_16_a_capped_grid_gets_a_warning_whose_cure_gives_the_true_payback(engine):
    day = [200] * 7 + [600, 900] + [600] * 8 + [200] * 7
    devices = {
        "factory": Load(daily_kw=day) if engine == "compiled" else Load(kw=day),
        "grid": Grid(rated_kw=600, buy_price=1.5, demand_price=320),
        "battery": Battery(capacity_kwh=450, cost=Cost(capital=5000, life_years=15)),
    }
    case = Case(Plant(devices, Backup()), economics=Economics(years=15, discount_rate=0.08))
    text = warned(assess(case, engine=engine), "base_case_serves_less")
    assert "leaves 3.3% of the load unserved" in text and '"grid.rated_kw" = 900 under' in text
    cured = assess(case, base_case={"grid.rated_kw": 900}, engine=engine)
    assert not warned(cured, "base_case_serves_less")
    months = 12 if engine == "compiled" else 365 / 31  # SimPy runs one day of January
    saved = 300 * 320 * months - 17_745
    assert cured.savings.simple_payback_years == approx(2_250_000 / saved, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ({"base_case": {"diesel.rated_kw": 20}}, '= 50 and "diesel.cost.owned_size" = 20 under'),
        ({"require": {"lpsp": {"max": 0.2}}}, "Require a lower `lpsp`"),
        ({"require": {"lpsp": {"max": 0.009}}}, None),
        ({"require": {"lpsp": {"max": 0.2}}, "economics": Economics(shortage_price=1)}, None),
    ],
)
def test_each_reason_for_serving_less_has_its_cure(arguments, cure):
    outcome = assess(peaky(diesel=genset(20, cost=Cost(**OLD))), **arguments)
    text = warned(outcome, "base_case_serves_less")
    assert outcome.savings.base.metrics.lpsp > 0
    assert cure in text if cure else not text


def test_no_larger_grid_is_advised_against_blackouts():
    plant = peaky(grid=Grid(rated_kw=60, buy_price=0.2, available=[1] + [0] * 23))
    assert "Give it more supply" in warned(assess(plant), "base_case_serves_less")


def pumping(sun_kw):
    pump = DeferrableLoad(rated_kw=4, hours_per_day=12, wait_days=0)
    devices = {"load": Load(kw=[10, 10]), "pv": sun([sun_kw] * 2), "pump": pump}
    return Plant(devices | {"diesel": genset(20)})


@on_both_engines
def test_generators_serve_the_deferrable_load_that_the_design_serves(engine):
    outcome = assess(pumping(20), engine=engine)
    assert outcome.savings.fuel_saved_l == approx(0.3 * 12 * 8760)
    assert not warned(outcome, "base_case_serves_less")


def test_a_design_that_serves_only_a_part_of_it_gets_a_warning():
    outcome = assess(pumping(11))
    assert outcome.savings.fuel_saved_l == approx(0.3 * 10 * 8760)
    assert '"pump.serve_when_due" = true' in warned(outcome, "base_case_serves_less")


def test_prices_follow_the_base_case_and_sizes_and_loads_stay():
    devices = {
        "load": Load(kw=[5, 5]),
        "pv": sun([4, 4], count=2),
        "diesel": genset(10, fuel_slope=0.25),
    }
    links = {
        "load.count": "pv.count",
        "load.cost.om_per_kwh": "pv.rated_kw / 100",
        "pv.cost.capital": "100 / pv.rated_kw",
        "diesel.rated_kw": "pv.rated_kw + 2",
        "economics.fixed_capital": "7 * diesel.rated_kw + 50 * pv.rated_kw",
    }
    base = assess(Case(Plant(devices), economics=TEN_YEARS, links=links)).savings.base
    assert (base.metrics.load_kwh, base.design["diesel.rated_kw"]) == (87_600, 10)
    assert base.metrics.npc == approx(70 + 10 * 21_900)


@pytest.mark.parametrize(
    ("cost", "own", "told"),
    [
        (Cost(capital=1000, owned_size=10), True, "10 kW of sun"),
        (Cost(**OLD), True, "20 kW of sun"),
        (Cost(capital=1000), True, ""),
        (Cost(capital=1000, owned_size=10), {"sun.rated_kw": 10}, ""),
        (Cost(**OLD), {"sun.count": 0}, ""),
    ],
)
def test_savings_that_come_from_a_source_that_is_already_there_are_warned_of(cost, own, told):
    """10 kW of the sun serve the whole load, so nothing that is bought saves anything."""
    devices = {
        "load": Load(kw=[10]),
        "sun": sun([20], cost=cost),
        "battery": lossless(5, cost=Cost(capital=300)),
        "grid": Grid(rated_kw=50, buy_price=0.2),
    }
    result = assess(Case(Plant(devices), economics=TEN_YEARS), base_case=own)
    text = warned(result, "base_case_lacks_owned")
    assert told in text and bool(text) == bool(told)


@pytest.mark.parametrize(("allowed_lpsp", "is_warned"), [(0.4, False), (0.6, True)])
def test_unmet_load_that_is_allowed_pays_no_price_and_so_is_warned_of(allowed_lpsp, is_warned):
    """The grid alone leaves 30 of 60 kWh unserved."""
    terms = Economics(shortage_price=5, allowed_lpsp=allowed_lpsp)
    result = assess(Case(peaky(grid=Grid(rated_kw=20, buy_price=0.2)), economics=terms))
    assert result.savings.base.metrics.lpsp == approx(0.5)
    assert bool(warned(result, "base_case_serves_less")) == is_warned
