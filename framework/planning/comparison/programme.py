"""A sparse linear programme, put together from vectors of variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.intp]


class Programme:
    """Least cost of variables that lie between zero and a limit, under rows `sum <= most`."""

    def __init__(self) -> None:
        self._costs, self._limits, self._most = np.empty(0), np.empty(0), np.empty(0)
        self._terms: list[Sequence[NDArray[np.generic]]] = []

    def variables(self, limits: ArrayLike, cost: ArrayLike = 0.0) -> Indices:
        first = len(self._limits)
        self._limits = np.append(self._limits, limits)
        self._costs = np.append(self._costs, np.broadcast_to(cost, np.shape(limits)))
        return np.arange(first, len(self._limits))

    def rows(self, most: ArrayLike) -> Indices:
        first = len(self._most)
        self._most = np.append(self._most, most)
        return np.arange(first, len(self._most))

    def add(self, rows: Indices, variables: Indices, factor: ArrayLike) -> None:
        self._terms.append(np.broadcast_arrays(rows, variables, factor))

    def solve(self, most: Mapping[int, float]) -> float | None:
        """The least cost with these rows' limits changed, or None if nothing is feasible."""
        from scipy import optimize, sparse

        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        shape = len(self._most), len(self._limits)
        right = self._most.copy()
        right[list(most)] = list(most.values())
        matrix: Any = sparse.csr_array((factors, (rows, columns)), shape=shape)
        bounds: Any = np.stack([np.zeros(shape[1]), self._limits], axis=1)
        options: Any = {"simplex_dual_edge_weight_strategy": "devex"}  # the quickest, with stores
        answer = optimize.linprog(
            self._costs, matrix, right, bounds=bounds, method="highs-ds", options=options
        )
        if answer.status not in (0, 2):
            raise ArithmeticError(f"the linear programme was not solved: {answer.message}")
        return None if answer.fun is None or answer.status else float(answer.fun)
