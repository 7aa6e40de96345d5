"""From what a plant did to what it costs. Every number here may be an array, one item a design."""

from skerry.framework.devices.cost import Cost
from skerry.framework.economics.terms import Economics

__all__ = ["Cost", "Economics"]
