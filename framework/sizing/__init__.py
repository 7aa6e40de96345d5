"""Finding the best design.

`size`, in search.py, takes these steps:

1. A `Problem` holds the case, the space, the goals, and an evaluator for each scenario.
2. A `SearchState` plans the runs (running/runs.py).
3. `drive` asks a run for designs, has the evaluators turn them into metrics, logs those, and tells
   the run their scores, until no run is left.
4. `conclude`, in answer.py, reads the best of each architecture from the log, has SimPy check it
   (verification.py), and adds the notes (cautions.py).
5. If asked for, it weighs the winner against its base case (base_case/).
"""

from skerry.framework.sizing.outcomes import Candidate, Sizing
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.search import size

__all__ = ["Candidate", "Problem", "Sizing", "size"]
