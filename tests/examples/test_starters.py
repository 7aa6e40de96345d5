"""The village and the retrofit, against figures worked by hand."""

import functools
from importlib import resources

import numpy as np
import pytest
from small_study import skerry

from skerry.app.study import load_study
from skerry.framework import simulate

STARTERS = resources.files("skerry.app.study").joinpath("starters")


@functools.cache
def result(name):
    return simulate(load_study(STARTERS / f"{name}.toml").case, engine="compiled")


def yearly(rate, years):
    """What 1 a year is worth today."""
    return (1 - (1 + rate) ** -years) / rate


def test_the_village():
    metrics, steps = result("village").metrics, result("village").timeseries
    every_day_kwh = 5.6 * 4.9 + 4 * 4.0 + 1.5 * 2.4 + 3 * 12
    assert metrics.load_kwh == pytest.approx(365 * every_day_kwh + 261 * 9 * 5.0)
    assert metrics.capital == pytest.approx(60_000 + 30_500 + 28_000 + 7_000 + 7_500)

    diesel_kw = steps.diesel_kw[steps.diesel_kw > 0]
    assert metrics.fuel_l == pytest.approx(
        np.interp(diesel_kw, [3, 6, 9, 12], [1.6, 2.3, 3.1, 4]).sum()
    )
    hours = len(diesel_kw)
    life = 15_000 / hours
    assert 10 < life < 20 and metrics["battery.energy_kwh"] / 0.96 / 80 < 4000 / 12
    running = 4000 + 15 * 35 + 1.5 * metrics.fuel_l + 0.04 * 12 * hours
    replacements = 28_000 / 1.08**12 + 7000 / 1.08**10 + 7500 / 1.08**life
    salvage = (30_500 * 5 / 25 + 28_000 * 4 / 12 + 7500 * (2 - 20 / life)) / 1.08**20
    npc = 133_000 + running * yearly(0.08, 20) + replacements - salvage
    assert metrics.npc == pytest.approx(npc)

    finance = skerry("simulate", STARTERS / "village.toml", "--json").json["finance"]
    sold_kwh = metrics.served_kwh * yearly(0.08, 20)
    assert finance["break_even_tariff"] == pytest.approx((npc - 60_000) / sold_kwh)
    assert finance["project_npv"] == pytest.approx(0.5 * sold_kwh + 60_000 - npc)


def test_the_retrofit():
    metrics, steps = result("retrofit").metrics, result("retrofit").timeseries
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    factors = np.array([1.4, 1.4, 1.3, 1.1, 0.9, 0.6, 0.5, 0.5, 0.7, 1, 1.2, 1.4])
    heat_kw = np.repeat(300 * factors, 24 * days)
    boiler_kwh = np.maximum(0, heat_kw - 0.5 * steps.diesel_kw + steps.heat_kw).sum()
    assert metrics.bills == pytest.approx(0.18 * boiler_kwh)
    assert (steps.diesel_sets.min(), metrics.unmet_kwh) == (1, 0)

    each_kw, hours = steps.diesel_kw / steps.diesel_sets, steps.diesel_sets.sum()
    fuel_l = (np.interp(each_kw, [75, 150, 225, 300], [27, 45, 64, 85]) * steps.diesel_sets).sum()
    assert metrics.fuel_l == pytest.approx(fuel_l)
    capital = 200 * 250 + 300 * 6000 + 200 * 700 + 150 * 500
    assert metrics.capital == pytest.approx(capital)

    first, life = 30_000 / (hours / 2), 80_000 / (hours / 2)
    assert first + life < 20 < first + 2 * life
    assert metrics["battery.energy_kwh"] / 0.96 / 200 < 5000 / 15
    replaced = [(540_000, first + life, life), (800_000, 8, 20), (90_000, 15, 15), (75_000, 15, 15)]
    renewal = 540_000 / 1.04**first + sum(
        price / 1.04**when - price * (1 - (20 - when) / years) / 1.04**20
        for price, when, years in replaced
    )
    upkeep = 200 * 5 + 500 * 120 + 200 * 10 + 0.025 * 300 * hours
    running = upkeep + 1.35 * fuel_l + 0.18 * boiler_kwh
    assert metrics.npc == pytest.approx(capital + running * yearly(0.04, 20) + renewal)


@pytest.mark.parametrize("name", ["village", "retrofit"])
def test_it_sizes_with_no_warning(name):
    ran = skerry("size", STARTERS / f"{name}.toml", "--json")
    assert (ran.status, ran.json["warnings"], ran.json["engine"]) == (0, [], "compiled")
    assert ran.json["best"]["metrics"]["npc"] <= result(name).metrics.npc
    assert [note.code for note in result(name).notes if note.level == "warning"] == []
