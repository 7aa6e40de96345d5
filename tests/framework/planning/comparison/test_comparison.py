import json

import attrs
import pytest
from small_study import skerry, write_study

from skerry.components import Battery, Diesel, Load
from skerry.framework import InputError, Plant, registry, simulate
from skerry.framework.testing import compare
from skerry.strategies import Combined, CycleCharging, LoadFollowing

PLANT = Plant(
    {
        "load": Load(kw=[10, 30, 20, 5] * 3),
        "battery": Battery(capacity_kwh=60),
        "diesel": Diesel(rated_kw=40),
    },
    CycleCharging(setpoint_soc=0.3),
)
PLUGIN = """
import attrs
from skerry.framework import Strategy

@attrs.define
class FlatOut(Strategy):
    def dispatch(self, bus, dt):
        bus.run_generators(1e9)

@attrs.define
class Elsewhere(Strategy):
    def dispatch(self, bus, dt):
        bus.command("flywheel", 1.0)

@attrs.define
class Slip(Strategy):
    def dispatch(self, bus, dt):
        bus.run_generators(1 / 0)
"""


def test_every_strategy_runs_with_the_settings_that_it_shares():
    comparison = compare(PLANT)
    assert set(comparison.results) == set(registry.registered("strategies")) - {"mpc"}
    for name, strategy in (
        ("cycle_charging", PLANT.strategy),
        ("combined", Combined(setpoint_soc=0.3)),
    ):
        alone = simulate(attrs.evolve(PLANT, strategy=strategy)).metrics
        assert comparison.results[name].metrics == alone
        assert comparison.table.loc[name, "fuel_l"] == alone.fuel_l
    assert comparison.table.operating_cost.is_monotonic_increasing


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        (["frugall"], "Did you mean 'frugal'"),
        ([LoadFollowing], "neither a name nor an object"),
        ([LoadFollowing(), LoadFollowing()], "two are called load_following"),
        ([], "there is none"),
    ],
)
def test_bad_strategies_are_refused(strategies, message):
    with pytest.raises(InputError, match=message):
        compare(PLANT, strategies=strategies)


def test_the_command_includes_plugins_and_names_those_that_cannot_run(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    study, out = write_study(tmp_path), tmp_path / "out"
    ran = skerry("compare", study, "--json", "--plugin", tmp_path / "mine.py", "--out", out)
    assert ran.status == 0
    strategies = ran.json["strategies"]
    assert strategies["flat_out"]["generator_hours"] == pytest.approx(8760)
    assert 0 < ran.json["lower_bound"] <= min(s["operating_cost"] for s in strategies.values())
    assert ran.json["lower_bound"] < ran.json["best_schedule"]
    assert strategies["flat_out"]["distance"] > strategies["cycle_charging"]["distance"] >= 0
    assert "best_schedule,distance" in (out / "comparison.csv").read_text()
    assert "elsewhere is left out: the plant has no device 'flywheel'" in ran.err
    assert "slip is left out: ZeroDivisionError" in ran.err
    assert json.loads((out / "comparison.json").read_text()) == ran.json
    assert len((out / "comparison.csv").read_text().splitlines()) == len(strategies) + 1


def test_the_command_prints_a_table_of_the_strategies_asked_for(tmp_path):
    ran = skerry("compare", write_study(tmp_path), "--strategy", "frugal", "--engine", "compiled")
    assert ran.status == 0
    assert "frugal" in ran.out
    assert "combined" not in ran.out
    assert "the best schedule found serves the whole load for" in ran.out
    assert "No strategy can serve the whole load for less than" in ran.out
