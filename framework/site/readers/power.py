"""Series of power: loads, and the output of a source for each kW of its rating."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, Literal, get_args

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats, Ints
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.site import gaps
from skerry.framework.site.readers import units
from skerry.framework.site.readers.formats import Layout, read_layout
from skerry.framework.site.readers.headings import AMOUNT, RATE
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.table import EMPTY, NUMBER, TEXT, Table
from skerry.framework.site.readers.text import cached, is_path
from skerry.framework.site.readers.timing import Timing
from skerry.framework.site.readers.weather import GAP_CODES
from skerry.framework.site.series import HOUR, YEAR, Span, TimeSeries
from skerry.framework.site.weather import where

Kind = Literal["load", "output"]
Column = str | int | Sequence[str] | None

_LABEL = re.compile(
    r"(meter|account|customer|serial|site|record|row|index|unnamed \d+|id|no|nr|step|n)"
    r"( ?(id|no|number))?|minutes|duration.*|interval( length)?|period|week(day)?|"
    r".*\b(cost|price|charge|quality|flag|status)\b.*"
)
_RUNNING_TOTAL = re.compile(r"reading|register|cumul|counter|stand\b|index")
_NOT_LOAD = re.compile(r"export|return|received|gener|produc|pv|solar|wind|reactive|factor|gas")
_MOST_OUTPUT = 2.0


@attrs.frozen(eq=False)
class Reading:
    """A column as the file has it: in kW, step by step, with NaN in its gaps."""

    name: str
    format: str
    values: Floats
    span: Span
    lines: Ints | None = None
    notes: tuple[str, ...] = ()
    clock: str = ""
    column: str = ""
    unit: str = "kW"
    is_shape: bool = False
    local_offset_h: float | None = None

    def series(self, year: int | None, fill_gaps: str | None) -> TimeSeries:
        with located(self.name, " "):
            span, rows = (self.span, slice(None)) if year is None else self.span.year(year)
            lines = None if self.lines is None else self.lines[rows]
            values, repairs = gaps.fill(
                self.values[rows],
                span.step,
                fill_gaps,
                lambda step: f"item {step + 1}" if lines is None else where(span, lines, step),
            )
        notes = tuple(f"{self.name}: {note}" for note in (*self.notes, *repairs))
        return TimeSeries(
            values, span, self.name, notes, fill_gaps, self.is_shape, self.local_offset_h
        )


def read_series(
    source: Any,
    column: Column = None,
    unit: str | None = None,
    *,
    kind: Kind = "load",
    name: str = "series",
    year: int | None = None,
    fill_gaps: gaps.FillGaps | None = None,
    **options: Any,
) -> TimeSeries:
    """A load in kW, or with `kind="output"` a source's output per rated kW.

    `source` is a path, a list or array, or a pandas Series or DataFrame; `name` stands for the
    last three in messages. `column` is a heading, a number from 1, or headings to add up. The
    options are `step_minutes`, `timezone`, `stamps`, `date_order`, `decimal` and `sheet`.
    """
    for key, word, known in (("kind", kind, Kind), ("fill_gaps", fill_gaps, gaps.FillGaps)):
        if word not in (None, *get_args(known)):
            raise InputError(
                f"{key}: {word!r} is not a choice. {suggestion(str(word), get_args(known))}"
            )
    settings = Options.of(options)
    if isinstance(source, list | tuple | range | np.ndarray):
        if column is not None:
            raise InputError("column: a list has no columns. Remove this key.")
        return _listed(source, unit, kind, name, settings).series(year, fill_gaps)
    wanted = column if column is None or isinstance(column, str | int) else tuple(column)
    name = "" if is_path(source) else name  # so that devices which share a file share its cache
    return cached(_read, source, wanted, unit, kind, name, settings, year, fill_gaps)


def _read(
    source: Any,
    column: Column,
    unit: str | None,
    kind: Kind,
    name: str,
    options: Options,
    year: int | None,
    fill_gaps: str | None,
) -> TimeSeries:
    layout = read_layout(source, options, name)
    return reading_of(layout, options, column, unit, kind).series(year, fill_gaps)


def _listed(source: Any, unit: str | None, kind: Kind, name: str, options: Options) -> Reading:
    try:
        values = np.array(source, dtype=np.float64)
    except (ValueError, TypeError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values):
        raise InputError(f"must be a flat list of one or more numbers, not {source!r:.60}.")
    for index in np.flatnonzero((values < 0) | np.isinf(values))[:1]:
        raise InputError(f"item {index + 1}: must be finite and at least 0, not {values[index]:g}.")
    span = Span.of_rows(len(values), options.step_minutes)
    if options != Options(step_minutes=options.step_minutes):
        raise InputError("a list has no stamps or text to read. Give it only `step_minutes`.")
    notes = []
    if options.step_minutes is None and span.step != HOUR:
        notes.append(f"{len(values):,} values are taken as a year of {span.step / 60:g} minutes.")
    values = units.convert(values, unit or "kW", "power" if kind == "load" else kind, span.step)
    return Reading(name, "list", values, span, notes=tuple(notes))


def reading_of(
    layout: Layout, options: Options, column: Column, unit: str | None, kind: Kind
) -> Reading:
    table = layout.table
    timing = layout.timing(options)
    notes = [*table.notes, *layout.notes, *timing.notes]
    if timing.span.dated and timing.span.utc_offset_h is None:
        notes.append("names no time zone; taken to be on the site's clock.")
    columns = _columns(layout, timing, column, kind, notes)
    total, used, stated = np.zeros(len(table.lines)), "kW", None
    for index in columns:
        values = table.numbers(index)
        values[_gap_codes(values)] = np.nan
        stated = _stated_unit(layout, index)
        if unit and stated and units.named(unit) != stated:
            notes.append(f"{table.label(index)} is read in {unit} as asked, not in its {stated}.")
        used = unit or stated or "kW"
        with located(f"{table.name}: {table.label(index)}"):
            total += units.convert(values, used, kind.replace("load", "power"), timing.span.step)
    named = bool(unit or stated)
    is_shape = kind == "load" and not named and _adds_up_to_one(total, timing.span)
    if kind == "load":
        if not (named or is_shape):
            _presume_kw(table, columns[0], timing, notes)
        _check_load(table, columns[0], total, notes)
    else:
        own = layout.columns.get("output")
        if layout.rated_kw and own and columns == table.find(own):
            total /= layout.rated_kw
            notes.append(f"output divided by the file's rating of {layout.rated_kw:g} kW.")
        total = _checked_output(table, columns[0], total, notes)
    if is_shape:
        total, used = total * HOUR / timing.span.step, "share of the year's energy"
        notes.append("adds up to 1, so it is a shape that `annual_kwh` must scale.")
    return Reading(
        *(table.name, layout.format, timing.spread(total, table), timing.span, timing.lines(table)),
        notes=tuple(dict.fromkeys(notes)),
        clock=timing.clock,
        column=" + ".join(table.header[index] or str(index + 1) for index in columns),
        unit=units.named(used) or used,
        is_shape=is_shape,
        local_offset_h=layout.place.likely_offset_h,
    )


def load_columns(table: Table, kind: str = NUMBER) -> list[int]:
    """The columns with this kind of cell whose headings speak of a load."""
    found = []
    for column, heading in enumerate(table.header):
        name, unit = units.split_heading(heading)
        named = RATE.search(name) or AMOUNT.search(name) or name == "total"
        sounds_right = named or unit in (*units.POWER, *units.ENERGY)
        excluded = _NOT_LOAD.search(name) or _LABEL.fullmatch(name)
        if table.kinds[column] == kind and sounds_right and not excluded:
            found.append(column)
    return found


def _columns(
    layout: Layout, timing: Timing, wanted: Column, kind: Kind, notes: list[str]
) -> list[int]:
    table = layout.table
    if wanted is None and kind == "output":
        wanted = layout.columns.get("output")
    if wanted is not None:
        names = [wanted] if isinstance(wanted, str | int) else wanted
        found = [column for name in names for column in table.find(name)]
        if not found or len(set(found)) < len(found):
            raise InputError(f"{table.name}: `column` must name one or more different columns.")
        return found
    numeric = [
        column
        for column, its_kind in enumerate(table.kinds)
        if column not in timing.columns and its_kind == NUMBER
    ]
    if len(numeric) > 1:
        numeric = [column for column in numeric if not _only_labels_rows(table, column)] or numeric
    likely = [c for c in load_columns(table) if c in numeric] if kind == "load" else []
    spoiled = [c for c in load_columns(table, TEXT) if table.cells(c, 1)[0][:1].isdigit()]
    for column in (*spoiled, *load_columns(table, EMPTY)) if kind == "load" else ():
        if not likely:
            raise InputError(
                f"{table.name}: {table.label(column)} is headed as the load, but holds no plain "
                "numbers. Correct it, or set `column` to another."
            )
        notes.append(f"{table.label(column)} holds no plain numbers, and is passed over.")
    if len(numeric) == 1:
        return numeric
    tariffs = all(re.match(r"electricity \d .*tariff", table.header[c].lower()) for c in likely)
    if len(likely) == 1 or (likely and tariffs):
        others = ", ".join(table.label(column) for column in numeric if column not in likely)
        chosen = " + ".join(map(table.label, likely))
        notes.append(
            f"the load is taken from {chosen}" + (f", not {others:.200}." if others else ".")
        )
        return likely
    if not numeric:
        raise InputError(f"{table.name}: has no column of numbers besides the time. Add one.")
    hint = "" if any(table.header) else ' If 1,5 is one number, set `decimal` to ",".'
    raise InputError(
        f"{table.name}: several columns may be the {kind}: "
        f"{', '.join(map(table.label, numeric)):.400}. Set `column` to a heading or a number, or "
        f"to a list of headings to add up.{hint}"
    )


def _only_labels_rows(table: Table, column: int) -> bool:
    """Whether a column is a meter's number, a price or a count of the rows."""
    if _LABEL.fullmatch(units.split_heading(table.header[column])[0]):
        return True
    return not table.header[column] and len(table.lines) > 2 and table.counts_rows(column)


