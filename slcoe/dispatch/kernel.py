"""Compiled loops, over the hours or over the paths. None is over both."""

from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import add_scaled, compiled, internal

_CHUNK = 2048  # hours, whose running sums stay in the nearest cache
PATHS_AT_ONCE = 256


class Payments(NamedTuple):
    """For each MWh from each source, on a block of paths: `base`, plus `use` times the prices."""

    base: Floats
    use: Floats  # sources × prices
    prices: Floats  # years × prices × paths
    shares: Floats  # years: the weight of each
    weather: Integers  # years × paths
    paid: Floats  # scratch: sources × PATHS_AT_ONCE


@compiled
def add_series(series: Floats, factors: Floats, total: Floats) -> None:
    """`total += factors @ series`, reading only the series whose factor is not 0."""
    for first in range(0, len(total), _CHUNK):
        part = total[first : first + _CHUNK]
        for row in range(len(factors)):
            if factors[row] != 0:
                add_scaled(part, factors[row], series[row, first:], len(part))


@compiled
def count_below(levels: Floats, values: Floats, counts: Integers) -> None:
    """Add to each hour's count the levels that lie below its value."""
    for first in range(0, len(values), _CHUNK):
        part, own = values[first : first + _CHUNK], counts[first:]
        for row in range(len(levels)):
            level = levels[row]
            for at in range(len(part)):
                own[at] += np.int32(level < part[at])


@compiled
def add_hours(series: Floats, bounds: Integers, bands: Integers, sums: Floats) -> None:
    """Add each hour to its band, if that is not 0: `sums` is years × bands × series."""
    for year in range(len(sums)):
        own = sums[year]
        for at in range(bounds[year], bounds[year + 1]):
            hour = np.uint64(at)
            band = np.uint32(bands[hour])
            if band > 0:
                for row in range(len(series)):
                    own[band, row] += series[row, hour]


@compiled
def move_hours(
    series: Floats, year: Integers, hours: Integers, old: Integers, new: Integers, sums: Floats
) -> None:
    """Take these hours from their old bands to their new: `sums` is years × bands × series."""
    for at in range(len(hours)):
        hour = hours[at]
        source, target = sums[year[hour], old[hour]], sums[year[hour], new[hour]]
        for row in range(len(series)):
            source[row] -= series[row, hour]
            target[row] += series[row, hour]


@compiled
def rank(costs: Floats, ahead: Integers, orders: Integers) -> None:
    """Write each path's merit order, from plants × paths. Of two that tie, the earlier is first.

    Counting the cheaper plants takes more comparisons than a sort, but has no branch to mispredict.
    """
    for plant in range(len(costs)):
        own = costs[plant]
        for path in range(len(own)):
            ahead[path] = 0
        for other in range(len(costs)):
            theirs, wins_ties = costs[other], other < plant
            for path in range(len(own)):
                ahead[path] += (theirs[path] < own[path]) | (theirs[path] == own[path]) & wins_ties
        for path in range(len(own)):
            orders[ahead[path], path] = plant


@compiled
def find_sets(orders: Integers, sets: Integers, after: Integers) -> int:
    """The plants ahead of a place in an order are a set. The last plant, lost load, ends an order.

    `orders` is years × places × paths. `sets` gets each set as a row of bytes with a bit for each
    plant, the empty one first, and `after` the set that it becomes with each further plant. Returns
    their count, or -1 if there is no room for them.
    """
    years, plants, paths = orders.shape
    count = 1
    for year in range(years):
        for path in range(paths):
            ahead = np.uint32(0)
            for place in range(plants):
                plant = orders[year, place, path]
                if plant == plants - 1:
                    break
                if after[ahead, plant] == 0:
                    if count == len(sets):
                        return -1
                    after[ahead, plant] = _place_of(sets, count, int(ahead), plant)
                    count += after[ahead, plant] == count
                ahead = after[ahead, plant]
    return count


@internal
def _place_of(sets: Integers, count: int, ahead: int, plant: int) -> int:
    """Write this set with one more plant after the `count` known, and find its first place."""
    for at in range(sets.shape[1]):
        sets[count, at] = sets[ahead, at]
    sets[count, plant // 8] |= 1 << plant % 8
    for found in range(count):
        differs = 0
        for at in range(sets.shape[1]):
            differs |= sets[found, at] ^ sets[count, at]
        if not differs:
            return found
    return count


@compiled
def add_steps(
    payments: Payments, orders: Integers, after: Integers, terms: Integers, out: Floats
) -> None:
    """Add, by path, weather year and set, how much dearer the next plant is than the last.

    A year's cost is the sum of these steps, each times the energy that its set leaves unmet.
    """
    years, plants, paths = orders.shape
    for first in range(0, paths, PATHS_AT_ONCE):
        for year in range(years):
            for at in range(_pay(payments, year, first)):
                path, ahead, last = np.uint64(first + at), np.uint32(0), 0.0
                drawn = payments.weather[year, path]
                for place in range(plants):
                    plant = orders[year, place, path]
                    out[path, drawn, terms[ahead]] += payments.paid[plant, at] - last
                    if plant == plants - 1:
                        break
                    ahead, last = after[ahead, plant], payments.paid[plant, at]


@compiled
def add_rates(payments: Payments, out: Floats) -> None:
    """Add them up by path, weather year and source."""
    for first in range(0, len(out), PATHS_AT_ONCE):
        for year in range(len(payments.shares)):
            count = _pay(payments, year, first)
            for source in range(len(payments.base)):
                for at in range(count):
                    path = np.uint64(first + at)
                    out[path, payments.weather[year, path], source] += payments.paid[source, at]


@internal
def _pay(payments: Payments, year: int, first: int) -> int:
    """Write `paid` for the paths from `first`, and return their count."""
    prices, share = payments.prices[year], payments.shares[year]
    count = min(PATHS_AT_ONCE, prices.shape[1] - first)
    for source in range(len(payments.base)):
        paid = payments.paid[source, :count]
        for at in range(count):
            paid[at] = share * payments.base[source]
        for price in range(len(prices)):
            if payments.use[source, price] != 0:
                add_scaled(paid, share * payments.use[source, price], prices[price, first:], count)
    return count


@compiled
def add_flows(orders: Integers, after: Integers, weights: Floats, out: Floats) -> None:
    """Add up, by set and plant, the weights of the paths on which that plant comes next."""
    plants, paths = orders.shape
    for path in range(paths):
        ahead = np.uint32(0)
        for place in range(plants):
            plant = orders[place, path]
            out[ahead, plant] += weights[path]
            if plant == plants - 1:
                break
            ahead = after[ahead, plant]
