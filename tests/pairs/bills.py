"""A grid's bills, worked out from its power alone. No code of the product is used."""

import numpy as np
import pandas as pd


def grid_bills(grid, power_kw, dt, repeats=False):
    """The bill of each month. If the series `repeats`, its last months come before its first."""
    times, kw = power_kw.index, power_kw.to_numpy() / grid.count
    minutes = (times.hour * 60 + times.minute).to_numpy()[:, None] + np.arange(round(60 * dt))

    def by_step(day):
        return np.resize(day, 24)[minutes // 60 % 24].mean(axis=1)

    steps = pd.DataFrame({"kw": kw, "bought": kw.clip(0) * dt, "sold": (-kw).clip(0) * dt}, times)
    steps["buy"], steps["sell"] = by_step(grid.buy_price or 0), by_step(grid.sell_price)
    steps["counts"] = by_step(grid.peak_demand.when if grid.peak_demand else 0) >= 0.5
    months = list(steps.groupby(times.to_period("M")))
    bills, peaks_kw, credit_kwh = [], [], 0.0
    for month, rows in months * (1 + repeats):
        share = len(rows) * dt / (24 * month.days_in_month)
        if grid.net_metering:
            due_kwh = rows.bought.sum() - rows.sold.sum() - credit_kwh
            kwh, credit_kwh = max(due_kwh, 0), max(-due_kwh, 0)
            energy = in_tiers(grid.tiers or [(0, rows.buy.iloc[0])], kwh, share)
        elif grid.tiers:
            energy = in_tiers(grid.tiers, rows.bought.sum(), share) - rows.sold @ rows.sell
        else:
            energy = rows.bought @ rows.buy - rows.sold @ rows.sell
        floor_kw = max(grid.minimum_kw, grid.ratchet * max(peaks_kw[-11:], default=0))
        peaks_kw.append(max(0, rows.kw.max()))
        demand = price_in(month, grid.demand_price) * max(peaks_kw[-1], floor_kw)
        if grid.peak_demand:
            demand += price_in(month, grid.peak_demand.price) * max([0, *rows.kw[rows.counts]])
        bill = energy + share * (demand / grid.power_factor + grid.monthly_fee)
        if grid.minimum_bill is not None:
            bill = max(bill, share * grid.minimum_bill)
        if month.month == 12 or month == months[-1][0]:
            bill, credit_kwh = bill - credit_kwh * grid.year_end_price, 0.0
        bills.append(bill * grid.count)
    return np.array(bills[-len(months) :])


def price_in(month, price):
    return price.monthly[month.month - 1] if hasattr(price, "monthly") else price


def in_tiers(tiers, kwh, share):
    starts, prices = np.array(tiers).T
    return np.diff(np.minimum(np.append(starts * share, np.inf), kwh)) @ prices
