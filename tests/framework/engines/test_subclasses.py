"""Subclasses as people write them give the right numbers, or are refused."""

import dataclasses
import functools
import pickle
from typing import Any, NamedTuple

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, lossless, run
from pytest import approx

from skerry.components import Battery, Diesel, Load
from skerry.framework import Cost, Economics, InputError, Plant, Problem, simulate, state
from skerry.strategies import LoadFollowing

LOAD = [10, 30, 20, 5, 40, 15]
SIZES = {"battery.capacity_kwh": [42, 100, 304]}


def plant(strategy=None, **devices):
    usual = {"load": Load(kw=LOAD), "battery": lossless(100), "diesel": genset(50)}
    return Plant(usual | devices, strategy or LoadFollowing())


class Limited(Battery):
    limit_kw = 100.0

    def __init__(self, limit_kw=100.0, **fields):
        super().__init__(**fields)
        self.limit_kw = limit_kw

    def max_discharge_kw(self, dt):
        return min(self.limit_kw, super().max_discharge_kw(dt))


def test_an_attribute_that_is_not_a_field_is_simulated_and_never_lost_in_a_search():
    battery = Limited(3, capacity_kwh=100)
    assert run([10], battery=battery).timeseries.battery_kw.tolist() == [3]
    assert pickle.loads(pickle.dumps(battery)).limit_kw == 3
    with pytest.raises(InputError, match=r"battery\.limit_kw: comes out differently"):
        Problem(plant(battery=battery), vary=SIZES)


def test_a_field_that_is_converted_again_and_again_is_not_searched():
    @attrs.define
    class Percent(Battery):
        loss: float = attrs.field(default=5, converter=lambda percent: percent / 100)

    with pytest.raises(InputError, match=r"battery\.loss: comes out differently"):
        Problem(plant(battery=Percent(capacity_kwh=1)), vary=SIZES)


def test_a_default_that_attrs_would_pass_over_is_refused():
    class Undecorated(Battery):
        min_soc: float = 0.9

    @attrs.define
    class Unannotated(Battery):
        min_soc = 0.9

    class Deep:
        min_soc = 0.9

    @attrs.define
    class Mixed(Deep, Battery):
        pass

    class Undeclared(Battery):
        heat: float = state()

    for cls in Undecorated, Unannotated, Mixed, Undeclared:
        with pytest.raises(InputError, match=r"(min_soc|heat): .* would have no effect"):
            cls(capacity_kwh=1)

    @attrs.define
    class Mended(Unannotated):
        min_soc: float = 0.8

    assert Mended(capacity_kwh=1).min_soc == 0.8


@attrs.define
class Capped(Battery):
    def max_discharge_kw(self, dt):
        return min(self.limit_kw, super().max_discharge_kw(dt))


@attrs.define
class Cached(Capped):
    @functools.cached_property
    def limit_kw(self):
        return self.capacity_kwh / 50

    def check(self):
        assert self.limit_kw >= 0


@attrs.define
class SetByCheck(Capped):
    limit_kw: float = state()

    def check(self):
        self.limit_kw = self.capacity_kwh / 50


@attrs.define
class InModules(Battery):
    def __attrs_post_init__(self):
        self.capacity_kwh = 10.0 * round(self.capacity_kwh / 10)


@attrs.define
class Floored(Battery):
    changes_with_years = True

    def condition(self, year, age_years):
        return max(0.8, 1 - 0.05 * age_years)


@attrs.define
class Discounted(Cost):
    def quantity(self, size):
        return size**0.8 if size > 50 else size


@attrs.define
class Tabled(Capped):
    limits: dict = attrs.Factory(lambda: {"kw": 1.0})

    @property
    def limit_kw(self):
        return self.limits["kw"]


class Pair(NamedTuple):
    share: float


@dataclasses.dataclass
class Record:
    share: float


@attrs.define
class Composed(Capped):
    member: Any = None

    @property
    def limit_kw(self):
        return self.member.share * self.capacity_kwh


@pytest.mark.parametrize(
    ("cls", "fields", "vary", "engine"),
    [
        (Cached, {}, SIZES, "simpy"),
        (SetByCheck, {}, SIZES, "compiled"),
        (InModules, {}, SIZES, "compiled"),
        (Floored, {"life_cycles": 3000}, SIZES, "compiled"),
        (Battery, {"cost": Discounted(capital=100)}, SIZES, "simpy"),
        (Tabled, {}, {"battery.limits.kw": [1, 5, 9]}, "compiled"),
        (Composed, {"member": Pair(0.02)}, SIZES, "compiled"),
        (Composed, {"member": Record(0.02)}, SIZES, "compiled"),
    ],
)
def test_a_search_gives_what_simulate_gives(cls, fields, vary, engine):
    economics = Economics(years=6)
    problem = Problem(plant(battery=cls(capacity_kwh=100, **fields)), None, economics, vary=vary)
    points = problem.space.grid(0, 3)
    plants = [problem.build(problem.design(point)).plant for point in points]
    expected = [simulate(each, None, economics).metrics.npc for each in plants]
    assert len(set(expected)) == 3
    assert problem.evaluate(points, ["npc"])["npc"] == approx(expected, rel=1e-9)
    assert problem.engine == engine


def test_an_ageing_generator_loses_output_and_not_whole_sets():
    @attrs.define
    class Ageing(Diesel):
        changes_with_years = True

        def condition(self, year, age_years):
            return 0.9**age_years

    result = run([50], economics=Economics(years=2), diesel=Ageing(rated_kw=50, min_load=1))
    assert result.yearly.lpsp.tolist() == approx([0, 0.1])


def test_a_life_that_start_works_out_is_the_one_priced():
    @attrs.define
    class Warm(Battery):
        cycles: float = state()
        life_field = "cycles"

        def start(self, dt):
            super().start(dt)
            self.cycles = 500.0

    fields = {"capacity_kwh": 100, "cost": Cost(capital=100)}
    expected = run(LOAD, battery=Battery(life_cycles=500, **fields)).metrics.npc
    assert run(LOAD, battery=Warm(**fields)).metrics.npc == approx(expected)


def test_the_state_of_charge_follows_a_capacity_that_fades_within_a_run():
    @attrs.define
    class Shrinking(Battery):
        def step(self, power_kw, dt):
            self.energy_kwh = self.capacity_kwh = self.capacity_kwh / 2

    class Gauge(LoadFollowing):
        def dispatch(self, bus, dt):
            bus.run_generators(bus.soc)

    result = run([9, 9], Gauge(), battery=Shrinking(capacity_kwh=8), diesel=genset(5))
    assert result.timeseries.diesel_kw.tolist() == [1, 1]


@pytest.mark.parametrize("engine", ENGINES)
def test_what_costs_would_not_follow_is_refused(engine):
    class Tariff(LoadFollowing):
        def dispatch(self, bus, dt):
            bus.device("diesel").fuel_price = 2.0 if bus.hour == 1 else 1.0

    class Dearer(Diesel):
        def start(self, dt):
            self.cost.capital = 5.0

    class Derated(Diesel):
        def series(self, site):
            return {"rated_kw": self.rated_kw * np.linspace(0.5, 1, site.steps)}

    for field, refused in {
        "fuel_price": plant(Tariff()),
        "capital": plant(diesel=Dearer(rated_kw=50)),
        "rated_kw": plant(diesel=Derated(rated_kw=50)),
    }.items():
        with pytest.raises(InputError, match=field):
            simulate(refused, engine=engine)
