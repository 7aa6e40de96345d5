"""What the kit asks of a device in each role on the bus. A new role gets a class here."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.fields import marked
from skerry.framework.core.inheritance import overrides
from skerry.framework.devices import (
    Component,
    Converter,
    Demand,
    Dump,
    Generator,
    Source,
    Stock,
    Storage,
    TankGenerator,
    TankLoad,
)
from skerry.framework.devices.stock import fills, tank_of
from skerry.framework.simulation.probe import Trace, patterns, reach_kw, trace
from skerry.framework.site import SiteData
from skerry.framework.testing.conformance import store_checks
from skerry.framework.testing.conformance.findings import Doubt, Failure
from skerry.framework.testing.conformance.probing import agree, fail_where, traces
from skerry.framework.testing.conformance.trial import Trial

MOST_KWH_PER_L = 12.0
"""No liquid fuel holds more energy than this."""

_SHARES = (0.001, 0.02, 0.1, 0.25, 0.5, 0.75, 1.0)
_TIMED_UNITS = ("h", "kWh", "L", "kg")


class Role:
    """The checks on one unit of any device, which is driven on its own to its limits."""

    limit: ClassVar[str] = "its limit"
    """The method that states its limit, as a message names it."""
    usual_size: ClassVar[float | None] = 50
    """The size that suits the kit's plant. With None, that plant is not scaled to the device."""
    supplies: ClassVar[bool] = True
    """Whether the kit varies its size while it tries another device or a strategy."""
    flat_out: ClassVar[float] = 1.0
    """The share of its limit at which it works hardest: 1 if it gives, and -1 if it takes."""

    def rival(self, device: Any) -> str:
        """The name of the device in the kit's plant that would do this one's work, if any."""
        return ""

    def fitted(self, device: Any, others: Mapping[str, Component]) -> Any:
        """The device as it can join these others."""
        return device

    def idle_columns(self, name: str, device: Any, field: str) -> tuple[str, ...]:
        """The columns that must be zero when a field of size is, if that is not the device's
        absence. With none, the plant must give the same metrics as without the device."""
        return ()

    def read(self, device: Any) -> list[float]:
        """What the checks need to know of the device before each step."""
        return []

    def limits(self, trial: Trial) -> None:
        for run in traces(trial, self.read):
            fail_where(np.isnan(run.high_kw - run.low_kw), f"{self.limit} gives NaN")
            self.keeps_limits(trial.started, run)
            wear = run.device.wear(np.abs(run.power_kw).sum(), len(run.power_kw) * trial.site.dt)
            if not 0 <= wear < np.inf:
                raise Failure(f"wear gives {wear:g}: it must be finite, and not negative.")

    def keeps_limits(self, device: Any, run: Trace) -> None:
        """Fail if one run breaks a limit that is peculiar to the role."""

    def energy(self, trial: Trial) -> None:
        """Fail if the device on its own can create energy."""

    def step_length(self, trial: Trial) -> None:
        """Compare the same hours of work, in steps of 60 and of 15 minutes."""
        hourly, finer = (dict(self._totals(trial, trial.week_at(n))) for n in (60, 15))
        for what, total in hourly.items():
            agree(what, total, finer[what], 0.05 * max(abs(total), abs(finer[what])))

    def asking_changes_nothing(self, trial: Trial) -> None:
        """Ask for its limits twice in each step, since the bus may ask any number of times."""
        site, part = trial.site, trial.part(trial.site)

        def ask_again(device: Any) -> tuple[()]:
            reach_kw(device, site.dt)
            return ()

        shares = patterns(1)[-1]
        runs = trace(part, site.dt, shares), trace(part, site.dt, shares, ask_again)
        for a, b in zip(*(attrs.astuple(run, recurse=False)[:5] for run in runs), strict=True):
            if not np.array_equal(a, b, equal_nan=True):
                raise Failure(
                    "asking for its limits changes it. Change state only in start and step."
                )

    def own_totals(self, readings: Floats, dt: float) -> dict[str, float]:
        """Further totals to compare, from what `read` gave in the steps in which it worked."""
        return {}

    def _totals(self, trial: Trial, site: SiteData) -> Iterator[tuple[str, float]]:
        """The totals of a unit that works flat out for 9 hours in every 12."""
        dt = site.dt
        working = np.arange(site.steps) * dt % 12 < 9
        run = trace(trial.part(site), dt, np.where(working, self.flat_out, 0.0), self.read)
        yield "its energy in kWh", float(np.abs(run.power_kw).sum() * dt)
        yield "its wear", run.device.wear(np.abs(run.power_kw).sum() * dt, working.sum() * dt)
        for field in marked(type(trial.subject), "meter"):
            if field.metadata["unit"] in _TIMED_UNITS:
                yield f"its meter {field.name}", getattr(run.device, field.name)
        yield from self.own_totals(run.readings[working], dt).items()


class SourceRole(Role):
    limit = "output_kw"
    usual_size = None

    def keeps_limits(self, device: Any, run: Trace) -> None:
        kw = run.high_kw - run.low_kw
        message = f"{self.limit} gives {{:g}} kW: it must be finite, and not negative"
        fail_where((kw < 0) | np.isinf(kw), message, kw)


class DemandRole(SourceRole):
    limit = "demand_kw"
    supplies = False


class DumpRole(Role):
    limit = "max_kw"
    supplies = False
    flat_out = -1.0

    def idle_columns(self, name: str, device: Dump, field: str) -> tuple[str, ...]:
        keeps_its_demand = field == device.left_out_by != "count"
        return (f"{name}_kw",) if keeps_its_demand else ()


