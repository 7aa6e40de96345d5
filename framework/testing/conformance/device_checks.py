"""Checks on one unit of a device, driven on its own to its limits."""

import copy
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.fields import marked
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import Converter, Demand, Dump, Generator, Source, Storage
from skerry.framework.simulation.probe import Trace, patterns, reach_kw, trace
from skerry.framework.site import SiteData
from skerry.framework.testing.conformance.trial import Doubt, Failure, Trial

MOST_KWH_PER_L = 12.0
"""More than any liquid fuel holds."""

_SHARES = (0.001, 0.02, 0.1, 0.25, 0.5, 0.75, 1.0)
_TIMED_UNITS = ("h", "kWh", "L", "kg")
_METHODS = {
    Storage: "max_charge_kw or max_discharge_kw",
    Generator: "max_kw",
    Converter: "max_output_kw",
    Dump: "max_kw",
    Source: "output_kw",
    Demand: "demand_kw",
}


def limits(trial: Trial) -> None:
    device = trial.started
    method = next(name for role, name in _METHODS.items() if isinstance(device, role))
    for run in _runs(trial, _read):
        width_kw = run.high_kw - run.low_kw
        _refuse(np.isnan(width_kw), f"{method} gives NaN")
        if isinstance(device, Source | Demand):
            wrong = (width_kw < 0) | np.isinf(width_kw)
            _refuse(
                wrong, f"{method} gives {{:g}} kW: it must be finite, and not negative", width_kw
            )
        if isinstance(device, Generator):
            over = run.high_kw > device.rated_kw * (1 + 1e-9)
            _refuse(over, "max_kw gives {:g} kW, but the bus holds it to rated_kw", run.high_kw)
            wrong = ~np.all(np.isfinite(run.readings) & (run.readings >= 0), axis=1)
            _refuse(wrong, "fuel_l_per_h is negative, or not finite, within the set's range")
        if isinstance(device, Storage):
            _holds_within_limits(device, run)
        wear = run.device.wear(np.abs(run.power_kw).sum(), len(run.power_kw) * trial.site.dt)
        if not 0 <= wear < np.inf:
            raise Failure(f"wear gives {wear:g}: it must be finite, and not negative.")


def energy(trial: Trial) -> None:
    if isinstance(trial.subject, Storage):
        _store_conserves(trial)
    elif isinstance(trial.subject, Converter):
        _converter_conserves(trial)
    elif isinstance(trial.subject, Generator):
        for run in _runs(trial, _fuel):
            for litres, kw in zip(run.readings.min(axis=0), _outputs_kw(run.device), strict=True):
                if overrides(run.device, "fuel_l_per_h") and kw > MOST_KWH_PER_L * litres:
                    raise Doubt(f"it gives {kw:g} kW on {litres:g} L/h, more than the fuel holds.")
    trial.record(trial.case)


def step_length(trial: Trial) -> None:
    """The same hours of work, in steps of 60 and of 15 minutes."""
    coarse, fine = trial.week_at(60), trial.week_at(15)
    if isinstance(trial.subject, Storage):
        _store_keeps_time(trial, coarse, fine)
        return
    totals = [dict(_totals(trial, site)) for site in (coarse, fine)]
    for what, hourly in totals[0].items():
        _agree(what, hourly, totals[1][what], 0.05 * max(abs(hourly), abs(totals[1][what])))


def asking_changes_nothing(trial: Trial) -> None:
    """The bus may ask for a limit any number of times in a step."""
    site, part = trial.site, trial.part(trial.site)

    def ask_again(device: Any) -> tuple[()]:
        reach_kw(device, site.dt)
        return ()

    shares = patterns(1)[-1]
    once, twice = trace(part, site.dt, shares), trace(part, site.dt, shares, ask_again)
    for a, b in zip(*(attrs.astuple(run, recurse=False)[:5] for run in (once, twice)), strict=True):
        if not np.array_equal(a, b, equal_nan=True):
            raise Failure("asking for its limits changes it. Change state only in start and step.")


def _runs(trial: Trial, read: Any = lambda _: ()) -> list[Trace]:
    site, part = trial.site, trial.part(trial.site)
    return [trace(part, site.dt, shares, read) for shares in patterns(site.steps)]


