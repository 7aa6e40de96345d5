"""The best schedule that perfect foresight finds, with minimum loads and hourly costs."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import Note, info
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.planning.comparison import levels
from skerry.framework.planning.comparison.moves import Moves, NoSchedule
from skerry.framework.planning.comparison.probed import SIDES, ProbedPlant

MOST_STEPS = 40_000
"""A year of quarter hours is within it."""

_SPREAD, _POINTS = (10, 500), (65, 4097)
"""The fewest and the most even moves in a step, and levels on the grid. Short series get more."""
_CELLS_IN_A_STEP = 24
"""How many levels the energy of a mean step's load should span."""
_HELD = 10_000_000
"""The most costs to go that are held at once."""
_ABOVE_PEAKS = (1 + 1e-6, 1.1)
"""Where peaks are charged for, outputs are held to these multiples of a guess, or not at all."""


@attrs.frozen(eq=False)
class Terms:
    """What a schedule has to match. Energies are those of all the units of a store, by name."""

    unmet_kw: Mapping[str, Floats] = attrs.Factory(dict)
    """The load of each side that a schedule need not serve, in each step."""
    initial_kwh: Mapping[str, float] = attrs.Factory(dict)
    """A store that is not named starts as the plant says."""
    final_kwh: Mapping[str, float] = attrs.Factory(dict)
    """A store that is not named may end empty."""
    limit_kw: Mapping[str, Floats] = attrs.Factory(dict)
    """The most that a generator may give in each step, if it is to stay below its rating."""

    @property
    def repeat(self) -> bool:
        """Whether each store whose start is named ends with no less."""
        ends = self.final_kwh
        return all(
            ends.get(name, 0.0) >= kwh * (1 - 1e-7) for name, kwh in self.initial_kwh.items()
        )

    @property
    def key(self) -> tuple[object, ...]:
        """A value that is equal for terms that differ only by rounding."""
        series = *self.unmet_kw.values(), *self.limit_kw.values()
        powers = ((kw.round(9) + 0.0).tobytes() for kw in series)
        ends = *self.initial_kwh.items(), *self.final_kwh.items()
        return *powers, *((name, round(kwh, 9)) for name, kwh in ends)


@attrs.frozen(eq=False)
class Schedule:
    cost: float
    """The schedule's operating cost in a year."""
    store_kw: Floats
    """The store's power into the bus in each step. The cheapest generators give the rest."""


