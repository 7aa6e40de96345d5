"""Changes the step length of a running plant, and keeps its state."""

from collections.abc import Iterator
from typing import Any

import attrs

from skerry.framework.core.equality import alike, is_data
from skerry.framework.core.errors import InputError
from skerry.framework.engines.clock import Clock
from skerry.framework.engines.prepared import Inputs, PreparedPlant


def change_step(
    running: PreparedPlant, unstarted: PreparedPlant, inputs: Inputs, dt: float
) -> None:
    """Give each model the constants that `start` would have worked out for steps of `dt`.

    `start` sets both state and constants. To tell them apart, two copies are started, one with
    each step length: the fields that then differ are the constants.
    """
    old, new = unstarted.fresh(inputs), unstarted.fresh(inputs)
    for prepared, length in (old, running.bus.dt), (new, dt):
        clock = Clock(prepared)
        clock.feed(0)
        clock.act(prepared.start, length)
    for name, part in running.parts.items():
        for owner, field, was, value in _differences(
            part.model, old.parts[name].model, new.parts[name].model
        ):
            if not alike(getattr(owner, field), was, others_agree=True):
                raise InputError(
                    f"{name}.{field}: starts from the step length and then changes, so it cannot "
                    "be carried into a window. Keep the constant and the state in two fields."
                )
            setattr(owner, field, value)
    running.bus.dt = dt


def _differences(running: Any, old: Any, new: Any) -> Iterator[tuple[Any, str, Any, Any]]:
    """For each field in which `old` and `new` differ: its running owner, name and two values."""
    fields = [field.name for field in attrs.fields(type(old))]
    for field in dict.fromkeys([*fields, *getattr(old, "__dict__", ())]):
        was, value = getattr(old, field, None), getattr(new, field, None)
        if attrs.has(type(was)) and type(was) is type(value):
            yield from _differences(getattr(running, field), was, value)
        elif (is_data(was) or is_data(value)) and not alike(was, value, others_agree=True):
            yield running, field, was, value
