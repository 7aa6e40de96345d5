"""Search algorithms. They see variables and scores, never a plant."""

from skerry.optimizers.adaptive_ga import AdaptiveGA
from skerry.optimizers.auto import Auto
from skerry.optimizers.differential_evolution import DifferentialEvolution
from skerry.optimizers.exhaustive import Exhaustive
from skerry.optimizers.ga import GA
from skerry.optimizers.nsga2 import NSGA2
from skerry.optimizers.pio import PIO
from skerry.optimizers.pso import PSO
from skerry.optimizers.racing import Racing
from skerry.optimizers.tlbo import TLBO

__all__ = [
    "GA",
    "NSGA2",
    "PIO",
    "PSO",
    "TLBO",
    "AdaptiveGA",
    "Auto",
    "DifferentialEvolution",
    "Exhaustive",
    "Racing",
]
