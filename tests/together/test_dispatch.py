"""Dispatch where features meet. Each figure is worked by hand, and holds on both engines."""

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, lossless, run, sun
from pytest import approx

from skerry.components import (
    Battery,
    Diesel,
    Grid,
    HeatLoad,
    Inverter,
    KineticBattery,
    Load,
    LoadDependentInverter,
    VoltageBattery,
)
from skerry.framework import (
    Case,
    Economics,
    InputError,
    Plant,
    Problem,
    Site,
    Stepper,
    Storage,
    Strategy,
    simulate,
)
from skerry.framework.planning import sensitivity
from skerry.strategies import MPC, Backup, CycleCharging, LoadFollowing, Predictive

EVENING_BLACKOUT = [1] * 18 + [0] * 4 + [1] * 2
looking_ahead = pytest.mark.parametrize("cls", [Predictive, MPC])


def shop(cls, minutes=60, forecast="perfect", days=2, *, compiled=True, **devices):
    """A load of 10 kW with a blackout each evening. `predictive` runs on both engines.

    It takes long to compile, so a case that brings no new stepping code sets `compiled` to False.
    """
    devices = {
        "load": Load(kw=[10] * 24 * days),
        "battery": Battery(capacity_kwh=100, initial_soc=0.2),
        "grid": Grid(rated_kw=50, buy_price=0.2, available=EVENING_BLACKOUT),
    } | devices
    strategy = cls(forecast=forecast)
    if cls is MPC or not compiled:
        return simulate(Plant(devices, strategy), Site(step_minutes=minutes))
    return run(devices.pop("load"), strategy, step_minutes=minutes, **devices)


@looking_ahead
@pytest.mark.parametrize("demand_price", [0.01, 1000])
def test_01_a_demand_charge_does_not_block_the_charge_for_a_blackout(cls, demand_price):
    """The 40 kWh are bought in the 18 hours before, evenly, so that the peak rises least."""
    grid = Grid(rated_kw=50, buy_price=0.2, available=EVENING_BLACKOUT, demand_price=demand_price)
    result = shop(cls, grid=grid, days=1, compiled=demand_price > 1)
    assert result.metrics.unmet_kwh == 0
    assert result.timeseries.grid_kw.max() == approx(10 + 40 / 0.95**2 / 18, rel=0.01)


@looking_ahead
def test_01_a_tiny_demand_charge_does_not_block_charging_in_cheap_hours(cls):
    prices = [0.1] * 16 + [0.5] * 6 + [0.1] * 2
    grid = Grid(rated_kw=50, buy_price=prices, demand_price=0.01)
    steps = shop(cls, grid=grid, days=1).timeseries
    assert (steps.grid_kw * prices).iloc[:22].sum() == approx(0.1 * (160 + 60 / 0.95**2))


@pytest.mark.parametrize("minutes", [60, 15])
def test_02_a_cut_load_on_the_grid_leaves_the_battery_to_the_priority_load(minutes):
    result = run(
        Load(kw=[3] * 4, cut_below_soc=0.9),
        step_minutes=minutes,
        fridge=Load(kw=[5] * 4, side="dc", priority=10),
        battery=Battery(capacity_kwh=200, initial_soc=0.5),
        inverter=Inverter(rated_kw=2),
        grid=Grid(rated_kw=50, buy_price=0.2),
    )
    assert result.metrics.unmet_kwh == 0
    assert result.timeseries.battery_kw.to_numpy() == approx(3)


def test_cut_loads_on_two_sides_of_a_small_inverter_take_nothing_from_storage():
    result = run(
        Load(kw=[8] * 2, cut_below_soc=0.9, priority=1),
        pump=Load(kw=[20] * 2, side="dc", cut_below_soc=0.9),
        battery=lossless(100, initial_soc=0.5),
        inverter=Inverter(rated_kw=2, efficiency=1),
        grid=Grid(rated_kw=5, buy_price=0.2),
    )
    assert result.timeseries.battery_kw.tolist() == [0, 0]
    assert (result.metrics["load.lpsp"], result.metrics["pump.lpsp"]) == approx((3 / 8, 1))
    assert result.unmet_causes["cut"] == approx(result.metrics.unmet_kwh)