class Scheduler:
    """Raises NoSchedule for a plant that the method does not suit.

    `peaks_kw` guesses the best `limit_kw` on some terms, for generators with a peak charge.
    """

    def __init__(
        self,
        plant: ProbedPlant,
        peaks_kw: Callable[[Terms], Mapping[str, Floats] | None] = lambda _: None,
    ) -> None:
        self._peaks_kw, steps = peaks_kw, plant.site.steps
        if plant.years_differ:
            raise NoSchedule("the project's years differ, through growth, ageing or stages")
        if steps > MOST_STEPS:
            raise NoSchedule(f"the series has {steps:,} steps, and the limit is {MOST_STEPS:,}")
        self._plant, self._moves = plant, Moves(plant)
        step_kwh = max(1e-9, sum(kw.mean() for kw in plant.load_kw.values()) * plant.site.dt)
        wanted = max(_CELLS_IN_A_STEP * self._moves.room_kwh / step_kwh, 30_000 / steps)
        self._points = int(np.clip(min(wanted, _HELD / 2 / steps), *_POINTS))
        self._spread = int(np.clip(2_000 / steps, *_SPREAD))

    @property
    def notes(self) -> list[Note]:
        """What this plant has and the schedule leaves out."""
        parts = [
            f"{' and '.join(dict.fromkeys(what))} of '{name}'"
            for name in self._plant.devices
            if (what := list(self._left_out(name)))
        ]
        text = (
            f"The best schedule leaves out: {'; '.join(parts)}. So it may cost less than any that "
            "the plant can follow."
        )
        return [info("schedule_relaxed", text)] if parts else []

    def find(self, asked: Sequence[Terms]) -> list[Schedule | None]:
        """The best schedule on each of these terms, or None if they cannot be met."""
        tries = {key: self._tries(terms) for key, terms in {t.key: t for t in asked}.items()}
        distinct = [terms for each in tries.values() for terms in each]
        at_once = max(1, _HELD // (self._plant.site.steps * self._points))
        found: dict[tuple[object, ...], Schedule] = {}
        for start in range(0, len(distinct), at_once):
            found |= self._solve(distinct[start : start + at_once])
        options = ([found[t.key] for t in tries[terms.key] if t.key in found] for terms in asked)
        return [min(each, key=lambda schedule: schedule.cost, default=None) for each in options]

    def _tries(self, terms: Terms) -> list[Terms]:
        """A step's cost cannot depend on an earlier peak, so each try fixes the peaks first."""
        if not (self._plant.peak_charges and (peaks := self._peaks_kw(terms))):
            return [terms]
        limits = ({name: kw * factor for name, kw in peaks.items()} for factor in _ABOVE_PEAKS)
        return [terms, *(attrs.evolve(terms, limit_kw=limit_kw) for limit_kw in limits)]

    def _solve(self, batch: Sequence[Terms]) -> dict[tuple[object, ...], Schedule]:
        plant, moves = self._plant, self._moves
        posed = {terms: problem for terms in batch if (problem := self._pose(terms))}
        if not posed:
            return {}
        changes, costs, least = (np.stack([p[n] for p in posed.values()], 1) for n in range(3))
        made = np.zeros(changes.shape[:2])
        if moves.room_kwh > 0:
            first = np.array([self._ends(terms)[0] for terms in posed])
            made = levels.cheapest_paths(
                changes, costs, least, first, moves.room_kwh, moves.bucket.retention, self._points
            )
        return {
            terms.key: Schedule(total / plant.years + plant.fixed_cost, moves.store_kw(made[:, n]))
            for n, terms in enumerate(posed)
            if (total := self._total(terms, made[:, [n]])) < np.inf
        }

    def _total(self, terms: Terms, changes_kwh: Floats) -> float:
        moves, spare_kw = self._moves.limited(terms.limit_kw), self._spare_kw(terms)
        total = float(moves.cost(spare_kw, changes_kwh).sum())
        for name, charge in self._plant.peak_charges.items():
            total += charge.cost(moves.output_kw(name, spare_kw, changes_kwh)[:, 0])
        return total

    def _pose(self, terms: Terms) -> tuple[Floats, Floats, Floats] | None:
        """The moves, their costs and the least levels; or None if the terms cannot be met."""
        moves, spare_kw = self._moves.limited(terms.limit_kw), self._spare_kw(terms)
        changes = moves.worth_trying(spare_kw, self._spread)
        costs = moves.cost(spare_kw, changes)
        initial_kwh, final_kwh = self._ends(terms)
        least = levels.least_levels(changes[:, 0], final_kwh, moves.bucket.retention)
        excess_kwh = max(least[0] - initial_kwh, least.max() - moves.room_kwh)
        possible = np.isfinite(costs[:, 0]).all() and excess_kwh <= levels.ROUNDING * moves.room_kwh
        return (changes, costs, least) if possible else None

    def _spare_kw(self, terms: Terms) -> dict[str, Floats]:
        return {side: self._plant.spare_kw[side] + terms.unmet_kw.get(side, 0.0) for side in SIDES}

    def _ends(self, terms: Terms) -> tuple[float, float]:
        """The first level and the least final one, in kWh above the store's floor."""
        name, bucket, count = self._moves.store, self._moves.bucket, self._moves.units.count
        if name is None:
            return 0.0, 0.0
        floor_kwh = bucket.floor_kwh * count
        initial_kwh = terms.initial_kwh.get(name, floor_kwh + bucket.initial_kwh * count)
        return max(0.0, initial_kwh - floor_kwh), terms.final_kwh.get(name, 0.0) - floor_kwh

    def _left_out(self, name: str) -> Iterator[str]:
        plant, device = self._plant, self._plant.devices[name]
        if not device.count * device.size:
            return
        yield from plant.relaxed.get(name, ())
        if isinstance(device, Generator):
            yield from ["the cost of starts"] * (device.start_cost > 0)
            yield from ["the minimum run time"] * (device.min_run_hours > plant.site.dt)
        if isinstance(device, Source | Demand):
            shares = device.reserve_fraction, getattr(device, "peak_reserve_fraction", 0.0)
            yield from ["the reserve"] * (any(shares) or getattr(device, "_needs_spare_set", False))
        if isinstance(device, Storage | Converter) and name in {*plant.stores, *plant.inverters}:
            yield from ["the hourly upkeep"] * (device.cost.om_per_hour > 0)
        if name in plant.inverters:
            yield from ["losses that vary"] * any(
                line.curves is None or not line.curves.are_proportional
                for line in plant.inverters[name][1].values()
            )
        if isinstance(device, Dump):
            yield from ["the demand"] * (type(device).missed_kwh is not Dump.missed_kwh)
