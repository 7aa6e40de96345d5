"""Sizes the generators of a base case, and any inverter that they feed, to serve the load."""

import functools
import math
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.devices import Component, Converter, Generator
from skerry.framework.evaluation.evaluator import years_simulated
from skerry.framework.evaluation.scenarios import Scenarios
from skerry.framework.plant.case import Case, split
from skerry.framework.search import Range
from skerry.framework.simulation.run import Engine
from skerry.framework.sizing import architectures, goals
from skerry.framework.sizing.base_case import stripping
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.drive import drive
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState

EVALUATIONS = {"compiled": 4000, "simpy": 96}

MOST_GROWTH = 256.0

AS_CHEAP = 1e-3
"""Within this share of the least cost, the search's own generators are kept: one cost is shown."""


@attrs.frozen
class Terms:
    """What a base case must meet, what the search varied, and how it simulated."""

    require: Mapping[str, Any]
    vary: Mapping[str, Any] = attrs.Factory(dict)
    risk: Scenarios | None = None
    engine: Engine | None = None
    workers: int | None = None
    alone: Mapping[str, Any] = attrs.Factory(dict)
    """The search's own best values for generators alone, if it has any."""

    def problem(self, case: Case, vary: Mapping[str, Any]) -> Problem:
        others = {key: getattr(self, key) for key in ("require", "risk", "engine", "workers")}
        return Problem(stripping.without_absent(case), vary=vary, **others)


@attrs.frozen
class BaseGenerators:
    values: dict[str, Any]
    how: str
    """How they were arrived at, in a sentence."""
    engine: Engine
    """One that can run them."""
    failed: tuple[str, ...] = ()


def fit(case: Case, named: Collection[str], terms: Terms) -> BaseGenerators | None:
    """Generators that meet the terms, unless one is `named`; or None where there are none.

    A supply that is not on site changes only within the ranges of a search.
    """
    devices = case.plant.components
    generators = [name for name, device in devices.items() if isinstance(device, Generator)]
    inverters = [
        name
        for name, device in devices.items()
        if isinstance(device, Converter) and device.count and not (device.source or name in named)
    ]
    on_site = [name for name, d in devices.items() if isinstance(d, Generator) and d.on_site]
    given = any(name in named for name in on_site)
    free = [n for n in generators if n not in named and not (given and n in on_site)] + inverters
    values: dict[str, Any] = {}
    engine = None
    how = "Its generators are as given." if given else "Its generators are the design's own."
    if generators and (vary := {a: v for a, v in terms.vary.items() if split(a)[0] in free}):
        values, passes = _cheapest(searched := terms.problem(case, vary), terms.alone)
        engine = searched.engine if passes else None
        case = case.with_values(values)
        how = how if given else "Its generators are the cheapest found within the search's ranges."
    present = [name for name in generators if architectures.is_present(case, name)]
    if not present:
        return None
    total_kw = sum(architectures.total_size(case, name) for name in present)
    growing = [name for name in present if name in on_site] + inverters
    how = how if {*present} & {*on_site} else ""
    if engine:
        return BaseGenerators(values, how, engine)
    sizes = dict(_size(case, name, total_kw) for name in growing or present)
    ranges = {address: Range(0, _largest(case, address, size)) for address, size in sizes.items()}
    problem = terms.problem(case.unlinked(ranges), ranges)
    failures = functools.cache(lambda: _failures(problem, {a: case.value(a) for a in sizes}))
    is_short = bool(values or failures())  # a search that passed has returned by now
    if is_short and growing and not given and (larger := _enlarged(problem, sizes, present)):
        changed = {address: x for address, x in larger.items() if x != case.value(address)}
        how = "It was enlarged until it served the load well enough."
        return BaseGenerators(values | changed, how, problem.engine)
    return BaseGenerators(values, how, problem.engine, failures())


def _cheapest(problem: Problem, known: Mapping[str, Any]) -> tuple[dict[str, Any], bool]:
    """A design, and whether it meets the terms."""
    search = SearchState(problem, SearchOptions(evaluations=EVALUATIONS["compiled"]))
    if problem.engine == "simpy":
        search = SearchState(problem, SearchOptions(evaluations=EVALUATIONS["simpy"]))
    if drive([search]).interrupted:
        raise KeyboardInterrupt
    ranking = search.log.ranked()
    point, (cost, violation) = ranking.points[0], ranking.table[1:3, 0]
    if known:
        theirs = problem.point({address: known[address] for address in problem.space.names})
        if (tried := (ranking.points == theirs).all(axis=1)).any():
            their_cost, their_violation = ranking.table[1:3, tried.argmax()]
        else:
            scores = problem.judge(problem.evaluate(theirs, search.log.metrics))
            their_cost, their_violation = scores.cost[0], scores.violation[0]
        if not their_violation and (violation or their_cost - cost <= AS_CHEAP * abs(cost)):
            return problem.space.decode(theirs), True
    return problem.space.decode(point), not violation


