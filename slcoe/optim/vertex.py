"""Minimise a convex function made of planes exactly: at a vertex, and with the proof.

The next trial is the lowest point of the planes so far, within a box around the best point
(Marsten, Hogan & Blankenship 1975). Once the box holds nothing better it is taken away. The proof
is a mean of planes that falls nowhere within the bounds, and that meets the function at the
vertex. Variables and values should be of order 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.optim.solver import LinearProgram

Plane = tuple[float, Floats]
"""Its height at the origin, and its slopes."""

_GAP = 1e-13
_MAGNIFIED = 1e5  # values are, so that the solver's tolerance lies below that gap
_FAR = 1e4
_TILT = 1e-7  # above the solver's tolerance
_STEPS, _STEPS_FOR_EACH = 200, 50  # several times what a search takes


@dataclass(frozen=True, eq=False)
class Vertex:
    """The planes at `supports`, in these `shares`, prove that `point` is lowest."""

    point: Floats
    supports: Floats
    shares: Floats


class _Planes:
    """In a warm programme, in its dual form: the point's rise above `lower` is the rows' duals."""

    def __init__(self, lower: Floats) -> None:
        size = len(lower)
        self._lower, self._heights = lower, np.empty(0)
        self._points: list[Floats] = []
        floors, ceilings = np.eye(size + 1)[-1], np.append(np.full(size, np.inf), 1.0)
        self._programme = LinearProgram(floors, ceilings, "a bound on the best fleet's cost")
        walls = np.eye(size, size + 1)
        self._programme.add_columns(np.vstack([-walls, walls]), 0.0, 0.0, np.inf)

    def add(self, point: Floats, plane: Plane) -> None:
        self._programme.add_columns(np.append(plane[1], 1.0)[None], 0.0, 0.0, np.inf)
        self._heights = np.append(self._heights, plane[0] + plane[1] @ self._lower)
        self._points.append(point)

    def lowest(self, low: Floats, high: Floats, level: float) -> tuple[float, Floats]:
        """Heights are measured from a `level` near the answer, so that no digits are lost."""
        costs = np.concatenate([self._lower - low, high - self._lower, level - self._heights])
        self._programme.set_costs(np.arange(len(costs)), _MAGNIFIED * costs)
        self._programme.require_optimum()
        point = self._lower + self._programme.duals[:-1] / _MAGNIFIED
        return level - self._programme.least_cost / _MAGNIFIED, np.clip(point, low, high)

    def least_vertex(self, high: Floats, level: float) -> tuple[float, Floats]:
        """The same with no box. A passing tilt brings down what could be any size for nothing."""
        floors = np.arange(len(high))
        self._programme.set_bounds(floors, -_TILT, np.inf)
        self.lowest(self._lower, high, level)
        self._programme.set_bounds(floors, 0.0, np.inf)
        return self.lowest(self._lower, high, level)

    def proof(self, point: Floats) -> Vertex:
        shares = self._programme.values[2 * len(point) :]
        used = np.flatnonzero(shares > 0)
        return Vertex(point, np.array(self._points)[used], shares[used] / shares[used].sum())


def lowest_vertex(
    plane_at: Callable[[Floats], Plane],
    start: Floats,
    lower: Floats,
    upper: Floats,
    *,
    width: float = 0.1,
) -> Vertex | None:
    """`plane_at` gives one that touches the function there. None if no vertex is found in time.

    `width` is that of the first box, on each side of the start.
    """
    centre, plane, ceiling = start, plane_at(start), np.minimum(upper, lower + _FAR)
    best = float(plane[0] + plane[1] @ start)
    planes = _Planes(lower)
    planes.add(start, plane)
    for _ in range(_STEPS + _STEPS_FOR_EACH * int((upper > lower).sum())):
        gap = _GAP * max(abs(best), 1.0)
        box = np.maximum(centre - width, lower), np.minimum(centre + width, ceiling)
        bound, point = planes.lowest(*box, best)
        if is_open := best - bound <= gap:
            bound, point = planes.least_vertex(ceiling, best)
        plane = plane_at(point)
        value = float(plane[0] + plane[1] @ point)
        if is_open and value - bound <= 2 * gap:
            is_endless = ((ceiling < upper) & (point > ceiling - 1)).any()
            return None if is_endless else planes.proof(point)
        planes.add(point, plane)
        gain, promise = best - value, best - bound
        if gain > 0:
            if gain > 0.5 * promise and np.abs(point - centre).max() > 0.99 * width:
                width *= 2
            centre, best = point, value
        elif gain < -promise and not is_open:
            width *= 0.7
    return None
