"""The designs that are nearly as good as the best, and the year in which a requirement fails."""

import itertools

import pytest
from plants import genset
from small_study import skerry, write_study

from skerry.app import load_result
from skerry.components import Load
from skerry.framework import Cost, Economics, InputError, Plant, Problem, size


def priced(**arguments):
    """The cost is 100 for each kW of the set and the fixed capital, and 10 kW are needed."""
    diesel = genset(10, fuel_price=0, cost=Cost(capital=100))
    vary = {
        "set.rated_kw": [9, 10, 10.1, 10.2, 10.3, 12],
        "economics.fixed_capital": [0, 10, 50],
        "strategy.type": ["load_following", "cycle_charging"],
    }
    usual = {"vary": vary, "require": {"lpsp": {"max": 0}}, "minimize": "capital"}
    return Problem(Plant({"load": Load(kw=[10] * 24), "set": diesel}), **usual | arguments)


def test_the_ranges_by_hand():
    """Within 2% of 1,000 are 10, 10.1 and 10.2 kW, and the first two with 10 more."""
    assert size(priced()).to_dict()["alternatives"] == {
        "within": 0.02,
        "count": 10,
        "ranges": {
            "set.rated_kw": [10, 10.2],
            "economics.fixed_capital": [0, 10],
            "strategy.type": ["load_following", "cycle_charging"],
        },
        "exact": True,
    }
    assert size(priced(), within=0).alternatives.count == 2
    assert not size(priced(), "ga", evaluations=12).alternatives.exact
    assert size(priced(require={"capital": {"max": 1}})).alternatives.count == 0
    with pytest.raises(InputError, match=r"within: .* Write 5% as 0\.05"):
        size(priced(), within=5)


def test_they_go_by_the_statistic_that_is_minimized():
    """At the worst price, 200 a kW, 10 more is worth only 0.05 kW."""
    risk = {"vary": {"set.cost.capital": [1, 200]}, "objective": "worst"}
    costs = [200 * kw + x for kw, x in itertools.product([10, 10.1, 10.2, 10.3], [0, 10, 50])]
    near = size(priced(risk=risk), within=0.026).alternatives
    assert near.count == 2 * sum(cost <= 2052 for cost in costs) == 14


def test_the_command_shows_and_stores_them_with_the_years(tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    settings = ["search.within=1", "hut.growth_per_year=0.01", "economics.years=3"]
    text = skerry("size", study, "--out", out, settings=settings).out
    stored = load_result(out)
    assert stored.alternatives.ranges["pv.rated_kw"] == [0, 40]
    assert "2 other feasible designs are within 100%" in text and "0 to 40" in text
    assert "may be more" not in text
    page = (out / "report.html").read_text("utf-8")
    assert "0 to 40" in page and "Year by year" in page
    heading, *rows = (line.split(",") for line in (out / "yearly.csv").read_text().splitlines())
    assert heading[:2] == ["year", "load_kwh"]
    expected = [(year, pytest.approx(87_600 * 1.01**year)) for year in range(3)]
    assert [(int(row[0]), float(row[1])) for row in rows] == expected
    assert [(row["year"], row["load_kwh"]) for row in stored.to_dict()["yearly"]] == expected


@pytest.mark.parametrize(
    ("on", "growths", "ending"),
    [
        (None, None, "is 0.25 at worst (in year 4, and first missed in year 3)"),
        ("worst", [0, 1], "(in year 4, with load.growth_per_year = 1, and first missed in year 3)"),
        ("mean", [0, 1], "is 0.125 at worst (in year 4, and first missed in year 3)"),
    ],
)
@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_requirement_that_fails_names_its_year(on, growths, ending, engine):
    """The load doubles each year from 1 kW. A set of 12 kW misses 4 of 16 kW in year 4."""
    plant = Plant({"load": Load(kw=[1] * 24, growth_per_year=1), "set": genset(12, fuel_slope=1)})
    require = {"lpsp": {"max": 0.01, "on": on}, "fuel_l": {"max": 8760 * 4.25, "on": on}}
    risk = growths and {"vary": {"load.growth_per_year": growths}}
    arguments = {"vary": {"set.rated_kw": [12]}, "require": require, "risk": risk, "engine": engine}
    unmet, fuel = size(Problem(plant, economics=Economics(years=5), **arguments)).best.failed
    assert unmet.endswith(ending.replace(", and first missed in year 3", ""))
    assert fuel.endswith(ending[ending.index("(") :])


@pytest.mark.parametrize(
    ("factors", "ending"),
    [([], "(in year 1)"), ([1, 0.5], "(in year 0, with the worst year of the series)")],
)
def test_a_year_of_the_series_is_told_from_one_of_the_project(factors, ending):
    """Only the second year of the series, with 12 kW, is too much for the set."""
    load = Load(kw=[5] * 8760 + [12] * 8760, step_minutes=60, scale_by_year=factors)
    plant, terms = Plant({"load": load, "set": genset(10)}), Economics(years=2)
    goal = {"vary": {"set.rated_kw": [10]}, "require": {"lpsp": {"max": 0}}}
    (failed,) = size(Problem(plant, economics=terms, **goal)).best.failed
    assert failed.endswith(ending)
