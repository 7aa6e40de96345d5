"""Runs statements symbolically."""

import ast
import copy
import inspect
import operator
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from skerry.framework.engines.compiler.calls import SOMETIMES, Calls, Counting
from skerry.framework.engines.compiler.code import Code, Lanes, Unsupported
from skerry.framework.engines.compiler.flow import ANY, FAULT, Exits, Slot

UNROLLED = 64
"""A longer `for` over a range stays a loop in the machine code."""


class Translator(Calls):
    def __init__(self, code: Code, read_only: Collection[Slot] = ()) -> None:
        super().__init__(code)
        self._read_only = set(read_only)

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if self.mask is False:
                return
            self.frames[-1].line = statement.lineno
            self._execute(statement)

    def _execute(self, node: ast.stmt) -> None:
        frame = self.frames[-1]
        match node:
            case ast.Pass() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(value):
                self.evaluate(value)
            case ast.Assign(targets, source):
                value = self.evaluate(source)
                for target in targets:
                    self.assign(target, value)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self.assign(target, self.evaluate(source))
            case ast.AugAssign(target, op, source):
                if isinstance(old := self.evaluate(target), list | np.ndarray):
                    raise Unsupported("a list or an array is changed in place")
                self.assign(target, self.operate(op, old, self.evaluate(source)))
            case ast.If(test, then, otherwise):
                self.branch(self.test(test), lambda: self.run(then), lambda: self.run(otherwise))
            case ast.Return(source):
                self._return(source and self.evaluate(source))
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
                self._while(lambda: self.test(test), body)
            case _:
                raise Unsupported(f"'{ast.unparse(node).splitlines()[0]:.40}' is not supported")

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                frame = self.frames[-1]
                self.memory[Slot([frame.scope, *frame.inner_scopes][-1], name)] = value
            case ast.Attribute(source, name):
                self.set_field(self.evaluate(source), name, value)
            case ast.Tuple(targets) | ast.List(targets) if len(values := self.items(value)) == len(
                targets
            ):
                for part, item in zip(targets, values, strict=True):
                    self.assign(part, item)
            case _:
                raise Unsupported(f"'{ast.unparse(target):.40}' cannot be assigned to")

    def set_field(self, owner: Any, name: str, value: Any) -> None:
        cls: type = type(owner)
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, property) and member.fset:
            self.call(member.fset, owner, value)
        elif isinstance(member, property) or isinstance(owner, type | Lanes):
            raise Unsupported(f"'{name}' cannot be set")
        elif not inspect.ismemberdescriptor(member) and not hasattr(owner, "__dict__"):
            raise Unsupported(f"{cls.__name__} has no field '{name}'; declare it with state()")
        elif not _stores_plainly(owner, name):
            raise Unsupported(f"setting '{name}' runs a converter, a validator or a hook")
        elif (slot := Slot(owner, name)) in self._read_only:
            raise Unsupported(f"'{name}' is set, but costs would not follow it")
        elif slot in self._missed:
            raise Unsupported(SOMETIMES.format(name))
        else:
            self._written.add(slot)
            self.memory[slot] = value

    def _return(self, value: Any) -> None:
        self.memory[Slot(self.frames[-1].scope, "return")] = value
        self.leave(self.frames[-1].returns)

    def _pass(self, body: list[ast.stmt], breaks: Exits) -> None:
        continues: Exits = []
        self.frames[-1].loops.append((breaks, continues))
        self.run(body)
        self.frames[-1].loops.pop()
        self.rejoin(continues)

    def _for(self, target: ast.expr, values: Any, body: list[ast.stmt]) -> None:
        if isinstance(values, range) and len(values) > UNROLLED and not self._indexes(body):
            values = Counting(values.start, values.stop, values.step)
        if isinstance(values, Counting):
            counter = Slot(object(), "counter")
            self.memory[counter] = values.start

            def advance() -> Any:
                now = self.memory[counter]
                test = operator.lt if values.step > 0 else operator.gt
                going = self.math.compare(test, now, values.stop)
                self.branch(going, lambda: self.assign(target, now), lambda: None)
                self.memory[counter] = self.math.basic(operator.add, now, values.step)
                return going

            self.memory.setdefault(Slot(self.frames[-1].scope, ast.unparse(target)), 0)
            self._while(advance, body)
            return
        breaks: Exits = []
        for value in self.items(values):
            if self.mask is not False:
                self.assign(target, value)
                self._pass(body, breaks)
        self.rejoin(breaks)

    @staticmethod
    def _indexes(body: list[ast.stmt]) -> bool:
        return any(isinstance(n, ast.Subscript) for line in body for n in ast.walk(line))

    def _while(self, test: Callable[[], Any], body: list[ast.stmt]) -> None:
        """Repeat until every lane has finished; those that have keep their values."""
        frame, entered, mask = self.frames[-1], self.entered, self.mask
        going, returned = Slot(object(), "going"), Slot(object(), "returned")
        result, returns = Slot(frame.scope, "return"), frame.returns
        self.memory |= {going: self.math.both(entered, mask), returned: False, result: ANY}
        can_end = False

        def one_pass() -> Lanes:
            nonlocal can_end
            breaks: Exits = []
            idle: Exits = []
            frame.returns, self.entered, self.mask = [], True, True

            def stop() -> None:
                self.leave(breaks)

            def go() -> None:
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
        frame.returns, self.entered, self.mask = returns, entered, mask
        self.branch(
            self.memory.pop(returned) if can_end else True,
            lambda: self.leave(returns),
            lambda: None,
        )


def _stores_plainly(owner: Any, name: str) -> bool:
    """Whether assigning to a field does no more than that. A hook would not leave a token be."""
    setter: Any = type(owner).__setattr__
    if setter is object.__setattr__:
        return True
    twin, token = copy.copy(owner), object()
    try:
        setattr(twin, name, token)
    except Exception:
        return False
    return getattr(twin, name) is token and "generated by attrs" in (setter.__doc__ or "")
