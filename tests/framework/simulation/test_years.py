"""A year that repeats, series of several years, and state that is carried between years."""

import attrs
import numpy as np
import pandas as pd
import pytest
from plants import ENGINES, assert_agree, genset, lossless, sun
from pytest import approx

from skerry.app import load_study
from skerry.components import Battery, Load, ProfileSource
from skerry.framework import (
    Cost,
    Dump,
    Economics,
    InputError,
    Plant,
    Problem,
    Site,
    Stepper,
    Storage,
    Strategy,
    meter,
    parameter,
    simulate,
    size,
    state,
)
from skerry.framework.bus import wiring
from skerry.framework.bus.ports import DumpPort, Level

FLAT = Load(daily_kw=[1] * 24)
SUMMER = [0] * 2190 + [1] * 4380 + [0] * 2190


def codes(result):
    return {note.code for note in result.notes}


def seasonal(pv_kw, store):
    return Plant({"load": FLAT, "pv": ProfileSource(rated_kw=pv_kw, per_kw=SUMMER), "store": store})


@pytest.mark.parametrize(
    ("pv_kw", "start_kwh", "unmet_kwh"),
    [(0, 1000, 8760), (1.5, 1000, 2190), (1.9, 1000 + 1752, 438), (2.1, 10_000 - 2190, 0)],
    ids=["only drains", "empty in December", "drifts down", "drifts up"],
)
def test_a_seasonal_store_starts_as_it_ends(pv_kw, start_kwh, unmet_kwh):
    plant = seasonal(pv_kw, lossless(10_000, min_soc=0.1))
    result = simulate(plant, engine="compiled")
    assert result.usage.initial_soc["store"] == approx(start_kwh / 10_000)
    assert result.timeseries.store_soc.iloc[-1] == approx(start_kwh / 10_000)
    assert result.metrics.unmet_kwh == approx(unmet_kwh, abs=1e-4)
    assert "starting_charge" not in codes(result)


@pytest.mark.parametrize("step_minutes", [60, 30])
def test_a_store_that_leaks_settles_where_its_losses_match_its_gains(step_minutes):
    store = lossless(100_000, self_discharge_per_day=0.001)
    plant = Plant(
        {"load": FLAT, "pv": ProfileSource(rated_kw=2, per_kw=[1] * 8760), "store": store}
    )
    result = simulate(plant, Site(step_minutes=step_minutes), engine="compiled")
    dt = step_minutes / 60
    assert result.usage.initial_soc["store"] == approx(dt / (1 - 0.999 ** (dt / 24)) / 100_000)


@attrs.define
class Cistern(Dump):
    """Stores 1,000 m3, pumped at 1 kWh each, and gives 0.1 m3 an hour."""

    initial_level: float = parameter(0.5)
    soc: float = state()
    size = 1.0

    def start(self, dt):
        self.soc = self.initial_level

    def max_kw(self, dt):
        return min(0.25, (1 - self.soc) * 1000 / dt + 0.1)

    def step(self, power_kw, dt):
        self.soc = max(0.0, self.soc + (-power_kw - 0.1) * dt / 1000)


@attrs.define(eq=False)
class CisternPort(DumpPort):
    level = Level("initial_level", "min_level")


def test_any_port_with_a_level_repeats_beside_a_battery(monkeypatch):
    monkeypatch.setattr(wiring, "PORTS", {Cistern: CisternPort} | wiring.PORTS)
    devices = seasonal(2, lossless(24)).components | {"water": Cistern()}
    result = simulate(Plant(devices), engine="compiled")
    assert result.usage.initial_soc["store"] == approx(0)
    assert result.usage.initial_soc["water"] == approx(1 - 0.1 * 2190 / 1000)  # full in autumn


def test_both_engines_and_a_search_find_the_same_year():
    plant = seasonal(1.9, lossless(10_000, min_soc=0.1))
    reference = simulate(plant)
    assert_agree(reference, simulate(plant, engine="compiled"))
    unmet_kwh = Problem(plant, vary={"pv.rated_kw": [0, 1.9, 2.1]}).evaluate([[0], [1], [2]])[
        "unmet_kwh"
    ]
    assert unmet_kwh == approx([8760, 438, 0], abs=1e-4)


def test_a_stepper_starts_with_the_charge_that_repeats():
    assert Stepper(seasonal(0, lossless(100, min_soc=0.1))).bus.soc == approx(0.1)


@pytest.mark.parametrize("soc", [1.0, 0.9])
def test_a_starting_charge_that_is_given_is_honoured_with_a_warning(soc):
    result = simulate(seasonal(1.9, lossless(10_000, initial_soc=soc)))
    assert (result.usage.initial_soc["store"], result.metrics.unmet_kwh) == (approx(soc), 0)
    assert "starting_charge" in codes(result)
    assert Battery(capacity_kwh=1).initial_soc == 1


def test_a_full_start_that_does_not_flatter_gets_no_warning():
    day = [0] * 6 + [1] * 12 + [0] * 6
    store = lossless(100, initial_soc=1)
    result = simulate(Plant({"load": FLAT, "pv": sun([9 * x for x in day * 365]), "store": store}))
    assert result.timeseries.store_soc.iloc[-1] == approx(0.94)
    assert "starting_charge" not in codes(result)


@attrs.define
class Tank(Storage):
    def start(self, dt):
        self.energy_kwh = self.capacity_kwh

    def max_charge_kw(self, dt):
        return (self.capacity_kwh - self.energy_kwh) / dt

    def max_discharge_kw(self, dt):
        return self.energy_kwh / dt

    def step(self, power_kw, dt):
        self.energy_kwh -= power_kw * dt


