"""The figures of `[finance]`, in words."""

from collections.abc import Callable

from skerry.app.text import words
from skerry.framework.planning import Financing

_RETURNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "project_npv": ("Net present value", words.money),
    "project_irr": ("Project's rate of return", words.percent),
    "equity_irr": ("Owners' rate of return", words.percent),
    "least_debt_cover": ("Least debt cover", lambda cover: f"{words.rounded(cover)} times"),
}


def figures(found: Financing) -> list[tuple[str, str]]:
    """List the figures, each after its label. One that is undefined says why."""

    def told(name: str, form: Callable[[float], str]) -> str:
        value = getattr(found, name)
        return f"none: {found.undefined[name]}" if value is None else form(value)

    def per_kwh(tariff: float) -> str:
        return f"{words.number(tariff)} per kWh"

    sums = {"Grant": found.grant, "Loan": found.loan, "Owners' money": found.equity}
    rows = [(label, words.money(amount)) for label, amount in sums.items()]
    rows.append(("Tariff that breaks even", told("break_even_tariff", per_kwh)))
    if found.tariff is not None:
        rows.append(("Tariff", per_kwh(found.tariff)))
        rows += [(label, told(name, form)) for name, (label, form) in _RETURNS.items()]
    return rows
