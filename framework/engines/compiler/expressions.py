"""Evaluates expressions: by Python where every value is known, and on lanes otherwise."""

import ast
import builtins
import functools
import inspect
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from types import MemberDescriptorType, ModuleType
from typing import Any

import attrs
import numpy as np

from skerry.framework.engines.compiler import library
from skerry.framework.engines.compiler.arithmetic import is_flag, is_numeric
from skerry.framework.engines.compiler.code import Lanes, Unsupported
from skerry.framework.engines.compiler.flow import UNSET, Exits, Flow, Slot, Unusable, plain

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_ITERATORS: tuple[type[Any], ...] = (
    zip,
    enumerate,
    reversed,
    type(reversed([])),
    type(reversed(range(0))),
)
_COLLECTIONS = (tuple, list, range, dict, str, set, frozenset, np.ndarray)
_VIEWS: tuple[type[Any], ...] = (type({}.keys()), type({}.values()), type({}.items()))


@attrs.define(eq=False)
class Frame:
    """One call of a function. Its variables are the slots whose owner is `scope`."""

    function: Any
    line: int
    scope: object = attrs.Factory(object)
    returns: Exits = attrs.Factory(list)
    loops: list[tuple[Exits, Exits]] = attrs.Factory(list)
    inner_scopes: list[object] = attrs.Factory(list)


