"""Steps that can be worked by hand. `run` also checks that both engines agree."""

import attrs
import pytest
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import Battery, Diesel, DumpLoad, Inverter, Load
from skerry.framework import InputError, Strategy
from skerry.strategies import CycleCharging, LoadFollowing


def column(result, name):
    return approx(result.timeseries[name].tolist(), abs=1e-9)


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_step_length_counts_exactly_once(minutes):
    metrics = run(Load(daily_kw=[10] * 24), step_minutes=minutes, diesel=genset(20)).metrics
    assert (metrics.served_kwh, metrics.fuel_l) == approx((87_600, 26_280), rel=1e-11)
    assert (metrics.generator_hours, metrics.generator_starts) == (8760, 1)


@pytest.mark.parametrize("minutes", [60, 1])
def test_delivering_draws_more_than_it_gives(minutes):
    battery = lossless(10, discharge_efficiency=0.9)
    assert run([4.5], step_minutes=minutes, b=battery).timeseries.b_soc.iloc[-1] == approx(0.5)


def test_power_limits_are_at_the_terminals():
    battery = Battery(
        capacity_kwh=100, initial_soc=0.5, max_discharge_rate=0.05, max_charge_rate=0.03
    )
    result = run([10, 0], b=battery, sun=sun([0, 10]))
    assert column(result, "b_kw") == [5, -3]
    assert column(result, "unmet_kw") == [5, 0]
    assert column(result, "curtailed_kw") == [0, -7]


@pytest.mark.parametrize("minutes", [60, 10])
def test_self_discharge_may_go_below_the_minimum(minutes):
    battery = lossless(100, initial_soc=0.5, min_soc=0.5, self_discharge_per_day=0.1)
    result = run([1] * 24, step_minutes=minutes, b=battery)
    assert result.timeseries.b_soc.iloc[-1] == approx(0.45)
    assert result.metrics.lpsp == 1


def test_minimum_load_charges_storage_and_dumps_the_rest():
    battery = lossless(3, initial_soc=0)
    result = run([10], b=battery, diesel=genset(50, min_load=0.4), dump=DumpLoad(rated_kw=5))
    row = result.timeseries.iloc[0]
    assert (row.diesel_kw, row.b_kw, row.dump_kw, row.curtailed_kw) == approx((20, -3, -5, -2))
    assert result.metrics.dump_kwh == approx(7 * 8760)


def test_a_small_inverter_starts_the_diesel_or_leaves_load_unmet():
    plant = {"b": lossless(1000), "inverter": Inverter(rated_kw=30, efficiency=0.9)}
    assert column(run([50, 20], **plant), "unmet_kw") == [20, 0]
    result = run([50, 20], **plant, diesel=genset(100))
    assert column(result, "diesel_kw") == [20, 0]
    assert column(result, "b_kw") == [30 / 0.9, 20 / 0.9]
    assert column(result, "inverter_ac_kw") == [30, 20]


def test_sun_beyond_the_inverter_charges_the_battery_while_the_diesel_runs():
    inverter = Inverter(rated_kw=27, efficiency=0.9)
    result = run([50], sun=sun([100]), b=lossless(500, initial_soc=0), i=inverter, d=genset(50))
    assert result.timeseries.iloc[0][["d_kw", "b_kw"]].tolist() == approx([23, -70])


def test_the_rectifier_charges_within_its_rating():
    inverter = Inverter(rated_kw=16, efficiency=0.9, rectifier_efficiency=0.8)
    result = run([10], CycleCharging(), b=lossless(100, initial_soc=0), i=inverter, d=genset(50))
    assert result.timeseries.iloc[0][["d_kw", "b_kw"]].tolist() == approx([30, -16])


def test_inverters_fill_in_order():
    first, second = (
        Inverter(rated_kw=10, efficiency=0.8),
        Inverter(rated_kw=5, efficiency=0.5, count=2),
    )
    result = run([8, 14, 25], b=lossless(1000), first=first, second=second)
    assert column(result, "b_kw") == [10, 12.5 + 8, 12.5 + 20]
    assert column(result, "unmet_kw") == [0, 0, 5]


def test_a_dc_load_is_served_through_the_rectifier():
    result = run(Load(kw=[9], side="dc"), i=Inverter(rated_kw=20, efficiency=0.9), d=genset(50))
    assert column(result, "d_kw") == [10]


def test_a_dc_generator_covers_the_inverters_loss():
    inverter = Inverter(rated_kw=20, efficiency=0.9)
    assert column(run([9], i=inverter, dc=genset(50, side="dc")), "dc_kw") == [10]
    result = run([3, 14], i=inverter, dc=genset(50, side="dc"), ac=genset(5))
    assert column(result, "dc_kw") == [0, 10]
    assert result.metrics.lpsp == 0


def test_surplus_crosses_the_inverter_before_storage_on_the_far_side_discharges():
    inverter = Inverter(rated_kw=50, efficiency=0.5)
    far, near = lossless(100, initial_soc=0.5, side="ac"), lossless(100, initial_soc=0.9)
    result = run([10, 10], sun=sun([12, 50]), i=inverter, far=far, near=near)
    assert column(result, "far_kw") == [4, -10]
    assert column(result, "near_kw") == [0, -10]


def test_stores_are_used_in_order_and_count_multiplies():
    result = run([15, 15], a=lossless(10, count=2), b=lossless(100))
    assert column(result, "a_kw") == [15, 5]
    assert column(result, "b_kw") == [0, 10]


