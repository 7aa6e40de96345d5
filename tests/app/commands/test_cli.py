import contextlib
import csv
import errno
import io
import os
import subprocess
import sys
from importlib.metadata import version
from unittest import mock

import pytest
from small_study import skerry, write_study

from skerry.app import load_result, load_study
from skerry.app.cli import main
from skerry.app.text.words import percent

SIMPY = ("--engine", "simpy", "--workers", "1")

PLUGIN = """
import os, attrs
from skerry.framework import parameter, register
from skerry.optimizers import Exhaustive
from skerry.strategies import LoadFollowing

print("loaded")

@register("noisy")
@attrs.define
class Noisy(LoadFollowing):
    divisor: float = parameter(1.0, unit="1/h")

    def start(self, bus, dt):
        super().start(bus, dt)
        os.write(1, b"started" * int(1 / self.divisor))

@register("impatient")
@attrs.define
class Impatient(Exhaustive):
    def search(self, space, budget, rng):
        yield space.upper[None]
        raise KeyboardInterrupt
"""


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path)


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    return tmp_path / "plugin.py"


def in_a_process(*words, **environment):
    command = [sys.executable, "-X", "importtime", "-m", "skerry.app", *map(str, words)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | environment
    )


def test_simulate_gives_null_for_an_undefined_value(path):
    nothing = ["pv.count=0", "battery.count=0", "diesel.count=0"]
    ran = skerry("simulate", path, "--json", settings=nothing)
    assert (ran.status, ran.json["engine"]) == (0, "simpy")
    assert (ran.json["metrics"]["lpsp"], ran.json["metrics"]["lcoe"]) == (1, None)
    assert all(f": {note}\n" in ran.err for note in ran.json["notes"])
    assert "undefined per kWh" in skerry("simulate", path, settings=nothing).out


def test_the_summary_puts_the_answer_first_and_keeps_names_as_text(tmp_path):
    path = write_study(tmp_path, ("components.battery", 'components."[/bold]"'), ("Hut", "[red]x"))
    best = load_study(path).size("simpy", 1).best
    text = skerry("size", path, *SIMPY).out
    parts = ["[red]x", "[/bold]", "pv.rated_kw", f"{best.metrics.npc:,.0f}", "Reliability", "Fuel"]
    places = [text.index(part) for part in [*parts, "Costs", "each architecture"]]
    assert places == sorted(places)


def test_a_share_is_not_rounded_to_all_or_nothing():
    assert [percent(x) for x in (0, 4e-6, 0.99996, 1)] == ["0%", "0.0004%", "99.996%", "100%"]


def test_nothing_feasible(path):
    ran = skerry("size", path, *SIMPY, settings=["diesel.rated_kw=1"])
    assert ran.status == 3
    assert "lpsp must be at most 0.01, but is" in ran.err
    assert "Nearest design" in ran.out
    assert "pv.rated_kw  20" in ran.out  # 40 kW leaves as much of the night unmet, and costs more


def test_ctrl_c_shows_and_saves_the_best_so_far(path, plugin, tmp_path):
    words = ("--plugin", plugin, "--out", tmp_path / "out", "--json", *SIMPY)
    ran = skerry("size", path, *words, settings=["search.optimizer=impatient"])
    assert ran.status == 130
    assert ran.json["best"]["design"] == {"pv.rated_kw": 40, "diesel.rated_kw": 12}
    assert load_result(tmp_path / "out").interrupted
    assert "Without --resume, this run replaces it" in skerry("size", path, *words).err


@pytest.mark.parametrize(
    ("place", "saved"),
    [
        ("skerry.framework.sizing.verification.check_winner", set()),
        (
            "skerry.app.report.page.render_report",
            {"result.json", "timeseries.csv", "yearly.csv", "designs.csv"},
        ),
    ],
)
def test_ctrl_c_after_the_search_says_what_is_kept(path, tmp_path, place, saved):
    out = tmp_path / "out"
    with mock.patch(place, side_effect=KeyboardInterrupt):
        ran = skerry("size", path, "--out", out)
    assert ran.status == 130 and "Stopped. To carry on, give the same command with" in ran.err
    assert {file.name for file in out.iterdir()} == {*saved, "checkpoint.zip"}
    assert ("without a report" in ran.err) == bool(saved)


def test_out_holds_the_results_and_the_report(path, tmp_path):
    out = tmp_path / "new" / "out"
    ran = skerry("size", path, "--out", out, "--json", *SIMPY)
    files = {"result.json", "timeseries.csv", "yearly.csv", "report.html"}
    assert {file.name for file in out.iterdir()} == {*files, "designs.csv"}
    assert str(out / "report.html") in ran.err
    assert load_result(out).to_dict() == ran.json
    assert skerry("simulate", path, "--out", out).status == 0
    assert {file.name for file in out.iterdir()} == files
    rows = list(csv.DictReader((out / "timeseries.csv").read_text().splitlines()))
    assert {"time", "pv_kw", "battery_soc", "unmet_kw"} <= rows[0].keys()
    assert [float(row["pv_kw"]) for row in rows[7:9]] == [0, 8]


