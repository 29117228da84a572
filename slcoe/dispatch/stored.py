"""What each set of sources leaves unmet, when stores may charge from some of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.lanes import WIDTH, aligned
from slcoe.core.parallel import spread
from slcoe.dispatch import cut_slopes as rows
from slcoe.dispatch.cuts import Levels, Scratch, Year
from slcoe.dispatch.hours import Hours, Sums
from slcoe.system.assets import Asset
from slcoe.system.stores import Sizes, alike
from slcoe.system.system import System

_SEASONAL_HOURS = 150.0
_NUDGE = 1e-9  # of the mean load
_NOTHING = -1e300  # MW
_VECTORS_IN_A_TASK = 8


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

    def with_idle(self, direct: Floats) -> Terms:
        """These, and then a term for each of those sets in which the stores can do nothing."""
        more = np.repeat(direct[:, None], self.sets.shape[1], axis=1)
        flags = np.pad([self.charges, self.fed, self.from_stores], [(0, 0), (0, len(more)), (0, 0)])
        return Terms(np.concatenate([self.sets, more]), *flags)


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

    def unmet(
        self, hours: Hours, fleet: Floats, terms: Terms, out: Floats, chances: Floats
    ) -> Sums:
        """The expected yearly MWh, if the MW in one row of `out` are out all year, by its chance.

        Only a sum of terms that prices give is convex. So that their slopes add up to one of its
        own, all are taken on the same side of any kink: at a fleet that is a little larger.
        """
        nudge = hours.mean_load * nudges(len(fleet))
        fleet, sites = fleet + nudge, hours.sites
        levels = self._levels(terms, fleet - out, sites)
        firsts = range(0, len(levels), _VECTORS_IN_A_TASK)
        years = self._years(hours, fleet)
        tasks = [(year, levels[at : at + _VECTORS_IN_A_TASK]) for year in years for at in firsts]
        found = np.concatenate(spread(partial(_falls, *self._sites(hours)), tasks))
        by_lane = found.swapaxes(1, 2).reshape(hours.years, -1, found.shape[1])
        shape = hours.years, len(terms), len(out), -1
        falls = chances @ by_lane[:, : len(terms) * len(out)].reshape(shape)
        slopes = -self._by_asset(falls, terms, fleet, sites)
        values = np.maximum(falls[:, :, rows.UNMET] - slopes @ nudge, 0)
        return Sums(values, slopes, falls[:, :, rows.SHORT]).scaled(hours.scale)

    def _levels(self, terms: Terms, fleets: Floats, sites: int) -> list[Levels]:
        """A lane for each term and fleet. The last lane is repeated to fill its vector."""
        lanes = len(terms) * len(fleets)
        term, fleet = np.divmod(
            np.minimum(np.arange(lanes + -lanes % WIDTH), lanes - 1), len(fleets)
        )
        firm = terms.sets[:, :, sites:] @ fleets[:, sites:].T
        firm[:, 1:][~terms.charges] = _NOTHING
        pools = terms.sets[:, :, [each.argmax() for each in self.pools]]

        def in_lanes(values: np.ndarray) -> Floats:
            found = aligned((len(values) // WIDTH, *values.shape[1:], WIDTH))
            found[:] = np.moveaxis(values.reshape(len(found), WIDTH, *values.shape[1:]), 1, -1)
            return found

        by_lane = firm[term, :, fleet], pools[term], terms.fed[term], terms.from_stores[term]
        return list(map(Levels, *map(in_lanes, by_lane)))

    def _years(self, hours: Hours, fleet: Floats) -> list[tuple[int, Year]]:
        """Each with its first hour."""
        others = (hours.left(fleet, each) - hours.series[-2] for each in self.pools)
        left = np.column_stack([hours.left(fleet, self.always_first), *others])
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

    def _sites(self, hours: Hours) -> tuple[Floats, Integers]:
        columns = (1 + np.arange(len(self.pools))) @ self.pools[:, : hours.sites]
        return hours.series[: hours.sites], columns.astype(int)

    def _by_asset(self, falls: Floats, terms: Terms, fleet: Floats, sites: int) -> Floats:
        """From years × terms × the kernel's rows to years × terms × assets."""
        end = rows.FIRST_STORE + rows.OF_STORE * len(self.groups)
        own = falls[:, :, rows.FIRST_STORE : end].reshape(*falls.shape[:2], -1, rows.OF_STORE)
        firm = np.concatenate([falls[:, :, rows.SHORT, None], own[..., rows.SPARE]], axis=2)
        found, sizes = np.einsum("ytr,tra->yta", firm, terms.sets), self.sizes
        found[:, :, :sites] = falls[:, :, end:]
        found += own[..., rows.POWER] @ sizes.power_mw + own[..., rows.CHARGING] @ sizes.charge_mw
        found += own[..., rows.ENERGY] @ sizes.energy_mwh
        return np.asarray(found + own[..., rows.INFLOW] @ ((sizes.inflow > 0) / fleet))


def nudges(assets: int) -> Floats:
    """How much larger that fleet is, as shares of the mean load that stand in no simple ratio."""
    return _NUDGE * (1 + np.sqrt(np.arange(2, assets + 2) * np.pi) % 1)


def _falls(
    profiles: Floats, columns: Integers, task: tuple[tuple[int, Year], list[Levels]]
) -> Floats:
    (first, year), vectors = task
    stores, sites = len(year.power), rows.Sites(profiles, first, columns)
    work, tape = Scratch.of(stores, len(year.left)), rows.Tape.of(stores, year.left.shape[1])
    found = aligned((len(vectors), rows.FIRST_STORE + rows.OF_STORE * stores + len(columns), WIDTH))
    for levels, falls in zip(vectors, found, strict=True):
        rows.add_falls(year, levels, sites, work, tape, falls)
    return found
