"""The warnings of a search come with its result, from Python too."""

import attrs
import pytest
from plants import genset

from skerry.components import Diesel, Load
from skerry.framework import Cost, Plant, Problem, Range, parameter, size
from skerry.framework.planning import sensitivity
from skerry.framework.sizing import cautions


def codes(notes):
    return {note.code for note in notes} - {"short_series"}


def plant(diesel):
    return Plant({"load": Load(kw=[10, 10]), "diesel": diesel})


def test_size_and_sensitivity_give_them():
    problem = Problem(plant(genset(10)), vary={"diesel.rated_kw": [0, 10]}, engine="simpy")
    expected = {"unlimited_unmet_load", "unpriced"}
    assert codes(size(problem).notes) == expected
    assert codes(sensitivity(problem, {"diesel.fuel_price": [1, 2]}).notes) >= expected


@pytest.mark.parametrize(
    ("per", "vary", "warned"),
    [
        ("unit", {"diesel.rated_kw": [10, 20]}, True),
        ("unit", {"diesel.rated_kw": Range(0, 20)}, True),
        ("unit", {"diesel.rated_kw": [0, 20]}, False),
        ("unit", {"diesel.count": [1, 2], "diesel.min_load": [0.1, 0.2]}, False),
        ("size", {"diesel.rated_kw": [10, 20]}, False),
    ],
)
def test_a_price_per_unit_on_a_size_that_varies(per, vary, warned):
    problem = Problem(plant(genset(10, cost=Cost(capital=9, per=per))), vary=vary, engine="simpy")
    best = size(problem, evaluations=4).best
    assert ("price_per_unit" in codes(cautions.on_search(problem, [best]))) == warned


@attrs.define
class Tuned(Diesel):
    thirst: float = parameter(0.3, usual=(0.2, 0.4))

    def fuel_l_per_h(self, power_kw):
        return self.thirst * power_kw


@pytest.mark.parametrize(
    ("offered", "code"), [([0.1, 0.3], "unusual_choice"), ([200, 300], "unusual_value")]
)
def test_an_unusual_winner_is_a_slip_only_if_nothing_usual_was_offered(offered, code):
    problem = Problem(plant(Tuned(rated_kw=10)), vary={"diesel.thirst": offered}, engine="simpy")
    sizing, study = size(problem), sensitivity(problem, {"diesel.fuel_price": [1]})
    for notes in sizing.notes, sizing.result.notes, study.notes:
        assert codes(notes) & {"unusual_choice", "unusual_value"} == {code}
