"""The sentences that describe a base case."""

import numpy as np

from skerry.framework import registry
from skerry.framework.devices import Demand, Dump
from skerry.framework.plant.case import Case
from skerry.framework.simulation.result import Result
from skerry.framework.sizing import architectures
from skerry.framework.sizing.outcomes import Candidate


def describe(base: Case) -> str:
    """Such as 'diesel (2 x 50 kW), run by load_following.'"""
    parts = []
    for name, device in base.plant.components.items():
        if architectures.is_present(base, name) and not isinstance(device, Demand | Dump):
            units = f"{device.count} x " if device.count > 1 else ""
            parts.append(
                f"{name} ({units}{architectures.unit_size(base, name):.6g} {device.size_unit})"
            )
    strategy = registry.name_of(type(base.plant.strategy))
    return f"The base case has {' and '.join(parts) or 'no supply'}, run by {strategy}."


def caveats(design: Result, base: Result, failed: tuple[str, ...]) -> list[str]:
    """Where the two plants do not do the same work."""
    ours, theirs = design.metrics, base.metrics
    found = [f"It misses a requirement: {'; '.join(failed)}."] if failed else []
    if abs(ours.lpsp - theirs.lpsp) >= 5e-5:
        found.append(
            f"It leaves {100 * theirs.lpsp:.3g}% of the load unserved, "
            f"and the design {100 * ours.lpsp:.3g}%."
        )
    if not np.isclose(ours.deferrable_kwh, theirs.deferrable_kwh, rtol=1e-3):
        found.append(
            f"It serves {theirs.deferrable_kwh:,.0f} kWh a year of deferrable load, and the "
            f"design {ours.deferrable_kwh:,.0f}."
        )
    return found


def why_two_costs(row: Candidate, theirs: Case, base: Candidate, ours: Case, is_mean: bool) -> str:
    """Why a row of the table of architectures has the base case's devices and another cost."""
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
