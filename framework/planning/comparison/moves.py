"""What each power of a plant's one store costs in each step, with the generators doing the rest.

Arrays have a row for each step, and a column for each power that is tried.
"""

import copy
import functools
import itertools
import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.planning.comparison import envelope
from skerry.framework.planning.comparison.probed import SIDES, ProbedPlant, Units, most_kw, other

MOST_COMBINATIONS = 16
"""The most combinations of running sets that the schedule tries."""

_NO_STORE = envelope.Bucket(0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, ())


class NoSchedule(Exception):
    """Says why the best schedule cannot be found."""


@attrs.frozen(eq=False)
class _Sets:
    """The sets of one generator. Powers and costs are those of one set."""

    fewest: Floats
    most: Floats
    low_kw: Floats
    high_kw: Floats
    curves: envelope.Curves

    @property
    def slope(self) -> Floats:
        rise = self.curves.per_hour(self.high_kw) - self.curves.per_hour(self.low_kw)
        return rise / np.maximum(self.high_kw - self.low_kw, 1e-300)

    def held_to(self, limit_kw: Floats) -> "_Sets":
        each_kw = limit_kw / np.maximum(self.most, 1.0)
        most = np.where(each_kw >= self.low_kw, self.most, self.fewest)
        return attrs.evolve(self, most=most, high_kw=np.clip(each_kw, self.low_kw, self.high_kw))


