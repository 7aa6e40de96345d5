"""The figures by which a design is judged."""

import math

import attrs

from skerry.framework.core.errors import InputError, suggestion
from skerry.framework.core.fields import parameter


@attrs.frozen
class Metrics:
    """Per year, as the mean over the project, unless they are present values. NaN is undefined."""

    load_kwh: float = parameter(unit="kWh/y", doc="Load")
    served_kwh: float = parameter(unit="kWh/y", doc="Load served")
    unmet_kwh: float = parameter(unit="kWh/y", doc="Load not served")
    unmet_hours: float = parameter(unit="h/y", doc="Time with unmet load")
    longest_outage_hours: float = parameter(unit="h", doc="Longest spell of unmet load")
    lpsp: float = parameter(doc="Share of the load not served")
    lolp: float = parameter(doc="Share of the time with unmet load")
    generator_time_fraction: float = parameter(doc="Share of the time that a generator runs")
    capacity_shortage: float = parameter(doc="Load and reserve not covered, per kWh of load")
    dump_kwh: float = parameter(unit="kWh/y", doc="Surplus dumped or curtailed")
    deferrable_kwh: float = parameter(unit="kWh/y", doc="Deferrable load served")
    deferrable_unmet_kwh: float = parameter(unit="kWh/y", doc="Deferrable load not served")
    renewable_kwh: float = parameter(unit="kWh/y", doc="Renewable output, surplus included")
    generator_kwh: float = parameter(unit="kWh/y", doc="Generator output")
    generator_hours: float = parameter(unit="h/y", doc="Running hours of all sets")
    generator_starts: float = parameter(unit="1/y", doc="Starts of all sets")
    fuel_l: float = parameter(unit="L/y", doc="Fuel")
    co2_kg: float = parameter(unit="kg/y", doc="CO2")
    renewable_fraction: float = parameter(doc="Renewable share of the load served")
    capital: float = parameter(unit="money", doc="Capital at the start")
    npc: float = parameter(unit="money", doc="Net present cost")
    annualized_cost: float = parameter(unit="money/y", doc="Net present cost as equal yearly sums")
    operating_cost: float = parameter(unit="money/y", doc="Fuel, starts, running upkeep and wear")
    lcoe: float = parameter(unit="money/kWh", doc="Levelized cost of energy")
    balance_error_kwh: float = parameter(unit="kWh/y", doc="Residual of the energy balance")

    def to_dict(self) -> dict[str, float | None]:
        """For JSON: None stands for an undefined value."""
        return {name: v if math.isfinite(v) else None for name, v in attrs.asdict(self).items()}

    def differences(self, other: "Metrics", tolerance: float = 1e-9) -> list[str]:
        """The names of the metrics that differ from another's by more than rounding."""
        floors = {"kWh/y": self.load_kwh * tolerance}
        return [
            field.name
            for field, a, b in zip(
                attrs.fields(Metrics), attrs.astuple(self), attrs.astuple(other), strict=True
            )
            if not (math.isnan(a) and math.isnan(b))
            and not math.isclose(
                a, b, rel_tol=tolerance, abs_tol=floors.get(field.metadata["unit"], tolerance)
            )
        ]


METRICS = tuple(field.name for field in attrs.fields(Metrics))


def check_metric(name: str) -> str:
    """The name as it is spelled here, or InputError."""
    key = str(name).strip().lower()
    if key not in METRICS:
        raise InputError(f"{name!r} is not a metric. {suggestion(key, METRICS)}")
    return key
