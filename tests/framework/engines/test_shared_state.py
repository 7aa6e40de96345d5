"""State that seems shared and is not, or seems separate and is not, is refused by name."""

from dataclasses import dataclass

import attrs
import numpy as np
import pytest
from plants import ENGINES, lossless, run, sun

from skerry.components import Battery, DumpLoad, Load
from skerry.framework import (
    Dump,
    Generator,
    InputError,
    Plant,
    Problem,
    meter,
    parameter,
    simulate,
    state,
)
from skerry.strategies import LoadFollowing


@dataclass
class Stock:
    kwh: float = 0.0

    def add(self, kwh):
        self.kwh += kwh


@attrs.define
class Holder(DumpLoad):
    held: object = None


class SetsAField(Holder):
    def step(self, power_kw, dt):
        self.held.kwh -= power_kw * dt


class CallsAMethod(Holder):
    def step(self, power_kw, dt):
        self.held.add(-power_kw * dt)


class SetsAnItem(Holder):
    def step(self, power_kw, dt):
        held = self.held
        held[0] -= power_kw * dt


class Appends(Holder):
    def step(self, power_kw, dt):
        self.held.append(power_kw)


class Reads(Holder):
    def max_kw(self, dt):
        return self.held[0]


@attrs.define
class HoldingRule(LoadFollowing):
    held: object = None


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("cls", "held"),
    [
        (SetsAField, Stock()),
        (CallsAMethod, Stock()),
        (SetsAnItem, {0: 0.0}),
        (SetsAnItem, np.zeros(1)),
        (Appends, []),
    ],
)
def test_an_object_that_two_hold_and_one_changes_is_refused(cls, held, engine):
    devices = {"load": Load(kw=[5]), "filler": cls(held=held)}
    for plant in (
        Plant(devices | {"b": Holder(held=[held])}),
        Plant(devices, HoldingRule(held=held)),
    ):
        with pytest.raises(InputError, match=r"filler\.held: '\w+' holds the same .* `tank`"):
            simulate(plant, engine=engine)
        with pytest.raises(InputError, match=r"filler\.held"):
            Problem(plant, vary={"load.count": [1, 2]}, engine=engine)({"load.count": 1})


def test_an_object_that_is_only_read_may_be_shared():
    table = np.array([2.0])
    steps = run([0], pv=sun([9]), a=Reads(held=table), b=Reads(held=table)).timeseries
    assert (steps.a_kw.iloc[0], steps.b_kw.iloc[0]) == (-2, -2)


def test_one_device_may_have_two_names():
    one = SetsAField(rated_kw=2, held=Stock())
    assert run([0], pv=sun([9]), a=one, b=one).timeseries.b_kw.iloc[0] == -2


def test_a_device_that_is_held_for_its_state_is_refused():
    @attrs.define
    class Watching(LoadFollowing):
        store: Battery = parameter()

        def dispatch(self, bus, dt):
            bus.run_generators(10.0 * (self.store.soc < 0.5))

    battery = lossless(10)
    with pytest.raises(InputError, match=r"strategy\.store: .* Use bus\.device\('battery'\)"):
        simulate(Plant({"load": Load(kw=[5]), "battery": battery}, Watching(store=battery)))


@attrs.define
class Bottled(Generator):
    left_kwh: float = state()

    def start(self, dt):
        self.left_kwh = 100.0

    def max_kw(self, dt):
        return min(self.rated_kw, self.left_kwh / dt)

    def bill_per_hour(self, power_kw):
        return 0.1 * power_kw

    def step(self, power_kw, dt):
        self.left_kwh -= power_kw * dt


@pytest.mark.parametrize("engine", ENGINES)
def test_sets_that_would_share_one_state_are_refused(engine):
    words = r"count: the 2 sets would share one `left_kwh`.*a device of its own"
    load = Load(kw=[8] * 48)
    with pytest.raises(InputError, match=words):
        simulate(Plant({"load": load, "sets": Bottled(rated_kw=10, count=2)}), engine=engine)
    plant = Plant({"load": load, "sets": Bottled(rated_kw=10)})
    with pytest.raises(InputError, match=words):
        Problem(plant, vary={"sets.count": [1, 2]}, engine=engine)({"sets.count": 2})
    one = Bottled(rated_kw=10)
    served_kwh = simulate(
        Plant({"load": load, "a": one, "b": one}), engine=engine
    ).metrics.served_kwh
    assert served_kwh * 48 / 8760 == pytest.approx(200)


def test_sets_may_share_a_meter_and_a_state_that_is_the_same_for_all():
    @attrs.define
    class Curfew(Generator):
        hours: float = state()
        given_kwh: float = meter(unit="kWh")

        def max_kw(self, dt):
            return self.rated_kw if self.hours < 2 else 0.0

        def bill_per_hour(self, power_kw):
            return power_kw

        def step(self, power_kw, dt):
            self.hours += dt
            self.given_kwh += power_kw * dt

    result = run([5, 15, 5], sets=Curfew(rated_kw=10, count=2))
    assert result.metrics["sets.given_kwh"] == pytest.approx(20 * 8760 / 3)


def test_a_dump_may_leave_its_starting_level_open():
    @attrs.define
    class Pond(Dump):
        size: float = parameter(1.0)
        initial_soc: float | None = parameter(None)

        def max_kw(self, dt):
            return 1.0

    assert run([0] * 8760, pv=sun([2] * 8760), pond=Pond()).metrics["pond.energy_kwh"] == 8760
