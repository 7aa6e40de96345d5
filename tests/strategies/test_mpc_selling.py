"""`mpc` gives stores a power of their own while it sells, and must not leave load unmet by that."""

from plants import lossless, sun
from pytest import approx

from skerry.components import Grid, Inverter, Load
from skerry.framework import Plant, simulate
from skerry.strategies import MPC


def test_a_store_serves_its_side_behind_a_full_inverter_while_the_other_side_exports():
    devices = {
        "load": Load(kw=[5] * 3, side="dc"),
        "battery": lossless(100, initial_soc=0.5),
        "inverter": Inverter(rated_kw=2, efficiency=1),
        "sun": sun([20] * 3, side="ac"),
        "grid": Grid(rated_kw=30, export_kw=30, buy_price=0.3, sell_price=0.1),
    }
    steps = simulate(Plant(devices, MPC(forecast="perfect", horizon_hours=2))).timeseries
    assert steps.unmet_kw.tolist() == [0] * 3
    assert steps.battery_kw.tolist() == approx([3] * 3)
