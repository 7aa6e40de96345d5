"""The site's keys, the plausibility of its weather, monthly means, caches and limits."""

import subprocess
import sys
import zipfile

import attrs
import numpy as np
import pandas as pd
import pvlib
import pytest

from skerry.framework import InputError
from skerry.framework.core import limits
from skerry.framework.site import Site, read_series

DENVER = {"latitude": 40, "longitude": -105}


def test_local_weather_read_as_utc_is_refused_naming_the_zone(two_days):
    weather = two_days[["ghi"]]
    with pytest.raises(InputError, match=r"below the horizon.*zone UTC at.*fits UTC-7"):
        Site(weather=weather, timezone="UTC", **DENVER).resolve()
    with pytest.raises(InputError, match=r"does not name its time zone.*about -7"):
        Site(weather=weather, **DENVER).resolve().plane_irradiance()
    with pytest.raises(InputError, match="`latitude` and `longitude`"):
        Site(weather=weather, timezone=-7).resolve().plane_irradiance()
    in_utc = Site(weather=weather.shift(freq="7h"), file_timezone=0, timezone="UTC-7", **DENVER)
    assert list(in_utc.resolve().times) == list(two_days.index)


def test_a_clock_that_is_an_hour_off_is_reported():
    sample = Site.from_file("sample:greensboro")
    assert not any(note.code == "daylight_off_noon" for note in sample.resolve().notes)
    with pytest.raises(InputError, match="below the horizon"):
        attrs.evolve(sample, file_timezone=-3).resolve()
    notes = attrs.evolve(sample, longitude=-72).resolve().notes
    assert any(note.code == "daylight_off_noon" and "after" in note for note in notes)
    notes = attrs.evolve(sample, timezone="UTC").resolve().notes
    assert any(note.code == "time_zone_far_from_sun" for note in notes)


def test_ghi_alone_is_split_as_pvlib_splits_it(two_days):
    site = Site(weather=two_days[["ghi"]], timezone=-7, **DENVER).resolve()
    middles = (two_days.index + pd.Timedelta("30min")).tz_localize("Etc/GMT+7")
    sun = pvlib.solarposition.get_solarposition(middles, 40, -105)
    ghi = two_days.ghi.set_axis(middles)
    split = pvlib.irradiance.erbs(ghi, sun.zenith, middles)
    right = pvlib.irradiance.get_total_irradiance(
        *(40, 180, sun.apparent_zenith, sun.azimuth, split.dni, ghi, split.dhi),
        dni_extra=pvlib.irradiance.get_extra_radiation(middles),
        albedo=0.6,
        model="reindl",
    ).poa_global
    assert site.plane_irradiance(albedo=0.6) == pytest.approx(right.to_numpy(), rel=1e-6)
    assert any(note.code == "irradiance_split" for note in site.notes)


@pytest.mark.parametrize("columns", [["dni", "dhi"], ["ghi", "dni"], ["ghi", "dhi"]])
def test_any_two_parts_of_the_irradiance_give_the_third(two_days, columns):
    site = Site(weather=two_days[columns], timezone=-7, **DENVER).resolve()
    assert site.ghi_w_m2 == pytest.approx(two_days.ghi, abs=0.5)
    assert site.plane_irradiance(30, 120).sum() == pytest.approx(two_days.plane.sum(), rel=2e-3)


def test_beam_and_diffuse_that_do_not_add_up_are_refused():
    sample = Site.from_file("sample:greensboro").resolve()
    weather = pd.DataFrame({"ghi": sample.ghi_w_m2, "dni": 0.0, "dhi": 0.0}, sample.times)
    with pytest.raises(InputError, match="add up to 0% of GHI"):
        Site(
            weather=weather, latitude=36.1, longitude=-80, timezone=-5
        ).resolve().plane_irradiance()


def test_panels_face_the_equator_by_default():
    site = Site(latitude=-35, longitude=150, monthly_clearness=[0.5] * 12).resolve()
    assert np.array_equal(site.plane_irradiance(), site.plane_irradiance(35, 0))
    assert site.plane_irradiance().sum() > 1.5 * site.plane_irradiance(35, 180).sum()


