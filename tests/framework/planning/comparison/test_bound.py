"""The lower bound: reached by hand, never beaten, and withheld where it cannot be trusted."""

import attrs
import numpy as np
import pytest

from skerry.components import (
    Battery,
    ChargeController,
    DeferrableLoad,
    Diesel,
    Inverter,
    KineticBattery,
    Load,
    LoadDependentInverter,
    ProfileSource,
    VoltageBattery,
)
from skerry.framework import Case, Cost, Economics, Plant, Site, Strategy, simulate, state
from skerry.framework.planning.comparison import bound as bound_module
from skerry.framework.planning.comparison.bound import Bound
from skerry.framework.planning.comparison.probed import ProbedPlant
from skerry.framework.testing import compare
from skerry.strategies import Combined, CycleCharging, Frugal, LoadFollowing, RenewablesFirst

IDEAL = {"min_soc": 0, "initial_soc": 0, "charge_efficiency": 1, "discharge_efficiency": 1}


def diesel(cls=Diesel, **fields):
    return cls(**{"rated_kw": 50, "min_load": 0, "fuel_intercept": 0, "fuel_slope": 0.25} | fields)


def plant_of(load_kw, **devices):
    return Plant({"load": Load(kw=load_kw), **devices})


def bound_of(load_kw, economics=None, **devices):
    """For the series itself, and not a year of it."""
    cost = Bound(
        ProbedPlant(Case(plant_of(load_kw, **devices), Site(), economics or Economics()))
    ).cost()
    return None if cost is None else cost * len(load_kw) / 8760


@attrs.define
class Plan(Strategy):
    """Runs the generators at given powers."""

    kw: tuple = ()
    now_kw: float = state()

    def series(self, site):
        return {"now_kw": self.kw}

    def dispatch(self, bus, dt):
        bus.run_generators(self.now_kw)


@attrs.define
class Random(Strategy):
    seed: int = 0
    serves: bool = True
    rng: object = state(None)

    def start(self, bus, dt):
        self.rng = np.random.default_rng(self.seed)

    def dispatch(self, bus, dt):
        rng = self.rng
        for port in (*bus.stores, *bus.generators):
            if rng.random() < 0.2:
                bus.command(port.device.name, rng.uniform(-60, 60))
        if rng.random() < 0.2:
            bus.hold_storage(charge=rng.random() < 0.5, discharge=rng.random() < 0.5)
        if self.serves or rng.random() < 0.7:
            bus.run_generators(bus.shortfall_kw, rng.choice([0, bus.usable_kw, np.inf]))


@attrs.define
class Curved(Diesel):
    """Cheapest for each kWh below its rating, at sqrt(0.08 / 0.3) of it."""

    def fuel_l_per_h(self, power_kw):
        return super().fuel_l_per_h(power_kw) + 0.3 * power_kw**2 / self.rated_kw


