"""Which devices are there in each year of a project, for one design or a batch of them."""

import numpy as np

from skerry.framework.core.arrays import Number
from skerry.framework.core.errors import located
from skerry.framework.devices import Stock
from skerry.framework.devices.build_rule import each_metric
from skerry.framework.economics.appraisal import Appraisal, Basis, Year
from skerry.framework.economics.metrics import check_metric
from skerry.framework.economics.operation import Meter, Totals
from skerry.framework.economics.prices import planned_build_years


class Stages:
    """The devices that are built later. Until then, each is simulated with a `count` of zero."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self.build_years = planned_build_years(basis.devices, basis.economics)
        """By name, as far as the years so far have shown. The project's length stands for never."""

    @property
    def has_rules(self) -> bool:
        return any(self._basis.devices[name].cost.build_when for name in self.build_years)

    def is_there(self, name: str, year: int) -> Number:
        return self.build_years[name] <= year if name in self.build_years else True

    def counts(self, year: int) -> dict[tuple[str, str], Number]:
        """The inputs that leave out of a year's run what is not yet built."""
        devices = self._basis.devices
        inputs: dict[tuple[str, str], Number] = {}
        for name in self.build_years:
            inputs[name, "count"] = devices[name].count * self.is_there(name, year)
            if isinstance(devices[name], Stock):  # one of no units still has a demand and a supply
                inputs[name, "_is_built"] = 1.0 * self.is_there(name, year)
        return inputs

    def without_absent_wear(self, totals: Totals, year: int) -> Totals:
        """Give a run's totals, in which a device that is not there does not wear, even by time."""
        meters = [(name, "wear") for name in self.build_years if (name, "wear") in totals]
        return {**totals, **{m: totals[m] * self.is_there(m[0], year) for m in meters}}

    def review(self, year: int, seen: Year) -> None:
        """Order each device whose rule holds in the year that has just ended."""
        for name, planned in self.build_years.items():
            cost = self._basis.devices[name].cost
            if cost.build_when is None:
                continue
            holds: Number = True
            for metric, limits in each_metric(cost.build_when):
                with located(f"{name}.cost.build_when"):
                    value = seen.metric(check_metric(metric, self._basis.metrics))
                holds = holds & (value >= limits.get("min", -np.inf))
                holds = holds & (value <= limits.get("max", np.inf))
            soonest = np.minimum(planned, np.maximum(cost.build_year, year + 1))
            self.build_years[name] = planned + (soonest - planned) * holds

    def meters(self) -> set[Meter]:
        """Find the meters that the rules read."""
        rules = [self._basis.devices[name].cost.build_when or {} for name in self.build_years]
        names = [metric for rule in rules for metric, _ in each_metric(rule)]
        return self._basis.meters(check_metric(name, self._basis.metrics) for name in names)


def first_totals(appraisal: Appraisal) -> dict[str, Totals]:
    """Give each device of one design the totals of its first year, unless it is never built."""
    years = {name: int(appraisal.build_years.get(name, 0)) for name in appraisal.basis.devices}
    return {name: appraisal.runs[n].totals for name, n in years.items() if n < len(appraisal.runs)}
