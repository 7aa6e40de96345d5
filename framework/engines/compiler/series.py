"""Reads series: those of the present step, and those of any other that stepping code asks for."""

import copy
import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import attrs

from skerry.framework.engines.compiler.code import (
    BROADCAST,
    SCALAR,
    Code,
    Lanes,
    Types,
    Unsupported,
)
from skerry.framework.engines.compiler.expressions import Frame
from skerry.framework.engines.compiler.flow import Slot, field_of
from skerry.framework.engines.compiler.reads import Reads
from skerry.framework.engines.compiler.scalars import INT, is_numeric, types_of
from skerry.framework.engines.compiler.translator import Translator

_SERIES = "{{r}}.p = getelementptr ptr, ptr %series, i64 {row}\n{{r}} = load ptr, ptr {{r}}.p"
_BOUND = """{{r}}.a = add i64 {{0}}, {series}
{{r}}.p = getelementptr ptr, ptr %series, i64 {{r}}.a
{{r}} = load i64, ptr {{r}}.p"""
_AT_STEP = "{r}.p = getelementptr double, ptr {0}, i64 {1}\n"
_GATHER = """{r}.q = getelementptr double, ptr {r}.p, INDEX {2}
{r} = call NUMBER @llvm.masked.gather(POINTER {r}.q, i32 8, FLAG splat (i1 true), NUMBER poison)"""
_FIRST_LANE = "{r}.x = extractelement NUMBER {0}, i64 0\n{r} = fptosi double {r}.x to i64"


@attrs.frozen
class Known:
    """What is known of the slots that a kernel is given, and of how they are read."""

    flags: Collection[Slot] = ()
    """The series of bools."""
    wholes: Collection[Slot] = ()
    """The series of ints. A column has the type of the value that its slot holds."""
    never_negative: Collection[Slot] = ()
    """A design with a negative number in such a column is left to Python. Series are trusted."""
    read_only: Collection[Slot] = ()
    shared: Collection[Slot] = ()
    """The columns that have the same number for all designs of a run."""
    listings: Collection[Slot] = ()
    """Fields that hold series as pairs of name and values. Stepping code sees only the names, so
    that no value becomes a constant. It reads the values through `at_step`."""
    guarded: Mapping[Slot, str] = attrs.Factory(dict)
    """Fields that may not be set from outside, each with the message that says so."""
    is_from_outside: Callable[..., bool] | None = None
    """It is given such a field's owner, and the module and first argument of each open call."""
    at_step: Callable[..., Any] | None = None
    """The function by which stepping code reads series at other steps."""


def _types_in(owner: object, name: str) -> Types | None:
    """The types of the number in a field, or None if it holds no number."""
    return types_of(value) if is_numeric(value := field_of(owner, name)) else None


def _names_in(owner: object, name: str) -> tuple[tuple[str, None], ...]:
    return tuple((field, None) for field, _ in getattr(owner, name))


class SeriesTranslator(Translator):
    """The kernel's table `%series` has the address of each series, and then the bounds of years.

    `offsets` has, for a series that differs between designs, where each design's row begins.
    """

    def __init__(
        self,
        code: Code,
        series: Sequence[Slot],
        offsets: Mapping[Slot, Lanes],
        known: Known,
        reads: Reads,
    ) -> None:
        super().__init__(code, known.read_only)
        self._offsets, self._given, self.reads = offsets, known, reads
        for slot in known.listings:
            self.memory[slot] = reads.read(_names_in, slot.owner, slot[1])
        self._starts = {
            slot: code.compute(_SERIES.format(row=row), kind=SCALAR)
            for row, slot in enumerate(series)
        }

    def bound(self, year: Lanes) -> Lanes:
        """The step at which a year begins."""
        return self.code.compute(_BOUND.format(series=len(self._starts)), year, kind=SCALAR)

    def vary(self, slot: Slot, column: Lanes) -> None:
        """Let a slot hold a number for each design."""
        if slot in self._given.never_negative:
            self.fault_if(self.math.is_negative(column))
            column.least = 0.0
        types = self.reads.read(_types_in, slot.owner, slot[1]) or column.types
        self.memory[slot] = self.code.typed(column, types)

    def feed(self, step: Lanes) -> None:
        for slot in self._starts:
            self.memory[slot] = self._load(slot, step, self._offsets.get(slot))

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if function is self._given.at_step:
            return self._copy_at(*args[1:])
        return super().call(function, *args, **kwargs)

    def set_field(self, owner: Any, name: str, value: Any) -> None:
        known = self._given
        if known.guarded and known.is_from_outside and Slot(owner, name) in known.guarded:
            callers = ((f.function.__module__, self._first_argument(f)) for f in self.frames[::-1])
            if known.is_from_outside(owner, callers):
                reason, _, cure = known.guarded[Slot(owner, name)].rstrip(".").partition(". ")
                raise Unsupported(f"it sets {reason}", cure)
        super().set_field(owner, name, value)

    def _first_argument(self, frame: Frame) -> Any:
        code = frame.function.__code__
        return self.memory.get(frame.scope.slot(code.co_varnames[0])) if code.co_argcount else None

    def _copy_at(self, owner: Any, step: Any) -> Any:
        """A copy of an object as it is now, but with the series of a step that must exist."""
        twin, step = copy.copy(owner), self.math.number(step)
        values = {slot[1]: value for slot, value in self.memory.items() if slot.owner is owner}
        for slot in self._starts:
            if slot.owner is owner and step.uniform:
                index = self.code.compute(_FIRST_LANE, step, kind=SCALAR)
                values[slot[1]] = self._load(slot, index, self._offsets.get(slot))
            elif slot.owner is owner:
                offset = self.math.basic(operator.add, step, self._offsets.get(slot, 0))
                zero = self.code.compute("{r} = add i64 0, 0", kind=SCALAR)
                values[slot[1]] = self._load(slot, zero, offset)
        for name, value in values.items():
            object.__setattr__(twin, name, value)
        self.reads.copied(twin, owner, values)
        names = *attrs.fields_dict(type(twin)), *getattr(twin, "__dict__", ())
        self._read_only |= {Slot(twin, name) for name in names}
        return twin

    def _load(self, slot: Slot, step: Lanes, offset: Lanes | None) -> Lanes:
        code, start = self.code, self._starts[slot]
        if offset is None:
            value = code.compute(_AT_STEP + BROADCAST, start, step)
        else:
            index = code.compute("{r} = fptosi NUMBER {0} to INDEX", offset)
            value = code.compute(_AT_STEP + _GATHER, start, step, index)
        if slot in self._given.never_negative:
            value.least = 0.0
        if slot in self._given.wholes:
            return code.typed(value, INT)
        return self.math.flag(value) if slot in self._given.flags else value
