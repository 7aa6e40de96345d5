"""The bound and the best schedule, with prices by step, export, a fee and a demand charge."""

import attrs
import numpy as np
import pytest
from plants import genset, lossless, sun

from skerry.app import load_study
from skerry.components import Battery, Diesel, DumpLoad, Grid, Inverter, Load
from skerry.framework import Bus, Case, Economics, Plant, Site, Strategy, state
from skerry.framework.core.fields import parameters
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.planning.comparison import bound as bound_module
from skerry.framework.testing import compare
from skerry.strategies import Backup, LoadFollowing

approx = pytest.approx


def least_costs(load_kw, minutes, economics=None, **devices):
    """The bound and the best schedule, for the series itself and not a year of it."""
    plant = Plant({"load": Load(kw=load_kw), **devices})
    found = compare(plant, Site(step_minutes=minutes), economics, strategies=[LoadFollowing()])
    return [cost * len(load_kw) / 8760 for cost in (found.lower_bound, found.best_schedule)]


def empty(capacity_kwh):
    return lossless(capacity_kwh, initial_soc=0)


@pytest.mark.parametrize("minutes", [60, 15])
class TestByHand:
    def test_it_buys_when_cheap_and_sells_when_dear_at_a_profit(self, minutes):
        grid = Grid(
            rated_kw=9, export_kw=3, buy_price=[0.1, 0.5] * 12, sell_price=[0, 0.4] * 12,
            monthly_fee=7.44,
        )  # fmt: skip
        costs = least_costs([1, 1], minutes, grid=grid, battery=empty(6))
        assert costs == approx([5 * 0.1 - 3 * 0.4 + 2 * 0.01] * 2, rel=2e-3)

    def test_it_levels_the_import_under_a_demand_charge(self, minutes):
        grid = Grid(rated_kw=20, buy_price=0.1, demand_price=186)  # 4 of January's 744 hours
        costs = least_costs([1, 1, 1, 9], minutes, grid=grid, battery=empty(9))
        assert costs == approx([12 * 0.1 + 3] * 2, rel=1e-4)

    def test_a_generator_shaves_a_peak_that_costs_more_than_its_fuel(self, minutes):
        grid = Grid(rated_kw=20, buy_price=0.1, demand_price=93)
        costs = least_costs([2, 2, 2, 9], minutes, grid=grid, diesel=genset(10))
        assert costs == approx([8 * 0.1 + 2 * 0.5 + 7 * 0.3] * 2, rel=1e-4)

    def test_it_makes_room_for_energy_at_a_negative_price(self, minutes):
        grid = Grid(rated_kw=4, buy_price=[-0.1, -0.5] * 12)
        bound, best = least_costs([2, 2], minutes, grid=grid, battery=lossless(2))
        assert (bound, best) == approx((4 * -0.6, 4 * -0.5), rel=2e-3)

    def test_a_cheap_generator_runs_to_sell(self, minutes):
        grid = Grid(rated_kw=9, export_kw=5, buy_price=0.6, sell_price=0.5)
        costs = least_costs([1, 1], minutes, grid=grid, diesel=genset(10))
        assert costs == approx([2 * (6 * 0.3 - 5 * 0.5)] * 2)

    def test_imports_pay_for_their_co2_but_are_no_generators_output(self, minutes):
        grid = Grid(rated_kw=9, buy_price=0.2, co2_kg_per_kwh=0.5)
        costs = least_costs([1, 1], minutes, Economics(co2_price=0.1, emission_price=7), grid=grid)
        assert costs == approx([2 * 0.25] * 2)


def test_the_solar_homes_bound_is_the_published_one(shared):
    case = load_study(shared / "reference" / "solar_home" / "study.toml").case
    found = compare(case, strategies=[LoadFollowing()])
    assert found.lower_bound / 365 == approx(0.35373358974358976, rel=1e-6)
    assert found.best_schedule / 365 == approx(0.3537, rel=0.01)


@attrs.define
class Trader(Strategy):
    """Charges, discharges and runs generators at random, so that it also buys and sells."""

    rng: object = state(None)

    def start(self, bus, dt):
        self.rng = np.random.default_rng(0)

    def dispatch(self, bus: Bus, dt):
        for port in (*bus.stores, *bus.generators):
            if self.rng.random() < 0.3:
                bus.command(port.device.name, self.rng.uniform(-30, 30))
        bus.run_generators(bus.shortfall_kw, self.rng.choice([0, bus.usable_kw, np.inf]))


