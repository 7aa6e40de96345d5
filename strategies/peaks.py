"""A demand charge, and what a strategy learns of the month's peak. This is stepping code."""

import math
from typing import Any, NamedTuple

from skerry.framework import Bus
from skerry.strategies.outlook import Reservoir

MONTH_HOURS = 730.0
_ERRORS_ALLOWED = 10.0
_DRIFT_PER_HOUR = 0.01


class Peak(NamedTuple):
    """A generator's demand charge, for all its units."""

    paid_kw: float
    """The highest output of this month, which is paid for already."""
    daily_price: float
    """What a further kW costs for each day of the month."""


NO_PEAK = Peak(math.inf, 0.0)


def peak(port: Any) -> Peak:
    """The charge on a generator's highest output at any time of the month."""
    for charge in getattr(port.device, "demand_charges", ())[:1]:
        if charge.price * port.device.rated_kw * port.units > 0:
            return Peak(charge.paid_kw * port.units, charge.price * (24 / MONTH_HOURS))
    return NO_PEAK


def paid_at_this_time_kw(bus: Bus) -> float:
    """The import that adds nothing to the charges which apply only at certain times."""
    paid_kw = math.inf
    for port in bus.generators:
        for charge in getattr(port.device, "demand_charges", ())[1:]:
            if charge.price * port.able_kw > 0:
                paid_kw = min(paid_kw, charge.paid_kw * port.units)
    return paid_kw


class Errors(NamedTuple):
    """How far the net load has been from its forecast."""

    mean_kw: float = 0.0
    """The running mean over about five days."""
    worst_kw: float = 0.0
    """The most by which the load was higher. It fades by a tenth in a month."""

    def after(self, error_kw: float, dt: float) -> "Errors":
        mean_kw = self.mean_kw + (abs(error_kw) - self.mean_kw) * (dt / 120)
        return Errors(mean_kw, max(error_kw, self.worst_kw * (1 - 0.1 * dt / MONTH_HOURS)))


class Spell(NamedTuple):
    """The time since an imagined store was last full, in which it held the import to a limit."""

    drawn_kwh: float = 0.0
    hours: float = 0.0
    """The kWh by which `drawn_kwh` would be less, if the limit had been 1 kW higher."""

    def longer(self, above_kw: float, hours: float) -> "Spell":
        drawn_kwh = self.drawn_kwh + above_kw * hours
        return Spell(drawn_kwh, self.hours + hours) if drawn_kwh > 0 else Spell()

    def raised(self, rise_kw: float) -> "Spell":
        """Give the spell as it would have been under a limit that is so much higher."""
        drawn_kwh = self.drawn_kwh - rise_kw * self.hours
        return Spell(drawn_kwh, self.hours) if drawn_kwh > 0 else Spell()

    def rise_kw(self, capacity_kwh: float) -> float:
        """How much higher the limit must be, for a store of this capacity to last."""
        return (
            (self.drawn_kwh - capacity_kwh) / self.hours if self.drawn_kwh > capacity_kwh else 0.0
        )


class Hindsight(NamedTuple):
    """The peak that storage should have held the net load to, learnt from the steps so far.

    It is the higher of two limits. An imagined store serves the load above the first, and is
    refilled below it. Whenever it would run out, that limit rises by just enough. It starts afresh
    each month, and the last month's is a guess at this month's. The second limit drifts to the load
    that is passed so often that the losses and wear of serving it cost all that they save.
    """

    limit_kw: float = 0.0
    last_month_kw: float = 0.0
    month_hours: float = 0.0
    since_full: Spell = Spell()
    since_below: Spell = Spell()
    """The steps since the load was last below the limit. They bind if the store was full then."""
    paying_kw: float = 0.0
    least_price: float = math.inf

    @property
    def likely_kw(self) -> float:
        return max(self.limit_kw, self.last_month_kw, self.paying_kw)

    def margin_kw(self, errors: Errors, daily_price: float) -> float:
        """How far above its forecast a load may be, for storage to be ready for it.

        One hour that empties storage loses a month's saving, so this is many mean errors. The
        number was fitted on trials. It is less where a kW for a day costs less than a kWh.
        """
        share = daily_price / self.least_price if daily_price < self.least_price else 1.0
        return share * max(_ERRORS_ALLOWED * errors.mean_kw, errors.worst_kw)

    def after(
        self, load_kw: float, price: float, daily_price: float, store: Reservoir, dt: float
    ) -> "Hindsight":
        """What is known after a step with this net load, price of energy and demand charge."""
        above_kw, full_kwh = load_kw - self.limit_kw, store.capacity_kwh
        long = self.since_full.longer(above_kw, dt if above_kw > 0 else dt * store.round_trip)
        short = self.since_below.longer(above_kw, dt) if above_kw > 0 else Spell()
        rise_kw = max(
            long.rise_kw(full_kwh), short.rise_kw(full_kwh), above_kw - store.discharge_kw
        )
        long, short = long.raised(rise_kw), short.raised(rise_kw)
        limit_kw = self.limit_kw + rise_kw

        least_price, saved = min(self.least_price, price), daily_price / 24
        lost = max(0.0, store.storing_cost(least_price) - price)
        drift = ((lost if load_kw > self.paying_kw else 0.0) - saved) / (lost + saved)
        paying_kw = max(0.0, self.paying_kw + _DRIFT_PER_HOUR * dt * drift * max(limit_kw, load_kw))

        if (hours := self.month_hours + dt) >= MONTH_HOURS:
            return Hindsight(0.5 * limit_kw, limit_kw, 0.0, Spell(), Spell(), paying_kw, price)
        return Hindsight(limit_kw, self.last_month_kw, hours, long, short, paying_kw, least_price)
