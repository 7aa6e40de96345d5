import numpy as np
import pytest
from plants import genset, sun

from skerry.components import Battery, Load
from skerry.framework import Case, Cost, Economics, Plant, Problem


@pytest.fixture(scope="session")
def village():
    """Two days of a village in which sun, storage and diesel all have a part."""
    hours = np.arange(48)
    daylight = np.clip(np.sin((hours % 24 - 5.5) / 12 * np.pi), 0, None) * np.repeat([1, 0.5], 24)
    devices = {
        "load": Load(kw=(20 + 10 * np.sin(hours / 3) ** 2).tolist()),
        "pv": sun((50 * daylight).tolist(), cost=Cost(capital=1500, life_years=20)),
        "battery": Battery(
            capacity_kwh=100, initial_soc=0.2, cost=Cost(capital=400, life_years=10)
        ),
        "diesel": genset(30, fuel_intercept=0.05, cost=Cost(capital=500)),
    }
    return Case(Plant(devices), economics=Economics(years=20, discount_rate=0.05))


@pytest.fixture(scope="session")
def grid():
    """A search space of 7 x 6 x 4 = 168 designs."""
    return {
        "pv.rated_kw": {"min": 0, "max": 240, "step": 40},
        "battery.capacity_kwh": {"min": 0, "max": 500, "step": 100},
        "diesel.rated_kw": [0, 15, 25, 30],
    }


@pytest.fixture(scope="session")
def continuum():
    return {
        "pv.rated_kw": {"min": 0, "max": 240},
        "battery.capacity_kwh": {"min": 0, "max": 500},
        "diesel.rated_kw": {"min": 0, "max": 40},
    }


@pytest.fixture
def problem_of(village, grid):
    """Makes the village's problem, with other values by address and other arguments."""

    def make(values=None, **arguments):
        usual = {"vary": grid, "require": {"lpsp": {"max": 0.02}}, "workers": 1}
        return Problem(village.with_values(values or {}), **usual | arguments)

    return make


@pytest.fixture
def stop_after():
    """Makes a progress callback that presses Ctrl-C once so many designs are done."""

    def make(evaluations):
        def progress(done, planned):
            if done >= evaluations:
                raise KeyboardInterrupt

        return progress

    return make
