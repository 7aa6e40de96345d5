"""The thresholds that `frugal` and `combined` work out from prices."""

import attrs
import numpy as np
import pytest
from reference import cases
from reference.bench import both_engines, june_days, run

from skerry.components import PV, Battery, Diesel, Inverter, Load, LoadDependentInverter
from skerry.framework import Cost, Plant, Site, simulate, state
from skerry.framework.sizing import Problem
from skerry.strategies import Combined, Frugal, LoadFollowing


@attrs.define
class Gauge(Battery):
    """An empty store, through which the time series shows the thresholds."""

    recorded = ("frugal", "critical")
    frugal: float = state()
    critical: float = state()


@attrs.define
class Both(LoadFollowing):
    frugal: Frugal = attrs.Factory(Frugal)
    combined: Combined = attrs.Factory(Combined)

    def start(self, bus, dt):
        self.frugal.start(bus, dt)
        self.combined.start(bus, dt)
        bus.device("gauge").frugal = self.frugal.above_kw
        bus.device("gauge").critical = self.combined.below_kw


def thresholds(engine="simpy", **devices):
    devices["gauge"] = Gauge(capacity_kwh=0)
    step = run(devices, [1], strategy=Both(), engine=engine).timeseries.iloc[0]
    return step.gauge_frugal, step.gauge_critical


def store(wear_cost=0.4, round_trip=0.8, capacity_kwh=10, **fields):
    return Battery(
        capacity_kwh=capacity_kwh,
        charge_efficiency=round_trip,
        discharge_efficiency=1,
        life_cycles=1000,
        cost=Cost(capital=1000 * wear_cost),
        **fields,
    )


DIESEL = Diesel(rated_kw=10, fuel_intercept=0.1, fuel_slope=0.2)
PLAIN = (5, 1 / 0.45)
"""Of DIESEL, at 1 an hour and 0.2 a kWh, with the default `store`."""


@both_engines
@cases("dispatch_thresholds")
def test_thresholds(case, engine):
    diesel = Diesel(
        rated_kw=case.P_rated_kW,
        fuel_intercept=case.F0,
        fuel_slope=case.F1,
        fuel_price=case.c_fuel,
        cost=Cost(om_per_hour=case.c_hour, per="unit"),
    )
    frugal_kw, critical_kw = thresholds(
        engine, diesel=diesel, battery=store(case.c_bw, case.eta_rt)
    )
    case.check(P_frugal_kW=frugal_kw, P_critical_charge_kW=critical_kw)


@pytest.mark.parametrize(
    "inverter", [Inverter(rated_kw=5, efficiency=0.96), LoadDependentInverter(rated_kw=5, count=2)]
)
def test_the_round_trip_counts_the_inverter_if_it_lies_between(inverter):
    across = thresholds(diesel=DIESEL, battery=store(round_trip=0.8 / 0.96**2), inverter=inverter)
    beside = thresholds(diesel=DIESEL, battery=store(side="ac"), inverter=inverter)
    assert across == pytest.approx(PLAIN)
    assert beside == pytest.approx(PLAIN)


@both_engines
def test_stores_are_averaged_the_cheapest_set_counts_and_size_zero_does_not(engine):
    found = thresholds(
        engine,
        dear=attrs.evolve(DIESEL, rated_kw=30),
        diesel=DIESEL,
        empty=attrs.evolve(DIESEL, rated_kw=0),
        absent=attrs.evolve(DIESEL, rated_kw=1, count=0),
        large=store(0.3, 0.85, count=3),
        small=store(0.7, 0.65),
        none=store(9, 0.1, count=0),
    )
    assert found == pytest.approx(PLAIN)


@both_engines
def test_with_no_storage_to_reach_there_is_no_cycle_charging(engine):
    assert thresholds(engine, diesel=DIESEL) == (np.inf, 0)
    assert thresholds(engine, diesel=DIESEL, battery=store(), inverter=Inverter(rated_kw=0))[1] == 0


