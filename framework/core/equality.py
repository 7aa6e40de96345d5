"""Whether two values are the same, however they are nested."""

from typing import Any

import numpy as np

_DATA = (int, float, str, np.generic, np.ndarray, tuple, list, dict)


def is_data(value: Any) -> bool:
    return isinstance(value, _DATA)


def alike(a: Any, b: Any, *, others_agree: bool) -> bool:
    """Whether the numbers, text and functions in two values agree. NaN equals NaN.

    Any other objects are compared with `==`, or are taken to agree if `others_agree`.
    """
    if a is b:
        return True
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(alike(a[k], b[k], others_agree=others_agree) for k in a)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        pairs = zip(a, b, strict=False)
        return len(a) == len(b) and all(alike(x, y, others_agree=others_agree) for x, y in pairs)
    if others_agree and not (is_data(a) or is_data(b)):
        return type(a) is type(b) and getattr(a, "__code__", None) == getattr(b, "__code__", None)
    if hasattr(a, "equals"):
        return bool(a.equals(b))
    try:
        return np.shape(a) == np.shape(b) and bool(np.all((a == b) | ((a != a) & (b != b))))
    except ValueError:
        return False
