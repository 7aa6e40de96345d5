"""Every pair of features meets in some plant, and each plant is judged from outside.

`PAIRS_SEED=7 pytest tests/pairs` draws other plants. `PAIRS_DENSITY=0.3` draws many more, each with
fewer features.
"""

import functools
import os
import random

import attrs
import numpy as np
import pandas as pd
import pytest
from pairs.bills import grid_bills
from pairs.covering import covering, later
from pairs.features import (
    BASES,
    DEVICES,
    LEFT_OUT,
    NEEDS,
    PARTNERS,
    STRATEGIES,
    VALUES,
    declared,
    named,
)
from plants import assert_agree
from pytest import approx

from skerry.framework import Cost, Economics, Plant, Site, simulate
from skerry.framework.economics.ledger import is_customer
from skerry.framework.planning import Finance

SHARES = 6
"""The plants are shared out among so many tests, which can run side by side."""
HOLDS_BACK = {"renewables_first"}
"""Its third mode says that storage gives nothing, even if load then goes unmet."""
OPERATION = ["load_kwh", "unmet_kwh", "fuel_l", "bills", "dump_kwh", "capacity_shortage", "co2_kg"]


@functools.cache
def drawn():
    return covering(
        int(os.environ.get("PAIRS_SEED", 0)), float(os.environ.get("PAIRS_DENSITY", 0.85))
    )


@functools.cache
def site(series, minutes):
    """Synthetic weather. The three days run from June into July, so that there are two bills."""
    start, days = ("2021-06-29", 3) if series == "three days" else ("2021-01-01", 730)
    hours = np.arange(24 * days)
    daylight = np.clip(np.sin((hours % 24 + 0.5 - 6) / 12 * np.pi), 0, None)
    weather = pd.DataFrame(
        {
            "ghi": daylight * np.resize(np.repeat([800, 200, 550, 700, 350], 24), len(hours)),
            "temp_air": 15 + 12 * daylight,
            "wind_speed": 5 + 4.5 * np.sin(hours / 5) * np.sin(hours / 23),
        },
        index=pd.date_range(start, periods=len(hours), freq="h", tz="UTC"),
    )
    place = {"latitude": 10, "longitude": 0, "timezone": 0, "wind_height_m": 10}
    return Site(weather=weather, step_minutes=minutes, **place)


def device(keys, hours):
    fields = {key: value for key, value in keys.items() if key != "type"}
    if keys["type"] == "profile_source":
        fields["per_kw"] = np.resize([0.9] * 9 + [0.0] * 63, hours)
    return DEVICES[keys["type"]](**fields | {"cost": Cost(**keys.get("cost", {}))})


def simulated(plant, engine):
    hours = 72 if plant.choices["series"] == "three days" else 8760
    devices = {name: device(keys, hours) for name, keys in plant.devices.items()}
    strategy = STRATEGIES[plant.choices["type"]](**plant.tables["strategy"])
    terms = Economics(**plant.tables["economics"])
    where = site(plant.choices["series"], plant.choices["minutes"])
    return simulate(Plant(devices, strategy), where, terms, engine=engine), devices, terms


def test_every_key_joins_the_pairs_or_says_why_not():
    left_out = {key for keys in LEFT_OUT.values() for key in keys.split()}
    keys = {key for _, key in declared()}
    assert keys - left_out - set(VALUES) == set(), "Give these a value in pairs/features.py"
    assert (left_out | set(VALUES)) - keys == set(), "No class has these"
    assert set(DEVICES) <= set(BASES)


def test_only_keys_of_one_object_that_rule_each_other_out_never_meet():
    for a, b in drawn()[1]:
        assert a.owner == b.owner, (a, b)


@pytest.mark.parametrize("share", range(SHARES))
def test_each_plant(share):
    lacks = []
    for number, plant in list(enumerate(drawn()[0]))[share::SHARES]:
        try:
            lacks.append(judge(plant, compares_engines=number % 2 == 0))
        except Exception as error:
            error.add_note(f"In plant {number}: {plant.choices} {plant.tables} {plant.devices}")
            raise
    assert any(lacks), "No plant left load unmet, so none could have held any back"


