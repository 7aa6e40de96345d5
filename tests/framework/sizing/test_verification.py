"""A fault of the compiled engine that spares the winner is found in the other designs."""

import math

import attrs
import pytest

from skerry.components import Diesel, Load, ProfileSource
from skerry.framework import CompileError, Cost, InputError, Plant, Problem, size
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


@attrs.define
class Drawing(ProfileSource):
    draw_kw: float = 0.0
    factor: float = 1.0

    def output_kw(self, dt):
        return super().output_kw(dt) - self.draw_kw * self.factor * self.factor


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize(
    ("factor", "fault"), [(1, "the energy balance is out"), (math.inf, "pv: .* came out as")]
)
def test_a_batch_refuses_the_totals_that_a_simulation_refuses(engine, factor, fault):
    pv = Drawing(rated_kw=6, per_kw=[0, 1], factor=factor)
    plant = Plant({"load": Load(kw=[4, 9]), "pv": pv})
    problem = Problem(plant, vary={"pv.draw_kw": [0, 3]}, engine=engine)
    with pytest.raises(InputError, match=fault):
        problem.evaluate(problem.space.grid(0, 2))
