"""Refuses a write to the bus, or to another device, that would be ignored or falsify the results.

Only a field whose name a user's stepping code sets on some other object is guarded. In most plants
there is none, and a run pays nothing.
"""

import functools
import inspect
import itertools
import operator
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any

import attrs

from skerry.framework.bus import Bus
from skerry.framework.core.equality import alike
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.core.hooks import Phase, hooks_of
from skerry.framework.core.inheritance import definers, function_of, our_parent
from skerry.framework.devices.clocked import Clocked
from skerry.framework.engines.changes import ANY_FIELD, SELF, changes_in_steps, fields_of
from skerry.framework.engines.class_code import reached
from skerry.framework.engines.effects import last_reader
from skerry.framework.engines.prepared import PreparedPlant

Refusals = list[tuple[Any, str, str]]
"""An object, one of its fields, and the message for code that sets that field."""

_USE_A_COMMAND = (
    "the bus works it out, so setting it would falsify the results. Give a command instead: "
    "bus.command(name, power_kw) limits a load, or sets the power of a store or a generator."
)
_OWN_FIELD = (
    "Give the device a state() field of your own, read that in its stepping code, and set it."
)


def refused_in_steps(prepared: PreparedPlant) -> Refusals:
    """The fields that a user's stepping code may try to set, and that only their owner may."""
    names, read = set[str](), set[str]()
    for part in prepared.parts.values():
        changes = changes_in_steps(part.model)
        names |= changes.fields_of_others
        read |= {path[-1] for path in changes.read if path[0] != SELF}
        if any(path[-1] in ("start", "step") and path[:-1] != (SELF,) for path in changes.called):
            names.add("energy_kwh")
    if not names:
        return []
    fed = {(id(owner), field) for owner, field, _ in prepared.feeds}
    found = list(_of_the_bus(prepared.bus))
    for name, port in prepared.bus.by_name.items():
        if (id(port), "availability") in fed:
            text = "its outages set it before each step. Use bus.command, or set it in a process."
            found.append((port, "availability", f"{name}.availability: {text}"))
    for name, part in prepared.parts.items():
        cls: type = type(part.model)
        for field in filter(lambda f: f in names or ANY_FIELD in names, fields_of(part.model)):
            reason = _reason(cls, field, (id(part.model), field) in fed)
            if field in parameters(our_parent(cls)) or field not in read:
                reason = reason or _too_late(cls, field)
            if reason:
                found.append((part.model, field, f"{name}.{field}: {reason}"))
    return [row for row in found if row[1] in names or ANY_FIELD in names]


class Watch:
    """Notices that some fields have changed, by comparing them with their values of before."""

    def __init__(self, refusals: Iterable[tuple[Any, str, str]]) -> None:
        self._refusals = list(refusals)
        groups = (list(rows) for _, rows in itertools.groupby(self._refusals, lambda r: id(r[0])))
        self._getters = [
            (operator.attrgetter("__module__", *(field for _, field, _ in rows)), rows[0][0])
            for rows in groups
        ]
        """For each object, a getter of its fields. The first name makes even one give a tuple."""
        self.remember()

    @classmethod
    def of_the_bus(cls, prepared: PreparedPlant) -> "Watch":
        return cls(_of_the_bus(prepared.bus))

    @classmethod
    def of_parameters(cls, prepared: PreparedPlant) -> "Watch":
        """A watch on those of Skerry's parameters that no step reads."""
        return cls(
            (part.model, field.name, f"{name}.{field.name}: {reason}")
            for name, part in prepared.parts.items()
            for field in parameters(our_parent(type(part.model))).values()
            if (reason := _too_late(type(part.model), field.name))  # type: ignore[arg-type]
        )

    def remember(self) -> None:
        self._values = [getter(owner) for getter, owner in self._getters]

    def check(self) -> None:
        """Raise InputError if a field has been changed since `remember`."""
        try:
            if self._values == [getter(owner) for getter, owner in self._getters]:
                return
        except ValueError:  # a field holds a new array
            pass
        before = (value for values in self._values for value in values[1:])
        for (owner, field, message), was in zip(self._refusals, before, strict=True):
            if not alike(getattr(owner, field), was, others_agree=False):
                raise InputError(message)


