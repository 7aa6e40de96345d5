"""The functions that stepping code may call, and what each becomes on lanes."""

import bisect
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

INSTRUCTIONS: dict[Any, str] = {
    **dict.fromkeys((abs, math.fabs, np.abs, np.fabs), "fabs"),
    **dict.fromkeys((math.copysign, np.copysign), "copysign"),
    np.floor: "floor",
    np.ceil: "ceil",
    **dict.fromkeys((np.rint, np.round), "roundeven"),
}
"""Single vector instructions that cannot fail."""

CHECKED: dict[Any, str] = {
    **dict.fromkeys((int, math.trunc, np.int64), "trunc"),
    math.floor: "floor",
    math.ceil: "ceil",
    round: "roundeven",
}
"""Single vector instructions. Python raises where their result would not be finite."""

LANE_BY_LANE: dict[Any, str] = {
    getattr(module, name): name
    for module in (math, np)
    for name in ("exp", "log", "log2", "log10", "sin", "cos", "tan", "tanh", "sinh", "cosh")
} | {math.atan: "atan", math.asin: "asin", math.acos: "acos", np.arctan: "atan"}
"""Functions that the C library computes lane by lane. Python raises unless they are finite."""

ITERATORS = (zip, enumerate, reversed)
STRUCTURAL = {*ITERATORS, len, range, tuple, list, isinstance, issubclass, type}
"""Functions that arrange values without looking at the numbers, so Python runs them at once."""

_READERS = ("index", "count", "min", "max", "sum", "mean", "item", "tolist", "searchsorted")


def is_pure(function: Any) -> bool:
    """Whether a built-in function's result depends on its arguments alone."""
    owner = getattr(function, "__self__", None)
    return (
        owner is math
        or isinstance(owner, str | tuple)
        or (isinstance(owner, list | np.ndarray | np.generic) and function.__name__ in _READERS)
        or isinstance(function, np.ufunc)
        or (isinstance(function, type) and issubclass(function, np.number | np.bool_))
        or any(function is f for f in (abs, int, float, bool, round, pow, divmod, sorted))
    )


def reads_dict(function: Any) -> bool:
    owner = getattr(function, "__self__", None)
    return isinstance(owner, dict) and function.__name__ in ("get", "keys", "values", "items")


def doubt_zero(*values: float) -> None:
    """Marks a place where the true function may give 0.0 for a -0.0 among these values."""


def signed_zero(value: float, sign: float) -> float:
    """Marks a value which, if it is zero, has the sign of `sign`."""
    return value


def _min(*values: Any, default: Any = ...) -> Any:
    values = values if len(values) > 1 else tuple(values[0])
    if len(values) == 0 and default is not ...:
        return default
    best = values[0]
    for value in values[1:]:
        best = value if value < best else best
    return best


def _max(*values: Any, default: Any = ...) -> Any:
    values = values if len(values) > 1 else tuple(values[0])
    if len(values) == 0 and default is not ...:
        return default
    best = values[0]
    for value in values[1:]:
        best = value if value > best else best
    return best


def _sum(values: Any, start: Any = 0) -> Any:
    for value in values:
        start = start + value
    return start


def _prod(values: Any, *, start: Any = 1) -> Any:
    for value in values:
        start = start * value
    return start


def _any(values: Any) -> bool:
    for value in values:  # noqa: SIM110
        if value:
            return True
    return False


def _all(values: Any) -> bool:
    return not _any(not value for value in values)


def _divmod(a: float, b: float) -> tuple[float, float]:
    if abs(a) >= 2**53:
        raise OverflowError  # a whole number this large has lost its last digits
    rest = math.fmod(a, b)
    times = (a - rest) / b
    if rest != 0 and (b < 0) != (rest < 0):
        rest, times = rest + b, times - 1.0
    return signed_zero(round(times), a * b), signed_zero(rest, b)


def _both_parts(a: float, b: float) -> tuple[float, float]:
    return a // b, a % b


def _floordiv(a: float, b: float) -> float:
    return _divmod(a, b)[0]


def _mod(a: float, b: float) -> float:
    return _divmod(a, b)[1]


def _isnan(x: float) -> bool:
    return x != x


def _isinf(x: float) -> bool:
    return abs(x) == math.inf


def _isfinite(x: float) -> bool:
    return abs(x) < math.inf


def _isclose(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError
    return a == b or math.inf > abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol)


def _hypot(x: float, y: float) -> float:
    length = math.sqrt(x * x + y * y)
    if not 1e-150 < length < math.inf and (x != 0 or y != 0):
        raise OverflowError  # the true function scales its arguments first
    return length


def _radians(x: float) -> float:
    return x * (math.pi / 180)


def _degrees(x: float) -> float:
    return x * (180 / math.pi)


def logarithm(x: float, base: float) -> float:
    return math.log(x) / math.log(base)


def check_sorted(values: Any) -> None:
    """Leave the design to Python if a list is not sorted, since a search by halves needs that."""
    for n, value in enumerate(values):
        if not values[max(n - 1, 0)] <= value:
            raise ValueError


def _bisect_left(a: Any, x: float, lo: int = 0, hi: int | None = None) -> int:
    return lo + sum(bool(edge < x) for edge in _searched(a, lo, hi))


def _bisect_right(a: Any, x: float, lo: int = 0, hi: int | None = None) -> int:
    return lo + sum(not x < edge for edge in _searched(a, lo, hi))


def _searched(a: Any, lo: int, hi: int | None) -> Any:
    if lo < 0 or (hi is not None and not 0 <= hi <= len(a)):
        raise ValueError
    check_sorted(a[lo:hi])
    return a[lo:hi]


def contains(values: Any, wanted: float) -> bool:
    """`wanted in values`, where either differs between lanes."""
    return _any(_matches(value, wanted) for value in values)


def count(values: Any, wanted: float) -> Any:
    return _sum(_matches(value, wanted) for value in values)


def _matches(value: float, wanted: float) -> bool:
    if value != value and wanted != wanted:
        raise ValueError  # a NaN is found if it is the very same object
    return bool(wanted == value)


IN_PYTHON: dict[Any, Callable[..., Any]] = {
    min: _min,
    max: _max,
    sum: _sum,
    math.prod: _prod,
    any: _any,
    all: _all,
    divmod: _both_parts,
    bisect.bisect_left: _bisect_left,
    bisect.bisect_right: _bisect_right,
}
"""Functions spelled out above in plain Python, which is then compiled like any other."""

OF_NUMBERS: dict[Any, Callable[..., Any]] = {
    operator.floordiv: _floordiv,
    operator.mod: _mod,
    math.isclose: _isclose,
    math.hypot: _hypot,
    math.radians: _radians,
    math.degrees: _degrees,
    math.isnan: _isnan,
    math.isinf: _isinf,
    math.isfinite: _isfinite,
}
"""Functions spelled out for Python's own numbers. The result takes the true function's type."""