def test_battery_assists_or_rests():
    plant = {"b": lossless(4), "d": genset(20)}
    assert column(run([10], **plant), "d_kw") == [6]
    assert column(run([10], LoadFollowing(battery_assists=False), **plant), "d_kw") == [10]


@pytest.mark.parametrize(
    ("setpoint", "diesel_kw"), [(0, [30, 0, 0, 30]), (0.4, [30, 30, 0, 0]), (0.5, [30, 30, 30, 0])]
)
def test_cycle_charging_runs_on_to_its_set_point(setpoint, diesel_kw):
    result = run(
        [10] * 4, CycleCharging(setpoint_soc=setpoint), b=lossless(100, initial_soc=0), d=genset(30)
    )
    assert column(result, "d_kw") == diesel_kw


def test_renewables_in_surplus_end_a_charge():
    plant = {"b": lossless(100, initial_soc=0), "d": genset(30), "sun": sun([0, 10, 0])}
    assert column(run([10] * 3, CycleCharging(setpoint_soc=1), **plant), "d_kw") == [30, 0, 0]


def test_always_at_rated_dumps_the_excess():
    assert column(run([10], CycleCharging(always_at_rated=True), d=genset(30)), "curtailed_kw") == [
        -20
    ]
    assert column(run([10], CycleCharging(), d=genset(30)), "curtailed_kw") == [0]


def test_rounding_residue_is_neither_unmet_nor_a_start():
    for scale in 1, 1e9:
        load = [(0.1 + 0.2) * scale * (1 + 1e-15)]
        assert run(load, sun=sun([0.3 * scale]), d=genset(scale)).metrics.generator_starts == 0
        assert run(load, sun=sun([0.3 * scale])).metrics.unmet_hours == 0


@pytest.mark.parametrize("minutes", [60, 20])
def test_outages_are_counted(minutes):
    metrics = run([5, 20, 20, 5, 30, 5], step_minutes=minutes, d=genset(10)).metrics
    assert (metrics.lolp, metrics.longest_outage_hours, metrics.unmet_hours) == approx(
        (0.5, 2, 4380)
    )
    assert metrics.lpsp == metrics.capacity_shortage == approx(40 / 85)


def test_diesel_energy_stays_diesel_through_storage():
    for soc in 0, 1:
        plant = {
            "b": Battery(capacity_kwh=100, initial_soc=soc),
            "i": Inverter(rated_kw=50),
            "d": Diesel(rated_kw=40),
        }
        assert run([10] * 48, CycleCharging(), **plant).metrics.renewable_fraction == 0


def test_renewable_energy_stays_renewable_through_storage():
    plant = {"b": Battery(capacity_kwh=100), "i": Inverter(rated_kw=50), "d": Diesel(rated_kw=40)}
    assert run([10] * 8, sun=sun([0, 0, 60, 0] * 2), **plant).metrics.renewable_fraction == 1


def test_storage_gives_back_the_mix_that_it_took():
    """It takes 10 kWh from the diesel and 30 from the sun, then gives 20: 15 of them renewable."""
    plant = {"b": lossless(100, initial_soc=0), "d": genset(20), "sun": sun([0, 40, 0])}
    result = run([10, 10, 20], CycleCharging(setpoint_soc=0), **plant)
    assert result.metrics.renewable_fraction == approx((10 + 15) / 40)


@attrs.define
class Rectifies(Strategy):
    def dispatch(self, bus, dt):
        bus.run_rectifier(5)


@pytest.mark.parametrize("side", ["ac", "dc"])
def test_the_rectifier_takes_only_what_reaches_the_ac_side(side):
    plant = {"sun": sun([30]), "b": lossless(100, initial_soc=0), "i": Inverter(rated_kw=50)}
    metrics = run(Load(kw=[10], side=side), Rectifies(), **plant).metrics
    assert (metrics.lpsp, metrics.balance_error_kwh) == approx((0, 0), abs=1e-9)


@attrs.define
class Orders(Strategy):
    orders: tuple = ()

    def dispatch(self, bus, dt):
        for name, power_kw in self.orders:
            bus.command(name, power_kw)
        bus.run_generators(bus.shortfall_kw)


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ((("b", 4),), {"a_kw": 6, "b_kw": 4}),
        ((("b", 1e9),), {"a_kw": -40, "b_kw": 50}),
        ((("b", 30), ("b", 4)), {"a_kw": 6, "b_kw": 4}),
        ((("a", -20),), {"a_kw": 0, "b_kw": 10}),
        ((("d", 25), ("b", -10)), {"a_kw": -5, "b_kw": -10, "d_kw": 25}),
        ((("a", 0), ("b", 3)), {"a_kw": 0, "b_kw": 3, "d_kw": 7}),
        ((("d", float("nan")), ("a", float("nan"))), {"a_kw": 0, "b_kw": 10, "d_kw": 0}),
    ],
)
def test_a_strategy_commands_devices_by_name(orders, expected):
    stores = {name: lossless(100, initial_soc=0.5) for name in "ab"}
    row = run([10], Orders(orders), **stores, d=genset(30)).timeseries.iloc[0]
    assert row[list(expected)].to_dict() == approx(expected)


@pytest.mark.parametrize(
    ("name", "message"), [("dd", "Did you mean 'd'"), ("sun", "takes no commands")]
)
def test_a_command_to_the_wrong_device_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        run([10], Orders(((name, 1),)), d=genset(30), sun=sun([1]))
