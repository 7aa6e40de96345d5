"""What a comparison with the base case, and a sensitivity study, give."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.core.notes import Note, as_notes, notes_for_json
from skerry.framework.economics.financing import Financing
from skerry.framework.simulation.result import Result
from skerry.framework.sizing.outcomes import Candidate, Savings

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class Assessment(Result):
    """The Result of one design, with its savings against the base case if it has one."""

    savings: Savings | None = attrs.field(default=None, repr=False)
    """The design against the base case, if there is one."""
    finance: Financing | None = attrs.field(default=None, repr=False)
    """The returns, if the study has `[finance]`."""

    def to_dict(self) -> dict[str, Any]:
        extras = {name: getattr(self, name) for name in ("savings", "finance")}
        return Result.to_dict(self) | {name: x and x.to_dict() for name, x in extras.items()}


@attrs.frozen
class SensitivityCase:
    """The search at one combination of values."""

    values: dict[str, Any]
    best: Candidate
    architectures: tuple[Candidate, ...] = attrs.field(repr=False)
    """The best design of each architecture, best first."""
    evaluations: int
    proven: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "values": self.values,
            "best": self.best.to_dict(),
            "feasible": self.best.feasible,
            "evaluations": self.evaluations,
            "proven": self.proven,
            "architectures": [candidate.to_dict() for candidate in self.architectures],
        }


@attrs.frozen
class Change:
    """Two neighbouring values of one address, between which the best architecture changes."""

    address: str
    between: tuple[Any, Any]
    architectures: tuple[str, str]
    others: dict[str, Any]
    """The values at the other addresses."""

    def __str__(self) -> str:
        (low, high), (before, after) = self.between, self.architectures
        others = ", ".join(f"{address} = {value}" for address, value in self.others.items())
        where = f" (with {others})" if others else ""
        return f"Between {self.address} = {low} and {high}{where}, {before} gives way to {after}."

    def to_dict(self) -> dict[str, Any]:
        pairs = {"between": list(self.between), "architectures": list(self.architectures)}
        return attrs.asdict(self) | pairs


@attrs.frozen(eq=False)
class Sensitivity:
    """A search for each combination of values."""

    engine: str
    """"simpy" or "compiled"."""
    optimizer: str
    """The name of the optimizer that did the work."""
    minimize: str
    """The objective."""
    values: dict[str, list[Any]]
    """The values tried, by address. Numbers are in rising order, and tables go by their names."""
    cases: tuple[SensitivityCase, ...] = attrs.field(repr=False)
    """The first address changes slowest."""
    simulations: int
    """How many the searches ran. Cases that operate alike share theirs."""
    interrupted: bool
    """Whether the study was stopped before its end."""
    notes: tuple[Note, ...] = attrs.field(converter=as_notes)
    """What was assumed or repaired, and the warnings."""

    @property
    def evaluations(self) -> int:
        """The designs priced, over all cases."""
        return sum(case.evaluations for case in self.cases)

    @property
    def feasible(self) -> bool:
        """Whether any case has a feasible design."""
        return any(case.best.feasible for case in self.cases)

    @property
    def changes(self) -> list[Change]:
        """Where the best architecture changes. It may change to 'nothing feasible'."""
        winners = {
            tuple(self.values[a].index(v) for a, v in case.values.items()): (case, _winner(case))
            for case in self.cases
        }
        found = []
        for (n, address), place in itertools.product(enumerate(self.values), winners):
            case, before = winners[place]
            other, after = winners.get((*place[:n], place[n] + 1, *place[n + 1 :]), winners[place])
            if after != before:
                between = case.values[address], other.values[address]
                others = {a: value for a, value in case.values.items() if a != address}
                found.append(Change(address, between, (before, after), others))
        return found

    @property
    def table(self) -> pd.DataFrame:
        """A row for each case: its values, `architecture`, `feasible`, design and metrics."""
        import pandas as pd

        return pd.DataFrame(
            {
                **case.values,
                "architecture": case.best.architecture,
                "feasible": case.best.feasible,
                **case.best.design,
                **dict(case.best.metrics),
            }
            for case in self.cases
        ).rename_axis("case")

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        names = "engine", "optimizer", "minimize", "values", "evaluations", "simulations"
        return {
            **{name: getattr(self, name) for name in (*names, "feasible", "interrupted")},
            "cases": [case.to_dict() for case in self.cases],
            "changes": [change.to_dict() for change in self.changes],
            **notes_for_json(self.notes),
        }


def _winner(case: SensitivityCase) -> str:
    return case.best.architecture if case.best.feasible else "nothing feasible"
