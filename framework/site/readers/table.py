"""The table within a file: what stands above it, its headings, and its columns."""

from __future__ import annotations

import array
import collections
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from skerry.framework.core import limits
from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.site.readers import dates, numbers, units
from skerry.framework.site.readers.rows import Row, Rows, too_many_rows, trimmed

NUMBER, DATE, TEXT, EMPTY = "number", "date", "text", "empty"
_CHUNK_CELLS = 100_000
_SPOILED = re.compile(r"[+-]?inf(inity)?|#\S+[!?]|err(or)?|\S* ?\d+[.,．]\d+", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|sum|summe|average|mean)s?\W*", re.IGNORECASE)


def kind_of(cell: str) -> str:
    if cell.lower() in numbers.MISSING:
        return EMPTY
    if dates.looks_like_stamp(cell):
        return DATE
    return NUMBER if numbers.NUMBER.fullmatch(cell) else TEXT


@attrs.define
class Table:
    """Columns are kept as packed text, and read as numbers or dates only when asked for."""

    name: str
    header: list[str]
    kinds: list[str]
    columns: Sequence[list[str] | Floats]
    lines: Ints
    preamble: list[list[str]] = attrs.Factory(list)
    empty_lines: Sequence[int] = ()
    """Empty lines among the rows."""
    delimiter: str = ","
    decimal: str | None = None
    usual_decimal: str | None = None
    """The decimal mark that the first rows show, in any column."""
    notes: list[str] = attrs.Factory(list)
    row_word: str = "line"

    @classmethod
    def of_rows(cls, rows: Rows, start: int | None = None, header: Sequence[str] = ()) -> Table:
        """Find the table, unless a format says at which of the filled rows it starts."""
        filled = rows.filled()
        if max((len(cells) for _, cells in filled), default=0) > limits.MAX_COLUMNS:
            raise InputError(
                f"{rows.name}: has more columns than the limit of {limits.MAX_COLUMNS:,}. Give "
                "one row for each time step."
            )
        kinds = _usual_kinds(rows.name, filled[start or 0 :])
        first = _first_data_row(rows.name, filled, kinds) if start is None else start
        while start is not None and len(filled[first][1]) == 1 < len(kinds):
            first += 1
        above = [cells for _, cells in filled[:first]]
        if len(kinds) == 1 and above and _SPOILED.fullmatch(above[-1][0]):
            raise InputError(
                f"{rows.name}: line {filled[first - 1][0]}: {above[-1][0]!r:.40} is neither a "
                "number nor a heading. Correct it."
            )
        headings = list(header) if start is not None else _take_header(above, len(kinds))
        raw = dict(rows.head)
        width = max(len(headings), len(kinds))
        if start is not None or not headings:
            width = max(width, len(raw[filled[first][0]]))
        elif len(headings) < len(kinds) and len(raw[filled[len(above)][0]]) < len(kinds):
            width = len(headings)
        kinds = (kinds + [EMPTY] * width)[:width]
        for column in (column for column, kind in enumerate(kinds) if kind == EMPTY):
            seen = (kind_of(cell) for _, row in filled[first:] for cell in row[column : column + 1])
            kinds[column] = next((kind for kind in seen if kind != EMPTY), EMPTY)
        sample = (cell for _, row in filled[first:] for cell in row if not dates.is_dotted(cell))
        table = cls(rows.name, (headings + [""] * width)[:width], kinds, [], np.empty(0, np.int64))
        table.preamble, table.delimiter, table.decimal = above, rows.delimiter, rows.decimal
        table.usual_decimal = numbers.decimal_mark(sample)
        after = filled[first - 1][0] if first else filled[0][0] - 1
        table._take(row for row in itertools.chain(rows.head, rows.rest) if row[0] > after)
        return table

    @classmethod
    def of_frame(cls, name: str, data: Any, decimal: str | None = None) -> Table:
        """From a pandas Series or DataFrame. An index of times or text is its first column."""
        import pandas as pd

        frame = data.to_frame(data.name or "") if isinstance(data, pd.Series) else data
        if len(frame) > limits.MAX_ROWS:
            raise too_many_rows(name)
        if frame.empty:
            raise InputError(f"{name}: has no values.")
        parts = [(str(heading), column) for heading, column in frame.items()]
        if isinstance(frame.index, pd.TimedeltaIndex):
            parts.insert(0, ("seconds", frame.index.total_seconds().to_series()))
        elif not pd.api.types.is_numeric_dtype(frame.index):
            parts.insert(0, (str(frame.index.name or ""), frame.index.to_series()))
        columns: list[list[str] | Floats] = []
        kinds = []
        for _, column in parts:
            if column.dtype.kind in "iuf":
                columns.append(column.to_numpy(dtype=np.float64, na_value=np.nan))
                kinds.append(NUMBER)
            else:
                cells = column.astype(str).fillna("").str.strip().tolist()
                columns.append(["\0".join(cells)])
                kinds.append(next((k for k in map(kind_of, cells) if k != EMPTY), EMPTY))
        header, lines = [heading for heading, _ in parts], np.arange(1, len(frame) + 1)
        return cls(name, header, kinds, columns, lines, decimal=decimal, row_word="row")

    @property
    def about(self) -> str:
        """Everything above the headings, as lower-case text."""
        return "\n".join(",".join(cells) for cells in self.preamble).lower()

    def label(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else f"column {column + 1}"

    def place(self, column: int | None = None) -> Callable[[int], str]:
        """A function that names a row, or a cell of this column, for messages."""
        within = "" if column is None or len(self.header) == 1 else f", {self.label(column)}"
        return lambda row: f"{self.name}: {self.row_word} {self.lines[row]}{within}"

    def cells(self, column: int, most: int | None = None) -> list[str]:
        stored = self.columns[column]
        if isinstance(stored, np.ndarray):
            return [f"{value:.15g}" for value in stored[:most]]
        cells = (cell.strip() for chunk in stored for cell in chunk.split("\0"))
        return list(itertools.islice(cells, most))

    def counts_rows(self, column: int) -> bool:
        """Whether a column runs 0, 1, 2 or 1, 2, 3."""
        cells = self.cells(column, 20)
        return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))

    def numbers(self, column: int) -> Floats:
        """A column with NaN for its empty cells."""
        stored, place = self.columns[column], self.place(column)
        if isinstance(stored, np.ndarray):
            for row in np.flatnonzero(np.isinf(stored))[:1].tolist():
                raise InputError(f"{place(row)}: is infinite. Correct it.")
            return stored.copy()
        cells = self.cells(column)
        mark = self.decimal or numbers.decimal_mark(cells) or self.usual_decimal
        return numbers.parse(
            cells, mark or numbers.presumed_mark(cells, self.delimiter, place), place
        )

    def find(self, wanted: str | int) -> list[int]:
        """The column with a heading or a number from 1, or the columns of a sum: 'a + b'."""
        text = _plain(str(wanted))
        for spelling in (_plain, lambda heading: units.split_heading(heading)[0]):
            found = [
                i for i, heading in enumerate(self.header) if spelling(heading) == spelling(text)
            ]
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: several columns are headed {wanted!r}. Give the number of one: "
                    f"{', '.join(str(column + 1) for column in found)}."
                )
            if found and (spelling is _plain or units.split_heading(text)[1] is None):
                return found
        if text.isdecimal() and 1 <= int(text) <= len(self.header):
            return [int(text) - 1]
        if " + " in text:
            return [column for part in text.split(" + ") for column in self.find(part)]
        known = [heading for heading in self.header if heading]
        cure = f"It has no headings: give a number from 1 to {len(self.header)}."
        raise InputError(
            f"{self.name}: has no column {wanted!r}. {suggestion(text, known) if known else cure}"
        )

    def with_days_unrolled(self) -> Table:
        """One row for each step, if this has a row for each day and a column for each time."""
        times = _times_of_day(self.header)
        if not times or DATE not in self.kinds:
            return self
        date = self.kinds.index(DATE)
        values = np.column_stack([self.numbers(column) for column in times]).ravel()
        days = [day for day in self.cells(date) for _ in times]
        clock = "\0".join(times.values())
        return attrs.evolve(
            self,
            header=[self.header[date], "time", "value"],
            kinds=[DATE, DATE, NUMBER],
            columns=[["\0".join(days)], [clock] * len(self.lines), values],
            lines=np.repeat(self.lines, len(times)),
        )

    def _take(self, rows: Iterable[Row]) -> None:
        """Gather the body, leaving out empty rows, comments, repeated headings and a footer."""
        width, key = len(self.header), _key_column(self.kinds)
        needed = max(i for i, kind in enumerate(self.kinds) if kind in (NUMBER, DATE)) + 1
        columns: list[list[str]] = [[] for _ in self.header]
        lines, empty = array.array("q"), array.array("q")
        chunk: list[list[str]] = []
        footer: list[Row] = []
        labelled = DATE not in self.kinds and self.kinds[0] == TEXT

        def flush() -> None:
            for column, cells in zip(columns, zip(*chunk, strict=True), strict=bool(chunk)):
                column.append("\0".join(cells))
            chunk.clear()

        for line, row in rows:
            if labelled and row and _TOTAL.fullmatch(row[0].strip()):
                footer.append((line, trimmed(row)))
                continue
            if len(row) != width or not row[key][:1].isdigit():
                cells = trimmed(row)
                if not cells:
                    empty.append(line)
                    continue
                if cells == trimmed(self.header) or re.match(r"#(\s|$)", cells[0]):
                    continue
                kind = kind_of(cells[min(key, len(cells) - 1)])
                if kind == TEXT or (kind == EMPTY and any(map(_TOTAL.fullmatch, cells))):
                    footer.append((line, cells))
                    continue
                if len(cells) > width or 1 < len(row) < needed:
                    self._refuse_width(line, cells, len(row))
                row = (cells + [""] * width)[:width]
            if footer:
                raise InputError(
                    f"{self.name}: line {footer[0][0]}: {' '.join(footer[0][1])!r:.60} stands "
                    f"among the data, where a {self.kinds[key]} should be. Correct or remove it."
                )
            lines.append(line)
            chunk.append(row)
            if len(chunk) * width > _CHUNK_CELLS:
                flush()
        flush()
        if len(lines) < 2:
            raise InputError(f"{self.name}: has fewer than two rows of data. Check the export.")
        self.columns, self.lines = columns, np.array(lines, dtype=np.int64)
        self.empty_lines = [line for line in empty if line < lines[-1]]
        for line, cells in footer:
            if width == 1 or any(kind_of(cell) == NUMBER for cell in cells):
                self.notes.append(f"line {line}, {' '.join(cells)!r:.60}, is not data; left out.")
                break

    def _refuse_width(self, line: int, cells: list[str], raw_width: int) -> None:
        width = len(self.header)
        if len(cells) < width and self.delimiter == "":
            return  # a workbook does not store the empty cells at the end of a row
        count = len(cells) if len(cells) > width else raw_width
        raise InputError(
            f"{self.name}: line {line} has {count} cells, where the table has {width}. Look for a "
            "lost or extra separator, or a comma in a number that is not in quotation marks."
        )


