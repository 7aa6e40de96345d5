"""A member of a user's class keeps its meaning where Skerry took the same name later.

At a release, run this file as a script with the release's name, to record its members.
"""

import functools
import importlib.util
import itertools
import json
import sys
from pathlib import Path

import attrs
import cloudpickle
import numpy as np
import pytest
from plants import ENGINES, run, three_days
from samples import SAMPLES, partners

from skerry.components import PV, Battery, Diesel, Load
from skerry.framework import InputError, Plant, Problem, Site, parameter, registry, simulate, state
from skerry.framework.core import later_members
from skerry.framework.core.fields import Model
from skerry.framework.core.inheritance import is_ours
from skerry.framework.core.name_clashes import BUILT_IN
from skerry.framework.search import Range, minimize
from skerry.strategies import LoadFollowing


@attrs.define
class OldSet(Diesel):
    fuel_table: tuple = parameter((2.0, 4.0, 8.0))
    must_run: bool = parameter(True)
    max_export_kw: float = parameter(5.0)
    switch: bool = parameter(True)
    bill_per_hour: float = parameter(3.0)

    def fuel_l_per_h(self, power_kw):
        line = super().fuel_l_per_h(power_kw)
        return line + np.interp(power_kw / self.rated_kw, (0, 0.5, 1), self.fuel_table)


@attrs.define
class OldLoad(Load):
    priority: str = parameter("high")
    appliances: int = parameter(2)
    cut_below_soc: float = parameter(0.9)

    def demand_kw(self, dt):
        return super().demand_kw(dt) * self.appliances * (self.cut_below_soc > 0)


@attrs.define
class OldStore(Battery):
    seen: float = state()

    def observe(self, power_kw):
        self.seen += power_kw

    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        self.observe(power_kw)


@attrs.define
class OldRule(LoadFollowing):
    def advise(self, bus):
        return bus.shortfall_kw

    def review(self, bus, dt):
        return self.advise(bus)

    def dispatch(self, bus, dt):
        bus.run_generators(self.review(bus, dt))


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("engine", ENGINES)
def test_older_members_keep_their_own_meaning(engine):
    devices = {
        "a": OldLoad(kw=[5, 0, 10]),
        "b": Load(kw=[0, 0, 20]),
        "store": OldStore(capacity_kwh=10, initial_soc=0.2),
        "set": OldSet(rated_kw=20, fuel_intercept=0, fuel_slope=0.1),
    }
    result = simulate(Plant(devices, OldRule()), engine=engine)
    assert result.timeseries.set_kw.tolist() == [10, 0, 20]
    assert result.metrics.fuel_l == pytest.approx((5 + 10) * 8760 / 3)
    assert result.metrics["b.lpsp"] == pytest.approx(0.5)
    assert codes(result).count("name_taken") == 10 and result.metrics.bills == 0
    problem = Problem(Plant(devices, OldRule()), vary={"set.rated_kw": [20, 30]}, engine=engine)
    assert problem({"set.rated_kw": 20}).differences(result.metrics) == []


def test_a_tracker_of_ones_own_is_not_counted_twice():
    @attrs.define
    class Old(PV):
        tracking: str = parameter("single_axis")

        def profile(self, site):
            return super().profile(site) * (1.2 if self.tracking == "single_axis" else 1)

    @attrs.define
    class NewDefault(PV):
        tracking: str = parameter("single_axis")

    site = Site.from_file("sample:greensboro").resolve()
    fixed, tracked = (PV(rated_kw=1, tracking=t).profile(site) for t in ("fixed", "single_axis"))
    assert Old(rated_kw=1).profile(site) == pytest.approx(1.2 * fixed)
    assert NewDefault(rated_kw=1).profile(site) == pytest.approx(tracked)


