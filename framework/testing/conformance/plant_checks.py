"""Checks that run a whole plant, with the device or strategy in it."""

import functools
import itertools
from typing import Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError, InputError
from skerry.framework.devices import Converter, Dump, Generator, Source, Storage
from skerry.framework.economics.metrics import Metrics
from skerry.framework.engines.prepared import STRATEGY
from skerry.framework.evaluation.variants import NotNumbers
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.testing.conformance import device_checks
from skerry.framework.testing.conformance.trial import (
    Doubt,
    Failure,
    NotApplicable,
    Trial,
    size_field,
)


def runs(trial: Trial) -> None:
    trial.metrics(trial.case, trial.site)
    if trial.name != STRATEGY:
        device = trial.started
        if not (device.size and device.count):
            raise NotApplicable("it has size zero, and so shows nothing. Give it a size.")


def size_zero(trial: Trial) -> None:
    """A device of size zero equals its absence, and a strategy copes with any such device."""
    sized = _sizes(trial)
    if trial.name != STRATEGY:
        sized = dict.fromkeys([next(iter(sized)), f"{trial.name}.count"], 0.0)
    for address in sized:
        name = address.partition(".")[0]
        zero, device = trial.case.with_values({address: 0}), trial.case.plant.components[name]
        if isinstance(device, Converter):
            record = _noting({address: 0}, trial.record, zero)
            columns = (
                (f"{device.source}_kw",) if device.source else (f"{name}_ac_kw", f"{name}_dc_kw")
            )
            if any(np.any(record[column] != 0) for column in columns):
                raise Failure(f"with {address} = 0, power still passes through it.")
            continue
        metrics = _noting({address: 0}, trial.metrics, zero)
        if (
            isinstance(device, Dump)
            and address == f"{name}.{device.left_out_by}" != f"{name}.count"
        ):
            if np.any(trial.record(zero)[f"{name}_kw"] != 0):  # its own demand remains
                raise Failure(f"with {address} = 0, it still takes power.")
            continue
        try:
            absent = trial.metrics(_without(trial.case, name))
        except InputError:  # the strategy or a converter needs this device by name
            continue
        if wrong := metrics.differences(absent):
            raise Failure(
                f"with {address} = 0, {wrong[0]} is {metrics[wrong[0]]:.8g}, but without "
                f"that device it is {absent[wrong[0]]:.8g}. Size zero must equal absence."
            )
    if trial.name == STRATEGY:
        nothing = dict.fromkeys(sized, 0)
        _noting(nothing, trial.metrics, trial.case.with_values(nothing))


def repeatability(trial: Trial) -> None:
    first = trial.record(trial.case)
    trial.record(trial.case.with_values({address: 2 * v for address, v in _sizes(trial).items()}))
    second = trial.record(trial.case)
    for column, values in first.items():
        if not np.array_equal(values, second[column], equal_nan=True):
            step = int(np.argmax(values != second[column]))
            raise Failure(
                f"{column} in step {step} is {values[step]:.8g} in one run and "
                f"{second[column][step]:.8g} in the next. Keep state in state() fields, and draw "
                "random numbers from a seed."
            )
    if trial.name != STRATEGY:
        device_checks.asking_changes_nothing(trial)


class Lanes:
    """Designs of differing sizes, zero among them, run side by side on the compiled engine."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._metrics = tuple(trial.case.describe_metrics())

    def compiles(self) -> None:
        if isinstance(self._outcome, CompileError):
            raise Doubt(f"{self._outcome} Searches will use SimPy, which is far slower.")

    def engines_agree(self) -> None:
        designs, values, faulty, _ = self._compiled()
        for design, column, is_faulty in zip(designs, values.T, faulty, strict=True):
            case = self.trial.case.with_values(design)
            reference = _noting(design, self.trial.metrics, case)
            if is_faulty:
                raise Doubt(
                    f"with {_describe(design)}, the compiled engine meets a number that is not "
                    "finite, and hands the design to SimPy."
                )
            compiled = Metrics.of(dict(zip(self._metrics, column.tolist(), strict=True)))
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

    def _compiled(self) -> tuple[list[dict[str, float]], Floats, Any, list[str]]:
        if isinstance(self._outcome, CompileError):
            raise NotApplicable("it does not compile.")
        return self._outcome

    @functools.cached_property
    def _outcome(self) -> CompileError | tuple[list[dict[str, float]], Floats, Any, list[str]]:
        sizes = _sizes(self.trial)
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

        def scaled(address: str, factor: float) -> float:
            value = sizes[address] * factor
            return float(np.ceil(value)) if address.endswith(".count") else value

        first = list(sizes)[:1]  # the device on trial, if it is one
        designs = [sizes | {a: scaled(a, factor) for a in first} for factor in (1.0, 2.0, 0.4)]
        for shift in range(4):
            factors = itertools.islice(itertools.cycle((0.0, 2.0, 0.4, 1.3)), shift, None)
            designs.append(
                {a: scaled(a, factor) for a, factor in zip(sizes, factors, strict=False)}
            )
        columns = {address: np.array([design[address] for design in designs]) for address in sizes}
        batch = Batch(self.trial.case, list(sizes), self.trial.week)
        values, faulty = batch.evaluate(columns, len(designs), self._metrics, 1)
        return designs, values, faulty, batch.engine.kernel.slow_places if batch.engine else []


def _sizes(trial: Trial) -> dict[str, float]:
    """The size of the device on trial, and of each supplier, by address."""
    sizes = {}
    for name, device in trial.case.plant.components.items():
        supplies = isinstance(device, Source | Storage | Generator | Converter)
        if name == trial.name or supplies:
            address = f"{name}.{size_field(device)}"
            sizes[address] = float(trial.case.value(address))
    return sizes


def _without(case: Case, name: str) -> Case:
    devices = {key: device for key, device in case.plant.components.items() if key != name}
    return attrs.evolve(case, plant=Plant(devices, case.plant.strategy))


def _noting(design: dict[str, Any], run: Any, case: Case) -> Any:
    try:
        return run(case)
    except Exception as error:
        error.add_note(f"The design had {_describe(design)}.")
        raise


def _describe(design: dict[str, Any]) -> str:
    return ", ".join(f"{address} = {value:g}" for address, value in design.items())
