"""How many vectors a kernel advances side by side.

Each step waits on the last, and other vectors fill the wait. More than that needs would only push
values out of the processor's registers, and take longer to compile.
"""

import math

from skerry.framework.engines.compiler.code import FLAG, Lanes

FEWEST, MOST = 2, 4

CYCLES_PER_INSTRUCTION = 0.3
"""Two or more instructions start in each cycle, and about one in four is merged with another."""


def registers_for(step: list[Lanes]) -> int:
    """The number of vectors that keeps the processor busy, given the instructions of a step."""
    work = CYCLES_PER_INSTRUCTION * max(1, sum(x.is_pure for x in step))
    return min(max(math.ceil(_wait(step) / work), FEWEST), MOST)


def _wait(step: list[Lanes]) -> int:
    """The cycles that a step takes at the least, since it needs results of the step before."""
    ready: dict[Lanes, int] = {}
    rows = [(x, x.is_carried, _latency(x)) for x in step]
    ends = []
    for _ in range(3):
        for x, is_carried, latency in rows:
            last = max([ready.get(operand, 0) for operand in x.operands], default=0)
            ready[x] = last if is_carried else last + latency
        ends.append(max(ready.values(), default=0))
    return ends[2] - ends[1]


def _latency(x: Lanes) -> int:
    if x.uses_divider:
        return 18
    return 3 if x.is_a("fcmp") else 1 if x.is_a("select") or x.kind == FLAG else 4
