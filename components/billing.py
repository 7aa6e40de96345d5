"""What a grid's tariff needs before and after a run: checks, prices by step, and itemised bills."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.components.billing_months import BillingMonths
from skerry.components.tariff import MONTHS, Month, Monthly, Past, PeakDemand, Tiers, after
from skerry.framework import InputError, Note, SiteData
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import located
from skerry.framework.core.fields import is_given
from skerry.framework.core.hooks import Phase
from skerry.framework.core.inheritance import skipped_parents
from skerry.framework.core.notes import warning
from skerry.framework.devices.outages import on_rounding
from skerry.framework.engines.class_code import uses_in
from skerry.framework.site.schedules import content

if TYPE_CHECKING:
    from skerry.components.grid import Grid

_ONE_PRICE = (
    "net_metering: needs one price for a whole month, but buy_price changes {}. To credit each "
    "export at the price of its hour, remove this key, and give `sell_price` the same schedule."
)


def check(grid: Grid) -> None:
    """Refuse keys of a tariff that do not fit together."""
    if grid.tiers is not None:
        if is_given(grid, "buy_price"):
            raise InputError("tiers: give this or buy_price, not both.")
        _check_tiers(grid.tiers)
    elif grid.buy_price is None:
        raise InputError("buy_price: missing. Give it a value, or give `tiers`.")
    if grid.net_metering and is_given(grid, "sell_price"):
        raise InputError(
            "sell_price: under net_metering an export is set against imports, and is not sold. "
            "Remove this key. What is left after December earns `year_end_price`."
        )
    hours = grid.buy_price if isinstance(grid.buy_price, tuple) else (0.0,)
    if grid.net_metering and np.ptp(hours, axis=-1).any():
        raise InputError(_ONE_PRICE.format("from hour to hour"))
    if is_given(grid, "year_end_price") and not grid.net_metering:
        raise InputError("year_end_price: applies to net metering. Write net_metering = true.")


def _check_tiers(tiers: Tiers) -> None:
    form = "Give the kWh from which each price holds, as in [[0, 0.10], [3000, 0.16]]."
    starts = [from_kwh for from_kwh, _ in tiers]
    if not starts or starts[0] != 0:
        raise InputError(f"tiers: must start at 0 kWh. {form}")
    if starts != sorted(set(starts)):
        raise InputError(f"tiers: each must start at more kWh than the one before. {form}")


def keys_of_the_month(grid: Grid) -> list[str]:
    """The keys in use whose part of the bill is known only when a month has ended."""
    in_use = {
        "tiers": grid.tiers is not None,
        "net_metering": grid.net_metering,
        "ratchet": grid.ratchet > 0,
        "minimum_kw": grid.minimum_kw > 0,
        "minimum_bill": grid.minimum_bill is not None,
    }
    return [key for key, is_used in in_use.items() if is_used]


def idle_keys(grid: Grid) -> Iterator[Note]:
    """Warn of each key that lacks the key on which it acts."""
    exports = is_given(grid, "export_kw") or grid.export_kw > 0
    has_demand = is_given(grid, "demand_price") or grid.demand_price != 0
    for key, needed, is_there in (
        ("sell_price", "export_kw", exports),
        ("net_metering", "export_kw", exports),
        ("ratchet", "demand_price", has_demand),
        ("minimum_kw", "demand_price", has_demand),
        ("power_factor", "demand_price", has_demand or grid.peak_demand is not None),
    ):
        if is_given(grid, key) and not is_there:
            yield warning("no_effect", f"{grid.name}.{key} has no effect without `{needed}`.")


def series(grid: Grid, site: SiteData) -> dict[str, Any]:
    """The prices of each step, and the calendar of the bills, by the grid's field."""
    check(grid)  # a subclass may have a `check` that leaves it out
    _check_subclass(grid)
    months = BillingMonths.at(site)
    share, demand_price = months.share[months.of_step], _per_kw(grid, grid.demand_price, months)
    found = _energy_prices(grid, site, months) | {
        "peak_period_now": months.of_step.astype(float),
        "peak_price_now": demand_price * share,
        "months_per_hour": (months.share / (months.steps * site.dt))[months.of_step],
        "_demand_price_now": demand_price,
    }
    if grid.peak_demand is not None:
        price = _per_kw(grid, grid.peak_demand.price, months)
        counts = _peak_hours(grid.name, grid.peak_demand, site)
        found |= {"_month_share_now": share, "_peak_hours_price_now": price * counts}
    # A search may try a ratchet or a minimum_kw of 0, and is quickest if all designs have one form.
    if keys_of_the_month(grid) or is_given(grid, "ratchet") or is_given(grid, "minimum_kw"):
        looks_back = grid.net_metering or grid.ratchet > 0 or is_given(grid, "ratchet")
        found |= {
            "_is_settled": True,
            "_month_share_now": share,
            "_month_ends_now": months.is_last_step,
            "_ends_year_now": months.ends_year[months.of_step],
            "_carries_over": months.repeats and looks_back,
            "_series_ends_now": np.arange(site.steps) == site.steps - 1,
            "_is_split": months.is_split,
        }
    return found


def _per_kw(grid: Grid, price: float | Monthly, months: BillingMonths) -> Floats | float:
    return months.price(price) / grid.power_factor


