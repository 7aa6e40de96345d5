"""Meters, bills, looks at other steps, priorities and schedules. `run` uses both engines."""

import attrs
import numpy as np
import pytest
from plants import genset, lossless, run, sun
from pytest import approx

from skerry.components import (
    Battery,
    ChargeController,
    Diesel,
    DumpLoad,
    Inverter,
    Load,
    ProfileSource,
)
from skerry.framework import (
    Cost,
    Economics,
    Generator,
    InputError,
    Plant,
    Problem,
    Strategy,
    meter,
    simulate,
    state,
)
from skerry.strategies import CycleCharging, LoadFollowing


@attrs.define
class Gas(Generator):
    gas_m3: float = meter(unit="m3")
    price: float = state()

    def series(self, site):
        return {"price": np.where(site.hour % 4 < 2, 0.1, 0.9)}

    def bill_per_hour(self, power_kw):
        return 1.0 + self.price * power_kw

    def step(self, power_kw, dt):
        self.gas_m3 += 0.5 * power_kw * dt


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_bill_is_paid_and_steers_the_choice_of_generators(step_minutes):
    terms = Economics(years=2, discount_rate=0)
    result = run([10] * 4, None, terms, step_minutes, gas=Gas(rated_kw=8, count=3), d=genset(20))
    hourly = result.timeseries.resample("h").mean()
    assert (hourly.gas_kw.tolist(), hourly.d_kw.tolist()) == ([10, 10, 0, 0], [0, 0, 10, 10])
    bills = 3 * 8760 + 0.1 * 43_800
    metrics = result.metrics
    assert (metrics.bills, result.costs.bill["gas"]) == approx((bills, 2 * bills))
    assert metrics.operating_cost == approx(bills + 0.3 * 43_800) == metrics.npc / 2
    assert (metrics["gas.gas_m3"], metrics["gas.fuel_l"]) == approx((21_900, 0))
    assert metrics.fuel_l == metrics["d.fuel_l"] == approx(0.3 * 43_800)
    assert result.monthly_bills.gas.tolist() == approx([14])


@attrs.define
class Customer(Load):
    def bill_per_hour(self, power_kw):
        return 0.5 * power_kw


def test_a_load_earns_money_only_for_what_it_is_served():
    assert run(Customer(kw=[10], count=2), d=genset(15)).metrics.bills == approx(-0.5 * 15 * 8760)


@attrs.define
class Watcher(DumpLoad):
    seen_kwh: float = meter(unit="kWh")

    def observe(self, bus, dt):
        self.seen_kwh += (bus.port("d").power_kw + bus.port("inverter").power_kw) * dt


def test_a_device_observes_the_settled_step_and_meters_count_all_units():
    inverter = Inverter(rated_kw=9, efficiency=0.5)
    result = run([10], w=Watcher(count=2), pv=sun([8]), inverter=inverter, d=genset(20))
    assert result.metrics["w.seen_kwh"] == approx(2 * (6 - 4) * 8760)


@attrs.define
class Meddler(DumpLoad):
    def observe(self, bus, dt):
        bus.run_generators(5)


@attrs.define
class Clashing(Battery):
    energy_kwh: float = meter()


