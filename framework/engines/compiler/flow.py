"""Variables and fields, kept right through branches and loops that differ between lanes."""

import itertools
from collections.abc import Callable
from typing import Any

import attrs

from skerry.framework.engines.compiler.arithmetic import Arithmetic, is_flag
from skerry.framework.engines.compiler.code import Code, Lanes, Types
from skerry.framework.engines.compiler.reads import Reads
from skerry.framework.engines.compiler.scalars import BOOL, is_numeric, types_of
from skerry.framework.engines.compiler.values import ANY, MIXED, UNSET, are_alike, like


class Slot(tuple[int, str]):
    """A field of one particular object, or a variable of one particular call."""

    owner: object

    def __new__(cls, owner: object, name: str) -> "Slot":
        slot = tuple.__new__(cls, (id(owner), name))
        slot.owner = owner
        return slot


class Scope:
    """Owns the variables of one call, or of one comprehension."""

    __slots__ = ("slots",)

    def __init__(self) -> None:
        self.slots: dict[str, Slot] = {}

    def slot(self, name: str) -> Slot:
        if name not in self.slots:
            self.slots[name] = Slot(self, name)
        return self.slots[name]


@attrs.frozen
class Fixed:
    """The form of something in a tuple that is the same object in every pass of a loop."""

    value: Any = attrs.field(eq=id)


@attrs.frozen
class Carried:
    """The form of a number or a flag that changes from pass to pass."""

    is_flag: bool
    types: Types


FAULT = Slot(None, "fault")
"""Set in the lanes where Python would have raised an exception."""

Memory = dict[Slot, Any]
Exits = list[tuple[Any, Memory]]
"""The lanes that have left by `return`, `break` or `continue`, and their memory as they left."""


def field_of(owner: object, name: str) -> Any:
    try:
        return object.__getattribute__(owner, name)
    except AttributeError:
        return UNSET


class Flow:
    """The memory of the program being compiled. The real objects are never written to."""

    def __init__(self, code: Code) -> None:
        self.code, self.math = code, Arithmetic(code)
        self.memory: Memory = {FAULT: False}
        self.mask: Any = True
        """The lanes that reach this point, of those that entered the current function."""
        self.entered: Any = True
        """The lanes that entered the current function."""
        self.kept: set[Scope] = set()
        """The scopes whose variables a generator may still read."""
        self.reads = Reads()
        """Every value from outside must be read through this, or a cached kernel could be stale."""

    def read(self, slot: Slot, memory: Memory | None = None) -> Any:
        memory = self.memory if memory is None else memory
        if slot in memory:
            return memory[slot]
        if type(slot.owner) in (Scope, object):  # a variable, or a slot of the compiler's own
            return UNSET
        return self.reads.read(field_of, slot.owner, slot[1])

    def forget(self, scope: Scope) -> None:
        """Drop the variables of a call that has ended."""
        if scope not in self.kept:
            for slot in scope.slots.values():
                self.memory.pop(slot, None)

    def fault_if(self, condition: Any) -> None:
        self.memory[FAULT] = self.math.either(self.memory[FAULT], condition)

    def branch(self, condition: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        """Run both arms, and blend their values and all that they wrote."""
        if not isinstance(condition, Lanes):
            return then() if condition else otherwise()
        if (known := self._known(condition)) is not None:
            return then() if known else otherwise()
        before, mask = self.memory, self.mask
        self.memory, self.mask = before.copy(), (yes := self.math.both(mask, condition))
        a, memory_a, mask_a = then(), self.memory, self.mask
        self.memory, self.mask = before, (no := self.math.both(mask, self.math.negation(condition)))
        b = otherwise()
        if mask_a is not False:
            self._join(condition, memory_a)
        nobody_left = mask_a is yes and self.mask is no
        self.mask = mask if nobody_left else self.math.either(mask_a, self.mask)
        return self.blend(condition, a, b)

    def _known(self, condition: Lanes) -> bool | None:
        """The value that a flag has in all the lanes that get here, if an earlier test tells."""
        facts = [self.entered, self.mask]
        while facts:
            if (fact := facts.pop()) is condition:
                return True
            if isinstance(fact, Lanes) and fact.is_a("xor") and fact.operands[0] is condition:
                return False
            if isinstance(fact, Lanes) and fact.is_a("and"):
                facts += fact.operands
        return None

    def leave(self, exits: Exits) -> None:
        exits.append((self.mask, self.memory.copy()))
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
        return changed + list(itertools.filterfalse(a.__contains__, b))

    def blend(self, condition: Lanes, a: Any, b: Any) -> Any:
        if self.math.same(a, b):
            return b if isinstance(b, float) else a
        if a is ANY or b is ANY:
            return b if a is ANY else a
        if is_numeric(a) and is_numeric(b):
            value, types = self.math.select(condition, a, b), types_of(a) | types_of(b)
            if types_of(value) == types:
                return value
            return self.code.typed(self.math.lanes(value), types)
        if are_alike(a, b):
            return like(a, (self.blend(condition, x, y) for x, y in zip(a, b, strict=True)))
        return UNSET if a is UNSET or b is UNSET else MIXED

    def loop(self, one_pass: Callable[[], Lanes]) -> None:
        """A loop in machine code. `one_pass` gives a scalar: whether to go round again.

        Which slots change from pass to pass is not known beforehand, so the body is compiled on
        a guess, and again with what that taught, until the guess holds.
        """
        before = self.memory
        forms: dict[Slot, Any] = {}
        if isinstance(before[FAULT], Lanes):  # it is often the last to show that it changes
            forms[FAULT] = Carried(True, BOOL)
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
                elif not self.math.same(old, new):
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
        if isinstance(form, tuple | list):
            values = [value] * len(form) if value is ANY else value
            return like(form, (self._cast(v, f) for v, f in zip(values, form, strict=True)))
        if isinstance(form, Carried):
            convert = self.math.flag if form.is_flag else self.math.number
            return self.code.typed(convert(False if value is ANY else value), form.types)
        return form.value if isinstance(form, Fixed) else form


def _form(old: Any, new: Any) -> Any:
    """How a loop keeps a slot: Carried, Fixed, as a tuple or list of forms, or not at all."""
    old, new = new if old is ANY else old, old if new is ANY else new
    if is_numeric(old) and is_numeric(new):
        return Carried(is_flag(old) and is_flag(new), types_of(old) | types_of(new))
    if are_alike(old, new):
        forms = tuple(map(_form, old, new))
        return MIXED if any(form is MIXED for form in forms) else like(old, forms)
    return Fixed(old) if old is new and old is not MIXED else MIXED


def _each(function: Callable[..., Any], value: Any, *others: Any) -> Any:
    """Apply a function to the Lanes in a value, which may be a tuple or a list."""
    if isinstance(value, tuple | list):
        return like(value, (_each(function, *items) for items in zip(value, *others, strict=True)))
    return function(value, *others) if isinstance(value, Lanes) else value