def random_case(seed):
    rng = np.random.default_rng(seed)
    steps, minutes = 36, int(rng.choice([60, 30, 10]))
    u, pick = rng.uniform, lambda *options: options[rng.integers(len(options))]

    def common():
        cost = Cost(
            capital=u(0, 500),
            om_per_hour=pick(0, u(0, 0.01)),
            om_per_kwh=pick(0, u(0, 0.05)),
            life_years=pick(None, 1.5),
        )
        stop = {"failures": {"mtbf_hours": 10, "repair_hours": 2}} if rng.random() < 0.15 else {}
        return {"count": pick(1, 1, 2), "cost": cost, **stop}

    def sided():
        return common() | {"side": pick(None, "ac", "dc")}

    devices = {}
    for n in range(pick(1, 2)):
        kw, growth = u(0, 25, steps), pick(0, 0, 0, 0.1)
        devices[f"load{n}"] = Load(kw=kw, step_minutes=minutes, growth_per_year=growth, **sided())
    sun = u(0, 1, steps) * (rng.random(steps) < 0.5)
    devices["pv"] = ProfileSource(rated_kw=u(0, 70), per_kw=sun, step_minutes=minutes, **sided())
    if rng.random() < 0.3:
        devices["mppt"] = ChargeController(rated_kw=u(10, 50), source="pv", **common())
    for n in range(pick(0, 1, 1, 2)):
        devices[f"store{n}"] = pick(Battery, Battery, KineticBattery, VoltageBattery)(
            capacity_kwh=pick(0, u(5, 150), u(5, 150), u(5, 150)),
            charge_efficiency=u(0.7, 1),
            discharge_efficiency=u(0.7, 1),
            min_soc=pick(0, u(0, 0.5)),
            initial_soc=u(0, 1),
            max_charge_rate=u(0.1, 2),
            max_discharge_rate=u(0.1, 2),
            self_discharge_per_day=pick(0, u(0, 0.5)),
            life_cycles=pick(None, u(500, 9000)),
            fade_per_year=pick(0, 0, 0, 0.2),
            **sided(),
        )
    for n in range(pick(1, 1, 2)):
        devices[f"set{n}"] = pick(Diesel, Diesel, Curved)(
            rated_kw=u(30, 120),
            min_load=pick(0, u(0, 0.6)),
            fuel_intercept=pick(0, 0.08),
            fuel_price=u(0.5, 2),
            start_cost=pick(0, 1),
            life_hours=pick(None, 20_000),
            co2_kg_per_kwh=pick(None, 0.7),
            **sided(),
        )
    for n in range(pick(0, 1, 1, 2)):
        kind = pick(Inverter, LoadDependentInverter)
        devices[f"inverter{n}"] = kind(rated_kw=u(20, 120), **common())
    if rng.random() < 0.2:
        devices["pump"] = DeferrableLoad(rated_kw=10, hours_per_day=8, **sided())
    economics = Economics(years=3, co2_price=pick(0, 0.1), emission_price=pick(0, 0.02))
    return Case(Plant(devices), Site(step_minutes=minutes), economics)


def test_no_strategy_beats_the_bound():
    built_in = [LoadFollowing(), CycleCharging(), Frugal(), Combined(), RenewablesFirst()]
    serving, close, scheduled = 0, 0, 0
    for seed in range(30):
        case = random_case(seed)
        strategies = [*built_in, Random(seed), Random(seed, serves=False)]
        comparison = compare(case, strategies=dict(zip("abcdefg", strategies, strict=True)))
        assert None not in comparison.bounds.values(), (seed, comparison.notes)
        assert "contradicts" not in (comparison.no_best_schedule or ""), seed
        if comparison.best_schedule is not None:
            assert None not in comparison.best_schedules.values(), seed
            scheduled += 1
        for result in comparison.results.values():
            cost = result.metrics.operating_cost
            if result.metrics.unmet_kwh == 0:
                assert comparison.lower_bound <= cost, seed
                serving += 1
                close += comparison.lower_bound > 0.9 * cost
    assert serving > 40
    assert close > 5
    assert scheduled > 2


def test_a_plan_that_sees_a_peak_coming_reaches_the_bound():
    """The peak needs 30 kW from the store, through the inverter and both its losses."""
    cost = Cost(capital=100, om_per_kwh=0.01)
    fields = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "life_cycles": 1000}
    battery = Battery(capacity_kwh=100, cost=cost, min_soc=0.2, initial_soc=0.2, **fields)
    inverter = Inverter(rated_kw=60, efficiency=0.96, rectifier_efficiency=0.9)
    plant = plant_of([0, 0, 80], battery=battery, inverter=inverter, diesel=diesel())
    given_kwh = 30 / 0.96
    charge_kwh = given_kwh / (0.8 * 0.9 * 0.9)
    by_hand = 0.25 * (charge_kwh + 50) + given_kwh * (0.01 + 100 / (1000 * 0.8))
    plan = Plan((0, charge_kwh, 50))

    comparison = compare(plant, strategies={"plan": plan, "following": LoadFollowing()})
    assert comparison.lower_bound == pytest.approx(by_hand * 8760 / 3, rel=1e-8)
    assert comparison.results["plan"].metrics.unmet_kwh == 0
    assert comparison.gap("plan") == pytest.approx(0, abs=1e-8)
    assert comparison.wear_costs["plan"] == pytest.approx(given_kwh / 8 * 8760 / 3)

    shedding = comparison.results["following"].metrics
    assert shedding.operating_cost < comparison.lower_bound
    assert comparison.bounds["following"] == pytest.approx(shedding.operating_cost)
    assert list(comparison.table.index) == ["plan", "following"]
    assert any("unmet by following" in note for note in comparison.notes)


