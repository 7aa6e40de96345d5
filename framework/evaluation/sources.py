"""What a problem draws on beyond its numbers: the files that it names, and users' classes."""

import copy
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.evaluation import variables as rules
from skerry.framework.plant.case import Case
from skerry.framework.search import Choice, Space
from skerry.framework.site.readers.text import read_bytes


def forms(case: Case, space: Space) -> Iterator[Case]:
    """The case as it stands, and with each choice that is not a plain number."""
    yield case
    for address, variable in space.variables.items():
        if isinstance(variable, Choice) and not variable.numeric:
            for form in rules.forms_of(case, space.variables, address.partition(".")[0]):
                for option in variable.options:
                    yield form.with_values({address: option})


def models(case: Case, in_lists: bool = True) -> Iterator[Any]:
    """The devices, strategy, site and economics of a case, and the objects in their fields."""
    pending = list(case.owners.values())
    while pending:
        yield (model := pending.pop())
        values = (getattr(model, field.name) for field in parameters(type(model)).values())
        for value in values:
            items = value if in_lists and isinstance(value, tuple | list) else [value]
            if items and not isinstance(items[0], float):  # which spares a long series
                pending += [item for item in items if attrs.has(type(item))]


def words(value: Any) -> Iterator[str]:
    """The texts in a design or among a search's choices. Any of them may be the name of a type."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | Choice):
        for item in value.options if isinstance(value, Choice) else value.values():
            yield from words(item)


def is_users(cls: type) -> bool:
    """Whether a class comes from a plugin or a script, and not from Skerry or Python."""
    package = cls.__module__.partition(".")[0]
    return package != "skerry" and package not in sys.stdlib_module_names


def paths(case: Case, in_lists: bool = True) -> Iterator[str]:
    """The names of a case's files: the text in each field that is declared with `path=True`."""
    for model in models(case, in_lists):
        for name in _path_fields(model):
            yield os.fspath(getattr(model, name))


def contents(names: Iterator[str]) -> dict[str, bytes]:
    """Read these files. One that cannot be read is skipped, and raises where it is used."""
    found = {}
    for name in dict.fromkeys(names):
        try:
            found[name] = read_bytes(name)
        except InputError:
            continue
    return found


def redirected(copies: Mapping[str, Path]) -> Callable[[Case], Case]:
    """A function that points a case to copies of its files."""

    def localize(case: Case) -> Case:
        if not copies.keys() & set(paths(case)):
            return case
        case = copy.deepcopy(case)
        for model in models(case):
            for name in _path_fields(model):
                given = getattr(model, name)
                if path := copies.get(os.fspath(given)):
                    object.__setattr__(model, name, str(path) if isinstance(given, str) else path)
        return case

    return localize


def _path_fields(model: Any) -> list[str]:
    return [
        field.name
        for field in parameters(type(model)).values()
        if field.metadata.get("path") and isinstance(getattr(model, field.name), str | os.PathLike)
    ]
