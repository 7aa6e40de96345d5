"""Against Microgrids.py, at hourly steps and with no minimum load, where its model is ours."""

import json

import microgrids
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plants import ENGINES
from pytest import approx

from skerry.components import Battery, Diesel, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, simulate


def plant_of(load, sources, storage, generator):
    """Our plant for Microgrids.py's parameters. `sources` has each one's series beside them."""
    parts = {"load": Load(file=load)}
    for name, (series, source) in sources.items():
        cost = Cost(
            capital=source["investment_price"],
            om_per_year=source["om_price"],
            life_years=source["lifetime"],
        )
        parts[name] = ProfileSource(file=series, rated_kw=source["power_rated"], cost=cost)
    parts["battery"] = Battery(
        capacity_kwh=storage["energy_rated"],
        charge_efficiency=1 - storage["loss_factor"],
        discharge_efficiency=1 / (1 + storage["loss_factor"]),
        min_soc=storage["SoC_min"],
        initial_soc=storage["SoC_ini"],
        max_charge_rate=storage["charge_rate"],
        max_discharge_rate=storage["discharge_rate"],
        life_cycles=storage["lifetime_cycles"],
        cost=Cost(
            capital=storage["investment_price"],
            om_per_year=storage["om_price"],
            life_years=storage["lifetime_calendar"],
        ),
    )
    parts["diesel"] = Diesel(
        rated_kw=generator["power_rated"],
        min_load=0,
        life_hours=generator["lifetime_hours"],
        cost=Cost(capital=generator["investment_price"], om_per_hour=generator["om_price_hours"]),
        **{key: generator[key] for key in ("fuel_intercept", "fuel_slope", "fuel_price")},
    )
    return Plant(parts)


def assert_same(metrics, stats, npc, lcoe):
    names = {
        "unmet_hours": "shed_hours",
        "unmet_kwh": "shed_energy",
        "longest_outage_hours": "shed_duration_max",
        "generator_hours": "gen_hours",
        "fuel_l": "gen_fuel",
        "dump_kwh": "spilled_energy",
    }
    for ours, theirs in names.items():
        assert getattr(metrics, ours) == approx(stats[theirs], rel=1e-9, abs=1e-7), ours
    assert (metrics.npc, metrics.lcoe) == approx((npc, lcoe), rel=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["default", "stressed"])
def test_ouessant(shared, name, engine):
    known = json.loads((shared / "reference/ouessant_microgrids.json").read_text())[name]
    table, given = pd.read_csv(shared / "reference/ouessant_series.csv"), known["inputs"]
    series = {"Solar": table.pv_cf.to_numpy(), "Wind": table.wind_cf.to_numpy()}
    sources = {key: (series[key], source) for key, source in given["nondispatchables"].items()}
    plant = plant_of(table.load_kw.to_numpy(), sources, given["storage"], given["generator"])
    result = simulate(plant, None, Economics(years=25, discount_rate=0.05), engine=engine)
    assert_same(result.metrics, known["stats"], known["costs"]["npc"], known["costs"]["lcoe"])
    diesel = known["costs"]["generator"]
    for kind in "replacement", "om", "fuel", "salvage":
        assert result.costs.loc["diesel", kind] == approx(diesel[kind], rel=1e-9)


@given(st.integers(0, 2**32))
def test_random_plants(seed):
    rng = np.random.default_rng(seed)
    draw, hours = rng.uniform, np.arange(8760)
    load = 60 + 30 * np.sin(hours / 3.8) + draw(0, 20, 8760)
    wind = np.clip(np.sin(hours / draw(5, 40)) + draw(-0.3, 0.3, 8760), 0, 1)
    source = {
        "power_rated": draw(10, 300),
        "investment_price": draw(500, 4000),
        "om_price": draw(0, 90),
        "lifetime": draw(8, 35),
    }
    storage = {
        "energy_rated": draw(10, 900),
        "investment_price": draw(100, 600),
        "om_price": draw(0, 20),
        "lifetime_calendar": draw(4, 30),
        "lifetime_cycles": 1e6,  # it counts cycles at the terminals, so let the calendar bind
        "charge_rate": draw(0.1, 2),
        "discharge_rate": draw(0.1, 2),
        "loss_factor": draw(0, 0.15),
        "SoC_min": draw(0, 0.4),
        "SoC_ini": draw(0.4, 1),
    }
    generator = {
        "power_rated": draw(10, 130),
        "fuel_intercept": draw(0, 0.1),
        "fuel_slope": draw(0.2, 0.35),
        "fuel_price": draw(0.5, 3),
        "investment_price": draw(200, 900),
        "om_price_hours": draw(0, 0.05),
        "lifetime_hours": draw(5000, 40_000),
    }
    years, rate = int(rng.integers(5, 35)), draw(0, 0.12)
    stats, costs = microgrids.simulate(
        microgrids.Microgrid(
            microgrids.Project(years, rate, 1.0),
            load,
            microgrids.DispatchableGenerator(**generator),
            microgrids.Battery(**storage),
            {"wind": microgrids.WindPower(capacity_factor=wind, **source)},
        )
    )
    plant = plant_of(load, {"wind": (wind, source)}, storage, generator)
    result = simulate(plant, None, Economics(years=years, discount_rate=rate), engine="compiled")
    assert_same(result.metrics, vars(stats), costs.npc, costs.lcoe)
