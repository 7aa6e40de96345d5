"""A source whose output is given as a series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import located
from skerry.framework.core.fields import parameter
from skerry.framework.devices import Source
from skerry.framework.registry import register
from skerry.framework.site import SiteData, TimeSeries, read_series
from skerry.framework.site.file_fields import (
    Column,
    Decimal,
    check_sources,
    file_field,
    file_options,
)
from skerry.framework.site.gaps import FillGaps
from skerry.framework.site.readers.options import DateOrder, Stamps


@register("profile_source")
@attrs.define
class ProfileSource(Source):
    """Any source, from `file` or `per_kw`: its output for each kW of its rating."""

    rated_kw: float = parameter(unit="kW", min=0, doc="Rated power")
    file: Any = parameter(
        None, path=True, doc="Output per rated kW; from Python also a Series or DataFrame"
    )
    per_kw: Sequence[float] | None = parameter(
        None,
        min=0,
        usual=(0, 1.5),
        slip="Divide the output by the rating.",
        doc="Output per rated kW in each step",
    )

    column: Column | None = file_field("column")
    unit: str | None = parameter(None, doc="kW, W or %, or Wh or kWh in each step, per rated kW")
    step_minutes: float | None = file_field("step_minutes")
    timezone: float | str | None = file_field("timezone")
    stamps: Stamps | None = file_field("stamps")
    date_order: DateOrder | None = file_field("date_order")
    decimal: Decimal | None = file_field("decimal")
    sheet: str | None = file_field("sheet")
    year: int | None = file_field("year")
    fill_gaps: FillGaps | None = file_field("fill_gaps")

    def check(self) -> None:
        check_sources(self, "per_kw")

    def inputs(self) -> Sequence[TimeSeries]:
        with located("file" if self.per_kw is None else "per_kw"):
            source = self.file if self.per_kw is None else self.per_kw
            name = self.name or "source"
            return (read_series(source, kind="output", name=name, **file_options(self)),)

    def profile(self, site: SiteData) -> Floats:
        return site.align(self.inputs()[0])
