"""What a portfolio gives: a table with a row for each site, and the totals."""

from __future__ import annotations

import itertools
import json
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from skerry.app.portfolio.job import Record
from skerry.app.portfolio.run import STOPPED
from skerry.app.results.plain import plain
from skerry.app.results.store import versions
from skerry.app.results.tables import is_plain
from skerry.framework.core.notes import Note, notes_for_json, warning

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
"""The format of the JSON."""

FEASIBLE, INFEASIBLE, ERROR, NOT_SIZED = STATUSES = "feasible", "infeasible", "error", "not sized"

MONEY = ("capital", "npc", "annualized_cost", "operating_cost")
AMOUNTS = ("load_kwh", "served_kwh", "unmet_kwh", "fuel_l", "co2_kg")

_WEIGHTS = {"lcoe": ("served_kwh", "deferrable_kwh"), "renewable_fraction": ("served_kwh",)}
"""The energy by which each mean over the sites is weighted."""
_TEXTS = ("currency", "failed", "warnings", "error")
_ROWS_AT_ONCE = 1_000


@attrs.frozen(eq=False)
class Portfolio:
    """The outcome of a run. Only the table is in memory: the sites' JSON is read when needed."""

    name: str
    table: pd.DataFrame
    """By name: the status, the architecture, the design, the metrics, and what went wrong."""
    variables: list[str]
    """The addresses of the designs. The table has a column for each."""
    totals: dict[str, Any]
    """The sums over the feasible sites."""
    notes: list[Note]
    """The notes on the run as a whole."""
    common_notes: list[str]
    """The notes that every sized site has, without its warnings."""
    interrupted: bool
    records: Callable[[], Iterator[Record]]

    @classmethod
    def of(
        cls,
        name: str,
        records: Callable[[], Iterator[Record]],
        interrupted: bool,
        notes: Sequence[Note],
    ) -> Portfolio:
        """Go once through the records, a few at a time."""
        import pandas as pd

        frames, tally, remaining = [], _Tally(), records()
        while some := list(itertools.islice(remaining, _ROWS_AT_ONCE)):
            frames.append(pd.DataFrame(map(_row, some)))
            tally.add(some)
        table = pd.concat(frames).set_index("name")
        table = table.fillna({a: "" for a in tally.variables if not is_plain(table[a].dtype)})
        first, last = ["status", "architecture", *tally.variables], list(_TEXTS)
        table = table[[*first, *(c for c in table.columns if c not in (*first, *last)), *last]]
        notes = [*notes, *tally.cautions()]
        variables, common = list(tally.variables), tally.common_notes or []
        return cls(name, table, variables, tally.totals(), notes, common, interrupted, records)

    @property
    def counts(self) -> dict[str, int]:
        """The number of sites with each status."""
        found = Counter(self.table["status"])
        return {status: found[status] for status in STATUSES}

    @property
    def currency(self) -> str:
        """The currency of the totals, if the feasible sites name one."""
        return str(self.totals["currency"] or "")

    def json(self) -> Iterator[str]:
        """Yield the JSON in pieces, with a line for each site."""
        head = {
            "format": FORMAT,
            "kind": "Portfolio",
            "interrupted": self.interrupted,
            "counts": {status.replace(" ", "_"): n for status, n in self.counts.items()},
            "totals": self.totals,
            **notes_for_json(self.notes),
            "versions": versions(),
        }
        yield json.dumps(plain(head), indent=2).removesuffix("\n}") + ',\n  "sites": ['
        for number, record in enumerate(self.records()):
            yield f"{',' if number else ''}\n    {json.dumps(record)}"
        yield "\n  ]\n}\n"


def _status(record: Record) -> str:
    if record["error"]:
        return NOT_SIZED if record["error"] == STOPPED else ERROR
    return FEASIBLE if record["feasible"] else INFEASIBLE


