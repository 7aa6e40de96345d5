"""A connection to a public grid."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from skerry.framework import (
    Bus,
    Generator,
    InputError,
    Note,
    SiteData,
    meter,
    parameter,
    register,
    state,
)
from skerry.framework.core.fields import is_given
from skerry.framework.core.notes import info, warning
from skerry.framework.devices.outages import on_rounding
from skerry.framework.site import Schedule, TimeSeries, schedule_inputs


@register("grid")
@attrs.define
class Grid(Generator):
    """A grid, which sells what the plant asks for and buys its surplus.

        a month's bill = sum of (buy_price * import - sell_price * export) [kW] * step [h]
                         + demand_price * the month's highest import [kW] + monthly_fee

    A month that the series covers only in part pays that part of the last two terms. The grid
    competes with generators on `buy_price`. Surplus is not exported while `sell_price` is negative.
    With a `rated_kw` of 0 there is no connection, and so no export and no fee.
    Source: net billing, as in the utility rate model of NREL's System Advisor Model.
    """

    on_site: ClassVar[bool] = False

    rated_kw: float = parameter(unit="kW", min=0, doc="Import limit")
    export_kw: float = parameter(0.0, unit="kW", min=0, doc="Export limit")
    buy_price: Schedule = parameter(unit="1/kWh", doc="Price of imported energy")
    sell_price: Schedule = parameter(
        0.0, unit="1/kWh", doc="Price paid for exported energy (feed-in tariff)"
    )
    demand_price: float = parameter(
        0.0, unit="1/kW", min=0, doc="Demand charge per kW of a month's highest import"
    )
    monthly_fee: float = parameter(0.0, min=0, doc="Fixed charge for each calendar month")
    available: Schedule = parameter(1.0, min=0, max=1, doc="Schedule: 0 in a blackout, otherwise 1")
    co2_kg_per_kwh: float = parameter(
        0.0,
        unit="kg/kWh",
        min=0,
        usual=(0, 1.5),
        slip="Give kg, not g.",
        doc="CO2 emitted per kWh imported",
    )

    bought_kwh: float = meter(unit="kWh", doc="Energy imported")
    sold_kwh: float = meter(unit="kWh", doc="Energy exported")

    # What a generating set has and a grid has not. As state, these cannot be given.
    min_load: float = state()
    min_run_hours: float = state()
    fuel_price: float = state()
    start_cost: float = state()
    life_hours: float | None = state(None)
    used_hours: float = state()
    co2_kg_per_l: float = state()
    must_run: Schedule = state()
    may_run: Schedule = state(1.0)
    recovered_kw_per_kw: float = state()

    buy_price_now: float = state()
    sell_price_now: float = state()
    months_per_hour: float = state()
    peak_kw: float = state()
    """The highest import so far in `peak_month`."""
    peak_month: float = state()
    step_hours: float = state(1.0)

    def inputs(self) -> Sequence[TimeSeries]:
        return schedule_inputs(self.buy_price, self.sell_price, self.available)

    def series(self, site: SiteData) -> dict[str, ArrayLike]:
        buy, sell = site.schedule(self.buy_price), site.schedule(self.sell_price)
        if not is_given(self, "sell_price") and np.min(buy) < 0:
            sell = np.minimum(sell, buy)  # so nothing is exported while the grid pays for imports
        gain = np.atleast_1d(sell - buy)
        if gain.max() > 1e-12 and self.export_kw > 0:
            step = int(gain.argmax())
            raise InputError(
                f"sell_price: is {gain[step]:g} above buy_price at {site.times[step]}, so it would "
                "pay to buy in order to sell. Lower it to buy_price, or set export_kw to 0."
            )
        series = {"buy_price_now": buy, "sell_price_now": sell, **self._months(site)}
        if not (is_up := self._switch("available", site)).all():
            series["availability"] = is_up
        if not np.allclose(share_up := site.schedule(self.available), is_up):
            given, simulated = (site.dt * float(np.sum(1.0 - up)) for up in (share_up, is_up))
            site.note(on_rounding(self.name, "blackouts", given, simulated, site))
        return super().series(site) | series

    def _months(self, site: SiteData) -> dict[str, Any]:
        """A step belongs to the month in which it starts. Part of a month pays its share."""
        starts = site.times.to_numpy().astype("M8[s]")
        months, which, steps = np.unique(
            starts.astype("M8[M]"), return_inverse=True, return_counts=True
        )
        begins = months.astype("M8[s]")
        ends = (months + np.timedelta64(1, "M")).astype("M8[s]")
        end = starts[-1] + np.timedelta64(round(3600 * site.dt), "s")
        share = (np.minimum(ends, end) - np.maximum(begins, starts[0])) / (ends - begins)
        return {
            "peak_period_now": which.astype(float),
            "peak_price_now": self.demand_price * share[which],
            "months_per_hour": (share / (steps * site.dt))[which],
        }

    def advise(self, bus: Bus) -> Iterator[Note]:
        name = self.name
        if is_given(self, "sell_price") and not is_given(self, "export_kw"):
            yield warning("no_effect", f"{name}.sell_price has no effect without `export_kw`.")
        if not self.rated_kw * self.count:
            if self.count and self.export_kw:
                yield info("no_connection", f"{name} has a rated_kw of 0, so it exports nothing.")
            return
        if bus.dc.fleet.rated_kw > 0 and bus.ac.fleet.rated_kw > 0:
            yield warning(
                "supply_on_both_sides",
                f"{name} does not compete on price across the inverter: the supply on the DC side "
                "is only on standby. Give the grid and the generators the same `side`.",
            )
        fails = self.failures or self.maintenance or self.available != 1
        stores = any(port.device.capacity_kwh * port.device.count for port in bus.stores)
        if fails and stores and not hasattr(bus.strategy, "keep_soc"):
            yield info(
                "try_backup",
                f"{name} has blackouts, and this strategy may let storage run empty before one. "
                'The strategy "backup" keeps it charged from the grid.',
            )

    @property
    def life_field(self) -> str | None:
        return None

    def start(self, dt: float) -> None:
        self.step_hours, self.peak_kw = dt, 0.0

    def max_export_kw(self, dt: float) -> float:
        return self.export_kw if self.rated_kw > 0 and self.sell_price_now >= 0 else 0.0

    def cost_per_hour(self, power_kw: float) -> float:
        """The demand charge is left out: a new peak is paid for once, and serves the whole month.

        What a subclass adds to the bill counts too, unless it writes this method itself.
        """
        price = self.buy_price_now if power_kw > 0 else self.sell_price_now
        cost, cls = price * power_kw + self._own_cost_per_hour(max(power_kw, 0.0)), type(self)
        if cls.bill_per_hour is not Grid.bill_per_hour and cls.cost_per_hour is Grid.cost_per_hour:
            cost += self._added_to_bill(power_kw) - self._added_to_bill(0.0)
        return cost

    def _added_to_bill(self, power_kw: float) -> float:
        return self.bill_per_hour(power_kw) - Grid.bill_per_hour(self, power_kw)

    def bill_per_hour(self, power_kw: float) -> float:
        price = self.buy_price_now if power_kw > 0 else self.sell_price_now
        rise_kw = max(0.0, power_kw - self.month_peak_kw)
        demand = self.peak_price_now / self.step_hours * rise_kw
        fee = self.monthly_fee * self.months_per_hour if self.rated_kw > 0 else 0.0
        return price * power_kw + demand + fee

    @property
    def month_peak_kw(self) -> float:
        """The highest import in the earlier steps of this month."""
        return self.peak_kw if self.peak_month == self.peak_period_now else 0.0

    def step(self, power_kw: float, dt: float) -> None:
        self.peak_kw, self.peak_month = max(self.month_peak_kw, power_kw), self.peak_period_now
        self.bought_kwh += max(power_kw, 0.0) * dt
        self.sold_kwh += max(-power_kw, 0.0) * dt
