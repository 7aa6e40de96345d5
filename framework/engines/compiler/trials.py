"""A kernel that makes trials from the states that a run passes through, and undoes each one."""

from collections.abc import Mapping, Sequence
from typing import Any

from skerry.framework.core.arrays import Floats
from skerry.framework.engines.compiler import machine
from skerry.framework.engines.compiler.code import FLAG, NUMBER, SCALAR, Lanes
from skerry.framework.engines.compiler.flow import FAULT, Slot
from skerry.framework.engines.compiler.kernel import Kernel
from skerry.framework.engines.compiler.series import Known, SeriesTranslator

_IS_EVEN = """{r}.x = trunc i64 {0} to i1
{r} = select i1 {r}.x, FLAG zeroinitializer, FLAG splat (i1 true)"""
_FIRST_STEP = "{{r}}.x = lshr i64 {{0}}, 1\n{{r}} = mul i64 {{r}}.x, {lanes}"
_NEXT_STEP = """{r}.x = add i64 {0}, 1
{r}.y = icmp slt i64 {r}.x, %steps
{r} = select i1 {r}.y, i64 {r}.x, i64 0"""


class TrialKernel(Kernel):
    """One trial from each of the first `starts` steps of a run, each with the whole state there.

    The series is taken in stretches of one step for each lane, and each stretch is run twice. First
    every lane makes the trial that begins at its own step. Then all state is put back, and the
    lanes go through the stretch undisturbed. So the work grows only in line with the series.

    The root has `begin_stretch(is_trial, steps)`, and its `tick` tells whether a lane must go on. A
    trial may run past the end of the series, into its start. The slot `lane` gets each lane's
    number. After a trial, the root's `outcome` gives `totals` numbers.
    """

    def __init__(
        self,
        root: Any,
        dt: float,
        *,
        starts: int,
        lane: Slot,
        series: Sequence[Slot],
        totals: int,
        known: Known,
    ) -> None:
        machine.check()
        self._starts, self._lanes = starts, machine.vector_width()
        super().__init__(
            root,
            dt,
            columns=[lane],
            series=series,
            picked=(),
            wanted=range(totals),
            known=known,
            years=2 * -(-starts // self._lanes),
        )

    def run_trials(self, series: Mapping[Slot, Floats], steps: int) -> Floats | None:
        """A row for each total and a column for each start, or None if Python would have raised."""
        lanes = {self.columns[0]: range(self._lanes)}
        outcome = self.run(self._lanes, lanes, series, steps, bounds=[0] * self._years + [steps])
        trials = outcome.totals.reshape(self._years, self._wanted, self._lanes)[::2]
        totals = trials.transpose(1, 0, 2).reshape(self._wanted, -1)
        return None if outcome.faulty.any() else totals[:, : self._starts]

    def _translate(
        self, translator: SeriesTranslator, root: Any, dt: float, recorded: bool
    ) -> None:
        code, math = translator.code, translator.math
        zero = code.compute("{r} = add i64 0, 0", kind=SCALAR)
        changing: list[Slot] = []  # it spares a translation of the step

        def one_step(first: Lanes) -> Lanes:
            step = code.carry(first, "i64")
            translator.feed(step)
            goes_on = translator.call(root.tick, dt)
            code.hand_on(step, code.compute(_NEXT_STEP, step, kind=SCALAR))
            return code.any_lane(math.flag(goes_on))

        def one_pass() -> Lanes:
            number = code.carry(zero, "i64")
            is_trial = code.compute(_IS_EVEN, number, kind=FLAG)
            first = code.compute(_FIRST_STEP.format(lanes=self._lanes), number, kind=SCALAR)
            translator.call(root.begin_stretch, is_trial, self._lanes)
            before = translator.memory.copy()
            changing[:] = translator.loop(lambda: one_step(first), changing)
            totals, fault = translator.call(root.outcome), translator.memory[FAULT]
            self._stores = [
                code.place("store", math.number(value), number, kind=NUMBER, uniform=False)
                for value in (*totals, False, fault)
            ]
            translator.rejoin([(is_trial, before | {FAULT: fault})])
            following = code.compute("{r} = add i64 {0}, 1", number, kind=SCALAR)
            code.hand_on(number, following)
            return code.place(f"{{r}} = icmp slt i64 {{0}}, {self._years}", following)

        translator.feed(zero)
        translator.call(root.start, dt)
        translator.loop(one_pass)
