"""The compiled solver for the piecewise quadratic system cost.

In scaled units the cost is `fixed_cost · x + Σ share × max(load - profiles · x, 0)²`. Over the
hours with no curtailment it is a quadratic, known from one Gram matrix per year. Newton's method
minimises that quadratic, moves the hours that changed side in or out of it, and repeats.
"""

from typing import NamedTuple

import numpy as np

from slcoe.analyses.mix.box_qp import downhill, minimise_in_box
from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled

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


@compiled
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
    gram, x = np.empty((width, width)), anchor.mix.copy()
    moved = np.zeros(len(anchor.residual), dtype=np.bool_)
    reach = np.zeros(1, dtype=np.int64)  # no hour beyond this has moved
    for row in range(len(weights)):
        if row == 0 or not chained:
            x = anchor.mix.copy()
            for hour in range(reach[0]):
                moved[hour] = False
            reach[0] = 0
            _blend(anchor.grams, weights[row], gram)
        if not _descend(
            anchor, weights[row], fixed_costs[row], lower, upper, x, gram, moved, reach
        ):
            return False
        products = _times_residual(gram, x)
        for site in range(sites):
            mixes[row, site] = x[site]
        moments[row, 0] = _mean_square(products, x)
        for at in range(1, width - sites):
            moments[row, at] = products[sites + at]
    return True


@compiled
def _descend(
    anchor: Anchor,
    weights: Floats,
    fixed_cost: Floats,
    lower: Floats,
    upper: Floats,
    x: Floats,
    gram: Floats,
    moved: Flags,
    reach: Integers,
) -> bool:
    """Move `x` to the optimum, where the conditions of Theorem 1 hold for every site."""
    sites = len(x)
    slope, small, hessian = np.empty(sites), np.empty(sites), np.empty((sites, sites))
    products = _times_residual(gram, x)
    for _ in range(_MOST_STEPS):
        optimal = True
        for i in range(sites):
            slope[i], small[i] = fixed_cost[i] - 2 * products[i], _TOLERANCE * anchor.worth[i] / 2
            optimal &= downhill(slope[i], x[i], lower[i], upper[i]) <= 2 * small[i]
            for j in range(sites):
                hessian[i, j] = 2 * gram[max(i, j), min(i, j)]
            hessian[i, i] += _RIDGE * anchor.metric[i, i]
        if optimal:
            return True
        start, target = x.copy(), minimise_in_box(hessian, slope, x, lower, upper, small)
        before, length = _mean_square(products, x), 1.0
        while True:
            promised = spent = 0.0
            for i in range(sites):
                x[i] = target[i] if length == 1 else start[i] + length * (target[i] - start[i])
                promised += slope[i] * (x[i] - start[i])
                spent += fixed_cost[i] * (x[i] - start[i])
            _move_hours(anchor, weights, x, gram, moved, reach)
            products = _times_residual(gram, x)
            onwards = spent  # the slope at the end, which tells a fall too small to be measured
            for i in range(sites):
                onwards -= 2 * products[i] * (x[i] - start[i])
            if (
                onwards <= 0
                or spent + _mean_square(products, x) - before <= 1e-4 * promised + 1e-13
            ):
                break
            length /= 2
            if length < 1e-18:
                return False
    return False


@compiled
def _move_hours(
    anchor: Anchor, weights: Floats, x: Floats, gram: Floats, moved: Flags, reach: Integers
) -> None:
    """Bring the lower triangle of `gram` up to date with the hours that are curtailed at `x`."""
    sites, distance = len(x), 0.0
    for i in range(sites):
        for j in range(sites):
            distance += (x[i] - anchor.mix[i]) * anchor.metric[i, j] * (x[j] - anchor.mix[j])
    distance = np.sqrt(max(distance, 0.0))
    end = reach[0]
    while end < len(moved) and anchor.margin[end] <= distance:
        end = min(end + _CHUNK // 4, len(moved))
    reach[0] = end
    buffer, values = np.empty(_CHUNK), np.empty(len(gram))
    for first in range(0, end, _CHUNK):
        at_anchor = anchor.residual[first : min(first + _CHUNK, end)]
        has_moved = moved[first:]
        for k in range(len(at_anchor)):
            buffer[k] = at_anchor[k]
        for site in range(sites):
            change, profile = x[site] - anchor.mix[site], anchor.series[site, first:]
            if change != 0:
                for k in range(len(at_anchor)):
                    buffer[k] -= change * profile[k]
        for k in range(len(at_anchor)):
            if ((buffer[k] > 0) != (at_anchor[k] > 0)) == has_moved[k]:
                continue
            has_moved[k] = not has_moved[k]
            year = anchor.year[first + k]
            weight = weights[year] * anchor.share[first + k] * (1 if buffer[k] > 0 else -1)
            if weight != 0:
                for i in range(len(gram)):
                    values[i] = anchor.series[i, first + k]
                for i in range(len(gram)):
                    scaled = weight * values[i]
                    if scaled != 0:
                        for j in range(i + 1):
                            gram[i, j] += scaled * values[j]


@compiled
def _blend(grams: Floats, weights: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(i + 1):
            out[i, j] = 0.0
        for year in range(len(weights)):
            if weights[year] != 0:
                for j in range(i + 1):
                    out[i, j] += weights[year] * grams[year, i, j]


@compiled
def _times_residual(gram: Floats, x: Floats) -> Floats:
    """The mean product of each series with the dispatchable output."""
    sites, products = len(x), np.empty(len(gram))
    for i in range(len(gram)):
        total = gram[max(i, sites), min(i, sites)]
        for j in range(sites):
            total -= gram[max(i, j), min(i, j)] * x[j]
        products[i] = total
    return products


@compiled
def _mean_square(products: Floats, x: Floats) -> float:
    total = products[len(x)]
    for i in range(len(x)):
        total -= products[i] * x[i]
    return total
