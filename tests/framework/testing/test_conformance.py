"""Every built-in passes the kit, and a class broken in one way fails the check for that."""

import itertools
import math
import random

import attrs
import numpy as np
import pytest
from small_study import skerry, write_study

from skerry.components import PV, Battery, Diesel, DumpLoad, Inverter, Load
from skerry.framework import (
    Case,
    Cost,
    InputError,
    Plant,
    Source,
    Storage,
    Strategy,
    meter,
    parameter,
    registry,
    state,
)
from skerry.framework.testing import assert_conforms, check
from skerry.framework.testing.conformance.findings import finding_of
from skerry.framework.testing.conformance.kit import checks_of
from skerry.framework.testing.conformance.placing import trial_of
from skerry.framework.testing.conformance.plant_checks import CHECKS
from skerry.strategies import LoadFollowing


def broken(base, fields=(), **methods):
    """A subclass with other methods, and more state."""
    namespace = {name: state() for name in fields} | methods
    namespace["__annotations__"] = dict.fromkeys(fields, float)
    return attrs.define(type(f"Broken{base.__name__}", (base,), namespace))


def add_to(field, amount):
    def step(self, power_kw, dt):
        setattr(self, field, getattr(self, field) + amount(self, power_kw, dt))

    return step


def then_follow(action):
    def dispatch(self, bus, dt):
        action(self, bus)
        LoadFollowing.dispatch(self, bus, dt)

    return dispatch


def run_for_six_steps(self, bus, dt):
    self.left = 6 if self.left <= 0 and bus.hour % 6 < 0.01 else self.left - 1
    bus.run_generators(math.inf if self.left > 0 else 0.0)


def leak_each_step(self, power_kw, dt):
    Battery.step(self, power_kw, dt)
    self.energy_kwh *= 0.999


def count_the_asking(self, dt):
    self.asked += 1
    return Battery.max_charge_kw(self, dt) * (self.asked % 2)


def draw(self):
    """Needs whole numbers beyond 2**53, which the compiled engine rounds."""
    self.drawn = (int(self.drawn) + 2**60 + 7) - 2**60
    return self.drawn % 10


def draw_if_large(self, power_kw, dt):
    """Right at the size that is checked, and wrong in another lane."""
    Battery.step(self, power_kw, dt)
    if self.capacity_kwh > 300:
        self.energy_kwh *= 1 - draw(self) / 100


def bill_peak(self, power_kw):
    self.peak = max(self.peak, power_kw)
    return self.peak


@attrs.define
class Metered(DumpLoad):
    drawn: float = state()
    total: float = meter()

    def step(self, power_kw, dt):
        self.total += draw(self) * dt


@attrs.define
class CountsSteps(DumpLoad):
    hours: float = meter(unit="h")

    def step(self, power_kw, dt):
        self.hours += 1


@attrs.define
class SecondYear(Battery):
    drawn: float = state()
    hours: float = state(carry=True)

    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        self.hours += dt
        if self.hours > 200:  # the kit's year is one week
            self.energy_kwh *= 1 - draw(self) / 100


@attrs.define
class Pumped(Battery):
    capacity_kwh: float = parameter(0.0, min=0)
    volume_m3: float = parameter(1000.0, min=0)

    def start(self, dt):
        self.capacity_kwh = self.volume_m3 / 4
        super().start(dt)


def fade(self, power_kw, dt):
    self.capacity_kwh *= 1 - 2e-6 * dt
    Battery.step(self, power_kw, dt)
    self.energy_kwh = min(self.energy_kwh, self.capacity_kwh)


