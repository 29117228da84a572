"""A large sparse linear programme, written a block of variables or rows at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats, Integers
from slcoe.optim.solver import LinearProgram

Term = tuple[ArrayLike, ArrayLike]
"""Coefficients, and the variables that they multiply. The first axis runs over the rows."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """`duals` is the rise in the least cost for each unit by which a row's floor rises."""

    values: Floats
    duals: Floats
    cost: float


class Programme:
    """Least total cost, with every row at or above its floor."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._ends: list[Floats] = []
        self._entries: list[tuple[Floats, ...]] = []
        self._width = self._height = 0

    def variables(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        whole: ArrayLike = False,
    ) -> Integers:
        """One variable for each cost, in its shape."""
        each = np.broadcast_arrays(cost, lower, upper, whole)
        self._columns.append(np.column_stack([array.ravel() for array in each]).astype(float))
        self._width += each[0].size
        return np.arange(self._width - each[0].size, self._width).reshape(each[0].shape)

    def rows(
        self, floors: ArrayLike, terms: Sequence[Term], ceilings: ArrayLike = np.inf
    ) -> Integers:
        """One row for each floor. A term with two axes is summed along the second."""
        places = self._height + np.arange(np.size(floors))
        self._ends.append(np.column_stack(np.broadcast_arrays(np.ravel(floors), ceilings)))
        self._height += len(places)
        for term in terms:
            rows = places[:, None] if max(map(np.ndim, term)) == 2 else places
            self._entries.append(tuple(each.ravel() for each in np.broadcast_arrays(*term, rows)))
        return places

    @property
    def costs(self) -> Floats:
        return np.concatenate(self._columns)[:, 0]

    @property
    def whole(self) -> Integers:
        """The variables that a search keeps to whole numbers."""
        return np.flatnonzero(np.concatenate(self._columns)[:, 3])

    def loaded(self, purpose: str, options: dict[str, Any] | None = None) -> LinearProgram:
        """The programme as it stands, in the solver."""
        from scipy.sparse import csc_array

        ends, columns = np.concatenate(self._ends, dtype=float), np.concatenate(self._columns)
        values, variables, rows = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_array((values, (rows, variables)), (len(ends), len(columns)), dtype=float)
        matrix.eliminate_zeros()
        programme = LinearProgram(ends[:, 0].copy(), ends[:, 1].copy(), purpose, options)
        programme.add_sparse_columns(matrix, *np.ascontiguousarray(columns.T[:3]))
        return programme

    def solve(self, purpose: str, *, interior: bool = False) -> Optimum:
        """For a programme that must have an optimum. `interior` suits very large ones."""
        programme = self.loaded(purpose, {"solver": "ipm", "presolve": "on"} if interior else {})
        programme.require_optimum()
        return Optimum(programme.values, programme.duals, programme.least_cost)
