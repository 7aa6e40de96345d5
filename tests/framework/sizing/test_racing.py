"""A race finds what an enumeration finds, and reports only what it simulated in full."""

import attrs
import pytest
from pytest import approx

from skerry.components import Battery
from skerry.framework import CompileError, InputError, Problem, Range, size
from skerry.framework.sizing.running import runs


@pytest.fixture
def problem(village, grid, monkeypatch):
    monkeypatch.setattr(runs, "ENUMERATED_WORK", 0)
    changes = {"load.growth_per_year": 0.02, "load.hourly_variability": 0.1}
    case = village.with_values(
        changes | {"battery.fade_per_year": 0.03, "battery.life_cycles": 2000}
    )
    vary = grid | {"pv.rated_kw": Range(0, 240, 10), "diesel.rated_kw": [0, 30, 40, 50]}
    return Problem(case, vary=vary, require={"lpsp": {"max": 0.01}}, risk={"seeds": 3})


def rows(answer):
    return {row.architecture: row.design for row in answer.architectures if row.feasible}


def test_a_race_finds_each_architectures_winner_and_does_not_claim_a_proof(problem):
    raced, listed = size(problem), size(problem, "exhaustive")
    assert (raced.optimizer, raced.proven, listed.proven) == ("racing", False, True)
    assert (rows(raced), raced.evaluations) == (rows(listed), 600)
    assert "raced" in {note.code for note in raced.notes}
    both = raced.designs.merge(listed.designs, on=list(problem.space.names))
    assert len(both) == len(raced.designs) < 600 / 3
    assert both.npc_x.tolist() == both.npc_y.tolist()


def test_a_short_study_is_still_enumerated(problem, monkeypatch):
    monkeypatch.undo()
    assert size(problem).proven


def test_an_estimate_needs_the_first_year_and_the_last(problem):
    with pytest.raises(InputError, match="years: must be a whole number of at least 2, not 1"):
        problem.scores(problem.space.upper, years=1)


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_stopped_race_has_an_answer_and_resumes_to_the_same_end(problem, tmp_path, rounds):
    countdown = iter(range(rounds - 1, -1, -1))

    def stop(done, planned):
        if not next(countdown):
            raise KeyboardInterrupt

    stopped = size(problem, checkpoint=tmp_path / "c", progress=stop)
    assert stopped.interrupted
    assert stopped.best.metrics.npc == approx(problem(stopped.best.design).npc)
    resumed = size(problem, checkpoint=tmp_path / "c", resume=True)
    assert resumed.designs.equals(size(problem).designs)


def test_a_race_on_a_cluster_is_the_same(problem):
    distributed = pytest.importorskip("distributed")
    options = {
        "processes": False,
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": None,
    }
    with distributed.Client(n_workers=1, threads_per_worker=2, **options) as client:
        assert size(problem, client=client).designs.equals(size(problem).designs)


LEAK = {"share": 0.0}


@attrs.define
class Leaking(Battery):
    def condition(self, year, age_years):
        return 1 - LEAK["share"] * (year == 7 and not hasattr(age_years, "__len__"))


def test_every_year_of_a_users_class_is_checked_under_simpy(village, monkeypatch):
    monkeypatch.setitem(LEAK, "share", 0.5)
    case = village.with_values({"battery": Leaking(capacity_kwh=100, life_cycles=900)})
    with pytest.raises(CompileError, match="SimPy gives"):
        size(Problem(case, vary={"battery.capacity_kwh": [50, 100]}))
