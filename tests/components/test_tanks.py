"""Tanks and their devices, worked by hand. `run` also checks that the engines agree."""

import attrs
import numpy as np
import pytest
from plants import ENGINES, genset, lossless, run, sun

from skerry.components import (
    Desalinator,
    Diesel,
    Electrolyser,
    FuelCell,
    Grid,
    Inverter,
    Load,
    Tank,
)
from skerry.framework import (
    Case,
    Cost,
    Economics,
    InputError,
    Plant,
    Site,
    Stepper,
    Strategy,
    TankGenerator,
    TankLoad,
    simulate,
)
from skerry.strategies import MPC, Predictive

STEPS = pytest.mark.parametrize("minutes", [60, 15])


def total(result, metric, hours):
    """A yearly metric as the total over the series."""
    return result.metrics[metric] * hours / 8760


def hourly(result, column):
    return result.timeseries[column].resample("h").mean().tolist()


def hydrogen(capacity=10, electrolyser=(), cell=(), **tank):
    return {
        "h2": Tank(capacity=capacity, unit="kg", **tank),
        "stack": Electrolyser(
            **{"rated_kw": 100, "kwh_per_kg": 50, **dict(electrolyser)}, tank="h2"
        ),
        "cell": FuelCell(**{"rated_kw": 30, "kwh_per_kg": 20, **dict(cell)}, tank="h2"),
    }


def codes(result):
    return {note.code for note in result.notes if note.level == "warning"}


@STEPS
def test_surplus_becomes_hydrogen_and_comes_back(minutes):
    result = run(
        [0, 0, 25, 25, 25], None, None, minutes, sun=sun([120, 120, 0, 0, 0]), **hydrogen(3)
    )
    assert hourly(result, "stack_kw") == pytest.approx([-100, -50, 0, 0, 0])
    assert hourly(result, "cell_kw") == pytest.approx([0, 0, 25, 25, 10])
    assert total(result, "h2.filled", 5) == pytest.approx(3)
    assert total(result, "h2.drawn", 5) == pytest.approx(3)
    assert total(result, "unmet_kwh", 5) == pytest.approx(15)
    assert result.unmet_causes["energy"] == pytest.approx(result.metrics.unmet_kwh)
    assert result.metrics.renewable_fraction == 1
    assert result.metrics.fuel_l == 0
    assert result.metrics.deferrable_kwh == pytest.approx(0), "or the LCOE would count it twice"


@STEPS
def test_demand_is_urgent_only_when_the_tank_cannot_meet_it(minutes):
    water = Tank(capacity=10, unit="m³", demand=2, min_level=0.2, initial_level=0.5)
    plant = Desalinator(rated_kw=6, kwh_per_m3=4, tank="water")
    result = run([1] * 4, None, None, minutes, water=water, plant=plant, diesel=genset(50))
    made = [0, -4, -6, -6] if minutes == 60 else [0, -3, -6, -6]
    assert hourly(result, "plant_kw") == pytest.approx(made)
    assert result.metrics["water.shortage"] == pytest.approx((8 - 3 + sum(made) / 4) / 8)
    assert result.metrics.lpsp == 0
    assert total(result, "deferrable_kwh", 4) == pytest.approx(-sum(made))


def test_a_reserve_is_filled_at_once_and_no_generator_draws_it():
    devices = hydrogen(10, reserve_level=0.3, initial_level=0.1)
    result = run([10] * 3, diesel=genset(200), **devices)
    assert result.timeseries.h2_held.tolist() == pytest.approx([3, 3, 3])
    assert result.timeseries.cell_kw.abs().max() < 1e-9


@pytest.mark.parametrize("zero", [{"capacity": 0}, {"capacity": 9, "count": 0}])
def test_leaving_out_a_tank_does_not_leave_out_its_demand(zero):
    plant = Desalinator(rated_kw=6, kwh_per_m3=4, tank="water")
    result = run([1, 1], water=Tank(demand=2, **zero), plant=plant, diesel=genset(50))
    assert result.metrics["water.shortage"] == pytest.approx(0.25)


