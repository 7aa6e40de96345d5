"""How often a race finds the winner that an enumeration finds, on random studies.

    python benchmarks/racing.py [STUDIES] [FIRST_SEED]

Each study is raced, whatever its size, and then enumerated. The series are synthetic.
"""

import sys

import numpy as np

from skerry.components import Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, Range
from skerry.framework.sizing.running import runs
from skerry.framework.sizing.running.drive import drive
from skerry.framework.sizing.running.state import SearchState
from skerry.strategies import CycleCharging, LoadFollowing

DAYS = 28
"""Of each series. Short ones keep the enumerations quick, and make the years no more alike."""


def random_problem(seed: int) -> Problem:
    random, hours = np.random.default_rng(seed), np.arange(24 * DAYS)
    uniform = random.uniform
    clouds = np.repeat(uniform(0.1, 1, DAYS), 24)
    sun = np.maximum(0, np.sin((hours - 6) / 12 * np.pi)) * clouds
    wind = np.clip(np.convolve(random.normal(0.3, 2, len(hours)), np.ones(30) / 30, "same"), 0, 1)
    demand = 100 + uniform(10, 60) * np.sin((hours - 13) / 12 * np.pi)
    failures = {"mtbf_hours": uniform(500, 3000), "repair_hours": 12}
    devices = {
        "load": Load(
            file=demand,
            daily_variability=0.1,
            hourly_variability=0.08,
            growth_per_year=uniform(-0.01, 0.04),
            reserve_fraction=random.choice([0, 0.1]),
        ),
        "pv": ProfileSource(
            rated_kw=1,
            file=sun,
            fade_per_year=0.006,
            cost=Cost(capital=uniform(700, 2200), life_years=25),
        ),
        "wind": ProfileSource(
            rated_kw=1, file=wind, cost=Cost(capital=uniform(3000, 7000), life_years=20)
        ),
        "battery": Battery(
            capacity_kwh=1,
            initial_soc=0.3,
            life_cycles=uniform(1500, 5000),
            fade_per_year=uniform(0, 0.04),
            cost=Cost(capital=uniform(200, 600), life_years=uniform(7, 16)),
        ),
        "inverter": Inverter(rated_kw=400, cost=Cost(capital=300, life_years=15)),
        "diesel": Diesel(
            rated_kw=1,
            count=int(random.integers(1, 3)),
            fuel_price=uniform(0.7, 2),
            life_hours=25_000,
            failures=failures,
            cost=Cost(capital=700, om_per_hour=0.03),
        ),
    }
    vary = {
        "pv.rated_kw": Range(0, 1600, step=160),
        "wind.rated_kw": Range(0, 400, step=100),
        "battery.capacity_kwh": Range(0, 3200, step=400),
        "diesel.rated_kw": Range(0, 360, step=60),
    }
    limit = {
        "max": random.choice([0, 0.002, 0.01, 0.03]),
        "on": str(random.choice(["worst", "worst", "mean"])),
    }
    return Problem(
        Plant(devices, [LoadFollowing(), CycleCharging()][random.integers(2)]),
        economics=Economics(years=int(random.integers(12, 26)), discount_rate=uniform(0.03, 0.1)),
        vary=vary,
        minimize=str(random.choice(["npc", "lcoe"])),
        require={"lpsp": limit} | ({"fuel_l": {"max": 1e5}} if random.random() < 0.3 else {}),
        risk={"seeds": int(random.integers(3, 7))},
    )


def leaders(problem: Problem, optimizer: str) -> tuple[dict[tuple[bool, ...], float], int]:
    """The cost of each architecture's best feasible design, and the designs simulated in full."""
    search = SearchState(problem, runs.SearchOptions(optimizer))
    drive([search])
    ranking = search.log.ranked()
    places = [n for n in ranking.best_of_each_architecture() if not ranking.violation[n]]
    return {
        tuple(ranking.points[n] > 0): ranking.table[1, n] for n in places
    }, search.log.evaluations


def main(studies: int = 30, first: int = 0) -> None:
    runs.RACE_ABOVE_STEPS = 0
    errors, rows, shares = [], [], []
    for seed in range(first, first + studies):
        problem = random_problem(seed)
        (raced, in_full), (true, designs) = (
            leaders(problem, name) for name in ("auto", "exhaustive")
        )
        if true:
            errors.append(min(raced.values(), default=np.inf) / min(true.values()) - 1)
        rows += [raced.get(kind, np.inf) / cost - 1 for kind, cost in true.items()]
        shares.append(in_full / designs)
        print(f"study {seed}: {len(true)} feasible architectures, {in_full} of {designs} in full")
    for what, found in ("winners", errors), ("architectures", rows):
        same = sum(abs(error) < 1e-12 for error in found)
        print(f"{what}: {same} of {len(found)} are the same; the worst is off by {max(found):.3%}")
    print(
        f"simulated in full: {np.median(shares):.1%} in the median study, at most {max(shares):.1%}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
