"""Runs calls symbolically: by inlining Python, by folding, or as one instruction."""

import ast
import collections
import functools
import inspect
import math
import operator
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from skerry.framework.engines.compiler import library
from skerry.framework.engines.compiler.code import Code, Lanes, Unsupported
from skerry.framework.engines.compiler.expressions import Expressions, Frame, has_lanes, usable
from skerry.framework.engines.compiler.flow import ANY, UNSET, Slot
from skerry.framework.engines.compiler.source import definition

DEEPEST = 40
"""Calls are inlined, so recursion has to end somewhere."""

_FOREIGN = ("numpy", "pandas", "scipy", "pvlib", "simpy", "random", "logging", "warnings")
SOMETIMES = "'{}' exists only some of the time; declare it with state()"
_REPLACE = collections.namedtuple("_REPLACE", "")._replace.__code__
_signature = functools.cache(functools.partial(inspect.signature, follow_wrapped=False))


@attrs.frozen
class Counting:
    """A `range` that is run as a loop."""

    start: Any
    stop: Any
    step: int = 1


def _makes_named_tuple(function: Any) -> bool:
    """Whether it is a named tuple's class or `_replace`, which only put values in their places."""
    if not isinstance(function, type):
        return getattr(function, "__code__", None) is _REPLACE
    maker = next(c for c in function.__mro__ if "__new__" in vars(c) or "__init__" in vars(c))
    return issubclass(maker, tuple) and "_fields" in vars(maker)


