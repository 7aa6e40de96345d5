"""When, and at what rate, yearly savings repay an investment. Each series starts at year 0."""

import numpy as np

from skerry.framework.core.arrays import Floats


class Undefined(Exception):
    """The message says why there is no such figure."""


def payback_years(saved: Floats) -> float:
    """The time from which the sum of the savings stays at or above zero.

    A year's saving comes in evenly. If a replacement puts the sum below zero again, it is the
    later crossing that counts.
    """
    _check_invested(saved)
    total = np.cumsum(saved)
    year = int(np.flatnonzero(total < -1e-12 * np.abs(saved).sum())[-1])
    if year == len(saved) - 1:
        raise Undefined(f"the extra capital is not repaid within the project's {year} years")
    return year + min(1.0, float(-total[year] / saved[year + 1]))


def internal_rate(saved: Floats) -> float:
    """The discount rate at which the savings are worth nothing.

    A rate below zero is given only where there is none above.
    """
    _check_invested(saved)
    if not (saved > 0).any():
        raise Undefined("the design saves nothing in any year")
    roots = np.roots(saved)  # of the value at the end, a polynomial in 1 + rate
    rates = sorted(float(x.real) - 1 for x in roots if abs(x.imag) < 1e-9 and x.real > 0)
    rates = [rate for rate in rates if rate > -1e-12] or rates
    if not rates:
        raise Undefined("at no rate do the savings repay the extra capital")
    if len(rates) > 1:
        listed = " and ".join(f"{rate:.1%}" for rate in rates)
        raise Undefined(f"savings and extra costs alternate, so several rates fit: {listed}")
    return rates[0]


def _check_invested(saved: Floats) -> None:
    if not saved[0] < -1e-12 * np.abs(saved).sum():
        raise Undefined("the design takes no more capital than the base case")
