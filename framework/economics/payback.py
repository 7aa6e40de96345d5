"""When, and at what rate, savings repay an investment. Times are in years from the start."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.framework.core.arrays import Floats

_GROWTHS = np.concatenate(
    [np.linspace(-7, -1, 300), np.linspace(-1, 1, 4001)[1:], np.linspace(1, 30, 600)[1:]]
)
"""Values of log(1 + rate), between which rates of return are looked for."""


class Undefined(Exception):
    """The message says why there is no such figure."""


def payback_years(saved: ArrayLike, times: ArrayLike = (), at_once: ArrayLike = ()) -> float:
    """The time from which the sum of the savings stays at or above zero.

    `saved` is by year from 0, and a year's saving comes in evenly. The sums `at_once`, such as
    replacements, come at their `times`. If one of them puts the sum below zero again, it is the
    later crossing that counts.
    """
    saved, times, at_once = (np.asarray(x, dtype=float) for x in (saved, times, at_once))
    years = np.arange(len(saved))
    moments = np.union1d(years, times)
    even = np.interp(moments, years, np.cumsum(saved))
    before = even + (times < moments[:, None]) @ at_once
    after = even + (times <= moments[:, None]) @ at_once
    rounding = 1e-12 * (np.abs(saved).sum() + np.abs(at_once).sum())
    _check_invested(after[0], rounding)
    if after[-1] < -rounding:
        raise Undefined(f"the extra capital is not repaid within the project's {years[-1]} years")
    last = int(np.flatnonzero(np.minimum(after[:-1], before[1:]) < -rounding)[-1])
    rise = before[last + 1] - after[last]
    share = 1.0 if before[last + 1] < -rounding else min(1.0, -after[last] / rise)
    return float(moments[last] + share * (moments[last + 1] - moments[last]))


def internal_rate(saved: ArrayLike, times: ArrayLike | None = None) -> float:
    """The discount rate at which sums that are saved at some times are worth nothing.

    By default the times are the years from 0. A rate below zero is given only where there is none
    above.
    """
    sums = np.asarray(saved, dtype=float)
    when = np.arange(len(sums)) if times is None else np.asarray(times, dtype=float)
    _check_invested(sums[when <= 0].sum(), 1e-12 * np.abs(sums).sum())
    if not (sums > 0).any():
        raise Undefined("the design saves nothing in any year")

    def repays(growths: Floats) -> NDArray[np.bool_]:
        exponents = -np.outer(growths, when)
        worth: Floats = np.exp(exponents - exponents.max(axis=1, keepdims=True)) @ sums
        return worth >= 0

    repaid = repays(_GROWTHS)
    crossings = np.flatnonzero(repaid[:-1] != repaid[1:])
    low, high = _GROWTHS[crossings], _GROWTHS[crossings + 1]
    for _ in range(52):
        middle = (low + high) / 2
        as_low = repays(middle) == repaid[crossings]
        low, high = np.where(as_low, middle, low), np.where(as_low, high, middle)
    rates = np.expm1(low).tolist()
    rates = [rate for rate in rates if rate > -1e-12] or rates
    if not rates:
        raise Undefined("at no rate do the savings repay the extra capital")
    if len(rates) > 1:
        listed = " and ".join(f"{rate:.1%}" for rate in rates)
        raise Undefined(f"savings and extra costs alternate, so several rates fit: {listed}")
    return float(rates[0])


def _check_invested(at_start: float, rounding: float) -> None:
    if not at_start < -rounding:
        raise Undefined("the design takes no more capital than the base case")