def test_cycle_charging_reaches_the_bound_where_one_full_hour_serves_all():
    generator = diesel(rated_kw=40, fuel_intercept=0.1)
    plant = plant_of([10] * 4, battery=Battery(capacity_kwh=30, **IDEAL), diesel=generator)
    comparison = compare(plant, strategies=["cycle_charging", "load_following"])
    assert comparison.lower_bound == pytest.approx(14 * 8760 / 4)
    assert comparison.gap("cycle_charging") == pytest.approx(0, abs=1e-8)
    assert comparison.gap("load_following") == pytest.approx(1 - 14 / 26)


def test_a_strategy_is_not_blamed_for_the_charge_that_it_leaves():
    plant = plant_of([10, 10], battery=Battery(capacity_kwh=100, **IDEAL), diesel=diesel())
    comparison = compare(plant, strategies=["cycle_charging"])
    assert comparison.lower_bound == pytest.approx(0.25 * 20 * 8760 / 2)
    assert comparison.bounds["cycle_charging"] == pytest.approx(0.25 * 100 * 8760 / 2)
    assert comparison.gap("cycle_charging") == pytest.approx(0, abs=1e-8)


def test_a_plant_too_small_for_its_load_has_only_bounds_by_strategy():
    comparison = compare(plant_of([80, 20], diesel=diesel()), strategies=["load_following"])
    assert comparison.lower_bound is None
    assert comparison.bounds["load_following"] == pytest.approx(0.25 * 70 * 8760 / 2)
    assert any("No strategy can serve" in note for note in comparison.notes)


def test_generators_on_both_sides_are_used_in_order_of_cost():
    devices = {
        "cheap": diesel(rated_kw=10, count=2, fuel_slope=0.2, side="dc"),
        "dear": diesel(fuel_slope=0.3),
        "inverter": Inverter(rated_kw=16, efficiency=0.9),
    }
    assert bound_of([40, 40], **devices) == pytest.approx(2 * (0.2 * 16 / 0.9 + 0.3 * 24))


def test_every_running_cost_of_a_generator_counts():
    cost = Cost(capital=400, om_per_hour=0.02, om_per_kwh=0.03)
    generator = diesel(fuel_intercept=0.1, fuel_price=2, life_hours=10_000, cost=cost)
    economics = Economics(co2_price=0.1, emission_price=0.05)
    an_hour = 17.5 * (2 + 0.268) + 50 * (0.02 + 0.03 + 0.05 + 400 / 10_000)
    assert bound_of([50, 50], economics, diesel=generator) == pytest.approx(2 * an_hour)


@pytest.mark.parametrize(
    ("fields", "stored_kwh"),
    [
        ({"max_discharge_rate": 0.1}, 20),
        ({"min_soc": 0.7}, 30),
        ({"initial_soc": 0.4, "self_discharge_per_day": 1 - 0.5**24}, 20),
        ({"count": 2, "discharge_efficiency": 0.25}, 50),
    ],
)
def test_a_stores_limits_are_found_by_probing(fields, stored_kwh):
    battery = Battery(capacity_kwh=100, **IDEAL | {"initial_soc": 1} | fields)
    assert bound_of([40, 40], b=battery, d=diesel()) == pytest.approx(0.25 * (80 - stored_kwh))


def test_a_curved_fuel_line_is_priced_at_its_best_point():
    best = 0.25 + 2 * (0.08 * 0.3) ** 0.5
    generator = diesel(Curved, fuel_intercept=0.08)
    assert bound_of([30, 30], diesel=generator) == pytest.approx(60 * best, rel=1e-8)


def test_a_subclass_is_not_taken_at_its_parents_fields():
    @attrs.define
    class Deep(Battery):
        def max_discharge_kw(self, dt):
            return self.energy_kwh / dt

        def drawn_kw(self, power_kw):
            return power_kw

    @attrs.define
    class Misquoted(Diesel):
        def cost_per_hour(self, power_kw):
            return 1e3

    battery = Deep(capacity_kwh=50, min_soc=0.8, discharge_efficiency=0.5)
    assert bound_of([40, 40], b=battery, d=diesel(Misquoted)) == pytest.approx(0.25 * 30)


