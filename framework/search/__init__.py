"""The search interface: variables, scores, and optimizers that know nothing of plants."""

from skerry.framework.core.arrays import Floats
from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import parameter
from skerry.framework.registry import register
from skerry.framework.search.minimize import minimize
from skerry.framework.search.optimizer import Optimizer, Search
from skerry.framework.search.run import Run
from skerry.framework.search.scores import Scores
from skerry.framework.search.space import Points, Space
from skerry.framework.search.variables import Choice, Range

__all__ = [
    "Choice",
    "Floats",
    "InputError",
    "Optimizer",
    "Points",
    "Range",
    "Run",
    "Scores",
    "Search",
    "Space",
    "minimize",
    "parameter",
    "register",
]
