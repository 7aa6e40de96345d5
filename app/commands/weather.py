"""Download a typical year of weather from PVGIS."""

from __future__ import annotations

import datetime
import json
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from skerry.app.commands._arguments import typed_path
from skerry.app.commands._output import DONE, Output
from skerry.framework import InputError
from skerry.framework.core.errors import located
from skerry.framework.core.fields import convert
from skerry.framework.core.files import write_atomically
from skerry.framework.site import inspect_file

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

_LIMITS = {
    "latitude": {"min": -90, "max": 90},
    "longitude": {"min": -180, "max": 180},
    "timeout": {"above": 0, "max": 600},
}
_COLUMNS = ["T2m", "G(h)", "Gb(n)", "Gd(h)", "WS10m", "SP"]
_HOURS = 8760
_OTHER_WAYS = (
    "download a typical year in a browser, from PVGIS or another service, and give that file as "
    "[site] `weather`. Monthly means in [site] also work."
)


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("latitude", type=float, metavar="LATITUDE", help="in degrees; south is negative")
    add("longitude", type=float, metavar="LONGITUDE", help="in degrees; west is negative")
    add("--out", type=typed_path, required=True, metavar="FILE", help="the CSV file to write")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="time limit (default: 60)")
    add("--url", help="address of the service, if it is not the one that pvlib knows")


def run(args: Namespace, out: Output) -> int:
    from pvlib.iotools import pvgis

    for key, limits in _LIMITS.items():
        with located(key):
            convert(getattr(args, key), float, limits)
    path: Path = args.out
    url = (args.url or pvgis.URL).rstrip("/") + "/"
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file's name, such as weather.csv.")
    with write_atomically(path) as temporary:
        temporary.touch()  # so that a place that cannot be written is found before the wait
        text = _download(args.latitude, args.longitude, url, args.timeout)
        temporary.write_text(text, encoding="utf-8")
        try:
            found = inspect_file(temporary, "weather")
        except InputError as error:
            raise _unusable(str(error).replace(temporary.name, "its answer")) from None
    figures = {key: found[key] for key in ("ghi_kwh_m2", "mean_wind_m_s", "mean_temp_c")}
    out.answer(
        {"file": path, "source": url, "latitude": args.latitude, "longitude": args.longitude}
        | figures,
        f"Wrote {path}: a typical year from PVGIS, with {found['ghi_kwh_m2']:,.0f} kWh/m2 of sun, "
        f"a mean wind of {found['mean_wind_m_s']:.1f} m/s at 10 m, and a mean temperature of "
        f"{found['mean_temp_c']:.1f} C.\nIts clock is UTC, so give the study your time zone too:"
        f"\n\n[site]\nweather = {json.dumps(path.as_posix(), ensure_ascii=False)}\n"
        f"timezone = {round(args.longitude / 15)}  # hours ahead of UTC; guessed from longitude",
    )
    return DONE


def _download(latitude: float, longitude: float, url: str, timeout_s: float) -> str:
    """The text of the file."""
    import requests
    from pvlib.iotools import get_pvgis_tmy

    options = {"url": url, "timeout": timeout_s, "map_variables": False, "coerce_year": None}
    try:
        table, about = _within(timeout_s, lambda: get_pvgis_tmy(latitude, longitude, **options))
        return _as_csv(table, about, url)
    except (TimeoutError, requests.Timeout):
        raise InputError(
            f"PVGIS did not answer within {timeout_s:g} s. Try again with a longer --timeout, or "
            + _OTHER_WAYS
        ) from None
    except requests.HTTPError as error:
        raise _refusal(f"{latitude:g}, {longitude:g}", error) from None
    except requests.JSONDecodeError:
        raise _unusable("it is not JSON. A network's login page can cause this") from None
    except OSError as error:
        raise InputError(
            f"PVGIS cannot be reached at {url} ({type(error).__name__}). Check your internet "
            f"connection and any proxy. If this computer is offline, use another to {_OTHER_WAYS}"
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise _unusable(f"{error!r:.100}") from None


def _within(timeout_s: float, work: Callable[[], T]) -> T:
    """A limit on the whole of the work. That of `requests` holds only for each wait."""
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(timeout_s)


def _refusal(place: str, error: Any) -> InputError:
    """pvlib passes on PVGIS's own message where there is one, and otherwise the HTTP status."""
    reason = f"{str(error)!r:.200}"
    if "over the sea" in reason.lower():
        return InputError(
            f"PVGIS has no weather at {place}, which it takes to be at sea. Check that the "
            "latitude comes first, and that south and west are negative. On a coast or a small "
            f"island, try a point further inland. Or {_OTHER_WAYS}"
        )
    cure = "Check the coordinates, or try again later"
    return InputError(f"PVGIS refused {place}: {reason}. {cure}. Or {_OTHER_WAYS}")


def _unusable(reason: str) -> InputError:
    cure = f"Try again later, or {_OTHER_WAYS}"
    return InputError(f"PVGIS sent no usable typical year: {reason.rstrip('.')}. {cure}")


def _as_csv(table: pd.DataFrame, about: Mapping[str, Any], url: str) -> str:
    """PVGIS's own layout, with the source above it."""
    if len(table) != _HOURS:
        raise ValueError(f"{len(table)} hours, not {_HOURS}")
    place, data = about["inputs"]["location"], about["inputs"].get("meteo_data", {})
    origin = "{radiation_db} and {meteo_db} for {year_min} to {year_max}"
    facts = {
        "Source": f"PVGIS (c) European Union; typical meteorological year from {url}",
        "Databases": origin.format_map(data) if "radiation_db" in data else None,
        "Downloaded": f"by skerry weather on {datetime.date.today()}",
        "Latitude (decimal degrees)": float(place["latitude"]),
        "Longitude (decimal degrees)": float(place["longitude"]),
        "Elevation (m)": place.get("elevation"),
        "Irradiance Time Offset (h)": place.get("irradiance_time_offset"),
    }
    lines = (
        f"{key}: {value}".replace(",", " ") for key, value in facts.items() if value is not None
    )
    head = "".join(" ".join(line.split()) + "\n" for line in lines)
    return head + table[_COLUMNS].astype(float).to_csv(
        index_label="time(UTC)", date_format="%Y%m%d:%H%M", lineterminator="\n"
    )
