"""Several sets, reserve and minimum run time."""

import itertools

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import Inverter, Load
from skerry.framework import Cost, Plant, simulate
from skerry.strategies import CycleCharging, LoadFollowing


def test_identical_sets_start_only_when_needed():
    result = run([0, 10, 50, 51, 200, 20], d=genset(50, count=3, fuel_intercept=0.1))
    assert result.timeseries.d_sets.tolist() == [0, 1, 1, 2, 3, 1]
    metrics, scale = result.metrics, 8760 / 6
    assert (metrics.generator_hours, metrics.generator_starts) == approx((8 * scale, 3 * scale))
    assert metrics.generator_time_fraction == approx(5 / 6)
    assert metrics.fuel_l == approx((8 * 5 + 0.3 * 281) * scale)


def test_the_cheapest_combination_runs():
    sizes = {"big": 100, "middle": 50, "small": 20}
    sets = {name: genset(kw, fuel_intercept=0.08, min_load=0.3) for name, kw in sizes.items()}
    series = run([15, 40, 65, 90, 115, 140, 200], **sets).timeseries
    running = [[name for name in sizes if row[f"{name}_sets"]] for _, row in series.iterrows()]
    assert running == [
        ["small"],
        ["middle"],
        ["middle", "small"],
        ["big"],
        ["big", "small"],
        ["big", "middle"],
        ["big", "middle", "small"],
    ]
    assert series.unmet_kw.tolist() == approx([0] * 6 + [30])


def test_the_cheaper_kwh_is_loaded_first():
    row = run([130], dear=genset(100, min_load=0.4), cheap=genset(100, fuel_slope=0.2)).timeseries
    assert (row.dear_kw.item(), row.cheap_kw.item()) == approx((40, 90))


def test_upkeep_and_starts_count_in_the_choice():
    small, big = genset(20, fuel_intercept=0.1), genset(60, fuel_intercept=0.1)

    def small_runs(small):
        return run([50, 10], small=small, big=big).timeseries.small_sets.tolist()

    assert small_runs(small) == [0, 1]  # it saves 4 L an hour
    assert small_runs(attrs.evolve(small, start_cost=3.9)) == [0, 1]
    assert small_runs(attrs.evolve(small, start_cost=4.1)) == [0, 0]
    assert small_runs(attrs.evolve(small, cost=Cost(om_per_hour=0.21))) == [0, 0]


@given(
    st.lists(
        st.tuples(st.integers(10, 90), st.integers(1, 2), st.floats(0.2, 0.4)),
        min_size=2,
        max_size=3,
    ),
    st.floats(0.01, 1),
)
def test_no_combination_burns_less(kinds, share):
    from scipy.optimize import linprog

    load_kw = share * sum(kw * count for kw, count, _ in kinds)
    sets = {
        f"d{n}": genset(kw, count=count, fuel_slope=slope, fuel_intercept=0.08, min_load=0.3)
        for n, (kw, count, slope) in enumerate(kinds)
    }
    burnt = []
    for counts in itertools.product(*(range(count + 1) for _, count, _ in kinds)):
        rated = [n * kw for n, (kw, _, _) in zip(counts, kinds, strict=True)]
        if sum(rated) >= load_kw:
            bounds = [(0.3 * kw, kw) for kw in rated]
            best = linprog([k[2] for k in kinds], [[-1] * len(kinds)], [-load_kw], bounds=bounds)
            burnt.append(best.fun + 0.08 * sum(rated))
    result = simulate(Plant({"load": Load(kw=[load_kw]), **sets}))
    assert result.metrics.fuel_l / 8760 == approx(min(burnt))


def test_very_many_generators_start_in_order_with_a_note():
    result = run([25, 95], **{f"d{n}": genset(10) for n in range(12)})
    assert result.timeseries.filter(like="_sets").sum(axis=1).tolist() == [3, 10]
    assert result.metrics.lpsp == 0
    assert any(note.code == "generators_in_order" for note in result.notes)


def test_cycle_charging_starts_no_extra_set_to_charge():
    result = run([30], CycleCharging(), b=lossless(500, initial_soc=0), d=genset(50, count=3))
    assert result.timeseries.iloc[0][["d_sets", "d_kw"]].tolist() == [1, 50]


