"""When Skerry calls each method of a base class, and which methods of a user's it never calls."""

import difflib
import enum
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from skerry.framework.core.fields import Model
from skerry.framework.core.inheritance import function_of, is_ours, our_parent, users_functions
from skerry.framework.core.later_members import is_used
from skerry.framework.core.name_clashes import clashes
from skerry.framework.core.notes import Note, warning

F = TypeVar("F", bound=Callable[..., Any])


class Phase(enum.IntEnum):
    """The time at which a hook is called. The first three follow each other in a run."""

    BEFOREHAND = 0
    AT_START = 1
    IN_STEPS = 2
    APART = 3
    """Checks, notes, prices, estimates and processes stand apart from that order."""


def called(phase: Phase) -> Callable[[F], F]:
    """Mark a hook of a base class with its phase. A hook with no mark is called in the steps."""

    def mark(function: F) -> F:
        vars(function)["phase"] = phase
        return function

    return mark


@functools.cache
def hooks_of(cls: type) -> dict[str, Phase]:
    """The public methods and properties of the framework's classes among a class's parents."""
    found = {"check": Phase.APART}
    for owner in reversed(cls.__mro__):
        if owner.__module__.startswith("skerry.framework."):
            for name, member in vars(owner).items():
                if (function := function_of(member)) is not None and not name.startswith("_"):
                    found.setdefault(name, vars(function).get("phase", Phase.IN_STEPS))
    return found


def on_names(address: str, cls: type) -> Iterator[Note]:
    """A warning for each member that may look as if Skerry used it, and that Skerry leaves out."""
    parent, root = our_parent(cls), cls.__mro__[cls.__mro__.index(Model) - 1]
    for name in sorted(c.name for c in clashes(cls) if not c.name.startswith("_")):
        cure = "If it is meant as Skerry's, declare it as Skerry does, or give its value as a key."
        if inspect.isfunction(method := getattr(parent, name, None)):
            signature = ", ".join(inspect.signature(method).parameters)
            cure = f"If Skerry is to call it, write `{name}({signature})`, and do not call it."
        yield warning(
            "name_taken",
            f"{address}: {cls.__name__}.{name} is taken as your own, and not as the `{name}` of "
            f"{parent.__name__}. Rename it. {cure}",
        )
    for name in _never_called(cls):
        close = difflib.get_close_matches(name, _methods(parent), 1, 0.85)
        if close or any(name in _methods(base) for base in _base_classes(root)):
            hint = f"Did you mean `{close[0]}`?" if close else "It belongs to another base class."
            yield warning(
                "never_called", f"{address}: Skerry never calls {cls.__name__}.{name}. {hint}"
            )


def _methods(cls: type) -> list[str]:
    return [name for name in hooks_of(cls) if inspect.isfunction(getattr(cls, name))]


def _base_classes(cls: type[Any]) -> Iterator[type]:
    """Skerry's abstract classes that derive from this one."""
    for child in cls.__subclasses__():
        if is_ours(child) and inspect.isabstract(child):
            yield child
        yield from _base_classes(child)


@functools.cache
def _never_called(cls: type) -> list[str]:
    names = dict.fromkeys(name for name, _ in users_functions(cls) if not name.startswith("_"))
    return [
        name
        for name in names
        if not (hasattr(our_parent(cls), name) or is_used(cls, name))
        and callable(getattr(cls, name, None))
    ]
