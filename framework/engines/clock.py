"""The SimPy engine: the reference, which runs any Python."""

import copy
import functools
import itertools
import math
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import numpy as np
import simpy

from skerry.framework.bus import Bus
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.core.inheritance import is_ours
from skerry.framework.devices.clocked import hooks
from skerry.framework.economics.operation import Totals
from skerry.framework.engines import views
from skerry.framework.engines.environment import Events, OrderedEnvironment
from skerry.framework.engines.parts import priced
from skerry.framework.engines.prepared import PreparedPlant
from skerry.framework.engines.writes import Watch, guarded, refused_in_steps
from skerry.framework.site.series import moment

Process = Callable[[simpy.Environment, Bus], Events]
"""A generator function of the environment, whose time is in hours, and the bus."""

_FIXED_PRICE = (
    "cannot change during a run, since costs would not follow it. To take units out, set "
    "bus.port(name).availability."
)


class Clock:
    """One run of a prepared plant, which changes it. SimPy's time is in hours.

    Call `run`; or `start`, and then `advance` for each step. `bounds` are the first step and the
    end of each year. By default it takes the whole series.

    At equal times the order is: each device's `sample` and `process`, as the devices are listed;
    the strategy's; the `processes`, as listed; and last the step that begins at that time.
    """

    def __init__(
        self,
        prepared: PreparedPlant,
        recorded: bool = False,
        processes: Sequence[Process] = (),
        bounds: Sequence[int] = (),
    ) -> None:
        self.prepared, self.env = prepared, OrderedEnvironment()
        self.step, *self._ends = bounds or prepared.bounds
        self._first = self.step
        self.years: list[Totals] = []
        """The totals at the end of each year of the series so far."""
        self._processes = check_processes(processes)
        self._record = np.empty((prepared.site.steps, len(prepared.columns))) if recorded else None
        self._feeds = [
            (owner, field, np.ascontiguousarray(values).data)
            for owner, field, values in prepared.feeds
        ]
        self._outages = [(port, v) for port, field, v in self._feeds if field == "availability"]
        self._in_service = [1.0 for _ in self._outages]
        self._prices = Watch(
            (owner, field, f"{name}.{field}: {_FIXED_PRICE}")
            for name, device in prepared.devices.items()
            for owner, field in priced(device)
        )
        self._refusals = refused_in_steps(prepared)

    @functools.cached_property
    def _bus_watch(self) -> Watch:
        return Watch.of_the_bus(self.prepared)

    @functools.cached_property
    def _parameter_watch(self) -> Watch:
        return Watch.of_parameters(self.prepared)

    def run(self) -> list[Totals]:
        if self._processes or any(hooks(part.model) for part in self.prepared.parts.values()):
            self.start()
            while self.step < self.prepared.site.steps:
                self.advance()
        else:
            self._run_alone()
        return self.years

    def _end_year(self) -> None:
        prepared = self.prepared
        self.years.append(dict(zip(prepared.meters, map(float, prepared.totals()), strict=True)))
        prepared.begin_year()

    @property
    def record(self) -> Mapping[str, Floats]:
        """The steps so far."""
        assert self._record is not None
        rows = self._record[self._first : self.step]
        return dict(zip(self.prepared.columns, rows.T, strict=True))

    def copy(self, shared: Iterable[Any] = ()) -> "Clock":
        """A run that goes on from here by itself. The objects in `shared` are not copied."""
        progress = self._progress("copy")
        return _resumed(copy_of(self.prepared, shared), *progress)

    def __reduce__(self) -> tuple[Any, ...]:
        return _resumed, (self.prepared, *self._progress("pickle"))

    def _progress(self, action: str) -> tuple[Any, ...]:
        """What `_resumed` needs besides the plant. `action` names what is refused if it cannot."""
        running = [_process_label(process) for process in self._processes] + [
            f"the {hook}() of {_label(name, part.model)}"
            for name, part in self.prepared.parts.items()
            for hook in hooks(part.model)
        ]
        if running:
            raise InputError(
                f"{action}: {running[0]} runs on SimPy's clock, and a running process cannot be "
                "copied. Start again and repeat the steps, or move its work into stepping code."
            )
        rows = None if self._record is None else self._record[self._first : self.step]
        return (self._first, *self._ends), self.step, self.env.now, self.years, rows

    def start(self) -> None:
        """Start the devices, the strategy and the processes."""
        prepared, env = self.prepared, self.env
        bus = views.for_processes(
            prepared.bus, lambda: (float(prepared.site.hour[self._first]) + env.now) % 24
        )
        with self.blame():
            self.feed(self.step)
            self.act(prepared.start, prepared.site.dt)
            for name, part in prepared.parts.items():
                if "sample" in hooks(part.model):
                    env.enrol(_label(name, part.model), _samples(part.model, env, bus))
                if "process" in hooks(part.model):
                    env.enrol(_label(name, part.model), part.model.process(env, bus))
            for process in self._processes:
                env.enrol(_process_label(process), process(env, bus))
            self.wait_until(0.0)

    def advance(self) -> None:
        """Make one step, and let the processes run to its end."""
        prepared, dt = self.prepared, self.prepared.site.dt
        with self.blame():
            self.feed(self.step)
            self.act(prepared.tick, dt)
            if self._record is not None:
                self._record[self.step] = prepared.readings()
            self.step += 1
            self.wait_until((self.step - self._first) * dt)
            if self.step in self._ends:
                self._end_year()

    def feed(self, step: int, only: Callable[[Any], bool] | None = None) -> None:
        """Give devices, or `only` some of them, the values that their series have in a step.

        After their end the series begin again.
        """
        step %= self.prepared.site.steps
        for owner, field, values in self._feeds:
            if field != "availability" and (only is None or only(owner)):
                setattr(owner, field, values[step])
        for n, (port, values) in enumerate(self._outages):
            if only is None or only(port.device):
                self._in_service[n] = values[step]

    def act(self, method: Callable[[float], None], dt: float) -> None:
        """Call a method of the bus, with drawn outages on top of those that processes have set."""
        shares = [port.availability for port, _ in self._outages]
        for (port, _), in_service in zip(self._outages, self._in_service, strict=True):
            port.availability *= in_service
        if self._refusals:
            with guarded(self._refusals):
                method(dt)
        else:
            method(dt)
        for (port, _), share in zip(self._outages, shares, strict=True):
            port.availability = share

    def wait_until(self, hours: float) -> None:
        """Run the processes, and refuse what they may not do."""
        fed = [(o, f, getattr(o, f)) for o, f, _ in self._feeds if f != "availability"]
        parameters = self._parameter_watch
        if has_events := self.env.is_due(hours):
            self._bus_watch.remember()
        self.env.run_to(hours)
        if has_events:
            self._bus_watch.check()
        parameters.check()
        for owner, field, value in fed:
            if getattr(owner, field) != value:
                raise InputError(
                    f"{getattr(owner, 'name', 'strategy')}.{field}: its series sets it before each "
                    "step, so a process cannot. Use another field."
                )
        self._prices.check()
        for name, port in self.prepared.bus.by_name.items():
            if not 0 <= port.availability <= 1:
                raise InputError(
                    f"{name}: availability was set to {port.availability}. Give the share of its "
                    "units in service, from 0 to 1."
                )

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Add to any error whose code raised it, and the simulated time."""
        try:
            yield
        except Exception as error:
            dt, step = self.prepared.site.dt, self.step * (self.env.culprit is None)
            hours = max(self.env.now + self._first * dt, step * dt)
            time = moment(self.prepared.site.span.start) + timedelta(hours=hours)
            error.add_note(f"In {self._culprit(error)}, at {time}.")
            raise

    def _run_alone(self) -> None:
        """Make all the steps in one fast loop, where no process has to run between them."""
        prepared, dt, record, feeds = (
            self.prepared,
            self.prepared.site.dt,
            self._record,
            self._feeds,
        )
        env, errors, first, ends = simpy.Environment(), [], self._first, set(self._ends)
        extended = any(not is_ours(type(p.model)) for p in prepared.parts.values())

        def ticks() -> Events:
            try:
                for step in range(first, prepared.site.steps):
                    self.step = step
                    for owner, field, values in feeds:
                        setattr(owner, field, values[step])
                    if step == first:
                        prepared.start(dt)
                    prepared.bus.tick(dt)
                    if extended:
                        self._prices.check()
                    if record is not None:
                        record[step] = list(map(getattr, *prepared.probes))  # `readings`, quicker
                    if step + 1 in ends:
                        self._end_year()
                    yield env.timeout((step + 1 - first) * dt - env.now)
            except Exception as error:  # SimPy would raise a copy, made from its args
                errors.append(error)

        with self.blame(), guarded(self._refusals):
            env.run(env.process(ticks()))
            if errors:
                raise errors[0]
        self.step = prepared.site.steps

    def _culprit(self, error: Exception) -> str:
        """The innermost device or strategy among the calls that led to an error."""
        labels = {id(p.model): _label(name, p.model) for name, p in self.prepared.parts.items()}
        callers = [
            frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)
        ]
        found = [labels[id(caller)] for caller in callers if id(caller) in labels]
        return found[-1] if found else self.env.culprit or "the plant"


def _resumed(
    prepared: PreparedPlant,
    bounds: Sequence[int],
    step: int,
    hours: float,
    years: list[Totals],
    rows: Floats | None,
) -> Clock:
    """A clock that has come as far as `step`, and has recorded `rows` on the way."""
    clock = Clock(prepared, rows is not None, (), bounds)
    clock.step, clock.years = step, list(years)
    clock.wait_until(hours)
    if clock._record is not None:
        clock._record[bounds[0] : step] = rows
    return clock


def copy_of(prepared: PreparedPlant, shared: Iterable[Any] = ()) -> PreparedPlant:
    """The plant with all its state. It shares the site and the series, which no run changes."""
    shared = *shared, prepared.site, *(values for _, _, values in prepared.feeds)
    memo: dict[int, Any] = {id(item): item for item in shared}
    for name, part in prepared.parts.items():
        try:
            copy.deepcopy(part.model, memo)
        except Exception as error:
            raise InputError(
                f"copy: {_label(name, part.model)} holds something that cannot be copied "
                f"({error}). Give its class a __deepcopy__."
            ) from error
    return copy.deepcopy(prepared, memo)


def check_processes(processes: Sequence[Process]) -> Sequence[Process]:
    if not isinstance(processes, Sequence) or not all(map(callable, processes)):
        raise InputError(
            "processes: must be a list of generator functions of (env, bus), as in "
            "processes=[deliveries]. Do not call them: each run starts them afresh."
        )
    return processes


def _process_label(process: Process) -> str:
    return f"the process '{getattr(process, '__name__', type(process).__name__)}'"


def _label(name: str, model: Any) -> str:
    return f"'{name}' ({type(model).__name__})"


def _samples(model: Any, env: simpy.Environment, bus: Bus) -> Events:
    period_s: Any = getattr(model, "sample_period_s", None)
    if not is_number(period_s) or not 1e-6 <= period_s < math.inf:
        raise InputError(
            f"sample_period_s: a class that defines sample() needs this field, of at least 1e-6 "
            f"seconds, not {period_s}."
        )
    for number in itertools.count(1):
        model.sample(bus, period_s / 3600)
        yield env.timeout(number * period_s / 3600 - env.now)
        if model.sample_period_s != period_s:
            raise InputError("sample_period_s: cannot change during a run. Write a process().")
