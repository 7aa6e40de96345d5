"""Python's arithmetic on lanes, rounded just as Python rounds it.

Operands are plain numbers or Lanes. Whole numbers are held as floats, which is exact below 2**53.
Results are bare instructions, to which `operators` gives the types that they have in Python.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.framework.engines.compiler.arrays import Array
from skerry.framework.engines.compiler.code import (
    FLAG,
    NUMBER,
    ZERO,
    Code,
    Lanes,
    Unsupported,
    not_a_number,
)
from skerry.framework.engines.compiler.scalars import is_numeric, types_of

_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}
_COMPARISONS = {
    operator.lt: "olt",
    operator.le: "ole",
    operator.gt: "ogt",
    operator.ge: "oge",
    operator.eq: "oeq",
    operator.ne: "une",
}


def is_flag(value: object) -> bool:
    return value.kind == FLAG if isinstance(value, Lanes) else isinstance(value, (bool, np.bool_))


def _plain(value: Any) -> Any:
    """A value without the types that it has in Python."""
    if isinstance(value, Lanes):
        return value.plain
    return value.item() if isinstance(value, (np.generic, np.ndarray)) else value


def _unclipped(value: Lanes) -> Lanes:
    """The x in a value `x if x > 0 else 0`, or else the value. They agree above zero."""
    if value.is_a("select"):
        flag, x, other = value.operands
        if other.text == ZERO and flag.is_a("fcmp ogt") and flag.operands == (x, other):
            return x
    return value


@functools.lru_cache(maxsize=256)
def _has_fixed_truth(cls: type) -> bool:
    return not any(
        "__bool__" in vars(c) or "__len__" in vars(c)
        for c in cls.__mro__
        if c.__module__ not in ("builtins", "numpy")
    )


class Arithmetic:
    def __init__(self, code: Code) -> None:
        self.code = code

    def same(self, a: Any, b: Any) -> bool:
        """Whether two values are known, while compiling, to be the same."""
        if a is b:
            return True
        if isinstance(a, Lanes) or isinstance(b, Lanes) or not is_numeric(a) or not is_numeric(b):
            return isinstance(a, str) and type(a) is type(b) and a == b
        if self.code.exact:
            return types_of(a) == types_of(b) and float(a).hex() == float(b).hex()
        return types_of(a) == types_of(b) and bool(a == b)

    def number(self, value: Any) -> Lanes:
        if not isinstance(value, Lanes):
            if not is_numeric(value):
                raise not_a_number(value)
            return self.code.constant(float(value))
        if value.kind == FLAG:
            return self._blend(value.plain, self.number(1.0), self.number(0.0))
        return value.plain

    def lanes(self, value: Any) -> Lanes:
        """A number or a flag, whichever it is."""
        return self.flag(value) if is_flag(value) else self.number(value)

    def truth(self, value: Any) -> Any:
        """`bool(value)`: a flag, or a plain bool where it is known already."""
        if isinstance(value, Lanes):
            return value.plain if value.kind == FLAG else self.compare(operator.ne, value, 0.0)
        if isinstance(value, Array) and value.places.size == 1:
            return self.truth(value.cells().item())
        if isinstance(value, Array):
            return bool(value)  # which refuses
        cls: type = type(value)
        if not _has_fixed_truth(cls):
            raise Unsupported(
                f"the truth of a {cls.__name__} is asked for",
                "Test a field of it, or write `x is not None`",
            )
        return bool(value)

    def flag(self, value: Any) -> Lanes:
        truth = self.truth(value)
        return truth if isinstance(truth, Lanes) else self.code.constant(truth)

    def negation(self, a: Any) -> Any:
        if not isinstance(a, Lanes):
            return not a
        if a.plain.is_a("xor"):
            return a.plain.operands[0]
        return self.code.compute("{r} = xor FLAG {0}, splat (i1 true)", a, kind=FLAG)

    def both(self, a: Any, b: Any) -> Any:
        if not isinstance(a, Lanes):
            return b if a else False
        if not isinstance(b, Lanes):
            return a if b else False
        return a if a is b else self.code.compute("{r} = and FLAG {0}, {1}", a, b, kind=FLAG)

    def either(self, a: Any, b: Any) -> Any:
        if not isinstance(a, Lanes):
            return True if a else b
        if not isinstance(b, Lanes):
            return True if b else a
        return a if a is b else self.code.compute("{r} = or FLAG {0}, {1}", a, b, kind=FLAG)

    def select(self, condition: Lanes, a: Any, b: Any) -> Any:
        """`a if condition else b`, lane by lane."""
        a, b = _plain(a), _plain(b)
        if a is b:
            return a
        if not (is_flag(a) and is_flag(b)):
            return self._blend(condition, self.number(a), self.number(b))
        if a is True or a is condition:
            return self.either(condition, b)
        if b is False or b is condition:
            return self.both(condition, a)
        if isinstance(a, Lanes) and a.is_a("or") and a.operands[0] is b:
            return self.either(b, self.both(condition, a.operands[1]))
        if isinstance(b, Lanes) and b.is_a("or") and b.operands[0] is a:
            return self.either(a, self.both(self.negation(condition), b.operands[1]))
        if a is False:
            return self.both(self.negation(condition), b)
        return self.either(self.both(condition, a), self.both(self.negation(condition), b))

    def _blend(self, condition: Lanes, a: Lanes, b: Lanes) -> Lanes:
        if condition.is_a("xor"):
            condition, a, b = condition.operands[0], b, a
        if a.is_a("select") and a.operands[0] is condition:
            a = a.operands[1]
        if b.is_a("select") and b.operands[0] is condition:
            b = b.operands[2]
        least = a.least
        if condition.is_a("fcmp ogt"):
            x, bound = condition.operands
            if x is a or (x is _unclipped(a) and bound.least >= 0):
                a, least = x, max(least, bound.least)
        value = self.code.compute("{r} = select FLAG {0}, NUMBER {1}, NUMBER {2}", condition, a, b)
        value.least = min(least, b.least)
        return value

    def compare(self, test: Callable[..., Any], a: Any, b: Any) -> Lanes:
        text = f"{{r}} = fcmp {_COMPARISONS[test]} NUMBER {{0}}, {{1}}"
        a, b = self.number(a), self.number(b)
        if test is operator.gt and b.least >= 0:
            a = _unclipped(a)
        return self.code.compute(text, a, b, kind=FLAG)

    def is_ruled_out(self, test: Callable[..., Any], a: Any, b: Any) -> bool:
        """Whether a comparison with a fixed number fails in all lanes, by what is known of them."""
        if test is operator.gt:
            test, a, b = operator.lt, b, a
        return test is operator.lt and not isinstance(b, Lanes) and a.plain.least >= b

    def basic(self, operation: Callable[..., Any], a: Any, b: Any) -> Lanes:
        """Add, subtract, multiply or divide. It takes no instruction if the value cannot change."""
        neutral = 0 if operation in (operator.add, operator.sub) else 1
        a, b = _plain(a), _plain(b)
        may_skip = neutral == 1 or not self.code.exact  # -0.0 + 0 is 0.0
        if may_skip and b == neutral:
            return self.number(a)
        if may_skip and a == neutral and operation in (operator.add, operator.mul):
            return self.number(b)
        if operation is operator.truediv and not isinstance(b, Lanes) and math.frexp(b)[0] == 0.5:
            operation, b = operator.mul, 1 / b  # exact, for a power of two
        text = f"{{r}} = {_INSTRUCTIONS[operation]} NUMBER {{0}}, {{1}}"
        a, b = self.number(a), self.number(b)
        value = self.code.compute(text, a, b)
        if a.least >= 0 and b.least >= 0 and operation is not operator.sub:
            value.least = a.least + b.least if operation is operator.add else 0.0
        return value

    def is_zero(self, a: Any) -> Any:
        if not isinstance(a, Lanes):
            return bool(a == 0)
        return False if a.least > 0 else self.compare(operator.eq, a, 0.0)

    def is_negative(self, a: Lanes) -> Any:
        return False if a.least >= 0 else self.compare(operator.lt, a, 0.0)

    def negative(self, a: Lanes) -> Lanes:
        if a.plain.is_a("fneg"):
            return a.plain.operands[0]
        return self.code.compute("{r} = fneg NUMBER {0}", self.number(a))

    def remainder(self, a: Any, b: Any) -> Lanes:
        """C's fmod, on which Python's % and // are built."""
        return self.code.compute("{r} = frem NUMBER {0}, {1}", self.number(a), self.number(b))

    def intrinsic(self, name: str, *arguments: Any) -> Lanes:
        """Call one of LLVM's mathematical functions."""
        slots = ", ".join(f"{NUMBER} {{{n}}}" for n in range(len(arguments)))
        operands = [self.number(argument) for argument in arguments]
        value = self.code.compute(f"{{r}} = call NUMBER @llvm.{name}({slots})", *operands)
        if name in ("sqrt", "fabs") or (name in ("floor", "ceil") and operands[0].least >= 0):
            value.least = 0.0
        return value

    def is_finite(self, a: Any) -> Lanes:
        return self.compare(operator.lt, self.intrinsic("fabs", a), math.inf)
