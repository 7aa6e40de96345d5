"""A list of LLVM vector instructions, which shares repeated work and drops unused work."""

import array
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

NUMBER, FLAG, SCALAR = "NUMBER", "FLAG", "SCALAR"

ZERO = "zero"

Types = frozenset[Any]
"""The types that a value may have in Python: see `scalars`."""
_TYPES = {FLAG: frozenset([bool]), NUMBER: frozenset([float]), SCALAR: frozenset([int])}


class Unsupported(Exception):
    """Code that has no vector form. The message gives the reason, and the idiom that works."""

    def __init__(self, reason: str, cure: str) -> None:
        super().__init__(f"{reason}. {cure}")


class NotExact(Exception):
    """Code asks for the sign of a zero, so it needs an `exact` Code."""


def not_a_number(value: object) -> Unsupported:
    return Unsupported(
        f"a {type(value).__name__} is used where a number is needed",
        "Work on one number at a time, as in [k * x for x in values], and test for None with is",
    )


@attrs.define(eq=False)
class Lanes:
    """One instruction, and the value that it gives: a number or a flag for each design.

    In `text`, {r} is the result, {0}, {1}... are the operands, and {lane} is the first lane of
    the register. NUMBER and FLAG stand for the vector types.
    """

    text: str
    operands: "tuple[Lanes, ...]"
    kind: str
    depth: int
    """How many loops it sits in."""
    uniform: bool
    """Whether all lanes are equal, so that one register serves for all."""
    effect: bool = False
    """Whether it is kept even though nothing uses its value."""
    least: float = -math.inf
    """A lower bound on the value in all lanes. It spares checks for errors, and dead arms."""
    note: str = ""
    types: Types = attrs.Factory(lambda self: _TYPES[self.kind], takes_self=True)
    view_of: "Lanes | None" = None
    """The instruction whose value this is, if this only gives it other types: see `Code.typed`."""

    @property
    def plain(self) -> "Lanes":
        return self if self.view_of is None else self.view_of

    @property
    def is_carried(self) -> bool:
        return " phi " in self.text

    @property
    def is_pure(self) -> bool:
        """Whether it is a vector that follows from its operands alone, wherever it stands."""
        return self.kind != SCALAR and not self.effect and not self.is_carried

    @property
    def uses_divider(self) -> bool:
        """Whether it is a division or a square root, which take several times as long as others."""
        return "fdiv" in self.text or "sqrt" in self.text

    def is_a(self, operation: str) -> bool:
        return self.text.startswith("{r} = " + operation)

    def __bool__(self) -> bool:
        raise Unsupported(
            "this value must be the same for every design and step",
            "Choose with `if` or `a if c else b`, as in sum(x if x > 0 else 0.0 for x in values)",
        )


def needed(instructions: list[Lanes], also: Iterable[Lanes] = ()) -> list[Lanes]:
    """The instructions that some effect, or one of `also`, depends on, in order."""
    pending = [*also, *(lanes for lanes in instructions if lanes.effect)]
    used = set(pending)
    while pending:
        fresh = set(pending.pop().operands) - used
        used |= fresh
        pending += fresh
    return [lanes for lanes in instructions if lanes in used]


