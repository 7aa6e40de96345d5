"""Finding where the data of a file begins, and what the rows above it say of each column.

A row of data is told by its key: its date, or else its first number. Above the first such row
stands a block of rows as wide as the table. One of them names the columns. The others give units,
heights, second names or other facts. What stands above the block is the preamble.
"""

from __future__ import annotations

import collections
import itertools
import re

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.notes import info, warning
from skerry.framework.site.readers import dates, headings, numbers, units
from skerry.framework.site.readers.rows import Row
from skerry.framework.site.series import DAY, HOUR

NUMBER, DATE, TEXT, EMPTY = "number", "date", "text", "empty"
SPOILED = re.compile(r"[+-]?inf(inity)?|#\S+[!?]|err(or)?|\S* ?\d+[.,．]\d+", re.IGNORECASE)
"""A cell that was meant to be a number."""
_BLOCK_ROWS = 20
_TIME_WORDS = {"date", "time", "datetime", "timestamp", "datum", "zeit", "fecha", "hora", "heure"}
_TIME_WORDS |= {"hour", "day", "month", "year"}
_WITH_TIME_WORDS = {"start", "end", "ending", "stamp", "of", "and", "local", "utc", "gmt", "lst"}


@attrs.frozen
class Headings:
    """What the rows above the data say."""

    names: list[str] = attrs.Factory(list)
    """Each column's heading, with the unit and the height that other rows give it."""
    block: list[list[str]] = attrs.Factory(list)
    """The rows as they stand. A word in any of them may stand for its column."""
    preamble: list[list[str]] = attrs.Factory(list)
    strange_units: dict[int, str] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    line: int = 0
    """The line number of the row of headings."""


def kind_of(cell: str) -> str:
    if cell.lower() in numbers.MISSING:
        return EMPTY
    if dates.looks_like_stamp(cell):
        return DATE
    return NUMBER if numbers.NUMBER.fullmatch(cell) else TEXT


