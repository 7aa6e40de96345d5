"""Arithmetic on whole arrays, as the same arithmetic on each of their numbers.

NumPy itself finds the shape and the dtype of each result, from samples of the arguments.
"""

import ast
import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.framework.engines.compiler.arrays import (
    ARRAYS,
    LARGEST_ARRAY,
    Array,
    Cells,
    as_cells,
    cells_of,
    check_size,
    is_array,
)
from skerry.framework.engines.compiler.code import Lanes, Unsupported, not_a_number
from skerry.framework.engines.compiler.operators import OPERATORS, Operators
from skerry.framework.engines.compiler.scalars import (
    check_held,
    dtypes_of,
    in_python,
    is_numeric,
    samples,
    types_of,
)
from skerry.framework.engines.compiler.values import has_lanes, is_data, like

MOST_PRODUCTS = 10_000
"""The most multiplications in one `@`. The time to compile grows with them."""

SEQUENCES = (*ARRAYS, tuple, list, range)
"""What NumPy takes as an array."""


class ArrayMath(Operators):
    def operate(self, op: ast.AST, a: Any, b: Any) -> Any:
        if isinstance(op, ast.MatMult) and _any_array(a, b):
            return self.product(np.matmul, a, b)
        if type(op) in OPERATORS and _any_array(a, b):
            return self.elementwise(
                OPERATORS[type(op)], functools.partial(super().operate, op), a, b
            )
        return super().operate(op, a, b)

    def unary(self, op: ast.unaryop, a: Any) -> Any:
        if _any_array(a):
            return self.elementwise(OPERATORS[type(op)], functools.partial(super().unary, op), a)
        return super().unary(op, a)

    def compare(self, op: ast.cmpop, a: Any, b: Any) -> Any:
        if type(op) in OPERATORS and _any_array(a, b):
            return self.elementwise(
                OPERATORS[type(op)], functools.partial(super().compare, op), a, b
            )
        return super().compare(op, a, b)

    def fold_arrays(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Let NumPy work on fixed values. A new array that it gives can then be changed.

        It is shown arrays that it cannot write to, so a result that can be written to is new.
        """
        result = self.fold(function, *fixed(args), **{k: fixed(v) for k, v in kwargs.items()})
        if not isinstance(result, np.ndarray) or not result.ndim:
            return result
        if not result.flags.writeable and has_lanes((*args, *kwargs.values())):
            raise Unsupported(
                f"{function.__name__}() gives back the array that it was given", "Use a.copy()"
            )
        if result.flags.writeable and is_array(result) and result.size <= LARGEST_ARRAY:
            return self.heap.make(result.flat, result.shape, result.dtype)
        return result

    def elementwise(self, whole: Any, single: Callable[..., Any], *operands: Any) -> Any:
        """Apply `single` to each number, with broadcasting. `whole` does it to NumPy's arrays."""
        if is_fixed(operands):
            return self.fold_arrays(whole, *operands)
        operands = tuple(self.as_array(x) if isinstance(x, SEQUENCES) else x for x in operands)
        return self.broadcast(single, operands, *form_of(whole, *operands))

    def broadcast(
        self, single: Callable[..., Any], operands: Any, shape: tuple[int, ...], dtype: Any
    ) -> Any:
        """The array of what a function gives for the operands' numbers at each place."""
        check_size(shape)
        columns = [
            np.broadcast_to(cells_of(x), shape).flat if _any_array(x) else [x] * math.prod(shape)
            for x in operands
        ]
        return self.array_of([single(*each) for each in zip(*columns, strict=True)], shape, dtype)

    def product(self, function: Any, a: Any, b: Any) -> Any:
        """`a @ b` or `np.dot(a, b)`. Each sum is taken from its first term to its last."""
        if is_fixed((a, b)):
            return self.fold_arrays(function, a, b)
        a, b = self.as_array(a), self.as_array(b)
        if not all(is_array(x) and len(x.shape) <= 2 for x in (a, b)):
            raise Unsupported(
                "@ and np.dot are for arrays of one or two dimensions", "Use * for a single number"
            )
        shape, dtype = form_of(function, a, b)
        if (count := math.prod(shape) * a.shape[-1]) > MOST_PRODUCTS:
            raise Unsupported(
                f"a product of arrays takes {count:,} multiplications",
                f"Keep it to {MOST_PRODUCTS:,}",
            )
        rows, columns = (
            [[self.cast(x, dtype) for x in line] for line in np.atleast_2d(cells)]
            for cells in (cells_of(a), cells_of(b).T)
        )
        sums = [self._dot(row, column, dtype) for row in rows for column in columns]
        return self.array_of(sums, shape, dtype)

    def _dot(self, row: list[Any], column: list[Any], dtype: np.dtype[Any]) -> Any:
        if dtype.kind == "f":  # it needs no checks, which makes a large product quick to translate
            multiply = functools.partial(self.math.basic, operator.mul)
            add = functools.partial(self.math.basic, operator.add)
        else:
            multiply = functools.partial(self.operate, ast.Mult())
            add = functools.partial(self.operate, ast.Add())
        return functools.reduce(add, map(multiply, row, column), dtype.type(0))

    def as_array(self, value: Any, dtype: Any = None) -> Any:
        """`np.asarray(value, dtype)`, except that a single number stays one."""
        if isinstance(value, ARRAYS) and (dtype is None or value.dtype == dtype):
            return value
        if is_numeric(value) and dtype is None:
            return value
        if is_fixed(value):
            return self.fold_arrays(np.array, value, dtype)
        cells = gather(value)
        return self.array_of(cells.flat, cells.shape, _dtype_of(cells) if dtype is None else dtype)

    def array_of(self, items: Any, shape: tuple[int, ...], dtype: Any) -> Any:
        """A new array of these numbers, or the one number if the shape is empty."""
        numbers = [self.cast(item, np.dtype(dtype)) for item in items]
        return self.heap.make(numbers, shape, dtype) if shape else numbers[0]

    def cast(self, value: Any, dtype: np.dtype[Any]) -> Any:
        """A number as an array of this dtype holds it."""
        if type(value) is dtype.type:
            return value
        check_held(dtype.type)
        if not is_numeric(value):
            raise not_a_number(value)
        if not isinstance(value, Lanes):
            holder = np.zeros(1, dtype)
            self.fold(operator.setitem, holder, 0, value)
            return holder[0]
        types = frozenset([dtype.type])
        if dtype.kind == "b":
            return self.code.typed(self.math.flag(value), types)
        number = self.math.number(value)
        if dtype.kind == "f" or value.types == types:
            return self.code.typed(number, types)
        if float in in_python(value.types):
            self.fault_if(self.math.negation(self.math.is_finite(number)))
            number = self.math.intrinsic("trunc", number)
        return self.result(number, types)


def fixed(value: Any) -> Any:
    """A value in which each array of fixed numbers is NumPy's own, and cannot be written to."""
    if isinstance(value, tuple | list):
        return like(value, map(fixed, value))
    if isinstance(value, Array):
        if has_lanes(numbers := list(value.cells().flat)):
            return value
        value = np.array(numbers, value.dtype).reshape(value.shape)
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


def is_fixed(value: Any) -> bool:
    """Whether a value is data, with no number in it that varies."""
    return is_data(value) or is_data(fixed(value))


def gather(value: Any) -> Cells:
    """The cells of a number, of an array, or of lists of these."""
    if is_numeric(value):
        return as_cells([value]).reshape(())
    if isinstance(value, ARRAYS):
        return cells_of(value)
    if not isinstance(value, SEQUENCES):
        raise Unsupported(
            f"a {type(value).__name__} is used where an array is needed", "Give a list of numbers"
        )
    parts = [gather(item) for item in value]
    if len({part.shape for part in parts}) > 1:
        raise Unsupported("the rows of an array differ in length", "Use np.concatenate")
    return np.stack(parts) if parts else as_cells(())


def form_of(function: Callable[..., Any], *args: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and the dtype of what a function of NumPy's gives for such arguments."""
    try:
        with np.errstate(all="ignore"):
            results = [np.asarray(function(*x)) for x in itertools.product(*map(samples, args))]
    except (TypeError, ValueError, OverflowError) as error:
        raise Unsupported(
            f"NumPy refuses this: {str(error).strip().rstrip('.')}",
            "Check the shape and the dtype of each array",
        ) from None
    return results[0].shape, _only({result.dtype for result in results})


def _dtype_of(cells: Cells) -> np.dtype[Any]:
    """The dtype that NumPy would choose for an array of these numbers."""
    possible = {np.dtype(bool)}
    for cell in cells.flat:
        possible = {np.promote_types(a, b) for a in possible for b in dtypes_of(types_of(cell))}
    return _only(possible)


def _only(dtypes: set[np.dtype[Any]]) -> np.dtype[Any]:
    if len(dtypes) > 1:
        raise Unsupported(
            f"an array would be of {' or of '.join(sorted(map(str, dtypes)))}, as its numbers vary",
            "Write np.array(..., dtype=float), or float(x) for a single number",
        )
    (dtype,) = dtypes
    check_held(dtype.type)
    return dtype


def _any_array(*values: Any) -> bool:
    return any(isinstance(value, ARRAYS) and value.shape for value in values)