@looking_ahead
def test_03_the_plan_stays_above_the_level_at_which_a_load_is_cut(cls):
    load = Load(kw=[10] * 48, cut_below_soc=0.5)
    result = shop(cls, load=load, battery=Battery(capacity_kwh=150, initial_soc=0.2))
    assert result.metrics.unmet_kwh == 0
    assert result.timeseries.battery_soc.max() == approx(0.5 + 40 / 0.95 / 150)


@looking_ahead
@pytest.mark.parametrize("forecast", ["perfect", "past"])
@pytest.mark.parametrize(("minutes", "start_hours"), [(30, 18), (30, 18.5), (10, 18 + 1 / 6)])
def test_04_a_stop_in_any_step_of_an_hour_is_seen(cls, forecast, minutes, start_hours):
    stop = {"start_hours": start_hours + 24, "duration_hours": minutes / 60}
    grid = Grid(rated_kw=50, buy_price=0.2, maintenance=stop)
    if cls is MPC and minutes == 10:
        minutes = 5  # so that the stop is neither the first nor the last step of a period
    result = shop(cls, minutes, forecast, grid=grid, compiled=start_hours == 18.5)
    assert result.metrics.unmet_kwh == 0


def test_04_a_price_in_any_step_of_an_hour_is_seen():
    """The first half of hour 2 is dear, so 5 kWh of it are bought at 0.1, and not at 2."""
    dear = {"default": 0.1, "periods": [{"value": 2.0, "hours": [2, 2.5]}]}
    grid = Grid(rated_kw=50, buy_price=dear)
    steps = shop(Predictive, 30, grid=grid, days=1).timeseries
    assert steps.grid_kw.iloc[4] == approx(0, abs=1e-9)


