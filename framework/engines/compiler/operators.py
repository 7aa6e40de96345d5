"""Python's operators: by Python where every value is known, and on lanes otherwise."""

import ast
import math
import operator
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np

from skerry.framework.engines.compiler import library
from skerry.framework.engines.compiler.arithmetic import is_flag
from skerry.framework.engines.compiler.code import Lanes, Types, Unsupported, not_a_number
from skerry.framework.engines.compiler.enums import Member, cases, is_varying_member
from skerry.framework.engines.compiler.loops import Loops
from skerry.framework.engines.compiler.scalars import (
    BOOL,
    FLOAT,
    NUMPY_BOOL,
    in_python,
    is_numeric,
    of_numbers,
    types_of,
)
from skerry.framework.engines.compiler.values import COLLECTIONS, has_lanes, is_data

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
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
_DATA = (int, float, np.generic, type, Enum, type(None), *COLLECTIONS)


class Operators(Loops):
    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        raise NotImplementedError

    def fold(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Call a function on fixed values. If its arithmetic fails, the lanes here are faulty."""
        try:
            return function(*args, **kwargs)
        except (ArithmeticError, ValueError, IndexError):
            self.fault_if(True)
            return math.nan
        except (TypeError, AttributeError, KeyError) as error:
            raise Unsupported(
                f"it meets {type(error).__name__}: {error}",
                "See whether it runs with engine='simpy', and work on one number at a time",
            ) from None

    def result(self, value: Any, types: Types) -> Lanes:
        """Give a value that was computed in floats the types that it has in Python."""
        value = self.math.lanes(value)
        if self.code.exact and not is_flag(value) and (kinds := in_python(types)) != FLOAT:
            if float in kinds:
                self.doubt_zero(value)
            else:  # a whole number has no negative zero
                value = self.math.basic(operator.add, value, 0.0)
        if np.int64 in types:  # it would wrap round, some way past the last exact float
            self.fault_if(self.math.compare(operator.ge, self.math.intrinsic("fabs", value), 2**53))
        return self.code.typed(value, types)

    def doubt_zero(self, value: Any) -> None:
        """Leave a design to Python if this is -0.0, where Python may have 0.0, and it matters."""
        if self.code.exact:
            minus = self.math.is_negative(self.math.intrinsic("copysign", 1.0, value))
            self.fault_if(self.math.both(self.math.is_zero(value), minus))

    def for_each_member(self, value: Any, use: Callable[[Any], Any]) -> Any:
        """Do something with an enum that varies, by doing it with each member in its own lanes."""
        lanes, members = cases(value)

        def among(first: int, end: int) -> Any:
            if end - first == 1:
                return use(members[first][1])
            middle = (first + end) // 2
            is_early = self.math.compare(operator.lt, lanes, members[middle][0])
            return self.branch(is_early, lambda: among(first, middle), lambda: among(middle, end))

        return among(0, len(members))

    def unary(self, op: ast.unaryop, a: Any) -> Any:
        operation = OPERATORS[type(op)]
        if not isinstance(a, Lanes):
            return self.fold(operation, _operand(a))
        if operation is operator.invert:
            if a.types != NUMPY_BOOL:
                raise Unsupported("~ is used on what may not be a bool of NumPy's", "Write `not x`")
            return self.code.typed(self.math.negation(self.math.truth(a)), NUMPY_BOOL)
        types = of_numbers(operation, a.types)
        return self.result(self.math.negative(a) if operation is operator.neg else a, types)

    def operate(self, op: ast.AST, a: Any, b: Any) -> Any:
        operation = OPERATORS.get(type(op))
        if operation is None:
            raise Unsupported(
                f"the operator {type(op).__name__} is not supported",
                "Use + - * / // % or **, @ for arrays, and != to tell whether two bools differ",
            )
        if not isinstance(a, Lanes) and not isinstance(b, Lanes):
            return self.fold(operation, _operand(a), _operand(b))
        _check_numbers(a, b)
        if operation in (operator.and_, operator.or_):
            if in_python(types_of(a) | types_of(b)) != BOOL:
                raise Unsupported("& and | are for bools only", "Write (a > 0) & (b > 0)")
            join = self.math.both if operation is operator.and_ else self.math.either
            value = join(self.math.truth(a), self.math.truth(b))
            types = of_numbers(operation, types_of(a), types_of(b))
            return value if types == BOOL else self.result(value, types)
        if operation in (operator.floordiv, operator.mod, operator.pow):
            return self.call(operation, a, b)
        types = of_numbers(operation, types_of(a), types_of(b))
        if operation is operator.add and np.bool_ in types:
            if types != NUMPY_BOOL:
                raise Unsupported(
                    "it adds bools that may or may not be NumPy's, for which True + True is 1",
                    "Write int(a) + int(b) to count them, or `a or b`",
                )
            return self.result(self.math.either(self.math.truth(a), self.math.truth(b)), types)
        if operation is operator.truediv:
            self.fault_if(self.math.is_zero(b))
        return self.result(self.math.basic(operation, a, b), types)

    def compare(self, op: ast.cmpop, a: Any, b: Any) -> Any:
        if isinstance(op, ast.IsNot | ast.NotIn):
            opposite = ast.Is() if isinstance(op, ast.IsNot) else ast.In()
            return self.math.negation(self.compare(opposite, a, b))
        if isinstance(a, Member) or (isinstance(op, ast.Is) and is_varying_member(a)):
            return self.for_each_member(a, lambda member: self.compare(op, member, b))
        if isinstance(b, Member) or (isinstance(op, ast.Is) and is_varying_member(b)):
            return self.for_each_member(b, lambda member: self.compare(op, a, member))
        if isinstance(op, ast.In):
            if has_lanes((a, b)):
                return self.call(library.contains, b, a)
            return self.fold(operator.contains, _operand(b), _operand(a))
        if isinstance(op, ast.Is):
            if has_lanes((a, b)) and all(_may_be_one_object(x) for x in (a, b)):
                raise Unsupported("'is' compares values that vary", "Use == instead")
            return a is b
        test = OPERATORS[type(op)]
        if not (has_lanes(a) or has_lanes(b)):
            if isinstance(a, tuple | list) and not is_data((a, b)):
                raise Unsupported("it compares lists of objects", "Compare them one by one with is")
            return self.fold(test, _operand(a), _operand(b))
        _check_numbers(a, b)
        types = of_numbers(test, types_of(a), types_of(b))
        if types != BOOL:
            of_numbers(_common_float, types_of(a), types_of(b))
        elif self.math.is_ruled_out(test, a, b):
            return False
        return self.code.typed(self.math.compare(test, a, b), types)


def _may_be_one_object(value: Any) -> bool:
    """Whether in some lanes a value may be the very object for which a stand-in stands."""
    return is_numeric(value) or has_lanes(value) or isinstance(value, np.ndarray)


def _check_numbers(*values: Any) -> None:
    for value in values:
        if not is_numeric(value):
            raise not_a_number(value)


def _operand(value: Any) -> Any:
    """Refuse objects with operators of their own, which could read fields behind our back."""
    if type(value) in (tuple, list) or (isinstance(value, _DATA) and not has_lanes(value)):
        return value
    raise not_a_number(value)


def _common_float(a: Any, b: Any) -> Any:
    """A number of the type in which NumPy compares two. It compares whole numbers exactly."""
    return (a + b) * 1.0
