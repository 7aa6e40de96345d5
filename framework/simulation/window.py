"""What is asked of a transient, and what it gives."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import Model, parameter
from skerry.framework.core.notes import notes_for_json

if TYPE_CHECKING:
    import pandas as pd

RECOVERED_WITHIN = 0.02
"""The share of its reference within which a link's voltage must end."""
NEGLIGIBLE = 1e-3
"""Below this share of the reference voltage, or of the largest power, a difference is none."""

Pairs = Sequence[tuple[float, float]]


@attrs.define
class Transient(Model):
    """A window of time, and what happens in it. Its times are in seconds from its own start."""

    at: str | datetime | None = parameter(
        None, doc="A time such as '06-21 18:00', or 'worst' for the largest rise in load"
    )
    duration_s: float = parameter(0.2, unit="s", above=0, doc="Length of the window")
    step_s: float | None = parameter(
        None, unit="s", min=1e-6, doc="Time step; default: one that suits the regulator"
    )
    load_step_kw: float = parameter(
        0.0,
        unit="kW",
        doc="Step change in load, on the same side of the inverter as the first load",
    )
    load_step_at_s: float = parameter(0.0, unit="s", min=0, doc="Time of the load step")
    load_measured: bool | None = parameter(
        None, doc="Whether the regulator measures the load step; default: as in the strategy"
    )
    initial_voltage_v: float | None = parameter(
        None, unit="V", min=0, doc="Voltage at the start; default: the reference"
    )
    reference_v: Sequence[tuple[float, float]] | None = parameter(
        None, min=0, doc="A moving reference: pairs of s and V, joined by straight lines"
    )
    load_kw: Sequence[tuple[float, float]] | None = parameter(
        None, min=0, doc="In place of the plant's loads: pairs of s and kW"
    )
    renewable_kw: Sequence[tuple[float, float]] | None = parameter(
        None, min=0, doc="In place of the plant's sources: pairs of s and kW"
    )

    @property
    def is_worst(self) -> bool:
        """Whether the window replays the largest rise in load."""
        return isinstance(self.at, str) and self.at.strip().lower() == "worst"

    def check(self) -> None:
        if self.load_step_at_s >= self.duration_s:
            raise InputError(
                f"load_step_at_s: must be within the window, of duration_s = {self.duration_s:g}."
            )
        times = [time for time, _ in self.reference_v or ()]
        if self.reference_v is not None and (not times or times != sorted(set(times))):
            raise InputError(
                "reference_v: give pairs of s and V at rising times, as in [[0, 400], [0.1, 420]]."
            )
        for key, pairs in ("load_kw", self.load_kw), ("renewable_kw", self.renewable_kw):
            if pairs is not None:
                self._check_powers(key, [time for time, _ in pairs])
        if self.load_kw and (self.load_step_kw or self.is_worst):
            other = "load_step_kw" if self.load_step_kw else "at = 'worst'"
            raise InputError(
                f"load_kw: gives the whole load, so {other} cannot change it. Remove one of them."
            )

    def _check_powers(self, key: str, times: list[float]) -> None:
        thrice = any(first == third for first, third in zip(times, times[2:], strict=False))
        if not times or times != sorted(times) or thrice:
            raise InputError(
                f"{key}: give pairs of s and kW in order of time. For a jump, write its time "
                "twice, as in [[0, 2], [0.1, 2], [0.1, 5]]."
            )
        if times[-1] > self.duration_s:
            raise InputError(
                f"{key}: goes on to {times[-1]:g} s, but the window ends at {self.duration_s:g} s. "
                "Make duration_s longer."
            )


class Spell(NamedTuple):
    """A time during which the stores charge, idle or discharge."""

    mode: str
    from_s: float
    to_s: float


@attrs.frozen(eq=False)
class Response:
    """What the link did in a window."""

    at: datetime
    """The time at which the window starts."""
    step_s: float
    """The length of a step."""
    min_voltage_v: float
    """The lowest voltage."""
    time_of_min_s: float
    """When it was lowest, from the start of the window."""
    max_voltage_v: float
    """The highest voltage."""
    final_voltage_v: float
    """The voltage at the end."""
    collapsed_at_s: float | None
    """When the link ran out, so that load had to be shed; None if it did not."""
    notes: tuple[str, ...]
    """What was assumed or repaired, and the warnings."""
    timeseries: pd.DataFrame = attrs.field(repr=False)
    """By `time_s`: `voltage_v` and `reference_v` then, and the powers of the step that follows."""
    recovered: bool = True
    """Whether the voltage ends within 2% of its reference, and is not moving away from it."""
    modes: tuple[Spell, ...] = attrs.field(default=(), repr=False)
    """What the stores did together, in order: each `mode`, with its `from_s` and `to_s`."""

    @property
    def mode(self) -> pd.Series[str]:
        """'charge', 'idle' or 'discharge', for each row of `timeseries`."""
        import pandas as pd

        starts = pd.Series({spell.from_s: spell.mode for spell in self.modes}, name="mode")
        return starts.reindex(self.timeseries.index, method="ffill")

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        summary = attrs.asdict(self, filter=lambda field, _: field.repr is True)
        spells = [spell._asdict() for spell in self.modes]
        return summary | {"at": str(self.at), "modes": spells} | notes_for_json(self.notes)


def along(pairs: Pairs, times: Floats) -> Floats:
    """Values on the straight lines between pairs. A time that is written twice is a jump."""
    known, values = np.transpose(pairs)
    known = np.where(np.diff(known, prepend=-1.0) == 0, np.nextafter(known, np.inf), known)
    return np.asarray(np.interp(times, known, values))


def has_recovered(voltages: Floats, references: Floats) -> bool:
    """Whether the last voltage is near its reference, and not on its way from it."""
    before, last = np.abs(voltages - references)[-2:]
    leaving = last > max(before, NEGLIGIBLE * references[-1])
    return bool(last <= RECOVERED_WITHIN * references[-1] and not leaving)


def modes(times: Floats, stores_kw: Floats, largest_kw: float) -> tuple[Spell, ...]:
    """The spells of each mode, from the stores' power between one time and the next."""
    signs = np.where(np.abs(stores_kw) > NEGLIGIBLE * largest_kw, np.sign(stores_kw), 0.0)
    starts = np.flatnonzero(np.diff(signs, prepend=2.0)).tolist()
    names = {-1: "charge", 0: "idle", 1: "discharge"}
    return tuple(
        Spell(names[int(signs[start])], float(times[start]), float(times[end]))
        for start, end in zip(starts, [*starts[1:], len(signs)], strict=True)
    )
