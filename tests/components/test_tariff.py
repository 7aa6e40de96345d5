"""Tiers, net metering, demand charges and minimums, against SAM and cases worked by hand."""

import attrs
import numpy as np
import pandas as pd
import pytest
from plants import ENGINES, genset, lossless, run, sun
from pytest import approx

from skerry.components import Battery, Grid, Load, ProfileSource
from skerry.framework import (
    Case,
    Economics,
    InputError,
    Plant,
    Problem,
    Site,
    parameter,
    simulate,
    size,
    state,
)
from skerry.framework.core.fields import build
from skerry.framework.planning.comparison.strategies import compare
from skerry.strategies import MPC, LoadFollowing, Predictive

TIERS = [[0, 0.10], [3000, 0.16], [8000, 0.24]]
PLAIN = {"buy_price": 0.12, "sell_price": 0.05, "demand_price": 4}
NET = {"tiers": TIERS, "net_metering": True, "year_end_price": 0.03}
RATCHET = {"ratchet": 0.8, "minimum_kw": 30}
PEAK_HOURS = {"price": 12, "when": {"weekday": [0] * 16 + [1] * 5 + [0] * 3, "weekend": 0}}

SAM = {
    "plain": (
        PLAIN,
        """1965.5226 1624.7037 1384.1528 862.6621 421.9908 121.5914
        19.0726 187.3669 556.4826 1025.6613 1487.2069 1895.9964""",
    ),
    "tiers_no_pv": (
        {"tiers": TIERS},
        """4688.928 4030.9928 4073.1871 3220.5777 2624.1553 2031.7994
        1889.2225 2078.4069 2507.7338 3259.0957 3855.0813 4538.7395""",
    ),
    "tiers_net_billing": (
        {"tiers": TIERS, "sell_price": 0.05},
        """2769.3171 2144.9826 1841.5084 1030.2859 425.1684 78.3547
        -30.4965 151.9248 551.5404 1232.2052 1933.9685 2640.5989""",
    ),
    "tiers_net_metering": (
        NET,
        """2635.4279 1806.0898 968.3919 64.1187 25 25
        25 25 25 25 25 -315.3493""",
    ),
    "tou_demand": (
        PLAIN | {"peak_demand": PEAK_HOURS},
        """2469.3946 2124.6223 1860.7615 1289.1375 802.6923 462.7392
        332.9475 526.1829 934.0323 1448.883 1961.4636 2394.9072""",
    ),
    "ratchet": (
        PLAIN | RATCHET,
        """1965.5226 1624.7037 1384.1528 862.6621 428.9257 141.4375
        46.5753 209.0348 562.367 1025.6613 1487.2069 1895.9964""",
    ),
    "minimum_bill": (
        PLAIN | {"minimum_bill": 300},
        """1965.5226 1624.7037 1384.1528 862.6621 421.9908 300
        300 300 556.4826 1025.6613 1487.2069 1895.9964""",
    ),
    # SAM puts the price of the peak hours on the ratchet's kW too: that is one price of 4 + 12.
    "all_together": (
        NET | RATCHET | {"demand_price": 16, "minimum_bill": 300},
        """3339.3521 2503.3043 1632.7341 675.4591 588.1393 588.1393
        588.1393 588.1393 588.1393 625.6338 681.0526 383.2088""",
    ),
}
"""Each tariff, and its twelve bills from the utility rate model of NREL-PySAM 7.1.1."""


def sam_plant(tariff, has_pv=True):
    day, hour = np.divmod(np.arange(8760), 24)
    load_kw = 20 + 10 * np.sin(2 * np.pi * (hour - 12) / 24) + day % 7
    load_kw += 8 * np.cos(2 * np.pi * (day - 15) / 365)
    pv_kw = np.sin(np.pi * (hour - 6) / 12).clip(0) * (65 - 30 * np.cos(2 * np.pi * day / 365))
    grid = Grid(rated_kw=99, export_kw=99, monthly_fee=25, **tariff)
    return Plant({"load": Load(kw=load_kw), "pv": sun((pv_kw * has_pv).tolist()), "grid": grid})


def paid_by_month(result):
    """What the steps paid. `itemised_bills` is worked out apart from them."""
    paid = result.timeseries.grid_bill_per_hour
    return (
        paid.groupby(paid.index.to_period("M")).sum()
        * (paid.index[1] - paid.index[0]).total_seconds()
        / 3600
    )


