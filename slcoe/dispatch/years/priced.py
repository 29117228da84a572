"""One year of many paths, ready to cost any fleet: each path's cost is linear in the terms.

Paths that have the same merit order share its rates. A rule is a way to rank the routes: by their
cost, or with a charge on top. Whatever ranks them, a path pays its own prices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled
from slcoe.dispatch.orders import ranked
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.stored import Terms
from slcoe.dispatch.years.levels import Between
from slcoe.dispatch.years.listed import joined_up, sets_in
from slcoe.system.system import Rates

_MOST_SETS, _MOST_RATES = 1024, 2**18
_TYPICAL = (64, 16, 8, 4, 2, 1)  # paths whose orders stand for all, where those are too many
_FITTED_PATHS, _ROUNDS = 4096, 8


class Paths(NamedTuple):
    """What a table is read at."""

    prices: Floats  # prices × paths
    weather: Integers
    first: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class PricedYear:
    """Each rule's `rates` are columns × its orders × terms. The columns are the cost that follows
    no price, what is bought at each price, and then any other amounts."""

    paths: Paths
    orders: Sequence[Integers]  # for each rule: each path's
    rates: Sequence[Floats]
    terms: Terms
    last: int  # the term that is most often lost load
    is_exact: bool

    @classmethod
    def of(
        cls,
        routes: Routes,
        rules: Sequence[Rates],
        amounts: Floats,
        prices: Floats,
        weather: Integers,
        between: Between,
        *,
        stands: Flags,
    ) -> PricedYear:
        """The first rule is the cost itself. `amounts` has a column for each of its rows."""
        columns = np.vstack([rules[0].base, rules[0].use.T, amounts])
        for count in (0, *_TYPICAL):
            typical, nearest = _typical(rules[0], prices, count)
            orders, ids = zip(*(_distinct(ranked(each, typical)) for each in rules), strict=True)
            every = np.hstack(orders)
            sets = sets_in(every, every.size if count == 1 else _MOST_SETS * len(rules[:2]))
            if sets and (count == 1 or len(sets) * every.shape[1] <= _MOST_RATES):
                break
        assert sets, "an order has no more sets than places"
        has, after = joined_up(sets, len(routes))
        groups = np.flatnonzero(routes.storage.sizes.power_mw @ stands > 0)
        terms, places = routes.terms(has).distinct(groups, stands)
        rates, lasts = zip(*(_rates(each, after, places, columns) for each in orders), strict=True)
        ids = tuple(each[nearest] for each in ids)
        last = int(np.bincount(lasts[0][ids[0]]).argmax())
        return cls(Paths(prices, weather, *between), ids, rates, terms, last, not count)

    @property
    def priced(self) -> int:
        """The count of columns that make up the cost."""
        return 1 + len(self.paths.prices)

    def add(
        self, total: Floats, values: Floats, rule: int, paths: Integers, way: Floats | None = None
    ) -> None:
        """To the `total` of each of these paths, its cost; or a sum of that and of the amounts,
        with the factors in `way`.

        `values` is weather × levels × terms. Those of one weather serve every path.
        """
        rates = self.rates[rule][: self.priced]
        if way is not None:
            rates = way[0] * rates
            rates[0] += np.tensordot(way[1:], self.rates[rule][self.priced :], 1)
        table = values.reshape(-1, values.shape[-1]) @ rates.reshape(-1, values.shape[-1]).T
        table = table.reshape(*values.shape[:2], *rates.shape[:2])
        _gather(table, self.orders[rule], self.paths, paths, total)

    def weights(
        self, rule: int, paths: Integers, shares: Floats, shape: tuple[int, int], amounts: int = 0
    ) -> Floats:
        """(The cost, then so many amounts) × weather × levels × terms: what a sum over these paths,
        each times its share, is in the terms. `shape` counts the weathers and the levels."""
        rates = self.rates[rule]
        sums = np.zeros((*shape, self.priced, rates.shape[1]))
        _scatter(shares, self.orders[rule], self.paths, paths, sums)
        cost = sums.reshape(*shape, -1) @ rates[: self.priced].reshape(-1, rates.shape[-1])
        return np.array([cost, *(sums[:, :, 0] @ each for each in rates[self.priced :][:amounts])])


def _typical(cost: Rates, prices: Floats, count: int) -> tuple[Floats, Integers]:
    """The means of so many groups of paths with like costs (Lloyd 1982), and each path's group.
    With a count of 0, each path is a group."""
    if not count:
        return prices, np.arange(prices.shape[1])
    points = np.log1p(prices / (prices.mean(axis=1, keepdims=True) + 1e-300))
    points *= np.sqrt(np.abs(cost.use).sum(axis=0) * prices.mean(axis=1))[:, None]
    centres = points[:, :count]
    for size in (*[_FITTED_PATHS] * _ROUNDS, None):
        own = points[:, :size]
        nearest = ((centres**2).sum(axis=0) - 2 * own.T @ centres).argmin(axis=1)
        nearest = np.unique(nearest, return_inverse=True)[1]
        members = nearest[:, None] == np.arange(nearest.max() + 1)
        centres = own @ members / members.sum(axis=0)
    return np.ascontiguousarray(prices @ members / members.sum(axis=0)), nearest


def _distinct(orders: Integers) -> tuple[Integers, Integers]:
    """From places × paths, to places × the orders that differ; and each path's."""
    hashes = np.zeros(orders.shape[1], np.uint64)
    for place in orders:
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes += place
    ids, found = pd.factorize(hashes)
    examples = np.empty(len(found), int)
    examples[ids] = np.arange(len(ids))
    return orders[:, examples], ids.astype(np.uint32)


def _rates(
    orders: Integers, after: Integers, places: Integers, columns: Floats
) -> tuple[Floats, Integers]:
    """A term is paid at the step from the route before it to the next. And each order's last."""
    count, lost = orders.shape[1], len(orders) - 1
    rates, before = np.zeros((len(columns), count, places.max() + 1)), 0 * columns[:, orders[0]]
    ahead, is_open = np.zeros(count, int), np.ones(count, bool)
    for routes in orders:
        own = np.flatnonzero(is_open)
        rates[:, own, places[ahead[own]]] += (columns[:, routes] - before)[:, own]
        before = columns[:, routes]
        is_open &= routes != lost
        ahead = np.where(is_open, after[ahead, routes], ahead)
    return rates, places[ahead]


@compiled
def _gather(table: Floats, orders: Integers, at: Paths, paths: Integers, total: Floats) -> None:
    prices, weathers, firsts, weights = at
    for place in range(len(paths)):
        path = np.uint64(paths[place])
        weather, order = weathers[path] if len(table) > 1 else np.uint32(0), orders[path]
        for point in range(weights.shape[1]):
            level = np.uint64(firsts[path] + point)
            cost = table[weather, level, 0, order]
            for price in range(len(prices)):
                cost += table[weather, level, 1 + price, order] * prices[price, path]
            total[path] += weights[path, point] * cost


@compiled
def _scatter(shares: Floats, orders: Integers, at: Paths, paths: Integers, sums: Floats) -> None:
    prices, weathers, firsts, weights = at
    for place in range(len(paths)):
        path = np.uint64(paths[place])
        weather, order = weathers[path] if len(sums) > 1 else np.uint32(0), orders[path]
        for point in range(weights.shape[1]):
            level, share = np.uint64(firsts[path] + point), shares[place] * weights[path, point]
            sums[weather, level, 0, order] += share
            for price in range(len(prices)):
                sums[weather, level, 1 + price, order] += share * prices[price, path]