@STEPS
def test_loss_is_the_same_at_any_step(minutes):
    tank = Tank(capacity=100, loss_per_day=0.1, initial_level=1)
    result = run([1] * 48, None, None, minutes, tank=tank)
    assert result.timeseries.tank_held.iloc[-1] == pytest.approx(81)
    assert total(result, "tank.lost", 48) == pytest.approx(19)


@STEPS
def test_fuel_runs_out_between_deliveries(minutes):
    tank = Tank(capacity=100, unit="litres", supply=[7.5] + [0] * 23, supply_price=2)
    result = run([10] * 24, None, None, minutes, tank=tank, diesel=genset(20, tank="tank"))
    assert hourly(result, "diesel_kw")[:4] == pytest.approx([10, 10, 5, 0])
    assert total(result, "fuel_l", 24) == pytest.approx(7.5)
    assert result.metrics.renewable_fraction == 0


def test_fuel_is_paid_once_wherever_its_price_is_given():
    def npc(tank, diesel):
        tank = Tank(capacity=5, supply=3, **tank)
        result = run([10] * 4, tank=tank, diesel=genset(20, tank="tank", **diesel))
        assert "default_fuel_price" not in codes(result)
        return result.costs.fuel.sum()

    plain = run([10] * 4, diesel=genset(20, fuel_price=2)).costs.fuel.sum()
    assert npc({"supply_price": 2}, {}) == pytest.approx(plain)
    assert npc({}, {"fuel_price": 2}) == pytest.approx(plain)
    with pytest.raises(InputError, match=r"diesel.fuel_price: tank.supply_price pays"):
        npc({"supply_price": 2}, {"fuel_price": 2})


def test_a_diesel_that_leaves_its_tank_pays_for_fuel_again():
    parts = {"load": Load(kw=[1]), "t": Tank(capacity=1), "d": Diesel(rated_kw=1, tank="t")}
    assert Case(Plant(parts)).with_values({"d.tank": None}).value("d.fuel_price") == 1


@STEPS
def test_supply_that_does_not_fit_is_not_bought(minutes):
    result = run([0] * 3, None, None, minutes, tank=Tank(capacity=5, supply=2, supply_price=3))
    assert total(result, "tank.supplied", 3) == pytest.approx(5)
    assert result.metrics.operating_cost == pytest.approx(15 * 8760 / 3)


@pytest.mark.parametrize(("price", "from_tank"), [(0.5, 10), (2, 0)])
def test_the_price_of_the_supply_steers_dispatch(price, from_tank):
    tank = Tank(capacity=50, supply=9, supply_price=price)
    result = run([10], tank=tank, piped=genset(20, tank="tank"), other=genset(20, fuel_price=1))
    assert result.timeseries.piped_kw.iloc[0] == from_tank


def test_sets_that_share_a_tank_cannot_each_take_all_of_it():
    cells = {
        "a": FuelCell(rated_kw=10, count=2, kwh_per_kg=20, tank="h2"),
        "b": FuelCell(rated_kw=30, kwh_per_kg=10, tank="h2", side="dc"),
        "inverter": Inverter(rated_kw=99, efficiency=1),
    }
    result = run([50, 50], h2=Tank(capacity=2, initial_level=1), **cells)
    assert result.timeseries.a_kw.tolist() == pytest.approx([20, 0])
    assert result.timeseries.b_kw.tolist() == pytest.approx([10, 0])


def test_the_last_fuel_feeds_as_many_sets_as_give_most():
    """One set burns 2 + 0.25 P, so 7 L/h in full. 8 L feed one set, and 12 L two at 16 kW."""
    sets = Diesel(rated_kw=20, count=3, min_load=0.2, fuel_intercept=0.1, tank="tank")
    result = run([60] * 3, tank=Tank(capacity=0, supply=[8, 12, 2.9] + [0] * 21), diesel=sets)
    assert result.timeseries.diesel_kw.tolist()[:3] == pytest.approx([20, 32, 0])


