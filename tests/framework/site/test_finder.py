"""Finding the table, its headings and its step. Every sample is made up."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skerry.framework import InputError
from skerry.framework.core import limits
from skerry.framework.site import Site, inspect_file, read_curve, read_series
from skerry.framework.site.readers.table import Table

TIMES = pd.date_range("2023-03-14", periods=48, freq="30min")
KW = [1.5 + row * 7 % 5 for row in range(48)]
STEP = pd.Timedelta("30min")
DAY_KW = [2, 2, 2, 2, 2, 3, 4, 5, 4, 3, 3, 3, 3, 3, 3, 3, 4, 6, 8, 9, 7, 5, 3, 2]


def table(above, row="{t},{kw}"):
    return [
        *above.split("|"),
        *(
            row.format(t=t, kw=kw, w=kw * 1000, end=t + STEP)
            for t, kw in zip(TIMES, KW, strict=True)
        ),
    ]


def warned(series):
    return [note.code for note in series.notes if note.level == "warning"]


@pytest.mark.parametrize(
    ("above", "row", "column"),
    [
        ("Time,A,B|,W,kW|,Avg,Max", "{t},{w},1", "A"),
        (",W,kW|Time,A,B", "{t},{w},1", "A"),
        ("Name,A,B|Unit,W,kW|Count,4,5|Type,home,shop", "{t},{w},1", "A"),
        ("Time,A,B|Sensor,X1,X2|Unit,watts,watts", "{t},{w},1", "A"),
        ("Time,A (kW),B (kW)|Sensor,X1,X2", "{t},{kw},1", "X1"),
        (",Pump,,Shop,|Time,P (W),Q,P (W),Q", "{t},1,1,{w},1", "Shop P"),
        ("Site,A,B|Quantity,kW,kW|time,,", "{t},{kw},1", "A"),
        ("Unit,kW|Time,1001,1002", "{t},1,{kw}", "1002"),
        ("Report,North,2023|Unit: kW|,7,8", "{t},{kw},1", "7"),
        ("Day,Tuesday|Read at,Load (W)", "{t},{w}", "Load"),
        ("Unit: watts|Time,Load", "{t},{w}", None),
        ("Time,Load,Unit", "{t},{kw},Diesel 2", None),
        ("Time,kW|# checked, and found good", "{t},{kw}", None),
        ("Time,kW,,Total,84", "{t},{kw}", None),
        (",,|" * 500 + "Time,kW", "{t},{kw}", None),
        ("Period,kW", "{t:%FT%T}Z/{end:%FT%T}Z,{kw}", None),
        ("Period,kW", "{t:%F %R}-{end:%R},{kw}", None),
        ("Period,kW", "{t:%F %R}–{end:%R},{kw}", None),
        (
            "sep=,|Time,Global Solar,PV Solar Azimuth,AC Primary Load,AC Primary Load Served,Fuel"
            "|,kW/m2,°,kW,kW,L",
            "{t:%m/%d/%Y %I:%M:%S %p},0,9,{kw},1,2",
            None,
        ),
        ("#Load profile;;|Date;P Load|;[kW]", "{t:%d/%m/%Y %R};{kw}", None),
    ],
    ids=range(20),
)
def test_the_same_load_under_any_headings(write, above, row, column):
    series = read_series(write(table(above, row)), column)
    assert (list(series.values), series.span.start) == (KW, TIMES[0].timestamp())
    assert not warned(series)


def test_a_fact_is_no_heading_and_a_multiplier_is_warned_of(write):
    series = read_series(write(table("Time,A (kW),B (kW)|Multiplier,2,40", "{t},1,{kw}")), 3)
    assert (list(series.values), warned(series)) == (KW, ["file_layout"])
    assert (
        read_series(write(table("Time,A (kW),B (kW)|Count,3,2", "{t},1,{kw}")), 3).values[0] == 1.5
    )


def test_remarks_beside_the_table_are_not_read(write):
    lines = table("Time,kW")
    lines[1] += ",,Total,84"
    lines[9] += ",meter changed"
    assert list(read_series(write([*lines, ",,,checked"])).values) == KW
    lines[5] += ",5"
    with pytest.raises(InputError, match="line 6 has 3 cells"):
        read_series(write(lines))


def test_a_damaged_first_stamp_is_not_taken_for_headings(write):
    lines = table("Time,Load (W)")
    with pytest.raises(InputError, match=r"line 2: .* stands among the data"):
        read_series(write([lines[0], "?" + lines[1], *lines[2:]]))


@pytest.mark.parametrize(
    ("heading", "row", "column"),
    [
        ("Hour,2019,2020", "{n},1,{kw}", "2020"),
        ("0,1", "{kw},{kw}", "1"),
        ("2019", "{kw}.0", None),
        ("Hour,A,B\nCount,3,4", "{n},{kw},1", "A"),
    ],
)
def test_numbers_as_headings_of_rows_without_stamps(write, heading, row, column):
    lines = [heading, *(row.format(n=n, kw=kw) for n, kw in enumerate(DAY_KW * 2))]
    assert list(read_series(write(lines), column).values) == DAY_KW * 2


def test_a_first_number_that_may_be_a_heading_is_warned_of(write):
    assert warned(read_series(write(map(str, [0, *DAY_KW * 2])))) == ["file_layout"]


def test_numbered_columns_are_steps_only_in_rows_of_days(write):
    heading = "Date," + ",".join(map(str, range(1, 49)))
    days = [f"2023-03-{day}," + ",".join(map(str, KW)) for day in (14, 15)]
    series = read_series(write([heading, *days]), unit="kW")
    assert (list(series.values), series.span.start) == (KW * 2, TIMES[0].timestamp())
    meters = table(heading, "{t}" + ",1" * 47 + ",{kw}")
    assert list(read_series(write(meters), 48, "kW").values) == KW


def test_an_empty_cell_in_a_sum_is_zero_only_where_columns_take_turns(write):
    rows = [
        f"{t},{kw},,1" if t.hour < 7 else f"{t},,{kw},1" for t, kw in zip(TIMES, KW, strict=True)
    ]
    path = write(["Time,Night (kW),Day (kW),Pump (kW)", *rows])
    assert list(read_series(path, ["Night", "Day", "Pump"]).values - 1) == KW
    with pytest.raises(InputError, match="a gap of 7 h"):
        read_series(path, ["Day", "Pump"])
    found = read_series(path, ["Day", "Pump"], fill_gaps="zero").values
    assert list(found - 1) == [0] * 14 + KW[14:]


@pytest.mark.parametrize(
    ("above", "m_s"),
    [
        ("Time,Wind speed in miles per hour", 0.44704),
        ("Time,WindSpeed_KilometersPerHour", 1 / 3.6),
        ("Time,WS_mph_Avg", 0.44704),
        ("Time,WS_ms_Avg|TS,meters/second", 1),
        ("#WS - speed at the mast [knots]|Time,WS", 1852 / 3600),
        ("Units: feet per second|Time,Wind", 0.3048),
        ("Time,Wind furlongs per fortnight", None),
        ("Time,Wind cm/s", None),
        ("Time,Wind 0.1 m/s", None),
        ("Time,Wind [Bf]", None),
        ("Time,Wind|Unit,solmua", None),
        ("Time,Wind|,cm/s", None),
        ("Units: Beaufort|Time,Wind", None),
    ],
)
def test_a_unit_is_understood_or_refused(write, above, m_s):
    path, options = write(table(above)), {"kind": "weather", "columns": {"wind_speed": "2"}}
    if m_s:
        assert inspect_file(path, **options)["mean_wind_m_s"] == pytest.approx(np.mean(KW) * m_s)
    else:
        with pytest.raises(InputError, match="is not understood"):
            inspect_file(path, **options)


@pytest.mark.parametrize(
    "lines",
    [
        *(table(f"Time,Load ({unit})") for unit in ("kW x 10", "kWh per day", "%", "TWh")),
        table("Unit,kVA|Time,Load"),
        table("Time,Load,Units", "{t},{kw},therms"),
    ],
    ids=range(6),
)
def test_a_load_in_another_unit_is_not_taken_as_kw(write, lines):
    with pytest.raises(InputError, match=r"not understood|not a unit of power"):
        read_series(write(lines))


@pytest.mark.parametrize("heading", ["PV (p.u.)", "Output per kWp", "PV (kW/kWp)"])
def test_output_for_each_kw_is_not_divided_again(write, heading):
    lines = table(f"System size (kW),4|Time,{heading}", "{t},0.5")
    assert set(read_series(write(lines), kind="output").values) == {0.5}


@pytest.mark.parametrize("above", ["Time,Wind at 100 feet", "Time,Wind|Height (ft),100"])
def test_a_height_in_feet(write, above):
    assert inspect_file(write(table(above)))["wind_height_m"] == pytest.approx(30.48)


def test_first_rows_without_values_are_a_gap(write):
    lines = table("Time,Load (W)", "{t},{w}")
    lines[1:31] = (f"{time}," for time in TIMES[:30])
    assert list(read_series(write(lines), fill_gaps="zero").values) == [0] * 30 + KW[30:]


def test_a_wide_preamble_does_not_hide_a_comma_in_numbers(write):
    with pytest.raises(InputError, match="line 3 has 3 cells"):
        read_series(write(table("Made,by,hand|Time,kW", "{t},1,5")))


def test_irradiance_under_a_strange_heading_is_not_dropped_in_silence(write):
    report = inspect_file(write(table("Time,Pyranometer (W/m2),Wind (m/s)", "{t},0,{kw}")))
    assert [warning["code"] for warning in report["warnings"]] == ["file_layout"]


PROGRAMS = {
    "PVsyst": (
        "#Meteo hourly data;;|#Site;Made up;|#Time step;Hour;|#Latitude;40;deg|#Longitude;-105;deg"
        "|#Altitude;1600;m|#Time Zone;-7;|#Hour shift;0;"
        "|Year;Month;Day;Hour;Minute;GHI;DHI;DNI;Tamb;WindVel|;;;;;W/m2;W/m2;W/m2;deg.C;m/sec",
        "{t:%Y;%m;%d;%H};0;{r.ghi};{r.dhi};{r.dni};{r.temp};{r.wind}",
    ),
    "SolarAnywhere": (
        "0,Made up,CO,-7,40,-105,1600,Data Version: 3.6 / Type: Timeseries / Time Resolution: 60 "
        "minutes / Averaging Method: End of Period, etc|ObservationTime(LST),Global Horizontal "
        "Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2,AmbientTemperature (deg C),"
        "WindSpeed (m/s),Clear Sky GHI,IrradianceObservationType,LeadTime,ObservationTime(GMT),"
        "Diffuse Horizontal Irradiance (DIF) W/m2",
        "{end:%m/%d/%Y %R},{r.ghi},{r.dni},{r.temp},{r.wind},5,AD,,{utc_end:%m/%d/%Y %R},{r.dhi}",
    ),
    "CAMS": (
        "# Title: CAMS Radiation Service|# Latitude (positive North, ISO 19115): 40.0000"
        "|# Longitude (positive East, ISO 19115): -105.0000|# Altitude (m): 1600.00"
        "|# Time reference: Universal time (UT)|# 1. Observation period. Its beginning/end"
        "|# 3. GHI. On the ground (Wh/m2)|#|# Observation period;Clear sky GHI;GHI;BHI;DHI;BNI",
        "{utc:%FT%T}.0/{utc_end:%FT%T}.0;5;{r.ghi};1;{r.dhi};{r.dni}",
    ),
}


def written(days, above, row):
    yield from above.split("|")
    for r in days.itertuples():
        end, utc, utc_end = (r.Index + pd.Timedelta(hours=hours) for hours in (1, 7, 8))
        yield row.format(r=r, t=r.Index, end=end, utc=utc, utc_end=utc_end, w=r.plane * 3.2)


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_program_gives_the_same_sun(two_days, write, name):
    path = write(written(two_days, *PROGRAMS[name]))
    site = Site.from_file(path).resolve()
    report = inspect_file(path)
    assert (report["format"], report["place"]["elevation_m"]) == (name, 1600)
    assert list(site.times) == list(two_days.index)
    assert site.plane_irradiance(30, 120) == pytest.approx(two_days.plane, rel=2e-4)
    if name != "CAMS":
        assert np.allclose([site.wind_m_s, site.temp_air_c], [two_days.wind, two_days.temp])


def test_stamps_in_utc_beside_local_ones(two_days, write):
    path = write(written(two_days, *PROGRAMS["SolarAnywhere"]))
    site = Site.from_file(path, columns={"time": "ObservationTime(GMT)"}).resolve()
    assert list(site.times) == list(two_days.index)


def test_the_results_of_pvsyst(two_days, write):
    above = (
        "PVSYST 7.4|;File;File date;Description|Project;A.PRJ;01/02/24 10h00;Made up;"
        "|Simulation date;;01/02/24 10h05||Simulation:;Hourly values;from 14/06/21;to 15/06/21|"
        "|date;GlobHor;DiffHor;T_Amb;WindVel;E_Grid;PR|     ;W/m²;W/m²;°C;m/s;kW;ratio|"
    )
    row = "{t:%d/%m/%y %R};{r.ghi};{r.dhi};{r.temp};{r.wind};0.5;0.8"
    report = inspect_file(write("\n".join(written(two_days, above, row)).encode("cp1252")))
    assert (report["start"], report["units"]["dhi"]) == ("2021-06-14 00:00", "W/m2")
    assert report["ghi_kwh_m2"] == pytest.approx(two_days.ghi.sum() / 1000)


@pytest.mark.parametrize(
    "place",
    ["Lat (deg N):,40|Long (deg W):,105", "Latitude (DD),40|Longitude (DD),-105"],
)
def test_pvwatts_gives_its_place_its_plane_and_its_output_for_each_kw(two_days, write, place):
    above = (
        f'PVWatts: Hourly PV Performance Data|Location,"Lat, Lng: 39, -104"|{place}'
        "|DC System Size (kW):,4|Array Type:,Fixed (open rack)|Array Tilt (deg):,30"
        "|Array Azimuth (deg):,120||Month,Day,Hour,Beam Irradiance (W/m^2),Diffuse Irradiance "
        "(W/m^2),Plane of Array Irradiance (W/m^2),DC Array Output (W),AC System Output (W)"
    )
    row = "{t.month},{t.day},{t.hour},{r.dni},{r.dhi},{r.plane:.6f},{w:.6f},{w:.6f}"
    path = write([*written(two_days, above, row), "Totals, , ,1,2,3,4,5"])
    site = Site.from_file(path).resolve()
    assert (site.latitude, site.longitude) == (40, -105)
    assert site.plane_irradiance(30, 120) == pytest.approx(two_days.plane, rel=2e-3)
    for column in (None, "DC Array Output"):
        per_kw = read_series(path, column, kind="output").values
        assert per_kw == pytest.approx(two_days.plane * 0.8e-3, abs=1e-8)


@pytest.mark.parametrize(
    ("above", "right"),
    [
        ("Latitude: 17.7 S|Longitude: 168.3 E", (-17.7, 168.3)),
        ("Latitude: 17.7°N, Longitude: 68.3°W", (17.7, -68.3)),
        ("Name,Latitude,Longitude|Here,-17.7,168.3", (-17.7, 168.3)),
        ("Latitude: 17°42' S|Longitude: 168°18' E", (None, None)),
        ("Latitude: 17.7|Longitude (positive west): -68.3", (None, None)),
    ],
)
def test_a_place_above_the_table(write, above, right):
    place = inspect_file(write(table(f"{above}|Time,Wind (m/s)")))["place"]
    assert (place["latitude"], place["longitude"]) == right


@pytest.mark.parametrize(
    ("above", "rows", "start", "warnings"),
    [
        ("Time,kW", 48, "00:00", []),
        ("Time,kW", 40, "00:00", ["file_clock"]),
        ("Time,kW", 47, "00:30", ["file_clock"]),
        ("Start,kW", 48, "00:30", []),
        ("Stamps are at the end of each interval|Time,kW", 47, "00:00", []),
        ("End of period: 2023-03-15|Time,kW", 47, "00:30", ["file_clock"]),
        ("TOA5,station,logger|TIMESTAMP,kW", 47, "00:00", []),
    ],
)
def test_stamps_that_begin_one_step_after_midnight(write, above, rows, start, warnings):
    lines = table(above, "{end},{kw}")
    report = inspect_file(write(lines[: len(lines) - 48 + rows]))
    assert report["start"] == f"2023-03-14 {start}"
    assert [warning["code"] for warning in report["warnings"]] == warnings


@pytest.mark.parametrize("seconds", [10, 600, 3600])
def test_stamps_that_drift(write, seconds):
    drift = np.resize([0, 0, 0, -1, -1, 0, 1, 0], 48) * max(seconds // 15, 1)
    times = TIMES[0] + pd.to_timedelta(np.arange(48) * seconds + drift, "s")
    series = read_series(write(["Time,kW", *map("{},{}".format, times, KW)]))
    assert (list(series.values), series.span.step) == (KW, seconds)


def test_half_swapped_dates_are_put_back_only_if_the_rows_show_their_order(write):
    days = pd.date_range("2021-01-01", "2021-03-31")
    saved = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    lines = [f"{text},{day.month}" for text, day in zip(saved, days, strict=True)]
    assert list(read_series(write(["Date,kW", *lines])).values) == list(days.month)
    with pytest.raises(InputError, match="day and month seem swapped"):
        read_series(write(["Date,kW", *sorted(lines)]))
    parsed = pd.DatetimeIndex([f"{day:%Y-%d-%m}" if day.day <= 12 else day for day in days])
    assert list(read_series(pd.Series(days.month, parsed)).values) == list(days.month)
    as_text = sorted(f"{day:%d/%m/%Y},{day.month}" for day in days)
    assert list(read_series(write(["Date,kW", *as_text])).values) == list(days.month)


def noisy_days(days, minutes):
    shape = np.interp(np.arange(0, 24, minutes / 60), range(24), DAY_KW, period=24)
    noise = np.random.default_rng(0).gamma(8, 1 / 8, days * len(shape))
    return (np.tile(shape, days) * noise).round(2)


@pytest.mark.parametrize(
    ("days", "minutes"), [(7, 5), (14, 15), (30, 30), (365, 20), (30, 120), (365, 180), (730, 60)]
)
def test_rows_at_an_unusual_step_are_refused_until_it_is_given(write, days, minutes):
    path = write(["kW", *map(str, noisy_days(days, minutes))])
    with pytest.raises(InputError, match="`step_minutes`"):
        read_series(path)
    assert read_series(path, step_minutes=minutes).span.duration == days * 86400


@pytest.mark.parametrize(("days", "minutes"), [(14, 60), (60, 60), (400, 60), (365, 30)])
def test_a_daily_cycle_confirms_the_step(write, days, minutes):
    weekdays = np.repeat(np.resize([1, 1, 1, 1, 1, 0.3, 0.3], days), 1440 // minutes)
    series = read_series(write(map("{:.2f}".format, noisy_days(days, minutes) * weekdays)))
    assert (series.step_minutes, warned(series)) == (minutes, [])


def test_rows_with_no_daily_cycle_are_doubted(write):
    values = np.random.default_rng(0).integers(1, 9, 10_080).astype(str)
    with pytest.raises(InputError, match="nothing shows that its 10,080 rows are hours"):
        read_series(write(values))
    assert warned(read_series(write(values[:1440]))) == ["file_step"]
    assert warned(read_series(noisy_days(7, 15))) == ["file_step"]


def test_old_and_open_workbooks(tmp_path):
    cell = '<t:table-cell o:value-type="{}" o:{}="{}"/>'.format
    rows = [cell("string", "string-value", "Time") + cell("string", "string-value", "kW")]
    for time, kw in zip(TIMES, KW, strict=True):
        rows.append(cell("date", "date-value", time.isoformat()) + cell("float", "value", kw))
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    content = f'<o:document-content><t:table t:name="A">{body}</t:table></o:document-content>'
    for short, prefix in (("t:", "table:"), ("o:", "office:")):
        for before in ("<", "</", " "):
            content = content.replace(before + short, before + prefix)
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", content)
    for path in (tmp_path / "book.ods", Path(__file__).parent / "files/half_hours.xls"):
        series = read_series(path)
        assert (list(series.values), series.span.start) == (KW, TIMES[0].timestamp())


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (b"CDF\x01\0\0", "NetCDF"),
        (b"\x89HDF\r\n", "NetCDF"),
        (b"\x1f\x8b\x08", "an archive"),
        (b"7z\xbc\xaf'", "an archive"),
        (b"a.csv".ljust(257, b"\0") + b"ustar\0", "an archive"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"<html><table><tr><td>1", "XML or HTML"),
        (b'[{"kw": 1}, {"kw": 2}]', "JSON"),
        (b"\xd0\xcf\x11\xe0 broken", "not a readable"),
    ],
    ids=range(9),
)
def test_a_format_that_is_not_read_is_named(write, content, what):
    with pytest.raises(InputError, match=f"csv: is {what}"):
        read_series(write(content))


def test_a_zip_archive_is_named_with_what_it_holds(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("load.csv", "1\n2")
    with pytest.raises(InputError, match=r"is a zip archive.*load.csv"):
        read_series(tmp_path / "data.zip")


def test_one_row_too_many_is_refused_before_the_rows_are_read(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 48)
    assert len(read_series(write([*table("Title|Time,kW"), "", ""])).values) == 48
    monkeypatch.delattr(Table, "_take")
    with pytest.raises(InputError, match="more rows than the limit of 48"):
        read_series(write([*table("Time,kW"), "2023-03-15 00:00,1"]))


@pytest.mark.parametrize(
    "text",
    [
        "Wind speed (m/s),Large (kW),Small (W)\n3,0,0\n8,20,2500\n12,50,5000",
        ",Large,Small\nWind speed (m/s),Power (kW),Power (kW)\n3,0,0\n8,20,2.5\n10,40,\n12,50,5",
        "Large,,Small,\nm/s,kW,m/s,kW\n4,0,3,0\n9,20,8,2.5\n13,50,12,5",
        "Wind speed,3,8,12\nLarge (kW),0,20,50\nSmall (kW),0,2.5,5",
        "Wind speed,Large 50 kW,Small (5000 W)\n3,0,0\n8,20,2.5\n12,50,5",
    ],
    ids=range(5),
)
def test_one_of_several_curves(write, text):
    assert np.array_equal(read_curve(write(text), "Small"), [[3, 8, 12], [0, 2.5, 5]])


def test_the_months_of_the_sample_weather(pvlib_data):
    raw = pd.read_csv(pvlib_data / "703165TY.csv", skiprows=1)
    by_month = raw.groupby(raw.iloc[:, 0].str[:2])
    months = pd.DataFrame(inspect_file("sample:sand_point")["months"])
    assert list(months.month) == list(by_month.groups)
    assert np.allclose(months.ghi_kwh_m2, by_month["GHI (W/m^2)"].sum() / 1000)
    assert np.allclose(months.mean_wind_m_s, by_month["Wspd (m/s)"].mean())
