import attrs
import numpy as np
import pytest
from plants import genset, lossless, run
from pytest import approx

from skerry.components import Battery, Diesel, Inverter, Load, ProfileSource
from skerry.framework import Cost, InputError, Plant, Problem, Site, simulate
from skerry.framework.devices.outages import Failures, Maintenance
from skerry.framework.engines.parts import resolve_site
from skerry.framework.engines.prepared import PreparedPlant
from skerry.strategies import CycleCharging

OFTEN = Failures(mtbf_hours=30, repair_hours=10)


def sun(hours=48, **fields):
    return ProfileSource(rated_kw=1, per_kw=[1] * hours, **fields)


def in_service(device, name="sun", site=None, **others):
    """The units in service in each step."""
    plant = Plant({"load": Load(daily_kw=[1] * 24), **others, name: device})
    prepared = PreparedPlant.of(plant, resolve_site(plant, site or Site()))
    return prepared.parts[name].series["availability"] * device.count


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("minutes", [60, 15])
def test_maintenance_leaves_the_load_unserved_for_just_its_hours(engine, minutes):
    stop = {"start_hours": 5, "duration_hours": 3, "every_hours": 24}
    plant = Plant({"load": Load(kw=[4] * 48), "diesel": Diesel(rated_kw=5, maintenance=stop)})
    unmet = simulate(plant, Site(step_minutes=minutes), engine=engine).timeseries["unmet_kw"]
    assert list(unmet) == [4.0 * (5 <= time.hour < 8) for time in unmet.index]


def test_stops_that_overlap_take_different_units():
    stops = [
        Maintenance(start_hours=1, duration_hours=2, units=1),
        Maintenance(start_hours=2, duration_hours=2, units=2),
        Maintenance(start_hours=3, duration_hours=2, units=9),
    ]
    assert list(in_service(sun(6, count=4, maintenance=stops))) == [4, 3, 1, 0, 0, 4]


@pytest.mark.parametrize(("mtbf", "repair"), [(90, 10), (30, 30)])
def test_failures_have_the_statistics_of_independent_markov_units(mtbf, repair):
    failures = Failures(mtbf_hours=mtbf, repair_hours=repair)
    up = mtbf / (mtbf + repair)
    units = in_service(sun(40_000, count=20, failures=failures))
    assert units.mean() / 20 == pytest.approx(up, abs=0.01)
    assert units.var() == pytest.approx(20 * up * (1 - up), rel=0.1)
    likeness = np.corrcoef(units[10:], units[:-10])[0, 1]
    assert likeness == pytest.approx(np.exp(-10 / mtbf - 10 / repair), abs=0.04)
    assert in_service(sun(2, count=1000, failures=failures))[0] / 1000 == pytest.approx(
        up, abs=0.04
    )


def test_the_step_and_the_length_of_the_series_do_not_change_the_draws():
    hourly = in_service(sun(500, count=3, failures=OFTEN))
    finer = in_service(sun(500, count=3, failures=OFTEN), site=Site(step_minutes=20))
    assert len(set(hourly)) > 2
    assert list(finer[1::3]) == list(hourly)
    assert list(in_service(sun(5000, count=3, failures=OFTEN))[:500]) == list(hourly)


def test_draws_follow_the_seeds_and_the_name_and_nothing_else():
    device = sun(500, failures=OFTEN)
    first = list(in_service(device))
    assert list(in_service(device, other=sun(500, failures=OFTEN))) == first
    assert list(in_service(device, name="twin")) != first
    assert list(in_service(device, site=Site(seed=1))) != first
    assert list(in_service(sun(500, failures=attrs.evolve(OFTEN, seed=1)))) != first
    assert set(in_service(sun(500, count=2, failures=OFTEN)) - first) == {0, 1}


def test_a_unit_that_fails_during_its_maintenance_is_out_only_once():
    stop = Maintenance(start_hours=0, duration_hours=500, units=1)
    first, both = (in_service(sun(500, count=n, failures=OFTEN)) for n in (1, 2))
    second = in_service(sun(500, count=2, failures=OFTEN, maintenance=stop))
    assert list(second) == list(both - first)


