"""Minimise a convex function with kinks, within bounds, and prove how near the answer is.

Each evaluation gives planes that lie below the function. The lowest point above them all is a
lower bound (Kelley 1960). The next trial is a Newton step on those planes, which must also
promise enough to matter (de Oliveira & Solodov 2016), so smooth functions take a few steps and
kinked ones still end. Variables and values should be of order 1.

A function that is only nearly convex can dip below a plane. Before the bound is given, each plane
is lowered until it lies below every trial.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.optim.solver import LinearProgram, nearest_point

TOLERANCE = 1e-7
_ACCEPTED = 1e-5  # if the steps run out
_ROUGHLY = 0.003
_ROUNDING, _DIP = 1e-13, 1e-9
_MOST_STEPS = 2000
_SOFTNESS = 1e-3  # a little curvature in the value itself makes the step a nearest point


@dataclass(frozen=True, eq=False)
class Trial:
    """The planes through `heights` at `point`, with `slopes`. The highest is the function."""

    point: Floats
    heights: Floats
    slopes: Floats
    curvature: Callable[[], Floats]

    @property
    def value(self) -> float:
        return float(self.heights.max())


@dataclass(frozen=True, eq=False)
class Minimum:
    """The function never falls below `bound`, by the planes at `supports` in these `shares`."""

    best: Trial
    bound: float
    supports: Floats
    shares: Floats


class _Planes:
    """All planes so far. Their lowest point is kept in a warm programme, in its dual form."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        size, capped = len(lower), np.isfinite(upper)
        self.slopes, self.offsets = np.empty((0, size)), np.empty(0)
        self.walls = np.vstack([-np.eye(size), np.eye(size)[capped]])
        self.limits = np.append(-lower, upper[capped])
        self._trials: list[tuple[Floats, float]] = []
        self._solved = 0  # planes that the programme has
        totals = np.eye(size + 1)[-1]
        self._programme = LinearProgram(totals, totals, "a bound on the best fleet's cost")
        self._programme.add_columns(np.pad(self.walls, [(0, 0), (0, 1)]), self.limits, 0.0, np.inf)

    def add(self, trial: Trial) -> None:
        offsets = trial.heights - trial.slopes @ trial.point
        self.slopes = np.vstack([self.slopes, trial.slopes])
        self.offsets = np.append(self.offsets, offsets)
        self._trials += [(trial.point, trial.value)] * len(offsets)

    def minimum(self, best: Trial, *, checked: bool) -> Minimum:
        """With the planes lowered first, if it is to be `checked` and some trial lies below one."""
        points, values = map(np.array, zip(*self._trials, strict=True))
        bound, walls = self.lowest()[0], len(self.limits)
        if checked:
            dips = np.maximum((points @ self.slopes.T + self.offsets - values[:, None]).max(0), 0)
            if dips.max() > _DIP:
                self._programme.set_costs(walls + np.arange(len(dips)), dips - self.offsets)
                bound = self.lowest()[0]
        used = np.flatnonzero((shares := self._programme.values[walls:]) > 0)
        return Minimum(best, min(bound, best.value), points[used], shares[used])

    def lowest(self) -> tuple[float, Floats]:
        slopes, offsets = self.slopes[self._solved :], self.offsets[self._solved :]
        columns, self._solved = np.column_stack([slopes, np.ones(len(slopes))]), len(self.slopes)
        self._programme.add_columns(columns, -offsets, 0.0, np.inf)
        if not self._programme.solve():
            raise SolverError("The fleet's cost has no lower bound. Cap the sites with max_mw.")
        return -self._programme.least_cost, self._programme.duals[:-1]


def minimise(
    evaluate: Callable[[Floats], Trial],
    start: Floats,
    lower: Floats,
    upper: Floats,
    *,
    roughly: bool = False,
) -> Minimum:
    """`roughly` stops once what is left to gain is small beside what has been gained."""
    planes, best = _Planes(lower, upper), evaluate(start)
    planes.add(best)
    at_start = best.value
    shape, damping, promise, polished = _shape(best.curvature()), 1.0, 1e-3, False
    for step in range(_MOST_STEPS):
        enough = _ROUGHLY * (at_start - best.value) if roughly else 0.0
        point, gap, scaled = None, np.inf, shape / np.sqrt(damping)
        if promise > 2 * TOLERANCE:
            point, fall = _step(planes, best, scaled, TOLERANCE / 2, promise)
            promise = promise if point is None else fall
        # The gap is at least what a step promises, so the bound can wait while that is large.
        if point is None or promise <= max(enough, 2 * TOLERANCE) or step % 20 == 19:
            bound, corner = planes.lowest()
            gap = best.value - bound
            # Near a smooth minimum the value settles long before the point does.
            if gap <= max(enough, TOLERANCE if polished else _ROUNDING):
                return planes.minimum(best, checked=not roughly)
            if point is None or gap <= TOLERANCE:
                least = TOLERANCE / 2 if gap > TOLERANCE else 0.0
                point, promise = _step(planes, best, scaled, least, promise)
        trial = evaluate(within(corner if point is None else point, lower, upper))
        planes.add(trial)
        gain = best.value - trial.value
        polished = gap <= TOLERANCE and gain < _ROUNDING
        if gain > 0:
            damping = max(damping / 3, 1e-4) if gain > 0.8 * promise else damping
            if gain > 1e-4:
                shape = _shape(trial.curvature())
            best = trial
        elif gain < -3 * promise:
            damping = min(1.5 * damping, 1e4)
    if not gap <= _ACCEPTED:
        raise SolverError(f"The search for the best fleet stalled with a gap of {gap:.2g}.")
    return planes.minimum(best, checked=True)


def _shape(curvature: Floats) -> Floats:
    """Takes a step from units in which the curvature is 1 in every direction."""
    values, vectors = np.linalg.eigh(curvature)
    return np.asarray(vectors / np.sqrt(np.maximum(values, 1e-9 * values[-1] + 1e-9)))


def _step(
    planes: _Planes, best: Trial, shape: Floats, least: float, scale: float
) -> tuple[Floats | None, float]:
    """The next point, and the fall that the planes promise there, which is at least `least`.

    `scale` is a guess at that fall. The step is found in units in which the fall is about 1.
    """
    size = len(best.point)
    below = best.value - planes.offsets - planes.slopes @ best.point
    below[(below < 0) & (below > -_DIP)] = 0.0  # rounding
    room = np.maximum(planes.limits - planes.walls @ best.point, 0)
    normals = np.vstack([planes.slopes, planes.walls]) @ shape
    for _ in range(6):
        # The last unknown is 1 + softness × the change in value, over scale.
        unit, rise = np.sqrt(scale / _SOFTNESS), scale / _SOFTNESS
        rows = np.zeros((len(below) + len(room) + 1, size + 1))
        rows[:-1, :-1] = unit * normals
        rows[: len(below), -1], rows[-1, -1] = -rise, rise
        found = nearest_point(rows, np.concatenate([below - rise, room, [rise - least]]))
        fall = 100 * rise if found is None else max(rise * (1 - found[-1]), least, 1e-16)
        if found is not None and 1e-3 * scale < fall < 30 * scale:
            break
        scale = fall
    return (None, scale) if found is None else (best.point + unit * shape @ found[:-1], fall)


def within(point: Floats, lower: Floats, upper: Floats) -> Floats:
    """A point that is within rounding of a bound is put on it."""
    return np.where(point < lower + 1e-10, lower, np.where(point > upper - 1e-10, upper, point))
