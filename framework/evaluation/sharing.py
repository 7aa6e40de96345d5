"""Old places of two names."""

from skerry.framework.economics.operation import Meter
from skerry.framework.evaluation.simulations import Simulations

__all__ = ["Meter", "Simulations"]