@pytest.mark.parametrize("minutes", [60, 30, 10])
def test_a_set_keeps_running_for_its_minimum_time(minutes):
    diesel = genset(50, min_load=0.2, min_run_hours=3)
    hourly = (
        run([0, 30, 0, 0, 0, 30, 30, 30, 30, 0], step_minutes=minutes, d=diesel)
        .timeseries.resample("h")
        .mean()
    )
    assert hourly.d_kw.tolist() == approx([0, 30, 10, 10, 0, 30, 30, 30, 30, 0])


def test_each_set_has_its_own_minimum_time():
    result = run([30, 30, 30, 80, 0, 0, 0], d=genset(50, count=2, min_run_hours=2))
    assert result.timeseries.d_sets.tolist() == [1, 1, 1, 2, 1, 0, 0]


def test_a_held_set_spares_the_others():
    big, small = genset(100, fuel_intercept=0.1, min_run_hours=2), genset(20, fuel_intercept=0.1)
    series = run([80, 10, 10], big=big, small=small).timeseries
    assert (series.big_kw.tolist(), series.small_kw.tolist()) == ([80, 10, 0], [0, 0, 10])


def with_reserve(**devices):
    """Load 290, wind 80 and PV 100 kW at 10%, 50% and 25% need 384 kW of operating capacity."""
    sources = {"wind": sun([80], reserve_fraction=0.5), "pv": sun([100], reserve_fraction=0.25)}
    return run(Load(kw=[290], reserve_fraction=0.1), **sources, **devices)


def test_what_is_missing_of_384_kw_is_capacity_shortage():
    assert with_reserve(d=genset(204)).metrics.capacity_shortage == 0
    metrics = with_reserve(d=genset(200)).metrics
    assert (metrics.capacity_shortage, metrics.lpsp) == approx((4 / 290, 0))
    metrics = with_reserve().metrics
    assert (metrics.capacity_shortage, metrics.lpsp) == approx((204 / 290, 110 / 290))


def test_sets_start_for_the_reserve_unless_storage_holds_it():
    assert with_reserve(d=genset(102, count=3)).timeseries.d_sets.item() == 2
    assert with_reserve(d=genset(101, count=3)).timeseries.d_sets.item() == 3
    assert with_reserve(d=genset(100), b=lossless(204)).timeseries.d_sets.item() == 0
    row = with_reserve(d=genset(100, min_load=0.3), b=lossless(203)).timeseries.iloc[0]
    assert (row.d_kw, row.b_kw) == approx((30, 80))


def test_reserve_behind_a_full_inverter_does_not_count():
    load = Load(kw=[100, 50], peak_reserve_fraction=0.2)
    result = run(load, b=lossless(1000), i=Inverter(rated_kw=110), d=genset(30))
    assert result.timeseries.d_sets.tolist() == [1, 0]


@attrs.define
class QuietNights(LoadFollowing):
    def dispatch(self, bus, dt):
        if 6 <= bus.hour < 22:
            super().dispatch(bus, dt)


@pytest.mark.parametrize("minutes", [60, 15])
def test_no_set_starts_unless_the_strategy_asks(minutes):
    load = Load(kw=[40] * 24, reserve_fraction=0.1)
    result = run(load, QuietNights(), step_minutes=minutes, d=genset(50))
    assert result.metrics.generator_time_fraction == approx(16 / 24)
    assert result.metrics.capacity_shortage == approx(1.1 * 8 / 24)


@pytest.mark.parametrize(("load_side", "generator_side"), [("ac", "dc"), ("dc", "ac")])
def test_sets_that_keep_a_reserve_across_the_inverter_allow_for_its_loss(load_side, generator_side):
    load = Load(kw=[45], reserve_fraction=0.1, side=load_side)  # 49.5 kW, or 52.1 before the loss
    diesel = genset(50, count=2, side=generator_side)
    result = run(load, inverter=Inverter(rated_kw=100), diesel=diesel)
    assert result.timeseries.diesel_sets.tolist() == [2]
    assert result.metrics.capacity_shortage == 0


def test_no_set_starts_for_a_reserve_that_the_inverter_cannot_pass():
    devices = {"inverter": Inverter(rated_kw=50), "diesel": genset(50, side="dc")}
    result = run(Load(kw=[40], reserve_fraction=0.5), battery=lossless(500), **devices)
    assert result.metrics.generator_hours == 0
    assert result.metrics.capacity_shortage == approx(10 / 40)


def test_sets_of_size_zero_do_not_crowd_out_the_cheapest_choice():
    sets = {"dear": genset(50, fuel_slope=0.9), "none": genset(0, count=99), "cheap": genset(50)}
    assert run([40], **sets).timeseries.cheap_kw.tolist() == [40]
