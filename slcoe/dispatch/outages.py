"""Plants whose units fail one by one, by convolution (Baleriaux et al. 1967).

A plant is as many whole units as fit in it, and one smaller unit for the rest. The MW that are
out are followed on an even grid. It holds every whole unit's size if they have a common measure.
Any other size is shared between its two neighbours on the grid, so as to keep its mean.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import gammaln

from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.core.compiling import compiled
from slcoe.core.parallel import spread
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.stored import States
from slcoe.system.system import System

_STATES = 16
_STEPS_IN_A_UNIT = 256
_FINEST = 1e-5  # step, as a share of the mean load
_NEGLIGIBLE, _RAREST_STATE = 1e-18, 1e-7  # chances
_ENOUGH = 3.0  # times the peak load: a plant's further units are never missed, and are derated
_ROUNDING = 1e-9

Units = tuple[tuple[int, float, float], ...]
"""For each plant: a count of units, their size in steps of the grid, and their outage rate."""


@dataclass(frozen=True, eq=False)
class Outages:
    """The plants that fail in units, by their `places` in a fleet."""

    places: Integers
    unit_mw: Floats
    rates: Floats
    step_mw: float
    most_units: Floats
    held: Floats | None = None  # in place of each fleet's own `units`

    @classmethod
    def of(cls, system: System, hours: Hours) -> Outages | None:
        """None if no plant does."""
        plants = enumerate(system.plants.values(), len(system.sites))
        failing = {at: each for at, each in plants if each.fails_in_units}
        if not failing:
            return None
        places, sizes = np.array(list(failing)), np.array([x.unit_mw for x in failing.values()])
        most = np.ceil(_ENOUGH * hours.series[-2].max() / sizes)
        rates = 1 - system.each("availability")[places]
        return cls(places, sizes, rates, _step(sizes, _FINEST * hours.mean_load), most)

    def units(self, fleet: Floats) -> Floats:
        """2 × plants: the count of whole units, and the last one's size to the next eighth."""
        if self.held is not None:
            return self.held
        exact = np.minimum(fleet[self.places] / self.unit_mw, self.most_units)
        counts = np.floor(exact + _ROUNDING)
        return np.array([counts, np.ceil(8 * np.maximum(exact - counts - _ROUNDING, 0)) / 8])

    def holding(self, units: Floats) -> Outages:
        """With these, what is unmet is convex in the fleet. Across counts of units it is not."""
        return replace(self, held=units)

    def ends(self, units: Floats, assets: int) -> tuple[Floats, Floats]:
        """The least and the most of each asset, in the fleets that have as many whole units."""
        lower, upper, counts = np.zeros(assets), np.full(assets, np.inf), units[0]
        lower[self.places] = counts * self.unit_mw
        upper[self.places] = np.where(counts < self.most_units, counts + 1, np.inf) * self.unit_mw
        return lower, upper

    def unmet(self, hours: Hours, fleet: Floats, sets: Floats) -> Sums:
        """As `Hours.unmet`, expected over the outages. An hour with no MW to spare is not short."""
        counts = self.units(fleet)[0]
        rests = np.maximum(fleet[self.places] - counts * self.unit_mw, 0)
        is_cut = (counts < self.most_units) & (rests > _ROUNDING * self.unit_mw)
        # A unit counts at its whole size, less what is out. A last one of no size yet is derated:
        # it would be out as often in the short hours as in any.
        whole, rated = fleet.copy(), sets.copy()
        in_units = counts * self.unit_mw + is_cut * rests
        whole[self.places] += in_units * self.rates / (1 - self.rates)
        rated[:, self.places] /= 1 - is_cut * self.rates
        firm, are_in = sets[:, hours.sites :] @ whole[hours.sites :], sets[:, self.places] > 0
        cuts = [np.flatnonzero(each & is_cut) for each in are_in]
        tables = [
            _beyond(self._chances(counts * x, rests, cut))
            for x, cut in zip(are_in, cuts, strict=True)
        ]
        lefts = [hours.left(fleet, each) for each in sets]

        def in_year(year: slice) -> tuple[Floats, Floats, Floats]:
            short = np.empty((len(sets), year.stop - year.start))
            totals = np.zeros((len(sets), 1 + len(counts)))
            for row, (left, table) in enumerate(zip(lefts, tables, strict=True)):
                _add_shortfalls(left[year], firm[row], self.step_mw, table, short[row], totals[row])
            sums = short @ hours.series[:, year].T
            slopes = -rated * sums[:, hours.rows]
            for own, cut, total in zip(slopes, cuts, totals, strict=True):
                own[self.places[cut]] += total[1 : 1 + len(cut)]
            return totals[:, 0] * self.step_mw, slopes, sums[:, -1]

        years = spread(in_year, [slice(*ends) for ends in pairwise(hours.bounds)])
        return Sums(*map(np.array, zip(*years, strict=True))).scaled(hours.scale)

    def states(self, fleet: Floats) -> States:
        """A state is a range of the total that is out, with each plant at its mean in it."""
        counts, shares = self.units(fleet)
        steps = np.ceil(shares * self.unit_mw / self.step_mw - _ROUNDING)
        last = self._described(shares > 0, steps)
        means, chances = _states(self._described(counts, self.unit_mw / self.step_mw) + last)
        of_whole, of_last = np.split(means, 2, axis=1)
        is_out = np.where(shares > 0, ratio(of_last, steps), self.rates)
        whole_mw, own = counts * self.unit_mw, fleet[self.places]
        out_mw = of_whole * self.step_mw + is_out * (own - whole_mw)
        out, gains = np.zeros((len(chances), len(fleet))), np.ones((len(chances), len(fleet)))
        out[:, self.places] = (out_mw - self.rates * own) / (1 - self.rates)
        gains[:, self.places] = (1 - is_out) / (1 - self.rates)
        return States(chances, out, gains)

    def _described(self, counts: np.ndarray, steps: Floats) -> Units:
        columns = counts.astype(int), steps.round(9), self.rates
        return tuple(zip(*(each.tolist() for each in columns), strict=True))

    def _chances(self, counts: Floats, rests: Floats, cut: Integers) -> Floats:
        """Of each step of MW out; then their slopes in the size of each `cut` plant's last unit."""
        found = _whole_units(self._described(counts, self.unit_mw / self.step_mw))[None]
        for size, rate in zip(rests[cut] / self.step_mw, self.rates[cut], strict=True):
            below, part = int(size), size % 1
            chances = [(0, 1 - rate), (below, rate * (1 - part)), (below + 1, rate * part)]
            slope = _shifted(found[:1], [(below, -rate), (below + 1, rate)])
            found = np.vstack([_shifted(found, chances), slope])
        return found


