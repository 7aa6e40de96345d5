import csv
from importlib import resources

import numpy_financial as npf
import pytest
from pytest import approx
from small_study import skerry, write_study

from skerry.app import load_result, load_study

SIMPY = ("--engine", "simpy", "--workers", "1")
FINANCE = """
[finance]
tariff = 0.5
grant = 5000
loan_share = 0.5
loan_rate = 0.08
loan_years = 10
"""
STARTERS = list(resources.files("skerry.app.study").joinpath("starters").iterdir())


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path, more=FINANCE)


@pytest.mark.parametrize("command", ["simulate", "size"])
def test_the_csv_file_gives_the_figures_of_the_json(path, command):
    out = path.with_name("out")
    ran = skerry(command, path, "--out", out, "--json", *SIMPY)
    rows = list(csv.DictReader((out / "cash_flows.csv").read_text().splitlines()))
    project, equity = ([float(row[key]) for row in rows] for key in ("project", "equity"))
    found = ran.json["finance"]
    assert found["project_npv"] == approx(npf.npv(0.06, project))
    assert (found["project_irr"], found["equity_irr"]) == approx(
        (npf.irr(project), npf.irr(equity))
    )
    assert found["least_debt_cover"] == min(float(row["debt_cover"]) for row in rows[1:11])
    assert load_result(out).to_dict() == ran.json
    assert skerry(command, path, "--out", out, *SIMPY, settings=["finance=null"]).status == 0
    assert not (out / "cash_flows.csv").exists()


def test_the_terminal_gives_the_returns_and_says_that_they_are_before_taxes(path):
    found, text = load_study(path).assess().finance, skerry("simulate", path).out
    assert "before taxes" in text
    assert f"{found.break_even_tariff:.4g} per kWh" in text
    assert f"{found.project_npv:,.0f}" in text


def test_a_search_is_financed_on_the_terms_that_it_chose(path):
    settings = ["search.vary.economics.discount_rate=[0.1]", "finance.grant=0"]
    sizing = load_study(path, settings).size("simpy", 1)
    assert sizing.finance.break_even_tariff == approx(sizing.best.metrics.lcoe)


def test_an_empty_table_asks_for_the_tariff_that_breaks_even(tmp_path):
    outcome = load_study(write_study(tmp_path, more="[finance]")).assess()
    assert outcome.finance.break_even_tariff == approx(outcome.metrics.lcoe)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("finance.loan_years=26", "finance.loan_years: the loan lasts 26 years"),
        ("search.vary.economics.years=[8, 25]", "and the project only 8"),
        ("finance.loan_share=60", "Write 60% as 0.6"),
        ("finance.tarif=1", "finance.tarif: unknown key. Did you mean 'tariff'"),
        ("economics.fuel_price=2", "its address is diesel.fuel_price"),
    ],
)
def test_bad_terms_are_refused_before_any_run(path, setting, message):
    ran = skerry("size", path, settings=[setting])
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_device_may_have_the_name_of_a_newer_table(tmp_path):
    path = write_study(tmp_path, ("components.battery", "components.finance"))
    study = load_study(path, ["finance.capacity_kwh=7"])
    assert (study.case.value("finance.capacity_kwh"), study.finance) == (7, None)


def test_the_terminal_tells_a_warning_from_a_note(path):
    ran = skerry("size", path, *SIMPY, "--json", settings=["search.vary.pv.rated_kw=[1, 2]"])
    warned = [line.removeprefix("Warning: ") for line in ran.err.split("\n") if "Warning: " in line]
    assert warned == [warning["text"] for warning in ran.json["warnings"]] != []
    assert "Note: " in ran.err


@pytest.mark.parametrize("starter", STARTERS, ids=lambda file: file.name)
def test_new_writes_each_starter(tmp_path, starter):
    ran = skerry("new", tmp_path / "x.toml", "--from", starter.name.removesuffix(".toml"))
    assert ran.status == 0
    assert (tmp_path / "x.toml").read_text("utf-8") == starter.read_text("utf-8")


def test_new_names_the_starters(tmp_path):
    ran = skerry("new", tmp_path / "x.toml", "--from", "../ship")
    assert (ran.status, "starter" in ran.err, (tmp_path / "x.toml").exists()) == (2, True, False)