def test_nothing_that_a_plugin_prints_reaches_the_json(path, plugin):
    done = in_a_process("simulate", path, "--json", "--plugin", plugin, "--set", "strategy=noisy")
    assert (done.returncode, done.stdout[0], done.stdout[-2:]) == (0, "{", "}\n")
    assert all(word in done.stderr and word not in done.stdout for word in ("loaded", "started"))


def test_an_exception_in_user_code_keeps_its_traceback(path, plugin):
    with pytest.raises(ZeroDivisionError):
        skerry("simulate", path, "--plugin", plugin, settings=["strategy={type='noisy',divisor=0}"])


def test_help_and_a_fault_in_a_study_import_nothing_heavy(path):
    def imported(done):
        return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}

    helped = in_a_process("--help")
    assert all(name in helped.stdout for name in ("new", "simulate", "size", "list", "inspect"))
    assert "argparse" in imported(helped)
    assert "numpy" not in imported(helped)
    refused = in_a_process("size", path, "--set", "search.vary.pv.rated_kw=[-1]")
    assert refused.returncode == 2
    assert not imported(refused) & {"pandas", "pvlib", "scipy", "plotly", "llvmlite", "rich"}


def test_version():
    assert skerry("--version")[:2] == (0, f"skerry {version('skerry')}\n")


def test_list_shows_a_plugins_fields(plugin):
    listing = skerry("list", "--json", "--plugin", plugin).json
    assert listing["strategies"]["noisy"]["fields"]["divisor"]["unit"] == "1/h"
    assert listing["components"]["battery"]["fields"]["capacity_kwh"]["required"]
    assert listing["optimizers"]["ga"]["fields"]["population"]["default"] > 1
    assert "divisor[1/h]" in skerry("list", "--plugin", plugin).out
    assert "load_step_kw" in skerry("list", "transient").out
    assert "Minimum state of charge" in skerry("list", "Battery").out
    assert "Did you mean 'battery'" in skerry("list", "batery").err


def test_a_new_study_sizes_as_it_stands_and_is_never_overwritten(tmp_path):
    path = tmp_path / "x.toml"
    assert skerry("new", path).status == 0
    ran = skerry("size", path, "--json")
    assert (ran.status, ran.json["proven"]) == (0, True)
    assert "bound" not in ran.err
    head, wind = path.read_text().split("below.\n# [")
    path.write_text(f"{head}\n[" + wind.replace("\n# ", "\n"))
    assert "wind.count" in load_study(path).search.vary
    assert skerry("new", path).status == 2
    assert "\n[components.wind]" in path.read_text()


def test_inspect(path):
    words = ("inspect", path.parent / "day.csv", "--kind", "load", "--unit", "W")
    found = skerry(*words, "--column", "load_kw", "--step-minutes", "30", "--json").json
    assert (found["rows"], found["energy_kwh"], found["peak_kw"]) == pytest.approx((24, 0.12, 0.01))
    assert "load_kw" in skerry(*words, "--column", "1").out
    assert skerry(*words, "--column", "none").status == 2
    assert "5.072" in skerry("inspect", "sample:sand_point", "--timezone", "-9").out


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_terminal_that_cannot_spell_a_name(tmp_path, encoding):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding)
    with contextlib.redirect_stdout(terminal):
        assert main(["simulate", str(write_study(tmp_path, ("Hut", "岛")))]) == 0
    assert terminal.buffer.getvalue().startswith(rb"\u5c9b: simulated")


def test_results_are_saved_when_the_reader_of_both_streams_has_left(path, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "skerry.app", "simulate", path, "--out", tmp_path / "out"]
    done = subprocess.run(command, stdout=writer, stderr=writer, timeout=120)
    os.close(writer)
    assert done.returncode == 0
    assert (tmp_path / "out/report.html").exists()


def test_results_are_saved_when_the_answer_cannot_be_printed(path, tmp_path, capsys):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left")

    with contextlib.redirect_stdout(Full()):
        assert main(["simulate", str(path), "--out", str(tmp_path / "out")]) == 2
    assert "standard output: cannot be written: No space left" in capsys.readouterr().err
    assert load_result(tmp_path / "out").metrics.lpsp == 0


def test_streams_that_were_closed_from_the_start(path):
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(None):
        assert main(["size", str(path), *SIMPY]) == 0


def test_a_tilde_is_the_home_folder(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert skerry("new", "~/x.toml").status == skerry("simulate", path, "--out=~/out").status == 0
    assert {file.name for file in (tmp_path / "home").iterdir()} == {"x.toml", "out"}


def test_check_takes_settings(tmp_path):
    path = write_study(tmp_path, ("rated_kw = 12", ""))
    assert "--set diesel.rated_kw=VALUE" in skerry("check", path).err
    settings = ["diesel.rated_kw=12", "pv=null", "battery=null"]
    assert "diesel (diesel): passed" in skerry("check", path, settings=settings).out
    assert skerry("check", "diesel", settings=settings).status == 2


def test_a_strategys_name_stays_text_in_a_comparison(path, plugin, tmp_path):
    plugin.write_text(PLUGIN.replace('"noisy"', '"-noisy"'))
    ran = skerry("compare", path, "--plugin", plugin, "--strategy=-noisy", "--out", tmp_path)
    assert ran.status == 0, ran.err
    assert "\n'-noisy," in (tmp_path / "comparison.csv").read_text()
