"""Jumps over the arm of an `if` in the steps in which no lane takes it.

Designs that share a vector are mostly alike, so often none of them needs, say, a generator. An arm
is found after the fact, as the instructions whose only use is in one side of blends on one flag.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator

import attrs

from skerry.framework.engines.compiler.code import ANY_LANE, FLAG, SCALAR, Lanes

WORTH_A_JUMP = 12
"""The least work, in simple instructions, for which testing the flag pays."""

Side = tuple[Lanes, bool]
"""A flag, and the value that it has in the lanes that take an arm."""


@attrs.define(eq=False)
class Arm:
    """The instructions that only the lanes on one side of a flag need."""

    side: Side
    members: set[Lanes]
    end: int
    """The place of its last instruction, to which all the others move."""


def skip_idle_arms(live: list[Lanes]) -> list[Lanes]:
    """Add to some instructions a jump over each arm that is long enough to be worth it."""
    users: dict[Lanes, list[Lanes]] = defaultdict(list)
    for lanes in live:
        for operand in dict.fromkeys(lanes.operands):
            users[operand].append(lanes)
    labels = itertools.count()

    def with_jumps(run: list[Lanes]) -> Iterator[Lanes]:
        arms: dict[int, Arm] = {}
        taken: set[Lanes] = set()
        for arm in sorted(_arms(run, users), key=lambda arm: -_work(arm.members)):
            flags = {other.side[0] for other in arms.values()} | {arm.side[0]}
            if not (arm.members & (taken | flags) or arm.side[0] in taken):
                arms[arm.end] = arm
                taken |= arm.members
        for place, lanes in enumerate(run):
            if place in arms:
                inside = [x for x in run if x in arms[place].members]
                yield from _jump(arms[place], inside, users, next(labels))
            elif lanes not in taken:
                yield lanes

    runs = itertools.groupby(live, lambda lanes: lanes.depth > 0 and lanes.is_pure)
    return [x for movable, run in runs for x in (with_jumps(list(run)) if movable else run)]


def _work(members: set[Lanes]) -> int:
    return sum(40 if lanes.note else 6 if lanes.uses_divider else 1 for lanes in members)


def _guarded(lanes: Lanes) -> Iterator[tuple[Side, Lanes]]:
    """Each operand of an instruction that matters only on one side of a flag, after that side."""
    if lanes.is_a("select"):
        flag, yes, no = lanes.operands
        yield from (((flag, True), yes), ((flag, False), no))
    elif lanes.is_a("and"):
        flag, other = lanes.operands
        negated = flag.is_a("xor")
        yield ((flag.operands[0], False) if negated else (flag, True)), other


def _arms(run: list[Lanes], users: dict[Lanes, list[Lanes]]) -> Iterator[Arm]:
    places = {lanes: place for place, lanes in enumerate(run)}
    guards: dict[Side, list[tuple[Lanes, Lanes]]] = defaultdict(list)
    for lanes in run:
        for side, operand in _guarded(lanes):
            if lanes.operands.count(operand) == 1:
                guards[side].append((lanes, operand))
    for side, uses in guards.items():
        members: set[Lanes] = set()
        inner_uses: Counter[Lanes] = Counter()
        pending = [operand for _, operand in uses]
        while pending:
            lanes = pending.pop()
            inner_uses[lanes] += 1
            if lanes in places and inner_uses[lanes] == len(users[lanes]):
                members.add(lanes)
                pending += dict.fromkeys(lanes.operands)
        if _work(members) < WORTH_A_JUMP or any(guard in members for guard, _ in uses):
            continue
        end = max(places[lanes] for lanes in members)
        first_use = min(places[guard] for guard, operand in uses if operand in members)
        if places.get(side[0], -1) < end < first_use:
            yield Arm(side, members, end)


def _jump(
    arm: Arm, inside: list[Lanes], users: dict[Lanes, list[Lanes]], n: int
) -> Iterator[Lanes]:
    flag, value = arm.side
    depth = inside[0].depth
    if not value:
        yield (
            flag := Lanes("{r} = xor FLAG {0}, splat (i1 true)", (flag,), FLAG, depth, flag.uniform)
        )
    yield (wanted := Lanes(ANY_LANE, (flag,), SCALAR, depth, True))
    text = f"br label %test{n}\ntest{n}:\nbr i1 {{0}}, label %arm{n}, label %past{n}\narm{n}:"
    yield Lanes(text, (wanted,), SCALAR, depth, True)
    yield from inside
    yield Lanes(
        f"br label %taken{n}\ntaken{n}:\nbr label %past{n}\npast{n}:", (), SCALAR, depth, True
    )
    for lanes in inside:
        if outside := [user for user in users[lanes] if user not in arm.members]:
            text = f"{{r}} = phi {lanes.kind} [zeroinitializer, %test{n}], [{{0}}, %taken{n}]"
            yield (joined := Lanes(text, (lanes,), lanes.kind, depth, lanes.uniform))
            for user in outside:
                user.operands = tuple(joined if x is lanes else x for x in user.operands)
