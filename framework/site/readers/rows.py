"""A file as numbered rows of text, whether it is delimited text, a workbook or JSON."""

from __future__ import annotations

import csv
import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from skerry.framework.core import limits
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.site.readers import services
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.text import locate, name_of, read_bytes, read_text

Row = tuple[int, list[str]]

_HEAD_ROWS = 400
_LONGEST_LINE = 200_000


@attrs.frozen
class Rows:
    """The first rows of a file, by which its layout is recognised, and then the rest."""

    name: str
    head: list[Row]
    rest: Iterator[Row]
    delimiter: str = ","
    decimal: str | None = None
    lines: list[str] = attrs.Factory(list)
    """The first lines as they stand, if the file is text."""
    text: str = attrs.field(default="", repr=False)

    @classmethod
    def of(cls, name: str, rows: Iterable[Row], **more: Any) -> Rows:
        rest = iter(rows)
        return cls(name, list(itertools.islice(rest, _HEAD_ROWS)), rest, **more)

    def filled(self) -> list[Row]:
        """The first rows that are not empty, without padding."""
        return [(line, cells) for line, row in self.head if (cells := trimmed(row))]


def trimmed(row: list[str]) -> list[str]:
    """A row without stray spaces or empty cells at its end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_rows(source: Any, options: Options) -> Rows:
    """Open a file, going by its content and not by its name."""
    name = name_of(source)
    if read_bytes(source, 4) == b"PK\x03\x04":
        return Rows.of(
            name, _workbook(source, options.sheet), delimiter="", decimal=options.decimal
        )
    if options.sheet is not None:
        raise InputError(f"{name}: is not a workbook, so it has no sheets. Remove `sheet`.")
    text = read_text(source)
    if re.match(r"\s*\{", text):
        with located(name):
            return Rows.of(name, enumerate(services.rows_of_json(text), 1), decimal=".")
    if text.count("\n") > limits.MAX_ROWS + _HEAD_ROWS:
        raise too_many_rows(name)
    lines = list(itertools.islice(filter(str.strip, _lines(name, text)), _HEAD_ROWS))
    delimiter = _delimiter(lines, options.decimal)
    rows = _split(name, text, delimiter)
    return Rows.of(name, rows, delimiter=delimiter, decimal=options.decimal, lines=lines, text=text)


def too_many_rows(name: str) -> InputError:
    return InputError(
        f"{name}: has more rows than the limit of {limits.MAX_ROWS:,}. Use a longer step or fewer "
        "years."
    )


def _lines(name: str, text: str) -> Iterator[str]:
    """Lines one at a time, with no second copy of the text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        if max(map(len, lines)) > _LONGEST_LINE:
            raise InputError(
                f"{name}: has a line of more than {_LONGEST_LINE:,} characters. Give a table with "
                "one row for each time step."
            )
        yield from lines
        start = end


def _split(name: str, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(_lines(name, text), 1):
            yield number, re.split(r"\s+(?!\d\d?:\d\d|[AP]M\b|[(\[])", line.strip())
        return
    reader = csv.reader(
        _lines(name, text), delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t"
    )
    last = 0
    try:
        for row in reader:
            if reader.line_num > last + 10:
                raise csv.Error("a quotation mark is never closed")
            last = reader.line_num
            yield last, row
    except csv.Error as error:
        raise InputError(f"{name}: line {last + 1}: {error}. Check its quotation marks.") from None


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The separator of the lines that hold data, or none for a single column."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return declared[1]
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    shapes = [len(re.findall(r"\d", line)) / len(line) for line in bare]
    typical = sorted(shapes)[len(shapes) * 3 // 4] if shapes else 0
    body = [line for line, share in zip(bare, shapes, strict=True) if share >= typical / 2 > 0]

    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in body) > len(body) / 2

    for delimiter, pattern in ((";", ";"), ("\t", r"^[^,]*\t|\t\S")):
        if mostly(pattern):
            return delimiter
    if _has_commas_in_numbers(bare, body, decimal):
        return ""
    if mostly(r"^[-+\d.]+,\d+ +[-+\d.,]+$"):
        return " "
    for delimiter, pattern in ((",", ","), ("|", r"\|"), (" ", r"\d +(?!\d{3}(?!\d))[-+]?[\d.]")):
        if mostly(pattern):
            return delimiter
    return " " if mostly(r"^\S*[.:]\S* +\d|^\d+ +\d+ +\d") else ""


def _has_commas_in_numbers(lines: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether lines such as 12,5 are one column and not two."""
    continental, english = r"\d+(?:[. \u00a0\u202f]\d{3})*(?:,\d+)?", r"\d{1,3}(?:,\d{3})*\.\d+"
    one = rf"[+\-−]?(?:{continental}|{english})(?:[eE][+-]?\d+)?"
    numbers = [line for line in body if re.fullmatch(one, line)]
    if len(numbers) <= 0.8 * len(body):
        return False
    if decimal == "," or sum("," not in line for line in numbers) > len(numbers) / 20:
        return True
    above = lines[: lines.index(numbers[0])]
    firsts = [re.sub(r"\D", "", line.split(",")[0]).zfill(20) for line in numbers]
    counts_up = len(firsts) > 2 and all(a < b for a, b in itertools.pairwise(firsts))
    return bool(above) and "," not in above[-1] and not counts_up


def _workbook(source: Any, sheet: str | None) -> Iterator[Row]:
    import openpyxl

    name = name_of(source)
    try:
        with zipfile.ZipFile(locate(source)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{name}: unpacks to {unpacked / 1e6:,.0f} MB, more than the limit of "
                f"{limits.MAX_FILE_BYTES / 1e6:g} MB. Keep only the rows and columns needed."
            )
        with locate(source).open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with located(name):
                page = _sheet(book, sheet)
            for number, row in enumerate(page.iter_rows(values_only=True), 1):
                if number > limits.MAX_ROWS:
                    raise too_many_rows(name)
                yield number, [_text(value) for value in row]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, XML or openpyxl, in any way
        raise InputError(
            f"{name}: is not a readable .xlsx workbook ({error}). Unpack it if it is a zip "
            "archive, or save it again as .xlsx or CSV."
        ) from error


def _sheet(book: Any, wanted: str | None) -> Any:
    """The named sheet, or the only one that holds a table of numbers."""
    pages = {page.title: page for page in book.worksheets}
    for page in pages.values():
        page.reset_dimensions()  # some programs state them wrongly
    if wanted is not None:
        for title, page in pages.items():
            if title.strip().lower() == wanted.strip().lower():
                return page
        raise InputError(f"has no sheet {wanted!r}. {suggestion(wanted, pages)}")
    counts = {
        title: sum(
            any(re.match(r"-?\d", _text(value)) for value in row)
            for row in page.iter_rows(max_row=100, values_only=True)
        )
        for title, page in pages.items()
    }
    tables = [title for title, count in counts.items() if count > max(counts.values()) / 4]
    if len(tables) > 1:
        raise InputError(
            f"has several sheets with data. Set `sheet` to one of: {', '.join(tables)}."
        )
    return pages[tables[0]] if tables else book.worksheets[0]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        value += datetime.timedelta(milliseconds=500)
        return "24:00" if value.year <= 1900 and not value.hour else f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, float):
        text = repr(value)  # a fourth decimal shows that the point is no thousands separator
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value)
