"""The DC link under flatness control, against the closed forms of its error equation."""

import math
from datetime import datetime

import attrs
import numpy as np
import pytest

from skerry.components import Battery, Diesel, Inverter, KineticBattery, Load, ProfileSource
from skerry.components.dc_link import DCLink
from skerry.framework import InputError, Plant, Problem, Site, simulate, state
from skerry.framework.simulation.transient import Transient, zoom
from skerry.strategies import LoadFollowing
from skerry.strategies.flatness import Flatness

UNMEASURED = {"load_step_kw": 2, "load_measured": False}


def plant(strategy=None, **changes):
    devices = {
        "load": Load(kw=[6, 7, 10, 4]),
        "sun": ProfileSource(rated_kw=3, per_kw=[1] * 4),
        "battery": Battery(capacity_kwh=100, initial_soc=0.6),
        "link": DCLink(),
    }
    return Plant(devices | changes, strategy or Flatness())


def run(plant, **window):
    return zoom(plant, None, Transient(**({"duration_s": 0.06} | window)))


def error_j(response, capacitance_f=0.01):
    series = response.timeseries
    return (capacitance_f / 2 * (series["voltage_v"] ** 2 - series["reference_v"] ** 2)).to_numpy()


def ringing(response, damping=0.707, wn=100):
    """exp(-a t) * sin(wd t) / wd, and its derivative."""
    t, a, wd = response.timeseries.index.to_numpy(), damping * wn, wn * math.sqrt(1 - damping**2)
    sine = np.exp(-a * t) * np.sin(wd * t) / wd
    return sine, np.exp(-a * t) * np.cos(wd * t) - a * sine


def assert_follows(values, expected):
    assert values == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


@pytest.mark.parametrize("step_s", [1e-5, 1e-4, 1e-3, 1.5e-3])
@pytest.mark.parametrize("step_kw", [2, -5])
def test_an_unmeasured_load_step_follows_the_closed_form(step_s, step_kw):
    response = run(plant(), step_s=step_s, load_step_kw=step_kw, load_measured=False)
    assert_follows(error_j(response), -1000 * step_kw * ringing(response)[0])


@pytest.mark.parametrize("step_s", [1e-4, 1.5e-3])
@pytest.mark.parametrize(("voltage_v", "offset_j"), [(380, -78), (410, 40.5)])
def test_an_initial_offset_follows_the_closed_form(step_s, voltage_v, offset_j):
    response = run(plant(), step_s=step_s, initial_voltage_v=voltage_v)
    assert_follows(error_j(response), offset_j * ringing(response)[1])


def test_the_summary_has_the_worked_values():
    dip = run(plant(), duration_s=0.2, load_step_at_s=0.01, **UNMEASURED)
    assert 400 - dip.min_voltage_v == pytest.approx(400 - 397.7135782, rel=1e-4)
    assert dip.time_of_min_s - 0.01 == pytest.approx(0.01110767, rel=0.005)
    assert dip.final_voltage_v == pytest.approx(400, abs=1e-3)
    assert dip.collapsed_at_s is None
    assert run(plant(), initial_voltage_v=380).max_voltage_v == pytest.approx(404.034, abs=1e-3)


def test_gains_capacitance_voltage_and_count_shape_the_response():
    link = DCLink(capacitance_f=0.02, voltage_v=750, count=2)
    strategy = Flatness(damping=0.3, natural_frequency_rad_s=250, load_measured=False)
    response = run(plant(strategy, link=link), load_step_kw=2, step_s=1e-4)
    assert response.timeseries["voltage_v"].iloc[0] == pytest.approx(750)
    assert_follows(error_j(response, 0.04), -2000 * ringing(response, 0.3, 250)[0])


def test_an_overdamped_link_follows_its_two_real_poles():
    response = run(plant(Flatness(damping=1.25)), step_s=7.5e-4, **UNMEASURED)
    t = response.timeseries.index.to_numpy()
    assert_follows(error_j(response), -2000 * (np.exp(-50 * t) - np.exp(-200 * t)) / 150)


