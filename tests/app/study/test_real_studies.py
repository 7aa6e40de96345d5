import json
import runpy

import pytest
from small_study import skerry

from skerry.app import load_study

STRESSED = [
    "diesel.rated_kw=900",
    "diesel.fuel_intercept=0.08",
    "battery={max_charge_rate=0.25, max_discharge_rate=0.25, min_soc=0.2, initial_soc=0.5}",
]


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize(("case", "settings"), [("default", []), ("stressed", STRESSED)])
def test_ouessant_agrees_with_microgrids(shared, engine, case, settings):
    folder = shared / "reference"
    peer = json.loads((folder / "ouessant_microgrids.json").read_text())[case]
    words = ("simulate", folder / "ouessant.toml", "--json", "--engine", engine)
    answer = skerry(*words, settings=settings).json
    expected = {
        "npc": peer["costs"]["npc"],
        "lcoe": peer["costs"]["lcoe"],
        "unmet_hours": peer["stats"]["shed_hours"],
        "generator_hours": peer["stats"]["gen_hours"],
    }
    assert answer["engine"] == engine
    assert {key: answer["metrics"][key] for key in expected} == pytest.approx(expected, rel=1e-9)


def test_ouessant_is_sized_to_the_best_known(shared):
    answer = skerry("size", shared / "reference" / "ouessant.toml", "--json").json
    assert answer["best"]["metrics"]["lcoe"] <= 0.1907
    assert answer["best"]["metrics"]["lpsp"] <= 0.01


def test_sand_point_proves_a_winner_inside_its_ranges(root):
    study = load_study(root / "examples" / "sand_point.toml")
    sizing = study.size()
    assert (sizing.engine, sizing.proven, sizing.feasible) == ("compiled", True, True)
    assert len(sizing.designs[["npc", "lpsp"]].drop_duplicates()) >= 100_000
    for address, variable in study.search.vary.items():
        if address != "strategy.type":
            assert variable["min"] < sizing.best.design[address] < variable["max"]


def test_the_python_example_is_the_same_study(root, monkeypatch, capsys):
    from skerry import framework

    size = framework.size
    monkeypatch.setattr(framework, "size", lambda problem: size(problem, "ga", evaluations=64))
    ours = runpy.run_path(str(root / "examples" / "sand_point.py"), run_name="__main__")["problem"]
    assert "The best of 64 designs" in capsys.readouterr().out
    theirs = load_study(root / "examples" / "sand_point.toml").problem()
    assert ours.case.owners == theirs.case.owners
    assert ours.space.variables == theirs.space.variables
    assert (ours.minimize, ours.limits) == (theirs.minimize, theirs.limits)
