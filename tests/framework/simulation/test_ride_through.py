"""Ride-through, against hand-worked cases, a real blackout at each start, and REopt."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest

from skerry.components import Battery, Grid, KineticBattery, Load, ProfileSource, Tank
from skerry.framework import (
    CompileError,
    InputError,
    Plant,
    RideThrough,
    Site,
    simulate,
    state,
)
from skerry.framework.engines import losses
from skerry.strategies import Backup, CycleCharging, LoadFollowing, Predictive
from tests.plants import ENGINES, genset, lossless, sun


def grid(**fields):
    return Grid(rated_kw=100, buy_price=0.1, **fields)


def ride(devices, strategy, engine=None, site=None, **terms):
    terms = RideThrough(**{"without": ["grid"]} | terms)
    return simulate(Plant(devices, strategy), site, engine=engine, ride_through=terms)


def lasts(devices, strategy, site=None, **terms):
    """The hours from each start, on which both engines must agree."""
    found = [ride(devices, strategy, e, site, **terms).ride_through for e in (None, "simpy")]
    assert [each.engine for each in found] == ["compiled", "simpy"]
    pd.testing.assert_frame_equal(found[0].starts, found[1].starts)
    return found[0].starts["hours"].tolist()


def codes(result):
    return {note.code for note in result.notes}


def backed_up(load_kw, kwh=30):
    return {"load": Load(kw=load_kw), "grid": grid(), "battery": lossless(kwh, initial_soc=1)}


def test_a_loss_runs_on_round_the_end_of_the_series():
    assert lasts(backed_up([10, 20, 5, 5, 25]), Backup()) == [2, 3, 2, 2, 1]


def test_a_step_of_15_minutes_counts_in_quarters():
    hours = lasts(backed_up([10, 20], 22), Backup(), Site(step_minutes=15))
    assert hours == [1.5, 1.25, 1.25, 1.0, 1.0, 1.25, 1.5, 1.5]


def test_a_loss_is_followed_for_all_its_hours_if_the_step_does_not_divide_them():
    site = Site(step_minutes=45)
    found = ride(backed_up([1] * 3), Backup(), "simpy", site, hours=1).ride_through
    assert (found.least_hours, found.share_surviving) == (1, [1])


def test_the_summary_of_a_series_that_is_shorter_than_the_loss():
    result = ride(backed_up([10, 0, 0]), Backup(), hours=10)
    assert result.ride_through.starts["hours"].tolist() == [9, 10, 10]
    summary = result.to_dict()["ride_through"]
    assert (summary["least_hours"], summary["mean_hours"]) == (9, pytest.approx(29 / 3))
    assert summary["share_surviving"] == [1] * 9 + [2 / 3]
    assert "ride_through_repeats" in codes(result)


def test_a_name_loses_all_units_and_a_table_some():
    devices = {"load": Load(kw=[10, 15, 25, 10]), "sets": genset(10, count=3)}
    assert lasts(devices, LoadFollowing(), without={"sets": 1}) == [2, 1, 0, 3]
    result = ride(devices, LoadFollowing(), "simpy", without=["sets"])
    assert result.ride_through.mean_hours == 0
    assert "all_units_lost" in codes(result)


def test_a_cut_load_ends_the_count_unless_only_others_must_be_served():
    devices = backed_up([10, 10], 100) | {"fans": Load(kw=[10, 10], cut_below_soc=0.5, priority=-1)}
    assert lasts(devices, Backup()) == [3, 3]
    assert lasts(devices, Backup(), loads=["load"]) == [7, 7]
    assert lasts(devices, Backup(), without=["grid", "fans"]) == [10, 10]


def test_a_strategy_that_looks_ahead_is_not_told_of_the_loss():
    devices = backed_up([10] * 12) | {"battery": lossless(30, initial_soc=0)}
    assert ride(devices, Predictive(), "simpy").ride_through.mean_hours == 0
    devices["grid"] = grid(available=[1] * 6 + [0] * 2 + [1] * 16)
    assert ride(devices, Predictive(), "simpy").ride_through.starts["hours"].iloc[6] >= 2


def test_each_start_equals_a_real_blackout_from_that_step():
    """The state here is two wells of charge, a tank, a minimum run time and a strategy's latch."""
    steps, hours, random = 13, 11, np.random.default_rng(1)
    load_kw, sun_kw = random.uniform(4, 16, steps).tolist(), random.uniform(0, 6, steps).tolist()

    def devices(repeats, **outage):
        return {
            "load": Load(kw=load_kw * repeats),
            "pv": sun(sun_kw * repeats),
            "battery": KineticBattery(capacity_kwh=40, initial_soc=0.7),
            "fuel": Tank(capacity=30, unit="L", initial_level=0.8, supply=0.5),
            "diesel": genset(12, min_load=0.4, min_run_hours=3, tank="fuel"),
            "grid": Grid(rated_kw=7, buy_price=0.1, **outage),
        }

    strategy, expected = CycleCharging(setpoint_soc=0.8), []
    for start in range(steps):
        is_up = [1] * start + [0] * (24 - start)
        unmet = simulate(Plant(devices(2, available=is_up), strategy)).timeseries["unmet_kw"]
        expected.append(int(np.argmax([*(unmet.iloc[start : start + hours] > 0), True])))
    assert len(set(expected)) > 4
    assert lasts(devices(1), strategy, hours=hours) == expected


@attrs.define
class Remembering(LoadFollowing):
    """It holds storage if the grid was down in the last three steps, by a tuple and an array."""

    lately: tuple = state((1.0, 1.0, 1.0))
    dark: object = state(None)

    def start(self, bus, dt):
        self.dark = np.zeros(2)

    def dispatch(self, bus, dt):
        is_up = bus.port("grid").availability
        if max(self.lately) < 1 and self.dark[0] == 3:
            bus.hold_storage(discharge=True)
        self.lately = (*self.lately[1:], is_up)
        self.dark[0] += 1 - is_up
        super().dispatch(bus, dt)