def _size(case: Case, name: str, otherwise_kw: float) -> tuple[str, float]:
    """The address by which a device grows, so that its price does too, and its value now."""
    device: Any = case.plant.components[name]
    is_derived = architectures.unit_size(case, name) != device.size
    if device.cost.per == "unit" or is_derived or not _rating_may_vary(device):
        return f"{name}.count", device.count
    return f"{name}.rated_kw", device.rated_kw or otherwise_kw


def _largest(case: Case, address: str, size: float) -> float:
    """A rating does not grow beyond the last quote of its price curve."""
    quotes = case.plant.components[split(address)[0]].cost.capital_curve
    return quotes[-1][0] if quotes and address.endswith(".rated_kw") else size * MOST_GROWTH


def _rating_may_vary(device: Component) -> bool:
    try:
        device.check_varied("rated_kw")
    except InputError:
        return False
    return not parameters(type(device))["rated_kw"].metadata.get("not_searched")


def _failures(problem: Problem, design: Mapping[str, float]) -> tuple[str, ...]:
    values = problem.evaluate(problem.point(design), [*problem.require, *problem.limits])
    row = {name: float(column[0]) for name, column in values.items()}
    return tuple(goals.failures(problem.limits, row))


def _enlarged(
    problem: Problem, sizes: Mapping[str, float], generators: Collection[str]
) -> dict[str, float] | None:
    """The least sizes that do: all grow in proportion, then generators and inverters shrink."""
    design = dict(sizes)
    fuelled = [address for address in sizes if split(address)[0] in generators]
    groups = [list(sizes)] + [fuelled, list(sizes.keys() - fuelled)] * (len(fuelled) < len(sizes))
    for group in groups:
        least = _least(problem, design, {address: sizes[address] for address in group})
        if least is None:
            return None
        design = least
    return design


def _least(
    problem: Problem, design: dict[str, float], sizes: Mapping[str, float]
) -> dict[str, float] | None:
    """The design with the least multiple of `sizes` that does. Many are tried at once.

    Estimates from two years find it roughly. Only a design that is simulated in full is taken.
    """

    def grown(factor: float) -> dict[str, float]:
        most = dict(zip(problem.space.names, problem.space.upper.tolist(), strict=True))
        return design | {a: min(_rounded_up(a, x, factor), most[a]) for a, x in sizes.items()}

    def first_enough(factors: Sequence[float], years: int | None) -> tuple[float, float]:
        """The last factor that does not do, and the first that does. Infinite if none does."""
        points = [problem.point(grown(factor)) for factor in factors]
        enough = [*(problem.scores(points, years=years).violation == 0), True].index(True)
        return factors[max(enough - 1, 0)], [*factors, math.inf][enough]

    def narrowed(low: float, high: float, years: int | None) -> tuple[float, float]:
        """To neighbouring designs."""
        while low < high < math.inf:
            tried = {str(grown(x)): x for x in np.geomspace(low, high, at_once)[::-1].tolist()}
            between = [
                x for key, x in tried.items() if key not in (str(grown(low)), str(grown(high)))
            ]
            if not between:
                break
            low, high = first_enough([low, *between[::-1], high], years)
        return low, high

    at_once = 32 if problem.engine == "compiled" else 5
    doublings = np.geomspace(1, MOST_GROWTH / 2, 8).tolist()
    _, guess = narrowed(*first_enough(doublings, 2), 2)
    if guess < math.inf and years_simulated(problem.case) > 2:
        near = np.geomspace(0.98, 1.04, at_once - 9) * guess
        factors = sorted({*doublings, *near[(near > 1) & (near < doublings[-1])].tolist()})
        _, guess = narrowed(*first_enough(factors, None), None)
    return grown(guess) if guess < math.inf else None


def _rounded_up(address: str, size: float, factor: float) -> float:
    """A count to a whole number, and a rating to three figures."""
    if factor == 1:
        return size
    if address.endswith(".count"):
        return math.ceil(size * factor)
    places = min(2 - math.floor(math.log10(size * factor)), sys.float_info.max_10_exp)
    return round(math.ceil(size * factor * 10.0**places) / 10.0**places, places)