def _energy_prices(grid: Grid, site: SiteData, months: BillingMonths) -> dict[str, Any]:
    """What an import costs and an export earns. Under tiers, the steps change the first price."""
    sell: Any = site.schedule(grid.sell_price)
    if grid.tiers is not None:
        buy: Any = grid.tiers[0][1]
        least, rival = min(price for _, price in grid.tiers), "the lowest price of tiers"
    else:
        assert grid.buy_price is not None
        buy = site.schedule(grid.buy_price)
        least, rival = buy, "buy_price"
    if grid.net_metering:
        buy = _one_price_a_month(buy, site, months) if np.ndim(buy) else buy
        return {"buy_price_now": buy, "sell_price_now": buy}
    if not is_given(grid, "sell_price") and np.min(buy) < 0:
        sell = np.minimum(sell, buy)  # so nothing is exported while the grid pays for imports
    gain = np.atleast_1d(sell - least)
    if gain.max() > 1e-12 and grid.export_kw > 0:
        step = int(gain.argmax())
        raise InputError(
            f"sell_price: is {gain[step]:g} above {rival} at {site.times[step]}, so it would "
            f"pay to buy in order to sell. Lower it to {rival}, or set export_kw to 0."
        )
    return {"buy_price_now": buy, "sell_price_now": sell}


def _one_price_a_month(buy: Floats, site: SiteData, months: BillingMonths) -> Floats:
    """Refuse a price that changes in a month. A month's last step may reach into the next."""
    price = months.first(buy)[months.of_step]
    if (differs := ~np.isclose(buy, price, rtol=1e-9, atol=0) & ~months.is_last_step).any():
        raise InputError(_ONE_PRICE.format(f"at {site.times[int(differs.argmax())]}"))
    return price


def _peak_hours(name: str, charge: PeakDemand, site: SiteData) -> Any:
    """Whether each step counts for `peak_demand`: at least half of it must lie in its hours."""
    with located("peak_demand.when"):
        given = content(charge.when)
        values = np.asarray(given) if isinstance(given, float) else given.values
        if not np.isin(np.nan_to_num(values), (0, 1)).all():
            raise InputError("must hold only 0 and 1.")
        share = np.broadcast_to(site.schedule(charge.when), site.steps)
    if not np.allclose(share, counts := share >= 0.5):
        hours = (site.dt * float(np.sum(each)) for each in (share, counts))
        site.note(on_rounding(name, "peak_demand", next(hours), next(hours), site))
    return counts


def _check_subclass(grid: Grid) -> None:
    """Refuse a subclass whose own code would undo a key of the tariff, or be undone by it."""
    keys = keys_of_the_month(grid) + ["peak_demand"] * (grid.peak_demand is not None)
    cls: type = type(grid)
    for method in ("step", "bill_per_hour") if keys else ():
        for child, parent in skipped_parents(cls, method):
            if hasattr(parent, "_itemised_bills"):
                raise InputError(
                    f"{keys[0]}: would have no effect, as {child.__name__}.{method} does not call "
                    f"super().{method}. Call it there, or remove this key."
                )
    if grid.tiers is None and not grid.net_metering:
        return
    prices = {"buy_price_now", *["sell_price_now"] * grid.net_metering}
    for use in (use for phase in Phase for use in uses_in(cls, phase) if use.is_users):
        if changed := sorted(prices & (use.writes | use.texts)):
            raise InputError(
                f"{keys[0]}: sets the price of energy, so what {use.place} gives {changed[0]} "
                "would not be billed. Add to the bill in bill_per_hour instead."
            )


def itemised(
    grid: Grid, site: SiteData, fed: Mapping[str, Any], power_kw: Floats, bill_per_hour: Floats
) -> dict[str, Any]:
    """The columns of `Result.itemised_bills`, from the power and the bill of all units.

    `fed` has the grid's series. What a repeating series pays at its end for its first months is
    shown in those months.
    """
    calendar, tariff = BillingMonths.at(site), grid._tariff
    months = _measured(grid, calendar, fed, power_kw / grid.count, site.dt)
    bills, past = tariff.bills(months, Past(), False), Past()
    paid = np.array([bill.total for bill in bills])
    if grid._carries_over:
        for month in months:
            past = after(month, past, calendar.is_split)
        bills = tariff.bills(months[:MONTHS], past, calendar.is_split) + bills[MONTHS:]
        paid[-1] += sum(bill.total for bill in bills) - paid.sum()
    energy, demand, fees = np.array(bills).T * grid.count
    other = calendar.total(bill_per_hour) * site.dt - paid * grid.count
    other[np.abs(other) <= 1e-9 * (1 + calendar.total(np.abs(bill_per_hour)) * site.dt)] = 0.0
    return {
        "month": site.times.to_numpy()[calendar.firsts].astype("M8[M]").astype(str),
        **{"energy": energy, "demand": demand, "fees": fees, "other": other},
        "total": energy + demand + fees + other,
        "peak_kw": calendar.highest(np.maximum(power_kw, 0.0)),
    }


def _measured(
    grid: Grid, calendar: BillingMonths, fed: Mapping[str, Any], power_kw: Floats, dt: float
) -> list[Month]:
    """Each month of one unit, as its steps measure it."""
    buy = fed.get("buy_price_now", grid.buy_price_now)
    sell = fed.get("sell_price_now", grid.sell_price_now)
    peak_hours_price = np.broadcast_to(fed.get("_peak_hours_price_now", 0.0), power_kw.shape)
    import_kw, kwh = np.maximum(power_kw, 0.0), power_kw * dt
    by_month = grid.net_metering | ((grid.tiers is not None) & (power_kw > 0))
    columns = (
        calendar.share,
        calendar.first(buy),
        calendar.first(fed.get("peak_price_now", grid.peak_price_now)),
        calendar.ends_year,
        calendar.total(kwh * by_month),
        calendar.total(kwh * ~by_month * np.where(power_kw > 0, buy, sell)),
        calendar.highest(import_kw),
        calendar.highest(import_kw * peak_hours_price) * calendar.share,
    )
    return [Month(*row) for row in np.column_stack(columns).tolist()]