@pytest.mark.parametrize(
    ("column", "quantity", "unit", "wrong", "cause"),
    [
        ("ghi", "ghi", "kW/m2", lambda x: x / 1000, "never exceeds"),
        ("ghi", "ghi", "kJ/m2", lambda x: x * 3.6, "row 9.*not a possible irradiance"),
        ("wind", "wind_speed", "km/h", lambda x: x * 3.6, "averages 16.1 m/s"),
        ("temp", "temp_air", "K", lambda x: x + 273.15, "row 1.*not a possible temperature"),
    ],
)
def test_a_wrong_unit_is_refused_until_it_is_named(two_days, column, quantity, unit, wrong, cause):
    site = Site(weather=wrong(two_days[[column]]))
    with pytest.raises(InputError, match=f"{cause}.*units.{quantity}"):
        site.resolve()
    data = attrs.evolve(site, units={quantity: unit}).resolve()
    attribute = {"ghi": "ghi_w_m2", "wind": "wind_m_s", "temp": "temp_air_c"}[column]
    assert getattr(data, attribute) == pytest.approx(two_days[column])


def test_two_columns_for_one_quantity_must_be_settled(two_days):
    weather = two_days[["ghi", "wind"]].assign(WS=1.0)
    with pytest.raises(InputError, match="'wind' and 'WS' may both be wind_speed"):
        Site(weather=weather).resolve().wind_at(10, 0)
    site = Site(weather=weather, columns={"wind_speed": "ws"}, wind_height_m=20).resolve()
    assert site.wind_at(80, 0.5) == pytest.approx(2)


def test_absent_weather_is_refused_with_the_cure(two_days):
    for ask, cure in [
        (lambda site: site.temp_air_c, "monthly_temp_c"),
        (lambda site: site.wind_at(20, 0.1), "wind_file"),
        (lambda site: site.plane_irradiance(), "monthly_ghi_kwh_m2_day"),
    ]:
        with pytest.raises(InputError, match=cure):
            ask(Site().resolve())
    with pytest.raises(InputError, match="elevation_m"):
        _ = Site(weather=two_days[["temp"]]).resolve().air_density_kg_m3
    standard = Site(monthly_temp_c=[8.5] * 12, elevation_m=1000).resolve()
    assert standard.air_density_kg_m3 == pytest.approx(1.1117, abs=2e-4)  # the standard atmosphere


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"timezone": "Mars/Olympus"}, "timezone: .* not a time zone"),
        ({"timezone": 20}, "timezone: .* not a time zone"),
        ({"step_minutes": 90}, "step_minutes"),
        ({"monthly_wind_m_s": [5] * 11}, "12 values"),
        ({"year": 2020}, "year: applies to a weather file"),
        ({"weather": "x", "columns": {"gih": "a"}}, "columns.gih.*Did you mean 'ghi'"),
        ({"wind_file": "x", "wind_file_options": {"stamp": "end"}}, "options.stamp.*'stamps'"),
        ({"weather": "sample:sandpoint"}, "sample:sand_point"),
        ({"weather": "nowhere.csv"}, "nowhere.csv: no such file"),
        ({"weather": "."}, "folder"),
        ({"weather": 5}, "must be a file's path"),
        ({"weather": "sample:sand_point", "year": 2001}, "does not hold the whole of 2001"),
        ({"monthly_clearness": [0.5] * 12}, "`latitude`"),
        ({"monthly_ghi_kwh_m2_day": [7] * 12, **DENVER}, "January is more than a clear sky"),
    ],
)
def test_bad_keys(fields, cause):
    with pytest.raises(InputError, match=cause):
        Site(**fields).resolve()


def monthly(site, values):
    return pd.Series(values, site.times).groupby(site.times.month).mean().to_numpy()


