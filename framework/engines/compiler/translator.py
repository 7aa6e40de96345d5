"""Runs statements symbolically."""

import ast
import copy
import inspect
import operator
from collections.abc import Callable, Collection
from enum import Enum
from types import ModuleType
from typing import Any

import attrs
import numpy as np

from skerry.framework.engines.compiler import idioms
from skerry.framework.engines.compiler.arrays import ARRAYS, is_array
from skerry.framework.engines.compiler.calls import Calls, Counting
from skerry.framework.engines.compiler.code import Code, Lanes, Unsupported
from skerry.framework.engines.compiler.expressions import member_of
from skerry.framework.engines.compiler.flow import FAULT, Exits, Slot
from skerry.framework.engines.compiler.scalars import INT, may_be_array
from skerry.framework.engines.compiler.values import ANY, STAND_INS, items, usable

MOST_PASSES = 100_000
"""A design that takes more passes through a loop and those inside it is left to Python.

Machine code does not hear Ctrl-C, so a loop that never ends must not run there.
"""

UNROLLED = 64
"""A longer `for` over a range stays a loop in the machine code."""


_WITHOUT_FIELDS = (type, ModuleType, tuple, Enum, np.ndarray, *STAND_INS)


class Translator(Calls):
    def __init__(self, code: Code, read_only: Collection[Slot] = ()) -> None:
        super().__init__(code)
        self._read_only = set(read_only)
        self._passes: Slot | None = None
        """The count of passes, while inside a loop that may not end."""
        self.counts_passes = False

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if self.mask is False:
                return
            self.frames[-1].line = statement.lineno
            self._execute(statement)

    def _execute(self, node: ast.stmt) -> None:
        frame = self.frames[-1]
        match node:
            case ast.Assign(targets, source):
                value = self.evaluate(source)
                for target in targets:
                    self.assign(target, value)
            case ast.If(test, then, otherwise):
                self.branch(self.test(test), lambda: self.run(then), lambda: self.run(otherwise))
            case ast.Return(source):
                self._return(source and self.evaluate(source))
            case ast.Expr(value):
                self.evaluate(value)
            case ast.AugAssign(ast.Attribute(holder, name), op, source):
                owner = self.evaluate(holder)
                old = usable(self.attribute(owner, name), f"'{name}'")
                self.set_field(owner, name, self._update(old, op, source))
            case ast.AugAssign(ast.Subscript() as target, op, source):
                owner, indices = self.indexed(target)
                old = self.subscript(owner, indices)
                self.store(owner, indices, self._combined(old, op, self.evaluate(source)))
            case ast.AugAssign(target, op, source):
                self.assign(target, self._update(self.evaluate(target), op, source))
            case ast.AnnAssign(target, _, ast.expr() as source):
                self.assign(target, self.evaluate(source))
            case ast.Pass() | ast.AnnAssign():
                pass
            case ast.Raise():
                self.fault_if(True)
                self._return(ANY)
            case ast.Assert(test):
                self.fault_if(self.math.negation(self.test(test)))
            case ast.Break():
                self.leave(frame.loops[-1][0])
            case ast.Continue():
                self.leave(frame.loops[-1][1])
            case ast.For(target, source, body, []):
                self._for(target, self.evaluate(source), body)
            case ast.While(test, body, []):
                self._while(lambda: self.test(test), body, may_not_end=True)
            case _:
                raise idioms.refusal(node, "is not supported")

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                frame = self.frames[-1]
                self.memory[[frame.scope, *frame.inner_scopes][-1].slot(name)] = value
            case ast.Attribute(source, name):
                self.set_field(self.evaluate(source), name, value)
            case ast.Subscript():
                self.store(*self.indexed(target), value)
            case ast.Tuple(targets) | ast.List(targets) if not any(
                isinstance(part, ast.Starred) for part in targets
            ):
                if len(values := list(items(value))) != len(targets):
                    raise Unsupported(
                        f"{len(values)} values are unpacked into {len(targets)} names",
                        "Give one name for each",
                    )
                for part, item in zip(targets, values, strict=True):
                    self.assign(part, item)
            case _:
                raise idioms.refusal(target, "cannot be assigned to")

    def _update(self, old: Any, op: ast.operator, source: ast.expr) -> Any:
        """The value of a variable or a field after `+=` or its like. An array changes in place."""
        if isinstance(old, list | set | frozenset | dict):
            raise idioms.changed_in_place()
        if isinstance(old, ARRAYS) and old.shape:
            self.store(old, [slice(None)], self._combined(old, op, self.evaluate(source)))
            return old
        if may_be_array(old) or isinstance(old, np.ndarray):
            raise Unsupported(
                "it changes in place what may be an array, such as np.where gives",
                "Write float(np.where(...)), or `a if c else b`",
            )
        return self.operate(op, old, self.evaluate(source))

    def _combined(self, old: Any, op: ast.operator, other: Any) -> Any:
        """The numbers that `+=` or its like gives. NumPy keeps an array's shape and its kind."""
        new = self.operate(op, old, other)
        if not (is_array(old) and is_array(new)):
            return new
        if new.shape != old.shape or not np.can_cast(new.dtype, old.dtype, "same_kind"):
            raise Unsupported(
                f"a result {new.dtype} {new.shape} is put in an array of {old.dtype} {old.shape}",
                "Make the array with dtype=float and its full shape, or write `a = a + b`",
            )
        return new

    def set_field(self, owner: Any, name: str, value: Any) -> None:
        name = self.meant(owner, name)
        if (slot := Slot(owner, name)) in self._written:  # it has passed the checks below
            self.memory[slot] = value
            return
        cls: type = type(owner)
        member = member_of(cls, name)
        if isinstance(member, property) and member.fset:
            self.call(member.fset, owner, value)
        elif isinstance(member, property) or isinstance(owner, _WITHOUT_FIELDS):
            raise Unsupported(f"'{name}' cannot be set", idioms.OWN_FIELD)
        elif not inspect.ismemberdescriptor(member) and not hasattr(owner, "__dict__"):
            raise Unsupported(f"{cls.__name__} has no field '{name}'", idioms.OWN_FIELD)
        elif slot in self._read_only:
            raise Unsupported(f"'{name}' is set, but costs would not follow it", idioms.OWN_FIELD)
        elif not _stores_plainly(owner, name, member):
            raise Unsupported(
                f"setting '{name}' replaces a method, or runs a converter, a validator or a hook",
                idioms.OWN_FIELD,
            )
        elif slot in self._missed:
            raise idioms.only_sometimes(name)
        else:
            self._written.add(slot)
            self.memory[slot] = value

    def _return(self, value: Any) -> None:
        self.memory[self.frames[-1].scope.slot("return")] = value
        self.leave(self.frames[-1].returns)

    def _pass(self, body: list[ast.stmt], breaks: Exits) -> None:
        continues: Exits = []
        self.frames[-1].loops.append((breaks, continues))
        self.run(body)
        self.frames[-1].loops.pop()
        self.rejoin(continues)

    def _for(self, target: ast.expr, values: Any, body: list[ast.stmt]) -> None:
        is_fixed = isinstance(values, range)
        if is_fixed and len(values) > UNROLLED and not self._indexes(body):
            values = Counting(values.start, values.stop, values.step)
        if isinstance(values, Counting):
            counter = Slot(object(), "counter")
            self.memory[counter] = self.code.typed(self.math.number(values.start), INT)

            def advance() -> Any:
                now = self.memory[counter]
                test = operator.lt if values.step > 0 else operator.gt
                going = self.math.compare(test, now, values.stop)
                self.branch(going, lambda: self.assign(target, now), lambda: None)
                following = self.math.basic(operator.add, now, values.step)
                self.memory[counter] = self.code.typed(following, INT)
                return going

            self.memory.setdefault(self.frames[-1].scope.slot(ast.unparse(target)), 0)
            self._while(advance, body, may_not_end=not is_fixed)
            return
        breaks: Exits = []
        for value in items(values):
            self.assign(target, value)
            self._pass(body, breaks)
            if self.mask is False:
                break
        self.rejoin(breaks)

    @staticmethod
    def _indexes(body: list[ast.stmt]) -> bool:
        return any(isinstance(n, ast.Subscript) for line in body for n in ast.walk(line))

    def _while(self, test: Callable[[], Any], body: list[ast.stmt], may_not_end: bool) -> None:
        """Repeat until every lane has finished; those that have keep their values."""
        frame, entered, mask = self.frames[-1], self.entered, self.mask
        going, returned = Slot(object(), "going"), Slot(object(), "returned")
        result, returns = frame.scope.slot("return"), frame.returns
        self.memory |= {going: self.math.both(entered, mask), returned: False, result: ANY}
        can_end, outer_passes = False, self._passes
        is_ours = frame.function.__module__.startswith("skerry.")  # whose loops all end
        if may_not_end and not is_ours and outer_passes is None:
            self._passes, self.counts_passes = Slot(object(), "passes"), True
            self.memory[self._passes] = 0.0

        def one_pass() -> Lanes:
            nonlocal can_end
            breaks: Exits = []
            idle: Exits = []
            frame.returns, self.entered, self.mask = [], True, True

            def stop() -> None:
                self.leave(breaks)

            def go() -> None:
                if self._passes is not None:
                    passes = self.math.basic(operator.add, self.memory[self._passes], 1)
                    self.memory[self._passes] = passes
                    self.fault_if(self.math.compare(operator.gt, passes, MOST_PASSES))
                self.branch(test(), lambda: self._pass(body, breaks), stop)

            self.branch(self.memory[going], go, lambda: self.leave(idle))
            can_end = bool(breaks)
            for _, memory in frame.returns:
                memory[returned] = True
            for _, memory in breaks + frame.returns:
                memory[going] = False
            self.rejoin(idle + breaks + frame.returns)
            sound = self.math.negation(self.memory[FAULT])
            return self.code.any_lane(self.math.flag(self.math.both(self.memory[going], sound)))

        self.loop(one_pass)
        self._passes = outer_passes
        frame.returns, self.entered, self.mask = returns, entered, mask
        self.branch(
            self.memory.pop(returned) if can_end else True,
            lambda: self.leave(returns),
            lambda: None,
        )


def _stores_plainly(owner: Any, name: str, member: Any) -> bool:
    """Whether setting a field only stores the value. A trial on a copy shows any hook."""
    if hasattr(member, "__get__") and not inspect.ismemberdescriptor(member):
        return False
    setter: Any = type(owner).__setattr__
    if setter is object.__setattr__:
        return True
    if getattr(setter, "__code__", None) is not _Hooked.__setattr__.__code__:
        return False
    twin, token = copy.copy(owner), object()
    try:
        setattr(twin, name, token)
    except Exception:
        return False
    return getattr(twin, name) is token


@attrs.define
class _Hooked:
    """Shows the `__setattr__` that attrs gives to a class in which some field has a hook."""

    field: float = attrs.field(converter=float)
