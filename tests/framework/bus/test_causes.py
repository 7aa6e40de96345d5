"""Why load went unmet. Each case is one step, worked by hand, and `run` uses both engines."""

import pytest
from plants import ENGINES, genset, lossless, run, sun
from pytest import approx

from skerry.components import ChargeController, DumpLoad, Grid, Inverter, Load
from skerry.framework import Economics, Plant, Strategy, simulate
from skerry.strategies import LoadFollowing

NONE = dict.fromkeys(["cut", "held_back", "converter", "power", "energy"], 0)


class Idle(Strategy):
    def dispatch(self, bus, dt):
        pass


class Limits(LoadFollowing):
    def dispatch(self, bus, dt):
        bus.command("load", 7.0)
        super().dispatch(bus, dt)


class Holds(LoadFollowing):
    def dispatch(self, bus, dt):
        bus.hold_storage(discharge=True)
        super().dispatch(bus, dt)


class Stops(LoadFollowing):
    def dispatch(self, bus, dt):
        bus.command("diesel", 1.0)


small = Inverter(rated_kw=4, efficiency=0.8)
CASES = {
    "all served": (None, {"diesel": genset(10)}, {}),
    "too small a set": (None, {"diesel": genset(6)}, {"energy": 4}),
    "a set that may not run": (None, {"diesel": genset(60, may_run=0)}, {"energy": 10}),
    "a blackout": (None, {"grid": Grid(rated_kw=60, buy_price=1, available=0)}, {"energy": 10}),
    "a set that is not started": (Idle(), {"diesel": genset(3)}, {"held_back": 3, "energy": 7}),
    "a set that is kept low": (Stops(), {"diesel": genset(30)}, {"held_back": 9}),
    "a limited load": (Limits(), {"diesel": genset(6)}, {"cut": 3, "energy": 1}),
    "a power limit": (None, {"b": lossless(400, max_discharge_rate=0.01)}, {"power": 6}),
    "a held store at its limit": (
        Holds(),
        {"b": lossless(400, max_discharge_rate=0.01)},
        {"held_back": 4, "power": 6},
    ),
    "an empty store": (None, {"b": lossless(400, initial_soc=0.2, min_soc=0.2)}, {"energy": 10}),
    "a full inverter": (None, {"b": lossless(400), "inverter": small}, {"converter": 6}),
    "a held store behind it": (
        Holds(),
        {"b": lossless(400), "inverter": small},
        {"held_back": 4, "converter": 6},
    ),
    "some sun dumped behind it": (
        None,
        {"sun": sun([7.5]), "inverter": small, "dump": DumpLoad()},
        {"converter": 2, "energy": 4},
    ),
    "a full charge controller": (
        None,
        {"sun": sun([9]), "mppt": ChargeController(rated_kw=4, efficiency=1, source="sun")},
        {"converter": 5, "energy": 1},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_kw_gets_the_first_cause_that_applies(case):
    strategy, devices, expected_kw = CASES[case]
    minutes = 20 if len(case) % 2 else 60
    causes = run([10], strategy, step_minutes=minutes, **devices).unmet_causes
    assert {cause: kwh / 8760 for cause, kwh in causes.items()} == approx(NONE | expected_kw)


def test_a_store_at_its_limit_is_blamed_only_for_the_energy_that_it_has():
    """It gives 4 of its 5.5 kWh, at 4 kW."""
    battery = lossless(10, max_discharge_rate=0.4, min_soc=0.45)
    causes = run([10], b=battery).unmet_causes
    assert causes == approx(NONE | {"power": 1.5 * 8760, "energy": 4.5 * 8760})


def test_the_energy_that_is_left_goes_further_in_a_short_step():
    """It has 3 kWh, and gives 1 kWh in each quarter of an hour, at 4 kW.

    What it has left after each step would give 8, 4, 0 and 0 kW. 6, 6, 6 and 10 kW are unmet.
    """
    battery = lossless(10, max_discharge_rate=0.4, min_soc=0.7)
    causes = run([10], step_minutes=15, b=battery).unmet_causes
    assert causes == approx(NONE | {"power": (6 + 4) / 4 * 8760, "energy": (2 + 6 + 10) / 4 * 8760})


@pytest.mark.parametrize("engine", ENGINES)
def test_the_causes_are_those_of_the_mean_year(engine):
    """The load is 10 kW, and then 12."""
    plant = Plant({"load": Load(kw=[10], growth_per_year=0.2), "diesel": genset(9)})
    result = simulate(plant, economics=Economics(years=2), engine=engine)
    assert result.to_dict()["unmet_causes"] == approx(NONE | {"energy": 2 * 8760})
