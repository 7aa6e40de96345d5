"""The commands of docs/papers.md run, on smaller searches, and give the findings that it states."""

import re
import runpy
import shlex

import pytest
from small_study import skerry

from skerry.app import load_study

SMALLER = {
    "gupta": ["search.vary.pv.count.step=20", "search.vary.wind.count=[0, 4, 12]"],
    "chen": ["search.evaluations=1500"],
}
ADVISED = {"--set battery.min_soc=0.7": ["unusual_value"]}
"""The warnings that the page announces."""


@pytest.fixture
def answers(root, monkeypatch):
    """The JSON of each of the page's commands for one study."""
    monkeypatch.chdir(root)
    page = (root / "docs/papers.md").read_text(encoding="utf-8")

    def run(name):
        for command in re.findall(rf"^skerry (\w+ examples/papers/{name}\.toml.*)", page, re.M):
            words = shlex.split(command.replace("--seeds 10", "--seeds 2"))
            ran = skerry(*words, "--json", settings=SMALLER.get(name, []))
            assert ran.status == 0, ran.err
            expected = next((codes for end, codes in ADVISED.items() if command.endswith(end)), [])
            assert [each["code"] for each in ran.json.get("warnings", [])] == expected
            yield ran.json

    return run


def feasible(answer):
    return {row["architecture"]: row for row in answer["architectures"] if row["feasible"]}


def test_ramoji(answers):
    comparison, sizing = answers("ramoji")
    ga, tlbo = (comparison["optimizers"][name]["median"] for name in ("ga", "tlbo"))
    assert ga == pytest.approx(tlbo, rel=0.002)
    costs = {name: row["metrics"]["npc"] for name, row in feasible(sizing).items()}
    expected = {"pv + wind + battery": 4652, "pv + battery": 6667, "wind + battery": 12_119}
    assert costs == pytest.approx(expected, rel=0.002)


def test_mahesh(answers):
    wide, narrow = answers("mahesh")
    hybrid, wind = (feasible(wide)[name] for name in ("pv + wind + battery", "wind + battery"))
    assert hybrid["design"]["battery.count"] < wind["design"]["battery.count"]
    assert hybrid["metrics"]["lcoe"] < wind["metrics"]["lcoe"]
    assert narrow["best"]["metrics"]["land_m2"] <= 11_000 < hybrid["metrics"]["land_m2"]


def test_tegani(answers):
    [answer] = answers("tegani")
    hybrid, solar = (feasible(answer)[name] for name in ("pv + wind + battery", "pv + battery"))
    assert hybrid["metrics"]["annualized_cost"] < solar["metrics"]["annualized_cost"]


@pytest.mark.parametrize(("modules", "controllers"), [(158, 47), (12, 4)])
def test_teganis_link_gives_the_controllers_of_his_table(root, modules, controllers):
    study = load_study(root / "examples/papers/tegani.toml", {"pv.count": modules})
    assert study.case.value("mppt.count") == controllers


def test_teganis_mean_day_leaves_load_unserved(root, capsys):
    runpy.run_path(str(root / "examples/papers/tegani_daily_balance.py"))
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    modules = [int(row[1]) for row in rows]
    assert modules == sorted(set(modules), reverse=True)
    assert min(float(row[-1].rstrip("%")) for row in rows) > 5


def test_gupta(answers):
    strategies, one, without_diesel = answers("gupta")
    following, cycling = (case["best"]["metrics"] for case in strategies["cases"])
    assert following["npc"] < cycling["npc"]
    assert following["generator_hours"] > cycling["generator_hours"]
    assert following["co2_kg"] < cycling["co2_kg"]
    assert one["best"]["metrics"]["strategy.sparing_hours"] > 1000
    assert without_diesel["best"]["architecture"] == "pv + wind + battery"


def test_guptas_rule_chooses_his_turbine(answers):
    [answer] = answers("gupta_turbine")
    assert any("chose BWC XL.1" in note for note in answer["notes"])


def test_chen(answers):
    limits, small_rotor, shallow, sunnier = answers("chen")
    bests = [case["best"] for case in limits["cases"]]
    costs = [best["metrics"]["capital"] for best in bests]
    assert costs == sorted(set(costs), reverse=True)
    assert bests[0]["design"]["wind"] == "large_rotor"
    capital = [each["best"]["metrics"]["capital"] for each in (small_rotor, shallow, sunnier)]
    assert [each > costs[0] for each in capital] == [True, True, False]