def usual_kinds(name: str, filled: list[Row]) -> list[str]:
    """The kinds of cell in the commonest sort of row that has numbers or dates."""
    weights: collections.Counter[tuple[str, ...]] = collections.Counter()
    for _, cells in reversed(filled[: max(60, 4000 // len(filled[-1][1]))] if filled else []):
        kinds = tuple(map(kind_of, cells))
        if NUMBER in kinds:
            weights[kinds] += kinds.count(NUMBER) + 2 * kinds.count(DATE)
        elif DATE in kinds:  # a meter that has not begun to record
            weights[kinds] += 1
    if not weights:
        raise no_numbers(name)
    return list(weights.most_common(1)[0][0])


def no_numbers(name: str) -> InputError:
    return InputError(f"{name}: has no rows of numbers. Give a table with a row for each step.")


def key_column(kinds: list[str]) -> int:
    """The column that tells a row of data from any other."""
    return kinds.index(DATE if DATE in kinds else NUMBER)


def first_data_row(name: str, filled: list[Row], usual: list[str]) -> int:
    """The index of the first row of data, whole or damaged."""
    data, key = [i for i, kind in enumerate(usual) if kind in (NUMBER, DATE)], key_column(usual)

    def kinds(index: int) -> list[str]:
        cells = filled[index][1] if index < len(filled) else []
        return [kind_of(_cell(cells, column)) for column in data]

    def heads(index: int) -> bool:
        return len(data) > 1 and set(kinds(index)) == {TEXT}

    whole, dated = [usual[column] for column in data], usual[key] == DATE
    first_whole = next((index for index in range(len(filled)) if kinds(index) == whole), 0)
    last_heading = max(filter(heads, range(first_whole)), default=-1)
    timed = dated or (last_heading >= 0 and _names_time(filled[last_heading][1][key]))
    for index, (_, cells) in enumerate(filled):
        found, label = kinds(index), _cell(cells, key)
        if index < last_heading or heads(index + 1):
            continue  # facts about the file, with the headings below them
        if not dated and found.count(DATE) >= 24:
            continue  # the hours of a day, as headings
        if dated and kind_of(label) == DATE:
            return index
        damaged = re.search(r"\d[-/.]\d+[-/.]\d.*:", label) or SPOILED.fullmatch(label)
        if damaged and kind_of(label) == TEXT and found.count(NUMBER) == len(data) - 1 > 0:
            return index  # to be refused by its line
        if len(cells) > 1 and kind_of(label) in (TEXT, EMPTY):
            keys = (_cell(row, key) for _, row in filled[index + 1 : index + 2 + _BLOCK_ROWS])
            if timed or _counts([numbers.number(cell) for cell in keys], last_heading < 0):
                continue  # headings or facts, even if they are numbers
            if NUMBER not in found and "-" in cells and units.is_row_of_units(cells):
                continue
        matches = sum(kind == usual[column] for kind, column in zip(found, data, strict=True))
        if matches > len(data) / 2 or (TEXT not in found and not dated):
            return index
    raise no_numbers(name)


def read_headings(above: list[Row], kinds: list[str]) -> Headings:
    """The headings of columns of these kinds, from the rows above the data."""
    rows, key = [cells for _, cells in above], key_column(kinds)
    width = max(i for i, kind in enumerate(kinds) if kind in (NUMBER, DATE)) + 1
    values = [i for i, kind in enumerate(kinds) if kind == NUMBER and i != key]
    block: list[int] = []  # from the data upwards
    for index in reversed(range(len(rows))[-_BLOCK_ROWS:]):
        if len(rows[index]) >= width or (len(rows[index]) > 1 and index == len(rows) - 1):
            block.append(index)
        elif len(rows[index]) > 1 or block:
            break
    if not block:
        return Headings(preamble=rows)

    def is_wordy(row: list[str]) -> bool:
        found = [kind_of(_cell(row, column)) for column in values or range(len(row))]
        return found.count(TEXT) > found.count(NUMBER) + found.count(DATE)

    def fitness(index: int) -> int:
        """How well a row serves to name the columns."""
        row, upper = rows[index], rows[index - 1] if index - 1 in block else None
        under_names = upper is not None and not _cell(upper, key)
        if units.is_row_of_units(row[key + 1 :] if under_names else row):
            return 0
        timed = _names_time(_cell(row, key)) and (index == block[0] or is_wordy(row))
        known = any(_names_quantity(_cell(row, column)) for column in values)
        known = known or re.search("(?i)time|date|zeit|stamp", _cell(row, key)) is not None
        if timed or times_of_day(row) or (known and index == block[0] and is_wordy(row)):
            return 2
        return int(is_wordy(row))

    top = max(block, key=fitness) if len(block) > 1 else block[0]
    upper = rows[top - 1] if top and len(rows[top - 1]) > 1 else []
    names = [cell.lstrip("# ") for cell in rows[top]]
    names += [""] * (width - len(names))
    found = Headings(names, [rows[index] for index in block], rows[:top], line=above[top][0])
    below = [above[index] for index in reversed(block) if index > top]
    if top - 1 in block and not _cell(upper, key) and units.is_row_of_units(upper):
        below.append(above[top - 1])
    for line, row in below:
        _qualify(found, line, row, kinds)
    groups: list[str] = []
    for cell in upper:  # an empty one is the right part of a merged cell
        groups += [cell] if cell or not groups else groups[-1:]
    for row in (*(row for _, row in below), groups + groups[-1:] * width):
        repeated = len({names[column] for column in values}) < len(values)
        if repeated and is_wordy(row) and not units.is_row_of_units(row):
            for column in (column for column in values if _cell(row, column) != names[column]):
                names[column] = f"{_cell(row, column)} {names[column]}".strip()
    found.preamble.extend(rows[top + 1 :])
    return found


def _qualify(found: Headings, line: int, row: list[str], kinds: list[str]) -> None:
    """Add to the headings what one more row says of each column."""
    key, names = key_column(kinds), found.names
    label = _cell(row, key).lower()
    of_heights = re.search(r"height|höhe|hauteur|altura", label)
    of_units = units.is_row_of_units(row) or re.match(r"unit|einheit", label)
    for column, cell in enumerate(row[: len(names)]):
        bare = cell.strip("()[] ")
        if column == key and _names_time(cell) and not _names_time(names[key]):
            names[key] = cell
        elif kinds[column : column + 1] == [DATE]:
            names[column] += f" ({bare})" if re.search("(?i)yy|utc|gmt", bare) else ""
        elif unit := bare if units.named(bare) else units.split_heading(cell)[1]:
            names[column] = f"{names[column]} ({unit})".strip()
        elif of_heights and (height := numbers.number(bare.removesuffix("m"))):
            names[column] += f" at {height:g} {'ft' if re.search('ft|feet', label) else 'm'}"
        elif (of_units or units.has_strange_unit(cell)) and bare.lower() not in units.REMARKS:
            found.strange_units.update({column: cell} if kind_of(bare) == TEXT else {})
    if not of_heights and NUMBER in map(kind_of, row[key + 1 :]):
        doubtful = not label or re.search("multipl|factor|scale|ratio", label)
        text = f"line {line}, {' '.join(row)!r:.60}, is not data; left out."
        found.notes.append((warning if doubtful else info)("file_layout", text))


def times_of_day(names: list[str]) -> dict[int, str]:
    """The time of each column, if they are headed like 00:30, or count through one day."""
    if len(names) < 24:
        return {}
    times = {i: text for i, text in enumerate(names) if re.match(r"\d\d?:\d\d", text)}
    if len(times) >= 24:
        return times
    pattern = r"(?:he?|hr|hour|hh|p|period)?[ _]?(\d\d?(?:[.,]\d+)?)"
    found = (re.fullmatch(pattern, text.lower()) for text in names)
    counts = {i: float(match[1].replace(",", ".")) for i, match in enumerate(found) if match}
    if len(counts) not in (24, 48, 96):
        return {}
    step = DAY // len(counts)
    for unit, first in itertools.product((HOUR, step), (0, step)):  # in hours, or in steps
        seconds = range(first, first + DAY, step)
        if [count * unit for count in counts.values()] == list(seconds):
            clock = (f"{second // HOUR}:{second % HOUR // 60:02}" for second in seconds)
            return dict(zip(counts, clock, strict=True))
    return {}


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _names_time(cell: str) -> bool:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", cell.lower())))
    return bool(words & _TIME_WORDS) and words <= _TIME_WORDS | _WITH_TIME_WORDS


def _names_quantity(cell: str) -> bool:
    name = units.split_heading(cell)[0]
    return bool(headings.RATE.search(name) or headings.AMOUNT.search(name))


def _counts(cells: list[float | None], from_anywhere: bool) -> bool:
    """Whether the first numbers of a column rise evenly, from 0 or 1 unless any start will do."""
    keys = [key for key in cells if key is not None][:5]
    steps = {round(b - a, 3) for a, b in itertools.pairwise(keys)}
    return len(steps) == 1 and min(steps) > 0 and (from_anywhere or keys[0] <= 1)
