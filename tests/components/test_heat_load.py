import numpy as np
import pytest
from reference.bench import both_engines, run

from skerry.components import Diesel, DumpLoad, HeatLoad, Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, size


def diesel(**fields):
    return Diesel(**{"rated_kw": 40, "min_load": 0.5, "recovered_kw_per_kw": 0.5} | fields)


@both_engines
@pytest.mark.parametrize("minutes", [60, 15])
def test_recovered_heat_then_surplus_then_the_boiler(engine, minutes):
    heat = HeatLoad(kw=[30, 15, 5, 30, 30], step_minutes=minutes, heater_kw=12, heat_price=0.2)
    devices = {"dump": DumpLoad(), "heat": heat, "diesel": diesel()}
    result = run(devices, [40, 10, 10, 0, 0], [0, 0, 0, 50, 4], minutes=minutes, engine=engine)
    steps, metrics = result.timeseries, result.metrics
    assert steps.heat_recovered_kw.tolist() == pytest.approx([20, 10, 5, 0, 0])
    assert steps.heat_kw.tolist() == pytest.approx([0, -5, 0, -12, -4])
    assert steps.heat_boiler_kw.tolist() == pytest.approx([10, 0, 0, 18, 26])
    assert steps.dump_kw.tolist() == pytest.approx([0, -5, -10, -38, 0])
    assert metrics["heat.boiler_kwh"] == pytest.approx(54 / 5 * 8760)
    assert metrics["heat.heat_kwh"] == pytest.approx(110 / 5 * 8760)
    assert metrics.bills == pytest.approx(0.2 * 54 / 5 * 8760)
    assert metrics.load_kwh == pytest.approx(60 / 5 * 8760)


@both_engines
def test_heat_loads_share_the_recovered_heat(engine):
    devices = {
        "school": HeatLoad(daily_kw=30, heat_price=0.1),
        "houses": HeatLoad(daily_kw=5, count=2, heat_price=0.2),
        "diesel": diesel(rated_kw=20, count=2),
    }
    metrics = run(devices, [40, 40], engine=engine).metrics
    assert metrics["school.recovered_kwh"] == pytest.approx(15 * 8760)
    assert metrics["houses.recovered_kwh"] == pytest.approx(5 * 8760)
    assert metrics.bills == pytest.approx((0.1 * 15 + 0.2 * 5) * 8760)


def test_its_shape_is_a_loads():
    shape = {"daily_kw": list(range(24)), "monthly_factors": [2] * 12, "hourly_variability": 0.1}
    devices = {"heat": HeatLoad(heat_price=0.1, **shape), "twin": Load(**shape)}
    steps = run(devices, [0] * 48).timeseries
    assert np.array_equal(steps.heat_boiler_kw, -steps.twin_kw)


def test_the_base_case_keeps_its_boiler_and_needs_no_heater():
    devices = {
        "load": Load(kw=[30] * 24),
        "wind": ProfileSource(rated_kw=60, per_kw=[1] * 24),
        "heat": HeatLoad(daily_kw=25, heat_price=0.2, cost=Cost(capital=100)),
        "diesel": diesel(),
    }
    vary = {"heat.heater_kw": [0, 25, 50]}
    found = size(Problem(Plant(devices), economics=Economics(years=5), vary=vary), base_case=True)
    assert (found.best.design, found.best.metrics.bills) == ({"heat.heater_kw": 25}, 0)
    base = found.savings.base
    assert (base.design["heat.heater_kw"], base.metrics.capital) == (0, 0)
    assert base.metrics.bills == pytest.approx(0.2 * (25 - 15) * 8760)
