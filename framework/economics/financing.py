"""What a funder asks of one design. `skerry.framework.planning.Finance` works it out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from skerry.framework.core.notes import Note, as_notes

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class Financing:
    """The return of a project before tax, and that of its owners after tax.

    A figure that is None is undefined. Tariffs are for each kWh served, in today's money. Rates
    are per year, and include inflation if the discount rate does.
    """

    break_even_tariff: float | None
    """The one tariff for all loads at which the project's net present value is zero."""
    tariff: float | Mapping[str, float] | None
    """The tariff that was given, or those of each load. Only the break-even tariffs need none."""
    project_npv: float | None
    """The present value of the revenue, the heat and the grant, less the net present cost."""
    project_irr: float | None
    """The rate of return on the capital that the grant leaves."""
    equity_irr: float | None
    """The rate of return on the owners' own money."""
    least_debt_cover: float | None
    """The cash that a year leaves for the loan, over that year's payment, in the worst year."""
    grant: float
    """The money that is given at the start."""
    loan: float
    """The money that is borrowed at the start."""
    equity: float
    """The owners' own money at the start."""
    undefined: dict[str, str]
    """The reason for each figure that is None."""
    notes: tuple[Note, ...] = attrs.field(converter=as_notes)
    """What was assumed or repaired, and the warnings."""
    cash_flows: pd.DataFrame = attrs.field(repr=False)
    """The table of each `year` from 0, in the money of that year. Money that comes in is positive.
    With no tariff given, the revenue is that of the break-even tariff.
    """
    equity_npv: float | None = attrs.field(default=None, kw_only=True)
    """The present value of all that the owners put in and get out, at the study's discount rate."""
    equity_break_even_tariff: float | None = attrs.field(default=None, kw_only=True)
    """The one tariff for all loads at which `equity_npv` is zero."""
    mean_tariff: float | None = attrs.field(default=None, kw_only=True)
    """The one tariff for all loads whose revenue is worth as much as that of `tariff`."""
    tax_rate: float = attrs.field(default=0.0, kw_only=True)
    """The rate of income tax."""

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        summary = attrs.asdict(self, recurse=False)
        del summary["cash_flows"], summary["notes"]
        return summary