@pytest.mark.parametrize("strategy", [Frugal(), Combined()])
def test_each_design_of_a_search_has_its_own_threshold(strategy):
    devices = {
        "load": Load(daily_kw=np.repeat([2, 4, 9, 6], 6)),
        "pv": PV(rated_kw=15),
        "battery": store(),
        "inverter": LoadDependentInverter(rated_kw=10),
        "diesel": DIESEL,
    }
    vary = {
        "diesel.rated_kw": [0, 6, 16],
        "battery.capacity_kwh": [0, 20],
        "inverter.count": [0, 1],
    }
    problem = Problem(Plant(devices, strategy), june_days(), vary=vary, engine="compiled")
    points = np.array(list(np.ndindex(3, 2, 2)), dtype=float)
    for point, npc in zip(points, problem.evaluate(points, ["npc"])["npc"], strict=True):
        case = problem.build(problem.design(point))
        assert npc == pytest.approx(simulate(case.plant, case.site).metrics.npc, rel=1e-9)


@attrs.define
class Tolled(Diesel):
    """Pays a toll on each kWh in the third and fourth steps, and on each hour after them."""

    per_kwh: float = state()
    per_hour: float = state()

    def series(self, site):
        step = np.arange(site.steps)
        return {"per_kwh": 1.0 * (step // 2 == 1), "per_hour": 9.0 * (step > 3)}

    def bill_per_hour(self, power_kw):
        return self.per_kwh * power_kw + (self.per_hour if power_kw > 0 else 0.0)


TOLLED = Tolled(rated_kw=10, min_load=0, fuel_intercept=0.1, fuel_slope=0.2)


@both_engines
def test_frugal_follows_costs_that_change(engine):
    devices = {"diesel": TOLLED, "battery": store(capacity_kwh=100)}
    steps = run(devices, [4, 6, 6, 9], strategy=Frugal(), engine=engine).timeseries
    assert steps.diesel_kw.tolist() == [0, 6, 0, 0]


@both_engines
def test_combined_follows_costs_that_change(engine):
    """L_c falls from 1 / 0.45 to 1 / 0.7 with the toll."""
    devices = {"diesel": TOLLED, "battery": store(capacity_kwh=100, max_discharge_rate=0)}
    strategy = Combined(setpoint_soc=0)
    devices["battery"] = attrs.evolve(devices["battery"], initial_soc=0.2)
    steps = run(devices, [2, 3, 2, 1], strategy=strategy, engine=engine).timeseries
    assert steps.diesel_kw.tolist() == [10, 3, 2, 10]


@both_engines
def test_frugal_over_combined_has_both_thresholds(engine):
    battery = store(capacity_kwh=100, initial_soc=0.2)
    strategy = Frugal(over="combined", setpoint_soc=0)
    devices = {"diesel": attrs.evolve(DIESEL, min_load=0), "battery": battery}
    steps = run(devices, [3, 2, 6, 3], strategy=strategy, engine=engine).timeseries
    assert steps.diesel_kw.tolist() == [3, 10, 6, 0]


@both_engines
@pytest.mark.parametrize(
    ("wear_cost", "load_kw", "code", "figures"),
    [
        (0.4, [1, 6], "frugal_threshold", ["5.00 kW", "4,380 hours"]),
        (0.4, [1, 4], "frugal_never_acts", ["5.00 kW"]),
        (0.1, [1, 6], "frugal_never_acts", []),
    ],
)
def test_frugal_says_what_its_threshold_is(wear_cost, load_kw, code, figures, engine):
    plant = Plant({"load": Load(kw=load_kw), "d": DIESEL, "b": store(wear_cost)}, Frugal())
    notes = simulate(plant, Site(step_minutes=30), engine=engine).notes
    (note,) = (note for note in notes if note.code.startswith("frugal"))
    assert note.code == code and all(figure in note for figure in figures)
