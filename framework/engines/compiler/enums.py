"""Members of an enum that differ between lanes or steps.

A member of an IntEnum is a number, whose types name the enum. Any other becomes a `Member`.
"""

from enum import Enum, Flag
from typing import Any

import attrs

from skerry.framework.engines.compiler.code import Lanes, Unsupported


@attrs.frozen(eq=False)
class Member:
    """A member that varies. Each lane holds its position in the enum."""

    enum: type[Enum]
    position: Lanes

    def __bool__(self) -> bool:
        raise Unsupported("the truth of an enum that varies is asked for", "Write `x is Mode.ON`")


def is_listed(kind: Any) -> bool:
    """Whether a class is an enum with no members but those it lists. Flags can be combined."""
    return isinstance(kind, type) and issubclass(kind, Enum) and not issubclass(kind, Flag)


def enum_of(value: Any) -> Any:
    """The enum to which a value belongs in every lane, or None."""
    if isinstance(value, Member):
        return value.enum
    kind, *others = value.types if isinstance(value, Lanes) else [type(value)]
    return kind if is_listed(kind) and not others else None


def is_varying_member(value: Any) -> bool:
    return isinstance(value, Member | Lanes) and enum_of(value) is not None


def position_of(member: Any) -> Any:
    if isinstance(member, Member):
        return member.position
    return list(enum_of(member)).index(member)


def cases(value: Any) -> tuple[Lanes, list[tuple[int, Enum]]]:
    """The lanes of a member that varies, and each number in them with its member, rising."""
    if isinstance(value, Member):
        return value.position, list(enumerate(value.enum))
    return value, sorted((int(member), member) for member in enum_of(value))
