"""Planning from study files and the command line."""

import subprocess
import sys

import pytest
from small_study import skerry, write_study

from skerry.app import load_result, load_study

PRICES = "\n[sensitivity]\ndiesel.fuel_price = [0.01, 2]\nsearch.require.lpsp.max = [0.01, 0.9]\n"
CONTINUOUS = "search.vary.pv.rated_kw.step=null", "search.evaluations=600"


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    """It is slow to write, and has tests of its own."""
    monkeypatch.setattr("skerry.app.report.write_report", lambda *_: None)


def test_sensitivity_is_printed_stored_and_opened_again(tmp_path):
    path = write_study(tmp_path, more=PRICES)
    ran = skerry("sensitivity", path, "--json", "--out", tmp_path / "out")
    assert ran.status == 0 and ran.json["simulations"] == 6
    last = ran.json["cases"][-1]
    assert last["values"] == {"diesel.fuel_price": 2, "search.require.lpsp.max": 0.9}
    alone = skerry("size", path, "--json", settings=[f"{a}={v}" for a, v in last["values"].items()])
    assert last["best"] == alone.json["best"]
    assert load_result(tmp_path / "out").to_dict() == ran.json
    assert len((tmp_path / "out" / "cases.csv").read_text().splitlines()) == 5


def test_a_setting_pins_a_requirement_of_the_sensitivity(tmp_path):
    path = write_study(tmp_path, more=PRICES)
    for setting in "search.require.lpsp.max=0", "sensitivity.search.require.lpsp.max=null":
        assert list(load_study(path, setting).sensitivity) == ["diesel.fuel_price"]


def test_a_front_with_risk_and_savings_is_stored_and_opened_again(tmp_path):
    settings = [
        'search.minimize=["npc", "renewable_fraction"]',
        "search.optimizer=nsga2",
        "search.require.lpsp.on=mean",
        "hut.hourly_variability=0.05",
        "risk={seeds=2, objective='worst'}",
    ]
    ran = skerry("size", write_study(tmp_path), "--out", tmp_path / "out", settings=settings)
    for words in "Against the base case", "Across 2 scenarios", "npc_worst  renewable_fraction_w":
        assert words in ran.out
    stored, fresh = (
        load_result(tmp_path / "out"),
        load_study(tmp_path / "hut.toml", settings).size(),
    )
    assert stored.to_dict() == fresh.to_dict()
    assert stored.savings.cash_flows.equals(fresh.savings.cash_flows)
    assert stored.front.designs.equals(fresh.front.designs)


@pytest.mark.parametrize(
    ("settings", "more", "capital"),
    [
        ([], "", 12 * 500),
        ([], '[base_case]\n"diesel.rated_kw" = 20', 20 * 500),
        (["base_case.diesel.rated_kw=30"], '[base_case]\n"diesel.rated_kw" = 20', 30 * 500),
        (["base_case=false"], "", None),
    ],
)
def test_simulate_weighs_the_plant_against_its_base_case(tmp_path, settings, more, capital):
    path = write_study(tmp_path, more=more)
    ran = skerry("simulate", path, "--json", "--out", tmp_path, settings=settings)
    savings = ran.json["savings"]
    assert (savings and savings["base"]["metrics"]["capital"]) == capital
    assert load_result(tmp_path).to_dict() == ran.json


KILLED = """
import os, sys
from skerry.app.cli import main
from skerry.framework.sizing.running.checkpoint import Checkpoint
from skerry.framework.sizing.running.state import SearchState

record, Checkpoint.due = SearchState.record, True

def record_and_die(search, *arguments):
    told = record(search, *arguments)
    if search.log.evaluations > 250:
        os._exit(99)  # at once, and with no clearing up
    return told

SearchState.record = record_and_die
main(sys.argv[1:])
"""


def test_killed_and_resumed_equals_left_alone(tmp_path):
    path, out = write_study(tmp_path), tmp_path / "out"
    words = ["size", str(path), "--json", *(f"--set={setting}" for setting in CONTINUOUS)]
    killed = subprocess.run([sys.executable, "-c", KILLED, *words, "--out", out], timeout=120)
    assert killed.returncode == 99
    assert [file.name for file in out.iterdir()] == ["checkpoint.zip"]

    changed = skerry(*words, "--out", out, "--resume", settings=["diesel.fuel_price=2"])
    assert changed.status == 2 and "the study has changed" in changed.err
    resumed = skerry(*words, "--out", out, "--resume")
    assert resumed.status == 0 and resumed.json == skerry(*words).json
    assert not (out / "checkpoint.zip").exists()

    assert "had finished" in skerry(*words, "--out", out, "--resume").err
    changed = skerry(*words, "--out", out, "--resume", settings=["diesel.fuel_price=2"])
    assert changed.status == 2 and "holds a finished run" in changed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sensitivity"], "sensitivity: there are no values"),
        (["size", "--resume"], "--resume: needs --out"),
        (["size", "--set=risk.seed=3"], "risk.seed: unknown key. Did you mean 'seeds'?"),
        (["size", "--set=search.require.lpsp.on=p90"], "on: there are no scenarios"),
        (["size", "--set=base_case.diesel.rating=3"], "base_case.diesel.rating: unknown key"),
        (["size", "--set=search.minimize=[1, 2]"], "search.minimize: 1 is not a metric"),
    ],
)
def test_bad_input(tmp_path, words, message):
    ran = skerry(words[0], write_study(tmp_path), *words[1:])
    assert (ran.status, ran.out) == (2, "") and message in ran.err


def test_the_example_shows_what_it_promises(root):
    smaller = [
        "risk.seeds=2",
        "battery.cost.capital=450",
        "sensitivity.diesel.fuel_price=[0.15, 1.2]",
    ]
    ran = skerry("sensitivity", root / "examples/planning.toml", settings=smaller)
    assert ran.status == 0 and "diesel gives way to pv + battery + diesel" in ran.out
    assert "8,320 designs priced, from 8,320 simulations" in ran.out
    assert "bound" not in ran.err and "alike" not in ran.err
