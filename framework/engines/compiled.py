"""The compiled engine: the same plant as vector code, for one design or for columns of them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.devices import Component
from skerry.framework.devices.clocked import hooks
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.compiler import Kernel, Slot
from skerry.framework.engines.prepared import PreparedPlant, priced


class Compiled:
    """Runs a plant without changing it. Raises CompileError if its code has no vector form.

    `columns` differ between designs, and for the `picked` series each design has its own row of a
    table. Only the `meters` asked for are kept.
    """

    def __init__(
        self,
        prepared: PreparedPlant,
        columns: Iterable[Slot] = (),
        picked: Iterable[Slot] = (),
        meters: Iterable[tuple[str, str]] | None = None,
        recorded: bool = False,
    ) -> None:
        _refuse_events(prepared)
        self.prepared = prepared
        self._meters = list(prepared.meters if meters is None else meters)
        self._series = {Slot(owner, field): values for owner, field, values in prepared.feeds}
        places = {meter: n for n, meter in enumerate(prepared.meters)}
        self.kernel = Kernel(
            prepared,
            prepared.site.dt,
            columns=list(columns),
            series=list(self._series),
            wholes={slot for slot, values in self._series.items() if values.dtype.kind in "iu"},
            picked=set(picked),
            wanted=[places[meter] for meter in self._meters],
            recorded=recorded,
            read_only=[
                Slot(*f)
                for part in prepared.parts.values()
                if isinstance(part.model, Component)
                for f in priced(part.model)
            ],
        )

    def run(
        self,
        designs: int,
        columns: Mapping[Slot, Any],
        tables: Mapping[Slot, Floats] | None = None,
        threads: int = 1,
    ) -> tuple[Totals, Any, Mapping[str, Floats]]:
        """The totals of each design, whether Python would have raised, and any record."""
        series = self._series | dict(tables or {})
        outcome = self.kernel.run(designs, columns, series, self.prepared.site.steps, threads)
        totals = dict(zip(self._meters, outcome.totals, strict=True))
        return (
            totals,
            outcome.faulty,
            dict(zip(self.prepared.columns, outcome.record, strict=False)),
        )


def _refuse_events(prepared: PreparedPlant) -> None:
    for part in prepared.parts.values():
        for hook in hooks(part.model):
            place = f"{type(part.model).__name__}.{hook}"
            if code := getattr(getattr(part.model, hook), "__code__", None):
                place += f" ({Path(code.co_filename).name}, line {code.co_firstlineno})"
            raise CompileError(f"{place} cannot be compiled: it runs on SimPy's clock.")


def condition_columns(prepared: PreparedPlant, conditions: Mapping[str, Any]) -> dict[Slot, Any]:
    return {Slot(prepared.bus.port(name), "condition"): value for name, value in conditions.items()}
