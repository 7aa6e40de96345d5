"""How much a race loses against an enumeration, on random studies that are unkind to it.

    python benchmarks/racing.py [STUDIES] [FIRST_SEED]

Each study is raced, whatever its size, and then enumerated. The series are synthetic, and the
prices illustrative.
"""

import sys
from typing import NamedTuple

import numpy as np

from skerry.components import AgeingBattery, Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, Range
from skerry.framework.sizing.running.drive import drive
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState
from skerry.strategies import CycleCharging, LoadFollowing

DAYS = 21
"""The length of each series. Short ones keep the enumerations quick."""

FAMILIES = (
    "ranges above zero",
    "ageing",
    "late replacement",
    "outages",
    "worst-case objective",
    "limit on starts",
)
"""The seeds take these traits in turn. A study also has each other one with a chance of a third."""

MOST_LOSS = 0.001


def random_problem(seed: int, workers: int | None = None) -> Problem:
    random = np.random.default_rng(seed)
    traits = {name for name in FAMILIES if random.random() < 1 / 3} | {family(seed)}
    years = int(random.integers(12, 26))
    strategy = [LoadFollowing(), CycleCharging()][random.integers(2)]
    devices = {
        **_load_and_sources(random),
        "battery": _battery(random, traits, years),
        "inverter": Inverter(rated_kw=400, cost=Cost(capital=300, life_years=15)),
        "diesel": _diesel(random, traits),
    }
    on = str(random.choice(["worst", "worst", "mean", "p75"]))
    require = {"lpsp": {"max": random.choice([0, 0.002, 0.01, 0.03]), "on": on}}
    if "limit on starts" in traits:
        require["generator_starts"] = {"max": random.uniform(60, 500)}
    if random.random() < 0.2:
        require["fuel_l"] = {"max": random.uniform(5e4, 2e5)}
    risk = {"seeds": int(random.integers(2, 6))}
    if "worst-case objective" in traits:
        risk["objective"] = "worst"
    elif random.random() < 0.3:
        risk, require["lpsp"]["on"] = None, None
    return Problem(
        Plant(devices, strategy),
        economics=Economics(years=years, discount_rate=random.uniform(0.03, 0.1)),
        vary=_ranges(random, traits),
        minimize=str(random.choice(["npc", "lcoe"])),
        require=require,
        risk=risk,
        workers=workers,
    )


def family(seed: int) -> str:
    return FAMILIES[seed % len(FAMILIES)]


def _load_and_sources(random: np.random.Generator) -> dict:
    uniform, hours = random.uniform, np.arange(24 * DAYS)
    clouds = np.repeat(uniform(0.1, 1, DAYS), 24)
    sun = np.maximum(0, np.sin((hours - 6) / 12 * np.pi)) * clouds
    wind = np.clip(np.convolve(random.normal(0.3, 2, len(hours)), np.ones(30) / 30, "same"), 0, 1)
    return {
        "load": Load(
            file=100 + uniform(10, 60) * np.sin((hours - 13) / 12 * np.pi),
            daily_variability=0.1,
            hourly_variability=0.08,
            growth_per_year=random.choice([0, uniform(-0.01, 0.04), uniform(0, 0.04)]),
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
    }


def _battery(random: np.random.Generator, traits: set[str], years: int) -> Battery:
    """A late replacement makes the last year, from which a race estimates, one of the best.

    Half of those batteries are replaced by age. The rest wear out, at another time in each design,
    and have no salvage value. An estimate may then count a whole replacement too many.
    """
    uniform, is_late = random.uniform, "late replacement" in traits
    life_years = (years - uniform(0.5, 3)) / random.integers(1, 3) if is_late else uniform(7, 16)
    cost = Cost(capital=uniform(200, 600), life_years=life_years)
    if is_late and random.random() < 0.5:
        cost = Cost(capital=cost.capital, salvage=False)
    common = {"capacity_kwh": 1, "initial_soc": 0.3, "cost": cost}
    if "ageing" in traits:
        cycles = uniform(1500, 4000)
        return AgeingBattery(
            cycle_life=[(0.3, 3.3 * cycles), (0.8, cycles)],
            calendar_life_years=uniform(12, 40),
            end_of_life=uniform(0.55, 0.8),
            **common,
        )
    fade = uniform(0.02 * is_late, 0.04)
    return Battery(life_cycles=uniform(1500, 6000), fade_per_year=fade, **common)


def _diesel(random: np.random.Generator, traits: set[str]) -> Diesel:
    uniform = random.uniform
    mtbf_hours = uniform(100, 400) if "outages" in traits else uniform(1000, 5000)
    return Diesel(
        rated_kw=1,
        count=int(random.integers(1, 3)),
        fuel_price=uniform(0.7, 2),
        life_hours=25_000,
        failures={"mtbf_hours": mtbf_hours, "repair_hours": uniform(4, 24)},
        cost=Cost(capital=700, om_per_hour=0.03),
    )


def _ranges(random: np.random.Generator, traits: set[str]) -> dict[str, Range]:
    """A grid of 3,080 designs. If no range has a zero, they all have the same architecture."""
    first, scale = int("ranges above zero" in traits), random.choice([0.5, 1, 1.5])
    steps = {
        "pv.rated_kw": (160 * scale, 11),
        "wind.rated_kw": (80, 4),
        "battery.capacity_kwh": (400 * scale, 10),
        "diesel.rated_kw": (60, 7),
    }
    return {
        address: Range(first * step, (first + count - 1) * step, step=step)
        for address, (step, count) in steps.items()
    }


class Outcome(NamedTuple):
    costs: dict[tuple[bool, ...], float]
    """The cost of each architecture's best feasible design."""
    in_full: int
    """The number of designs that were simulated in full."""
    design_years: int


def search(problem: Problem, optimizer: str) -> Outcome:
    state = SearchState(problem, SearchOptions(optimizer))
    design_years = drive([state]).simulations
    ranking = state.log.ranked()
    sizes = np.array([problem.space.values(name, ranking.points) for name in problem.space.names])
    places = [n for n in ranking.best_of_each_architecture() if not ranking.violation[n]]
    costs = {tuple(sizes[:, n] > 0): ranking.table[1, n] for n in places}
    return Outcome(costs, state.log.evaluations, design_years)


def main(studies: int = 120, first: int = 10_000) -> None:
    winners, architectures, in_full, work = [], [], [], []
    for seed in range(first, first + studies):
        problem = random_problem(seed)
        raced, true = search(problem, "racing"), search(problem, "exhaustive")
        losses = [raced.costs.get(kind, np.inf) / cost - 1 for kind, cost in true.costs.items()]
        architectures += losses
        if true.costs:
            winners.append(min(raced.costs.values(), default=np.inf) / min(true.costs.values()) - 1)
        in_full.append(raced.in_full / true.in_full)
        work.append(raced.design_years / true.design_years)
        print(
            f"study {seed}, {family(seed)}: {raced.in_full} of {true.in_full} in full; "
            f"{len(losses)} feasible architectures lose at most {max(losses, default=0):.3%}",
            flush=True,
        )
    for what, losses in ("winners", winners), ("architectures", architectures):
        same, lost = sum(abs(x) < 1e-12 for x in losses), sum(x > MOST_LOSS for x in losses)
        print(
            f"{what}: {same} of {len(losses)} are the same, and {lost} lose more than "
            f"{MOST_LOSS:.1%}; the worst loses {max(losses, default=0):.3%}"
        )
    for what, shares in ("designs simulated in full", in_full), ("design-years", work):
        print(f"{what}: {np.median(shares):.1%} in the median study, at most {max(shares):.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