@pytest.mark.parametrize(
    ("changes", "on_link_kw"),
    [
        ({"inverter": Inverter(rated_kw=20, efficiency=0.8)}, 2.5),
        ({"inverter": Inverter(rated_kw=20), "load": Load(kw=[6] * 4, side="dc")}, 2),
        ({"battery": Battery(capacity_kwh=0), "diesel": Diesel(rated_kw=20)}, 2),
        (
            {
                "battery": Battery(capacity_kwh=0),
                "diesel": Diesel(rated_kw=20, min_load=0.1),
                "inverter": Inverter(rated_kw=20, efficiency=1),
            },
            2,
        ),
        (
            {"battery": Battery(capacity_kwh=0), "sun": ProfileSource(rated_kw=30, per_kw=[1] * 4)},
            2,
        ),
    ],
)
def test_the_law_acts_through_inverters_generators_and_curtailment(changes, on_link_kw):
    response = run(plant(**changes), **UNMEASURED)
    assert_follows(error_j(response), -1000 * on_link_kw * ringing(response)[0])
    series = response.timeseries
    powers = series.filter(regex="(?<!_dc)(?<!_ac)_kw$")
    assert powers.sum(axis=1).abs().max() < 1e-9
    assert not series["unmet_kw"].any()


@pytest.mark.parametrize("step_s", [1e-4, 1e-3])
def test_a_measured_load_step_leaves_the_voltage_flat(step_s):
    behind = plant(inverter=Inverter(rated_kw=20, efficiency=0.8))
    response = run(behind, step_s=step_s, load_step_kw=2, load_step_at_s=0.02)
    assert (response.min_voltage_v, response.max_voltage_v) == pytest.approx((400, 400), abs=1e-9)
    battery_kw = response.timeseries["battery_kw"].to_numpy()
    stepped = np.arange(len(battery_kw)) >= round(0.02 / step_s)
    assert battery_kw == pytest.approx(np.where(stepped, 7, 4.5))


def test_a_moving_reference_is_followed_without_lag():
    response = run(plant(), reference_v=[(0.01, 400), (0.04, 430)])
    series = response.timeseries
    expected = np.clip(400 + 1000 * (series.index - 0.01), 400, 430)
    assert list(series["voltage_v"]) == pytest.approx(list(expected), abs=1e-6)
    assert series["battery_kw"].iloc[250] == pytest.approx(3 + 0.01 * 415.05 * 1000 / 1000)


def test_a_limited_battery_recharges_the_link_without_winding_up():
    weak = plant(battery=Battery(capacity_kwh=3.5))
    response = run(weak, initial_voltage_v=200, duration_s=1.5, step_s=1e-3)
    series = response.timeseries
    assert series["battery_kw"].max() == pytest.approx(3.5)
    assert error_j(response)[1000] == pytest.approx(-600 + 500 * 1.0)
    assert response.max_voltage_v < 400.5
    assert response.final_voltage_v == pytest.approx(400, abs=1e-3)


def test_a_full_battery_leaves_a_high_voltage_to_the_load_without_winding_up():
    full = plant(battery=Battery(capacity_kwh=9, max_charge_rate=0), load=Load(kw=[0.5] * 4))
    response = run(full, initial_voltage_v=500, duration_s=1.2, step_s=1e-3)
    assert error_j(response)[500] == pytest.approx(450 - 500 * 0.5)
    assert response.min_voltage_v > 399.5


@pytest.mark.parametrize(("floor_v", "usable_j"), [(0, 800), (300, 350)])
def test_a_collapse_is_a_result(floor_v, usable_j):
    weak = plant(battery=Battery(capacity_kwh=4), link=DCLink(min_voltage_v=floor_v))
    response = run(weak, load_step_kw=6, duration_s=0.2)
    assert response.collapsed_at_s == pytest.approx(usable_j / 5000)
    assert response.final_voltage_v == pytest.approx(floor_v, abs=1e-4)
    assert response.timeseries["unmet_kw"].iloc[-1] == pytest.approx(5)


def test_load_beyond_the_inverter_is_unmet_and_noted_while_the_link_holds():
    response = run(plant(inverter=Inverter(rated_kw=7)), load_step_kw=2)
    assert response.min_voltage_v == pytest.approx(400)
    assert "The link holds, but up to 1 kW is unmet." in response.notes


