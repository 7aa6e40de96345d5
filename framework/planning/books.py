"""The owners' side of the cash flows: the loan, depreciation and income tax.

Each array has a sum for each year from 0, in the money of that year. Income is positive.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.economics.flows import capital_recovery_factor

if TYPE_CHECKING:
    import pandas as pd

    from skerry.framework.planning.finance import Finance


class Books:
    """Works out what any revenue leaves for the owners.

    `table` has a column for each kind of cost, for `timing` and the grant, and perhaps for heat.
    """

    def __init__(self, terms: Finance, table: pd.DataFrame, loan: float) -> None:
        def total(*columns: str) -> Floats:
            return np.array(table.filter(columns).to_numpy(float).sum(axis=1))

        self._terms = terms
        self.before_revenue: Floats = table.to_numpy(float).sum(axis=1)
        self._loan = _loan(terms, loan, len(table))
        self._service = self._loan["interest"] + self._loan["principal"]
        self._for_the_loan = self.before_revenue - total("expansion", "salvage", "timing")

        bought, self._salvage = total("capital", "expansion", "replacement"), total("salvage")
        self._running = self.before_revenue - bought - total("salvage", "timing", "grant")
        at_start, self._salvage[0] = self.before_revenue[0], 0.0  # less the grant, and any scrap
        bought[0], self._running[0] = min(at_start, 0.0), max(at_start, 0.0)
        self._written_off = _straight_line(bought, terms.depreciation_years or len(table) - 1)
        self._left_at_end = np.zeros(len(table))
        self._left_at_end[-1] = bought.sum() - self._written_off.sum()

    def of_owners(self, revenue: Floats) -> dict[str, Floats]:
        """Give the columns of the loan, the tax, the owners' cash and the debt cover."""
        from_operation = revenue + self._running + self._loan["interest"] + self._written_off
        profit = from_operation + self._salvage + self._left_at_end
        tax = self._tax(profit)
        taxed = {
            "depreciation": self._written_off + self._left_at_end,
            "profit": profit,
            "tax": tax,
        }
        for_the_loan = revenue + self._for_the_loan + self._tax(from_operation)
        return {
            **self._loan,
            **(taxed if self._terms.tax_rate else {}),
            "equity": revenue + self.before_revenue + self._loan["loan"] + self._service + tax,
            "debt_cover": for_the_loan / np.where(self._service < 0, -self._service, np.nan),
        }

    def tariff_for_owners(self, sales: Floats, discount: Floats) -> float:
        """Find the tariff at which the owners' cash is worth zero. `sales` are those of a tariff 1.

        Their worth rises with the tariff, so a range is doubled until it holds zero, then halved.
        """

        def worth(tariff: float) -> float:
            return float(self.of_owners(tariff * sales)["equity"] @ discount)

        guess = -worth(0.0) / float(sales @ discount)
        if not (self._terms.tax_rate and guess):
            return guess
        low, high = 0.0, guess
        while np.sign(worth(high)) == -np.sign(guess):
            low, high = high, 2 * high
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if worth(middle) * guess < 0 else (low, middle)
        return high

    def _tax(self, profit: Floats) -> Floats:
        """Give each year's tax. If losses are carried, only a new high of profit is taxed."""
        if self._terms.losses == "carried":
            profit = np.diff(np.maximum.accumulate(np.maximum(0.0, np.cumsum(profit))), prepend=0.0)
        return -self._terms.tax_rate * profit


def _loan(terms: Finance, loan: float, length: int) -> dict[str, Floats]:
    """Give what is drawn, and the interest and the principal of equal yearly payments."""
    drawn, interest, principal = np.zeros((3, length))
    drawn[0] = owed = loan
    if loan and terms.loan_years and terms.loan_rate is not None:
        payment = loan * float(capital_recovery_factor(terms.loan_rate, terms.loan_years))
        for year in range(1, terms.loan_years + 1):
            interest[year] = owed * terms.loan_rate
            principal[year] = payment - interest[year]
            owed -= principal[year]
    return {"loan": drawn, "interest": -interest, "principal": -principal}


def _straight_line(bought: Floats, years: int) -> Floats:
    """Spread each purchase evenly over the years that follow it, as far as the project goes."""
    return np.convolve(bought, np.append(0.0, np.full(years, 1 / years)))[: len(bought)]
