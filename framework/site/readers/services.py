"""The JSON and the blocks of weather services, laid out as the rows of one table."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from skerry.framework.core.errors import InputError


def rows_of_json(text: str) -> list[list[str]]:
    """Rows of text from the JSON of PVGIS, Open-Meteo or NASA POWER."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}. Download it again.") from None
    try:
        for key, layout in (("outputs", _pvgis), ("hourly_units", _meteo), ("properties", _power)):
            if key in document:
                return [[_text(cell) for cell in row] for row in layout(document)]
    except (KeyError, TypeError, AttributeError, IndexError, ValueError, StopIteration) as error:
        raise InputError(
            f"lacks part of its service's hourly layout ({error!r:.60}). Download hourly data."
        ) from None
    raise InputError("is JSON, but not hourly data of PVGIS, Open-Meteo or NASA POWER. Use CSV.")


def first_series(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Open-Meteo's CSV without the current weather above its series, or the daily values below."""
    block: list[tuple[int, list[str]]] = []
    for row in rows:
        first = row[1][0].strip().lower() if row[1] else ""
        if first == "time":
            if len(block) > 2 and row[1] != block[0][1]:
                return
            block = block if len(block) > 2 else [row]
        elif 0 < len(block) <= 2:
            block += [row] if first else []
            yield from block if len(block) > 2 else ()
        else:
            yield row


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell)


def _pvgis(document: Any) -> Iterable[Iterable[Any]]:
    inputs, outputs = document["inputs"], document["outputs"]
    location = inputs["location"]
    fixed = inputs.get("mounting_system", {}).get("fixed", {})
    facts = {
        "Latitude (decimal degrees)": location["latitude"],
        "Longitude (decimal degrees)": location["longitude"],
        "Elevation (m)": location.get("elevation"),
        "Irradiance Time Offset (h)": location.get("irradiance_time_offset"),
        "Slope": fixed.get("slope", {}).get("value"),
        "Azimuth": fixed.get("azimuth", {}).get("value"),
        "Nominal power (kWp)": inputs.get("pv_module", {}).get("peak_power"),
    }
    yield from ([f"{key}: {value}"] for key, value in facts.items() if value is not None)
    records = outputs.get("tmy_hourly") or outputs["hourly"]
    keys = list(dict.fromkeys(key for record in records for key in record))
    yield keys
    yield from ([record.get(key) for key in keys] for record in records)


def _meteo(document: Any) -> Iterable[Iterable[Any]]:
    keys = ["latitude", "longitude", "elevation", "utc_offset_seconds", "timezone"]
    yield keys
    yield [document.get(key) for key in keys]
    hourly, units = document["hourly"], document["hourly_units"]
    yield [key if key == "time" else f"{key} ({units[key]})" for key in hourly]
    yield from zip(*hourly.values(), strict=True)


def _power(document: Any) -> Iterable[Iterable[Any]]:
    longitude, latitude, *elevation = document["geometry"]["coordinates"]
    columns = document["properties"]["parameter"]
    yield ["NASA/POWER"]
    yield [f"Dates: in {document['header'].get('time_standard', 'no stated zone')}"]
    yield [f"Location: Latitude {latitude} Longitude {longitude}"]
    yield from ([f"Elevation = {metres} meters"] for metres in elevation)
    yield from ([f"{key} ({document['parameters'][key]['units']})"] for key in columns)
    yield ["time", *columns]
    for stamp in next(iter(columns.values())):
        yield [stamp, *(column.get(stamp) for column in columns.values())]
