"""The few levels of an uncertain load at which a year is run, and the way between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR

_REACH = 4.5  # standard deviations
_FINEST, _USUAL = 0.004, 0.03  # steps in the log of the load
POINTS = 4


class Between(NamedTuple):
    """For each path: the first of some neighbouring levels, and the weight of each of those."""

    first: Integers
    weights: Floats  # paths × levels


@dataclass(frozen=True, eq=False)
class Loads:
    """A year's load is the weather's × `scale` × a path's factor, plus `flat_mw`.

    The factor is lognormal with a mean of 1, and the `levels` span it.
    """

    scale: float
    flat_mw: float
    levels: Floats

    @classmethod
    def of(cls, scale: float, flat_mw: float, log_std: float) -> Loads:
        if not log_std:
            return cls(scale, flat_mw, np.ones(1))
        step = min(max(log_std / 3, _FINEST), max(log_std / 6, _USUAL))
        steps = max(math.ceil(_REACH * log_std / step), POINTS // 2)
        return cls(scale, flat_mw, np.exp(step * np.arange(-steps, steps + 1) - log_std**2 / 2))

    def added(self, load: Floats, level: float) -> Floats:
        """To the weather's hourly load."""
        return (self.scale * level - 1) * load + self.flat_mw

    def peak_mw(self, load: Floats) -> float:
        """At the highest level."""
        return float(load.max() + self.added(load.max(), self.levels[-1]))

    def mwh(self, weather_mwh: Any) -> Any:
        """In a year, from that of the weather's load times any factor."""
        return self.scale * weather_mwh + self.flat_mw * HOURS_PER_YEAR

    def between(self, factors: Floats) -> Between:
        """Lagrange's cubic, and beyond the levels a straight line."""
        if len(self.levels) == 1:
            return Between(np.zeros(len(factors), np.uint32), np.ones((len(factors), 1)))
        levels, within = self.levels, np.clip(factors, self.levels[0], self.levels[-1])
        first = np.clip(levels.searchsorted(within) - POINTS // 2, 0, len(levels) - POINTS)
        nodes, weights = levels[first + np.arange(POINTS)[:, None]], np.ones((POINTS, len(first)))
        for own, other in permutations(range(POINTS), 2):
            weights[own] *= (within - nodes[other]) / (nodes[own] - nodes[other])
        for end, inner, is_beyond in ((0, 1, factors < within), (-1, -2, factors > within)):
            further = is_beyond * (factors - within) / (levels[end] - levels[inner])
            weights[end] += further
            weights[inner] -= further
        return Between(first.astype(np.uint32), np.ascontiguousarray(weights.T))
