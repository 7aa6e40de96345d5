"""The terms on which a project is judged."""

from typing import Literal

import attrs

from skerry.framework.core.fields import Model, parameter


@attrs.define
class Economics(Model):
    """The discount rate is real, unless `inflation` is given: then it is the interest rate."""

    years: int = parameter(25, unit="y", min=1, max=100, doc="Length of the project")
    discount_rate: float = parameter(0.06, unit="1/y", min=-0.5, max=1, doc="Real discount rate")
    inflation: float = parameter(0.0, unit="1/y", min=-0.5, max=1, doc="Rise of all prices")
    escalation: float | None = parameter(
        None, unit="1/y", min=-0.5, max=1, doc="Rise of equipment and upkeep; default: inflation"
    )
    fuel_escalation: float | None = parameter(
        None, unit="1/y", min=-0.5, max=1, doc="Rise of the fuel price; default: escalation"
    )
    shortage_price: float = parameter(0.0, unit="1/kWh", min=0, doc="Penalty on unmet load")
    allowed_lpsp: float = parameter(0.0, min=0, max=1, doc="Share of load free of shortage_price")
    shortage_factor: float = parameter(
        0.0, min=0, doc="Penalty of this * net present cost * lpsp ^ shortage_exponent"
    )
    shortage_exponent: float = parameter(1.75, above=0, doc="See shortage_factor")
    co2_price: float = parameter(0.0, unit="1/kg", min=0, doc="Penalty on CO2")
    emission_price: float = parameter(0.0, unit="1/kWh", min=0, doc="Penalty on generator output")
    lcoe_per: Literal["served", "generated"] = parameter("served", doc="The kWh of the LCOE")

    @property
    def price_growth(self) -> float:
        return self.inflation if self.escalation is None else self.escalation

    @property
    def fuel_growth(self) -> float:
        return self.price_growth if self.fuel_escalation is None else self.fuel_escalation
