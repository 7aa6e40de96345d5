"""The file of sites, however it was saved."""

import openpyxl
import pytest

from skerry.app.portfolio.sites_file import read_sites
from skerry.framework import InputError

MEANT = {
    "Åby, north": {"diesel.fuel_price": 1.25, "hut.annual_kwh": 120000, "pv.file": "a b.csv"},
    "B": {"diesel.fuel_price": 0.5},
}
HEADINGS = "name,diesel.fuel_price,hut.annual_kwh,pv.file"


def read(path, **options):
    sites = read_sites(path, **options)
    return {row.name: row.fault or dict(sites.settings(sites.texts(row))) for row in sites.rows}


def written(folder, text, encoding="utf-8"):
    (folder / "sites.csv").write_bytes(text.encode(encoding))
    return folder / "sites.csv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f'{HEADINGS}\n"Åby, north",1.250,"120,000",a b.csv\nB,.5,,',
        f"{HEADINGS.replace(',', ';')}\r\nÅby, north;1,250;120.000;a b.csv\r\n;;;\r\nB;0,5;;\r\n",
        "Sites\n\n\tName \t# id\tdiesel.fuel_price\thut.annual_kwh\tpv.file\n# a remark\n"
        "\tÅby, north\t7\t1,25\t120 000\ta b.csv\n\tB\t8\t0,5\t\t\n",
    ],
)
def test_each_spelling_gives_the_same_settings(text, encoding, tmp_path):
    found = read(written(tmp_path, text, encoding))
    assert found == MEANT
    assert type(found["Åby, north"]["hut.annual_kwh"]) is int


def test_a_workbook_gives_them_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "hut.annual_kwh"])
    book.active.append(["C", 1.234])
    book.active.append(["D", True])
    page = book.create_sheet("Second")
    for row in HEADINGS.split(","), ["Åby, north", 1.25, 120000.0, "a b.csv"], ["B", 0.5]:
        page.append(row)
    book.save(path := tmp_path / "sites.xlsx")
    assert read(path, sheet="second") == MEANT
    assert read(path, sheet="Sheet") == {
        "C": {"hut.annual_kwh": 1.234},
        "D": {"hut.annual_kwh": True},
    }


def test_a_file_with_no_digit_is_divided_by_its_headings(tmp_path):
    assert read(written(tmp_path, "name;pv.file\nA, B;x.csv\n")) == {"A, B": {"pv.file": "x.csv"}}


def test_a_remark_may_take_two_lines(tmp_path):
    text = 'name,a.b,# note\nA,1,"far,\nand wet"\nB,2,\n'
    assert read(written(tmp_path, text)) == {"A": {"a.b": 1}, "B": {"a.b": 2}}


def test_a_number_with_two_meanings_needs_the_option(tmp_path):
    path = written(tmp_path, "name;a.b\nA;1.250\n")
    with pytest.raises(InputError, match=r"line 2, a.b: '1.250' may have .* --decimal"):
        read(path)
    assert read(path, decimal=",") == {"A": {"a.b": 1250}}
    assert read(path, decimal=".") == {"A": {"a.b": 1.25}}


def test_one_stray_comma_does_not_decide_the_other_numbers(tmp_path):
    path = written(tmp_path, 'name,a.b\nA,"1,5"\nB,1.250\nC,0.5\n')
    assert read(path) == {"A": {"a.b": 1.5}, "B": {"a.b": 1.25}, "C": {"a.b": 0.5}}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("B,1,5,2", "has 4 cells under 3 headings"),
        ("Source: a survey", "ends after 1 of 3 cells"),
        (",1,2", "has no name"),
        ("A,3,4", "has the same name as line 2"),
        ("Total,1,2", "looks like a row of sums"),
    ],
)
def test_a_doubtful_row_keeps_its_fault(row, fault, tmp_path):
    good, bad = read_sites(written(tmp_path, f"name,a.b,a.c\nA,1,2\n{row}\n")).rows
    assert good.fault is None
    assert bad.fault.startswith(f"line 3: {fault}")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "has no column 'name'"),
        ("site,a.b\nA,1", "has no column 'name'"),
        ("name,a.b\n", "no site"),
        ("name,a.b,components.a.b\nA,1,2", "column 'components.a.b': is given twice"),
        ("name,Name\nA,B", "column 'Name': is given twice"),
        ("name,,a.b\nA,1,2", "line 2: '1' is in column 2, which has no heading"),
        ('name,a.b,# note\nA,1,"far\nB,2,near', "lines 2 to 3: a quotation mark makes one cell"),
    ],
)
def test_a_fault_of_the_whole_file_is_refused(text, fault, tmp_path):
    with pytest.raises(InputError, match=f"sites.csv: .*{fault}"):
        read(written(tmp_path, text))
