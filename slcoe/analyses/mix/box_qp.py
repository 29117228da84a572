"""A small convex quadratic programme with bounds, by an active-set method."""

import numpy as np

from slcoe.core.arrays import Flags, Floats
from slcoe.core.compiling import compiled


@compiled
def minimise_in_box(
    hessian: Floats, gradient: Floats, start: Floats, lower: Floats, upper: Floats, small: Floats
) -> Floats:
    """The least point of the quadratic that has this gradient at `start`, within the bounds.

    `hessian` is positive definite. A variable leaves its bound only for a slope steeper than
    `small`. The result is feasible and no worse than `start`, even if the steps run out.
    """
    size = len(start)
    x, slope = start.copy(), gradient.copy()
    free = np.empty(size, dtype=np.bool_)
    for i in range(size):
        free[i] = lower[i] < x[i] < upper[i]
    for _ in range(20 * size + 100):
        step = _newton_step(hessian, slope, free)
        length, blocked = 1.0, -1
        for i in range(size):
            if step[i] != 0:
                room = ((upper[i] if step[i] > 0 else lower[i]) - x[i]) / step[i]
                if room < length:
                    length, blocked = room, i
        for i in range(size):
            if step[i] != 0:
                x[i] = min(max(x[i] + length * step[i], lower[i]), upper[i])
                for j in range(size):
                    slope[j] += length * step[i] * hessian[i, j]
        if blocked >= 0:
            x[blocked] = upper[blocked] if step[blocked] > 0 else lower[blocked]
            free[blocked] = False
            continue
        steepest, chosen = 0.0, -1
        for i in range(size):
            pull = downhill(slope[i], x[i], lower[i], upper[i])
            if not free[i] and pull > small[i] and pull**2 / hessian[i, i] > steepest:
                steepest, chosen = pull**2 / hessian[i, i], i
        if chosen < 0:
            break
        free[chosen] = True
    return x


@compiled
def downhill(slope: float, x: float, lower: float, upper: float) -> float:
    """How steeply the objective falls in a direction in which `x` is free to move."""
    return max(slope if x > lower else 0.0, -slope if x < upper else 0.0)


@compiled
def _newton_step(hessian: Floats, slope: Floats, free: Flags) -> Floats:
    """The step to the least point over the free variables, by Cholesky's method."""
    chosen, count = np.empty(len(free), dtype=np.uint64), 0
    for i in range(len(free)):
        if free[i]:
            chosen[count] = i
            count += 1
    # The last column holds the right-hand side, so one elimination serves both.
    work = np.empty((count, count + 1))
    for i in range(count):
        for j in range(i, count):
            work[i, j] = hessian[chosen[i], chosen[j]]
        work[i, count] = -slope[chosen[i]]
    for k in range(count):
        for i in range(k + 1, count):
            ratio, pivot_row, row = work[k, i] / work[k, k], work[k, i:], work[i, i:]
            for j in range(len(row)):
                row[j] -= ratio * pivot_row[j]
    step = np.zeros(len(free))
    for i in range(count - 1, -1, -1):
        total = work[i, count]
        for j in range(i + 1, count):
            total -= work[i, j] * step[chosen[j]]
        step[chosen[i]] = total / work[i, i]
    return step
