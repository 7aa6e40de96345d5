"""From an optimum to a decision: the base case, sensitivity, risk and trade-offs."""

from skerry.framework.planning.assessment import assess
from skerry.framework.planning.outcomes import Assessment, Sensitivity
from skerry.framework.planning.sensitivity import sensitivity
from skerry.framework.sizing.outcomes import Front, Risk, Savings

__all__ = ["Assessment", "Front", "Risk", "Savings", "Sensitivity", "assess", "sensitivity"]
