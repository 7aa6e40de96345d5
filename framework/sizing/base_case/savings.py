"""What a design saves against another plant, year by year."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.economics.payback import Undefined, internal_rate, payback_years
from skerry.framework.simulation.result import Result
from skerry.framework.sizing.outcomes import Candidate, Savings

if TYPE_CHECKING:
    import pandas as pd


def of(design: Result, base: Result, candidate: Candidate, description: str) -> Savings:
    import pandas as pd

    saved, discounted = (_saved(design, base, column) for column in ("paid", "present_value"))
    figures: dict[str, Any] = {}
    undefined = {}
    ways: tuple[tuple[str, Callable[[], float]], ...] = (
        ("simple_payback_years", lambda: _payback(design, base, "paid")),
        ("discounted_payback_years", lambda: _payback(design, base, "present_value")),
        ("irr", lambda: internal_rate(*_saved_when(design.payments, base.payments, "paid"))),
    )
    for name, function in ways:
        try:
            figures[name] = function()
        except Undefined as reason:
            figures[name], undefined[name] = None, str(reason)
    flows = {
        "base": _by_year(base, "paid"),
        "design": _by_year(design, "paid"),
        "saved": saved,
        "cumulative": np.cumsum(saved),
        "cumulative_discounted": np.cumsum(discounted),
    }
    ours, theirs = design.metrics, base.metrics
    return Savings(
        description=description,
        base=candidate,
        extra_capital=ours.capital - theirs.capital,
        npc_saved=theirs.npc - ours.npc,
        fuel_saved_l=theirs.fuel_l - ours.fuel_l,
        co2_saved_kg=theirs.co2_kg - ours.co2_kg,
        undefined=undefined,
        cash_flows=pd.DataFrame(flows).rename_axis("year"),
        base_bills=base.itemised_bills,
        **figures,
    )


def _by_year(result: Result, column: str) -> Floats:
    flows, sums = result.cash_flows, np.zeros(len(result.yearly) + 1)
    np.add.at(sums, flows["year"].to_numpy(int), flows[column].to_numpy(float))
    return sums


def _saved(design: Result, base: Result, column: str) -> Floats:
    return _difference(_by_year(design, column), _by_year(base, column))


def _difference(ours: Any, theirs: Any) -> Floats:
    """Subtract our payments from theirs. A difference that is only rounding counts as none."""
    return np.where(np.isclose(ours, theirs, rtol=1e-12, atol=0), 0.0, theirs - ours)


def _saved_when(ours: pd.DataFrame, theirs: pd.DataFrame, column: str) -> tuple[Floats, Floats]:
    """Give the sum that is saved at each time at which either plant pays, and those times."""
    times = np.union1d(ours["time"], theirs["time"])
    ours_paid, theirs_paid = (
        np.bincount(np.searchsorted(times, each["time"]), each[column], len(times))
        for each in (ours, theirs)
    )
    return _difference(ours_paid, theirs_paid), times


def _payback(design: Result, base: Result, column: str) -> float:
    """Equipment is bought and sold at a moment, and all else is paid through its year."""
    both = design.payments, base.payments
    equipment = "capital", "expansion", "replacement", "salvage"
    at_once = [each["kind"].isin(equipment) for each in both]
    sums, times = _saved_when(both[0][at_once[0]], both[1][at_once[1]], column)
    running, years = _saved_when(both[0][~at_once[0]], both[1][~at_once[1]], column)
    return payback_years(
        np.bincount(years.astype(int), running, len(design.yearly) + 1), times, sums
    )
