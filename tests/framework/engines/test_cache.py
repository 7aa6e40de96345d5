"""A kernel is used again wherever it would come out the same, and nowhere else."""

import enum
import functools
import gc
import sys
import types
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import attrs
import numpy as np
import pytest
from plants import assert_agree, genset, lossless, sun, three_days

from skerry.components import PV, Battery, Load
from skerry.framework import (
    InputError,
    Plant,
    Problem,
    Source,
    Strategy,
    meter,
    parameter,
    simulate,
)
from skerry.framework.engines.compiler import cache
from skerry.framework.planning import sensitivity
from skerry.strategies import Predictive

HOURS = 8760


@pytest.fixture
def made(monkeypatch):
    """The plants that are translated, with a cache that starts empty."""
    roots, kernel = [], cache.Kernel

    def counted(**arguments):
        roots.append(weakref.ref(arguments["root"]))
        return kernel(**arguments)

    monkeypatch.setattr(cache, "_translations", [])
    monkeypatch.setattr(cache, "Kernel", counted)
    return roots


def village(pv_kw=6.0, kwh=4.0, **fields):
    return {
        "load": Load(kw=[3, 1, 2, 4]),
        "pv": sun([0, pv_kw, 2, 0]),
        "battery": lossless(kwh, **fields),
        "diesel": genset(5),
    }


@attrs.define
class Adder(Strategy):
    """Adds up what its function gives."""

    term: Any = parameter()
    own: Any = parameter(None)
    total: float = meter()

    def dispatch(self, bus, dt):
        self.total += self.term(self, int(bus.hour))


class Row(NamedTuple):
    first: float
    TABLE = [1.0]  # noqa: RUF012


class Parent:
    TABLE = [1.0]  # noqa: RUF012
    SCALE = 1.0

    def value(self):
        return 1.0

    @property
    def level(self):
        return 1.0


class Child(Parent):
    def inherited(self):
        return super().TABLE[0]


class Mode(enum.Enum):
    LOW = (1.0,)
    HIGH = (3.0,)

    def __init__(self, gain):
        self.gain = gain


class Scaled(dict):
    def __getitem__(self, key):
        return NUMBER


@attrs.frozen
class Key:
    number: int


def helper(x=1.0, *, y=1.0):
    return x * y


def two(self):
    return 2.0


def closure():
    kept = 1.0

    def term(s, hour):
        return kept

    return term


NUMBER, ARRAY, NESTED = 1.0, np.ones(3), {"rows": [[1.0, 1.0, 1.0]]}
THING, SETTINGS, MODULE = Child(), types.SimpleNamespace(gain=1.0), types.ModuleType("settings")
THING.gain = MODULE.gain = 1.0
ROW, SCALED, CLOSURE = Row(0.0), Scaled(), closure()
LOOKUP, PARTIAL, FUNCTION = NESTED.get, functools.partial(helper, y=1.0), np.fabs
KEY, BY_KEY = Key(1), {Key(1): 1.0, Key(2): 2.0}
UFUNC = np.frompyfunc(lambda x: NUMBER, 1, 1)
GRID = np.array([[0.0, 0.0, 2.0], [1.0, 0.0, 0.0]])
HERE = sys.modules[__name__]


def put(owner, name, value):
    return lambda patch: patch.setattr(owner, name, value, raising=False)


def put_item(owner, key, value):
    def change(patch):
        before = np.copy(owner[key]) if owner is ARRAY else owner[key]
        owner[key] = value
        return functools.partial(owner.__setitem__, key, before)

    return change


