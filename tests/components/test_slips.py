"""Values that are allowed, but probably not what was meant, get a warning."""

import functools

import attrs
import pytest
from reference.bench import june_days
from samples import SAMPLES

from skerry.components import PV, Load, WindTurbine
from skerry.framework import Site, registry
from skerry.framework.core.usual import unusual_values


def warnings_of(source, site=None):
    data = (site or june_days()).resolve()
    source.profile(data)
    return [note.code for note in data.notes if getattr(note, "level", "") == "warning"]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("diesel", "fuel_intercept", 4.0),
        ("diesel", "fuel_slope", 210),
        ("diesel", "co2_kg_per_l", 2680),
        ("pv", "derate", 0.14),
        ("wind_turbine", "derate", 0.1),
        ("ramp_turbine", "cut_out_m_s", 90),
        ("inverter", "efficiency", 0.05),
        ("hydro", "design_flow_m3_s", 250),
    ],
)
def test_an_unusual_number(name, key, value):
    device = registry.lookup("components", name)(**SAMPLES[name])
    assert list(unusual_values(name, device)) == []
    [note] = unusual_values(name, attrs.evolve(device, **{key: value}))
    assert (note.code, note.partition(":")[0]) == ("unusual_value", f"{name}.{key}")


def test_factors_in_per_cent_and_watts_in_kw():
    load = Load(appliances=[{"watts": 0.06, "use": 0.5}], monthly_factors=[100] * 12)
    keys = [note.partition(":")[0] for note in unusual_values("load", load)]
    assert keys == ["load.appliances.watts", "load.monthly_factors"]


def test_a_site_in_fahrenheit():
    def levels(temp):
        return [note.level for note in Site(monthly_temp_c=[temp] * 12).resolve().notes]

    assert (levels(45).count("warning"), levels(25).count("warning")) == (1, 0)


@pytest.mark.parametrize(
    ("latitude", "fields", "warned"),
    [
        (40, {"azimuth_deg": 0}, True),
        (40, {"azimuth_deg": 330}, True),
        (-30, {"azimuth_deg": 180}, True),
        (-30, {"azimuth_deg": 0}, False),
        (40, {"azimuth_deg": 90}, False),
        (40, {"azimuth_deg": 0, "tilt_deg": 0}, False),
        (40, {"azimuth_deg": 0, "tracking": "single_axis"}, False),
        (2, {"azimuth_deg": 0, "tilt_deg": 15}, False),
    ],
)
def test_an_array_that_faces_the_pole(latitude, fields, warned):
    noon = june_days().weather.iloc[11:15]
    site = attrs.evolve(june_days(), weather=noon, latitude=latitude)
    assert ("faces_pole" in warnings_of(PV(rated_kw=1, **fields), site)) == warned


def test_a_curve_that_ends_early_at_full_power():
    turbine = functools.partial(WindTurbine, rated_kw=900, hub_height_m=55)
    curve = [[2.5, 0], [5, 100], [10, 600], [15, 900]]
    assert warnings_of(turbine(curve=curve)) == ["low_cut_out"]
    assert warnings_of(turbine(curve=curve, cut_out_m_s=15)) == []
    assert warnings_of(turbine(curve=[*curve, [25, 900]])) == []
    assert warnings_of(turbine(curve=[*curve, [18, 200]])) == []
