"""How many steps a plant serves its load after it loses some devices, from each of many starts."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import FunctionType
from typing import Any

import attrs
import numpy as np

from skerry.framework.bus.bounds import positive
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameters
from skerry.framework.core.inheritance import our_parent
from skerry.framework.engines.clock import Clock, Process, copy_of
from skerry.framework.engines.prepared import PreparedPlant

MOST_REPLAYED_STEPS = 500_000
"""About how many steps SimPy may spend on reaching the starts, if a run cannot be copied."""


class FailingPlant(PreparedPlant):
    """A plant that loses some units when it is told to, and counts the steps that it then lasts.

    The loss is like a random failure: no series changes, so nothing can foresee it.

    Args:
        fresh: A plant that has not been started. This object takes over its parts.
        lost: The number of units that are lost, by device. None stands for all.
        loads: The loads that must be served.
        most_steps: The count stops here.
    """

    def __init__(
        self,
        fresh: PreparedPlant,
        lost: Mapping[str, int | None],
        loads: Collection[str],
        most_steps: int,
    ) -> None:
        vars(self).update(vars(fresh))
        self.meters, self.columns, self.probes = {}, [], ([], [])  # which need not be copied
        counts = {name: self.devices[name].count for name in lost}
        self.losses = tuple(
            (self.bus.port(name), min(1.0, (lost[name] or count) / count))
            for name, count in counts.items()
            if count
        )
        """The port of each device that fails, and the share of its units that does."""
        self.loads = tuple(self.bus.port(name) for name in loads)
        self.most_steps = most_steps
        self.lane = 0.0
        self.begin_stretch(False, math.inf)

    # Stepping code

    def begin_stretch(self, is_trial: bool, steps: float) -> None:
        """Lose the units after `lane` steps or, if this is no trial, run whole for `steps`."""
        self.is_trial, self.steps_left = is_trial, self.lane if is_trial else steps
        self.steps_lasted, self.is_counting = 0.0, is_trial

    def tick(self, dt: float) -> bool:  # type: ignore[override]
        """Make one step, and tell whether the stretch needs another."""
        is_lost = self.is_trial and self.steps_left <= 0
        self.steps_left -= 1
        before = tuple(port.availability for port, _ in self.losses)
        if is_lost:
            for port, share in self.losses:
                port.availability = positive(port.availability - share)
        self.bus.tick(dt)
        if is_lost:
            for (port, _), availability in zip(self.losses, before, strict=True):
                port.availability = availability
            self._count()
        return self.is_counting or self.steps_left > 0

    def _count(self) -> None:
        unmet_kw = 0.0
        for load in self.loads:
            unmet_kw += load.unmet_kw
        if self.is_counting and unmet_kw <= self.bus.residue_kw:
            self.steps_lasted += 1
            self.is_counting = self.steps_lasted < self.most_steps
        else:
            self.is_counting = False

    def outcome(self) -> tuple[float, float]:
        """The steps that it has lasted, and a sum that shows any power that was not finite."""
        return self.steps_lasted, self.bus.meters.balance_error_kwh


def compiled_steps(plant: FailingPlant, starts: int) -> Floats | None:
    """The steps that it lasts from each of the first `starts`, or None if Python would raise.

    Raises CompileError if its code has no vector form.
    """
    from skerry.framework.engines.compiled import known_of, refuse_events
    from skerry.framework.engines.compiler import Slot, TrialKernel

    refuse_events(plant)
    series = {Slot(owner, field): values for owner, field, values in plant.feeds}
    kernel = TrialKernel(
        plant,
        plant.site.dt,
        starts=starts,
        lane=Slot(plant, "lane"),
        series=list(series),
        totals=2,
        known=known_of(plant, [], [], series),
    )
    outcomes = kernel.run_trials(series, plant.site.steps)
    return None if outcomes is None else _checked(outcomes)


def simpy_steps(
    plant: FailingPlant, starts: int, processes: Sequence[Process] = ()
) -> tuple[range, Floats]:
    """The starts that were tried, of the first `starts`, and the steps that it lasts from each.

    Each trial is made on a copy of the run. A run that cannot be copied, such as one with a
    process, is repeated up to each start instead. Only an even spread of starts may then be tried.
    """
    shared = list(_unchanging(plant))

    def run_to(step: int) -> Clock:
        clock = Clock(copy_of(plant, shared), processes=processes)
        clock.start()
        for _ in range(step):
            clock.advance()
        return clock

    def copies() -> Iterator[Clock]:
        for _ in range(starts):
            yield clock.copy(shared)
            clock.advance()

    clock, tried = run_to(0), range(starts)
    if _can_be_copied(clock, plant, shared):
        runs = copies()
    else:
        tried = _spread(starts, plant.site.dt)
        runs = map(run_to, tried)
    return tried, _checked(np.array([_trial(run) for run in runs]).T)


def _can_be_copied(clock: Clock, unstarted: PreparedPlant, shared: Sequence[Any]) -> bool:
    """Whether a copy of a run stands alone. A function made in `start` may read the original."""
    try:
        clock.copy(shared)
    except InputError:
        return False
    return _functions_in(clock.prepared) <= _functions_in(unstarted)


def _functions_in(plant: PreparedPlant) -> set[FunctionType]:
    """The functions that the fields of devices and of the strategy hold."""
    return {
        value
        for model in (part.model for part in plant.parts.values())
        for name in (*attrs.fields_dict(type(model)), *getattr(model, "__dict__", ()))
        if isinstance(value := getattr(model, name, None), FunctionType)
        and (value.__closure__ or value.__defaults__)
    }


def _trial(clock: Clock) -> tuple[float, float]:
    plant = clock.prepared
    assert isinstance(plant, FailingPlant)
    plant.begin_stretch(True, 0)
    while plant.is_counting:
        clock.advance()
    return plant.outcome()


def _spread(starts: int, dt: float) -> range:
    """As many starts as can be replayed, at a distance that takes them through the whole week."""
    apart, week = math.ceil(starts**2 / 2 / MOST_REPLAYED_STEPS), max(1, round(168 / dt))
    while math.gcd(apart, week) > 1:
        apart += 1
    return range(0, starts, apart)


def _unchanging(plant: PreparedPlant) -> Iterator[Any]:
    """Values that copies may share, since no step changes them. That makes a copy far quicker."""
    for part in plant.parts.values():
        for field in parameters(our_parent(type(part.model))).values():
            yield getattr(part.model, field.name, None)


def _checked(outcomes: Floats) -> Floats:
    if not np.isfinite(outcomes).all():
        raise InputError(
            "after the loss, some stepping code gave a number that is not finite. Check what your "
            "classes do while a device's availability is 0."
        )
    steps: Floats = outcomes[0]
    return steps