@pytest.mark.parametrize(("engine", "minutes"), [("simpy", 60), ("compiled", 15)])
@pytest.mark.parametrize("case", SAM)
def test_each_bill_is_sams_to_the_cent(case, engine, minutes):
    tariff, bills = SAM[case][0], [float(bill) for bill in SAM[case][1].split()]
    plant = sam_plant(tariff, case != "tiers_no_pv")
    result = simulate(plant, Site(step_minutes=minutes), engine=engine)
    assert result.engine == engine
    assert result.metrics.bills == approx(sum(bills), abs=0.005)
    assert paid_by_month(result).tolist() == approx(bills, abs=0.005)
    parts = result.itemised_bills[["energy", "demand", "fees"]]
    assert parts.sum(axis=1).tolist() == approx(bills, abs=0.005)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_ratchet_leaves_the_peak_hours_their_own_peak(engine):
    """SAM's cases give the charge for those hours, and the ratchet's kW at each price."""
    bills = {case: sum(map(float, SAM[case][1].split())) for case in SAM}
    plant = sam_plant(PLAIN | RATCHET | {"peak_demand": PEAK_HOURS})
    expected = bills["ratchet"] + bills["tou_demand"] - bills["plain"]
    assert simulate(plant, engine=engine).metrics.bills == approx(expected, abs=0.005)


def by_day(kw, start):
    """A load with a value for each day. Below zero it is a surplus."""
    days = pd.date_range(start, periods=len(kw), freq="D")
    return {
        "load": Load(file=pd.Series(np.maximum(kw, 0.0), days)),
        "pv": ProfileSource(rated_kw=100, file=pd.Series(np.maximum(-np.array(kw), 0) / 100, days)),
    }


def daily(kw, start, cls=Grid, **tariff):
    """Simulate a series of days. Only a long one is worth compiling."""
    grid = cls(**{"rated_kw": 200, "export_kw": 200} | tariff)
    engine = "compiled" if len(kw) > 100 and start != "2021-08-01" else "simpy"
    return simulate(Plant(by_day(kw, start) | {"grid": grid}), engine=engine)


@pytest.mark.parametrize("start", ["2021-01-01", "2021-08-01", "2021-07-10", "2021-06-20"])
def test_a_ratchet_looks_back_on_the_end_of_a_year_that_repeats(start):
    """After one day of 100 kW, each other month is billed for 80 kW, wherever the year starts."""
    days = pd.date_range(start, periods=365)
    kw = np.where(days.strftime("%m-%d") == "07-15", 100, 10)
    result = daily(kw, start, buy_price=0, demand_price=1, ratchet=0.8)
    spared = 9 / 31 * 90 * (start == "2021-07-10")  # nine days of July are a bill of their own
    assert result.metrics.bills == approx(100 + 11 * 80 - spared)
    assert result.itemised_bills.demand.sum() == approx(result.metrics.bills)


def test_a_ratchet_forgets_a_peak_after_eleven_months():
    days = pd.date_range("2021-01-01", "2022-12-31")
    result = daily(
        np.where(days == "2022-04-05", 100, 10), days[0], buy_price=0, demand_price=1, ratchet=0.5
    )
    assert result.metrics.bills == approx((100 + 11 * 50 + 12 * 10) / 2)
    assert result.monthly_bills.grid.tolist() == approx([50] * 3 + [10] * 12 + [100] + [50] * 8)


def test_a_short_series_has_no_months_before_it():
    kw = [10] * 31 + [100] * 28 + [10] * 31
    result = daily(kw, "2021-01-01", buy_price=0, demand_price=1, ratchet=0.5, minimum_kw=12)
    assert paid_by_month(result).tolist() == approx([12, 100, 50])


@pytest.mark.parametrize("start", ["2021-01-01", "2021-08-01", "2021-12-01"])
def test_credit_is_paid_out_after_december_wherever_the_year_starts(start):
    """Ten months take 1 kW. June and July give 5 kW, which covers August to December."""
    days = pd.date_range(start, periods=365)
    kw = np.where(days.month.isin([6, 7]), -5, 1)
    result = daily(kw, start, buy_price=0.2, net_metering=True, year_end_price=0.03)
    assert result.metrics.bills == approx(24 * (151 * 0.2 - (61 * 5 - 153) * 0.03))
    energy = result.itemised_bills.set_index("month").energy
    assert energy.filter(like="-12").tolist() == approx([-24 * (61 * 5 - 153) * 0.03])


