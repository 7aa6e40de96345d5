"""The starters `tower` and `factory`."""

import pytest
from pytest import approx

from skerry.app import load_study


def starter(root, name, *settings):
    return load_study(root / "app" / "study" / "starters" / f"{name}.toml", settings)


@pytest.mark.parametrize("name", ["tower", "factory"])
def test_it_is_sized_with_no_warning(root, name):
    answer = starter(root, name).size(workers=1)
    assert answer.feasible and answer.savings.npc_saved > 0
    assert [note for note in answer.notes if note.level == "warning"] == []


def test_the_factory_pays_for_the_peak_that_backup_holds_it_to(root):
    """The battery alone holds two hours of 300 kW to 220, and its 80 kW pass the inverter."""
    settings = "pv.rated_kw=0", "works.hourly_variability=0", "grid.available=1"
    result = starter(root, "factory", *settings).simulate("compiled")
    assert result.timeseries.grid_kw.max() == approx(220)
    free = starter(root, "factory", *settings, "grid.demand_price=0").simulate("compiled")
    assert result.metrics.bills - free.metrics.bills == approx(12 * 18 * 220 / 0.9)
