"""The made-up files in files/, one for each kind of file that is easily misread or refused."""

import calendar
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from skerry.app.cli import main
from skerry.framework import InputError
from skerry.framework.site import inspect_file, read_curve, read_series

FILES = Path(__file__).parent / "files"
TWO_DAYS = {"energy_kwh": 182, "peak_kw": 9}
SUN = {"ghi_kwh_m2": 6.128}
RIGHT = {
    "numbered_headings_short.csv --kind load --column 2 --unit Wh": {
        "rows": 48,
        "energy_kwh": 200.2,
    },
    "numbered_headings_year.csv --kind load --column 1 --unit kWh": {
        "rows": 8760,
        "energy_kwh": 33215,
        "peak_kw": 9,
    },
    "pv_calculator_2kw.csv --kind output --column 'AC System Output (W)'": {
        "energy_kwh": 12.259,
        "peak_kw": 0.793,
    },
    "pv_calculator_2kw.csv --kind output": {"energy_kwh": 12.259},
    "pv_calculator_2kw.csv": {
        "kind": "weather",
        "plane_kwh_m2": 15.324,
        "latitude": 5.5,
        "longitude": 30.25,
        "tilt_deg": 15,
        "azimuth_deg": 180,
    },
    "unit_in_words.csv --kind weather --columns wind_speed=2": {"mean_wind_m_s": 4.470},
    "unit_in_words_sun.csv --kind weather --columns ghi=2": SUN,
    "minutes_no_stamps.csv --unit W --step-minutes 1": {"energy_kwh": 18.344},
    "drifted_stamps.csv": TWO_DAYS | {"rows": 48, "step_minutes": 60},
    "interval_stamps.csv --kind weather": SUN
    | {"clock": "UTC; stamps mark the start of each step", "ghi": "Wh/m2", "longitude": 0.5},
    "logger_four_header_rows.csv --kind weather --columns wind_speed=WS_40m": {
        "mean_wind_m_s": 7,
        "wind_height_m": 40,
        "mean_temp_c": 12.5,
    },
    "heights_row.csv --kind weather --units temp_air=K": {
        "mean_wind_m_s": 5,
        "wind_height_m": 10,
        "mean_temp_c": 12,
    },
    "facts_under_headings.csv --column Homes --unit kW": TWO_DAYS,
    "two_tariff_columns.csv --column 'Day rate (kWh)' --column 'Night rate (kWh)'": TWO_DAYS,
    "dash_in_units_column.csv": {"energy_kwh": 180},
    "empty_first_rows.csv --column meter_a --unit kWh": TWO_DAYS,
    "day_rows_decimal_hours.csv --unit kW": {"step_minutes": 30, "energy_kwh": 273},
    "global_solar_heading.csv --kind weather": SUN,
    "notes_beside_table.csv": TWO_DAYS,
    "site_line_above_table.csv": {
        "latitude": -2.5,
        "longitude": 44.25,
        "utc_offset_h": 3,
        "dhi": "W/m2",
        "start": "2022-03-14 00:00",
    },
    "curves_in_rows.csv --kind curve --column A-20/50": {"peak_kw": 50},
    "curves_in_columns.csv --kind curve --column Small": {"peak_kw": 20},
}


@pytest.mark.parametrize("command", RIGHT)
def test_each_file_gives_its_right_result(command, capsys):
    name, *options = shlex.split(command)
    assert main(["inspect", str(FILES / name), *options, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    for key in ("place", "plane", "units"):
        report |= report.get(key, {})
    assert {key: report[key] for key in RIGHT[command]} == pytest.approx(RIGHT[command], abs=5e-4)
    warned = [warning["code"] for warning in report["warnings"]]
    assert warned == (["file_gaps"] if name == "empty_first_rows.csv" else [])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("numbered_headings_short.csv", {"column": 2, "unit": "Wh"}),
        ("numbered_headings_year.csv", {"column": 1}),
        ("drifted_stamps.csv", {}),
    ],
)
def test_the_peak_stays_in_its_hour(name, options):
    assert read_series(FILES / name, **options).values.argmax() == 19


def test_repairs_are_reported():
    assert "stamps rounded" in " ".join(inspect_file(FILES / "drifted_stamps.csv")["notes"])
    assert "a gap of 1 h" in " ".join(inspect_file(FILES / "dash_in_units_column.csv")["notes"])
    notes = inspect_file(FILES / "empty_first_rows.csv", column="meter_a")["notes"]
    assert "a gap of 4800 h at line 2" in notes[-1]


def test_swapped_days_and_months_are_put_back():
    report = inspect_file(FILES / "half_swapped_dates.xlsx", unit="kW")
    right = [24 * calendar.monthrange(2021, month)[1] * month for month in range(1, 13)]
    assert [month["energy_kwh"] for month in report["months"]] == right
    assert [warning["code"] for warning in report["warnings"]] == ["file_dates"]


def test_minutes_are_not_taken_for_hours():
    with pytest.raises(InputError, match=r"every 1,440 rows, not 24.*`step_minutes`"):
        read_series(FILES / "minutes_no_stamps.csv", unit="W")


def test_xml_is_named():
    with pytest.raises(InputError, match=r"is XML.*Download the data as CSV"):
        inspect_file(FILES / "green_button.xml", "load")


def test_a_file_of_several_curves_needs_a_name():
    assert inspect_file(FILES / "curves_in_rows.csv")["turbines"] == [
        "A-20/50",
        "B-30/100",
        "C-10/9",
    ]
    found = read_curve(FILES / "curves_in_rows.csv", "B-30/100")
    assert np.array_equal(found, [[0, 3, 8, 12, 20], [0, 1, 45, 100, 100]])
    assert read_curve(FILES / "curves_in_rows.csv", "C-10/9")[1].max() == 9
    with pytest.raises(InputError, match=r"library of 2 turbines.*Big, Small"):
        read_curve(FILES / "curves_in_columns.csv")


def test_inspect_prints_the_months_and_sets_warnings_apart(capsys):
    main(["inspect", str(FILES / "empty_first_rows.csv"), "--column", "meter_a"])
    printed = " ".join(capsys.readouterr().out.split())
    assert "2022-08 31 0 - 2022-09 30 91 9 2022-10 1 91 9 Warnings empty_first_rows.csv" in printed
