"""Evaluates expressions: by Python where every value is known, and on lanes otherwise."""

import ast
import builtins
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.name_clashes import Clash, clash
from skerry.framework.engines.compiler.array_calls import ArrayCalls, Method
from skerry.framework.engines.compiler.arrays import Array
from skerry.framework.engines.compiler.code import Unsupported
from skerry.framework.engines.compiler.enums import enum_of, is_varying_member
from skerry.framework.engines.compiler.flow import Exits, Scope, Slot
from skerry.framework.engines.compiler.idioms import refusal
from skerry.framework.engines.compiler.scalars import is_numpys
from skerry.framework.engines.compiler.values import (
    STAND_INS,
    UNSET,
    Once,
    is_data,
    items,
    named_value,
    usable,
)


@attrs.define(eq=False)
class Frame:
    """One call of a function. Its variables are the slots whose owner is `scope`."""

    function: Any
    line: int
    scope: Scope = attrs.Factory(Scope)
    returns: Exits = attrs.Factory(list)
    loops: list[tuple[Exits, Exits]] = attrs.Factory(list)
    inner_scopes: list[Scope] = attrs.Factory(list)


def member_of(cls: type, name: str, default: Any = None) -> Any:
    """What a class or one of its parents defines under a name, as it stands there."""
    for parent in cls.__mro__:
        if name in parent.__dict__:
            member = parent.__dict__[name]
            return member.slot if type(member) is Clash else member
    return default


def _outer_variable(function: Any, name: str) -> Any:
    """The value of a name that a function takes from its closure, its module or the built-ins."""
    if name in (free := function.__code__.co_freevars):
        return function.__closure__[free.index(name)].cell_contents
    if name in function.__globals__:
        return function.__globals__[name]
    return getattr(builtins, name, UNSET)