class StorageRole(Role):
    limit = "max_charge_kw or max_discharge_kw"
    usual_size = 400

    def read(self, device: Storage) -> list[float]:
        return store_checks.capacity_and_floor(device)

    def keeps_limits(self, device: Storage, run: Trace) -> None:
        store_checks.holds_within_limits(device, run)

    def energy(self, trial: Trial) -> None:
        store_checks.conserves(trial)

    def step_length(self, trial: Trial) -> None:
        store_checks.keeps_time(trial, trial.week_at(60), trial.week_at(15))


class GeneratorRole(Role):
    limit = "max_kw"

    def rival(self, device: Generator) -> str:
        return "diesel"

    def read(self, device: Generator) -> list[float]:
        """Its fuel at several outputs, of which the last is its rating."""
        return [device.fuel_l_per_h(kw) if kw else 0.0 for kw in _outputs_kw(device)]

    def keeps_limits(self, device: Generator, run: Trace) -> None:
        over = run.high_kw > device.rated_kw * (1 + 1e-9)
        fail_where(over, "max_kw gives {:g} kW, but the bus holds it to rated_kw", run.high_kw)
        wrong = ~np.all(np.isfinite(run.readings) & (run.readings >= 0), axis=1)
        fail_where(wrong, "fuel_l_per_h is negative, or not finite, within the set's range")

    def energy(self, trial: Trial) -> None:
        for run in traces(trial, self.read):
            for litres, kw in zip(run.readings.min(axis=0), _outputs_kw(run.device), strict=True):
                if overrides(run.device, "fuel_l_per_h") and kw > MOST_KWH_PER_L * litres:
                    raise Doubt(f"it gives {kw:g} kW on {litres:g} L/h, more than the fuel holds.")

    def own_totals(self, readings: Floats, dt: float) -> dict[str, float]:
        return {"its fuel in L": float(readings[:, -1].sum() * dt)}


class TankGeneratorRole(GeneratorRole):
    def fitted(self, device: TankGenerator, others: Mapping[str, Component]) -> TankGenerator:
        """If it has no other fuel and names no tank, it draws from one called "tank"."""
        needs_one = tank_of(device) is None and device._is_free_energy()
        return attrs.evolve(device, tank="tank") if needs_one else device

    def energy(self, trial: Trial) -> None:
        super().energy(trial)
        if tank_of(trial.started) is not None and not _rising_flows(trial.started)[0] > 0:
            raise Doubt("it gives power and draws nothing from its tank.")


class TankLoadRole(DumpRole):
    def energy(self, trial: Trial) -> None:
        _rising_flows(trial.started)
        if fills(trial.started) and (flow := flow_per_h(trial.started, 0.0)) > 0:
            raise Failure(f"fill_per_h gives {flow:g} for no power, not 0.")


class StockRole(Role):
    usual_size = None
    supplies = False

    def idle_columns(self, name: str, device: Stock, field: str) -> tuple[str, ...]:
        """A tank of size zero keeps its demand and its supply."""
        return (f"{name}_held",)


class ConverterRole(Role):
    limit = "max_output_kw"

    def rival(self, device: Converter) -> str:
        return "inverter" if device.source is None else ""

    def fitted(self, device: Converter, others: Mapping[str, Component]) -> Converter:
        """If the source that it names is not there, it carries the plant's first."""
        sources = [name for name, other in others.items() if type(role_of(other)) is SourceRole]
        if device.source in (None, *sources) or not sources:
            return device
        return attrs.evolve(device, source=sources[0])

    def idle_columns(self, name: str, device: Converter, field: str) -> tuple[str, ...]:
        return (
            (f"{name}_ac_kw", f"{name}_dc_kw")
            if device.source is None
            else (f"{device.source}_kw",)
        )

    def energy(self, trial: Trial) -> None:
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
            fail_where(~(drawn >= given - tiny), "it delivers {:g} kW from {:g} kW", given, drawn)
            fail_where(
                (given == 0) & (drawn != 0), "input_kw gives {:g} for no output, not 0", drawn
            )
            inverse = "input_kw({:g}) is {:g}, but output_kw of that is {:g}. Make them inverses"
            fail_where(~(np.abs(back - given) <= tiny), inverse, given, drawn, back)
            falls = (given > columns[n - 1][0]) & (drawn < columns[n - 1][1])
            fail_where(falls, "input_kw falls as the output rises to {:g} kW", given)


ROLES: dict[type, Role] = {
    Source: SourceRole(),
    Demand: DemandRole(),
    Dump: DumpRole(),
    Storage: StorageRole(),
    Generator: GeneratorRole(),
    Converter: ConverterRole(),
    TankGenerator: TankGeneratorRole(),
    TankLoad: TankLoadRole(),
    Stock: StockRole(),
}


def role_of(device: Component) -> Role:
    return next((ROLES[cls] for cls in type(device).__mro__ if cls in ROLES), Role())


def flow_per_h(device: Any, power_kw: float) -> float:
    """What one unit of a device puts in its tank in an hour, or takes from it."""
    return float(device.fill_per_h(power_kw) if fills(device) else device.draw_per_h(power_kw))


def _rising_flows(device: TankGenerator | TankLoad) -> Floats:
    """Its flows from its least power to its rating. They must not be negative, or fall."""
    flows = np.array([flow_per_h(device, kw) for kw in _outputs_kw(device)])
    if not (np.isfinite(flows).all() and flows[0] >= 0 and (np.diff(flows) >= 0).all()):
        raise Failure("its flow to or from its tank is negative, or falls as its power rises.")
    return flows


def _outputs_kw(device: Generator | TankLoad) -> list[float]:
    low_kw = device.min_load * device.rated_kw
    return [low_kw + share * (device.rated_kw - low_kw) for share in _SHARES]
