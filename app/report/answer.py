"""The answer, in words and a few figures."""

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from skerry.app.report import equipment
from skerry.app.report.parts import Answer, Block, Bullets
from skerry.app.text import words
from skerry.framework import Metrics, Result, Sizing
from skerry.framework.core.notes import as_notes
from skerry.framework.evaluation.scenarios import LARGER_IS_BETTER

MOST_DOUBTS = 5

_LESSER_DOUBTS = ("on_bound", "short_series", "minimized_benefit", "idle_scenarios")
_FIGURES = ("npc", "lcoe", "capital", "lpsp", "renewable_fraction", "fuel_l")


def of_result(result: Result, colours: Mapping[str, str]) -> Answer:
    metrics, has = result.metrics, equipment.phrase(result)
    headline = f"This plant serves {_served(metrics)}"
    if math.isfinite(metrics.lcoe) and metrics.npc:
        headline += f", at {words.reading('lcoe', metrics.lcoe)} per kWh"
    sentences = [f"It has {has}.", *_performance(metrics, result)]
    warnings = doubts(result.notes)
    return Answer(
        headline, warnings, sentences, _figures(metrics), [equipment.table(result, colours)]
    )


def of_sizing(sizing: Sizing, colours: Mapping[str, str]) -> Answer:
    best, result = sizing.best, sizing.result
    has = equipment.phrase(result)
    tried = words.counted(sizing.evaluations, "design")
    sought_large = sizing.front and sizing.minimize in LARGER_IS_BETTER
    least = f"the {'greatest' if sought_large else 'least'} {words.phrase(sizing.minimize)}"
    if sizing.risk:
        least += f" ({words.statistic(sizing.risk.judged_on[sizing.minimize])} of the scenarios)"
    if not sizing.feasible:
        headline = "No design that was tried meets the requirements"
        first = f"The nearest of {tried} has {has}."
    elif sizing.proven and not sizing.interrupted:
        headline = f"The best design is {best.architecture}"
        first = f"It has {has}. Every design in the ranges was tried "
        first += f"({sizing.evaluations:,}), and this is the feasible one with {least}."
    else:
        found = "so far" if sizing.interrupted else "found"
        headline = f"The best design {found} is {best.architecture}"
        first = f"It has {has}. Of {tried} tried, it is the feasible one with "
        first += f"{least}. Not every design was tried, so a better one may exist."
    sentences = [first, *_performance(best.metrics, result)]
    chosen = [words.assignments({address: value}) for address, value in best.design.items()]
    devices = equipment.table(result, colours)
    if sizing.risk:
        devices = attrs.evolve(devices, title="The plant, in the scenario with the median cost")
    blocks: list[Block] = [Bullets("What the search chose", chosen, True), devices]
    return Answer(headline, list(_warnings(sizing)), sentences, _figures(best.metrics), blocks)


def _warnings(sizing: Sizing) -> Iterator[str]:
    if not sizing.feasible:
        missed = "; ".join(sizing.best.failed)
        yield f"Nothing is feasible. This report shows the nearest design, in which {missed}."
    if sizing.interrupted:
        tried = words.counted(sizing.evaluations, "design")
        yield f"The search was interrupted after {tried}. A better design may not have been tried."
    yield from doubts(sizing.notes)


def doubts(notes: Sequence[str]) -> list[str]:
    """The notes that a reader must see before trusting the answer."""
    marked = [n for n in as_notes(notes) if n.level == "warning" or n.code == "short_series"]
    found: list[str] = [*sorted(marked, key=lambda note: note.code in _LESSER_DOUBTS)]
    if len(found) > MOST_DOUBTS:
        more = len(found) - MOST_DOUBTS + 1
        found[MOST_DOUBTS - 1 :] = [f"{more} more such warnings are in the record, at the end."]
    return found


def _figures(metrics: Metrics) -> list[tuple[str, str, str]]:
    values = words.readings(metrics, _FIGURES)
    return [
        (words.label(name), value, "" if value == "undefined" else words.unit(name))
        for name, value in zip(_FIGURES, values, strict=True)
    ]


def _served(metrics: Metrics) -> str:
    if not metrics.served_kwh > 0:
        return "none of its load" if metrics.load_kwh > 0 else "no load"
    share = words.percent(1 - metrics.lpsp)
    if share == "100%":
        return "all of its load" if metrics.unmet_kwh == 0 else "almost all of its load"
    return f"{share} of its load"


def _performance(metrics: Metrics, result: Result) -> Iterator[str]:
    supply = f"It serves {_served(metrics)}"
    if metrics.load_kwh > 0:
        supply += f" of {words.number(metrics.load_kwh)} kWh a year"
    if metrics.unmet_hours > 0:
        supply += f", and falls short for {words.counted(metrics.unmet_hours, 'hour')} a year, "
        supply += f"the longest spell being {words.counted(metrics.longest_outage_hours, 'hour')}"
    cost = f"It costs {words.money(metrics.capital)} to build, and its net present cost over "
    cost += f"{words.counted(len(result.yearly), 'year')} is {words.money(metrics.npc)}"
    cost += ", penalties included." if result.costs["penalty"].any() else "."
    yield f"{supply}. {cost if metrics.npc or metrics.capital else 'No prices were given.'}"
