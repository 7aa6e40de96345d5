"""Loads that can wait, and what an ordinary load is told."""

import attrs
import pytest
from plants import genset, lossless, run, sun

from skerry.components import DeferrableLoad, Inverter, Load
from skerry.framework import Dump, FlexibleLoad, Strategy, meter, parameter, state


@attrs.define
class Mill(FlexibleLoad):
    recorded = ("got_kw",)

    rated_kw: float = parameter(10.0)
    must_kw: float = parameter(0.0)
    got_kw: float = state()

    def max_kw(self, dt):
        return self.rated_kw

    def min_kw(self, dt):
        return 4.0

    def urgent_kw(self, dt):
        return self.must_kw

    def step(self, power_kw, dt):
        self.got_kw = -power_kw


@attrs.define
class Told(Strategy):
    kw: tuple[float, ...] = parameter()

    def dispatch(self, bus, dt):
        bus.command("mill", 1.0)
        bus.command("mill", self.kw[bus.step])
        bus.run_generators(bus.shortfall_kw)


def test_it_takes_surplus_between_its_least_and_greatest_power():
    result = run([0] * 3, sun=sun([3, 6, 20]), mill=Mill())
    assert result.timeseries.mill_got_kw.tolist() == [0, 6, 10]
    assert result.timeseries.curtailed_kw.tolist() == [-3, 0, -10]


def test_its_least_power_is_that_of_the_units_in_service():
    stop = {"start_hours": 0, "duration_hours": 1, "units": 1}
    result = run([0] * 3, sun=sun([5, 5, 9]), mill=Mill(count=2, maintenance=stop))
    assert result.timeseries.mill_kw.tolist() == [-5, 0, -9]


def test_an_urgent_power_is_raised_to_the_least_and_comes_after_the_load():
    result = run([1, 7, 12], mill=Mill(must_kw=2), diesel=genset(10))
    assert result.timeseries.mill_got_kw.tolist() == [4, 0, 0]
    assert result.timeseries.diesel_kw.tolist() == [5, 7, 10]


def test_storage_is_not_drained_across_the_inverter_for_a_load_that_cannot_run():
    devices = {
        "battery": lossless(99, initial_soc=1),
        "inverter": Inverter(rated_kw=4, efficiency=1),
    }
    result = run([1], mill=Mill(must_kw=5), **devices)
    assert result.timeseries.battery_kw.tolist() == [1]


def test_of_two_that_cannot_both_run_the_first_does():
    result = run([0], mill=Mill(must_kw=5), other=Mill(must_kw=5), diesel=genset(6))
    assert result.timeseries[["mill_kw", "other_kw"]].iloc[0].tolist() == [-5, 0]


def test_a_command_raises_or_lowers_it():
    strategy = Told(kw=(8, -99, 5, 3, 0))
    result = run([0] * 5, strategy, sun=sun([0, 0, 20, 20, 20]), mill=Mill(must_kw=6), d=genset(20))
    assert result.timeseries.mill_got_kw.tolist() == [8, 10, 5, 0, 0]
    assert result.timeseries.d_kw.tolist() == [8, 10, 0, 0, 0]
    assert result.metrics.lpsp == 0


def test_a_deferrable_load_takes_commands():
    pump = DeferrableLoad(rated_kw=10, hours_per_day=12, initial_soc=0.5)
    result = run([0], Told(kw=(7,)), mill=pump, diesel=genset(20))
    assert result.timeseries.mill_kw.tolist() == [-7]


@attrs.define
class OldPump(Dump):
    useful = True
    size = 5.0

    def max_kw(self, dt):
        return 5.0

    def urgent_kw(self, dt):
        return 2.0


def test_a_useful_dump_works_beside_it():
    result = run([0, 0], sun=sun([0, 11]), pump=OldPump(), mill=Mill(), diesel=genset(9))
    assert result.timeseries.pump_kw.tolist() == [-2, -5]
    assert result.timeseries.mill_kw.tolist() == [0, -6]


@attrs.define
class Fridge(Load):
    cooled_kwh: float = meter(unit="kWh")

    def step(self, power_kw, dt):
        self.cooled_kwh += self.served_kw * dt


def test_an_ordinary_load_can_read_what_it_was_served():
    result = run(Fridge(kw=[2, 8], count=2), diesel=genset(10))
    assert result.metrics["load.cooled_kwh"] == pytest.approx((4 + 10) * 8760 / 2)
