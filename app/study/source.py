"""Reads a study file, and checks every table of it before anything is run."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from skerry.app.study.assembly import Assembly
from skerry.app.study.document import (
    Table,
    encoding_notes,
    read_document,
    tidy,
)
from skerry.app.study.layout import OPTIONS, TABLES, search_table
from skerry.app.study.settings import Draft, Setting, Settings, parse_settings
from skerry.app.study.study import Study, known_metrics, ride_through_of
from skerry.framework import (
    Case,
    InputError,
)
from skerry.framework.core.errors import located
from skerry.framework.core.fields import build
from skerry.framework.economics.ledger import is_customer
from skerry.framework.evaluation import variables
from skerry.framework.evaluation.scenarios import Scenarios
from skerry.framework.evaluation.variables import ends
from skerry.framework.planning import (
    Finance,
)
from skerry.framework.planning.finance import check_customers
from skerry.framework.search import Space
from skerry.framework.search.variables import as_variable
from skerry.framework.simulation.ride_through import checked
from skerry.framework.sizing.goals import (
    check_share,
)


def load_study(path: str | os.PathLike[str], settings: Settings = ()) -> Study:
    """Read and check a study file. Its data files are read when it is run.

    Args:
        path: The TOML file.
        settings: Values by address, or texts such as 'pv.rated_kw=100', as for `--set`. Setting an
            address that the search varies pins it. Paths in them are relative to the working
            directory.

    Returns:
        The study, ready to `simulate` or `size`.
    """
    return read_study(path, settings).study()


def read_study(path: str | os.PathLike[str], settings: Settings = ()) -> StudySource:
    """Read a study file without checking it, since further settings may complete it."""
    path = Path(path)
    document = read_document(path)
    folder = path.expanduser().absolute().parent
    return StudySource(path, folder, document, parse_settings(settings), encoding_notes(path))


@attrs.frozen
class StudySource:
    """What a study is made from."""

    path: Path
    folder: Path
    document: Table
    settings: list[Setting]
    notes: tuple[str, ...]
    linked: tuple[str, ...] = ()
    """Notes on values that a link overrules."""

    def study(self, further: Sequence[Setting] = ()) -> Study:
        """Build and check the study, with any further settings."""
        settings = [*self.settings, *further]
        with located(str(self.path)):
            draft = Draft(tidy(self.document))
            draft.apply(settings)
            document, written = draft.document, tidy(self.document)
            parts = Assembly(document, written, self.folder)
            vary = parts.vary or {
                address: [parts.anchored(address, value)]
                for address, value in draft.pinned.items()
                if address in written["search"]["vary"] and value is not None
            }
            table = document["search"] | {"vary": vary, "optimizer": parts.optimizer()}
            known = known_metrics(parts.case, vary)
            with located("search", "."):
                search = search_table(table, known)
            if isinstance(name := document.get("name") or self.path.stem, Mapping | list):
                raise InputError(f"name: must be text, not {name!r:.60}.")
            if vary:  # so that every command finds a fault in the variables
                with located("search.vary"):
                    variables.fit(parts.case, vary)
            _check_options(document)
            used = document | {"sensitivity": parts.sensitivity, "risk": parts.risk}
            if uncertain := parts.risk.get("vary", {}):
                searched = Space(vary).variables if vary else {}
                build(Scenarios, parts.risk).fitted(parts.case, searched)
            _check_tariffs(document["finance"], parts.case)
            _check_loan(document["finance"], parts.case, vary | uncertain)
            options = {k: used[k] for k in OPTIONS if used[k] or self.document.get(k) == {}}
            checked(ride_through_of(options), parts.case.plant)
            tables = parts.base_case(), parts.sensitivity, parts.risk, document["transient"]
        source = attrs.evolve(self, settings=settings, linked=tuple(parts.linked))
        remarks = (
            tuple(parts.open),
            tuple(dict.fromkeys([*self.notes, *parts.linked, *parts.notes])),
        )
        return Study(self.path, str(name), parts.case, search, *tables, *remarks, source, options)


def _check_options(document: Table) -> None:
    """Check the optional tables, so that every command finds a mistake in them."""
    for name in OPTIONS:
        if document[name] and (model := TABLES[name].model):
            with located(name, "."):
                build(model, document[name])
    for address, values in document["sensitivity"].items():
        match address.lower().split("."), values:
            case ["search", "require", metric, *key], list():
                for value in values:
                    with located(f"sensitivity.search.require.{metric}", "."):
                        check_share(metric, {key[0]: value} if key else value)


def _check_tariffs(table: Table, case: Case) -> None:
    devices = case.plant.components.items()
    loads = {name: device.count > 0 for name, device in devices if is_customer(device)}
    with located("finance", "."):
        check_customers(build(Finance, table), loads)


def _check_loan(table: Table, case: Case, vary: Table) -> None:
    """Check the loan against the shortest project of any design and scenario."""
    tried = as_variable(vary["economics.years"]) if "economics.years" in vary else None
    years = [case.economics.years, *(ends(tried) if tried else ())]
    with located("finance", "."):
        build(Finance, table).check_years(min(years))
