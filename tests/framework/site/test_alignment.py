"""Putting a series on the time line."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skerry.framework import InputError
from skerry.framework.site import Site, read_series


def dated(start, end, zone=None):
    """Hourly values that spell their own stamp as YYMMDDHH."""
    t = pd.date_range(start, end, freq="h", tz=zone, inclusive="left")
    code = ((t.year % 100 * 100 + t.month) * 100 + t.day) * 100 + t.hour
    return pd.Series(code.to_numpy(float), t, name="kW")


def on_weather(series, start, end, **site):
    weather = dated(start, end).to_frame("Temperature (C)") * 0
    data = Site(weather=weather, **site).resolve([series])
    return pd.Series(data.align(series), data.times), {note.code: note.level for note in data.notes}


@given(st.sampled_from([1, 5, 10, 15, 45, 60, 120]), st.integers(1, 60), st.integers(0, 99))
def test_any_change_of_step_gives_the_mean_over_each_step(own, wanted, seed):
    values = np.random.default_rng(seed).random(720 // own)
    series = read_series(values, step_minutes=own)
    site = Site(step_minutes=wanted).resolve([series])
    by_minute = np.repeat(values, own)[: 720 // wanted * wanted]
    assert site.align(series) == pytest.approx(by_minute.reshape(-1, wanted).mean(axis=1), 1e-12)
    assert any(note.code == "series_cut" for note in site.notes) == bool(720 % wanted)


@pytest.mark.parametrize(
    ("rows", "dt"), [(48, 1), (8760, 1), (8784, 1), (17520, 0.5), (35136, 0.25), (87600, 1)]
)
def test_the_number_of_rows_gives_the_step_and_values_pass_unchanged(rows, dt):
    values = np.random.default_rng(0).random(rows)
    series = read_series(values)
    site = Site().resolve([series])
    assert site.dt == dt
    assert np.array_equal(site.align(series), values)


def test_the_default_step_is_the_finest_and_the_default_line_a_year():
    quarters, tens = read_series([1] * 4, step_minutes=15), read_series([1] * 6, step_minutes=10)
    assert Site().resolve([quarters, tens]).dt == 5 / 60
    assert Site.from_file("sample:sand_point").resolve([read_series([1] * 35040)]).steps == 35040
    site = Site().resolve()
    assert (site.steps, site.dt, list(site.hour[22:26])) == (8760, 1, [22, 23, 0, 1])


@pytest.mark.parametrize("zone", [-9, 1, 5.5, 13])
def test_a_year_in_utc_is_moved_to_local_time_and_keeps_its_energy(zone):
    utc = dated("2019", "2020", "UTC")
    series = read_series(utc)
    site = Site(timezone=zone).resolve([series])
    local = pd.Series(site.align(series), site.times)
    assert (str(site.times[0]), site.steps * site.dt) == ("2019-01-01 00:00:00", 8760)
    assert local[pd.Timestamp("2019-06-10 07:00") + pd.Timedelta(hours=zone)] == 19061007
    assert local.sum() * site.dt == utc.sum()


def test_a_leap_day_is_dropped_or_filled_by_date():
    load, notes = on_weather(read_series(dated("2020", "2021")), "2019", "2020")
    assert (load["2019-03-01 05:00"], load.iloc[-1]) == (20030105, 20123123)
    assert notes["leap_day_dropped"] == "info"
    load, notes = on_weather(read_series(dated("2019", "2020")), "2020", "2021")
    assert (load["2020-02-29 05:00"], load["2020-03-01 05:00"]) == (19022805, 19030105)
    assert notes["leap_day_filled"] == "info"


def test_8784_rows_are_a_leap_year():
    load, notes = on_weather(read_series(dated("2020", "2021").to_numpy()), "2019", "2020")
    assert load["2019-03-01 05:00"] == 20030105
    assert notes["leap_day_dropped"] == "info"


def test_a_year_that_begins_in_july_is_matched_by_date():
    load, _ = on_weather(read_series(dated("2021-07-10 13:00", "2022-07-10 13:00")), "2019", "2020")
    assert list(load[["2019-01-05 00:00", "2019-07-10 12:00"]]) == [22010500, 22071012]
    assert load["2019-07-10 13:00"] == 21071013


def test_years_are_matched_where_they_overlap_and_repeated_where_they_do_not():
    three = dated("2017", "2020")
    load, notes = on_weather(read_series(three), "2018", "2019")
    assert list(load) == list(three["2018"])
    assert notes["series_cut"] == "warning"
    load, _ = on_weather(read_series(three, year=2019), "2018", "2019")
    assert list(load) == list(three["2019"])
    load, notes = on_weather(read_series(three["2017"].to_numpy()), "2021", "2024")
    assert list(load) == list(three["2017"]) * 3
    assert notes["series_repeated"] == "info"


def test_series_that_cannot_be_aligned_are_refused():
    day, week = read_series([1] * 24, name="pump"), read_series([1] * 168)
    with pytest.raises(
        InputError, match=r"pump cannot be aligned: its 24 steps .* leave out 144 h"
    ):
        Site().resolve([day, week]).align(day)
    with pytest.raises(InputError, match="cannot be aligned"):
        on_weather(read_series(dated("2019-01", "2019-02"), fill_gaps="zero"), "2019-06", "2019-07")
    with pytest.raises(InputError, match="26280 hours without time stamps"):
        on_weather(read_series([1] * 26280), "2019", "2021")


def test_a_short_series_is_extended_only_when_asked():
    day = read_series(range(24), fill_gaps="nearest_day")
    assert list(Site().resolve([read_series([1] * 72)]).align(day)) == list(range(24)) * 3


def test_site_data_survives_copying_and_guards_its_arrays():
    site = Site.from_file("sample:sand_point").resolve()
    plane = site.plane_irradiance(40)
    for twin in (copy.deepcopy(site), pickle.loads(pickle.dumps(site))):
        assert np.array_equal(twin.plane_irradiance(40), plane)
    with pytest.raises(ValueError, match="read-only"):
        site.temp_air_c[0] = 99
