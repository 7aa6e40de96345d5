"""Which members a subclass has written, and which of its parents' it leaves out."""

import functools
import inspect
import itertools
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from skerry.framework.core.name_clashes import USERS, as_written, clash


@functools.cache
def definers(cls: type, name: str) -> tuple[type[Any], ...]:
    """The classes that define one of Skerry's members, from the one that counts to the base.

    A user's member that only shares the name is left out.
    """
    owners = cls.__mro__ if clash(cls, name) is None else filter(is_ours, cls.__mro__)
    return tuple(owner for owner in owners if name in vars(owner))


def overrides(model: Any, name: str) -> bool:
    """Whether a member is other than the base class's, and is meant for Skerry to use."""
    cls: type = type(model)
    return len(definers(cls, name)) > 1


def skipped_parents(cls: type, name: str) -> list[tuple[type[Any], type[Any]]]:
    """Each class whose method does not call the one that it overrides, and that parent."""
    return [
        (child, parent)
        for child, parent in itertools.pairwise(definers(cls, name))
        if (code := getattr(inspect.unwrap(vars(child)[name]), "__code__", None))
        and name not in code.co_names
    ]


def is_ours(cls: type) -> bool:
    """Whether a class is a part of Skerry."""
    return cls.__module__.startswith("skerry.")


def our_parent(cls: type) -> type:
    """The nearest of Skerry's classes that a class derives from."""
    return next(filter(is_ours, cls.__mro__))


def users_classes(cls: type) -> list[type]:
    """A class and its parents, without Skerry's and those that Skerry's derive from."""
    ours = our_parent(cls).__mro__
    return [owner for owner in cls.__mro__ if not is_ours(owner) and owner not in ours]


def users_functions(cls: type) -> Iterator[tuple[str, FunctionType]]:
    """The methods and properties that the user wrote, by name. Those of attrs are left out."""
    for owner in users_classes(cls):
        kept = {n.removeprefix(USERS): m for n, m in vars(owner).items() if n.startswith(USERS)}
        for name, member in {**kept, **as_written(owner)}.items():
            function = function_of(member)
            if function is not None and not name.startswith("__"):
                yield name, inspect.unwrap(function)


def function_of(member: Any) -> FunctionType | None:
    """The function behind a method or a property of any kind, or None for other members."""
    function = getattr(member, "fget", None) or getattr(member, "__func__", member)
    return function if isinstance(function, FunctionType) else None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_in(code: CodeType) -> set[str]:
    """The attributes and global variables that a function names."""
    return {name for inner in nested_code(code) for name in inner.co_names}
