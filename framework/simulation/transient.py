"""A zoom into one moment of a simulation, at the rate of its DC link."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import attrs
import numpy as np

from skerry.framework.bus.link import Link, Regulator
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.notes import as_notes, info, warning
from skerry.framework.devices import Component, Demand, Source
from skerry.framework.engines.clock import Clock, Process
from skerry.framework.engines.parts import own_copy, resolve_site
from skerry.framework.engines.prepared import STRATEGY, PreparedPlant, check_totals
from skerry.framework.engines.restart import change_step
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.run import first_year
from skerry.framework.simulation.window import Response, Transient, along, has_recovered, modes
from skerry.framework.simulation.years import first_conditions
from skerry.framework.site import Site, SiteData
from skerry.framework.site.series import moment, seconds, time_text

__all__ = ["Response", "Transient", "zoom"]

MOST_STEPS = 1_000_000
_RESTING_KW = 1e-6
LOAD_STEP, GIVEN_LOAD, GIVEN_RENEWABLE = "load_step", "given_load", "given_renewable"
"""The names of the devices that a zoom adds."""


def zoom(
    plant: Plant,
    site: Site | None = None,
    transient: Transient | None = None,
    *,
    processes: Sequence[Process] = (),
) -> Response:
    """Run a plant up to a moment of its first year, and then a window at the rate of its link.

    The window starts from the state of every device at that moment, with weather and loads held
    at that step's values unless the window gives its own powers. No argument is changed.

    Args:
        plant: A plant with one DC link, and a strategy that regulates it.
        site: Its site. It may be left out if no device needs weather.
        transient: The window, and what happens in it.
        processes: Generator functions of `(env, bus)`, which SimPy runs beside the plant.

    Returns:
        The link's voltage in V and each device's power in kW through the window, and a summary.
    """
    window: Transient = own_copy("transient", transient or Transient())
    prepared = PreparedPlant.of(_with_additions(plant, window), resolve_site(plant, site or Site()))
    link, regulator = _link_and_regulator(prepared)
    if window.load_measured is not None:
        regulator.load_measured = window.load_measured
    with located("transient", "."):
        step_s, steps = _steps(window, regulator, prepared.site)
        step = (
            _worst_step(prepared, processes)
            if window.is_worst
            else _step_at(window.at, prepared.site)
        )
    clock = Clock(first_year(prepared), False, processes)
    clock.start()
    while clock.step < step:
        clock.advance()
    run = _Window(clock, clock.prepared.devices[link.name], window, step_s, steps)
    with clock.blame():
        run.begin(prepared)
        run.go()
    ended = clock.prepared
    check_totals(dict(zip(ended.meters, map(float, ended.totals()), strict=True)))
    return run.response()


@attrs.define
class _LoadStep(Demand):
    power_kw: float = 0.0

    def profile(self, site: SiteData) -> float:
        return 0.0

    def demand_kw(self, dt: float) -> float:
        return self.power_kw


@attrs.define
class _GivenSource(Source):
    rated_kw: float = 1.0
    power_kw: float = 0.0

    def profile(self, site: SiteData) -> float:
        return 0.0

    def output_kw(self, dt: float) -> float:
        return self.power_kw


class _Window:
    """Takes over a clock at the start of one of its steps."""

    def __init__(
        self, clock: Clock, link: Link, window: Transient, step_s: float, steps: int
    ) -> None:
        self.clock, self.link, self.window, self.step_s = clock, link, window, step_s
        self.dt = step_s / 3600
        self.times: Floats = step_s * np.arange(steps + 1.0)
        self.voltages = np.empty(steps + 1)
        self.record = np.empty((steps, len(clock.prepared.columns)))
        self.collapsed_at_s: float | None = None
        clock.feed(clock.step)
        pairs = window.reference_v or [(0.0, link.reference_v)]
        self.references: Floats = np.interp(self.times, *np.transpose(pairs))
        middles = self.times[:-1] + step_s / 2
        powers = {GIVEN_LOAD: window.load_kw, GIVEN_RENEWABLE: window.renewable_kw}
        self.given_kw = {name: along(pairs, middles) for name, pairs in powers.items() if pairs}
        devices = clock.prepared.devices
        self.stores = [p.device.name for p in clock.prepared.bus.stores if p.device is not link]
        self.store_voltages = {n: np.empty(steps) for n in self.stores if _has_voltage(devices[n])}

    def begin(self, unstarted: PreparedPlant) -> None:
        clock, link, prepared = self.clock, self.link, self.clock.prepared
        if self.window.is_worst:
            self._feed_loads(clock.step - 1)
        with located("transient"):
            change_step(prepared, unstarted, first_conditions(unstarted), self.dt)
        link.reference_v, initial_v = float(self.references[0]), self.window.initial_voltage_v
        link.energy_j = link.energy_at(link.reference_v if initial_v is None else initial_v)
        self._give_powers(0)
        regulator: Regulator = prepared.parts[STRATEGY].model
        clock.act(lambda dt: regulator.take_over(prepared.bus, dt), self.dt)

    def go(self) -> None:
        clock, link, prepared = self.clock, self.link, self.clock.prepared
        start_hours, stepped = clock.env.now, _first_step(self.window.load_step_at_s, self.step_s)
        rounding_j = 1e-9 * link.energy_at(float(self.references.max()))
        self.voltages[0], prepared.bus.meters.balance_error_kwh = link.actual_v, 0.0
        for n, reference_v in enumerate(self.references[1:].tolist()):
            if n == stepped:
                self._step_load()
            if self.window.reference_v is not None:
                link.reference_v = reference_v
            self.references[n + 1] = link.reference_v
            self._give_powers(n)
            clock.act(prepared.tick, self.dt)
            for name, voltages in self.store_voltages.items():
                port = prepared.bus.port(name)
                voltages[n] = port.device.voltage_v(charging=port.power_kw < -_RESTING_KW)
            self.record[n], self.voltages[n + 1] = prepared.readings(), link.actual_v
            if self.collapsed_at_s is None and link.usable_j <= rounding_j:
                self.collapsed_at_s = float(self.times[n + 1])
            clock.wait_until(start_hours + (n + 1) * self.dt)
        if (
            prepared.bus.meters.balance_error_kwh
            > 1e3 * prepared.bus.residue_kw * self.times[-1] / 3600
        ):
            raise InputError(
                "strategy: it withheld power that the link was promised. Hold or command stores "
                "and generators before the regulator's dispatch, not after it."
            )

    def response(self) -> Response:
        import pandas as pd

        prepared, voltages = self.clock.prepared, self.voltages
        columns = dict(zip(prepared.columns, self.record.T, strict=True))
        own = [f"{self.link.name}_{field}" for field in self.link.recorded]
        table = {"voltage_v": voltages[:-1], "reference_v": self.references[:-1]}
        table |= {name: values for name, values in columns.items() if name not in own}
        table |= {f"{name}_voltage_v": values for name, values in self.store_voltages.items()}
        recovered = has_recovered(voltages, self.references)
        stores_kw = np.zeros(len(self.record))
        for name in self.stores:
            stores_kw += columns[f"{name}_kw"]
        largest_kw = max(np.abs(columns[f"{name}_kw"]).max() for name in prepared.devices)
        lowest = int(np.argmax(voltages <= voltages.min() + 1e-12 * voltages.max()))
        return Response(
            at=moment(prepared.site.span.start + self.clock.step * prepared.site.span.step),
            step_s=self.step_s,
            min_voltage_v=float(voltages.min()),
            time_of_min_s=float(self.times[lowest]),
            max_voltage_v=float(voltages.max()),
            final_voltage_v=float(voltages[-1]),
            collapsed_at_s=self.collapsed_at_s,
            recovered=recovered,
            modes=modes(self.times, stores_kw, largest_kw),
            notes=as_notes(self._notes(recovered, columns["unmet_kw"].max())),
            timeseries=pd.DataFrame(table, pd.Index(self.times[:-1], name="time_s")) + 0.0,
        )

    def _notes(self, recovered: bool, unmet_kw: float) -> Iterator[str]:
        yield from self.clock.prepared.site.notes
        if not self.link.regulated:
            yield info(
                "steady_link", "The step is so long that the link is in steady state throughout."
            )
        if self.collapsed_at_s is None and not recovered:
            before_v, final_v = self.voltages[-2:]
            trend = " and still falling" if final_v < min(before_v, self.references[-1]) else ""
            yield warning(
                "link_not_recovered",
                f"The link has not recovered: it ends at {final_v:.4g} V{trend}, against a "
                f"reference of {self.references[-1]:.4g} V. Make duration_s longer to see whether "
                "it comes back.",
            )
        if self.collapsed_at_s is None and unmet_kw > 0:
            start = "The link holds, but up" if recovered else "Up"
            yield warning("unmet_in_window", f"{start} to {unmet_kw:.3g} kW is unmet.")

    def _give_powers(self, step: int) -> None:
        """A power that the window gives takes the place of the plant's devices of that role."""
        bus = self.clock.prepared.bus
        for name, values in self.given_kw.items():
            given = bus.device(name)
            given.power_kw = float(values[step])
            for port in bus.ports:
                if port.device.role == given.role and port.device is not given:
                    port.availability = 0.0

    def _feed_loads(self, step: int) -> None:
        """Give the loads, and no other device, their series of a step."""
        loads = {id(device) for device in _loads(self.clock.prepared)}
        self.clock.feed(step, only=lambda owner: id(owner) in loads)

    def _step_load(self) -> None:
        clock, bus, step_kw = self.clock, self.clock.prepared.bus, self.window.load_step_kw
        if self.window.is_worst:
            self._feed_loads(clock.step)
        clock.act(bus.report, self.dt)
        load_kw = (bus.dc if bus.port(LOAD_STEP).side == "dc" else bus.ac).load_kw
        if load_kw + step_kw < -bus.residue_kw:
            raise InputError(
                f"transient.load_step_kw: the load is {load_kw:g} kW, so it cannot fall by "
                f"{-step_kw:g} kW. Use a smaller step, or another time."
            )
        bus.device(LOAD_STEP).power_kw = step_kw


