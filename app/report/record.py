"""All that it takes to repeat a study: its notes, inputs, files and versions."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import TYPE_CHECKING, Any, get_args

import attrs
import numpy as np

from skerry.app.report.parts import Block, Bullets, Outcome, Section, Table
from skerry.app.results.plain import plain
from skerry.app.text import names, words
from skerry.components import Grid
from skerry.framework import Metrics, Result, Sizing, registry
from skerry.framework.core.fields import parameters
from skerry.framework.economics.metrics import METRICS

if TYPE_CHECKING:
    from skerry.app.study.study import Study

_PACKAGES = ("skerry", "numpy", "pandas", "scipy", "pvlib", "simpy", "llvmlite", "attrs", "plotly")
_PRICES = ("buy_price", "sell_price", "demand_price", "peak_demand")
_EXTRAS = ("pymoo", "distributed", "fmpy")


def section(study: Study | None, outcome: Outcome) -> Section:
    notes = ["Warning: " * (note.level == "warning") + note for note in outcome.notes]
    blocks: list[Block] = [Bullets("Assumptions and repairs", notes or ["None."])]
    if isinstance(outcome, Sizing):
        rows = [[address, _exact(value)] for address, value in outcome.best.design.items()]
        blocks += [
            _pairs("The design, unrounded", "Address", rows),
            _metrics(study, outcome.best.metrics),
        ]
    elif isinstance(outcome, Result):
        blocks.append(_metrics(study, outcome.metrics))
    if study:
        blocks += _inputs(study, searched=not isinstance(outcome, Result))
        lead = f"All that it takes to repeat {study.path.name}, with the defaults filled in."
    else:
        lead = "This report was written without a study file, so it cannot list the inputs."
    blocks.append(_pairs("The run and its versions", "Name", [*_run(outcome), *_versions()]))
    return Section("The record", blocks, lead)


def _pairs(title: str, what: str, rows: list[list[str]], value: str = "Value") -> Table:
    return Table(title, [what, value], rows, words=(0, 1), folded=True)


def _exact(value: Any) -> str:
    return "not set" if value is None else json.dumps(plain(value), ensure_ascii=False)


def _metrics(study: Study | None, metrics: Metrics) -> Table:
    rows = [[m, words.heading(m), words.reading(m, metrics[m])] for m in METRICS]
    known = study.case.describe_metrics() if study else {}
    own = {name: known.get(name) or words.about(name) for name in metrics.own}
    rows += [[name, meaning, value] for name, value, meaning in words.own_rows(metrics, own)]
    return Table("Every metric", ["Metric", "Meaning", "Value"], rows, words=(0, 1), folded=True)


def _inputs(study: Study, searched: bool) -> Iterator[Table]:
    inputs = study.inputs()
    devices, models = inputs.pop("components"), study.case.owners | {"search": study.search}
    tables = {key: value for key, value in inputs.items() if isinstance(value, Mapping)}
    varied = study.search.vary if searched else ()
    meanings = {
        "economics.discount_rate": f"{words.capital(names.rate_name(study.case.economics))}, 1/y"
    }
    top = [[key, _exact(value)] for key, value in inputs.items() if key not in tables]
    yield _pairs("Inputs: the study", "Key", top)
    for owner, table in [*devices.items(), *tables.items()]:
        rows = []
        for address, value, field in _settings(owner, table, models.get(owner)):
            mark = " (varied by the search)" if address in varied else ""
            mark += " (by its link)" if address in study.case.links else ""
            shown = _price(value) if _is_a_price(address, models.get(owner)) else _exact(value)
            rows.append([address, shown + mark, meanings.get(address) or _meaning(field)])
        head = ["Address", "Value", "Meaning"]
        caption = "The search chooses among tables that override these." * (owner in varied)
        yield Table(f"Inputs: {owner}", head, rows, caption, words=(0, 1, 2), folded=True)
    checksums = [[str(file), _checksum(file.read_bytes())] for file in study.data_files()]
    checksums += [[n, _checksum(text.encode())] for n, text in registry.plugin_sources().items()]
    if checksums:
        yield _pairs("Data files and plugins", "File", checksums, "SHA-256")


def _is_a_price(address: str, model: Any) -> bool:
    return isinstance(model, Grid) and address.split(".")[1] in _PRICES


def _price(value: Any) -> str:
    """A price by hour or month is drawn as a map. Its numbers are in the study and result.json."""
    if not isinstance(value, list | tuple) or not value or isinstance(value[0], Mapping):
        return _exact(value)
    return f"{np.size(value)} values, from {np.min(value):g} to {np.max(value):g}"


def _settings(prefix: str, table: Mapping[str, Any], model: Any) -> Iterator[tuple[str, Any, Any]]:
    """List each address with its value and, if the model declares one, its field."""
    cls: type = type(model)
    fields = parameters(cls) if attrs.has(cls) else {}
    for key, value in table.items():
        field = fields.get(key)
        if isinstance(value, Mapping) and value and field:
            yield from _settings(f"{prefix}.{key}", value, getattr(model, field.name))
        else:
            yield f"{prefix}.{key}", value, field


def _meaning(field: Any) -> str:
    about = field.metadata if field else {}
    return ", ".join(filter(None, [about.get("doc"), about.get("unit")]))


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _run(outcome: Outcome) -> Iterator[list[str]]:
    yield ["engine", outcome.engine]
    if not isinstance(outcome, Result):
        yield ["optimizer", outcome.optimizer]
        yield ["evaluations", f"{outcome.evaluations:,}"]


def _versions() -> Iterator[list[str]]:
    yield ["python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"]
    groups = [metadata.entry_points(group=f"skerry.{kind}") for kind in get_args(registry.Kind)]
    plugins = [entry.dist.name for group in groups for entry in group if entry.dist]
    for name in dict.fromkeys([*_PACKAGES, *plugins, *_EXTRAS]):
        if found := next(iter(metadata.distributions(name=name)), None):
            yield [name, found.version]