def test_one_trial_leaves_nothing_in_the_memory_of_the_next():
    assert lasts(backed_up([1] * 19, 100), Remembering()) == [3] * 19


@attrs.define
class Listing(Backup):
    """It keeps a list that grows, so it does not compile. It holds storage after 3 dark steps."""

    dark: list = attrs.field(factory=list, init=False)

    def dispatch(self, bus, dt):
        if bus.port("grid").availability < 1:
            self.dark.append(bus.step)
        if len(self.dark) > 3:
            bus.hold_storage(discharge=True)
        super().dispatch(bus, dt)


def test_a_plant_that_does_not_compile_gets_its_answer_from_simpy():
    result = ride(backed_up([10, 10, 10], 100), Listing())
    assert result.ride_through.starts["hours"].tolist() == [3, 3, 3]
    assert "ride_through_simpy" in codes(result)
    with pytest.raises(CompileError, match="Listing"):
        ride(backed_up([10, 10, 10]), Listing(), "compiled")


def test_a_run_with_a_process_is_repeated_for_each_start(monkeypatch):
    def unplug(env, bus):
        yield env.timeout(4)
        bus.port("battery").availability = 0

    def run():
        plant = Plant(backed_up([10] * 12), Backup())
        return simulate(plant, processes=[unplug], ride_through=RideThrough(without=["grid"]))

    assert run().ride_through.starts["hours"].tolist() == [3, 3, 2, 1] + [0] * 8
    monkeypatch.setattr(losses, "MOST_REPLAYED_STEPS", 20)
    sampled = run()
    assert sampled.ride_through.starts.index.hour.tolist() == [0, 5, 10]
    assert "ride_through_sampled" in codes(sampled)


@attrs.define
class Closing(Backup):
    """It reads the bus through a function, which a copy of the run would share."""

    is_low: object = attrs.field(default=None, init=False)

    def start(self, bus, dt):
        self.is_low = lambda: bus.soc < 0.75

    def dispatch(self, bus, dt):
        bus.hold_storage(discharge=self.is_low())
        super().dispatch(bus, dt)


def test_a_function_made_at_the_start_reads_its_own_run():
    result = ride(backed_up([10, 10], 100), Closing(), "simpy")
    assert result.ride_through.starts["hours"].tolist() == [3, 3]


@attrs.define
class Brittle(Backup):
    def dispatch(self, bus, dt):
        bus.run_generators(bus.load_kw / bus.port("grid").availability)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_error_that_only_the_loss_brings_is_raised(engine):
    with pytest.raises(ZeroDivisionError):
        ride(backed_up([10, 10]), Brittle(), engine)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"without": ["gird"]}, "ride_through.without: there is no 'gird'. Did you mean 'grid'"),
        ({"without": []}, "without: is empty"),
        ({"without": "grid"}, "without: must be"),
        ({"without": ["grid", "grid"]}, "has 'grid' twice"),
        ({"without": {"grid": 0}}, "without.grid: must be 1 or more"),
        ({"without": ["load"]}, "leaves no load"),
        ({"loads": ["battery"]}, "loads: 'battery' is not a load"),
        ({"hours": 0}, "hours: "),
    ],
)
def test_bad_terms_are_refused_by_name(terms, message):
    with pytest.raises(InputError, match=message):
        ride(backed_up([10, 10]), Backup(), **terms)


def test_a_device_that_the_design_lacks_draws_a_warning():
    devices = backed_up([10, 10]) | {"sets": genset(0)}
    assert "nothing_lost" in codes(ride(devices, Backup(), "simpy", without=["sets"], hours=2))


def test_reopt_s_78_shares_come_out_of_its_recorded_charges(shared):
    folder = shared / "reference/reopt_outages"
    series = pd.read_csv(folder / "series.csv")
    published = json.loads((folder / "published.json").read_text())
    given, recorded_kwh = published["inputs"], series["stored_kwh"].to_numpy()

    @attrs.define
    class Recorded(Battery):
        """While the grid is up, each step ends at the charge that REopt has for the next."""

        next_kwh: float = state()
        is_up: bool = state(True)

        def series(self, site):
            return {"next_kwh": np.roll(recorded_kwh, -1)}

        def observe(self, bus, dt):
            self.is_up = bus.port("grid").availability > 0

        def step(self, power_kw, dt):
            super().step(power_kw, dt)
            if self.is_up:
                self.energy_kwh = self.next_kwh

    rate = given["battery_kw"] / given["battery_kwh"]
    devices = {
        "load": Load(kw=series["load_kw"].tolist()),
        "pv": ProfileSource(rated_kw=given["pv_kw"], per_kw=series["pv_per_kw"].tolist()),
        "grid": Grid(rated_kw=1000, buy_price=0.1),
        "battery": Recorded(
            capacity_kwh=given["battery_kwh"],
            initial_soc=recorded_kwh[0] / given["battery_kwh"],
            max_charge_rate=rate,
            max_discharge_rate=rate,
            **{key: given[key] for key in ("charge_efficiency", "discharge_efficiency", "min_soc")},
        ),
    }
    found = ride(devices, LoadFollowing(), "compiled").ride_through
    assert (found.least_hours, found.starts["hours"].max()) == (0, 78)
    assert round(found.mean_hours, 2) == published["hours_mean"]
    shares = [round(share, 4) for share in found.share_surviving]
    assert shares == published["share_surviving_1_to_78_hours"] + [0] * 18
