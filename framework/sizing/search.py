"""Runs an optimizer on a sizing problem."""

import os
from collections.abc import Mapping
from typing import Any

from skerry.framework.search import Optimizer
from skerry.framework.sizing.answer import conclude
from skerry.framework.sizing.base_case import plant as base
from skerry.framework.sizing.outcomes import Sizing
from skerry.framework.sizing.problem import Problem
from skerry.framework.sizing.running.checkpoint import checkpoint_at
from skerry.framework.sizing.running.drive import Progress, drive
from skerry.framework.sizing.running.runs import SearchOptions
from skerry.framework.sizing.running.state import SearchState


def size(
    problem: Problem,
    optimizer: Optimizer | str = "auto",
    *,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    base_case: bool | Mapping[str, Any] = False,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
) -> Sizing:
    """Find the best design, and check it under SimPy.

    No more than `evaluations` designs are tried. With no limit given, `auto` also gives each
    architecture a short search of its own. Ctrl-C ends the search with the best design so far.
    The same seed gives the same answer with any number of workers.

    `base_case` adds `savings` against generators alone, or against a plant with the given values
    by address. `client` is a Dask client, or a scheduler's address. `checkpoint` is a file that
    keeps the search as it goes, and with `resume` the search carries on from it.
    """
    own = base.check(problem.case, base_case)
    kept = checkpoint_at(checkpoint, resume)
    search = SearchState(problem, SearchOptions(optimizer, evaluations, seed))
    ending = drive([search], client=client, checkpoint=kept, progress=progress)
    sizing, scenario = conclude(search, ending.interrupted)
    return sizing if own is None else base.compared(problem, sizing, scenario, own)