def test_a_curved_fuel_table_uses_the_last_litre_and_no_more():
    diesel = Diesel(rated_kw=40, min_load=0, fuel_table=[(0, 2), (0.5, 10), (1, 12)], tank="tank")
    result = run([40, 40], tank=Tank(capacity=6, initial_level=1), diesel=diesel)
    assert result.timeseries.diesel_kw.tolist() == pytest.approx([10, 0])


def test_the_renewable_share_is_followed_through_the_tank():
    """The stack gets 50 kWh of sun, and 50 of a set's minimum load. Only the cell serves load."""
    diesel = genset(50, min_load=1, must_run=[0, 1] + [0] * 22, may_run=[0, 1] + [0] * 22)
    load = [0, 0, 20, 20] + [0] * 20
    result = run(load, sun=sun([50] + [0] * 23), diesel=diesel, **hydrogen())
    assert result.metrics.renewable_fraction == pytest.approx(0.5)


def test_what_a_tank_starts_with_has_the_origin_of_what_fills_it():
    devices = hydrogen(initial_level=0.1)
    result = run([40, 0], sun=sun([0, 50]), diesel=genset(50), **devices)
    assert result.metrics.renewable_fraction == pytest.approx(0.5)
    dirty = genset(50, min_load=1, must_run=[0, 1] * 12, may_run=[0, 1] * 12)
    assert run([20] + [0] * 23, diesel=dirty, **devices).metrics.renewable_fraction == 0


def test_a_renewable_generator_counts_also_through_a_battery():
    wood = genset(30, min_load=1, renewable=True, may_run=[1, 0, 0] * 8)
    oil = genset(30, may_run=[0, 0, 1] * 8)
    result = run([10, 20, 10] * 8, wood=wood, oil=oil, battery=lossless(20, initial_soc=0))
    assert result.metrics.renewable_fraction == pytest.approx(0.75)


def test_surplus_below_the_least_power_is_exported_across_the_inverter():
    devices = hydrogen(electrolyser={"min_load": 0.3, "side": "dc"})
    grid = Grid(rated_kw=99, export_kw=99, buy_price=1)
    inverter = Inverter(rated_kw=99, efficiency=1)
    result = run([0, 0], sun=sun([20, 40]), grid=grid, inverter=inverter, **devices)
    assert result.timeseries.stack_kw.tolist() == [0, -40]
    assert result.timeseries.grid_kw.tolist() == [-20, 0]


def test_no_fuel_is_burned_for_an_urgent_power_that_is_out_of_reach():
    plant = Desalinator(rated_kw=20, min_load=0.5, tank="water")
    result = run([12, 5], water=Tank(capacity=50, demand=1), plant=plant, diesel=genset(20))
    assert result.timeseries.plant_kw.tolist() == [0, -10]
    assert result.timeseries.diesel_kw.tolist() == [12, 15]


@STEPS
@pytest.mark.parametrize(("side", "made_kw"), [("ac", [8, 7, 0, 0]), ("dc", [8, 3.5, 0, 0])])
def test_a_filler_that_has_no_power_to_run_leaves_the_need_to_the_next(side, made_kw, minutes):
    devices = {
        "water": Tank(capacity=50, demand=2),
        "large": Desalinator(rated_kw=40, min_load=0.5, tank="water"),
        "small": Desalinator(rated_kw=10, min_load=0.3, tank="water", side=side),
        "inverter": Inverter(rated_kw=99, efficiency=0.5),
    }
    result = run([4, 13, 18, 20], None, None, minutes, diesel=genset(20), **devices)
    assert hourly(result, "large_kw") == [0] * 4
    assert hourly(result, "small_kw") == pytest.approx([-kw for kw in made_kw])
    assert result.metrics.lpsp == 0


def test_rounding_in_the_need_starts_no_second_filler():
    devices = {
        "water": Tank(capacity=50, demand=[0.1 * n for n in range(1, 25)]),
        "first": Desalinator(rated_kw=20, kwh_per_m3=4.5, tank="water"),
        "spare": Desalinator(rated_kw=20, min_load=0.5, tank="water"),
    }
    result = run([0] * 24, diesel=genset(50), **devices)
    assert result.timeseries.spare_kw.tolist() == [0] * 24
    assert result.metrics["water.shortage"] == 0


