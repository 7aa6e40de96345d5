"""Power curves of wind turbines."""

import os
import re

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.site.readers import numbers, units
from skerry.framework.site.readers.options import Options
from skerry.framework.site.readers.rows import Rows, read_rows
from skerry.framework.site.readers.table import NUMBER, Table
from skerry.framework.site.readers.text import cached
from skerry.framework.site.series import HOUR, frozen

_SPEED = re.compile(r"speed|wind|veloc|geschw|vitesse|^(v|ws|u)$")
_POWER = re.compile(r"power|output|leistung|puissance|potencia|^p$")
_NOT_POWER = re.compile(r"coeff|\bc[pt]\b|thrust|std|dev|uncert|\bmin\b|\bmax\b|density")


@attrs.frozen(eq=False)
class Curve:
    format: str
    speeds: Floats = attrs.field(converter=frozen)
    kw: Floats = attrs.field(converter=frozen)
    notes: tuple[str, ...] = ()


def read_curve(
    path: str | os.PathLike[str], name: str | None = None, **options: str
) -> tuple[Floats, Floats]:
    """Rising wind speeds in m/s, and the kW at each as the file has them, negative ones too.

    The file is a table of speed and power, or SAM's library, where `name` picks the turbine. The
    options are `decimal` and `sheet`.
    """
    curve = cached(_read, path, name, Options.of(options))
    return curve.speeds, curve.kw


def _read(path: str | os.PathLike[str], name: str | None, options: Options) -> Curve:
    return curve_of(read_rows(path, options), name)


def looks_like_curve(rows: Rows) -> bool:
    """Whether a file is SAM's library, or a short table headed by wind speed and power."""
    filled = [cells for _, cells in rows.filled()]
    for cells in filled[:20]:
        names = [units.split_heading(cell)[0] for cell in cells]
        if "power curve array" in names:
            return True
        timed = any(re.search("time|date|hour", name) for name in names)
        paired = any(map(_SPEED.search, names)) and any(map(_POWER.search, names))
        if len(filled) < 400 and len(names) > 1 and paired and not timed:
            return True
    return False


def curve_of(rows: Rows, name: str | None) -> Curve:
    if (turbines := library(rows)) is not None:
        return _from_library(rows, turbines, name)
    if name is not None:
        raise InputError(f"{rows.name}: holds one curve, not a library. Remove the turbine's name.")
    table = Table.of_rows(rows)
    speed_column, power_column = _columns(table)
    notes, values = list(table.notes), []
    for column, kind, usual in ((speed_column, "speed", "m/s"), (power_column, "power", "kW")):
        unit, found = units.split_heading(table.header[column])[1], table.numbers(column)
        for row in np.flatnonzero(np.isnan(found))[:1].tolist():
            raise InputError(
                f"{table.place(column)(row)}: is empty. Fill it in, or remove the row."
            )
        if unit is None:
            notes.append(f"{table.label(column)} names no unit; taken as {usual}.")
        with located(f"{table.name}: {table.label(column)}"):
            values.append(units.convert(found, unit or usual, kind, HOUR))
    places = [table.place()(row) for row in range(len(table.lines))]
    return _checked(Curve("power curve", values[0], values[1], tuple(notes)), places)


def _columns(table: Table) -> tuple[int, int]:
    numeric = [column for column, kind in enumerate(table.kinds) if kind == NUMBER]
    speeds, powers = [], []
    for column in numeric:
        name, unit = units.split_heading(table.header[column])
        if _NOT_POWER.search(name):
            continue
        if unit in units.POWER or (_POWER.search(name) and unit != "m/s"):
            powers.append(column)
        elif unit in ("m/s", "km/h", "mph", "knots") or _SPEED.search(name):
            speeds.append(column)
    if len(numeric) == 2 and len(speeds) < 2 and len(powers) < 2:
        swapped = speeds == numeric[1:] or powers == numeric[:1]
        if not any(_NOT_POWER.search(table.header[column].lower()) for column in numeric):
            return (numeric[1], numeric[0]) if swapped else (numeric[0], numeric[1])
    if len(speeds) == len(powers) == 1:
        return speeds[0], powers[0]
    raise InputError(
        f"{table.name}: cannot tell the wind speed and the power among "
        f"{', '.join(map(table.label, numeric)):.300}. Keep two columns, headed "
        "'Wind speed (m/s)' and 'Power (kW)'."
    )


