"""The charge that is worth having, given a forecast of some hours. This is stepping code."""

import math
from typing import NamedTuple

from skerry.strategies.outlook import Offer, Reservoir

SAVED_SHARE = 0.7
"""The share of a set's cost at no load that a plan counts on saving. It was fitted on trials."""

Hourly = tuple[float, ...]
"""A value for each hour, the nearest first."""


class Hour(NamedTuple):
    """An hour: its mean net load and costs, and the least that generators can give in it."""

    load_kw: float
    fixed: float
    price: float
    capacity_kw: float


class Planner(NamedTuple):
    """Storage, and the forecast of the hours after the present one."""

    store: Reservoir
    charge_kw: float
    coming: tuple[Hour, ...]

    def levels(self, worth: float, cheap_price: float, hours: int = 1) -> Hourly:
        """The charge to have at the end of this hour and of the next few.

        A stored kWh is worth `worth`, and storage is charged in the hours below `cheap_price`.
        """
        trip, level, levels = self.store.round_trip, 0.0, (0.0,) * hours
        for k in reversed(range(len(self.coming))):
            load_kw, fixed, price, capacity_kw = self.coming[k]
            lack_kw, serving = load_kw - capacity_kw, max(load_kw, load_kw * trip)
            resting = min(serving, max(lack_kw, 0.0))
            charging = max(lack_kw, lack_kw * trip, -self.charge_kw * trip)
            sparing = charging if price < cheap_price else resting
            level += serving if is_dear(load_kw, fixed, price, worth) else sparing
            level = min(max(level, 0.0), self.store.capacity_kwh)
            if k < hours:
                levels = (level, *levels[:-1])
        return levels

    def fill(self, now: Offer, hours: int = 1) -> Hourly:
        """The levels up to which it pays to charge at the present price."""
        return self.levels(self.store.storing_cost(now.price), just_below(now.price), hours)

    def keep(self, now: Offer, hours: int = 1) -> Hourly:
        """The levels below which it pays to buy at the present price, and not to discharge."""
        cheap_price = just_below(now.price - self.store.wear_cost) * self.store.round_trip
        return self.levels(now.price, cheap_price, hours)

    def capped(self, most_kw: float) -> "Planner":
        """Give a copy of the forecast in which generators give no more than this."""
        coming = tuple(
            Hour(hour.load_kw, hour.fixed, hour.price, min(hour.capacity_kw, most_kw))
            for hour in self.coming
        )
        return Planner(self.store, self.charge_kw, coming)

    def in_blackout(self, hours: float, left: Offer) -> "Planner":
        """Give a copy of the forecast in which the first hours have only this offer left."""
        coming = tuple(
            Hour(hour.load_kw, *left) if k + 0.5 < hours else hour
            for k, hour in enumerate(self.coming)
        )
        return Planner(self.store, self.charge_kw, coming)

    def even_import_kw(
        self, now_kw: float, now: Offer, held_kwh: float, daily_price: float
    ) -> float:
        """The even import with which the cheap hours from now on store all that pays; or 0.

        A kW of it costs `daily_price`, which is shared among those hours.
        """
        hours, load_kwh, is_cheap = 1.0, max(now_kw, 0.0), True
        for hour in self.coming:
            is_dearer = just_below(hour.price) > now.price or hour.load_kw > hour.capacity_kw
            is_cheap = is_cheap and not is_dearer
            if is_cheap:
                hours, load_kwh = hours + 1, load_kwh + max(hour.load_kw, 0.0)
        worth = self.store.storing_cost(now.price + daily_price / hours)
        lack_kwh = self.levels(worth, just_below(now.price))[0] - held_kwh
        return (load_kwh + lack_kwh * self.store.per_trip) / hours if lack_kwh > 1e-9 else 0.0

    def lowest_peak_kw(self, now: Hour, held_kwh: float, monthly_price: float) -> float:
        """The lowest import that storage can hold the horizon to, and that is worth its losses.

        Storage must also serve the blackouts as well as it would with no shaving, which the first
        pass finds.
        """
        hours, high_kw, price = (now, *self.coming), 0.0, math.inf
        for hour in hours:
            high_kw, price = max(high_kw, hour.load_kw), min(price, hour.price)
        low_kw, worth = max(0.0, high_kw - self.store.discharge_kw), self.store.storing_cost(price)
        halvings, peak_kw, unavoidable_kwh = 0, high_kw, 0.0
        while halvings <= 10:  # a `for` would be compiled once for each
            level_kwh, lack_kwh, cost = held_kwh, 0.0, 0.0
            for hour in hours:
                above_kw = hour.load_kw - min(peak_kw, hour.capacity_kw)
                drawn_kwh = max(above_kw, max(above_kw, -self.charge_kw) * self.store.round_trip)
                lack_kwh += max(0.0, drawn_kwh - level_kwh)
                level_kwh = min(max(0.0, level_kwh - drawn_kwh), self.store.capacity_kwh)
                is_shaved = min(hour.load_kw, hour.capacity_kw) > peak_kw
                cost += max(0.0, worth - hour.price) if is_shaved else 0.0
            unavoidable_kwh = lack_kwh if halvings == 0 else unavoidable_kwh
            holds = lack_kwh <= unavoidable_kwh * (1 + 1e-9) and cost <= monthly_price
            low_kw, high_kw = (low_kw, peak_kw) if holds else (peak_kw, high_kw)
            halvings, peak_kw = halvings + 1, 0.5 * (low_kw + high_kw)
        return high_kw


def is_dear(load_kw: float, fixed: float, price: float, worth: float) -> bool:
    """Whether generators would serve a load for more than stored energy is worth."""
    return load_kw * (worth - price) < SAVED_SHARE * fixed


def just_below(price: float) -> float:
    return price - 1e-9 * abs(price)
