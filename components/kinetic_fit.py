"""The constants of the kinetic battery model, from a datasheet's capacities."""

import functools
from collections.abc import Iterable

import attrs
import numpy as np

from skerry.framework import InputError
from skerry.framework.core.arrays import Floats

SLOWEST_PER_H, FASTEST_PER_H = 0.001, 1000.0
_MOST_ERROR = 0.1


@attrs.frozen
class KineticFit:
    """The three fields of a `KineticBattery`, and how well they fit."""

    capacity_kwh: float
    capacity_ratio: float
    rate_constant_per_h: float
    worst_error: float
    """The largest misfit, as a share of the datasheet's capacity."""


def fit_kinetic(capacities: Iterable[tuple[float, float]]) -> KineticFit:
    """Fit Qmax [kWh], c and k [1/h] to pairs of T [h] and Q_T [kWh], by least relative squares.

        Q_T = Qmax * k * c * T / (1 - exp(-k * T) + c * (k * T - 1 + exp(-k * T)))

    Q_T is what a steady discharge draws from a full battery, if it just empties it in T hours.

    Args:
        capacities: Three or more pairs of hours and kWh, from a datasheet.

    Returns:
        `capacity_kwh`, `capacity_ratio` and `rate_constant_per_h`, and the `worst_error` as a share
        of the datasheet's capacity.
    """
    return _fit(tuple(sorted((float(hours), float(kwh)) for hours, kwh in capacities)))


@functools.lru_cache(maxsize=64)
def _fit(pairs: tuple[tuple[float, float], ...]) -> KineticFit:
    from scipy.optimize import least_squares

    hours, kwh = np.array(pairs).reshape(-1, 2).T
    if len(pairs) < 3 or not (np.isfinite(pairs) & np.greater(pairs, 0)).all():
        raise InputError("needs three or more pairs of hours and kWh, all above zero.")
    if (
        (np.diff(hours) <= 0).any()
        or (np.diff(kwh) <= 0).any()
        or (np.diff(kwh / hours) >= 0).any()
    ):
        raise InputError(
            "a longer discharge must give more energy, at less power. Write each pair as hours, "
            "then kWh."
        )

    def errors(logs: Floats) -> Floats:
        most, c, k = np.exp(logs)
        flowed = -np.expm1(-k * hours)
        return np.asarray(
            most * kwh[-1] * k * c * hours / (flowed + c * (k * hours - flowed)) / kwh - 1
        )

    bounds = np.log([0.5, 0.001, SLOWEST_PER_H]), np.log([10.0, 1.0, FASTEST_PER_H])
    starts = [np.log([1.1, 0.3, k]) for k in (0.02, 0.2, 2.0, 20.0)]
    best = min(
        (least_squares(errors, x, bounds=bounds, gtol=1e-14) for x in starts), key=lambda f: f.cost
    )
    worst = float(np.abs(best.fun).max())
    if worst > _MOST_ERROR:
        raise InputError(
            f"the best fit is out by {worst:.0%}. Keep to the discharge times that the plant will "
            "see, such as 1 to 20 hours."
        )
    most, c, k = map(float, np.exp(best.x))
    return KineticFit(most * float(kwh[-1]), c, k, worst)
