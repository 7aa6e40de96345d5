"""Reads a class's code without running it, so that both engines judge the class alike."""

import dis
import functools
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from skerry.framework.core.hooks import Phase, hooks_of
from skerry.framework.core.inheritance import function_of, nested_code
from skerry.framework.core.name_clashes import USERS, as_written


class Use(NamedTuple):
    """The names that one function uses, on whatever object."""

    function: Any
    owner: type
    """The class of the method through which it is reached."""
    reads: frozenset[str]
    writes: frozenset[str]
    texts: frozenset[str]

    @property
    def place(self) -> str:
        return f"{self.owner.__name__}.{self.function.__name__}"

    @property
    def is_users(self) -> bool:
        return _package(self.function) != "skerry"


@functools.cache
def uses_in(cls: type, phase: Phase) -> list[Use]:
    """The functions that may run when Skerry calls a class's hooks of one phase."""
    return list(reached(cls, [name for name, when in hooks_of(cls).items() if when is phase]))


def reached(cls: type, names: Iterable[str]) -> Iterator[Use]:
    """These methods and all that they may call: other members, and the user's own helpers."""
    return _follow(cls, [pair for name in names for pair in _members(cls, name)])


def reached_through(holder: type, value: Any) -> Iterator[Use]:
    """The user's code in a field: a function, or the methods of an object."""
    helpers = _helpers(value if function_of(value) else type(value), _package(holder))
    return _follow(type(value), [(type(value), helper) for helper in helpers])


def _follow(cls: type, pending: list[tuple[type, Any]]) -> Iterator[Use]:
    seen = set()
    while pending:
        owner, member = pending.pop()
        function = function_of(member)
        if function is None or function in seen:
            continue
        seen.add(function)
        reads, writes, texts, variables = _names(function.__code__)
        yield Use(function, owner, reads, writes, texts)
        pending += [pair for name in reads for pair in _members(cls, name)]
        pending.append((owner, getattr(function, "__wrapped__", None)))
        for value in (*map(function.__globals__.get, variables), *_enclosed(function)):
            pending += [(owner, helper) for helper in _helpers(value, _package(function))]


def _members(cls: type, name: str) -> Iterator[tuple[type, Any]]:
    for owner in cls.__mro__:
        if name in vars(owner) or USERS + name in vars(owner):
            yield owner, as_written(owner).get(name, vars(owner).get(USERS + name))


def _enclosed(function: FunctionType) -> Iterator[Any]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            yield cell.cell_contents if name != "__class__" else None
        except ValueError:  # the variable has no value yet
            continue


def _helpers(value: Any, package: str) -> list[Any]:
    """A function, or a helper class's methods, if they are the caller's or another user's own."""
    if isinstance(value, type):
        is_helper = not hasattr(value, "registry_kind") and _package(value) != "skerry"
        members = [m for owner in value.__mro__ for m in vars(owner).values()] if is_helper else []
    else:
        members = [value] if isinstance(value, FunctionType) else []
    functions = filter(None, map(function_of, members))
    return [f for f in functions if _package(f) == package or not _is_library(f)]


def _is_library(function: FunctionType) -> bool:
    file = function.__code__.co_filename
    is_known = _package(function) in ("skerry", *sys.stdlib_module_names)
    return is_known or "-packages" in file or file.startswith("<attrs")


def _package(code: FunctionType | type) -> str:
    return (code.__module__ or "").partition(".")[0]  # `exec` may leave it without a module


@functools.lru_cache(maxsize=2048)
def _names(outer: CodeType) -> tuple[frozenset[str], ...]:
    """The attributes that code reads and writes, its texts, and its global variables."""
    found: dict[str, set[str]] = {key: set() for key in ("LOAD", "STORE", "CONST", "GLOBAL")}
    for code in nested_code(outer):
        for instruction in dis.get_instructions(code):
            verb, _, kind = instruction.opname.partition("_")
            value = instruction.argval
            if kind in ("ATTR", "METHOD", "SUPER_ATTR") and verb in found:
                found[verb].add(value)
            elif kind in ("CONST", "GLOBAL"):
                values = value if type(value) is tuple else [value]
                found[kind].update(item for item in values if isinstance(item, str))
    return tuple(map(frozenset, found.values()))