def test_a_method_that_is_never_called_gets_a_warning():
    class Misspelt(Battery):
        def bill_per_hr(self, power_kw):
            return 1.0

        def describe(self):
            return "a helper"

    class Misplaced(LoadFollowing):
        def observe(self, bus, dt):
            pass

    plant = Plant({"load": Load(kw=[1]), "store": Misspelt(capacity_kwh=5)}, Misplaced())
    assert codes(simulate(plant)).count("never_called") == 2


# Every name that is newer than a release, as every kind of member

VALUE = '("own", 7.0)'
KINDS = {
    "parameter": ("{}: tuple = parameter(" + VALUE + ")", "self.{}"),
    "state": ("{}: tuple = state(" + VALUE + ")", "self.{}"),
    "constant": ("{} = " + VALUE, "self.{}"),
    "property": ("@property\n    def {}(self):\n        return " + VALUE, "self.{}"),
    "method": ("def {}(self):\n        return " + VALUE, "self.{}()"),
}
HOOKS = {
    "components": "step(self, power_kw, dt)",
    "strategies": "dispatch(self, bus, dt)",
    "optimizers": "check(self)",
}
ARGUMENTS = SAMPLES | {
    "load": {"daily_kw": [10] * 24},
    "profile_source": {"rated_kw": 10, "per_kw": [0.5] * 72},
    "dc_link": {"capacitance_f": 0.01, "voltage_v": 400},
}
CURE = (
    "Skerry's code took a user's member of this name for its own. Where the name is held in a "
    "variable, use built_in(model, name) or built_in_name(cls, name) of core/name_clashes.py."
)


def built_ins(kind):
    """The registered classes that have gained a member since they were first released."""
    known = registry.registered(kind).items()
    return {n: cls for n, cls in known if is_ours(cls) and later_members.later_names(cls)}


def older_subclass(parent, names, kinds, folder):
    """A subclass with a member of its own under each name, which adds them up in a meter."""
    turns = itertools.repeat(kinds) if isinstance(kinds, str) else kinds
    forms = {
        name: KINDS["state" if (name[0], kind) == ("_", "parameter") else kind]  # "_x" is no key
        for name, kind in zip(names, turns, strict=False)
    }
    hook = HOOKS[parent.registry_kind]
    lines = [
        "import attrs",
        "from skerry.framework import meter, parameter, state",
        f"from {parent.__module__} import {parent.__name__}",
        f"@attrs.define\nclass Older({parent.__name__}):",
        "    own_total: float = meter(each=True)",
        *(f"    {forms[name][0].format(name)}" for name in names),
        f"    def {hook}:",
        f"        super().{hook.replace('self, ', '').replace('self', '')}",
        "        self.own_total = 0.0",
        *(f"        self.own_total += {forms[name][1].format(name)}[1]" for name in names),
    ]
    path = folder / f"older_{len(list(folder.iterdir()))}.py"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.Older


def outcome(classes, engine="simpy"):
    """The metrics of a small plant with an object of each class, given by its registered name."""
    devices = {
        "village": Load(daily_kw=[20] * 12 + [45] * 12),
        "sun": PV(rated_kw=60),
        "store": Battery(capacity_kwh=80),
        "set": Diesel(rated_kw=30),
    }
    strategy = LoadFollowing()
    for name, cls in classes.items():
        if cls.registry_kind == "strategies":
            strategy = cls()
        else:
            devices[name] = cls(**ARGUMENTS[name])
    devices |= partners(*(ARGUMENTS[name].get("tank") for name in classes if name in ARGUMENTS))
    metrics = simulate(Plant(devices, strategy), SITE, engine=engine).metrics
    return {name.replace(BUILT_IN, ""): value for name, value in metrics.to_dict().items()}


SITE = three_days()


