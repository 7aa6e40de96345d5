"""Stamps, zones, daylight saving and gaps."""

import numpy as np
import pandas as pd
import pytest

from skerry.framework import InputError
from skerry.framework.site import Site, inspect_file, read_series


def meter(times, spelling="%Y-%m-%d %H:%M", heading="Time"):
    return [f"{heading},kW", *(f"{t},{n % 97}" for n, t in enumerate(times.strftime(spelling)))]


def aligned(series, **site):
    data = Site(**site).resolve([series])
    return pd.Series(data.align(series), data.times)


@pytest.mark.parametrize(
    ("zone", "minutes"),
    [("America/Denver", 30), ("Europe/Berlin", 60), ("Europe/London", 60), ("Australia/Perth", 60)],
)
@pytest.mark.parametrize("told", ["nothing", "zone", "offsets"])
def test_a_year_of_wall_clock_stamps_comes_out_in_standard_time(write, zone, minutes, told):
    times = pd.date_range("2021", "2022", freq=f"{minutes}min", tz=zone, inclusive="left")
    path = write(meter(times, "%Y-%m-%d %H:%M" + "%z" * (told == "offsets")))
    series = read_series(path, timezone=zone if told == "zone" else None)
    load = aligned(series)
    assert str(load.index[0]) == "2021-01-01 00:00:00"
    assert np.array_equal(load, np.arange(len(times)) % 97)
    assert any("daylight" in note for note in series.notes) == (zone != "Australia/Perth")


def test_a_southern_year_begins_in_summer_time(write):
    times = pd.date_range("2021", "2022", freq="h", tz="Australia/Sydney", inclusive="left")
    load = aligned(read_series(write(meter(times))))
    assert np.array_equal(load, np.roll(np.arange(8760) % 97, -1))


@pytest.mark.parametrize("day", ["2021-03-13", "2021-11-06"])
def test_stamps_that_end_their_steps_across_a_change_of_clocks(write, day):
    starts = pd.date_range(day, periods=192, freq="15min", tz="America/Denver")
    path = write(meter(starts + pd.Timedelta("15min"), heading="Interval end"))
    load = aligned(read_series(path))
    assert load.index[0] == starts[0].tz_convert("Etc/GMT+7").tz_localize(None)
    assert np.array_equal(load, np.arange(192) % 97)


def test_a_lost_hour_is_not_taken_for_daylight_saving(write):
    lines = meter(pd.date_range("2021", periods=8760, freq="h"))
    series = read_series(write(line for line in lines if not line.startswith("2021-03-28 02")))
    assert np.array_equal(series.values, np.arange(8760) % 97)
    assert "filled a gap of 1 h at 2021-03-28 02:00" in series.notes[-1]


def test_a_named_zone_moves_a_summer_week_but_not_a_logger_on_standard_time(write):
    summer = write(meter(pd.date_range("2021-07-01", periods=168, freq="h")))
    assert inspect_file(summer, timezone="Europe/Berlin")["start"] == "2021-06-30 23:00"
    logger = read_series(
        write(meter(pd.date_range("2021", periods=8760, freq="h"))), timezone="europe/berlin"
    )
    assert np.array_equal(logger.values, np.arange(8760) % 97)


