import json
import signal
import zipfile

import attrs
import pytest

from skerry.components import Diesel
from skerry.framework import InputError, Plant, Problem, registry, size
from skerry.framework.planning import sensitivity
from skerry.framework.sizing.running import checkpoint, drive, log, runs

NOISY = {"load.hourly_variability": 0.2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "checkpoint.zip"


def assert_same(a, b):
    assert a.to_dict() == b.to_dict()
    assert a.designs.equals(b.designs) and a.history.equals(b.history)


@pytest.mark.parametrize(
    ("continuous", "arguments", "search", "stops"),
    [
        (False, {}, {}, [32, 96]),
        (False, {"minimize": ["npc", "fuel_l", "lpsp"], "risk": {"seeds": 2}}, {}, [64]),
        (True, {}, {"optimizer": "pso", "evaluations": 900, "seed": 5}, [200, 600]),
        (True, {}, {}, [20_300]),
        (True, {"minimize": ["npc", "renewable_fraction"]}, {"evaluations": 600}, [200]),
    ],
    ids=["enumeration", "front with risk", "pso", "among the architectures", "nsga2"],
)
def test_stopped_and_resumed_equals_left_alone(
    problem_of, continuum, path, stop_after, monkeypatch, continuous, arguments, search, stops
):
    monkeypatch.setattr(drive, "CHUNK", 128 if continuous else 32)
    monkeypatch.setattr(log, "KEPT", 5000 if continuous else 20)
    monkeypatch.setattr(runs, "PER_VARIABLE", 100)
    problem = problem_of(NOISY, **arguments, **({"vary": continuum} if continuous else {}))
    alone = size(problem, **search)
    for n, stop in enumerate(stops):
        part = size(problem, **search, checkpoint=path, resume=n > 0, progress=stop_after(stop))
        assert part.interrupted and not part.proven and part.evaluations < alone.evaluations
    done = []
    resumed = size(
        problem, **search, checkpoint=path, resume=True, progress=lambda n, _: done.append(n)
    )
    assert_same(resumed, alone)
    assert done[0] > stops[-1]
    assert_same(size(problem, **search, checkpoint=path, resume=True), alone)


def test_sensitivity_resumes(problem_of, path, stop_after, monkeypatch):
    monkeypatch.setattr(drive, "CHUNK", 64)
    values = {"battery.min_soc": [0.1, 0.2]}
    sensitivity(problem_of(), values, checkpoint=path, progress=stop_after(1))
    resumed = sensitivity(problem_of(), values, checkpoint=path, resume=True)
    assert resumed.to_dict() == sensitivity(problem_of(), values).to_dict()
    with pytest.raises(InputError, match="the study has changed"):
        sensitivity(problem_of(), {"diesel.fuel_price": [0.1, 2]}, checkpoint=path, resume=True)


def test_ctrl_c_in_the_midst_of_logging_waits_for_it(problem_of, continuum, path, monkeypatch):
    problem, add = problem_of(vary=continuum), log.Log.add
    alone = size(problem, evaluations=500)

    def add_and_interrupt(self, *arguments):
        add(self, *arguments)
        signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(log.Log, "add", add_and_interrupt)
        assert size(problem, evaluations=500, checkpoint=path).interrupted
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert_same(size(problem, evaluations=500, checkpoint=path, resume=True), alone)


def test_the_checkpoint_of_an_enumeration_does_not_grow(problem_of, path, monkeypatch):
    monkeypatch.setattr(log, "KEPT", 100)
    size(problem_of(vary={"pv.rated_kw": {"min": 0, "max": 200, "step": 0.001}}), checkpoint=path)
    assert path.stat().st_size < 30_000
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("values", "arguments", "search", "message"),
    [
        ({"diesel.fuel_price": 1.0000001}, {}, {}, "the study has"),
        ({}, {"require": {"lpsp": {"max": 0.03}}}, {}, "the study has"),
        ({}, {"vary": {"pv.rated_kw": [0, 1]}}, {}, "the study has"),
        ({}, {"risk": {"seeds": 2}}, {}, "the study has"),
        ({}, {}, {"seed": 1}, "seed, evaluations or engine has"),
        ({}, {}, {"optimizer": "ga"}, "seed, evaluations or engine has"),
    ],
)
def test_a_changed_study_is_refused(problem_of, path, values, arguments, search, message):
    size(problem_of(), checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"cannot be resumed: .*{message} changed"):
        size(problem_of(values, **arguments), **search, checkpoint=path, resume=True)
    assert path.read_bytes() == before


