"""What all PV arrays share, and the usual model of one."""

from abc import abstractmethod

import attrs
import numpy as np

from skerry.framework import SiteData, Source, parameter, register
from skerry.framework.core.arrays import Floats

STANDARD_W_M2 = 1000.0
STANDARD_CELL_C = 25.0


def noct_cell_c(irradiance_w_m2: Floats, air_c: Floats, noct_c: float) -> Floats:
    """Tc [C] = T_air + G * (noct_c - 20) / 800, with G [W/m2] on the plane of the array."""
    return air_c + irradiance_w_m2 * ((noct_c - 20.0) / 800.0)


@attrs.define
class Array(Source):
    """Fixed panels behind a maximum power point tracker. Give it `output_per_size`."""

    tilt_deg: float | None = parameter(
        None, unit="deg", min=0, max=90, doc="From the horizontal; default: the latitude"
    )
    azimuth_deg: float | None = parameter(
        None, unit="deg", min=0, max=360, doc="180 is south; default: facing the equator"
    )
    albedo: float = parameter(0.2, min=0, max=1, doc="Share of light that the ground reflects")
    derate: float = parameter(0.9, min=0, max=1, doc="Share left after dirt, wiring and mismatch")

    @abstractmethod
    def output_per_size(self, irradiance_w_m2: Floats, site: SiteData) -> Floats:
        """kW for each unit of `size`, before `derate`, from the irradiance on the plane."""

    def profile(self, site: SiteData) -> Floats:
        irradiance = site.plane_irradiance(self.tilt_deg, self.azimuth_deg, self.albedo)
        return self.derate * np.maximum(0.0, self.output_per_size(irradiance, site))


@attrs.define
class RatedArray(Array):
    """An array with a rating, whose cells warm in the sun. Give it `output_per_kw`."""

    rated_kw: float = parameter(unit="kW", min=0, doc="Rating at 1000 W/m2 and 25 C")
    noct_c: float = parameter(
        45.0, unit="C", min=20, max=80, doc="Nominal operating cell temperature"
    )

    @abstractmethod
    def output_per_kw(self, irradiance_w_m2: Floats, cell_c: Floats) -> Floats:
        """Output for each kW of the rating, before `derate`. Every irradiance is above zero."""

    def cell_temperature_c(self, irradiance_w_m2: Floats, air_c: Floats) -> Floats:
        return noct_cell_c(irradiance_w_m2, air_c, self.noct_c)

    def output_per_size(self, irradiance_w_m2: Floats, site: SiteData) -> Floats:
        lit = irradiance_w_m2 > 0
        cell_c = self.cell_temperature_c(irradiance_w_m2[lit], site.temp_air_c[lit])
        output = np.zeros(len(lit))
        output[lit] = self.output_per_kw(irradiance_w_m2[lit], cell_c)
        return output


@register("pv")
@attrs.define
class PV(RatedArray):
    """P [kW] = derate * rated_kw * G / 1000 * (1 + temperature_coefficient * (Tc - 25)).

    G [W/m2] is on the plane of the array, and Tc [C] is the cell's temperature, from `noct_c`.
    Source: Mahesh & Sandhu, eq. 1, with the coefficient signed as datasheets give it.
    """

    temperature_coefficient: float = parameter(
        -0.004, unit="1/K", min=-0.02, max=0, doc="Of power: -0.4%/K is -0.004"
    )

    def output_per_kw(self, irradiance_w_m2: Floats, cell_c: Floats) -> Floats:
        warmth = 1.0 + self.temperature_coefficient * (cell_c - STANDARD_CELL_C)
        return irradiance_w_m2 / STANDARD_W_M2 * warmth

    def output_per_size(self, irradiance_w_m2: Floats, site: SiteData) -> Floats:
        if self.temperature_coefficient == 0:  # so that weather with no temperature will do
            return irradiance_w_m2 / STANDARD_W_M2
        return super().output_per_size(irradiance_w_m2, site)
