"""A project year by year, with its years counted from 0."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.framework.economics.flows import ROUNDING_YEARS

if TYPE_CHECKING:
    import pandas as pd

    from skerry.framework.simulation.result import Result

PURCHASES = ("capital", "expansion", "replacement")
"""The kinds of cost that buy equipment."""


def purchases(result: Result) -> pd.DataFrame | None:
    """The payments for equipment, each with the project `year` in which it is made.

    It is None for a result that was stored without the times of its payments.
    """
    if result.payments.empty and not result.cash_flows.empty:
        return None
    bought = result.payments[result.payments["kind"].isin(PURCHASES)]
    return bought.assign(year=np.floor(bought["time"] + ROUNDING_YEARS).astype(int))


def table(result: Result) -> pd.DataFrame:
    """The metrics of operation in each year, and what is paid in it for equipment."""
    import pandas as pd

    years, bought = len(result.yearly), purchases(result)
    paid = np.full(years, math.nan)
    if bought is not None:
        paid = np.bincount(bought["year"], bought["paid"], years)[:years].astype(float)
    found = result.yearly.set_axis(pd.RangeIndex(years, name="year"))
    return found if "bought" in found else found.assign(bought=paid)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table, for JSON: None stands for an undefined value."""
    return [
        {
            str(name): None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in row.items()
        }
        for row in table.to_dict("records")
    ]
