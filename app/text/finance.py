"""The figures of `[finance]`, in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from skerry.app.text import words
from skerry.framework.planning import Financing

if TYPE_CHECKING:
    import pandas as pd


def _per_kwh(tariff: float) -> str:
    return f"{words.number(tariff)} per kWh"


_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "break_even_tariff": ("Tariff that breaks even", _per_kwh),
    "equity_break_even_tariff": ("Tariff that breaks even for the owners", _per_kwh),
    "mean_tariff": ("Mean tariff", _per_kwh),
    "project_npv": ("Net present value", words.money),
    "project_irr": ("Project's rate of return", words.percent),
    "equity_npv": ("Owners' net present value", words.money),
    "equity_irr": ("Owners' rate of return", words.percent),
    "least_debt_cover": ("Least debt cover", lambda cover: f"{words.rounded(cover)} times"),
}


def on_tax(found: Financing) -> str:
    """Say which figures are after tax, as the end of a sentence."""
    if not found.tax_rate:
        return "before taxes"
    return (
        f"before tax for the project and after {words.percent(found.tax_rate)} tax for the owners"
    )


def figures(found: Financing) -> list[tuple[str, str]]:
    """List the figures, each after its label. One that is undefined says why.

    The owners' worth is left out where it is the project's, and so is what an older result lacks.
    """

    def told(*names: str) -> list[tuple[str, str]]:
        rows = []
        for name in names:
            (label, form), value = _FIGURES[name], getattr(found, name)
            if value is not None or name in found.undefined:
                rows += [
                    (label, f"none: {found.undefined[name]}" if value is None else form(value))
                ]
        return rows

    owners_differ = bool(found.loan or found.tax_rate)
    sums = {"Grant": found.grant, "Loan": found.loan, "Owners' money": found.equity}
    rows = [(label, words.money(amount)) for label, amount in sums.items()]
    if later := later_stages(found):
        rows.append(("Owners' money for later stages", words.money(later)))
    rows += told("break_even_tariff", *["equity_break_even_tariff"] * owners_differ)
    if isinstance(found.tariff, Mapping):
        rows += [(f"Tariff of {name}", _per_kwh(price)) for name, price in found.tariff.items()]
        rows += told("mean_tariff")
    elif found.tariff is not None:
        rows.append(("Tariff", _per_kwh(found.tariff)))
    if found.tariff is not None:
        rows += told("project_npv", "project_irr", *["equity_npv"] * owners_differ)
        rows += told("equity_irr", "least_debt_cover")
    return rows


def label(name: str) -> str:
    return _FIGURES[name][0]


def by_scenario(table: pd.DataFrame) -> dict[str, list[str]]:
    """Write out each figure of `Risk.finance` that some scenario has, by its name."""
    return {
        name: ["none" if math.isnan(value) else form(value) for value in table[name]]
        for name, (_, form) in _FIGURES.items()
        if name in table and table[name].notna().any()
    }


def later_stages(found: Financing) -> float:
    """All that is paid for stages after the start, in the money of their years."""
    return -float(found.cash_flows.filter(["expansion"]).to_numpy().sum())
