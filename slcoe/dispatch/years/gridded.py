"""A year in which prices put many plants in too many orders to list, so that terms are interpolated.

What a set leaves unmet depends on its plants through their mean MW, and a little through the
variance of their outages. It is read between two curves over the mean MW: one with no outage, and
one with the whole fleet's. The share of that which stores leave is read from a coarser grid, over
the MW that run for the load and those that may charge each store. The other routes, of sites and
inflows, are still listed. What is unserved once every route runs is exact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.core.compiling import compiled, inlined
from slcoe.dispatch.routes import NONE, Routes
from slcoe.dispatch.stored import Terms
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.listed import Walk, with_mean
from slcoe.system.system import Rates
from slcoe.weather.resampling import distinct_rows

_STEPS = 256  # of the curves
_CELLS = (1, 20, 10, 6, 4)  # along each side of the grid, by the count of stores
_MOST_LEVELS = 6  # of the load, at which the grid is worked out
_PATHS_AT_ONCE = 128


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


class Tables(NamedTuple):
    """The first axis of each table is the weather years and their mean."""

    curves: Floats  # × kinds × steps × levels × 2: with no outage, and what outages add
    shares: Floats  # × levels × (sets × nodes)
    whole: Floats  # × levels × 2: MWh and hours
    kinds: Integers  # sets: which curves each has
    after: Integers  # sets × routes
    sides: Integers  # routes: 0 adds to what runs for the load, and 1 + a store to what charges it
    added: Floats  # routes: a share of all plants' mean MW
    variances: Floats  # routes: the same of their variance
    strides: tuple[int, ...]  # among the nodes, of each side
    cells: int
    total_mw: float


@dataclass(frozen=True, eq=False)
class Gridded:
    """One fleet's."""

    tables: Tables

    @classmethod
    def of(cls, run: FleetYear, routes: Routes, others: Others) -> Gridded:
        system, stores = routes.system, run.stores.tolist()
        plants = system.members[len(system.pools) :].sum(axis=0)
        sets = np.zeros((len(others.has), len(routes)), bool)
        sets[:, others.places] = others.has
        terms = routes.terms(sets).with_stores(run.stores)
        sited, kinds = distinct_rows(terms.sets[:, 0])
        is_plant = routes.origins >= len(system.pools)
        places = system.sources[np.where(is_plant, routes.origins, 0)]
        variances = run.engine.outages.variances(run.fleet) if run.engine.outages else 0 * plants
        is_direct = routes.through == NONE
        sides = [1 + stores.index(at) if at in stores else 0 for at in routes.through]
        counts = is_plant & (is_direct | np.isin(routes.through, stores))
        after = np.tile(np.arange(len(others.after), dtype=np.uint32)[:, None], len(routes))
        after[:, others.places] = others.after[:, :-1]
        whole, cells = run.unmet(routes.terms(np.ones_like(sets[:1]))), _CELLS[len(stores)]
        curves = np.stack([_curves(run, each, plants) for each in sited], axis=1)
        every = routes.terms(sets | is_plant).with_stores(run.stores)
        shares = _shares(run, terms, every, plants, others.is_bare)
        return cls(
            Tables(
                with_mean(curves),
                _with_mean_share(shares, curves[:, kinds], cells),
                with_mean(np.stack(whole, axis=-1)[:, 0]),
                kinds.astype(np.uint32),
                after,
                np.array(sides, np.uint32),
                counts * ratio((plants * run.fleet)[places], plants @ run.fleet),
                (is_plant & is_direct) * ratio(variances[places], variances.sum()),
                tuple((cells + 1) ** side for side in range(len(stores), -1, -1)),
                cells,
                float(plants @ run.fleet),
            )
        )

    def walk(self, paths: Walk) -> None:
        reached = np.empty((_PATHS_AT_ONCE, len(self.tables.strides) + 2))
        _walk(paths, self.tables, reached, np.empty(_PATHS_AT_ONCE, np.uint32))


def _curves(run: FleetYear, sites: Floats, plants: Floats) -> Floats:
    """Years × steps × levels × 2. Outages are moved to the steps, so as to keep their mean."""
    [(mw, chances)], mean = run.capacities(plants[None]), plants @ run.fleet
    step = mean / _STEPS or 1.0
    below, part = np.divmod((mw - mean) / step, 1)
    least = min(int(below.min()), 0)
    places = np.append(below, below + 1).astype(int) - least
    spread = np.bincount(places, np.append((1 - part) * chances, part * chances), 1 - least)
    firm = run.beyond(sites, step * (least + np.arange(_STEPS + len(spread))))[0]
    failing = np.lib.stride_tricks.sliding_window_view(firm, len(spread), axis=-1) @ spread
    sound = firm[:, :, -least : _STEPS + 1 - least]
    return np.stack([sound, failing - sound], axis=-1).swapaxes(1, 2)


def _shares(run: FleetYear, bare: Terms, every: Terms, plants: Floats, is_bare: Flags) -> Floats:
    """Years × levels × sets × nodes, from each set's terms with no plant and with every plant."""
    stores, levels = len(run.stores), run.loads.levels
    nodes = np.array(list(product(range(_CELLS[stores] + 1), repeat=1 + stores))) / _CELLS[stores]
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
        picked = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_LEVELS)).round().astype(int)
        fewer = replace(run, loads=replace(run.loads, levels=levels[picked]))
        joins = [np.interp(levels, levels[picked], each) for each in np.eye(len(picked))]
        found = fewer.shares(terms.of(active))[0] @ np.array(joins)
        shares[:, :, sets[active], at[active]] = found.swapaxes(1, 2)
    return shares


