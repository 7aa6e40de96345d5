"""Which methods a subclass has written, and which of its parents' it leaves out."""

import functools
import inspect
import itertools
from typing import Any


@functools.cache
def definers(cls: type, name: str) -> tuple[type[Any], ...]:
    """The classes that define a member, from the one that counts to the base."""
    return tuple(owner for owner in cls.__mro__ if name in vars(owner))


def overrides(model: Any, name: str) -> bool:
    """Whether a member is other than the base class's."""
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
    return cls.__module__.startswith("skerry.")
