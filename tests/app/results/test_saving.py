"""A results folder holds one whole run, whatever goes wrong while it is written."""

import errno
import os
import tempfile
import threading
from pathlib import Path

import pytest
from small_study import skerry, write_study

from skerry.app import Study, load_result, load_study, save_result
from skerry.app.report import page
from skerry.framework import InputError
from skerry.framework.core import files

SIMPY = ("--engine", "simpy", "--workers", "1")
DENIED = PermissionError(errno.EACCES, "Permission denied")


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(files, "RETRIES_S", (0,))
    monkeypatch.setattr(page, "render_report", lambda _, outcome: repr(outcome).encode())


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path)


@pytest.fixture
def out(path):
    """A folder with a finished search, and a file of the user's."""
    out = path.with_name("out")
    assert skerry("size", path, "--out", out, *SIMPY).status == 0
    (out / "notes.txt").write_text("mine")
    return out


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def refuse(monkeypatch, method, when, error=DENIED):
    real = getattr(Path, method)

    def refusing(self, *arguments, **options):
        if when(self, *arguments):
            raise error
        return real(self, *arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


@pytest.mark.parametrize("room", range(3))
def test_a_full_disk_leaves_the_old_run_and_the_answer_is_printed(path, out, monkeypatch, room):
    before, opened = contents(out), []

    def is_full(file, mode="r", *_):
        opened.extend([file] * ("w" in mode))
        return "w" in mode and len(opened) > room

    refuse(monkeypatch, "open", is_full, OSError(errno.ENOSPC, "No space left on device"))
    monkeypatch.setattr(Path, "write_bytes", lambda file, _: file.open("wb").close())
    monkeypatch.setattr(Path, "write_text", lambda file, *_, **__: file.open("w").close())
    ran = skerry("simulate", path, "--out", out, "--json")
    assert (ran.status, ran.json["metrics"]["lpsp"]) == (2, 0)
    assert "Make room on the disk" in ran.err
    assert ".skerry" not in ran.err
    assert contents(out) == before


@pytest.mark.parametrize("name", ["designs.csv", "report.html", "result.json", "timeseries.csv"])
def test_a_file_that_is_opened_during_the_run_leaves_the_old_run(path, out, monkeypatch, name):
    before = contents(out)
    refuse(monkeypatch, "replace", lambda source, target: out / name in (source, target))
    ran = skerry("simulate", path, "--out", out)
    assert ran.status == 2
    assert f"{out / name}: cannot be written" in ran.err
    assert "close it" in ran.err
    assert contents(out) == before


def test_ctrl_c_among_the_renames_leaves_the_old_run(path, out, monkeypatch):
    def is_last(source, target):
        return target == out / "timeseries.csv" and source.parent.name != files.LOCK

    before = contents(out)
    refuse(monkeypatch, "replace", is_last, KeyboardInterrupt())
    assert skerry("simulate", path, "--out", out).status == 130
    assert contents(out) == before


def test_a_search_that_could_not_be_saved_is_resumed(path, out, monkeypatch):
    words = "size", path, "--out", out, *SIMPY, "--set=diesel.fuel_price=2"
    with monkeypatch.context() as patch:
        refuse(patch, "replace", lambda source, _: source == out / "designs.csv")
        assert "--resume" in skerry(*words).err
    ran = skerry(*words, "--resume", "--json")
    assert load_result(out).to_dict() == ran.json


def test_a_second_run_waits_for_the_first(path, out, monkeypatch):
    study = load_study(path)
    first, second = study.size("simpy", 1), study.with_settings(["pv.rated_kw=3"]).simulate()
    rival, real = threading.Thread(target=save_result, args=(out, second)), Path.replace

    def replace(source, target):
        moved = real(source, target)
        if target == out / "designs.csv" and rival.ident is None:
            rival.start()
            rival.join(0.5)
        return moved

    monkeypatch.setattr(Path, "replace", replace)
    save_result(out, first)
    rival.join()
    assert load_result(out).metrics == second.metrics
    assert set(contents(out)) == {"result.json", "timeseries.csv", "yearly.csv", "notes.txt"}


def test_a_run_that_was_killed_while_saving_does_not_block_the_next(path, out, monkeypatch):
    monkeypatch.setattr(files, "ABANDONED_S", 0.0)
    (out / files.LOCK).mkdir()
    (out / "result.json").rename(out / files.LOCK / "result.json")
    assert skerry("simulate", path, "--out", out).status == 0
    assert set(contents(out)) == {
        "result.json",
        "timeseries.csv",
        "yearly.csv",
        "report.html",
        "notes.txt",
    }


def test_a_report_that_cannot_be_drawn_does_not_cost_the_results(path, out, monkeypatch):
    def fail(*_):
        raise InputError("day.csv: no such file.")

    monkeypatch.setattr(page, "render_report", fail)
    ran = skerry("simulate", path, "--out", out, "--json")
    assert (ran.status, load_result(out).to_dict()) == (2, ran.json)
    assert not (out / "report.html").exists()


def test_a_locked_file_is_found_before_the_search(path, out, monkeypatch):
    refuse(
        monkeypatch, "open", lambda file, mode="r", *_: file.name == "designs.csv" and "+" in mode
    )
    monkeypatch.setattr(Study, "size", lambda *_, **__: pytest.fail("searched"))
    ran = skerry("size", path, "--out", out)
    assert ran.status == 2
    assert "designs.csv: cannot be written" in ran.err
    assert "close it" in ran.err


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tries = []
    refuse(monkeypatch, "open", lambda file, *_: tries.append(file) or True)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("may retry for hours"))
    with pytest.raises(InputError, match="Permission denied"):
        files.prepare_folder(tmp_path)
    assert (len(tries), os.listdir(tmp_path)) == (1, [])  # noqa: PTH208


def test_a_checkpoint_that_cannot_be_deleted_is_left(path, out, monkeypatch):
    refuse(monkeypatch, "unlink", lambda file, *_: file.name == "checkpoint.zip")
    ran = skerry("size", path, "--out", out, *SIMPY)
    assert ran.status == 0
    assert "checkpoint.zip could not be deleted" in ran.err
