"""The types that a number would have in Python, though every lane holds a float or a flag.

They matter because NumPy's scalars have rules of their own: `np.True_ + np.True_` is 1, and a
float32 rounds. The types of a result are found by trying the real function on samples.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skerry.framework.engines.compiler.arrays import Array
from skerry.framework.engines.compiler.code import Lanes, Types, Unsupported
from skerry.framework.engines.compiler.enums import is_listed


class ArrayOf(NamedTuple):
    """The type of an array that has one number and no dimensions, as `np.where` gives."""

    scalar: type


BOOL: Types = frozenset([bool])
INT: Types = frozenset([int])
FLOAT: Types = frozenset([float])
NUMPY_BOOL: Types = frozenset([np.bool_])

_PYTHON = {"b": bool, "i": int, "u": int, "f": float}
"""The Python type for each kind of NumPy's."""
_HELD = {bool, int, float, np.bool_, np.int64, np.longlong, np.float64}
"""The types in which lanes compute as Python and NumPy do."""
_NUMERIC = (Lanes, int, float, np.bool_, np.integer, np.floating)


def is_numeric(value: object) -> bool:
    return isinstance(value, _NUMERIC) or (
        isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in _PYTHON
    )


def types_of(value: Any) -> Types:
    """Every type that a numeric value may have."""
    if isinstance(value, Lanes):
        return value.types
    if isinstance(value, np.ndarray):
        return frozenset([ArrayOf(value.dtype.type)])
    cls: type = type(value)
    return _types_of_class(cls)


@functools.cache
def _types_of_class(cls: type) -> Types:
    if issubclass(cls, np.generic) or (issubclass(cls, int) and is_listed(cls)):
        return frozenset([cls])
    return BOOL if cls is bool else INT if issubclass(cls, int) else FLOAT


@functools.cache
def in_python(types: Types) -> Types:
    """The types that these become by `.item()`."""
    return frozenset(_PYTHON[np.dtype(_scalar(kind)).kind] for kind in types)


def is_numpys(types: Types) -> bool:
    """Whether a number of these types is always one of NumPy's."""
    return all(issubclass(_scalar(kind), np.generic) for kind in types)


def dtypes_of(types: Types) -> set[np.dtype[Any]]:
    """The dtypes that NumPy gives to numbers of these types."""
    return {np.dtype(_scalar(kind)) for kind in types}


def check_held(kind: type) -> None:
    """Refuse a type in which lanes would not compute as NumPy does."""
    if kind not in _HELD:
        raise Unsupported(
            f"NumPy would compute this in {kind.__name__}, which rounds or overflows sooner",
            "Convert the number first, as in float(x), or its array, as in a.astype(float)",
        )


def may_be_array(value: Any) -> bool:
    return isinstance(value, Lanes) and any(isinstance(kind, ArrayOf) for kind in value.types)


def result_types(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Types:
    """The types of a call's result. Refuses a call that fails, or gives what no lane can hold."""
    if not kwargs and all(map(is_numeric, args)):
        return of_numbers(function, *map(types_of, args))
    return _try(function, [samples(v) for v in (*args, *kwargs.values())], list(kwargs))


@functools.cache
def of_numbers(function: Callable[..., Any], *types: Types) -> Types:
    """The types of a function's result, when its arguments are numbers of these types."""
    return _try(function, [[_sample(kind) for kind in _ordered(each)] for each in types], [])


def _try(function: Callable[..., Any], options: list[list[Any]], keywords: list[str]) -> Types:
    found: set[object] = set()
    name, positional = function.__name__.strip("_"), len(options) - len(keywords)
    for values in itertools.product(*options):
        named = dict(zip(keywords, values[positional:], strict=True))
        try:
            with np.errstate(all="ignore"):
                result = function(*values[:positional], **named)
        except (TypeError, ValueError) as error:
            raise Unsupported(
                f"{name}({', '.join(type(value).__name__ for value in values)}) fails in Python",
                "Give it plain numbers, as in float(x) or int(a > b)",
            ) from error
        if not is_numeric(result):
            raise Unsupported(
                f"{name}() gives a whole {type(result).__name__} of numbers that vary",
                "Work on one number at a time, as in np.array([f(x) for x in values])",
            )
        found |= types_of(result)
    for kind in map(_scalar, _ordered(frozenset(found))):
        check_held(kind)
    return frozenset(found)


def samples(value: Any) -> list[Any]:
    """Stand-ins for an argument, which between them show each type that it may lead to."""
    if is_numeric(value):
        return [_sample(kind) for kind in _ordered(types_of(value))]
    if isinstance(value, Array):
        return [np.ones(value.shape, value.dtype)]
    if not isinstance(value, tuple | list) or not any(isinstance(v, Lanes) for v in value):
        return [value]
    options = [samples(item) for item in value]
    return [
        [each[min(n, len(each) - 1)] for each in options] for n in range(max(map(len, options)))
    ]


def _ordered(types: Types) -> list[Any]:
    """The types from bools to floats, which is the order in which NumPy promotes them."""
    return sorted(types, key=lambda kind: ("buif".index(np.dtype(_scalar(kind)).kind), str(kind)))


def _scalar(kind: Any) -> Any:
    if isinstance(kind, ArrayOf):
        return kind.scalar
    return int if is_listed(kind) else kind


def _sample(kind: Any) -> Any:
    return np.ones((), kind.scalar) if isinstance(kind, ArrayOf) else _scalar(kind)(1)
