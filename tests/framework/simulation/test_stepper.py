import math

import pytest

from skerry.components import Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import InputError, Plant, Site, simulate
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
