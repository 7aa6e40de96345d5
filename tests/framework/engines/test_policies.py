"""Strategies that use arrays and enums, in a whole plant and on both engines."""

import enum

import attrs
import numpy as np
import pytest

from skerry.app import load_result, save_result
from skerry.components import Battery, Diesel, Load, ProfileSource
from skerry.framework import (
    InputError,
    Plant,
    Problem,
    Site,
    Strategy,
    parameter,
    simulate,
    size,
    state,
)

DEVICES = {
    "load": Load(kw=(20 + 10 * np.sin(np.arange(72))).tolist()),
    "sun": ProfileSource(rated_kw=60, per_kw=([0] * 7 + [0.3, 0.8, 1, 0.6] * 3 + [0] * 5) * 3),
    "battery": Battery(capacity_kwh=100, initial_soc=0.5),
    "diesel": Diesel(rated_kw=40),
}
BIAS = np.zeros(3)


@attrs.define
class Network(Strategy):
    w1: np.ndarray = parameter()
    w2: np.ndarray = parameter()
    hidden: np.ndarray = state(None)

    def start(self, bus, dt):
        self.hidden = np.zeros(8)

    def dispatch(self, bus, dt):
        seen = np.array([bus.hour / 12, 2 * bus.soc, bus.load_kw / 20, bus.renewable_kw / 30]) - 1
        self.hidden = np.tanh(self.w1 @ seen + 0.5 * self.hidden)
        bus.run_generators((0.0, 20.0, 40.0)[np.argmax(self.w2 @ self.hidden + BIAS)])


def fuel_on_both_engines(plant, site=None):
    reference, compiled = (simulate(plant, site, engine=e) for e in ("simpy", "compiled"))
    assert reference.metrics.differences(compiled.metrics) == []
    assert np.allclose(reference.timeseries, compiled.timeseries, rtol=1e-12, atol=1e-9)
    return compiled.metrics.fuel_l, set(compiled.timeseries["diesel_kw"])


@pytest.mark.parametrize("minutes", [60, 20])
def test_a_network_of_two_layers_agrees_with_simpy_also_after_more_training(minutes, monkeypatch):
    rng, site = np.random.default_rng(1), Site(step_minutes=minutes)
    monkeypatch.setitem(globals(), "BIAS", np.zeros(3))
    policy = Network(w1=rng.normal(size=(8, 4)).astype(np.float32), w2=rng.normal(size=(3, 8)))
    plant = Plant(DEVICES, policy)
    first, outputs_kw = fuel_on_both_engines(plant, site)
    assert outputs_kw >= {0, 20, 40}
    policy.w2[0] *= -1
    second, _ = fuel_on_both_engines(plant, site)
    BIAS[2] += 3
    assert len({first, second, fuel_on_both_engines(plant, site)[0]}) == 3


class Mode(enum.Enum):
    RESTING = "rest"
    CHARGING = "charge"


class Habit(enum.Enum):
    THRIFTY = 0.3
    CAREFUL = 0.7


@attrs.define
class Hysteresis(Strategy):
    habit: Habit = parameter(Habit.THRIFTY)
    mode: Mode = state(Mode.RESTING)

    def dispatch(self, bus, dt):
        if bus.soc < self.habit.value:
            self.mode = Mode.CHARGING
        elif bus.soc > 0.9:
            self.mode = Mode.RESTING
        bus.run_generators(40.0 if self.mode is Mode.CHARGING else 0.0)


def test_an_enum_is_a_parameter_a_state_and_a_choice_of_a_search(tmp_path):
    fuel = {h: fuel_on_both_engines(Plant(DEVICES, Hysteresis(habit=h)))[0] for h in Habit}
    assert fuel[Habit.THRIFTY] < fuel[Habit.CAREFUL]
    vary = {"strategy.habit": list(Habit)[::-1]}
    answer = size(Problem(Plant(DEVICES, Hysteresis()), vary=vary, minimize="fuel_l"))
    assert (answer.engine, answer.best.design) == ("compiled", {"strategy.habit": Habit.THRIFTY})
    save_result(tmp_path, answer)
    assert load_result(tmp_path).best.design == {"strategy.habit": "thrifty"}


def test_an_enum_is_given_by_name_or_by_value():
    assert Hysteresis(habit="Careful").habit is Hysteresis(habit=0.7).habit is Habit.CAREFUL
    with pytest.raises(InputError, match=r"^habit: 'carful' is not a choice.*careful"):
        Hysteresis(habit="carful")
    with pytest.raises(InputError, match=r"^habit: must be 'thrifty' or 'careful'"):
        Hysteresis(habit=[1])


def test_an_array_is_given_as_lists():
    assert Network(w1=[[1, 2.5]], w2=[]).w1.tolist() == [[1, 2.5]]
    for rows in [[1, 2], [3]], ["1"]:
        with pytest.raises(InputError, match=r"^w1: must be numbers, in rows of one length"):
            Network(w1=rows, w2=[])