def test_a_devices_own_availability_multiplies_the_drawn_one():
    class Halved(ProfileSource):
        def series(self, site):
            return super().series(site) | {"availability": 0.5}

    stop = Maintenance(start_hours=1, duration_hours=1)
    assert list(in_service(Halved(rated_kw=1, per_kw=[1] * 3, maintenance=stop))) == [0.5, 0, 0.5]


def test_a_search_with_outages_stays_compiled_and_agrees_with_simpy():
    plant = Plant(
        {
            "load": Load(kw=[6] * 240),
            "sun": ProfileSource(rated_kw=9, per_kw=[0, 1] * 120, failures=OFTEN),
            "battery": Battery(capacity_kwh=5, count=2, failures=OFTEN),
            "inverter": Inverter(rated_kw=3, count=2, failures=OFTEN),
            "diesel": Diesel(rated_kw=3, failures=OFTEN),
        }
    )
    vary = {"diesel.count": [0, 1, 3], "sun.failures.repair_hours": [0, 50]}
    points = [[count, repair] for count in range(3) for repair in range(2)]
    problem = Problem(plant, vary=vary)
    compiled = problem.evaluate(points, ["unmet_kwh"])["unmet_kwh"]
    plain = Problem(plant, vary=vary, engine="simpy").evaluate(points, ["unmet_kwh"])["unmet_kwh"]
    assert problem.engine == "compiled"
    assert len(set(compiled)) == 6
    assert compiled == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"maintenance": {"start_hours": 1, "duration_hours": 0.25}}, "rounded_maintenance"),
        ({"maintenance": {"start_hours": 99, "duration_hours": 1}}, "late_maintenance"),
        ({"failures": {"mtbf_hours": 9, "repair_hours": 0.1}}, "short_repairs"),
    ],
)
def test_outages_that_the_steps_cannot_show_are_noted(fields, code):
    result = simulate(Plant({"load": Load(kw=[1] * 48), "sun": sun(**fields)}))
    assert code in [note.code for note in result.notes]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"maintenance": {"start_hours": 0, "duration_hours": 5, "every_hours": 4}}, "overlap"),
        ({"maintenance": {"start_hours": 0, "duration_hours": 0, "every_hours": 1e-9}}, "too many"),
        ({"failures": {"mtbf_hours": 1e-9, "repair_hours": 0}}, "too many"),
        ({"failures": {"mtbf": 9, "repair_hours": 1}}, "failures: mtbf: unknown key"),
    ],
)
def test_bad_outages_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        in_service(sun(**fields))


def test_units_of_a_store_that_are_out_keep_their_energy():
    stop = Maintenance(start_hours=0, duration_hours=3, units=1)
    table = run([8, 8, 8, 8, 8], battery=lossless(10, count=2, maintenance=stop)).timeseries
    assert table.battery_kw.tolist() == approx([8, 2, 0, 8, 2])


def test_units_of_a_store_return_one_by_one_with_what_they_held():
    stops = [Maintenance(start_hours=0, duration_hours=hours, units=1) for hours in (2, 4)]
    table = run([9] * 6, battery=lossless(10, count=3, maintenance=stops)).timeseries
    assert table.battery_kw.tolist() == approx([9, 1, 9, 1, 9, 1])


def test_a_cycle_charge_ends_when_the_units_in_service_are_full():
    stop = Maintenance(start_hours=0, duration_hours=3, units=1)
    battery = lossless(10, count=2, initial_soc=0, maintenance=stop)
    table = run([5, 5, 5], CycleCharging(), battery=battery, diesel=genset(50)).timeseries
    assert table.diesel_kw.tolist() == approx([15, 0, 0])


def test_units_that_are_out_run_up_no_hours():
    stop = Maintenance(start_hours=0, duration_hours=1, units=1)
    battery = lossless(10, count=2, maintenance=stop, cost=Cost(om_per_hour=1, per="unit"))
    assert run([5], battery=battery).metrics.operating_cost == approx(8760)
