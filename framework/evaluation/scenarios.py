"""The scenarios across which a design is judged, and statistics over them."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, parameter
from skerry.framework.economics.measure import Measure
from skerry.framework.economics.metrics import BUILT_IN
from skerry.framework.economics.operation import add
from skerry.framework.evaluation import variables as rules
from skerry.framework.plant.case import Case, whole
from skerry.framework.search import Choice
from skerry.framework.search.variables import listed
from skerry.framework.site import Site

LARGER_IS_BETTER = tuple(name for name, metric in BUILT_IN.items() if metric.larger_is_better)

MOST_SCENARIOS = 1000


@attrs.define
class Scenarios(Model):
    """Each combination of a weather year, a seed and the values in `vary` is a scenario.

    All scenarios are equally likely.
    """

    years: Literal["all"] | Sequence[int] | None = parameter(
        None, doc="Years of the weather file, or 'all'"
    )
    seeds: int | Sequence[int] | None = parameter(
        None, min=0, doc="Values of site.seed, or how many to take from the site's own upwards"
    )
    vary: Mapping[str, Any] = parameter(
        attrs.Factory(dict), doc="By address, a list of the values that it may turn out to have"
    )
    objective: str = parameter(
        "mean", doc="Statistic that is minimised: mean, worst, or a percentile such as p90"
    )

    def check(self) -> None:
        if self.years is None and self.seeds is None and not self.vary:
            raise InputError(
                'years: give years = "all", seeds = 10, or lists of values under [risk.vary].'
            )
        with located("vary", "."):
            self.vary = _lists(self.vary)
        for key, address in ("years", "site.year"), ("seeds", "site.seed"):
            if address in self.vary and getattr(self, key) is not None:
                raise InputError(f"vary.{address}: is already varied by `{key}`. Remove one.")
        for key, given in ("years", self.years), ("seeds", self.seeds):
            if given in (0, ()):
                raise InputError(f"{key}: gives no scenario. Give some, or remove this key.")
            if isinstance(given, tuple) and len(set(given)) < len(given):
                raise InputError(f"{key}: lists a value twice. Remove one.")
        with located("objective"):
            self.objective = check_statistic(self.objective)

    @property
    def choices(self) -> dict[str, Choice]:
        """The lists of `vary`, as variables."""
        return {address: Choice(options) for address, options in self.vary.items()}

    def fitted(self, case: Case, searched: Mapping[str, rules.Variable]) -> Case:
        """Check `vary` against a case and a search. The case then knows every type's keys."""
        taken = {each for pair in searched.items() for each in rules.addresses_set(*pair)}
        with located("risk.vary", "."):
            for address, choice in self.choices.items():
                own = rules.addresses_set(address, choice)
                if both := (address if address in searched else rules.overlap(own, taken)):
                    raise InputError(
                        f"{both}: the search chooses this too. A value is either yours to choose "
                        "or uncertain, so remove it from one of the two."
                    )
            return rules.fit(case, {**searched, **self.choices})[0]

    def keeping(self, is_kept: Callable[[str], bool]) -> "Scenarios":
        """A copy that varies only some of the addresses in `vary`. It has at least one scenario."""
        vary = {address: options for address, options in self.vary.items() if is_kept(address)}
        is_empty = not vary and self.years is None and self.seeds is None
        return attrs.evolve(self, vary=vary, seeds=1 if is_empty else self.seeds)

    def values(self, site: Site) -> list[dict[str, Any]]:
        """The values that each scenario sets, by address."""
        return _combinations(self._axes(site))

    def labels(self, site: Site) -> list[dict[str, Any]]:
        """The `values` as a reader is shown them, with each table by its name."""
        axes = self._axes(site).items()
        return _combinations({a: [*map(rules.label, each, itertools.count())] for a, each in axes})

    def _axes(self, site: Site) -> dict[str, Sequence[Any]]:
        axes: dict[str, Sequence[Any]] = dict(self.vary)
        if self.years is not None:
            axes["site.year"] = _years(self.years, site)
        if isinstance(self.seeds, int):
            axes["site.seed"] = range(site.seed, site.seed + self.seeds)
        elif self.seeds is not None:
            axes["site.seed"] = self.seeds
        if (count := math.prod(map(len, axes.values()))) > MOST_SCENARIOS:
            raise InputError(
                f"{'vary' if self.vary else 'seeds'}: {count:,} scenarios are more than the limit "
                f"of {MOST_SCENARIOS:,}. Take fewer {'values, ' * bool(self.vary)}seeds or years."
            )
        return axes


def _combinations(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]


def _lists(vary: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Check the lists of `vary`, and spell each address in its standard form."""
    found: dict[str, list[Any]] = {}
    for given, options in vary.items():
        with located(address := whole(given)):
            if address in found:
                raise InputError("is given twice. Remove one.")
            if not isinstance(options, list | tuple | range | np.ndarray) or not len(options):
                raise InputError(f"must be a list, such as [0.5, 1, 2], not {options!r:.60}.")
            found[address] = listed(options.tolist() if hasattr(options, "tolist") else options)
            Choice(found[address])  # which refuses a value that is listed twice
    return found


def check_statistic(word: str) -> str:
    """The name of a statistic as it is spelled here, or InputError."""
    key = word.strip().lower()
    if not re.fullmatch(r"mean|worst|p[1-9][0-9]?", key):
        raise InputError(f"must be 'mean', 'worst' or one of 'p1' to 'p99', not {word!r:.60}.")
    return key


def underlying(names: Sequence[str]) -> list[str]:
    """The values that each scenario must give, so that these measures can be worked out."""
    return list(dict.fromkeys(Measure(name).in_one_scenario for name in names))


def summarize(names: Sequence[str], each: Sequence[Floats]) -> dict[str, Floats]:
    """A column for each name, from each scenario's rows of their `underlying` values."""
    if len(each) == 1 and len(each[0]) == len(names):
        return dict(zip(names, each[0], strict=True))
    rows: Mapping[str, Floats] = dict(zip(underlying(names), np.stack(each, axis=1), strict=True))
    return {name: statistic(name, rows[name.in_one_scenario]) for name in map(Measure, names)}


def statistic(measure: Measure, values: Floats) -> Floats:
    """Reduce the scenarios on the first axis. A percentile is one scenario's own value.

    It is counted from the good side, so at least nine scenarios in ten are as good as P90 or
    better. An undefined value counts as the worst.
    """
    if (word := measure.statistic) == "mean":
        mean: Floats = values[0] + add(values - values[0]) / len(values)  # exact if all are alike
        return mean
    is_floor = measure.of_years == "min" if measure.of_years else measure.metric in LARGER_IS_BETTER
    sign = -1.0 if is_floor else 1.0
    percent = 100 if word == "worst" else int(word[1:])
    ranked: Floats = sign * np.sort(sign * values, axis=0)[-(-percent * len(values) // 100) - 1]
    return ranked


def _years(given: str | Sequence[int], site: Site) -> Sequence[int]:
    with located("years"):
        held = site.years()
    if not held:
        raise InputError(
            "years: the site's weather has no dated whole year. Give [site] a `weather` file of "
            "several years, or use `seeds` alone. A load or a river of several years needs no "
            "`years`: each of its years is simulated, and a requirement must hold in each."
        )
    if isinstance(given, str):
        return held
    if missing := [year for year in given if year not in held]:
        raise InputError(
            f"years: the weather does not hold the whole of {missing[0]}. "
            f"Choose from: {', '.join(map(str, held))}."
        )
    return given
