"""Counts simulations, and lets cases that operate alike use each other's."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.economics.operation import Meter, Totals

if TYPE_CHECKING:
    from skerry.framework.engines.compiled import Compiled
    from skerry.framework.engines.compiler import Slot


@attrs.define
class Simulations:
    """The simulations that are run for one set of designs, in one case or in several."""

    meters: set[Meter] | None = None
    """Every meter that any of several cases reads. All keep these, so their kernels are alike."""
    shared: bool = False
    """Whether several cases ask for these designs, so that outcomes are worth keeping."""
    years: int | None = None
    """How many of a project's years are simulated, if only an estimate is wanted."""
    occasion: object = attrs.Factory(object)
    """Stands for one search, or one call of a problem. A user may change a table or a class between
    occasions, so a batch checks its series and kernels at the start of each."""
    count: int = 0
    _outcomes: dict[object, tuple[list[Totals], Any]] = attrs.Factory(dict)

    def run(
        self,
        engine: Compiled,
        designs: int,
        columns: Mapping[Slot, Any],
        tables: Mapping[Slot, Floats],
        threads: int,
        bounds: Sequence[int],
    ) -> tuple[list[Totals], Any, bool]:
        """Give the totals of each year, the faulty designs, and whether they had to be simulated.

        They need not be if another case has run the same instructions on the same numbers.
        """
        engine, lives = (engine, None) if self.meters is None else _without_lives(engine)
        key = None
        if self.shared:
            numbers = _digest(engine.inputs(designs, columns, tables))
            key = engine.kernel.identity, engine.meters, tuple(bounds), numbers
        if is_new := key is None or key not in self._outcomes:
            self._outcomes[key] = engine.run(designs, columns, tables, threads, bounds)[:2]
        years, faulty = self._outcomes[key]
        if lives is not None:
            limits = lives.run(designs, columns, tables, bounds=bounds)[0]
            years = [{**totals, **more} for totals, more in zip(years, limits, strict=True)]
        return years, faulty, is_new


def _without_lives(engine: Compiled) -> tuple[Compiled, Compiled | None]:
    """Split off the limits on life if they need no work in a step.

    Cases that differ only in such a limit can then share the rest.
    """
    meters = [meter for meter in engine.meters if meter[1] == "life_limit"]
    if not meters or (lives := engine.for_meters(meters, faults=False)).kernel.instructions:
        return engine, None
    return engine.for_meters(meter for meter in engine.meters if meter not in meters), lives


def _digest(arrays: Iterable[Any]) -> bytes:
    """A short text that is equal only for equal arrays of numbers."""
    found = hashlib.sha256()
    for given in arrays:
        array = np.ascontiguousarray(given, dtype=float)
        found.update(str(array.shape).encode())
        found.update(array.data)
    return found.digest()
