import copy
import math
import threading
from datetime import datetime

import pytest

from skerry.components import Battery, Diesel, Grid, Inverter, Load, ProfileSource
from skerry.framework import Cost, Economics, InputError, Plant, Site, simulate
from skerry.framework.simulation.stepper import Stepper
from skerry.strategies import CycleCharging, LoadFollowing


def plant(strategy=None, **load):
    battery = Battery(
        capacity_kwh=20, initial_soc=0.5, min_soc=0, charge_efficiency=1, discharge_efficiency=1
    )
    devices = {
        "load": Load(kw=[2, 4, 6], **load),
        "battery": battery,
        "diesel": Diesel(rated_kw=8, min_load=0),
    }
    return Plant(devices, strategy or LoadFollowing())


@pytest.mark.parametrize("minutes", [60, 20])
def test_looking_and_stepping_without_commands_equals_simulate(minutes):
    failures = {"mtbf_hours": 9, "repair_hours": 3}
    devices = {
        "load": Load(kw=[3, 5, 9] * 20),
        "sun": ProfileSource(rated_kw=9, per_kw=[0, 1, 0.5, 0] * 15, failures=failures),
        "battery": Battery(capacity_kwh=20),
        "inverter": Inverter(rated_kw=6),
        "diesel": Diesel(rated_kw=4, count=2, failures=failures),
    }
    case = Plant(devices, CycleCharging()), Site(step_minutes=minutes)
    run, offers = Stepper(*case), []
    while not run.done:
        offers.append(run.bus.renewable_kw)
        run.step()
    expected = simulate(*case)
    assert run.result().metrics.differences(expected.metrics, 0) == []
    assert run.timeseries.equals(expected.timeseries)
    assert offers == list(expected.timeseries["sun_kw"])


def test_commands_hold_for_one_step_and_the_strategy_does_the_rest():
    run = Stepper(plant())
    assert (run.bus.load_kw, run.bus.soc) == (2, 0.5)
    row = run.step({"battery": -3})
    assert (row["battery_kw"], row["diesel_kw"]) == (0, 2)
    assert (run.bus.load_kw, run.bus.hour) == (4, 1)
    row = run.step({"battery": -3}, generators_kw=math.inf)
    assert (row["battery_kw"], row["diesel_kw"], row["curtailed_kw"]) == (-3, 8, -1)
    row = run.step()
    assert (row["battery_kw"], row["diesel_kw"], run.bus.stored_kwh) == (6, 0, 7)


def test_commands_prevail_over_the_strategys_and_are_cut_to_limits():
    class Stubborn(LoadFollowing):
        def dispatch(self, bus, dt):
            bus.command("diesel", 8)

    run = Stepper(plant(Stubborn()))
    row = run.step({"diesel": 0, "battery": 99})
    assert (row["diesel_kw"], row["battery_kw"]) == (0, 10)


def test_processes_run_before_the_agent_looks():
    def trip(env, bus):
        yield env.timeout(1)
        bus.port("battery").availability = 0

    run = Stepper(plant(), processes=[trip])
    assert run.bus.shortfall_kw < 0
    run.step()
    assert run.bus.shortfall_kw == 4


def test_misuse_is_refused_and_leaves_the_run_usable():
    run = Stepper(plant(growth_per_year=0.1))
    for commands, message in [
        ({"batery": 1}, "Did you mean 'battery'"),
        ({"battery": math.nan}, "number of kW"),
        (5.0, "by name"),
    ]:
        with pytest.raises(InputError, match=message):
            run.step(commands)
    with pytest.raises(InputError, match=r"Give commands to step\(\)"):
        run.bus.command("battery", 1)
    with pytest.raises(InputError, match="3 steps are left"):
        run.result()
    assert [run.step()["load_kw"] for _ in range(3)] == [-2, -4, -6]
    with pytest.raises(InputError, match="has ended"):
        run.step()
    with pytest.raises(InputError, match="changes with the years"):
        run.result()


def test_a_run_does_not_go_on_after_an_error():
    class Broken(LoadFollowing):
        def dispatch(self, bus, dt):
            raise ZeroDivisionError

    run = Stepper(plant(Broken()))
    with pytest.raises(ZeroDivisionError):
        run.step()
    with pytest.raises(InputError, match="an error has ended"):
        run.step()


