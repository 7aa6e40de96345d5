"""Strategies side by side on one plant, against the least that any could cost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.errors import InputError, located
from skerry.framework.devices import Storage
from skerry.framework.economics import Economics
from skerry.framework.planning.comparison.bound import Bound
from skerry.framework.planning.comparison.entrants import labelled
from skerry.framework.plant.case import Case
from skerry.framework.plant.plant import Plant
from skerry.framework.simulation.result import Result
from skerry.framework.simulation.run import Engine, simulate
from skerry.framework.site import Site

if TYPE_CHECKING:
    import pandas as pd

Strategies = Mapping[str, Strategy] | Iterable[Strategy | str]

_SHOWN = ("fuel_l", "generator_starts", "generator_hours", "unmet_kwh")


@attrs.frozen(eq=False)
class Comparison:
    """Costs and quantities are those of a mean year."""

    lower_bound: float | None
    """No strategy that serves the whole load has a lower `operating_cost`. None: see `notes`."""
    bounds: Mapping[str, float | None]
    """For each strategy, the bound at its own unmet load and its own final charge."""
    notes: tuple[str, ...]
    results: Mapping[str, Result] = attrs.field(repr=False)
    wear_costs: Mapping[str, float] = attrs.field(repr=False)
    """The part of each strategy's `operating_cost` that is life used up."""
    unbounded: Mapping[str, str] = attrs.field(repr=False)
    """The devices that the bound cannot cover, each with the reason."""

    def gap(self, name: str) -> float | None:
        """The most that perfect foresight could save a strategy, as a share of its cost."""
        bound, cost = self.bounds[name], self.results[name].metrics.operating_cost
        if bound is None:
            return None
        return max(0.0, 1 - bound / cost) if cost > 0 else 0.0

    @property
    def table(self) -> pd.DataFrame:
        """A row for each strategy: those that serve the most first, and then the cheapest."""
        import pandas as pd

        rows = {name: self._row(name) for name in self.results}
        columns = [*_SHOWN, "wear_cost", "operating_cost", "bound", "gap"]
        table = pd.DataFrame.from_dict(rows, orient="index")[columns].astype(float)
        return table.rename_axis("strategy")

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        return {
            "strategies": {name: self._row(name) for name in self.results},
            "lower_bound": self.lower_bound,
            "unbounded": dict(self.unbounded),
            "notes": list(self.notes),
        }

    def _row(self, name: str) -> dict[str, float | None]:
        more = {"wear_cost": self.wear_costs[name], "bound": self.bounds[name]}
        return self.results[name].metrics.to_dict() | more | {"gap": self.gap(name)}


def compare(
    plant: Plant | Case,
    site: Site | None = None,
    economics: Economics | None = None,
    *,
    strategies: Strategies | None = None,
    engine: Engine | None = None,
) -> Comparison:
    """Run a plant under several strategies, and bound their `operating_cost` from below.

    `strategies` are objects or registered names, or a dict of objects by label. By default they
    are the plant's own and every registered one that can run it. One given by name takes on the
    settings that it shares with the plant's own.
    """
    case = plant if isinstance(plant, Case) else Case(plant)
    case = attrs.evolve(case, site=site or case.site, economics=economics or case.economics)
    own = case.plant.strategy
    given = [own] if strategies is None else strategies
    entrants = labelled("strategies", given, Strategy, "LoadFollowing()")
    others = registry.registered("strategies") if strategies is None else {}

    results, notes = {}, []
    for name, entrant in entrants.items():
        with located(f"under {name}"):
            results[name] = _run(case, entrant, engine)
    for name in others:
        try:
            if name not in results:
                results[name] = _run(case, name, engine)
        except (
            Exception
        ) as error:  # one plugin that does not suit this plant must not stop the rest
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            notes.append(f"{name} is left out: {kind}{error}")
    results = dict(sorted(results.items(), key=lambda item: _merit(item[1])))
    notes += [note for result in results.values() for note in result.notes]

    bound = Bound(case)
    lower_bound, bounds = _bounds(case, bound, results, notes)
    return Comparison(
        lower_bound=lower_bound,
        bounds=bounds,
        notes=tuple(dict.fromkeys(notes + bound.notes)),
        results=results,
        wear_costs={name: _wear_cost(case, result) for name, result in results.items()},
        unbounded=bound.unbounded,
    )


def _run(case: Case, strategy: Strategy | str, engine: Engine | None) -> Result:
    case = case.with_values({"strategy": strategy})
    return simulate(case.plant, case.site, case.economics, engine=engine)


def _merit(result: Result) -> tuple[float, float]:
    return round(result.metrics.lpsp, 9), result.metrics.operating_cost


def _bounds(
    case: Case, bound: Bound, results: Mapping[str, Result], notes: list[str]
) -> tuple[float | None, dict[str, float | None]]:
    """No bound is given if any run contradicts the model that it rests on."""
    if bound.unbounded:
        return None, dict.fromkeys(results)
    bounds = {}
    for name, result in results.items():
        cost, unmet_kwh = result.metrics.operating_cost, result.metrics.unmet_kwh
        bounds[name] = least = bound.cost(unmet_kwh, _final_kwh(case, result))
        if least is None or least > cost * (1 + 1e-6) + 1e-6:
            notes.append(
                f"There is no bound: {name} did better than the devices' own methods allow. Either "
                "it changes a device's state, or a device acts in a way that probing did not find."
            )
            return None, dict.fromkeys(results)
        bounds[name] = min(least, cost)
    lower_bound = bound.cost()
    if lower_bound is None:
        notes.append(
            "No strategy can serve the whole load, so there is no one lower bound. "
            "Each strategy has its own, at the load that it leaves unmet."
        )
    elif shedding := [name for name, result in results.items() if result.metrics.unmet_kwh > 0]:
        notes.append(
            f"Load is left unmet by {', '.join(shedding)}, which may therefore cost less than the "
            "lower bound. Each strategy's own bound allows as much unmet load as it leaves."
        )
    return lower_bound, bounds


def _final_kwh(case: Case, result: Result) -> dict[str, float]:
    """What each store holds at the end. Where years differ, the series does not show it."""
    devices, last = case.plant.components, result.timeseries.iloc[-1]
    if any(device.changes_with_years for device in devices.values()):
        return {}
    return {
        name: float(last[f"{name}_soc"]) * device.capacity_kwh * device.count
        for name, device in devices.items()
        if isinstance(device, Storage) and type(device).soc is Storage.soc and f"{name}_soc" in last
    }


def _wear_cost(case: Case, result: Result) -> float:
    total = 0.0
    for name, device in case.plant.components.items():
        if life := device.life_field and getattr(device, device.life_field):
            usage: Any = result.usage.loc[name]
            price = device.cost.replacement_price * device.cost.quantity(usage["size"])
            total += price * device.count * usage["wear"] / life
    return float(total)