def _with_mean_share(shares: Floats, curves: Floats, cells: int) -> Floats:
    """Over the weather years, each counting by what it leaves unmet at the node."""
    steps = np.repeat(np.arange(cells + 1) * _STEPS // cells, shares.shape[-1] // (cells + 1))
    unmet = np.maximum(curves.sum(axis=-1)[:, :, steps], 1e-300).transpose(0, 3, 1, 2)
    mean = (unmet * shares).sum(axis=0) / unmet.sum(axis=0)
    return np.concatenate([shares, mean[None]]).reshape(len(shares) + 1, shares.shape[1], -1)


@compiled
def _walk(paths: Walk, tables: Tables, reached: Floats, ahead: Integers) -> None:
    """`reached` has each side's share of the MW, the share of the variance, and what is unmet."""
    lost, sides = len(paths.orders) - 1, len(tables.strides)
    for first in range(0, len(paths.weather), _PATHS_AT_ONCE):
        count = min(_PATHS_AT_ONCE, len(paths.weather) - first)
        for at in range(count):
            for side in range(sides + 1):
                reached[at, side] = 0.0
            ahead[at] = 0
            reached[at, sides + 1] = _unmet(paths, tables, first + at, reached, at, ahead[at], 0.0)
        for place in range(lost + 1):
            for at in range(count):
                path = np.uint64(first + at)
                route, value = paths.orders[place, path], 0.0
                if ahead[at] == len(tables.after):  # load has been shed, so nothing dearer runs
                    reached[at, sides + 1] = 0.0
                elif route != lost:
                    reached[at, tables.sides[route]] += tables.added[route]
                    reached[at, sides] += tables.variances[route]
                    ahead[at] = tables.after[ahead[at], route]
                    value = _unmet(paths, tables, path, reached, at, ahead[at], 0.0)
                else:
                    _shed(paths, tables, path, reached, at, ahead[at], place == lost)
                    ahead[at] = len(tables.after)
                paths.given[route, path] = reached[at, sides + 1] - value
                reached[at, sides + 1] = value


@inlined
def _shed(
    paths: Walk, tables: Tables, path: int, reached: Floats, at: int, ahead: int, is_last: bool
) -> None:
    (first, weights), unmet = paths.between, len(tables.strides) + 1
    if is_last or (reached[at, 0] >= 1 - 1e-9 and len(tables.strides) == 1):
        mwh = hours = 0.0
        for level in range(weights.shape[1]):
            mwh += weights[path, level] * tables.whole[paths.weather[path], first[path] + level, 0]
            hours += (
                weights[path, level] * tables.whole[paths.weather[path], first[path] + level, 1]
            )
        reached[at, unmet], paths.hours_short[path] = mwh, hours
    else:  # the hours are the fall in what is unmet, for one more MW
        back = _unmet(paths, tables, path, reached, at, ahead, 0.5) - reached[at, unmet]
        paths.hours_short[path] = back * 2 * _STEPS / (tables.total_mw or _STEPS)


@inlined
def _unmet(
    paths: Walk, tables: Tables, path: int, reached: Floats, at: int, ahead: int, back: float
) -> float:
    """With so many steps fewer MW."""
    (first, weights), sides, row = paths.between, len(tables.strides), paths.weather[path]
    exact, variance, value = reached[at, 0] * _STEPS - back, reached[at, sides], 0.0
    step = np.uint64(min(np.int64(exact), _STEPS - 1))
    curves, kind, part = tables.curves, tables.kinds[ahead], exact - step
    for point in range(weights.shape[1]):
        level, up = np.uint64(first[path] + point), step + np.uint64(1)
        low = curves[row, kind, step, level, 0] + variance * curves[row, kind, step, level, 1]
        high = curves[row, kind, up, level, 0] + variance * curves[row, kind, up, level, 1]
        value += weights[path, point] * (low + part * (high - low))
    if sides == 1:
        return value
    # Kuhn's simplex: from the cell's first corner along each side, that of the largest part first.
    corner, level = np.int64(ahead) * tables.strides[0] * (tables.cells + 1), first[path]
    if weights.shape[1] > 1:
        level += np.uint32(1 + (weights[path, 2] > weights[path, 1]))
    for side in range(sides):
        corner += _cell(tables, reached, at, side)[0] * tables.strides[side]
    share = tables.shares[row, level, np.uint64(corner)]
    for side in range(sides):
        part, node = _cell(tables, reached, at, side)[1], corner
        for other in range(sides):
            theirs = _cell(tables, reached, at, other)[1]
            node += tables.strides[other] * (theirs >= part if other < side else theirs > part)
        far = tables.shares[row, level, np.uint64(node + tables.strides[side])]
        share += part * (far - tables.shares[row, level, np.uint64(node)])
    return value * share


@inlined
def _cell(tables: Tables, reached: Floats, at: int, side: int) -> tuple[int, float]:
    """And how far across it. A store draws only on what already runs for the load."""
    exact = min(reached[at, side], reached[at, 0]) * tables.cells
    cell = min(np.int64(exact), tables.cells - 1)
    return cell, exact - cell
