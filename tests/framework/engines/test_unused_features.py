"""A feature that a study does not use leaves no trace in its kernel."""

import re

import pytest

from skerry.components import Battery, Diesel, Load
from skerry.framework import Case, Plant, Site
from skerry.framework.engines.compiled import Compiled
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
