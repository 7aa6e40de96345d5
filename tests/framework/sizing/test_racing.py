"""A race finds what an enumeration finds, and reports only what it simulated in full."""

import attrs
import pytest
from pytest import approx

from skerry.components import Battery
from skerry.framework import CompileError, InputError, Problem, Range, size
from skerry.framework.planning import compare_optimizers, sensitivity
from skerry.framework.search import Space
from skerry.framework.sizing.running import runs, self_check
from skerry.framework.sizing.running.drive import drive
from skerry.framework.sizing.running.state import SearchState
from skerry.optimizers import Racing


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


def test_a_short_study_is_enumerated_unless_a_race_is_asked_for(problem, monkeypatch):
    monkeypatch.undo()
    assert size(problem).proven
    assert size(problem, Racing()).optimizer == "racing"


def test_auto_counts_designs_steps_years_scenarios_and_the_cost_of_a_step(problem, monkeypatch):
    def method(problem, most_work):
        monkeypatch.setattr(runs, "ENUMERATED_WORK", most_work)
        return SearchState(problem, runs.SearchOptions()).main.method

    assert method(problem, 0) == "racing"
    instructions = problem.evaluators[0].instructions
    work = 600 * (48 * 20 * 3 * instructions + runs.WORK_OF_A_DESIGN)
    assert 30 < instructions < 300
    assert (method(problem, work), method(problem, work - 1)) == ("exhaustive", "racing")


@pytest.mark.parametrize(
    ("arguments", "evaluations", "reason"),
    [
        ({}, None, "one scenario and at most two years that differ"),
        ({"minimize": ["npc", "fuel_l"]}, None, "not a front"),
        ({"vary": {"pv.rated_kw": Range(0, 9)}}, None, "the range of pv.rated_kw has no step"),
        ({"vary": {"pv.rated_kw": Range(0, 500_000, 1)}}, None, "it has 500,001 designs"),
        ({"engine": "simpy"}, None, "it runs under SimPy"),
        ({}, 1, "tries all 2 designs, and `evaluations` is 1"),
    ],
)
def test_a_race_that_is_impossible_is_refused_by_name(village, arguments, evaluations, reason):
    problem = Problem(village, **{"vary": {"pv.rated_kw": [0, 9]}} | arguments)
    with pytest.raises(InputError, match=f"optimizer: 'racing' cannot search .*{reason}"):
        size(problem, "racing", evaluations=evaluations)


def test_only_size_runs_a_race(problem):
    with pytest.raises(InputError, match=r"'racing' cannot search .* a sensitivity study"):
        sensitivity(problem, {"diesel.fuel_price": [1, 2]}, optimizer="racing")
    with pytest.raises(InputError, match=r"'racing' .* only `size` can use it"):
        compare_optimizers(problem, ["racing"])
    with pytest.raises(InputError, match="seed: must be at least 0"):
        size(problem, "racing", seed=-1)


def test_the_seed_decides_which_dropped_designs_are_checked(problem):
    def checked(seed):
        drive([search := SearchState(problem, runs.SearchOptions("racing", seed=seed))])
        return search.log.ranked().points.tolist()

    assert checked(1) == checked(1) != checked(2)


def test_a_neighbour_is_one_step_away_or_of_any_other_category():
    space = Space({"x": Range(0, 9, 1), "kind": list("abcd")})
    found = {(int(n) // 4, int(n) % 4) for n in self_check.neighbours(space, 9 * 4)}
    assert found - {(9, 0)} == {(8, 0), (9, 1), (9, 2), (9, 3)}


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_rehearse_gives_the_engine_as_it_did_in_883cdad(village, grid, engine):
    assert Problem(village, vary=grid, engine=engine).rehearse(["npc"]) == engine


def test_rehearse_adds_the_meters_that_it_reads(village, grid):
    Problem(village, vary=grid).rehearse(["lpsp"], meters := set())
    assert ("", "unmet_kwh") in meters


def test_an_estimate_needs_the_first_year_and_the_last(problem):
    with pytest.raises(InputError, match="years: must be a whole number of at least 2, not 1"):
        problem.scores(problem.space.upper, years=1)


@pytest.mark.parametrize("stop_at", [0, 2, -2])
def test_a_stopped_race_has_an_answer_and_resumes_to_the_same_end(problem, tmp_path, stop_at):
    batches = []
    alone = size(problem, progress=lambda *_: batches.append(len(batches) + 1))
    rounds = batches[stop_at]
    countdown = iter(range(rounds - 1, -1, -1))

    def stop(done, planned):
        if not next(countdown):
            raise KeyboardInterrupt

    stopped = size(problem, checkpoint=tmp_path / "c", progress=stop)
    assert stopped.interrupted
    assert stopped.best.metrics.npc == approx(problem(stopped.best.design).npc)
    resumed = size(problem, checkpoint=tmp_path / "c", resume=True)
    assert resumed.designs.equals(alone.designs)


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
