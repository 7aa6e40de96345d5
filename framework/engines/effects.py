"""Finds a parameter that a subclass changes too late for the change to have any effect.

It goes by the names in the class's bytecode, so it judges alike for both engines.
"""

import dis
import functools
import inspect
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.core.inheritance import definers, is_ours

BEFOREHAND, AT_START, IN_STEPS = range(3)
_METHODS = {
    BEFOREHAND: "inputs series profile condition condition_when_worn changes_with_years",
    AT_START: "start size",
    IN_STEPS: "step dispatch before_dispatch observe bill_per_hour output_kw demand_kw input_kw "
    "max_charge_kw max_discharge_kw max_kw max_output_kw max_export_kw urgent_kw missed_kwh "
    "fuel_l_per_h cost_per_hour wear_cost_per_kwh soc wear before_dumping",
}
_READ_BY_THE_BUS = (
    *("rated_kw", "capacity_kwh", "min_load", "min_run_hours"),
    *("reserve_fraction", "peak_reserve_fraction", "priority"),
)


class _Use(NamedTuple):
    """What one function does with fields."""

    place: str
    owner: type
    reads: frozenset[str]
    writes: frozenset[str]
    texts: frozenset[str]


def check_effects(cls: type, from_series: Mapping[str, int]) -> None:
    """Refuse such a class. `from_series` has the time at which its series set each field."""
    if is_ours(cls):
        return
    uses = _uses(cls)
    changes = [(field, when, f"{cls.__name__}.series") for field, when in from_series.items()]
    for when in AT_START, IN_STEPS:
        changes += [(field, when, use.place) for use in uses[when] for field in sorted(use.writes)]
    for field, when, place in changes:
        if field not in parameters(cls) or field in _READ_BY_THE_BUS:
            continue
        readers = {
            time: [use for use in found if field in use.reads and not _only_changes(use, field)]
            for time, found in uses.items()
        }
        early = [use for time in range(when) for use in readers[time]]
        if early and not any(readers[time] for time in range(when, IN_STEPS + 1)):
            raise InputError(
                f"{field}: {place} changes it, but {early[0].place} has read it by then and "
                "nothing reads it again, so the change would have no effect. Keep the changing "
                "value in a state() field of your own, and use that in a method such as step."
            )


def _only_changes(use: _Use, field: str) -> bool:
    """Whether a function reads a parent's field just to work out its new value."""
    is_own = field in inspect.get_annotations(use.owner)
    return field in use.writes | use.texts and not is_own


@functools.cache
def _uses(cls: type) -> dict[int, list[_Use]]:
    return {when: list(_reached(cls, names.split())) for when, names in _METHODS.items()}


def _reached(cls: type, names: list[str]) -> Iterator[_Use]:
    """The functions that these methods may call: other members, and functions of their modules."""
    pending = [(owner, vars(owner)[name]) for name in names for owner in definers(cls, name)]
    seen = set()
    while pending:
        owner, member = pending.pop()
        function: Any = getattr(member, "fget", None) or getattr(member, "__func__", member)
        if not isinstance(function, FunctionType) or function in seen:
            continue
        seen.add(function)
        found: dict[str, set[str]] = {
            "LOAD": set(),
            "STORE": set(),
            "CONST": set(),
            "GLOBAL": set(),
        }
        _scan(function.__code__, found)
        reads, writes, texts = (frozenset(found[key]) for key in ("LOAD", "STORE", "CONST"))
        yield _Use(f"{owner.__name__}.{function.__name__}", owner, reads, writes, texts)
        pending += [(other, vars(other)[name]) for name in reads for other in definers(cls, name)]
        pending.append((owner, getattr(function, "__wrapped__", None)))
        helpers = (function.__globals__.get(name) for name in found["GLOBAL"])
        pending += [(owner, h) for h in helpers if _is_helper(h, function)]


def _is_helper(value: Any, caller: FunctionType) -> bool:
    return isinstance(value, FunctionType) and _package(value) == _package(caller)


def _package(function: FunctionType) -> str:
    return (function.__module__ or "").partition(".")[0]  # `exec` may leave it without a module


def _scan(code: CodeType, found: dict[str, set[str]]) -> None:
    for instruction in dis.get_instructions(code):
        verb, _, kind = instruction.opname.partition("_")
        if isinstance(instruction.argval, CodeType):
            _scan(instruction.argval, found)
        elif kind in ("ATTR", "METHOD", "SUPER_ATTR") and verb in found:
            found[verb].add(instruction.argval)
        elif kind in ("CONST", "GLOBAL"):
            values = (
                instruction.argval if type(instruction.argval) is tuple else [instruction.argval]
            )
            found[kind].update(value for value in values if isinstance(value, str))