def assert_same(found, expected, owners):
    """`owners` gives the number of members of its own that each older subclass adds up."""
    own = {f"{owner}.own_total": 7.0 * count * 8760 / 72 for owner, count in owners.items()}
    assert found == pytest.approx(expected | own, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", [*built_ins("components"), *built_ins("strategies")])
def test_every_later_name_keeps_the_users_meaning(name, tmp_path):
    parent = (built_ins("components") | built_ins("strategies"))[name]
    owner = name if parent.registry_kind == "components" else "strategy"
    expected, later = outcome({name: parent}), sorted(later_members.later_names(parent))

    def works(names, kind):
        older = older_subclass(parent, names, kind, tmp_path)
        try:
            assert_same(outcome({name: older}), expected, {owner: len(names)})
        except Exception:
            return False
        return True

    for kind in KINDS:
        if not works(later, kind):
            culprits = [one for one in later if not works([one], kind)] or later
            older = older_subclass(parent, culprits, kind, tmp_path)
            print(f"{parent.__name__}, with the {kind} {culprits}: {CURE}")
            assert_same(outcome({name: older}), expected, {owner: len(culprits)})


def covering(classes):
    """Few of these classes, among which every later member occurs."""
    chosen, seen = {}, set()
    for name, cls in sorted(classes.items(), key=lambda x: -len(later_members.later_names(x[1]))):
        if later_members.later_names(cls) - seen:
            chosen[name] = cls
            seen |= later_members.later_names(cls)
    return chosen


def test_every_later_name_keeps_the_users_meaning_when_compiled(tmp_path):
    """The names take the kinds by turns, since a compilation for each kind would take long."""
    quick = {n: cls for n, cls in built_ins("strategies").items() if not getattr(cls, "slow", 0)}
    kinds = itertools.cycle(KINDS)
    for strategy in covering(quick).items():
        parents = covering(built_ins("components")) | dict([strategy])
        later = {name: sorted(later_members.later_names(cls)) for name, cls in parents.items()}
        older = {n: older_subclass(cls, later[n], kinds, tmp_path) for n, cls in parents.items()}
        owners = {"strategy" if n == strategy[0] else n: len(names) for n, names in later.items()}
        assert_same(outcome(older, "compiled"), outcome(parents), owners)


@pytest.mark.parametrize("kind", KINDS)
def test_every_later_name_of_an_optimizer_keeps_the_users_meaning(kind, tmp_path):
    def best(optimizer):
        space = {"x": Range(-1, 1, step=0.1)}
        return minimize(lambda x: (x - 0.3) ** 2, space, optimizer, 20).history

    for parent in covering(built_ins("optimizers")).values():
        later = sorted(later_members.later_names(parent))
        optimizer = older_subclass(parent, later, kind, tmp_path)()
        assert optimizer.own_total == 7.0 * len(later)
        assert repr(best(optimizer)) == repr(best(parent()))


def test_the_record_in_the_package_has_every_release():
    for path in Path(__file__).parents[2].glob("released/*.json"):
        shipped = later_members.releases()[path.stem]
        for name, members in json.loads(path.read_text("utf-8")).get("members", {}).items():
            if "check" in members and (cls := name.partition(":")[2]) in shipped:
                assert [member for member in shipped[cls] if member[0] != "_"] == members


# Members that look like Skerry's


@attrs.define
class Hired(Diesel):
    on_site: bool = parameter(False)
    tallies: int = parameter(0)
    may_run_now: bool = state(False)

    def may_run(self):
        return False

    def series(self, site):
        return {**super().series(site), "may_run_now": site.hour > 1}

    def max_kw(self, dt):
        return self.rated_kw / (2 if self.may_run_now else 1)


def test_both_meanings_work_side_by_side():
    hired = Hired(rated_kw=10, may_run=[1, 0] + [1] * 22, tallies=3)
    assert (hired.on_site, hired.tallies, hired.may_run()) == (False, 3, False)
    for device in hired, cloudpickle.loads(cloudpickle.dumps(hired)):
        result = run([10] * 3, hired=device)
        assert result.timeseries.hired_kw.tolist() == [10, 0, 5]
        assert result.metrics.generator_kwh == pytest.approx(5 * 8760)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_field_of_ones_own_can_be_searched(engine):
    @attrs.define
    class Thirsty(Diesel):
        used_hours: float = parameter(1.0)

        def fuel_l_per_h(self, power_kw):
            return self.used_hours

    plant = Plant({"load": Load(kw=[5]), "set": Thirsty(rated_kw=10)})
    problem = Problem(plant, vary={"set.used_hours": [1, 2]}, engine=engine)
    assert problem({"set.used_hours": 2}).fuel_l == 2 * 8760


@attrs.define
class Supply(Diesel):
    """Overrides, on purpose, members that are newer than the first release."""

    on_site = False
    must_run: float = parameter(1.0)
    paid: float = state()

    @property
    def used_life(self):
        return 0.0

    def tallies(self):
        return super().tallies() | {"co2_kg": ("energy_kwh", 2.0)}

    def bill_per_hour(self, kw):
        return 0.5 * kw

    def step(self, power_kw, dt):
        self.paid += self.bill_per_hour(power_kw) * dt


def test_an_override_that_is_meant_takes_effect():
    result = run([0], supply=Supply(rated_kw=10, min_load=0.4))
    metrics = result.metrics
    assert (metrics.generator_kwh, metrics.bills, metrics.co2_kg) == (0, 2 * 8760, 8 * 8760)
    assert "name_taken" not in codes(result)


@attrs.define
class Permitted(Diesel):
    def may_run(self):
        return 1.0

    def tallies(self):
        return 2.0

    def max_kw(self, dt):
        return self.may_run() + self.tallies()


@attrs.define
class Licensed(Permitted):
    def may_run(self):
        return super().may_run() + 1.0

    def tallies(self):
        return super().tallies() + 1.0


@attrs.define(slots=False)
class Unslotted(Diesel):
    used_life: float = parameter(2.0)
    must_run_now: float = state(3.0)

    def max_kw(self, dt):
        return self.used_life + self.must_run_now


class Undeclared(Diesel):
    def start(self, dt):
        self.tallies = 2.0
        self.used_life = 3.0

    def max_kw(self, dt):
        return self.tallies + self.used_life


@pytest.mark.parametrize("cls", [Licensed, Unslotted, Undeclared])
def test_other_ways_to_write_a_member_keep_their_meaning(cls):
    assert run([9], set=cls(rated_kw=10)).metrics.generator_kwh == 5 * 8760


def test_a_cached_property_keeps_its_meaning():
    @attrs.define
    class Cached(Diesel):
        @functools.cached_property
        def on_site(self):
            return 0

        @functools.cached_property
        def used_hours(self):
            return 5

        def max_kw(self, dt):
            return self.on_site + self.used_hours

    plant = Plant({"load": Load(kw=[9]), "set": Cached(rated_kw=10)})
    assert simulate(plant).metrics.generator_kwh == 5 * 8760


def test_a_member_that_may_have_either_meaning_is_refused():
    class Either(Diesel):
        on_site = False

        def max_kw(self, dt):
            return self.rated_kw if self.on_site else 0.5 * self.rated_kw

    with pytest.raises(InputError, match="on_site: Either both gives and reads it"):
        Either(rated_kw=10)


def all_models(cls=Model):
    yield cls
    for child in cls.__subclasses__():
        yield from all_models(child)


if __name__ == "__main__":
    import skerry.app.cli  # noqa: F401

    for kind in HOOKS:
        registry.registered(kind)
    public = {c.__name__: c for c in all_models() if is_ours(c) and c.__name__[0] != "_"}
    record = json.loads(later_members.RECORD.read_text("utf-8"))
    record[sys.argv[1]] = {
        name: " ".join(sorted(later_members.members(public[name]))) for name in sorted(public)
    }
    later_members.RECORD.write_text(json.dumps(record, indent=0) + "\n", "utf-8")
