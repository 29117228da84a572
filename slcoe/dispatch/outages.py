"""Plants whose units fail one by one, by convolution (Baleriaux et al. 1967).

A plant is as many whole units as fit in it, and one smaller unit for the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.core.compiling import compiled
from slcoe.core.parallel import spread
from slcoe.dispatch.convolution import (
    NEGLIGIBLE,
    Units,
    first_short,
    grid_step,
    shifted,
    states_of,
    whole_units,
    with_plant,
)
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.stored import States
from slcoe.system.system import System

_FINEST = 1e-5  # step, as a share of the mean load
_ENOUGH = 3.0  # times the peak load: a plant's further units are never missed, and are derated
_ROUNDING = 1e-9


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
    def of(cls, system: System, hours: Hours, *, peak_mw: float = 0.0) -> Outages | None:
        """None if no plant does. `peak_mw` is for a load that grows beyond that of the hours."""
        plants = enumerate(system.plants.values(), len(system.sites))
        failing = {at: each for at, each in plants if each.fails_in_units}
        if not failing:
            return None
        places, sizes = np.array(list(failing)), np.array([x.unit_mw for x in failing.values()])
        most = np.ceil(_ENOUGH * max(hours.series[-2].max(), peak_mw) / sizes)
        rates = 1 - system.each("availability")[places]
        step = grid_step(sizes, system.standing_mw[places], finest=_FINEST * hours.mean_load)
        return cls(places, sizes, rates, step, most)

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
        (counts, rests, is_cut, whole), rated = self._in_units(fleet), sets.copy()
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

    def capacities(self, fleet: Floats, sets: Floats, sites: int) -> list[tuple[Floats, Floats]]:
        """For each set: the MW that its plants may have in an hour, and the chance of each.

        A set is built on one that has a plant fewer, if there is one, as in a merit order.
        """
        counts, rests, is_cut, whole = self._in_units(fleet)
        units = self._described(counts, self.unit_mw / self.step_mw)
        are_in = (sets[:, self.places] > 0) & ((counts > 0) | is_cut)
        members = [frozenset(np.flatnonzero(each).tolist()) for each in are_in]
        known: dict[frozenset[int], Floats] = {frozenset(): np.ones((1, 1))}
        for own in sorted(set(members), key=len):
            base = next((own - {at} for at in sorted(own) if own - {at} in known), frozenset())
            found = known[base]
            for at in sorted(own - base):
                found = with_plant(found, *units[at])
                if is_cut[at]:
                    found = with_plant(found, 1, rests[at] / self.step_mw, self.rates[at])
            known[own] = found
        steps = {own: np.flatnonzero(found[0] > NEGLIGIBLE) for own, found in known.items()}
        return [
            (firm - self.step_mw * steps[own], known[own][0, steps[own]])
            for firm, own in zip(sets[:, sites:] @ whole[sites:], members, strict=True)
        ]

    def variances(self, fleet: Floats) -> Floats:
        """Of the MW that each asset has in an hour."""
        counts, rests, is_cut, _ = self._in_units(fleet)
        found, squares = np.zeros(len(fleet)), counts * self.unit_mw**2 + is_cut * rests**2
        found[self.places] = squares * self.rates * (1 - self.rates)
        return found

    def _in_units(self, fleet: Floats) -> tuple[Floats, Floats, Flags, Floats]:
        """By plant: whole units, the MW left over, and whether those are a unit. Then the fleet
        that would, derated, have as many MW as this one has with no unit out."""
        counts = self.units(fleet)[0]
        rests = np.maximum(fleet[self.places] - counts * self.unit_mw, 0)
        is_cut = (counts < self.most_units) & (rests > _ROUNDING * self.unit_mw)
        # A unit counts at its whole size, less what is out. A last one of no size yet is derated:
        # it would be out as often in the short hours as in any.
        whole, in_units = fleet.copy(), counts * self.unit_mw + is_cut * rests
        whole[self.places] += in_units * self.rates / (1 - self.rates)
        return counts, rests, is_cut, whole

    def states(self, fleet: Floats) -> States:
        """A state is a range of the total that is out, with each plant at its mean in it."""
        counts, shares = self.units(fleet)
        steps = np.ceil(shares * self.unit_mw / self.step_mw - _ROUNDING)
        last = self._described(shares > 0, steps)
        means, chances = states_of(self._described(counts, self.unit_mw / self.step_mw) + last)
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
        found = whole_units(self._described(counts, self.unit_mw / self.step_mw))[None]
        for size, rate in zip(rests[cut] / self.step_mw, self.rates[cut], strict=True):
            below, part = int(size), size % 1
            chances = [(0, 1 - rate), (below, rate * (1 - part)), (below + 1, rate * part)]
            slope = shifted(found[:1], [(below, -rate), (below + 1, rate)])
            found = np.vstack([shifted(found, chances), slope])
        return found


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
        at = first_short(spare, last)
        short[hour] = beyond[at, 0, 0]
        for row in range(beyond.shape[2]):
            totals[row] += beyond[at, 1, row] - spare * beyond[at, 0, row]
