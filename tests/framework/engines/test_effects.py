"""What a subclass writes takes effect, or is refused by name."""

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, run, three_days
from pytest import approx

from skerry.components import PV, Battery, Diesel, KineticBattery, Load, ProfileSource
from skerry.framework import (
    Economics,
    Generator,
    InputError,
    Plant,
    Problem,
    parameter,
    simulate,
    state,
)


@attrs.define
class MinLoad(Diesel):
    def series(self, site):
        return {"min_load": np.where(site.hour < 2, 0.0, 0.9)}


@attrs.define
class Nervous(Load):
    def series(self, site):
        return {"reserve_fraction": 0.5 * (site.hour > 0)}


def test_a_field_that_the_bus_reads_follows_its_series():
    assert run([10] * 4, g=MinLoad(rated_kw=20)).timeseries.g_kw.tolist() == [10, 10, 18, 18]
    assert run(Nervous(kw=[10, 10]), g=genset(10, count=2)).timeseries.g_sets.tolist() == [1, 2]


@attrs.define
class Leaky(Battery):
    def series(self, site):
        return {"self_discharge_per_day": site.hour / 100}


@attrs.define
class Sluggish(KineticBattery):
    def step(self, power_kw, dt):
        self.absorption_rate_per_h = 0.1
        super().step(power_kw, dt)


@attrs.define
class Soiled(PV):
    def series(self, site):
        return {**super().series(site), "derate": np.full(site.steps, self.derate / 2)}


@attrs.define
class SoiledOnce(PV):
    def series(self, site):
        return {"derate": 0.45}


@attrs.define
class Soiling(PV):
    def step(self, power_kw, dt):
        self.derate *= 0.999


@attrs.define
class SoiledAtStart(PV):
    def start(self, dt):
        self.derate = 0.45


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("device", "field"),
    [
        (Leaky(capacity_kwh=9), "self_discharge_per_day"),
        (Sluggish(capacity_kwh=9), "absorption_rate_per_h"),
        *((cls(rated_kw=1), "derate") for cls in (Soiled, SoiledOnce, Soiling, SoiledAtStart)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_change_that_comes_too_late_is_refused(device, field, engine):
    plant = Plant({"load": Load(daily_kw=[1] * 24), "x": device})
    with pytest.raises(InputError, match=rf"x\.{field}: {type(device).__name__}\.\w+ changes it"):
        simulate(plant, three_days(), engine=engine)


@attrs.define
class Tanked(Diesel):
    tank_l: float = parameter(4.0)
    full_l: float = state()

    def start(self, dt):
        self.full_l = self.tank_l

    def step(self, power_kw, dt):
        self.tank_l -= self.fuel_l_per_h(power_kw) * dt


@attrs.define
class Fading(Battery):
    def step(self, power_kw, dt):
        self.capacity_kwh *= 0.5
        self.charge_efficiency *= 0.9
        self.energy_kwh = self.capacity_kwh


def test_a_change_that_is_read_again_is_not_refused():
    assert run([1, 1], b=Fading(capacity_kwh=1), d=Tanked(rated_kw=2)).metrics.lpsp == 0


@attrs.define
class Halved(ProfileSource):
    share: float = state(1.0)

    def series(self, site):
        return {"share": np.full(site.steps, 0.5)}

    def output_kw(self, dt):
        return super().output_kw(dt) * self.share


@attrs.define
class OwnProfile(Load):
    def series(self, site):
        return {"profile_now": np.arange(site.steps) + 3.0}


def test_a_series_that_does_not_call_its_parents_keeps_the_profile():
    steps = run(OwnProfile(kw=[1, 1]), pv=Halved(rated_kw=4, per_kw=[1, 0.5])).timeseries
    assert (steps.pv_kw.tolist(), steps.load_kw.tolist()) == ([2, 1], [-3, -4])


@attrs.define
class Tariff(Generator):
    period: int = state(0)
    is_late: bool = state(False)

    def series(self, site):
        return {"period": np.where(site.hour >= 17, 1, 0), "is_late": site.hour >= 23}

    def fuel_l_per_h(self, power_kw):
        return power_kw * (0.25, 0.40)[self.period] * (2 if self.is_late & (power_kw > 0) else 1)


def test_series_of_whole_numbers_and_bools_stay_so():
    assert run([10] * 24, g=Tariff(rated_kw=20)).metrics.fuel_l == approx(25_732.5 + 4 * 365)


@attrs.define
class Tired(Diesel):
    def condition(self, year, age_years):
        return 1 - 0.5 * year


def test_a_condition_takes_effect_without_its_flag():
    result = run([10], None, Economics(years=2), d=Tired(rated_kw=10))
    assert result.yearly.lpsp.tolist() == [0, 0.5]


@attrs.define
class Idling(Diesel):
    idle_l_per_h: float = attrs.field(
        default=attrs.Factory(lambda s: 0.08 * s.rated_kw, takes_self=True)
    )

    def fuel_l_per_h(self, power_kw):
        return self.idle_l_per_h


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("given", "litres"), [({}, 6.4), ({"idle_l_per_h": 1}, 1)])
def test_a_default_follows_the_field_that_is_searched(engine, given, litres):
    plant = Plant({"load": Load(kw=[40]), "gen": Idling(rated_kw=40, **given)})
    problem = Problem(plant, vary={"gen.rated_kw": [40, 80]}, engine=engine)
    assert problem({"gen.rated_kw": 80}).fuel_l == approx(litres * 8760)