def test_the_credit_of_a_short_series_is_paid_out_at_its_end_and_after_the_minimum():
    terms = {"net_metering": True, "year_end_price": 0.05, "minimum_bill": 20}
    result = daily([-2] * 31 + [1] * 28, "2021-01-01", buy_price=0.2, **terms)
    assert paid_by_month(result).tolist() == approx([20, 20 - 24 * (62 - 28) * 0.05])


def test_net_metering_takes_a_price_for_each_month():
    prices = {"monthly": [0.1, 0.3] * 6}
    result = daily([-1] * 31 + [2] * 28, "2021-01-01", buy_price=prices, net_metering=True)
    assert paid_by_month(result).tolist() == approx([0, 24 * (56 - 31) * 0.3])


def test_a_bill_below_zero_is_lifted_to_the_minimum_only_if_there_is_one():
    tariff = {"buy_price": 0.2, "sell_price": 0.1}
    bills = [
        paid_by_month(daily([-1] * 31, "2021-01-01", **tariff, minimum_bill=least)).sum()
        for least in (None, 0, 30)
    ]
    assert bills == approx([-74.4, 0, 30])


def test_part_of_a_month_has_its_part_of_each_tier_and_minimum():
    """Ten days of June have a third of the first tier. July's two days pay the minimum."""
    tariff = {"tiers": [[0, 0.1], [300, 0.2]], "minimum_bill": 31}
    result = daily([1] * 10 + [0] * 2, "2021-06-21", **tariff)
    assert paid_by_month(result).tolist() == approx([100 * 0.1 + 140 * 0.2, 2])
    assert result.itemised_bills.fees.tolist() == approx([0, 2])


def test_each_connection_has_its_own_tiers_and_minimums():
    tariff = {"tiers": [[0, 0.1], [300, 0.2]], "demand_price": 1, "minimum_kw": 4}
    result = daily([1] * 30, "2021-06-01", count=2, **tariff)
    assert paid_by_month(result).tolist() == approx([2 * (30 + 60 * 0.2 + 4)])
    assert result.itemised_bills.iloc[0, 2:].tolist() == approx([84, 8, 0, 0, 92, 1])


@pytest.mark.parametrize("zero", [{"rated_kw": 0}, {"count": 0}])
def test_no_connection_pays_no_minimum(zero):
    tariff = {"buy_price": 0.1, "demand_price": 1, "minimum_kw": 4, "minimum_bill": 9}
    assert daily([1] * 30, "2021-06-01", **tariff | zero).metrics.bills == 0


