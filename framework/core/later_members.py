"""Decides whether a user's member overrides one that Skerry added later, or only shares its name.

`released_members.json` has the members of each class in each release. A name that a released class
lacked may be the user's own, and `name_clashes.py` then keeps the two members apart.
"""

import dis
import functools
import inspect
import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, MemberDescriptorType
from typing import Any

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.inheritance import (
    function_of,
    is_ours,
    names_in,
    our_parent,
    users_classes,
    users_functions,
)
from skerry.framework.core.name_clashes import (
    BUILT_IN,
    UNDECLARED,
    USERS,
    as_written,
    clash,
    separate,
)

RECORD = Path(__file__).with_name("released_members.json")

_OVERRODE_UNASKED = "2e2acad"
"""This release took any constant or property with one of its names as an override."""

Accepts = Callable[[type, str, Any], bool]
"""Whether a value is of the type of a member, given the class and the member's name."""

_UNDECLARED_FIELD = type(attrs.field())


@functools.cache
def releases() -> dict[str, dict[str, list[str]]]:
    """The members of each class by its name, for each release from the oldest."""
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    return {r: {cls: names.split() for cls, names in row.items()} for r, row in record.items()}


def members(cls: type) -> set[str]:
    """The names of all that Skerry gives a class, private and inherited members included."""
    ours = [owner for owner in cls.__mro__ if is_ours(owner)]
    names = {name for owner in ours for name in (*vars(owner), *inspect.get_annotations(owner))}
    return {name for name in names if not name.startswith("__")}


def later_names(cls: type) -> set[str]:
    """The members that Skerry gives a class, and that its parents lacked when first released."""
    ours = [owner for owner in cls.__mro__ if is_ours(owner)]
    names = members(cls)
    for parent in (p for p in ours if not any(p in other.__mro__[1:] for other in ours)):
        rows = (row[parent.__name__] for row in releases().values() if parent.__name__ in row)
        names.difference_update(next(rows, members(parent)))
    return {name for name in names if _declared(cls, name) is not attrs.NOTHING}


def make_room(cls: type) -> None:
    """Prepare a user's class that attrs has yet to see, in case its members are its own.

    attrs drops a member that has the name of an inherited field, so it gets a second name. And if
    a field takes the name of Skerry's state, that state needs a field of its own.
    """
    for name in sorted(_later_names_in(cls)):
        ours = _declared(cls, name)
        if not isinstance(ours, attrs.Attribute):
            continue
        member = vars(cls).get(name, attrs.NOTHING)
        if member is not attrs.NOTHING and not isinstance(member, _UNDECLARED_FIELD):
            setattr(cls, USERS + name, member)
        hints = [inspect.get_annotations(owner).get(name) for owner in users_classes(cls)]
        is_hinted = any(hint and "ClassVar" not in str(hint) for hint in hints)
        is_field = is_hinted or isinstance(member, _UNDECLARED_FIELD)
        if is_field and not ours.init and not hasattr(cls, BUILT_IN + name):
            field = attrs.field(
                default=ours.default, init=False, repr=False, eq=False, metadata=ours.metadata
            )
            setattr(cls, BUILT_IN + name, field)
            cls.__annotations__ = inspect.get_annotations(cls) | {BUILT_IN + name: Any}


def keep_meanings(cls: type, accepts: Accepts) -> None:
    """Separate each member of a finished class that is the user's own from Skerry's of its name."""
    for name in sorted(_later_names_in(cls)):
        users, ours = _users_member(cls, name), _declared(cls, name)
        if users is attrs.NOTHING:
            if _is_undeclared_attribute(cls, name, ours):
                separate(cls, name, UNDECLARED, ours)
        elif _is_own(cls, name, users, ours, accepts):
            separate(cls, name, users, ours)


def _is_undeclared_attribute(cls: type, name: str, ours: Any) -> bool:
    """Whether the user's objects hold a value under this name, outside the fields of attrs."""
    if isinstance(ours, attrs.Attribute):
        return False
    slots = (slot for owner in users_classes(cls) for slot in vars(owner).get("__slots__", ()))
    if name in slots:  # such as a cached property
        return is_used(cls, name)
    return hasattr(ours, "__get__") and name in _set_on_self(cls)


def _set_on_self(cls: type) -> Iterator[str]:
    """The names in each `self.name = ...` that the user wrote, also in `__init__`."""
    for owner in users_classes(cls):
        for function in filter(None, map(function_of, as_written(owner).values())):
            for before, now in itertools.pairwise(dis.get_instructions(function)):
                loaded = before.argval if isinstance(before.argval, tuple) else (before.argval,)
                if now.opname == "STORE_ATTR" and loaded[-1:] == ("self",):
                    yield now.argval