def _of_the_bus(bus: Bus) -> Iterator[tuple[Any, str, str]]:
    """The fields of the bus, its ports and its other parts, but for a port's availability."""
    pending: list[tuple[str, Any]] = [("bus", bus)]
    pending += [(f"bus.port({name!r})", port) for name, port in bus.by_name.items()]
    seen = {id(owner) for _, owner in pending}
    for label, owner in pending:
        for field in attrs.fields(type(owner)):
            if field.name != "availability":
                yield owner, field.name, f"{label}.{field.name}: {_USE_A_COMMAND}"
            value = getattr(owner, field.name, None)
            if _is_of_the_bus(value) and id(value) not in seen:
                seen.add(id(value))
                pending.append((f"{label}.{field.name}", value))


def _is_of_the_bus(value: Any) -> bool:
    cls = type(value)
    is_part = cls.__module__.startswith("skerry.framework.bus.") and attrs.has(cls)
    return is_part and not isinstance(value, Clocked)


@functools.cache
def _reason(cls: type, field: str, is_fed: bool) -> str | None:
    """Why another device or the strategy may not set a field of this class, or None if it may."""
    if field == "energy_kwh" and "max_charge_kw" in hooks_of(cls):
        return (
            "a store gains and loses only through its own step. Use bus.command(name, power_kw), "
            "and model an inflow as a source."
        )
    if field in parameters(cls) and any(field in use.reads for use in reached(cls, ["size"])):
        return (
            "it is the size that is paid for, so it cannot change. To limit the device, use "
            "bus.command(name, power_kw)."
        )
    if is_fed and not any(field in use.reads for use in reached(cls, _given_the_power(cls))):
        return f"its series sets it before each step, so the change has no effect. {_OWN_FIELD}"
    return None


@functools.cache
def _too_late(cls: type, field: str) -> str | None:
    if reader := last_reader(cls, field, Phase.IN_STEPS):
        return (
            f"{reader} has read it before the first step, so a change has no effect. {_OWN_FIELD}"
        )
    return None


def _given_the_power(cls: type) -> Iterator[str]:
    """The hooks that are told the device's power, and so run after the strategy's decision."""
    for name in hooks_of(cls):
        declared = function_of(vars(definers(cls, name)[-1])[name])
        if declared and "power_kw" in inspect.signature(declared).parameters:
            yield name


def is_from_outside(owner: Any, callers: Iterable[tuple[str, Any]]) -> bool:
    """Whether a write comes from a user's code, on behalf of some other device or the strategy.

    Args:
        owner: The object whose field is set.
        callers: The module and the first argument of each running function, from the innermost.
    """
    actor, is_users = None, False
    for module, first in callers:
        if module.startswith("skerry.framework.") and ".devices." not in module:
            break
        if not is_users and module.startswith("skerry.") and first is not owner:
            return False  # one of Skerry's own strategies or devices, which knows what it sets
        is_users = is_users or not module.startswith("skerry.")
        actor = first if isinstance(first, Clocked) else actor
    return is_users and actor is not owner


@contextmanager
def guarded(refusals: Refusals) -> Iterator[None]:
    """Under SimPy, raise InputError where such a field is set from outside."""
    owners = {id(owner): (owner, type(owner)) for owner, _, _ in refusals}
    for owner, cls in owners.values():
        messages = tuple((field, text) for other, field, text in refusals if other is owner)
        object.__setattr__(owner, "__class__", _guarded_class(cls, messages))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for owner, cls in owners.values():
            object.__setattr__(owner, "__class__", cls)


@functools.lru_cache(maxsize=256)
def _guarded_class(cls: Any, pairs: tuple[tuple[str, str], ...]) -> type:
    messages: Mapping[str, str] = dict(pairs)

    def __setattr__(owner: Any, name: str, value: Any) -> None:
        if name in messages and is_from_outside(owner, _callers(sys._getframe(1))):
            raise InputError(messages[name])
        cls.__setattr__(owner, name, value)

    members = {"__slots__": (), "__setattr__": __setattr__, "__module__": cls.__module__}
    made: type = type(cls)(cls.__name__, (cls,), members)
    return made


def _callers(frame: FrameType | None) -> Iterator[tuple[str, Any]]:
    while frame is not None:
        code = frame.f_code
        first = frame.f_locals.get(code.co_varnames[0]) if code.co_argcount else None
        yield frame.f_globals.get("__name__") or "", first
        frame = frame.f_back
