"""Compiled loops: one over the hours, and two over the paths. None is over both."""

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import allocating as compiled, internal


@compiled
def sum_by_level(series: Floats, residual: Floats, bounds: Integers, levels: Floats) -> Floats:
    """Sort each year's hours into the bands above the rising `levels`, and sum each series."""
    sums = np.zeros((len(bounds) - 1, len(levels), series.shape[1]))
    for year in range(len(bounds) - 1):
        for hour in range(bounds[year], bounds[year + 1]):
            band = -1
            for level in levels:
                band += level < residual[hour]
            if band >= 0:
                values, total = series[hour], sums[year, band]
                for at in range(len(values)):
                    total[at] += values[at]
    return sums


@internal
def _running_costs(
    prices: Floats, path: int, year: int, use: Floats, base: Floats, out: Floats
) -> None:
    for plant in range(len(base)):
        cost = base[plant]
        for price in range(use.shape[1]):
            cost += use[plant, price] * prices[path, year, price]
        out[plant] = cost


@compiled
def rank(
    prices: Floats, use: Floats, base: Floats, orders: Integers, sets: Integers, after: Integers
) -> int:
    """Write each path and year's merit order. The last plant is lost load, and ends an order.

    The plants ahead of a place in an order are a set. `sets` gets each as a bit mask, the
    empty one first, and `after` the set that it becomes with each further plant. Returns their
    count, or -1 if there is no room for them.
    """
    plants, count = len(base), 1
    costs, order = np.empty(plants), np.arange(plants)
    for path in range(len(prices)):
        for year in range(prices.shape[1]):
            _running_costs(prices, path, year, use, base, costs)
            for place in range(1, plants):  # by insertion, since the order seldom changes
                plant, at = order[place], place
                while at and (costs[order[at - 1]], order[at - 1]) > (costs[plant], plant):
                    order[at] = order[at - 1]
                    at -= 1
                order[at] = plant
            ahead = 0
            for place in range(plants):
                plant = orders[path, year, place] = order[place]
                if plant == plants - 1:
                    break
                if after[ahead, plant] == 0:
                    mask, found = sets[ahead] | (1 << plant), 1
                    while found < count and sets[found] != mask:
                        found += 1
                    if found == len(sets):
                        return -1
                    sets[found], after[ahead, plant], count = mask, found, max(count, found + 1)
                ahead = after[ahead, plant]
    return count


@compiled
def add_steps(
    prices: Floats,
    use: Floats,
    base: Floats,
    orders: Integers,
    after: Integers,
    weights: Floats,
    weather: Integers,
    out: Floats,
) -> None:
    """Add up, by path, weather year and set, how much dearer the next plant is than the last.

    A year's cost is the sum of these steps, each times the energy that its set leaves unmet.
    """
    costs = np.empty(len(base))
    for path in range(len(prices)):
        for year in range(len(weights)):
            if weights[year] == 0:
                continue
            _running_costs(prices, path, year, use, base, costs)
            ahead, last = 0, 0.0
            for place in range(len(base)):
                plant = orders[path, year, place]
                out[path, weather[path, year], ahead] += weights[year] * (costs[plant] - last)
                if plant == len(base) - 1:
                    break
                ahead, last = after[ahead, plant], costs[plant]
