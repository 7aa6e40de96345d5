import pickle
import runpy
import warnings
from pathlib import Path

import attrs
import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

from skerry.components import Battery, Diesel, Load, ProfileSource
from skerry.framework import InputError, Plant, Site
from skerry.framework.simulation.gym import PlantEnv

PLANT = Plant(
    {
        "load": Load(kw=[2, 4, 12, 6] * 12),
        "sun": ProfileSource(rated_kw=9, per_kw=[0, 0, 0, 1] * 12),
        "battery": Battery(capacity_kwh=20, max_discharge_rate=0.1, initial_soc=0.5),
        "diesel": Diesel(rated_kw=8, fuel_intercept=0.1, fuel_slope=0.25, fuel_price=2),
    }
)


@pytest.mark.parametrize("controls", [None, ["battery", "diesel"]])
def test_it_passes_gymnasiums_checker_with_no_warning(controls):
    env = PlantEnv(PLANT, unmet_price=5, controls=controls, episode_hours=6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env, skip_render_check=True)


@pytest.mark.parametrize("minutes", [60, 30])
def test_the_reward_is_less_the_cost_and_the_price_of_unmet_load(minutes):
    env = PlantEnv(PLANT, Site(step_minutes=minutes), unmet_price=5, episode_hours=1)
    seen, _ = env.reset(options={"start": "2001-01-01 02:00"})
    assert seen == pytest.approx([2, 12, 0, 0.5, 8, 0.7])
    steps = [env.step([0.5]) for _ in range(60 // minutes)]
    assert sum(step[1] for step in steps) == pytest.approx(-2 * (0.8 + 1) - 5 * (12 - 4 - 2))
    assert [step[3] for step in steps] == [False, True][-len(steps) :]


def test_a_stores_action_is_a_share_of_its_limit():
    env = PlantEnv(PLANT, unmet_price=5, controls=["battery"])
    env.reset(options={"start": 1})
    row = env.step([0.5])[4]
    assert (row["battery_kw"], row["diesel_kw"]) == (1, 3)


def test_episodes_start_at_random_and_fit_in_the_series():
    env = PlantEnv(PLANT, unmet_price=5, episode_hours=46)
    assert {env.reset(seed=seed)[1]["start"] for seed in range(20)} == {0, 1, 2}


@pytest.mark.parametrize(
    "given",
    [
        {"controls": ["sun"]},
        {"controls": []},
        {"unmet_price": -1},
        {"episode_hours": "week"},
        {"render_mode": "human"},
    ],
)
def test_bad_input_is_refused_by_name(given):
    with pytest.raises(InputError, match=f"^{next(iter(given))}: "):
        PlantEnv(PLANT, **{"unmet_price": 1} | given)


@pytest.mark.parametrize("steps", [0, 3, 6])
def test_a_pickled_environment_goes_on_as_the_original_does(steps):
    env = gymnasium.make(
        "skerry/Plant-v0", plant=PLANT, unmet_price=5, episode_hours=6, render_mode=None
    )
    env.reset(seed=4)
    actions = [env.action_space.sample() for _ in range(6)]
    for action in actions[:steps]:
        env.step(action)

    def rest(env):
        results = [env.step(action) for action in actions[steps:]]
        table = env.unwrapped.run.timeseries.to_dict()
        return [(seen.tolist(), *others) for seen, *others in results], table, env.reset()[1]

    assert rest(pickle.loads(pickle.dumps(env))) == rest(env)


@attrs.define
class Sampled(Diesel):
    sample_period_s: float = 600.0

    def sample(self, bus, dt):
        pass


def test_a_running_process_cannot_be_pickled():
    env = PlantEnv(Plant({"load": Load(kw=[2] * 24), "set": Sampled(rated_kw=3)}), unmet_price=1)
    with pytest.raises(InputError, match=r"^pickle: the sample\(\) of 'set'"):
        pickle.dumps(env)


def test_the_learning_agent_finds_the_best_day(capsys):
    """It moves 40 kWh from a price of 0.4 to one of 0.1."""
    runpy.run_path(Path(__file__).parents[3] / "examples/learning_agent.py", run_name="__main__")
    assert capsys.readouterr().out == "Agent: 38.00 a day\nLoad following: 50.00 a day\n"
