"""Variables and fields, kept right through branches and loops that differ between lanes."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from skerry.framework.engines.compiler.arithmetic import Arithmetic, is_flag, is_numeric, same
from skerry.framework.engines.compiler.code import FLAG, NUMBER, Code, Lanes


class Slot(tuple[int, str]):
    """A field of one particular object, or a variable of one particular call."""

    owner: object

    def __new__(cls, owner: object, name: str) -> "Slot":
        slot = super().__new__(cls, (id(owner), name))
        slot.owner = owner
        return slot


@attrs.frozen
class Unusable:
    """What a slot holds when it has no one vector form. Only reading it is an error."""

    reason: str


@attrs.frozen
class Fixed:
    """The form of something in a tuple that is the same object in every pass of a loop."""

    value: Any = attrs.field(eq=id)


UNSET = Unusable("is not set on every path that leads here")
MIXED = Unusable("changes, and is not always a number or a bool")
ANY = Unusable("comes from code that always raises")
"""Stands for a value that no lane will use, and so blends with anything."""
FAULT = Slot(None, "fault")
"""Set in the lanes where Python would have raised an exception."""

Memory = dict[Slot, Any]
Exits = list[tuple[Any, Memory]]
"""The lanes that have left by `return`, `break` or `continue`, and their memory as they left."""


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


class Flow:
    """The memory of the program being compiled. The real objects are never written to."""

    def __init__(self, code: Code) -> None:
        self.code, self.math = code, Arithmetic(code)
        self.memory: Memory = {FAULT: False}
        self.mask: Any = True
        """The lanes that reach this point, of those that entered the current function."""
        self.entered: Any = True
        """The lanes that entered the current function."""

    def read(self, slot: Slot, memory: Memory | None = None) -> Any:
        memory = self.memory if memory is None else memory
        if slot in memory:
            return memory[slot]
        try:
            return plain(object.__getattribute__(slot.owner, slot[1]))
        except AttributeError:
            return UNSET

    def forget(self, scope: object) -> None:
        """Drop the variables of a call that has ended."""
        for slot in [slot for slot in self.memory if slot.owner is scope]:
            del self.memory[slot]

    def fault_if(self, condition: Any) -> None:
        self.memory[FAULT] = self.math.either(self.memory[FAULT], condition)

    def branch(self, condition: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        """Run both arms, and blend their values and all that they wrote."""
        if not isinstance(condition, Lanes):
            return then() if condition else otherwise()
        before, mask = self.memory, self.mask
        self.memory, self.mask = dict(before), (yes := self.math.both(mask, condition))
        a, memory_a, mask_a = then(), self.memory, self.mask
        self.memory, self.mask = before, (no := self.math.both(mask, self.math.negation(condition)))
        b = otherwise()
        if mask_a is not False:
            self._join(condition, memory_a)
        nobody_left = mask_a is yes and self.mask is no
        self.mask = mask if nobody_left else self.math.either(mask_a, self.mask)
        return self.blend(condition, a, b)

    def leave(self, exits: Exits) -> None:
        exits.append((self.mask, dict(self.memory)))
        self.mask = False

    def rejoin(self, exits: Exits) -> None:
        for mask, memory in reversed(exits):
            self._join(mask, memory)
            self.mask = self.math.either(self.mask, mask)

    def _join(self, condition: Any, other: Memory) -> None:
        if self.mask is False:
            self.memory = other
            return
        mine = self.memory
        for slot in self._differences(other, mine):
            mine[slot] = self.blend(condition, self.read(slot, other), self.read(slot, mine))

    @staticmethod
    def _differences(a: Memory, b: Memory) -> list[Slot]:
        changed = [slot for slot, value in a.items() if b.get(slot, UNSET) is not value]
        return changed + [slot for slot in b if slot not in a]

    def blend(self, condition: Lanes, a: Any, b: Any) -> Any:
        if same(a, b) or b is ANY:
            return a
        if a is ANY:
            return b
        if is_numeric(a) and is_numeric(b):
            return self.math.select(condition, a, b)
        if _are_alike(a, b):
            return _like(a, (self.blend(condition, x, y) for x, y in zip(a, b, strict=True)))
        return UNSET if a is UNSET or b is UNSET else MIXED

    def loop(self, one_pass: Callable[[], Lanes]) -> None:
        """A loop in machine code. `one_pass` gives a scalar: whether to go round again.

        Which slots change from pass to pass is not known beforehand, so the body is compiled on
        a guess, and again with what that taught, until the guess holds.
        """
        before = self.memory
        forms: dict[Slot, Any] = {}
        while True:
            first = {slot: self._cast(self.read(slot, before), f) for slot, f in forms.items()}
            self.code.open_loop()
            head = before | {slot: _each(self.code.carry, value) for slot, value in first.items()}
            self.memory = dict(head)
            again = one_pass()
            learnt = {}
            for slot in self._differences(self.memory, head):
                old, new = self.read(slot, head), self.read(slot)
                if old is UNSET:  # it cannot have been read before it was set in this pass
                    self.memory.pop(slot, None)
                elif not same(old, new):
                    learnt[slot] = _form(old, new)
            if all(slot in forms and forms[slot] == form for slot, form in learnt.items()):
                break
            forms |= learnt
            self.code.drop_loop()
        last = {slot: self._cast(self.read(slot), form) for slot, form in forms.items()}
        for slot, value in last.items():
            _each(self.code.hand_on, head[slot], value)
        self.code.close_loop(again)
        self.memory |= {slot: _each(self.code.bring_out, value) for slot, value in last.items()}

    def _cast(self, value: Any, form: Any) -> Any:
        if isinstance(form, tuple):
            values = [value] * len(form) if value is ANY else value
            return _like(form, (self._cast(v, f) for v, f in zip(values, form, strict=True)))
        if isinstance(form, Fixed):
            return form.value
        value = False if value is ANY else value
        return (
            self.math.flag(value)
            if form == FLAG
            else self.math.number(value)
            if form == NUMBER
            else form
        )


def _form(old: Any, new: Any) -> Any:
    """How a loop carries a slot: as a FLAG, a NUMBER, a tuple of forms, or one fixed value."""
    old = new if old is ANY else old
    if is_numeric(old) and is_numeric(new):
        return FLAG if is_flag(old) and is_flag(new) else NUMBER
    if _are_alike(old, new):
        forms = tuple(map(_form, old, new))
        return MIXED if any(form is MIXED for form in forms) else _like(old, forms)
    return Fixed(old) if old is new else MIXED


def _are_alike(a: Any, b: Any) -> bool:
    return isinstance(a, tuple) and type(a) is type(b) and len(a) == len(b)


def _like(model: tuple[Any, ...], items: Iterable[Any]) -> tuple[Any, ...]:
    """A tuple of the same class, which may be a named tuple."""
    return tuple.__new__(type(model), items)


def _each(function: Callable[..., Any], value: Any, *others: Any) -> Any:
    """Apply a function to the Lanes in a value, which may be a tuple."""
    if isinstance(value, tuple):
        return _like(value, (_each(function, *items) for items in zip(value, *others, strict=True)))
    return function(value, *others) if isinstance(value, Lanes) else value