def priced_plant(strategy=None):
    """With every kind of running cost, and state in a strategy, a set and failures."""
    upkeep = Cost(capital=500, om_per_hour=0.02, om_per_kwh=0.01)
    devices = {
        "load": Load(kw=[3, 5, 9, 12] * 12),
        "sun": ProfileSource(rated_kw=9, per_kw=[0, 1, 0.5] * 16, cost=upkeep),
        "battery": Battery(capacity_kwh=20, life_cycles=900, cost=upkeep),
        "grid": Grid(
            rated_kw=2, export_kw=1, buy_price=0.2, sell_price=0.1, demand_price=4, monthly_fee=9
        ),
        "diesel": Diesel(
            rated_kw=4,
            count=2,
            start_cost=0.7,
            life_hours=9000,
            min_run_hours=2,
            cost=upkeep,
            failures={"mtbf_hours": 9, "repair_hours": 3},
        ),
    }
    return Plant(devices, strategy or CycleCharging())


def test_a_step_costs_its_fuel_its_start_and_its_wear():
    devices = plant().components | {
        "battery": Battery(
            capacity_kwh=20, discharge_efficiency=1, life_cycles=1000, cost=Cost(capital=300)
        ),
        "diesel": Diesel(
            rated_kw=8, min_load=0, fuel_intercept=0.1, fuel_slope=0.25, fuel_price=2, start_cost=5
        ),
    }
    run = Stepper(Plant(devices))
    assert run.cost == run.total_cost == 0
    run.step()
    run.step({"diesel": 4})
    assert run.cost == pytest.approx(2 * (0.8 + 1) + 5)
    run.step({"diesel": 4})
    assert run.cost == pytest.approx(2 * (0.8 + 1) + 2 * 0.3)
    assert run.total_cost == pytest.approx(0.6 + 8.6 + 4.2)


@pytest.mark.parametrize("minutes", [60, 20])
def test_the_costs_of_the_steps_add_up_to_the_operating_cost(minutes):
    case = priced_plant(), Site(step_minutes=minutes), Economics(co2_price=0.05)
    run, costs = Stepper(*case), []
    while not run.done:
        run.step()
        costs.append(run.cost)
    assert sum(costs) * 8760 / 48 == pytest.approx(simulate(*case).metrics.operating_cost)


@pytest.mark.parametrize("start", [4, "2001-01-01 02:00", datetime(2001, 1, 1, 2)])
def test_a_run_starts_at_any_step_or_time(start):
    run = Stepper(plant(), Site(step_minutes=30), start=start)
    assert (run.next_step, run.steps_done, run.bus.hour, run.bus.soc) == (4, 0, 2, 0.5)
    assert [run.step()["battery_soc"] for _ in range(2)] == [0.35, 0.2]
    assert run.done and list(run.timeseries.index) == list(run.site.times[4:])
    with pytest.raises(InputError, match="began at step 4"):
        run.result()
    run.restart()
    assert (run.step()["battery_soc"], run.steps_done) == (0.45, 1)


@pytest.mark.parametrize("start", [-1, 3, 0.5, math.nan, "July", "2001-01-01 00:10", None, True])
def test_a_start_that_is_no_step_is_refused(start):
    with pytest.raises(InputError, match=r"^start: "):
        Stepper(plant(), start=start)


@pytest.mark.parametrize("make", [Stepper.copy, copy.copy, copy.deepcopy])
def test_a_copy_goes_on_as_the_run_would_and_leaves_it_alone(make):
    run = Stepper(priced_plant())
    for _ in range(7):
        run.step()
    trial, twin = make(run), make(run)
    assert trial.cost == run.cost
    trial.step({"diesel": 8, "battery": -9})
    expected = simulate(priced_plant())
    for each in twin, run:
        while not each.done:
            each.step()
        assert each.timeseries.equals(expected.timeseries)
        assert each.result().metrics.differences(expected.metrics, 0) == []
    assert twin.total_cost == run.total_cost
    assert not trial.timeseries.equals(expected.timeseries[:8])


def test_what_cannot_be_copied_is_refused_by_name():
    def deliveries(env, bus):
        yield env.timeout(1)

    class Timed(LoadFollowing):
        def process(self, env, bus):
            yield env.timeout(1)

    class Connected(LoadFollowing):
        def start(self, bus, dt):
            self.lock = threading.Lock()

    for run, name in [
        (Stepper(plant(), processes=[deliveries]), "the process 'deliveries'"),
        (Stepper(plant(Timed())), r"the process\(\) of 'strategy' \(Timed\)"),
        (Stepper(plant(Connected())), r"'strategy' \(Connected\) holds"),
    ]:
        with pytest.raises(InputError, match=name):
            run.copy()
        run.restart(1)
        assert run.step()["load_kw"] == -4
