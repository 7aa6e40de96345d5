"""A load: measured, listed, or made from a daily shape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import parameter
from skerry.framework.devices import Demand
from skerry.framework.economics.operation import whole_years
from skerry.framework.registry import register
from skerry.framework.site import SiteData, TimeSeries, read_series
from skerry.framework.site.gaps import FillGaps
from skerry.framework.site.readers.options import DateOrder, Stamps, check_sources, file_options
from skerry.framework.site.series import DAY, HOUR, Span

_NOISE = 3
"""Keeps a load's random numbers apart from the weather's."""


@register("load")
@attrs.define
class Load(Demand):
    """Demand from one of `file`, `kw` or `daily_kw`.

    Monthly factors, then variability, then `annual_kwh` apply to any of the three.
    """

    file: Any = parameter(None, path=True, doc="Load file; from Python also a Series or DataFrame")
    kw: Sequence[float] | None = parameter(None, unit="kW", min=0, doc="Demand in each step")
    daily_kw: Sequence[float] | None = parameter(
        None, unit="kW", min=0, doc="Demand in each of the 24 hours of a day"
    )
    annual_kwh: float | None = parameter(None, unit="kWh", min=0, doc="Rescale to this a year")
    monthly_factors: Sequence[float] | None = parameter(
        None, min=0, doc="Twelve seasonal multipliers, from January"
    )
    daily_variability: float = parameter(0.0, min=0, max=1, doc="Spread of whole days")
    hourly_variability: float = parameter(0.0, min=0, max=1, doc="Spread of single hours")
    seed: int = parameter(0, min=0, doc="Seed of the variability")

    column: str | int | Sequence[str] | None = parameter(
        None, doc="Heading or number of the column, or headings to add up"
    )
    unit: str | None = parameter(None, doc="W, kW or MW; or Wh, kWh or MWh in each step")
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
        check_sources(self, "kw", "daily_kw")
        for key, count in (("daily_kw", 24), ("monthly_factors", 12)):
            if (values := getattr(self, key)) is not None and len(values) != count:
                raise InputError(f"{key}: must have {count} values, not {len(values)}.")

    def inputs(self) -> Sequence[TimeSeries]:
        if self.daily_kw is not None:
            return ()
        with located("file" if self.kw is None else "kw"):
            source = self.file if self.kw is None else self.kw
            series = read_series(source, name=self.name or "load", **file_options(self))
            if series.is_shape and self.annual_kwh is None:
                raise InputError(
                    f"{series.name} adds up to 1, so it is a shape and not kW. Give `annual_kwh`, "
                    'or `unit = "kW"` if it really is so small.'
                )
        return (series,)

    def profile(self, site: SiteData) -> Floats:
        given = self.inputs()
        series = given[0] if given else self._repeated_day(site.span)
        kw = site.align(series) * self._seasons(site.span)
        if self.daily_variability or self.hourly_variability:
            kw = self._varied(kw, site)
        if self.annual_kwh is None:
            return kw
        if years := whole_years(site.steps * site.dt):
            yearly_kwh = kw.sum() * site.dt / years
        else:  # part of a year gets its own share, not the yearly mean
            whole = series if given else self._repeated_day(Span.of_rows(8760))
            yearly_kwh = (whole.values * self._seasons(whole.span)).mean() * 8760
        if yearly_kwh == 0 and self.annual_kwh > 0:
            raise InputError("annual_kwh: the load is zero throughout, so it cannot be rescaled.")
        return kw * (self.annual_kwh / yearly_kwh) if yearly_kwh else kw

    def _repeated_day(self, line: Span) -> TimeSeries:
        span = _whole_hours(line)
        values = np.array(self.daily_kw)[span.starts() % DAY // HOUR]
        return TimeSeries(values, span, self.name or "load")

    def _seasons(self, span: Span) -> Floats | float:
        if self.monthly_factors is None:
            return 1.0
        months = span.starts().astype("M8[s]").astype("M8[M]").astype(np.int64) % 12
        return np.array(self.monthly_factors)[months]

    def _varied(self, kw: Floats, site: SiteData) -> Floats:
        """Times 1 + a normal draw for the day + one for the hour, keeping the total energy."""
        span = _whole_hours(site.span)
        days = span.starts() // DAY - span.start // DAY
        by_day, by_hour = np.random.default_rng([site.seed, _NOISE, self.seed]).spawn(2)
        factors = 1 + self.daily_variability * by_day.standard_normal(days[-1] + 1)[days]
        factors += self.hourly_variability * by_hour.standard_normal(span.steps)
        varied = kw * site.align(TimeSeries(np.maximum(factors, 0), span, self.name or "load"))
        return varied * (kw.sum() / varied.sum()) if varied.any() else kw


def _whole_hours(line: Span) -> Span:
    """The clock hours that a time line touches."""
    first, last = line.start // HOUR, -(-line.end // HOUR)
    return attrs.evolve(line, start=first * HOUR, step=HOUR, steps=last - first)
