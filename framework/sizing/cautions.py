"""Notes on an answer that is right for the study as written, but unlikely to be what was meant."""

from collections.abc import Iterator, Mapping, Sequence

import attrs

from skerry.framework.core.notes import Note, warning
from skerry.framework.economics.metrics import Metrics
from skerry.framework.evaluation.variables import ends
from skerry.framework.plant.case import split
from skerry.framework.simulation.cautions import NOTABLE_SHARE
from skerry.framework.sizing.goals import Requirement, metric_of
from skerry.framework.sizing.outcomes import Candidate
from skerry.framework.sizing.problem import Problem

_RELIABILITY = (
    *("served_kwh", "unmet_kwh", "unmet_hours", "longest_outage_hours"),
    *("lpsp", "lolp", "capacity_shortage"),
)
_PENALTIES = ("shortage_price", "shortage_factor")
_PRICES = ("capital", "replacement", "om_per_year", "om_per_hour", "om_per_kwh")


def on_search(
    problem: Problem, winners: Sequence[Candidate], also_varied: Sequence[str] = ()
) -> Iterator[Note]:
    """Of what a search was free to exploit. `also_varied` are the addresses of a sensitivity."""
    aims = [metric_of(name) for name in problem.objectives]
    named = {metric for metric, each in problem.require.items() if not _is_idle(metric, each)}
    named |= {key for key in _PENALTIES if getattr(problem.case.economics, key)}
    named |= {
        key for each in (*aims, *problem.space.names, *also_varied) for key in each.split(".")
    }
    lpsp = max(winner.metrics.lpsp for winner in winners)
    if lpsp > NOTABLE_SHARE and named.isdisjoint((*_RELIABILITY, *_PENALTIES)):
        yield warning(
            "unlimited_unmet_load",
            f"Nothing limits the unmet load, so the best design leaves {lpsp:.1%} of it unserved. "
            "For at most 1%, write lpsp = { max = 0.01 } under [search.require].",
        )
    if any(attrs.fields_dict(Metrics)[aim].metadata["unit"].startswith("money") for aim in aims):
        for name in _unpriced(problem, also_varied):
            yield warning(
                "unpriced",
                f"{name} has no price, so the search takes it as free. Give it a `cost`.",
            )


def _is_idle(metric: str, requirement: Requirement) -> bool:
    """A share of at most 1 is no limit: 1% was probably meant."""
    return metric in ("lpsp", "lolp", "capacity_shortage") and requirement.max == 1


def _unpriced(problem: Problem, also_varied: Sequence[str]) -> Iterator[str]:
    """The devices that the search varies, and that have no price in the study or any choice."""
    priced = {owner for owner, path in map(split, also_varied) if path[:1] in ((), ("cost",))}
    for address, variable in problem.space.variables.items():
        owner, path = split(address)
        keys = path[:1] or [k for c in ends(variable) if isinstance(c, Mapping) for k in c]
        if any(key.split(".")[0] == "cost" for key in keys):
            priced.add(owner)
    varied = {split(address)[0] for address in problem.space.names} - priced
    for name, device in problem.case.plant.components.items():
        is_free = not any(getattr(device.cost, key) for key in _PRICES)
        if name in varied and is_free and device.role not in ("load", "dump"):
            yield name
