"""The name of a value by which a search judges designs."""

from __future__ import annotations

import functools
import re

from skerry.framework.core.arrays import Number

_FORM = re.compile(r"(.*?)(?::(max|min|size)(\d+)?)?(?:@(worst|p\d\d?))?", re.DOTALL)


class Measure(str):
    """A metric, and how it is taken over years and scenarios: 'lpsp', or 'lpsp:max@p90'.

    `of_years` is 'max' or 'min' for the highest or lowest year, and '' for the mean. `statistic` is
    'mean', 'worst' or a percentile. 'NAME:size' is the size of all the units of a device.
    'lpsp:max7' is taken in the project `year` 7 alone.
    """

    metric: str
    of_years: str
    statistic: str
    year: int | None

    def __new__(cls, name: str, of_years: str = "", statistic: str = "mean") -> Measure:
        if isinstance(name, Measure) and not of_years and statistic == "mean":
            return name
        found = _FORM.fullmatch(name)
        assert found
        metric, of_years, statistic = found[1], found[2] or of_years, found[4] or statistic
        text = metric + f":{of_years}{found[3] or ''}" * bool(of_years)
        text += f"@{statistic}" * (statistic != "mean")
        made = super().__new__(cls, text)
        made.metric, made.of_years, made.statistic = metric, of_years, statistic
        made.year = int(found[3]) if found[3] else None
        return made

    @property
    def is_size(self) -> bool:
        return self.of_years == "size"

    @functools.cached_property
    def in_one_scenario(self) -> Measure:
        """This measure without its statistic, which is what each scenario must give."""
        return Measure(self.removesuffix(f"@{self.statistic}"))

    def in_year(self, year: int) -> Measure:
        """This highest or lowest value, within one project year of one scenario."""
        return Measure(f"{self.metric}:{self.of_years}{year}")

    def excess(self, value: Number, limit: float) -> Number:
        """How far a value is above the limit of a 'max', or below that of a 'min'."""
        return value - limit if self.of_years == "max" else limit - value

    @property
    def heading(self) -> str:
        """The measure's name as a column of a table, such as 'lpsp_max_p90'."""
        return re.sub("[:@]", "_", self)
