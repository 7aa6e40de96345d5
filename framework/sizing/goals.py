"""What a search aims at: its objectives and requirements, and the names of their values."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, build, is_number, parameter
from skerry.framework.economics.measure import Measure
from skerry.framework.economics.metrics import BUILT_IN, Metric, check_metric
from skerry.framework.evaluation.scenarios import (
    LARGER_IS_BETTER,
    Scenarios,
    check_statistic,
    statistic,
)


@attrs.define
class Requirement(Model):
    """Limits on a metric, which must hold in every year of the project."""

    min: float | None = parameter(None, doc="The lowest value that is allowed")
    max: float | None = parameter(None, doc="The highest value that is allowed")
    on: str | None = parameter(
        None, doc="Statistic over scenarios: worst (default), mean, or a percentile such as p90"
    )

    def check(self) -> None:
        if self.min is None and self.max is None:
            raise InputError("min: give a min, a max or both, as in { max = 0.01 }.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"min: {self.min:g} is above max, {self.max:g}. Swap them.")
        if self.on is not None:
            with located("on"):
                self.on = check_statistic(self.on)

    def limits(self, metric: str) -> dict[Measure, float]:
        """Each limit, under the name of the extreme that it bounds."""
        pairs = ("min", self.min), ("max", self.max)
        return {Measure(metric, end, self.on or "mean"): x for end, x in pairs if x is not None}


def check_objectives(minimize: Any, known: Mapping[str, Metric] = BUILT_IN) -> list[str]:
    """The checked names of the objectives: one metric, or the two or three of a front."""
    with located("minimize"):
        given = minimize if isinstance(minimize, list | tuple) else [minimize]
        metrics = [check_metric(name, known) for name in given]
        if not 1 <= len(metrics) <= 3 or len(set(metrics)) < len(metrics):
            raise InputError(f"give one metric, or two or three different ones, not {metrics}.")
    return metrics


def objectives(
    minimize: Any, risk: Scenarios | None, known: Mapping[str, Metric] = BUILT_IN
) -> dict[Measure, float]:
    """The sign of each objective, by its measure: -1 if it is to be large, and otherwise 1."""
    metrics, judged_on = check_objectives(minimize, known), risk.objective if risk else "mean"
    if len(metrics) == 1 and metrics[0] in LARGER_IS_BETTER and judged_on != "mean":
        raise InputError(
            f"minimize: {metrics[0]} is better when larger, so its {judged_on} is a low value. "
            "Require a `min` of it, and minimize a cost."
        )
    return {
        Measure(metric, "", judged_on): -1.0 if metric in LARGER_IS_BETTER and metrics[1:] else 1.0
        for metric in metrics
    }


def check_requirement(
    name: str, given: Any, known: Mapping[str, Metric] = BUILT_IN
) -> tuple[str, Requirement]:
    """The checked name of a requirement's metric, and its limits."""
    with located("require"):
        metric = check_metric(name, known)
    table = attrs.asdict(given) if isinstance(given, Requirement) else given
    if not isinstance(table, Mapping):
        raise InputError(
            f"require.{metric}: must be a table such as {{ max = 0.01 }}, not {table!r:.60}."
        )
    with located(f"require.{metric}", "."):
        requirement = build(Requirement, table)
        check_share(metric, table, known)
    return metric, requirement


def requirements(
    require: Mapping[str, Any], risk: Scenarios | None, known: Mapping[str, Metric] = BUILT_IN
) -> dict[str, Requirement]:
    found = dict(check_requirement(name, given, known) for name, given in require.items())
    for metric, requirement in found.items():
        if requirement.on and not risk:
            raise InputError(
                f"require.{metric}.on: there are no scenarios. Add `risk`, or remove this key."
            )
        if risk and not requirement.on:
            requirement.on = "worst"
    return found


def check_share(metric: str, limits: Any, known: Mapping[str, Metric] = BUILT_IN) -> None:
    """Refuse a percentage as the limit of a share: every design, or none, would meet it."""
    about = known.get(metric) or known.get(metric.strip().lower())
    if about and about.is_share and isinstance(limits, Mapping):
        for key, limit in limits.items():
            if is_number(limit) and limit > 1:
                raise InputError(
                    f"{key}: must be at most 1, not {limit:g}. Write {limit:g}% as {limit / 100:g}."
                )


def limits(require: Mapping[str, Requirement]) -> dict[Measure, float]:
    return {k: v for metric, each in require.items() for k, v in each.limits(metric).items()}


def failures(
    limits: Mapping[Measure, float],
    values: Mapping[str, float],
    place: Callable[[Measure], str] = lambda name: "",
) -> Iterator[str]:
    """Each limit that a design misses, in words. `place` says in which year and scenario."""
    for name, limit in limits.items():
        metric, value = name.metric, values[name]
        if not name.excess(value, limit) <= 0:  # so NaN misses it too
            words = "at most" if name.of_years == "max" else "at least"
            usual = math.isnan(value) or math.isclose(value, values[metric], rel_tol=1e-9)
            when = "" if usual else f" at {'worst' if name.statistic == 'mean' else name.statistic}"
            when += f" ({where})" if (where := place(name)) else ""
            yield f"{metric} must be {words} {round(limit, 11):g}, but is {value:.6g}{when}"


def year_of_failure(name: Measure, limit: float, by_year: Floats, scenarios: Sequence[str]) -> str:
    """Say where a limit is missed by most, and when it is first missed. Years count from 0.

    `by_year` has a row for each of the `scenarios`, with NaN for a year that has no value.
    """
    excess = np.asarray(name.excess(by_year, limit))
    if np.isnan(excess).all(axis=1).any():
        return ""
    worst, places = np.nanmax(excess, axis=1), []
    if name.statistic == "mean":
        years = excess.mean(axis=0)
    else:
        judged = statistic(Measure(name.metric, "max", name.statistic), worst)
        years = excess[scenario := int(np.argmax(worst == judged))]
        places += [f"with {scenarios[scenario]}"] * bool(np.ptp(worst) > 0)
    if not np.isnan(years).all() and not _are_alike(years + limit):
        year, first = int(np.nanargmax(years)), int(np.argmax(years > 0))
        places.insert(0, f"in year {year}")
        places += [f"and first missed in year {first}"] * bool(years[first] > 0 and first < year)
    return ", ".join(places)


def _are_alike(values: Floats) -> bool:
    return math.isclose(np.nanmin(values), np.nanmax(values), rel_tol=1e-9, abs_tol=1e-12)
