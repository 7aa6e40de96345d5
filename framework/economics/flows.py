"""Payments in time, and their present value."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skerry.framework.core.arrays import Number

ROUNDING_YEARS = 1e-9


class Flow(NamedTuple):
    """`number` payments of `amount` in today's prices, every `period` years from year `first`.

    Prices rise by `growth` a year. Costs are positive, so salvage is negative.
    """

    device: str
    kind: str
    amount: Number
    first: Number = 0.0
    period: Number = 1.0
    number: Number = 1
    growth: Number = 0.0

    def present_value(self, discount_rate: Number) -> Number:
        return self.amount * worth(self.first, self.period, self.number, self.growth, discount_rate)

    def payments(self) -> Iterator[tuple[float, float]]:
        """Yield each payment of one design: its time in years, and its amount then."""
        for n in range(int(self.number) if self.amount else 0):
            time = float(self.first + n * self.period)
            yield time, float(self.amount * (1 + self.growth) ** time)


def year_of(time: float) -> int:
    """The project year in which a time lies, from 1. The start is year 0."""
    return max(0, math.ceil(time - ROUNDING_YEARS))


def worth(first: Number, period: Number, number: Number, growth: Number, rate: Number) -> Number:
    """Present value of payments of 1: sum of q^(first + n * period), q = (1 + growth) / (1 + rate).

    The geometric sum is written so that it holds at q = 1 as well, and loses no digits near it.
    """
    arguments = first, period, number, growth, rate
    if np.ndarray in map(type, arguments):
        return _worth.__wrapped__(*arguments)
    return _worth(*arguments)


@functools.lru_cache(maxsize=4096)
def _worth(first: Number, period: Number, number: Number, growth: Number, rate: Number) -> Number:
    log_q = np.log1p(growth) - np.log1p(rate)
    log_q = log_q + 1e-200 * (log_q == 0)
    return np.exp(log_q * first) * np.expm1(log_q * period * number) / np.expm1(log_q * period)


def capital_recovery_factor(rate: Number, years: int) -> Number:
    """The yearly payment that is worth 1 today: i (1 + i)^n / ((1 + i)^n - 1), or 1/n at i = 0."""
    return 1.0 / worth(1.0, 1.0, years, 0.0, rate)
