import attrs
import numpy as np
import pandas as pd
import pytest

from skerry.components.load import Load
from skerry.framework import InputError, Site

DAY = [float(hour + 1) for hour in range(24)]


def profile(load, **site):
    data = Site(**site).resolve(load.inputs())
    return pd.Series(load.profile(data), data.times)


@pytest.mark.parametrize("minutes", [60, 45, 15, 1])
def test_a_daily_shape_repeats_exactly(minutes):
    kw = profile(Load(daily_kw=DAY), step_minutes=minutes).to_numpy()
    day = np.repeat(DAY, 60).reshape(-1, minutes).mean(axis=1)
    assert np.array_equal(kw, np.tile(day, 365))


def test_a_daily_shape_follows_the_clock_of_the_time_line():
    weather = pd.DataFrame({"temp": 5.0}, pd.date_range("2020-06-01 22:00", periods=4, freq="h"))
    assert list(profile(Load(daily_kw=DAY), weather=weather)) == [23, 24, 1, 2]


def test_listed_values_set_the_time_line():
    assert list(profile(Load(kw=[3, 1, 2]))) == [3, 1, 2]
    assert list(profile(Load(kw=[3, 1, 2, 4], step_minutes=30), step_minutes=60)) == [2, 3]


def test_monthly_factors_multiply_each_month():
    kw = profile(Load(daily_kw=[2] * 24, monthly_factors=range(1, 13)))
    assert list(kw.groupby(kw.index.month).mean()) == list(range(2, 26, 2))


@pytest.mark.parametrize("minutes", [60, 20])
@pytest.mark.parametrize("source", [{"daily_kw": DAY}, {"kw": DAY * 366}, {"kw": DAY}])
def test_annual_kwh_is_met_exactly(source, minutes):
    load = Load(annual_kwh=5e4, monthly_factors=range(1, 13), hourly_variability=0.2, **source)
    kw = profile(load, step_minutes=minutes)
    share = 1 / 365 if len(kw) * minutes == 1440 else 1
    assert kw.sum() * minutes / 60 == pytest.approx(5e4 * share, rel=1e-12)


def test_part_of_a_year_gets_its_own_share_of_annual_kwh():
    june = pd.DataFrame({"temp": 5.0}, pd.date_range("2021-06-01", periods=48, freq="h"))
    load = Load(daily_kw=[1] * 24, monthly_factors=[0] * 5 + [1] + [0] * 6, annual_kwh=7200)
    assert list(profile(load, weather=june)) == pytest.approx([10] * 48)


def test_variability_has_its_spread_and_keeps_the_energy():
    flat = Load(daily_kw=[10] * 24)
    days = profile(attrs.evolve(flat, daily_variability=0.15)).to_numpy().reshape(365, 24)
    assert np.ptp(days, axis=1).max() == 0
    assert (days.mean(), days.std()) == (pytest.approx(10), pytest.approx(1.5, rel=0.1))
    hours = profile(attrs.evolve(flat, hourly_variability=0.2))
    assert (hours.mean(), hours.std()) == (pytest.approx(10), pytest.approx(2, rel=0.03))
    assert profile(attrs.evolve(flat, hourly_variability=1)).min() == 0


def test_variability_follows_both_seeds_and_not_the_step():
    load = Load(daily_kw=DAY, daily_variability=0.1, hourly_variability=0.1, seed=4)
    kw = profile(load).to_numpy()
    assert profile(load, step_minutes=30).to_numpy()[::2] == pytest.approx(kw, rel=1e-12)
    assert not np.allclose(kw, profile(load, seed=1))
    assert not np.allclose(kw, profile(attrs.evolve(load, seed=5)))


def test_a_normalised_shape_needs_a_total(tmp_path):
    shape = np.repeat(np.tile(DAY, 365), 2)
    np.savetxt(path := tmp_path / "shape.dat", shape / shape.sum())
    with pytest.raises(InputError, match=r"adds up to 1.*annual_kwh"):
        profile(Load(file=path))
    assert profile(Load(file=path, annual_kwh=8760 * 12.5)).to_numpy() == pytest.approx(shape)


def test_a_reference_building(shared):
    path = shared / "data/load/doe_crb_norm_Chicago_MidriseApartment.dat"
    assert profile(Load(file=path, annual_kwh=265528)).max() == pytest.approx(84.866, abs=5e-4)


def test_every_option_reaches_the_reader(tmp_path):
    rows = [f"01/02/2024 {hour}:00;7;{'1.500' if hour in (1, 7) else ''}" for hour in range(1, 8)]
    (path := tmp_path / "meter.csv").write_text("\n".join(["When;A;B", *rows]))
    options = {"column": "B", "unit": "W", "decimal": ",", "date_order": "mdy", "stamps": "end"}
    kw = profile(Load(file=path, timezone="UTC", fill_gaps="zero", **options), timezone=2)
    assert (str(kw.index[0]), list(kw)) == ("2024-01-02 02:00:00", [1.5, 0, 0, 0, 0, 0, 1.5])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "file: missing"),
        ({"kw": [1], "daily_kw": DAY}, "daily_kw: give this or kw"),
        ({"daily_kw": [1] * 23}, "24 values, not 23"),
        ({"kw": [1, -1]}, "kw: item 2"),
        ({"kw": [1, float("nan")]}, "kw: item 2"),
        ({"kw": []}, "one or more numbers"),
        ({"daily_kw": DAY, "unit": "W"}, "unit: applies to `file`"),
        ({"daily_kw": DAY, "step_minutes": 30}, "step_minutes: applies to `file`"),
        ({"daily_kw": [0] * 24, "annual_kwh": 5}, "annual_kwh: the load is zero"),
        ({"file": "nowhere.csv"}, "nowhere.csv: no such file"),
        ({"file": pd.DataFrame({"load": [1, 2]}), "column": "lod"}, "Did you mean 'load'"),
    ],
)
def test_bad_input(fields, cause):
    with pytest.raises(InputError, match=cause):
        profile(Load(**fields))