CALLS = itertools.count()
FAULTS = {
    "limits": {
        "overfilled": (broken(Battery, max_charge_kw=lambda s, dt: 50.0), "outside 0 to 200"),
        "below its floor": (
            broken(Battery, max_discharge_kw=lambda s, dt: 0.5 * s.energy_kwh / dt),
            "below min_soc",
        ),
        "overfilled at a size set in start": (
            broken(Pumped, max_charge_kw=lambda s, dt: 50.0),
            "outside 0 to 250",
        ),
        "negative source": (broken(PV, output_kw=lambda s, dt: -1.0), "gives -1 kW"),
        "negative load": (broken(Load, demand_kw=lambda s, dt: -1.0), "gives -1 kW"),
        "overrated set": (broken(Diesel, max_kw=lambda s, dt: 60.0), "gives 60 kW"),
        "negative fuel": (broken(Diesel, fuel_l_per_h=lambda s, kw: kw - 20), "fuel_l_per_h is"),
        "negative wear": (broken(Diesel, wear=lambda s, kwh, hours: -hours), "wear gives -"),
        "NaN room": (broken(DumpLoad, max_kw=lambda s, dt: math.nan), "max_kw gives NaN"),
        "NaN command": (
            broken(Strategy, dispatch=lambda s, bus, dt: bus.run_generators(math.nan)),
            "with NaN",
        ),
        "widened device": (
            broken(
                Strategy, dispatch=lambda s, bus, dt: setattr(bus.device("battery"), "min_soc", 0)
            ),
            "changes min_soc of 'battery'",
        ),
        "widened port": (
            broken(
                Strategy, dispatch=lambda s, bus, dt: setattr(bus.stores[0], "discharge_kw", 1e3)
            ),
            "('battery').discharge_kw: the bus works it out",
        ),
    },
    "energy": {
        "efficiency upside down": (
            broken(Battery, drawn_kw=lambda s, kw: kw * s.discharge_efficiency),
            "creates energy",
        ),
        "never charges": (broken(Battery, drawn_kw=lambda s, kw: max(0, kw)), "never raises"),
        "gain": (broken(Inverter, _efficiency=lambda s, rectifying: 1.05), "it delivers"),
        "no inverse": (broken(Inverter, output_kw=lambda s, kw, r: 0.9 * kw), "inverses"),
        "refill": (
            broken(
                Strategy,
                dispatch=lambda s, bus, dt: setattr(bus.stores[0].device, "energy_kwh", 99),
            ),
            "battery.energy_kwh: a store gains",
        ),
    },
    "size_zero": {
        "divides by its size": (
            broken(Battery, max_charge_kw=lambda s, dt: 1 - s.energy_kwh / s.capacity_kwh),
            "ZeroDivisionError: float division by zero (test_conformance.py, line",
        ),
        "gives at no size": (broken(PV, output_kw=lambda s, dt: 5.0), "must equal absence"),
        "passes at no size": (broken(Inverter, max_output_kw=lambda s, r: 9.0), "still passes"),
        "strategy divides": (
            broken(LoadFollowing, dispatch=then_follow(lambda s, b: 1 / b.stores[0].size)),
            "battery.capacity_kwh = 0",
        ),
    },
    "step_length": {
        "step without dt": (
            broken(Battery, step=lambda s, kw, dt: Battery.step(s, kw, 1.0)),
            "missing dt",
        ),
        "limit without dt": (
            broken(Battery, max_discharge_kw=lambda s, dt: Battery.max_discharge_kw(s, 1.0)),
            "discharge flat out",
        ),
        "leak by the step": (broken(Battery, step=leak_each_step), "missing dt"),
        "energy for power": (
            broken(PV, output_kw=lambda s, dt: PV.output_kw(s, dt) * dt),
            "its energy in kWh",
        ),
        "fuel by the step": (
            broken(
                Diesel,
                ["age"],
                step=add_to("age", lambda s, kw, dt: 0.01),
                fuel_l_per_h=lambda s, kw: kw * (0.25 + s.age),
            ),
            "its fuel in L",
        ),
        "meter by the step": (CountsSteps, "its meter hours"),
        "timer in steps": (broken(Strategy, ["left"], dispatch=run_for_six_steps), "in hours"),
    },
    "repeatability": {
        "unseeded": (broken(PV, output_kw=lambda s, dt: s.size * random.random()), "from a seed"),
        "shared state": (
            broken(Strategy, dispatch=lambda s, bus, dt: bus.run_generators(next(CALLS) % 11)),
            "in the next",
        ),
        "asking changes it": (
            broken(Battery, ["asked"], max_charge_kw=count_the_asking),
            "asking for its limits",
        ),
    },
    "seams": {
        "cost that is never paid": (broken(Diesel, cost_per_hour=lambda s, kw: kw), "never paid"),
        "bill keeps a peak": (broken(Diesel, ["peak"], bill_per_hour=bill_peak), "changes peak"),
        "NaN bill": (broken(Diesel, bill_per_hour=lambda s, kw: math.nan), "must be finite"),
        "energy from nothing": (
            broken(Battery, observe=lambda s, bus, dt: setattr(s, "energy_kwh", s.capacity_kwh)),
            "observe adds",
        ),
        "memory before dispatch": (
            broken(Load, ["seen"], before_dispatch=lambda s, bus, dt: setattr(s, "seen", bus.soc)),
            "before_dispatch changes seen",
        ),
    },
    "engines_agree": {
        "in a meter": (Metered, "tested.total is"),
        "in the second year": (SecondYear, "under SimPy but"),
        "in every lane": (
            broken(Strategy, ["drawn"], dispatch=lambda s, bus, dt: bus.run_generators(draw(s))),
            "under SimPy but",
        ),
        "in one lane": (broken(Battery, ["drawn"], step=draw_if_large), "capacity_kwh = 400"),
    },
}


