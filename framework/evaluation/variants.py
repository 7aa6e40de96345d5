"""How the variables of one device, or of the strategy, reach the kernel.

Most go straight in as columns of numbers. A variable that the series depend on (a tilt), or any
variable of a class that works things out when it is made, needs an object for each distinct value.
"""

import copy
import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.equality import alike
from skerry.framework.core.fields import is_plain, parameters
from skerry.framework.core.inheritance import is_ours
from skerry.framework.engines.parts import Part, own_copy, prepare
from skerry.framework.plant.case import Case
from skerry.framework.site import SiteData

Path = tuple[str, ...]

CACHED_VALUES = 30_000_000
"""How many values of series are kept for one device: 240 MB."""


class NotNumbers(Exception):
    """The variables at these addresses change something that no column of numbers can hold."""


@attrs.frozen
class Spread:
    """What differs between the designs of a batch."""

    columns: dict[Path, Floats]
    tables: dict[str, Floats]
    """Each series that differs between variants, by field, with a row for each variant."""
    rows: Floats
    """The number of the variant that each design has."""


class Variants:
    """The prepared copies of one device or strategy, for the values at its varied `paths`."""

    def __init__(
        self, case: Case, owner: str, paths: list[Path], site: SiteData, room: int
    ) -> None:
        self.case, self.owner, self.site, self.paths = case, owner, site, paths
        self._room = room
        """How many values of series may be kept."""
        self._read: set[str] = set()
        self.part = self._prepare(case.owners[owner])
        self._leaves = dict(leaves_of(self.part.model))
        self._plain = is_plain(case.owners[owner])
        if not self._plain:  # a copy has no cached values, which would be those of one design
            self.part = Part(copy.deepcopy(self.part.model), self.part.series)
        self._cache: dict[tuple[float, ...], tuple[Part, dict[Path, Any]]] = {}
        self._differing: dict[Path, None] = {}
        self._picked: dict[str, None] = {}

    def is_current(self) -> bool:
        """Whether preparing it again gives the same. A user's `series` may read a changed table.

        The other variants of a user's class are forgotten, so that they are prepared again too.
        """
        if is_ours(type(self.part.model)):
            return True
        self._cache.clear()
        part = self._prepare(self.case.owners[self.owner])
        now, before = [dict(leaves_of(part.model)), part.series], [self._leaves, self.part.series]
        return alike(now, before, others_agree=False)

    @property
    def rebuilt(self) -> list[Path]:
        """The varied paths for which each distinct value needs an object of its own."""
        return [path for path in self.paths if not self._plain or path[0] in self._read]

    def spread(self, values: Mapping[Path, Floats]) -> Spread:
        rebuilt = self.rebuilt
        if not rebuilt:
            return Spread(dict(values), {}, np.zeros(0))
        distinct, rows = distinct_rows([values[path] for path in rebuilt])
        variants = [self._variant(rebuilt, tuple(row)) for row in distinct.tolist()]
        if self.rebuilt != rebuilt:  # some variant read a field that the first did not
            self._cache.clear()
            return self.spread(values)
        columns = {path: column for path, column in values.items() if path not in rebuilt}
        for path in [*(path for path in rebuilt if path in self._leaves), *self._differing]:
            if path not in columns:
                columns[path] = np.array([leaves[path] for _, leaves in variants])[rows]
        tables = {
            f: np.stack([part.series[f] for part, _ in variants], dtype=float) for f in self._picked
        }
        return Spread(columns, tables, rows.astype(float))

    def _variant(
        self, paths: list[Path], values: tuple[float, ...]
    ) -> tuple[Part, dict[Path, Any]]:
        if values not in self._cache:
            if len(self._cache) * self.site.steps > self._room:
                self._cache.clear()
            addresses = [".".join((self.owner, *path)) for path in paths]
            case = self.case.with_values(dict(zip(addresses, values, strict=True)))
            part = self._prepare(case.owners[self.owner])
            leaves = dict(leaves_of(part.model))
            if (
                leaves.keys() != self._leaves.keys()
                or part.series.keys() != self.part.series.keys()
            ):
                raise NotNumbers(*addresses)
            for path, value in leaves.items():
                if not alike(value, self._leaves[path], others_agree=False):
                    if not all(isinstance(v, int | float) for v in (value, self._leaves[path])):
                        raise NotNumbers(*addresses)
                    self._differing[path] = None
            for field, series in part.series.items():
                if not np.array_equal(series, self.part.series[field]):
                    self._picked[field] = None
            self._cache[values] = part, leaves
        return self._cache[values]

    def _prepare(self, model: Any) -> Part:
        """Prepare a copy, and note which of its fields were read on the way."""
        model = own_copy(self.owner, model)
        cls: Any = type(model)
        watched, listeners = _watched(cls)
        object.__setattr__(model, "__class__", watched)
        listeners[id(self)] = self._read
        try:
            return prepare(self.owner, model, self.site)
        finally:
            del listeners[id(self)]
            object.__setattr__(model, "__class__", cls)
            if "__dict__" in self._read:
                self._read.update(parameters(cls))


@functools.cache
def _watched(cls: Any) -> tuple[type, dict[int, set[str]]]:
    """Give a subclass, and a dict of sets. Reading an attribute adds its name to each set."""
    listeners: dict[int, set[str]] = {}

    def watch(instance: object, name: str) -> Any:
        for read in list(listeners.values()):
            read.add(name)
        return cls.__getattribute__(instance, name)

    namespace = {
        "__slots__": (),
        "__getattribute__": watch,
        "__module__": cls.__module__,
        "_is_watched": True,
    }
    return type(cls)(cls.__name__, (cls,), namespace), listeners


def distinct_rows(columns: list[Floats]) -> tuple[Floats, Any]:
    """The distinct rows of these columns, and for each row which of them it is."""
    rank: Any = 0
    for column in columns:
        values, index = np.unique(column, return_inverse=True)
        _, first, rank = np.unique(
            rank * len(values) + index, return_index=True, return_inverse=True
        )
    return np.stack([column[first] for column in columns], axis=1), rank


def holder(model: Any, path: Path) -> Any:
    """The object that has the last field of a path."""
    for name in path[:-1]:
        model = getattr(model, name)
    return model


def leaves_of(model: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each value that an object holds, with its path. Nested attrs objects are opened."""
    names = [field.name for field in attrs.fields(type(model))]
    for name in dict.fromkeys([*names, *getattr(model, "__dict__", ())]):
        value = getattr(model, name, None)
        if attrs.has(type(value)):
            yield from leaves_of(value, (*path, name))
        else:
            yield (*path, name), value.item() if isinstance(value, np.generic) else value
