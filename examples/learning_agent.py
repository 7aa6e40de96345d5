"""An agent that learns when to fill a battery from the grid, by tabular Q-learning.

It needs the extra `gym`. The load is synthetic and the prices are illustrative. Every day is the
same, so the hour and the charge say all that there is to know, and the agent is tested on the days
that it learnt from. With real weather, give it a forecast and test it on another year.
"""

import numpy as np

from skerry.components import Battery, Grid, Load
from skerry.framework import Plant, Stepper
from skerry.framework.simulation.gym import PlantEnv

plant = Plant(
    {
        "shop": Load(kw=[10] * 24 * 14),
        "battery": Battery(
            capacity_kwh=40, min_soc=0, initial_soc=0, charge_efficiency=1, discharge_efficiency=1
        ),
        "grid": Grid(rated_kw=20, buy_price=[0.1] * 6 + [0.2] * 11 + [0.4] * 4 + [0.2] * 3),
    }
)
ACTIONS = [0.0, 0.5, 1.0]  # of the grid's rating: the battery gives 10 kW, rests, or takes 10 kW


def situation(observation):
    hour, _load_kw, _renewable_kw, soc, *_ = observation
    return int(hour), round(4 * soc)


def learn(env, episodes=50):
    """A value of zero is better than any real one, so the agent tries what it has not yet tried."""
    values, steps = np.zeros((24, 5, len(ACTIONS))), {}
    for episode in range(episodes):
        now, ended = situation(env.reset(seed=episode)[0]), False
        while not ended:
            action = values[now].argmax()
            observation, reward, _, ended, _ = env.step([ACTIONS[action]])
            after = situation(observation)
            steps[(*now, action)] = reward, after
            values[now][action] = reward + 0.99 * values[after].max()
            now = after
        for taken, (reward, after) in [*steps.items()] * 5:  # it replays what it remembers
            values[taken] = reward + 0.99 * values[after].max()
    return values


def cost_of(env, values):
    """A day's cost over the whole series, with the penalty for unmet load."""
    observation, cost = env.reset(options={"start": 0})[0], 0.0
    while not env.run.done:
        observation, reward, *_ = env.step([ACTIONS[values[situation(observation)].argmax()]])
        cost -= reward
    return cost / 14


if __name__ == "__main__":
    env = PlantEnv(plant, unmet_price=2.0, episode_hours=48)
    print(f"Agent: {cost_of(env, learn(env)):.2f} a day")
    run = Stepper(plant)
    while not run.done:
        run.step()
    print(f"Load following: {run.total_cost / 14:.2f} a day")
