"""The bundle method's two programmes, for a sum of parts that each have planes of their own.

`bundle` keeps one plane for a whole trial, which suits one fleet. A dated plan has a fleet in each
year and branch, and with planes for each it needs a few dozen trials however many there are. Few
of the planes matter at any point, so the others are brought in only when they are crossed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from slcoe.core.arrays import Floats, Integers
from slcoe.optim.solver import LinearProgram, quadratic

_AT_FIRST, _AT_A_TIME = 8, 4
_CROSSED = 1e-9


@dataclass(frozen=True, eq=False)
class Block:
    """`rows` times the variables in these `columns` are at most the `limits`.

    Those that are `planes` lie under one part.
    """

    columns: Integers
    rows: Floats
    limits: Floats
    are_planes: bool = False

    def excess(self, values: Floats) -> Floats:
        return np.asarray(self.rows @ values[self.columns] - self.limits)


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    duals: list[Floats]  # by block: what the objective would gain if each limit rose by 1
    gains: Floats  # the same for each variable, if its bounds let it rise


@dataclass(frozen=True, eq=False)
class Model:
    """The last variable is the objective. Planes are picked first by their height at the `centre`,
    where they are given the values of the first variables alone."""

    blocks: Sequence[Block]
    lower: Floats
    upper: Floats
    centre: Floats

    def lowest(self, costs: Floats | None = None) -> Solution:
        """The least objective, or the least of these `costs`."""
        costs = self._objective if costs is None else costs
        programme = LinearProgram(np.zeros(0), np.zeros(0), "a bound on the best plan's cost")
        programme.add_columns(np.zeros((len(costs), 0)), costs, self.lower, self.upper)

        def solve(added: list[Any]) -> tuple[Floats, Floats]:
            programme.add_sparse_rows(*added[-1])
            programme.require_optimum()
            return programme.values, -programme.duals

        found = self._solved(solve)
        assert found
        return found

    def step(self, curvature: Floats, level: float = np.inf) -> Solution | None:
        """The least objective, at most the `level`, plus a square of the way from the centre."""
        upper, size = np.append(self.upper[:-1], level), len(self.lower)
        origin = np.where(self.lower < upper, self._at_centre, upper)
        free = np.flatnonzero(self.lower < upper)
        walls = sparse.vstack(
            [-sparse.eye_array(size).tocsr()[free], sparse.eye_array(size).tocsr()[free]]
        )
        room = np.append((origin - self.lower)[free], (upper - origin)[free])
        walls, room = walls.tocsr()[np.isfinite(room)], room[np.isfinite(room)]
        squares = sparse.csc_array(np.triu(np.pad(curvature, (0, size - len(curvature)))))
        moved = np.pad(
            curvature @ (origin - self._at_centre)[: len(curvature)], (0, size - len(curvature))
        )
        squares, costs = squares[free][:, free], (self._objective + moved)[free]

        def solve(added: list[Any]) -> tuple[Floats, Floats] | None:
            rows = sparse.vstack([each for each, _ in added] + [walls], format="csc")
            limits = np.concatenate([limits - each @ origin for each, limits in added] + [room])
            if not (found := quadratic(squares, costs, rows[:, free], limits)):
                return None
            values = origin.copy()
            values[free] += found[0]
            return values, found[1]

        return self._solved(solve)

    @property
    def _objective(self) -> Floats:
        return np.eye(1, len(self.lower), len(self.lower) - 1)[0]

    @property
    def _at_centre(self) -> Floats:
        return np.pad(self.centre, (0, len(self.lower) - len(self.centre)))

    def _solved(
        self, solve: Callable[[list[Any]], tuple[Floats, Floats] | None]
    ) -> Solution | None:
        """`solve` is given the rows and limits of each round so far."""
        start, rounds, added = self._at_centre, list[list[Integers]](), []
        picked: list[Integers] = [
            np.argsort(-each.excess(start))[: _AT_FIRST if each.are_planes else None]
            for each in self.blocks
        ]
        while any(map(len, picked)):
            rounds.append(picked)
            added.append(self._stacked(picked))
            if not (found := solve(added)):
                return None
            picked = []
            for block, *before in zip(self.blocks, *rounds, strict=True):
                excess = block.excess(found[0])
                excess[np.concatenate(before)] = 0.0
                worst = np.argsort(-excess)[:_AT_A_TIME]
                picked.append(worst[excess[worst] > _CROSSED])
        assert found
        duals: list[Floats] = [np.zeros(len(x.limits)) for x in self.blocks]
        gains, first = 0 * start, 0
        for own, rows in (pair for each in rounds for pair in zip(duals, each, strict=True)):
            own[rows], first = found[1][first : first + len(rows)], first + len(rows)
        for block, own in zip(self.blocks, duals, strict=True):
            gains[block.columns] -= own @ block.rows
        return Solution(found[0], duals, gains)

    def _stacked(self, picked: list[Integers]) -> tuple[Any, Floats]:
        pairs = [
            (block, rows) for block, rows in zip(self.blocks, picked, strict=True) if len(rows)
        ]
        widths = np.repeat([len(x.columns) for x, _ in pairs], [len(rows) for _, rows in pairs])
        values = np.concatenate([block.rows[rows].ravel() for block, rows in pairs])
        columns = np.concatenate([np.tile(block.columns, len(rows)) for block, rows in pairs])
        parts = values, columns, np.append(0, widths.cumsum())
        matrix = sparse.csr_array(parts, (len(widths), len(self.lower)))
        matrix.eliminate_zeros()
        return matrix, np.concatenate([block.limits[rows] for block, rows in pairs])