def _row(record: Record) -> dict[str, Any]:
    """Flatten a record. Equal texts are kept once, as many sites may have the same warning."""
    best = record["best"] or {"architecture": "", "design": {}, "metrics": {}, "failed": []}
    texts = {
        "status": _status(record),
        "architecture": best["architecture"],
        "currency": record.get("currency") or "",
        "failed": "; ".join(best["failed"]),
        "warnings": " ".join(each["text"] for each in record["warnings"]),
        "error": record["error"] or "",
    }
    figures = dict(best["metrics"])
    figures |= {f"{name}.size": each["size"] for name, each in record.get("sizes", {}).items()}
    for table in "savings", "finance":
        items = (record.get(table) or {}).items()
        figures |= {f"{table}.{k}": v for k, v in items if v is None or type(v) in (int, float)}
    return {
        "name": record["name"],
        **{key: math.nan if value is None else value for key, value in figures.items()},
        **{address: _choice(value) for address, value in best["design"].items()},
        **{key: sys.intern(text) for key, text in texts.items()},
    }


def _choice(value: Any) -> Any:
    """Give a product by its name, and any other table or list as text."""
    if isinstance(value, dict | list):
        value = (isinstance(value, dict) and value.get("name")) or json.dumps(value)
    return sys.intern(value) if isinstance(value, str) else value


class _Tally:
    """Sums over the feasible sites, and finds what the sized ones have in common."""

    def __init__(self) -> None:
        self.variables: dict[str, None] = {}
        self.common_notes: list[str] | None = None
        self._sites = 0
        self._sums = dict.fromkeys((*MONEY, *AMOUNTS), 0.0)
        self._weighted = dict.fromkeys(_WEIGHTS, 0.0)
        self._weights = dict.fromkeys(_WEIGHTS, 0.0)
        self._sizes: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._currencies: set[str] = set()

    def add(self, records: Iterable[Record]) -> None:
        for record in (record for record in records if record["best"]):
            self.variables |= dict.fromkeys(record["best"]["design"])
            warnings = [each["text"] for each in record["warnings"]]
            notes = [note for note in record["notes"] if note not in warnings]
            before = notes if self.common_notes is None else self.common_notes
            self.common_notes = [note for note in before if note in notes]
            if record["feasible"]:
                self._add_to_totals(record)

    def _add_to_totals(self, record: Record) -> None:
        metrics = {k: math.nan if v is None else v for k, v in record["best"]["metrics"].items()}
        self._sites += 1
        self._currencies.add(record["currency"] or "")
        for metric in self._sums:
            self._sums[metric] += metrics[metric]
        for metric, energies in _WEIGHTS.items():
            if kwh := sum(metrics[energy] for energy in energies):
                self._weighted[metric] += metrics[metric] * kwh
                self._weights[metric] += kwh
        for name, device in record["sizes"].items():
            self._sizes[name][device["unit"]] += device["size"]

    def totals(self) -> dict[str, Any]:
        """Sum the amounts. A cost per kWh or a share is weighted by the energy served."""
        sums = self._sums
        load = sums["load_kwh"] or math.nan
        means = {m: total / (self._weights[m] or math.nan) for m, total in self._weighted.items()}
        totals = {"sites": self._sites} | sums | means | {"lpsp": sums["unmet_kwh"] / load}
        if is_mixed := len(self._currencies) > 1:
            totals |= dict.fromkeys((*MONEY, "lcoe"), math.nan)
        currency = None if is_mixed else next(iter(self._currencies), "") or None
        sizes = {name: dict(by_unit) for name, by_unit in self._sizes.items()}
        return totals | {"currency": currency, "sizes": sizes}

    def cautions(self) -> Iterator[Note]:
        if len(self._currencies) > 1:
            named = ", ".join(sorted(name or "none" for name in self._currencies))
            yield warning(
                "mixed_currencies",
                f"The sites differ in economics.currency ({named:.200}), so no money is added "
                "up. Give all prices in one currency.",
            )
