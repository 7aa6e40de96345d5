"""The designs that a search may try, as points that an optimizer can do arithmetic on."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.search.variables import Choice, Range, as_variable

Points = Floats
"""Designs as an array of shape (designs, variables)."""


class Space:
    """Named variables, and the conversion between their values and coordinates.

    The coordinate of a continuous variable is its value, and that of a stepped variable or a
    choice is its index. `lower` and `upper` bound the coordinates; `discrete` marks those that
    are indices, and `categorical` those whose order means nothing. `size` counts the designs,
    and is None if any variable is continuous.

    Args:
        variables: By name, a `Range` or a list of choices.
    """

    def __init__(self, variables: Mapping[str, Any]) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise InputError("there is nothing to vary. Name a variable, with a range or choices.")
        self.variables: dict[str, Range | Choice] = {}
        for name, given in variables.items():
            with located(name):
                self.variables[name] = as_variable(given)
        self.names = tuple(self.variables)
        each = self.variables.values()
        self.lower: Floats = _fixed([float(v.bounds[0]) for v in each])
        self.upper: Floats = _fixed([float(v.bounds[1]) for v in each])
        self.discrete: NDArray[np.bool_] = _fixed(
            [isinstance(v, Choice) or v.step is not None for v in each]
        )
        self.categorical: NDArray[np.bool_] = _fixed(
            [isinstance(v, Choice) and not v.numeric for v in each]
        )
        self._counts = [v.count for v in each if v.count is not None]
        self.size: int | None = math.prod(self._counts) if len(self._counts) == len(each) else None

    def __repr__(self) -> str:
        return f"Space({self.variables!r})"

    def clip(self, points: ArrayLike) -> Points:
        """The nearest points within the bounds."""
        return np.minimum(np.maximum(self._checked(points), self.lower), self.upper)

    def snap(self, points: ArrayLike) -> Points:
        """The designs that these points stand for: within the bounds, with whole indices.

        The span of an index is cut into equal parts, one for each value and containing it.
        Plain rounding would leave the first and last value half a share.
        """
        points = self.clip(points)
        if not self.discrete.any():
            return points
        part = np.floor(points + points / np.where(self.discrete, np.maximum(self.upper, 1), 1))
        return np.where(self.discrete, np.minimum(part, np.ceil(points)), points)

    def sample(self, rng: np.random.Generator, n: int) -> Points:
        """Random designs, each as likely as any other."""
        return self.snap(self.lower + rng.random((n, len(self.names))) * (self.upper - self.lower))

    def grid(self, start: int, stop: int) -> Points:
        """The designs numbered from `start` up to `stop`; the first variable changes slowest."""
        ranks = np.arange(start, min(stop, self._grid_size()))
        points = np.empty((len(ranks), len(self.names)))
        for column in reversed(range(len(self.names))):
            ranks, points[:, column] = np.divmod(ranks, self._counts[column])
        return points + self.lower

    def ranks(self, points: ArrayLike) -> NDArray[np.int64]:
        """The number of each design in the grid."""
        self._grid_size()
        indices = (self.snap(points) - self.lower).astype(np.int64)
        strides = [math.prod(self._counts[column + 1 :]) for column in range(len(self.names))]
        return indices @ np.array(strides, dtype=np.int64)

    def values(self, name: str, points: ArrayLike) -> Floats:
        """What a numeric variable is at each of these points."""
        self._require(name)
        with located(name):
            return self.variables[name].values(self.snap(points)[..., self.names.index(name)])

    def decode(self, point: ArrayLike) -> dict[str, Any]:
        """The design at one point, by name."""
        pairs = zip(self.variables.items(), self.snap(point).tolist(), strict=True)
        return {name: variable.decode(coordinate) for (name, variable), coordinate in pairs}

    def encode(self, design: Mapping[str, Any]) -> Floats:
        """The point of a design, which must give every variable one of its own values."""
        for name in design:
            self._require(name)
        point = []
        for name, variable in self.variables.items():
            with located(name):
                if name not in design:
                    raise InputError("missing. Give it a value.")
                point.append(variable.encode(design[name]))
        return np.array(point, dtype=float)

    def _require(self, name: str) -> None:
        if name not in self.variables:
            raise InputError(f"{name}: not a variable. {suggestion(name, self.names)}")

    def _grid_size(self) -> int:
        if self.size is None:
            name = next(name for name, v in self.variables.items() if v.count is None)
            raise InputError(f"{name}: a continuous range has no grid. Give it a step.")
        return self.size

    def _checked(self, points: ArrayLike) -> Points:
        array = np.asarray(points, dtype=float)
        if array.shape[-1:] != self.lower.shape:
            raise InputError(
                f"points have shape {array.shape}. Give one column for each of "
                f"{', '.join(self.names)}."
            )
        if np.isnan(array).any():
            raise InputError("a point holds NaN. Give every coordinate a number.")
        return array


def _fixed(items: list[Any]) -> NDArray[Any]:
    array = np.array(items)
    array.flags.writeable = False
    return array
