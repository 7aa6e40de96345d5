"""A CSV file or a workbook of sites, as a name and some settings for each row."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from skerry.app.study.settings import Setting, parse_settings
from skerry.framework.core.errors import InputError, located
from skerry.framework.site.readers import numbers, rows, workbooks
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.text import read_text

NAME = "name"
REMARK = "#"
"""A column whose heading begins with this is the user's own, and is not read."""

_TITLE_ROWS = 50
"""The headings are sought in this many rows."""
_SUMS = ("total", "totals", "grand total", "sum")


class Row(NamedTuple):
    """One site, as the file gives it."""

    line: int
    name: str
    cells: tuple[str, ...]
    """The text under each of the file's `addresses`."""
    fault: str | None
    """Why the row cannot be sized, if that shows without the study."""


@attrs.frozen(eq=False)
class SitesFile:
    """The rows of a file of sites. `read_sites` makes one."""

    path: Path
    folder: Path
    """The folder from which the paths in its cells start."""
    addresses: tuple[str, ...]
    rows: list[Row]
    decimal: str | None
    """The decimal mark of the whole file, or None if each number has to show its own."""

    def texts(self, row: Row) -> dict[str, str]:
        """Give the filled cells of a row by address, each spelled as `--set` takes it."""
        filled = ((a, cell) for a, cell in zip(self.addresses, row.cells, strict=True) if cell)
        return {address: _spelled(address, cell, self.decimal) for address, cell in filled}

    def settings(self, texts: dict[str, str]) -> list[Setting]:
        """Parse the `texts` of a row."""
        return parse_settings([f"{a}={text}" for a, text in texts.items()], self.folder)


def read_sites(path: Path, sheet: str | None = None, decimal: str | None = None) -> SitesFile:
    """Read a file of sites. A fault of the whole file raises, and a row keeps its own."""
    lines, delimiter = _lines(path, sheet)
    with located(str(path)):
        heading_row = _headings(lines)
        headings = heading_row[1]
        places = [n for n, text in enumerate(headings) if text and not text.startswith(REMARK)]
        [name] = [n for n in places if headings[n].lower() == NAME]
        places.remove(name)
        found = list(_rows(lines, heading_row, name, places, delimiter))
        if not found:
            raise InputError("has headings, but no site. Add a row for each site.")
        addresses = tuple(headings[n] for n in places)
        decimal = decimal or _decimal_mark(found, addresses, delimiter)
    return SitesFile(path, path.expanduser().absolute().parent, addresses, found, decimal)


def _lines(path: Path, sheet: str | None) -> tuple[Iterator[rows.Row], str]:
    """Give the numbered rows of cells, and the delimiter, which for a workbook is empty.

    The headings show the delimiter, since the rows may hold more words than numbers.
    """
    if sheet is not None or workbooks.is_workbook(path):
        book = rows.read_rows(path, Options(sheet=sheet))
        return itertools.chain(book.head, book.rest), ""
    text = read_text(path)

    def width(delimiter: str) -> int:
        for line in text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]:
            cells = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if NAME in cells:
                return len(cells)
        return 0

    delimiter = max(",;\t|", key=width)
    return rows.split_text(str(path), text, delimiter), delimiter


def _headings(lines: Iterator[rows.Row]) -> rows.Row:
    """Take rows up to the first that has a cell `name`. Those above it are titles."""
    for line, cells in itertools.islice(lines, _TITLE_ROWS):
        headings = rows.trimmed(cells)
        if NAME in map(str.lower, headings):
            _check_headings(headings)
            return line, headings
    raise InputError(
        f"has no column '{NAME}'. Begin it with a row of headings: {NAME}, and then an "
        "address for each value that differs, such as site.weather."
    )


def _check_headings(headings: list[str]) -> None:
    seen = set()
    for heading in (text for text in headings if text and not text.startswith(REMARK)):
        if "=" in heading:
            raise InputError(f"column {heading!r:.60}: is not an address. Remove the '='.")
        [(address, _)] = parse_settings({heading: None})
        address = NAME if address.lower() == NAME else address.removeprefix("components.")
        if address in seen:
            raise InputError(f"column {heading!r:.60}: is given twice. Remove one.")
        seen.add(address)


def _rows(
    lines: Iterable[rows.Row], heading_row: rows.Row, name: int, places: list[int], delimiter: str
) -> Iterator[Row]:
    above, headings = heading_row
    first_line: dict[str, int] = {}
    unnamed = [n for n, heading in enumerate(headings) if not heading]
    for line, given in lines:
        cells, lines_taken, above = rows.trimmed(given), line - above, line
        if lines_taken > 1 and any(c.count(delimiter) >= max(len(headings) - 1, 1) for c in cells):
            raise InputError(
                f"lines {line - lines_taken + 1} to {line}: a quotation mark makes one cell of "
                "what look like several rows. Close it or remove it."
            )
        is_short = bool(delimiter) and len(given) <= max([name, *places])
        if not cells or cells == headings or (is_short and cells[0].startswith(REMARK)):
            continue
        cells += [""] * (len(headings) - len(cells))
        for n in (n for n in unnamed if cells[n]):
            raise InputError(
                f"line {line}: {cells[n]!r:.40} is in column {n + 1}, which has no heading. "
                f"Write an address there, or {REMARK} to leave the column out."
            )
        site, fault = cells[name], None
        if len(cells) > len(headings):
            fault = (
                f"has {len(cells)} cells under {len(headings)} headings. Remove what is beyond "
                "them, or put quotation marks around a cell that holds a comma."
            )
        elif is_short:
            fault = (
                f"ends after {len(given)} of {len(headings)} cells. Give one for each heading, "
                "also where it is empty."
            )
        elif not site:
            fault = "has no name. Give it one, or remove the row."
        elif site.lower() in _SUMS:
            fault = "looks like a row of sums. Remove it or, if it is a site, rename it."
        elif first_line.setdefault(site, line) != line:
            fault = f"has the same name as line {first_line[site]}. Rename one."
        fault = fault and f"line {line}: {fault}"
        yield Row(line, site or f"(line {line})", tuple(cells[n] for n in places), fault)


def _decimal_mark(found: list[Row], addresses: Sequence[str], delimiter: str) -> str | None:
    """Find the mark that all the numbers share. Without one, a number such as 1,234 is refused."""
    sound = [row for row in found if not row.fault]
    marks = {numbers.decimal_mark([cell]) for row in sound for cell in row.cells} - {None}
    if len(marks) == 1:
        return marks.pop()
    for n, address in enumerate(addresses):
        unsure = [row for row in sound if not numbers.decimal_mark([row.cells[n]])]
        places = [f"line {row.line}, {address}" for row in unsure]
        try:
            numbers.presumed_mark([row.cells[n] for row in unsure], delimiter, places.__getitem__)
        except InputError as error:
            raise InputError(str(error).replace("`decimal`", "--decimal")) from None
    return None


def _spelled(address: str, cell: str, decimal: str | None) -> str:
    """Spell a spreadsheet's number or truth value as a study does. Other text stays as it is."""
    if cell.lower() in ("true", "false"):
        return cell.lower()
    if cell.isdigit() or not numbers.NUMBER.fullmatch(cell):
        return cell
    mark = decimal or numbers.decimal_mark([cell]) or "."
    try:
        value = float(numbers.parse([cell], mark, lambda _: address)[0])
    except InputError as error:
        raise InputError(str(error).replace("`decimal`", "--decimal")) from None
    return repr(value if re.search(f"[{mark}eE]", cell) else int(value))
