"""A source whose output is given as a series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import attrs

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import located
from skerry.framework.core.fields import parameter
from skerry.framework.devices import Source
from skerry.framework.registry import register
from skerry.framework.site import SiteData, TimeSeries, read_series
from skerry.framework.site.gaps import FillGaps
from skerry.framework.site.readers.options import DateOrder, Stamps, check_sources, file_options


@register("profile_source")
@attrs.define
class ProfileSource(Source):
    """Any source, from `file` or `per_kw`: its output for each kW of its rating."""

    rated_kw: float = parameter(unit="kW", min=0, doc="Rating")
    file: Any = parameter(
        None, path=True, doc="Output per rated kW; from Python also a Series or DataFrame"
    )
    per_kw: Sequence[float] | None = parameter(None, min=0, doc="Output per rated kW in each step")

    column: str | int | Sequence[str] | None = parameter(
        None, doc="Heading or number of the column, or headings to add up"
    )
    unit: str | None = parameter(None, doc="kW, W or %, or Wh or kWh in each step, per rated kW")
    step_minutes: float | None = parameter(
        None, unit="min", above=0, max=1440, doc="Step of values that have no stamps"
    )
    timezone: float | str | None = parameter(None, doc="Clock of the stamps, if not the site's")
    stamps: Stamps | None = parameter(None, doc="The part of its step that a stamp marks")
    date_order: DateOrder | None = parameter(None, doc="Order of day, month and year")
    decimal: Literal[".", ","] | None = parameter(None, doc="Decimal mark")
    sheet: str | None = parameter(None, doc="Sheet of a workbook")
    year: int | None = parameter(None, min=1800, max=2300, doc="One year of a longer file")
    fill_gaps: FillGaps | None = parameter(None, doc="How to fill gaps longer than 3 hours")

    def check(self) -> None:
        check_sources(self, "per_kw")

    def inputs(self) -> Sequence[TimeSeries]:
        with located("file" if self.per_kw is None else "per_kw"):
            source = self.file if self.per_kw is None else self.per_kw
            name = self.name or "source"
            return (read_series(source, kind="output", name=name, **file_options(self)),)

    def profile(self, site: SiteData) -> Floats:
        return site.align(self.inputs()[0])
