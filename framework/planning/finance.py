"""A tariff, a grant and a loan, and the returns that they give."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import Model, is_given, parameter
from skerry.framework.core.notes import Note, info, warning
from skerry.framework.core.usual import unusual_values
from skerry.framework.economics import Economics
from skerry.framework.economics.financing import Financing
from skerry.framework.economics.flows import capital_recovery_factor
from skerry.framework.economics.payback import Undefined, internal_rate
from skerry.framework.economics.running_costs import KINDS
from skerry.framework.simulation.result import Result

if TYPE_CHECKING:
    import pandas as pd


@attrs.define
class Finance(Model):
    """How a project is paid for, and what its customers pay. There are no taxes.

    The loan is drawn at the start, and repaid in equal sums at the end of each of its years.
    Heat earns what it would cost from the boiler, so the tariff pays only for electricity.
    """

    tariff: float | None = parameter(
        None, unit="1/kWh", min=0, doc="Price of each kWh served, in today's money"
    )
    grant: float = parameter(0.0, min=0, doc="Money that is given at the start")
    loan_share: float = parameter(
        0.0, min=0, max=1, doc="Share of the capital that is borrowed, after the grant is taken off"
    )
    loan_rate: float | None = parameter(
        None, unit="1/y", min=0, max=1, usual=(0, 0.4), doc="Interest rate of the loan"
    )
    loan_years: int | None = parameter(None, unit="y", min=1, max=100, doc="Term of the loan")

    def check(self) -> None:
        for key, example in ("loan_rate", 0.08), ("loan_years", 10):
            if self.loan_share and getattr(self, key) is None:
                raise InputError(f"{key}: missing. A loan needs it, as in {key} = {example}.")
            if getattr(self, key) is not None and not is_given(self, "loan_share"):
                raise InputError(
                    f"{key}: has no effect without a loan. Give `loan_share`, or remove this key."
                )

    def check_years(self, years: int) -> None:
        """Raise InputError if the loan is longer than a project of this many years."""
        if self.loan_years is not None and self.loan_years > years:
            raise InputError(
                f"loan_years: the loan lasts {self.loan_years} years, and the project only "
                f"{years}. Shorten the loan, or raise economics.years."
            )

    def appraise(self, result: Result, economics: Economics) -> Financing:
        """Work out the cash flows of a design, and the figures that a funder asks for.

        Args:
            result: The design, simulated.
            economics: The terms that it was simulated with.

        Returns:
            The tariff that breaks even and, if a tariff is given, the returns at that tariff.
        """
        _check_terms(result, economics)
        self.check_years(economics.years)
        table = _costs(result, economics).assign(grant=0.0)
        capital = -float(table.to_numpy()[0].sum())
        table.loc[0, "grant"] = self.grant
        if result.sales["heat"].any():
            table.insert(0, "heat", np.append(0.0, result.sales["heat"]))
        before_revenue = table.sum(axis="columns").to_numpy()

        years = table.index.to_numpy(float)
        discount = (1 + economics.discount_rate) ** -years
        prices = (1 + economics.inflation) ** years
        kwh = np.append(0.0, result.sales["kwh"])
        sales = float(kwh * prices @ discount)
        break_even = -float(before_revenue @ discount) / sales if sales > 0 else None
        tariff = prices * ((break_even or 0.0) if self.tariff is None else self.tariff)
        for place, (name, column) in enumerate(
            {"served_kwh": kwh, "tariff": tariff, "revenue": kwh * tariff}.items()
        ):
            table.insert(place, name, column)
        table["project"] = before_revenue + table["revenue"]
        table["project_discounted"] = table["project"] * discount

        needed = max(0.0, capital - self.grant)
        table = self._with_loan(table, self.loan_share * needed)
        figures, undefined = self._returns(table)
        if break_even is None:
            undefined["break_even_tariff"] = "no energy is served"
        return Financing(
            break_even_tariff=break_even,
            tariff=self.tariff,
            grant=float(self.grant),
            loan=self.loan_share * needed,
            equity=(1 - self.loan_share) * needed,
            undefined=undefined,
            notes=tuple(self._notes(result, capital)),
            cash_flows=table + 0.0,  # no -0.0
            **figures,
        )

    def _with_loan(self, table: pd.DataFrame, loan: float) -> pd.DataFrame:
        drawn, interest, principal = np.zeros((3, len(table)))
        drawn[0] = owed = loan
        if loan and self.loan_years and self.loan_rate is not None:
            payment = loan * float(capital_recovery_factor(self.loan_rate, self.loan_years))
            for year in range(1, self.loan_years + 1):
                interest[year] = owed * self.loan_rate
                principal[year] = payment - interest[year]
                owed -= principal[year]
        service = interest + principal
        earned = table["project"] - table["salvage"] - table["timing"]
        return table.assign(
            loan=drawn,
            interest=-interest,
            principal=-principal,
            equity=table["project"] + drawn - service,
            debt_cover=earned / np.where(service > 0, service, np.nan),
        )

    def _returns(self, table: pd.DataFrame) -> tuple[dict[str, Any], dict[str, str]]:
        ways: dict[str, Callable[[], float]] = {
            "project_npv": lambda: float(table["project_discounted"].sum()),
            "project_irr": lambda: _rate_of_return(table["project"].to_numpy(), "the project"),
            "equity_irr": lambda: _rate_of_return(table["equity"].to_numpy(), "the owner"),
            "least_debt_cover": lambda: _least_cover(table["debt_cover"].to_numpy()),
        }
        figures: dict[str, Any] = dict.fromkeys(ways)
        if self.tariff is None:
            return figures, dict.fromkeys(ways, "no tariff is given")
        undefined = {}
        for name, way in ways.items():
            try:
                figures[name] = way()
            except Undefined as reason:
                undefined[name] = str(reason)
        return figures, undefined

    def _notes(self, result: Result, capital: float) -> Iterator[Note]:
        yield from unusual_values("finance", self)
        if self.grant > capital:
            yield warning(
                "grant_above_capital",
                f"The grant of {self.grant:,.0f} is more than the capital of "
                f"{capital:,.0f}. The rest counts as income at the start.",
            )
        elif 0 < self.grant <= 1 < capital / 100:
            yield warning(
                "grant_as_share",
                f"finance.grant: {self.grant:g} is taken as money, not as a share of the capital. "
                "Give the whole sum.",
            )
        if result.costs["penalty"].any():
            yield info(
                "penalties_paid",
                "The cash flows count the penalties of [economics] as money that is paid.",
            )


def _costs(result: Result, economics: Economics) -> pd.DataFrame:
    """Tabulate each kind of cost by year, with `timing`, so that they give the net present cost.

    A replacement is paid when it falls due. `timing` is the interest on it, at the discount rate,
    from then to the end of its year.
    """
    import pandas as pd

    flows, index = result.cash_flows, pd.RangeIndex(economics.years + 1, name="year")
    year, paid = flows["year"].to_numpy(int), flows["paid"].to_numpy(float)
    carried = flows["present_value"].to_numpy(float) * (1 + economics.discount_rate) ** year
    amounts = {kind: paid * (flows["kind"] == kind).to_numpy() for kind in KINDS}
    amounts["timing"] = np.where(np.isclose(carried, paid, rtol=1e-12, atol=0), 0, carried - paid)
    sums = {kind: np.bincount(year, amount, len(index)) for kind, amount in amounts.items()}
    return -pd.DataFrame(sums, index, dtype=float)


def _check_terms(result: Result, economics: Economics) -> None:
    flows = result.cash_flows
    paid, value = (flows[column].to_numpy(float) for column in ("paid", "present_value"))
    expected = paid / (1 + economics.discount_rate) ** flows["year"].to_numpy(float)
    at_year_end = flows["kind"].isin(("om", "fuel")).to_numpy()
    if len(result.yearly) != economics.years or not np.allclose(
        value[at_year_end], expected[at_year_end], rtol=1e-6
    ):
        raise InputError(
            "economics: the result was priced with other years, or another discount rate. "
            "Give the Economics that it was simulated with."
        )


def _rate_of_return(flows: Floats, whose: str) -> float:
    if not flows[0] < -1e-12 * np.abs(flows).sum():
        raise Undefined(f"{whose} puts in no money at the start")
    try:
        return internal_rate(flows)
    except Undefined:
        raise Undefined(f"no single rate makes the cash flows of {whose} worth zero") from None


def _least_cover(covers: Floats) -> float:
    if np.isnan(covers).all():
        raise Undefined("there is no loan")
    return float(np.nanmin(covers))
