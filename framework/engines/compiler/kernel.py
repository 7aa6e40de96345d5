"""A whole simulation as one function of columns of numbers."""

import contextlib
import ctypes
import functools
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.engines.compiler import machine
from skerry.framework.engines.compiler.code import (
    NUMBER,
    SCALAR,
    Code,
    Lanes,
    NotExact,
    Unsupported,
)
from skerry.framework.engines.compiler.flow import FAULT, Slot
from skerry.framework.engines.compiler.scalars import is_numeric, types_of
from skerry.framework.engines.compiler.series import SeriesTranslator
from skerry.framework.engines.compiler.skipping import skip_idle_arms

REGISTERS = 4
"""Vectors advanced side by side. Each step waits on the last, and the others fill the wait."""

_COLUMN = """{{r}}.a = mul i64 %stride, {row}
{{r}}.b = add i64 {{r}}.a, %design
{{r}}.c = add i64 {{r}}.b, {{lane}}
{{r}}.p = getelementptr double, ptr %{table}, i64 {{r}}.c
"""
_INPUT = _COLUMN + "{{r}} = load NUMBER, ptr {{r}}.p, align 8"
_OUTPUT = (
    """{{r}}.y = mul i64 {{1}}, {rows}
{{r}}.z = add i64 {{r}}.y, {row}
"""
    + _COLUMN.replace("{row}", "{{r}}.z")
    + "store NUMBER {{0}}, ptr {{r}}.p, align 8"
)
_RECORD = """{{r}}.a = mul i64 %steps, {row}
{{r}}.b = add i64 {{r}}.a, {{1}}
{{r}}.p = getelementptr double, ptr %record, i64 {{r}}.b
{{r}}.x = extractelement NUMBER {{0}}, i64 0
store double {{r}}.x, ptr {{r}}.p"""


class Stepped(Protocol):
    def start(self, dt: float) -> None: ...
    def tick(self, dt: float) -> None: ...
    def begin_year(self) -> None: ...
    def readings(self) -> Sequence[float]: ...
    def totals(self) -> Sequence[float]: ...


@attrs.frozen
class Outcome:
    totals: Floats
    """A row for each total that was asked for, year after year, and a column for each design."""
    faulty: NDArray[np.bool_]
    """The designs for which Python would have raised an exception."""
    record: Floats
    """A row for each reading and a column for each step, of the first design."""