def random_case(seed):
    rng = np.random.default_rng(seed)
    u, pick = rng.uniform, lambda *options: options[rng.integers(len(options))]
    buy, may_run = u(pick(-0.2, 0.05), 0.5, 24), 1.0 * (rng.random(24) < 0.8)
    devices = {
        "load": Load(kw=u(0, 20, 30)),
        "pv": sun((u(0, 60, 30) * (rng.random(30) < 0.4)).tolist()),
        "battery": Battery(capacity_kwh=pick(0, u(5, 80), u(5, 80)), initial_soc=u(0.2, 1)),
        "grid": Grid(
            rated_kw=u(5, 30),
            count=pick(1, 1, 2),
            export_kw=pick(0, u(0, 30), u(0, 30)),
            buy_price=buy,
            sell_price=buy - u(0, 0.1, 24),
            demand_price=pick(0, u(0, 30)),
            monthly_fee=u(0, 50),
            available=1.0 * (rng.random(24) < 0.85),
        ),
        "diesel": Diesel(
            rated_kw=pick(0, 25, 25),
            fuel_price=u(0.3, 2),
            may_run=may_run,
            must_run=may_run * (rng.random(24) < 0.1),
        ),
    }
    devices |= pick({}, {"inverter": Inverter(rated_kw=u(10, 40))})
    return Case(Plant(devices), Site(step_minutes=pick(60, 30)))


@pytest.mark.parametrize("seed", range(10))
def test_no_strategy_and_no_schedule_beats_the_bound(seed, monkeypatch):
    """`compare` withholds a bound that a run or a schedule contradicts."""
    if seed % 5 == 4:
        monkeypatch.setattr(bound_module, "MOST_STEPS", 11)
    found = compare(random_case(seed), strategies=[LoadFollowing(), Backup(), Trader()])
    assert found.no_best_schedule in (None, "none serves the whole load")
    for name, result in found.results.items():
        assert found.bounds[name] <= found.best_schedules[name] <= result.metrics.operating_cost


def billed(cls, price):
    """A subclass that pays this for each kWh that it gives or takes, and an hourly sum."""

    @attrs.define
    class Billed(cls):
        def bill_per_hour(self, power_kw):
            return super().bill_per_hour(power_kw) + price * (abs(power_kw) + 1)

    return Billed


@pytest.mark.parametrize("price", [0.04, -0.04])
@pytest.mark.parametrize("name", ["load", "pv", "battery", "inverter", "diesel", "grid", "dump"])
def test_a_bill_on_any_device_is_covered_or_the_device_is_named(name, price):
    case = random_case(2)
    devices = {"inverter": Inverter(rated_kw=30), "dump": DumpLoad(rated_kw=9)}
    devices |= case.plant.components
    devices["diesel"] = attrs.evolve(devices["diesel"], rated_kw=25)
    cls = type(devices[name])
    devices[name] = billed(cls, price)(**{k: getattr(devices[name], k) for k in parameters(cls)})
    found = compare(Plant(devices), strategies=[Backup(), Trader()])
    earns = price < 0 and name in ("battery", "inverter")
    assert list(found.unbounded) == [name] * (earns or name in ("load", "dump"))
    assert (None in found.bounds.values()) == bool(found.unbounded)


def test_a_series_that_repeats_sells_no_free_charge(monkeypatch):
    """Each of 12 days buys 48 kWh at night, of which half is used and half is sold by day."""
    monkeypatch.setattr(
        PreparedPlant,
        "repeating_stores",
        property(lambda plant: list({"battery"} & {*plant.devices})),
    )
    prices = {"buy_price": [0.1] * 12 + [0.5] * 12, "sell_price": [0] * 12 + [0.3] * 12}
    devices = {"grid": Grid(rated_kw=4, export_kw=2, **prices), "battery": lossless(96)}
    plant = Plant({"load": Load(kw=[1] * 24 * 12), **devices})
    found = compare(plant, strategies=[LoadFollowing(), Backup()])
    daily = 48 * 0.1 - 24 * 0.3
    assert found.lower_bound == approx(365 * daily)
    assert found.best_schedule == approx(365 * daily)
