"""A feature that a study does not use leaves no trace in its kernel."""

import re

import pytest

from skerry.components import Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import Case, Plant, Site
from skerry.framework.engines.compiled import Compiled
from skerry.framework.engines.compiler import Slot
from skerry.framework.engines.parts import resolve_site
from skerry.framework.engines.prepared import PreparedPlant

PLANT = Plant({"load": Load(kw=[5, 9]), "b": Battery(capacity_kwh=9), "d": Diesel(rated_kw=9)})


def instructions(values, meters=(("d", "fuel_l"), ("", "shortage_kwh"))):
    plant = Case(PLANT).with_values(values).plant
    kernel = Compiled(PreparedPlant.of(plant, resolve_site(plant, Site())), meters=meters).kernel
    return re.split(r"head\d+:", kernel.machine_code.text)[-1].count("\n")


@pytest.mark.parametrize(
    "feature",
    [
        {"load.reserve_fraction": 0.1},
        {"d.min_run_hours": 2},
        {"d.count": 2},
        {"b.self_discharge_per_day": 0.01},
        {"b.failures": {"mtbf_hours": 2, "repair_hours": 1}},
    ],
    ids=lambda feature: next(iter(feature)),
)
def test_a_feature_is_compiled_only_when_used(feature):
    assert instructions({}) < instructions(feature)


def test_a_meter_is_kept_only_when_asked_for():
    assert instructions({}) < instructions({}, meters=None)


def sized(**changes):
    """The instructions of a step in a search of all the sizes of PV, wind, battery and diesel."""
    devices = {
        "load": Load(kw=[5, 9], reserve_fraction=changes.pop("reserve", 0.0)),
        "pv": ProfileSource(rated_kw=9, per_kw=[0.2, 0.4]),
        "wind": ProfileSource(rated_kw=9, per_kw=[0.5, 0.1]),
        "b": Battery(capacity_kwh=9, life_cycles=6000),
        "d": Diesel(rated_kw=9, life_hours=15_000),
    }
    plant = Plant(devices | changes)
    prepared = PreparedPlant.of(plant, resolve_site(plant, Site()))
    sizes = {"pv": "rated_kw", "wind": "count", "b": "capacity_kwh", "d": "rated_kw"}
    columns = [Slot(prepared.devices[name], field) for name, field in sizes.items()]
    meters = [("", "load_kwh"), ("", "unmet_kwh"), ("b", "wear"), ("d", "wear"), ("d", "fuel_l")]
    return Compiled(prepared, columns, meters=meters).kernel.instructions


@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({}, 48),
        ({"reserve": 0.1}, 57),
        ({"inverter": Inverter(rated_kw=9)}, 88),
        ({"inverter": Inverter(rated_kw=9), "reserve": 0.1}, 96),
    ],
    ids=["simple", "reserve", "inverter", "both"],
)
def test_the_step_of_a_simple_plant_stays_short(changes, most):
    assert sized(**changes) <= most
