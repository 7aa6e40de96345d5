"""Monthly bills in their parts, from the devices that can tell those parts apart."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.framework.engines.prepared import PreparedPlant

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("energy", "demand", "fees", "other", "total", "peak_kw")

Itemised = Mapping[str, Mapping[str, Any]]
"""For each device, an array for each of `COLUMNS`, and `month` with texts such as '2024-01'."""


def itemise(prepared: PreparedPlant, record: Mapping[str, Any]) -> Itemised:
    """Ask each device that has `_itemised_bills` and that has paid or earned anything."""
    return {
        name: device._itemised_bills(
            prepared.site, prepared.parts[name].series, np.asarray(record[f"{name}_kw"]), paid
        )
        for name, device in prepared.devices.items()
        if hasattr(device, "_itemised_bills")
        and (paid := np.asarray(record[f"{name}_bill_per_hour"])).any()
    }


def table(itemised: Itemised | None = None) -> pd.DataFrame:
    """A row for each `device` and `month`."""
    import pandas as pd

    devices = itemised or {}
    names = [name for name, own in devices.items() for _ in own["month"]]
    months = [str(month) for own in devices.values() for month in own["month"]]
    columns = {c: np.concatenate([[], *(own[c] for own in devices.values())]) for c in COLUMNS}
    index = {"device": np.array(names, dtype=object), "month": np.array(months, dtype=object)}
    return pd.DataFrame(index | columns)
