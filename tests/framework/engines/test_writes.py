"""A write to the bus or to another device takes effect, or is refused by name."""

import attrs
import pytest
from plants import ENGINES, genset, lossless, run, sun

from skerry.components import Diesel, DumpLoad, Grid, Load
from skerry.framework import InputError, Plant, Problem, Stepper, parameter, simulate, state
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.engines.writes import refused_in_steps
from skerry.framework.site import Site
from skerry.framework.testing import check
from skerry.strategies import LoadFollowing


def less_load(bus):
    bus.load_kw *= 0.8


def more_spare(bus):
    side = bus.ac
    side.spare_kw += 1.0


def wider_port(bus):
    for store in bus.stores:
        store.discharge_kw = 1000.0


def less_unmet(bus):
    bus.meters.unmet_kwh = -1.0


def dearer_grid(bus):
    bus.device("grid").buy_price = 0.3


def free_energy(bus):
    setattr(bus.device("battery"), "energy_kwh", 5.0)  # noqa: B010


def free_charge(bus):
    bus.device("battery").step(-1.0, 1.0)


def larger_set(bus):
    bus.device("set").rated_kw = 99.0


def more_sun(bus):
    bus.device("sun").profile_now = 1.0


def early_repair(bus):
    bus.port("set").availability = 1.0


WRITES = {
    less_load: r"bus\.load_kw: the bus works it out.*bus\.command",
    more_spare: r"bus\.ac\.spare_kw: the bus works it out",
    wider_port: r"bus\.port\('battery'\)\.discharge_kw",
    less_unmet: r"bus\.meters\.unmet_kwh",
    dearer_grid: r"grid\.buy_price: Grid\.\w+ has read it before the first step.*state\(\)",
    free_energy: r"battery\.energy_kwh: a store gains and loses only through its own step",
    free_charge: r"battery\.energy_kwh",
    larger_set: r"set\.rated_kw: it is the size that is paid for",
    more_sun: r"sun\.profile_now: its series sets it",
    early_repair: r"set\.availability: its outages set it",
}


@attrs.define
class Writer(LoadFollowing):
    write: object = None

    def dispatch(self, bus, dt):
        self.write(bus)
        super().dispatch(bus, dt)


@attrs.define
class WritingDump(DumpLoad):
    write: object = None

    def observe(self, bus, dt):
        self.write(bus)


def devices():
    return {
        "load": Load(kw=[10, 10]),
        "sun": sun([0, 1]),
        "battery": lossless(10),
        "set": genset(5, maintenance={"start_hours": 1, "duration_hours": 1}),
        "grid": Grid(rated_kw=20, buy_price=0.1),
    }


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("write", WRITES, ids=lambda write: write.__name__)
def test_a_write_that_would_not_take_effect_honestly_is_refused(write, engine):
    by_strategy = Plant(devices(), Writer(write=write))
    by_device = Plant(devices() | {"dump": WritingDump(write=write)})
    for plant in by_strategy, by_device:
        with pytest.raises(InputError, match=WRITES[write]):
            simulate(plant, engine=engine)


def test_a_search_and_a_stepper_refuse_it_too():
    plant = Plant(devices(), Writer(write=less_load))
    with pytest.raises(InputError, match=WRITES[less_load]):
        Problem(plant, vary={"set.rated_kw": [5, 6]})({"set.rated_kw": 5})
    with pytest.raises(InputError, match=WRITES[less_load]):
        Stepper(plant).step()


def test_the_kit_sees_it():
    verdict = check(Writer(write=less_load))
    assert verdict.status == "failed"
    assert "bus.load_kw" in verdict.findings["runs"].message


@pytest.mark.parametrize("write", [less_load, wider_port, less_unmet, dearer_grid])
def test_a_process_is_refused_too(write):
    def process(env, bus):
        yield env.timeout(1)
        write(bus)

    with pytest.raises(InputError, match=WRITES[write].partition(".*")[0]):
        simulate(Plant(devices()), processes=[process])


def test_an_agent_cannot_set_a_price_that_no_step_reads():
    stepper = Stepper(Plant(devices()))
    dearer_grid(stepper.bus)
    with pytest.raises(InputError, match=WRITES[dearer_grid]):
        stepper.step()


@attrs.define
class Throttled(Diesel):
    limit_kw: float = state(10.0)

    def max_kw(self, dt):
        return self.limit_kw


@attrs.define
class Memory:
    load_kw: float = 0.0


@attrs.define
class Throttling(LoadFollowing):
    recorded = ("last_kw",)

    memory: Memory = parameter(attrs.Factory(Memory))

    @property
    def last_kw(self):
        return self.memory.load_kw

    def dispatch(self, bus, dt):
        self.memory.load_kw = bus.load_kw  # the name of a field of the bus, on another object
        bus.device("set").limit_kw = 4.0
        super().dispatch(bus, dt)


def test_a_field_that_steps_read_may_be_set_and_a_strategy_records():
    steps = run([10, 8], Throttling(), set=Throttled(rated_kw=10)).timeseries
    assert steps.set_kw.tolist() == [10, 4]
    assert steps.strategy_last_kw.tolist() == [10, 8]


def test_a_recorded_name_must_be_a_member():
    class Forgetful(LoadFollowing):
        recorded = ("seen",)

    with pytest.raises(InputError, match=r"strategy\.recorded: Forgetful has no .* 'seen'"):
        simulate(Plant(devices(), Forgetful()))


def test_nothing_is_guarded_where_code_sets_only_its_own_fields():
    @attrs.define
    class Careful(LoadFollowing):
        load_kw: float = state()

        def dispatch(self, bus, dt):
            self.load_kw += bus.load_kw if bus.step else 0.0
            super().dispatch(bus, dt)

    plant = Plant(devices(), Careful())
    site = Site().resolve(plant.components["load"].inputs())
    assert refused_in_steps(PreparedPlant.of(plant, site)) == []
