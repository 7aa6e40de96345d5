"""A SimPy environment in which equal times have a defined order, and errors arrive unchanged."""

import heapq
import itertools
import math
import weakref
from collections.abc import Generator
from typing import Any, cast

import simpy
from simpy.core import EmptySchedule
from simpy.events import NORMAL, URGENT, EventPriority

from skerry.framework.core.errors import InputError

Events = Generator[simpy.Event, Any, Any]

_MICROSECONDS_PER_HOUR = 3.6e9


class OrderedEnvironment(simpy.Environment):
    """Time is in hours, rounded to the microsecond, so that 0.1 + 0.2 falls together with 0.3.

    At equal times processes resume in the order in which they were enrolled. One that another
    has started takes the place of its parent.
    """

    def __init__(self) -> None:
        super().__init__()
        self.culprit: str | None = None
        """The name of the process whose error ended the run."""
        self._hours = 0.0
        self._due: list[tuple[float, int, int, simpy.Event]] = []
        """A heap of events, by time, place and the order of scheduling."""
        self._serial = itertools.count()
        self._names: list[str] = []
        self._places: weakref.WeakKeyDictionary[simpy.Event, int] = weakref.WeakKeyDictionary()

    def enrol(self, name: str, events: Events) -> None:
        if not isinstance(events, Generator):
            raise InputError(
                f"{name}: a process must wait for something, as in `yield env.timeout(24)`."
            )
        self._names.append(name)
        self._places[simpy.Process(self, events)] = len(self._names)

    def process(self, generator: Events) -> simpy.Process:
        child = simpy.Process(self, generator)
        self._places[child] = self._active_place
        return child

    @property
    def now(self) -> float:
        return self._hours

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        if isinstance(event, simpy.Process) and (awaited := _failed_before(event)) is not None:
            event.trigger(awaited)  # which takes over its very error, and schedules the event
            return
        place = -1 if priority == URGENT else self._active_place
        heapq.heappush(self._due, (_rounded(self.now + delay), place, next(self._serial), event))

    def peek(self) -> float:
        return self._due[0][0] if self._due else math.inf

    def step(self) -> None:
        """Process the next event. SimPy's own method would raise a copy of any error."""
        if not self._due:
            raise EmptySchedule
        self._hours, _, _, event = heapq.heappop(self._due)
        callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
        try:
            for callback in callbacks:
                callback(event)
        except Exception:
            self._blame(self._active_place)
            raise
        if not event.ok and not event.defused:
            self._blame(self._places.get(event, 0))
            raise cast(BaseException, event.value)

    def is_due(self, hours: float) -> bool:
        """Whether anything is to happen up to and at this time."""
        return bool(self._due) and self.peek() <= _rounded(hours)

    def run_to(self, hours: float) -> None:
        """Let everything happen that is due up to and at this time."""
        hours = _rounded(hours)
        while self._due and self.peek() <= hours:
            self.step()
        self._hours = hours

    def _blame(self, place: int) -> None:
        self.culprit = self._names[place - 1] if place else "a process"

    @property
    def _active_place(self) -> int:
        return self._places.get(self.active_process, 0) if self.active_process else 0


def _rounded(hours: float) -> float:
    if hours == math.inf:
        return hours
    return round(hours * _MICROSECONDS_PER_HOUR) / _MICROSECONDS_PER_HOUR


def _failed_before(process: simpy.Process) -> simpy.Event | None:
    """What a process waited for, if it has failed only because that did, with a copied error."""
    awaited: Any = process.target
    if process.ok or awaited is None or not awaited.processed or awaited.ok:
        return None
    error: Any = process.value
    is_copy = error.__cause__ is awaited.value and error.args == awaited.value.args
    could_not_copy = error.__traceback__ is None and error is not awaited.value
    return awaited if could_not_copy or (is_copy and type(error) is type(awaited.value)) else None
