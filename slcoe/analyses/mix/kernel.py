"""The compiled solver for the piecewise quadratic system cost.

In scaled units the cost is `fixed_cost · x + Σ share × max(load - profiles · x, 0)²`. Over the
hours with no curtailment it is a quadratic, known from one Gram matrix per year. Newton's method
minimises that quadratic, moves the hours that changed side in or out of it, and repeats.
"""

from typing import NamedTuple

import numpy as np

from slcoe.analyses.mix.box_qp import box_scratch, downhill, minimise_in_box
from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import add_scaled, compiled, internal

_CHUNK = 1024
_RIDGE = 1e-10  # keeps each step finite when sites are alike; the optimum does not move
_TOLERANCE = 2e-12  # on each site's slope, as a share of its value in an empty system
_MOST_STEPS = 300


class Anchor(NamedTuple):
    """The hours as they stand at one mix, from which nearby solves start.

    An hour cannot change side until the mix has moved by its `margin`, measured with
    `metric`. Hours are in order of margin, so a solve looks only at the first few.
    """

    mix: Floats  # sites
    series: Floats  # rows × hours: the profiles, the load, and then 1 or other rows to average
    residual: Floats  # hours
    margin: Floats  # hours
    year: Integers  # hours
    share: Floats  # hours: of its year
    grams: Floats  # years × rows², means of products over hours with no curtailment
    metric: Floats  # sites²
    worth: Floats  # sites: the fall in cost from a first unit of capacity


def solve_each(
    anchor: Anchor,
    weights: Floats,
    fixed_costs: Floats,
    lower: Floats,
    upper: Floats,
    chained: bool,
    mixes: Floats,
    moments: Floats,
) -> bool:
    """Solve for each row of year `weights` and `fixed_costs`; False if any solve fails.

    Writes the mix, and the means of the shortfall squared and times each further row. With
    `chained`, all rows have the same weights, and each solve starts from the one before.
    """
    sites, width = len(lower), len(anchor.series)
    gram, moved = np.empty((width, width)), np.zeros(len(anchor.residual), dtype=np.bool_)
    scratch = gram, moved, np.empty((sites, sites)), np.empty((7, max(width, _CHUNK)))
    given = anchor, weights, fixed_costs, lower, upper, chained
    return _solve_each(*given, mixes, moments, (*scratch, *box_scratch(sites)))


@compiled
def _solve_each(
    anchor: Anchor,
    weights: Floats,
    fixed_costs: Floats,
    lower: Floats,
    upper: Floats,
    chained: bool,
    mixes: Floats,
    moments: Floats,
    scratch: tuple[Floats, Flags, Floats, Floats, Floats, Integers],
) -> bool:
    """Each solve ends where the conditions of Theorem 1 hold for every site."""
    gram, moved, hessian, rows, box, chosen = scratch
    sites, reach = len(lower), 0  # no hour beyond `reach` has moved
    products, slope, small, start, target = rows[0], rows[1], rows[2], rows[3], rows[4, :sites]
    for row in range(len(weights)):
        x, fixed_cost, is_new = mixes[row], fixed_costs[row], row == 0 or not chained
        for i in range(sites):
            x[i] = anchor.mix[i] if is_new else mixes[row - 1, i]
        if is_new:
            for hour in range(reach):
                moved[hour] = False
            reach = 0
            _blend(anchor.grams, weights[row], gram)
        square, steps = _times_residual(gram, x, products), 0
        while True:
            optimal = True
            for i in range(sites):
                slope[i] = fixed_cost[i] - 2 * products[i]
                small[i], start[i], target[i] = _TOLERANCE * anchor.worth[i] / 2, x[i], x[i]
                optimal &= downhill(slope[i], x[i], lower[i], upper[i]) <= 2 * small[i]
                for j in range(i + 1):
                    hessian[i, j] = hessian[j, i] = 2 * gram[i, j]
                hessian[i, i] += _RIDGE * anchor.metric[i, i]
            if optimal:
                break
            minimise_in_box(hessian, slope, lower, upper, small, target, box, chosen)
            before, length, steps = square, 1.0, steps + 1
            while True:
                if length < 1e-18 or steps >= _MOST_STEPS:
                    return False
                promised = spent = 0.0
                for i in range(sites):
                    x[i] = target[i] if length == 1 else start[i] + length * (target[i] - start[i])
                    promised += slope[i] * (x[i] - start[i])
                    spent += fixed_cost[i] * (x[i] - start[i])
                reach = _move_hours(anchor, weights[row], x, gram, moved, reach, rows[5:])
                square = _times_residual(gram, x, products)
                onwards = spent  # the slope at the end, which tells a fall too small to measure
                for i in range(sites):
                    onwards -= 2 * products[i] * (x[i] - start[i])
                if onwards <= 0 or spent + square - before <= 1e-4 * promised + 1e-13:
                    break
                length /= 2
        for at in range(len(gram) - sites):
            moments[row, at] = products[sites + at] if at else square
    return True


@internal
def _move_hours(
    anchor: Anchor,
    weights: Floats,
    x: Floats,
    gram: Floats,
    moved: Flags,
    reach: int,
    scratch: Floats,
) -> int:
    """Bring the lower triangle of `gram` up to date with the hours that are curtailed at `x`.

    Returns the new reach.
    """
    sites, distance, changes, values = len(x), 0.0, scratch[0], scratch[1]
    for i in range(sites):
        for j in range(sites):
            distance += (x[i] - anchor.mix[i]) * anchor.metric[i, j] * (x[j] - anchor.mix[j])
    distance = np.sqrt(max(distance, 0.0))
    while reach < len(moved) and anchor.margin[reach] <= distance:
        reach = min(reach + _CHUNK // 4, len(moved))
    for first in range(0, reach, _CHUNK):
        count = min(_CHUNK, reach - first)
        at_anchor, has_moved = anchor.residual[first:], moved[first:]
        for k in range(count):
            changes[k] = 0.0
        for site in range(sites):
            if x[site] != anchor.mix[site]:
                add_scaled(changes, x[site] - anchor.mix[site], anchor.series[site, first:], count)
        for k in range(count):
            is_short = at_anchor[k] > changes[k]
            if (is_short != (at_anchor[k] > 0)) == has_moved[k]:
                continue
            has_moved[k] = not has_moved[k]
            weight = weights[anchor.year[first + k]] * anchor.share[first + k]
            if weight != 0:
                for i in range(len(gram)):
                    values[i] = anchor.series[i, first + k]
                    if values[i] != 0:
                        scale = (weight if is_short else -weight) * values[i]
                        add_scaled(gram[i], scale, values, i + 1)
    return reach


@internal
def _blend(grams: Floats, weights: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(i + 1):
            out[i, j] = 0.0
        for year in range(len(weights)):
            if weights[year] != 0:
                add_scaled(out[i], weights[year], grams[year, i], i + 1)


@internal
def _times_residual(gram: Floats, x: Floats, products: Floats) -> float:
    """Write each series' mean product with the dispatchable output, and return its mean square."""
    sites = len(x)
    for i in range(len(gram)):
        total = gram[max(i, sites), min(i, sites)]
        for j in range(sites):
            total -= gram[max(i, j), min(i, j)] * x[j]
        products[i] = total
    total = products[sites]
    for i in range(sites):
        total -= products[i] * x[i]
    return total