def finding(cls, name):
    """One check alone, which is quicker than all of them."""
    return finding_of(checks_of(cls, None)[name])


def test_every_built_in_passes_with_no_warning():
    ran = skerry("check", "--json", "--strict")
    found = {v["name"]: v for v in ran.json["verdicts"]}
    kinds = "components", "strategies", "optimizers"
    assert set(found) == {name for kind in kinds for name in registry.registered(kind)}
    assert found.pop("mpc")["status"] == "skipped"  # it is slow, and has a test of its own
    assert found.pop("racing")["status"] == "skipped"  # it needs a plant, and has tests of its own
    assert {name: v["checks"] for name, v in found.items() if v["status"] != "passed"} == {}
    assert {c["status"] for v in found.values() for c in v["checks"].values()} == {"passed"}
    assert list(found["battery"]["checks"]) == list(CHECKS)
    assert ran.status == 0


@pytest.mark.parametrize(
    ("name", "fault"), [(name, fault) for name, faults in FAULTS.items() for fault in faults]
)
def test_each_check_bites(name, fault):
    cls, words = FAULTS[name][fault]
    found = finding(cls, name)
    assert found.status == "failed"
    assert words in found.message


@pytest.mark.parametrize(
    ("cls", "words"),
    [
        (broken(Battery, drawn_kw=lambda s, kw: kw), "charge_efficiency is 0.95, but"),
        (broken(Diesel, fuel_l_per_h=lambda s, kw: 0.01 * kw), "more than the fuel holds"),
    ],
)
def test_doubtful_energy_is_a_warning(cls, words):
    found = finding(cls, "energy")
    assert found.status == "warning"
    assert words in found.message


@pytest.mark.parametrize("cls", [broken(Battery, step=fade), Pumped], ids=["fades", "pumped"])
def test_a_store_may_set_its_own_capacity(cls):
    assert {found.status for found in check(cls).findings.values()} == {"passed"}


def test_code_that_does_not_compile_is_a_warning_unless_strict():
    cls = broken(LoadFollowing, dispatch=then_follow(lambda s, bus: str(bus.soc)))
    verdict = check(cls)
    assert verdict
    assert verdict.findings["engines_agree"].status == "skipped"
    with pytest.raises(AssertionError, match=r"compiles warning: .*line \d+.*calls str"):
        assert_conforms(cls, strict=True)


def test_code_that_works_lane_by_lane_is_a_warning():
    cls = broken(Diesel, fuel_l_per_h=lambda s, kw: 0.3 * kw**1.1)
    found = finding(cls, "stays_vector")
    assert found.status == "warning"
    assert "test_conformance.py, line" in found.message


def test_a_class_that_does_not_run_fails_once_and_says_where():
    verdict = check(broken(Battery, step=lambda s, kw, dt: s.volts))
    assert not verdict
    assert repr(verdict).splitlines()[1].startswith("  runs failed: AttributeError")
    assert len(repr(verdict).splitlines()) == 2
    with pytest.raises(AssertionError, match="Give it max_charge_kw, max_discharge_kw"):
        assert_conforms(Storage)
    with pytest.raises(InputError, match="takes a device, a strategy or an optimizer"):
        check("battery")


def test_what_could_not_be_checked_has_not_passed():
    @attrs.define
    class Tidal(Source):
        rated_kw: float = parameter(min=0)
        harbour: str = parameter()

        def profile(self, site):
            return np.ones(site.steps)

    with pytest.raises(AssertionError, match="harbour: has no default"):
        assert_conforms(Tidal)
    assert_conforms(Tidal(rated_kw=5, harbour="Lampaul"), strict=True)
    assert "size zero" in repr(check(Battery(capacity_kwh=0)))


