"""What was understood of a file, and every repair that reading it takes."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.site import sky
from skerry.framework.site.readers import curves, headings, power
from skerry.framework.site.readers.formats import PLAIN, Layout, read_layout
from skerry.framework.site.readers.options import Options, pairs
from skerry.framework.site.readers.rows import read_rows
from skerry.framework.site.readers.text import is_path
from skerry.framework.site.readers.weather import weather_of
from skerry.framework.site.series import HOUR, Span, time_text
from skerry.framework.site.weather import Weather
from skerry.framework.site.zones import parse_zone, standard_offset_h

KINDS = ("weather", "load", "output", "curve")


def inspect_file(
    path: Any,
    kind: str | None = None,
    column: power.Column = None,
    unit: str | None = None,
    timezone: float | str | None = None,
    **options: Any,
) -> dict[str, Any]:
    """The format, clock, units and totals of a whole file, ready for JSON.

    `kind` is weather, load, output or curve, and by default follows from the content. `timezone`
    is the clock of stamps that state none. For a turbine library, `column` names the turbine.
    Totals are over the values present: gaps, however long, are reported and not filled. The
    options are those of `read_series`, and for weather `columns`, `units`, `latitude` and
    `longitude`.
    """
    if kind is not None and (kind := kind.strip().lower()) not in KINDS:
        raise InputError(f"kind: {kind!r} is not a choice. {suggestion(kind, KINDS)}")
    given = {key: value for key, value in options.items() if value is not None}
    position = {key: given.pop(key) for key in ("latitude", "longitude") if key in given}
    mappings = {key: pairs(key, given.pop(key, None)) for key in ("columns", "units")}
    settings = Options.of(given | mappings)
    if kind in (None, "curve") and is_path(path):
        rows = read_rows(path, settings)
        if kind or curves.looks_like_curve(rows):
            if column is None and (turbines := curves.library(rows)):
                listing = {"rows": len(turbines), "turbines": [turbine[1] for turbine in turbines]}
                about = {"file": rows.name, "kind": "curve", "format": "SAM turbine library"}
                return about | listing | {"step_minutes": None, "notes": []}
            return _curve(rows.name, curves.curve_of(rows, None if column is None else str(column)))
        del rows
    layout = read_layout(path, settings)
    if layout.zone is None:
        settings = attrs.evolve(settings, timezone=timezone)
    kind = kind or _kind(layout, column, unit)
    if kind != "weather":
        role: power.Kind = "output" if kind == "output" else "load"
        return _power(layout, power.reading_of(layout, settings, column, unit, role), role)
    if column is not None or unit is not None:
        raise InputError(
            "column and unit are for loads. For weather, give `columns` and `units` by quantity."
        )
    layout = attrs.evolve(layout, place=attrs.evolve(layout.place, **position))
    return _weather(layout, weather_of(layout, settings), timezone)


def _kind(layout: Layout, column: power.Column, unit: str | None) -> str:
    table = layout.table
    if column is not None or unit is not None:
        return "load"
    is_weather = any(headings.recognise(heading).quantity for heading in table.header)
    if layout.format != PLAIN:
        only_output = "output" in layout.columns and not (is_weather or "poa" in layout.columns)
        return "output" if only_output else "weather"
    return "weather" if is_weather and not power.load_columns(table) else "load"


def _common(layout: Layout, kind: str, span: Span, clock: str) -> dict[str, Any]:
    return {
        "file": layout.table.name,
        "kind": kind,
        "format": layout.format,
        "rows": len(layout.table.lines),
        "step_minutes": span.step / 60 if span.step % 60 else span.step // 60,
        "start": time_text(span.start)[5 if span.typical else 0 :],
        "end": time_text(span.end)[5 if span.typical else 0 :],
        "years": [] if span.typical else span.whole_years(),
        "clock": clock,
    }


def _power(layout: Layout, reading: power.Reading, kind: str) -> dict[str, Any]:
    if np.isnan(reading.values).all():
        raise InputError(f"{reading.name}: {reading.column!r} has no values.")
    try:
        notes = list(reading.series(None, None).notes)
    except InputError as error:
        notes = [*(f"{reading.name}: {note}" for note in reading.notes), str(error)]
    return _common(layout, kind, reading.span, reading.clock) | {
        "column": reading.column,
        "units": {kind: reading.unit},
        "energy_kwh": float(np.nansum(reading.values)) * reading.span.step / HOUR,
        "peak_kw": float(np.nanmax(reading.values)),
        "notes": notes,
    }


def _weather(layout: Layout, weather: Weather, timezone: float | str | None) -> dict[str, Any]:
    notes, place, values = list(weather.notes), weather.place, weather.quantities
    for name, fault in weather.faults.items():
        if name != "pressure":
            raise InputError(fault)
        notes.append(fault)
    if timezone is not None:
        place = attrs.evolve(place, utc_offset_h=standard_offset_h(parse_zone(timezone), 2025))
    notes += sky.check_clock(weather, place)
    for name in values:
        try:
            notes += weather.series(name, None).notes
        except InputError as error:
            notes.append(str(error))

    def total(name: str) -> float | None:
        hours = weather.span.step / HOUR
        return float(np.nansum(values[name])) * hours / 1000 if name in values else None

    report = _common(layout, "weather", weather.span, weather.clock) | {
        "place": attrs.asdict(place),
        "units": {name: weather.units[name] for name in values},
        "ghi_kwh_m2": total("ghi"),
        "mean_wind_m_s": _mean(values.get("wind_speed")),
        "wind_height_m": weather.wind_heights_m.get("wind_speed"),
        "mean_temp_c": _mean(values.get("temp_air")),
    }
    if "poa" in values:
        report |= {"plane_kwh_m2": total("poa"), "plane": attrs.asdict(weather.plane)}
    return report | {"notes": notes}


def _mean(values: Floats | None) -> float | None:
    return None if values is None else float(np.nanmean(values))


def _curve(name: str, curve: curves.Curve) -> dict[str, Any]:
    notes = list(curve.notes)
    if negative := int((curve.kw < 0).sum()):
        notes.append(f"{negative} negative values count as zero.")
    if curve.kw[-1] > 0:
        notes.append(
            f"ends at {curve.speeds[-1]:g} m/s and {curve.kw[-1]:g} kW. Above that the output is "
            "zero, unless `cut_out_m_s` is higher."
        )
    return {
        "file": name,
        "kind": "curve",
        "format": curve.format,
        "rows": len(curve.kw),
        "step_minutes": None,
        "first_m_s": float(curve.speeds[0]),
        "last_m_s": float(curve.speeds[-1]),
        "peak_kw": float(curve.kw.max()),
        "notes": [f"{name}: {note}" for note in notes],
    }
