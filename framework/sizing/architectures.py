"""Architectures: which sources, stores and generators a design has at all."""

import itertools
from collections.abc import Collection, Iterator, Mapping

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.devices import Generator, Source, Storage
from skerry.framework.devices.build_rule import RULE
from skerry.framework.devices.cost import is_staged
from skerry.framework.economics.measure import Measure
from skerry.framework.economics.metrics import Metrics
from skerry.framework.engines.parts import own_copy, prepare, resolve_site
from skerry.framework.evaluation import variables as rules
from skerry.framework.evaluation.sources import is_users
from skerry.framework.plant.case import Case, split
from skerry.framework.search import Points, Range, Space
from skerry.framework.sizing import tanks
from skerry.framework.sizing.problem import Problem

MOST_SWITCHES = 5
"""If more devices than this may be left out, architectures are too many to search one by one."""

LEAST_SHARE = 0.01
"""A device that an architecture has is at least this share of the mean load, in kW or kWh."""

TIMING = ("cost", "build_year"), RULE
"""The paths in a device that say when it is built."""

Switch = tuple[tuple[int, ...], ...]
"""For an optional device and each of its later stages, the columns that can leave it out."""

MANY_STEPS = 100
"""A range with more steps than this is searched as if it had none, and rounded."""


def suppliers(case: Case) -> list[str]:
    devices = case.plant.components.items()
    return [name for name, device in devices if isinstance(device, Source | Storage | Generator)]


def staged(case: Case, varied: Collection[str]) -> set[str]:
    """Find the devices that may be built later, as the case stands or at its `varied` addresses."""
    names = {owner for owner, path in map(split, (*varied, *case.links)) if path[:2] in TIMING}
    return names | {name for name, d in case.plant.components.items() if is_staged(d.cost)}


def kinds(case: Case, varied: Collection[str]) -> dict[str, list[str]]:
    """Group the suppliers under their names in an architecture.

    A staged device counts with the first of its class, and by choice with one that is not staged.
    """
    devices, later = case.plant.components, staged(case, varied)
    names = sorted(suppliers(case), key=lambda name: name in later)
    groups: dict[str, list[str]] = {name: [] for name in suppliers(case)}
    for name in names:
        alike = (other for other in names if type(devices[other]) is type(devices[name]))
        groups[next(alike) if name in later else name].append(name)
    return {name: group for name, group in groups.items() if group}


def describe(case: Case, metrics: Metrics) -> str:
    """Name the architecture of a simulated case, such as 'pv + battery'."""
    groups = kinds(case, case.design).items()
    found = (kind for kind, names in groups if any(is_built(case, n, metrics) for n in names))
    return " + ".join(found) or "nothing"


def is_built(case: Case, name: str, metrics: Metrics) -> bool:
    """Whether a simulated case has a device in any year, of any scenario."""
    is_later = is_staged(case.plant.components[name].cost)
    is_never = is_later and metrics[f"{name}.build_year"] >= case.economics.years
    return is_present(case, name) and not is_never


def describe_each(problem: Problem, values: Mapping[str, Floats], designs: int) -> list[str]:
    """The architecture of each design. `values` holds 'NAME:size' for each device that varies."""
    case, groups = problem.case, kinds(problem.case, problem.space.names)
    present = {
        name: values.get(Measure(name, "size"), np.full(designs, is_present(case, name))) > 0
        for name in suppliers(case)
    }
    return [
        " + ".join(kind for kind, names in groups.items() if any(present[x][n] for x in names))
        or "nothing"
        for n in range(designs)
    ]


def is_present(case: Case, name: str) -> bool:
    return total_size(case, name) > 0


def total_size(case: Case, name: str) -> float:
    count = case.plant.components[name].count
    return count and count * unit_size(case, name)


def unit_size(case: Case, name: str) -> float:
    """The size at which one unit is priced. A user's own `series` or `start` may have set it."""
    device = case.plant.components[name]
    if any(is_users(cls) and vars(cls).keys() & {"series", "start"} for cls in type(device).mro()):
        site = resolve_site(case.plant, case.site)
        device = prepare(name, own_copy(name, device), site).model
        device.start(site.dt)
    return float(device.size)


