"""All the hourly work for one fleet in one year: `Engine`'s terms, at each level of the load.

No slopes are needed, so the hours are sorted once, and every capacity is read off that curve.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.stored import States, Terms
from slcoe.dispatch.years.levels import Loads
from slcoe.weather.resampling import distinct_rows

_ROUNDING = 1e-12  # of the mean load: an hour with no MW to spare is not short

Capacities = Sequence[tuple[Floats, Floats]]
"""For each set: the MW that it may have in an hour, and the chance of each."""


class Shortfalls(NamedTuple):
    """Each is weather years × terms × levels, for a year."""

    mwh: Floats
    hours: Floats


@dataclass(frozen=True, eq=False)
class FleetYear:
    engine: Engine
    hours: Hours
    fleet: Floats
    loads: Loads

    @cached_property
    def stores(self) -> Integers:
        """The groups that stand."""
        return np.flatnonzero(self.engine.storage.sizes.power_mw @ self.fleet > 0)

    def unmet(self, terms: Terms) -> Shortfalls:
        terms, places = terms.distinct(self.stores, self.fleet > 0)
        direct, of_term = distinct_rows(terms.sets[:, 0])
        whole = self.expected(direct, self.capacities(direct))
        mwh, hours = (each[:, of_term] for each in whole)
        if len(active := np.flatnonzero((terms.charges | terms.fed).any(axis=1))):
            shares, per_mwh = self.shares(terms.of(active))
            mwh[:, active] *= shares
            is_seen = (per_mwh > 0) | (shares < 1)
            hours[:, active] = np.where(is_seen, per_mwh * mwh[:, active], hours[:, active])
        return Shortfalls(mwh[:, places], hours[:, places])

    def shares(self, terms: Terms, most_states: int = 64) -> tuple[Floats, Floats]:
        """Of the shortfall, what the stores leave; and then its hours for each MWh.

        The terms have only the `stores` that stand.
        """
        hours, fleet, outages = self.hours, self.fleet, self.engine.outages
        states = outages.states(fleet) if outages else States.derated(len(fleet))
        states = states.merged(most_states)
        direct, of_term = distinct_rows(terms.sets[:, 0])
        firm = direct[:, hours.sites :] @ (fleet - states.out)[:, hours.sites :].T
        idle = self.expected(direct, [(each, states.chances) for each in firm]).mwh[:, of_term]
        storage, load = self.engine.storage.only(self.stores), hours.series[-2]
        found = [
            storage.shortfalls(hours, fleet, terms, states, self.loads.added(load, level))
            for level in self.loads.levels
        ]
        stored, per_mwh = np.stack(found, axis=-1)
        return np.where(idle > 0, np.minimum(ratio(stored, idle), 1), 1.0), per_mwh

    def capacities(self, sets: Floats) -> Capacities:
        fleet, sites = self.fleet, self.hours.sites
        if self.engine.outages:
            return self.engine.outages.capacities(fleet, sets, sites)
        return [(firm, np.ones(1)) for firm in sets[:, sites:] @ fleet[sites:, None]]

    def expected(self, sets: Floats, capacities: Capacities) -> Shortfalls:
        """With the stores idle. The sets say only which sites run."""
        found = np.empty((2, self.hours.years, len(sets), len(self.loads.levels)))
        sited, of_set = distinct_rows(sets[:, : self.hours.sites])
        for group in range(len(sited)):
            rows = np.flatnonzero(of_set == group).tolist()
            mw, chances = map(np.concatenate, zip(*(capacities[at] for at in rows), strict=True))
            starts = np.cumsum([0, *(len(capacities[at][0]) for at in rows[:-1])])
            points, places = np.unique(mw, return_inverse=True)
            for year, both in enumerate(self.beyond(sets[rows[0]], points).swapaxes(0, 1)):
                for level in range(both.shape[1]):
                    terms = both[:, level].take(places, axis=1) * chances
                    found[:, year, rows, level] = np.add.reduceat(terms, starts, axis=1)
        return Shortfalls(*found)

    def beyond(self, members: Floats, mw: Floats) -> Floats:
        """2 × years × levels × capacities: the MWh and the hours of load above each capacity.

        The load is what the sites among these `members` leave.
        """
        hours, loads = self.hours, self.loads
        left, least = hours.left(self.fleet, members), mw + _ROUNDING * hours.mean_load
        found = np.empty((2, hours.years, len(loads.levels), len(mw)))
        for year, (first, end) in enumerate(pairwise(hours.bounds)):
            for at, level in enumerate(loads.levels):
                curve = left[first:end] + loads.added(hours.series[-2, first:end], level)
                curve.sort()
                above = len(curve) - curve.searchsorted(least, side="right")
                sums = np.zeros(len(curve) + 1)
                np.cumsum(curve[::-1], out=sums[1:])
                found[:, year, at] = np.maximum(sums[above] - above * mw, 0), above
        return found * hours.scale[:, None, None]
