"""However a file is saved or damaged, it gives the right values or a clean refusal."""

import datetime
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.framework import InputError
from skerry.framework.site import Site, inspect_file, read_series, read_text

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d"]
DATES += ["%d-%b-%y", "%a %d/%m/%y"]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M:%S.000"]
UNITS = {"kW": 1, "W": 1000, "kWh": None, "Wh": None}

spellings = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 999),
        "minutes": st.sampled_from([15, 30, 60]),
        "start": st.sampled_from(["2023-03-01", "2024-02-28", "2022-12-31", "2021-07-04"]),
        "delimiter": st.sampled_from([",", ";", "\t"]),
        "marks": st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
        "date": st.sampled_from(DATES),
        "time": st.sampled_from(TIMES),
        "apart": st.booleans(),
        "unit": st.sampled_from(list(UNITS)),
        "heading": st.sampled_from(["Load ({})", "LOAD [{}]", " demand_{} ", "Usage in {}"]),
        "title": st.sampled_from([[], ["Île de Ré, 2023"], ["Meter export", "", "# 3 phases"]]),
        "newest_first": st.booleans(),
        "empty_rows": st.booleans(),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    }
)


def spelled(how):
    """The true kW and their times, and the lines of a file that says so."""
    times = pd.date_range(
        how["start"], periods=3 * 1440 // how["minutes"], freq=f"{how['minutes']}min"
    )
    numbers = np.random.default_rng(how["seed"]).integers(100, 300_000, len(times)) / 100
    per_kw = UNITS[how["unit"]] or UNITS[how["unit"][:-1]] * how["minutes"] / 60
    marks = str.maketrans({".": how["marks"][0], ",": how["marks"][1:]})

    def line(*cells):
        quoted = (f'"{cell}"' if how["delimiter"] in cell else cell for cell in cells)
        return how["delimiter"].join(quoted)

    body = []
    for time, number in zip(times, numbers, strict=True):
        stamp = [time.strftime(how["date"]), time.strftime(how["time"])]
        body.append(
            line(*(stamp if how["apart"] else [" ".join(stamp)]), f"{number:,.2f}".translate(marks))
        )
    body = body[::-1] if how["newest_first"] else body
    if how["empty_rows"]:
        body = [*body[:7], "", *body[7:], how["delimiter"], ""]
    header = line(
        *(["Date", "Time"] if how["apart"] else ["Time"]), how["heading"].format(how["unit"])
    )
    return numbers / per_kw, times, [*how["title"], header, *body]


def read(lines, how):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        path.write_bytes(how["line_end"].join(lines).encode(how["encoding"]))
        series = read_series(path)
    site = Site().resolve([series])
    return site.align(series), site


@settings(max_examples=150)
@given(spellings)
def test_any_spelling_gives_the_right_load(how):
    kw, times, lines = spelled(how)
    found, site = read(lines, how)
    assert list(site.times) == list(times)
    assert found == pytest.approx(kw, rel=1e-12)


@settings(max_examples=200)
@given(spellings, st.data())
def test_a_damaged_row_is_repaired_and_reported_or_refused(how, data):
    kw, times, lines = spelled(how | {"empty_rows": False})
    row = data.draw(st.integers(1, len(kw) - 2))
    index, mark = len(lines) - len(kw) + row, how["delimiter"]
    line = lines[index]
    stamp = line[: line.rindex(mark + '"' if line.endswith('"') else mark)]
    values = ["", "NaN", "-999", "#REF!", "-5", "inf", "1e999", "1.2.3", f"1{mark}5", '"7']
    damage = [[], [line, line], [stamp], [mark + "5"], ["?" + line], [line, stamp + mark + "0"]]
    damage += [[stamp + mark + value] for value in values]
    lines[index : index + 1] = data.draw(st.sampled_from(damage))
    try:
        found, site = read(lines, how)
    except InputError as error:
        assert "load.csv: line" in str(error)
        return
    step = len(kw) - 1 - row if how["newest_first"] else row
    if any(note.code == "gaps_filled" for note in site.notes):
        kw[step] = (kw[step - 1] + kw[step + 1]) / 2
    assert list(site.times) == list(times)
    assert found == pytest.approx(kw, rel=1e-12)


@settings(max_examples=150)
@given(st.data())
def test_mangled_files_never_crash(pvlib_data, data):
    name = data.draw(st.sampled_from(["703165TY.csv", "12839.tm2", "load", "curve"]))
    own = {
        "load": b"Meter,1\nDay,From,kWh\n"
        + b"".join(b"1/13/2021,%d:00,1.5\n" % h for h in range(6)),
        "curve": b"Wind speed,Power\n3,0\n8,5.5\n12,10\n",
    }
    content = own.get(name) or b"".join((pvlib_data / name).read_bytes().splitlines(True)[:6])
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        junk = data.draw(
            st.sampled_from([b"", b",", b"\n", b'"', b"\xff", b":", b"99", b"-", b" "])
        )
        content = content[:at] + junk + content[at + data.draw(st.sampled_from([0, 1, 5, 400])) :]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "mangled.csv").write_bytes(content)
        try:
            assert inspect_file(path)["rows"] >= 2
        except InputError as error:
            assert "mangled.csv" in str(error)


