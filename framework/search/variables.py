"""What one variable of a search may be: a range of numbers, or a list of options."""

import itertools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import LARGEST, Model, build, is_number

STEP_SLACK = 1e-9
"""A value within this share of a step from a stepped value is that value."""

MOST_OPTIONS = 100_000


@attrs.define
class Range(Model):
    """Any number from `min` to `max`, or with a `step` only min, min + step, ... up to max.

    Args:
        min: The lowest value, in the unit of the variable.
        max: The highest value.
        step: The distance between values. Without it, the range is continuous.
    """

    min: float
    max: float
    step: float | None = attrs.field(default=None, metadata={"above": 0})

    def check(self) -> None:
        for name, end in (("min", self.min), ("max", self.max)):
            if math.isinf(end):
                raise InputError(f"{name}: must be finite. Give the largest value worth trying.")
        if self.min > self.max:
            raise InputError(f"min: {self.min:g} is above max, {self.max:g}. Swap them.")
        if self.step is not None and self.step * LARGEST < max(-self.min, self.max):
            raise InputError(
                f"step: {self.step:g} is too fine to tell values apart. "
                "Leave it out to search every value."
            )

    @property
    def count(self) -> int | None:
        """How many values there are, or None if the range is continuous."""
        if self.step is None:
            return 1 if self.min == self.max else None
        steps = (_as_written(self.max) - _as_written(self.min)) / _as_written(self.step)
        return int(steps + _as_written(STEP_SLACK)) + 1

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest coordinate."""
        if self.step is None or self.count is None:
            return self.min, self.max
        return 0, self.count - 1

    def values(self, coordinates: Floats) -> Floats:
        """The numbers at these snapped coordinates."""
        if self.step is None:
            return coordinates.copy()
        values = self.min + coordinates * self.step
        decimals = max(-int(_as_written(x).as_tuple().exponent) for x in (self.min, self.step))
        if decimals <= 15:  # beyond that, as in 1/3, there is no short form to restore
            values = values.round(decimals) + 0.0  # adding zero turns -0.0 into 0.0
        return np.clip(values, self.min, self.max)

    def decode(self, coordinate: float) -> float:
        """The number at a snapped coordinate: an int, if every value of the range is whole."""
        value = float(self.values(np.array([coordinate]))[0])
        whole = self.step is not None and self.step % 1 == 0 and self.min % 1 == 0
        return int(value) if whole else value

    def encode(self, value: Any) -> float:
        """The coordinate of a number, which must be one of the range's own."""
        if not (is_number(value) and self.min <= value <= self.max):
            raise InputError(
                f"must be a number from {self.min:g} to {self.max:g}, not {value!r:.60}."
            )
        if self.step is None:
            return float(value)
        index = min(float(round((value - self.min) / self.step)), self.bounds[1])
        nearest = self.decode(index)
        if abs(value - nearest) > STEP_SLACK * self.step:
            raise InputError(f"{value} is between steps. The nearest value is {nearest}.")
        return index


def _limited(options: Any) -> Any:
    return listed(options) if isinstance(options, range) else options


@attrs.define
class Choice(Model):
    """One of a list of any objects. Numbers are put in order; other options are categories.

    Args:
        options: The values to choose from.
    """

    options: Sequence[Any] = attrs.field(converter=_limited)

    def check(self) -> None:
        if not self.options:
            raise InputError("options: the list is empty. Give at least one.")
        seen = set()
        for option in self.options:
            if is_number(option) or isinstance(option, str):
                if option in seen:
                    raise InputError(f"options: {option!r} is listed twice. Remove one.")
                seen.add(option)
        if self.numeric:
            self.options = tuple(sorted(self.options))

    @property
    def numeric(self) -> bool:
        """Whether every option is a number."""
        return all(is_number(option) for option in self.options)

    @property
    def count(self) -> int:
        """How many options there are."""
        return len(self.options)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest coordinate."""
        return 0, self.count - 1

    def values(self, coordinates: Floats) -> Floats:
        """The numbers at these snapped coordinates."""
        if not self.numeric:
            raise InputError("its options are not all numbers. Decode one point at a time.")
        return np.array(self.options, dtype=float)[coordinates.astype(np.intp)]

    def decode(self, coordinate: float) -> Any:
        """The option at a snapped coordinate."""
        return self.options[int(coordinate)]

    def encode(self, value: Any) -> float:
        """The coordinate of an option: the very object if it is listed, or else its equal."""
        matches = [index for index, option in enumerate(self.options) if option is value] or [
            index for index, option in enumerate(self.options) if np.array_equal(option, value)
        ]
        if not matches:
            raise InputError(f"{value!r:.60} is not an option. Choose from {self.options!r:.200}.")
        return matches[0]


def as_variable(given: object) -> Range | Choice:
    """Make a new, checked variable from any way of writing one."""
    if isinstance(given, Range | Choice):
        return attrs.evolve(given)
    if isinstance(given, Mapping):
        return build(Range, given)
    if isinstance(given, list | range) or (isinstance(given, np.ndarray) and given.ndim == 1):
        return Choice(listed(given))
    # A tuple is refused because (0, 10) means bounds in SciPy, and would be two options here.
    raise InputError(
        f"must be a list of choices, or a range with min and max, not {given!r:.60}. "
        "Write [1, 2, 5] or { min = 1, max = 5 }; in Python, Range(1, 5)."
    )


def listed(options: Any) -> list[Any]:
    """The options of a choice as a list, unless there are too many to hold."""
    some = list(itertools.islice(options, MOST_OPTIONS + 1))
    if len(some) > MOST_OPTIONS:
        raise InputError(
            f"has more than the limit of {MOST_OPTIONS:,} choices. Give fewer, or a range with "
            "min, max and step."
        )
    return some


def _as_written(number: float) -> Decimal:
    return Decimal(repr(number))
