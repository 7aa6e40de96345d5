import json
import random
import sys

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skerry.framework import InputError, size
from skerry.framework.search import Optimizer, Range, Run, Scores, Space
from skerry.framework.search.front import undominated
from skerry.framework.sizing.running import drive, log
from skerry.optimizers import NSGA2


def brute_force(rows):
    """The places of the rows that none dominates, and the first of equal ones."""
    return [
        n
        for n, row in enumerate(rows)
        if not any(
            all(other <= row) and (any(other < row) or m < n) for m, other in enumerate(rows)
        )
    ]


@given(st.integers(2, 3), st.integers(0, 60), st.integers(0, 1000))
def test_undominated_among_many_ties(objectives, designs, seed):
    costs = np.random.default_rng(seed).integers(-3, 4, (objectives, designs)).astype(float)
    costs[-1] -= costs[0]
    assert sorted(undominated(costs)) == brute_force(costs.T)


@pytest.mark.parametrize(
    "metrics",
    [["npc", "renewable_fraction"], ["lpsp", "npc"], ["renewable_fraction", "capital", "lpsp"]],
)
def test_an_enumeration_gives_the_exact_front_though_its_log_is_small(
    problem_of, metrics, monkeypatch
):
    monkeypatch.setattr(log, "KEPT", 8)
    monkeypatch.setattr(drive, "CHUNK", 32)
    problem = problem_of(minimize=metrics, require={"lpsp": {"max": 0.2}})
    sizing, points = size(problem), problem.space.grid(0, 168)
    values = problem.evaluate(points)
    feasible = np.flatnonzero(values["lpsp"] <= 0.2)
    signs = [-1 if metric == "renewable_fraction" else 1 for metric in metrics]
    costs = (np.column_stack([values[metric] for metric in metrics]) * signs)[feasible].round(9)
    places = sorted(brute_force(costs), key=lambda n: tuple(costs[n]))
    expected = [problem.design(points[feasible[n]]) for n in places]
    designs = sizing.front.designs
    assert designs[list(problem.space.names)].to_dict("records") == expected
    assert sizing.front.exact and len(sizing.designs) < 168
    assert sizing.best.design == expected[0]
    assert designs["architecture"].iloc[0] == sizing.best.architecture
    json.dumps(sizing.to_dict(), allow_nan=False)


def test_nsga2_comes_close_to_a_fine_enumeration(problem_of, continuum, capsys):
    metrics = ["npc", "renewable_fraction"]
    fine = {address: ends | {"step": ends["max"] / 40} for address, ends in continuum.items()}
    exact = size(problem_of(vary=fine, minimize=metrics)).front.designs
    sizing = size(problem_of(vary=continuum, minimize=metrics), evaluations=3000, seed=1)
    found = sizing.front.designs
    assert (sizing.optimizer, sizing.evaluations, sizing.front.exact) == ("nsga2", 3000, False)
    assert (found["lpsp"] <= 0.02).all()
    for npc, share in exact[metrics].to_numpy():
        assert found["npc"][found["renewable_fraction"] >= share - 0.01].min() <= 1.01 * npc
    assert capsys.readouterr().out == ""


def test_nsga2_follows_its_seed_and_takes_choices_and_fixed_values(problem_of, grid):
    vary = grid | {"strategy.type": ["load_following", "cycle_charging"], "pv.count": [1]}
    problem = problem_of(vary=vary, minimize=["npc", "fuel_l"])
    a, b, c = (size(problem, "nsga2", evaluations=250, seed=seed).designs for seed in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


def test_nsga2_ends_on_a_space_smaller_than_its_population(problem_of):
    problem = problem_of(vary={"pv.rated_kw": [0, 40, 80]}, minimize=["capital", "fuel_l"])
    sizing = size(problem, "nsga2")
    assert sizing.evaluations == 3 and len(sizing.front.designs) == 3 and sizing.front.exact


def test_with_nothing_feasible_the_front_is_empty(problem_of):
    sizing = size(
        problem_of(minimize=["npc", "fuel_l"], require={"npc": {"max": 1}, "lpsp": {"max": 0}})
    )
    assert not sizing.feasible and sizing.front.designs.empty


def test_without_pymoo_the_cure_is_given(problem_of, continuum, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.moo.nsga2", None)
    with pytest.raises(InputError, match=r"pip install pymoo"):
        size(problem_of(vary=continuum, minimize=["npc", "fuel_l"]))


@pytest.mark.parametrize(
    ("minimize", "optimizer", "message"),
    [
        ([], "auto", "give one metric, or two or three"),
        (["npc", "NPC"], "auto", "different ones"),
        (["npc", "lpsp", "fuel_l", "capital"], "auto", "two or three"),
        (["npc", "fuel"], "auto", "Did you mean 'fuel_l'"),
        (["npc", "fuel_l"], "pso", "'pso' has one objective"),
        ("npc", "nsga2", "finds a front"),
    ],
)
def test_bad_fronts(problem_of, minimize, optimizer, message):
    with pytest.raises(InputError, match=message):
        size(problem_of(minimize=minimize), optimizer)


def test_a_plugin_can_search_for_a_front(problem_of, continuum):
    told = []

    @attrs.define
    class Scatter(Optimizer):
        objectives = (2,)

        def search(self, space, budget, rng):
            points = space.sample(rng, 50)
            told.append((points, (yield points).costs))

    problem = problem_of(vary=continuum, minimize=["npc", "renewable_fraction"])
    assert len(size(problem, Scatter(), evaluations=100).front.designs) > 1
    [(points, costs)] = told
    values = problem.evaluate(points)
    assert costs == pytest.approx(np.column_stack([values["npc"], -values["renewable_fraction"]]))


def test_nsga2_leaves_the_global_generators_alone(monkeypatch):
    from pymoo.core.algorithm import Algorithm

    def setup_as_in_0_6_1(self, *arguments, setup=Algorithm.setup, **keywords):
        np.random.seed(keywords["seed"])
        random.seed(keywords["seed"])
        return setup(self, *arguments, **keywords)

    def states():
        return np.random.get_state()[1].tolist(), random.getstate()

    monkeypatch.setattr(Algorithm, "setup", setup_as_in_0_6_1)
    before = states()
    run = Run(NSGA2(population=8), Space({"x": Range(0, 1)}), evaluations=24, objectives=2)
    while not run.done:
        x = run.ask()[:, 0]
        run.tell(Scores(x, others=[1 - x]))
    assert states() == before