@pytest.mark.parametrize("at", ["01-01 02:00", "2019-01-01T02:40", datetime(2001, 1, 1, 2)])
def test_a_window_starts_from_the_state_at_its_time(at):
    response = run(plant(), at=at)
    first = response.timeseries.iloc[0]
    assert response.at == datetime(2001, 1, 1, 2)
    assert first["battery_soc"] == pytest.approx(0.6 - (3 + 4) / 0.95 / 100)
    assert first["battery_kw"] == pytest.approx(7)


def test_the_worst_step_is_the_largest_rise_in_load():
    response = run(plant(), at="worst", load_measured=False)
    assert response.at.hour == 2
    assert_follows(error_j(response), -3000 * ringing(response)[0])


def test_a_window_has_the_constants_of_its_own_step():
    battery = KineticBattery(capacity_kwh=100, self_discharge_per_day=0.5)
    before = simulate(plant(battery=battery)).timeseries["battery_soc"].iloc[1]
    response = run(plant(battery=battery), at="01-01 02:00")
    assert response.timeseries["battery_soc"].iloc[-1] == pytest.approx(before, abs=1e-5)
    assert response.min_voltage_v == pytest.approx(400)


def test_outages_and_processes_reach_into_the_window():
    def trip(env, bus):
        yield env.timeout(2 + 0.05 / 3600)
        bus.port("battery").availability = 0

    sun = ProfileSource(
        rated_kw=3, per_kw=[1] * 4, maintenance={"start_hours": 2, "duration_hours": 1}
    )
    response = zoom(plant(sun=sun), None, Transient(at="01-01 02:00"), processes=[trip])
    assert response.collapsed_at_s == pytest.approx(0.05 + 800 / 10_000)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("minutes", [60, 1])
