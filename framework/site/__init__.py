"""The site: its weather, its time line, and the readers of the files that describe it."""

from skerry.framework.core import limits
from skerry.framework.site.data import SiteData
from skerry.framework.site.inspection import inspect_file
from skerry.framework.site.readers.curves import read_curve
from skerry.framework.site.readers.power import read_series
from skerry.framework.site.readers.text import read_text
from skerry.framework.site.schedules import Schedule, schedule_inputs
from skerry.framework.site.series import TimeSeries
from skerry.framework.site.site import Site

__all__ = [
    "Schedule",
    "Site",
    "SiteData",
    "TimeSeries",
    "inspect_file",
    "limits",
    "read_curve",
    "read_series",
    "read_text",
    "schedule_inputs",
]
