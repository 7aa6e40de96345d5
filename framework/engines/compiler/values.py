"""What the compiler holds besides numbers: collections, iterators, and values with no one form."""

from collections.abc import Iterable, Iterator, Set, ValuesView
from enum import Enum, EnumType
from typing import Any

import attrs
import numpy as np

from skerry.framework.engines.compiler.arrays import Array
from skerry.framework.engines.compiler.code import Lanes, Unsupported
from skerry.framework.engines.compiler.enums import Member

COLLECTIONS = (tuple, list, range, dict, str, set, frozenset, np.ndarray)
STAND_INS = (Lanes, Array, Member)
"""The classes that stand in for a number, an array and a member of an enum."""
_VIEWS: tuple[type[Any], ...] = (type({}.keys()), type({}.values()), type({}.items()))


@attrs.frozen
class Unusable:
    """What a slot holds when it has no one vector form. Only reading it is an error."""

    reason: str
    cure: str


UNSET = Unusable("is not set on every path that leads here", "Give it a value before the branch")
MIXED = Unusable(
    "changes, and is not always a number, a member of one enum, or a tuple or array of one form",
    "Use a number or an enum in place of text or None. Give a tuple its full length in start(), "
    "and an array its shape and dtype",
)
ANY = Unusable("comes from code that always raises", "Let some path through that code return")
"""Stands for a value that no lane will use, and so blends with anything."""


class Once:
    """A generator, or an iterator such as `zip` gives. Its items are worked out as they are taken.

    Each lane would leave it at a place of its own, so it can be used only once.
    """

    def __init__(self, items: Iterator[Any]) -> None:
        self._items: Iterator[Any] | None = items

    def __iter__(self) -> Iterator[Any]:
        items, self._items = self._items, None
        if items is None:
            raise Unsupported(
                "a generator or iterator is used twice, and the first use empties it",
                "Make a list of it, as in [f(x) for x in values] or list(zip(a, b))",
            )
        return items


def usable(value: Any, name: str) -> Any:
    """The value itself, unless it is unusable. `name` says what it is in the refusal."""
    if isinstance(value, Unusable):
        raise Unsupported(f"{name} {value.reason}", value.cure)
    return value


def named_value(value: Any, name: str) -> Any:
    """The value of a variable or a field. One that is unusable is refused by its name."""
    return usable(value, f"'{name}'") if type(value) is Unusable else value


def has_lanes(value: Any) -> bool:
    """Whether a value is, or holds, one of the compiler's stand-ins for what varies."""
    if isinstance(value, (tuple, list)):
        return any(map(has_lanes, value))
    return isinstance(value, (*STAND_INS, Unusable, Once))


def is_data(value: Any) -> bool:
    """Whether Python can work on a value now: it is known, and has no fields that a run changes."""
    if isinstance(value, tuple | list | Set | dict | ValuesView):
        return all(map(is_data, value))
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    return value is None or isinstance(value, int | float | str | range | Enum | np.generic)


def items(value: Any) -> Iterator[Any]:
    """The members of a collection whose length is known."""
    members: Iterable[Any] = value
    if not isinstance(value, (*COLLECTIONS, *_VIEWS, Array, Once, EnumType)):
        name = "number" if isinstance(value, Lanes) else type(value).__name__
        raise Unsupported(f"a {name} cannot be looped over", "Keep the items in a tuple")
    return iter(members)


def are_alike(a: Any, b: Any) -> bool:
    """Whether two values are tuples or lists that can be blended item by item."""
    return isinstance(a, tuple | list) and type(a) is type(b) and len(a) == len(b)


def like(model: Any, members: Iterable[Any]) -> Any:
    """A list or tuple of the same class, which may be a named tuple."""
    return list(members) if isinstance(model, list) else tuple.__new__(type(model), members)
