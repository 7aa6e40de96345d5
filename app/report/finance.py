"""What a funder asks: the returns, and the cash flows that they come from."""

import math

from skerry.app.report import drawing
from skerry.app.report.drawing import axis, figure
from skerry.app.report.parts import Block, Chart, Section, Table
from skerry.app.report.subject import Subject
from skerry.app.text import finance, words
from skerry.framework.planning import Financing

_HEADINGS = {"project": "Project", "equity": "Owners", "debt_cover": "Debt cover"}
_SCALES = ((1, ""), (1e3, "thousands of "), (1e6, "millions of "))
_NOT_SHOWN = ("served_kwh", "tariff", "project_discounted", "depreciation", "profit")


def section(subject: Subject, found: Financing) -> Section:
    lead = f"The figures are {finance.on_tax(found)}. The project's return is on all its capital "
    lead += (
        "less the grant, and the owners' return is on their own money, after the loan is served."
    )
    if finance.later_stages(found):
        lead += " The owners pay for the later stages."
    if subject.case and subject.case.economics.inflation:
        lead += " The tariff rises with inflation, and the rates of return are nominal."
    elif subject.case:
        lead += " There is no inflation, so all rates are real, the loan's too."
    if found.tariff is None:
        lead += " No tariff is given, so the cash flows are those of the tariff that breaks even."
    cover = "Debt cover is a year's revenue less its running costs, replacements and tax, over "
    cover += "its payment on the loan. Below 1, that year's cash does not pay the loan."
    figures = Table(
        "", ["Figure", "Value"], finance.figures(found), cover * bool(found.loan), (0, 1)
    )
    blocks: list[Block] = [figures, _cumulative(found), _by_year(found)]
    return Section("Finance", blocks, lead)


def _cumulative(found: Financing) -> Chart:
    flows = found.cash_flows
    lines = [("Project", "project", "solid"), ("Project, discounted", "project_discounted", "dot")]
    lines += [("Owners", "equity", "dash")] if found.loan or found.tax_rate else []
    data = [
        {"type": "scatter", "mode": "lines", "name": name}
        | {"x": flows.index.tolist(), "y": flows[column].cumsum().tolist()}
        | {"line": {"color": drawing.INK if column == "equity" else drawing.ACCENT, "dash": dash}}
        for name, column, dash in lines
    ]
    layout = {
        "xaxis": axis("Project year", showgrid=False, zeroline=False),
        "yaxis": axis("Cash so far", hoverformat=",.0f", zerolinecolor=drawing.MUTED),
        "hovermode": "x unified",
    }
    caption = "The discounted line ends at the project's net present value."
    return Chart("finance", "Cumulative cash flow", caption, figure(data, 300, **layout))


def _by_year(found: Financing) -> Table:
    flows = found.cash_flows
    shown = [str(c) for c in flows if c not in _NOT_SHOWN and flows[c].fillna(0).any()]

    largest = max((flows[column].abs().max() for column in shown), default=0.0)
    scale, unit = next((each for each in _SCALES if largest < 1e6 * each[0]), _SCALES[-1])

    def cell(column: str, value: float) -> str:
        if column == "debt_cover":
            return "–" if math.isnan(value) else f"{value:.2f}"
        return f"{round(value / scale):,}" if value else "–"

    caption = f"In {unit}the money of each year. What comes in is positive."
    if "heat" in shown:
        caption += " Heat earns what it would cost from the boiler alone."
    caption += " Row 0 is the start, and row 1 the end of the first year."
    if "timing" in shown:
        caption += " Timing is the interest, at the discount rate, on a payment that falls due "
        caption += "before the end of its year."
    return Table(
        "Cash flows by year",
        ["Year", *(_HEADINGS.get(c) or words.capital(words.cost_kind(c)) for c in shown)],
        [[str(year), *(cell(c, row[c]) for c in shown)] for year, row in flows.iterrows()],
        caption,
        words=(),
        folded=True,
    )
