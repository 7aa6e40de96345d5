"""A member of a user's class keeps its meaning where a base class has one of the same name."""

import attrs
import numpy as np
import pytest
from plants import ENGINES

from skerry.components import PV, Battery, Diesel, Load
from skerry.framework import Plant, Problem, Site, parameter, simulate, state
from skerry.strategies import LoadFollowing


@attrs.define
class OldSet(Diesel):
    fuel_table: tuple = parameter((2.0, 4.0, 8.0))
    must_run: bool = parameter(True)
    max_export_kw: float = parameter(5.0)
    switch: bool = parameter(True)
    bill_per_hour: float = parameter(3.0)

    def fuel_l_per_h(self, power_kw):
        line = super().fuel_l_per_h(power_kw)
        return line + np.interp(power_kw / self.rated_kw, (0, 0.5, 1), self.fuel_table)


@attrs.define
class OldLoad(Load):
    priority: str = parameter("high")
    appliances: int = parameter(2)
    cut_below_soc: float = parameter(0.9)

    def demand_kw(self, dt):
        return super().demand_kw(dt) * self.appliances * (self.cut_below_soc > 0)


@attrs.define
class OldStore(Battery):
    seen: float = state()

    def observe(self, power_kw):
        self.seen += power_kw

    def step(self, power_kw, dt):
        super().step(power_kw, dt)
        self.observe(power_kw)


@attrs.define
class OldRule(LoadFollowing):
    def advise(self, bus):
        return bus.shortfall_kw

    def review(self, bus, dt):
        return self.advise(bus)

    def dispatch(self, bus, dt):
        bus.run_generators(self.review(bus, dt))


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("engine", ENGINES)
def test_namesakes_keep_their_own_meaning(engine):
    devices = {
        "a": OldLoad(kw=[5, 0, 10]),
        "b": Load(kw=[0, 0, 20]),
        "store": OldStore(capacity_kwh=10, initial_soc=0.2),
        "set": OldSet(rated_kw=20, fuel_intercept=0, fuel_slope=0.1),
    }
    result = simulate(Plant(devices, OldRule()), engine=engine)
    assert result.timeseries.set_kw.tolist() == [10, 0, 20]
    assert result.metrics.fuel_l == pytest.approx((5 + 10) * 8760 / 3)
    assert result.metrics["b.lpsp"] == pytest.approx(0.5)
    assert codes(result).count("name_taken") == 10 and result.metrics.bills == 0
    problem = Problem(Plant(devices, OldRule()), vary={"set.rated_kw": [20, 30]}, engine=engine)
    assert problem({"set.rated_kw": 20}).differences(result.metrics) == []


def test_a_tracker_of_ones_own_is_not_counted_twice():
    @attrs.define
    class Old(PV):
        tracking: str = parameter("single_axis")

        def profile(self, site):
            return super().profile(site) * (1.2 if self.tracking == "single_axis" else 1)

    @attrs.define
    class NewDefault(PV):
        tracking: str = parameter("single_axis")

    site = Site.from_file("sample:greensboro").resolve()
    fixed, tracked = (PV(rated_kw=1, tracking=t).profile(site) for t in ("fixed", "single_axis"))
    assert Old(rated_kw=1).profile(site) == pytest.approx(1.2 * fixed)
    assert NewDefault(rated_kw=1).profile(site) == pytest.approx(tracked)


def test_a_method_that_is_never_called_gets_a_warning():
    class Misspelt(Battery):
        def bill_per_hr(self, power_kw):
            return 1.0

        def describe(self):
            return "a helper"

    class Misplaced(LoadFollowing):
        def observe(self, bus, dt):
            pass

    plant = Plant({"load": Load(kw=[1]), "store": Misspelt(capacity_kwh=5)}, Misplaced())
    assert codes(simulate(plant)).count("never_called") == 2
