"""The grid's bill, against SAM, a published benchmark and cases worked by hand."""

import numpy as np
import pytest
from plants import ENGINES, sun

from skerry.components import Grid, Load
from skerry.framework import Plant, Site, simulate

PEAK_RATE = {"weekday": [0.12] * 16 + [0.30] * 5 + [0.12] * 3, "weekend": 0.12}


def sam_plant(has_pv, **fields):
    day, hour = np.divmod(np.arange(8760), 24)
    load_kw = 20 + 10 * np.sin(2 * np.pi * (hour - 12) / 24) + day % 7
    pv_kw = np.maximum(0, np.sin(np.pi * (hour - 6) / 12)) * (
        70 - 30 * np.cos(2 * np.pi * day / 365)
    )
    tariff = {"buy_price": PEAK_RATE, "sell_price": 0.05, "monthly_fee": 25}
    devices = {"load": Load(kw=load_kw), "grid": Grid(rated_kw=99, export_kw=99, **tariff | fields)}
    return Plant(devices | ({"pv": sun(pv_kw.tolist())} if has_pv else {}))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("has_pv", "demand_price", "bill"), [(False, 0, 31_826.06), (True, 10, 13_980.50 + 4_320)]
)
def test_the_bill_is_sams_to_the_cent(engine, minutes, has_pv, demand_price, bill):
    """The bills are those of the utility rate model of NREL-PySAM 7.1.1."""
    plant = sam_plant(has_pv, demand_price=demand_price)
    result = simulate(plant, Site(step_minutes=minutes), engine=engine)
    assert result.metrics.bills == pytest.approx(bill, abs=0.005)
    assert result.monthly_bills["grid"].sum() == pytest.approx(bill, abs=0.005)
