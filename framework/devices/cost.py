"""What a device costs."""

from typing import Literal

import attrs

from skerry.framework.core.fields import Model, parameter


@attrs.define
class Cost(Model):
    """A device's prices, in one currency and today's money.

    They are per kW, or per kWh for storage, unless `per = "unit"`. `om_per_kwh` is always per
    kWh that the device delivers.
    """

    capital: float = parameter(0.0, min=0, doc="Price at the start")
    replacement: float | None = parameter(None, min=0, doc="Later price; default: capital")
    om_per_year: float = parameter(0.0, unit="1/y", min=0, doc="Fixed upkeep")
    om_per_hour: float = parameter(0.0, unit="1/h", min=0, doc="Upkeep while running")
    om_per_kwh: float = parameter(0.0, unit="1/kWh", min=0, doc="Upkeep per kWh delivered")
    life_years: float | None = parameter(None, unit="y", min=0.01, doc="Calendar life")
    scrap: float = parameter(0.0, min=0, doc="Value when worn out")
    salvage: bool = parameter(True, doc="Whether it is worth anything when retired")
    per: Literal["size", "unit"] = parameter("size", doc="What the prices are for")

    @property
    def replacement_price(self) -> float:
        return self.capital if self.replacement is None else self.replacement

    def quantity(self, size: float) -> float:
        """What to multiply the prices by, for one unit of this size. Size zero is free."""
        return 1.0 * (size > 0) if self.per == "unit" else size
