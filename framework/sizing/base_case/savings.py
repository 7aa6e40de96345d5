"""What a design saves against another plant, year by year."""

from typing import Any

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.economics.payback import Undefined, internal_rate, payback_years
from skerry.framework.simulation.result import Result
from skerry.framework.sizing.outcomes import Candidate, Savings


def of(design: Result, base: Result, candidate: Candidate, description: str) -> Savings:
    import pandas as pd

    saved, discounted = (_saved(design, base, column) for column in ("paid", "present_value"))
    figures: dict[str, Any] = {}
    undefined = {}
    for name, function, series in (
        ("simple_payback_years", payback_years, saved),
        ("discounted_payback_years", payback_years, discounted),
        ("irr", internal_rate, saved),
    ):
        try:
            figures[name] = function(series)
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
        **figures,
    )


def _by_year(result: Result, column: str) -> Floats:
    flows, sums = result.cash_flows, np.zeros(len(result.yearly) + 1)
    np.add.at(sums, flows["year"].to_numpy(int), flows[column].to_numpy(float))
    return sums


def _saved(design: Result, base: Result, column: str) -> Floats:
    """A difference that is only rounding counts as none."""
    ours, theirs = _by_year(design, column), _by_year(base, column)
    return np.where(np.isclose(ours, theirs, rtol=1e-12, atol=0), 0.0, theirs - ours)