def test_a_tank_that_gives_something_for_nothing_is_warned_of():
    assert "starting_charge" in codes(run([20], **hydrogen(initial_level=0.5)))
    gains = hydrogen(electrolyser={"kwh_per_kg": 10})
    found = codes(run([0, 20], sun=sun([10, 0]), **gains))
    assert "tank_gains_energy" in found and "starting_charge" not in found


@attrs.define
class Curved(Electrolyser):
    def fill_per_h(self, power_kw):
        return power_kw**0.5


def test_a_subclass_with_a_curve_is_not_taken_as_proportional():
    stack = Curved(rated_kw=100, tank="h2")
    result = run([0, 0], sun=sun([16, 99]), h2=Tank(capacity=7), stack=stack)
    assert result.timeseries.stack_kw.tolist() == pytest.approx([-16, -9])


@attrs.define
class CurvedAllTheSame(Curved):
    is_proportional = True


@attrs.define
class IdlingEngine(TankGenerator):
    is_proportional = True

    def draw_per_h(self, power_kw):
        return 1 + 0.25 * power_kw


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("cls", [CurvedAllTheSame, IdlingEngine])
def test_a_curve_that_is_said_to_be_proportional_is_refused(cls, engine):
    parts = {"load": Load(kw=[1]), "h2": Tank(capacity=7), "own": cls(rated_kw=100, tank="h2")}
    with pytest.raises(InputError, match=r"own: is_proportional is true, but .* at 100 kW"):
        simulate(Plant(parts), engine=engine)


@pytest.mark.parametrize("strategy", [Predictive, MPC])
def test_a_look_ahead_does_not_count_on_fuel_that_is_not_there(strategy):
    """Free fuel serves the first hours. The grid must fill the battery for its blackout."""
    grid = Grid(rated_kw=30, buy_price=0.5, available=[1] * 6 + [0] * 2 + [1] * 16)
    devices = {"h2": Tank(capacity=1, initial_level=1), "grid": grid}
    devices |= {"cell": FuelCell(rated_kw=10, kwh_per_kg=20, tank="h2")}
    planner = strategy(forecast="perfect", horizon_hours=8)
    parts = {"load": Load(kw=[10] * 24), "battery": lossless(40, initial_soc=0), **devices}
    assert simulate(Plant(parts, planner)).metrics.unmet_kwh == 0


def test_a_stepper_commands_a_device_on_a_tank_and_its_copy_has_its_own_tank():
    parts = {"load": Load(kw=[0, 0]), "diesel": genset(200), **hydrogen()}
    stepper = Stepper(Plant(parts))
    twin = stepper.copy()
    assert stepper.step({"stack": 50})["h2_held"] == pytest.approx(1)
    assert twin.step({})["h2_held"] == 0
    with pytest.raises(InputError, match="'h2' takes none"):
        stepper.step({"h2": 1})


@pytest.mark.parametrize("seed", range(12))
def test_devices_that_share_a_tank_conserve_what_it_holds(seed):
    """Sizes, counts, sides, least powers, failures and the step are drawn at random."""
    random = np.random.default_rng(seed)

    def any_of(*values):
        return values[random.integers(len(values))]

    def keys():
        drawn = {"rated_kw": any_of(0, 10, 40), "count": any_of(1, 2, 3), "tank": "h2"}
        failures = any_of(None, {"mtbf_hours": 24, "repair_hours": 8})
        return drawn | {
            "min_load": any_of(0, 0.3),
            "side": any_of("ac", "dc"),
            "failures": failures,
        }

    capacity, minutes = any_of(0.5, 3, 30), any_of(60, 20)
    parts = {"load": Load(kw=random.uniform(0, 40, 48)), "sun": sun(120 * random.random(48) ** 3)}
    parts |= {"a": FuelCell(**keys()), "b": Electrolyser(**keys()), "c": FuelCell(**keys())}
    parts |= {"d": Electrolyser(**keys()), "inverter": Inverter(rated_kw=50)}
    parts |= {"h2": Tank(capacity=capacity, min_level=0.2, demand=0.1)}
    steps = simulate(Plant(parts), Site(step_minutes=minutes)).timeseries
    made, burned = -(steps.b_kw + steps.d_kw) / 55, (steps.a_kw + steps.c_kw) / 16.7
    gained = np.cumsum(made - burned - 0.1 + steps.h2_missed_per_h) * minutes / 60
    np.testing.assert_allclose(steps.h2_held, 0.2 * capacity + gained, rtol=0, atol=1e-9)
    assert steps.h2_held.between(0.2 * capacity - 1e-9, capacity).all()


