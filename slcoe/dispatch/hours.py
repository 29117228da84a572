"""The few sums over each weather year's hours on which every path's cost depends."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch import kernel
from slcoe.system.system import System
from slcoe.weather.years import Weather

_BAND = 0.03  # of the mean load: hours this near a kink count towards the curvature
_HOURS_AT_ONCE = 4096
_MOST_REMEMBERED = 2**24  # numbers
_RECENT = 8


@dataclass(frozen=True, eq=False)
class Sums:
    """One fleet's terms: `values` is weather years × terms, and `slopes` adds an axis of MW.

    `short` counts the hours in which one more MW of load would add to a term in full.
    """

    values: Floats
    slopes: Floats
    short: Floats

    def of(self, terms: Integers) -> Sums:
        return Sums(self.values[:, terms], self.slopes[:, terms], self.short[:, terms])

    def scaled(self, years: Floats) -> Sums:
        """By a factor for each weather year."""
        return Sums(*((each.T * years).T for each in (self.values, self.slopes, self.short)))


class Hours:
    """The weather, laid out for passes over it. `series` is the profiles, load and 1 × hours.

    A set is a row of what each asset's MW adds to it, as in `System.members`.
    """

    def __init__(self, weather: Weather, system: System) -> None:
        self.series = np.ones((len(system.sites) + 2, len(weather.load)))
        self.series[:-2], self.series[-2] = system.profiles(weather), weather.load
        self.inflows = system.inflows(weather)
        self.bounds, self.sites, self.years = weather.bounds, len(system.sites), len(weather.years)
        self.scale = HOURS_PER_YEAR / weather.hours_per_year
        self.load_mwh = HOURS_PER_YEAR * weather.yearly_means(self.series[-2])
        self.site_mwh = HOURS_PER_YEAR * weather.yearly_means(self.series[:-2]).mean(axis=1)
        self.mean_load = float(self.load_mwh.mean() / HOURS_PER_YEAR)
        self.all_sites = 1.0 * (np.arange(len(system.assets)) < self.sites)[None]
        self.rows = np.where(self.all_sites[0], range(len(system.assets)), -1)  # of `series`
        self._year = np.repeat(np.arange(self.years, dtype=np.uint32), np.diff(self.bounds))
        # The curvature need only be rough. A prime stride keeps every hour of the day and week.
        self._stride = 5 if len(self._year) > 30_000 else 1
        self._thinned = np.ascontiguousarray(self.series[:-2, :: self._stride])
        self._last: dict[Hashable, tuple[np.ndarray, Floats]] | None = None
        self._recent: dict[Hashable, Sums] = {}
        self._growth = 1.0, 0.0

    def grown(self, scale: float, flat_mw: float) -> Hours:
        """A copy whose `left` and `unmet` are of the load times `scale`, plus `flat_mw`."""
        twin = copy.copy(self)
        twin._growth, twin._last = (scale, flat_mw), None
        return twin

    def remembering(self) -> Hours:
        """A copy for one search, which works each fleet out from the one before.

        A step moves few sites, and few hours across a kink, so that is far quicker. The
        last digits then depend on the steps, so no two threads may share the copy.
        """
        twin = copy.copy(self)
        twin._last, twin._recent = dict(self._last or {}), dict(self._recent)
        return twin

    def recalled(self, key: Hashable, work_out: Callable[[], Sums]) -> Sums:
        """A search comes back to its latest fleets."""
        if self._last is None:
            return work_out()
        if key not in self._recent:
            self._recent = dict([*self._recent.items()][1 - _RECENT :]) | {key: work_out()}
        return self._recent[key]

    def signs(self, fleet: Floats, members: Floats) -> Floats:
        """The factors on `series` that give the load which these members' sites leave."""
        return np.concatenate([-(members * fleet)[: self.sites], self._growth])

    def left(self, fleet: Floats, members: Floats) -> Floats:
        """That load, by hour."""
        key, signs = ("left", members[: self.sites].tobytes()), self.signs(fleet, members)
        before, left = (self._last or {}).get(key) or (0 * signs, np.zeros(len(self._year)))
        if (signs != before).any():
            kernel.add_series(self.series, signs - before, left := left.copy())
            self._remember(key, signs, left)
        return left

    def by_band(self, name: Hashable, bands: Integers, count: int) -> Floats:
        """Years × `count` bands × series: sums over the hours in each band. Band 0 has none."""
        if self._last is None:
            sums: Floats = np.zeros((self.years, count, len(self.series)))
            kernel.add_hours(self.series, self.bounds, bands, sums)
            return sums
        empty = np.zeros_like(bands), np.zeros((self.years, count, len(self.series)))
        before, sums = self._last.get((name, count), empty)
        moved, sums = np.flatnonzero(bands != before), sums.copy()
        kernel.move_hours(self.series, self._year, moved, before, bands, sums)
        sums[sums[:, :, -1] <= 0] = 0.0  # rounding, in a band that has been emptied
        self._remember((name, count), bands, sums)
        return sums

    def times_series(self, hourly: Floats) -> Floats:
        """Years × series: the sums of each series times these values."""
        spans = (slice(*ends) for ends in pairwise(self.bounds))
        return np.array([self.series[:, year] @ hourly[year] for year in spans])

    def unmet(self, fleet: Floats, sets: Floats) -> Sums:
        """The yearly MWh that each set leaves unmet, which is convex in the fleet."""
        slopes = np.empty((self.years, *sets.shape))
        (values, short), sites = np.empty((2, *slopes.shape[:2])), self.sites
        for name, rows in self._by_sites(sets):
            levels, bands = sets[rows, sites:] @ fleet[sites:], np.zeros(len(self._year), np.int32)
            kernel.count_below(levels, self.left(fleet, sets[rows[0]]), bands)
            places = levels.argsort(kind="stable").argsort()
            sums = self.by_band(name, bands, len(rows) + 1)
            above = sums[:, ::-1].cumsum(axis=1).take(-2 - places, axis=1)
            signs = self.signs(fleet, sets[rows[0]])
            values[:, rows] = np.maximum(above @ signs - levels * above[:, :, -1], 0)
            slopes[:, rows] = -sets[rows] * above.take(self.rows, axis=2)
            short[:, rows] = above[:, :, -1]
        return Sums(values, slopes, short).scaled(self.scale)

    def curvature(self, fleet: Floats, sets: Floats, weights: Floats, on_square: Floats) -> Floats:
        """The second derivatives of a weighted sum of `unmet`, with its kinks smoothed.

        `on_square` is each year's weight on the squared MW that the sets' sites leave.
        """
        sites, band = self.sites, _BAND * self.mean_load
        weights, total = np.maximum(weights, 0) * self.scale[:, None], np.zeros((len(fleet),) * 2)
        for _, rows in self._by_sites(sets):
            mask, used = sets[rows[0], :sites], rows[weights[:, rows].any(axis=0)]
            plants, residual = sets[used, sites:], self.left(fleet, sets[rows[0]])[:: self._stride]
            for year, (start, end) in enumerate(pairwise(-(-self.bounds // self._stride))):
                for first in range(start, end, _HOURS_AT_ONCE):
                    block = slice(first, min(first + _HOURS_AT_ONCE, end))
                    profiles, left = self._thinned[:, block], residual[block]
                    near = np.abs(left - (plants @ fleet[sites:])[:, None]) < band
                    kinks = near * (weights[year, used, None] / (2 * band))
                    hourly = kinks.sum(axis=0) + 2 * on_square[year] * self.scale[year] * (left > 0)
                    counted = profiles * np.sqrt(np.maximum(hourly, 0))
                    total[:sites, :sites] += np.outer(mask, mask) * (counted @ counted.T)
                    total[sites:, :sites] += plants.T @ (kinks @ profiles.T) * mask
                    total[sites:, sites:] += (plants.T * kinks.sum(axis=1)) @ plants
        total[:sites, sites:] = total[sites:, :sites].T
        return total * self._stride

    def _remember(self, key: Hashable, given: np.ndarray, found: Floats) -> None:
        if self._last is None:
            return
        if key in self._last or len(self._last) * len(self._year) < _MOST_REMEMBERED:
            self._last[key] = given, found

    def _by_sites(self, sets: Floats) -> Iterator[tuple[bytes, Integers]]:
        """The places of the sets that have the same sites."""
        groups: dict[bytes, list[int]] = {}
        for place, row in enumerate(sets):
            groups.setdefault(row[: self.sites].tobytes(), []).append(place)
        return ((name, np.array(rows)) for name, rows in groups.items())
