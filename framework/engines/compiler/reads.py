"""A record of all that a translation read, which tells whether its kernel suits another plant.

A translation depends on nothing but the values that it takes from outside: fields, globals,
closures, and members of classes and modules. Each is recorded as the question that was asked and a
description of the answer. If another plant, or the same one later, gives the same answers to the
same questions, then translating it would give the same kernel.

A value is described in one of three ways:

- Numbers, text and collections are described by their whole content.
- An ordinary object is described by its class, and by a number that says which of the objects met
  so far it is. Its fields count only when they are read, so a price that no step reads is free to
  differ.
- Anything else, such as a function, a class or a module, must be the very same object.

If a value could hide something from this record, the record is never taken to hold.
"""

import copy
import functools
import hashlib
import operator
from collections.abc import Callable, Collection, Hashable, MappingView, Sized
from enum import Enum
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, Generic, NamedTuple

import numpy as np

Look = Callable[[Any, str], Any]
"""A way to read something by name from its owner, such as `getattr`."""

_ATOMS = {int, bool, str, type(None), range}
_CODE = {FunctionType, CodeType, ModuleType}
_CONSTANTS = {float, *_ATOMS, *_CODE}
_COLLECTIONS = (tuple, list, set, frozenset, dict, np.ndarray)
_DATA = (int, float, str, range, np.generic, *_COLLECTIONS)
_NO_OPERATORS = {"__new__", "__init__", "__repr__", "__str__", "__call__", "__getattr__"}
_IMMUTABLE = 1 << 8
"""The flag of a class whose members cannot be set, as is so for one written in C."""
_KNOWN_PACKAGES = ("skerry", "enum", "collections")


class _Read(NamedTuple):
    look: Look
    number: int | None
    """Which of the objects met so far was asked. If None, `owner` was."""
    owner: Any
    name: str
    answer: Hashable
    constant: object
    """The value, if nothing in it can change. To find that very object again is quick."""


class Reads:
    """Starts from the values that are `given` to a translation, and grows as that reads more."""

    def __init__(self, given: object = ()) -> None:
        self._met = _Met()
        self._given = self._met.describe(given)
        self._reads: dict[tuple[Look, int, str], _Read] = {}
        self._copies: dict[int, tuple[Any, Any, Collection[str]]] = {}
        self._classes: list[tuple[type, list[object]]] = []

    def read(self, look: Look, owner: Any, name: str) -> Any:
        """Give `look(owner, name)`, and record it."""
        try:
            value = look(owner, name)
        except Exception:
            self._met.is_whole = False
            raise
        if (look, id(owner), name) not in self._reads:
            self._record(look, owner, name, value)
        return value

    def copied(self, twin: Any, original: Any, changed: Collection[str]) -> None:
        """Say that the translation has copied an object, and then set some fields of the copy."""
        self._copies[id(twin)] = twin, original, changed

    def _record(self, look: Look, owner: Any, name: str, value: Any) -> None:
        met, cls = self._met, type(owner)
        met.classes.add(owner if isinstance(owner, type) else cls)
        if id(owner) in self._copies:
            _, original, changed = self._copies[id(owner)]
            if name not in changed:
                self.read(look, original, name)
        elif cls is super or (isinstance(owner, _DATA) and not isinstance(owner, Enum)):
            # Its own content is known already, but a class may hold a table.
            for parent in (owner.__self_class__ if cls is super else cls).__mro__:
                if name in vars(parent):
                    self.read(_member, parent, name)
        else:
            if (number := met.numbers.get(id(owner))) is None:
                # Any other owner must stand for itself, or it has no match in another plant.
                met.is_whole &= id(owner) in met.fixed or isinstance(owner, FunctionType | type)
            fixed = owner if number is None else None
            answer = met.describe(value)
            constant = value if type(value) in _CONSTANTS or isinstance(value, type) else object()
            self._reads[look, id(owner), name] = _Read(look, number, fixed, name, answer, constant)

    def close(self) -> None:
        """End the record. It keeps the members of each class that it met, and drops the plant."""
        met = self._met
        classes = {parent for cls in met.classes for parent in cls.__mro__}
        self._classes = [(c, _members(c)) for c in classes if c.__module__ != "builtins"]
        met.objects, met.numbers, self._copies = [], {}, {}

    @property
    def is_whole(self) -> bool:
        """Whether nothing that the translation used can have been hidden from the record."""
        return self._met.is_whole

    def hold_for(self, other: "Reads") -> bool:
        """Whether a translation that starts as `other` does would read just what this one read."""
        if not self.is_whole or self._given != other._given:
            return False
        met = other._met.copy()
        objects, describe = met.objects, met.describe
        try:
            for look, number, owner, name, answer, constant in self._reads.values():
                value = look(owner if number is None else objects[number], name)
                if value is not constant and describe(value) != answer:
                    return False
        except Exception:  # the translation will meet it too, and say where
            return False
        return all(are_identical(_members(cls), members) for cls, members in self._classes)


