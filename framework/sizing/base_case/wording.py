"""The sentences that describe a base case, and the warnings on savings that may mislead."""

from collections.abc import Iterator

import numpy as np

from skerry.framework import registry
from skerry.framework.core.notes import NOTABLE_SHARE, Note, warning
from skerry.framework.devices.cost import is_staged
from skerry.framework.economics.metrics import Metrics
from skerry.framework.plant.case import Case
from skerry.framework.sizing import architectures
from skerry.framework.sizing.base_case.supply import Sized
from skerry.framework.sizing.outcomes import Candidate

VISIBLE_SHARE = 5e-5
"""Two plants whose unmet shares of the load differ by less than this serve it alike."""


def describe(base: Case, metrics: Metrics) -> str:
    """Name its devices, as in 'The base case has diesel (2 x 50 kW), run by load_following.'"""
    parts = []
    for name, device in base.plant.components.items():
        if architectures.is_built(base, name, metrics) and device.role not in ("load", "dump"):
            units = f"{device.count} x " if device.count > 1 else ""
            size = f"{units}{architectures.unit_size(base, name):.6g} {device.size_unit}"
            year = metrics[f"{name}.build_year"] if is_staged(device.cost) else 0
            when = f", built after {year:g} year{'s' * (year > 1)}" if year else ""
            parts.append(f"{name} ({size}{when})")
    strategy = registry.name_of(type(base.plant.strategy))
    return f"The base case has {' and '.join(parts) or 'no supply'}, run by {strategy}."


def on_stages(design: Case, base: Case) -> Iterator[str]:
    """Say so if only the design grows in stages."""

    def grows(case: Case) -> bool:
        later = architectures.staged(case, ()).intersection(architectures.suppliers(case))
        return any(architectures.is_present(case, name) for name in later)

    if grows(design) and not grows(base):
        yield "It is all built at the start, since it has no generator that is built later."


def caveats(ours: Metrics, base: Candidate) -> Iterator[str]:
    """Say where the design and its base case do not do the same work."""
    theirs = base.metrics
    if base.failed:
        yield f"It misses a requirement: {'; '.join(base.failed)}."
    if abs(ours.lpsp - theirs.lpsp) >= VISIBLE_SHARE:
        yield f"It {_unserved(ours, theirs)}."
    if not np.isclose(ours.deferrable_kwh, theirs.deferrable_kwh, rtol=1e-3):
        yield f"It {_deferred(ours, theirs)}."


def _unserved(ours: Metrics, theirs: Metrics) -> str:
    return (
        f"leaves {100 * theirs.lpsp:.3g}% of the load unserved, "
        f"and the design {100 * ours.lpsp:.3g}%"
    )


def _deferred(ours: Metrics, theirs: Metrics) -> str:
    return (
        f"serves {theirs.deferrable_kwh:,.0f} kWh a year of deferrable load, and the "
        f"design {ours.deferrable_kwh:,.0f}"
    )


def on_service(ours: Metrics, theirs: Metrics, base: Sized) -> Iterator[Note]:
    """Warn of a base case that is cheap because it serves clearly less than the design."""
    terms, start = base.plant.case.economics, "The savings are too low, because the base case"
    is_priced = terms.shortage_factor or (terms.shortage_price and theirs.lpsp > terms.allowed_lpsp)
    if (
        theirs.lpsp - ours.lpsp > (VISIBLE_SHARE if base.failed else NOTABLE_SHARE)
        and not is_priced
    ):
        cure = "Give it more supply under [base_case]"
        if base.would_do:
            values = " and ".join(f'"{a}" = {x:g}' for a, x in base.would_do.items())
            cure = f"If it could have a larger supply, write {values} under [base_case]"
        elif not base.failed:
            cure = "Require a lower `lpsp`"
        yield warning(
            "base_case_serves_less",
            f"{start} {_unserved(ours, theirs)}. {cure}. "
            "Or put a price on unserved load, with economics.shortage_price.",
        )
    sold_kwh = ours.served_kwh + ours.deferrable_kwh
    if ours.deferrable_kwh - theirs.deferrable_kwh > NOTABLE_SHARE * sold_kwh:
        values = " and ".join(f'"{a}" = true' for a in base.plant.waiting_for_surplus())
        cure = f"To let generators serve it, write {values}" if values else "Give it more supply"
        yield warning(
            "base_case_serves_less", f"{start} {_deferred(ours, theirs)}. {cure} under [base_case]."
        )


def on_free_growth(before: Case, after: Case, extra_capital: float) -> Iterator[Note]:
    """Warn of equipment with no price, of which the base case has more than the design."""
    for name, device in after.plant.components.items():
        old, new = (architectures.total_size(case, name) for case in (before, after))
        cost = device.cost
        is_priced = cost.capital or cost.capital_curve or cost.replacement or cost.om_per_year
        if extra_capital and new > old and not is_priced and "bills" not in device.tallies():
            yield warning(
                "unpriced",
                f"{name} has no price, so the base case gets {new:g} {device.size_unit} in place "
                f"of {old:g} for free. Give it a `cost`.",
            )


def why_two_costs(row: Candidate, theirs: Case, base: Candidate, ours: Case, is_mean: bool) -> str:
    """Explain a row of the architectures that has the base case's devices, and another cost."""
    if np.isclose(row.metrics.npc, base.metrics.npc, rtol=1e-9):
        return ""
    reasons = [] if row.feasible else ["misses the requirements"]
    for name in theirs.plant.components:
        size, base_size = (architectures.total_size(case, name) for case in (theirs, ours))
        if size != base_size:
            unit = theirs.plant.components[name].size_unit
            amount = f"{size:.6g} {unit} of" if size else "no"
            reasons.append(f"has {amount} {name}" if base_size else f"also pays for {name}")
    if type(theirs.plant.strategy) is not type(ours.plant.strategy):
        reasons.append(f"is run by {registry.name_of(type(theirs.plant.strategy))}")
    if is_mean:
        reasons.append("is the mean of the scenarios")
    *first, last = reasons or ["has other settings"]
    why = f"{', '.join(first)} and {last}" if first else last
    return (
        f"Among the architectures, {row.architecture} costs {row.metrics.npc:,.0f} and not "
        f"{base.metrics.npc:,.0f}, because that design {why}."
    )
