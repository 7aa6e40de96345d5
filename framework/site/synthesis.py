"""An hourly year made from twelve monthly means. Each month keeps its mean exactly."""

import calendar
import functools
from collections.abc import Sequence

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.site.series import COMMON_YEAR, HOUR, Span
from skerry.framework.site.sky import Sun, sun_times
from skerry.framework.site.weather import Place

SPAN = Span.of_rows(8760)

_DAYS = np.array([calendar.monthrange(COMMON_YEAR, month)[1] for month in range(1, 13)])
_MONTH_OF_DAY = np.repeat(np.arange(12), _DAYS)
_MONTH_OF_HOUR = np.repeat(_MONTH_OF_DAY, 24)
_SUN, _WIND = 1, 2
_CLEAREST_HOUR = 0.9


def irradiance(
    place: Place,
    seed: int,
    daily_kwh_m2: Sequence[float] | None,
    clearness: Sequence[float] | None,
) -> Floats:
    """GHI in W/m2, from daily irradiation or from clearness indices.

    Days follow the distribution of Bendt, Collares-Pereira & Rabl (1981), in an order with a
    day-to-day correlation of 0.29. Hours scatter about their day as in Graham & Hollands (1990).
    """
    if place.latitude is None or place.longitude is None or place.utc_offset_h is None:
        raise InputError("needs the sun's position. Give `latitude`, `longitude` and `timezone`.")
    top, height = _above_atmosphere(place.latitude, place.longitude, place.utc_offset_h)
    top_wh = _by_month(top)
    wanted_wh = top_wh * clearness if clearness else 1000 * _DAYS * np.array(daily_kwh_m2)
    # Near the polar night, twilight and rounding can exceed what the sun's height allows.
    for month in np.flatnonzero(wanted_wh > 0.85 * top_wh + 50 * _DAYS).tolist():
        raise InputError(
            f"{wanted_wh[month] / _DAYS[month] / 1000:g} kWh/m2 a day in "
            f"{calendar.month_name[month + 1]} is more than a clear sky gives at latitude "
            f"{place.latitude:g}. Check the unit, the order of the months and the latitude's sign."
        )
    wanted_wh = np.minimum(wanted_wh, 0.85 * top_wh)
    random = np.random.default_rng([seed, _SUN])
    order, days = _correlated(random, 365, 0.29), np.empty(365)
    for month in range(12):
        own = np.flatnonzero(month == _MONTH_OF_DAY)
        ranks = order[own].argsort().argsort()
        mean = wanted_wh[month] / top_wh[month] if top_wh[month] else 0.0
        days[own] = _daily_clearness(mean, (ranks + 0.5) / len(own))
    day = np.repeat(days, 24)
    air_mass = 1 / np.maximum(height, 0.1)
    trend = day - 1.167 * day**3 * (1 - day)
    trend += 0.979 * (1 - day) * np.exp(-1.141 * (1 - day) / day * air_mass)
    scatter = 0.16 * np.sin(np.pi * np.minimum(day / 0.9, 1)) * _correlated(random, 8760, 0.54)
    ghi: Floats = top * np.clip(trend + scatter, 0.02, _CLEAREST_HOUR)
    ghi *= np.repeat(_ratio(_by_day(top) * days, _by_day(ghi)), 24)
    for _ in range(50):  # what the cap takes from the clearest hours goes to the others
        ghi = np.minimum(ghi, _CLEAREST_HOUR * top)
        ghi *= _ratio(wanted_wh, _by_month(ghi))[_MONTH_OF_HOUR]
    return ghi


def wind(means: Sequence[float], weibull_k: float, autocorrelation: float, seed: int) -> Floats:
    """Wind speeds: a first-order autoregression, mapped onto a Weibull distribution."""
    from scipy.special import log_ndtr

    normal = _correlated(np.random.default_rng([seed, _WIND]), 8760, autocorrelation)
    shape = (-log_ndtr(-normal)) ** (1 / weibull_k)
    scale = np.array(means) * 24 * _DAYS / _by_month(shape)
    return np.asarray(shape * scale[_MONTH_OF_HOUR])


def temperature(means: Sequence[float]) -> Floats:
    """Each month's mean, in all of its hours."""
    return np.array(means, dtype=np.float64)[_MONTH_OF_HOUR]


@functools.lru_cache(maxsize=4)
def _above_atmosphere(latitude: float, longitude: float, zone_h: float) -> tuple[Floats, Floats]:
    """Irradiance on the horizontal above the atmosphere, and the sine of the sun's height."""
    sun = Sun.at(sun_times(SPAN, HOUR / 2, zone_h), latitude, longitude)
    height = np.maximum(np.cos(np.radians(sun.zenith)), 0.0)
    return sun.extra_w_m2 * height, height


def _daily_clearness(mean: float, quantiles: Floats) -> Floats:
    """Quantiles of an exponential density between two bounds, with the given mean."""
    from scipy.optimize import brentq

    lowest = 0.05
    highest = 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8  # Hollands & Huget (1983)
    if not lowest + 0.05 < mean < highest - 0.02:
        return np.full(len(quantiles), max(mean, 0.01))

    def spread(rate: float) -> Floats:
        return np.asarray(lowest + np.log1p(quantiles * np.expm1(rate * (highest - lowest))) / rate)

    return spread(brentq(lambda rate: float(spread(rate).mean()) - mean, -200.0, 201.0))


def _correlated(random: np.random.Generator, count: int, correlation: float) -> Floats:
    """Standard normal values, each correlated with the one before."""
    values = random.standard_normal(count)
    fresh = (1 - correlation**2) ** 0.5
    for index in range(1, count):
        values[index] = correlation * values[index - 1] + fresh * values[index]
    return values


def _by_month(hourly: Floats) -> Floats:
    return np.asarray(np.bincount(_MONTH_OF_HOUR, hourly), dtype=np.float64)


def _by_day(hourly: Floats) -> Floats:
    return np.asarray(hourly.reshape(365, 24).sum(axis=1))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