class Calls(Expressions):
    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.frames = []
        self._written: set[Slot] = set()
        self._missed: set[Slot] = set()
        """The fields that `hasattr` or `getattr` has been told do not exist."""

    def run(self, statements: list[ast.stmt]) -> None:
        raise NotImplementedError

    def set_field(self, owner: Any, name: str, value: Any) -> None:
        raise NotImplementedError

    def where(self) -> str:
        """The function and line being compiled, leaving out the compiler's own library."""
        frames = [f for f in self.frames if f.function.__module__ != library.__name__]
        if not frames:
            return "the plant"
        code = frames[-1].function.__code__
        name = code.co_qualname.rpartition("<locals>.")[2]
        return f"{name} ({Path(code.co_filename).name}, line {frames[-1].line})"

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if isinstance(function, MethodType):
            return self.call(function.__func__, function.__self__, *args, **kwargs)
        if _makes_named_tuple(function):
            return self.fold(function, *args, **kwargs)
        function = getattr(function, "py_func", function)  # a helper wrapped by Numba
        if isinstance(function, FunctionType) and function.__module__.split(".")[0] not in _FOREIGN:
            return self._inline(function, args, kwargs)
        if isinstance(function, functools.partial):
            return self.call(function.func, *function.args, *args, **function.keywords | kwargs)
        method = inspect.getattr_static(type(function), "__call__", None)
        if isinstance(method, FunctionType) and method.__module__.split(".")[0] not in _FOREIGN:
            return self.call(method, function, *args, **kwargs)
        if type(function).__hash__ is None:
            raise Unsupported(f"it calls a {type(function).__name__}, which has no vector form")
        if function is super:
            return super(*args) if args else self._super()
        if function is getattr or function is hasattr:
            return self._look_up(function is hasattr, *args)
        if function is setattr:
            return self.set_field(*args)
        dynamic = has_lanes((*args, *kwargs.values()))
        if function is range and dynamic:
            return Counting(0, *args) if len(args) == 1 else Counting(*args)
        if function in library.STRUCTURAL:
            if args and isinstance(args[0], Lanes):
                raise Unsupported(f"{function.__name__}() is called on a number")
            if function in (len, tuple, list, zip, enumerate, reversed):
                for value in args[:1] if function is enumerate else args:
                    self.check_collection(value)
            return self.fold(function, *args, **kwargs)
        if library.reads_dict(function) and not has_lanes(args[:1]):
            return self.fold(function, *args, **kwargs)
        if library.is_pure(function):
            owner = getattr(function, "__self__", None)
            if library.is_data(
                (None if isinstance(owner, ModuleType) else owner, *args, *kwargs.values())
            ):
                return self.fold(function, *args, **kwargs)
            if isinstance(owner, tuple | list) and function.__name__ == "count":
                return self.call(library.count, owner, *args)
        if function in library.IN_PYTHON:
            return self.call(library.IN_PYTHON[function], *args, **kwargs)
        if not kwargs and args and (result := self._builtin(function, *args)) is not None:
            return result
        name = getattr(function, "__name__", type(function).__name__)
        raise Unsupported(f"it calls {name}(), which has no vector form")

    def _builtin(self, function: Any, *args: Any) -> Any:
        if function is bool:
            return self.math.truth(*args)
        if function in (float, np.float64):
            return self.math.number(*args)
        if function is np.round and len(args) > 1:
            return None
        if function in library.INSTRUCTIONS:
            return self.math.intrinsic(library.INSTRUCTIONS[function], *args)
        if function in (math.sqrt, np.sqrt):
            self.fault_if(self.math.is_negative(self.math.number(*args)))
            return self.math.intrinsic("sqrt", *args)
        if function in (operator.pow, pow, math.pow, np.power) and len(args) == 2:
            result = self._power(*args)
        elif function is math.fmod:
            result = self._slow(self.math.remainder(*args))
        elif function in library.CHECKED and len(args) == 1:
            result = self.math.intrinsic(library.CHECKED[function], *args)
        elif function is math.log and len(args) == 2:
            return self.call(library.logarithm, *args)
        elif function in (math.atan2, np.arctan2):
            result = self._slow(self.math.intrinsic("atan2", *args))
        elif function in library.LANE_BY_LANE and len(args) == 1:
            result = self._slow(self.math.intrinsic(library.LANE_BY_LANE[function], *args))
        else:
            return None
        self.fault_if(self.math.negation(self.math.is_finite(result)))
        return result

    def _power(self, base: Any, exponent: Any) -> Lanes:
        if isinstance(exponent, Lanes) or exponent not in (0.5, 1, 2, 3, 4):
            return self._slow(self.math.intrinsic("pow", base, exponent))
        if exponent == 0.5:
            return self.math.intrinsic("sqrt", base)
        multiply = functools.partial(self.math.basic, operator.mul)
        return functools.reduce(multiply, [self.math.number(base)] * int(exponent))

    def _slow(self, result: Lanes) -> Lanes:
        result.note = self.where()
        return result

    def _super(self) -> Any:
        instance = self.variable(self.frames[-1].function.__code__.co_varnames[0])
        return super(self.variable("__class__"), instance)

    def _look_up(self, only_ask: bool, owner: Any, name: str, *default: Any) -> Any:
        slot = Slot(owner, name)
        member = inspect.getattr_static(type(owner), name, UNSET)
        of_class = member is not UNSET and not inspect.ismemberdescriptor(member)
        found = of_class or self.read(slot) is not UNSET
        if not found:
            if slot in self._written or hasattr(type(owner), "__getattr__"):
                raise Unsupported(SOMETIMES.format(name))
            self._missed.add(slot)
        if only_ask:
            return found
        return usable(self.attribute(owner, name), name) if found or not default else default[0]

    def _inline(self, function: FunctionType, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if len(self.frames) > DEEPEST:
            raise Unsupported("calls are nested too deeply; is it recursive?")
        try:
            arguments = _signature(function).bind(*args, **kwargs)
        except TypeError as error:
            raise Unsupported(
                f"in the call of {function.__name__.lstrip('_')}(), {error}"
            ) from None
        arguments.apply_defaults()
        frame = Frame(function, function.__code__.co_firstlineno)
        self.frames.append(frame)
        node, result = definition(function), Slot(frame.scope, "return")
        for name, value in arguments.arguments.items():
            self.memory[Slot(frame.scope, name)] = value
        entered, mask = self.entered, self.mask
        self.entered, self.mask = self.math.both(entered, mask), True
        self.run(
            node.body
            if isinstance(node, ast.FunctionDef)
            else [ast.Return(node.body, lineno=node.lineno)]
        )
        self.memory[result] = None
        self.rejoin(frame.returns)
        value = usable(
            math.nan if self.memory[result] is ANY else self.memory[result], "its result"
        )
        self.forget(frame.scope)
        self.entered, self.mask = entered, mask
        self.frames.pop()
        return value