def test_demand_is_billed_in_kva_at_the_price_of_its_month():
    prices = {"monthly": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
    tariff = {"demand_price": prices, "peak_demand": {"price": prices, "when": 1}}
    result = daily([8] * 31 + [4] * 30, "2021-10-01", buy_price=0, power_factor=0.8, **tariff)
    assert paid_by_month(result).tolist() == approx([2 * 10 * 10, 2 * 11 * 5])


@pytest.mark.parametrize(("day", "peak_kw"), [("2021-01-04", 17.25), ("2021-07-05", 16.25)])
def test_the_peak_hours_follow_their_clock_to_the_quarter(day, peak_kw):
    """The load in kW is the hour of the day, in standard time."""
    times = pd.date_range(day, periods=96, freq="15min")
    when = {"default": 0, "clock": "Europe/Berlin", "periods": [{"value": 1, "hours": [9, 17.5]}]}
    grid = Grid(rated_kw=30, buy_price=0, peak_demand={"price": 31, "when": when})
    plant = Plant({"load": Load(file=pd.Series(np.arange(96) / 4, times)), "grid": grid})
    quarters, hours = (simulate(plant, Site(timezone=1, step_minutes=step)) for step in (15, 60))
    assert paid_by_month(quarters).sum() == approx(peak_kw)
    assert "rounded_peak_demand" in {note.code for note in set(hours.notes) - set(quarters.notes)}


def test_the_whole_bill_rises_with_inflation():
    terms = Economics(years=2, discount_rate=0.1, inflation=0.05)
    paid = []
    for tariff in {"buy_price": 0, "monthly_fee": 40}, {"tiers": [[0, 0]], "minimum_bill": 40}:
        result = run([1, 1], economics=terms, grid=Grid(rated_kw=5, **tariff))
        paid.append(result.cash_flows.paid.tolist())
    assert paid[1] == approx(paid[0]) and paid[0][1] / paid[0][0] == approx(1.05)


def test_a_generator_takes_over_when_the_month_reaches_a_dearer_tier():
    grid = Grid(rated_kw=9, tiers=[[0, 0.1], [230, 0.5]])
    load = by_day([1] * 59, "2021-01-01")["load"]
    steps = run(load, grid=grid, diesel=genset(9)).timeseries
    assert steps.grid_kw[12::24].tolist() == [1] * 10 + [0] * 21 + [1] * 10 + [0] * 18


@pytest.mark.parametrize("strategy", [Predictive(forecast="perfect"), MPC(forecast="perfect")])
def test_storage_finds_no_gain_in_net_metering(strategy):
    grid = Grid(rated_kw=20, export_kw=20, **NET)
    store = Battery(capacity_kwh=10, initial_soc=0.2, min_soc=0.2)
    result = simulate(Plant({"load": Load(kw=[5] * 30), "grid": grid, "b": store}, strategy))
    assert result.timeseries.grid_kw.tolist() == approx([5] * 30)


@attrs.define
class Asking(LoadFollowing):
    """Records the demand charges of the step after this one."""

    recorded = ("price", "paid_kw", "peak_price", "peak_paid_kw")
    price: float = state()
    paid_kw: float = state()
    peak_price: float = state()
    peak_paid_kw: float = state()

    def dispatch(self, bus, dt):
        general, in_peak_hours = bus.ahead(dt).device("grid").demand_charges
        self.price, self.paid_kw = general
        self.peak_price, self.peak_paid_kw = in_peak_hours
        super().dispatch(bus, dt)


def test_a_strategy_can_ask_what_a_further_kw_costs():
    load = Load(file=pd.Series([8.0, 20, 5, 5, 5], pd.date_range("2021-01-31 20:00", None, 5, "h")))
    tariff = {"demand_price": {"monthly": [4, 8] * 6}, "ratchet": 0.5, "minimum_kw": 6}
    tariff |= {"power_factor": 0.8, "peak_demand": {"price": 12, "when": [1, 0] * 12}}
    steps = run(load, Asking(), grid=Grid(rated_kw=30, buy_price=0, **tariff)).timeseries
    asked = steps.filter(like="strategy_").to_numpy()[:4].tolist()
    assert asked == [[5, 6, 0, 0], [5, 8, 15, 8], [5, 20, 0, 8], [10, 10, 15, 0]]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "buy_price: missing. Give it a value, or give `tiers`"),
        ({"tiers": TIERS, "buy_price": 0.1}, "tiers: give this or buy_price"),
        ({"tiers": [[3000, 0.1], [8000, 0.2]]}, "tiers: must start at 0 kWh"),
        ({"tiers": []}, "tiers: must start at 0 kWh"),
        ({"tiers": [[0, 0.1], [9, 0.2], [9, 0.3]]}, "tiers: each must start at more"),
        ({"tiers": [[0, 0.1, 5]]}, "tiers: item 1: must have 2 items"),
        ({"tiers": TIERS, "sell_price": 0.11}, "sell_price: is 0.01 above the lowest price"),
        (NET | {"sell_price": 0.05}, "sell_price: under net_metering"),
        (PLAIN | {"year_end_price": 0.03}, "year_end_price: applies to net metering"),
        ({"buy_price": [0.1, 0.2] * 12, "net_metering": True}, "net_metering: .* hour to hour"),
        (
            {"buy_price": {"default": [0.1, 0.2] * 12}, "net_metering": True},
            "net_metering: .* 01:00.* credit",
        ),
        (PLAIN | {"demand_price": {"monthly": [1] * 11}}, "demand_price: monthly: must have 12"),
        (PLAIN | {"demand_price": [1] * 12}, "demand_price: must be a number or a table"),
        (PLAIN | {"peak_demand": {"price": 1}}, "peak_demand: when: missing"),
        (PLAIN | {"peak_demand": {"price": 1, "when": 0.5}}, "peak_demand.when: must hold only"),
        (PLAIN | {"ratchet": 80}, "ratchet: must be at most 1, not 80. Write 80% as 0.8"),
    ],
)
def test_bad_input_is_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        grid = build(Grid, {"rated_kw": 5, "export_kw": 5} | fields)
        simulate(Plant({"load": Load(kw=[1] * 24), "grid": grid}))


