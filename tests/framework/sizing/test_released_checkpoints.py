"""Checkpoints that earlier releases wrote give the answer of a search left alone."""

import io
import shutil
import zipfile
from pathlib import Path

import attrs
import numpy as np
import pytest

from skerry.app import load_study
from skerry.framework import InputError, parameter
from skerry.framework.sizing.running import fingerprint, runs

FOLDER = Path(__file__).parent / "checkpoints_of_883cdad"
FINE = ["search.vary.pv.rated_kw={ min = 0, max = 100 }"]
SETTINGS = {
    "enumeration": [],
    "pso": [*FINE, "search.optimizer=pso", "search.evaluations=400"],
    "auto": FINE,
    "nsga2": [
        *FINE,
        'search.minimize=["npc", "fuel_l"]',
        "search.optimizer=nsga2",
        "search.evaluations=300",
    ],
    "sensitivity": ["sensitivity.diesel.fuel_price=[0.1, 2]"],
}


def search(name, *settings, **running):
    study = load_study(FOLDER / "study.toml", [*SETTINGS[name], *settings])
    return (study.size_each if name == "sensitivity" else study.size)(workers=1, **running)


def resume(name, path):
    """The codes of the notes that resuming adds, and the evaluations after its first round."""
    done = []
    resumed = search(name, checkpoint=path, resume=True, progress=lambda n, _: done.append(n))
    alone = search(name)
    assert resumed.to_dict() | {"notes": []} == alone.to_dict() | {"notes": []}
    return [note.code for note in resumed.notes if note not in alone.notes], done[0]


def copy(name, folder):
    return shutil.copy(FOLDER / f"{name}.zip", folder)


@pytest.mark.parametrize(
    ("name", "next_done"), [("enumeration", 126), ("pso", 288), ("auto", 288), ("sensitivity", 252)]
)
def test_it_carries_on_where_it_stopped(tmp_path, name, next_done):
    assert resume(name, copy(name, tmp_path)) == ([], next_done)


@pytest.mark.parametrize(
    ("most_work", "method", "added"),
    [(0, "racing", []), (1e12, "exhaustive", ["evaluated_afresh"])],
)
def test_a_race_of_2e2acad_carries_on_unless_it_is_short_enough_to_enumerate(
    tmp_path, monkeypatch, most_work, method, added
):
    monkeypatch.setattr(runs, "ENUMERATED_WORK", most_work)
    folder = FOLDER.with_name("checkpoints_of_2e2acad")
    study = load_study(folder / "study.toml")
    resumed = study.size(checkpoint=shutil.copy(folder / "race.zip", tmp_path), resume=True)
    alone = study.size()
    assert (resumed.optimizer, resumed.best.design) == (method, alone.best.design)
    codes = {note.code for note in resumed.notes} - {note.code for note in alone.notes}
    assert sorted(codes) == added


def test_an_optimizer_that_goes_another_way_starts_afresh(tmp_path):
    assert resume("nsga2", copy("nsga2", tmp_path))[0] == ["evaluated_afresh"]


@pytest.mark.parametrize("name", ["enumeration", "pso", "sensitivity"])
def test_corrected_figures_are_evaluated_afresh(tmp_path, name):
    """The figures that differ are those of the worse designs only, as a correction may have it."""
    with zipfile.ZipFile(FOLDER / f"{name}.zip") as old:
        members = {member: old.read(member) for member in old.namelist()}
    table = np.load(io.BytesIO(members["0/table.npy"]))
    table[3, -1] += 1
    np.save(changed := io.BytesIO(), table)
    with zipfile.ZipFile(tmp_path / "old.zip", "w") as new:
        for member, data in (members | {"0/table.npy": changed.getvalue()}).items():
            new.writestr(member, data)
    assert resume(name, tmp_path / "old.zip")[0] == ["evaluated_afresh"]


@pytest.mark.parametrize(
    ("name", "setting", "what"),
    [
        ("enumeration", "diesel.fuel_price=1.1", "the study"),
        ("pso", "search.evaluations=401", "evaluations or engine"),
        ("auto", "search.seed=1", "evaluations or engine"),
    ],
)
def test_a_changed_study_is_refused(tmp_path, name, setting, what):
    with pytest.raises(InputError, match=f"{what} has changed"):
        search(name, setting, checkpoint=copy(name, tmp_path), resume=True)


def test_a_new_field_counts_only_when_it_is_given():
    def model(**fields):
        cls = attrs.make_class("Thing", {"size": parameter(1.0), **fields})
        cls.__module__ = "skerry.components.thing"
        return cls

    later = model(share=parameter(0.5), links=parameter(attrs.Factory(dict)))
    things = model()(size=2), later(size=2), later(size=2, links={"a": 1}), later(size=2, share=1)
    old, same, *changed = (fingerprint._checksum(thing, {}) for thing in things)
    assert same == old and old not in changed
