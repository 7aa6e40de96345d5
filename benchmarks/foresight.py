"""How far `predictive` is from the best schedule, on random plants.

    python benchmarks/foresight.py [PLANTS]

The loads are synthetic and the prices illustrative. Each plant takes up to a minute.
"""

import sys

import numpy as np

from skerry.components import PV, Battery, Diesel, Grid, Inverter, Load, WindTurbine
from skerry.framework import Case, Cost, Plant, Site
from skerry.framework.planning.comparison.strategies import compare
from skerry.strategies import Combined, CycleCharging, Frugal, LoadFollowing, Predictive

PLAIN = {
    "load_following": LoadFollowing(),
    "cycle_charging": CycleCharging(),
    "combined": Combined(),
    "frugal": Frugal(),
}
FORECASTS = {name: Predictive(forecast=name) for name in ("perfect", "past")}
VILLAGE = [60] * 6 + [100] * 11 + [130] * 5 + [80] * 2
WORKS = [35] * 7 + [150] * 11 + [55] * 6


def random_case(seed: int) -> Case:
    """Two in three have a diesel, and the third has a grid with three prices in a day."""
    rng = np.random.default_rng(seed)
    between = rng.uniform
    devices = {
        "load": Load(
            daily_kw=[VILLAGE, WORKS][rng.integers(2)],
            daily_variability=0.08,
            hourly_variability=0.06,
        ),
        "pv": PV(rated_kw=between(0, 500)),
        "wind": WindTurbine(
            rated_kw=100,
            curve=[(3, 0), (6, 19), (9, 54), (12, 86), (15, 100), (25, 100)],
            hub_height_m=37,
            count=int(rng.integers(3)),
        ),
        "battery": Battery(
            capacity_kwh=between(100, 1200),
            life_cycles=between(3000, 8000),
            cost=Cost(capital=between(200, 500)),
        ),
        "inverter": Inverter(rated_kw=between(130, 250)),
    }
    if seed % 3 < 2:
        devices["diesel"] = Diesel(
            rated_kw=between(170, 280),
            min_load=between(0, 0.4),
            fuel_intercept=between(0.02, 0.08),
            fuel_price=between(0.8, 2),
            life_hours=30_000,
            cost=Cost(capital=700, om_per_hour=between(0, 0.03)),
        )
    else:
        night, day, peak = np.cumsum([between(0.05, 0.15), between(0, 0.15), between(0.05, 0.3)])
        prices = [night] * 7 + [day] * 10 + [peak] * 4 + [day] * 3
        devices["grid"] = Grid(rated_kw=between(200, 400), buy_price=prices)
    weather = ["sample:sand_point", "sample:greensboro"][rng.integers(2)]
    return Case(Plant(devices), Site.from_file(weather))


def excess(case: Case) -> dict[str, float]:
    """By strategy, what it costs above the best schedule on its own terms, in per cent."""
    found = compare(case, strategies=PLAIN | FORECASTS, engine="compiled")
    return {
        name: 100 * (result.metrics.operating_cost / found.best_schedules[name] - 1)
        for name, result in found.results.items()
    }


def main(plants: int) -> None:
    rows = []
    for seed in range(plants):
        rows.append(excess(random_case(seed)))
        print(seed, *(f"{name} {value:.1f}" for name, value in rows[-1].items()), flush=True)
    plain = np.array([min(row[name] for name in PLAIN) for row in rows])
    columns = {name: np.array([row[name] for row in rows]) for name in FORECASTS | PLAIN}
    print("Per cent above the best schedule: median, 90th percentile, worst")
    for name, values in (columns | {"best plain rule": plain}).items():
        print(f"{name:16}", *(f"{x:6.1f}" for x in np.percentile(values, [50, 90, 100])))
    for name in FORECASTS:
        wins = int(np.sum(columns[name] <= plain + 1e-6))
        print(f"{name}: no dearer than any plain rule on {wins} of {plants} plants")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 13)