def _times_of_day(headings: list[str]) -> dict[int, str]:
    """The time of each column, if they are headed like 00:30, or with the 24 hours of a day."""
    times = {i: text for i, text in enumerate(headings) if re.match(r"\d\d?:\d\d", text)}
    if len(times) >= 24:
        return times
    found = (re.fullmatch(r"(?:he?|hr|hour)?[ _]?(\d\d?)", text.lower()) for text in headings)
    hours = {column: int(match[1]) for column, match in enumerate(found) if match}
    is_a_day = list(hours.values()) in (list(range(24)), list(range(1, 25)))
    return {column: f"{hour}:00" for column, hour in hours.items()} if is_a_day else {}


def _plain(heading: str) -> str:
    return " ".join(heading.lower().split())


def _usual_kinds(name: str, filled: list[Row]) -> list[str]:
    """The kinds of cell in the commonest sort of row that has numbers."""
    weights: collections.Counter[tuple[str, ...]] = collections.Counter()
    for _, cells in reversed(
        filled[: max(60, 4000 // max(len(filled[-1][1]), 1))] if filled else []
    ):
        kinds = tuple(map(kind_of, cells))
        if NUMBER in kinds:
            weights[kinds] += kinds.count(NUMBER) + 2 * kinds.count(DATE)
    if not weights:
        raise InputError(f"{name}: has no rows of numbers. Give a table with a row for each step.")
    return list(weights.most_common(1)[0][0])


def _key_column(kinds: list[str]) -> int:
    """The column that tells a row of data from any other."""
    return kinds.index(DATE if DATE in kinds else NUMBER)


def _first_data_row(name: str, filled: list[Row], usual: list[str]) -> int:
    data, key = [i for i, kind in enumerate(usual) if kind in (NUMBER, DATE)], _key_column(usual)

    def kinds(index: int) -> list[str]:
        cells = filled[index][1] if index < len(filled) else []
        return [kind_of(cells[column]) if column < len(cells) else EMPTY for column in data]

    def heads(index: int) -> bool:
        return len(data) > 1 and set(kinds(index)) == {TEXT}

    whole = [usual[column] for column in data]
    first_whole = next((index for index in range(len(filled)) if kinds(index) == whole), 0)
    last_heading = max(filter(heads, range(first_whole)), default=-1)
    for index, (_, cells) in enumerate(filled):
        found = kinds(index)
        if index < last_heading or heads(index + 1):
            continue  # facts about the file, with the headings below them
        if usual[key] == DATE and found[data.index(key)] == TEXT and _times_of_day(cells):
            continue  # headings that number the hours
        if cells == ["", *map(str, range(len(cells) - 1))]:
            continue  # the headings that pandas gives to unnamed columns
        if len(cells) > 1 and "-" in cells and units.is_row_of_units(cells) and NUMBER not in found:
            continue
        if usual[key] == DATE and len(cells) > 1 and found[data.index(key)] == DATE:
            return index
        matches = sum(kind == usual[column] for kind, column in zip(found, data, strict=True))
        damaged = usual[key] == DATE and found[data.index(key)] != DATE
        if matches > len(data) / 2 or (TEXT not in found and not damaged):
            return index
    raise InputError(f"{name}: has no rows of numbers. Give a table with a row for each step.")


def _take_header(above: list[list[str]], width: int) -> list[str]:
    """Remove the headings from the rows above the data. A row of units joins them."""
    while len(above) > 1 and width > 1 and len(above[-1]) == 1 and above[-1][0].startswith("#"):
        above.pop()
    below: list[str] = []
    while len(above) > 1 and len(above[-2]) >= width and units.is_row_of_units(above[-1]):
        below = above.pop()
    if not above or (len(above[-1]) == 1 < width and not below):
        return []
    header = [cell.lstrip("# ") for cell in above.pop()]
    pairs = itertools.zip_longest(header, below, fillvalue="")
    return [
        f"{name} ({unit.strip('()[]')})" if units.named(unit.strip("()[]")) else name
        for name, unit in pairs
    ]
