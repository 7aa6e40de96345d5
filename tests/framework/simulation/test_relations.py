"""Relations that any right model keeps, over random plants."""

import attrs
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from skerry.components import Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import Case, Cost, Economics, Plant, Problem, simulate
from skerry.strategies import CycleCharging, LoadFollowing

sides, shares = st.sampled_from(["ac", "dc"]), st.sampled_from([0.0, 0.1, 0.5, 1.0])
rates = st.floats(-0.08, 0.1)
prices = st.builds(
    Cost,
    capital=st.sampled_from([0, 100, 900]),
    replacement=st.sampled_from([None, 0, 600]),
    om_per_year=st.floats(0, 20),
    life_years=st.none() | st.floats(2, 40),
)


@st.composite
def cases(draw, hours=48):
    random, time = np.random.default_rng(draw(st.integers(0, 999))), np.arange(hours)
    seasons = 1 - draw(st.floats(0, 1)) * (1 + np.cos(2 * np.pi * time / 8760)) / 2
    sunshine = np.maximum(0, np.sin((time - 6) / 12 * np.pi)) * random.random(hours) * seasons
    reserves = {"reserve_fraction": draw(shares), "peak_reserve_fraction": draw(shares) / 5}
    devices = {
        "load": Load(file=5 + 10 * random.random(hours), side=draw(sides), **reserves),
        "pv": ProfileSource(
            rated_kw=draw(st.floats(1, 120)),
            file=sunshine,
            side=draw(sides),
            reserve_fraction=draw(shares),
            cost=draw(prices),
        ),
        "battery": Battery(
            capacity_kwh=draw(st.sampled_from([0, 20, 150, 3000, 90_000])),
            self_discharge_per_day=draw(st.sampled_from([0, 0.002])),
            side=draw(sides),
            life_cycles=draw(st.none() | st.floats(500, 5000)),
            cost=draw(prices),
        ),
        "inverter": Inverter(rated_kw=draw(st.floats(5, 40)), cost=draw(prices)),
        "diesel": Diesel(
            rated_kw=draw(st.floats(0, 30)), min_load=0, life_hours=20_000, cost=draw(prices)
        ),
    }
    terms = Economics(years=draw(st.integers(1, 30)), discount_rate=draw(st.floats(0, 0.15)))
    return Case(Plant(devices, LoadFollowing()), economics=terms)


def same(a, b, tolerance=1e-9):
    """Leaving aside the metrics of single devices."""
    return attrs.evolve(a, own={}).differences(b, tolerance) == []


@settings(max_examples=8)
@given(cases(hours=8760))
def test_running_the_year_again_from_its_end_changes_nothing(case):
    """Under load following. Charging in bursts may leave no charge that repeats: see below."""
    first = simulate(case, engine="compiled")
    end = float(first.timeseries.battery_soc.clip(0, 1).iloc[-1])
    again = simulate(case.with_values({"battery.initial_soc": end}), engine="compiled")
    assert same(first.metrics, again.metrics, 1e-6)


@settings(max_examples=6)
@given(cases(hours=8760))
def test_a_year_of_cycle_charging_does_not_live_on_its_starting_charge(case):
    result = simulate(case.with_values({"strategy": CycleCharging()}), engine="compiled")
    fall = result.usage.initial_soc["battery"] - result.timeseries.battery_soc.iloc[-1]
    assert fall * case.value("battery.capacity_kwh") <= 1e-4 * result.metrics.load_kwh


@settings(max_examples=20)
@given(cases())
def test_more_pv_never_raises_fuel_or_shortage(case):
    problem = Problem(case, vary={"pv.rated_kw": [0, 10, 25, 60, 150, 900]}, engine="simpy")
    values = problem.evaluate(problem.space.grid(0, 6))
    for metric in "fuel_l", "capacity_shortage", "lpsp":
        assert (np.diff(values[metric]) <= 1e-9 * values[metric].max()).all(), metric


@given(cases(), rates, rates, rates)
def test_nominal_and_real_terms_agree(case, inflation, equipment, fuel):
    terms = attrs.evolve(
        case.economics,
        escalation=equipment,
        fuel_escalation=fuel,
        shortage_price=2,
        shortage_factor=5,
    )
    rises = {
        key: (1 + getattr(terms, key)) * (1 + inflation) - 1
        for key in ("discount_rate", "escalation", "fuel_escalation")
    }
    nominal = attrs.evolve(terms, inflation=inflation, **rises)
    assert same(simulate(case, economics=terms).metrics, simulate(case, economics=nominal).metrics)


@settings(max_examples=15)
@given(cases(), st.sampled_from(["pv", "battery", "diesel"]), st.floats(-0.08, 0))
def test_a_longer_life_never_costs_more(case, name, escalation):
    """While prices rise no faster than money is discounted. Otherwise buying early may pay."""
    case = case.with_values({"economics.escalation": escalation})
    vary = {f"{name}.cost.life_years": [1, 3.3, 7, 12, 12.5, 13, 24, 25, 26, 60]}
    problem = Problem(case, vary=vary, engine="simpy")
    npc = problem.evaluate(problem.space.grid(0, 10), ["npc"])["npc"]
    assert (np.diff(npc) <= 1e-9 * npc.max()).all()


@given(cases(), rates)
def test_the_npc_is_never_negative_when_no_price_is(case, escalation):
    """At a real rate of zero or more. Below that, money that comes back later is worth more."""
    costs = simulate(case.with_values({"economics.escalation": escalation})).costs
    assert (costs.total >= -1e-9 * costs.capital.sum()).all()


@given(cases(), st.sampled_from(["pv", "battery", "inverter"]))
def test_splitting_a_device_into_two_halves_changes_nothing(case, name):
    """Not so for a generator, whose halves start apart. Stores are used in the order listed, so
    the first wears faster and is limited sooner: here their life and power set no limit."""
    case = case.with_values(
        {
            "battery.life_cycles": None,
            "battery.max_charge_rate": 1e6,
            "battery.max_discharge_rate": 1e6,
            "battery.self_discharge_per_day": 0,
        }
    )
    device, field = case.plant.components[name], "capacity_kwh" if name == "battery" else "rated_kw"
    half = attrs.evolve(device, **{field: device.size / 2})
    halves = Plant({**case.plant.components, name: half, "other": half})
    whole, split = simulate(case).metrics, simulate(attrs.evolve(case, plant=halves)).metrics
    assert same(whole, split)
    assert split[f"{name}.energy_kwh"] + split["other.energy_kwh"] == approx(
        whole[f"{name}.energy_kwh"]
    )
