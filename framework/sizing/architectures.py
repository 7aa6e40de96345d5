"""Architectures: which sources, stores and generators a design has at all."""

import itertools
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.devices import Generator, Source, Storage
from skerry.framework.evaluation import variables as rules
from skerry.framework.plant.case import Case, split
from skerry.framework.search import Points, Range, Space
from skerry.framework.sizing.problem import Problem

MOST_SWITCHES = 5
"""With more devices that may be left out, architectures are too many to search one by one."""


def suppliers(case: Case) -> list[str]:
    devices = case.plant.components.items()
    return [name for name, device in devices if isinstance(device, Source | Storage | Generator)]


def describe(case: Case) -> str:
    """Such as 'pv + battery'."""
    return " + ".join(name for name in suppliers(case) if is_present(case, name)) or "nothing"


def describe_each(case: Case, values: Mapping[str, Floats], designs: int) -> list[str]:
    """Of designs whose `values` hold 'NAME:size' for each device that varies."""
    present = {
        name: values.get(f"{name}:size", np.full(designs, is_present(case, name))) > 0
        for name in suppliers(case)
    }
    return [
        " + ".join(name for name, has in present.items() if has[n]) or "nothing"
        for n in range(designs)
    ]


def is_present(case: Case, name: str) -> bool:
    device = case.plant.components[name]
    return device.count > 0 and device.size > 0


@attrs.frozen
class Subspace:
    """The designs of one architecture. Its variables are the coordinates of the whole space."""

    space: Space
    lower: Points

    def widen(self, points: Points) -> Points:
        return points + self.lower * self.space.discrete


def subspaces(problem: Problem) -> Iterator[Subspace]:
    """A subspace for each way of leaving devices out."""
    whole, switches = problem.space, _switches(problem)
    if not 0 < len(switches) <= MOST_SWITCHES:
        return
    for present in itertools.product((True, False), repeat=len(switches)):
        lower, upper = whole.lower.copy(), whole.upper.copy()
        for columns, has in zip(switches, present, strict=True):
            if has:  # a hundredth of the range, or it would shrink to next to nothing
                lower[columns] = [1 if whole.discrete[n] else upper[n] / 100 for n in columns]
            else:
                upper[columns] = 0
        variables = {
            name: variable
            if whole.categorical[n]
            else Range(lower[n], upper[n], 1 if whole.discrete[n] else None)
            for n, (name, variable) in enumerate(whole.variables.items())
        }
        yield Subspace(Space(variables), lower)


def _switches(problem: Problem) -> list[list[int]]:
    """For each device that the search may leave out, the variables that do so at their lowest."""
    space = problem.space
    largest = space.decode(space.upper)
    switches: dict[str, list[int]] = {}
    for n, (address, variable) in enumerate(space.variables.items()):
        owner = split(address)[0]
        spans_zero = rules.is_numeric(variable) and rules.ends(variable)[0] == 0 < largest[address]
        if spans_zero and owner in suppliers(problem.case):
            with_it, without = (problem.case.with_values(largest | v) for v in ({}, {address: 0}))
            if is_present(with_it, owner) and not is_present(without, owner):
                switches.setdefault(owner, []).append(n)
    return list(switches.values())
