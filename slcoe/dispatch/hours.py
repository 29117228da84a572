"""The few sums over each weather year's hours on which every path's cost depends."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.kernel import sum_by_level
from slcoe.system.system import System
from slcoe.weather.years import Weather

_BAND = 0.03  # of the mean load: hours this near a kink count towards the curvature
_HOURS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Sums:
    """One fleet's terms: `values` is weather years × terms, and `slopes` adds an axis of MW."""

    values: Floats
    slopes: Floats


class Hours:
    """The weather, laid out for passes over it. `series` is hours × the profiles, load and 1.

    A set is a row of what each asset's MW adds to it, as in `System.members`.
    """

    def __init__(self, weather: Weather, system: System) -> None:
        self.series = np.ones((len(weather.load), len(system.sites) + 2))
        self.series[:, :-2], self.series[:, -2] = system.profiles(weather).T, weather.load
        self.bounds, self.sites, self.years = weather.bounds, len(system.sites), len(weather.years)
        self.scale = HOURS_PER_YEAR / weather.hours_per_year
        self.load_mwh = HOURS_PER_YEAR * weather.yearly_means(self.series[:, -2])
        self.mean_load = float(self.load_mwh.mean() / HOURS_PER_YEAR)
        self.all_sites = 1.0 * (np.arange(len(system.assets)) < self.sites)[None]
        self._columns = np.where(self.all_sites[0], range(len(system.assets)), -1)  # of `series`

    def unmet(self, fleet: Floats, sets: Floats) -> Sums:
        """The yearly MWh that each set leaves unmet, which is convex in the fleet."""
        slopes = np.empty((self.years, *sets.shape))
        values, sites = np.empty(slopes.shape[:2]), self.sites
        for rows, signs, residual in self._by_sites(fleet, sets):
            levels = sets[rows, sites:] @ fleet[sites:]
            order = levels.argsort(kind="stable")
            bands = sum_by_level(self.series, residual, self.bounds, levels[order])
            above = bands[:, ::-1].cumsum(axis=1).take(-1 - order.argsort(), axis=1)
            values[:, rows] = np.maximum(above @ signs - levels * above[:, :, -1], 0)
            slopes[:, rows] = -sets[rows] * above.take(self._columns, axis=2)
        return Sums(values * self.scale[:, None], slopes * self.scale[:, None, None])

    def curvature(self, fleet: Floats, sets: Floats, weights: Floats, on_square: Floats) -> Floats:
        """The second derivatives of a weighted sum of `unmet`, with its kinks smoothed.

        `on_square` is each year's weight on the squared MW that the sets' sites leave.
        """
        sites, band = self.sites, _BAND * self.mean_load
        weights, total = np.maximum(weights, 0) * self.scale[:, None], np.zeros((len(fleet),) * 2)
        for rows, _, residual in self._by_sites(fleet, sets):
            mask, used = sets[rows[0], :sites], rows[weights[:, rows].any(axis=0)]
            plants = sets[used, sites:]
            for year, (start, end) in enumerate(pairwise(self.bounds)):
                for first in range(start, end, _HOURS_AT_ONCE):
                    block = slice(first, min(first + _HOURS_AT_ONCE, end))
                    profiles, left = self.series[block, :sites], residual[block]
                    near = np.abs(left - (plants @ fleet[sites:])[:, None]) < band
                    kinks = near * weights[year, used, None] / (2 * band)
                    hourly = kinks.sum(axis=0) + 2 * on_square[year] * self.scale[year] * (left > 0)
                    counted = profiles[hourly > 0] * np.sqrt(hourly[hourly > 0, None])
                    total[:sites, :sites] += np.outer(mask, mask) * (counted.T @ counted)
                    total[sites:, :sites] += plants.T @ (kinks @ profiles) * mask
                    total[sites:, sites:] += (plants.T * kinks.sum(axis=1)) @ plants
        total[:sites, sites:] = total[sites:, :sites].T
        return total

    def _by_sites(self, fleet: Floats, sets: Floats) -> Iterator[tuple[Integers, Floats, Floats]]:
        """The sets with the same sites, and the load that those leave, as signs and by hour."""
        groups: dict[bytes, list[int]] = {}
        for place, row in enumerate(sets):
            groups.setdefault(row[: self.sites].tobytes(), []).append(place)
        for rows in groups.values():
            signs = np.concatenate([-(sets[rows[0]] * fleet)[: self.sites], [1.0, 0.0]])
            yield np.array(rows), signs, self.series @ signs
