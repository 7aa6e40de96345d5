"""Zoom into a moment, and follow the DC link's voltage through a load step."""

from __future__ import annotations

import html
import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from skerry.app.commands import _options as options
from skerry.app.commands._output import DONE, Output
from skerry.app.results import tables
from skerry.app.text import summary
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import build
from skerry.framework.core.files import write_atomically
from skerry.framework.simulation.transient import Transient, zoom

if TYPE_CHECKING:
    from skerry.framework.simulation.transient import Response

_SUMMARY, _TABLE, _PLOT = "transient.json", "transient.csv", "transient.html"

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title></head>
<body style="font-family: system-ui, sans-serif; max-width: 70rem; margin: 2rem auto">
<h1>{title}</h1><pre>{figures}</pre>{notes}{plot}</body></html>
"""


def configure(parser: ArgumentParser) -> None:
    options.add_study_options(parser)
    parser.add_argument(
        "--at",
        metavar="TIME",
        help="a time such as '06-21 18:00', or 'worst' for the largest rise in load "
        "(default: the first step)",
    )


def run(args: Namespace, out: Output) -> int:
    if args.engine == "compiled":
        raise InputError("--engine: a transient runs only under SimPy. Leave this option out.")
    study = options.open_study(args, (_SUMMARY, _TABLE, _PLOT))
    case = study.fixed_case()
    with located(str(study.path)):
        with located("transient", "."):
            table = study.transient | ({} if args.at is None else {"at": args.at})
            transient = build(Transient, table)
        response = zoom(case.plant, case.site, transient)
    response = attrs.evolve(response, notes=(*study.fixed_notes(), *response.notes))
    title = f"{study.name}: the DC link from {response.at:%d %B, %H:%M}"
    out.answer(response.to_dict(), summary.sections(title, _figures(response)))
    out.notes(response.notes)
    if args.out is not None:
        _save(args.out, title, response)
        out.tell(f"The results are in {args.out}. Open the plot: {args.out / _PLOT}")
    return DONE


def _figures(r: Response) -> str:
    held = "no" if r.collapsed_at_s is None else f"after {1000 * r.collapsed_at_s:g} ms"
    rows = [
        ("Lowest", f"{r.min_voltage_v:.2f} V, after {1000 * r.time_of_min_s:g} ms"),
        ("Highest", f"{r.max_voltage_v:.2f} V"),
        ("Final", f"{r.final_voltage_v:.2f} V"),
        ("Collapse", held),
    ]
    return summary.table(rows, left=2)


def _save(folder: Path, title: str, response: Response) -> None:
    page = _PAGE.format(
        title=html.escape(title),
        figures=html.escape(_figures(response)),
        notes="".join(f"<p>{html.escape(note)}</p>" for note in response.notes),
        plot=_plot(response),
    )
    for name, text in (_SUMMARY, json.dumps(response.to_dict(), indent=2)), (_PLOT, page):
        with write_atomically(folder / name) as path:
            path.write_text(text, encoding="utf-8", errors="replace")
    series = response.timeseries
    tables.write_csv(folder / _TABLE, series.set_axis(series.index.map(lambda s: round(s, 12))))


def _plot(response: Response) -> str:
    """Voltage above and powers below, with Plotly inlined so that it works offline."""
    from plotly.subplots import make_subplots

    series = response.timeseries
    figure = make_subplots(rows=2, cols=1, shared_xaxes=True, vertical_spacing=0.05)
    for column, values in series.items():
        name, _, unit = str(column).rpartition("_")
        is_voltage = column in ("voltage_v", "reference_v")
        if is_voltage or (unit == "kw" and values.any()):
            figure.add_scatter(
                x=1000 * series.index.to_numpy(),
                y=values.to_numpy(),
                name=html.escape(name, quote=False),
                mode="lines",
                line={
                    "shape": "linear" if is_voltage else "hv",
                    "dash": "dot" if column == "reference_v" else "solid",
                },
                row=1 if is_voltage else 2,
                col=1,
            )
    figure.update_layout(template="plotly_white", height=700, hovermode="x unified")
    figure.update_xaxes(title_text="Time, ms", row=2, col=1)
    figure.update_yaxes(title_text="Voltage, V", row=1, col=1)
    figure.update_yaxes(title_text="Power into the bus, kW", row=2, col=1)
    return str(figure.to_html(full_html=False, config={"displaylogo": False}))