CHANGES = {
    "a global": (lambda s, h: NUMBER, put(HERE, "NUMBER", 2.0)),
    "an array, in place": (lambda s, h: ARRAY[h], put_item(ARRAY, slice(None), 2.0)),
    "an array's shape": (lambda s, h: GRID[1, 0], put(HERE, "GRID", GRID.reshape(3, 2))),
    "a list in a dict": (lambda s, h: NESTED["rows"][0][h], put_item(NESTED["rows"], 0, [2.0] * 3)),
    "a bound method": (lambda s, h: LOOKUP("rows")[0][h], put_item(NESTED, "rows", [[2.0] * 3])),
    "a closure": (CLOSURE, put(CLOSURE.__closure__[0], "cell_contents", 2.0)),
    "a default": (lambda s, h: helper(), put(helper, "__defaults__", (2.0,))),
    "a keyword default": (lambda s, h: helper(), put_item(helper.__kwdefaults__, "y", 2.0)),
    "a partial": (lambda s, h: PARTIAL(), put_item(PARTIAL.keywords, "y", 2.0)),
    "a ufunc": (lambda s, h: FUNCTION(1.0) ** 1, put(HERE, "FUNCTION", np.exp2)),
    "a hidden built-in": (lambda s, h: abs(1.0), put(HERE, "abs", np.exp2)),
    "a global's field": (lambda s, h: THING.gain, put(THING, "gain", 2.0)),
    "a namespace": (lambda s, h: SETTINGS.gain, put(SETTINGS, "gain", 2.0)),
    "a module": (lambda s, h: MODULE.gain, put(MODULE, "gain", 2.0)),
    "a parent's attribute": (lambda s, h: THING.SCALE, put(Parent, "SCALE", 2.0)),
    "a class's list": (lambda s, h: Child.TABLE[0], put_item(Parent.TABLE, 0, 2.0)),
    "a list through super": (lambda s, h: THING.inherited(), put_item(Parent.TABLE, 0, 2.0)),
    "a named tuple's class": (lambda s, h: ROW.TABLE[0], put_item(Row.TABLE, 0, 2.0)),
    "a new override": (lambda s, h: THING.value(), put(Child, "value", two)),
    "a property": (lambda s, h: THING.level, put(Parent, "level", property(two))),
    "a new field": (lambda s, h: getattr(THING, "extra", 1.0), put(THING, "extra", 2.0)),
    "an enum's field": (lambda s, h: Mode.LOW.gain, put(Mode.LOW, "gain", 2.0)),
    "an enum that varies": (
        lambda s, h: (Mode.LOW if h >= 0 else Mode.HIGH).gain,
        put(Mode.LOW, "gain", 2.0),
    ),
    "weights in a product": (
        lambda s, h: np.array([1.0, h, -h]) @ ARRAY,
        put_item(ARRAY, slice(None), 2.0),
    ),
    "an object as a key": (lambda s, h: BY_KEY[KEY], put(HERE, "KEY", Key(2))),
    "a dict with code": (lambda s, h: SCALED["a"], put(HERE, "NUMBER", 2.0)),
    "a ufunc of Python": (lambda s, h: UFUNC(0), put(HERE, "NUMBER", 2.0)),
}


def adding(term, **fields):
    return Plant({"load": Load(kw=[1, 1, 1])}, Adder(term=term, **fields))


def total(plant):
    result = simulate(plant, engine="compiled")
    assert result.engine == "compiled"
    return result.metrics["strategy.total"]


@pytest.mark.parametrize(("term", "change"), CHANGES.values(), ids=CHANGES)
def test_a_change_in_what_was_read_is_seen(term, change, monkeypatch, request):
    plant = adding(term)
    problem = Problem(plant, vary={"load.count": [1, 2]}, engine="compiled")

    def both():
        return total(plant), problem({"load.count": 1})["strategy.total"]

    assert both() == pytest.approx((HOURS, HOURS))
    if undo := change(monkeypatch):
        request.addfinalizer(undo)
    assert both() == pytest.approx((2 * HOURS, 2 * HOURS))


def test_a_class_that_is_defined_again_under_its_name_is_another_class():
    def defined(gain):
        @attrs.define
        class Twice(Adder):
            GAIN = gain

        return Plant({"load": Load(kw=[1])}, Twice(term=gain_of))

    def gain_of(s, hour):
        return s.GAIN

    assert [total(defined(gain)) for gain in (1.0, 2.0)] == [HOURS, 2 * HOURS]


def test_weights_in_a_field_may_be_trained_in_place():
    weights = np.ones(3)
    plant = adding(lambda s, hour: s.own[hour], own=weights)
    problems = [
        Problem(plant, vary={"load.count": [1, 2]}, engine=e) for e in ("compiled", "simpy")
    ]
    for value in 1, 2:
        weights[:] = value
        compiled, reference = (p({"load.count": 1})["strategy.total"] for p in problems)
        assert total(plant) == pytest.approx(value * HOURS)
        assert compiled == reference