class Moves:
    """Raises NoSchedule for a plant whose cost depends on more than one store's power."""

    def __init__(self, plant: ProbedPlant) -> None:
        self.dt, self._steps = plant.site.dt, plant.site.steps
        stores = {n: pair for n, pair in plant.stores.items() if pair[1].room_kwh > 0}
        self._names = [name for name, (_, line) in plant.generators.items() if line.limit_kw.any()]
        generators = [plant.generators[name] for name in self._names]
        inverters = [pair for pair in plant.inverters.values() if pair[0].device.size > 0]
        sides = {units.side for units, _ in (*generators, *plant.exports.values())} or {"ac"}
        for count, what in (len(stores), "stores"), (len(inverters), "inverter devices"):
            if count > 1:
                raise NoSchedule(f"the plant has {count} {what}, and the method allows for one")
        if len(sides) > 1:
            raise NoSchedule("the plant has generators on both sides of the inverter")
        ways = math.prod(units.device.count + 1 for units, _ in generators)
        if ways > MOST_COMBINATIONS:
            raise NoSchedule(
                f"there are {ways:,} ways to choose the generator sets that run, and the limit is "
                f"{MOST_COMBINATIONS}"
            )

        self.store = next(iter(stores), None)
        nothing = Units(None, "ac", 0.0, np.zeros(self._steps))
        self.units, self.bucket = stores[self.store] if self.store else (nothing, _NO_STORE)
        self.room_kwh = self.bucket.room_kwh * self.units.count
        (self._side,) = sides
        self._sets = [_sets(units, line) for units, line in generators]
        self._choices = list(itertools.product(*(range(u.device.count + 1) for u, _ in generators)))
        self._exports = [
            (most_kw(line.limit_kw, units)[:, None], line.price[:, None])
            for units, line in plant.exports.values()
        ]
        """Limits and prices, in the order in which they take surplus."""
        self._export_kw = sum((kw for kw, _ in self._exports), np.zeros((self._steps, 1)))
        self._inverter = dict.fromkeys(SIDES, np.array([0.0, 1.0, 0.0])[:, None, None])
        """The inverter's limit, its input for a kWh and its price, by the side that it feeds."""
        for units, lines in inverters:
            for side, line in lines.items():
                columns = most_kw(line.limit_kw, units), line.drawn, line.price
                self._inverter[side] = np.array(columns)[..., None]
        peak_kw = max(np.abs(spare_kw).max() for spare_kw in plant.spare_kw.values())
        self._residue_kw = 1e-8 * max(1.0, peak_kw, self.room_kwh / self.dt)

    def limited(self, limit_kw: Mapping[str, Floats]) -> "Moves":
        """Copy these moves, with the output of some generators held to a limit in each step."""
        moves = copy.copy(self)
        moves._sets = [
            sets.held_to(limit_kw[name][:, None]) if name in limit_kw else sets
            for name, sets in zip(self._names, self._sets, strict=True)
        ]
        return moves

    def worth_trying(self, spare_kw: Mapping[str, Floats], spread: int) -> Floats:
        """Changes of the store's energy, in kWh. The first column is the highest possible.

        They are those at which the cost bends or jumps, and `spread` more at even distances.
        """
        ranges = [
            (np.where(allowed, low_kw, np.inf), np.where(allowed, high_kw, 0.0))
            for _, allowed, low_kw, high_kw in self._ranges()
        ]
        lows, highs = (np.hstack(each) for each in zip(*ranges, strict=True))
        top_kw = highs.max(axis=1, keepdims=True)
        lows = np.minimum(lows, top_kw)
        bottom_kw = lows[:, 1:].min(axis=1, keepdims=True, initial=np.inf)
        outputs_kw = np.hstack([top_kw, np.minimum(bottom_kw, top_kw), lows, highs[:, 1:-1]])
        if self._exports:
            outputs_kw = np.hstack([top_kw, -self._export_kw, outputs_kw[:, 1:]])
        own = self.units.side
        powers_kw = self._lack_kw(own, _plus(spare_kw, self._side, outputs_kw))
        resting_kw = np.hstack([np.zeros((self._steps, 1)), -spare_kw[own][:, None]])
        resting_kw = np.maximum(resting_kw, powers_kw[:, :1])

        bucket = self.bucket
        charge_kw, discharge_kw = (
            np.minimum(most_kw(limit_kw, self.units), self.room_kwh / (factor * self.dt))[:, None]
            for limit_kw, factor in [
                (bucket.charge_kw, max(bucket.stored, 1e-9)),
                (bucket.discharge_kw, bucket.drawn),
            ]
        )
        powers_kw = np.clip(np.hstack([powers_kw, resting_kw]), -charge_kw, discharge_kw)
        even_kw = np.linspace(powers_kw[:, 0], powers_kw[:, 1], spread + 2, axis=1)
        powers_kw = np.hstack([even_kw, powers_kw[:, 2:]])
        return -powers_kw * np.where(powers_kw > 0, bucket.drawn, bucket.stored) * self.dt

    def store_kw(self, changes_kwh: Floats) -> Floats:
        """The power into the bus that makes each change."""
        factors = np.where(changes_kwh < 0, self.bucket.drawn, max(self.bucket.stored, 1e-9))
        return -changes_kwh / (factors * self.dt)

    def cost(self, spare_kw: Mapping[str, Floats], changes_kwh: Floats) -> Floats:
        """The cost of each change of the store's energy. It is infinite if load would be unmet."""
        bucket, near, far = self.bucket, self._side, other(self._side)
        store_kw = self.store_kw(changes_kwh)
        spare = _plus(spare_kw, self.units.side, store_kw)
        need_kw = self._lack_kw(near, spare)
        per_hour = functools.reduce(np.minimum, (cost for cost, _ in self._ways(need_kw)))
        per_hour += bucket.price * np.maximum(store_kw, 0.0)

        (limit_kw, _, price), (_, _, price_back) = self._inverter[far], self._inverter[near]
        brought_kw = np.clip(-spare[near] - np.maximum(need_kw, -self._export_kw), 0.0, None)
        per_hour += price * np.maximum(-spare[far], 0.0) + price_back * brought_kw
        return np.where(-spare[far] > limit_kw + self._residue_kw, np.inf, per_hour * self.dt)

    def output_kw(self, name: str, spare_kw: Mapping[str, Floats], changes_kwh: Floats) -> Floats:
        """What one generator gives at the `cost` of each change."""
        spare = _plus(spare_kw, self.units.side, self.store_kw(changes_kwh))
        least, output_kw = np.full(changes_kwh.shape, np.inf), np.zeros(changes_kwh.shape)
        for cost, outputs_kw in self._ways(self._lack_kw(self._side, spare)):
            output_kw = np.where(cost < least, outputs_kw.get(name, 0.0), output_kw)
            least = np.minimum(least, cost)
        return output_kw

    def _lack_kw(self, side: str, spare_kw: Mapping[str, Floats]) -> Floats:
        """What one side lacks, once the inverter has balanced the other as far as it can."""
        far_kw = spare_kw[other(side)]
        limit_kw, drawn, _ = self._inverter[side]
        back_kw, drawn_back, _ = self._inverter[other(side)]
        brought_kw = np.clip(far_kw / drawn, 0.0, limit_kw)
        return np.asarray(np.clip(-far_kw, 0.0, back_kw) * drawn_back - brought_kw - spare_kw[side])

    def _ranges(self) -> Iterator[tuple[tuple[int, ...], np.ndarray, Floats, Floats]]:
        """Each choice of sets, with the steps that allow it, and its least and most output."""
        for counts in self._choices:
            allowed = np.ones((self._steps, 1), dtype=bool)
            low_kw, high_kw = np.zeros((2, self._steps, 1))
            for count, sets in zip(counts, self._sets, strict=True):
                allowed &= (sets.fewest <= count) & (count <= sets.most)
                low_kw, high_kw = low_kw + count * sets.low_kw, high_kw + count * sets.high_kw
            yield counts, allowed, low_kw, high_kw

    def _ways(self, need_kw: Floats) -> Iterator[tuple[Floats, dict[str, Floats]]]:
        """The cost per hour of each way to meet a need, and its outputs by generator.

        Sets give what is needed or, if that may pay, also all that can be exported.
        """
        prices = [price for _, price in self._exports]
        sells = any((sets.slope < -price).any() for sets in self._sets for price in prices)
        for counts, allowed, low_kw, high_kw in self._ranges():
            barred = np.where(allowed & (need_kw <= high_kw + self._residue_kw), 0.0, np.inf)
            for wanted_kw in [need_kw, need_kw + self._export_kw] if sells else [need_kw]:
                total, outputs_kw = barred.copy(), {}
                for n, each_kw in self._loaded(counts, wanted_kw - low_kw):
                    total += counts[n] * self._sets[n].curves.per_hour(each_kw)
                    outputs_kw[self._names[n]] = counts[n] * each_kw
                surplus_kw = sum(outputs_kw.values()) - need_kw if self._exports else 0.0
                for limit_kw, price in self._exports:
                    total += price * np.clip(surplus_kw, 0.0, limit_kw)
                    surplus_kw = surplus_kw - limit_kw
                yield total, outputs_kw

    def _loaded(self, counts: tuple[int, ...], extra_kw: Floats) -> Iterator[tuple[int, Floats]]:
        """Each running set's output. Above their minimum, sets are loaded in order of cost."""
        running = [(n, count, self._sets[n]) for n, count in enumerate(counts) if count]
        slopes = {n: sets.slope for n, _, sets in running}
        for n, count, sets in running:
            taken_kw = np.zeros((self._steps, 1))
            for m, number, rival in running:
                ahead = slopes[m] <= slopes[n] if m < n else slopes[m] < slopes[n]
                taken_kw += ahead * number * (rival.high_kw - rival.low_kw)
            yield n, np.clip(sets.low_kw + (extra_kw - taken_kw) / count, sets.low_kw, sets.high_kw)


def _sets(units: Units, line: envelope.Line) -> _Sets:
    assert line.curves is not None
    low_kw, high_kw = line.curves.low_kw, line.limit_kw[:, None]
    can_run = (high_kw > 0) & (high_kw >= low_kw)
    most = np.floor(units.working[:, None] + 1e-9) * can_run
    fewest = np.minimum(most, np.reshape(units.must_run, (-1, 1)))
    return _Sets(fewest, most, low_kw, np.maximum(low_kw, high_kw), line.curves)


def _plus(spare_kw: Mapping[str, Floats], side: str, power_kw: Floats) -> dict[str, Floats]:
    """Give each side's spare power, after more is put into one of them."""
    return {side: spare_kw[side][:, None] + power_kw, other(side): spare_kw[other(side)][:, None]}
