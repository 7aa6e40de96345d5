"""A kernel whose work is done once for all the cases in which it would be the same."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.economics.operation import Totals
from skerry.framework.engines.compiled import Compiled
from skerry.framework.engines.compiler import Slot
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.evaluation.simulations import Meter, Simulations, digest


class SharedKernel:
    """Cases share it if its code, constants, series and columns are all equal.

    A life limit is among a kernel's totals, so cases that differ only in one would not. Where the
    limits are settled at the start, they come from a kernel of their own, which takes no step.
    """

    def __init__(
        self,
        prepared: PreparedPlant,
        varied: Sequence[Slot],
        picked: Sequence[Slot],
        meters: Sequence[Meter],
    ) -> None:
        def compiled(root: Any, wanted: Sequence[Meter]) -> Compiled:
            return Compiled(root, varied, picked, wanted)

        lives = [meter for meter in meters if meter[1] == "life_limit"]
        self._lives = None
        if lives:
            early, late = (
                compiled(_Lives(prepared, lives, True, end), lives) for end in (False, True)
            )
            if early.kernel.identity == late.kernel.identity:
                self._lives = compiled(_Lives(prepared, lives, False, False), lives)
                meters = [meter for meter in meters if meter not in lives]
        self._prepared, self._varied, self._meters = prepared, varied, tuple(meters)
        self._engine = compiled(prepared, meters)

    def run(
        self,
        designs: int,
        inputs: Mapping[Slot, Any],
        tables: Mapping[Slot, Floats],
        threads: int,
        bounds: Sequence[int],
        simulations: Simulations,
    ) -> tuple[list[Totals], Any, bool]:
        """The totals, whether Python would have raised, and whether this case did the work."""
        key = simulations.shared and (*bounds, *self._work(designs, inputs, tables))
        if ran := not key or key not in simulations.outcomes:
            simulations.outcomes[key] = self._engine.run(designs, inputs, tables, threads, bounds)
        years, faulty, _ = simulations.outcomes[key]
        if self._lives is None:
            return years, faulty, ran
        lives, faults, _ = self._lives.run(designs, inputs, tables, bounds=bounds)
        return [{**totals, **lives[-1]} for totals in years], faulty | faults, ran

    def _work(
        self, designs: int, inputs: Mapping[Slot, Any], tables: Mapping[Slot, Floats]
    ) -> tuple[object, ...]:
        """Stands for all that the kernel computes and reads, in the order that it reads it."""
        feeds = [Slot(owner, field) for owner, field, _ in self._prepared.feeds]
        columns = [np.broadcast_to(inputs[slot], designs) for slot in self._varied]
        picked = [each[slot] for slot in feeds if slot in tables for each in (inputs, tables)]
        numbers = designs, self._series, digest([*columns, *picked])
        return self._engine.kernel.identity, self._meters, *numbers

    @functools.cached_property
    def _series(self) -> bytes:
        return digest(values for _, _, values in self._prepared.feeds)


class _Lives:
    """A plant whose only totals are life limits, as they are at the start or `at_end`."""

    def __init__(
        self, prepared: PreparedPlant, lives: Sequence[Meter], steps: bool, at_end: bool
    ) -> None:
        self.prepared, self.steps, self.at_end = prepared, steps, at_end
        self.parts, self.site, self.feeds = prepared.parts, prepared.site, prepared.feeds
        self.bounds, self.columns = prepared.bounds, ()
        self.meters = {meter: prepared.meters[meter] for meter in lives}
        self.ports = tuple(port for port, _ in self.meters.values())
        self.at_start = tuple(0.0 for _ in self.ports)

    # Stepping code

    def start(self, dt: float) -> None:
        self.prepared.start(dt)
        self.at_start = tuple(port.life_limit for port in self.ports)

    def begin_year(self) -> None:
        pass

    def tick(self, dt: float) -> None:
        if self.steps:
            self.prepared.tick(dt)

    def totals(self) -> tuple[float, ...]:
        at_end = tuple(port.life_limit for port in self.ports)
        return at_end if self.at_end else self.at_start
