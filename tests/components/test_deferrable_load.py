import numpy as np
import pytest
from reference.bench import both_engines, lossless, run

from skerry.components import DeferrableLoad, Diesel, DumpLoad


@both_engines
def test_it_comes_after_storage_and_before_the_dump(engine):
    devices = {
        "dump": DumpLoad(),
        "pump": DeferrableLoad(rated_kw=4, hours_per_day=12),
        "battery": lossless(give_kw=5, take_kw=3),
        "diesel": Diesel(rated_kw=10),
    }
    steps = run(devices, [1] * 6, [0, 4, 5, 20, 20, 20], engine=engine).timeseries
    assert steps.battery_kw.tolist() == pytest.approx([1, -3, -3, -3, -3, -3])
    assert steps.pump_kw.tolist() == pytest.approx([0, 0, -1, -4, -4, -3])
    assert steps.pump_backlog_kwh.tolist() == pytest.approx([2, 4, 5, 3, 1, 0])
    assert steps.dump_kw.tolist() == pytest.approx([0, 0, 0, -12, -12, -13])
    assert not steps.diesel_kw.any()


@both_engines
@pytest.mark.parametrize("minutes", [60, 20])
def test_work_that_waits_too_long_is_lost(engine, minutes):
    pump = DeferrableLoad(rated_kw=4, hours_per_day=6, wait_days=0.5, count=2)
    source_kw = np.repeat([0, 50], 24 * 60 // minutes)
    metrics = run({"pump": pump}, 0 * source_kw, source_kw, minutes=minutes, engine=engine).metrics
    assert metrics.deferrable_unmet_kwh == pytest.approx(24 * 365 / 2)
    assert metrics.deferrable_kwh == pytest.approx(72 * 365 / 2)
    assert metrics.unmet_kwh == 0


@pytest.mark.parametrize("minutes", [60, 20])
def test_it_catches_up_as_fast_as_its_rating_allows(minutes):
    pump = DeferrableLoad(rated_kw=4, hours_per_day=6)
    steps = run({"pump": pump}, [0] * 3, [0, 50, 50], minutes=minutes).timeseries
    assert steps.pump_kw.tolist() == pytest.approx([0, -2, -1])


@both_engines
@pytest.mark.parametrize("minutes", [60, 20])
def test_a_generator_serves_only_what_can_wait_no_longer(engine, minutes):
    pump = DeferrableLoad(rated_kw=4, hours_per_day=12, wait_days=0.125, serve_when_due=True)
    source_kw = np.repeat([0, 0, 0, 0, 0, 9, 9, 9], 60 // minutes)
    devices = {"pump": pump, "diesel": Diesel(rated_kw=10, min_load=0)}
    result = run(devices, 0 * source_kw, source_kw, minutes=minutes, engine=engine)
    hourly_kw = result.timeseries.diesel_kw.to_numpy().reshape(8, -1).mean(axis=1)
    assert hourly_kw == pytest.approx([0, 0, 0, 2, 2, 0, 0, 0])
    assert result.metrics.deferrable_unmet_kwh == 0


def test_the_backlog_at_the_end_of_a_short_series_is_unmet():
    metrics = run({"pump": DeferrableLoad(rated_kw=4, hours_per_day=6)}, [0] * 24).metrics
    assert metrics.deferrable_unmet_kwh == pytest.approx(8760)


@pytest.mark.parametrize(("fields", "unmet_kwh"), [({}, 0), ({"initial_soc": 1}, 100)])
def test_a_year_starts_with_the_backlog_that_it_ends_with(fields, unmet_kwh):
    pump = DeferrableLoad(rated_kw=4, hours_per_day=6, wait_days=5, **fields)
    metrics = run({"pump": pump}, [0] * 8760, [9] * 8660 + [0] * 100, engine="compiled").metrics
    assert metrics.deferrable_unmet_kwh == pytest.approx(unmet_kwh)
    assert metrics.deferrable_kwh == pytest.approx(8760 - unmet_kwh)
