"""Refuses state that seems to be shared and is not, and state that seems separate and is shared."""

import copy
import functools
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.equality import alike
from skerry.framework.core.errors import InputError
from skerry.framework.core.hooks import Phase, hooks_of
from skerry.framework.core.inheritance import is_ours
from skerry.framework.devices import Generator
from skerry.framework.devices.clocked import Clocked, hooks
from skerry.framework.engines.changes import (
    ANY_FIELD,
    ITEM,
    SELF,
    Changes,
    changes_in,
    changes_in_steps,
    fields_of,
)
from skerry.framework.engines.class_code import reached

_COLLECTIONS = list, dict, set, deque, bytearray, np.ndarray
_DEEPEST = 3
"""Objects are looked for down to this many levels inside a device."""
_MOST_ITEMS = 100
"""A longer collection is taken to hold numbers, and is not looked through."""


def check_shared_objects(models: Mapping[str, Clocked]) -> None:
    """Refuse an object that two devices, or a device and the strategy, hold and that a run changes.

    Each is simulated as a copy, so neither would see what the other does to it. An object that is
    only read may be shared, and one device may stand in a plant under several names.
    """
    if all(is_ours(type(model)) for model in models.values()):
        return
    names = {id(model): name for name, model in models.items()}
    holders: dict[int, list[tuple[str, str, Any]]] = {}
    for name in names.values():
        for field, value in _held(fields_of(models[name]), _DEEPEST):
            holders.setdefault(id(value), []).append((name, field, value))
            if id(value) in names and _reads_state(_changes(models[name]), field, value):
                raise InputError(
                    f"{name}.{field}: is a copy of the device '{names[id(value)]}' during a run, "
                    f"so its state never changes. Use bus.device({names[id(value)]!r}) instead."
                )
    for found in holders.values():
        if len(owners := list(dict.fromkeys(name for name, _, _ in found))) < 2:
            continue
        for name, field, value in found:
            if _is_changed(_changes(models[name]), field, value):
                other = next(owner for owner in owners if owner != name)
                raise InputError(
                    f"{name}.{field}: '{other}' holds the same {type(value).__name__}, and a run "
                    "changes it. Each gets a copy of its own, so they would not share it. To share "
                    "a stock, add a device of type `tank`. Otherwise give each its own object."
                )


def _held(fields: Mapping[str, Any], depth: int) -> Iterator[tuple[str, Any]]:
    """The objects that could be changed, each with the name of the field that holds it."""
    for field, value in fields.items():
        if isinstance(value, float | int | str | type | None):
            continue
        if not isinstance(value, tuple):
            yield field, value
        if depth and isinstance(value, tuple | list | dict) and len(value) <= _MOST_ITEMS:
            for item in value.values() if isinstance(value, dict) else value:
                yield from _held({field: item}, depth - 1)
        elif depth:
            yield from _held(_attributes(value), depth - 1)


def _attributes(value: Any) -> dict[str, Any]:
    slots = [name for cls in type(value).__mro__ for name in vars(cls).get("__slots__", ())]
    held = {name: getattr(value, name, None) for name in slots if not name.startswith("__")}
    return held | dict(getattr(value, "__dict__", {}))


def _changes(model: Clocked) -> Changes:
    return changes_in_steps(model) | changes_in(reached(type(model), hooks(model)))


def _reads_state(changes: Changes, field: str, device: Any) -> bool:
    """Whether the state of a device in a field is read, and nothing there advances it."""
    state = {f.name for f in attrs.fields(type(device)) if not f.init} | {"soc"}
    is_read = any(path[-2:-1] == (field,) and path[-1] in state for path in changes.read)
    return is_read and not _is_changed(changes, field, device)


def _is_changed(changes: Changes, field: str, value: Any) -> bool:
    """Whether a device's code sets a part of the object in a field, or calls a method that does."""
    if isinstance(value, _COLLECTIONS):
        return any(path[-2:] == (field, ITEM) for path in changes.written)
    attributes = {*_attributes(value), ANY_FIELD}
    for *owner, name in changes.written:
        is_elsewhere = owner[0] == SELF and owner[-1] != field
        if owner[-1] == field or (name in attributes and not is_elsewhere):
            return True
    methods = {path[-1] for path in changes.called if path[-2] == field}
    methods |= {"__call__"} if any(path[-1] == field for path in changes.called) else set()
    uses = list(reached(type(value), methods))
    is_set = any(path[0] == SELF for path in changes_in(iter(uses)).written)
    return is_set or any(use.writes & attributes for use in uses if not use.is_users)


def check_sets(device: Any, dt: float) -> None:
    """Refuse several generating sets in one device, if each would need a state of its own.

    One object stands for all the sets, and its `step` is told the power of one that runs. So a
    state that depends on that power would be right only while all of them run.
    """
    cls: type = type(device)
    if is_ours(cls) or not isinstance(device, Generator) or not (fields := _steering_state(cls)):
        return
    if device.count <= 1 or not device.on_site:
        return
    if differing := _depending_on_power(device, fields, dt):
        raise InputError(
            f"count: the {device.count} sets would share one `{differing[0]}`, although they do "
            "not always run together. Give `count = 1`, and list each set as a device of its own."
        )


@functools.cache
def _steering_state(cls: type) -> list[str]:
    """The fields that a user's `step` writes, and that the generator's limits or costs read."""
    written = {name for use in reached(cls, ["step"]) if use.is_users for name in use.writes}
    asked = [name for name, when in hooks_of(cls).items() if when is Phase.IN_STEPS]
    readers = reached(cls, set(asked) - {"step", "observe", "wear"})
    read = {name for use in readers for name in use.reads}
    return sorted(written & read)


def _depending_on_power(device: Generator, fields: list[str], dt: float) -> list[str]:
    """The fields that come out differently in a set that runs for a step, and in one that rests."""
    try:
        twins = copy.deepcopy(device), copy.deepcopy(device)
        for twin, power_kw in zip(twins, (0.0, device.rated_kw), strict=True):
            twin.start(dt)
            twin.step(power_kw, dt)
    except Exception:  # it cannot step outside a plant, so nothing shows that it is safe
        return fields
    values = {field: [getattr(twin, field, None) for twin in twins] for field in fields}
    return [field for field, (a, b) in values.items() if not alike(a, b, others_agree=False)]
