"""How the strategies fare under a demand charge, and on a grid that fails at random.

    python benchmarks/weak_grid.py [PLANTS]

The loads are synthetic and the prices illustrative.
"""

import sys

import numpy as np

from skerry.components import PV, Battery, Diesel, Grid, Inverter, Load
from skerry.framework import Case, Cost, Economics, Plant, Site, simulate
from skerry.strategies import Backup, Combined, CycleCharging, Frugal, LoadFollowing, Predictive

PLAIN = LoadFollowing(), CycleCharging(), Combined(), Frugal(), Backup()
SHAPES = (
    [35] * 7 + [150] * 11 + [55] * 6,
    [60] * 6 + [90] * 11 + [160] * 4 + [80] * 3,
    [40] * 6 + [140] * 3 + [90] * 7 + [150] * 2 + [50] * 6,
)


def under_a_demand_charge(seed: int) -> Case:
    """A works or a town with PV and a battery, at one price or two, in hours or quarter hours."""
    rng = np.random.default_rng(seed)
    between = rng.uniform
    low, high = np.cumsum([between(0.06, 0.15), between(0, 0.2) * (seed % 2)])
    minutes = 15 if seed % 3 == 2 else 60
    load_kw = np.tile(np.repeat(SHAPES[rng.integers(3)], 60 // minutes), (365, 1)).astype(float)
    load_kw *= 1 + between(0, 0.2) * np.cos(np.arange(365) / 365 * 2 * np.pi)[:, None]
    load_kw *= rng.normal(1, between(0.02, 0.12), (365, 1))
    load_kw *= rng.normal(1, between(0.02, 0.12), load_kw.shape)
    devices = {
        "load": Load(kw=load_kw.ravel(), step_minutes=minutes),
        "pv": PV(rated_kw=between(0, 300)),
        "battery": Battery(
            capacity_kwh=between(100, 600),
            life_cycles=between(4000, 9000),
            cost=Cost(capital=between(200, 400)),
        ),
        "inverter": Inverter(rated_kw=between(120, 250)),
        "grid": Grid(
            rated_kw=400,
            buy_price=[low] * 16 + [high] * 5 + [low] * 3,
            demand_price=between(5, 25),
        ),
    }
    weather = ["sample:sand_point", "sample:greensboro"][rng.integers(2)]
    return Case(Plant(devices), Site.from_file(weather), Economics(years=10))


def tower() -> Case:
    """A mast of 2 kW, whose grid is up for eight hours of the day on average."""
    failures = {"mtbf_hours": 4, "repair_hours": 8}
    devices = {
        "mast": Load(daily_kw=2, side="dc"),
        "battery": Battery(capacity_kwh=30, max_charge_rate=0.25, life_cycles=3000),
        "rectifier": Inverter(rated_kw=12),
        "grid": Grid(rated_kw=12, buy_price=0.15, failures=failures),
        "diesel": Diesel(rated_kw=10, fuel_price=1.2),
    }
    return Case(Plant(devices))


def main(plants: int) -> None:
    print("Operating cost, as a share of the best plain rule's: from the past, and perfect")
    for seed in range(100, 100 + plants):  # the strategy was fitted on lower seeds
        case = under_a_demand_charge(seed)
        *plain, past, perfect = (
            simulate(case.with_values({"strategy": each}), engine="compiled").metrics.operating_cost
            for each in (*PLAIN, Predictive(), Predictive(forecast="perfect"))
        )
        print(f"{seed:3} {past / min(plain):7.3f} {perfect / min(plain):7.3f}", flush=True)
    print("On the tower: litres, running hours and unmet kWh in a year")
    for strategy in CycleCharging(), Backup(), Backup(setpoint_soc=0.6), Predictive():
        m = simulate(tower().with_values({"strategy": strategy}), engine="compiled").metrics
        print(f"{m.fuel_l:7,.0f} {m.generator_hours:7,.0f} {m.unmet_kwh:5.0f}  {strategy}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
