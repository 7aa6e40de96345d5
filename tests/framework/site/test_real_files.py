"""Real files, against the values that their manifest gives and against pvlib's own readers."""

import csv

import numpy as np
import pvlib
import pytest

from skerry.framework import InputError
from skerry.framework.site import Site, inspect_file, read_curve, read_series

COLUMNS = {
    "rows": "rows",
    "step_min": "step_minutes",
    "ghi_kwh_m2_whole_file": "ghi_kwh_m2",
    "mean_wind_m_s": "mean_wind_m_s",
    "mean_temp_c": "mean_temp_c",
    "load_kwh_whole_file": "energy_kwh",
    "peak_kw": "peak_kw",
}


def test_every_file_of_the_manifest_with_no_options(shared, pvlib_data):
    with (shared / "data/manifest.csv").open(encoding="utf-8") as file:
        entries = [entry for entry in csv.DictReader(file) if "library" not in entry["path"]]
    assert len(entries) >= 24
    for entry in entries:
        name = entry["path"]
        path = pvlib_data / name.split()[-1] if "pvlib package" in name else shared / "data" / name
        report = inspect_file(path)
        if "Ouessant" in name:
            report |= inspect_file(path, "weather")
        for column, key in COLUMNS.items():
            if entry[column]:
                half_a_digit = 0.5 * 10 ** -len(entry[column].partition(".")[2])
                right = pytest.approx(float(entry[column]), rel=0, abs=half_a_digit * 1.000001)
                assert report[key] == right, (name, key)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("nasa_power", {"ghi_kwh_m2": 10.8365, "mean_wind_m_s": 5.1604, "mean_temp_c": 20}),
        ("open_meteo", {"ghi_kwh_m2": 10.8365, "mean_wind_m_s": 5.1604}),
        ("renewables_ninja_wind", {"mean_wind_m_s": 5.1604, "wind_height_m": 30}),
        ("utility_meter", {"rows": 98, "energy_kwh": 38.904, "peak_kw": 1}),
    ],
)
def test_layouts_of_services(shared, name, right):
    report = inspect_file(shared / f"data/layouts/{name}.csv")
    assert {key: report[key] for key in right} == pytest.approx(right, rel=1e-5)


def test_two_services_put_the_same_sun_in_the_same_hours(shared):
    nasa, meteo = (
        Site.from_file(shared / f"data/layouts/{name}.csv", timezone=3).resolve()
        for name in ("nasa_power", "open_meteo")
    )
    assert list(nasa.times[:-1]) == list(meteo.times[1:])
    assert nasa.plane_irradiance(30, 90)[:-1] == pytest.approx(meteo.plane_irradiance(30, 90)[1:])


def test_tmy2_is_in_tenths(pvlib_data):
    site = Site.from_file(pvlib_data / "12839.tm2").resolve()
    raw, _ = pvlib.iotools.read_tmy2(pvlib_data / "12839.tm2")
    assert (site.wind_m_s.mean(), site.temp_air_c.mean()) == pytest.approx((4.337, 24.314), 1e-4)
    assert np.array_equal(site.ghi_w_m2, raw.GHI)
    gas = raw.Pressure * 100 / 287.058 / (raw.DryBulb / 10 + 273.15)
    assert site.air_density_kg_m3 == pytest.approx(gas.to_numpy())


@pytest.mark.parametrize("minutes", [60, 20, 5])
def test_tmy3_is_8760_consecutive_hours_with_the_sun_at_their_middle(pvlib_data, minutes):
    raw, place = pvlib.iotools.read_tmy3(pvlib_data / "723170TYA.CSV", coerce_year=2001)
    middles = raw.index - np.timedelta64(30, "m")
    sun = pvlib.solarposition.get_solarposition(middles, place["latitude"], place["longitude"])
    right = pvlib.irradiance.get_total_irradiance(
        *(36.1, 180, sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy()),
        *(raw[name].to_numpy(float) for name in ("dni", "ghi", "dhi")),
        dni_extra=pvlib.irradiance.get_extra_radiation(middles).to_numpy(),
        albedo=0.2,
        model="reindl",
    )["poa_global"]
    site = Site.from_file("sample:greensboro", step_minutes=minutes).resolve()
    assert site.steps * minutes == 8760 * 60
    assert set(np.diff(site.times)) == {np.timedelta64(minutes, "m")}
    assert site.plane_irradiance().reshape(8760, -1).mean(axis=1) == pytest.approx(right, rel=1e-3)
    assert not any(note.code == "gaps_filled" for note in site.notes)


