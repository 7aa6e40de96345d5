import json

import attrs
import pytest
from plants import genset

from skerry.components import Battery
from skerry.framework import Case, Cost, InputError, Plant, Problem, parameter, size
from skerry.framework.planning import sensitivity
from skerry.framework.sizing.running import drive

DESIGNS = 168


def assert_as_sized_alone(study, problem_of, fixed=None, search=None, **arguments):
    for case in study.cases:
        alone = size(problem_of((fixed or {}) | case.values, **arguments), **search or {})
        assert case.best.design == alone.best.design
        assert case.best.metrics.differences(alone.best.metrics) == []
        assert [c.design for c in case.architectures] == [c.design for c in alone.architectures]


def test_prices_rates_and_lives_cost_no_simulation(problem_of):
    values = {
        "diesel.fuel_price": [0.3, 1],  # each is also another constant of the kernel
        "economics.discount_rate": [0, 0.1],
        "battery.life_cycles": [None, 500],  # only one of these reads the battery's wear
    }
    study = sensitivity(problem_of(), values)
    assert (study.evaluations, study.simulations) == (8 * DESIGNS, DESIGNS)
    assert len({case.best.metrics.npc for case in study.cases}) > 4
    for case in study.cases[::7]:
        assert case.best == size(problem_of(case.values)).best


@pytest.mark.parametrize(
    ("address", "options"),
    [("battery.min_soc", [0.1, 0.2]), ("load.annual_kwh", [1e5, 2e5])],
    ids=["a constant", "a series"],
)
def test_what_changes_operation_is_simulated(problem_of, address, options):
    study = sensitivity(problem_of(), {"pv.cost.capital": [900, 3000], address: options})
    assert study.simulations == 2 * DESIGNS
    assert_as_sized_alone(study, problem_of)


def test_the_fuel_price_steers_a_frugal_plant(problem_of):
    frugal = {"strategy.type": "frugal", "battery.life_cycles": 2000}
    study = sensitivity(problem_of(frugal), {"diesel.fuel_price": [0.2, 3]})
    assert study.simulations == 2 * DESIGNS
    assert_as_sized_alone(study, problem_of, frugal)


def test_the_fuel_price_chooses_between_two_generators(village):
    devices = {"load": village.plant.components["load"], "a": genset(30), "b": genset(30)}
    problem = Problem(Case(Plant(devices)), vary={"b.rated_kw": [30, 40]}, workers=1)
    study = sensitivity(problem, {"a.fuel_price": [0.5, 2]})
    cheap, dear = (case.best.metrics.npc for case in study.cases)
    assert study.simulations == 4
    assert dear == pytest.approx(2 * cheap)  # b, at 1 a litre, takes over


def test_a_life_changes_operation_where_a_device_fades(problem_of):
    fading = {"battery.fade_per_year": 0.1, "economics.years": 4}
    study = sensitivity(problem_of(fading), {"battery.cost.life_years": [2, 4]})
    assert study.simulations == 4 * DESIGNS  # a battery of each age from 0 to 3, once
    assert_as_sized_alone(study, problem_of, fading)


def test_a_life_that_the_kernel_works_out_costs_no_simulation(problem_of):
    vary = {"battery.count": [1, 2, 3], "pv.rated_kw": [100, 200]}
    study = sensitivity(problem_of(vary=vary), {"battery.life_throughput_kwh": [5e4, 2e6]})
    assert study.simulations == 6
    assert_as_sized_alone(study, problem_of, vary=vary)


@attrs.define
class Delicate(Battery):
    """Its life depends on how it was run."""

    full_life: float = parameter(3000.0)

    life_field = "cycles_in_life"

    @property
    def cycles_in_life(self):
        return self.full_life * (0.1 + self.soc)


def test_a_life_that_is_known_only_at_the_end_is_simulated(problem_of):
    delicate = {"battery": Delicate(capacity_kwh=1, cost=Cost(capital=100))}
    study = sensitivity(problem_of(delicate), {"battery.full_life": [3000, 9000]})
    assert study.simulations == 2 * DESIGNS
    assert_as_sized_alone(study, problem_of, delicate)


def test_requirements_can_change(problem_of):
    study = sensitivity(problem_of(), {"search.require.lpsp.max": [0.3, 0]})
    assert study.simulations == DESIGNS
    for case, limit in zip(study.cases, (0, 0.3), strict=True):
        assert case.best == size(problem_of(require={"lpsp": {"max": limit}})).best


def test_it_says_where_the_architecture_changes(problem_of):
    study = sensitivity(problem_of(), {"diesel.fuel_price": [0.02, 0.01, 0.4, 3]})
    assert study.table["architecture"].tolist() == [
        "diesel",
        "diesel",
        "pv + diesel",
        "pv + battery + diesel",
    ]
    assert [change.between for change in study.changes] == [(0.02, 0.4), (0.4, 3)]
    assert "0.02 and 0.4, diesel gives way to pv + diesel" in str(study.changes[0])
    json.dumps(study.to_dict(), allow_nan=False)


def test_each_evolutionary_case_is_the_search_it_would_be_alone(problem_of, continuum):
    search = {"evaluations": 1500, "seed": 3}
    study = sensitivity(problem_of(vary=continuum), {"diesel.fuel_price": [0.5, 2]}, **search)
    assert_as_sized_alone(study, problem_of, search=search, vary=continuum)


def test_a_field_of_one_varied_type_only(problem_of, grid):
    vary = grid | {"strategy.type": ["load_following", "cycle_charging"]}
    study = sensitivity(problem_of(vary=vary), {"strategy.setpoint_soc": [0.3, 0.9]})
    assert study.simulations == 3 * DESIGNS


def test_ctrl_c_leaves_every_case_its_best_so_far(problem_of, stop_after, monkeypatch):
    monkeypatch.setattr(drive, "CHUNK", 64)
    study = sensitivity(problem_of(), {"diesel.fuel_price": [1, 2]}, progress=stop_after(1))
    assert study.interrupted and "Stopped after 128 of 336" in study.notes[-1]
    assert [(case.evaluations, case.proven) for case in study.cases] == [(64, False)] * 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "no values to try"),
        ({"diesel.fuel_price": 2}, "must be a list"),
        ({"diesel.fuel_price": []}, "the list is empty"),
        ({"diesel.fuel_prize": [1]}, "Did you mean 'fuel_price'"),
        ({"diesel.fuel_price": [1, -1]}, "fuel_price: must be at least 0"),
        ({"pv.rated_kw": [1, 2]}, "already varied by the search"),
        ({"search.seed": [1, 2]}, "only a requirement can change"),
        ({"search.require.lpsp.most": [1]}, "require.lpsp.most: .*Did you mean 'lpsp'"),
        ({"diesel.fuel_price": range(2000)}, "2,000 combinations"),
    ],
)
def test_bad_values(problem_of, values, message):
    with pytest.raises(InputError, match=message):
        sensitivity(problem_of(), values)


def test_a_value_that_a_product_would_override_is_refused(problem_of):
    products = [{"name": "cheap", "cost": {"capital": 1}}, {"name": "plain", "min_soc": 0.1}]
    with pytest.raises(InputError, match="choice 'cheap' of battery sets this itself"):
        sensitivity(problem_of(vary={"battery": products}), {"battery.cost.capital": [200, 400]})
