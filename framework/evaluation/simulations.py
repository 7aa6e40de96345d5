"""Counts simulations, and lets cases that operate alike use each other's."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from skerry.framework.economics.operation import Meter as Meter


@attrs.define
class Simulations:
    """Those run for one set of designs."""

    meters: set[Meter] | None = None
    """Among several cases: every meter that any reads, so that all their kernels keep the same."""
    shared: bool = False
    years: int | None = None
    """For an estimate: how many of a project's years are simulated."""
    count: int = 0
    outcomes: dict[object, Any] = attrs.Factory(dict)
    """By all that a kernel computes and reads."""


def digest(arrays: Iterable[Any]) -> bytes:
    """Equal for equal arrays of numbers."""
    found = hashlib.sha256()
    for given in arrays:
        array = np.ascontiguousarray(given, dtype=float)
        found.update(str(array.shape).encode())
        found.update(array.data)
    return found.digest()