def test_utc_weather_in_three_formats_meets_a_local_load_alike(shared):
    planes = []
    for suffix in ("csv", "epw", "json"):
        site = Site.from_file(
            shared / f"data/weather/pvgis_tmy_45_8.{suffix}", timezone=1
        ).resolve()
        assert (str(site.times[0]), site.steps) == ("2001-01-01 00:00:00", 8760)
        assert site.ghi_w_m2.sum() / 1000 == pytest.approx(1435.86, abs=0.005)
        noon = np.average(site.hour + 0.1761, weights=site.ghi_w_m2)
        assert noon == pytest.approx(12 + 1 - 8 / 15, abs=0.15)
        planes.append(site.plane_irradiance(35, 100))
    assert planes[1] == pytest.approx(planes[0], rel=1e-3, abs=0.01)
    assert planes[2] == pytest.approx(planes[0], rel=1e-9)


@pytest.mark.parametrize("name", ["nsrdb_psm3_amarillo_2012", "nsrdb_psm3_2017_30min"])
def test_the_sun_stands_where_nsrdb_says(shared, name):
    path = shared / f"data/weather/{name}.csv"
    raw, _ = pvlib.iotools.read_nsrdb_psm4(path)
    beam = raw.dni * np.cos(np.radians(raw.solar_zenith)).clip(lower=0)
    flat = Site.from_file(path).resolve().plane_irradiance(0, 180)
    assert np.abs(flat - (beam + raw.dhi)).mean() < 1  # half an hour off gives 30 W/m2


def test_a_leap_year_load_meets_weather_without_the_leap_day(shared):
    load = read_series(shared / "data/load/Ouessant_data_2016.csv")
    site = Site.from_file(shared / "data/weather/nsrdb_psm3_amarillo_2012.csv").resolve([load])
    days, own = site.align(load).reshape(365, 24), load.values.reshape(365, 24)
    assert np.array_equal(days, [*own[:59], *own[60:], own[-1]])
    notes = {note.code: note for note in site.notes}
    assert "leap_day_dropped" in notes
    assert "2001-12-31 00:00" in notes["gaps_filled"]


def test_each_year_of_a_long_file(shared):
    path = shared / "data/weather/pvgis_hourly_lyon_2018_2020.csv"
    assert Site.from_file(path).years() == [2018, 2019, 2020]
    output = read_series(path, kind="output")
    right = {2018: (1628.39, 1257.05), 2019: (1744.22, 1358.27), 2020: (1741.92, 1352.00)}
    for year, totals in right.items():
        site = Site.from_file(path, year=year, timezone="Europe/Paris").resolve()
        assert site.steps == (8784 if year == 2020 else 8760)
        found = site.plane_irradiance().sum() / 1000, site.align(output).sum()
        assert found == pytest.approx(totals, abs=0.006)


def test_a_meter_with_a_long_gap_needs_to_be_told_how_to_fill_it(shared):
    path = shared / "data/load/dsmr_smart_meter_2024_dst.csv"
    with pytest.raises(InputError, match="gap of 29 h at 2024-03-16 13:00, after line 1814"):
        read_series(path)
    series = read_series(path, fill_gaps="zero")
    assert (len(series.values), series.values.sum()) == pytest.approx((8784, 3743.131))


def test_sams_turbine_library(shared):
    path = shared / "data/turbines/sam_library_excerpt.csv"
    peaks = {"Bergey BWC XL.1": 1.22, "bergey bwcxl1 2.5m 1kw": 1.234}
    peaks |= {"Endurance G-3120 19.2m 35Kw": 35, "Enercon E40/5.40 40.3m 550kW": 500}
    assert {name: read_curve(path, name)[1].max() for name in peaks} == peaks
    assert len(inspect_file(path)["turbines"]) == 5