def library(rows: Rows) -> list[tuple[int, str, str, str]] | None:
    """The line, name, speeds and powers of each turbine, if the file is SAM's library."""
    for header_line, header in rows.filled()[:20]:
        keys = [heading.lower() for heading in header]
        if {"wind speed array", "power curve array"} <= set(keys):
            speeds, powers = keys.index("wind speed array"), keys.index("power curve array")
            return [
                (line, cells[0].strip(), cells[speeds], cells[powers])
                for line, cells in (*rows.head, *rows.rest)
                if line > header_line and len(cells) > max(speeds, powers) and "|" in cells[speeds]
            ]
    return None


def _from_library(rows: Rows, turbines: list[tuple[int, str, str, str]], name: str | None) -> Curve:
    names = [turbine[1] for turbine in turbines]
    wanted = (name or "").strip().lower()
    found = [i for i, known in enumerate(names) if known.lower() == wanted or name is None]
    curves = {turbines[index][2:] for index in found}
    if len(curves) != 1:
        if name is None:
            raise InputError(
                f"{rows.name}: is a library of {len(names)} turbines. Give the name of one, such "
                f"as: {', '.join(names[:8])}."
            )
        close = [known for known in names if wanted in known.lower()] or names
        cause = "several different curves" if found else "no turbine"
        raise InputError(f"{rows.name}: has {cause} named {name!r}. {suggestion(name, close):.400}")
    place = f"{rows.name}: line {turbines[found[0]][0]}"
    speeds, kw = (
        numbers.parse(text.strip("| ").replace(" ", "").split("|"), ".", lambda _: place)
        for text in curves.pop()
    )
    if len(speeds) != len(kw) or np.isnan(speeds + kw).any():
        raise InputError(f"{place}: its speeds and powers do not pair up. Correct the row.")
    return _checked(Curve("SAM turbine library", speeds, kw), [place] * len(kw))


def _checked(curve: Curve, places: list[str]) -> Curve:
    if len(curve.speeds) > 1 and (np.diff(curve.speeds) < 0).all():
        curve = attrs.evolve(curve, speeds=curve.speeds[::-1], kw=curve.kw[::-1])
        places = places[::-1]
    speeds, kw = curve.speeds, curve.kw
    for row in np.flatnonzero(np.diff(speeds) <= 0)[:1]:
        raise InputError(
            f"{places[row + 1]}: {speeds[row + 1]:g} m/s comes after {speeds[row]:g} m/s. Wind "
            "speeds must rise, and come before the power."
        )
    if len(speeds) < 2 or speeds[0] < 0 or kw.max() <= 0:
        raise InputError(
            f"{places[0]}: a curve needs two or more speeds from 0 up, and some power."
        )
    fastest = int(np.flatnonzero(kw > 0)[-1])
    if speeds[fastest] > 60 or speeds[kw.argmax()] < 4:
        row = fastest if speeds[fastest] > 60 else int(kw.argmax())
        raise InputError(
            f"{places[row]}: {kw[row]:g} kW at {speeds[row]:g} m/s is not a turbine's curve. Head "
            "the columns with their units, as in 'Wind speed (km/h)'."
        )
    if kw.max() > 30_000:
        raise InputError(
            f"{places[kw.argmax()]}: no turbine gives {kw.max():g} kW. If the power is in W, head "
            "its column 'Power (W)'."
        )
    return curve
