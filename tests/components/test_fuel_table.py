import numpy as np
import pytest
from reference.bench import both_engines, run

from skerry.components import Diesel, Load, ProfileSource
from skerry.framework import Cost, InputError, Plant, Problem, simulate, size

TABLE = [(0.25, 10), (0.5, 16), (0.75, 23), (1, 32)]  # illustrative, for 100 kW


@both_engines
@pytest.mark.parametrize("minutes", [60, 15])
def test_the_table_is_followed_between_its_points(engine, minutes):
    diesel = Diesel(rated_kw=100, min_load=0, fuel_table=TABLE)
    result = run({"diesel": diesel}, [10, 25, 60, 90, 100, 0], minutes=minutes, engine=engine)
    assert result.metrics.fuel_l / 8760 == pytest.approx((6.4 + 10 + 18.8 + 28.4 + 32) / 6)


def test_it_agrees_with_numpy_and_is_never_negative():
    table = [(0, 3), *TABLE, (1.1, 37)]
    diesel, loads = Diesel(rated_kw=100, fuel_table=table), np.linspace(0, 1, 41)
    expected = np.interp(loads, *np.transpose(table))
    assert [diesel.fuel_l_per_h(100 * load) for load in loads] == pytest.approx(expected)
    steep = Diesel(rated_kw=100, fuel_table=[(0.5, 10), (1, 30)])
    assert [steep.fuel_l_per_h(kw) for kw in (0, 10, 50)] == pytest.approx([0, 2, 10])


def plant(**fields):
    diesel = Diesel(rated_kw=100, min_load=0, fuel_table=TABLE, **fields)
    return Plant({"load": Load(kw=[50, 50]), "diesel": diesel})


def test_a_search_scales_the_table_with_the_rating():
    ratings = [0, 50, 100, 200]
    problem = Problem(plant(fuel_table_kw=100), vary={"diesel.rated_kw": ratings})
    points = np.vstack([problem.point({"diesel.rated_kw": kw}) for kw in ratings])
    assert problem.evaluate(points, ["fuel_l"])["fuel_l"] / 8760 == pytest.approx([0, 16, 16, 20])
    assert problem.engine == "compiled"


def test_a_search_of_the_rating_needs_the_size_of_the_table():
    with pytest.raises(InputError, match=r"diesel.rated_kw: .*`fuel_table_kw`"):
        Problem(plant(), vary={"diesel.rated_kw": [50, 100]})


def test_a_base_case_adds_sets_where_it_cannot_enlarge_them():
    devices = {
        "load": Load(kw=[150, 50]),
        "diesel": Diesel(rated_kw=100, fuel_table=TABLE),
        "sun": ProfileSource(rated_kw=100, per_kw=[1, 0], cost=Cost(capital=10)),
    }
    terms = {"require": {"lpsp": {"max": 0}}, "engine": "simpy", "workers": 1}
    problem = Problem(Plant(devices), vary={"sun.rated_kw": [100]}, **terms)
    assert size(problem, base_case=True).savings.base.design["diesel.count"] == 2


def test_a_table_for_another_size_gets_a_warning():
    def codes(**fields):
        return [note.code for note in simulate(plant(**fields)).notes]

    assert "unusual_value" in codes(fuel_table_kw=1000)
    assert "unusual_value" not in codes()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"fuel_table": [(0.5, 16), (0.25, 10), (1, 32)]}, "fuel_table: loads must rise"),
        ({"fuel_table": [(25, 10), (100, 32)]}, "fuel_table: a load of 100 is not a share"),
        ({"fuel_table": [(0.25, 0.4), (1, 0.32)]}, "fuel_table: fuel falls"),
        ({"fuel_table": TABLE[:3]}, "fuel_table: ends at a load of 0.75"),
        ({"fuel_table": TABLE[3:]}, "fuel_table: must have from 2"),
        ({"fuel_table": TABLE, "fuel_slope": 0.25}, "fuel_slope: give this or `fuel_table`"),
        ({"fuel_table_kw": 100}, "fuel_table_kw: there is no `fuel_table`"),
    ],
)
def test_bad_input(fields, cause):
    with pytest.raises(InputError, match=cause):
        Diesel(rated_kw=100, **fields)