class Expressions(ArrayCalls):
    frames: list[Frame]

    def assign(self, target: ast.expr, value: Any) -> None:
        raise NotImplementedError

    def evaluate(self, node: ast.expr) -> Any:
        if type(node) is ast.Name:  # the commonest kinds come first, without the cost of `match`
            return named_value(self.variable(node.id), node.id)
        if type(node) is ast.Attribute:
            return named_value(self.attribute(self.evaluate(node.value), node.attr), node.attr)
        if type(node) is ast.Constant:
            return node.value
        if type(node) is ast.Call:
            return self._call(node)
        match node:
            case ast.BinOp(left, op, right):
                return self.operate(op, self.evaluate(left), self.evaluate(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.math.negation(self.test(operand))
            case ast.UnaryOp(sign, operand):
                return self.unary(sign, self.evaluate(operand))
            case ast.BoolOp(op, operands):
                return usable(self._short_circuit(op, operands, self.evaluate), "this expression")
            case ast.Compare(left, ops, rest):
                return self._chain(self.evaluate(left), ops, rest)
            case ast.IfExp(test, yes, no):
                value = self.branch(
                    self.test(test), lambda: self.evaluate(yes), lambda: self.evaluate(no)
                )
                return usable(value, "this expression")
            case ast.Tuple(parts):
                return tuple(self._spread(parts))
            case ast.List(parts):
                return list(self._spread(parts))
            case ast.Set(parts) if is_data(values := tuple(self._spread(parts))):
                return frozenset(values)
            case ast.Subscript():
                return self.subscript(*self.indexed(node))
            case ast.Slice(lower, upper, step):
                return slice(*(part and self.evaluate(part) for part in (lower, upper, step)))
            case ast.NamedExpr(target, source):
                value = self.evaluate(source)
                self.memory[self.frames[-1].scope.slot(target.id)] = value
                return value
            case ast.ListComp(element, clauses):
                return list(self._generate(element, clauses))
            case ast.GeneratorExp(element, clauses):
                self.kept |= {self.frames[-1].scope, *self.frames[-1].inner_scopes}
                return Once(self._generate(element, clauses))
        raise refusal(node, "is not arithmetic on numbers")

    def indexed(self, node: ast.expr) -> tuple[Any, list[Any]]:
        """The owner and the indices of `owner[i][j]...`."""
        chain: list[ast.expr] = []
        while isinstance(node, ast.Subscript):
            chain.insert(0, node.slice)
            node = node.value
        return self.evaluate(node), [self.evaluate(index) for index in chain]

    def _call(self, node: ast.Call) -> Any:
        callee, values = self.evaluate(node.func), tuple(self._spread(node.args))
        named: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.evaluate(keyword.value)
            named |= {keyword.arg: value} if keyword.arg else value
        self.frames[-1].line = node.lineno
        return self.call(callee, *values, **named)

    def test(self, node: ast.expr) -> Any:
        """The truth of an expression."""
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node.op, node.values, self.test)
        return self.math.truth(self.evaluate(node))

    def variable(self, name: str) -> Any:
        frame = self.frames[-1]
        for scope in (*frame.inner_scopes[::-1], frame.scope):
            if (slot := scope.slots.get(name)) in self.memory:
                return self.memory[slot]
        code = frame.function.__code__
        if name in code.co_varnames + code.co_cellvars:
            return UNSET
        return self.reads.read(_outer_variable, frame.function, name)

    def meant(self, owner: Any, name: str) -> str:
        """The name of the member that the present function means, where a name has two meanings."""
        cls = type(owner)
        if cls is super:
            order = owner.__self_class__.__mro__
            cls = order[order.index(owner.__thisclass__) + 1]
        if (found := clash(cls, name)) is None:
            return name
        function = self.frames[-1].function
        return found.name_for(function.__code__, function.__module__)

    def attribute(self, owner: Any, name: str) -> Any:
        name = self.meant(owner, name)
        if isinstance(owner, STAND_INS):
            return self._attribute_that_varies(owner, name)
        if isinstance(type(owner).__getattribute__, FunctionType):
            raise Unsupported(f"'{name}' is read through __getattribute__", "Make it a @property")
        if type(member := member_of(type(owner), name)) is MemberDescriptorType:
            key: Any = id(owner), name  # equal to the Slot, and quicker to make
            if key in self.memory:
                return self.memory[key]
        if isinstance(owner, super):
            instance, order = owner.__self__, owner.__self_class__.__mro__  # type: ignore[attr-defined]
            parents = order[order.index(owner.__thisclass__) + 1 :]  # type: ignore[attr-defined]
            member = next((vars(c)[name] for c in parents if name in vars(c)), None)
            if isinstance(member, property):
                return self.call(member.fget, instance)
        else:
            if isinstance(member, property):
                return self.call(member.fget, owner)
            if isinstance(member, functools.cached_property):
                raise Unsupported(
                    f"'{name}' is a cached property",
                    "Declare it with state(), and set it in start()",
                )
            if isinstance(owner, tuple) and member is None and hasattr(type(owner), "__getattr__"):
                return self.call(type(owner).__getattr__, owner, name)  # type: ignore[attr-defined]
        is_field = isinstance(member, MemberDescriptorType) or not hasattr(member, "__get__")
        if is_field and not isinstance(owner, (super, type, ModuleType)):
            value = self.read(Slot(owner, name))
            if value is UNSET and Slot(owner, name) not in self.memory:
                raise Unsupported(
                    f"{type(owner).__name__} has no field '{name}' with a value",
                    "Declare it with state(), and set it in start()",
                )
            return value
        value = self.fold(self.reads.read, getattr, owner, name)
        if (
            is_field
            or callable(value)
            or isinstance(owner, type | np.ndarray | np.generic | tuple | Enum)
        ):
            return value
        raise Unsupported(
            f"'{name}' is neither a field, a property nor a method", "Make it a @property"
        )

    def _attribute_that_varies(self, owner: Any, name: str) -> Any:
        if isinstance(owner, Array):
            return self.array_attribute(owner, name)
        if is_varying_member(owner):
            if isinstance(member_of(enum_of(owner), name), FunctionType):
                return MethodType(self.reads.read(getattr, enum_of(owner), name), owner)
            return self.for_each_member(owner, lambda member: self.attribute(member, name))
        if name == "item" and is_numpys(owner.types):
            return Method(name, lambda: self.plain_numbers(owner))
        raise Unsupported(
            f"a number has no '{name}' here", "Use a function, as in float(x) or x == int(x)"
        )

    def _short_circuit(
        self, op: ast.boolop, nodes: list[ast.expr], value_of: Callable[[ast.expr], Any]
    ) -> Any:
        first = value_of(nodes[0])
        if len(nodes) == 1:
            return first
        arms = (lambda: self._short_circuit(op, nodes[1:], value_of), lambda: first)
        then, otherwise = arms if isinstance(op, ast.And) else arms[::-1]
        return self.branch(self.math.truth(first), then, otherwise)

    def _chain(self, left: Any, ops: list[ast.cmpop], rest: list[ast.expr]) -> Any:
        right = self.evaluate(rest[0])
        holds = self.compare(ops[0], left, right)
        if len(ops) == 1:
            return holds
        return self.branch(
            self.math.truth(holds), lambda: self._chain(right, ops[1:], rest[1:]), lambda: holds
        )

    def _spread(self, nodes: Iterable[ast.expr]) -> Iterator[Any]:
        for node in nodes:
            if isinstance(node, ast.Starred):
                yield from items(self.evaluate(node.value))
            else:
                yield self.evaluate(node)

    def _generate(self, element: ast.expr, clauses: list[ast.comprehension]) -> Iterator[Any]:
        """The items of a comprehension. As in Python, each is found only when it is taken."""
        here, scope = self.frames[-1], Scope()
        frame = Frame(
            here.function, here.line, here.scope, inner_scopes=[*here.inner_scopes, scope]
        )
        values = self._comprehend(element, clauses, items(self.evaluate(clauses[0].iter)))

        def each() -> Iterator[Any]:
            while True:
                self.frames.append(frame)
                found = list(itertools.islice(values, 1))
                self.frames.pop()
                if not found:
                    return self.forget(scope)
                yield found[0]

        return each()

    def _comprehend(
        self, element: ast.expr, clauses: list[ast.comprehension], values: Iterator[Any]
    ) -> Iterator[Any]:
        clause, *inner = clauses
        for value in values:
            self.assign(clause.target, value)
            if not all(self.test(condition) for condition in clause.ifs):
                continue
            if inner:
                yield from self._comprehend(element, inner, items(self.evaluate(inner[0].iter)))
            else:
                yield self.evaluate(element)
