"""Charts of inputs: powers, sun, wind and curves. A study and a single file draw the same ones."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.app.report import drawing
from skerry.app.report.drawing import axis, figure, literal
from skerry.app.report.parts import Chart
from skerry.app.text import words
from skerry.components.weibull import Weibull
from skerry.framework import InputError
from skerry.framework.core.arrays import Floats

Times = NDArray[np.datetime64]
Points = tuple[Floats, Floats]

HEIGHT = 240
SUN, WIND = "#eab138", "#5a9fd4"


def day(key: str, title: str, times: Times, kw: Floats, unit: str = "kW") -> Chart:
    """The mean, the lowest and the highest at each time of the day. NaN is a gap."""
    minutes = (times - times.astype("M8[D]")).astype("m8[m]").astype(int)
    at, mean, low, high = _spread(minutes // 15, kw)  # by the quarter hour
    width = np.diff(at).min() if len(at) > 1 else 4
    hours = np.minimum(np.append(at, at[-1] + width) / 4, 24).tolist()
    mean, low, high = (np.append(y, y[-1]) for y in (mean, low, high))
    data = _band(hours, mean, low, high, "hv")
    across = axis("Hour of the day", range=[0, 24], dtick=6, showgrid=False, zeroline=False)
    drawn = figure(data, HEIGHT, xaxis=across, yaxis=_from_zero(unit), hovermode="x unified")
    return Chart(key, title, "", drawn, small=True)


def year(key: str, title: str, times: Times, kw: Floats, unit: str = "kW") -> Chart:
    """The mean, the lowest and the highest of each day."""
    days, *values = _spread(times.astype("M8[D]").astype(int), kw)
    every = np.arange(days[0], days[-1] + 1)
    filled = np.full((3, len(every)), np.nan)
    filled[:, days - days[0]] = values
    data = _band(np.datetime_as_string(every.astype("M8[D]")).tolist(), *filled)
    form = "%b %Y" if len(every) > 366 else "%b" if len(every) > 120 else "%d %b"
    across = axis(type="date", tickformat=form, hoverformat="%d %b", showgrid=False)
    drawn = figure(data, HEIGHT, xaxis=across, yaxis=_from_zero(unit), hovermode="x unified")
    return Chart(key, title, "", drawn, small=True)


def sun(times: Times, w_m2: Floats, plane: str = "level ground") -> Chart:
    daily = 24 * w_m2 / 1000
    caption = f"On {plane}. The mean is {words.rounded(float(np.nanmean(daily)))} kWh/m² a day."
    return _by_month("inputs:sun", "Sun by month", caption, times, daily, "kWh/m² a day", SUN)


def wind(times: Times, m_s: Floats, height_m: float | None) -> list[Chart]:
    """Chart the wind by month, and its distribution with the Weibull fit."""
    height = "At the height of the measurement" if height_m is None else f"At {height_m:g} m"
    caption = f"{height}. The mean is {words.rounded(float(np.nanmean(m_s)))} m/s."
    monthly = _by_month("inputs:wind", "Wind by month", caption, times, m_s, "m/s", WIND)
    return [monthly, _distribution(m_s[np.isfinite(m_s)])]


def curve(
    key: str,
    title: str,
    caption: str,
    axes: tuple[str, str],
    lines: Mapping[str, Points],
    points: Points | None = None,
) -> Chart:
    """Lines by name, and the points that they were made from."""
    colours = drawing.kind_colours(list(lines))
    data: list[dict[str, Any]] = [
        {"type": "scatter", "mode": "lines", "name": literal(name)}
        | {"x": x.tolist(), "y": y.tolist(), "line": {"color": colours[name]}}
        for name, (x, y) in lines.items()
    ]
    if points is not None:
        data.append(
            {"type": "scatter", "mode": "markers", "name": "Points given"}
            | {"x": points[0].tolist(), "y": points[1].tolist()}
            | {"marker": {"color": drawing.INK, "size": 5}}
        )
    drawn = figure(data, HEIGHT, xaxis=_from_zero(axes[0]), yaxis=_from_zero(axes[1]))
    return Chart(key, title, caption, drawn, small=True)


def _distribution(m_s: Floats) -> Chart:
    counts = np.bincount(np.floor(m_s + 0.5).astype(int))
    data: list[dict[str, Any]] = [
        {"type": "bar", "name": "Share of the time", "marker": {"color": WIND}}
        | {"x": list(range(len(counts))), "y": (counts / len(m_s)).tolist()}
    ]
    try:
        fit, blowing = Weibull.fit(m_s), float(np.mean(m_s > 0))
    except InputError:
        caption = "No Weibull distribution fits these speeds."
    else:
        speeds = np.linspace(0.25, len(counts), 100)
        k, scaled = fit.shape, speeds / fit.scale_m_s
        with np.errstate(over="ignore", invalid="ignore"):
            density = blowing * k / fit.scale_m_s * scaled ** (k - 1) * np.exp(-(scaled**k))
        data.append(
            {"type": "scatter", "mode": "lines", "name": "Weibull fit"}
            | {"x": speeds.tolist(), "y": density.tolist(), "line": {"color": drawing.INK}}
        )
        caption = f"Weibull shape {k:.2f}, scale {fit.scale_m_s:.2f} m/s."
        caption += f" The fit leaves out calms: {words.percent(1 - blowing)}." * (blowing < 1)
    up = _from_zero("") | {"tickformat": ".0%", "hoverformat": ".1%"}
    drawn = figure(data, HEIGHT, xaxis=axis("m/s", zeroline=False), yaxis=up, bargap=0.1)
    return Chart("inputs:wind_speeds", "Distribution of the wind", caption, drawn, small=True)


def _by_month(
    key: str, title: str, caption: str, times: Times, values: Floats, unit: str, colour: str
) -> Chart:
    months, means, _, _ = _spread(times.astype("M8[M]").astype(int) % 12, values)
    bars = {"type": "bar", "name": title, "marker": {"color": colour}, "y": means.tolist()}
    bars["x"] = [calendar.month_abbr[month + 1] for month in months]
    layout = {"xaxis": axis(type="category"), "yaxis": _from_zero(unit), "showlegend": False}
    return Chart(key, title, caption, figure([bars], HEIGHT + 22, **layout), small=True)


def _spread(groups: NDArray[Any], values: Floats) -> tuple[NDArray[Any], Floats, Floats, Floats]:
    """Give each group that has values, with their mean, lowest and highest."""
    import pandas as pd

    found = pd.Series(values).groupby(groups).agg(["mean", "min", "max"]).dropna()
    mean, low, high = found.to_numpy(float).T
    return found.index.to_numpy(), mean, low, high


def _band(
    x: list[Any], mean: Floats, low: Floats, high: Floats, shape: str = "linear"
) -> list[dict[str, Any]]:
    mode = "lines" if len(x) > 2 else "markers"
    lines = (
        ("Highest", high, "#d98546", 1),
        ("Lowest", low, "#62b6c4", 1),
        ("Mean", mean, drawing.INK, 1.6),
    )
    return [
        {"type": "scatter", "mode": mode, "name": name, "x": x, "y": y.tolist()}
        | {"line": {"color": colour, "width": width, "shape": shape}}
        for name, y, colour, width in lines
    ]


def _from_zero(unit: str) -> dict[str, Any]:
    return axis(unit, rangemode="tozero", hoverformat=",.3~r")