class Kernel:
    """`start`, then `tick` for every step, then `totals`, for many designs at once.

    `columns` are the slots that differ between designs. `series` are set before each step: to one
    value for all designs or, if they are also in `picked`, to each design's own row of a table.
    Only work that the `wanted` totals depend on is done.

    `flags` are the series of bools, and `wholes` those of ints. A column has the type of the value
    that its slot holds. `at_step` is the function by which stepping code reads series at other
    steps. With several `years`, totals are taken at the end of each.
    """

    def __init__(
        self,
        root: Stepped,
        dt: float,
        *,
        columns: Sequence[Slot],
        series: Sequence[Slot],
        picked: Collection[Slot],
        wanted: Sequence[int],
        recorded: bool = False,
        read_only: Collection[Slot] = (),
        flags: Collection[Slot] = (),
        wholes: Collection[Slot] = (),
        at_step: Callable[..., Any] | None = None,
        years: int = 1,
    ) -> None:
        machine.check()
        width, registers = machine.vector_width(), 1 if recorded else REGISTERS
        self.lanes = width * registers
        self._series, self._wanted, self._readings = series, len(wanted), 0
        self._years = years
        self._columns = [*columns, *(slot for slot in series if slot in picked)]
        self._picked = range(len(columns), len(self._columns))
        for exact in False, True:
            code = Code(width, registers, exact)
            inputs = [
                code.compute(_INPUT.format(row=row, table="inputs"), per_lane=True)
                for row in range(len(self._columns))
            ]
            offsets = {self._columns[row]: inputs[row] for row in self._picked}
            translator = SeriesTranslator(code, read_only, series, offsets, flags, wholes, at_step)
            for slot, column in zip(columns, inputs, strict=False):
                value = translator.read(slot)
                types = types_of(value) if is_numeric(value) else column.types
                translator.memory[slot] = code.typed(column, types)
            with contextlib.suppress(NotExact), _refusing(translator):
                self._translate(translator, root, dt, wanted, recorded)
                break
        self._counts_passes = translator.counts_passes
        live = code.live()
        self.slow_places = sorted({lanes.note for lanes in live if lanes.note and lanes.depth})
        """Where a step calls a function that works lane by lane, such as exp."""
        body, constants = code.render(skip_idle_arms(code, live))
        self._constants = np.array(constants, dtype=float)
        self._assemble = functools.partial(machine.assemble, body, self.lanes, code.width)
        self.identity = (body, self._constants.tobytes())
        """Equal for kernels that compute the same thing from the same columns and series."""

    @functools.cached_property
    def machine_code(self) -> machine.MachineCode:
        return self._assemble()

    def _translate(
        self,
        translator: SeriesTranslator,
        root: Stepped,
        dt: float,
        wanted: Sequence[int],
        recorded: bool,
    ) -> None:
        code, number = translator.code, translator.math.number
        zero = code.compute("{r} = add i64 0, 0", kind=SCALAR)

        def following(count: Lanes) -> Lanes:
            return code.compute("{r} = add i64 {0}, 1", count, kind=SCALAR)

        def one_step(first: Lanes, end: Lanes) -> Lanes:
            step = code.carry(first, "i64")
            translator.feed(step)
            translator.call(root.tick, dt)
            readings = translator.call(root.readings) if recorded else ()
            for row, value in enumerate(readings):
                code.place(_RECORD.format(row=row), number(value), step, effect=True)
            self._readings = len(readings)
            code.hand_on(step, following(step))
            return code.place("{r} = icmp slt i64 {0}, {1}", following(step), end)

        def one_year(year: Lanes) -> None:
            first, end = translator.bound(year), translator.bound(following(year))
            translator.loop(lambda: one_step(first, end))
            totals = translator.call(root.totals)
            for row, value in enumerate([*(totals[n] for n in wanted), translator.memory[FAULT]]):
                text = _OUTPUT.format(row=row, rows=len(wanted) + 1, table="outputs")
                code.place(text, number(value), year, kind=NUMBER, uniform=False, effect=True)

        def each_year() -> Lanes:
            year = code.carry(zero, "i64")
            translator.call(root.begin_year)
            one_year(year)
            code.hand_on(year, following(year))
            return code.place(f"{{r}} = icmp slt i64 {{0}}, {self._years}", following(year))

        translator.feed(translator.bound(zero))
        translator.call(root.start, dt)
        if self._years > 1:
            translator.loop(each_year)
        else:
            one_year(zero)

    def run(
        self,
        designs: int,
        columns: Mapping[Slot, Any],
        series: Mapping[Slot, Floats],
        steps: int,
        threads: int = 1,
        bounds: Sequence[int] = (),
    ) -> Outcome:
        """Simulate. For a picked series, `columns` gives each design's row of its table.

        `bounds` are the first step and the end of each year. By default it takes every step.
        """
        bounds = bounds or (0, steps)
        assert len(bounds) == self._years + 1 and bounds[0] >= 0 and bounds[-1] <= steps
        blocks = -(-designs // self.lanes)
        stride = blocks * self.lanes
        inputs = np.empty((len(self._columns), stride))
        for row, slot in enumerate(self._columns):
            inputs[row, :designs] = columns[slot] * steps if row in self._picked else columns[slot]
        inputs[:, designs:] = inputs[:, :1]
        tables = [np.ascontiguousarray(series[slot], dtype=float) for slot in self._series]
        pointers = np.array([*(t.ctypes.data for t in tables), *bounds], dtype=ctypes.c_size_t)
        outputs = np.empty((self._years, self._wanted + 1, stride))
        record = np.empty((self._readings, steps))
        arrays = self._constants, pointers, inputs, outputs, record
        addresses = [array.ctypes.data for array in arrays]
        function = self.machine_code.function

        def run_blocks(first: int, last: int) -> None:
            function(*addresses, stride, first * self.lanes, last * self.lanes, steps)

        piece = max(1, min(blocks // threads, 200_000 // (bounds[-1] - bounds[0])))
        _share(run_blocks, blocks, 1 if self._counts_passes else piece, threads)
        totals = outputs[:, :-1, :designs].reshape(-1, designs)
        return Outcome(totals, outputs[-1, -1, :designs] != 0, record)


@contextlib.contextmanager
def _refusing(translator: SeriesTranslator) -> Iterator[None]:
    """Turn what goes wrong in translating into a CompileError that names the place."""
    try:
        with np.errstate(all="raise", under="ignore"):  # SimPy gives NumPy's value, and its warning
            yield
    except NotExact:
        raise
    except Unsupported as reason:
        raise CompileError(f"{translator.where()} cannot be compiled: {reason}.") from None
    except Exception as error:
        raise CompileError(
            f"{translator.where()} cannot be compiled: it meets {error!r}. See whether it runs "
            "with engine='simpy', and work on one number at a time."
        ) from error


def _share(work: Callable[[int, int], None], blocks: int, piece: int, threads: int) -> None:
    """Let threads take pieces of the work in turn. Pieces are short, so Ctrl-C is soon heard."""
    starts = list(range(0, blocks, piece))

    def take_pieces() -> None:
        while True:
            try:
                first = starts.pop()
            except IndexError:
                return
            work(first, min(first + piece, blocks))

    helpers = [
        _pool(threads, os.getpid()).submit(take_pieces)
        for _ in range(min(threads, len(starts)) - 1)
    ]
    try:
        take_pieces()
    finally:
        starts.clear()
        for helper in helpers:
            helper.result()


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads, so each process has a pool of its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="skerry")