@attrs.frozen(eq=False)
class Subspace:
    """The designs of one architecture, as a space of their own.

    Where `scale` is above zero, its coordinate is log(1 + x / scale) of the whole space's x. So a
    search spends little on sizes far above the load, however wide their range is.
    """

    space: Space
    whole: Space
    lower: Points
    upper: Points
    scale: Floats
    switches: Mapping[Switch, bool]
    """Whether each optional kind of device is present."""

    def widen(self, points: Points) -> Points:
        """Turn points of this subspace into points of the whole space."""
        wide = points + self.lower * self.whole.discrete
        bent = self.scale > 0
        wide[:, bent] = self.scale[bent] * np.expm1(points[:, bent])
        wide = np.where(points >= self.space.upper, self.upper, wide)  # free of rounding
        return np.where(self.whole.discrete, np.rint(wide), wide).clip(self.lower, self.upper)

    def holds(self, point: Floats) -> bool:
        """Whether a design of the whole space has this architecture."""
        return all(
            any(point[list(columns)].all() for columns in switch) == has
            for switch, has in self.switches.items()
        )


def subspaces(problem: Problem, load_kw: float, listed: int) -> Iterator[Subspace]:
    """A subspace for each way of leaving devices out. Up to `listed` designs stay a grid."""
    whole = problem.space
    switches, scales = _sizing_variables(problem, load_kw)
    if not 0 < len(switches) <= MOST_SWITCHES:
        return
    for present in itertools.product((True, False), repeat=len(switches)):
        lower, upper = whole.lower.copy(), whole.upper.copy()
        for switch, has in zip(switches, present, strict=True):
            for n in switch[0] if has else itertools.chain(*switch):
                if has:  # or it would shrink to next to nothing
                    lower[n] = 1 if whole.discrete[n] else LEAST_SHARE * (scales[n] or upper[n])
                else:
                    upper[n] = 0
        space, scale = _space(whole, lower, upper, 0 * scales), 0 * scales
        if space.size is None or space.size > listed:
            scale = scales * (upper - lower > MANY_STEPS * whole.discrete)
            space = _space(whole, lower, upper, scale)
        yield Subspace(space, whole, lower, upper, scale, dict(zip(switches, present, strict=True)))


def _space(whole: Space, lower: Points, upper: Points, scale: Floats) -> Space:
    variables = dict(whole.variables)
    for n, name in enumerate(whole.names):
        if scale[n]:
            variables[name] = Range(np.log1p(lower[n] / scale[n]), np.log1p(upper[n] / scale[n]))
        elif not whole.categorical[n]:
            variables[name] = Range(lower[n], upper[n], 1 if whole.discrete[n] else None)
    return Space(variables)


def _sizing_variables(problem: Problem, load_kw: float) -> tuple[list[Switch], Floats]:
    """Find the columns that leave each kind out at their lowest, and the scale of each column.

    A scale is the coordinate at which a device is about as large as the mean load. It is zero for a
    variable that sizes nothing.
    """
    space, case = problem.space, problem.case
    largest = space.decode(space.upper)
    at_largest = case.with_values(largest)
    switches: dict[str, tuple[int, ...]] = {}
    scales = np.zeros(len(space.names))
    for n, (address, variable) in enumerate(space.variables.items()):
        owner = split(address)[0]
        if owner not in case.plant.components or not rules.is_numeric(variable):
            continue
        least = variable.decode(space.lower[n])
        most_size = total_size(at_largest, owner)
        least_size = total_size(case.with_values(largest | {address: least}), owner)
        if least < 0 or not least_size < most_size:
            continue
        if isinstance(variable, Range) and load_kw > 0:
            scales[n] = space.upper[n] * min(load_kw / most_size, 1)
        if least == 0 == least_size:
            switches[owner] = (*switches.get(owner, ()), n)
    for name, generator in tanks.serving(case.plant.components).items():
        if generator in switches:  # a fuel cell comes and goes with its tank and electrolyser
            switches[generator] += switches.get(name, ())
    groups = {names[0]: names for names in kinds(case, space.names).values()}
    optional = [groups[name] for name in switches if name in groups]
    return [
        tuple(switches[name] for name in names)
        for names in optional
        if all(name in switches for name in names)
    ], scales
