"""The Weibull distribution of a site's wind speeds."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from skerry.framework import InputError, parameter
from skerry.framework.core.fields import Model

_SHAPES = 0.1, 100.0


@attrs.define
class Weibull(Model):
    """The share of the time with a speed above v [m/s] is exp(-(v / c)^k)."""

    scale_m_s: float = parameter(unit="m/s", above=0, doc="Scale factor c")
    shape: float = parameter(above=0, doc="Shape factor k")

    @classmethod
    def fit(cls, speeds_m_s: ArrayLike) -> Self:
        """The most likely distribution of the speeds above zero. Calms carry no energy."""
        speeds = np.asarray(speeds_m_s, dtype=float)
        if not (np.isfinite(speeds) & (speeds >= 0)).all():
            raise InputError("wind speeds: must be finite and not negative. Remove the gaps.")
        fastest = speeds.max(initial=0.0)
        logs = np.log(speeds[speeds > 0] / fastest)

        def excess(shape: float) -> float:
            return float(np.average(logs, weights=np.exp(shape * logs)) - logs.mean() - 1 / shape)

        if not (logs.size and excess(_SHAPES[0]) < 0 < excess(_SHAPES[1])):
            raise InputError(
                "wind speeds: fit no Weibull distribution. Give a series in which they vary."
            )
        low, high = _SHAPES  # every report makes this fit, and SciPy is slow to import
        while high - low > 1e-12:
            shape = (low + high) / 2
            low, high = (shape, high) if excess(shape) < 0 else (low, shape)
        return cls(scale_m_s=fastest * np.exp(shape * logs).mean() ** (1 / shape), shape=shape)

    @property
    def most_energetic_m_s(self) -> float:
        """c * ((k + 2) / k)^(1 / k). Source: Gupta, Kumar & Agnihotri (2011), eq. 39, corrected."""
        return float(self.scale_m_s * (1 + 2 / self.shape) ** (1 / self.shape))

    @property
    def most_frequent_m_s(self) -> float:
        """c * ((k - 1) / k)^(1 / k), or zero for k <= 1."""
        return float(self.scale_m_s * max(0.0, 1 - 1 / self.shape) ** (1 / self.shape))