def test_each_part_has_its_own_price():
    devices = hydrogen(
        10, {"cost": Cost(capital=9)}, {"cost": Cost(capital=20)}, cost=Cost(capital=5)
    )
    result = run([1], economics=Economics(years=1), **devices)
    assert result.costs.capital[["h2", "stack", "cell"]].tolist() == [50, 900, 600]


def test_units_that_are_out_make_nothing():
    stop = {"start_hours": 0, "duration_hours": 1, "units": 1}
    devices = hydrogen(electrolyser={"count": 2, "maintenance": stop})
    result = run([0, 0], sun=sun([500, 500]), **devices)
    assert result.timeseries.h2_held.tolist() == pytest.approx([2, 6])


@pytest.mark.parametrize(
    ("devices", "message"),
    [
        ({"d": Desalinator(rated_kw=1, tank="h2")}, "d.tank: .*counts in m3, but h2.unit is 'kg'"),
        ({"d": Diesel(rated_kw=1, tank="h2")}, "d.tank: .*counts in L"),
        ({"d": FuelCell(rated_kw=1, tank="h3")}, "d.tank: the plant has no tank 'h3'.*h2"),
        ({"d": Electrolyser(rated_kw=1, tank="load")}, "d.tank: the plant has no tank 'load'"),
        (
            {"h2": Tank(capacity=1), "d": Desalinator(rated_kw=1, tank="h2")},
            "stack.tank: .*counts in kg, but d uses h2 for 'm3'",
        ),
    ],
)
def test_a_tank_that_does_not_fit_is_refused_by_name(devices, message):
    with pytest.raises(InputError, match=message):
        Plant({"load": Load(kw=[1]), **hydrogen(), **devices})


@pytest.mark.parametrize(
    "keys",
    [
        {"side": "ac"},
        {"failures": {"mtbf_hours": 99, "repair_hours": 1}},
        {"cost": {"om_per_kwh": 1}},
    ],
)
def test_a_key_that_a_tank_cannot_honour_is_refused(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}"):
        Tank(capacity=1, **keys)


@attrs.define
class Backwards(TankGenerator):
    def draw_per_h(self, power_kw):
        return -power_kw


@attrs.define
class Humped(TankGenerator):
    def draw_per_h(self, power_kw):
        return power_kw * (self.rated_kw - power_kw)


@attrs.define
class Thief(Strategy):
    def dispatch(self, bus, dt):
        bus.port("tank").held = 5.0


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("generator", "strategy", "message"),
    [
        (Backwards, (), "must give 0 or more"),
        (Humped, (), "tank: a device moves more than this tank has"),
        (FuelCell, [Thief()], r"bus.port\('tank'\).held"),
    ],
)
def test_user_code_cannot_create_stock(generator, strategy, message, engine):
    parts = {"load": Load(kw=[5]), "tank": Tank(capacity=5, initial_level=0.1)}
    with pytest.raises(Exception, match=message):
        simulate(
            Plant(parts | {"g": generator(rated_kw=10, tank="tank")}, *strategy), engine=engine
        )


@attrs.define
class Bottler(TankLoad):
    def draw_per_h(self, power_kw):
        return np.sqrt(power_kw)


def test_a_users_load_draws_only_what_is_there():
    tank, bottler = Tank(capacity=8, initial_level=1), Bottler(rated_kw=25, tank="tank")
    result = run([0] * 3, sun=sun([99] * 3), tank=tank, bottler=bottler)
    assert result.timeseries.bottler_kw.tolist() == pytest.approx([-25, -9, 0], abs=1e-9)
