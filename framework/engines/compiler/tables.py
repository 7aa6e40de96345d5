"""Reads and sets items, where an index or a key may differ between lanes or steps."""

import ast
import functools
import math
import operator
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from skerry.framework.engines.compiler import idioms
from skerry.framework.engines.compiler.array_math import ArrayMath, fixed, gather
from skerry.framework.engines.compiler.arrays import ARRAYS, Array, cells_of, check_size, is_array
from skerry.framework.engines.compiler.code import Lanes, Types, Unsupported
from skerry.framework.engines.compiler.enums import Member, is_varying_member
from skerry.framework.engines.compiler.scalars import (
    check_held,
    in_python,
    is_numeric,
    may_be_array,
    types_of,
)
from skerry.framework.engines.compiler.values import ANY, COLLECTIONS, has_lanes, is_data, usable

LARGEST_TABLE = 100_000
"""The most fixed numbers that a varying index may choose among. They are read from memory."""
LONGEST_CHOICE = 400
"""The most items of any other kind. They are blended, one after another."""
LARGEST_DICT = 2000
"""The most keys with which a varying key may be compared."""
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


class Tables(ArrayMath):
    def subscript(self, owner: Any, indices: Sequence[Any]) -> Any:
        """`owner[i][j]...`, for the indices i, j..."""
        if not indices:
            return owner
        if isinstance(owner, Array) or (is_array(owner) and has_lanes(list(indices))):
            index, rest = _one_index(indices)
            return self.subscript(self._read_array(owner, index), rest)
        index, *rest = indices
        if isinstance(owner, dict) and has_lanes(index):
            return self.subscript(usable(self.look_up(owner, index), "this item"), rest)
        if isinstance(index, Lanes):
            if (found := self._read_table(owner, indices)) is not None:
                return found
            return self.subscript(self._choose(owner, index), rest)
        _check_fixed(index)
        if not isinstance(owner, COLLECTIONS):
            raise _not_indexed(owner)
        fold = self.fold_arrays if is_array(owner) else self.fold
        return self.subscript(usable(fold(operator.getitem, owner, index), "this item"), rest)

    def store(self, owner: Any, indices: Sequence[Any], value: Any) -> None:
        """`owner[i][j]... = value`, for an array that stepping code has made."""
        index, rest = _one_index(indices) if is_array(owner) else (indices[0], indices[1:])
        if rest:
            return self.store(self.subscript(owner, [index]), rest, value)
        if not isinstance(owner, ARRAYS):
            raise idioms.changed_in_place()
        if not isinstance(owner, Array) or owner.buffer.read_only:
            raise idioms.made_before_the_run()
        check_held(owner.dtype.type)
        targets = self._targets(owner, index, value)
        if not targets:  # the index is out of range
            return None
        try:
            cells = np.broadcast_to(gather(value), targets[0][1].shape)
        except ValueError:
            raise Unsupported(
                f"the value does not fit a part of shape {targets[0][1].shape}",
                "Give one number, or an array of that shape",
            ) from None
        numbers, values = list(owner.numbers()), [self.cast(x, owner.dtype) for x in cells.flat]
        for is_chosen, places in targets:
            for place, new in zip(places.flat, values, strict=True):
                numbers[place] = self._either(is_chosen, new, numbers[place])
        return self.write(owner.buffer, tuple(numbers))

    def look_up(self, table: dict[Any, Any], key: Any, default: Any = ANY) -> Any:
        """The value of a key that varies. With no default, a missing key is a fault."""
        if is_varying_member(key):  # if every member is a key, the default is never blended in
            return self.for_each_member(key, lambda member: self.look_up(table, member, default))
        matches = self._matches(table, key)
        if default is ANY:
            self.fault_if(self.math.negation(functools.reduce(self.math.either, matches, False)))
        found = default
        for is_match, value in zip(matches, table.values(), strict=True):
            found = self._either(is_match, value, found)
        return found

    def compare(self, op: ast.cmpop, a: Any, b: Any) -> Any:
        if isinstance(op, ast.In) and isinstance(b, dict) and has_lanes(a):
            return functools.reduce(self.math.either, self._matches(b, a), False)
        return super().compare(op, a, b)

    def _matches(self, keys: Collection[Any], key: Any) -> list[Any]:
        """For each key of a dict, whether a key that varies is equal to it."""
        if len(keys) > LARGEST_DICT:
            raise Unsupported(
                f"a key that varies chooses among {len(keys):,}",
                f"Keep a dict to {LARGEST_DICT:,} keys, or use an array",
            )
        return [self._equals(key, known) for known in keys]

    def _equals(self, key: Any, known: Any) -> Any:
        if isinstance(key, tuple):
            if not isinstance(known, tuple) or len(known) != len(key):
                return False
            return functools.reduce(self.math.both, map(self._equals, key, known), True)
        if (
            not (isinstance(key, Lanes | Member) or is_data(key))
            or isinstance(key, list)
            or _may_be_array(key)
        ):
            raise Unsupported("this cannot be the key of a dict", "Use numbers, enums or a tuple")
        if not is_data(known) or known != known:
            raise Unsupported("a dict has a key that is an object or NaN", "Use numbers or enums")
        if isinstance(known, tuple) or (isinstance(key, Lanes) and not is_numeric(known)):
            return False
        return self.math.truth(self.compare(ast.Eq(), key, known))

    def _either(self, condition: Any, a: Any, b: Any) -> Any:
        if isinstance(condition, Lanes):
            return self.blend(condition, a, b)
        return a if condition else b

    def _read_array(self, array: Any, index: Any) -> Any:
        index = fixed(index)
        if not has_lanes(index):
            return self._read_fixed(array, index)
        if not isinstance(array, Array) and array.size > LARGEST_TABLE:
            raise _too_long(array.size)
        offset, choices = self._choices(cells_of(array), index)
        if choices.ndim == 1:
            return self._pick(choices, offset)
        check_size(shape := choices.shape[1:])
        columns = choices.reshape(len(choices), math.prod(shape)).T
        return self.heap.make((self._pick(c, offset) for c in columns), shape, array.dtype, [array])

    def _read_fixed(self, array: Any, index: Any) -> Any:
        """The part of an array that a fixed index gives: a view, a copy or one number."""
        _check_fixed(index)
        if not isinstance(array, Array):
            return self.fold_arrays(operator.getitem, array, index)
        if (places := self._places(array, index)) is None:
            return math.nan
        part = array.view(places)
        if isinstance(part, Array) and not np.may_share_memory(places, array.places):
            return self.heap.make(part.cells().flat, part.shape, part.dtype)
        return part

    def _places(self, array: Array, index: Any) -> Any:
        """The places in its buffer that a fixed index gives, or None if it is out of range."""
        places = self.fold(operator.getitem, array.places, index)
        if isinstance(places, np.ndarray) and not places.ndim:
            raise Unsupported("an index with ... leaves no dimension", "Leave out the ...")
        return None if places is math.nan else places

    def _targets(self, array: Array, index: Any, value: Any) -> list[tuple[Any, Any]]:
        """Each set of places that an assignment may write to, after the lanes in which it does."""
        index = fixed(index)
        if isinstance(index, Array) and index.dtype == bool and index.shape == array.shape:
            if not is_numeric(value):
                raise Unsupported("a mask that varies is given an array", "Use np.where")
            masks = map(self.math.truth, index.cells().flat)
            return list(zip(masks, array.places.flat, strict=True))
        if has_lanes(index):
            offset, choices = self._choices(array.places, index)
            return [(self.math.compare(operator.eq, offset, n), x) for n, x in enumerate(choices)]
        _check_fixed(index)
        places = self._places(array, index)
        return [] if places is None else [(True, places)]

    def _choices(self, cells: Any, index: Any) -> tuple[Lanes, Any]:
        """The parts of an array among which an index that varies chooses, after its choice."""
        parts = index if type(index) is tuple else (index,)
        if not all(is_numeric(part) or isinstance(part, slice) for part in parts):
            raise Unsupported(
                "an index is an array that varies, or varies beside a list, None or ...",
                "Write table[i, j] or table[i, :], or use np.where in place of a mask",
            )
        slices = tuple(slice(None) if is_numeric(part) else part for part in parts)
        for part in slices:
            _check_fixed(part)
        axes = [axis for axis, part in enumerate(parts) if is_numeric(part)]
        if len(parts) > cells.ndim or not cells.size:
            raise Unsupported(
                f"an array of shape {cells.shape} is given {len(parts)} indices",
                "Give at most one for each dimension, of an array that is not empty",
            )
        cells = np.moveaxis(cells[slices], axes, range(len(axes)))
        lengths, rest = cells.shape[: len(axes)], cells.shape[len(axes) :]
        offset = self._offset([parts[axis] for axis in axes], lengths, of_numpy=True)
        return offset, cells.reshape(math.prod(lengths), *rest)

    def _pick(self, numbers: Any, offset: Lanes) -> Any:
        """The number at a place that varies. It is read from memory if many are fixed."""
        if len(numbers) > _SHORT and not has_lanes(list(numbers)):
            return self._gather(numbers, offset, types_of(numbers[0]))
        return self._blend_by(numbers, offset)

    def _blend_by(self, values: Any, offset: Lanes) -> Any:
        found, *others = values
        for n, other in enumerate(others, 1):
            found = self.blend(self.math.compare(operator.eq, offset, n), other, found)
        return found

    def _choose(self, owner: Any, index: Lanes) -> Any:
        if not isinstance(owner, tuple | list | range | np.ndarray):
            raise _not_indexed(owner)
        if not 0 < len(owner) <= LONGEST_CHOICE:
            raise _too_long(len(owner))
        offset = self._place(index, len(owner), isinstance(owner, np.ndarray))
        return usable(self._blend_by(owner, offset), "this item")

    def _read_table(self, table: Any, indices: Sequence[Any]) -> Lanes | None:
        """One number of a rectangular table of fixed numbers, or None if it is not that."""
        if not all(map(is_numeric, indices)) or not (flat := _flatten(table, len(indices))):
            return None
        numbers, shape, types, of_numpy = flat
        return self._gather(numbers, self._offset(indices, shape, of_numpy), types)

    def _gather(self, numbers: Any, offset: Lanes, types: Types) -> Lanes:
        return self.code.typed(self.code.compute(_GATHER, self.code.table(numbers), offset), types)

    def _offset(self, indices: Sequence[Any], shape: Sequence[int], of_numpy: bool) -> Lanes:
        """The place that some indices have in a table that is laid out row after row."""
        offset = self._place(indices[0], shape[0], of_numpy)
        for index, length in zip(indices[1:], shape[1:], strict=True):
            offset = self.math.basic(operator.mul, offset, length)
            offset = self.math.basic(operator.add, offset, self._place(index, length, of_numpy))
        return offset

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
    level, shape, of_numpy = [table], list[int](), False
    for _ in range(depth):
        if not all(isinstance(row, tuple | list | range | np.ndarray) for row in level):
            return None
        of_numpy |= any(isinstance(row, np.ndarray) for row in level)
        lengths = set(map(len, level))
        shape += lengths
        if len(lengths) != 1 or math.prod(shape) > LARGEST_TABLE:
            return None
        level = [fixed(item) if isinstance(item, Array) else item for row in level for item in row]
    kinds = {type(item): item for item in level}.values()
    if len(level) <= _SHORT or not all(is_numeric(v) and not has_lanes(v) for v in kinds):
        return None
    return level, shape, frozenset().union(*map(types_of, kinds)), of_numpy


