"""What holds for every plant, over every registered device and strategy."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import assert_agree, three_days
from samples import SAMPLES, partners

from skerry.components import Battery, Diesel, Grid, Inverter, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, Strategy, registry, simulate, state
from skerry.framework.core.fields import parameters
from skerry.framework.economics.metrics import METRICS, Metrics

DAY = [
    20,
    18,
    15,
    15,
    18,
    25,
    40,
    55,
    50,
    45,
    45,
    50,
    55,
    50,
    45,
    45,
    55,
    75,
    90,
    85,
    70,
    50,
    35,
    25,
]
ARGUMENTS = {
    "load": {"daily_kw": DAY},
    "profile_source": {"rated_kw": 50, "per_kw": [abs(np.sin(n / 7)) for n in range(72)]},
} | SAMPLES


def built_in(kind):
    found = registry.registered(kind).items()
    return {name: cls for name, cls in found if cls.__module__.startswith(f"skerry.{kind}")}


DEVICES, STRATEGIES = built_in("components"), built_in("strategies")
SLOW = STRATEGIES.pop("mpc")
SIZES = ("rated_kw", "capacity_kwh", "area_m2", "swept_area_m2", "capacity")
PRICES = Cost(capital=500, om_per_year=9, om_per_hour=0.02, om_per_kwh=0.01, life_years=12)


def make(name, **fields):
    cost = attrs.evolve(PRICES, om_per_hour=0, om_per_kwh=0) if name == "tank" else PRICES
    return DEVICES[name](**ARGUMENTS.get(name, {}) | {"cost": cost} | fields)


def size_field(name):
    known = parameters(DEVICES[name])
    searchable = (f for f in SIZES if f in known and not known[f].metadata["not_searched"])
    return next((f for f in searchable if f in ARGUMENTS.get(name, {})), "count")


@attrs.define
class Reckless(Strategy):
    """Asks for anything at all, of every device that listens."""

    phase: float = 0.0
    wobble: float = state()

    def series(self, site):
        return {"wobble": np.sin(np.arange(site.steps) ** 2 + self.phase)}

    def dispatch(self, bus, dt):
        bus.run_generators(300 * self.wobble, 1e9 * bus.soc)
        bus.run_rectifier(200 * self.wobble * self.wobble)
        if bus.hour > 18:
            bus.hold_storage(charge=self.wobble > 0, discharge=self.wobble < 0.5)
        for port in bus.stores + bus.generators:
            if abs(self.wobble) < 0.6:
                bus.command(port.device.name, (400 if bus.hour % 2 else -400) * self.wobble)


@st.composite
def devices(draw, name):
    known = parameters(DEVICES[name])
    fields = {"count": draw(st.sampled_from([1, 1, 2, 3]))}
    if DEVICES[name].role != "converter" and name not in ("dc_link", "tank"):  # these have no side
        fields["side"] = draw(st.sampled_from([None, None, "ac", "dc"]))
    if (size := size_field(name)) != "count":
        fields[size] = ARGUMENTS[name][size] * draw(st.just(0.0) | st.floats(0.05, 2))
    optional = {
        "min_load": st.floats(0, 1),
        "min_run_hours": st.sampled_from([0, 1.5, 3]),
        "start_cost": st.floats(0, 5),
        "fuel_slope": st.floats(0.2, 0.4),
        "life_hours": st.just(9000),
        "life_cycles": st.just(800),
        "initial_soc": st.floats(0, 1),
        "min_soc": st.floats(0, 0.6),
        "self_discharge_per_day": st.floats(0, 0.2),
        "reserve_fraction": st.floats(0, 0.5),
        "priority": st.sampled_from([-1, 0, 1]),
        "export_kw": st.floats(0, 80),
        "demand_price": st.just(10),
        "monthly_fee": st.just(25),
        "available": st.just([1] * 9 + [0] * 4 + [1] * 6 + [0] * 5),
        "cut_below_soc": st.floats(0, 1),
        "serve_when_due": st.booleans(),
        "renewable": st.booleans(),
        "recovered_kw_per_kw": st.floats(0, 1.5),
    }
    if name == "ageing_battery":
        del optional["life_cycles"]
    for field, values in optional.items():
        if field in known and draw(st.booleans()):
            fields[field] = draw(values)
    return make(name, **fields)


@st.composite
def plants(draw):
    usual = [n for n in ("battery", "diesel", "inverter") if draw(st.integers(0, 4))]
    names = usual + draw(st.lists(st.sampled_from(sorted(DEVICES)), max_size=4))
    parts = {f"{name}{n}": draw(devices(name)) for n, name in enumerate(names)}
    parts |= {"load": draw(devices("load")), "sun": draw(devices("profile_source"))}
    parts |= partners(*parts.values())
    strategies = [st.just(cls()) for cls in STRATEGIES.values()]
    return Plant(parts, draw(st.one_of(*strategies, st.builds(Reckless, st.floats(0, 6)))))


sites = st.sampled_from([60, 60, 30, 20]).map(three_days)


def assert_lawful(plant, result):
    series, dt, slack = result.timeseries, 72 / len(result.timeseries), 1e-8
    into_bus = series[[f"{name}_kw" for name in (*plant.components, "unmet", "curtailed")]]
    assert into_bus.sum(axis=1).abs().max() < slack
    assert result.metrics.balance_error_kwh < 1e-5
    loads = [f"{name}_kw" for name, d in plant.components.items() if d.role == "load"]
    assert series.unmet_kw.between(0, -series[loads].sum(axis=1) + slack).all()
    assert (series.curtailed_kw <= 0).all()
    assert not result.metrics.renewable_fraction < 0 and not result.metrics.renewable_fraction > 1
    for name, device in plant.components.items():
        kw, total = series[f"{name}_kw"], device.size * device.count
        if isinstance(device, Grid):
            assert kw.between(-device.export_kw * device.count - slack, total + slack).all()
        elif device.role == "generator":
            sets = series[f"{name}_sets"]
            assert sets.isin(range(device.count + 1)).all()
            rated = sets * device.rated_kw
            assert kw.between(rated * device.min_load - slack, rated + slack).all()
        elif device.role == "converter":
            assert (kw <= slack).all(), "a converter cannot gain energy"
            for column in series.columns.intersection([f"{name}_ac_kw", f"{name}_dc_kw"]):
                assert (series[column] <= total + slack).all()
        elif device.role == "dump":
            assert kw.between(-total - slack, 0).all()
        elif isinstance(device, Battery) and total:
            soc = series[f"{name}_soc"]
            assert soc.between(-slack, 1 + slack).all()
            assert (soc[kw > slack] >= device.min_soc - slack).all()
            assert (kw <= device.max_discharge_rate * total + slack).all()
            assert (-kw <= device.max_charge_rate * total + slack).all()
            gained_kwh = np.diff(soc, prepend=device.initial_soc) * total
            assert (gained_kwh <= -kw * dt + slack).all(), "a store cannot gain energy"


@settings(max_examples=40)
@given(plants(), sites)
def test_random_plants_are_lawful_on_engines_that_agree(plant, site):
    reference = simulate(plant, site)
    assert_agree(reference, simulate(plant, site, engine="compiled"))
    assert_lawful(plant, reference)


@settings(max_examples=10)
@given(plants(), devices("grid"), devices("load"), sites)
def test_energy_balances_with_export_and_priorities(plant, grid, ward, site):
    weak = attrs.evolve(grid, rated_kw=15, export_kw=10, count=1, available=[1, 1, 0] * 8)
    more = {"grid": weak, "ward": attrs.evolve(ward, priority=2), "roof": make("pv", rated_kw=400)}
    plant = Plant(plant.components | more, plant.strategy)
    result = simulate(plant, site, Economics(years=1))  # metrics are the mean of the years
    assert_lawful(plant, result)
    metrics, kw = result.metrics, result.timeseries.grid_kw
    assert not kw[kw.index.hour % 3 == 2].any()
    assert metrics["grid.bought_kwh"] == pytest.approx(8760 * kw.clip(lower=0).mean())
    assert metrics["grid.sold_kwh"] == pytest.approx(-8760 * kw.clip(upper=0).mean())
    loads = [name for name, device in plant.components.items() if device.role == "load"]
    assert sum(metrics[f"{name}.unmet_kwh"] for name in loads) == pytest.approx(metrics.unmet_kwh)


@settings(max_examples=4)
@given(plants(), devices("grid"), st.sampled_from(["past", "perfect"]))
def test_random_plants_are_lawful_under_mpc(plant, grid, forecast):
    plant = Plant(plant.components | {"grid": grid}, SLOW(horizon_hours=6, forecast=forecast))
    assert_lawful(plant, simulate(plant, three_days(60)))


@settings(max_examples=40)
@given(plants(), st.data(), sites)
def test_size_zero_equals_absence(plant, data, site):
    name = data.draw(st.sampled_from([n for n, c in DEVICES.items() if c.role != "converter"]))
    zero = {data.draw(st.sampled_from(["count", size_field(name)])): 0}
    nothing = attrs.evolve(data.draw(devices(name)), **zero)
    plant = Plant(plant.components | partners(nothing), plant.strategy)
    with_it = simulate(Plant({"nothing": nothing, **plant.components}, plant.strategy), site)
    assert with_it.metrics.differences(simulate(plant, site).metrics) == []


def usual_plant(strategy, **more):
    usual = {"load": make("load"), "sun": make("profile_source"), "battery": make("battery")}
    usual |= {"inverter": make("inverter"), "diesel": make("diesel")}
    return Plant(usual | more | partners(*more.values()), strategy)


def assert_lanes_agree(plant, vary, step_minutes):
    """Designs that share a vector give what each gives alone under SimPy, as vector code."""
    site = three_days(step_minutes)
    problem = Problem(plant, site, vary=vary, engine="compiled", workers=1)
    points = np.vstack([problem.space.lower, problem.space.sample(np.random.default_rng(1), 3)])
    values = problem.evaluate(points)
    for n, point in enumerate(points):
        case = problem.build(problem.design(point))
        alone = simulate(case.plant, site)
        assert_lawful(case.plant, alone)
        lane = Metrics(**{metric: values[metric][n] for metric in METRICS})
        assert alone.metrics.differences(lane) == []
    engines = [form.batch.engine for form in problem.evaluators[0]._forms.values()]
    assert {tuple(e.for_meters(e.prepared.meters).kernel.slow_places) for e in engines} == {()}


@pytest.mark.parametrize("name", DEVICES)
def test_every_device_compiles_and_agrees_across_lanes(name):
    vary = {"extra.count": [0, 1, 2], "battery.capacity_kwh": {"min": 0, "max": 300}}
    if (size := size_field(name)) != "count":
        vary[f"extra.{size}"] = {"min": 0, "max": 2 * ARGUMENTS[name][size]}
    assert_lanes_agree(usual_plant(STRATEGIES["cycle_charging"](), extra=make(name)), vary, 30)


@pytest.mark.parametrize("name", STRATEGIES)
def test_every_strategy_compiles_and_agrees_across_lanes(name):
    sizes = "sun.rated_kw", "battery.capacity_kwh", "inverter.rated_kw", "diesel.rated_kw"
    vary = {address: {"min": 0, "max": 150} for address in sizes} | {"diesel.count": [0, 1, 2]}
    assert_lanes_agree(usual_plant(STRATEGIES[name]()), vary, 60)


def test_an_inverter_of_size_zero_passes_nothing():
    parts = {"load": Load(kw=[10, 10]), "sun": ProfileSource(rated_kw=50, per_kw=[1, 1])}
    assert simulate(Plant(parts)).metrics.lpsp == 0
    assert simulate(Plant(parts | {"inverter": Inverter(rated_kw=0)})).metrics.lpsp == 1


def test_a_simulation_changes_nothing_that_it_was_given():
    battery, diesel = Battery(capacity_kwh=50), Diesel(rated_kw=50)
    plant = Plant({"load": Load(kw=[30] * 4), "a": battery, "b": battery, "diesel": diesel})
    before = attrs.astuple(battery)
    for engine in "simpy", "compiled":
        result = simulate(plant, engine=engine)
        assert attrs.astuple(battery) == before
        assert result.timeseries.a_soc.iloc[0] < result.timeseries.b_soc.iloc[0]