def _refuse(wrong: Any, message: str, *columns: Floats) -> None:
    """Fail at the first step that is wrong, filling the message in with that step's values."""
    if wrong.any():
        step = int(wrong.argmax())
        raise Failure(f"in step {step}, {message.format(*(c[step] for c in columns))}.")


def _outputs_kw(device: Generator) -> list[float]:
    low_kw = device.min_load * device.rated_kw
    return [low_kw + share * (device.rated_kw - low_kw) for share in _SHARES]


def _fuel(device: Generator) -> list[float]:
    return [device.fuel_l_per_h(kw) if kw else 0.0 for kw in _outputs_kw(device)]


def _read(device: Any) -> list[float]:
    """A store's capacity and floor, or a generator's fuel."""
    if isinstance(device, Storage):
        return [device.capacity_kwh, getattr(device, "min_soc", 0.0) * device.capacity_kwh]
    return _fuel(device) if isinstance(device, Generator) else []


def _holds_within_limits(device: Storage, run: Trace) -> None:
    """Its capacity and floor may move, so a step is held to the wider of those at its two ends."""
    ends = np.array([run.readings, [*run.readings[1:], _read(run.device)]])
    capacity_kwh, floor_kwh = ends[..., 0].max(axis=0), ends[..., 1].min(axis=0)
    tiny = 1e-9 * device.capacity_kwh
    within = (run.after_kwh >= -tiny) & (run.after_kwh <= capacity_kwh + tiny)
    _refuse(
        ~within,
        "{:g} kW is within its stated limits, but takes energy_kwh from {:g} to {:g}, "
        "outside 0 to {:g}",
        run.power_kw,
        run.before_kwh,
        run.after_kwh,
        capacity_kwh,
    )
    below = (run.power_kw > tiny) & (run.after_kwh < floor_kwh - tiny)
    _refuse(below, "discharge takes energy_kwh to {:g}, below min_soc", run.after_kwh)


def _store_conserves(trial: Trial) -> None:
    device, runs = trial.started, _runs(trial)
    tiny = 1e-9 * device.capacity_kwh
    for run in runs:
        moved_kwh, change_kwh = run.power_kw * trial.site.dt, run.after_kwh - run.before_kwh
        _refuse(
            ~(change_kwh + moved_kwh <= tiny),
            "it puts {:g} kWh into the bus while energy_kwh changes by {:g}, which creates energy",
            moved_kwh,
            change_kwh,
        )
    moved_kwh = np.concatenate([run.power_kw for run in runs]) * trial.site.dt
    change_kwh = np.concatenate([run.after_kwh - run.before_kwh for run in runs])
    giving, taking = moved_kwh > 1e3 * tiny, moved_kwh < -1e3 * tiny
    if taking.any() and not np.any(change_kwh[taking] > 0):
        raise Failure("charging never raises energy_kwh. In step, charging power is negative.")
    for field, seen in (
        ("charge_efficiency", -change_kwh[taking] / moved_kwh[taking]),
        ("discharge_efficiency", -moved_kwh[giving] / change_kwh[giving]),
    ):
        if len(seen) and np.median(seen) > getattr(device, field) + 0.02:
            raise Doubt(
                f"its {field} is {getattr(device, field):g}, but it steps with "
                f"{np.median(seen):.3g}. Wear costs and thresholds go by the field."
            )


