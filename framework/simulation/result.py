"""What a simulation gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.framework.core.notes import Note, as_notes, notes_for_json
from skerry.framework.economics.appraisal import Appraisal
from skerry.framework.economics.flows import Flow, year_of
from skerry.framework.economics.metrics import Metrics
from skerry.framework.economics.running_costs import KINDS

if TYPE_CHECKING:
    import pandas as pd

    from skerry.framework.site import SiteData


@attrs.frozen(eq=False)
class Result:
    """One design, simulated and priced."""

    engine: str
    """"simpy" or "compiled"."""
    metrics: Metrics
    """Its costs, reliability, fuel and other figures."""
    notes: tuple[Note, ...] = attrs.field(converter=as_notes)
    """What was assumed or repaired on the way."""
    timeseries: pd.DataFrame = attrs.field(repr=False)
    """Every step of the first year: power into the bus, and the state after the step."""
    costs: pd.DataFrame = attrs.field(repr=False)
    """Present values, by device and kind. Salvage is negative, and `total` adds up to the NPC."""
    cash_flows: pd.DataFrame = attrs.field(repr=False)
    """The payments of each project `year`, `device` and `kind`: `paid`, and `present_value`."""
    usage: pd.DataFrame = attrs.field(repr=False)
    """Each device's size, its work in a mean year, the life that follows, and a store's start."""
    yearly: pd.DataFrame = attrs.field(repr=False)
    """The metrics of operation in each project year. The years of a longer series come in turn."""
    payments: pd.DataFrame = attrs.field(
        factory=lambda: _payments([], 0.0), repr=False, kw_only=True
    )
    """Each payment: its exact `time` in years, `device`, `kind`, `paid` and `present_value`."""
    sales: pd.DataFrame = attrs.field(
        default=attrs.Factory(lambda self: _sales_from(self.yearly), takes_self=True),
        repr=False,
        kw_only=True,
    )
    """By project `year`, as the costs count it: the `kwh` served, deferrable load included, and the
    value of the `heat` at the boiler's price, in the money of that year."""

    @property
    def monthly_bills(self) -> pd.DataFrame:
        """What each device that has a bill pays in each month of the time series."""
        columns = {f"{name}_bill_per_hour": name for name in self.usage.index}
        steps = self.timeseries.filter(list(columns)).rename(columns=columns)
        times = steps.index.to_series()
        hours = times.diff().iloc[1].total_seconds() / 3600 if len(times) > 1 else 1.0
        return (steps * hours).groupby(times.dt.to_period("M").rename("month")).sum()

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

    basis = appraisal.basis
    payments = _payments(appraisal.ledger.flows, basis.economics.discount_rate)
    costs = {name: dict.fromkeys(KINDS, 0.0) for name in basis.devices}
    for flow in (flow for flow in appraisal.ledger.flows if flow.amount):
        row = costs.setdefault(flow.device, dict.fromkeys(KINDS, 0.0))
        row[flow.kind] += float(flow.present_value(basis.economics.discount_rate))
    cost_table = pd.DataFrame.from_dict(costs, orient="index").rename_axis("device")
    years = pd.Index([year_of(time) for time in payments["time"].tolist()], int, name="year")
    by_year = payments.groupby([years, "device", "kind"])[["paid", "present_value"]]
    usage = {name: _usage(name, appraisal) for name in basis.devices}
    yearly = _yearly(appraisal)
    return Result(
        engine=engine,
        metrics=appraisal.metrics(),
        notes=notes,
        timeseries=pd.DataFrame(dict(record), index=site.times.rename("time")) + 0.0,  # no -0.0
        costs=cost_table.assign(total=cost_table.sum(axis=1)),
        cash_flows=by_year.sum().reset_index(),
        usage=pd.DataFrame.from_dict(usage, orient="index").rename_axis("device"),
        yearly=yearly,
        payments=payments,
        sales=pd.DataFrame(appraisal.ledger.sales(), yearly.index),
    )


def _sales_from(yearly: pd.DataFrame) -> pd.DataFrame:
    """Give the sales of a result that was made or stored without them."""
    served = yearly.filter(["served_kwh", "deferrable_kwh"]).sum(axis="columns")
    return served.to_frame("kwh").assign(heat=0.0)


def _payments(flows: Sequence[Flow], rate: float) -> pd.DataFrame:
    import pandas as pd

    rows = sorted(
        (time, flow.device, flow.kind, paid, paid / (1 + rate) ** time)
        for flow in flows
        for time, paid in flow.payments()
    )
    time, device, kind, paid, present = zip(*rows, strict=True) if rows else [()] * 5
    names = {"device": np.array(device, dtype=object), "kind": np.array(kind, dtype=object)}
    money = {"paid": np.array(paid, dtype=float), "present_value": np.array(present, dtype=float)}
    return pd.DataFrame({"time": np.array(time, dtype=float), **names, **money})


def _yearly(appraisal: Appraisal) -> pd.DataFrame:
    import pandas as pd

    basis = appraisal.basis
    names = [
        name for name in basis.metrics if basis.inputs([name]).isdisjoint(("prices", "ledger"))
    ]
    names += [name for name, each in basis.metrics.items() if each.inputs == ("everything",)]
    rows = []
    for n in range(basis.economics.years):
        years = appraisal.years[n % len(appraisal.years)]
        rows.append({name: float(years[n % len(years)].metric(name)) for name in names})
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="year"))


def _usage(name: str, appraisal: Appraisal) -> dict[str, Any]:
    year, first = appraisal.mean_year.operation, appraisal.runs[0].totals
    device, wear = year.devices[name], float(year.wear_per_year(name))
    lives = [life for life in (device.cost.life_years, 1 / wear if wear else None) if life]
    lasts = appraisal.basis.economics.years if year.life_limit(name) in (None, np.inf) else np.inf
    done = {
        meter: float(year.yearly(name, meter)) if (name, meter) in first else 0.0
        for meter in ("energy_kwh", "running_hours", "starts", "fuel_l", "wear")
    }
    return {
        "role": device.role,
        "count": device.count,
        "size": float(first[name, "size"]),
        "size_unit": device.size_unit,
        **done,
        "life_years": min(lives, default=float(lasts)),
        "initial_soc": float(first.get((name, "initial_soc"), np.nan)),
    }
