"""The form of `cost.build_when`: limits on the metrics of a year."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, build, parameter

RULE = "cost", "build_when"
"""The path to a device's rule. The address of a limit goes on with its metric, and min or max."""

_FORM = "Write it as a requirement, such as { fuel_l = { min = 9000 } }."


@attrs.define
class Limits(Model):
    """The values of a metric at which a device is built."""

    min: float | None = parameter(None, doc="The lowest value at which it is built")
    max: float | None = parameter(None, doc="The highest value at which it is built")

    def check(self) -> None:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"min: {self.min:g} is above max, {self.max:g}. Swap them.")


def is_limit(path: tuple[str, ...]) -> bool:
    """Whether a path in a device leads to a number of its rule."""
    return path[:2] == RULE and len(path) > 3 and path[-1] in ("min", "max")


def tidied(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check a rule, and give it as plain tables: one level for each part of a metric's name."""
    with located("build_when"):
        if not given:
            raise InputError(f"is empty. {_FORM}")
    rule: dict[str, Any] = {}
    for metric, limits in each_metric(given):
        with located(f"build_when.{metric}"):
            if not isinstance(limits, Mapping) or not limits:
                raise InputError(f"must be a table with a min, a max or both. {_FORM}")
        with located(f"build_when.{metric}", "."):
            checked = attrs.asdict(build(Limits, limits))
        table = rule
        for part in metric.split("."):
            table = table.setdefault(part.strip(), {})
        table |= {end: limit for end, limit in checked.items() if limit is not None}
    return rule


def each_metric(rule: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the name of each metric that a rule reads, with its table of limits."""
    for key, item in rule.items():
        table = attrs.asdict(item) if isinstance(item, Model) else item
        if isinstance(table, Mapping):
            table = {name: value for name, value in table.items() if value is not None}
            if table and all(isinstance(value, Mapping | Model) for value in table.values()):
                yield from each_metric(table, f"{prefix}{key}.")
                continue
        yield f"{prefix}{key}", table


def set_limit(rule: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    """Put a value, such as a search's column, into a tidied rule at a path in its device."""
    for key in path[len(RULE) : -1]:
        rule = rule[key]
    rule[path[-1]] = value