def judge(plant, compares_engines):
    """Gives whether the plant left any load unmet."""
    is_long = plant.choices["series"] == "two years"
    engine = "compiled" if is_long else "simpy"
    result, devices, terms = simulated(plant, engine)
    no_load_is_held_back(result, plant.choices["type"])
    energy_adds_up(result, devices)
    fuel_and_bills_follow_from_the_time_series(result, devices, plant.choices["minutes"] / 60)
    if "grid" in devices:
        dt = plant.choices["minutes"] / 60
        each_months_bill_follows_from_the_time_series(result, devices["grid"], dt, is_long)
    finance = finance_of(plant, devices)
    sources_of_money_equal_its_uses(result, terms, finance)
    the_owners_get_what_the_tax_leaves(result, terms, finance)
    if not is_long:
        keys_that_cannot_matter_change_nothing(plant, result)
    elif compares_engines:  # these plants are the small ones
        short = plant._replace(choices=plant.choices | {"series": "three days"})
        assert_agree(simulated(short, "simpy")[0], simulated(short, "compiled")[0])
    return result.metrics.unmet_kwh > 0


def no_load_is_held_back(result, strategy):
    causes = result.unmet_causes
    assert sum(causes.values()) == approx(result.metrics.unmet_kwh, abs=1e-6)
    assert min(causes.values()) >= -1e-9
    assert causes["held_back"] <= 1e-9 * result.metrics.load_kwh or strategy in HOLDS_BACK


def energy_adds_up(result, devices):
    steps = result.timeseries
    total_kw = steps[[f"{name}_kw" for name in devices]].sum(axis=1)
    assert np.abs(total_kw + steps.unmet_kw + steps.curtailed_kw).max() < 1e-6
    socs = steps.filter(regex="_soc$").to_numpy()
    assert np.all((socs > -1e-9) & (socs < 1 + 1e-9))


def fuel_and_bills_follow_from_the_time_series(result, devices, dt):
    steps = result.timeseries.iloc[: round(8760 / dt)]
    first_year, per_year = result.yearly.iloc[0], 8760 / (len(steps) * dt)
    fuel_l = bills = 0.0
    for name, unit in devices.items():
        power_kw = steps[f"{name}_kw"]
        if name == "diesel":
            fuel_l += litres_an_hour(unit, power_kw, steps.diesel_sets).sum() * dt
        elif name == "grid":
            bills += grid_bills(unit, result.timeseries.grid_kw, dt)[:12].sum()
        elif name == "heat_load":
            bills += unit.heat_price * unit.count * steps.heat_load_boiler_kw.sum() * dt
    assert (first_year.fuel_l, first_year.bills) == approx((fuel_l * per_year, bills * per_year))


def each_months_bill_follows_from_the_time_series(result, grid, dt, repeats):
    bills = grid_bills(grid, result.timeseries.grid_kw, dt, repeats)
    assert result.timeseries.grid_bill_per_hour.sum() * dt == approx(bills.sum(), abs=1e-6)
    assert result.monthly_bills.grid.tolist() == approx(bills.tolist(), abs=1e-6)


def litres_an_hour(diesel, power_kw, sets):
    if diesel.fuel_table is None:
        return diesel.fuel_intercept * diesel.rated_kw * sets + diesel.fuel_slope * power_kw
    loads, litres = zip(*diesel.fuel_table, strict=True)
    each = np.interp(power_kw / np.maximum(sets, 1) / diesel.rated_kw, loads, litres)
    return each * sets * diesel.rated_kw / (diesel.fuel_table_kw or diesel.rated_kw)


def finance_of(plant, devices):
    keys = plant.tables["finance"]
    if isinstance(keys.get("tariff"), dict):
        others = {name: 0.2 for name, unit in devices.items() if is_customer(unit)}
        keys = keys | {"tariff": others | keys["tariff"]}
    return Finance(**keys)


