"""What each set of sources leaves unmet, when stores may charge from some of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.core.lanes import WIDTH, aligned
from slcoe.core.parallel import spread
from slcoe.dispatch import cut_slopes as rows
from slcoe.dispatch.cuts import Levels, Scratch, Year, count_short
from slcoe.dispatch.greedy import run_store
from slcoe.dispatch.hours import Hours, Sums
from slcoe.system.assets import Asset
from slcoe.system.stores import Sizes, alike
from slcoe.system.system import System
from slcoe.weather.resampling import distinct_rows

_SEASONAL_HOURS = 150.0
_NUDGE, _NO_SHORTFALL = 1e-9, 1e-5  # of the mean load
_NOTHING = -1e300  # MW
_VECTORS_IN_A_TASK = 8

Task = tuple[int, Year, list[Levels]]
"""A year after its first hour, and some vectors of levels."""


@dataclass(frozen=True, eq=False)
class Terms:
    """For each: what runs for the load, and then what may charge each store.

    A set is a row of what each asset's MW adds to it, as in `System.members`.
    """

    sets: Floats  # terms × (1 + stores) × assets
    charges: Flags  # terms × stores: whether it may charge at all
    fed: Flags  # terms × stores: whether its inflow may be used
    from_stores: Flags  # terms × stores: whether other stores may charge it

    def __len__(self) -> int:
        return len(self.sets)

    def of(self, places: Integers) -> Terms:
        return Terms(*(each[places] for each in vars(self).values()))

    def with_stores(self, groups: Integers) -> Terms:
        """For `Storage.only` these."""
        flags = (each[:, groups] for each in (self.charges, self.fed, self.from_stores))
        return Terms(self.sets[:, [0, *1 + groups]], *flags)

    def distinct(self, groups: Integers, stands: Flags) -> tuple[Terms, Integers]:
        """`with_stores`, where terms that differ only in what does not stand are one; and the
        place of each."""
        own = self.with_stores(groups)
        sets = own.sets * stands
        parts = sets.reshape(len(own), -1), own.charges, own.fed, own.from_stores
        places = distinct_rows(np.hstack(parts))[1]
        return Terms(sets, *parts[1:]).of(np.unique(places, return_index=True)[1]), places

    def with_idle(self, direct: Floats) -> Terms:
        """These, and then a term for each of those sets in which the stores can do nothing."""
        more = np.repeat(direct[:, None], self.sets.shape[1], axis=1)
        flags = np.pad([self.charges, self.fed, self.from_stores], [(0, 0), (0, len(more)), (0, 0)])
        return Terms(np.concatenate([self.sets, more]), *flags)


@dataclass(frozen=True, eq=False)
class States:
    """Of outage, each lasting all year. The arrays are states × assets.

    `out` is how much smaller the derated fleet is, and `gains` what one more MW of it then adds.
    """

    chances: Floats
    out: Floats
    gains: Floats

    @classmethod
    def derated(cls, assets: int) -> States:
        return cls(np.ones(1), np.zeros((1, assets)), np.ones((1, assets)))

    def merged(self, most: int) -> States:
        """Neighbours are joined at their mean, the rare ones first, to leave at most so many."""
        if len(self.chances) <= most:
            return self
        roots = self.chances ** (1 / 3)
        groups = (most * (np.cumsum(roots) - roots / 2) / roots.sum()).astype(int)
        firsts = np.unique(groups, return_index=True)[1]
        chances, weights = np.add.reduceat(self.chances, firsts), self.chances[:, None]
        sums = (np.add.reduceat(weights * each, firsts) for each in (self.out, self.gains))
        return States(chances, *(each / chances[:, None] for each in sums))


@dataclass(frozen=True, eq=False)
class Storage:
    """A system's stores, with like ones merged. `sizes` are usable, and have a row for each group.

    `always_first` marks the sites that are in every set, and `pools` has a row for each other pool.
    """

    groups: list[list[str]]
    assets: list[Asset]  # the first of each group
    places: Integers  # of those, among the system's stores
    sizes: Sizes
    always_first: Floats
    pools: Floats

    @classmethod
    def of(cls, system: System, always_first: Floats) -> Storage:
        groups, usable = alike(system), Sizes.of(system).usable(system)
        members = np.array([[name in group for name in system.stores] for group in groups])
        members = members.reshape(len(groups), len(system.stores))
        sizes = Sizes(*(members @ each for each in vars(usable).values()))
        pools = system.members[: 0 if always_first.any() else len(system.pools)]
        assets = [system.stores[group[0]] for group in groups]
        places = np.array([list(system.stores).index(group[0]) for group in groups], dtype=int)
        return cls(groups, assets, places, sizes, always_first, pools)

    def only(self, groups: Integers) -> Storage:
        names, assets = [self.groups[at] for at in groups], [self.assets[at] for at in groups]
        sizes = Sizes(*(each[groups] for each in vars(self.sizes).values()))
        return Storage(names, assets, self.places[groups], sizes, self.always_first, self.pools)

    def unmet(self, hours: Hours, fleet: Floats, terms: Terms, states: States) -> Sums:
        """The expected yearly MWh.

        Only a sum of terms that prices give is convex. So that their slopes add up to one of its
        own, all are taken on the same side of any kink: at a fleet that is a little larger.
        """
        nudge = hours.mean_load * nudges(len(fleet))
        columns = (1 + np.arange(len(self.pools))) @ self.pools[:, : hours.sites]
        work = partial(_falls, hours.series[: hours.sites], columns.astype(int))
        falls = self._by_lane(work, hours, fleet + nudge, terms, states)
        slopes = -self._by_asset(falls, terms, states, fleet + nudge, hours.sites)
        unmet, short = (falls[..., row] @ states.chances for row in (rows.UNMET, rows.SHORT))
        return Sums(np.maximum(unmet - slopes @ nudge, 0), slopes, short).scaled(hours.scale)

    def hours_per_mwh(self, hours: Hours, fleet: Floats, terms: Terms, states: States) -> Floats:
        """Years × terms: the hours short for each MWh unmet, if the stores run flat out."""
        work = partial(_counts, _NO_SHORTFALL * hours.mean_load)
        found = states.chances @ self._by_lane(work, hours, fleet, terms, states)
        return ratio(found[:, :, 0], found[:, :, 1])

    def shortfalls(
        self, hours: Hours, fleet: Floats, terms: Terms, states: States, more_load: Floats
    ) -> tuple[Floats, Floats]:
        """Years × terms, with this load added and no slopes: the MWh unmet, and `hours_per_mwh`."""
        least, case = _NO_SHORTFALL * hours.mean_load, (hours, fleet, terms, states, more_load)
        is_one = len(self.groups) == 1
        found = states.chances @ self._by_lane(partial(_runs if is_one else _counts, least), *case)
        unmet = found[:, :, 1]
        if not is_one:
            work = partial(_falls, hours.series[:0], np.zeros(0, int))
            unmet = np.maximum(self._by_lane(work, *case)[..., rows.UNMET] @ states.chances, 0)
        return unmet * hours.scale[:, None], ratio(found[:, :, 0], found[:, :, 1])

    def _by_lane(
        self,
        work: Callable[[Task], Floats],
        hours: Hours,
        fleet: Floats,
        terms: Terms,
        states: States,
        more_load: Floats | float = 0.0,
    ) -> Floats:
        """Years × terms × states × the rows that `work` gives."""
        levels = self._levels(terms, fleet - states.out, hours.sites)
        firsts = range(0, len(levels), _VECTORS_IN_A_TASK)
        years = self._years(hours, fleet, more_load)
        tasks = [(*year, levels[at : at + _VECTORS_IN_A_TASK]) for year in years for at in firsts]
        found = np.concatenate(spread(work, tasks))
        lanes = found.swapaxes(1, 2).reshape(hours.years, -1, found.shape[1])
        shape = hours.years, len(terms), len(states.chances), -1
        return lanes[:, : shape[1] * shape[2]].reshape(shape)

    def _levels(self, terms: Terms, fleets: Floats, sites: int) -> list[Levels]:
        """A lane for each term and fleet. The last lane is repeated to fill its vector."""
        count = len(terms) * len(fleets)
        lanes = np.minimum(np.arange(count + -count % WIDTH), count - 1)
        term, fleet = np.divmod(lanes, len(fleets))
        firm = terms.sets[:, :, sites:] @ fleets[:, sites:].T
        firm[:, 1:][~terms.charges] = _NOTHING
        pools = terms.sets[:, :, [each.argmax() for each in self.pools]]
        by_lane = firm[term, :, fleet], pools[term], terms.fed[term], terms.from_stores[term]
        return list(map(Levels, *map(_in_lanes, by_lane)))

    def _years(self, hours: Hours, fleet: Floats, more_load: Any) -> list[tuple[int, Year]]:
        """Each with its first hour."""
        others = (hours.left(fleet, each) - hours.left(fleet, 0 * each) for each in self.pools)
        left = np.column_stack([hours.left(fleet, self.always_first) + more_load, *others])
        power, charging, energy, fed = (each @ fleet for each in vars(self.sizes).values())
        inflow = np.empty((len(left), len(fed)))
        for column, place, scale in zip(inflow.T, self.places, fed, strict=True):
            np.multiply(hours.inflows[place], scale, column)
        efficiency = np.array([each.store.round_trip_efficiency for each in self.assets])
        stores = tuple(power), tuple(charging), tuple(energy), tuple(efficiency)
        seasonal = int((energy > _SEASONAL_HOURS * power) @ 2 ** np.arange(len(power)))
        return [
            (first, Year(left[first:end], inflow[first:end], *stores, seasonal))
            for first, end in zip(hours.bounds.tolist(), hours.bounds[1:], strict=False)
        ]

    def _by_asset(
        self, by_state: Floats, terms: Terms, states: States, fleet: Floats, sites: int
    ) -> Floats:
        """From the kernel's rows to years × terms × assets."""
        falls, sizes = states.chances @ by_state, self.sizes
        end = rows.FIRST_STORE + rows.OF_STORE * len(self.groups)
        own = falls[:, :, rows.FIRST_STORE : end].reshape(*falls.shape[:2], -1, rows.OF_STORE)
        of_firm = [rows.SHORT, *range(rows.FIRST_STORE + rows.SPARE, end, rows.OF_STORE)]
        firm = by_state[..., of_firm].swapaxes(2, 3) @ (states.chances[:, None] * states.gains)
        found = (firm * terms.sets).sum(axis=2)
        found[:, :, :sites] = falls[:, :, end:]
        found += own[..., rows.POWER] @ sizes.power_mw + own[..., rows.CHARGING] @ sizes.charge_mw
        found += own[..., rows.ENERGY] @ sizes.energy_mwh
        return np.asarray(found + own[..., rows.INFLOW] @ ((sizes.inflow > 0) / fleet))


