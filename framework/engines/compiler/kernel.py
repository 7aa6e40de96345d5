"""A whole simulation as one function of columns of numbers."""

import ctypes
import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import CompileError
from skerry.framework.engines.compiler import machine
from skerry.framework.engines.compiler.code import (
    BROADCAST,
    NUMBER,
    SCALAR,
    Code,
    Lanes,
    Unsupported,
)
from skerry.framework.engines.compiler.flow import FAULT, Slot
from skerry.framework.engines.compiler.skipping import skip_idle_arms
from skerry.framework.engines.compiler.translator import Translator

REGISTERS = 4
"""Vectors advanced side by side. Each step waits on the last, and the others fill the wait."""

_COLUMN = """{{r}}.a = mul i64 %stride, {row}
{{r}}.b = add i64 {{r}}.a, %design
{{r}}.c = add i64 {{r}}.b, {{lane}}
{{r}}.p = getelementptr double, ptr %{table}, i64 {{r}}.c
"""
_SERIES = "{{r}}.p = getelementptr ptr, ptr %series, i64 {row}\n{{r}} = load ptr, ptr {{r}}.p"
_AT_STEP = "{r}.p = getelementptr double, ptr {0}, i64 {1}\n"
_GATHER = """{r}.q = getelementptr double, ptr {r}.p, INDEX {2}
{r} = call NUMBER @llvm.masked.gather(POINTER {r}.q, i32 8, FLAG splat (i1 true), NUMBER poison)"""
_RECORD = """{{r}}.a = mul i64 %steps, {row}
{{r}}.b = add i64 {{r}}.a, {{1}}
{{r}}.p = getelementptr double, ptr %record, i64 {{r}}.b
{{r}}.x = extractelement NUMBER {{0}}, i64 0
store double {{r}}.x, ptr {{r}}.p"""


class Stepped(Protocol):
    def start(self, dt: float) -> None: ...
    def tick(self, dt: float) -> None: ...
    def readings(self) -> Sequence[float]: ...
    def totals(self) -> Sequence[float]: ...


@attrs.frozen
class Outcome:
    totals: Floats
    """A row for each total that was asked for, and a column for each design."""
    faulty: NDArray[np.bool_]
    """The designs for which Python would have raised an exception."""
    record: Floats
    """A row for each reading and a column for each step, of the first design."""


class Kernel:
    """`start`, then `tick` for every step, then `totals`, for many designs at once.

    `columns` are the slots that differ between designs. `series` are set before each step: to one
    value for all designs or, if they are also in `picked`, to each design's own row of a table.
    Only work that the `wanted` totals depend on is done.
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
    ) -> None:
        code = Code(machine.vector_width(), 1 if recorded else REGISTERS)
        self.lanes = code.width * code.registers
        self._series, self._wanted, self._readings = series, len(wanted), 0
        self._columns = [*columns, *(slot for slot in series if slot in picked)]
        self._picked = range(len(columns), len(self._columns))
        inputs = [
            code.compute(
                _COLUMN.format(row=row, table="inputs") + "{r} = load NUMBER, ptr {r}.p, align 8",
                per_lane=True,
            )
            for row in range(len(self._columns))
        ]
        translator = Translator(code, read_only)
        translator.memory |= zip(columns, inputs, strict=False)
        offsets = {self._columns[row]: inputs[row] for row in self._picked}
        try:
            self._translate(translator, root, dt, offsets, wanted, recorded)
        except Unsupported as reason:
            raise CompileError(f"{translator.where()} cannot be compiled: {reason}.") from None
        except Exception as error:  # SimPy then runs the code, and shows any fault that is in it
            raise CompileError(f"{translator.where()} cannot be compiled: {error!r}.") from error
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
        translator: Translator,
        root: Stepped,
        dt: float,
        offsets: Mapping[Slot, Lanes],
        wanted: Sequence[int],
        recorded: bool,
    ) -> None:
        code, number = translator.code, translator.math.number
        zero = code.compute("{r} = add i64 0, 0", kind=SCALAR)
        starts = [
            code.compute(_SERIES.format(row=row), kind=SCALAR) for row in range(len(self._series))
        ]

        def feed(step: Lanes) -> None:
            for slot, start in zip(self._series, starts, strict=True):
                if slot in offsets:
                    offset = code.compute("{r} = fptosi NUMBER {0} to INDEX", offsets[slot])
                    translator.memory[slot] = code.compute(_AT_STEP + _GATHER, start, step, offset)
                else:
                    translator.memory[slot] = code.compute(_AT_STEP + BROADCAST, start, step)

        def one_step() -> Lanes:
            step = code.carry(zero, "i64")
            feed(step)
            translator.call(root.tick, dt)
            readings = translator.call(root.readings) if recorded else ()
            for row, value in enumerate(readings):
                code.place(_RECORD.format(row=row), number(value), step, effect=True)
            self._readings = len(readings)
            code.hand_on(step, following := code.place("{r} = add i64 {0}, 1", step))
            return code.place("{r} = icmp slt i64 {0}, %steps", following)

        feed(zero)
        translator.call(root.start, dt)
        translator.loop(one_step)
        totals = translator.call(root.totals)
        for row, value in enumerate([*(totals[n] for n in wanted), translator.memory[FAULT]]):
            text = _COLUMN.format(row=row, table="outputs") + "store NUMBER {0}, ptr {r}.p, align 8"
            code.place(text, number(value), kind=NUMBER, uniform=False, effect=True)

    def run(
        self,
        designs: int,
        columns: Mapping[Slot, Any],
        series: Mapping[Slot, Floats],
        steps: int,
        threads: int = 1,
    ) -> Outcome:
        """Simulate. For a picked series, `columns` gives each design's row of its table."""
        blocks = -(-designs // self.lanes)
        stride = blocks * self.lanes
        inputs = np.empty((len(self._columns), stride))
        for row, slot in enumerate(self._columns):
            inputs[row, :designs] = columns[slot] * steps if row in self._picked else columns[slot]
        inputs[:, designs:] = inputs[:, :1]
        tables = [np.ascontiguousarray(series[slot], dtype=float) for slot in self._series]
        pointers = np.array([table.ctypes.data for table in tables], dtype=ctypes.c_size_t)
        outputs, record = np.empty((self._wanted + 1, stride)), np.empty((self._readings, steps))
        arrays = self._constants, pointers, inputs, outputs, record
        addresses = [array.ctypes.data for array in arrays]
        function = self.machine_code.function

        def run_blocks(first: int, last: int) -> None:
            function(*addresses, stride, first * self.lanes, last * self.lanes, steps)

        _share(run_blocks, blocks, max(1, min(blocks // threads, 200_000 // steps)), threads)
        return Outcome(outputs[:-1, :designs], outputs[-1, :designs] != 0, record)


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

    helpers = [_pool(threads).submit(take_pieces) for _ in range(min(threads, len(starts)) - 1)]
    try:
        take_pieces()
    finally:
        starts.clear()
        for helper in helpers:
            helper.result()


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="skerry")
