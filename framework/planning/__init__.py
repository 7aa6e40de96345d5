"""From an optimum to a decision: the base case, sensitivity, risk, trade-offs and finance."""

from skerry.framework.economics.financing import Financing
from skerry.framework.planning.assessment import assess
from skerry.framework.planning.comparison.optimizers import OptimizerComparison, compare_optimizers
from skerry.framework.planning.finance import Finance
from skerry.framework.planning.outcomes import Assessment, Sensitivity
from skerry.framework.planning.sensitivity import sensitivity
from skerry.framework.planning.sweep import sweep
from skerry.framework.sizing.alternatives import Alternatives
from skerry.framework.sizing.outcomes import Front, Risk, Savings

__all__ = [
    "Alternatives",
    "Assessment",
    "Finance",
    "Financing",
    "Front",
    "OptimizerComparison",
    "Risk",
    "Savings",
    "Sensitivity",
    "assess",
    "compare_optimizers",
    "sensitivity",
    "sweep",
]
