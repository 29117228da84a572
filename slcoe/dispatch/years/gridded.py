"""A year in which prices put the plants in too many orders to list, so terms are interpolated.

What a set leaves unmet depends on its plants through their mean MW, and a little through the
variance of their outages. It is read between two curves over the mean MW: one with no outage, and
one with the whole fleet's. The share of that which stores leave is read from a coarser grid, over
the MW that run for the load and those that may charge each store. The other routes, of sites and
inflows, are still listed. What is unserved once every route runs is exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.dispatch.routes import NONE, Routes
from slcoe.dispatch.stored import Terms
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.grid_kernel import STEPS, Scratch, Tables, walk
from slcoe.dispatch.years.levels import POINTS, Between
from slcoe.dispatch.years.listed import Walk, with_mean
from slcoe.system.system import Rates
from slcoe.weather.resampling import distinct_rows

_CELLS = {0: 1, 1: 32, 2: 12, 3: 6}  # along each side of the grid, by the count of stores
_LOAD_STEP, _MOST_STATES = 0.05, 4  # at which the grid is worked out: in the log, and of outage


@dataclass(frozen=True, eq=False)
class Others:
    """The routes that start at no plant, and the sets of them that occur in a year.

    A set `is_bare` if at any prices another of them comes before every plant.
    """

    places: Integers
    has: Flags
    after: Integers
    is_bare: Flags

    @staticmethod
    def among(routes: Routes) -> Integers:
        return np.flatnonzero(routes.origins < len(routes.system.pools))

    @classmethod
    def of(cls, routes: Routes, cost: Rates, has: Flags, after: Integers) -> Others:
        places, rates = cls.among(routes), np.column_stack([cost.base, cost.use])[:-1]
        least = np.delete(rates, places, axis=0).min(axis=0, initial=np.inf)
        return cls(places, has, after, (~has & (rates[places] <= least).all(axis=1)).any(axis=1))


@dataclass(frozen=True, eq=False)
class Gridded:
    """One fleet's."""

    tables: Tables

    @classmethod
    def of(cls, run: FleetYear, routes: Routes, others: Others) -> Gridded:
        system, stores = routes.system, len(run.stores)
        plants = system.members[len(system.pools) :].sum(axis=0)
        sets, is_other = np.zeros((len(others.has), len(routes)), bool), np.zeros(len(routes), bool)
        sets[:, others.places], is_other[others.places] = others.has, True
        after = np.zeros((len(others.after), len(routes)), np.uint32)
        after[:, others.places] = others.after[:, :-1]
        bare, every = (routes.terms(x).with_stores(run.stores) for x in (sets, sets | ~is_other))
        sited, kinds = distinct_rows(bare.sets[:, 0])
        curves = np.stack([_curves(run, each, plants) for each in sited], axis=2)
        shares = _shares(run, bare, every, plants, others.is_bare)
        whole = np.stack(run.unmet(routes.terms(np.ones_like(sets[:1]))), axis=-1)[:, 0]
        tables = Tables(
            curves=with_mean(curves.reshape(*curves.shape[:2], -1)),
            shares=_with_mean_share(shares, curves[:, :, kinds], _cells(stores)),
            whole=with_mean(whole),
            kinds=kinds.astype(np.int64),
            after=after,
            is_other=is_other,
            added=_added(run, routes, plants) * ~is_other[:, None],
            strides=tuple((_cells(stores) + 1) ** side for side in range(stores, -1, -1)),
            cells=_cells(stores),
            step_mw=float(plants @ run.fleet / STEPS or 1.0),
        )
        return cls(tables)

    def walk(self, orders: Integers, weather: Integers, between: Between) -> Walk:
        tables, by_path = self.tables, np.ascontiguousarray(orders.T)
        work = Scratch(np.empty(tables.curves.shape[-1]), np.empty(tables.added.shape[-1]))
        given, hours_short = np.empty(by_path.shape), np.empty(len(by_path))
        walk(tables, by_path, weather, between, work, given, hours_short)
        return Walk(given.T, hours_short)