def _converter_conserves(trial: Trial) -> None:
    def read(device: Converter) -> list[float]:
        rows = []
        for rectifying in (False, True) if device.source is None else (False,):
            most_kw = min(device.max_output_kw(rectifying), 10 * device.rated_kw)
            for given_kw in (share * most_kw for share in (0.0, *_SHARES)):
                drawn_kw = device.input_kw(given_kw, rectifying)
                rows += [given_kw, drawn_kw, device.output_kw(drawn_kw, rectifying)]
        return rows

    site, tiny = trial.site, 1e-9 * trial.started.rated_kw
    readings = trace(trial.part(site), site.dt, patterns(site.steps)[-1], read).readings
    columns = readings.reshape(len(readings), -1, 3).transpose(1, 2, 0)
    for n, (given, drawn, back) in enumerate(columns):
        _refuse(~(drawn >= given - tiny), "it delivers {:g} kW from {:g} kW", given, drawn)
        _refuse((given == 0) & (drawn != 0), "input_kw gives {:g} for no output, not 0", drawn)
        inverse = "input_kw({:g}) is {:g}, but output_kw of that is {:g}. Make them inverses"
        _refuse(~(np.abs(back - given) <= tiny), inverse, given, drawn, back)
        falls = (given > columns[n - 1][0]) & (drawn < columns[n - 1][1])
        _refuse(falls, "input_kw falls as the output rises to {:g} kW", given)


def _totals(trial: Trial, site: SiteData) -> Iterator[tuple[str, float]]:
    """Of a unit that works flat out for 9 hours in every 12."""
    device, dt = trial.subject, site.dt
    working = np.arange(site.steps) * dt % 12 < 9
    shares = np.where(working, -1.0 if isinstance(device, Dump) else 1.0, 0.0)
    run = trace(trial.part(site), dt, shares, _read)
    yield "its energy in kWh", float(np.abs(run.power_kw).sum() * dt)
    yield "its wear", run.device.wear(np.abs(run.power_kw).sum() * dt, working.sum() * dt)
    for field in marked(type(device), "meter"):
        if field.metadata["unit"] in _TIMED_UNITS:
            yield f"its meter {field.name}", getattr(run.device, field.name)
    if isinstance(device, Generator):
        yield "its fuel in L", float(run.readings[working, -1].sum() * dt)


def _store_keeps_time(trial: Trial, coarse: SiteData, fine: SiteData) -> None:
    """Flat out, a finer step may follow a falling limit more closely, so that margin is wide."""
    part, fine_part = trial.part(coarse), trial.part(fine)
    scale_kwh = 1e-6 * trial.started.capacity_kwh
    for first, then in ((1.0, -1.0), (-1.0, 1.0)):
        shares = np.repeat([first, then], 24)
        hourly, finer = trace(part, 1.0, shares), trace(fine_part, 0.25, np.repeat(shares, 4))
        for hour in (0, 24):
            a, b = hourly.power_kw[hour], finer.power_kw[4 * hour : 4 * hour + 4].mean()
            what = f"the kWh of an hour's {'dis' if shares[hour] > 0 else ''}charge flat out"
            _agree(what, abs(a), abs(b), 0.25 * max(abs(a), abs(b)) + 1e3 * scale_kwh)

    gentle = trace(part, 1.0, np.resize([0.2, 0.2, 0.0, 0.0, -0.2, -0.2], 48))
    device, held_kwh = copy.deepcopy(fine_part.model), []
    for step, power_kw in enumerate(np.repeat(gentle.power_kw, 4).tolist()):
        for field, values in fine_part.series.items():
            if field != "availability":
                setattr(device, field, values.item(step % len(values)))
        if step == 0:
            device.start(0.25)
        device.step(power_kw, 0.25)
        held_kwh.append(device.energy_kwh)
    change_kwh = np.cumsum(np.abs(gentle.after_kwh - gentle.before_kwh))
    for hour, fine_kwh in enumerate(held_kwh[3::4]):
        what = f"energy_kwh after {hour + 1} h at the same powers"
        _agree(what, gentle.after_kwh[hour], fine_kwh, 0.02 * change_kwh[hour] + scale_kwh)

    rested = [trace(p, dt, np.zeros(round(48 / dt))) for p, dt in ((part, 1.0), (fine_part, 0.25))]
    a, b = (run.before_kwh[0] - run.after_kwh[-1] for run in rested)
    _agree("the kWh lost in two days at rest", a, b, 0.1 * max(abs(a), abs(b)) + scale_kwh)


def _agree(what: str, hourly: float, finer: float, margin: float) -> None:
    if not abs(hourly - finer) <= margin:
        raise Failure(
            f"{what} is {hourly:.6g} in steps of an hour, but {finer:.6g} in steps of 15 minutes. "
            "Look for a missing dt, or one too many."
        )
