"""Changes the step length of a running plant, and keeps its state."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import PreparedPlant

_VALUES = (int, float, str, np.number, np.bool_, np.ndarray, tuple, list, dict)


def change_step(running: PreparedPlant, unstarted: PreparedPlant, dt: float) -> None:
    """Give each model the constants that `start` would have worked out for steps of `dt`.

    `start` sets both state and constants. To tell them apart, two copies are started, one with
    each step length: the fields that then differ are the constants.
    """
    old, new = unstarted.first_year(), unstarted.first_year()
    for prepared, length in (old, running.bus.dt), (new, dt):
        clock = Clock(prepared)
        clock.feed(0)
        clock.act(prepared.start, length)
    for name, part in running.parts.items():
        for owner, field, was, value in _differences(
            part.model, old.parts[name].model, new.parts[name].model
        ):
            if not _same(getattr(owner, field), was):
                raise InputError(
                    f"{name}.{field}: starts from the step length and then changes, so it cannot "
                    "be carried into a window. Keep the constant and the state in two fields."
                )
            setattr(owner, field, value)
    running.bus.dt = dt


def _differences(running: Any, old: Any, new: Any) -> Iterator[tuple[Any, str, Any, Any]]:
    fields = [field.name for field in attrs.fields(type(old))]
    for field in dict.fromkeys([*fields, *getattr(old, "__dict__", ())]):
        was, value = getattr(old, field, None), getattr(new, field, None)
        if attrs.has(type(was)) and type(was) is type(value):
            yield from _differences(getattr(running, field), was, value)
        elif (isinstance(was, _VALUES) or isinstance(value, _VALUES)) and not _same(was, value):
            yield running, field, was, value


def _same(a: Any, b: Any) -> bool:
    """Whether the numbers and text in two values agree. Other objects are taken to."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(_same, a, b))
    if not isinstance(a, _VALUES) and not isinstance(b, _VALUES):
        return True
    return np.shape(a) == np.shape(b) and bool(np.all((a == b) | ((a != a) & (b != b))))
