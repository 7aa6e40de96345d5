"""Any number in any field gives a result or an InputError: never a crash, or work without end."""

import contextlib
import functools
import random
import typing

import pytest
from reference.bench import june_days
from samples import SAMPLES, partners

from skerry.app.study.layout import TABLES
from skerry.components import PV, Battery, Diesel, Load
from skerry.components.dc_link import DCLink
from skerry.framework import Case, Cost, Economics, InputError, Plant, Problem, registry, simulate
from skerry.framework.core.fields import annotation, build, parameters
from skerry.framework.devices.outages import Failures, Maintenance
from skerry.framework.planning import Finance, sensitivity
from skerry.framework.search import Range, Run, Scores, Space
from skerry.framework.simulation.ride_through import RideThrough
from skerry.framework.simulation.transient import Transient, zoom
from skerry.framework.sizing import size
from skerry.framework.sizing.goals import Requirement
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState
from skerry.framework.testing.conformance.specimens import specimen
from skerry.strategies.flatness import Flatness

TINY = (1e-320, 1e-15, 0)
HUGE = (20_000, 10**8, 10**15)
NEVER_RIGHT = (-1e15, 1e308, float("inf"), float("nan"))
SEED = 14

OUTAGES = {
    "maintenance": {"start_hours": 1, "duration_hours": 0, "every_hours": 5},
    "failures": {"mtbf_hours": 100, "repair_hours": 10},
}


@functools.cache
def half_a_day():
    site = june_days()
    return type(site)(
        **{key: getattr(site, key) for key in parameters(type(site))}
        | {"weather": site.weather[6:18]}
    )


def case(strategy=None, **devices):
    usual = {
        "load": Load(daily_kw=[30] * 24),
        "sun": PV(rated_kw=60),
        "battery": Battery(capacity_kwh=30, cost=Cost(capital=300, life_years=10)),
        "diesel": Diesel(rated_kw=50, **OUTAGES),
    }
    plant = Plant(usual | devices, *[strategy] * bool(strategy))
    return Case(plant, half_a_day(), Economics(years=3))


def simulated(make, address, key, value):
    changed = make().with_values({f"{address}.{key}": value})
    return simulate(changed.plant, changed.site, changed.economics)


def with_device(name, cls):
    if name == "load":
        return case(device=Load(daily_kw=[5] * 24))
    device = build(cls, SAMPLES[name]) if name in SAMPLES else specimen(cls)
    return case(device=device, **partners(device))


def optimized(cls, key, value):
    objectives = cls.objectives[0]
    run = Run(
        cls(**{key: value}), Space({"x": Range(0, 1)}), evaluations=300, objectives=objectives
    )
    while not run.done:
        x = run.ask()[:, 0]
        run.tell(Scores(x, others=[-x] * (objectives - 1)))


def planned(table, key, value):
    """A search as far as its first designs."""
    given = {
        "vary": {"min": 1, "max": 9},
        "risk": {"seeds": 2},
        "require": {"max": 1},
        "search": {},
    }
    given[table] |= {key: value}
    problem = Problem(
        case(),
        vary={"sun.rated_kw": given["vary"]},
        require={"npc": given["require"]},
        risk=given["risk"] if table == "risk" else None,
        engine="simpy",
    )
    if key == "within":  # it plays no part until the search has ended
        size(problem, evaluations=4, within=value)
    else:
        assert SearchState(problem, SearchOptions(**given["search"])).stage.ask().size


def zoomed(key, value):
    devices = {"load": Load(kw=[6, 7]), "battery": Battery(capacity_kwh=100), "link": DCLink()}
    zoom(Plant(devices, Flatness()), None, Transient(**{"duration_s": 0.002, key: value}))


def financed(key, value):
    usual, terms = case(), {"tariff": 0.5, "loan_share": 0.5, "loan_rate": 0.1, "loan_years": 2}
    result = simulate(usual.plant, usual.site, usual.economics)
    Finance(**terms | {key: value}).appraise(result, usual.economics)


def ridden(key, value):
    usual = case()
    terms = RideThrough(without=["diesel"], **{key: value})
    simulate(usual.plant, usual.site, usual.economics, ride_through=terms)


def trials():
    """Each class that users fill in, and a function that puts a value in a field and runs it."""
    partial = functools.partial
    for name, cls in registry.registered("components").items():
        if name != "fmu":  # it needs a file, and has only the fields of its role besides
            yield name, cls, partial(simulated, partial(with_device, name, cls), "device")
    for name, cls in registry.registered("strategies").items():
        yield name, cls, partial(simulated, lambda cls=cls: case(cls(), link=DCLink()), "strategy")
    for name, cls in registry.registered("optimizers").items():
        yield name, cls, partial(optimized, cls)
    for cls in Cost, Maintenance, Failures:
        name = cls.__name__.lower()
        yield name, cls, partial(simulated, case, f"diesel.{name}")
    yield from (
        ("vary", Range, partial(planned, "vary")),
        ("require", Requirement, partial(planned, "require")),
    )
    runs = {name: partial(simulated, case, name) for name in ("site", "economics")}
    runs |= {name: partial(planned, name) for name in ("search", "risk")}
    runs |= {"transient": zoomed, "finance": financed, "ride_through": ridden}
    for name, kind in TABLES.items():
        if kind.model:
            yield name, kind.model, runs.get(name, lambda k, v, cls=kind.model: cls(**{k: v}))


def takes_a_number(kind):
    is_list = typing.get_origin(kind) not in (typing.Union, type(int | float))
    return kind in (int, float) or (not is_list and any(map(takes_a_number, typing.get_args(kind))))


def numeric_fields():
    """A field that several types inherit is tried on one of them, which the seed picks."""
    found = {}
    for name, cls, run in trials():
        if cls.__module__.startswith("skerry."):
            for key, field in parameters(cls).items():
                if takes_a_number(annotation(cls, field.name)):
                    owner = next(c for c in cls.mro() if key in vars(c).get("__annotations__", ()))
                    found.setdefault((owner, key), []).append((name, key, run))
    for (owner, key), each in found.items():
        name, key, run = random.Random(f"{SEED} {owner.__name__} {key}").choice(each)
        yield pytest.param(key, run, id=f"{name}.{key}")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("key", "run"), list(numeric_fields()))
def test_an_extreme_value_is_taken_or_refused(key, run):
    chance = random.Random(f"{SEED} {key}")
    for value in map(chance.choice, (TINY, HUGE, NEVER_RIGHT)):
        with contextlib.suppress(InputError):
            run(key, value)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: registry.lookup("optimizers", "ga")(population=10**8), "at most 10000"),
        (lambda: simulated(case, "diesel.maintenance", "every_hours", 1e-320), "too many stops"),
        (lambda: simulated(case, "diesel", "count", 20_000), "limit of 4,000"),
        (lambda: planned("search", "evaluations", 10**12), "limit of 1,000,000,000"),
        (lambda: Space({"x": range(10**12)}), "limit of 100,000 choices"),
        (lambda: Problem(case(), vary={"sun.count": [1]}, workers=10**6), "at most 1,024"),
        (
            lambda: sensitivity(
                Problem(case(), vary={"sun.count": [1]}), {"site.seed": range(10**12)}
            ),
            "limit of 100,000 choices",
        ),
    ],
)
def test_too_much_work_is_refused_with_its_limit(work, message):
    with pytest.raises(InputError, match=message):
        work()


def test_a_huge_budget_on_a_small_grid_is_cut_to_what_the_grid_can_use():
    assert Run("ga", Space({"x": Range(0, 99, 1)}), evaluations=10**12).budget == 20_000
