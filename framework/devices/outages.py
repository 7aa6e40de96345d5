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
from skerry.framework.core.notes import NOTABLE_SHARE, Note, info, warning

if TYPE_CHECKING:
    from skerry.framework.site import SiteData

MOST_SPELLS = 1_000_000
"""The most outages that are worked out for one device."""

MOST_FAILING_UNITS = 4_000
"""The failures of each unit are drawn on their own."""

_FAILURES = 7
"""Keeps these random numbers apart from those of the weather and the loads."""


@attrs.define
class Maintenance(Model):
    """A planned stop, once or at regular times."""

    start_hours: float = parameter(
        unit="h", min=0, doc="Start of the first stop, from the start of the series"
    )
    duration_hours: float = parameter(unit="h", min=0, doc="Length of each stop")
    every_hours: float | None = parameter(
        None,
        unit="h",
        above=0,
        doc="Time from one stop's start to the next; default: only one stop",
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

    mtbf_hours: float = parameter(
        unit="h",
        above=0,
        usual=(24, 1e7),
        slip="Give it in hours, not in years.",
        doc="Mean time between failures (from a repair to the next failure)",
    )
    repair_hours: float = parameter(unit="h", min=0, doc="Mean time to repair")
    seed: int = parameter(
        0, min=0, doc="Random seed, combined with site.seed and the device's name"
    )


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
        units = count if stop.units is None else stop.units
        planned += units * _at_once(_stops(name, stop, site), site)
    out = np.minimum(planned, count)
    if failures is not None:
        hours, mtbf, repair = site.steps * site.dt, failures.mtbf_hours, failures.repair_hours
        if count > MOST_FAILING_UNITS:
            raise InputError(
                f"failures: {count:,} units are more than the limit of {MOST_FAILING_UNITS:,} "
                "whose failures can be drawn. Use fewer, larger units."
            )
        if count * (10 + hours / (mtbf + repair)) > MOST_SPELLS:
            raise InputError(
                f"failures: {count:,} units that fail every {mtbf:g} hours are too many to draw. "
                "Use fewer, larger units, or a longer mtbf_hours."
            )
        if 0 < repair < site.dt:
            text = f"{name}: repairs are shorter than a step, so some failures go unseen."
            site.note(info("short_repairs", text))
        seed = site.seed, _FAILURES, zlib.crc32(name.encode()), failures.seed
        each = [_breakdowns((*seed, unit), mtbf, repair, hours) for unit in range(count)]
        for stopped in np.unique(planned[planned < count]):  # the first units are the maintained
            out += (planned == stopped) * _at_once(np.vstack(each[int(stopped) :]), site)
    return 1.0 - out / max(count, 1)


def _stops(name: str, stop: Maintenance, site: SiteData) -> NDArray[np.float64]:
    """A row for each stop: the hours at which it begins and ends."""
    hours = site.steps * site.dt
    every = stop.every_hours or hours
    left_hours = max(0.0, hours - stop.start_hours)
    if left_hours > MOST_SPELLS * every:
        raise InputError(
            f"maintenance: a stop every {every:g} hours makes too many stops, above the limit of "
            f"{MOST_SPELLS:,}. Raise every_hours."
        )
    number = math.ceil(left_hours / every)
    if not number:
        text = f"{name}: maintenance from hour {stop.start_hours:g} is after the series ends."
        site.note(warning("late_maintenance", f"{text} Lower its `start_hours`."))
    starts = stop.start_hours + every * np.arange(number)
    spells = np.column_stack([starts, starts + stop.duration_hours])
    if not np.allclose(spells / site.dt, np.round(spells / site.dt), rtol=0, atol=1e-6):
        given = float(np.diff(spells.clip(0, hours)).sum())
        simulated = site.dt * float(_at_once(spells, site).sum())
        site.note(on_rounding(name, "maintenance", given, simulated, site))
    return spells


def on_rounding(name: str, what: str, given_h: float, simulated_h: float, site: SiteData) -> Note:
    """Tell that outages are rounded to whole steps. It is a warning if their total changes."""
    text = f"{name}: the hours of {what} are rounded to whole steps of {60 * site.dt:g} minutes"
    if abs(simulated_h - given_h) <= NOTABLE_SHARE * given_h:
        return info(f"rounded_{what}", f"{text}.")
    change = f"from {given_h:,.6g} in all to {simulated_h:,.6g}"
    return warning(f"rounded_{what}", f"{text}, {change}. Give [site] shorter `step_minutes`.")


@functools.lru_cache(maxsize=2 * MOST_FAILING_UNITS)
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


def _at_once(spells: NDArray[np.float64], site: SiteData) -> NDArray[np.intp]:
    """For each step, the number of spells that hold its middle."""
    first, last = np.ceil(spells / site.dt - 0.5 - 1e-9).clip(0, site.steps).astype(int).T
    begun, ended = (np.bincount(steps, minlength=site.steps + 1) for steps in (first, last))
    return np.cumsum(begun - ended)[:-1]