@attrs.define
class Tabled(Source):
    rated_kw: float = parameter(1.0)
    row: float = parameter(0.0)

    def profile(self, site):
        return ARRAY[int(self.row)]


@pytest.mark.parametrize("row", [0, 1])
def test_a_problem_sees_a_table_that_a_series_was_made_from(row, monkeypatch):
    plant = Plant({"load": Load(kw=[5, 5]), "source": Tabled(rated_kw=1)})
    problem = Problem(plant, vary={"source.row": [0, 1]}, engine="compiled")
    assert problem({"source.row": row}).lpsp == pytest.approx(0.8)
    monkeypatch.setattr(HERE, "ARRAY", np.where(np.arange(2) == row, 2.0, 1.0))
    assert problem({"source.row": row}).lpsp == pytest.approx(0.6)


@attrs.define
class Foreseen(Load):
    gain: Any = parameter((1.0,))


def test_a_field_that_is_read_from_a_copy_for_another_step_is_seen():
    @attrs.define
    class Ahead(Adder):
        def dispatch(self, bus, dt):
            self.total += bus.ahead(1).device("load").gain[0]

    plants = (Plant({"load": Foreseen(kw=[1, 1], gain=[x])}, Ahead(term=0)) for x in (1.0, 2.0))
    assert [total(plant) for plant in plants] == [HOURS, 2 * HOURS]


def test_other_numbers_and_series_need_no_translation(made):
    for pv_kw, kwh, efficiency in (6, 4, 0.9), (9, 1.5, 0.8), (2.5, 30, 1.0):
        plant = Plant(village(pv_kw, kwh, charge_efficiency=efficiency))
        assert_agree(simulate(plant), simulate(plant, engine="compiled"))
    assert len(made) == 1


def test_a_number_that_must_be_a_constant_stays_one_and_the_others_are_free(made):
    def check(kwh, hours):
        plant = Plant(village(kwh=kwh), Predictive(horizon_hours=hours))
        assert_agree(simulate(plant), simulate(plant, engine="compiled"))
        return len(made)

    first = check(4, 2)
    assert check(1, 2) == first < check(1, 3)


def test_scenarios_and_cases_share_a_translation(made):
    load = Load(daily_kw=[2] * 24, hourly_variability=0.2)
    devices = village() | {"load": load, "pv": PV(rated_kw=5)}
    problem = Problem(
        Plant(devices), three_days(), vary={"pv.rated_kw": [3, 6]}, risk={"seeds": 3}, workers=1
    )
    study = sensitivity(problem, {"battery.cost.capital": [100, 200, 300]})
    assert len({case.best.metrics.npc for case in study.cases}) == 3
    assert len(made) == 1


def test_threads_share_a_translation_and_get_their_own_answers(made):
    def unmet_kwh(kwh, engine="compiled"):
        devices = {"load": Load(kw=[9, 9]), "battery": Battery(capacity_kwh=kwh)}
        return simulate(Plant(devices), engine=engine).metrics.unmet_kwh

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(unmet_kwh, range(1, 13)))
    assert found == pytest.approx([unmet_kwh(kwh, "simpy") for kwh in range(1, 13)])
    assert len(made) == 1


def test_the_cache_is_bounded_and_holds_no_plant(made, monkeypatch):
    def first(s, hour):
        return s.own[0]

    monkeypatch.setattr(cache, "MOST_KERNELS", 2)
    for x in 1.0, 2.0, 1.0, 3.0, 1.0, 2.0:  # the third drops the second, which was used less lately
        assert total(adding(first, own=[x])) == pytest.approx(x * HOURS)
    assert (len(made), len(cache._translations)) == (4, 2)
    gc.collect()
    assert [root() for root in made] == [None] * 4


@attrs.define
class Sink(Source):
    rated_kw: float = parameter()

    def profile(self, site):
        return 1.0

    def output_kw(self, dt):
        return -self.rated_kw


def test_scores_see_a_source_with_negative_output():
    plant = Plant({"load": Load(kw=[1, 1]), "source": Sink(rated_kw=5)})
    with pytest.raises(InputError, match="energy balance"):
        Problem(plant, vary={"source.rated_kw": [5, 6]}).scores([[0]])
