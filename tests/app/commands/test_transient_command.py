import json

import pandas as pd
import pytest

from skerry.app.cli import main

STUDY = """
format = 1
name = "<script>alert(1)</script>"
[components."<b>load"]
type = "load"
kw = [1, 1, 4, 2]
[components.battery]
type = "battery"
capacity_kwh = 50
[components.link]
type = "dc_link"
[components.diesel]
type = "diesel"
rated_kw = 5
maintenance = [{ start_hours = 0, duration_hours = 1 }]
failures = { mtbf_hours = 1e9, repair_hours = 5 }
[strategy]
type = "flatness"
[transient]
load_measured = false
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return str(tmp_path / "study.toml")


def answer(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_teganis_design_dips_as_the_closed_form_says_and_runs_a_year(root, capsys):
    example = root / "examples/tegani_dc_link.toml"
    dip = answer(capsys, "transient", example)
    assert dip["min_voltage_v"] == pytest.approx(397.7136, abs=1e-3)
    assert dip["time_of_min_s"] == pytest.approx(0.02 + 0.0111)
    assert dip["final_voltage_v"] == pytest.approx(400, abs=1e-3)
    flat = answer(capsys, "transient", example, "--set", "transient.load_measured=true")
    assert (flat["min_voltage_v"], flat["max_voltage_v"]) == pytest.approx((400, 400))
    assert answer(capsys, "simulate", example)["metrics"]["capital"] == pytest.approx(108_604)


def test_teganis_run_goes_through_charge_idle_and_discharge(root, tmp_path, capsys):
    run = answer(capsys, "transient", root / "examples/tegani_modes.toml", "--out", tmp_path)
    assert [spell["mode"] for spell in run["modes"]] == ["charge", "idle", "discharge", "idle"]
    assert [spell["from_s"] for spell in run["modes"]] == pytest.approx([0, 2, 3, 5], abs=0.01)
    assert run["recovered"] and not run["warnings"]
    table = pd.read_csv(tmp_path / "transient.csv", index_col="time_s")
    assert table["mode"][[0.5, 2.5, 4.0]].tolist() == ["charge", "idle", "discharge"]
    assert table["battery_kw"][[0.5, 2.5, 4.0]].tolist() == pytest.approx([-4, 0, 5], abs=1e-6)
    volts = table["battery_voltage_v"][[0.5, 4.0]].tolist()
    assert volts == pytest.approx([12 + 0.888 * 0.6, 11.556 + 0.744 * 0.6], abs=1e-3)


def test_a_link_that_is_still_falling_is_said_not_to_have_recovered(study, capsys):
    words = "--set", "battery.initial_soc=0.2", "--set", "transient.duration_s=0.6"
    run = answer(capsys, "transient", study, *words)
    assert run["final_voltage_v"] == pytest.approx(200)
    assert (run["collapsed_at_s"], run["recovered"]) == (None, False)
    assert "link_not_recovered" in [warning["code"] for warning in run["warnings"]]
    main(["transient", study, *words])
    assert "has not recovered" in capsys.readouterr().out


def test_at_chooses_the_moment_and_the_outages_of_the_file_apply(study, capsys):
    assert answer(capsys, "transient", study, "--at", "worst")["at"] == "2001-01-01 02:00:00"
    empty = "--set", "battery.initial_soc=0.2"
    assert answer(capsys, "transient", study, *empty, "--set", "transient.duration_s=1")[
        "collapsed_at_s"
    ] == pytest.approx(0.8)
    later = answer(capsys, "transient", study, *empty, "--at", "01-01 01:00")
    assert later["min_voltage_v"] == pytest.approx(400)


def test_out_gets_a_table_and_an_offline_plot_with_names_escaped(study, tmp_path, capsys):
    summary = answer(capsys, "transient", study, "--at", "worst", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/transient.csv", index_col="time_s")
    assert table["voltage_v"].idxmin() == pytest.approx(summary["time_of_min_s"])
    assert json.loads((tmp_path / "out/transient.json").read_text()) == summary
    page = (tmp_path / "out/transient.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page and "&lt;script&gt;alert" in page
    assert '"name":"&#60;b&#62;load"' in page
    assert "<script src=" not in page and len(page) > 1_000_000


def test_names_stay_text_in_the_table_and_notes_are_kept(study, tmp_path, capsys):
    dump = "components.@sum.type=dump_load"
    words = "--set", dump, "--set", "risk.seeds=2", "--out", tmp_path
    assert "[risk] is for searches" in answer(capsys, "transient", study, *words)["notes"][0]
    assert "[risk] is for searches" in (tmp_path / "transient.html").read_text(encoding="utf-8")
    assert "'@sum_kw" in pd.read_csv(tmp_path / "transient.csv")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "transient.step_s=0.05"], "at most 0.0015 s"),
        (["--set", "transient.duration=1"], "Did you mean 'duration_s'"),
        (["--engine", "compiled"], "only under SimPy"),
    ],
)
def test_bad_input_exits_with_2(study, capsys, words, message):
    assert main(["transient", study, *words]) == 2
    assert message in capsys.readouterr().err