@attrs.define
class Free(Generator):
    pass


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (Meddler(), "would have no effect"),
        (Clashing(capacity_kwh=1), r"x\.energy_kwh: .*Rename"),
        (Free(rated_kw=1), "energy for nothing"),
        (
            Diesel(rated_kw=1, must_run=1, may_run=[0] + [1] * 23),
            "must_run: is 1 at .*may_run is 0",
        ),
        (Diesel(rated_kw=1, must_run=0.5), "must_run: must hold only 0 and 1"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_could_not_take_effect_is_refused(device, message):
    with pytest.raises(InputError, match=message):
        simulate(Plant({"load": Load(kw=[1]), "x": device}))


@attrs.define
class Seer(DumpLoad):
    recorded = ("load_kw", "renewable_kw", "net_kw", "price", "day_kwh")
    hours: float = 1.0
    load_kw: float = state()
    renewable_kw: float = state()
    net_kw: float = state()
    price: float = state()
    day_kwh: float = state()

    def observe(self, bus, dt):
        then, now = bus.ahead(self.hours), bus.ahead(0)
        self.load_kw, self.renewable_kw = then.load_kw, then.renewable_kw
        self.net_kw, self.price = then.net_load_kw - now.net_load_kw, then.device("gas").price
        self.day_kwh = 0.0
        for n in range(100):
            self.day_kwh += bus.ahead(n * dt).load_kw


@pytest.mark.parametrize(("hours", "step_minutes"), [(1, 60), (-1, 30), (9, 60)])
def test_ahead_wraps_round_the_series_and_foresees_only_planned_stops(hours, step_minutes):
    stops = {"maintenance": {"start_hours": 3, "duration_hours": 1}}
    broken = {"failures": {"mtbf_hours": 1e-3, "repair_hours": 1e6}}
    devices = {
        "pv": sun([0, 8, 16, 4], **stops, **broken),
        "gas": Gas(rated_kw=9),
        "s": Seer(hours=hours),
    }
    steps = run(Load(kw=[1, 2, 3, 4], count=2), step_minutes=step_minutes, **devices).timeseries
    hourly = steps.resample("h").mean()
    assert not hourly.pv_kw.any()
    assert hourly.s_load_kw.to_numpy() == approx(np.roll([2, 4, 6, 8], -hours))
    assert hourly.s_renewable_kw.to_numpy() == approx(np.roll([0, 8, 16, 0], -hours))
    assert hourly.s_price.to_numpy() == approx(np.roll([0.1, 0.1, 0.9, 0.9], -hours))
    assert hourly.s_net_kw.to_numpy() == approx(np.roll([2, -4, -10, 8], -hours) - [2, -4, -10, 8])
    assert step_minutes != 60 or hourly.s_day_kwh.tolist() == [500] * 4


@attrs.define
class Peeking(Strategy):
    hours: float = 0.0
    seen: float = meter()

    def dispatch(self, bus, dt):
        if bus.hour < 1:
            self.seen += bus.ahead(self.hours).renewable_kw / 2920


def test_each_design_of_a_batch_looks_ahead_at_its_own_series():
    pv = ProfileSource(rated_kw=1, per_kw=[0.2, 0.5, 1])
    plant = Plant({"load": Load(kw=[1] * 3), "pv": pv}, Peeking())
    vary = {"strategy.hours": [0, 1, 2, -1], "pv.rated_kw": [10, 20]}
    problem = Problem(plant, vary=vary, engine="compiled")
    seen = problem.evaluate(problem.space.grid(0, 8), ["strategy.seen"])["strategy.seen"]
    designs = map(problem.design, problem.space.grid(0, 8))
    assert seen == approx([pv.per_kw[int(d["strategy.hours"])] * d["pv.rated_kw"] for d in designs])


def unmet_kw(result, *names):
    return [result.metrics[f"{name}.unmet_kwh"] / 8760 for name in names]


@pytest.mark.parametrize(
    ("supply_kw", "unmet"), [(40, [0, 0, 0]), (25, [0, 5, 10]), (4, [6, 10, 20])]
)
def test_the_higher_priority_is_served_first_and_equals_share(supply_kw, unmet):
    result = run(Load(kw=[10], priority=1), a=Load(kw=[10]), b=Load(kw=[20]), d=genset(supply_kw))
    assert unmet_kw(result, "load", "a", "b") == approx(unmet)
    assert result.metrics["b.lpsp"] == approx(unmet[2] / 20)
    assert result.metrics.lpsp == approx(sum(unmet) / 40)


@pytest.mark.parametrize("supply_side", ["ac", "dc"])
def test_priority_reaches_across_the_inverter(supply_side):
    other = "dc" if supply_side == "ac" else "ac"
    result = run(
        Load(kw=[4], priority=1, side=other),
        top=Load(kw=[1], priority=2, side=supply_side),
        near=Load(kw=[10], side=supply_side),
        far=Load(kw=[3], priority=-1, side=other),
        pv=sun([12], side=supply_side),
        inverter=Inverter(rated_kw=50, efficiency=0.5),
    )
    assert unmet_kw(result, "top", "load", "near", "far") == approx([0, 0, 7, 3])


@attrs.define
class Shedding(LoadFollowing):
    def dispatch(self, bus, dt):
        bus.command("shop", 9)
        bus.command("shop", -2)
        super().dispatch(bus, dt)


def test_what_a_command_cuts_from_a_load_is_unmet():
    result = run([5], Shedding(), shop=Load(kw=[10]), d=genset(20))
    assert result.timeseries[["d_kw", "unmet_kw"]].iloc[0].tolist() == [7, 8]
    assert unmet_kw(result, "load", "shop") == approx([0, 8])
    assert (result.metrics.lpsp, result.metrics.balance_error_kwh) == approx((8 / 15, 0))


@pytest.mark.parametrize("others", [{}, {"other": genset(20, fuel_price=9)}])
def test_a_set_runs_when_it_must_and_not_when_it_may_not(others):
    diesel = genset(20, min_load=0.25, must_run=[1] + [0] * 23, may_run=[1, 1, 0] + [1] * 21)
    steps = run([10] * 4, pv=sun([20, 20, 0, 0]), d=diesel, **others).timeseries
    assert steps.d_kw.tolist() == [5, 0, 0, 10]


@pytest.mark.parametrize("pv_kw", [20, 400])
@pytest.mark.parametrize("carried", [{}, {"c": ChargeController(rated_kw=12, source="pv")}])
def test_reserve_stays_on_its_own_side_of_a_converter(pv_kw, carried):
    metrics = run(
        Load(kw=[10], reserve_fraction=0.1),
        pv=sun([pv_kw], reserve_fraction=0.25),
        inverter=Inverter(rated_kw=15, efficiency=1),
        d=Diesel(rated_kw=12),
        **carried,
    ).metrics
    assert (metrics.fuel_l, metrics.capacity_shortage) == (0, 0)


@pytest.mark.parametrize(("stops", "sets"), [(True, [1, 0, 0]), (False, [1, 1, 0])])
def test_a_surplus_ends_a_charge_only_if_asked(stops, sets):
    devices = {"pv": sun([0, 11, 11]), "b": lossless(20, initial_soc=0), "d": genset(20)}
    assert (
        run([10] * 3, CycleCharging(stops_in_surplus=stops), **devices).timeseries.d_sets.tolist()
        == sets
    )
    devices["b"] = lossless(0)
    assert run(
        [10] * 3, CycleCharging(stops_in_surplus=stops), **devices
    ).timeseries.d_sets.tolist() == [1, 0, 0]


def test_surplus_is_taken_from_renewables_first():
    load, diesel = Load(kw=[10], reserve_fraction=0.1), genset(40, min_load=0.3, cost=Cost())
    assert run(load, pv=sun([10]), d=diesel).metrics.renewable_fraction == 0
    assert run(load, pv=sun([10]), d=genset(10, min_load=0.3)).metrics.renewable_fraction == approx(
        0.7
    )
