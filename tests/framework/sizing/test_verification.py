"""A fault of the compiled engine that spares the winner is found in the other designs."""

import attrs
import pytest

from skerry.components import Diesel, Load
from skerry.framework import CompileError, Cost, Plant, Problem, size
from skerry.framework.evaluation.batch import Batch
from skerry.framework.planning import sensitivity


@attrs.define
class Mine(Diesel):
    pass


@pytest.mark.parametrize("search", [size, lambda p: sensitivity(p, {"diesel.fuel_price": [1, 2]})])
def test_a_true_winner_that_is_priced_too_high(monkeypatch, search):
    def evaluate(self, columns, designs, metrics, *arguments, evaluate=Batch.evaluate):
        values, left = evaluate(self, columns, designs, metrics, *arguments)
        values[list(metrics).index("npc"), columns["diesel.rated_kw"] < 45] *= 2
        return values, left

    monkeypatch.setattr(Batch, "evaluate", evaluate)
    plant = Plant({"load": Load(kw=[15, 33]), "diesel": Mine(rated_kw=50, cost=Cost(capital=100))})
    problem = Problem(plant, vary={"diesel.rated_kw": {"min": 40, "max": 60, "step": 0.1}})
    with pytest.raises(
        CompileError, match=r"npc = .* for the design with diesel.rated_kw = 4[0-4]"
    ):
        search(problem)
