"""What a simulation gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.notes import Note, as_notes, notes_for_json
from skerry.framework.devices import Generator
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.economics.flows import KINDS
from skerry.framework.economics.metrics import METRICS, Metrics
from skerry.framework.economics.operation import Operation

if TYPE_CHECKING:
    import pandas as pd

    from skerry.framework.site import SiteData


@attrs.frozen(eq=False)
class Result:
    """One design, simulated and priced."""

    engine: str
    metrics: Metrics
    notes: tuple[Note, ...] = attrs.field(converter=as_notes)
    """What was assumed or repaired on the way."""
    timeseries: pd.DataFrame = attrs.field(repr=False)
    """Every step of the first year: power into the bus, and the state after the step."""
    costs: pd.DataFrame = attrs.field(repr=False)
    """Present values, by device and kind. Salvage is negative, and `total` adds up to the NPC."""
    cash_flows: pd.DataFrame = attrs.field(repr=False)
    """The payments of each project `year`, `device` and `kind`: `paid`, and `present_value`."""
    usage: pd.DataFrame = attrs.field(repr=False)
    """Each device's size, what it does in a mean year, and the life that this gives it."""
    yearly: pd.DataFrame = attrs.field(repr=False)
    """The metrics of operation in each project year."""

    def to_dict(self) -> dict[str, Any]:
        """The summary, for JSON."""
        return {
            "engine": self.engine,
            "metrics": self.metrics.to_dict(),
            **notes_for_json(self.notes),
        }


def collect(
    engine: str,
    appraisal: Appraisal,
    site: SiteData,
    record: Mapping[str, Any],
    notes: Sequence[str],
) -> Result:
    """The Result of an appraisal of one design."""
    import pandas as pd

    rate, years = appraisal.economics.discount_rate, appraisal.economics.years
    costs = {name: dict.fromkeys(KINDS, 0.0) for name in appraisal.devices}
    payments: dict[tuple[int, str, str], Any] = {}
    for flow in appraisal.flows:
        row = costs.setdefault(flow.device, dict.fromkeys(KINDS, 0.0))
        row[flow.kind] += float(flow.present_value(rate))
        for year, *amounts in flow.payments(rate) if flow.amount else ():
            key = year, flow.device, flow.kind
            payments[key] = payments.get(key, 0.0) + np.array(amounts)
    cost_table = pd.DataFrame.from_dict(costs, orient="index").rename_axis("device")
    cash_flows = pd.DataFrame(
        [(*key, *payments[key]) for key in sorted(payments)],
        columns=["year", "device", "kind", "paid", "present_value"],
    )
    usage = {name: _usage(name, appraisal.mean_year, years) for name in appraisal.devices}
    yearly = [
        {name: float(getattr(period, name)) for name in METRICS if hasattr(Operation, name)}
        for period in appraisal.periods
    ]
    return Result(
        engine=engine,
        metrics=Metrics(**{name: float(appraisal.metric(name)) for name in METRICS}),
        notes=notes,
        timeseries=pd.DataFrame(dict(record), index=site.times.rename("time")) + 0.0,  # no -0.0
        costs=cost_table.assign(total=cost_table.sum(axis=1)),
        cash_flows=cash_flows,
        usage=pd.DataFrame.from_dict(usage, orient="index").rename_axis("device"),
        yearly=pd.DataFrame(
            yearly * (years // len(yearly)), pd.RangeIndex(1, years + 1, name="year")
        ),
    )


def _usage(name: str, year: Operation, project_years: int) -> dict[str, Any]:
    device, wear = year.devices[name], float(year.wear_per_year(name))
    burns = isinstance(device, Generator)
    lives = [life for life in (device.cost.life_years, 1 / wear if wear else None) if life]
    unlimited = year.life_limit(name) in (None, np.inf)
    return {
        "role": device.role,
        "count": device.count,
        "size": float(year.mean(name, "size")),
        "size_unit": device.size_unit,
        "energy_kwh": float(year.yearly(name, "energy_kwh")),
        "running_hours": float(year.yearly(name, "running_hours")),
        "starts": float(year.yearly(name, "starts")) if burns else 0.0,
        "fuel_l": float(year.yearly(name, "fuel_l")) if burns else 0.0,
        "wear": float(year.yearly(name, "wear")),
        "life_years": min(lives, default=float(project_years) if unlimited else np.inf),
    }