@pytest.mark.parametrize(
    ("stamps", "options"),
    [
        (["2024-03-13 00:00", "2024-03-13 01:00"], {}),
        (["2024-03-13 01:00", "2024-03-13 02:00"], {"stamps": "end"}),
        (["2024-03-13 00:30", "2024-03-13 01:30"], {}),
        (["2024-03-13 00:59", "2024-03-13 01:59"], {}),
        (["2024-03-12 23:59:59.9", "2024-03-13 01:00:02"], {}),
        (["13.03.2024 00:00 - 13.03.2024 01:00", "13.03.2024 01:00 - 13.03.2024 02:00"], {}),
        (["13 mars 2024 0h00", "13 mars 2024 1h00"], {}),
        (["3/13/2024 12 AM", "3/13/2024 1 AM"], {}),
        (["202403130000", "202403130100"], {}),
        (["20240313T0000", "20240313T0100"], {}),
        (["1710288000", "1710291600"], {}),
        (["1710288000000", "1710291600000"], {}),
        (["45364", "45364.041666667"], {}),
    ],
)
def test_spellings_of_the_first_two_hours_of_a_day(write, stamps, options):
    report = inspect_file(write(["Time,kW", *(f"{stamp},1" for stamp in stamps)]), **options)
    assert (report["start"], report["end"]) == ("2024-03-13 00:00", "2024-03-13 02:00")


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,Hour,kW", *(f"2024-03-13,{hour},{hour}" for hour in range(1, 25))],
        ["Date,From,To,kW", *(f"2024-03-13,{h}:00,{(h + 1) % 24}:00,{h + 1}" for h in range(24))],
        ["Time,kW", *(f"2024-03-{13 + h // 24} {h % 24}:00,{h}" for h in range(1, 25))],
        ["Year,DOY,MST,kW", *(f"2024,73,{hour * 100},{hour}" for hour in range(1, 25))],
    ],
)
def test_a_day_whose_hours_run_from_1_to_24(write, lines):
    load = aligned(read_series(write(lines)))
    assert (str(load.index[0]), list(load)) == ("2024-03-13 00:00:00", list(range(1, 25)))


def test_a_typical_year_of_mixed_years_has_no_gap(write):
    lines = ["Date,Time,kW"]
    for date in ("02/27/1996", "02/28/1996", "03/01/1990"):
        lines += [f"{date},{hour:02}:00,{hour}" for hour in range(1, 25)]
    assert list(read_series(write(lines)).values) == list(range(1, 25)) * 3


def test_several_years_without_their_leap_day(write):
    times = pd.date_range("2019-12-01", "2021-01-10", freq="h")
    series = read_series(write(meter(times[(times.month != 2) | (times.day != 29)])))
    load = aligned(series)
    assert list(load["2020-02-29"]) == list(load["2020-02-28"])
    assert any(note.code == "file_dates" and "28 February" in note for note in series.notes)


def test_a_change_of_step_is_refused(write):
    hours = pd.date_range("2024-01-01", periods=6, freq="h")
    quarters = pd.date_range("2024-01-01 06:00", periods=2000, freq="15min")
    with pytest.raises(InputError, match="line 2: the step changes from 15 to 60 minutes"):
        read_series(write(meter(hours.append(quarters))))
    with pytest.raises(InputError, match=r"line 8: .* lies between the file's steps of 60"):
        read_series(write(meter(hours.append(quarters[1:2]))))


@pytest.mark.parametrize(
    ("method", "right"),
    [("zero", [0] * 5), ("interpolate", [26, 27, 28, 29, 30]), ("nearest_day", [2, 3, 4, 5, 6])],
)
def test_a_long_gap_is_filled_only_as_the_user_says(write, method, right):
    lines = meter(pd.date_range("2024-01-01", periods=48, freq="h"))
    path = write([lines[0], "2023-12-31 23:00,50", *lines[1:27], *lines[32:]])
    with pytest.raises(InputError, match="gap of 5 h at 2024-01-02 02:00, after line 28"):
        read_series(path)
    assert list(read_series(path, fill_gaps=method).values[27:32]) == right


def test_many_short_gaps_are_refused():
    with pytest.raises(InputError, match="lacks 25% of its values"):
        read_series([1, 2, np.nan, 1] * 12)


def test_pandas_objects_keep_their_zone_and_step():
    times = pd.date_range("2021-03-27", periods=192, freq="15min", tz="Europe/Paris")
    kw = pd.Series(np.arange(192.0), times)
    frame = pd.DataFrame({"when": times, "load_w": kw.to_numpy() * 1000, "other": 1.0})
    for source in (kw, frame):
        load = aligned(read_series(source), timezone=0)
        assert (str(load.index[0]), list(load)) == ("2021-03-26 23:00:00", pytest.approx(list(kw)))
