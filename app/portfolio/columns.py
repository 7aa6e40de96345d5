"""Finds, before any site is sized, a fault that lies in a heading or in the study, not in a row."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

from skerry.app.portfolio.sites_file import REMARK, Row, SitesFile
from skerry.app.study.source import StudySource
from skerry.framework.core.errors import InputError, error_text

ROWS_TRIED = 20

_STAND_INS = ("1", "x")
"""These values are so unlike that a fault of the value cannot give one message for both."""

Texts = dict[str, str]


def check(source: StudySource, sites: SitesFile) -> None:
    """Refuse a column that no value would suit, and a study that no row mends.

    The study is only built, and in a few rows. It need not be complete without them.
    """
    known: dict[tuple[tuple[str, str], ...], str | None] = {}

    def fault(texts: Texts) -> str | None:
        if (key := tuple(texts.items())) not in known:
            try:
                source.study(sites.settings(texts)).problem(workers=1)
                known[key] = None
            except Exception as error:  # a plugin's class may raise anything
                known[key] = error_text(error)
        return known[key]

    def is_to_blame(address: str, texts: Texts) -> bool:
        """Whether the column brings a fault that is the same whatever it holds."""
        others = {a: text for a, text in texts.items() if a != address}
        is_same = all(fault(texts | {address: x}) == fault(texts) for x in _STAND_INS)
        return is_same and fault(others) != fault(texts)

    first = list(_first_rows(sites, sites.rows))
    for n, address in enumerate(sites.addresses):
        tried = list(_first_rows(sites, (row for row in sites.rows if row.cells[n])))
        tried = tried or [texts | {address: _STAND_INS[0]} for texts in first]
        if all(map(fault, tried)):
            for texts in (texts for texts in tried if is_to_blame(address, texts)):
                raise InputError(
                    f"{sites.path}: column {address!r:.60}: {_bare(str(fault(texts)), source)} "
                    f"To leave a column out, begin its heading with {REMARK}."
                )
    if first and (own := fault({})) and all(fault(texts) == own for texts in first):
        last = _first_rows(sites, reversed(sites.rows))
        if all(fault(texts) == own for texts in last):
            raise InputError(own)


def _first_rows(sites: SitesFile, rows: Iterable[Row]) -> Iterator[Texts]:
    for row in itertools.islice((row for row in rows if not row.fault), ROWS_TRIED):
        with contextlib.suppress(InputError):  # which is reported with its row
            yield sites.texts(row)


def _bare(fault: str, source: StudySource) -> str:
    """Take the study's file and the option `--set` off the front of a message."""
    fault = fault.removeprefix(f"{source.path}: ")
    return fault.partition(": ")[2] if fault.startswith("--set ") else fault
