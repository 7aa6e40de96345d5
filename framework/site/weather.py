"""Weather as one file gives it, on the file's own clock."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError, located
from skerry.framework.site import gaps
from skerry.framework.site.series import Span, TimeSeries, time_text, with_name

IRRADIANCES = ("ghi", "dni", "dhi", "poa")


@attrs.frozen
class Place:
    """Where a file says that it is. Its local standard time is `utc_offset_h` ahead of UTC."""

    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None

    @property
    def likely_offset_h(self) -> float | None:
        """The hours by which local standard time is ahead of UTC: as stated, or by longitude."""
        if self.utc_offset_h is None and self.longitude is not None:
            return float(round(self.longitude / 15))
        return self.utc_offset_h


@attrs.frozen
class Plane:
    """The plane on which a file's irradiance was measured. Azimuth 180 is south."""

    tilt_deg: float | None = None
    azimuth_deg: float | None = None


@attrs.frozen(eq=False)
class Weather:
    """Quantities by name, with NaN in their gaps.

    They are `ghi`, `dni`, `dhi` and `poa` (on a plane) in W/m2, `temp_air` in C, `pressure` in Pa,
    and wind speeds in m/s under the names that `wind_heights_m` lists, the main one first.
    """

    name: str
    format: str
    span: Span
    quantities: Mapping[str, Floats]
    sun_offset: float
    """Seconds from the start of a step to the moment that its irradiance stands for."""
    place: Place = Place()
    plane: Plane = Plane()
    wind_heights_m: Mapping[str, float | None] = attrs.Factory(dict)
    lines: Ints | None = None
    """The line of the file that each step came from, or 0."""
    notes: tuple[str, ...] = ()
    clock: str = ""
    units: Mapping[str, str] = attrs.Factory(dict)
    faults: Mapping[str, str] = attrs.Factory(dict)
    """Why a quantity cannot be used. It is an error only for a plant that needs it."""

    def has(self, *quantities: str) -> bool:
        """Whether the file has a column for any of these."""
        return any(name in self.quantities or name in self.faults for name in quantities)

    def series(self, quantity: str, fill_gaps: str | None) -> TimeSeries:
        """One quantity with its gaps filled."""
        if quantity in self.faults:
            raise InputError(self.faults[quantity])
        if fill_gaps == "zero" and quantity in ("temp_air", "pressure"):
            fill_gaps = "nearest_day"
        with located(f"{self.name}: {quantity}", " "):
            values, notes = gaps.fill(
                self.quantities[quantity], self.span.step, fill_gaps, self.where
            )
        repairs = with_name(f"{self.name}: {quantity}", notes)
        return TimeSeries(values, self.span, self.name, repairs, fill_gaps)

    def where(self, step: int) -> str:
        """A step's place, for messages."""
        return where(self.span, self.lines, step)

    def in_year(self, year: int) -> Weather:
        """One calendar year of a longer file."""
        with located(f"year: {self.name}", " "):
            span, rows = self.span.year(year)
        quantities = {name: values[rows] for name, values in self.quantities.items()}
        lines = None if self.lines is None else self.lines[rows]
        return attrs.evolve(self, span=span, quantities=quantities, lines=lines)


def where(span: Span, lines: Ints | None, step: int) -> str:
    """A step's line and time. A step that has no row is placed after the last that has."""
    time = time_text(span.start + step * span.step)
    if lines is None:
        return time
    if lines[step]:
        return f"line {lines[step]} ({time})" if span.dated else f"line {lines[step]}"
    before = np.flatnonzero(lines[:step])
    return f"{time}, after line {lines[before[-1]]}" if len(before) else time
