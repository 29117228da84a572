"""The firm power at which a measure of shortfall comes down to a target.

Many levels are tried in each pass, on the same outages. A simulation first closes in on a few
years, so that all the years are seldom run more than once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, ratio
from slcoe.core.errors import SolverError
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import Yearly, errors_of

_LEVELS_IF_EXACT, _LEVELS_AT_FIRST, _LEVELS_AT_LAST = 33, 9, 5
_FINEST_IF_EXACT, _FINEST = 1e-10, 1e-5  # as shares of the range
_MOST_PASSES = 40


@dataclass(frozen=True)
class Found:
    """With its standard errors, from the simulation and from the weather years."""

    value: float
    error: float = 0.0
    weather_error: float = 0.0

    def over(self, divisor: float) -> Found:
        parts = self.value, self.error, self.weather_error
        return Found(*(each / (divisor or math.nan) for each in parts))


UNKNOWN = Found(math.nan, math.nan, math.nan)


def crossing(
    assessor: Assessor,
    measure: int,
    target: Callable[[int], Yearly],
    bounds: tuple[float, float],
    years: Sequence[int],
) -> Found:
    """Within `bounds`. `target` takes a count of simulated years, and `years` has each stage's."""
    (least, most), (low, high), stages = bounds, bounds, list(years)
    is_exact = assessor.is_exact and len(target(stages[0]).replicates) == 1
    stages = stages[-1:] if is_exact else stages
    finest = (most - least) * (_FINEST_IF_EXACT if is_exact else _FINEST)
    if not assessor.convolved.is_on_grid:  # more would be lost in the grid
        finest = max(finest, min(assessor.convolved.step_mw, most - least) / 500)
    tried: list[tuple[Floats, Yearly]] = []
    for _ in range(_MOST_PASSES):
        is_first = stages[0] == years[0] or is_exact
        count = _LEVELS_AT_FIRST if is_first else _LEVELS_AT_LAST
        levels = np.linspace(low, high, _LEVELS_IF_EXACT if assessor.is_exact else count)
        curve, goal = assessor.measure(measure, levels, stages[0]), target(stages[0])
        tried += [(levels, curve)] * is_first
        roots, cell = _roots(levels, curve.replicates, goal.replicates), levels[1] - levels[0]
        error, above = errors_of(roots, roots[:1])[0], int((curve.value > goal.value).sum())
        root = float(np.clip(roots[0], least, most))
        if (above == 0 and low > least) or (above == len(levels) and high < most):
            low, high = max(root - high + low, least), min(root + high - low, most)
        elif cell > max((2 if len(stages) > 1 else 16) * error, finest):
            upper = int(np.clip(above, 1, len(levels) - 1))
            low = max(min(levels[upper - 1], root - 3 * error), least)
            high = min(max(levels[upper], root + 3 * error), most)
            if high - low > 0.7 * np.ptp(levels):  # the error is as wide as the range
                finest = cell
        elif len(stages) > 1:
            stages.pop(0)
            low, high = max(root - 3.5 * error - cell, least), min(root + 3.5 * error + cell, most)
        else:
            if is_exact and assessor.convolved.is_on_grid:  # at a step, the side that meets it
                root = float(levels[min(above, len(levels) - 1)])
            return Found(root, error, _weather_error(tried, target(years[0]), bounds))
    raise SolverError("adequacy found no firm power that meets its target. Simulate more years.")


def _weather_error(
    tried: Sequence[tuple[Floats, Yearly]], goal: Yearly, bounds: tuple[float, float]
) -> float:
    """From all the levels of the first stage, since a year left out can move the answer far."""
    levels, order = np.unique(np.concatenate([own for own, _ in tried]), return_index=True)
    curves = [curve for _, curve in tried]
    by_group = np.hstack([each.replicates for each in curves])[:, order]
    by_year = np.hstack([each.without_each_year for each in curves])[:, order]
    pairs = (by_group, goal.replicates), (by_year, goal.without_each_year)
    return errors_of(*(np.clip(_roots(levels, *pair), *bounds) for pair in pairs))[1]


def _roots(levels: Floats, curves: Floats, goals: Floats) -> Floats:
    """For each row. A risk falls about exponentially, so it is joined up in logarithms."""
    curves, goals = np.broadcast_arrays(np.maximum(curves, 0), np.maximum(goals, 0)[:, None])
    upper = np.clip((curves > goals).sum(axis=1), 1, len(levels) - 1)
    rows = np.arange(len(curves))
    values = np.array([curves[rows, upper - 1], curves[rows, upper], goals[:, 0]])
    before, after, goal = np.log(values, out=values, where=(values > 0).all(axis=0))
    share = np.where(before > after, ratio(before - goal, before - after), after > goal)
    return np.asarray(levels[upper - 1] + np.clip(share, -4, 5) * np.diff(levels)[upper - 1])
