"""The I-V and P-V curves of a PV module."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from skerry.app.report import drawing
from skerry.components.pv import STANDARD_CELL_C
from skerry.components.pv_module import IRRADIANCES_W_M2, ModuleArray
from skerry.framework import InputError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def module_figure(
    array: ModuleArray,
    irradiance_w_m2: float | Sequence[float] = IRRADIANCES_W_M2,
    cell_c: float | Sequence[float] = STANDARD_CELL_C,
) -> Figure:
    """Draw one module's current and power against its voltage.

    Args:
        array: A `CECPV`, `WagnerPV` or `LasnierPV`.
        irradiance_w_m2: One or more irradiances on the module.
        cell_c: One or more temperatures of its cells. Each is taken with each irradiance.

    Returns:
        A Plotly figure. Call its `show()`, or `write_html(path)`.
    """
    from plotly.graph_objects import Figure

    if not isinstance(array, ModuleArray):
        raise InputError(
            f"{type(array).__name__} has no current or voltage. Give an array of the type "
            "'pv_cec', 'pv_wagner' or 'pv_lasnier'."
        )
    table = array.iv_curves(irradiance_w_m2, cell_c)
    curves = {
        f"{light:g} W/m², {warmth:g} °C": curve
        for (light, warmth), curve in table.groupby(["irradiance_w_m2", "cell_c"], sort=False)
    }
    colours = drawing.kind_colours(list(curves))
    lines = [
        {"type": "scatter", "mode": "lines", "line": {"color": colours[name]}}
        | {"x": curve["voltage_v"].to_numpy(), "y": curve[column].to_numpy(), "yaxis": axis}
        | {"name": name, "legendgroup": name, "showlegend": axis == "y"}
        for column, axis in (("current_a", "y"), ("power_w", "y2"))
        for name, curve in curves.items()
    ]
    axes = {
        "xaxis": drawing.axis("Voltage (V)", anchor="y2"),
        "yaxis": drawing.axis("Current (A)", domain=[0.53, 1], rangemode="tozero"),
        "yaxis2": drawing.axis("Power (W)", domain=[0, 0.47], rangemode="tozero"),
    }
    return Figure(drawing.figure(lines, 620, legend={"y": 0.9}, **axes))
