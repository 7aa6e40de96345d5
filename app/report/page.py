"""Puts the sections of a report in order, and writes them as one page."""

from __future__ import annotations

import base64
import json
import math
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.app.report import (
    answer,
    costs,
    drawing,
    front,
    operation,
    record,
    risk,
    savings,
    search,
    sensitivity,
)
from skerry.app.report.parts import Answer, Chart, Outcome, Section
from skerry.framework import Result, Sizing
from skerry.framework.core.files import write_atomically
from skerry.framework.planning import Sensitivity

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from skerry.app.study.study import Study


def write_report(path: str | Path, study: Study | None, outcome: Outcome) -> None:
    """Write the report of a simulation or a search. Without a study, it cannot list the inputs."""
    page = render_report(study, outcome)
    with write_atomically(path) as temporary:
        temporary.write_bytes(page)


def render_report(study: Study | None, outcome: Outcome) -> bytes:
    top, sections = _contents(outcome)
    sections.append(record.section(study, outcome))
    return render_page((study and study.name) or "Skerry report", top, sections)


def render_page(name: str, top: Answer, sections: list[Section]) -> bytes:
    """Any page in the report's style, as one file that works offline."""
    import jinja2
    from plotly.offline import get_plotlyjs

    charts, own = _charts(sections), resources.files(__package__)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string((own / "report.html").read_text("utf-8")).render(
        name=name,
        answer=top,
        sections=sections,
        figures=_script_json({chart.key: chart.figure for chart in charts}),
        style=(own / "report.css").read_text("utf-8"),
        script=(own / "report.js").read_text("utf-8"),
        plotly=get_plotlyjs(),
    )
    return page.encode("utf-8", "replace")


def figures(outcome: Outcome) -> dict[str, Figure]:
    """The charts of the report, by name."""
    from plotly.graph_objects import Figure

    return {chart.key: Figure(chart.figure) for chart in _charts(_contents(outcome)[1])}


def _contents(outcome: Outcome) -> tuple[Answer, list[Section]]:
    if isinstance(outcome, Sensitivity):
        return sensitivity.answer(outcome), sensitivity.sections(outcome)
    result = outcome if isinstance(outcome, Result) else outcome.result
    colours = drawing.device_colours(result)
    sections = [costs.section(result, colours), operation.section(result, colours)]
    sentences = []
    if isinstance(outcome, Sizing) and outcome.risk:
        sentences.append(risk.sentence(outcome.risk))
        shown = risk.shown(outcome.notes)
        sections = [attrs.evolve(each, lead=f"{shown} {each.lead}") for each in sections]
        sections.append(risk.section(outcome.risk))
    if saved := getattr(outcome, "savings", None):
        where = "In the scenario with the median cost, against" if sentences else "Against"
        sentences.append(f"{where} {savings.comparison(saved)}")
        sections.insert(1, savings.section(saved, result.metrics))
    if isinstance(outcome, Result):
        top = answer.of_result(outcome, colours)
    else:
        top = answer.of_sizing(outcome, colours)
        if outcome.front:
            sentences += [front.sentence(outcome.front)] if outcome.feasible else []
            sections.insert(0, front.section(outcome.front, outcome))
        sections = [search.architectures(outcome), *sections, search.section(outcome)]
    return attrs.evolve(top, sentences=[*top.sentences, *sentences]), sections


def _charts(sections: list[Section]) -> list[Chart]:
    return [block for section in sections for block in section.blocks if isinstance(block, Chart)]


def _script_json(value: Any) -> str:
    """JSON with no '<', so that nothing in it can end its script element."""
    return json.dumps(_plain(value), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    """Arrays become Plotly's typed arrays, and numbers that are not finite become gaps."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray):
        dtype = "f4" if value.dtype == np.float32 else "f8"
        data = base64.b64encode(value.astype(f"<{dtype}").tobytes()).decode()
        return {"dtype": dtype, "bdata": data, "shape": ",".join(map(str, value.shape))}
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