def _step(sizes: Floats, finest: float) -> float:
    wanted = max(sizes.max() / _STEPS_IN_A_UNIT, finest)
    shares = [Fraction(each).limit_denominator(10**5) for each in sizes / sizes.max()]
    measure = sizes.max() / math.lcm(*(each.denominator for each in shares))
    if measure < finest:
        return float(wanted)
    return float(measure / math.ceil(measure / wanted - _ROUNDING))


def _shifted(rows: Floats, shifts: Iterable[tuple[int, float]]) -> Floats:
    """The sum of copies of these rows, each moved some steps along and multiplied."""
    shifts, width = list(shifts), rows.shape[1]
    found = np.zeros((len(rows), width + max(at for at, _ in shifts)))
    for at, factor in shifts:
        found[:, at : at + width] += factor * rows
    return found


def _plant(count: int, size: float, rate: float) -> list[tuple[int, float]]:
    """The steps that may be out of so many like units, each with its chance."""
    out = np.arange(count + 1)
    ways = gammaln(count + 1) - gammaln(out + 1) - gammaln(count - out + 1)
    chances = np.exp(ways + out * np.log(rate) + (count - out) * np.log1p(-rate))
    below, part = np.divmod(out * size, 1)
    shared = np.bincount(
        np.append(below, below + 1).astype(int), np.r_[1 - part, part] * np.tile(chances, 2)
    )
    return [(at, shared[at]) for at in np.flatnonzero(shared > _NEGLIGIBLE).tolist()]


def _trimmed(rows: Floats) -> Floats:
    return rows[:, : np.flatnonzero(rows[0] > _NEGLIGIBLE)[-1] + 1]


@lru_cache(512)
def _whole_units(units: Units) -> Floats:
    """The chance of each step of MW out."""
    found: Floats = np.ones((1, 1))
    for plant in units:
        found = _trimmed(_shifted(found, _plant(*plant)))
    return np.asarray(found[0])


@lru_cache(64)
def _states(units: Units) -> tuple[Floats, Floats]:
    """States × plants: the mean steps out; and their chances. The ranges are of even width."""
    found: Floats = np.ones((1, 1))
    for plant in units:
        shifts = _plant(*plant)
        own = _shifted(found[:1], [(at, at * chance) for at, chance in shifts])
        found = _trimmed(np.vstack([_shifted(found, shifts), own]))
    firsts = np.flatnonzero(found[0])
    if len(firsts) > _STATES:
        low, high = np.cumsum(found[0]).searchsorted([1e-2, 1 - _RAREST_STATE])
        edges = np.linspace(low, high, _STATES, endpoint=False)[1:]
        firsts = firsts[np.unique(np.append(0, firsts.searchsorted(edges)))]
    sums = np.add.reduceat(found, firsts, axis=1)
    return (sums[1:] / sums[0]).T, sums[0]


def _beyond(chances: Floats) -> Floats:
    """Steps × 2 × rows: from each step up, the sums of the chances, and of them times the step."""
    both = np.zeros((chances.shape[1] + 1, 2, len(chances)))
    both[:-1, 0], both[:-1, 1] = chances.T, (chances * np.arange(chances.shape[1])).T
    return np.ascontiguousarray(both[::-1].cumsum(axis=0)[::-1])


@compiled
def _add_shortfalls(
    left: Floats, firm: float, step: float, beyond: Floats, short: Floats, totals: Floats
) -> None:
    """Write each hour's chance of being short, and add up the steps short for each row."""
    last = len(beyond) - 1
    for hour in range(len(left)):
        spare = (firm - left[hour]) / step
        at = np.uint64(min(max(spare + 1 + _ROUNDING, 0.0), last))
        short[hour] = beyond[at, 0, 0]
        for row in range(beyond.shape[2]):
            totals[row] += beyond[at, 1, row] - spare * beyond[at, 0, row]
