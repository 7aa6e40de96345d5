"""Storage is kept, and filled, for the coming hours in which it will save most."""

import math
from typing import Any, Literal

import attrs

from skerry.framework import Bus, Strategy, parameter, register, state
from skerry.strategies.outlook import (
    Offer,
    Reservoir,
    net_kw,
    offer,
    peak_limit_kw,
    planned_kw,
    reservoir,
    stored_kwh,
)

PLAN_HOURS = 6
"""The longest that a plan is followed. A new price, or a quarter of the horizon, ends it too."""
SAVED_SHARE = 0.7
"""The share of a set's cost at no load that a plan counts on saving. It was fitted on trials."""
MEMORY_DAYS = 5
"""A new day moves the usual day by one part in so many."""
PERSISTENCE = 0.9
"""The share of the present departure from the usual day that is left after an hour."""

_ANY_PRICE = 1e30
Hourly = tuple[float, ...]
"""A value for each hour, from the present one on."""


@register("predictive")
@attrs.define
class Predictive(Strategy):
    """Keeps in storage what the coming hours will use, if it is worth more then than it is now.

    In each hour k of the horizon there is a net load N [kW], and generators of capacity G [kW] cost
    F + m * N an hour. If a stored kWh is worth w, the level L [kWh] that is worth having follows
    backwards from the end of the horizon, within the capacity of storage:

        L(k - 1) = L(k) + N                      if N < 0, or 0.7 * F + m * N > w * N
        L(k - 1) = L(k) + max(N - G, -charging)  otherwise

    `charging` is what storage can take in an hour, if m / round trip + wear < w, and else 0.
    Generators fill storage to the level at which w is the cost of storing a kWh now. They spare it
    below the level at which w is their present m. A set starts for this only at a load that is
    heavy by the same test, or if load would otherwise go unserved later.

    With `forecast = "past"`, N is a running mean of the same hour of earlier days, plus the
    present departure from it, which fades. Tariffs and planned stops are taken as published.
    Source: our own rule. Its threshold between light and heavy loads is that of `combined`.
    """

    horizon_hours: int = parameter(24, unit="h", min=2, max=168, doc="Forecast horizon")
    forecast: Literal["past", "perfect"] = parameter(
        "past", doc="Forecast from past days, or perfect knowledge of the series"
    )

    _store: Reservoir = state(None)
    _nets: Hourly = state(())
    _fixed: Hourly = state(())
    _prices: Hourly = state(())
    _capacities: Hourly = state(())
    _hour_kwh: float = state()
    """The net load so far in the hour that is next to join `_nets`."""
    _hours_seen: float = state()
    _charge_kw: float = state()
    """The most that storage has been seen able to take."""

    _fill: Hourly = state(())
    _keep: Hourly = state(())
    _need: Hourly = state(())
    _plan_age: float = state()
    _plan_price: float = state()

    def check(self) -> None:
        self._prices = (0.0,) * self.horizon_hours  # so a search compiles each horizon apart

    def start(self, bus: Bus, dt: float) -> None:
        hours, first = len(self._prices), bus.ahead(0)
        self._store, now_kw = reservoir(bus), net_kw(first)
        self._nets = (now_kw,) * (hours if self.forecast == "perfect" else 24)
        self._fixed = self._prices = self._capacities = (0.0,) * hours
        self._fill = self._keep = self._need = (0.0,) * max(1, min(PLAN_HOURS, hours // 4))
        self._plan_age = float(PLAN_HOURS)
        self._hour_kwh = now_kw * (bus.hour - math.floor(bus.hour))
        hour = 0
        while hour < hours:  # a `for` would be compiled once for each hour
            if self.forecast == "perfect":
                now_kw = net_kw(bus.ahead(hour))
                self._nets = (*self._nets[1:], now_kw)
            self._read_offer(bus, hour, now_kw)
            hour += 1

    def dispatch(self, bus: Bus, dt: float) -> None:
        load_kw, store, held_kwh = bus.net_load_kw, self._store, stored_kwh(bus, self._store)
        now_kw, now = net_kw(bus), _best_offer(bus, None, load_kw)
        per_trip = 1.0 / store.round_trip if store.round_trip > 0 else 0.0
        storing_cost = now.price * per_trip + store.wear_cost
        self._charge_kw = max(self._charge_kw, bus.usable_kw - load_kw)
        if self._plan_age >= len(self._fill) or now.price != self._plan_price:
            self._plan(bus, now_kw, now, storing_cost)

        is_light = now.fixed > 0 and _is_dear(load_kw, now.fixed, now.price, storing_cost)
        fill_kwh, need_kwh = self._fill[0], self._need[0]
        left_hours = 0.0 if dt >= 1 else math.floor(bus.hour + 1e-9) + 1 - bus.hour - dt
        if is_light and left_hours > 0:
            fill_kwh += left_hours * load_kw
        target_kwh = max(fill_kwh, need_kwh, min(held_kwh, self._keep[0]))
        lack_kw = (target_kwh - held_kwh) * (1.0 / dt)
        wanted_kw = now_kw + max(lack_kw, lack_kw * per_trip)
        after_kwh = held_kwh - now_kw * dt + bus.residue_kw
        runs = now.fixed <= 0 or after_kwh < need_kwh or (not is_light and after_kwh < fill_kwh)
        if now.fixed + now.price * load_kw < store.wear_cost * load_kw and load_kw > 0:
            runs, wanted_kw = True, max(wanted_kw, load_kw)

        power_kw = bus.shortfall_kw
        up_to_kw = min(wanted_kw, bus.usable_kw, max(load_kw, peak_limit_kw(bus)))
        if runs and up_to_kw > bus.residue_kw:
            power_kw = max(power_kw, min(up_to_kw, load_kw, now.capacity_kw), 2 * bus.residue_kw)
        bus.run_generators(power_kw, up_to_kw)
        self._move_on(bus, now_kw, left_hours < 0.5 * dt, dt)

    def _plan(self, bus: Bus, now_kw: float, now: Offer, storing_cost: float) -> None:
        """Work out L at the end of this hour and of the next few, for three values of w."""
        store, usual = self._store, _best_offer(bus, bus.ahead(0), now_kw)
        hours, trip, full_kwh = len(self._prices), store.round_trip, store.capacity_kwh
        fixed = self._fixed if _chooses(bus) else (usual.fixed,) * hours
        prices = self._prices if _costs_vary(bus) else (usual.price,) * hours
        capacities = self._capacities if _stops(bus) else (usual.capacity_kw,) * hours
        below_fill, below_keep = _just_below(now.price), _just_below(now.price - store.wear_cost)
        departure_kw = now_kw - self._nets[0]
        fill = keep = need = 0.0
        self._fill = self._keep = self._need = (0.0,) * len(self._fill)
        for k in reversed(range(1, hours)):
            load_kw, price = self._nets[k % len(self._nets)], prices[k]
            if self.forecast == "past":
                load_kw += departure_kw * PERSISTENCE**k
            lack_kw = load_kw - capacities[k]
            serving = max(load_kw, load_kw * trip)
            resting = min(serving, max(lack_kw, 0.0))
            charging = max(lack_kw, lack_kw * trip, -self._charge_kw * trip)
            sparing = charging if price < below_fill else resting
            fill += serving if _is_dear(load_kw, fixed[k], price, storing_cost) else sparing
            sparing = charging if price < below_keep * trip else resting
            keep += serving if _is_dear(load_kw, fixed[k], price, now.price) else sparing
            fill, keep = min(max(fill, 0.0), full_kwh), min(max(keep, 0.0), full_kwh)
            need = min(max(need + charging, 0.0), full_kwh)
            if k <= len(self._fill):
                self._fill, self._keep = (fill, *self._fill[:-1]), (keep, *self._keep[:-1])
                self._need = (need, *self._need[:-1])
        self._plan_age, self._plan_price = 0.0, now.price

    def _move_on(self, bus: Bus, now_kw: float, hour_ends: bool, dt: float) -> None:
        """Each step reads one more step of the forecast, and each hour moves it on by one."""
        hours = len(self._prices)
        new_kw = net_kw(bus.ahead(hours)) if self.forecast == "perfect" else now_kw
        if dt < 1:
            self._hour_kwh += new_kw * dt
        if hour_ends:
            if dt < 1:
                new_kw, self._hour_kwh = self._hour_kwh, 0.0
            if self.forecast == "past":
                weight = 1.0 if self._hours_seen < 24 else 1.0 / MEMORY_DAYS
                new_kw = self._nets[0] + weight * (new_kw - self._nets[0])
                self._hours_seen += 1
            self._nets = (*self._nets[1:], new_kw)
            self._read_offer(bus, hours, new_kw)
            self._fill = (*self._fill[1:], 0.0)
            self._keep = (*self._keep[1:], 0.0)
            self._need = (*self._need[1:], 0.0)
            self._plan_age += 1

    def _read_offer(self, bus: Bus, hours: float, load_kw: float) -> None:
        if _costs_vary(bus):
            then = _best_offer(bus, bus.ahead(hours), load_kw)
            self._fixed = (*self._fixed[1:], then.fixed)
            self._prices = (*self._prices[1:], then.price)
            self._capacities = (*self._capacities[1:], then.capacity_kw)


def _is_dear(load_kw: float, fixed: float, price: float, worth: float) -> bool:
    """Whether generators would serve a load for more than stored energy is worth."""
    return load_kw * (worth - price) < SAVED_SHARE * fixed


def _just_below(price: float) -> float:
    return price - 1e-9 * abs(price)


def _best_offer(bus: Bus, step: Any, load_kw: float) -> Offer:
    """The costs of the generator that serves a load for least, with the capacity of them all.

    `step` is one that lies ahead, or None for the present with its random failures.
    """
    fixed = price = capacity_kw = 0.0
    least = math.inf
    for port in bus.generators:
        device = port.device if step is None else step.device(port.device.name)
        own = offer(device, port.most * port.max_kw if step is None else planned_kw(port, device))
        capacity_kw += own.capacity_kw
        if not _chooses(bus):
            return own
        if device.rated_kw * port.units > 0:
            served_kw = max(load_kw, 0.1 * device.rated_kw)
            sets = math.ceil(served_kw * (1.0 / device.rated_kw))
            cost = sets * own.fixed / served_kw + own.price if own.capacity_kw > 0 else _ANY_PRICE
            if cost < least:
                least, fixed, price = cost, own.fixed, own.price
    return Offer(fixed, price, capacity_kw)


# The next three are known while compiling, so a plant carries only the windows that it needs.


def _chooses(bus: Bus) -> bool:
    return len(bus.generators) > 1


def _costs_vary(bus: Bus) -> bool:
    return _chooses(bus) or any(len(port.series) > 0 for port in bus.generators)


def _stops(bus: Bus) -> bool:
    fields = [field for port in bus.generators for field, _ in port.series]
    return "planned_availability" in fields or "may_run_now" in fields
