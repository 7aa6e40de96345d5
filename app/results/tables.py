"""DataFrames as CSV files that a spreadsheet opens safely, and that read back exactly."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.app.results.plain import plain
from skerry.framework.core.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd

ROWS_AT_ONCE = 50_000
CELLS_AT_ONCE = 500_000

_FORMULA = re.compile(r"\s*[=+\-@]|['\t\r\n]")


def as_cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if not isinstance(value, str):
        return json.dumps(plain(value))
    return f"'{value}" if _FORMULA.match(value) else value


def is_plain(dtype: Any) -> bool:
    """Whether a column holds numbers, truth values or times, which CSV spells in one way only."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biufM"


def columns_of(frame: pd.DataFrame) -> list[pd.Series[Any]]:
    """The index, and then the columns."""
    levels = [frame.index.get_level_values(n).to_series() for n in range(frame.index.nlevels)]
    return [*levels, *(column for _, column in frame.items())]


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Every number is written in full. The index comes first, and an undefined value is empty."""
    columns = columns_of(frame)
    headings = [_quoted(as_cell("" if c.name is None else c.name)) for c in columns]
    # Excel takes a file for UTF-8 only if it is marked, but the mark troubles other programs.
    texts = [*headings, *(str(v) for c in columns if not is_plain(c.dtype) for v in _distinct(c))]
    encoding = "utf-8" if "".join(texts).isascii() else "utf-8-sig"
    with write_atomically(path) as new, new.open("w", encoding=encoding, newline="") as file:
        file.write(",".join(headings) + "\n")
        rows = min(ROWS_AT_ONCE, CELLS_AT_ONCE // len(columns) + 1)
        for start in range(0, len(frame), rows):
            cells = [_cells(column.iloc[start : start + rows]) for column in columns]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def choices(column: pd.Series[Any]) -> dict[str, Any]:
    """The values of a column that is not plain, by the text of their cells."""
    return {as_cell(value): value for value in _distinct(column)}


def read_columns(path: Path, kinds: list[Any]) -> Iterator[Any]:
    """Each column of a file of `write_csv`, given its dtype if it is plain, or its `choices`."""
    import pandas as pd

    frame = pd.read_csv(path, encoding="utf-8-sig", dtype=object, na_filter=False)
    for (_, column), kind in zip(frame.items(), kinds, strict=True):
        cells = column.to_numpy()
        if not is_plain(kind):
            yield [kind[cell] for cell in cells]
        elif kind.kind == "b":
            yield cells == "True"
        else:  # by Python's own parser, which loses no digit
            yield np.where(cells == "", "nan", cells).astype(kind)


def _distinct(column: pd.Series[Any]) -> list[Any]:
    """Equal objects may come twice: they need not be hashable."""
    return list({id(value): value for value in column.tolist()}.values())


def _cells(column: pd.Series[Any]) -> list[str]:
    if not is_plain(column.dtype):
        values = column.tolist()
        texts = {id(v): _quoted(as_cell(v)) for v in {id(v): v for v in values}.values()}
        return [texts[id(value)] for value in values]
    array = column.to_numpy()
    if array.dtype.kind == "M":
        return [text.replace("T", " ") for text in np.datetime_as_string(array).tolist()]
    # Spelling a number is the slow part, so each pattern of bits is spelled once.
    bits, which = np.unique(array.view(f"u{array.itemsize}"), return_inverse=True)
    distinct = bits.view(array.dtype)
    spelled = np.fromiter(map(repr, distinct.tolist()), object, len(distinct))
    spelled[distinct != distinct] = ""
    cells: list[str] = spelled[which].tolist()
    return cells


def _quoted(text: str) -> str:
    """Quote a cell that holds the separator of any locale, so that no spreadsheet splits it."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