@attrs.define
class SettableTank(Tank):
    initial_soc: float = parameter(0.5, min=0, max=1)

    def start(self, dt):
        self.energy_kwh = self.initial_soc * self.capacity_kwh


def test_a_users_store_repeats_if_it_has_an_initial_soc_and_is_warned_of_if_not():
    fixed, settable = (simulate(seasonal(0, cls(capacity_kwh=500))) for cls in (Tank, SettableTank))
    assert (fixed.metrics.served_kwh, settable.metrics.served_kwh) == (500, 0)
    assert codes(fixed) - codes(settable) == {"starting_charge"}


def test_the_cheapest_plant_for_the_polar_night_has_no_dark_second_year(shared):
    """The sizes are those of a plain NumPy battery that runs the year twice."""
    best = load_study(shared / "faults/numbers/starting_charge.toml").size().best
    assert best.design == {"pv.rated_kw": 34, "battery.capacity_kwh": 2760}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("dark", "hours"), [(30, 60), (4380, 8760)])
def test_an_outage_over_new_year_is_one_outage(engine, dark, hours):
    supply = ProfileSource(rated_kw=1, per_kw=[0] * dark + [1] * (8760 - 2 * dark) + [0] * dark)
    result = simulate(Plant({"load": FLAT, "supply": supply}), engine=engine)
    assert result.metrics.longest_outage_hours == hours


@pytest.mark.parametrize("engine", ENGINES)
def test_a_requirement_holds_in_each_year_of_a_long_series(engine):
    supply = pd.Series(1.0, pd.date_range("2019", "2022", freq="h", inclusive="left"))
    supply["2020-03-01":"2020-03-10"] = 0
    plant = Plant({"load": FLAT, "pv": ProfileSource(rated_kw=1, file=supply), "b": lossless(24)})
    problem = Problem(
        plant, vary={"pv.rated_kw": [2]}, require={"lpsp": {"max": 0.01}}, engine=engine
    )
    values = problem.evaluate([[0]], ["lpsp", "lpsp:max", "lpsp:min"])
    assert [column[0] for column in values.values()] == approx([216 / 26304, 216 / 8784, 0])
    if engine == "compiled":
        answer = size(problem)
        assert not answer.feasible
        assert answer.result.yearly.longest_outage_hours[:5].tolist() == [0, 216, 0, 0, 216]


@attrs.define
class Scarred(Battery):
    scars: float = state(carry=True)
    scars_at_start: float = meter(each=True)

    def start(self, dt):
        super().start(dt)
        self.scars = 100.0

    def step(self, power_kw, dt):
        self.scars_at_start = self.scars / 8760
        self.scars += 1


@attrs.define
class Counting(Strategy):
    years: int = state(0, carry=True)
    year: float = meter()

    def dispatch(self, bus, dt):
        self.years += 1
        self.year = self.years / 8760


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("life", "ages"), [(3, [0, 1, 2, 0, 1]), (1.5, [0, 1, 0, 0, 1]), (None, range(5))]
)
def test_carried_state_starts_afresh_with_a_replacement(engine, life, ages):
    store = Scarred(capacity_kwh=1, count=2, cost=Cost(life_years=life))
    plant = Plant({"load": Load(kw=[1]), "b": store, "d": genset(1)}, Counting())
    yearly = simulate(plant, economics=Economics(years=5), engine=engine).yearly
    assert yearly["b.scars_at_start"].to_numpy() == approx(100 + np.array(ages))
    assert yearly["strategy.year"].tolist() == approx([1, 2, 3, 4, 5])


@attrs.define
class Dwindling(Load):
    loss: float = 0.0
    power: float = 1.0

    def condition(self, year, age_years):
        return np.power(1 - self.loss * year, self.power)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("power", "found"), [(1, "-0.8"), (0.5, "nan")])
def test_a_condition_that_is_no_share_is_refused_by_name(engine, power, found):
    plant = Plant({"town": Dwindling(kw=[4], power=power), "diesel": genset(10)})
    problem = Problem(plant, None, Economics(years=4), vary={"town.loss": [0, 0.9]}, engine=engine)
    assert problem({"town.loss": 0}).load_kwh == approx(4 * 8760)
    with pytest.raises(InputError, match=f"town: its condition comes out as {found} in year 3"):
        problem({"town.loss": 0.9})


@attrs.define
class Dividing(Battery):
    share: float = 1.0

    def wear(self, energy_kwh, running_hours):
        return energy_kwh / self.share


def test_a_design_that_raises_is_not_blamed_on_its_condition():
    battery = Dividing(capacity_kwh=9, life_cycles=900, fade_per_year=0.1)
    plant = Plant({"load": Load(kw=[4, 9]), "battery": battery})
    problem = Problem(plant, vary={"battery.share": [0, 1]})
    with pytest.raises(ZeroDivisionError):
        problem.evaluate(problem.space.grid(0, 2))


def test_changing_one_result_leaves_the_next_as_it_was():
    load = Load(daily_kw=10, daily_variability=0.1, hourly_variability=0.1)
    plant = Plant({"load": load, "diesel": genset(20)})
    table = simulate(plant).timeseries
    before = table.copy(deep=True).set_axis(table.index.copy(deep=True))
    before.columns = list(table.columns)
    table.index.name, table.columns.name = "moment", "quantity"
    table.iloc[:, :] = 0.0
    pd.testing.assert_frame_equal(simulate(plant).timeseries, before)