def nudges(assets: int) -> Floats:
    """How much larger that fleet is, as shares of the mean load that stand in no simple ratio."""
    return _NUDGE * (1 + np.sqrt(np.arange(2, assets + 2) * np.pi) % 1)


def _in_lanes(values: np.ndarray) -> Floats:
    """The first axis is cut into vectors, whose lanes become the last."""
    found = aligned((len(values) // WIDTH, *values.shape[1:], WIDTH))
    found[:] = np.moveaxis(values.reshape(len(found), WIDTH, *values.shape[1:]), 1, -1)
    return found


def _falls(profiles: Floats, columns: Integers, task: Task) -> Floats:
    first, year, vectors = task
    stores, sites = len(year.power), rows.Sites(profiles, first, columns)
    work, tape = Scratch.of(stores, len(year.left)), rows.Tape.of(stores, year.left.shape[1])
    found = aligned((len(vectors), rows.FIRST_STORE + rows.OF_STORE * stores + len(columns), WIDTH))
    for levels, falls in zip(vectors, found, strict=True):
        rows.add_falls(year, levels, sites, work, tape, falls)
    return found


def _runs(least: float, task: Task) -> Floats:
    _, year, vectors = task
    found = aligned((len(vectors), 2, WIDTH))
    for levels, own in zip(vectors, found, strict=True):
        run_store(year, levels, least, own)
    return found


def _counts(least: float, task: Task) -> Floats:
    _, year, vectors = task
    work, found = Scratch.of(len(year.power), len(year.left)), aligned((len(vectors), 2, WIDTH))
    for levels, own in zip(vectors, found, strict=True):
        count_short(year, levels, work, least, own)
    return found