def has_lanes(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return any(has_lanes(item) for item in value)
    return isinstance(value, Lanes | Unusable)


def usable(value: Any, name: str) -> Any:
    if isinstance(value, Unusable):
        raise Unsupported(f"{name} {value.reason}")
    return value


class Expressions(Flow):
    frames: list[Frame]

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        raise NotImplementedError

    def assign(self, target: ast.expr, value: Any) -> None:
        raise NotImplementedError

    def evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return usable(self.variable(name), f"'{name}'")
            case ast.Attribute(owner, name):
                return usable(self.attribute(self.evaluate(owner), name), f"'{name}'")
            case ast.BinOp(left, op, right):
                return self.operate(op, self.evaluate(left), self.evaluate(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.math.negation(self.test(operand))
            case ast.UnaryOp(ast.USub(), operand):
                value = self.evaluate(operand)
                return (
                    self.math.negative(value)
                    if isinstance(value, Lanes)
                    else self.fold(operator.neg, value)
                )
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.evaluate(operand)
            case ast.BoolOp(op, operands):
                return usable(self._short_circuit(op, operands, self.evaluate), "this expression")
            case ast.Compare(left, ops, rest):
                return self._chain(self.evaluate(left), ops, rest)
            case ast.IfExp(test, yes, no):
                value = self.branch(
                    self.test(test), lambda: self.evaluate(yes), lambda: self.evaluate(no)
                )
                return usable(value, "this expression")
            case ast.Tuple(items) | ast.List(items):
                return tuple(self._spread(items))
            case ast.Set(items) if library.is_data(values := tuple(self._spread(items))):
                return frozenset(values)
            case ast.Subscript(owner, index):
                return self._item(self.evaluate(owner), self.evaluate(index))
            case ast.Slice(lower, upper, step):
                return slice(*(part and self.evaluate(part) for part in (lower, upper, step)))
            case ast.NamedExpr(target, source):
                value = self.evaluate(source)
                self.memory[Slot(self.frames[-1].scope, target.id)] = value
                return value
            case ast.ListComp(element, clauses) | ast.GeneratorExp(element, clauses):
                self.frames[-1].inner_scopes.append(object())
                values = tuple(self._comprehend(element, clauses))
                self.forget(self.frames[-1].inner_scopes.pop())
                return values
            case ast.Call(function, args, keywords):
                callee, values = self.evaluate(function), tuple(self._spread(args))
                named: dict[str, Any] = {}
                for keyword in keywords:
                    value = self.evaluate(keyword.value)
                    named |= {keyword.arg: value} if keyword.arg else value
                self.frames[-1].line = node.lineno
                return self.call(callee, *values, **named)
        raise Unsupported(f"'{ast.unparse(node):.40}' is not arithmetic on numbers")

    def test(self, node: ast.expr) -> Any:
        """The truth of an expression."""
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node.op, node.values, self.test)
        return self.math.truth(self.evaluate(node))

    def variable(self, name: str) -> Any:
        frame = self.frames[-1]
        for scope in (*reversed(frame.inner_scopes), frame.scope):
            if Slot(scope, name) in self.memory:
                return self.memory[Slot(scope, name)]
        function, code = frame.function, frame.function.__code__
        if name in code.co_freevars and function.__closure__:
            return plain(function.__closure__[code.co_freevars.index(name)].cell_contents)
        if name in code.co_varnames + code.co_cellvars:
            return UNSET
        return plain(function.__globals__.get(name, getattr(builtins, name, UNSET)))

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, Lanes):
            raise Unsupported(f"a number has no '{name}' here")
        if isinstance(owner, super):
            instance, order = owner.__self__, owner.__self_class__.__mro__  # type: ignore[attr-defined]
            parents = order[order.index(owner.__thisclass__) + 1 :]  # type: ignore[attr-defined]
            member = next((vars(c)[name] for c in parents if name in vars(c)), None)
            if isinstance(member, property):
                return self.call(member.fget, instance)
        else:
            member = inspect.getattr_static(type(owner), name, None)
            if isinstance(member, property):
                return self.call(member.fget, owner)
            if isinstance(member, functools.cached_property):
                raise Unsupported(f"'{name}' is a cached property; work it out in start()")
            if isinstance(owner, tuple) and member is None and hasattr(type(owner), "__getattr__"):
                return self.call(type(owner).__getattr__, owner, name)  # type: ignore[attr-defined]
        is_field = isinstance(member, MemberDescriptorType) or not hasattr(member, "__get__")
        if is_field and not isinstance(owner, super | type | ModuleType):
            value = self.read(Slot(owner, name))
            if value is UNSET and Slot(owner, name) not in self.memory:
                raise Unsupported(f"{type(owner).__name__} has no field '{name}' with a value")
            return value
        value = self.fold(getattr, owner, name)
        if is_field or callable(value) or isinstance(owner, type | np.ndarray | tuple | Enum):
            return value
        raise Unsupported(f"'{name}' is neither a field, a property nor a method")

    def fold(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Let Python do it now. Arithmetic that fails only matters in lanes that get here."""
        try:
            return plain(function(*args, **kwargs))
        except (ArithmeticError, ValueError, IndexError):
            self.fault_if(True)
            return math.nan
        except (TypeError, AttributeError, KeyError) as error:
            raise Unsupported(f"{type(error).__name__}: {error}") from None

    def operate(self, op: ast.AST, a: Any, b: Any) -> Any:
        operation = OPERATORS.get(type(op))
        if operation is None:
            raise Unsupported(f"the operator {type(op).__name__} is not supported")
        if not isinstance(a, Lanes) and not isinstance(b, Lanes):
            return self.fold(operation, _data(a), _data(b))
        if operation in (operator.and_, operator.or_):
            if not (is_flag(a) and is_flag(b)):
                raise Unsupported("& and | are for bools only")
            return self.math.both(a, b) if operation is operator.and_ else self.math.either(a, b)
        if operation in (operator.floordiv, operator.mod, operator.pow):
            return self.call(operation, a, b)
        if operation is operator.truediv:
            self.fault_if(self.math.is_zero(b))
        return self.math.basic(operation, a, b)

    def items(self, value: Any) -> list[Any]:
        """The members of a collection whose length is known."""
        self.check_collection(value)
        return [plain(item) for item in value]

    @staticmethod
    def check_collection(value: Any) -> None:
        if not isinstance(value, _COLLECTIONS + _ITERATORS + _VIEWS):
            raise Unsupported(f"a {type(value).__name__} cannot be looped over")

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
        holds = self._compare(ops[0], left, right)
        if len(ops) == 1:
            return holds
        return self.branch(holds, lambda: self._chain(right, ops[1:], rest[1:]), lambda: False)

    def _compare(self, op: ast.cmpop, a: Any, b: Any) -> Any:
        if isinstance(op, ast.IsNot | ast.NotIn):
            opposite = ast.Is() if isinstance(op, ast.IsNot) else ast.In()
            return self.math.negation(self._compare(opposite, a, b))
        if isinstance(op, ast.In):
            if has_lanes((a, b)):
                return self.call(library.contains, b, a)
            return self.fold(operator.contains, _data(b), _data(a))
        if isinstance(op, ast.Is):
            if is_numeric(a) and is_numeric(b) and has_lanes((a, b)):
                raise Unsupported("'is' compares numbers or bools; use == instead")
            return a is b
        if has_lanes((a, b)):
            return self.math.compare(OPERATORS[type(op)], a, b)
        return self.fold(OPERATORS[type(op)], _data(a), _data(b))

    def _item(self, owner: Any, index: Any) -> Any:
        if isinstance(index, Lanes):
            if isinstance(owner, dict) and 0 < len(owner) <= 400:
                return self.call(library.entry, owner, index)
            if not isinstance(owner, tuple | list | np.ndarray) or len(owner) > 400:
                raise Unsupported("only a list of up to 400 numbers can be indexed; use series()")
            return self.call(library.item, owner, index)
        if not isinstance(owner, _COLLECTIONS) or has_lanes(index):
            raise Unsupported(f"a {type(owner).__name__} cannot be indexed")
        return usable(self.fold(operator.getitem, owner, index), "this item")

    def _spread(self, nodes: Iterable[ast.expr]) -> Iterator[Any]:
        for node in nodes:
            if isinstance(node, ast.Starred):
                yield from self.items(self.evaluate(node.value))
            else:
                yield self.evaluate(node)

    def _comprehend(self, element: ast.expr, clauses: list[ast.comprehension]) -> Iterator[Any]:
        if not clauses:
            yield self.evaluate(element)
            return
        for value in self.items(self.evaluate(clauses[0].iter)):
            self.assign(clauses[0].target, value)
            if all(self.test(condition) for condition in clauses[0].ifs):
                yield from self._comprehend(element, clauses[1:])


def _data(value: Any) -> Any:
    """Refuse objects with operators of their own, which could read fields behind our back."""
    if value is None or isinstance(value, (int, float, type, Enum, *_COLLECTIONS)):
        return value
    raise Unsupported(f"a {type(value).__name__} is used where a number is needed")