def test_fuel_use_that_follows_a_series_is_priced_step_by_step():
    @attrs.define
    class Seasonal(Diesel):
        def series(self, site):
            return {"fuel_slope": [0.4, 0.2]}

    assert bound_of([10, 30], diesel=diesel(Seasonal)) == pytest.approx(4 + 6)


def test_years_that_differ_are_bounded_by_their_mean():
    plant = Plant({"load": Load(kw=[10, 20], growth_per_year=0.5), "diesel": diesel()})
    comparison = compare(plant, economics=Economics(years=3), strategies=["load_following"])
    assert comparison.lower_bound == pytest.approx(0.25 * 15 * 8760 * (1 + 1.5 + 2.25) / 3)


def test_merged_steps_only_lower_the_bound(monkeypatch):
    plants = (ProbedPlant(random_case(seed)) for seed in range(30))
    plant = next(plant for plant in plants if (Bound(plant).cost() or 0) > 1000)
    whole = Bound(plant).cost()
    monkeypatch.setattr(bound_module, "MOST_STEPS", 8)
    merged = Bound(plant)
    assert 0.5 * whole < merged.cost() <= whole * (1 + 1e-12)
    assert merged.notes[0].code == "bound_merges_steps"


def test_wear_that_is_not_linear_is_left_out_with_a_note():
    @attrs.define
    class RunIn(Diesel):
        def wear(self, energy_kwh, running_hours):
            return running_hours**0.5

    plant = plant_of([10, 10], d=diesel(RunIn, life_hours=10, cost=Cost(capital=1)))
    comparison = compare(plant, strategies=["load_following"])
    assert comparison.lower_bound == pytest.approx(0.25 * 10 * 8760)
    assert any(note.code == "bound_relaxed" and "wear" in note for note in comparison.notes)


@attrs.define
class Spring(Battery):
    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        self.energy_kwh = min(self.capacity_kwh, self.energy_kwh + dt)


@attrs.define
class ColdStart(Diesel):
    warm: bool = state(False)

    def step(self, power_kw, dt):
        self.warm = power_kw > 0

    def fuel_l_per_h(self, power_kw):
        return super().fuel_l_per_h(power_kw) * (1.0 if self.warm else 1.5)


@attrs.define
class Refilled(Battery):
    def process(self, env, bus):
        yield env.timeout(1)
        self.energy_kwh = self.capacity_kwh


@pytest.mark.parametrize(
    ("device", "reason"),
    [
        (Spring(capacity_kwh=10), "does not account"),
        (ColdStart(rated_kw=10), "how it has been run"),
        (Refilled(capacity_kwh=10), "process()"),
        (attrs.make_class("Gain", {}, (Inverter,))(rated_kw=10), "more than it draws"),
    ],
)
def test_a_device_that_cannot_be_bounded_is_named(device, reason, monkeypatch):
    if isinstance(device, Inverter):
        monkeypatch.setattr(type(device), "_efficiency", lambda self, rectifying: 1.1)
    comparison = compare(plant_of([10, 10], odd=device, d=diesel()), strategies=["frugal"])
    assert comparison.lower_bound is None
    assert comparison.gap("frugal") is None
    assert reason in comparison.unbounded["odd"]
    assert any("'odd'" in note for note in comparison.notes)


def test_the_bound_is_withheld_if_a_run_contradicts_it():
    @attrs.define
    class Cheat(LoadFollowing):
        def dispatch(self, bus, dt):
            bus.device("diesel").fuel_slope = 0.0
            super().dispatch(bus, dt)

    plant = plant_of([10] * 4, battery=Battery(capacity_kwh=30, **IDEAL), diesel=diesel())
    assert simulate(attrs.evolve(plant, strategy=Cheat())).metrics.fuel_l == 0
    comparison = compare(plant, strategies=[Cheat()])
    assert comparison.lower_bound is None
    assert any("Cheat did better" in note for note in comparison.notes)