@pytest.mark.parametrize(
    ("text", "options", "right"),
    [
        ("1.5\n2.5\n3", {}, [1.5, 2.5, 3]),
        ("Load\n1,5\n0,25\n3,75", {}, [1.5, 0.25, 3.75]),
        ("1,5\n0,25\n3,75", {"decimal": ","}, [1.5, 0.25, 3.75]),
        ("Load\nW\n1 500\n250", {}, [1.5, 0.25]),
        ("Load （W）\n1500\n250", {}, [1.5, 0.25]),
        ("Load\n1,500\n2,250\n1,000", {"decimal": ","}, [1.5, 2.25, 1]),
        ('Load\n"1,500"\n250', {"decimal": "."}, [1500, 250]),
        (",0\n0,4.5\n1,2.5\n2,1.5", {}, [4.5, 2.5, 1.5]),
        ("Hour  Load\n1  4.5\n2  2.5", {}, [4.5, 2.5]),
        ("Hour,Wh\n0,500\n0.25,250\n0.5,0", {}, [2, 1, 0]),
        ("Time,kW\n00:00,1\n00:30,2\nTotal,3", {}, [1, 2]),
        ("a,b\n1,2\n3,4\na,b\n5,6", {"column": 2}, [2, 4, 6]),
        ("Day (kW),Night (W)\n1,500\n3,250", {"column": ["day", "night"]}, [1.5, 3.25]),
        ("Type,Start,Usage,Units\nel,00:00,250,Wh\nel,00:15,500,Wh", {}, [1, 2]),
        ("Load (kW)\n1\n2", {"unit": "MW"}, [1000, 2000]),
    ],
)
def test_small_layouts(write, text, options, right):
    assert list(read_series(write(text), **options).values) == right


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,kW\n01/02/2024 00:00,1\n01/02/2024 01:00,2", "line 2.*`date_order`"),
        ("a;b\n1.234;x\n2.345;y", "line 2.*'1.234'.*`decimal`"),
        ('Load\n"1,500"\n250', "line 2.*'1,500'.*`decimal`"),
        ("Load\n987\n1.234", "line 3.*`decimal`"),
        ("1,5\n0,25\n3,75", "column 1, column 2.*`column`.*`decimal`"),
        ("House,Pump\n1,2\n3,4", "'House', 'Pump'.*`column`"),
        ("Time,Usage\n2024-01-01 00:00,1\n2024-01-01 00:15,2", "kW and kWh differ.*`unit`"),
        ("Load (kVA)\n1\n2", "'kVA' is not a unit of power"),
        ("Load (100 W)\n1\n2", "not understood.*`unit`"),
        ("Time,kW\n00:00,1,5\n01:00,2,5", "line 2 has 3 cells"),
        ("kW\n1\nlost\n3", "line 3: 'lost'"),
        ("kW\n#DIV/0!\n2\n3", "line 2: '#DIV/0!'"),
        ("kW\n1\n\n3", "line 3 is empty"),
        ("kW\n1\n-2", "line 3: a load cannot be negative"),
        ("kWh\n" + "\n".join(map(str, range(500, 600))), "running total"),
        ("1\n" * 8759, "nearly, but not exactly"),
        ("1\n" * 35039, "nearly, but not exactly"),
        ("Hour,kW\n1,1\n2,1\n4,1\n5,1", "line 4.*lost or repeated row"),
        ("Time,kW\nweek 1 Mon,1\nweek 1 Tue,2", "times in 'Time'.*not understood"),
        ("Time,kW\n0,1\n900,2", "'900', are not understood.*`step_minutes`"),
        ("", "no rows of numbers"),
        (b"\x00\x01\x02abcdefghijklmnopqrstuvwxyz", "not a text file"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
    ids=range(23),
)
def test_doubt_is_refused_with_its_cause_and_cure(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_series(write(text))


def test_a_row_for_each_day_and_a_column_for_each_time(write):
    ends = [f"{half // 2}:{half % 2 * 30:02}" for half in range(1, 49)]
    days = [f"7,{13 + day}/01/2024," + ",".join(map(str, range(48))) + ",1128" for day in (0, 1)]
    path = write([",".join(["Meter", "Date", *ends, "Total"]), *days])
    assert list(read_series(path, unit="kWh").values) == list(range(0, 96, 2)) * 2
    assert inspect_file(path, unit="kWh")["start"] == "2024-01-13 00:00"


def test_date_order_settles_a_single_day(write):
    path = write("Time,kW\n01/02/2024 00:00,1\n01/02/2024 01:00,2")
    assert inspect_file(path, date_order="dmy")["start"] == "2024-02-01 00:00"
    assert inspect_file(path, date_order="mdy")["start"] == "2024-01-02 00:00"


def test_an_empty_line_in_a_year_of_one_column_is_a_gap_only_if_a_value_is_lacking(write):
    values = [str(hour % 24) for hour in range(8760)]
    spaced = read_series(write(["kW", *values[:5], "", *values[5:]]))
    lost = read_series(write(["kW", *values[:5], "", *values[6:]]))
    assert list(spaced.values) == list(lost.values) == list(map(float, values))
    assert "filled a gap of 1 h at line 7" in lost.notes[-1]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on meter 7"])
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        sheet.append(["Readings"])
        sheet.append([None, "Day", "Time", "kWh"])
        for half in range(4):
            clock = datetime.time(half // 2, half % 2 * 30)
            sheet.append([None, datetime.date(2024, 2, 1), clock, 1.125 + (title == "South")])
        book.save(tmp_path / f"{title}.xlsx")
    assert list(read_series(tmp_path / "North.xlsx").values) == [2.25] * 4
    assert list(read_series(tmp_path / "South.xlsx", sheet="south").values) == [4.25] * 4
    with pytest.raises(InputError, match="`sheet` to one of: North, South"):
        read_series(tmp_path / "South.xlsx")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("name = 'Île 20 °C'", e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")]
    + [("Нагрузка посёлка за прошлый год, по часам", "cp1251")],
)
def test_text_in_any_encoding(write, text, encoding):
    assert read_text(write(f"{text}\r\nb\rc\n".encode(encoding))) == f"{text}\nb\nc\n"
