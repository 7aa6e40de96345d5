"""Storage is kept, and filled, for the coming hours in which it will save most."""

import math
from typing import Any, Literal, NamedTuple

import attrs

from skerry.framework import Bus, Strategy, parameter, register, state
from skerry.framework.bus.need import Need, foreseen, keep_for
from skerry.strategies.outlook import (
    Offer,
    Peak,
    Reservoir,
    has_a_past,
    net_kw,
    net_kw_in,
    offer,
    peak,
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


class _Hour(NamedTuple):
    """An hour: its mean net load and costs, and the least that generators can give in it."""

    load_kw: float
    fixed: float
    price: float
    capacity_kw: float


_NOT_READ = _Hour(0.0, 0.0, 0.0, math.inf)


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
    heavy by the same test. Before all that, each store keeps what later load needs of it.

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
    _sums: _Hour = state(_NOT_READ)
    """The steps that have been read of the hour that is next to join the forecast, added up."""
    _steps_read: float = state()
    _hours_seen: float = state()
    _charge_kw: float = state()
    """The most that storage has been seen able to take."""

    _need: Need = state(None)
    _fill: Hourly = state(())
    _keep: Hourly = state(())
    _peak_kw: float = state()
    """The import up to which charging is worth a higher demand charge."""
    _plan_age: float = state()
    _plan_price: float = state()

    def check(self) -> None:
        self._prices = (0.0,) * self.horizon_hours  # so a search compiles each horizon apart

    def start(self, bus: Bus, dt: float) -> None:
        """Fill the forecast by reading on from some steps before the first."""
        hours, is_perfect = len(self._prices), self.forecast == "perfect"
        self._store, first_kw = reservoir(bus), net_kw_in(bus.ahead(0))
        self._nets = (first_kw,) * (hours if is_perfect else 24)
        self._fixed = self._prices = self._capacities = (0.0,) * hours
        self._fill = self._keep = (0.0,) * max(1, min(PLAN_HOURS, hours // 4))
        if is_perfect:
            self._need = foreseen(bus, hours)
        remembers = not is_perfect and has_a_past(bus)
        step = -math.ceil((max(hours, 24 * MEMORY_DAYS) if remembers else hours) / dt + 1 / dt)
        while step < 0:  # a `for` would be compiled once for each step
            self._read(bus, step * dt, net_kw_in(bus.ahead(step * dt)) if remembers else first_kw)
            step += 1
        self._plan_age = float(PLAN_HOURS)
        if not remembers:
            self._hours_seen = 0.0

    def dispatch(self, bus: Bus, dt: float) -> None:
        load_kw, store, held_kwh = bus.net_load_kw, self._store, stored_kwh(bus, self._store)
        now_kw, now, demand = net_kw(bus), _best_offer(bus, None, load_kw), _demand_charge(bus)
        storing_cost = now.price * _per_trip(store) + store.wear_cost
        self._charge_kw = max(self._charge_kw, bus.usable_kw - load_kw)
        if self._plan_age >= len(self._fill) or now.price != self._plan_price:
            self._plan(bus, now_kw, now, storing_cost, demand)
        left_hours = _left_hours(bus.hour, dt)
        self._keep_what_is_needed(bus, now_kw, left_hours)

        is_light = now.fixed > 0 and _is_dear(load_kw, now.fixed, now.price, storing_cost)
        fill_kwh = self._fill[0]
        if is_light and left_hours > 0:
            fill_kwh += left_hours * load_kw
        lack_kw = (max(fill_kwh, min(held_kwh, self._keep[0])) - held_kwh) * (1.0 / dt)
        wanted_kw = now_kw + max(lack_kw, lack_kw * _per_trip(store))
        after_kwh = held_kwh - now_kw * dt + bus.residue_kw
        runs = now.fixed <= 0 or (not is_light and after_kwh < fill_kwh)
        if now.fixed + now.price * load_kw < store.wear_cost * load_kw and load_kw > 0:
            runs, wanted_kw = True, max(wanted_kw, load_kw)

        power_kw = bus.keeping_kw
        up_to_kw = min(wanted_kw, bus.usable_kw, max(load_kw, demand.paid_kw, self._peak_kw))
        if (runs or power_kw > bus.residue_kw) and up_to_kw > bus.residue_kw:
            power_kw = max(power_kw, min(up_to_kw, load_kw, now.capacity_kw), 2 * bus.residue_kw)
        bus.run_generators(power_kw, up_to_kw)
        self._read(bus, 0.0, now_kw)

    def _keep_what_is_needed(self, bus: Bus, now_kw: float, left_hours: float) -> None:
        if self.forecast == "perfect":
            self._need = self._need.after_step(bus)
            self._need.keep(bus)
            return
        lacks_kw = tuple(hour.load_kw - hour.capacity_kw for hour in self._hours(bus, now_kw))
        if bus.dt >= 1:
            keep_for(bus, lacks_kw[1:], 1.0, 1.0)
        else:
            first_kw = lacks_kw[0] if left_hours > 0 else -bus.reserve_kw
            keep_for(bus, (first_kw, *lacks_kw[1:]), left_hours, 1.0)

    def _hours(self, bus: Bus, now_kw: float) -> tuple[_Hour, ...]:
        """The forecast for each hour of the horizon. Only what may vary is read from its window."""
        hours, usual = len(self._prices), _best_offer(bus, bus.ahead(0), now_kw)
        fixed = self._fixed if _chooses(bus) else (usual.fixed,) * hours
        prices = self._prices if _costs_vary(bus) else (usual.price,) * hours
        capacities = self._capacities if _costs_vary(bus) else (usual.capacity_kw,) * hours
        departure_kw = now_kw - self._nets[0] if self.forecast == "past" else 0.0
        nets = [
            self._nets[k % len(self._nets)] + departure_kw * PERSISTENCE**k for k in range(hours)
        ]
        return tuple(_Hour(*each) for each in zip(nets, fixed, prices, capacities, strict=True))

    def _plan(self, bus: Bus, now_kw: float, now: Offer, storing_cost: float, demand: Peak) -> None:
        """Work out L at the end of this hour and of the next few, for two values of w."""
        store, coming = self._store, self._hours(bus, now_kw)[1:]
        self._fill = self._levels(coming, storing_cost, _just_below(now.price))
        cheap_price = _just_below(now.price - store.wear_cost) * store.round_trip
        self._keep = self._levels(coming, now.price, cheap_price)
        self._plan_age, self._plan_price, self._peak_kw = 0.0, now.price, 0.0
        if demand.daily_price > 0:
            hours, load_kwh = _cheap_hours(coming, now_kw, now.price)
            worth = storing_cost + demand.daily_price / hours * _per_trip(store)
            level_kwh = self._levels(coming, worth, _just_below(now.price))[0]
            lack_kwh = level_kwh - stored_kwh(bus, store)
            if lack_kwh > bus.residue_kw:
                self._peak_kw = (load_kwh + lack_kwh * _per_trip(store)) / hours

    def _levels(self, coming: tuple[_Hour, ...], worth: float, cheap_price: float) -> Hourly:
        """L for the next few hours, if a stored kWh has this worth and cheaper hours charge."""
        trip, level = self._store.round_trip, 0.0
        levels = (0.0,) * len(self._fill)
        for k in reversed(range(len(coming))):
            load_kw, fixed, price, capacity_kw = coming[k]
            lack_kw, serving = load_kw - capacity_kw, max(load_kw, load_kw * trip)
            resting = min(serving, max(lack_kw, 0.0))
            charging = max(lack_kw, lack_kw * trip, -self._charge_kw * trip)
            sparing = charging if price < cheap_price else resting
            level += serving if _is_dear(load_kw, fixed, price, worth) else sparing
            level = min(max(level, 0.0), self._store.capacity_kwh)
            if k < len(levels):
                levels = (level, *levels[:-1])
        return levels

    def _read(self, bus: Bus, from_now: float, net_kw: float) -> None:
        """Take in the step that is so many hours from now, and the one a horizon after it.

        At the end of an hour, the forecast and the plan move on by one.
        """
        then, sums = bus.ahead(from_now + len(self._prices)), self._sums
        load_kw = net_kw_in(then) if self.forecast == "perfect" else net_kw
        best = _best_offer(bus, then, load_kw) if _costs_vary(bus) else Offer(0.0, 0.0, 0.0)
        hour = _Hour(load_kw, *best)
        if bus.dt < 1:
            self._steps_read += 1
            self._sums = sums = _Hour(
                sums.load_kw + load_kw,
                sums.fixed + best.fixed,
                sums.price + best.price,
                min(sums.capacity_kw, best.capacity_kw),
            )
            if _left_hours(bus.hour + from_now, bus.dt) > 0:
                return
            share = 1.0 / self._steps_read
            hour = _Hour(
                sums.load_kw * share, sums.fixed * share, sums.price * share, sums.capacity_kw
            )
            self._sums, self._steps_read = _NOT_READ, 0.0
        self._move_on(hour)

    def _move_on(self, new: _Hour) -> None:
        load_kw = new.load_kw
        if self.forecast == "past":
            weight = 1.0 if self._hours_seen < 24 else 1.0 / MEMORY_DAYS
            load_kw = self._nets[0] + weight * (load_kw - self._nets[0])
            self._hours_seen += 1
        self._nets = (*self._nets[1:], load_kw)
        self._fixed = (*self._fixed[1:], new.fixed)
        self._prices = (*self._prices[1:], new.price)
        self._capacities = (*self._capacities[1:], new.capacity_kw)
        self._fill, self._keep = (*self._fill[1:], 0.0), (*self._keep[1:], 0.0)
        self._plan_age += 1


def _left_hours(hour: float, dt: float) -> float:
    """What is left of the hour on the clock after a step that starts at this time."""
    left_hours = 0.0 if dt >= 1 else math.floor(hour + 1e-9) + 1 - hour - dt
    return left_hours if left_hours > 1e-9 else 0.0


def _per_trip(store: Reservoir) -> float:
    return 1.0 / store.round_trip if store.round_trip > 0 else 0.0


def _demand_charge(bus: Bus) -> Peak:
    """The lowest peak that is paid for, among the generators that can run, and its price."""
    found = Peak(math.inf, 0.0)
    for port in bus.generators:
        own = peak(port)
        if own.daily_price > 0 and port.able_kw > 0 and own.paid_kw < found.paid_kw:
            found = own
    return found


def _cheap_hours(coming: tuple[_Hour, ...], now_kw: float, price: float) -> tuple[float, float]:
    """The hours from now until one is dearer or lacks power, and the net load in them in kWh."""
    hours, load_kwh, is_cheap = 1.0, max(now_kw, 0.0), True
    for hour in coming:
        is_cheap = (
            is_cheap and _just_below(hour.price) <= price and hour.load_kw <= hour.capacity_kw
        )
        if is_cheap:
            hours, load_kwh = hours + 1, load_kwh + max(hour.load_kw, 0.0)
    return hours, load_kwh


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
        device = port.device if step is None else step.unit(port)
        own = offer(device, port.able_kw if step is None else step.able_kw(port))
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


# The next two are known while compiling, so a plant carries only the windows that it needs.


def _chooses(bus: Bus) -> bool:
    return len(bus.generators) > 1


def _costs_vary(bus: Bus) -> bool:
    return _chooses(bus) or any(len(port.series) > 0 for port in bus.generators)
