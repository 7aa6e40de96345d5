"""The page of a sweep: one metric against one address."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from skerry.app.report import drawing
from skerry.app.report.page import render_page
from skerry.app.report.parts import Answer, Bullets, Chart, Section, Table
from skerry.app.text import words
from skerry.framework.core.fields import is_number
from skerry.framework.core.notes import as_notes

if TYPE_CHECKING:
    import pandas as pd


def title(curves: pd.DataFrame) -> str:
    return f"{words.heading(curves.attrs['metric'])} against {curves.index.name}"


def cells(curves: pd.DataFrame) -> list[list[str]]:
    """The table in words, with its headings first."""
    metric = curves.attrs["metric"]
    body = [
        [words.setting(value), *(words.reading(metric, each) for each in row)]
        for value, row in zip(curves.index.tolist(), curves.to_numpy().tolist(), strict=True)
    ]
    return [[str(curves.index.name), *_names(curves)], *body]


def render(name: str, curves: pd.DataFrame, notes: Sequence[str]) -> bytes:
    """The page, as one file that works offline."""
    head, *body = cells(curves)
    warnings = [note for note in as_notes(notes) if note.level == "warning"]
    blocks = Chart("sweep", "", "", _figure(curves)), Table("Values", head, body, folded=True)
    sections = [Section("Curves", blocks)]
    if remarks := [note for note in notes if note not in warnings]:
        sections.append(Section("Notes", [Bullets("", remarks)]))
    sentence = "Every other value is as the study gives it."
    top = Answer(headline=title(curves), warnings=warnings, sentences=[sentence], figures=[])
    return render_page(name, top, sections)


def _names(curves: pd.DataFrame) -> list[str]:
    second = curves.columns.name
    return [words.assignments({second: v}) if second else v for v in curves.columns.tolist()]


def _figure(curves: pd.DataFrame) -> dict[str, Any]:
    names, values = _names(curves), curves.index.tolist()
    colours, address = drawing.kind_colours(names), drawing.literal(curves.index.name)
    numeric = all(map(is_number, values))
    lines = [
        {
            "x": values if numeric else list(range(len(values))),
            "y": column,
            "name": drawing.literal(name),
            "mode": "lines+markers" if numeric else "markers",
            "line": {"color": colours[name]},
            "marker": {"color": colours[name], "size": 5 if numeric else 10},
        }
        for name, column in zip(names, curves.to_numpy().T, strict=True)
    ]
    labels = [words.setting(value) for value in values]
    return drawing.figure(
        lines,
        440,
        xaxis=drawing.axis(address) if numeric else drawing.named_axis(labels, address),
        yaxis=drawing.metric_axis(curves.attrs["metric"]),
        showlegend=len(lines) > 1,
        hovermode="x unified",
    )
