"""The table `[ride_through]`, from the study file to JSON, the stored result and the report."""

import json

import pytest
from small_study import skerry, write_study

from skerry.app import load_result
from skerry.app.report.page import figures

TABLE = '\n[ride_through]\nwithout = ["diesel"]\nhours = 12\n'


def test_the_best_design_has_the_ride_through_that_simulate_gives_it(tmp_path):
    study = write_study(tmp_path, more=TABLE)
    sized = json.loads(skerry("size", study, "--json", "--out", tmp_path / "out").out)
    settings = [w for a, x in sized["best"]["design"].items() for w in ("--set", f"{a}={x}")]
    simulated = json.loads(skerry("simulate", study, "--json", "--engine", "simpy", *settings).out)
    found = sized["ride_through"]
    assert found == simulated["ride_through"] | {"engine": "compiled"}
    assert found["starts"] == 24
    assert found["mean_hours"] == pytest.approx(sum(found["share_surviving"]))
    assert found["mean_hours"] > found["least_hours"]

    stored = load_result(tmp_path / "out")
    assert stored.ride_through.to_dict() == found
    charts = figures(stored)
    assert list(charts["ride_through"].data[0].y) == found["share_surviving"]
    by_hour = [row[0] for row in charts["ride_through_map"].data[0].z]
    assert by_hour == stored.ride_through.starts["hours"].tolist()


def test_the_terminal_says_what_is_lost(tmp_path):
    study = write_study(tmp_path, more=TABLE.replace('["diesel"]', "{ diesel = 1 }"))
    text = skerry("simulate", study, "--engine", "simpy").out
    assert "Ride-through without 1 unit of diesel" in text
    assert "Starts that last 12 hours" in text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace("diesel", "deisel"), "ride_through.without: there is no 'deisel'"),
        ("\n[ride_through]\n", "ride_through.without"),
    ],
)
def test_a_wrong_table_is_refused_before_the_search(tmp_path, table, message):
    ran = skerry("size", write_study(tmp_path, more=table))
    assert ran.status == 2
    assert "hut.toml" in ran.err and message in ran.err