def test_long_steps_give_the_steady_state(engine, minutes):
    class Rising(DCLink):
        def series(self, site):
            return {"reference_v": 400 + 10 * (site.hour // 1)}

    steady = plant(load=Load(kw=[2, 4.5, 3, 3]), link=Rising())
    hourly = simulate(steady, Site(step_minutes=minutes), engine=engine).timeseries[
        :: 60 // minutes
    ]
    assert list(hourly["battery_kw"]) == [-1, 1.5, 0, 0]
    assert list(hourly["link_actual_v"]) == pytest.approx([400, 410, 420, 430])


def test_a_search_is_compiled_and_gives_what_load_following_does_with_no_link():
    devices = {"battery": Battery(capacity_kwh=9), "diesel": Diesel(rated_kw=5)}
    vary = {"link.capacitance_f": [0, 0.01], "strategy.damping": [0.5, 2]}
    problem = Problem(plant(**devices), vary=vary, engine="compiled")
    plain = simulate(plant(LoadFollowing(), link=DCLink(count=0), **devices)).metrics
    assert plain.fuel_l > 0
    for values in [(0, 0.5), (0.01, 2)]:
        assert problem(dict(zip(vary, values, strict=True))).differences(plain) == []


def test_both_engines_regulate_a_link_that_is_slow_enough_for_their_step():
    strategy = Flatness(natural_frequency_rad_s=0.002, load_measured=False)
    slow = plant(strategy, link=DCLink(capacitance_f=100)), Site(step_minutes=1)
    plain, compiled = (simulate(*slow, engine=e).timeseries for e in ("simpy", "compiled"))
    assert plain["link_actual_v"].min() < 390
    assert compiled.to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-9, abs=1e-9)


def test_a_step_in_between_is_refused_with_steps_that_do():
    with pytest.raises(InputError, match=r"at most 0\.0015 s, or of at least 1\.5 s"):
        run(plant(), step_s=0.03)
    assert run(plant(), step_s=1.5, duration_s=6, **UNMEASURED).min_voltage_v == pytest.approx(400)
    for engine in "simpy", "compiled":
        with pytest.raises(InputError, match="at most 15 s, or of at least 15000 s"):
            simulate(plant(Flatness(natural_frequency_rad_s=0.01)), engine=engine)


@attrs.define
class Muddled(Battery):
    hours: float = state()

    def start(self, dt):
        super().start(dt)
        self.hours = dt

    def step(self, power_kw, dt):
        self.hours += dt


class Withholding(Flatness):
    def dispatch(self, bus, dt):
        super().dispatch(bus, dt)
        bus.hold_storage(discharge=True)


AC_STORE = {"inverter": Inverter(rated_kw=9), "battery": Battery(capacity_kwh=9, side="ac")}


@pytest.mark.parametrize(
    ("case", "window", "message"),
    [
        (plant(LoadFollowing()), {}, "does not regulate"),
        (plant(link=DCLink(capacitance_f=0)), {}, "has 0"),
        (plant(second=DCLink()), {}, "has 2"),
        (plant(**AC_STORE), {}, "battery.side"),
        (plant(battery=Muddled(capacity_kwh=9)), {"at": "01-01 01:00"}, "battery.hours"),
        (plant(Withholding()), {"initial_voltage_v": 300}, "withheld"),
        (plant(load=Load(kw=[1] * 4)), {"at": "worst"}, "never rises"),
        (plant(), {"at": "noon"}, "is not a time"),
        (plant(), {"at": "01-01 04:00"}, "outside the series"),
        (plant(), {"load_step_kw": -7}, "cannot fall by 7"),
        (plant(), {"load_step_at_s": 1}, "within the window"),
        (plant(), {"duration_s": 1000}, "more than the limit"),
        (plant(), {"duration_s": 4000, "step_s": 10}, "one step of the plant"),
        (plant(), {"reference_v": [(1, 400), (0, 410)]}, "rising times"),
    ],
)
def test_bad_windows_are_refused(case, window, message):
    with pytest.raises(InputError, match=message):
        run(case, **window)


@pytest.mark.parametrize(
    "fields",
    [{"side": "ac"}, {"min_voltage_v": 400}, {"failures": {"mtbf_hours": 9, "repair_hours": 1}}],
)
def test_bad_links_are_refused(fields):
    with pytest.raises(InputError, match=f"^{next(iter(fields))}: "):
        DCLink(**fields)


@pytest.mark.parametrize("step_s", [1e-4, 1e-3])
def test_given_powers_take_the_place_of_the_plants_own(step_s):
    response = run(
        plant(),
        step_s=step_s,
        load_kw=[(0, 2), (0.04, 2), (0.04, 9)],
        renewable_kw=[(0, 6), (0.02, 2)],
    )
    series = response.timeseries
    assert not series["load_kw"].any() and not series["sun_kw"].any()
    assert series["battery_kw"].sum() * step_s == pytest.approx(-4 * 0.02 / 2 + 7 * 0.02)
    assert [spell.mode for spell in response.modes] == ["charge", "idle", "discharge"]
    assert [spell.to_s for spell in response.modes] == pytest.approx([0.02, 0.04, 0.06])
    assert series["voltage_v"].to_numpy() == pytest.approx(400)


def test_an_unmeasured_jump_in_the_given_load_follows_the_closed_form():
    response = run(plant(), load_kw=[(0.01, 1), (0.01, 3)], load_measured=False)
    assert_follows(error_j(response)[100:], -2000 * ringing(response)[0][:-100])


@pytest.mark.parametrize(("duration_s", "recovered"), [(0.005, False), (0.02, True), (0.2, True)])
def test_a_link_on_its_way_down_has_not_recovered(duration_s, recovered):
    assert run(plant(), duration_s=duration_s, **UNMEASURED).recovered is recovered


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"load_kw": []}, "give pairs"),
        ({"renewable_kw": [(0.02, 1), (0.01, 2)]}, "in order of time"),
        ({"load_kw": [(0, 1), (0, 2), (0, 3)]}, "twice"),
        ({"load_kw": [(0, 1), (50, 2)]}, "Make duration_s longer"),
        ({"load_kw": [(0, -1)]}, "load_kw"),
        ({"load_kw": [(0, 1)], "load_step_kw": 1}, "Remove one"),
        ({"load_kw": [(0, 1)], "at": "worst"}, "Remove one"),
    ],
)
def test_bad_powers_are_refused(window, message):
    with pytest.raises(InputError, match=message):
        run(plant(), **window)