def test_a_strategy_is_tried_on_the_plant_given():
    cls = broken(Strategy, dispatch=lambda s, bus, dt: bus.run_generators(1 / len(bus.stores)))
    plant = Plant({"load": Load(kw=[5] * 24), "diesel": Diesel(rated_kw=9)})
    assert "ZeroDivisionError" in check(cls, plant).findings["runs"].message


@attrs.define
class Follower(Source):
    """Gives what its partner, the plant's `pump`, asked for in the last step."""

    rated_kw: float = parameter(min=0)
    last_kw: float = state()

    def profile(self, site):
        return np.ones(site.steps)

    def observe(self, bus, dt):
        self.last_kw = -bus.port("pump").power_kw

    def output_kw(self, dt):
        return min(self.rated_kw, self.last_kw)


def test_a_device_is_tried_with_its_partners_in_the_plant_given():
    follower, pump = Follower(rated_kw=3), Load(kw=[5, 2] * 12)
    assert "no device 'pump'" in check(follower).findings["runs"].message
    plant = Plant({"pump": pump, "diesel": Diesel(rated_kw=9), "turbine": follower})
    assert_conforms(follower, plant, strict=True)


def test_a_device_keeps_its_name_and_place_or_else_joins_the_plant():
    own = Battery(capacity_kwh=7)
    case = Case(Plant({"load": Load(kw=[5] * 24), "own": own}, LoadFollowing()))
    for subject, names in (own, ["load", "own"]), (attrs.evolve(own), ["tested", "load", "own"]):
        plant = trial_of(subject, case).case.plant
        assert (list(plant.components), plant.strategy) == (names, LoadFollowing())
    cls, words = broken(Battery, max_charge_kw=lambda s, dt: 99.0), "outside 0 to 7"
    case = Case(Plant({"load": Load(kw=[5] * 24), "own": cls(capacity_kwh=7)}))
    assert words in finding_of(checks_of(cls, case)["limits"]).message


def test_a_partner_is_not_made_larger_than_its_quotes():
    diesel = Diesel(rated_kw=9, cost=Cost(capital_curve=[(5, 900), (10, 1500)]))
    case = Case(Plant({"load": Load(kw=[5] * 24), "diesel": diesel}))
    assert finding_of(checks_of(Load, case)["engines_agree"]).status == "passed"


def test_a_bill_may_not_change_an_array_in_place():
    @attrs.define
    class Tallying(Diesel):
        tally: np.ndarray = state(None)

        def start(self, dt):
            super().start(dt)
            self.tally = np.zeros(2)

        def bill_per_hour(self, power_kw):
            self.tally[0] += 1
            return 0.0

    assert "bill_per_hour changes tally" in finding(Tallying, "seams").message


PLUGIN = """
import attrs
from skerry.components import Battery

@attrs.define
class Bottomless(Battery):
    def max_charge_kw(self, dt):
        return self.capacity_kwh

@attrs.define
class Chatty(Battery):
    def start(self, dt):
        super().start(dt)
        print("started")
"""


def test_the_command_checks_a_file_or_names(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN)
    ran = skerry("check", path)
    assert ran.status == 1
    assert "bottomless: failed\n  limits failed:" in ran.out
    assert "chatty: warning\n  compiles warning:" in ran.out
    assert skerry("check", "Chatty", "--plugin", path).status == 0
    assert skerry("check", "chatty", "--plugin", path, "--strict").status == 1


def test_the_command_checks_a_study(tmp_path):
    ran = skerry("check", write_study(tmp_path), "--json")
    assert ran.status == 0, ran.out
    names = [verdict["name"] for verdict in ran.json["verdicts"]]
    assert (names[0], names[-1]) == ("hut (load)", "strategy (cycle_charging)")


def test_the_command_refuses_what_it_cannot_check(tmp_path):
    (tmp_path / "empty.py").touch()
    for target, words in (("batery", "Did you mean"), (tmp_path / "empty.py", "defines no device")):
        ran = skerry("check", target)
        assert (ran.status, words in ran.err) == (2, True)
