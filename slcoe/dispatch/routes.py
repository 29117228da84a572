"""The ways in which energy reaches the load: from a source, from one through a store, or as inflow.

Each has its own cost for a MWh that arrives, so prices rank them as they rank plants, and each
gives what the routes before it leave unmet, less what is unmet with it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.dispatch.stored import Storage, Terms
from slcoe.system.system import Rates, System

NONE = -1
ALWAYS_FIRST = -2


@dataclass(frozen=True, eq=False)
class Routes:
    """The direct ones come first. Lost load is not among them.

    A route's origin is one of the system's sources, the sites that are `ALWAYS_FIRST`, or `NONE`
    for inflow. It passes through one of the `storage`'s groups, or through `NONE`.
    """

    system: System
    storage: Storage
    origins: Integers
    through: Integers

    @classmethod
    def of(cls, system: System, prices: Sequence[str]) -> Routes:
        running, sites = system.running_costs(prices), len(system.sites)
        rates = np.column_stack([running.base, running.use, system.each("co2_t_per_mwh")])
        # Renewables that cost and emit nothing come first, unless something can be paid to run.
        are_free = not rates[:sites].any() and not system.each("variable_om_per_mwh")[:sites].any()
        are_first = bool(sites and are_free and (rates >= 0).all())
        ranked = system.precedence[system.precedence >= are_first * len(system.pools)].tolist()
        storage = Storage.of(system, are_first * system.members[: len(system.pools)].sum(axis=0))
        stores = [each.store for each in storage.assets]
        routes = [(source, NONE) for source in ranked]
        routes += [(NONE, at) for at, store in enumerate(stores) if any(store.inflow_mw)]
        for source in [ALWAYS_FIRST] * are_first + ranked:
            routes += [(source, at) for at, store in enumerate(stores) if store.can_charge]
        return cls(system, storage, *np.array(routes, int).reshape(-1, 2).T)

    def __len__(self) -> int:
        return len(self.origins)

    def amounts(self, per_mwh: Floats) -> Floats:
        """For a MWh that arrives by each route, from those for a MWh that each asset gives."""
        return self._at_origin(per_mwh, self._drawn) + self._at_store(per_mwh)

    def outputs(self, by_route: Floats, available: Floats) -> Floats:
        """From the MWh that arrive by each route to those that each asset gives, on the last axis.

        A pool's or a group's are shared as what is `available` is. The first route is here that of
        the sites that are `ALWAYS_FIRST`, straight to the load.
        """
        system, first = self.system, self.storage.always_first
        origins = np.vstack([system.members > 0, first, 0 * first])[self.origins]
        names = list(system.assets)
        groups = [[name in group for name in names] for group in [*self.storage.groups, []]]
        stores = np.reshape(groups, (len(groups), len(names)))[self.through]
        found = np.zeros((*by_route.shape[:-1], len(names)))
        for owners, factors in (
            (np.vstack([first, origins]), np.append(1.0, self._drawn)),
            (np.vstack([0 * first, stores]), 1.0),
        ):
            found += ratio(by_route * factors, owners @ available) @ owners * available
        return found

    def costs(self, running: Rates, usual_prices: Floats) -> Rates:
        """Where credits would pay for cycling a store, a route costs what its origin does.

        Taking such credits would make a fleet's cost lose its convexity.
        """
        found = self.paid(np.column_stack([running.base, running.use]), running.at(usual_prices))
        return Rates(found[:, 0], found[:, 1:])

    def paid(self, parts: Floats, usual_costs: Floats) -> Floats:
        """From assets × any parts of a running cost, to the same for the routes' `costs`."""
        is_paid = self.are_paid_to_cycle(usual_costs)[:, None]
        return np.where(is_paid, self._at_origin(parts, 1.0), self.amounts(parts))

    def are_paid_to_cycle(self, costs: Floats) -> Flags:
        return (self.amounts(costs) < self._at_origin(costs, 1.0)) & (self.origins != NONE)

    @property
    def non_renewable(self) -> Floats:
        """The MWh that are drawn for one that arrives, of energy that is not renewable."""
        system, is_water = self.system, self.origins == NONE
        burnt = self._at_origin(
            1.0 * (np.arange(len(system.assets)) >= len(system.sites)), self._drawn
        )
        is_counted = [not each.store.inflow_is_renewable for each in self.storage.assets]
        return np.asarray(burnt + is_water * np.append(is_counted, False)[self.through])

    @property
    def from_sites(self) -> Floats:
        """The same, from the sites. It leaves out what goes straight to the load `ALWAYS_FIRST`."""
        is_sited = (self.origins >= 0) & (self.origins < len(self.system.pools))
        return np.asarray(self._drawn * (is_sited | (self.origins == ALWAYS_FIRST)))

    def terms(self, sets: Flags) -> Terms:
        """From terms × routes. A store draws only on sources that already run for the load.

        One that may draw on them all may draw on the other stores too: it is then worth more than
        they are by about its losses. At lower levels that is left out.
        """
        members, first = self.system.members, self.storage.always_first
        direct = np.flatnonzero(self.through == NONE)
        runs = np.zeros((len(sets), len(members) + 2), bool)  # with NONE and ALWAYS_FIRST
        runs[:, self.origins[direct]], runs[:, ALWAYS_FIRST] = sets[:, direct], True
        passes = self.through == np.arange(len(self.storage.groups))[:, None]
        draws = (sets & runs[:, self.origins])[:, None] & passes
        added = np.vstack([members, np.zeros((2, len(first)))])[self.origins]
        rows = np.concatenate([(sets & (self.through == NONE))[:, None], draws], axis=1)
        fed = (sets & (self.origins == NONE)) @ passes.T
        charges, barred = draws.any(axis=2), passes & (self.origins != NONE) & ~draws
        return Terms(first + rows @ added, charges, fed, charges & ~barred.any(axis=2))

    @cached_property
    def _drawn(self) -> Floats:
        """The MWh that leave the origin for one that arrives."""
        efficiencies = [each.store.round_trip_efficiency for each in self.storage.assets]
        return 1 / np.append(efficiencies, 1.0)[self.through]

    def _at_origin(self, per_mwh: Floats, drawn: Floats | float) -> Floats:
        places = np.append(self.system.sources, [0, 0])[self.origins]
        return np.asarray((per_mwh[places].T * drawn * (self.origins >= 0)).T)

    def _at_store(self, per_mwh: Floats) -> Floats:
        first = len(self.system.sites) + len(self.system.plants)
        places = np.append(first + self.storage.places, 0)[self.through]
        return np.asarray((per_mwh[places].T * (self.through != NONE)).T)
