"""The tables of a study file. Reading, `--set`, `skerry list` and the record all go by `TABLES`."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs

from skerry.framework import Economics, Site, parameter
from skerry.framework.core.fields import Model
from skerry.framework.evaluation.scenarios import Scenarios
from skerry.framework.planning import Finance
from skerry.framework.search import Optimizer
from skerry.framework.simulation.transient import Transient
from skerry.framework.sizing.goals import check_objectives, check_requirement
from skerry.optimizers import Auto


@attrs.define
class SearchTable(Model):
    """The `[search]` table."""

    minimize: str | Sequence[str] = parameter(
        "npc", doc="The metric that is to be least, or two or three for a Pareto front"
    )
    optimizer: Optimizer = parameter(
        attrs.Factory(Auto), doc="A name, or a table of `type` and settings; default: auto"
    )
    seed: int = parameter(0, min=0, doc="Seed of the optimizer's chance")
    evaluations: int | None = parameter(None, min=1, doc="Most designs to try")
    vary: Mapping[str, Any] = parameter(attrs.Factory(dict), doc="Choices or a range, by address")
    require: Mapping[str, Any] = parameter(
        attrs.Factory(dict), doc="A min, a max or both, by metric"
    )

    def check(self) -> None:
        first, *others = check_objectives(self.minimize)
        self.minimize = (first, *others) if others else first
        for metric, limits in self.require.items():
            check_requirement(metric, limits)


@attrs.frozen
class TableKind:
    """How one table of a study is read."""

    model: type | None = None
    """The class whose fields are its keys."""
    part: Literal["case", "search", "option"] = "option"
    """A search may vary the values of the case. An option may be left out: if it is there, it is
    checked against `model` and kept in `Study.options`."""
    keys: Literal["fields", "names", "variables"] = "fields"
    """What its keys are. Those of `variables` are addresses."""
    reserved: bool = True
    """Whether a device may not have its name. False for a new table, so that old studies open."""


TABLES = {
    "components": TableKind(part="case", keys="names"),
    "site": TableKind(Site, "case"),
    "economics": TableKind(Economics, "case"),
    "strategy": TableKind(part="case"),
    "search": TableKind(SearchTable, "search"),
    "base_case": TableKind(part="search"),
    "sensitivity": TableKind(keys="variables"),
    "risk": TableKind(Scenarios),
    "transient": TableKind(Transient),
    "finance": TableKind(Finance, reserved=False),
}

TOP_KEYS = ("format", "name")
OWNERS = tuple(k for k, kind in TABLES.items() if kind.part == "case" and kind.keys == "fields")
"""Besides the devices, these tables own the values that a search may vary."""
OPTIONS = tuple(key for key, kind in TABLES.items() if kind.part == "option")