def test_a_data_file_may_move_but_not_change(problem_of, path, tmp_path):
    def search(name, last, **arguments):
        (tmp_path / name).write_text("load_kw\n" + "20\n21\n" * 23 + f"20\n{last}\n")
        problem = problem_of({"load": {"kw": None, "file": tmp_path / name}}, **arguments)
        return size(problem, checkpoint=path, resume=path.exists())

    assert search("a.csv", 25).best == search("b.csv", 25, workers=2).best
    with pytest.raises(InputError, match="a data file has changed"):
        search("a.csv", 26)


def test_a_changed_plugin_is_refused(problem_of, path, tmp_path):
    def search(factor):
        (tmp_path / "mine.py").write_text(
            "from skerry.components import Diesel\n"
            "class Thirsty(Diesel):\n"
            f"    def fuel_l_per_h(self, power_kw): return {factor} * power_kw\n"
        )
        with registry.restored():
            registry.load_plugin(tmp_path / "mine.py")
            problem = problem_of({"diesel.type": "thirsty"})
            return size(problem, checkpoint=path, resume=path.exists())

    assert search(0.4).best == search(0.4).best
    with pytest.raises(InputError, match="a plugin or a class of your own has changed"):
        search(0.5)


THIRST = {"l_per_kwh": 0.3}


@attrs.define
class Global(Diesel):
    def fuel_l_per_h(self, power_kw):
        return THIRST["l_per_kwh"] * power_kw


def test_a_change_that_no_checksum_sees_shows_in_the_results(village, path, monkeypatch):
    plant = Plant({"load": village.plant.components["load"], "diesel": Global(rated_kw=30)})
    size(Problem(plant, vary={"diesel.rated_kw": [30, 40]}), checkpoint=path)
    monkeypatch.setitem(THIRST, "l_per_kwh", 0.4)
    with pytest.raises(InputError, match="now give other results"):
        size(Problem(plant, vary={"diesel.rated_kw": [30, 40]}), checkpoint=path, resume=True)


def test_a_missing_damaged_or_newer_checkpoint_gets_a_message(problem_of, path):
    problem = problem_of()
    with pytest.raises(InputError, match="no such file"):
        size(problem, checkpoint=path, resume=True)
    size(problem, checkpoint=path)
    whole = path.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in b"", b"hello", whole[:middle], flipped:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="it is damaged"):
            size(problem, checkpoint=path, resume=True)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps({"format": 3}))
    with pytest.raises(InputError, match="its format is 3"):
        size(problem, checkpoint=path, resume=True)


@pytest.mark.parametrize(("failures", "warned"), [(2, False), (1000, True)])
def test_a_failed_save_is_tried_again_and_never_costs_the_answer(
    problem_of, path, monkeypatch, caplog, failures, warned
):
    left = iter(range(failures))

    def fsync(_):
        if next(left, None) is not None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(checkpoint, "RETRY_AFTER_S", (0, 0))
    monkeypatch.setattr(checkpoint.os, "fsync", fsync)
    sizing = size(problem_of(), checkpoint=path)
    assert sizing.proven and path.exists() != warned
    assert ("checkpoint_not_saved" in [note.code for note in sizing.notes]) == warned
    assert caplog.text.count("No space left") == warned
