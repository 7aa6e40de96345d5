"""The compiled engine: the same plant as vector code, for one design or for columns of them."""

import copy
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skerry.framework.bus.forecast import at_step
from skerry.framework.bus.ports import Port
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.core.fields import parameters
from skerry.framework.devices import Component
from skerry.framework.devices.clocked import hooks
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.compiler import Kernel, Known, Slot
from skerry.framework.engines.parts import priced
from skerry.framework.engines.prepared import Inputs, PreparedPlant

_deriving = threading.Lock()
"""Scenarios on several threads ask for the same kernel at the same moment."""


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
        self._meters = tuple(prepared.meters if meters is None else meters)
        self._series = {Slot(owner, field): values for owner, field, values in prepared.feeds}
        self._places = {meter: n for n, meter in enumerate(prepared.meters)}
        self._floats = {slot: np.ascontiguousarray(v, float) for slot, v in self._series.items()}
        varied = list(columns)
        self.kernel = Kernel(
            prepared,
            prepared.site.dt,
            columns=varied,
            series=list(self._series),
            picked=set(picked),
            wanted=[self._places[meter] for meter in self._meters],
            recorded=recorded,
            years=len(prepared.bounds) - 1,
            known=_known(prepared, varied, self._series),
        )
        self._kernels = {self._meters: self.kernel}

    def for_meters(self, meters: Iterable[tuple[str, str]]) -> "Compiled":
        """The same, keeping other meters. That is much quicker than making a new one."""
        twin = copy.copy(self)
        twin._meters = kept = tuple(meters)
        with _deriving:
            if kept not in self._kernels:
                self._kernels[kept] = self.kernel.for_totals([self._places[m] for m in kept])
        twin.kernel = self._kernels[kept]
        return twin

    def run(
        self,
        designs: int,
        columns: Mapping[Slot, Any],
        tables: Mapping[Slot, Floats] | None = None,
        threads: int = 1,
        bounds: Sequence[int] = (),
    ) -> tuple[list[Totals], Any, Mapping[str, Floats]]:
        """The totals at the end of each year, whether Python would have raised, and any record."""
        prepared, series = self.prepared, self._floats | dict(tables or {})
        bounds = bounds or prepared.bounds
        outcome = self.kernel.run(designs, columns, series, prepared.site.steps, threads, bounds)
        rows = outcome.totals.reshape(len(bounds) - 1, len(self._meters), designs)
        years: list[Totals] = [dict(zip(self._meters, year, strict=True)) for year in rows]
        return years, outcome.faulty, dict(zip(prepared.columns, outcome.record, strict=False))


def _known(prepared: PreparedPlant, columns: list[Slot], series: Mapping[Slot, Any]) -> Known:
    devices = [part.model for part in prepared.parts.values() if isinstance(part.model, Component)]
    checked = [slot for slot in series if slot[1] in ("profile_now", "availability")]
    return Known(
        flags={slot for slot, values in series.items() if values.dtype == bool},
        wholes={slot for slot, values in series.items() if values.dtype.kind in "iu"},
        never_negative={*checked, *filter(_is_never_negative, columns)},
        read_only=[Slot(*field) for device in devices for field in priced(device)],
        at_step=at_step,
    )


def _is_never_negative(column: Slot) -> bool:
    if isinstance(column.owner, Port):
        return column[1] == "condition"
    cls: type = type(column.owner)
    field = parameters(cls).get(column[1])
    limits = [field.metadata.get(key) for key in ("min", "above")] if field else []
    return any(limit is not None and limit >= 0 for limit in limits)


def _refuse_events(prepared: PreparedPlant) -> None:
    for part in prepared.parts.values():
        for hook in hooks(part.model):
            place = f"{type(part.model).__name__}.{hook}"
            if code := getattr(getattr(part.model, hook), "__code__", None):
                place += f" ({Path(code.co_filename).name}, line {code.co_firstlineno})"
            raise CompileError(f"{place} cannot be compiled: it runs on SimPy's clock.")


def input_columns(prepared: PreparedPlant, inputs: Inputs) -> dict[Slot, Any]:
    return {Slot(prepared.holder(name, f), f): value for (name, f), value in inputs.items()}
