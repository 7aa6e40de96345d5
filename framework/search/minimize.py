"""A whole search in one call, for any function of named variables."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import is_number
from skerry.framework.search.optimizer import DEFAULT_EVALUATIONS, Optimizer
from skerry.framework.search.run import Improvement, Run
from skerry.framework.search.scores import Scores
from skerry.framework.search.space import Space


@attrs.frozen
class Minimum:
    """The best design that a search saw. If none was feasible, it is the one that came nearest."""

    design: dict[str, Any]
    cost: float
    violation: float
    feasible: bool
    evaluations: int
    method: str
    proven: bool
    history: list[Improvement] = attrs.field(repr=False)


def minimize(
    function: Callable[..., float | tuple[float, float]],
    variables: Mapping[str, Any],
    optimizer: Optimizer | str = "auto",
    evaluations: int | None = None,
    seed: int = 0,
) -> Minimum:
    """Search for the values at which any function is lowest.

    Nothing is known of its speed, so `auto` enumerates only a grid that fits the budget.

    Args:
        function: It takes each variable as a keyword. It returns a cost, or a cost and a violation,
            which is feasible at or below zero.
        variables: By name, a `Range` or a list of choices.
        optimizer: An optimizer, or its name.
        evaluations: The most designs to try.
        seed: The seed of the optimizer's random numbers.

    Returns:
        The best `design` by name, with its `cost` and `violation`, whether it is `feasible` and
        `proven`, and the number of `evaluations`.
    """
    space = Space(variables)
    affordable = DEFAULT_EVALUATIONS if evaluations is None else evaluations
    run = Run(optimizer, space, evaluations=evaluations, seed=seed, affordable=affordable)
    while not run.done:
        pairs = [_score(function, space.decode(point)) for point in run.ask()]
        run.tell(Scores(*zip(*pairs, strict=True)))
    if run.best_point is None:
        raise InputError(f"{run.method}.search: proposed no design. Yield at least one point.")
    if run.best_violation == 0 and run.best_cost == math.inf:
        raise InputError(
            "function: its cost is NaN or infinite for every feasible design that was tried. "
            "Return a finite number."
        )
    return Minimum(
        design=space.decode(run.best_point),
        cost=run.best_cost,
        violation=run.best_violation,
        feasible=run.best_violation == 0,
        evaluations=run.evaluations,
        method=run.method,
        proven=run.proven,
        history=run.history,
    )


def _score(function: Callable[..., Any], design: dict[str, Any]) -> tuple[float, float]:
    answer = function(**design)
    pair = answer if isinstance(answer, tuple) else (answer, 0.0)
    if len(pair) != 2 or not all(is_number(number) for number in pair):
        raise InputError(
            f"function: returned {answer!r:.60} for {design}. "
            "Return a number, or two: the cost and the violation."
        )
    return pair[0], pair[1]
