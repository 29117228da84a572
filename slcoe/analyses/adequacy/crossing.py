"""The firm power at which a measure of shortfall comes down to a target.

Many levels are tried in each pass, on the same outages. A simulation first closes in on a few
years, so that all the years are seldom run more than once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slcoe.core.arrays import Floats, ratio
from slcoe.core.errors import SolverError
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import FEWEST_YEARS, Yearly, errors_of
from slcoe.dispatch.reliability.supply import ENERGY, HOURS

_LEVELS_IF_EXACT, _LEVELS_AT_FIRST, _LEVELS_AT_LAST = 33, 9, 7
_FINEST_IF_EXACT, _FINEST = 1e-10, 1e-5  # as shares of the range
_CELL_IN_ERRORS, _REACH = 12, 4  # standard errors
_LEEWAY = 4.0  # times the goal, either way: room for the errors
_MOST_PASSES = 40


@dataclass(frozen=True)
class Found:
    """With its standard errors, from the simulation and from the weather years."""

    value: float
    error: float = 0.0
    weather_error: float = 0.0
    unseen_share: float = 0.0

    @property
    def is_doubtful(self) -> bool:
        return self.unseen_share > 1 / FEWEST_YEARS

    def over(self, divisor: float) -> Found:
        parts = self.value, self.error, self.weather_error
        value, error, weather_error = (each / (divisor or math.nan) for each in parts)
        return Found(value, error, weather_error, self.unseen_share)

    def allowing(self, at_stake_mw: float) -> Found:
        """With an error that also covers the `unseen_share` of what the stores could change."""
        return replace(self, error=math.hypot(self.error, self.unseen_share * at_stake_mw))


UNKNOWN = Found(math.nan, math.nan, math.nan)


def crossing(
    assessor: Assessor,
    measure: int,
    target: Callable[[int], Yearly],
    bounds: tuple[float, float],
    years: Sequence[int],
) -> Found:
    """Within `bounds`. `target` takes a count of simulated years, and `years` has each stage's."""
    years = years[-1:] if assessor.is_exact else years
    goal = target(years[0])
    is_exact = assessor.is_exact and len(goal.replicates) == 1
    finest = np.ptp(bounds) * (_FINEST_IF_EXACT if is_exact else _FINEST)
    if not assessor.convolved.is_on_grid:  # more would be lost in the grid
        finest = max(finest, min(assessor.convolved.step_mw, np.ptp(bounds)) / 500)
    found = _Pass.of(assessor, measure, goal, _bracket(assessor, measure, goal, bounds), years)
    first, stages = [found], list(years)
    for _ in range(_MOST_PASSES):
        root, width = float(np.clip(found.roots[0], *bounds)), float(np.ptp(found.levels))
        is_resolved = found.is_resolved(is_smooth=measure == ENERGY)
        if found.misses(bounds):
            ends = root - width, root + width
        elif found.cell > finest and not is_resolved:
            ends = found.narrowed()
        elif len(stages) > 1:
            stages.pop(0)
            ends = root - _REACH * found.error - finest, root + _REACH * found.error + finest
        else:
            if is_exact and assessor.convolved.is_on_grid:  # at a step, the side that meets it
                root = float(found.levels[min(found.above, len(found.levels) - 1)])
            unseen_share = max(found.curve.unseen_share, found.goal.unseen_share)
            error = found.error if is_exact or is_resolved else max(found.error, found.cell / 2)
            if is_resolved and not is_exact and measure == HOURS:  # they step, anywhere in a cell
                error = math.hypot(error, min(found.bend, 1) * found.cell / math.sqrt(12))
            return Found(root, error, _weather_error(first, bounds), unseen_share)
        found = _Pass.of(assessor, measure, target(stages[0]), np.clip(ends, *bounds), stages)
        first += [found] * (len(stages) == len(years))
    raise SolverError("adequacy found no firm power that meets its target. Simulate more years.")


def _bracket(assessor: Assessor, measure: int, goal: Yearly, bounds: tuple[float, float]) -> Floats:
    """Stores are worth at least nothing and at most their power, which narrows the search."""
    levels, power = np.linspace(*bounds, 129), assessor.supply.limited_mw
    if assessor.is_exact:
        return levels[[0, -1]]
    bare, firm = np.split(
        assessor.convolved.yearly(np.r_[levels, levels + power])[measure].mean(0), 2
    )
    low, high = (firm >= _LEEWAY * goal.value).sum() - 1, (bare > goal.value / _LEEWAY).sum()
    low = np.clip(low, 0, len(levels) - 2)
    return levels[[low, np.clip(high, low + 1, len(levels) - 1)]]


@dataclass(frozen=True, eq=False)
class _Pass:
    """A measure at even levels of firm power, and where each of its replicates meets the goal."""

    levels: Floats
    curve: Yearly
    goal: Yearly
    roots: Floats

    @classmethod
    def of(
        cls, assessor: Assessor, measure: int, goal: Yearly, ends: Floats, stages: Sequence[int]
    ) -> _Pass:
        count = _LEVELS_AT_FIRST if len(stages) > 1 else _LEVELS_AT_LAST
        levels = np.linspace(ends[0], ends[1], _LEVELS_IF_EXACT if assessor.is_exact else count)
        curve = assessor.measure(measure, levels, stages[0])
        return cls(levels, curve, goal, _roots(levels, curve.replicates, goal.replicates))

    @property
    def cell(self) -> float:
        return float(self.levels[1] - self.levels[0])

    @property
    def error(self) -> float:
        return errors_of(self.roots, self.roots[:1])[0]

    @property
    def above(self) -> int:
        """How many levels fall short of the goal."""
        return int((self.curve.value > self.goal.value).sum())

    def misses(self, bounds: tuple[float, float]) -> bool:
        """Whether the root is outside these levels, and could be."""
        if self.above == 0:
            return bool(self.levels[0] > bounds[0])
        return bool(self.above == len(self.levels) and self.levels[-1] < bounds[1])

    def is_resolved(self, *, is_smooth: bool) -> bool:
        """Whether closer levels would add nothing, beside the error. Hours may fall in steps."""
        if self.cell <= _CELL_IN_ERRORS * self.error or self.above in (0, len(self.levels)):
            return True
        # A parabola strays from its chord by an eighth of the bend.
        return bool(is_smooth and self.error and self.bend * self.cell <= 2 * self.error)

    @property
    def bend(self) -> float:
        """By what share the fall in logarithms changes from one cell to the next, at the root."""
        near = self.curve.value[max(self.above - 2, 0) : self.above + 2]
        if len(near) < 3 or not (self.curve.value > 0).all():
            return math.inf
        falls = np.diff(np.log(near))
        return float(np.abs(np.diff(falls)).max() / max(np.abs(falls).min(), 1e-300))

    def narrowed(self) -> tuple[float, float]:
        upper, reach = np.clip(self.above, 1, len(self.levels) - 1), 3 * self.error
        root = np.clip(self.roots[0], self.levels[0], self.levels[-1])
        return min(self.levels[upper - 1], root - reach), max(self.levels[upper], root + reach)


def _weather_error(passes: Sequence[_Pass], bounds: tuple[float, float]) -> float:
    """From all the levels of the first stage, since a year left out can move the answer far."""
    levels, order = np.unique(np.concatenate([x.levels for x in passes]), return_index=True)
    curves, goal = [each.curve for each in passes], passes[0].goal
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
