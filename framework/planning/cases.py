"""Turns the values of a sensitivity study into a problem for each combination."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from skerry.framework.core.errors import InputError, located
from skerry.framework.economics.metrics import check_metric
from skerry.framework.evaluation import variables as rules
from skerry.framework.plant.case import Case, split
from skerry.framework.search import Choice
from skerry.framework.search.variables import listed
from skerry.framework.sizing import Problem, risk

MOST_CASES = 1000
MOST_WITH_SCENARIOS = 5000


def axes(values: Any, metrics: Iterable[str]) -> dict[str, Choice]:
    """The values to try, by address as it is spelled here."""
    if not isinstance(values, Mapping) or not values:
        raise InputError(
            'sensitivity: there are no values to try. Give some: "diesel.fuel_price" = [1, 1.5].'
        )
    found: dict[str, Choice] = {}
    for given, options in values.items():
        owner, path = split(given)
        with located(f"sensitivity.{given}"):
            if owner == "search":
                path = _requirement(path, metrics)
            if isinstance(options, Mapping | str) or not hasattr(options, "__len__"):
                raise InputError(f"must be a list, such as [1, 1.5, 2], not {options!r:.60}.")
            if (address := ".".join((owner, *path))) in found:
                raise InputError("is given twice. Remove one.")
            found[address] = Choice(listed(options))
    if (count := math.prod(axis.count for axis in found.values())) > MOST_CASES:
        raise InputError(
            f"sensitivity: {count:,} combinations are more than the limit of {MOST_CASES:,}. "
            "Give fewer values."
        )
    return found


def problems(problem: Problem, axes: Mapping[str, Choice]) -> list[tuple[dict[str, Any], Problem]]:
    """Yield each combination of values, with tables by their names, and its problem."""
    places = list(itertools.product(*(range(axis.count) for axis in axes.values())))
    if len(places) * len(problem.scenarios) > MOST_WITH_SCENARIOS:
        raise InputError(
            f"sensitivity: {len(places):,} cases of {len(problem.scenarios):,} scenarios are more "
            f"than the limit of {MOST_WITH_SCENARIOS:,} in all. Give fewer values or scenarios."
        )
    of_plant = {address: axis for address, axis in axes.items() if split(address)[0] != "search"}
    with located("sensitivity", "."):
        for address in of_plant.keys() & {*problem.space.names, *problem.scenarios[0]}:
            by = "the search" if address in problem.space.names else "`risk`"
            raise InputError(f"{address}: is already varied by {by}. Remove one.")
        for uncertain, choice in problem.risk.choices.items() if problem.risk else ():
            swept = {each for pair in of_plant.items() for each in rules.addresses_set(*pair)}
            if both := rules.overlap(rules.addresses_set(uncertain, choice), swept):
                raise InputError(f"{both}: is already varied by `risk`. Remove one.")
        case, _ = rules.fit(problem.case, problem.space.variables | of_plant)
        for address, axis in of_plant.items():
            _check_not_overridden(case, problem, address, axis)
    found = []
    for place in places:
        pairs = list(zip(axes.items(), place, strict=True))
        values = {address: axis.options[n] for (address, axis), n in pairs}
        names = {address: rules.label(axis.options[n], n) for (address, axis), n in pairs}
        with located(f"with {risk.describe_values(names)}"):
            changed = case.with_values({a: v for a, v in values.items() if a in of_plant})
            require = _required(problem, {a: v for a, v in values.items() if a not in of_plant})
            found.append((names, problem.variant(changed, require, len(places))))
    return found


def _requirement(path: tuple[str, ...], metrics: Iterable[str]) -> tuple[str, ...]:
    if path[:1] != ("require",) or len(path) < 2:
        raise InputError(
            "of the search, only a requirement can change. An example is search.require.lpsp.max."
        )
    metric, key = _metric_and_key(path)
    return "require", check_metric(metric, metrics), *key


def _metric_and_key(path: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """Split a path such as require.clinic.lpsp.max, whose metric may itself have a dot."""
    end = len(path) - (len(path) > 2 and path[-1].lower() in ("min", "max", "on"))
    return ".".join(path[1:end]), path[end:]


def _required(problem: Problem, values: Mapping[str, Any]) -> dict[str, Any]:
    require: dict[str, Any] = {m: attrs.asdict(each) for m, each in problem.require.items()}
    for address in sorted(values, key=len):
        metric, key = _metric_and_key(split(address)[1])
        given = values[address]
        require[metric] = {**require.get(metric, {}), key[0]: given} if key else given
    return require


def _check_not_overridden(case: Case, problem: Problem, address: str, axis: Choice) -> None:
    """Refuse values that a product chosen by the search would replace, so that they did nothing."""
    owner = split(address)[0]
    for varied, variable in problem.space.variables.items():
        if split(varied)[0] != owner or not f"{address}.".startswith(f"{varied}."):
            continue
        for n, option in enumerate(rules.ends(variable)):
            each = [case.with_values({address: value}) for value in axis.options[:2]]
            first, *other = (c.with_values({varied: option}) for c in each)
            if other and rules.field_at(first, address) and _same(first, other[0], address):
                raise InputError(
                    f"{address}: the search's choice '{rules.label(option, n)}' of {varied} sets "
                    "this itself. Leave it out of the choices, or out of the sensitivity."
                )


def _same(a: Case, b: Case, address: str) -> bool:
    return (a.value(address) == b.value(address)) is True
