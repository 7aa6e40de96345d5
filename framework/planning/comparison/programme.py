"""A sparse linear programme, put together from vectors of variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.framework.core.arrays import Floats

Indices = NDArray[np.intp]

NEAR = 0.005
"""Limits are near to those of a solved programme if the change is worth this share of its cost."""


class Programme:
    """Least cost of variables that lie between zero and a limit, under rows `sum <= most`."""

    def __init__(self) -> None:
        self._costs, self._limits, self._most = np.empty(0), np.empty(0), np.empty(0)
        self._terms: list[Sequence[NDArray[np.generic]]] = []
        self._solved: list[tuple[Floats, float, Floats]] = []
        """The rows' limits, the least cost, and what one more unit of each limit would add."""
        self._optima: dict[bytes, Floats] = {}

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
        """The least cost with these rows' limits changed, or None if nothing is feasible.

        Near a programme that has been solved, its tangent is given instead. The least cost is
        convex in the limits, so the tangent is never above it.
        """
        right, tangents, is_near = self._right(most), [], False
        for known, cost, prices in self._solved:
            moved = np.flatnonzero(right != known)
            changes = (right - known)[moved]
            tangents.append(cost + float(changes @ prices[moved]))
            dearest = np.abs(np.append(self._costs, prices[moved])).max()
            is_near |= np.abs(changes).sum() * dearest <= NEAR * abs(cost)
        if is_near:
            return max(tangents)
        values = self.optimum(most)
        return None if values is None else float(self._costs @ values)

    def _right(self, most: Mapping[int, float]) -> Floats:
        right = self._most.copy()
        right[list(most)] = list(most.values())
        return right

    def optimum(self, most: Mapping[int, float]) -> Floats | None:
        """The value of each variable at the least cost, or None if nothing is feasible."""
        from scipy import optimize, sparse

        right = self._right(most)
        if (key := (right + 0.0).tobytes()) in self._optima:
            return self._optima[key]
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        shape = len(self._most), len(self._limits)
        matrix: Any = sparse.csr_array((factors, (rows, columns)), shape=shape)
        bounds: Any = np.stack([np.zeros(shape[1]), self._limits], axis=1)
        options: Any = {"simplex_dual_edge_weight_strategy": "devex"}  # the quickest, with stores
        answer = optimize.linprog(
            self._costs, matrix, right, bounds=bounds, method="highs-ds", options=options
        )
        if answer.status not in (0, 2):
            raise ArithmeticError(f"the linear programme was not solved: {answer.message}")
        if answer.fun is None or answer.status:
            return None
        self._solved.append((right, float(answer.fun), answer["ineqlin"].marginals))
        return self._optima.setdefault(key, np.asarray(answer.x))