def _with_additions(plant: Plant, window: Transient) -> Plant:
    """The plant with the devices that carry the window's powers. They rest until it begins."""
    plant.check()
    first = next(device for device in plant.components.values() if isinstance(device, Demand))
    side: Any = first.side or first.default_side
    added: dict[str, Component] = {LOAD_STEP: _LoadStep(side=side)}
    if window.load_kw:
        added[GIVEN_LOAD] = _LoadStep(side=side)
    if window.renewable_kw:
        added[GIVEN_RENEWABLE] = _GivenSource()
    for name in added.keys() & plant.components.keys():
        raise InputError(f"components: a transient adds a device '{name}'. Rename yours.")
    return attrs.evolve(plant, components={**plant.components, **added})


def _loads(prepared: PreparedPlant) -> list[Demand]:
    return [port.device for side in prepared.bus.sides for port in side.loads]


def _has_voltage(store: Any) -> bool:
    """Whether it has a method `voltage_v(charging)`."""
    method = getattr(store, "voltage_v", None)
    return callable(method) and list(inspect.signature(method).parameters) == ["charging"]


def _link_and_regulator(prepared: PreparedPlant) -> tuple[Link, Regulator]:
    links = [d for d in prepared.devices.values() if isinstance(d, Link) and d.size * d.count > 0]
    if len(links) != 1:
        raise InputError(
            f"components: a transient needs one DC link, and the plant has {len(links)}. "
            'Give it one device of type "dc_link", with a capacitance above zero.'
        )
    if not isinstance(strategy := prepared.parts[STRATEGY].model, Regulator):
        raise InputError(
            f'strategy: {type(strategy).__name__} does not regulate a link. Use type = "flatness".'
        )
    return links[0], strategy


