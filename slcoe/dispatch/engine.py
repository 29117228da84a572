"""All the hourly work of a merit order: what each term leaves unmet, with stores and outages."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, ratio
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.outages import Outages
from slcoe.dispatch.stored import States, Storage, Terms


@dataclass(frozen=True, eq=False)
class Engine:
    storage: Storage
    outages: Outages | None

    def unmet(self, hours: Hours, fleet: Floats, terms: Terms) -> Sums:
        if not self.storage.groups:
            if self.outages:
                return self.outages.unmet(hours, fleet, terms.sets[:, 0])
            return hours.unmet(fleet, terms.sets[:, 0])
        states = self._states(fleet)
        if not self.outages:
            return self.storage.unmet(hours, fleet, terms, states)
        # An outage is taken to outlast a store's cycle. A few states of outage give the share of
        # the shortfall that the stores leave, and the convolution gives the shortfall itself.
        direct, places = np.unique(terms.sets[:, 0], axis=0, return_inverse=True)
        whole = self.outages.unmet(hours, fleet, direct).of(places.ravel())
        both = self.storage.unmet(hours, fleet, terms.with_idle(direct), states)
        stored, idle = both.of(np.arange(len(terms))), both.of(len(terms) + places.ravel())
        return in_proportion(whole, stored, idle)

    def hours_short(self, hours: Hours, fleet: Floats, terms: Terms) -> Floats:
        """Years × terms: those in which anything is unmet, if stores run flat out to avert it."""
        found = self.unmet(hours, fleet, terms)
        if not self.storage.groups:
            return found.short
        return found.values * self.storage.hours_per_mwh(hours, fleet, terms, self._states(fleet))

    def curvature(
        self, hours: Hours, fleet: Floats, terms: Terms, found: Sums, weights: Floats
    ) -> Floats:
        """Roughly, the second derivatives of a weighted sum of the terms that were `found`.

        A store counts as the firm MW that would take as much off each term.
        """
        sets = terms.sets[:, 0].copy()
        is_stored = np.any([*vars(self.storage.sizes).values()], axis=(0, 1))
        falls = -found.slopes[:, :, is_stored].sum(axis=0)
        sets[:, is_stored] = ratio(falls, found.short.sum(axis=0)[:, None])
        return hours.curvature(fleet, sets, weights, np.zeros(hours.years))

    def _states(self, fleet: Floats) -> States:
        return self.outages.states(fleet) if self.outages else States.derated(len(fleet))


def in_proportion(whole: Sums, part: Sums, of: Sums) -> Sums:
    """`whole` × `part` / `of`. Where `of` is nothing, so is `part`, and `whole` is next to it."""
    share = np.where(of.values > 0, ratio(part.values, of.values), 1.0)
    scale = ratio(whole.values, of.values)

    def slopes(own: Floats, of_part: Floats, of_of: Floats) -> Floats:
        return np.asarray((share.T * own.T + scale.T * (of_part.T - share.T * of_of.T)).T)

    short = np.maximum(slopes(whole.short, part.short, of.short), 0)
    return Sums(share * whole.values, slopes(whole.slopes, part.slopes, of.slopes), short)
