"""Arrays that stepping code makes, and which of them share their numbers.

Such an array has a fixed shape, and each of its cells holds a fixed number or Lanes. A view shares
the buffer of its array, as in NumPy. Arrays made before the run stay NumPy's, and are only read.

After `x = a if c else b`, x is a in some lanes and b in others. It gets a buffer of its own, in one
family with theirs. A write to one buffer of a family makes the others unusable, so code that
depends on their sharing is refused.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.engines.compiler.code import Unsupported

LARGEST_ARRAY = 2000
"""The most numbers in an array that varies. Each takes instructions of its own."""

Cells = NDArray[np.object_]
"""Lanes or NumPy's scalars, laid out in the shape of an array."""


@attrs.define(eq=False)
class Buffer:
    """The numbers that an array and its views share."""

    heap: "Heap"
    items: tuple[Any, ...]
    """The numbers that it was made with. The translator's memory holds any later ones."""
    serial: int
    read_only: bool
    """Whether in some lanes it may be an array that was made before the run."""
    family: list["Buffer"] = attrs.Factory(lambda self: [self], takes_self=True)
    """The buffers that in some lanes may be this one."""

    def join(self, other: "Buffer") -> None:
        """Make one family of this buffer's and another's."""
        if (joining := other.family) is not self.family:
            self.family += joining
            for member in joining:
                member.family = self.family


@attrs.frozen(eq=False)
class Array:
    """An array that stepping code has made. It has at least one dimension."""

    buffer: Buffer
    places: NDArray[np.intp]
    """For each cell, the place of its number in the buffer."""
    dtype: np.dtype[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.places.shape

    def numbers(self, memory: Any = None) -> tuple[Any, ...]:
        """All that its buffer holds, at present or in another memory."""
        found = self.buffer.heap.read(self.buffer, memory)
        if not isinstance(found, tuple):
            raise Unsupported(
                "an array is read after a change to another that may share its numbers",
                "Give one of them numbers of its own, as in a.copy(), or write table[i, j] = x",
            )
        return found

    def cells(self, memory: Any = None) -> Cells:
        return as_cells(self.numbers(memory))[self.places]

    def view(self, places: Any) -> Any:
        """The array, or the one number, at some places of the same buffer."""
        return Array(self.buffer, places, self.dtype) if places.ndim else self.numbers()[places]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: int) -> Any:
        return self.view(self.places[index])

    def __iter__(self) -> Iterator[Any]:
        return map(self.view, self.places)

    def __bool__(self) -> bool:
        raise Unsupported("the truth of an array is asked for", "Write a.any(), a.all() or a[0]")


ARRAYS = (Array, np.ndarray)


class Heap:
    """Makes the arrays of one translation. `read` gives what a buffer holds in a memory."""

    def __init__(self, read: Callable[[Buffer, Any], Any]) -> None:
        self.read = read
        self.buffers: list[Buffer] = []

    def make(
        self, items: Iterable[Any], shape: tuple[int, ...], dtype: Any, may_be: Iterable[Any] = ()
    ) -> Array:
        """A new array. In some lanes it `may_be` one of some other arrays, or a view of one."""
        check_size(shape)
        others = list(may_be)
        read_only = any(not isinstance(a, Array) or a.buffer.read_only for a in others)
        buffer = Buffer(self, tuple(items), len(self.buffers), read_only)
        self.buffers.append(buffer)
        for other in others:
            if isinstance(other, Array):
                other.buffer.join(buffer)
        return Array(buffer, np.arange(math.prod(shape)).reshape(shape), np.dtype(dtype))

    def families(self, first: int) -> int:
        """The number of families among so many of the first buffers."""
        return len({id(buffer.family) for buffer in self.buffers[:first]})


def check_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > LARGEST_ARRAY:
        raise Unsupported(
            f"an array of {math.prod(shape):,} numbers varies",
            f"Keep it to {LARGEST_ARRAY:,}, or take the part that is needed first",
        )


def as_cells(items: Iterable[Any]) -> Cells:
    return np.fromiter(items, dtype=object)


def cells_of(array: Any, memory: Any = None) -> Cells:
    """The cells of an array, whether stepping code made it or it is NumPy's own."""
    if isinstance(array, Array):
        return array.cells(memory)
    if not is_array(array):
        raise Unsupported(
            f"a {type(array).__name__} of {array.dtype} is used with numbers that vary",
            "Convert it beforehand, as in np.array(a, dtype=float)",
        )
    return as_cells(array.flat).reshape(array.shape)


def is_array(value: Any) -> bool:
    """Whether a value is a plain array of numbers or bools, with at least one dimension."""
    if type(value) in (np.ndarray, np.memmap):
        return bool(value.ndim and value.dtype.kind in "biuf")
    return isinstance(value, Array)


def can_blend(a: Any, b: Any) -> bool:
    """Whether two values are small arrays of one shape and dtype."""
    if not (is_array(a) and is_array(b)):
        return False
    return a.shape == b.shape and a.dtype == b.dtype and math.prod(a.shape) <= LARGEST_ARRAY
