"""NumPy's functions of numbers, spelled out in plain Python that is compiled like any other.

They are given Python's own numbers and lists, and their results then take NumPy's types. Where
one raises, the design is left to NumPy itself.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.framework.engines.compiler import library
from skerry.framework.engines.compiler.library import doubt_zero


def _minimum(a: float, b: float) -> float:
    if a == b:  # which of two zeros it gives depends on the processor
        doubt_zero(a, b)
    return a if a < b or a != a else b


def _maximum(a: float, b: float) -> float:
    if a == b:
        doubt_zero(a, b)
    return a if a > b or a != a else b


def _min(a: Any) -> Any:
    best = a[0]
    for value in a[1:]:
        best = _minimum(best, value)
    return best


def _max(a: Any) -> Any:
    best = a[0]
    for value in a[1:]:
        best = _maximum(best, value)
    return best


def _argmin(a: Any) -> int:
    """The first NaN counts as the least, as in NumPy."""
    best, place = a[0], 0
    for n, value in enumerate(a[1:], 1):
        if best == best and not value >= best:
            best, place = value, n
    return place


def _argmax(a: Any) -> int:
    """The first NaN counts as the greatest, as in NumPy."""
    best, place = a[0], 0
    for n, value in enumerate(a[1:], 1):
        if best == best and not value <= best:
            best, place = value, n
    return place


def _logical_and(a: float, b: float) -> bool:
    return bool(a) and bool(b)


def _logical_or(a: float, b: float) -> bool:
    return bool(a) or bool(b)


def _logical_not(a: float) -> bool:
    return not a


def _sum(a: Any) -> Any:
    return sum(a)


def _mean(a: Any) -> Any:
    return sum(a) / len(a)


def _square(x: float) -> float:
    return x * x


def _polyval(p: Any, x: float) -> float:
    y = 0.0
    for coefficient in p:
        y = y * x + coefficient
    return y


def _clip(a: float, a_min: float | None, a_max: float | None) -> float:
    a = a if a_min is None else _maximum(a, a_min)
    return a if a_max is None else _minimum(a, a_max)


def _where(condition: bool, x: float, y: float) -> float:
    return x if condition else y


def _sign(x: float) -> float:
    return x if x != x else (x > 0) - (x < 0)


def _interp(x: float, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    library.check_sorted(xp)
    if x != x:
        return x if len(xp) > 1 else fp[0]
    y = fp[0] if left is None else left
    for n in range(len(xp) - 1):
        if xp[n] <= x < xp[n + 1]:
            doubt_zero(fp[n])
            y = (fp[n + 1] - fp[n]) / (xp[n + 1] - xp[n]) * (x - xp[n]) + fp[n]
    if y != y:
        raise ValueError  # NumPy has rules of its own for tables that are not finite
    if right is not None and x > xp[-1]:
        return right
    return fp[-1] if x >= xp[-1] else y


def _searchsorted(a: Any, v: float, side: str = "left") -> int:
    library.check_sorted(a)
    return len(a) - sum(v <= edge if side == "left" else v < edge for edge in a)


def _digitize(x: float, bins: Any, right: bool = False) -> int:
    if len(bins) > 1 and bins[0] > bins[-1]:
        return len(bins) - _rising(x, bins[::-1], right)
    return _rising(x, bins, right)


def _rising(x: float, bins: Any, right: bool) -> int:
    return _searchsorted(bins, x, "left") if right else _searchsorted(bins, x, "right")


IN_PYTHON: dict[Any, Callable[..., Any]] = {
    np.minimum: _minimum,
    np.maximum: _maximum,
    np.min: _min,
    np.max: _max,
    np.argmin: _argmin,
    np.argmax: _argmax,
    np.any: library.IN_PYTHON[any],
    np.all: library.IN_PYTHON[all],
    np.prod: library.IN_PYTHON[math.prod],
    np.logical_and: _logical_and,
    np.logical_or: _logical_or,
    np.logical_not: _logical_not,
    np.sum: _sum,
    np.mean: _mean,
    np.square: _square,
    np.polyval: _polyval,
    np.clip: _clip,
    np.where: _where,
    np.sign: _sign,
    np.interp: _interp,
    np.searchsorted: _searchsorted,
    np.digitize: _digitize,
    **{
        getattr(np, function.__name__): twin
        for function, twin in library.OF_NUMBERS.items()
        if function.__name__ in ("degrees", "radians", "hypot", "isnan", "isinf", "isfinite")
    },
}
