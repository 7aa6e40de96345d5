"""The studies with tanks: they are sized, and every kg and m3 is accounted for."""

import functools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.app import load_study
from skerry.framework import Problem, simulate, size

EXAMPLES = Path(__file__).parents[2] / "examples"
TANKS = {"hydrogen_island": "hydrogen", "desalination": "water"}


@functools.cache
def study(name):
    return load_study(EXAMPLES / f"{name}.toml")


@functools.cache
def problem(name):
    search = study(name).search
    return Problem(study(name).case, vary=search.vary, require=search.require, workers=1)


@pytest.mark.parametrize("name", TANKS)
@settings(max_examples=4)
@given(shares=st.lists(st.floats(0.05, 1), min_size=6, max_size=6))
def test_the_balance_of_the_tank_closes_in_every_step(name, shares):
    space, tank = problem(name).space, TANKS[name]
    point = np.ceil(space.upper * shares[: len(space.names)])
    case = problem(name).build(space.decode(point))
    result = simulate(case, engine="compiled")
    steps, devices = result.timeseries, case.plant.components
    held, capacity = steps[f"{tank}_held"].to_numpy(), devices[tank].capacity
    if name == "hydrogen_island":
        made, taken = -steps.electrolyser_kw / 55, steps.fuel_cell_kw / 16.5
    else:
        demand = np.resize(devices[tank].demand, len(steps))
        made, taken = -steps.desalinator_kw / 4, demand - steps.water_missed_per_h
        assert result.metrics["water.shortage"] == pytest.approx(1 - taken.sum() / demand.sum())
    start = result.usage.initial_soc[tank] * capacity
    kept = np.append(start, held[:-1]) * (1 - devices[tank].loss_per_day) ** (1 / 24)
    np.testing.assert_allclose(held, kept + made - taken, rtol=0, atol=1e-8)
    assert held.min() >= 0 and held.max() <= capacity
    assert result.metrics[f"{tank}.filled"] == pytest.approx(made.sum())
    assert result.metrics[f"{tank}.drawn"] == pytest.approx(taken.sum())
    assert -1e-9 <= (held[-1] - start) / capacity < 0.01, "the year repeats, and nothing is free"


def test_a_seasonal_tank_repeats_beside_a_battery_in_every_design():
    """The electrolyser's least power leaves some of these designs no level that repeats exactly."""
    island = problem("hydrogen_island")
    points = island.space.sample(np.random.default_rng(0), 1024)
    values = island.evaluate(points, ["hydrogen.filled", "hydrogen.drawn"])
    capacity = island.space.values("hydrogen.capacity", points)
    gained = (values["hydrogen.filled"] - values["hydrogen.drawn"]) / np.maximum(capacity, 1)
    assert gained.min() > -2e-9
    assert 1e-8 < gained.max() < 1e-3


def test_the_island_needs_its_hydrogen():
    sizing = size(
        problem("hydrogen_island"), "differential_evolution", evaluations=3000, base_case=True
    )
    assert (sizing.engine, sizing.feasible) == ("compiled", True)
    assert sizing.best.design["hydrogen.capacity"] > 0
    assert sizing.best.metrics.renewable_fraction == 1
    assert sizing.savings is None, "a fuel cell alone is no plant to compare with"


def test_the_village_and_its_base_case_both_get_their_water():
    sizing = size(
        problem("desalination"), "differential_evolution", evaluations=3000, base_case=True
    )
    assert (sizing.engine, sizing.feasible) == ("compiled", True)
    assert sizing.best.metrics["water.shortage"] <= 0.005
    assert sizing.savings.base.metrics["water.shortage"] <= 0.005
    assert [note for note in sizing.notes if note.level == "warning"] == []
