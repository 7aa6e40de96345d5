"""Fields, plants and addresses refuse what they cannot use, and say where and why."""

import math

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, lossless

from skerry.components import Battery, Diesel, Inverter, KineticBattery, Load, ProfileSource
from skerry.framework import Case, Cost, InputError, Plant, Source, simulate
from skerry.strategies import CycleCharging, LoadFollowing


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"capacity_kwh": -1000}, "capacity_kwh: must be at least 0, not -1000"),
        ({"capacity_kwh": math.nan}, "capacity_kwh: must be a finite number"),
        ({"capacity_kwh": math.inf}, "capacity_kwh: must be a finite number"),
        ({"capacity_kwh": 10**400}, "capacity_kwh: must be a finite number"),
        ({"capacity_kwh": "100"}, "capacity_kwh: must be a number, not '100'"),
        ({"capacity_kwh": True}, "capacity_kwh: must be a number"),
        ({"charge_efficiency": 95}, "must be at most 1, not 95. Write 95% as 0.95"),
        ({"charge_efficiency": 0}, "must be above 0"),
        ({"count": 1.5}, "count: must be a whole number"),
        ({"side": "left"}, "side: 'left' is not a choice"),
        ({"cost": 400}, "cost: must be a table"),
        ({"cost": {"capitol": 1}}, "Did you mean 'capital'"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(InputError, match=message):
        Battery(**{"capacity_kwh": 1} | fields)


def test_fields_are_left_in_their_plain_form():
    battery = Battery(capacity_kwh=np.int64(5), count=2.0, side="AC", cost={"capital": 3})
    assert (type(battery.capacity_kwh), type(battery.count)) == (float, int)
    assert (battery.side, battery.cost) == ("ac", Cost(capital=3))


def test_a_field_spoiled_after_construction_is_caught():
    plant = Plant({"load": Load(kw=[1]), "store": Battery(capacity_kwh=1)})
    plant.components["store"].cost.capital = -1
    with pytest.raises(InputError, match=r"store\.cost.*capital"):
        simulate(plant)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"a.b": genset(1)}, "cannot be called 'a.b'"),
        ({"unmet": genset(1)}, "cannot be called 'unmet'"),
        ({"d": Diesel}, "d: must be a device"),
        ({"load": genset(1)}, "has no load"),
        ({"i": Inverter(rated_kw=1, source="pv")}, "has no source 'pv'"),
        ({"i": Inverter(rated_kw=1), "i_ac": genset(1)}, "two devices have a column 'i_ac_kw'"),
        ({f"d{n}": genset(1) for n in range(256)}, "limit of 256"),
    ],
)
def test_bad_plants(parts, message):
    with pytest.raises(InputError, match=message):
        simulate(Plant({"load": Load(kw=[1])} | parts))


@attrs.define
class Given(Source):
    values: tuple = ()
    rated_kw: float = 1.0

    def profile(self, site):
        return self.values


@pytest.mark.parametrize(
    ("values", "message"),
    [((1, math.nan), "gave nan at .* 01:00"), ((1, -1), "gave -1"), ((1, 1, 1), "Give 2 values")],
)
def test_bad_series(values, message):
    with pytest.raises(InputError, match=rf"x: profile\(\).*{message}"):
        simulate(Plant({"load": Load(kw=[1, 1]), "x": Given(values)}))


@attrs.define
class Generous(Inverter):
    def output_kw(self, input_kw, rectifying):
        return 2 * input_kw


@attrs.define
class Lost(Battery):
    def step(self, power_kw, dt):
        self.energy_kwh = math.inf - math.inf


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wrong_device_gives_an_error_and_never_a_number(engine):
    parts = {"load": Load(kw=[10]), "sun": ProfileSource(rated_kw=5, per_kw=[1])}
    with pytest.raises(InputError, match="balance is out"):
        simulate(Plant(parts | {"i": Generous(rated_kw=20)}), engine=engine)
    with pytest.raises(InputError, match=r"b: .* nan"):
        simulate(Plant(parts | {"b": Lost(capacity_kwh=1)}), engine=engine)


@attrs.define
class Forgetful(Battery):
    def start(self, dt):
        self.retention = 0.99


@attrs.define
class Dutiful(Battery):
    def start(self, dt):
        super().start(dt)


def test_results_warn_of_a_skipped_start_and_of_living_on_the_starting_charge():
    def notes(battery):
        return {n.code for n in simulate(Plant({"load": Load(kw=[1, 1]), "b": battery})).notes}

    assert "skipped_start" in notes(Forgetful(capacity_kwh=9))
    assert "skipped_start" not in notes(Dutiful(capacity_kwh=9))
    assert "starting_charge" in notes(lossless(9))
    assert "starting_charge" not in notes(lossless(9, initial_soc=0))


CASE = Case(
    Plant(
        {"load": Load(kw=[1]), "b": lossless(10, cost=Cost(capital=2, life_years=3))},
        CycleCharging(setpoint_soc=0.5),
    )
)


def test_values_are_set_by_address_on_a_copy():
    changed = CASE.with_values({"b.cost.capital": 9, "economics.years": 5, "components.b.count": 2})
    assert changed.value("b.cost") == Cost(capital=9, life_years=3)
    assert (changed.economics.years, changed.value("b.count")) == (5, 2)
    assert CASE.value("b.cost.capital") == 2
    assert CASE.with_values({"b": {"cost": {"capital": 9}}}).value("b.cost.life_years") == 3


def test_a_change_of_type_keeps_shared_fields_and_remembers_the_rest():
    kinetic = CASE.with_values({"b.type": "Kinetic_Battery", "strategy.type": "load_following"})
    assert isinstance(kinetic.plant.components["b"], KineticBattery)
    assert (kinetic.value("b.min_soc"), kinetic.value("b.cost.capital")) == (0, 2)
    assert kinetic.plant.strategy == LoadFollowing()
    assert kinetic.with_values({"strategy": "cycle_charging"}).value("strategy.setpoint_soc") == 0.5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"b.cost.capitl": 1}, r"b\.cost\.capitl: unknown key"),
        ({"b.count.x": 1}, "is not a table"),
        ({"b": 5}, "must be a table of fields"),
        ({"b.type": "batery"}, "Did you mean 'battery'"),
        ({"strategy.type": "load_following", "strategy.setpoint": 1}, "unknown key"),
    ],
)
def test_bad_addresses(values, message):
    with pytest.raises(InputError, match=message):
        CASE.with_values(values)


def test_hours_a_day_in_a_survey_are_not_taken_for_per_cent():
    with pytest.raises(InputError, match=r"use: must be at most 1, not 4\. .* not hours a day"):
        Load(appliances=[{"watts": 60, "use": 4}])


def test_each_form_that_a_value_may_take_is_named_once():
    with pytest.raises(InputError, match="must be a number or a list or a table, not True"):
        Load(daily_kw=True)
