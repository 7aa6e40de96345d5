"""The terms on which a project is judged."""

from typing import Literal

import attrs

from skerry.framework.core.fields import Model, parameter


@attrs.define
class Economics(Model):
    """The discount rate is real, unless `inflation` is given: then it is the nominal rate."""

    years: int = parameter(25, unit="y", min=1, max=100, doc="Length of the project")
    discount_rate: float = parameter(
        0.06, unit="1/y", min=-0.5, max=1, usual=(-0.05, 0.35), doc="Real; with inflation, nominal"
    )
    inflation: float = parameter(
        0.0, unit="1/y", min=-0.5, max=1, usual=(-0.1, 0.3), doc="Rise of all prices"
    )
    escalation: float | None = parameter(
        None,
        unit="1/y",
        min=-0.5,
        max=1,
        usual=(-0.15, 0.3),
        doc="Rise of equipment and upkeep; default: inflation",
    )
    fuel_escalation: float | None = parameter(
        None,
        unit="1/y",
        min=-0.5,
        max=1,
        usual=(-0.15, 0.3),
        doc="Rise of the fuel price; default: escalation",
    )
    shortage_price: float = parameter(0.0, unit="1/kWh", min=0, doc="Penalty on unmet load")
    allowed_lpsp: float = parameter(
        0.0, min=0, max=1, usual=(0, 0.25), doc="Share of load free of shortage_price"
    )
    shortage_factor: float = parameter(
        0.0, min=0, doc="Penalty of this * net present cost * lpsp ^ shortage_exponent"
    )
    shortage_exponent: float = parameter(1.75, above=0, usual=(0.5, 4), doc="See shortage_factor")
    co2_price: float = parameter(0.0, unit="1/kg", min=0, doc="Penalty on CO2")
    emission_price: float = parameter(0.0, unit="1/kWh", min=0, doc="Penalty on generator output")
    lcoe_per: Literal["served", "generated"] = parameter("served", doc="The kWh of the LCOE")
    currency: str = parameter("", doc="A label for sums of money, such as USD")
    fixed_capital: float = parameter(0.0, min=0, doc="Paid at the start, whatever the design")
    fixed_om_per_year: float = parameter(0.0, unit="1/y", min=0, doc="Upkeep, whatever the design")

    @property
    def real_rate(self) -> float:
        """The discount rate without inflation, which applies to sums in today's money."""
        return (self.discount_rate - self.inflation) / (1.0 + self.inflation)

    @property
    def price_growth(self) -> float:
        return self.inflation if self.escalation is None else self.escalation

    @property
    def fuel_growth(self) -> float:
        return self.price_growth if self.fuel_escalation is None else self.fuel_escalation
