import csv
import json
import math

import attrs
import numpy as np
import pandas as pd
import pytest
from small_study import write_study

from skerry.app import load_result, load_study, save_result
from skerry.app.results.store import storable
from skerry.framework import InputError
from skerry.framework.core.files import write_atomically

NAMES = ["=1+1", "'=1+1", " @x", "-1", "+a", "NA", "007", "", 'a,"b";\n=c', "Île"]


@pytest.fixture
def study(tmp_path):
    products = ", ".join(f"{{ name = {json.dumps(name)}, fuel_price = 2 }}" for name in NAMES)
    more = f'diesel = [{products}]\n"=1+1.cost.salvage" = [true, false]'
    rename = ("components.battery", 'components."=1+1"')
    quote = ("diesel.rated_kw", '"diesel.rated_kw"')
    settings = ["search.vary.pv.rated_kw=[0]"]
    return load_study(write_study(tmp_path, rename, quote, more=more), settings)


def assert_same(a, b):
    assert type(a) is type(b) or isinstance(a, np.generic)
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif attrs.has(type(a)):
        assert_same(attrs.astuple(a, recurse=False), attrs.astuple(b, recurse=False))
    elif isinstance(a, tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(a, b)


def test_a_sizing_comes_back_exactly_and_its_names_stay_text(study, tmp_path):
    sizing = study.size("simpy", 1)
    save_result(tmp_path / "out", sizing, study)
    assert_same(sizing, load_result(tmp_path / "out"))
    with (tmp_path / "out" / "designs.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert "'=1+1.cost.salvage" in rows[0]
    escaped = [f"'{name}" for name in NAMES[:5]] + NAMES[5:]
    assert {row["diesel"] for row in rows} == set(escaped)
    assert ",'=1+1_kw," in (tmp_path / "out" / "timeseries.csv").read_text()
    record = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (record["format"], record["inputs"]) == (3, study.inputs())
    assert record["versions"]["numpy"] == np.__version__


def test_undefined_values_come_back(study, tmp_path):
    result = study.with_settings({f"{n}.count": 0 for n in ("pv", "=1+1", "diesel")}).simulate()
    assert math.isnan(result.metrics.lcoe)
    save_result(tmp_path / "out", result)
    assert_same(result, load_result(tmp_path / "out"))


def test_another_kind_of_outcome(tmp_path):
    @attrs.frozen
    class Sweep:
        points: pd.DataFrame
        values: np.ndarray

        def to_dict(self):
            return {}

    columns = {"x": [0.1 + 0.2, np.nan, -np.inf], "curve": [[[1, 2]], "a.csv", None]}
    sweep = storable(Sweep, "points")(pd.DataFrame(columns), np.array([[1.5, np.nan]]))
    save_result(tmp_path, sweep)
    assert_same(sweep, load_result(tmp_path))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("timeseries.csv", "8.0", "9.0", "timeseries.csv: is missing, or was changed"),
        ("result.json", '"format": 3', '"format": 4', "has format 4"),
        ("result.json", '["Result"', '["Popen"', "is damaged"),
        ("result.json", "{", "", "is damaged"),
    ],
)
def test_a_changed_result_is_refused(study, tmp_path, file, old, new, message):
    save_result(tmp_path, study.simulate())
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        load_result(tmp_path)


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_atomically(tmp_path / "a.txt") as new:
        new.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