class Code:
    """The body of a kernel, for vectors of `width` lanes.

    Instructions have no side effects, so each is placed in the outermost loop that its operands
    allow. Work that does not change from step to step thus moves to start-up by itself.

    Unless it is `exact`, 0.0 and -0.0 count as one number. That saves work.
    """

    def __init__(self, width: int, exact: bool = False) -> None:
        self.width, self.exact = width, exact
        self.constants: dict[Lanes, Sequence[float]] = {}
        self._views: dict[tuple[Lanes, Types], Lanes] = {}
        self._blocks: list[list[Lanes]] = [[]]
        self._known: list[dict[object, Lanes]] = [{}]
        self._labels: list[int] = []
        self._loops = 0

    @property
    def depth(self) -> int:
        return len(self._blocks) - 1

    def compute(
        self, text: str, *operands: Lanes, kind: str = NUMBER, per_lane: bool = False
    ) -> Lanes:
        """The value of a pure instruction."""
        depth = 0
        for operand in operands:
            if operand.view_of is not None:
                operands = tuple([operand.plain for operand in operands])
            if operand.depth > depth:
                depth = operand.depth
        known = self._known[depth]
        if (found := known.get((text, operands))) is None:
            uniform = not per_lane and all(operand.uniform for operand in operands)
            known[text, operands] = found = Lanes(text, operands, kind, depth, uniform)
            self._blocks[depth].append(found)
        return found

    def typed(self, lanes: Lanes, types: Types) -> Lanes:
        """Give a value the types that it has in Python. That takes no instruction."""
        x = lanes.plain
        if x.types == types:
            return x
        if (x, types) not in self._views:
            self._views[x, types] = Lanes(
                "", (), x.kind, x.depth, x.uniform, least=x.least, types=types, view_of=x
            )
        return self._views[x, types]

    def place(
        self,
        text: str,
        *operands: Lanes,
        kind: str = SCALAR,
        uniform: bool = True,
        effect: bool = False,
    ) -> Lanes:
        """Add an instruction that is neither moved out of the open loop nor shared."""
        operands = tuple([operand.plain for operand in operands])
        self._blocks[-1].append(Lanes(text, operands, kind, self.depth, uniform, effect))
        return self._blocks[-1][-1]

    def constant(self, value: float) -> Lanes:
        """A number or flag, the same in every lane.

        Numbers are read from a table, so plants that differ only in them share machine code.
        """
        if isinstance(value, bool):
            return self.compute(
                f"{{r}} = bitcast FLAG splat (i1 {str(value).lower()}) to FLAG", kind=FLAG
            )
        if value == 0 and not (self.exact and math.copysign(1, value) < 0):
            zero = self.compute(ZERO)
            zero.least = 0.0
            return zero
        key = float(value).hex()
        if key not in self._known[0]:
            text = "{r}.p = getelementptr double, ptr %constants, i64 {index}\n" + BROADCAST
            self._known[0][key] = lanes = Lanes(text, (), NUMBER, 0, True, least=float(value))
            self._blocks[0].append(lanes)
            self.constants[lanes] = [float(value)]
        return self._known[0][key]

    def table(self, values: Iterable[float]) -> Lanes:
        """The address of some fixed numbers."""
        numbers = tuple(map(float, values))
        if (key := array.array("d", numbers).tobytes()) not in self._known[0]:
            text = "{r} = getelementptr double, ptr %constants, i64 {index}"
            self._known[0][key] = lanes = Lanes(text, (), SCALAR, 0, True)
            self._blocks[0].append(lanes)
            self.constants[lanes] = numbers
        return self._known[0][key]

    def _is_fixed(self, lanes: Lanes) -> bool:
        return not lanes.operands and lanes.uniform and lanes.kind != SCALAR

    def open_loop(self) -> None:
        self._loops += 1
        self._labels.append(n := self._loops)
        self._blocks.append([])
        self._known.append({})
        self.place(f"br label %enter{n}\nenter{n}:\nbr label %head{n}\nhead{n}:", effect=True)

    def carry(self, first: Lanes, llvm_type: str = "") -> Lanes:
        """A value that the open loop hands from one pass to the next: see `hand_on`."""
        n = self._labels[-1]
        text = f"{{r}} = phi {llvm_type or first.kind} [{{0}}, %enter{n}], [{{1}}, %again{n}]"
        carried = self.place(text, first, kind=first.kind, uniform=first.kind == SCALAR)
        return self.typed(carried, first.types)

    def hand_on(self, carried: Lanes, value: Lanes) -> None:
        carried.plain.operands = (carried.plain.operands[0], value.plain)

    def close_loop(self, again: Lanes) -> None:
        """End the open loop, which repeats while the scalar `again` holds."""
        n = self._labels[-1]
        text = (
            f"br label %again{n}\nagain{n}:\nbr i1 {{0}}, label %head{n}, label %exit{n}\nexit{n}:"
        )
        self.place(text, again, effect=True)
        block = self._blocks[-1]
        self.drop_loop()
        self._blocks[-1] += block

    def bring_out(self, value: Lanes) -> Lanes:
        """The last value that something had in the loop just closed."""
        text = f"{{r}} = bitcast {value.kind} {{0}} to {value.kind}"
        last = self.place(text, value, kind=value.kind, uniform=value.uniform)
        return self.typed(last, value.types)

    def drop_loop(self) -> None:
        del self._blocks[-1], self._known[-1], self._labels[-1]

    def any_lane(self, flag: Lanes) -> Lanes:
        """A scalar that says whether the flag is set in any lane."""
        return self.place(ANY_LANE, flag)

    def live(self, also: Iterable[Lanes] = ()) -> list[Lanes]:
        return needed(self._blocks[0], also)

    def render(self, live: list[Lanes], registers: int) -> tuple[str, list[float]]:
        """The text for so many vectors side by side, and the table of constants that it reads.

        Constants come first, in the order of their use, so dead code leaves no trace in the text.
        """
        constants = dict.fromkeys(x for lanes in live for x in lanes.operands if self._is_fixed(x))
        live = [*constants, *(lanes for lanes in live if lanes not in constants)]
        stored = {lanes: self.constants[lanes] for lanes in live if lanes in self.constants}
        starts = itertools.accumulate(map(len, stored.values()), initial=0)
        table = dict(zip(stored, starts, strict=False))

        names = {
            lanes: [f"%v{n}_{0 if lanes.uniform else k}" for k in range(registers)]
            for n, lanes in enumerate(live)
        }
        # Where LLVM sees the zero itself, a blend with it becomes a cheaper mask.
        names |= {lanes: ["zeroinitializer"] * registers for lanes in live if lanes.text == ZERO}

        def lines(lanes: Lanes) -> Iterator[str]:
            operands, results = [names[operand] for operand in lanes.operands], names[lanes]
            text = _any_lane(registers) if lanes.text == ANY_LANE else lanes.text
            for k in range(1 if lanes.uniform else registers):
                yield text.format(
                    *[operand[k] for operand in operands],
                    r=results[k],
                    lane=k * self.width,
                    index=table.get(lanes),
                    all=operands and operands[0],
                )

        text = "\n".join(line for lanes in live if lanes.text != ZERO for line in lines(lanes))
        for word, element in (NUMBER, "double"), (FLAG, "i1"), ("INDEX", "i64"), ("POINTER", "ptr"):
            text = text.replace(word, f"<{self.width} x {element}>")
        if not self.exact:  # tell LLVM that the sign of a zero does not matter
            text = re.sub(r"= (fadd|fsub|fmul|fneg) ", r"= \1 nsz ", text)
        text = text.replace("SHUFFLE", f"<{self.width} x i32>")
        return text, [number for values in stored.values() for number in values]


def _any_lane(registers: int) -> str:
    lines = ["{r}.or0 = bitcast FLAG zeroinitializer to FLAG"]
    lines += [f"{{r}}.or{k + 1} = or FLAG {{r}}.or{k}, {{all[{k}]}}" for k in range(registers)]
    lines.append(f"{{r}} = call i1 @llvm.vector.reduce.or(FLAG {{r}}.or{registers})")
    return "\n".join(lines)


ANY_LANE = "any lane"
"""Stands for the one instruction whose text depends on the number of registers."""

BROADCAST = """{r}.x = load double, ptr {r}.p
{r}.v = insertelement NUMBER poison, double {r}.x, i64 0
{r} = shufflevector NUMBER {r}.v, NUMBER poison, SHUFFLE zeroinitializer"""
"""Fills every lane from the address {r}.p."""
