"""Where tanks meet the base case, architectures, warnings and the comparison of strategies."""

import pytest
from plants import genset, sun

from skerry.components import Desalinator, Electrolyser, FuelCell, Load, Tank
from skerry.framework import Case, Cost, Plant, Problem, simulate, size
from skerry.framework.planning.comparison.strategies import compare
from skerry.framework.sizing import architectures
from skerry.framework.sizing.base_case.plant import BasePlant

PRICE = Cost(capital=100)


def island(**tank):
    return Plant(
        {
            "load": Load(kw=[10, 10]),
            "sun": sun([110, 0], cost=PRICE),
            "stack": Electrolyser(rated_kw=100, tank="h2", cost=PRICE),
            "h2": Tank(capacity=9, cost=PRICE, **tank),
            "cell": FuelCell(rated_kw=10, tank="h2", cost=PRICE),
            "diesel": genset(20, fuel_price=1, cost=PRICE),
        }
    )


@pytest.mark.parametrize(
    ("tank", "own", "gone", "reserve"),
    [
        ({}, {}, {"stack", "h2", "cell"}, 0),
        ({"demand": 0.1}, {}, {"cell"}, 1),
        ({"supply": 0.1}, {}, {"stack"}, 0),
        ({}, {"cell.rated_kw": 5}, set(), 0),
    ],
)
def test_the_base_case_lacks_what_only_stores_electricity(tank, own, gone, reserve):
    plant = island(**tank)
    devices = BasePlant.of(Case(plant), own, simulate(plant).metrics).case.plant.components
    assert {name for name, device in devices.items() if not device.count} == {"sun", *gone}
    assert devices["h2"].reserve_level == reserve


def test_an_architecture_with_no_fuel_cell_has_no_tank_or_electrolyser():
    sizes = "cell.rated_kw", "h2.capacity", "stack.rated_kw"
    problem = Problem(island(), vary={address: {"min": 0, "max": 50} for address in sizes})
    with_it, without = architectures.subspaces(problem, 10, 0)
    assert with_it.lower.all() and not without.upper.any()


@pytest.mark.parametrize(
    ("require", "codes"),
    [
        ({"lpsp": {"max": 1e-3}}, {"unlimited_shortage", "unpriced"}),
        ({"water.shortage": {"max": 0}}, {"unpriced"}),
    ],
)
def test_a_search_warns_of_a_shortage_that_nothing_limits(require, codes):
    parts = {"load": Load(kw=[10, 10]), "diesel": genset(20, fuel_price=1)}
    parts |= {"water": Tank(capacity=1, demand=1), "plant": Desalinator(rated_kw=1, tank="water")}
    vary = {"plant.rated_kw": [0, 5]}
    notes = size(Problem(Plant(parts), vary=vary, require=require, engine="simpy")).notes
    assert {note.code for note in notes if note.level == "warning"} - {"on_bound"} == codes


def test_no_bound_is_claimed_for_a_plant_with_a_tank():
    assert "h2" in compare(island(), strategies=["load_following"]).unbounded
