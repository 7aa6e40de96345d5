"""A race finds a winner that its estimates hide, and loses it without each of its safeguards.

A source gives a share of a constant load, and a generator burns fuel for the rest. The source comes
in 400 models. Each has one share in the years that estimates simulate, and another in the rest.
"""

import attrs
import numpy as np
import pytest
from plants import genset, sun

from skerry.components import Load, ProfileSource
from skerry.framework import Cost, Economics, Plant, Problem, Range, parameter
from skerry.framework.search import Scores
from skerry.framework.sizing.running import racing, self_check, standings
from skerry.framework.sizing.running.drive import drive
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState

MODELS = np.arange(400)
YEARS, ESTIMATED_YEARS = 12, (0, 4, 7, 11)
SHARES = {}


@attrs.define
class Uneven(ProfileSource):
    model: float = parameter(0.0)

    def condition(self, year, age_years):
        return SHARES["seen" if year in ESTIMATED_YEARS else "unseen"][np.int64(self.model)]


def problem(seen, unseen, vary=(), **goals):
    """Make a problem that costs `HALF` at a share of 0.5, if it has no other source."""
    SHARES.update(seen=seen, unseen=unseen)
    devices = {
        "load": Load(kw=[10, 10]),
        "source": Uneven(rated_kw=10, file=[1, 1]),
        "spare": sun([0.1, 0.1], count=0, cost=Cost(capital=1e6)),
        "diesel": genset(10, fuel_price=1, fuel_slope=0.25, fuel_intercept=0),
    }
    return Problem(
        Plant(devices),
        economics=Economics(years=YEARS, discount_rate=0),
        vary={"source.model": Range(0, 399, 1), **dict(vary)},
        metrics={
            "number": "source.model",
            "fuel_plus": "fuel_l + 1000 * spare.count",
            "excess": f"npc - {HALF}",
        },
        **goals,
    )


HALF = 5 * 8760 * 0.25 * YEARS


def changed(shares, models, share):
    return np.where(np.isin(MODELS, models), share, shares)


def slightly_dearer():
    """Model 200 is estimated to cost 0.3% more than model 0, and truly costs far less."""
    seen = 0.5 - 0.003 * MODELS / 400
    return problem(seen, changed(seen, 200, 0.6)), [200]


def nearly_passing():
    """The lowest model that meets a limit is sought. Model 200 is estimated to miss it by 9.5%."""
    seen = 0.5 + 0.1 * (MODELS - 390) / 400
    goals = {"minimize": "number", "require": {"npc": {"max": HALF + 1}}}
    return problem(seen, changed(seen, 200, 0.6), **goals), [200]


def hidden_neighbour():
    """Model 1 has the worst estimate of all, and lies beside the model with the best."""
    seen = 0.5 - 0.1 * MODELS / 400
    return problem(changed(seen, 1, 0.3), changed(seen, 1, 0.9)), [1]


def hidden_neighbour_in_each_architecture():
    seen = 0.5 - 0.1 * MODELS / 400
    vary = {"spare.count": [0, 1]}
    return problem(changed(seen, 1, 0.3), changed(seen, 1, 0.9), vary, minimize="fuel_plus"), [1, 1]


def hidden_beside_a_runner_up():
    seen = 0.5 - 0.1 * MODELS / 400
    seen[200:203] = 0.4999, 0.3, 0.3
    return problem(seen, changed(seen, 201, 0.9)), [201]


def nearly_passing_a_limit_of_zero():
    """Model 200 is estimated to exceed `HALF` by 0.004%, and the worst models exceed it by 20%."""
    seen = np.select([MODELS < 50, MODELS < 390], [0.4, 0.49999], 0.6)
    goals = {"minimize": "number", "require": {"excess": {"max": 0}}}
    return problem(seen - 1e-5 * (MODELS == 200), changed(seen, 200, 0.6), **goals), [200]


def misjudged_region():
    """All models from 100 on are overestimated, which only a sample of them can show."""
    seen = 0.5 - 0.1 * MODELS / 400 - 0.1 * (MODELS >= 100)
    return problem(seen, changed(seen + 0.2 * (MODELS >= 100), 300, 0.65)), [300]