def _one_index(indices: Sequence[Any]) -> tuple[Any, Sequence[Any]]:
    """Turn the first indices of an array, as in `a[i][j]`, into one. Also give those left over."""
    count = 0
    while count < len(indices) and _is_whole_index(indices[count]):
        count += 1
    if count < 2:
        return indices[0], indices[1:]
    return sum((x if type(x) is tuple else (x,) for x in indices[:count]), ()), indices[count:]


def _is_whole_index(index: Any) -> bool:
    """Whether an index is of numbers alone. To NumPy, a bool or an array is a mask or a list."""
    return all(
        is_numeric(part) and bool not in in_python(types_of(part)) and not _may_be_array(part)
        for part in (index if type(index) is tuple else [index])
    )


def _may_be_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) or may_be_array(value)


def _check_fixed(index: Any) -> None:
    for part in index if isinstance(index, tuple) else [index]:
        if has_lanes((part.start, part.stop, part.step) if isinstance(part, slice) else part):
            raise Unsupported(
                "a slice or an index of several parts varies",
                "Take one item at a time, as in table[i][j] or table[i + 1]",
            )


def _too_long(count: int) -> Unsupported:
    return Unsupported(
        f"an index that varies chooses among {count} items",
        f"Give it 1 to {LONGEST_CHOICE} items, or a table of up to {LARGEST_TABLE} fixed "
        "numbers, or set a field from series()",
    )


def _not_indexed(owner: Any) -> Unsupported:
    name = "number" if isinstance(owner, Lanes) else type(owner).__name__
    return Unsupported(
        f"a {name} cannot be indexed here", "Keep the items in a tuple, a list, an array or a dict"
    )