def the_owners_get_what_the_tax_leaves(result, terms, finance):
    """Keep the books again, one payment at a time."""
    found, last = finance.appraise(result, terms), terms.years
    table, sales = found.cash_flows, result.sales
    assert sales.filter(like=".kwh").sum(axis=1).tolist() == approx(sales.kwh.tolist())
    if isinstance(finance.tariff, dict):
        revenue = sum(price * sales[f"{name}.kwh"] for name, price in finance.tariff.items())
        assert table.revenue[1:].tolist() == approx(
            [*revenue * (1 + terms.inflation) ** sales.index]
        )
    profit = (
        table.revenue + table.interest + sales.heat.reindex(table.index, fill_value=0)
    ).tolist()
    profit[0] = max(0, finance.grant - result.metrics.capital)
    purchases = [(0, max(0, result.metrics.capital - finance.grant))]
    for flow in result.cash_flows[result.cash_flows.year > 0].itertuples():
        if flow.kind in ("expansion", "replacement"):
            purchases.append((flow.year, flow.paid))
        else:
            profit[flow.year] -= flow.paid
    for year, paid in purchases:
        for n in range(period := finance.depreciation_years or last):
            profit[min(year + 1 + n, last)] -= paid / period
    taxes, loss = [], 0.0
    for amount in profit:
        taxed = amount if finance.losses == "refunded" else max(0, amount - loss)
        loss += taxed - amount
        taxes.append(finance.tax_rate * taxed)
    left = table.project + table.loan + table.interest + table.principal - taxes
    rounding = 1e-9 * result.payments.paid.abs().sum() + 1e-6
    assert table.equity.tolist() == approx(left.tolist(), abs=rounding)
    if (tariff := found.equity_break_even_tariff) is not None and tariff >= 0:
        even = attrs.evolve(finance, tariff=tariff).appraise(result, terms)
        assert even.equity_npv == approx(0, abs=rounding)


def sources_of_money_equal_its_uses(result, terms, finance):
    paid, found = result.payments, finance.appraise(result, terms)
    at_the_start = paid.paid[paid.time == 0].sum()
    assert result.metrics.capital == approx(at_the_start)
    assert found.grant + found.loan + found.equity == approx(max(at_the_start, found.grant))
    assert -found.cash_flows.principal.sum() == approx(found.loan)
    present = paid.paid / (1 + terms.discount_rate) ** paid.time
    assert (present.sum(), result.costs.total.sum()) == approx([result.metrics.npc] * 2)
    if (tariff := found.break_even_tariff) is not None and tariff >= 0:
        even = Finance(tariff=tariff, grant=finance.grant).appraise(result, terms)
        assert even.project_npv == approx(0, abs=1e-9 * abs(result.metrics.npc) + 1e-6)


def keys_that_cannot_matter_change_nothing(plant, result):
    """Take away the keys that have nothing to act on, and add a device of no units."""
    present = {keys["type"] for name, keys in plant.devices.items() if name != "village"}
    present |= {DEVICES[kind].role for kind in present}
    idle = {key for key, needs in NEEDS.items() if present.isdisjoint(needs.split())}

    def without(objects):
        return {
            name: {k: v for k, v in keys.items() if k not in idle} for name, keys in objects.items()
        }

    twin = plant._replace(
        devices=without(plant.devices) | absent(plant), tables=without(plant.tables)
    )
    other = simulated(twin, "simpy")[0]
    assert other.metrics.capital == approx(result.metrics.capital)
    pd.testing.assert_frame_equal(other.yearly[OPERATION], result.yearly[OPERATION], atol=1e-6)
    steps = other.timeseries[result.timeseries.columns]
    pd.testing.assert_frame_equal(steps, result.timeseries, atol=1e-6)


def absent(plant):
    """A device from another plant, and any that it names: with no units, or never built."""
    rng = random.Random(plant.seed)
    kind = rng.choice([name for name, cls in DEVICES.items() if cls.role != "converter"])
    keys = rng.choice([p.devices[kind] for p in drawn()[0] if kind in p.devices])
    partners = {name: PARTNERS[name] for name in named(keys) if name not in plant.devices}
    devices, never = partners | {"absent": keys}, rng.random() < 0.5
    return {n: later(x, build_year=3) if never else x | {"count": 0} for n, x in devices.items()}
