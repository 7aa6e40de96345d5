"""When devices are out of service. It is drawn before a run, so both engines honour it."""

from __future__ import annotations

import functools
import math
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import Model, parameter
from skerry.framework.core.notes import info

if TYPE_CHECKING:
    from skerry.framework.site import SiteData

MOST_SPELLS = 1_000_000
"""The most outages that are worked out for one device."""

_FAILURES = 7
"""Keeps these random numbers apart from those of the weather and the loads."""


@attrs.define
class Maintenance(Model):
    """A planned stop, once or at regular times."""

    start_hours: float = parameter(unit="h", min=0, doc="From the start of the series")
    duration_hours: float = parameter(unit="h", min=0, doc="Length of each stop")
    every_hours: float | None = parameter(
        None, unit="h", above=0, doc="From one start to the next; default: only once"
    )
    units: int | None = parameter(None, min=0, doc="How many units stop; default: all")

    def check(self) -> None:
        if self.every_hours is not None and self.every_hours < self.duration_hours:
            raise InputError(
                f"every_hours: {self.every_hours:g} is less than duration_hours, "
                f"{self.duration_hours:g}, so the stops would overlap. Make it longer."
            )


@attrs.define
class Failures(Model):
    """Each unit fails and is repaired on its own, after exponentially distributed times.

        share of the time in service = mtbf_hours / (mtbf_hours + repair_hours)

    That is also the chance that it is in service at the start. Hours count whether it runs or not.
    This is the two-state Markov model of a repairable unit.
    """

    mtbf_hours: float = parameter(unit="h", above=0, doc="Mean time from repair to next failure")
    repair_hours: float = parameter(unit="h", min=0, doc="Mean time from failure to repair")
    seed: int = parameter(0, min=0, doc="Mixed with the site's seed and the device's name")


def availability(
    name: str,
    count: int,
    maintenance: Maintenance | Sequence[Maintenance] | None,
    failures: Failures | None,
    site: SiteData,
) -> NDArray[np.float64]:
    """The share of a device's units in service at the middle of each step."""
    planned = np.zeros(site.steps)
    for stop in [maintenance] if isinstance(maintenance, Maintenance) else maintenance or ():
        for first, last in _steps(_stops(name, stop, site), site):
            planned[first:last] += count if stop.units is None else stop.units
    out = np.minimum(planned, count)
    if failures is not None:
        hours, mtbf, repair = site.steps * site.dt, failures.mtbf_hours, failures.repair_hours
        if count * (10 + hours / (mtbf + repair)) > MOST_SPELLS:
            raise InputError(
                f"failures: {count:,} units that fail every {mtbf:g} hours are too many to draw. "
                "Use fewer, larger units, or a longer mtbf_hours."
            )
        if 0 < repair < site.dt:
            text = f"{name}: repairs are shorter than a step, so some failures go unseen."
            site.note(info("short_repairs", text))
        seed = site.seed, _FAILURES, zlib.crc32(name.encode()), failures.seed
        for unit in range(count):
            for first, last in _steps(_breakdowns((*seed, unit), mtbf, repair, hours), site):
                out[first:last] += planned[first:last] <= unit  # the first units are maintained
    return 1.0 - out / max(count, 1)


def _stops(name: str, stop: Maintenance, site: SiteData) -> NDArray[np.float64]:
    """A row for each stop: the hours at which it begins and ends."""
    hours = site.steps * site.dt
    every = stop.every_hours or hours
    number = max(0, math.ceil((hours - stop.start_hours) / every))
    if number > MOST_SPELLS:
        raise InputError(f"maintenance: {number:,} stops are too many. Raise every_hours.")
    if not number:
        text = f"{name}: maintenance from hour {stop.start_hours:g} is after the series ends."
        site.note(info("late_maintenance", text))
    starts = stop.start_hours + every * np.arange(number)
    spells = np.column_stack([starts, starts + stop.duration_hours])
    if not np.allclose(spells / site.dt, np.round(spells / site.dt), rtol=0, atol=1e-6):
        text = f"{name}: maintenance is rounded to whole steps of {60 * site.dt:g} minutes."
        site.note(info("rounded_maintenance", text))
    return spells


@functools.lru_cache(maxsize=4096)
def _breakdowns(
    seed: tuple[int, ...], mtbf_hours: float, repair_hours: float, hours: float
) -> NDArray[np.float64]:
    """A row for each failure of one unit: the hours at which it begins and ends."""
    random = np.random.default_rng(seed)
    starts_broken = random.random() * (mtbf_hours + repair_hours) < repair_hours
    spans = np.empty((0, 2))
    while spans.sum() < hours:
        more = random.standard_exponential((len(spans) + 8, 2)) * (mtbf_hours, repair_hours)
        spans = np.vstack([spans, more])
        if starts_broken:
            spans[0, 0] = 0.0
    spells = spans.cumsum().reshape(-1, 2)
    return spells[spells[:, 0] < hours]


def _steps(spells: NDArray[np.float64], site: SiteData) -> list[list[int]]:
    """For each spell, the range of the steps whose middle it holds."""
    steps = np.ceil(spells / site.dt - 0.5 - 1e-9).clip(0, site.steps)
    return list(steps.astype(int).tolist())
