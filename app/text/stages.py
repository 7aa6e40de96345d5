"""When the stages of a plant are built, in words."""

from typing import NamedTuple

from skerry.app.text import words
from skerry.framework import Result, Sizing


class Timing(NamedTuple):
    """The years in which one device is built: one for each scenario."""

    years: list[float]
    project_years: int

    @classmethod
    def of(cls, outcome: Result | Sizing, name: str) -> "Timing":
        """Read a device's timing. An outcome that was stored without it has no stages."""
        metric = f"{name}.build_year"
        result = outcome if isinstance(outcome, Result) else outcome.result
        years = [result.metrics.own.get(metric, 0.0)]
        if isinstance(outcome, Sizing) and outcome.risk and metric in outcome.risk.scenarios:
            years = outcome.risk.scenarios[metric].tolist()
        return cls(years, len(result.yearly))

    @property
    def is_later(self) -> bool:
        return any(self.years)

    @property
    def is_never(self) -> bool:
        return min(self.years) >= self.project_years

    def __str__(self) -> str:
        """Say when, as in 'after 5 years' or 'after 2 to 9 years, by scenario'."""
        if self.is_never or not self.is_later:
            return "never" if self.is_never else "at the start"
        built = [year for year in self.years if year < self.project_years]
        first = f"{min(built):g} to " * (min(built) < max(built))
        text = f"after {first}{words.counted(max(built), 'year')}"
        if never := len(self.years) - len(built):
            return f"{text}, or never in {never} of {len(self.years)} scenarios"
        return text + ", by scenario" * bool(first)


def rows(outcome: Result | Sizing) -> list[tuple[str, str]]:
    """List the name of each device that is not there at the start, and when it is built."""
    usage = (outcome if isinstance(outcome, Result) else outcome.result).usage
    timings = {str(name): Timing.of(outcome, str(name)) for name in usage.query("count > 0").index}
    sized = usage.index[usage["size"] > 0]
    return [(name, str(each)) for name, each in timings.items() if each.is_later and name in sized]


def by_scenario(sizing: Sizing) -> dict[str, list[str]]:
    """Give the year in which each later device is built in each scenario, or 'never'."""
    if sizing.risk is None:
        return {}
    each = sizing.risk.scenarios
    lengths = each.get("economics.years", [len(sizing.result.yearly)] * len(each))
    return {
        name: [
            words.number(year) if year < length else "never"
            for year, length in zip(each[f"{name}.build_year"], lengths, strict=True)
        ]
        for name, _ in rows(sizing)
    }
