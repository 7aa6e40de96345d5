"""Loops in machine code, and the values that they carry from one pass to the next."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from skerry.framework.engines.compiler.arithmetic import is_flag
from skerry.framework.engines.compiler.arrays import Array, Buffer, can_blend, cells_of
from skerry.framework.engines.compiler.code import Lanes, Types
from skerry.framework.engines.compiler.enums import Member, enum_of, position_of
from skerry.framework.engines.compiler.flow import FAULT, Flow, Memory, Slot
from skerry.framework.engines.compiler.scalars import BOOL, is_numeric, types_of
from skerry.framework.engines.compiler.values import ANY, MIXED, UNSET, are_alike, like


@attrs.frozen
class Fixed:
    """The form of something in a tuple that is the same object in every pass of a loop."""

    value: Any = attrs.field(eq=id)


@attrs.frozen
class Carried:
    """The form of a number or a flag that changes from pass to pass."""

    is_flag: bool
    types: Types


@attrs.frozen
class CarriedMember:
    """The form of a member of an enum that changes from pass to pass."""

    enum: Any


@attrs.frozen
class CarriedArray:
    """The form of a slot that holds another array from pass to pass."""

    read_only: bool
    model: Array = attrs.field(eq=lambda array: (array.shape, array.dtype))
    """An array of its shape and dtype, in the family of all those that the slot has held."""


class Loops(Flow):
    def loop(self, one_pass: Callable[[], Lanes], changing: Iterable[Slot] = ()) -> list[Slot]:
        """A loop in machine code. `one_pass` gives a scalar: whether to go round again.

        Which slots change from pass to pass is not known beforehand, nor which arrays come to
        share their numbers. So the body is compiled on a guess, and again with what that taught,
        until the guess holds. The first guess is that the numbers in `changing` do. Gives the slots
        that were carried.
        """
        before, older = self.memory, len(self.heap.buffers)
        guess = {slot: before[slot] for slot in changing if _holds_numbers(before.get(slot))}
        forms = {slot: self._form(value, value, older) for slot, value in guess.items()}
        if isinstance(before[FAULT], Lanes):  # it is often the last to show that it changes
            forms[FAULT] = Carried(True, BOOL)
        while True:
            first = {s: self._cast(self.read(s, before), f, before) for s, f in forms.items()}
            self.code.open_loop()
            head = before | {s: self._each(self.code.carry, v, older) for s, v in first.items()}
            self.memory, buffers = dict(head), len(self.heap.buffers)
            families = self.heap.families(buffers)
            again = one_pass()
            learnt = self._changes(head, older)
            is_known = all(slot in forms and forms[slot] == form for slot, form in learnt.items())
            if is_known and self.heap.families(buffers) == families:
                break
            forms |= learnt
            self.code.drop_loop()
        last = {s: self._cast(self.read(s), form, self.memory) for s, form in forms.items()}
        for slot, value in last.items():
            for pair in zip(_lanes(head[slot], older), _lanes(value, older), strict=True):
                self.code.hand_on(*pair)
        self.code.close_loop(again)
        for slot in [slot for slot in self.memory if _is_newer(slot.owner, older)]:
            del self.memory[slot]
        self.memory |= {s: self._each(self.code.bring_out, v, older) for s, v in last.items()}
        return list(forms)

    def _changes(self, head: Memory, older: int) -> dict[Slot, Any]:
        """The form of each slot that a pass has changed. So many buffers are `older` than it."""
        forms = {}
        for slot in self._differences(self.memory, head):
            old, new = self.read(slot, head), self.read(slot)
            if old is UNSET:  # it cannot have been read before it was set in this pass
                self.memory.pop(slot, None)
            elif not self.math.same(old, new) and not _is_newer(slot.owner, older):
                forms[slot] = self._form(old, new, older)
        return forms

    def _form(self, old: Any, new: Any, older: int) -> Any:
        """How a loop keeps a slot: carried, Fixed, as a tuple or list of forms, or not at all."""
        old, new = new if old is ANY else old, old if new is ANY else new
        if is_numeric(old) and is_numeric(new):
            return Carried(is_flag(old) and is_flag(new), types_of(old) | types_of(new))
        if are_alike(old, new):
            forms = [self._form(a, b, older) for a, b in zip(old, new, strict=True)]
            return MIXED if any(form is MIXED for form in forms) else like(old, forms)
        if old is new and old is not MIXED and not _is_carried(old, older):
            return Fixed(old)
        if can_blend(old, new):
            zeros = [old.dtype.type(0)] * math.prod(old.shape)
            model = self.heap.make(zeros, old.shape, old.dtype, may_be=(old, new))
            return CarriedArray(model.buffer.read_only, model)
        if (enum := enum_of(old)) is not None and enum is enum_of(new):
            return CarriedMember(enum)
        return MIXED

    def _cast(self, value: Any, form: Any, memory: Memory) -> Any:
        """A value in the form in which the loop keeps it."""
        if isinstance(form, tuple | list):
            values = [value] * len(form) if value is ANY else value
            return like(form, (self._cast(v, f, memory) for v, f in zip(values, form, strict=True)))
        if isinstance(form, Carried):
            convert = self.math.flag if form.is_flag else self.math.number
            return self.code.typed(convert(False if value is ANY else value), form.types)
        if isinstance(form, CarriedMember):
            return Member(form.enum, self.math.number(0 if value is ANY else position_of(value)))
        if isinstance(form, CarriedArray):
            model = form.model
            cells = cells_of(model if value is ANY else value, {} if value is ANY else memory)
            each = Carried(model.dtype.kind == "b", frozenset([model.dtype.type]))
            numbers = (self._cast(cell, each, memory) for cell in cells.flat)
            return self.heap.make(numbers, model.shape, model.dtype, may_be=[model])
        return form.value if isinstance(form, Fixed) else form

    def _each(self, function: Callable[[Lanes], Lanes], value: Any, older: int) -> Any:
        """Apply a function to all the Lanes that the loop carries in a value."""
        if isinstance(value, tuple | list):
            return like(value, (self._each(function, item, older) for item in value))
        if isinstance(value, Member):
            return Member(value.enum, function(value.position))
        if isinstance(value, Array) and _is_carried(value, older):
            numbers = map(function, value.buffer.items)
            return self.heap.make(numbers, value.shape, value.dtype, may_be=[value])
        return function(value) if isinstance(value, Lanes) else value


def _holds_numbers(value: Any) -> bool:
    """Whether a value is a number, or a tuple that has only numbers at any depth."""
    return all(map(_holds_numbers, value)) if isinstance(value, tuple) else is_numeric(value)


def _lanes(value: Any, older: int) -> list[Lanes]:
    """All the Lanes that a loop carries in a value, in order."""
    if isinstance(value, tuple | list):
        return [lanes for item in value for lanes in _lanes(item, older)]
    if not _is_carried(value, older):
        return []
    if isinstance(value, Array):
        return list(value.buffer.items)
    return [value.position if isinstance(value, Member) else value]


def _is_carried(value: Any, older: int) -> bool:
    """Whether a loop must hand on a value. An array from before the loop stays the same array."""
    if isinstance(value, Array):
        return _is_newer(value.buffer, older)
    return isinstance(value, Lanes | Member)


def _is_newer(owner: object, older: int) -> bool:
    return isinstance(owner, Buffer) and owner.serial >= older
