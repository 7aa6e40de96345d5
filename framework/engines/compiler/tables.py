"""Indexing, where an index may differ between lanes or steps."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.framework.engines.compiler import library
from skerry.framework.engines.compiler.code import Lanes, Types, Unsupported
from skerry.framework.engines.compiler.operators import Operators
from skerry.framework.engines.compiler.scalars import in_python, is_numeric, types_of
from skerry.framework.engines.compiler.values import COLLECTIONS, Row, has_lanes, usable

LARGEST_TABLE = 100_000
"""The most fixed numbers that a varying index may choose among. They are read from memory."""
LONGEST_CHOICE = 400
"""The most items of any other kind. They are blended, one after another."""
_SHORT = 8
"""Up to this length, blending is quicker than reading from memory."""

_GATHER = """{r}.i = fptosi NUMBER {1} to INDEX
{r}.q = getelementptr double, ptr {0}, INDEX {r}.i
{r} = call NUMBER @llvm.masked.gather(POINTER {r}.q, i32 8, FLAG splat (i1 true), NUMBER poison)"""


def check_whole(value: Any, use: str, bools: bool = True) -> None:
    """Refuse what Python would not always take as a whole number."""
    kinds = in_python(types_of(value))
    if float in kinds:
        raise Unsupported(f"{use} may be a float, even if a whole one", "Write int(x) for it")
    if bool in kinds and not (bools and types_of(value) <= {bool, int, np.int64}):
        raise Unsupported(f"{use} may be a bool, which NumPy treats apart", "Write int(x) for it")


class Tables(Operators):
    def subscript(self, owner: Any, indices: Sequence[Any]) -> Any:
        """`owner[i][j]...`, for the indices i, j..."""
        if not indices:
            return owner
        index, *rest = indices
        if isinstance(owner, np.ndarray | Row) and type(index) is tuple:
            if all(map(is_numeric, index)) and (has_lanes(index) or isinstance(owner, Row)):
                return self.subscript(owner, [*index, *rest])
            if isinstance(owner, np.ndarray) and has_lanes(index):
                return self._sliced(owner, index, rest)
        if isinstance(index, Lanes):
            if (found := self._read_table(owner, indices)) is not None:
                return found
            return self.subscript(self._choose(owner, index), rest)
        parts = (index.start, index.stop, index.step) if isinstance(index, slice) else index
        if has_lanes(parts):
            raise Unsupported(
                "a slice or a key of several parts varies",
                "Take one item at a time, as in table[i][j] or table[i + 1]",
            )
        if not isinstance(owner, COLLECTIONS):
            raise _not_indexed(owner)
        if isinstance(owner, Row) and is_numeric(index):
            check_whole(index, "this index", bools=False)
        return self.subscript(usable(self.fold(operator.getitem, owner, index), "this item"), rest)

    def _sliced(self, array: Any, index: tuple[Any, ...], rest: Sequence[Any]) -> Any:
        """`array[:, j]` and its like: slice first, and then index the axes that have numbers."""
        if not all(is_numeric(part) or isinstance(part, slice) for part in index):
            raise Unsupported("an index varies beside a list", "Write table[i, j] or table[i, :]")
        axes = [axis for axis, part in enumerate(index) if is_numeric(part)]
        slices = tuple(slice(None) if is_numeric(part) else part for part in index)
        array = np.moveaxis(array[slices], axes, range(len(axes)))
        return self.subscript(array, [*(index[axis] for axis in axes), *rest])

    def _choose(self, owner: Any, index: Lanes) -> Any:
        if not isinstance(owner, tuple | list | dict | range | np.ndarray):
            raise _not_indexed(owner)
        if not 0 < len(owner) <= LONGEST_CHOICE:
            raise Unsupported(
                f"an index that varies chooses among {len(owner)} items",
                f"Give it 1 to {LONGEST_CHOICE} items, or a table of up to {LARGEST_TABLE} fixed "
                "numbers, or set a field from series()",
            )
        if isinstance(owner, dict):
            return self.call(library.entry, owner, index)
        index = self._place(index, len(owner), isinstance(owner, np.ndarray | Row))
        found, *others = _rows(owner) if isinstance(owner, np.ndarray) else owner
        for n, other in enumerate(others, 1):
            found = self.blend(self.math.compare(operator.eq, index, n), other, found)
        return usable(found, "this item")

    def _read_table(self, table: Any, indices: Sequence[Any]) -> Lanes | None:
        """One number of a rectangular table of fixed numbers, or None if it is not that."""
        if not all(map(is_numeric, indices)) or not (flat := _flatten(table, len(indices))):
            return None
        numbers, shape, types, of_numpy = flat
        offset = self._place(indices[0], shape[0], of_numpy)
        for index, length in zip(indices[1:], shape[1:], strict=True):
            offset = self.math.basic(operator.mul, offset, length)
            offset = self.math.basic(operator.add, offset, self._place(index, length, of_numpy))
        return self.code.typed(self.code.compute(_GATHER, self.code.table(numbers), offset), types)

    def _place(self, index: Any, length: int, of_numpy: bool) -> Lanes:
        """An index counted from the start. Where Python would raise IndexError, it is 0."""
        check_whole(index, "this index", bools=not of_numpy)
        maths, index = self.math, self.math.number(index)
        if (negative := maths.is_negative(index)) is not False:
            index = maths.select(negative, maths.basic(operator.add, index, length), index)
        inside = maths.both(
            maths.compare(operator.ge, index, 0), maths.compare(operator.lt, index, length)
        )
        inside = maths.both(
            inside, maths.compare(operator.eq, index, maths.intrinsic("floor", index))
        )
        self.fault_if(maths.negation(inside))
        return maths.number(maths.select(inside, index, 0))


def _flatten(table: Any, depth: int) -> tuple[Any, list[int], Types, bool] | None:
    """The numbers of a table, its shape, their types, and whether an array holds any of them."""
    if isinstance(table, np.ndarray):
        fits = table.ndim == depth and _SHORT < table.size <= LARGEST_TABLE
        if not fits or not is_numeric(table.flat[0]) or table.dtype.hasobject:
            return None
        return table.ravel(), list(table.shape), types_of(table.flat[0]), True
    level, shape, of_numpy = [table], list[int](), False
    for _ in range(depth):
        if not all(isinstance(row, tuple | list | range | np.ndarray) for row in level):
            return None
        of_numpy |= any(isinstance(row, np.ndarray | Row) for row in level)
        lengths = set(map(len, level))
        shape += lengths
        if len(lengths) != 1 or math.prod(shape) > LARGEST_TABLE:
            return None
        level = [item for row in level for item in row]
    kinds = {type(item): item for item in level}.values()
    if len(level) <= _SHORT or not all(is_numeric(v) and not has_lanes(v) for v in kinds):
        return None
    return level, shape, frozenset().union(*map(types_of, kinds)), of_numpy


def _rows(array: Any) -> Any:
    return Row(map(_rows, array)) if isinstance(array, np.ndarray) else array


def _not_indexed(owner: Any) -> Unsupported:
    name = "number" if isinstance(owner, Lanes) else type(owner).__name__
    return Unsupported(
        f"a {name} cannot be indexed here", "Keep the items in a tuple, a list, an array or a dict"
    )