@pytest.mark.parametrize(
    "key", [{"net_metering": True}, {"ratchet": 0.8}, {"minimum_kw": 3}, {"power_factor": 0.9}]
)
def test_a_key_with_nothing_to_act_on_draws_a_warning(key):
    plant = Plant({"load": Load(kw=[1, 1]), "grid": Grid(rated_kw=5, buy_price=0.1, **key)})
    (note,) = (note for note in simulate(plant).notes if note.level == "warning")
    assert note.startswith(f"grid.{next(iter(key))} has no effect without")


class WithTax(Grid):
    def bill_per_hour(self, power_kw):
        return 1.2 * super().bill_per_hour(power_kw)


@attrs.define
class OwnMinimum(Grid):
    """It was written before a grid had a key of this name."""

    minimum_bill: float = parameter(7.0)

    def bill_per_hour(self, power_kw):
        return super().bill_per_hour(power_kw) + self.minimum_bill


class OwnStep(Grid):
    def step(self, power_kw, dt):
        pass


class OwnPrice(Grid):
    def series(self, site):
        return super().series(site) | {"buy_price_now": 0.1 + site.hour / 100}


def test_a_subclass_adds_to_the_whole_tariff_and_keeps_its_own_keys():
    load, tiers = by_day([1] * 30, "2021-06-01")["load"], [[0, 0.1], [300, 0.2]]
    for cls, bill in (WithTax, 1.2 * 114), (OwnMinimum, 114 + 7 * 720):
        result = run(load, grid=cls(rated_kw=5, tiers=tiers))
        assert paid_by_month(result).sum() == approx(bill)
        assert result.itemised_bills.loc[0, ["energy", "other"]].tolist() == approx(
            [114, bill - 114]
        )


@pytest.mark.parametrize("cls", [OwnStep, OwnPrice])
def test_a_subclass_that_would_undo_the_tariff_is_refused(cls):
    run([1, 1], grid=cls(rated_kw=5, buy_price=0.1))
    with pytest.raises(InputError, match=f"tiers: .*{cls.__name__}"):
        run([1, 1], grid=cls(rated_kw=5, tiers=TIERS))


def test_a_search_can_vary_the_tariff_on_the_compiled_engine():
    days = pd.date_range("2021-01-01", periods=365)
    devices = by_day(np.where(days.month == 7, -8, days.month), days[0])
    tariff = NET | {"demand_price": 4, "peak_demand": {"price": 2, "when": 1}}
    case = Case(Plant(devices | {"grid": Grid(rated_kw=20, export_kw=20, **tariff)}))
    vary = {"grid.ratchet": [0, 0.9], "grid.minimum_bill": [0, 300], "grid.demand_price": [0, 4]}
    vary |= {"grid.peak_demand.price": [1, 3], "pv.rated_kw": [0, 400]}
    found = size(Problem(case, vary=vary, engine="compiled"))
    assert len(found.designs) == found.designs.npc.nunique() + 8 == 32  # a ratchet on no price
    for row in found.designs.to_dict("records")[::5]:
        alone = simulate(case.with_values({address: row[address] for address in vary}))
        assert row["npc"] == approx(alone.metrics.npc)


def compared(**tariff):
    grid = Grid(rated_kw=20, **{"buy_price": 0.1, "demand_price": 9} | tariff)
    plant = Plant({"load": Load(kw=[2, 9, 2]), "grid": grid, "b": lossless(2, initial_soc=0)})
    return compare(plant, strategies=["load_following"])


@pytest.mark.parametrize(
    "key",
    [
        {"tiers": TIERS, "buy_price": None},
        *[{"net_metering": True}, {"ratchet": 0.8}, {"minimum_kw": 3}, {"minimum_bill": 0}],
        {"peak_demand": PEAK_HOURS},
    ],
)
def test_the_bound_and_the_schedule_say_which_key_they_cannot_cover(key):
    found = compared(**key)
    assert found.lower_bound is found.best_schedule is None
    assert f"`{next(iter(key))}`" in found.unbounded["grid"] and found.no_best_schedule


def test_the_bound_covers_kva_and_a_price_by_month():
    found = compared(demand_price={"monthly": [7.2] + [0] * 11}, power_factor=0.8)
    assert found.lower_bound == approx(compared().lower_bound)
