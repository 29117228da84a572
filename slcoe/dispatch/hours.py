"""The few sums over each weather year's hours on which every path's cost depends."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.kernel import sum_by_level
from slcoe.system.system import System
from slcoe.weather.years import Weather

_BAND = 0.03  # of the mean load: hours this near a kink count towards the curvature
_HOURS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Terms:
    """Which sums are wanted.

    For each row of `sets` (sets × plants, 0 or 1): the yearly MWh that the renewables and those
    plants leave unmet. The first set is empty. With `squared`, a last term is the yearly sum of
    the squared MW that the renewables leave unmet.
    """

    sets: Floats
    squared: bool = False

    def __len__(self) -> int:
        return len(self.sets) + self.squared


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """One fleet's terms: `values` is weather years × terms, and `slopes` adds an axis of MW."""

    values: Floats
    slopes: Floats
    residual: Floats


class Hours:
    """The weather, laid out for passes over it. Every term is convex in the fleet."""

    def __init__(self, weather: Weather, system: System) -> None:
        sites = system.sites
        self._series = np.ones((len(weather.load), len(sites) + 2))
        self._series[:, :-2], self._series[:, -2] = system.profiles(weather).T, weather.load
        self._bounds, self._sites = weather.bounds, len(sites)
        self._scale = HOURS_PER_YEAR / weather.hours_per_year
        self.years = len(weather.years)
        self.load_mwh = HOURS_PER_YEAR * weather.yearly_means(self._series[:, -2])
        self.mean_load = float(self.load_mwh.mean() / HOURS_PER_YEAR)

    def shortfalls(self, fleet: Floats, terms: Terms) -> Shortfalls:
        signs = np.append(-fleet[: self._sites], [1.0, 0.0])
        residual, levels = self._series @ signs, terms.sets @ fleet[self._sites :]
        order = np.argsort(levels, kind="stable")
        bands = sum_by_level(self._series, residual, self._bounds, levels[order])
        above = np.cumsum(bands[:, ::-1], axis=1)[:, ::-1][:, np.argsort(order)]
        hours = above[:, :, -1]
        values = np.maximum(above @ signs - levels * hours, 0)
        slopes = -np.concatenate([above[:, :, :-2], hours[:, :, None] * terms.sets], axis=2)
        if terms.squared:
            unmet, years = (
                np.maximum(residual, 0),
                [slice(*each) for each in pairwise(self._bounds)],
            )
            values = np.column_stack([values, [unmet[year] @ unmet[year] for year in years]])
            products = np.array([unmet[year] @ self._series[year] for year in years])
            slopes = np.concatenate([slopes, -2 * products[:, None, :-2]], axis=1)
        scale = self._scale[:, None]
        return Shortfalls(values * scale, slopes * scale[:, :, None], residual)

    def curvature(self, fleet: Floats, terms: Terms, residual: Floats, weights: Floats) -> Floats:
        """The second derivatives of a weighted sum of the terms, with their kinks smoothed."""
        sites, band = self._sites, _BAND * self.mean_load
        weights = np.maximum(weights, 0) * self._scale[:, None]
        levels, used = terms.sets @ fleet[sites:], weights[:, : len(terms.sets)].any(axis=0)
        sets, total = terms.sets[used], np.zeros((len(fleet), len(fleet)))
        for year, (start, end) in enumerate(pairwise(self._bounds)):
            for first in range(start, end, _HOURS_AT_ONCE):
                block = slice(first, min(first + _HOURS_AT_ONCE, end))
                profiles, left = self._series[block, :sites], residual[block]
                near = np.abs(left - levels[used, None]) < band
                kinks = near * weights[year, : len(levels)][used, None] / (2 * band)
                hourly = kinks.sum(axis=0) + terms.squared * 2 * weights[year, -1] * (left > 0)
                counted = profiles[hourly > 0] * np.sqrt(hourly[hourly > 0, None])
                total[:sites, :sites] += counted.T @ counted
                total[sites:, :sites] += sets.T @ (kinks @ profiles)
                total[sites:, sites:] += (sets.T * kinks.sum(axis=1)) @ sets
        total[:sites, sites:] = total[sites:, :sites].T
        return total
