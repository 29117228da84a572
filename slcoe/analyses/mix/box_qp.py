"""A small convex quadratic programme with bounds, by an active-set method."""

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import add_scaled, internal

_SLOPE, _STEP, _IS_FREE, _ELIMINATED = range(4)


def box_scratch(size: int) -> tuple[Floats, Integers]:
    return np.empty((_ELIMINATED + size, size + 1)), np.empty(size, dtype=np.uint64)


@internal
def minimise_in_box(
    hessian: Floats,
    gradient: Floats,
    lower: Floats,
    upper: Floats,
    small: Floats,
    x: Floats,
    scratch: Floats,
    chosen: Integers,
) -> None:
    """Move `x` to the least point, within the bounds, of the quadratic with this gradient there.

    `hessian` is positive definite. A variable leaves its bound only for a slope steeper than
    `small`. The result is feasible and no worse than the start, even if the steps run out.
    """
    size, slope, step, is_free = len(x), scratch[_SLOPE], scratch[_STEP], scratch[_IS_FREE]
    for i in range(size):
        slope[i], is_free[i] = gradient[i], lower[i] < x[i] < upper[i]
    for _ in range(20 * size + 100):
        _newton_step(hessian, scratch, chosen)
        length, blocked = 1.0, -1
        for i in range(size):
            if step[i] != 0:
                room = ((upper[i] if step[i] > 0 else lower[i]) - x[i]) / step[i]
                if room < length:
                    length, blocked = room, i
        for i in range(size):
            if step[i] != 0:
                x[i] = min(max(x[i] + length * step[i], lower[i]), upper[i])
                add_scaled(slope, length * step[i], hessian[i], size)
        if blocked >= 0:
            x[blocked] = upper[blocked] if step[blocked] > 0 else lower[blocked]
            is_free[blocked] = False
            continue
        steepest, freed = 0.0, -1
        for i in range(size):
            pull = downhill(slope[i], x[i], lower[i], upper[i])
            if not is_free[i] and pull > small[i] and pull * pull / hessian[i, i] > steepest:
                steepest, freed = pull * pull / hessian[i, i], i
        if freed < 0:
            break
        is_free[freed] = True


@internal
def downhill(slope: float, x: float, lower: float, upper: float) -> float:
    """How steeply the objective falls in a direction in which `x` is free to move."""
    return max(slope if x > lower else 0.0, -slope if x < upper else 0.0)


@internal
def _newton_step(hessian: Floats, scratch: Floats, chosen: Integers) -> None:
    """The step to the least point over the free variables, by Cholesky's method."""
    step, work, count = scratch[_STEP], scratch[_ELIMINATED:], 0
    for i in range(len(chosen)):
        step[i] = 0.0
        if scratch[_IS_FREE, i]:
            chosen[count] = i
            count += 1
    # The last column holds the right-hand side, so one elimination serves both.
    for i in range(count):
        for j in range(i, count):
            work[i, j] = hessian[chosen[i], chosen[j]]
        work[i, count] = -scratch[_SLOPE, chosen[i]]
    for k in range(count):
        for i in range(k + 1, count):
            add_scaled(work[i, i:], -work[k, i] / work[k, k], work[k, i:], count + 1 - i)
    for i in range(count - 1, -1, -1):
        total = work[i, count]
        for j in range(i + 1, count):
            total -= work[i, j] * step[chosen[j]]
        step[chosen[i]] = total / work[i, i]