class _Met:
    """The objects that have been met, in order."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.numbers: dict[int, int] = {}
        self.fixed: dict[int, Any] = {}
        """The objects that are described by their id. Holding them keeps that id theirs."""
        self.classes: set[type] = set()
        self.is_whole = True

    def copy(self) -> "_Met":
        """A copy that goes on numbering objects from here, for a comparison and not a record."""
        twin = copy.copy(self)
        twin.objects, twin.numbers = self.objects.copy(), self.numbers.copy()
        twin.fixed, twin.classes, twin.is_whole = {}, set(), False
        return twin

    def describe(self, value: Any) -> Hashable:
        cls: type = type(value)
        if cls is float:
            return value.hex()  # type: ignore[no-any-return]
        if cls in _ATOMS:
            return cls, (repr(value) if cls is range else value)
        if (number := self.numbers.get(id(value))) is not None:
            return number
        if cls in _CODE:
            return self._fixed(value)
        if cls is tuple or cls is list:  # the commonest kinds come first
            self._number(value)
            return cls, *map(self.describe, value)
        if cls is MethodType:
            return cls, self.describe(value.__func__), self.describe(value.__self__)
        if isinstance(value, type):
            self.classes.add(value)
            return self._fixed(value)
        self.classes.add(cls)
        if _is_ordinary(cls):
            self._number(value)
            hasher: object = cls.__hash__
            is_key = hasher not in (None, object.__hash__)  # its fields choose a dict's entry
            return cls, is_key and self.describe(value.__getstate__())
        if self.is_whole and isinstance(value, (*_DATA, Enum)) and _has_own_operators(cls):
            self.is_whole = False
        if isinstance(value, _DATA) and not isinstance(value, Enum):
            return cls, self._content(value), self.describe(getattr(value, "__dict__", None))
        return self._other(value)

    def _number(self, value: Any) -> None:
        self.numbers[id(value)] = len(self.objects)
        self.objects.append(value)

    def _content(self, value: Any) -> Hashable:
        if isinstance(value, _COLLECTIONS):
            self._number(value)
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.hasobject:
                return value.shape, self.describe(value.tolist())
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, dict):
            self.is_whole &= not hasattr(value, "__missing__")
            return tuple(map(self.describe, value)), tuple(map(self.describe, value.values()))
        if isinstance(value, _COLLECTIONS):
            return tuple(map(self.describe, value))
        if isinstance(value, float):
            return float.hex(value)
        return int.__repr__(value) if isinstance(value, int) else str.__repr__(value)

    def _other(self, value: Any) -> Hashable:
        cls: type = type(value)
        if cls is BuiltinMethodType and not isinstance(value.__self__, ModuleType | None):
            return cls, value.__name__, self.describe(value.__self__)
        if isinstance(value, functools.partial):
            return cls, self.describe((value.func, value.args, value.keywords))
        if isinstance(value, MappingView):
            return cls, tuple(map(self.describe, value))  # type: ignore[call-overload]
        if isinstance(value, Enum):
            return self._fixed(value), self.describe(value._value_)
        if isinstance(value, np.ufunc):  # one made by np.frompyfunc runs Python
            self.is_whole &= any("O" not in types for types in value.types)
        elif isinstance(value, Sized) and cls is not bytes:
            self.is_whole = False
        return self._fixed(value)

    def _fixed(self, value: Any) -> Hashable:
        self.fixed[id(value)] = value
        return "fixed", id(value)


@functools.lru_cache(maxsize=512)
def _is_ordinary(cls: Any) -> bool:
    """Whether its objects hold nothing but their fields, as no parent is written in C."""
    parents = [parent for parent in cls.__mro__ if parent not in (object, Generic)]
    makers = [vars(parent)["__new__"] for parent in parents if "__new__" in vars(parent)]
    in_c = any(parent.__flags__ & _IMMUTABLE for parent in parents)
    in_c = in_c or not all(isinstance(maker, staticmethod) for maker in makers)
    return cls is SimpleNamespace or not (in_c or issubclass(cls, Enum))


def _has_own_operators(cls: type) -> bool:
    """Whether arithmetic or indexing on its objects may run a user's code, unseen."""
    return any(
        isinstance(member, FunctionType)
        and name.startswith("__")
        and name not in _NO_OPERATORS
        and not member.__module__.startswith(_KNOWN_PACKAGES)
        for parent in cls.__mro__
        if parent.__module__ not in ("builtins", "numpy")
        for name, member in vars(parent).items()
    )


def _member(cls: type, name: str) -> Any:
    return vars(cls)[name]


def _members(cls: type) -> list[object]:
    return [cls.__mro__, *vars(cls), *vars(cls).values()]


def are_identical(these: list[object], those: list[object]) -> bool:
    return len(these) == len(those) and all(map(operator.is_, these, those))