def _gap_codes(values: Floats) -> Any:
    """Which values stand for a gap. 9999 does only where it is far above all the others."""
    nines = np.isin(values, (9999, 9999.9, 99999, 999999))
    others = np.nanmax(values[~nines], initial=0.0)
    return np.isin(values, GAP_CODES) | (nines & (values > 3 * others) & (others > 0))


def _stated_unit(layout: Layout, column: int) -> str | None:
    """The unit in a column's heading, in a column of units, or above the table."""
    table, heading = layout.table, layout.table.header[column]
    stated = units.split_heading(heading)[1] or units.named(layout.units.get(heading.lower(), ""))
    if stated:
        return stated
    for other in (other for other, kind in enumerate(table.kinds) if kind == TEXT):
        if units.named(table.cells(other, 1)[0]) in (*units.POWER, *units.ENERGY):
            found = {units.named(cell) or cell for cell in set(table.cells(other)) if cell}
            if len(found) > 1:
                raise InputError(
                    f"{table.name}: {table.label(other)} mixes the units "
                    f"{', '.join(sorted(found)):.100}. Keep the rows of one."
                )
            return found.pop()
    pattern = (
        r"(?:\b(?:units?(?: of measure\w*)?|uom|einheit)\W+|\bin |[(\[]|^)([kmg]?wh?)(?![\w/])"
    )
    found = {units.named(word) or word for word in re.findall(pattern, table.about, re.MULTILINE)}
    return found.pop() if len(found) == 1 else None


