"""The fields with which a load, a source or a schedule says how its file is read."""

from collections.abc import Sequence
from typing import Any, Literal

from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import Model, parameter, parameters
from skerry.framework.core.name_clashes import built_in
from skerry.framework.site.zones import parse_zone

Column = str | int | Sequence[str]
Decimal = Literal[".", ","]

_FIELDS: dict[str, dict[str, Any]] = {
    "column": {"doc": "Heading or number of the column, or headings to add up"},
    "step_minutes": {"doc": "Time step of values that have no time stamps"}
    | {"unit": "min", "above": 0, "max": 1440},
    "timezone": {"doc": "Time zone of the time stamps, if it is not the site's"},
    "stamps": {"doc": "Which moment of its step a time stamp marks"},
    "date_order": {"doc": "Order of day, month and year"},
    "decimal": {"doc": "Decimal mark"},
    "sheet": {"doc": "Sheet of a workbook"},
    "year": {"doc": "The year to use, from a file of several years", "min": 1800, "max": 2300},
    "fill_gaps": {"doc": "How to fill gaps longer than 3 hours"},
}
_FOR_A_LIST_TOO = ("step_minutes", "fill_gaps")


def file_field(key: str) -> Any:
    """Declare an optional field that says how a file is read."""
    return parameter(None, **_FIELDS[key])


def file_options(model: Model) -> dict[str, Any]:
    """The file's options that a model gives, with its `unit`, as `read_series` takes them."""
    keys = [key for key in (*_FIELDS, "unit") if key in parameters(type(model))]
    return {key: value for key in keys if (value := built_in(model, key)) is not None}


def check_sources(model: Model, listed: str | None, *others: str) -> None:
    """Refuse a model with other than one source of its values, or with options it would ignore.

    The sources are `file`, the field that holds a series as a list, and any others.
    """
    keys = [key for key in ("file", listed, *others) if key]
    given = [key for key in keys if built_in(model, key) is not None]
    if not given:
        raise InputError(f"file: missing. Give one of: {', '.join(keys)}.")
    if len(given) > 1:
        raise InputError(f"{given[1]}: give this or {given[0]}, not both.")
    options = file_options(model)
    for key in options:
        if given != ["file"] and not (given == [listed] and key in _FOR_A_LIST_TOO):
            raise InputError(f"{key}: applies to `file`, not to `{given[0]}`. Remove this key.")
    if "timezone" in options:
        with located("timezone"):
            parse_zone(options["timezone"])
