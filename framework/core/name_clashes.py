"""Lets a user's class keep a member whose name one of Skerry's classes took in a later release.

Such a name has two meanings in that class, and the code that writes the name decides which it gets:
Skerry's code gets Skerry's member, and all other code gets the user's. So whoever adds a member to
a base class reads it as usual. Other classes are left as they are, and pay nothing.

`later_members.py` decides which names clash. This module keeps the two members apart.
"""

import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FrameType, MemberDescriptorType
from typing import Any

import attrs

USERS, BUILT_IN = "_users_", "_built_in_"
"""Before a clashing name, these make a second name that has one meaning only."""

UNDECLARED = object()
"""Stands for a user's attribute that each object holds, although no class declares it."""

_separated: set[str] = set()
"""The names that clash in any class. The compiler asks about every name, and few are here."""


class Clash:
    """Stands in a user's class under a name with two meanings, and gives each caller its own.

    If one of the two members is an attrs field, that one is stored under the name itself. Code that
    goes through all fields, to check or copy them, then finds it. If both are, that is the user's.
    """

    def __init__(self, cls: type, name: str, users_name: str, built_in_name: str) -> None:
        self.cls, self.name = cls, name
        self.users_name, self.built_in_name = users_name, built_in_name
        self.displaced = {name: written[name]} if name in (written := as_written(cls)) else {}

    def name_for(self, code: CodeType, module: str) -> str:
        """The name under which the member is kept that this code means."""
        if code.co_filename.startswith("<attrs") or module.startswith("attr."):
            return self.name if self._is_field else self.users_name
        if not module.startswith("skerry."):
            return self.users_name
        if self.name in code.co_names or self.name in code.co_consts:
            return self.built_in_name
        return self.name if self._is_field else self.users_name

    @property
    def _is_field(self) -> bool:
        return self.name in (self.users_name, self.built_in_name)

    @property
    def slot(self) -> MemberDescriptorType | None:
        """The slot that holds the field of this name, or None if the object's dict does."""
        found = (vars(owner).get(self.name) for owner in self.cls.__mro__)
        members = (m.displaced.get(self.name) if isinstance(m, Clash) else m for m in found)
        return next((m for m in members if isinstance(m, MemberDescriptorType)), None)

    def __get__(self, model: Any, cls: type) -> Any:
        name = self._name_for_caller(sys._getframe(1), type(model))
        if name != self.name:
            is_from_super = model is not None and vars(cls).get(self.name, self) is not self
            member = getattr(self.cls, name, None) if is_from_super else None
            if hasattr(member, "__get__"):
                return member.__get__(model, cls)  # type: ignore[union-attr]
            return getattr(cls if model is None else model, name)
        if model is None:
            return self.slot
        if (slot := self.slot) is not None:
            return slot.__get__(model, cls)
        if name not in vars(model):
            raise AttributeError(name)
        return vars(model)[name]

    def __set__(self, model: Any, value: Any) -> None:
        name = self._name_for_caller(sys._getframe(1), type(model))
        if name != self.name:
            object.__setattr__(model, name, value)
        elif (slot := self.slot) is not None:
            slot.__set__(model, value)
        else:
            vars(model)[name] = value

    def _name_for_caller(self, frame: FrameType, cls: type) -> str:
        forwarders = [getattr(f, "__code__", None) for f in (cls.__getattribute__, cls.__setattr__)]
        while frame.f_back and frame.f_code in forwarders:
            frame = frame.f_back
        return self.name_for(frame.f_code, frame.f_globals.get("__name__") or "")


def clash(cls: type, name: str) -> Clash | None:
    """The clash of this name in a class, or None if the name has one meaning."""
    if name not in _separated:
        return None
    member = next((vars(owner)[name] for owner in cls.__mro__ if name in vars(owner)), None)
    return member if isinstance(member, Clash) else None


def clashes(cls: type) -> Iterator[Clash]:
    """Every name that has two meanings in a class."""
    return (member for member in vars(cls).values() if isinstance(member, Clash))


def built_in_name(cls: type, name: str) -> str:
    """The name that reaches Skerry's member, for code that holds the name in a variable."""
    found = clash(cls, name)
    return name if found is None else found.built_in_name


def users_name(cls: type, name: str) -> str:
    """The name that reaches the user's member, for a name that the user gave as text."""
    found = clash(cls, name)
    return name if found is None else found.users_name


def built_in(model: Any, name: str) -> Any:
    """Skerry's member of an object. Use it for `getattr` with a name that is in a variable."""
    return getattr(model, built_in_name(type(model), name))


def as_written(cls: type) -> Mapping[str, Any]:
    """The members in the body of one class, without those that this module has put there."""
    members: dict[str, Any] = {}
    for name, member in vars(cls).items():
        if isinstance(member, Clash):
            members |= member.displaced
        elif not name.startswith((USERS, BUILT_IN)):
            members[name] = member
    return members


def separate(cls: type[Any], name: str, users: Any, ours: Any) -> None:
    """Give a name two meanings in a class. Each member is as it was declared: a field, or not."""
    is_users_field = isinstance(users, attrs.Attribute) or users is UNDECLARED
    is_our_field = isinstance(ours, attrs.Attribute)
    if not is_users_field:
        setattr(cls, USERS + name, users)
    if not is_our_field:
        setattr(cls, BUILT_IN + name, ours)
    elif is_users_field and BUILT_IN + name not in attrs.fields_dict(cls):
        factory = getattr(ours.default, "factory", None)
        setattr(cls, BUILT_IN + name, factory() if factory else ours.default)
    names = (
        name if is_users_field else USERS + name,
        name if is_our_field and not is_users_field else BUILT_IN + name,
    )
    setattr(cls, name, Clash(cls, name, *names))
    _separated.add(name)