@pytest.mark.parametrize("minutes", [60, 20])
@pytest.mark.parametrize("side", ["dc", "ac"])
def test_06_backup_keeps_the_charge_of_each_battery(minutes, side):
    """At 0.6 each holds 26.6 kWh and gives 14 kW. The blackout takes 20 kW for two hours."""
    battery = Battery(capacity_kwh=70, max_discharge_rate=0.2)
    result = run(
        [20] * 6,
        Backup(keep_soc=0.6),
        step_minutes=minutes,
        a=attrs.evolve(battery, side=side),
        b=battery,
        inverter=Inverter(rated_kw=50, efficiency=1),
        grid=Grid(rated_kw=50, buy_price=0.2, available=[1] * 4 + [0] * 2 + [1] * 18),
    )
    before = result.timeseries.iloc[4 * 60 // minutes - 1]
    assert (before.a_soc, before.b_soc, result.metrics.unmet_kwh) == approx((0.6, 0.6, 0))


@pytest.mark.parametrize("side", ["dc", "ac"])
@pytest.mark.parametrize("low", ["a", "b"])
def test_backup_refills_the_battery_that_is_low_whatever_the_other_holds(low, side):
    socs = {"a": 0.9, "b": 0.9, low: 0.1}
    steps = run(
        [5] * 2,
        Backup(keep_soc=0.5),
        a=lossless(100, initial_soc=socs["a"], side=side),
        b=lossless(100, initial_soc=socs["b"]),
        inverter=Inverter(rated_kw=50, efficiency=1),
        grid=Grid(rated_kw=50, buy_price=0.2),
    ).timeseries
    assert steps[f"{low}_soc"].tolist() == approx([0.5, 0.5])
    assert steps.grid_kw.tolist() == approx([45, 0])


EVENING_LOAD = [1] * 18 + [15] * 4 + [1] * 2


@pytest.mark.parametrize("engine", ENGINES)
def test_10_a_year_that_repeats_remembers_its_last_days(engine):
    devices = {
        "shop": Load(daily_kw=EVENING_LOAD),
        "battery": Battery(capacity_kwh=100),
        "grid": Grid(rated_kw=50, buy_price=0.2, available=EVENING_BLACKOUT),
    }
    assert simulate(Plant(devices, Predictive()), engine=engine).metrics.unmet_kwh == 0


def test_10_mpc_remembers_them_too():
    class FirstDay(MPC):
        def dispatch(self, bus, dt):
            if bus.step < 24:
                super().dispatch(bus, dt)

    devices = {
        "shop": Load(daily_kw=EVENING_LOAD),
        "battery": Battery(capacity_kwh=100, initial_soc=0.2),
        "grid": Grid(rated_kw=50, buy_price=0.2, available=EVENING_BLACKOUT),
    }
    assert simulate(Plant(devices, FirstDay())).timeseries.unmet_kw[:24].max() == 0


@attrs.define
class Flywheel(Storage):
    """A user's store, which tells nobody that it loses 2% an hour."""

    def max_charge_kw(self, dt):
        return min(30.0, (self.capacity_kwh - self.energy_kwh) / dt)

    def max_discharge_kw(self, dt):
        return self.energy_kwh * (1 - 0.02 * dt) * self.discharge_efficiency / dt

    def step(self, power_kw, dt):
        share = 1 / self.discharge_efficiency if power_kw > 0 else self.charge_efficiency
        self.energy_kwh = self.energy_kwh * (1 - 0.02 * dt) - power_kw * share * dt


EMPTY = {"capacity_kwh": 150, "initial_soc": 0.2}
LOSSES = {
    "self-discharge": {"battery": Battery(**EMPTY, self_discharge_per_day=0.02)},
    "part load": {"inverter": LoadDependentInverter(rated_kw=200)},
    "bound charge": {"battery": KineticBattery(**EMPTY | {"min_soc": 0, "initial_soc": 0})},
    "resistance": {"battery": VoltageBattery(**EMPTY)},
    "friction": {"battery": Flywheel(capacity_kwh=150)},
    "two small limits": dict.fromkeys(["battery", "b"], Battery(**EMPTY, max_discharge_rate=0.04)),
    "a stopped rectifier": {
        "load": Load(kw=[10] * 24, side="dc"),
        "inverter": Inverter(rated_kw=50, maintenance={"start_hours": 9, "duration_hours": 2}),
    },
}


@looking_ahead
@pytest.mark.parametrize("losses", LOSSES)
def test_11_the_need_allows_for_losses_and_limits(cls, losses):
    minutes = 20 if cls is Predictive and losses in ("self-discharge", "part load") else 60
    result = shop(cls, minutes, days=1, **LOSSES[losses])
    assert result.metrics.unmet_kwh == 0
    assert result.timeseries.battery_soc.max() < 0.8  # and it does not simply fill the store


@looking_ahead
def test_the_need_includes_the_reserve(cls):
    result = shop(cls, days=1, load=Load(kw=[10] * 24, reserve_fraction=0.5))
    assert result.metrics.capacity_shortage == 0
    assert result.timeseries.battery_soc.max() == approx(0.2 + 45 / 0.95 / 100)


@pytest.mark.parametrize("strategy", [LoadFollowing(), CycleCharging()], ids=repr)
@pytest.mark.parametrize("key", ["reserve_fraction", "peak_reserve_fraction"])
def test_13_the_reserve_of_a_cut_load_starts_no_set(strategy, key):
    result = run(
        Load(kw=[2] * 4, priority=1),
        strategy,
        homes=Load(kw=[40] * 4, cut_below_soc=0.6, **{key: 0.25}),
        battery=Battery(capacity_kwh=40, initial_soc=0.5),
        diesel=Diesel(rated_kw=60),
    )
    assert (result.metrics.fuel_l, result.metrics["load.unmet_kwh"]) == (0, 0)


@pytest.mark.parametrize("key", ["reserve_fraction", "peak_reserve_fraction"])
@pytest.mark.parametrize(("limit_kw", "sets"), [(8, 0), (9, 1)])
def test_a_load_that_is_limited_keeps_the_reserve_of_what_is_left(key, limit_kw, sets):
    """A battery of 10 kW covers 8 kW of load and a quarter of that in reserve."""

    class Limits(LoadFollowing):
        def dispatch(self, bus, dt):
            bus.command("load", limit_kw)
            super().dispatch(bus, dt)

    devices = {"battery": lossless(100, max_discharge_rate=0.1), "diesel": genset(60)}
    steps = run(Load(kw=[40] * 2, **{key: 0.25}), Limits(), **devices).timeseries
    assert steps.diesel_sets.tolist() == [sets] * 2


@pytest.mark.parametrize("strategy", [LoadFollowing(), CycleCharging()], ids=repr)
def test_13b_a_battery_that_a_cut_load_may_not_use_is_still_reserve(strategy):
    result = run(
        Load(kw=[10] * 4, reserve_fraction=0.5, priority=1),
        strategy,
        homes=Load(kw=[2] * 4, cut_below_soc=0.9),
        battery=Battery(capacity_kwh=400, initial_soc=0.5),
        grid=Grid(rated_kw=14, buy_price=0.1),
        diesel=Diesel(rated_kw=20),
    )
    metrics = result.metrics
    assert (metrics.fuel_l, metrics.unmet_kwh, metrics.capacity_shortage) == (0, 0, 0)


@pytest.mark.parametrize("side", [None, "ac", "dc"])
@pytest.mark.parametrize(("sell_price", "heats"), [(0.05, True), (0.2, False)])
def test_a_heater_comes_before_an_export_that_earns_less(side, sell_price, heats):
    """The sun leaves 20 kW over on the DC side. Heat costs 0.1, and the heater takes 8 kW."""
    result = run(
        [8] * 2,
        sun=sun([30] * 2),
        inverter=Inverter(rated_kw=50, efficiency=0.8),
        heat=HeatLoad(kw=[12] * 2, heater_kw=8, heat_price=0.1, side=side),
        grid=Grid(rated_kw=50, export_kw=50, buy_price=0.3, sell_price=sell_price),
    )
    sold_kw = (8 if side == "ac" else 12 * 0.8) if heats else 16
    step = result.timeseries.iloc[0]
    assert (step.heat_kw, step.grid_kw) == approx((-8 * heats, -sold_kw))
    assert result.metrics.dump_kwh == approx(8 * heats * 8760)


def test_a_heater_takes_no_more_than_is_exported():
    step = run(
        [8] * 2,
        sun=sun([13] * 2),
        inverter=Inverter(rated_kw=50, efficiency=0.8),
        heat=HeatLoad(kw=[12] * 2, heater_kw=8, heat_price=0.1),
        grid=Grid(rated_kw=50, export_kw=50, buy_price=0.3, sell_price=0.05),
    ).timeseries.iloc[0]
    assert (step.heat_kw, step.grid_kw) == approx((-3, 0))


@attrs.define
class Charges(Strategy):
    name: str = "battery"

    def dispatch(self, bus, dt):
        bus.charge(self.name, 6.0)


def test_a_store_that_is_charged_takes_surplus_and_then_the_grid_and_loads_come_first():
    steps = run(
        [5, 5, 5, 18, 22],
        Charges(),
        sun=sun([0, 8, 20, 0, 0]),
        battery=lossless(100, initial_soc=0),
        grid=Grid(rated_kw=20, buy_price=0.2),
    ).timeseries
    assert steps.battery_kw.tolist() == approx([-6, -6, -6, -2, 2])
    assert steps.grid_kw.tolist() == approx([11, 3, 0, 20, 20])


def test_only_a_store_can_be_charged():
    with pytest.raises(InputError, match="'load' cannot be charged"):
        simulate(Plant({"load": Load(kw=[1, 1])}, Charges("load")))


def random_devices(rng):
    """Two days on a supply that fails or is too small, with stores and loads of several kinds."""
    pick, between = (lambda *items: items[rng.integers(len(items))]), rng.uniform
    hours = np.arange(48)
    up = np.ones(24)
    for start in rng.integers(24, size=pick(1, 2)):
        up[start : start + rng.integers(1, 5)] = 0
    stop = {"start_hours": between(0, 40), "duration_hours": between(0.3, 3)}
    devices = {
        "load": Load(
            kw=between(2, 14, 48),
            side=pick("ac", "ac", "dc"),
            cut_below_soc=pick(None, None, 0.4),
            reserve_fraction=pick(0, 0, 0.2),
        ),
        "sun": sun(list(pick(0, 25) * np.maximum(0, np.sin((hours - 6) / 12 * np.pi)))),
        "supply": pick(
            Grid(
                rated_kw=between(10, 40),
                buy_price=between(0.1, 0.5, 24),
                available=up,
                demand_price=pick(0, 0.1, 500),
                export_kw=pick(0, 20),
                sell_price=0.09,
            ),
            Diesel(rated_kw=between(8, 13), may_run=up, maintenance=pick(None, stop)),
        ),
    }
    for name in ["a", "b"][: pick(1, 1, 2)]:
        devices[name] = pick(Battery, Battery, KineticBattery, VoltageBattery)(
            capacity_kwh=between(20, 160),
            initial_soc=between(0.2, 0.9),
            max_charge_rate=between(0.05, 0.5),
            max_discharge_rate=between(0.1, 1),
            self_discharge_per_day=pick(0, 0.02),
            side=pick("dc", "dc", "ac"),
            maintenance=pick(None, None, None, stop),
        )
    if kind := pick(None, Inverter, LoadDependentInverter):
        devices["inverter"] = kind(rated_kw=between(8, 60), maintenance=pick(None, None, stop))
    return devices


@pytest.mark.parametrize("seed", range(8))
def test_a_perfect_forecast_leaves_nothing_unmet_that_a_plain_rule_serves(seed):
    rng = np.random.default_rng(seed)
    devices, site = random_devices(rng), Site(step_minutes=[60, 60, 30, 45][seed % 4])

    def unmet_kwh(strategy):
        return simulate(Plant(devices, strategy), site).metrics.unmet_kwh

    plain = min(map(unmet_kwh, [Backup(), CycleCharging(setpoint_soc=1), LoadFollowing()]))
    cls = MPC if seed % 4 == 0 else Predictive
    assert unmet_kwh(cls(forecast="perfect", horizon_hours=48)) <= plain + 1e-6


DIESEL_AND_GRID = {
    "load": Load(kw=[10] * 2),
    "diesel": genset(20, fuel_price=1, co2_kg_per_l=2.5),
    "grid": Grid(rated_kw=20, buy_price=0.35, co2_kg_per_kwh=0.25),
}
"""A kWh costs 0.30 and emits 0.75 kg from the set. So the grid wins above 0.1 for each kg."""


@pytest.mark.parametrize(
    ("terms", "grid_kw"),
    [
        ({"co2_price": 0.09}, 0),
        ({"co2_price": 0.11}, 10),
        ({"emission_price": 0.04}, 0),
        ({"emission_price": 0.06}, 10),
    ],
    ids=str,
)
def test_a_price_on_emissions_counts_in_the_choice_between_supplies(terms, grid_kw):
    devices, economics = dict(DIESEL_AND_GRID), Economics(**terms)
    result = run(devices.pop("load"), economics=economics, **devices)
    assert result.timeseries.grid_kw.tolist() == [grid_kw] * 2
    stepper = Stepper(Plant(DIESEL_AND_GRID), economics=economics)
    while not stepper.done:
        stepper.step()
    assert stepper.result().timeseries.grid_kw.tolist() == [grid_kw] * 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_search_and_a_sensitivity_study_see_that_a_carbon_price_changes_dispatch(engine):
    prices = [0.0, 0.09, 0.11]
    case = Case(Plant(DIESEL_AND_GRID))
    problem = Problem(case, vary={"economics.co2_price": prices}, engine=engine, workers=1)
    assert [problem({"economics.co2_price": p}).fuel_l for p in prices] == approx([26280, 26280, 0])
    problem = Problem(case, vary={"grid.rated_kw": [10, 20]}, engine=engine, workers=1)
    cases = sensitivity(problem, {"economics.co2_price": prices}).cases
    assert [each.best.metrics.fuel_l for each in cases] == approx([26280, 26280, 0])


def test_a_negative_buying_price_needs_no_selling_price():
    grid = Grid(rated_kw=20, export_kw=20, buy_price=[-0.05, -0.05] + [0.2] * 22)
    result = run([10] * 4, sun=sun([0, 15, 0, 15]), grid=grid)
    assert result.timeseries.grid_kw.tolist() == approx([10, 0, 10, -5])
    assert result.monthly_bills.grid.sum() == approx(-0.5 + 2)
    with pytest.raises(InputError, match=r"sell_price: is 0\.15 above buy_price"):
        run([10] * 4, grid=attrs.evolve(grid, sell_price=0.1))
