"""Refusals that several places share, each with the idiom that works."""

import ast
from typing import Any

from skerry.framework.engines.compiler.code import Unsupported

OWN_FIELD = "Set a field of your own, declared as in `level: float = state()`"

_HISTORY = (
    "Keep a tuple of fixed length, as in `self.past = (0.0,) * 24` in start() and "
    "`self.past = (*self.past[1:], x)` in a step, or keep a running total"
)
_BEFOREHAND = "Work it out beforehand in series(), or read it from a table with np.interp"
_OUTSIDE = "Make it in the class or the module, or use a named tuple"
_FUNCTION = "Define it in the module, or as a method, and pass it what it needs"
_IMPORT = "Import at the top of the file. A solver, such as SciPy's, runs only under SimPy"
_LOOP_ELSE = "Set a bool before `break`, and test it after the loop"
_LEAST = "Use min(), max() or np.argmax(), or a loop that keeps the best so far"
_RECORD = "Keep the value in a field, and name that in `recorded`"

_FOR_SYNTAX: dict[type, str] = {
    ast.Try: "Test first, as in `a / b if b != 0 else 0.0`",
    ast.With: "Leave out `with`, and test first, as in `a / b if b != 0 else 0.0`",
    ast.Match: "Write `if` and `elif`",
    ast.Set: "Write a tuple, as in `x in (a, b)`",
    ast.JoinedStr: _RECORD,
    **dict.fromkeys((ast.Tuple, ast.List), "Take slices, as in `first, rest = row[0], row[1:]`"),
    **dict.fromkeys((ast.Import, ast.ImportFrom), _IMPORT),
    **dict.fromkeys((ast.Global, ast.Nonlocal), OWN_FIELD),
    **dict.fromkeys((ast.For, ast.While), _LOOP_ELSE),
    **dict.fromkeys((ast.FunctionDef, ast.Lambda), _FUNCTION),
    **dict.fromkeys((ast.Dict, ast.DictComp, ast.SetComp, ast.ClassDef), _OUTSIDE),
}
_FOR_CALLS: dict[str, str] = {
    **dict.fromkeys(("append", "appendleft", "extend", "insert", "pop", "popleft"), _HISTORY),
    **dict.fromkeys(("remove", "clear", "add", "update", "setdefault", "deque"), _HISTORY),
    **dict.fromkeys(("sorted", "sort", "argsort", "index", "median"), _LEAST),
    **dict.fromkeys(("print", "debug", "info", "warn", "warning", "str", "format"), _RECORD),
    **dict.fromkeys(("map", "filter", "next", "iter"), "Write a `for` loop or a comprehension"),
    **dict.fromkeys(("dict", "set"), _OUTSIDE),
    **dict.fromkeys(("float32", "float16", "int32", "int16", "int8"), "Use float() or int()"),
    "round": "Write round(x * 10) / 10 for one decimal",
}


def refusal(node: ast.AST, reason: str) -> Unsupported:
    cure = _FOR_SYNTAX.get(type(node), "Use assignments, `if`, loops and calls")
    return Unsupported(f"'{ast.unparse(node).splitlines()[0]:.40}' {reason}", cure)


def no_vector_form(function: Any) -> Unsupported:
    name = getattr(function, "__name__", type(function).__name__)
    cure = _FOR_CALLS.get(name, _OUTSIDE if isinstance(function, type) else _BEFOREHAND)
    return Unsupported(f"it calls {name}(), which has no vector form", cure)


def for_arguments(function: Any) -> str:
    """The cure for a call whose arguments do not fit."""
    if not function.__module__.startswith(__package__):
        return "Give the arguments that it takes"
    return "Leave that argument out. In place of `key`, write a loop that keeps the best so far"


def changed_in_place() -> Unsupported:
    return Unsupported(
        "a list, a set or a dict is changed in place",
        f"Use an array, or write `a = a + [x]` for a new list. {_HISTORY}",
    )


def changed_by_out() -> Unsupported:
    return Unsupported("an array is changed through `out`", "Write `a[:] = ...`")


def made_before_the_run() -> Unsupported:
    return Unsupported(
        "it changes an array that may have been made before the run, or is too large to vary",
        "Change a copy, as in `q = table[i].copy()`, or `self.q = self.table.copy()` in start()",
    )


def not_for_arrays(name: str) -> Unsupported:
    return Unsupported(
        f"an array's '{name}' has no vector form", _FOR_CALLS.get(name, "Write a loop over it")
    )


def too_many_arguments(function: Any) -> Unsupported:
    return Unsupported(
        f"{function.__name__}() is given an argument that has no vector form", "Leave it out"
    )


def only_sometimes(name: str) -> Unsupported:
    return Unsupported(f"'{name}' exists only some of the time", "Declare it with state()")
