"""Checks that run a whole plant, with the device or strategy in it."""

import functools
import itertools
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError, InputError
from skerry.framework.economics.metrics import Metrics
from skerry.framework.engines.prepared import STRATEGY
from skerry.framework.evaluation.variants import NotNumbers
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.testing.conformance import seam_checks, strategy_checks
from skerry.framework.testing.conformance.findings import Doubt, Failure, NotApplicable
from skerry.framework.testing.conformance.roles import role_of
from skerry.framework.testing.conformance.trial import Trial, size_field


class PlantChecks:
    """The checks on a device or a strategy. Each public method is one, and they run in order."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._is_device = trial, trial.name != STRATEGY
        self._own: Any = role_of(trial.subject) if self._is_device else strategy_checks

    def runs(self) -> None:
        trial = self._trial
        trial.metrics(trial.case, trial.site)
        if self._is_device and not (trial.started.size and trial.started.count):
            raise NotApplicable("it has size zero, and so shows nothing. Give it a size.")

    def limits(self) -> None:
        self._own.limits(self._trial)

    def energy(self) -> None:
        self._own.energy(self._trial)
        self._trial.record(self._trial.case)

    def size_zero(self) -> None:
        """A device of size zero equals its absence, and a strategy copes with any such device."""
        trial, sized = self._trial, list(_sizes(self._trial))
        for address in (
            dict.fromkeys([sized[0], f"{trial.name}.count"]) if self._is_device else sized
        ):
            _zero_is_absence(trial, address)
        if not self._is_device:
            nothing = dict.fromkeys(sized, 0)
            _noting(nothing, trial.metrics, trial.case.with_values(nothing))

    def step_length(self) -> None:
        self._own.step_length(self._trial)

    def repeatability(self) -> None:
        trial = self._trial
        first = trial.record(trial.case)
        trial.record(trial.case.with_values({key: _scaled(trial, key, 2) for key in _sizes(trial)}))
        second = trial.record(trial.case)
        for column, values in first.items():
            if not np.array_equal(values, second[column], equal_nan=True):
                step = int(np.argmax(values != second[column]))
                raise Failure(
                    f"{column} in step {step} is {values[step]:.8g} in one run and "
                    f"{second[column][step]:.8g} in the next. Keep state in state() fields, and "
                    "draw random numbers from a seed."
                )
        if self._is_device:
            self._own.asking_changes_nothing(trial)

    def seams(self) -> None:
        seam_checks.seams(self._trial)

    def compiles(self) -> None:
        if isinstance(self._outcome, CompileError):
            raise Doubt(f"{self._outcome} Searches will use SimPy, which is far slower.")

    def engines_agree(self) -> None:
        """Run designs of differing sizes, zero among them, side by side and then under SimPy."""
        designs, values, faulty, _ = self._compiled()
        for design, column, is_faulty in zip(designs, values.T, faulty, strict=True):
            case = self._trial.case.with_values(design)
            reference = _noting(design, self._trial.metrics, case)
            if is_faulty:
                raise Doubt(
                    f"with {_describe(design)}, the compiled engine meets a number that is not "
                    "finite, and hands the design to SimPy."
                )
            compiled = Metrics.of(dict(zip(self._metric_names, column.tolist(), strict=True)))
            if wrong := reference.differences(compiled):
                raise Failure(
                    f"with {_describe(design)}, {wrong[0]} is {reference[wrong[0]]:.10g} "
                    f"under SimPy but {compiled[wrong[0]]:.10g} compiled."
                )

    def stays_vector(self) -> None:
        if places := self._compiled()[3]:
            raise Doubt(
                f"exp, log, **, %, // or the like is worked out for one design after another in "
                f"{', '.join(places)}. If it is constant, move it to start; if it depends on time "
                "alone, to series."
            )

    @functools.cached_property
    def _metric_names(self) -> tuple[str, ...]:
        return tuple(self._trial.case.describe_metrics())

    def _compiled(self) -> tuple[list[dict[str, float]], Floats, Any, list[str]]:
        if isinstance(self._outcome, CompileError):
            raise NotApplicable("it does not compile.")
        return self._outcome

    @functools.cached_property
    def _outcome(self) -> CompileError | tuple[list[dict[str, float]], Floats, Any, list[str]]:
        sizes = _sizes(self._trial)
        while True:
            try:
                return self._run(sizes)
            except NotNumbers as error:
                sizes = {address: v for address, v in sizes.items() if address not in error.args}
            except CompileError as error:
                return error

    def _run(
        self, sizes: dict[str, float]
    ) -> tuple[list[dict[str, float]], Floats, Any, list[str]]:
        from skerry.framework.evaluation.batch import Batch

        scaled = functools.partial(_scaled, self._trial)
        first = list(sizes)[:1]  # the device on trial, if it is one
        designs = [sizes | {a: scaled(a, factor) for a in first} for factor in (1.0, 2.0, 0.4)]
        for shift in range(4):
            factors = itertools.islice(itertools.cycle((0.0, 2.0, 0.4, 1.3)), shift, None)
            designs.append(
                {a: scaled(a, factor) for a, factor in zip(sizes, factors, strict=False)}
            )
        columns = {address: np.array([design[address] for design in designs]) for address in sizes}
        batch = Batch(self._trial.case, list(sizes), self._trial.week)
        values, faulty = batch.evaluate(columns, len(designs), self._metric_names, 1)
        return designs, values, faulty, batch.engine.kernel.slow_places if batch.engine else []


CHECKS = tuple(name for name in vars(PlantChecks) if not name.startswith("_"))


def _zero_is_absence(trial: Trial, address: str) -> None:
    name, _, field = address.partition(".")
    zero, device = trial.case.with_values({address: 0}), trial.case.plant.components[name]
    metrics = _noting({address: 0}, trial.metrics, zero)
    if columns := role_of(device).idle_columns(name, device, field):
        record = trial.record(zero)
        if any(np.any(record[column] != 0) for column in columns):
            raise Failure(f"with {address} = 0, power still passes through it.")
        return
    try:
        absent = trial.metrics(_without(trial.case, name))
    except InputError:  # the strategy or a partner needs this device by name
        return
    if wrong := metrics.differences(absent):
        raise Failure(
            f"with {address} = 0, {wrong[0]} is {metrics[wrong[0]]:.8g}, but without "
            f"that device it is {absent[wrong[0]]:.8g}. Size zero must equal absence."
        )


def _sizes(trial: Trial) -> dict[str, float]:
    """The size of the device on trial, and then of each supplier, by address."""
    devices = trial.case.plant.components
    names = [name for name in devices if name == trial.name or role_of(devices[name]).supplies]
    names.sort(key=lambda name: name != trial.name)
    addresses = [f"{name}.{size_field(devices[name])}" for name in names]
    return {address: float(trial.case.value(address)) for address in addresses}


def _scaled(trial: Trial, address: str, factor: float) -> float:
    """A size times a factor. If the device may not be so large, the size is divided instead."""
    value, name = float(trial.case.value(address)), address.partition(".")[0]
    if isinstance(trial.case.value(address), int):
        return float(np.ceil(value * factor))
    if factor <= 1:
        return value * factor
    try:
        device = trial.case.with_values({address: value * factor}).plant.components[name]
    except InputError:
        return value / factor
    quotes = device.cost.capital_curve
    return value / factor if quotes and device.size > quotes[-1][0] else value * factor


def _without(case: Case, name: str) -> Case:
    devices = {key: device for key, device in case.plant.components.items() if key != name}
    return attrs.evolve(case, plant=Plant(devices, case.plant.strategy))


def _noting(design: dict[str, Any], run: Any, case: Case) -> Any:
    """Run a case, and name its design in any error."""
    try:
        return run(case)
    except Exception as error:
        error.add_note(f"The design had {_describe(design)}.")
        raise


def _describe(design: dict[str, Any]) -> str:
    return ", ".join(f"{address} = {value:g}" for address, value in design.items())