def _cells(stores: int) -> int:
    return _CELLS.get(stores, 4)


def _added(run: FleetYear, routes: Routes, plants: Floats) -> Floats:
    """See `Tables.added`. It holds for the routes that start at a plant."""
    members, outages = routes.system.members, run.engine.outages
    members = np.vstack([members, np.zeros((2, len(plants)))])[routes.origins]
    variances = outages.variances(run.fleet) if outages else 0 * plants
    is_on = routes.through[:, None] == [NONE, *run.stores, NONE]
    mean = ratio(members @ run.fleet, plants @ run.fleet)
    variance = ratio((members > 0) @ variances, variances.sum())
    return is_on * np.column_stack([mean] * (1 + len(run.stores)) + [variance])


def _curves(run: FleetYear, sites: Floats, plants: Floats) -> Floats:
    """Years × levels × steps × 2. Outages are moved to the steps, so as to keep their mean."""
    [(mw, chances)], mean = run.capacities(plants[None]), plants @ run.fleet
    step = mean / STEPS or 1.0
    below, part = np.divmod((mw - mean) / step, 1)
    least = min(int(below.min()), 0)
    places = np.append(below, below + 1).astype(int) - least
    spread = np.bincount(places, np.append((1 - part) * chances, part * chances), 1 - least)
    firm = run.beyond(sites, step * (least + np.arange(STEPS + len(spread))))[0]
    failing = np.lib.stride_tricks.sliding_window_view(firm, len(spread), axis=-1) @ spread
    sound = firm[:, :, -least : STEPS + 1 - least]
    return np.stack([sound, failing - sound], axis=-1)


def _shares(run: FleetYear, bare: Terms, every: Terms, plants: Floats, is_bare: Flags) -> Floats:
    """Years × levels × sets × nodes, from each set's terms with no plant and with every plant."""
    stores, levels = len(run.stores), run.loads.levels
    nodes = np.array(list(product(range(_cells(stores) + 1), repeat=1 + stores))) / _cells(stores)
    shares = np.ones((run.hours.years, len(levels), len(bare), len(nodes)))
    is_reached = (nodes[:, 1:] <= nodes[:, :1]).all(axis=1) & ~(
        is_bare[:, None] & nodes.any(axis=1)
    )
    sets, at = np.nonzero(is_reached)
    charges = bare.charges[sets] | (nodes[at, 1:] > 0) & every.charges[sets]
    from_stores = every.from_stores[sets] & (nodes[at, 1:] == 1)
    terms = Terms(
        bare.sets[sets] + nodes[at, :, None] * plants, charges, bare.fed[sets], from_stores
    )
    if len(active := np.flatnonzero((charges | terms.fed).any(axis=1))):
        low, high = levels[0], levels[-1]
        count = max(1 + math.ceil(np.log(high / low) / _LOAD_STEP), POINTS)
        fewer = replace(run.loads, levels=np.geomspace(low, high, min(count, len(levels))))
        found = replace(run, loads=fewer).shares(terms.of(active), _MOST_STATES)[0]
        first, weights = fewer.between(levels)
        found = (found[:, :, first[:, None] + np.arange(weights.shape[1])] * weights).sum(axis=-1)
        shares[:, :, sets[active], at[active]] = np.clip(found, 0, 1).swapaxes(1, 2)
    return shares


def _with_mean_share(shares: Floats, curves: Floats, cells: int) -> Floats:
    """Over the weather years, each counting by what it leaves unmet at the node."""
    steps = np.repeat(np.arange(cells + 1) * STEPS // cells, shares.shape[-1] // (cells + 1))
    unmet = np.maximum(curves.sum(axis=-1)[..., steps], 1e-300)
    mean = (unmet * shares).sum(axis=0) / unmet.sum(axis=0)
    return np.concatenate([shares, mean[None]]).reshape(len(shares) + 1, shares.shape[1], -1)
