"""Small plants that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest

from skerry.components import Battery, Diesel, Load, ProfileSource
from skerry.framework import Plant, Site, simulate
from skerry.strategies import LoadFollowing

ENGINES = ("simpy", "compiled")


def lossless(capacity_kwh, **fields):
    ideal = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}
    return Battery(capacity_kwh=capacity_kwh, **ideal | fields)


def genset(rated_kw, **fields):
    simple = {"min_load": 0, "fuel_intercept": 0, "fuel_slope": 0.3}
    return Diesel(rated_kw=rated_kw, **simple | fields)


def sun(kw, **fields):
    peak = max(max(kw), 1)
    return ProfileSource(rated_kw=peak, per_kw=[x / peak for x in kw], **fields)


def run(load_kw, strategy=None, economics=None, step_minutes=None, **devices):
    """Simulate on both engines, which must agree. The load is hourly, or a device."""
    load = load_kw if isinstance(load_kw, Load) else Load(kw=load_kw)
    plant = Plant({"load": load, **devices}, strategy or LoadFollowing())
    site = Site(step_minutes=step_minutes)
    reference, compiled = (simulate(plant, site, economics, engine=e) for e in ENGINES)
    assert_agree(reference, compiled)
    return reference


def assert_agree(a, b):
    assert a.metrics.differences(b.metrics) == []
    assert a.unmet_causes == pytest.approx(b.unmet_causes, rel=1e-9, abs=1e-6)
    assert list(a.timeseries) == list(b.timeseries)
    np.testing.assert_allclose(a.timeseries, b.timeseries, rtol=1e-9, atol=1e-9)


def three_days(step_minutes=60):
    """A site with three synthetic summer days: one clear, one dull and windy, one in between."""
    hours = np.arange(72)
    daylight = np.clip(np.sin((hours % 24 + 0.5 - 6) / 12 * np.pi), 0, None)
    weather = pd.DataFrame(
        {
            "ghi": daylight * np.repeat([850, 250, 600], 24),
            "temp_air": 15 + 8 * daylight,
            "wind_speed": 7 + 6 * np.sin(hours / 5) * np.sin(hours / 23),
            "pressure": 101_000.0,
        },
        index=pd.date_range("2021-06-01", periods=72, freq="h", tz="UTC"),
    )
    return Site(
        weather=weather,
        latitude=40,
        longitude=0,
        timezone=0,
        wind_height_m=10,
        step_minutes=step_minutes,
    )
