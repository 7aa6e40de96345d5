"""The design against its base case."""

from skerry.app.report import drawing
from skerry.app.report.drawing import axis, figure
from skerry.app.report.parts import Block, Bullets, Chart, Section, Table
from skerry.app.text import words
from skerry.framework import Metrics
from skerry.framework.planning import Savings

_RETURNS = {
    "simple_payback_years": "Simple payback",
    "discounted_payback_years": "Discounted payback",
    "irr": "Internal rate of return",
}


def comparison(savings: Savings) -> str:
    """For the top of the page, after 'against'."""
    cost, fuel, co2 = savings.npc_saved, savings.fuel_saved_l, savings.co2_saved_kg
    text = f"the base case ({savings.base.architecture}) it costs "
    text += f"{words.money(abs(cost))} {_way(cost)} at present value, and each year burns "
    text += f"{words.number(abs(fuel))} L {_way(fuel)} fuel and emits "
    text += f"{words.number(abs(co2) / 1000)} t {_way(co2)} CO2."
    if savings.simple_payback_years is not None:
        text += f" Its extra capital is paid back in {savings.simple_payback_years:.1f} years"
        text += "." if savings.irr is None else f", a return (IRR) of {words.percent(savings.irr)}."
    elif savings.extra_capital > 0:
        text += " Its extra capital is not paid back."
    if not savings.base.feasible:
        text += f" The base case misses the requirements: {'; '.join(savings.base.failed)}."
    return text


def _way(saved: float) -> str:
    return "less" if saved >= 0 else "more"


def section(savings: Savings, metrics: Metrics) -> Section:
    rows = []
    for name in "capital", "npc", "lcoe", "fuel_l", "co2_kg", "lpsp":
        base, own = getattr(savings.base.metrics, name), getattr(metrics, name)
        rows.append(
            [words.heading(name), *(words.reading(name, v) for v in (base, own, base - own))]
        )
    returns = []
    for name, label in _RETURNS.items():
        if (value := getattr(savings, name)) is None:
            returns.append(f"{label}: undefined, as {savings.undefined[name]}.")
        else:
            text = words.percent(value) if name == "irr" else f"{value:.1f} years"
            returns.append(f"{label}: {text}.")
    blocks: list[Block] = [
        Table("", ["", "Base case", "This design", "Saved"], rows),
        Bullets("Return on the extra capital", returns),
        _cumulative(savings),
    ]
    lead = savings.description
    if values := words.assignments(savings.base.design):
        lead += f" To repeat it, take this design with {values}."
    return Section("Savings", blocks, lead)


def _cumulative(savings: Savings) -> Chart:
    flows = savings.cash_flows
    data = [
        {"type": "scatter", "mode": "lines", "name": name}
        | {"x": flows.index.tolist(), "y": flows[column].tolist()}
        | {"line": {"color": drawing.ACCENT, "dash": dash}}
        for name, column, dash in (
            ("As paid", "cumulative", "solid"),
            ("Discounted", "cumulative_discounted", "dot"),
        )
    ]
    layout = {
        "xaxis": axis("Project year", showgrid=False, zeroline=False),
        "yaxis": axis("Saved so far", hoverformat=",.0f", zerolinecolor=drawing.MUTED),
        "hovermode": "x unified",
    }
    caption = "Above zero, the design has cost less than the base case."
    return Chart("savings", "Cumulative savings", caption, figure(data, 300, **layout))
