"""The trajectory ambiguity set of one series (Cayet & Farnoosh 2021, equations 8 to 15)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.analyses.robust.paths import extreme_path
from slcoe.analyses.robust.settings import Goal
from slcoe.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """By hour of the day: the levels that a path may take, and its steps out of each."""

    levels: Floats  # 24 × (quantiles + 2), from the least to the greatest
    min_step: Floats
    max_step: Floats
    mean_low: Floats
    mean_high: Floats

    @classmethod
    def of(
        cls,
        days: Floats,
        *,
        quantiles: int,
        level_radius: float = 0.0,
        step_radius: float = 0.0,
        most: float = np.inf,
    ) -> Ambiguity:
        """`days` has each day's 24 hours, and the hour that followed them.

        The radii are shares of the range at that hour, so solar stays 0 at night. A level's
        radius grows from none at the median to all of it at the extremes.
        """
        chances = np.linspace(0, 1, quantiles + 2)
        seen = np.quantile(days[:, :24], chances, axis=0, method="inverted_cdf").T
        ranges = np.ptp(seen, axis=1, keepdims=True)
        outwards = level_radius * ranges * (2 * chances - 1)
        levels, hours = np.clip(seen + outwards, 0, most), np.arange(25) % 24
        # Levels that are equal share their observations, so each day may sit at several.
        distances = np.abs(days[:, :, None] - seen[hours])
        is_at = distances == distances.min(axis=2, keepdims=True)
        lowest, highest = (np.where(is_at, levels[hours], end) for end in (np.inf, -np.inf))
        floors, ceilings = lowest[:, 1:].min(2, keepdims=True), highest[:, 1:].max(2, keepdims=True)
        least = np.where(is_at[:, :24], floors, np.inf).min(axis=0)
        greatest = np.where(is_at[:, :24], ceilings, -np.inf).max(axis=0)
        widening = step_radius * np.roll(ranges, -1)
        low = np.clip(seen - np.abs(outwards), 0, most)[:, :-1].mean(axis=1)
        high = np.clip(seen + np.abs(outwards), 0, most)[:, 1:].mean(axis=1)
        return cls(levels, least - levels - widening, greatest - levels + widening, low, high)

    def path(self, goal: Goal, hours: int, budget: float | None = None) -> Floats:
        """An extreme week that repeats. `budget` is a share of the most that a path could use."""
        daily = self.levels, self.min_step, self.max_step
        levels, low, high = (np.tile(each, (hours // 24, 1)) for each in daily)
        steps = None if budget is None else round(budget * hours * ((levels.shape[1] - 1) // 2))
        return extreme_path(levels, low, high, goal, budget=steps, cyclic=True)
