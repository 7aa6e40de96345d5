"""A SimPy environment in which equal times have a defined order, and errors arrive unchanged."""

import heapq
import math
import weakref
from collections.abc import Generator
from typing import Any

import simpy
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

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        if isinstance(event, simpy.Process) and not event.ok:
            _restore_error(event)
        self._put(event, self.now + delay, -1 if priority == URGENT else self._active_place)

    def run_to(self, hours: float) -> None:
        """Let everything happen that is due up to and at this time."""
        last = simpy.Event(self)
        last._ok, last._value = True, None
        self._put(last, hours, len(self._names) + 1)
        while not last.processed:
            event = self._queue[0][-1]
            try:
                self.step()
            except Exception:  # SimPy raises a copy made from the error's args, or fails to
                if event.ok or event.defused:
                    self._blame(self._active_place)
                    raise
            if not event.ok and not event.defused:
                self._blame(self._places.get(event, 0))
                raise event._value

    def _blame(self, place: int) -> None:
        self.culprit = self._names[place - 1] if place else "a process"

    @property
    def _active_place(self) -> int:
        return self._places.get(self.active_process, 0) if self.active_process else 0

    def _put(self, event: simpy.Event, hours: float, place: int) -> None:
        if hours != math.inf:
            hours = round(hours * _MICROSECONDS_PER_HOUR) / _MICROSECONDS_PER_HOUR
        heapq.heappush(self._queue, (hours, EventPriority(place), next(self._eid), event))


def _restore_error(process: simpy.Process) -> None:
    """If a process failed only because what it waited for did, give it that very error."""
    error = process._value
    awaited: Any = process.target
    if awaited is not None and awaited.processed and not awaited.ok:
        is_copy = error.__cause__ is awaited.value and error.args == awaited.value.args
        could_not_copy = error.__traceback__ is None
        if could_not_copy or (is_copy and type(error) is type(awaited.value)):
            process._value = awaited.value
