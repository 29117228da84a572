"""The hourly work for any fleet in one year, with its slopes, as quickly as a search needs it.

With stores alone, or outages alone, it is that of `FleetYear`. With both, the stores are run in
fewer states of outage: enough to fill the vectors that their kernel would run in any case.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.lanes import WIDTH
from slcoe.dispatch.engine import Engine, in_proportion
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.smooth_outages import SmoothOutages
from slcoe.dispatch.stored import States, Storage, Terms
from slcoe.dispatch.years.levels import Loads
from slcoe.weather.resampling import distinct_rows

_STATES_AT_THE_PEAK, _MOST_STATES = 8, 16
_MOST_LEVELS, _MOST_HOURS_AT_ALL_LEVELS = 9, 300_000
_LEAST_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class _Lanes:
    """Each is a term in a state of outage."""

    terms: Integers
    chances: Floats
    deviations: Floats


@dataclass(frozen=True, eq=False)
class SlopedYear:
    """`terms` are for this `storage`. The `last` is the one that leaves lost load."""

    storage: Storage
    outages: SmoothOutages | None
    hours: Hours
    loads: Loads
    terms: Terms
    last: int
    lanes: _Lanes | None = None

    def shaped_by(self, fleet: Floats) -> SlopedYear:
        """With states of outage that have the shape of this fleet's."""
        active = np.flatnonzero((self.terms.charges | self.terms.fed).any(axis=1))
        if not (self.outages and len(active)):
            return self
        others = active[active != self.last]
        room = -(-(len(others) + _STATES_AT_THE_PEAK) // WIDTH) * WIDTH
        each = (room - _STATES_AT_THE_PEAK) // max(len(others), 1)
        few = self.outages.shape(fleet, each)
        many = self.outages.shape(fleet, min(room - len(others) * len(few[0]), _MOST_STATES))
        terms = np.append(np.repeat(others, len(few[0])), [self.last] * len(many[0]))
        shapes = (np.append(np.tile(x, len(others)), y) for x, y in zip(few, many, strict=True))
        return replace(self, lanes=_Lanes(terms, *shapes))

    def unmet(self, fleet: Floats) -> Sums:
        """With an axis for the levels of the load, after that of the weather years."""
        loads = self.loads
        grown = [self.hours.grown(loads.scale * each, loads.flat_mw) for each in loads.levels]
        if not self.outages:
            engine = Engine(self.storage, None)
            return _stacked([engine.unmet(each, fleet, self.terms) for each in grown])
        direct, places = distinct_rows(self.terms.sets[:, 0])
        found = [self.outages.unmet(each, fleet, direct).of(places) for each in grown]
        if not self.lanes:
            return _stacked(found)
        is_quick = len(grown) * self.hours.bounds[-1] <= _MOST_HOURS_AT_ALL_LEVELS
        count = len(grown) if is_quick else min(len(grown), _MOST_LEVELS)
        nodes = np.linspace(0, len(grown) - 1, count).round().astype(int)
        between = np.array([np.interp(range(len(grown)), nodes, row) for row in np.eye(count)]).T
        relief = _stacked([self._relief(grown[at], fleet) for at in nodes])
        whole = _stacked(found)
        values, slopes, short = (
            np.einsum("ln,wn...->wl...", between, each) for each in vars(relief).values()
        )
        share, own = values[:, :, self.last].copy(), np.s_[:, :, self.last]
        for part, of_whole in ((slopes, whole.slopes), (short, whole.short)):
            scaled = (whole.values[own].T * part[own].T + share.T * of_whole[own].T).T
            part += of_whole
            part[own] = scaled
        values += whole.values
        values[own] = share * whole.values[own]
        return Sums(values, slopes, short)

    def _relief(self, hours: Hours, fleet: Floats) -> Sums:
        """What the stores add to each term, which is 0 or less; and for the last, what share of
        it they leave."""
        lanes, outages = self.lanes, self.outages
        assert lanes and outages
        states = outages.states(fleet, lanes.chances, lanes.deviations)
        kept = np.where(np.abs(1 - states.out) < _LEAST_SHARE, _LEAST_SHARE, 1 - states.out)
        terms = self.terms.of(lanes.terms)
        terms = replace(terms, sets=terms.sets * kept[:, None])
        weights = lanes.chances * (lanes.terms == np.arange(len(self.terms))[:, None])
        stored, idle = (
            Sums(
                x.values @ weights.T,
                weights @ (x.slopes * states.gains / kept),
                x.short @ weights.T,
            )
            for x in (
                self.storage.unmet(hours, fleet, terms, States.derated(len(fleet))),
                hours.unmet(fleet, terms.sets[:, 0]),
            )
        )
        found = [x - y for x, y in zip(vars(stored).values(), vars(idle).values(), strict=True)]
        one = Sums(np.ones_like(idle.values), 0 * idle.slopes, 0 * idle.short)
        for own, share in zip(found, vars(in_proportion(one, stored, idle)).values(), strict=True):
            own[:, self.last] = share[:, self.last]
        return Sums(*found)


def _stacked(levels: list[Sums]) -> Sums:
    by_part = zip(*(vars(each).values() for each in levels), strict=True)
    return Sums(*(np.stack(each, axis=1) for each in by_part))