def _adds_up_to_one(values: Floats, span: Span) -> bool:
    return span.duration >= YEAR and bool(abs(np.nansum(values) - 1) < 0.01)


def _presume_kw(table: Table, column: int, timing: Timing, notes: list[str]) -> None:
    """Take values as kW, unless they may as well be kWh in each step and that would differ."""
    name = units.split_heading(table.header[column])[0]
    if units.has_strange_unit(table.header[column]):
        raise InputError(
            f"{table.name}: the unit in {table.label(column)} is not understood. Set `unit`."
        )
    metered = timing.span.dated and table.row_word == "line" and not RATE.search(name)
    if timing.span.step != HOUR and (metered or AMOUNT.search(name)):
        raise InputError(
            f"{table.name}: {table.label(column)} names no unit, and at steps of "
            f"{timing.span.step / 60:g} minutes kW and kWh differ. Set `unit` to W, kW or MW, or "
            "to Wh, kWh or MWh in each step."
        )
    notes.append("names no unit; taken as kW. Set `unit` if it is another.")


def _check_load(table: Table, column: int, kw: Floats, notes: list[str]) -> None:
    place, known = table.place(column), kw[~np.isnan(kw)]
    for row in np.flatnonzero(kw < 0)[:1].tolist():
        raise InputError(
            f"{place(row)}: a load cannot be negative ({kw[row]:g} kW). If this meter nets off "
            "generation, give the consumption alone; to mark a gap, empty the cell."
        )
    if table.row_word == "line" and _runs_one_way(table.header[column], known):
        raise InputError(
            f"{table.name}: {table.label(column)} keeps moving one way, like a meter's running "
            "total or a sorted list. Give what was used in each step, in order of time."
        )
    if len(known) >= 48 and known.max() > 20 * np.partition(known, -4)[-4] > 0:
        line = table.lines[np.nanargmax(kw)]
        notes.append(f"{known.max():g} kW at {table.row_word} {line} is far above the rest.")


def _runs_one_way(heading: str, values: Floats) -> bool:
    """Whether values only rise or only fall, for longer than their heading makes likely."""
    name, unit = units.split_heading(heading)
    changes = np.diff(values)
    fewer, more = sorted((int((changes > 0).sum()), int((changes < 0).sum())))
    if more <= len(changes) / 4:
        return False
    is_power = unit in units.POWER or (unit is None and bool(RATE.search(name)))
    if _RUNNING_TOTAL.search(name) and not is_power:  # which may be reset now and then
        return len(values) >= 6 and fewer <= more / 20
    return not fewer and len(values) >= (49 if is_power else 48)


def _checked_output(table: Table, column: int, per_kw: Floats, notes: list[str]) -> Floats:
    for row in np.flatnonzero((per_kw > _MOST_OUTPUT) | (per_kw < -0.1))[:1].tolist():
        raise InputError(
            f"{table.place(column)(row)}: {per_kw[row]:g} is not a possible output for one kW of "
            'rating. Divide by the rating, or set `unit` to "W" (per kW) or "%".'
        )
    if negative := int((per_kw < 0).sum()):
        notes.append(f"{negative} slightly negative values set to zero.")
    return np.maximum(per_kw, 0.0)
