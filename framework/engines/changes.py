"""Which objects a user's code may change, as far as its text shows."""

import ast
import functools
from collections.abc import Iterator
from typing import Any

import attrs

from skerry.framework.core.fields import other_attributes
from skerry.framework.core.hooks import Phase
from skerry.framework.core.inheritance import is_ours, names_in
from skerry.framework.engines.class_code import Use, reached_through, uses_in
from skerry.framework.engines.compiler.code import Unsupported
from skerry.framework.engines.compiler.source import definition

Path = tuple[str, ...]
"""An expression such as `self.tank.kwh`, as its names. It starts with SELF or OTHER."""

SELF, OTHER = "self", "?"
ITEM, ANY_FIELD = "[]", "*"
"""These end the path of a change to a collection, and to a field whose name is not known."""

_CHANGE_A_COLLECTION = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault", "put", "fill"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "rotate", "sort", "reverse"),
}


@attrs.frozen
class Changes:
    """The paths that some functions assign to, call and read."""

    written: frozenset[Path] = frozenset()
    called: frozenset[Path] = frozenset()
    read: frozenset[Path] = frozenset()

    def __or__(self, other: "Changes") -> "Changes":
        return Changes(
            self.written | other.written, self.called | other.called, self.read | other.read
        )

    @property
    def fields_of_others(self) -> set[str]:
        """The names of the fields that are set on any object but `self`."""
        return {path[-1] for path in self.written if path[:-1] != (SELF,)} - {ITEM}


def fields_of(model: Any) -> dict[str, Any]:
    """All that a device or a strategy holds, by name."""
    fields = {field.name: getattr(model, field.name, None) for field in attrs.fields(type(model))}
    return fields | other_attributes(model)


def changes_in_steps(model: Any) -> Changes:
    """What the user's stepping code in a device or a strategy may do."""
    cls: type = type(model)
    if is_ours(cls):
        return Changes()
    found = _of_class(cls)
    for value in fields_of(model).values():
        if not isinstance(value, float | int | str | tuple | None):
            found |= changes_in(reached_through(cls, value))
    return found


@functools.cache
def _of_class(cls: type) -> Changes:
    return changes_in(iter(uses_in(cls, Phase.AT_START) + uses_in(cls, Phase.IN_STEPS)))


def changes_in(uses: Iterator[Use]) -> Changes:
    """What the user's functions among these may do."""
    return functools.reduce(Changes.__or__, (_of(u) for u in uses if u.is_users), Changes())


@functools.lru_cache(maxsize=1024)
def _of(use: Use) -> Changes:
    function = use.function
    try:
        tree = definition(function)
    except Unsupported:  # without its source, any object may be the one that it changes
        names = use.writes | ({ANY_FIELD} if "setattr" in names_in(function.__code__) else set())
        return Changes(frozenset((OTHER, name) for name in names))
    arguments = [argument.arg for argument in tree.args.posonlyargs + tree.args.args]
    variables: dict[str, Path] = {"self": (SELF,)} if arguments[:1] == ["self"] else {}
    written, called, read = set[Path](), set[Path](), set[Path]()
    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Name(name)], ast.Attribute() | ast.Subscript() as source):
                variables[name] = _path(source, variables)
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ctx=ast.Load()):
                read.add(_path(node, variables))
            case ast.Attribute():
                written.add(_path(node, variables))
            case ast.Subscript(value, _, ast.Store() | ast.Del()):
                written.add((*_path(value, variables), ITEM))
            case ast.Call(ast.Name("setattr") | ast.Attribute(_, "__setattr__"), [owner, key, _]):
                name = str(key.value) if isinstance(key, ast.Constant) else ANY_FIELD
                written.add((*_path(owner, variables), name))
            case ast.Call(ast.Attribute(owner, name)) if name in _CHANGE_A_COLLECTION:
                written.add((*_path(owner, variables), ITEM))
                called.add((*_path(owner, variables), name))
            case ast.Call(ast.Attribute(owner, name)) if name != function.__name__:
                called.add((*_path(owner, variables), name))
            case ast.Call(ast.Attribute(ast.Attribute() as owner, name)):
                called.add((*_path(owner, variables), name))
    return Changes(frozenset(written), frozenset(called), frozenset(read))


def _path(node: ast.expr, variables: dict[str, Path]) -> Path:
    """The path of an expression. An item has the path of its collection."""
    match node:
        case ast.Attribute(owner, name):
            return (*_path(owner, variables), name)
        case ast.Subscript(owner):
            path = _path(owner, variables)
            return (OTHER,) if path == (SELF,) else path
        case ast.Name(name) if name in variables:
            return variables[name]
    return (OTHER,)
