"""Arrays whose model knows a module's current and voltage."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from skerry.components.pv import STANDARD_CELL_C, RatedArray
from skerry.framework import InputError
from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import located
from skerry.framework.core.fields import convert

if TYPE_CHECKING:
    import pandas as pd

SWEEP = np.linspace(0.0, 1.0, 201)
"""The voltages of a curve, as shares of the one at open circuit."""
IRRADIANCES_W_M2 = (1000.0, 800.0, 600.0, 400.0, 200.0)

_MOST_VALUES = 20


@attrs.define
class ModuleArray(RatedArray):
    """`rated_kw` of one kind of module. Give it `iv_curve`, and its curves can be drawn."""

    def iv_curve(self, irradiance_w_m2: Floats, cell_c: Floats) -> tuple[Floats, Floats]:
        """Volts and amperes from short to open circuit. Each argument holds one value."""
        raise InputError(f"{type(self).__name__} has no I-V curve. Give it a method `iv_curve`.")

    def iv_curves(
        self,
        irradiance_w_m2: float | Sequence[float] = IRRADIANCES_W_M2,
        cell_c: float | Sequence[float] = STANDARD_CELL_C,
    ) -> pd.DataFrame:
        """The I-V and P-V curves of one module, before `derate`.

        Args:
            irradiance_w_m2: From 1 to 20 irradiances on the module.
            cell_c: From 1 to 20 temperatures of its cells. Each is taken with each irradiance.

        Returns:
            A table with 201 rows for each curve, from short to open circuit. Its columns are
            `irradiance_w_m2`, `cell_c`, `voltage_v`, `current_a` and `power_w`.
        """
        import pandas as pd

        curves = []
        for light, warmth in itertools.product(
            _listed("irradiance_w_m2", irradiance_w_m2, 1, 2000),
            _listed("cell_c", cell_c, -70, 120),
        ):
            voltage_v, current_a = self.iv_curve(np.array([light]), np.array([warmth]))
            curve = {"voltage_v": voltage_v, "current_a": np.maximum(0.0, current_a)}
            curves.append(pd.DataFrame({"irradiance_w_m2": light, "cell_c": warmth} | curve))
        table = pd.concat(curves, ignore_index=True)
        return table.assign(power_w=table["voltage_v"] * table["current_a"])


def _listed(key: str, given: float | Sequence[float], low: float, high: float) -> list[float]:
    with located(key):
        values = np.atleast_1d(convert(given, float | Sequence[float], {"min": low, "max": high}))
        if not 1 <= len(values) <= _MOST_VALUES:
            raise InputError(f"must have from 1 to {_MOST_VALUES} values, not {len(values)}.")
    return list(dict.fromkeys(values.tolist()))