def region_that_seems_to_fail():
    """Models 100 to 299 are estimated to miss a limit by 80%, and all of them meet it."""
    seen = changed(0.6 * (MODELS >= 390), region := np.arange(100, 300), 0.1)
    goals = {"minimize": "number", "require": {"npc": {"max": HALF}}}
    return problem(seen, changed(seen, region, 0.9), **goals), [100]


def winners(problem, optimizer):
    """The best model of each architecture, and the number of designs simulated in full."""
    search = SearchState(problem, SearchOptions(optimizer))
    drive([search])
    ranking = search.log.ranked()
    return ranking.points[ranking.best_of_each_architecture(), 0].tolist(), search.log.evaluations


NOTHING = np.empty(0, int)
NO_MARGINS = {"COST_MARGINS": (0, 0), "NEAR_MISSES": (0, 0), "SAFETY": 0}
WITHOUT = {
    "margins": (standings, NO_MARGINS),
    "first cost margin": (standings, {"COST_MARGINS": (0, standings.COST_MARGINS[1])}),
    "second cost margin": (standings, {"COST_MARGINS": (standings.COST_MARGINS[0], 0)}),
    "first near miss": (standings, {"NEAR_MISSES": (0, standings.NEAR_MISSES[1])}),
    "second near miss": (standings, {"NEAR_MISSES": (standings.NEAR_MISSES[0], 0)}),
    "check": (self_check, {"entrants": lambda *_: NOTHING}),
    "neighbours": (self_check, {"neighbours": lambda *_: NOTHING}),
    "finalists": (self_check, {"FINALISTS": 1}),
    "least scale": (racing, {"LEAST_SCALE": 1e-9}),
    "sample": (self_check, {"_draw": lambda *_: NOTHING}),
}
NEEDS = {
    slightly_dearer: ["margins", "first cost margin", "second cost margin"],
    nearly_passing: ["margins", "first near miss", "second near miss"],
    hidden_neighbour: ["check", "neighbours"],
    hidden_neighbour_in_each_architecture: ["check", "neighbours"],
    hidden_beside_a_runner_up: ["check", "finalists"],
    nearly_passing_a_limit_of_zero: ["margins", "least scale"],
    misjudged_region: ["check", "sample"],
    region_that_seems_to_fail: ["check", "sample"],
}


@pytest.mark.parametrize("study", NEEDS)
def test_a_race_finds_the_hidden_winner(study):
    problem, expected = study()
    assert winners(problem, "racing")[0] == winners(problem, "exhaustive")[0] == expected


@pytest.mark.parametrize("study", NEEDS)
def test_it_is_lost_without_the_safeguard_that_the_study_is_for(study, monkeypatch):
    problem, expected = study()
    for safeguard in NEEDS[study]:
        module, values = WITHOUT[safeguard]
        with monkeypatch.context() as patch:
            for name, value in values.items():
                patch.setattr(module, name, value)
            assert winners(problem, "racing")[0][-1] != expected[-1], safeguard


def test_a_race_whose_estimates_are_right_drops_most_designs():
    shares = 0.5 - 0.4 * MODELS / 400
    found, in_full = winners(problem(shares, shares), "racing")
    assert found == [0] and in_full < 25


def test_leaders_that_were_underestimated_put_no_bound_above_an_estimate():
    seen = 0.5 - 0.1 * MODELS / 400
    assert winners(problem(seen, changed(seen - 0.2, 250, 0.4)), "racing")[0] == [250]


def test_a_second_estimate_that_is_far_above_the_first_drops_no_design():
    table = standings.Standings(rounds=3, designs=2)
    for n, costs in enumerate([[100, 95], [100, 115], [100]]):
        table.record(n, np.arange(len(costs)), Scores(costs), np.zeros(len(costs)))
    table.architecture[:] = 0
    assert table.contenders().tolist() == [1]


def test_a_design_whose_estimate_is_no_number_is_not_dropped():
    """The root is undefined for a net present cost above `HALF`, as model 300's estimate is."""
    seen = changed(0.6 - 0.05 * MODELS / 400, 300, 0.4)
    study = problem(seen, changed(seen, 300, 0.95))
    own = {"gain": f"-({HALF} - npc) ** 0.5"}
    undefined = Problem(
        study.case, vary={"source.model": Range(0, 399, 1)}, metrics=own, minimize="gain"
    )
    assert winners(undefined, "racing")[0] == [300]
