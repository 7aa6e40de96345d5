"""The kernels that were made lately, each with a record of what its translation read."""

import threading
from collections.abc import Collection, Sequence
from typing import NamedTuple

import attrs

from skerry.framework.core.errors import CompileError
from skerry.framework.engines.compiler import machine
from skerry.framework.engines.compiler.flow import Slot
from skerry.framework.engines.compiler.kernel import Kernel, Stepped
from skerry.framework.engines.compiler.reads import Reads
from skerry.framework.engines.compiler.series import Known

MOST_KERNELS = 64
"""When there are more, the one that has been unused for longest is dropped."""


class Translation(NamedTuple):
    reads: Reads
    kernel: Kernel | None
    """None if the code was refused."""


_translations: list[Translation] = []
"""The last one used comes first."""
_lock = threading.RLock()
"""It is held while translating, so threads that need the same kernel make it once."""


@attrs.frozen(eq=False)
class Request:
    """All that a translation is given. `Kernel` says what each field means."""

    root: Stepped
    dt: float
    columns: Sequence[Slot]
    series: Sequence[Slot]
    picked: Collection[Slot]
    recorded: bool
    known: Known
    years: int

    def translate(self, wanted: Sequence[int], *, optional: bool = False) -> Translation:
        """Find a translation that holds for this request, or make one.

        Code that is refused raises CompileError. If the kernel is `optional`, it gives a
        translation without one instead, so that the refusal is remembered too.
        """
        machine.check()
        with _lock:
            reads = self._start()
            for n, found in enumerate(_translations):
                if (found.kernel or optional) and found.reads.hold_for(reads):
                    _translations.insert(0, _translations.pop(n))
                    return found
            try:
                kernel = Kernel(**attrs.asdict(self, recurse=False), wanted=wanted, reads=reads)
            except CompileError:
                if not optional:
                    raise
                kernel = None
            reads.close()
            made = Translation(reads, kernel)
            if reads.is_whole:
                _translations[:] = made, *_translations[: MOST_KERNELS - 1]
            return made

    def is_met_by(self, translation: Translation) -> bool:
        """Whether translating afresh, with all as it is at this moment, would give the same."""
        return translation.reads.hold_for(self._start())

    def _start(self) -> Reads:
        """A record that starts from every field here, and from every field of `known`."""
        given: list[object] = [machine.vector_width()]
        fields = attrs.asdict(self, recurse=False)
        for value in (*attrs.astuple(fields.pop("known"), recurse=False), *fields.values()):
            if isinstance(value, Collection):
                value = [part for slot in value for part in (slot.owner, slot[1])]
            given.append(value)
        return Reads(given)
