"""A grid's bill in its parts, beside the base case's, and its prices as maps."""

import numpy as np
import pytest
from pytest import approx

from skerry.app import load_result, load_study, save_result
from skerry.app.report import figures, write_report

STUDY = """
format = 1
[components.shop]
type = "load"
daily_kw = 10
[components.sun]
type = "profile_source"
rated_kw = 4
per_kw = [1, 1]
[components.grid]
type = "grid"
rated_kw = 50
demand_price = 744
monthly_fee = 372
[components.grid.buy_price]
weekday = PRICES
weekend = 0.1
""".replace("PRICES", str([0.125] + [0.375] * 23))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    (path := tmp_path_factory.mktemp("bills") / "study.toml").write_text(STUDY)
    return load_study(path)


@pytest.fixture(scope="module")
def result(study):
    return study.assess()


def test_each_part_of_the_bill_stands_beside_the_base_cases(study, result, tmp_path):
    """The series has two of January's 744 hours. The sun lowers the import from 10 kW to 6."""
    save_result(tmp_path, result)
    for outcome in result, load_result(tmp_path):
        drawn = figures(outcome, study)
        bars = drawn["bills"].data
        assert [part.name for part in bars] == ["Energy", "Demand", "Fees"] * 2
        assert [part.y[0] for part in bars] == approx([5, 20, 1, 3, 12, 1])
        assert [part.base[0] for part in bars] == approx([0, 5, 25, 0, 3, 15])
        peaks = {plant.name: plant.y for plant in drawn["peaks:grid"].data}
        assert peaks == {"Base case": (10,), "This design": (6,)}


def test_a_price_is_a_map_and_no_list_of_numbers(study, result, tmp_path):
    [cells] = figures(result, study)["price:grid:buy"].data
    assert cells.z[:2, 0].tolist() == [0.125, 0.375] and np.isfinite(cells.z).sum() == 2
    write_report(tmp_path / "report.html", study, result)
    page = (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]
    text = page.partition("<script")[0]
    assert "24 values, from 0.125 to 0.375" in text and "0.375, 0.375" not in text
