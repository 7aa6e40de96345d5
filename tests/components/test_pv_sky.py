"""Trackers and the Perez sky, against PVWatts v8 as run by NREL-PySAM 7.1.1."""

import json

import numpy as np
import pytest
from reference.bench import june_days, output_kw

from skerry.components import PV
from skerry.framework import InputError, Site

TRACKED_KWH_M2 = {"greensboro": (2055.9, 1972.4), "sand_point": (1116.0, 1042.6)}
"""With backtracking, 60 degrees of rotation, albedo 0.2, and a ground coverage of 0.01 and 0.3."""


def on_plane(site, **fields):
    array = PV(rated_kw=1, derate=1, temperature_coefficient=0, transposition="perez", **fields)
    return array.profile(site).sum() * site.dt


@pytest.mark.parametrize("minutes", [60, 30])
@pytest.mark.parametrize("name", TRACKED_KWH_M2)
def test_perez_agrees_with_pvwatts(shared, name, minutes):
    theirs = json.loads((shared / "reference/sam_yield.json").read_text())[name]
    site = Site(weather=f"sample:{name}", step_minutes=minutes).resolve()
    assert on_plane(site) == pytest.approx(theirs["unshaded_poa_kwh_m2"], rel=1e-3)


@pytest.mark.parametrize("name", TRACKED_KWH_M2)
def test_a_tracker_agrees_with_pvwatts(name):
    site, (alone, in_rows) = Site(weather=f"sample:{name}").resolve(), TRACKED_KWH_M2[name]
    tracker = {"tracking": "single_axis"}
    assert on_plane(site, ground_coverage=0.01, **tracker) == pytest.approx(alone, rel=3e-3)
    # PVWatts also takes off the diffuse light that the next row hides.
    assert 1 < on_plane(site, **tracker) / in_rows < 1.025


def test_a_tracker_that_cannot_turn_is_a_fixed_array():
    site, plane = june_days().resolve(), {"rated_kw": 1, "tilt_deg": 20, "azimuth_deg": 160}
    locked = PV(tracking="single_axis", max_rotation_deg=0, **plane)
    assert np.allclose(locked.profile(site), PV(**plane).profile(site))


def test_what_cannot_take_effect_is_refused():
    with pytest.raises(InputError, match="ground_coverage: applies to a tracker"):
        PV(rated_kw=1, ground_coverage=0.3)
    for key, value in ("tracking", "single_axis"), ("transposition", "perez"):
        with pytest.raises(InputError, match=f"{key}: .* only on a plane"):
            output_kw(PV(rated_kw=1, **{key: value}), poa=500, temp_air=20)
