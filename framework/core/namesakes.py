"""Members of a user's class that have, or nearly have, a name that Skerry's classes use.

A class that is older than a member may have a `tracking` or an `observe` with a meaning of its own.
Such a namesake stays the user's, and Skerry's member of that name is left out for that class.
"""

import difflib
import functools
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import annotation, convert
from skerry.framework.core.inheritance import is_ours, overrides
from skerry.framework.core.notes import Note, warning

_LATER_FIELDS = (
    *("tracking", "transposition", "max_rotation_deg", "ground_coverage"),
    *("fuel_table", "fuel_table_kw", "must_run", "may_run", "used_hours"),
    *("priority", "appliances", "cut_below_soc"),
)
_LATER_METHODS = "observe", "before_dispatch", "max_export_kw", "advise", "review", "bill_per_hour"
_GIVE_NOTES = "advise", "review"
_HOOKS = (
    *_LATER_METHODS,
    *("check", "inputs", "series", "profile", "start", "step", "dispatch", "sample", "process"),
    *("cost_per_hour", "fuel_l_per_h", "wear", "condition", "condition_when_worn"),
    *("output_kw", "input_kw", "demand_kw", "max_kw", "max_output_kw", "urgent_kw", "missed_kwh"),
    *("max_charge_kw", "max_discharge_kw", "before_dumping"),
)


def is_namesake(model: Any, name: str) -> bool:
    """Whether this member means something else than the one of Skerry's that it hides."""
    cls: type = type(model)
    return name in namesakes(cls)


def has_hook(model: Any, name: str) -> bool:
    """Whether a method is other than the base class's, and is meant for Skerry to call."""
    return overrides(model, name) and not is_namesake(model, name)


def on_names(address: str, cls: type) -> Iterator[Note]:
    """A warning for each member that may look as if Skerry used it, and that Skerry leaves out."""
    for name in namesakes(cls):
        base = _our_parent(cls).__name__
        cure = "If it is meant as Skerry's, do not declare it again: give its value as a key."
        if name in _LATER_METHODS:
            signature = ", ".join(inspect.signature(getattr(_our_parent(cls), name)).parameters)
            cure = f"If Skerry is to call it, write `{name}({signature})`, and do not call it."
        yield warning(
            "name_taken",
            f"{address}: {cls.__name__}.{name} is taken as your own, and not as the `{name}` of "
            f"{base}. Rename it. {cure}",
        )
    for name in _never_called(cls):
        hooks = [hook for hook in _HOOKS if hasattr(_our_parent(cls), hook)]
        if (close := difflib.get_close_matches(name, hooks, 1, 0.85)) or name in _HOOKS:
            hint = f"Did you mean `{close[0]}`?" if close else "It belongs to another base class."
            yield warning(
                "never_called", f"{address}: Skerry never calls {cls.__name__}.{name}. {hint}"
            )


@functools.cache
def namesakes(cls: type) -> tuple[str, ...]:
    """The members of a class that mean something else than those of Skerry's that they hide."""
    if is_ours(cls):
        return ()
    fields = [name for name in _LATER_FIELDS if _is_other_field(cls, name)]
    return (*fields, *(name for name in _LATER_METHODS if _is_other_method(cls, name)))


def _our_parent(cls: type) -> type:
    return next(c for c in cls.__mro__ if is_ours(c))


def _is_other_field(cls: type, name: str) -> bool:
    """It is declared again, and either used by the class itself or of another kind."""
    parent = _our_parent(cls)
    ours = attrs.fields_dict(parent).get(name)
    declared = (f for owner in _theirs(cls) for f in vars(owner).get("__attrs_attrs__", ()))
    field = next((f for f in declared if f.name == name and not f.inherited), None)
    if ours is None or field is None:
        return False
    if field.init and _is_used(cls, name):
        return True
    if field.default is attrs.NOTHING or isinstance(field.default, attrs.Factory):  # type: ignore[arg-type]
        return annotation(cls, name) in (bool, str) and isinstance(ours.default, float)
    try:
        convert(field.default, annotation(parent, name), ours.metadata)
    except InputError:
        return True
    return False


def _is_other_method(cls: type, name: str) -> bool:
    """It cannot be called as Skerry's is, or it is a helper where Skerry's only gives notes."""
    ours, theirs = getattr(_our_parent(cls), name, None), inspect.getattr_static(cls, name, None)
    if ours is None or theirs is ours:
        return False
    if isinstance(theirs, FunctionType):
        try:
            inspect.signature(theirs).bind(*inspect.signature(ours).parameters)
        except TypeError:
            return True
    return not callable(getattr(cls, name)) or (name in _GIVE_NOTES and _is_used(cls, name))


@functools.cache
def _never_called(cls: type) -> list[str]:
    names = dict.fromkeys(name for name, _ in _functions(cls) if not name.startswith("_"))
    return [
        name
        for name in names
        if callable(getattr(cls, name))
        and not (hasattr(_our_parent(cls), name) or _is_used(cls, name))
    ]


def _is_used(cls: type, name: str) -> bool:
    return any(name in _names_in(f.__code__) for other, f in _functions(cls) if other != name)


def _theirs(cls: type) -> list[type]:
    return [owner for owner in cls.__mro__[:-1] if not is_ours(owner)]


def _functions(cls: type) -> Iterator[tuple[str, FunctionType]]:
    """The methods and properties that the user wrote. Those that attrs makes are left out."""
    for owner in _theirs(cls):
        for name, member in vars(owner).items():
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if isinstance(function, FunctionType) and not name.startswith("__"):
                yield name, inspect.unwrap(function)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)