def _later_names_in(cls: type) -> set[str]:
    written = {
        name.removeprefix(USERS)
        for owner in users_classes(cls)
        for name in (*vars(owner), *inspect.get_annotations(owner))
    }
    return written.union(_set_on_self(cls)) & later_names(cls)


def _declared(cls: type, name: str) -> Any:
    """Skerry's member of this name: an attrs field, or what the body of its class holds."""
    for owner in filter(is_ours, cls.__mro__):
        if (member := _in_body(owner, name)) is not attrs.NOTHING:
            return member
    return attrs.NOTHING


def _users_member(cls: type, name: str) -> Any:
    """The user's member of this name. A field comes before any other member, as for attrs."""
    found = [_in_body(owner, name) for owner in users_classes(cls)]
    fields = [member for member in found if isinstance(member, attrs.Attribute)]
    return next(
        (member for member in fields or found if member is not attrs.NOTHING), attrs.NOTHING
    )


def _in_body(owner: type, name: str) -> Any:
    for field in vars(owner).get("__attrs_attrs__", ()):
        if field.name == name and not field.inherited:
            return field
    member = as_written(owner).get(name, attrs.NOTHING)
    if member is attrs.NOTHING or isinstance(member, MemberDescriptorType | _UNDECLARED_FIELD):
        return vars(owner).get(USERS + name, attrs.NOTHING)
    return member


def _is_own(cls: type, name: str, users: Any, ours: Any, accepts: Accepts) -> bool:
    """Whether the user's member cannot be meant as an override, or is used as the user's own."""
    kind = _kind(ours)
    if _kind(users) != kind or kind == "state" or any(clash(p, name) for p in cls.__bases__):
        return True
    if kind == "method":
        return _is_own_method(cls, name, users, ours)
    if not all(accepts(our_parent(cls), name, value) for value in _values(users, ours)):
        return True
    if not is_used(cls, name) or _calls_parent(users, name):
        return False
    if kind == "value" and _was_overridden_unasked(cls, name):
        raise InputError(
            f"{name}: {cls.__name__} both gives and reads it, so it may be your own or the "
            f"`{name}` of {our_parent(cls).__name__}. If it is your own, rename it. If it is meant "
            "for Skerry, let your methods read its value under another name."
        )
    return True


def _kind(member: Any) -> str:
    if isinstance(member, attrs.Attribute):
        return "parameter" if member.init else "state"
    return "method" if inspect.isroutine(member) and not _is_cached(member) else "value"


def _is_cached(member: Any) -> bool:
    return isinstance(member, functools.cached_property)


def _values(member: Any, ours: Any) -> Iterator[Any]:
    """A value that a field, a constant or a property is known to have, or an example of one."""
    default = getattr(ours, "default", None)
    examples = {"bool": True, "str": default if isinstance(default, str) else "text"}
    if isinstance(member, attrs.Attribute):
        if member.default is not attrs.NOTHING and not hasattr(member.default, "factory"):
            yield member.default
        elif (hint := _hint_name(member.type)) in examples:
            yield examples[hint]
    elif not hasattr(member, "__get__"):
        yield member
    elif (getter := function_of(member)) is not None:
        if not names_in(getter.__code__):  # it gives a constant, so it needs no object
            yield getter(None)
        elif (hint := _hint_name(getter.__annotations__.get("return"))) in examples:
            yield examples[hint]


def _hint_name(hint: Any) -> str:
    return hint.__name__ if isinstance(hint, type) else str(hint)


def _is_own_method(cls: type, name: str, users: Any, ours: FunctionType) -> bool:
    wanted = inspect.signature(ours)
    given = inspect.signature(users.__get__(cls, cls))
    arguments = list(wanted.parameters)[1:]
    try:
        given.bind(*arguments)
    except TypeError:
        return True
    gives = str(wanted.return_annotation)
    if _calls_parent(users, name):
        return False
    if gives == "Tallies":  # an override adds to the parent's
        return True
    is_helper_like = gives == "Iterable[str]" or (
        gives == "None" and list(given.parameters) != arguments
    )
    return is_used(cls, name) and (is_helper_like or not _was_overridden_unasked(cls, name))


def _calls_parent(member: Any, name: str) -> bool:
    function = function_of(member)
    return function is not None and name in names_in(function.__code__)


def _was_overridden_unasked(cls: type, name: str) -> bool:
    row = releases()[_OVERRODE_UNASKED]
    parents = (owner.__name__ for owner in cls.__mro__ if is_ours(owner))
    return not name.startswith("_") and any(name in row.get(parent, ()) for parent in parents)


def is_used(cls: type, name: str) -> bool:
    """Whether another method that the user wrote for this class names this member."""
    return any(name in names_in(f.__code__) for other, f in users_functions(cls) if other != name)
