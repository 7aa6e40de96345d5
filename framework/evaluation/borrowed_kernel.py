"""One translation for all the scenarios of a search, whose plants differ only in their series."""

import copy
import threading
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.equality import alike
from skerry.framework.economics.operation import Meter, Totals
from skerry.framework.engines.compiled import Compiled
from skerry.framework.engines.compiler import Slot
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.evaluation.variants import leaves_of

_lenders: "weakref.WeakSet[BorrowedKernel]" = weakref.WeakSet()
_lock = threading.Lock()


class BorrowedKernel:
    """Runs as `Compiled` does, on the kernel of any plant of its `family` that is just like it.

    The family's plants have their `varied` slots in the same order.
    """

    def __init__(
        self,
        family: str,
        prepared: PreparedPlant,
        varied: Sequence[Slot],
        picked: Sequence[Slot],
        meters: Sequence[Meter],
    ) -> None:
        feeds = {Slot(owner, field): values for owner, field, values in prepared.feeds}
        self._own_slots = [*varied, *feeds]
        self._shape = (
            (family, prepared.bounds, prepared.site.dt),
            [(name, type(part.model)) for name, part in prepared.parts.items()],
            [
                (getattr(getattr(s.owner, "device", s.owner), "name", ""), s[1])
                for s in self._own_slots
            ],
            [(values.dtype, slot in picked) for slot, values in feeds.items()],
        )
        self._leaves = [
            {path: x for path, x in leaves_of(part.model) if path[0] not in part.series}
            for part in prepared.parts.values()
        ]
        with _lock:
            lender = next((other for other in _lenders if self._is_like(other)), self)
            if lender is self:
                self.engine = Compiled(prepared, varied, picked, meters)
                _lenders.add(self)
        self.engine, self._lender = lender.engine, lender
        self._slots = dict(zip(self._own_slots, lender._own_slots, strict=True))
        self._series = {self._slots[s]: np.ascontiguousarray(v, float) for s, v in feeds.items()}

    def _is_like(self, other: "BorrowedKernel") -> bool:
        return self._shape == other._shape and alike(
            self._leaves, other._leaves, others_agree=False
        )

    def for_meters(self, meters: Sequence[Meter]) -> "BorrowedKernel":
        twin = copy.copy(self)
        twin.engine = self.engine.for_meters(meters)
        return twin

    def run(
        self,
        designs: int,
        columns: Mapping[Slot, Any],
        tables: Mapping[Slot, Floats],
        threads: int,
        bounds: Sequence[int],
    ) -> tuple[list[Totals], Any, Mapping[str, Floats]]:
        columns = {self._slots[slot]: column for slot, column in columns.items()}
        series = self._series | {self._slots[slot]: table for slot, table in tables.items()}
        return self.engine.run(designs, columns, series, threads, bounds)