def _steps(window: Transient, regulator: Regulator, site: SiteData) -> tuple[float, int]:
    suited_s = 10.0 ** math.floor(math.log10(min(regulator.longest_step_s, window.duration_s) / 10))
    step_s = window.step_s or max(1e-6, suited_s)
    steps = _first_step(window.duration_s, step_s)
    if step_s > window.duration_s:
        raise InputError(f"step_s: must be at most duration_s, {window.duration_s:g}.")
    if steps > MOST_STEPS:
        raise InputError(
            f"duration_s: {steps:,} steps of {step_s:g} s are more than the limit of "
            f"{MOST_STEPS:,}. Use a shorter window or a longer step_s."
        )
    if window.duration_s > site.span.step:
        raise InputError(
            f"duration_s: must be at most one step of the plant, {site.span.step} s, since "
            "weather and loads are held."
        )
    if _first_step(window.load_step_at_s, step_s) >= steps:
        raise InputError("load_step_at_s: no step begins after this time. Make it earlier.")
    return step_s, steps


def _first_step(time_s: float, step_s: float) -> int:
    """The first step that begins at or after a time."""
    return math.ceil(time_s / step_s - 1e-6)


def _worst_step(prepared: PreparedPlant, processes: Sequence[Process]) -> int:
    """The step at whose start the total load rises most."""
    clock = Clock(first_year(prepared), True, processes)
    clock.run()
    loads = [clock.record[f"{load.name}_kw"] for load in _loads(prepared)]
    rises = -np.diff(np.sum(loads, axis=0))
    if not (rises > 0).any():
        raise InputError("at: the load never rises, so it has no worst step. Give load_step_kw.")
    text = f"The worst load step is a rise of {rises.max():.4g} kW."
    prepared.site.note(info("worst_load_step", text))
    return int(rises.argmax()) + 1


def _step_at(at: str | datetime | None, site: SiteData) -> int:
    """The step that holds a time. In a typical year, the year that is written does not matter."""
    if at is None:
        return 0
    span, text = site.span, str(at).strip()
    if span.typical and text[:4].isdigit() and text[4:5] == "-":
        text = text[5:]
    first, last = moment(span.start).year, moment(span.end).year
    readings = [*(f"{year}-{text}" for year in range(first, last + 1)), text]
    times = [time for time in map(_time, readings) if time and time.tzinfo is None]
    if not times:
        raise InputError(
            f"at: {str(at)!r:.60} is not a time. Write 'worst', or local standard time with no "
            "zone, as in '06-21 18:00' or '2019-06-21 18:00'."
        )
    for time in times:
        step, late_s = divmod(seconds(time) - span.start, span.step)
        if 0 <= step < span.steps:
            if late_s:
                site.note(
                    info("window_moved", f"The window begins with the step that holds {time}.")
                )
            return step
    raise InputError(
        f"at: {at} is outside the series, {time_text(span.start)} to {time_text(span.end)}."
    )


def _time(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text[4:5] == text[7:8] == "-" else None
    except ValueError:
        return None
