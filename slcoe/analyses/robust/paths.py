"""The highest, lowest and most variable paths through hourly levels, exactly.

The greedy algorithms of Cayet & Farnoosh (2021) can miss these; dynamic programming cannot.
"""

from numbers import Integral
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from slcoe.analyses.robust.settings import Goal
from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import allocating
from slcoe.core.errors import InfeasibleError, InputError, suggest
from slcoe.risk.measures import finite_numbers

_MOST_STATES = 2**28


def extreme_path(
    levels: ArrayLike,
    min_step: ArrayLike,
    max_step: ArrayLike,
    goal: Goal = "highest",
    *,
    budget: int | None = None,
    cyclic: bool = False,
) -> Floats:
    """The highest, lowest or most variable path that takes one of `levels` in each hour.

    Parameters
    ----------
    levels
        Hours × quantiles, in any one unit.
    min_step
        The least signed change out of each level, in that unit: one number, or a table with one row
        fewer than `levels`.
    max_step
        The greatest such change, in the same form.
    goal
        "highest" for the greatest sum, "lowest" for the least, or "most_variable" for the greatest
        sum of absolute changes.
    budget
        A cap on the sum over the hours of the path's distance, in columns, from the middle one.
    cyclic
        The path also steps from its last hour to its first. The bounds then have a row for every
        hour.

    Returns
    -------
    ndarray
        The path's value in each hour.

    Raises
    ------
    InfeasibleError
        If no path fits the bounds.

    Notes
    -----
    Every step must have

        min_step ≤ xₜ₊₁ − xₜ ≤ max_step

    Dynamic programming over the hours, the levels and the budget that is spent finds the best such
    path exactly. The paper's greedy algorithms can miss it.

    References
    ----------
    Cayet & Farnoosh (2021), "Trajectory based robust optimization applied to the case of
    electricity facilities investment with significant penetration of renewables".

    Examples
    --------
    >>> from slcoe.robust import extreme_path
    >>> levels = [[0, 3], [0, 1], [2, 3], [0, 3]]
    >>> extreme_path(levels, -2, 2).tolist()
    [3.0, 1.0, 3.0, 3.0]
    >>> extreme_path(levels, -2, 2, goal="most_variable").tolist()
    [3.0, 1.0, 2.0, 0.0]
    """
    values = finite_numbers(levels, "levels")
    if values.ndim != 2 or not values.size:
        raise InputError(f"levels has the shape {values.shape}. Give hours × quantiles.")
    if goal not in get_args(Goal):
        raise InputError(f"goal {goal!r} is unknown. {suggest(str(goal), get_args(Goal))}")
    if not (budget is None or (isinstance(budget, Integral) and budget >= 0)):
        raise InputError(f"budget is {budget!r}. Give a whole number, 0 or more.")
    if cyclic not in (True, False, None):
        raise InputError(f"cyclic is {cyclic!r}. Give True or False.")
    walked = np.vstack([values, values[:1]]) if cyclic else values
    low = _bounds(min_step, "min_step", walked[:-1].shape)
    high = _bounds(max_step, "max_step", walked[:-1].shape)
    width = values.shape[1]
    distances = np.abs(2 * np.arange(width) - (width - 1)) // 2
    if budget is None or budget >= len(values) * distances.max():
        distances, limit = 0 * distances, 0
    else:
        limit = int(budget)
    if walked.size * max(limit + 1, width) > _MOST_STATES:
        raise InputError(
            "levels and budget are too large to search. Give fewer quantiles, or a smaller budget."
        )
    steps, slack = walked[1:, None, :] - walked[:-1, :, None], 1e-12 * np.abs(values).max()
    allowed = (steps >= low[:, :, None] - slack) & (steps <= high[:, :, None] + slack)
    sign = {"highest": 1.0, "lowest": -1.0, "most_variable": 0.0}[goal]
    gains = np.where(allowed, sign * walked[1:, None, :] if sign else np.abs(steps), -np.inf)
    starts = np.eye(width, dtype=bool) if cyclic else np.ones((1, width), dtype=bool)
    first = np.zeros(width) if cyclic else sign * values[0]
    paths = (_best(first, gains, distances, limit, ends, cyclic) for ends in starts)
    score, chosen = max(paths, key=lambda found: found[0])
    if score == -np.inf:
        why = _why(allowed, limit if distances.any() else None)
        raise InfeasibleError(f"No path fits the step bounds: {why}")
    return np.asarray(values[np.arange(len(values)), chosen[: len(values)]])


def _bounds(given: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    try:
        bounds = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold only numbers.") from None
    if bounds.shape not in (shape, ()) and (bounds.size or shape[0]):
        raise InputError(
            f"{name} has the shape {bounds.shape}. Give {shape}: a row for each step, and a "
            "column for each quantile."
        )
    if np.isnan(bounds).any():
        raise InputError(f"{name} has missing values. Write an infinite bound where there is none.")
    return np.broadcast_to(bounds, shape) if bounds.size else np.zeros(shape)


def _why(allowed: Flags, budget: int | None) -> str:
    reached = np.ones(allowed.shape[1], dtype=bool)
    for hour, steps in enumerate(allowed):
        if not (reached := steps[reached].any(axis=0)).any():
            return f"none gets past row {hour} of levels. Widen min_step and max_step there."
    if budget is not None:
        return f"none stays within a budget of {budget}. Raise it."
    return "none returns to its start. Widen them."


@allocating
def _best(
    first: Floats, gains: Floats, distances: Integers, budget: int, ends: Flags, cyclic: bool
) -> tuple[float, Integers]:
    """The score and columns of the best path that starts and finishes among `ends`."""
    steps, width = len(gains), len(first)
    scores = np.full((width, budget + 1), -np.inf)  # by level, and by the budget spent
    came_from = np.zeros((steps, width, budget + 1), dtype=np.int32)
    for level in range(width):
        if ends[level] and distances[level] <= budget:
            scores[level, distances[level]] = first[level]
    for step in range(steps):
        following = np.full((width, budget + 1), -np.inf)
        for level in range(width):
            cost = 0 if cyclic and step == steps - 1 else distances[level]
            for before in range(width):
                gain = gains[step, before, level]
                for spent in range(cost, budget + 1 if gain > -np.inf else 0):
                    if scores[before, spent - cost] + gain > following[level, spent]:
                        following[level, spent] = scores[before, spent - cost] + gain
                        came_from[step, level, spent] = before
        scores = following
    path, best, left = np.zeros(steps + 1, dtype=np.int64), -np.inf, 0
    for level in range(width):
        for spent in range(budget + 1 if ends[level] else 0):
            if scores[level, spent] > best:
                best, path[steps], left = scores[level, spent], level, spent
    for step in range(steps - 1 if best > -np.inf else -1, -1, -1):
        path[step] = came_from[step, path[step + 1], left]
        left -= 0 if cyclic and step == steps - 1 else distances[path[step + 1]]
    return best, path