@pytest.mark.parametrize("sample", ["sample:sand_point", "sample:greensboro"])
def test_a_year_made_from_monthly_means_is_like_the_real_one(sample):
    real = Site.from_file(sample).resolve()
    daily_kwh, wind = monthly(real, real.ghi_w_m2) * 0.024, monthly(real, real.wind_m_s)
    made = Site(
        latitude=real.latitude,
        longitude=real.longitude,
        timezone=real.place.utc_offset_h,
        monthly_ghi_kwh_m2_day=daily_kwh,
        monthly_wind_m_s=wind,
    ).resolve()
    assert monthly(made, made.ghi_w_m2) * 0.024 == pytest.approx(daily_kwh, rel=1e-9)
    assert monthly(made, made.wind_m_s) == pytest.approx(wind, rel=1e-9)
    assert made.plane_irradiance().sum() == pytest.approx(real.plane_irradiance().sum(), rel=0.05)
    assert made.ghi_w_m2[real.ghi_w_m2 == 0].sum() < 1e-3 * made.ghi_w_m2.sum()


@pytest.mark.parametrize("mean", [0.35, 0.5, 0.65])
def test_synthetic_days_follow_the_published_distribution(mean):
    """Bendt's, in the closed form that Duffie & Beckman give as eqs. 2.9.4 to 2.9.6."""
    site = Site(latitude=0, longitude=0, monthly_clearness=[mean] * 12).resolve()
    middles = (site.times + pd.Timedelta("30min")).tz_localize("UTC")
    height = pvlib.tools.cosd(pvlib.solarposition.get_solarposition(middles, 0, 0).zenith)
    top = (height.clip(lower=0) * pvlib.irradiance.get_extra_radiation(middles)).to_numpy()
    days = site.ghi_w_m2.reshape(365, 24).sum(axis=1) / top.reshape(365, 24).sum(axis=1)
    low, high = 0.05, 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8
    xi = (high - low) / (high - mean)
    gamma = -1.498 + (1.184 * xi - 27.182 * np.exp(-1.5 * xi)) / (high - low)
    shares = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    right = low + np.log1p(shares * np.expm1(gamma * (high - low))) / gamma
    assert np.quantile(days, shares) == pytest.approx(right, abs=0.02)


@pytest.mark.parametrize(("k", "spread", "memory"), [(2, 0.5227, 0.85), (3, 0.3634, 0.5)])
def test_synthetic_wind_has_its_distribution_and_its_seed(k, spread, memory):
    site = Site(monthly_wind_m_s=[6] * 12, weibull_k=k, wind_autocorrelation=memory)
    wind = site.resolve().wind_m_s
    assert wind.std() / wind.mean() == pytest.approx(spread, rel=0.05)
    assert np.corrcoef(wind[1:], wind[:-1])[0, 1] == pytest.approx(memory, abs=0.03)
    assert np.array_equal(wind, site.resolve().wind_m_s)
    assert not np.allclose(wind, attrs.evolve(site, seed=1).resolve().wind_m_s)


def test_the_polar_night_stays_dark():
    site = Site(latitude=78, longitude=15, monthly_clearness=[0.45] * 12).resolve()
    means = monthly(site, site.plane_irradiance())
    assert means[11] == 0 < means[5] < 400


def test_a_file_is_read_once_until_it_changes(write):
    path = write("1\n2", "load.csv")
    assert read_series(path) is read_series(path)
    write("1\n2\n3", "load.csv")
    assert list(read_series(path).values) == [1, 2, 3]


def test_limits(write, tmp_path, monkeypatch):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_series(huge)
    with pytest.raises(InputError, match="limit of 20,000,000"):
        read_series(write("t,kW\n2021-01-01 00:00,1\n2021-01-01 00:01,1\n2201-01-01 00:02,1"))
    with pytest.raises(InputError, match="limit of 2,000"):
        read_series(write("1," * 8760))
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    with pytest.raises(InputError, match="more rows than the limit of 1,000"):
        read_series(write("1\n" * 2000))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_series(tmp_path / "book.xlsx")


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, skerry.framework.site, skerry.components.load, "
        "skerry.components.profile_source;"
        "print({'pandas', 'pvlib', 'scipy', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
