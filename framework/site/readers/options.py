"""What a user can say about a file to settle what the file leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs

from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.core.fields import Model, build, parameter
from skerry.framework.site.zones import parse_zone

Stamps = Literal["start", "middle", "end", "instant"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Pairs = tuple[tuple[str, str], ...]

QUANTITIES = ("time", "ghi", "dni", "dhi", "poa", "temp_air", "wind_speed", "pressure")


@attrs.define(unsafe_hash=True)
class Options(Model):
    """The options for reading one file. They are part of the key under which it is cached."""

    timezone: float | str | None = parameter(None)
    local_zone: str | None = parameter(None, doc="The site's zone, for its daylight saving")
    step_minutes: float | None = parameter(None, min=1 / 60, max=1440)
    stamps: Stamps | None = parameter(None)
    date_order: DateOrder | None = parameter(None)
    decimal: Literal[".", ","] | None = parameter(None)
    sheet: str | None = parameter(None)
    columns: Pairs = parameter(())
    units: Pairs = parameter(())

    def check(self) -> None:
        if self.timezone is not None:
            with located("timezone"):
                parse_zone(self.timezone)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Options:
        """Make the options from keyword arguments, and refuse unknown ones."""
        return build(cls, given)


def pairs(key: str, table: Mapping[str, str] | None) -> Pairs:
    """A table of text by quantity, checked and made hashable."""
    if not isinstance(table, Mapping | None):
        raise InputError(f"{key}: must be a table, not {table!r:.60}.")
    for quantity, text in (table or {}).items():
        if quantity not in QUANTITIES:
            cure = suggestion(str(quantity), QUANTITIES)
            raise InputError(f"{key}.{quantity}: unknown quantity. {cure}")
        if not isinstance(text, str):
            raise InputError(f"{key}.{quantity}: must be text, not {text!r:.60}.")
    return tuple(sorted((table or {}).items()))
