"""The least operating cost that any strategy could reach, even knowing the future.

It is a linear programme over the energy of each step. Each relaxation widens what the plant may
do, so the optimum is a lower bound. That optimum is convex in the load, the renewable output and
the devices' sizes. One programme at their means therefore also bounds the mean of years that
differ, and one over merged steps bounds the steps themselves.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.notes import Note, info
from skerry.framework.planning.comparison import envelope
from skerry.framework.planning.comparison.probed import (
    SIDES,
    PeakCharge,
    ProbedPlant,
    Units,
    most_kw,
    other,
)
from skerry.framework.planning.comparison.programme import Indices, Programme
from skerry.framework.planning.comparison.schedule import Terms

MOST_STEPS = 20_000
"""A longer series has its steps merged."""

ROUNDING = 1e-9
"""The share by which the optimum is lowered, so that a perfect strategy does not round below."""


class _Ends(NamedTuple):
    """The rows that limit a store's first energy, its last, and the fall between them."""

    first: int
    last: int
    fall: int


class Bound:
    """Lower bounds on the `operating_cost` of a plant that has no `unbounded` device."""

    def __init__(self, plant: ProbedPlant) -> None:
        self._plant, steps = plant, plant.site.steps
        self._merged = math.ceil(steps / MOST_STEPS)
        self._starts = np.arange(0, steps, self._merged)
        self._programme = Programme()
        self._ends: dict[str, _Ends] = {}
        self._unmet = self._programme.rows([0.0])
        self._peaks: dict[str, Indices] = {}
        self._balances = balances = {side: self._balance(side) for side in SIDES}
        for name, (units, bucket) in plant.stores.items():
            self._add_store(name, bucket, units, balances[units.side])
        for name, (units, line) in plant.generators.items():
            output = self._add_line(line, units, balances[units.side], None)
            if name in plant.peak_charges:
                self._peaks[name] = self._add_peaks(plant.peak_charges[name], output)
        for units, line in plant.exports.values():
            self._programme.add(balances[units.side], self._flow(line, units), 1.0)
        for units, lines in plant.inverters.values():
            for side, line in lines.items():
                self._add_line(line, units, balances[side], balances[other(side)])

    @property
    def notes(self) -> list[Note]:
        """What makes this plant's bound looser than it is for others."""
        text = f"For the bound, every {self._merged} steps are merged into one."
        notes = [info("bound_merges_steps", text)] if self._merged > 1 else []
        for name, relaxed in self._plant.relaxed.items():
            text = f"For '{name}', the bound leaves out {' and '.join(relaxed)}, so it is looser."
            notes.append(info("bound_relaxed", text))
        for name, (_, line) in self._plant.generators.items():
            if (line.price < 0).any():
                text = f"The bound may dump what '{name}' pays it to take, so it is looser."
                notes.append(info("bound_relaxed", text))
        return notes

    def cost(
        self,
        unmet_kwh: float = 0.0,
        final_kwh: Mapping[str, float] | None = None,
        initial_kwh: Mapping[str, float] | None = None,
    ) -> float | None:
        """The least cost a year, of leaving at most `unmet_kwh` a year unserved.

        Stores named in `final_kwh` must end the series holding that much, and others may end
        empty. A store that is not named in `initial_kwh` starts as the plant says: if it is one
        that repeats, with any charge that it also ends with. None if this cannot be done.
        """
        least = self._programme.solve(self._limits(unmet_kwh, final_kwh, initial_kwh))
        if least is None:
            return None
        cost = least / self._plant.years + self._plant.fixed_cost
        return cost - ROUNDING * abs(cost)

    def peaks_kw(self, terms: Terms) -> dict[str, Floats] | None:
        """Give the optimum's peak in each step's period, for each generator with a peak charge."""
        most = self._limits(0.0, terms.final_kwh, terms.initial_kwh)
        for side, unmet_kw in terms.unmet_kw.items():
            spare_kwh = self._kwh(self._plant.spare_kw[side] + unmet_kw)
            most |= zip(self._balances[side].tolist(), spare_kwh.tolist(), strict=True)
        if (values := self._programme.optimum(most)) is None:
            return None
        charges = self._plant.peak_charges
        return {name: values[peaks][charges[name].periods] for name, peaks in self._peaks.items()}

    def _limits(
        self,
        unmet_kwh: float,
        final_kwh: Mapping[str, float] | None,
        initial_kwh: Mapping[str, float] | None,
    ) -> dict[int, float]:
        most = {int(self._unmet[0]): unmet_kwh * self._plant.years * (1 + ROUNDING)}
        for name, rows in self._ends.items():
            units, bucket = self._plant.stores[name]
            floor_kwh, room_kwh = bucket.floor_kwh * units.count, bucket.room_kwh * units.count
            last_kwh = max(0.0, (final_kwh or {}).get(name, 0.0) * (1 - ROUNDING) - floor_kwh)
            if initial_kwh and name in initial_kwh:
                first_kwh = min(max(0.0, initial_kwh[name] - floor_kwh), room_kwh)
                fall_kwh = first_kwh - last_kwh
            elif name in self._plant.repeating:
                first_kwh, fall_kwh = room_kwh, 0.0
            else:
                first_kwh, fall_kwh = bucket.initial_kwh * units.count, room_kwh
            most |= {rows.first: first_kwh, rows.last: -last_kwh, rows.fall: fall_kwh}
        return most

    def _balance(self, side: str) -> Indices:
        """Rows for one side: what is taken, less what is put in, is at most what is spare."""
        rows = self._programme.rows(self._kwh(self._plant.spare_kw[side]))
        unmet = self._programme.variables(self._kwh(self._plant.load_kw[side]))
        self._programme.add(rows, unmet, -1.0)
        self._programme.add(self._unmet, unmet, 1.0)
        return rows

    def _flow(self, line: envelope.Line, units: Units) -> Indices:
        price = np.minimum.reduceat(line.price, self._starts)
        return self._programme.variables(self._kwh(most_kw(line.limit_kw, units)), price)

    def _add_line(
        self, line: envelope.Line, units: Units, to: Indices, source: Indices | None
    ) -> Indices:
        output = self._flow(line, units)
        self._programme.add(to, output, -1.0)
        if source is not None:
            self._programme.add(source, output, np.minimum.reduceat(line.drawn, self._starts))
        return output

    def _add_peaks(self, charge: PeakCharge, output: Indices) -> Indices:
        """No output is above its period's peak. Merged steps of two periods are left free."""
        peaks = self._programme.variables(np.full(len(charge.prices), np.inf), charge.prices)
        periods = charge.periods[self._starts]
        within = periods == np.maximum.reduceat(charge.periods, self._starts)
        hours = self._kwh(np.ones(self._plant.site.steps))
        rows = self._programme.rows(np.zeros(within.sum()))
        self._programme.add(rows, output[within], 1.0)
        self._programme.add(rows, peaks[periods[within]], -hours[within])
        return peaks

    def _add_store(
        self, name: str, bucket: envelope.Bucket, units: Units, balance: Indices
    ) -> None:
        programme, blocks = self._programme, len(self._starts)
        retention = bucket.retention if self._merged == 1 else 1.0
        taken = programme.variables(self._kwh(most_kw(bucket.charge_kw, units)))
        given = programme.variables(self._kwh(most_kw(bucket.discharge_kw, units)), bucket.price)
        held = programme.variables(np.full(blocks, bucket.room_kwh * units.count))
        programme.add(balance, taken, 1.0)
        programme.add(balance, given, -1.0)
        start = programme.variables([bucket.room_kwh * units.count])
        rows = programme.rows(np.zeros(blocks))
        programme.add(rows, held, 1.0)
        programme.add(rows, np.append(start, held[:-1]), -retention)
        programme.add(rows, taken, -bucket.stored)
        programme.add(rows, given, bucket.drawn)
        ends = programme.rows(np.zeros(3))
        programme.add(ends[[0, 2]], start, 1.0)
        programme.add(ends[[1, 2]], held[-1:], -1.0)
        self._ends[name] = _Ends(*ends.tolist())

    def _kwh(self, power_kw: Floats) -> Floats:
        return np.add.reduceat(power_kw, self._starts) * self._plant.site.dt
