"""Finds a parameter that is changed too late for the change to have any effect."""

import functools
import inspect
import sys
from collections.abc import Mapping

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.core.hooks import Phase
from skerry.framework.core.inheritance import function_of, is_ours, names_in
from skerry.framework.engines.class_code import Use, reached, uses_in

_IN_ORDER = Phase.BEFOREHAND, Phase.AT_START, Phase.IN_STEPS


def check_effects(cls: type, from_series: Mapping[str, Phase]) -> None:
    """Refuse a class that changes a parameter of its own after the last use of it.

    `from_series` has the phase in which its series set each field.
    """
    if is_ours(cls):
        return
    changes = [(field, when, f"{cls.__name__}.series") for field, when in from_series.items()]
    for when in Phase.AT_START, Phase.IN_STEPS:
        changes += [(f, when, use.place) for use in uses_in(cls, when) for f in sorted(use.writes)]
    for field, when, place in changes:
        if reader := last_reader(cls, field, when):
            raise InputError(
                f"{field}: {place} changes it, but {reader} has read it by then and "
                "nothing reads it again, so the change would have no effect. Keep the changing "
                "value in a state() field of your own, and use that in a method such as step."
            )


def last_reader(cls: type, field: str, when: Phase) -> str | None:
    """The method that reads a parameter before a phase, if none reads it from that phase on."""
    if field not in parameters(cls) or field in _read_by_the_bus():
        return None
    early = None
    for phase in _IN_ORDER:
        clocked = reached(cls, ["sample", "process"] if phase is Phase.IN_STEPS else [])
        for use in (*uses_in(cls, phase), *clocked):
            is_read = field in use.reads or (field in use.texts and not use.is_users)
            if is_read and not _only_changes(use, field):
                if phase >= when:
                    return None
                early = early or use.place
    return early


def _only_changes(use: Use, field: str) -> bool:
    """Whether a user's function reads a parent's field just to work out its new value."""
    is_own = field in inspect.get_annotations(use.owner)
    return use.is_users and field in use.writes | use.texts and not is_own


@functools.cache
def _read_by_the_bus() -> set[str]:
    """Every name in the methods of the bus and its ports, which read some fields in each step."""
    modules = [m for name, m in [*sys.modules.items()] if name.startswith("skerry.framework.bus.")]
    classes = {
        cls
        for module in modules
        for cls in vars(module).values()
        if isinstance(cls, type) and cls.__module__ == module.__name__
    }
    members = (m for cls in classes for name, m in vars(cls).items() if not name.startswith("__"))
    return {name for f in filter(None, map(function_of, members)) for name in names_in(f.__code__)}
