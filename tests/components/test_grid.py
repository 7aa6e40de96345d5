"""The grid's bill, against SAM, a published benchmark and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from plants import ENGINES, genset, lossless, run, sun

from skerry.app import load_study
from skerry.components import Grid, Inverter, Load
from skerry.framework import Failures, InputError, Plant, Site, simulate
from skerry.framework.core.fields import build
from skerry.framework.planning import assess

approx = pytest.approx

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


def test_the_solar_home_follows_the_published_rule(shared):
    folder = shared / "reference" / "solar_home"
    result, published = (
        load_study(folder / "study.toml").simulate(),
        pd.read_csv(folder / "series.csv"),
    )
    assert result.metrics.bills / 365 == approx(0.5633069230769231, rel=1e-9)
    np.testing.assert_allclose(result.timeseries.grid_kw, published.rule_grid_kw, atol=1e-5)
    stored_kwh = 8 * result.timeseries.battery_soc
    np.testing.assert_allclose(stored_kwh[:-1], published.rule_stored_kwh[1:], atol=1e-5)


def dated(kw, start):
    return Load(file=pd.Series(kw, pd.date_range(start, periods=len(kw), freq="h"), dtype=float))


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize("minutes", [60, 20])
def test_it_competes_with_a_generator_on_the_price_of_energy_alone(minutes):
    grid = Grid(rated_kw=8, buy_price=[0.2, 0.4] * 12, demand_price=50, monthly_fee=900)
    steps = run([5, 5, 12, 12], step_minutes=minutes, grid=grid, diesel=genset(10)).timeseries
    assert steps.grid_kw[:: 60 // minutes].tolist() == approx([5, 0, 8, 2])
    assert steps.diesel_kw[:: 60 // minutes].tolist() == approx([0, 5, 4, 10])


def test_imports_are_neither_fuel_nor_renewable_and_exports_are_limited():
    grid = Grid(rated_kw=20, export_kw=3, buy_price=0.2, sell_price=0.1, co2_kg_per_kwh=0.5)
    metrics = run([10, 10], grid=grid, pv=sun([0, 15])).metrics
    assert metrics.fuel_l == metrics.generator_kwh == metrics.generator_hours == 0
    assert metrics.renewable_fraction == approx(0.5)
    found = [metrics[key] for key in ("grid.bought_kwh", "grid.sold_kwh", "dump_kwh", "co2_kg")]
    assert found == approx([4380 * kw for kw in (10, 3, 2, 0.5 * 10)])
    assert metrics.operating_cost == approx(4380 * (2 - 0.3))


def test_surplus_is_curtailed_when_selling_would_cost_money():
    grid = Grid(rated_kw=5, export_kw=5, buy_price=0.2, sell_price=[0.1, -0.1] * 12)
    assert run([1, 1], grid=grid, pv=sun([3, 3])).timeseries.grid_kw.tolist() == [-2, 0]


def test_the_fee_is_paid_for_each_calendar_month_even_in_a_blackout():
    load = dated([1] * 24 * (31 + 29 + 31), "2020-01-01")
    grid = Grid(rated_kw=5, buy_price=0, monthly_fee=25, available={"monthly": [1, 0] * 6})
    result = simulate(Plant({"load": load, "grid": grid}))
    assert result.monthly_bills["grid"].tolist() == approx([25, 25, 25])
    assert result.timeseries.unmet_kw.sum() == 24 * 29


@pytest.mark.parametrize("zero", [{"rated_kw": 0}, {"rated_kw": 5, "count": 0}])
def test_no_connection_pays_and_earns_nothing(zero):
    grid = Grid(export_kw=5, buy_price=0.2, sell_price=0.1, monthly_fee=25, **zero)
    result = simulate(Plant({"load": Load(kw=[1, 1]), "pv": sun([3, 0]), "grid": grid}))
    assert result.metrics.bills == result.timeseries.grid_kw.abs().max() == 0


@pytest.mark.parametrize("count", [1, 2])
def test_each_month_of_several_years_has_its_own_peak(count):
    """The warm-up for the idle store begins in the middle of the last month, which is highest."""
    times = pd.date_range("2021-01-01", "2022-12-31 23:00", freq="h")
    peaks = (times.year - 2021) * 12 + times.month
    load_kw = np.where((times.day % 14 == 0) & (times.hour == 9), peaks, 0.5)
    devices = {
        "load": dated(load_kw, times[0]),
        "grid": Grid(rated_kw=30 / count, count=count, buy_price=0, demand_price=10),
        "battery": lossless(1, max_discharge_rate=0),
    }
    result = simulate(Plant(devices), engine="compiled")
    assert result.monthly_bills["grid"].tolist() == approx([10 * kw for kw in range(1, 25)])
    assert result.metrics.bills == approx(10 * 300 / 2)


@pytest.mark.parametrize("minutes", [60, 15])
def test_part_of_a_month_pays_its_part(minutes):
    grid = Grid(rated_kw=9, buy_price=0, demand_price=10, monthly_fee=30)
    result = run(dated([4] * 24 + [2] * 48, "2021-06-30"), step_minutes=minutes, grid=grid)
    assert result.monthly_bills["grid"].tolist() == approx([70 / 30, 50 * 2 / 31])


def test_a_blackout_stops_import_and_export(tmp_path):
    path = tmp_path / "grid.csv"
    rows = [f"2021-03-01 0{hour}:00,{up}" for hour, up in enumerate([1, 0, 1, 0])]
    path.write_text("\n".join(["time,up", *rows]))
    for available in {"file": str(path), "column": "up"}, [1, 0] * 12:
        grid = Grid(rated_kw=5, export_kw=5, buy_price=0.2, available=available)
        steps = run([2] * 4, grid=grid, pv=sun([0, 0, 3, 3])).timeseries
        assert steps.grid_kw.tolist() == [2, 0, -1, 0]


def test_random_blackouts_take_their_share_of_the_time():
    grid = Grid(rated_kw=5, buy_price=0.2, failures=Failures(mtbf_hours=27, repair_hours=3))
    result = simulate(Plant({"load": Load(daily_kw=[1] * 24), "grid": grid}), engine="compiled")
    assert result.metrics.lpsp == approx(0.1, abs=0.025)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"buy_price": [0.2] * 23}, "buy_price: must have 24 values, not 23. Give"),
        ({"sell_price": [0.1] * 23 + [0.3], "export_kw": 1}, "sell_price: .* 23:00.* Lower it"),
        ({"available": 0.9}, "available: must hold only 0 and 1"),
        *[({key: 1}, f"{key}: unknown key") for key in ("fuel_price", "min_load", "must_run")],
    ],
)
def test_bad_input_is_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        grid = build(Grid, {"rated_kw": 5, "buy_price": 0.2} | fields)
        simulate(Plant({"load": Load(kw=[1] * 24), "grid": grid}))


def test_what_would_not_take_effect_is_noted():
    devices = {"load": Load(kw=[1, 1]), "grid": Grid(rated_kw=5, buy_price=0.2, sell_price=0.1)}
    assert codes(simulate(Plant(devices))) == {"short_series", "no_effect"}
    devices |= {"inverter": Inverter(rated_kw=5), "diesel": genset(5, side="dc")}
    assert "supply_on_both_sides" in codes(simulate(Plant(devices)))


def test_the_base_case_enlarges_generators_but_never_the_grid():
    devices = {
        "load": Load(kw=[10, 10]),
        "pv": sun([6, 6]),
        "grid": Grid(rated_kw=4, buy_price=0.2),
    }
    base = assess(Plant(devices)).savings.base
    assert (base.architecture, base.metrics.lpsp) == ("grid", approx(0.6))
    assert base.failed and "grid.rated_kw" not in base.design
    base = assess(Plant(devices | {"diesel": genset(2)})).savings.base
    assert (base.design["diesel.rated_kw"], base.metrics.lpsp) == (approx(6, abs=0.011), 0)
    assert "grid.rated_kw" not in base.design


class Taxed(Grid):
    def bill_per_hour(self, power_kw):
        return super().bill_per_hour(power_kw) + 0.4 * max(power_kw, 0.0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("cls", "fuel_l"), [(Grid, 0), (Taxed, 0.25 * 10 * 8760)])
def test_a_subclass_competes_at_the_price_of_its_own_bill(engine, cls, fuel_l):
    devices = {
        "load": Load(kw=[10, 10]),
        "grid": cls(rated_kw=20, buy_price=0.1),
        "diesel": genset(20, fuel_slope=0.25),
    }
    assert simulate(Plant(devices), engine=engine).metrics.fuel_l == approx(fuel_l)
