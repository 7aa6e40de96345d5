"""An optimizer that is broken in one way fails the check for that, and no other."""

import itertools

import attrs
import numpy as np
import pytest
from small_study import skerry, write_study

from skerry.components import Load
from skerry.framework import InputError, Plant
from skerry.framework.search import Optimizer
from skerry.framework.testing import check

SEARCHES = itertools.count()


@attrs.define
class Blind(Optimizer):
    def search(self, space, budget, rng):
        while True:
            yield self.points(space, rng)

    def points(self, space, rng):
        return space.sample(rng, 100)


class Overspends(Blind):
    def budget(self, space, evaluations):
        return 2 * evaluations


class NeedsWholeGenerations(Blind):
    def search(self, space, budget, rng):
        for _ in range(budget // 100):
            yield self.points(space, rng)


class DividesByItsGenerations(Blind):
    def search(self, space, budget, rng):
        while True:
            yield space.clip(self.points(space, rng) + 1 / (budget // 100))


class GivesUp(Blind):
    def search(self, space, budget, rng):
        if not getattr(self, "has_run", False):
            self.has_run = True
            yield self.points(space, rng)


class AssumesTheUnitCube(Blind):
    def points(self, space, rng):
        return rng.random((100, len(space.names)))


class Strays(Blind):
    def points(self, space, rng):
        return rng.normal(space.sample(rng, 100), 0.01 * (space.upper - space.lower))


class DrawsForItself(Blind):
    def points(self, space, rng):
        return space.sample(np.random.default_rng(), 100)


class RemembersOtherSearches(Blind):
    def search(self, space, budget, rng):
        rng.random(next(SEARCHES))
        yield from super().search(space, budget, rng)


class TripsOnInfinity(Blind):
    def search(self, space, budget, rng):
        points = self.points(space, rng)
        while True:
            scores = yield points
            with np.errstate(invalid="ignore"):
                points = space.clip(points + (scores.cost / scores.cost.max())[:, None])


class Silent(Blind):
    def points(self, space, rng):
        return []


@pytest.mark.parametrize(
    ("cls", "name", "status", "words"),
    [
        (Overspends, "budget", "failed", "limit of 1 evaluations, budget() plans 2"),
        (NeedsWholeGenerations, "budget", "failed", "with a budget of 1, search yields no"),
        (DividesByItsGenerations, "budget", "failed", "ZeroDivisionError"),
        (GivesUp, "budget", "warning", "stops after 100 of 3,000"),
        (AssumesTheUnitCube, "bounds", "failed", "100% of its points are outside"),
        (Strays, "bounds", "warning", "space.clip(points)"),
        (DrawsForItself, "repeatability", "failed", "only from rng"),
        (RemembersOtherSearches, "repeatability", "failed", "one seed"),
        (TripsOnInfinity, "runs", "failed", "a point holds NaN"),
        (Silent, "runs", "failed", "yields no design"),
    ],
)
def test_each_check_bites(cls, name, status, words):
    findings = check(cls).findings
    found = {key: f.status for key, f in findings.items() if f.status in ("failed", "warning")}
    assert found == {name: status}
    assert words in findings[name].message


def test_a_sound_optimizer_passes_and_takes_no_plant():
    assert {name: found.status for name, found in check(Blind()).findings.items()} == dict.fromkeys(
        ["runs", "budget", "bounds", "repeatability"], "passed"
    )
    with pytest.raises(InputError, match=r"^within: an optimizer"):
        check(Blind, Plant({"load": Load(kw=[1] * 24)}))


PLUGIN = """
import attrs
import numpy as np
from skerry.framework.search import Optimizer

@attrs.define
class Unseeded(Optimizer):
    def search(self, space, budget, rng):
        yield space.sample(np.random.default_rng(), 500)
"""


def test_the_command_checks_the_optimizer_of_a_file_or_a_study(tmp_path):
    (path := tmp_path / "unseeded.py").write_text(PLUGIN)
    ran = skerry("check", path)
    assert (ran.status, ran.out.splitlines()[0]) == (1, "unseeded: failed")
    ran = skerry(
        "check", write_study(tmp_path), "--plugin", path, "--set", "search.optimizer=unseeded"
    )
    assert "optimizer (unseeded): failed\n  repeatability failed" in ran.out
