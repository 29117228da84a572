"""The walk along each path's merit order, over the tables of `gridded`."""

from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import add_scaled, compiled, inlined
from slcoe.dispatch.years.levels import Between

STEPS = 256
"""Of a curve, from no plant to all."""
_NEGLIGIBLE = 1e-6  # of the load: with less unmet, the last route is taken to give the rest


class Tables(NamedTuple):
    """The first two axes of each table are the weather years with their mean, and the levels.

    A side is the MW that run for the load, or those that may charge one store.
    """

    curves: Floats  # × (kinds × steps × 2): with no outage, and what all outages add
    shares: Floats  # × (sets × nodes)
    whole: Floats  # × 2: MWh and hours, once every route runs
    kinds: Integers  # sets: which curves each has
    after: Integers  # sets × routes
    is_other: Flags  # routes
    added: Floats  # routes × (sides + 1): shares of all plants' mean MW, and of their variance
    strides: tuple[int, ...]  # of each side, among the nodes
    cells: int  # along a side
    step_mw: float


class Scratch(NamedTuple):
    curves: Floats  # at one path's load
    reached: Floats  # sums of `Tables.added`


@compiled
def walk(
    tables: Tables,
    orders: Integers,
    weather: Integers,
    between: Between,
    work: Scratch,
    given: Floats,
    hours_short: Floats,
) -> None:
    """`orders` is paths × places, and `given` paths × routes."""
    (first, weights), reached, strides, cells = between, work.reached, tables.strides, tables.cells
    lost, nodes, added = orders.shape[1] - 1, strides[0] * (cells + 1), tables.added
    for path in range(len(orders)):
        row, level, order, own = weather[path], np.int64(first[path]), orders[path], given[path]
        curves = tables.curves[row, level]
        if weights.shape[1] > 1:
            curves = _blended(tables.curves[row, level:], weights[path], work.curves)
            level += 1 + (weights[path, 2] > weights[path, 1])
        for side in range(len(strides) + 1):
            reached[side] = 0.0
        ahead, every_share, last = np.uint32(0), tables.shares[row, level], lost
        curve, shares = curves[tables.kinds[0] * 2 * (STEPS + 1) :], every_share[0:]
        before, route = curve[0], order[0]
        least = _NEGLIGIBLE * before if order[lost] == lost else -np.inf
        for each in range(lost):
            own[each] = 0.0
        for place in range(lost):
            route = order[place]
            if route == lost:
                last = place
                break
            if tables.is_other[route]:
                ahead = tables.after[ahead, route]
                curve = curves[tables.kinds[ahead] * 2 * (STEPS + 1) :]
                shares = every_share[ahead * nodes :]
            for side in range(len(strides) + 1):
                reached[side] += added[route, side]
            unmet = _on_curve(curve, reached[0] * STEPS, reached[len(strides)])
            if len(strides) > 1:
                unmet *= _on_grid(shares, reached, strides, cells)
            own[route], before = before - unmet, unmet
            if unmet <= least:
                break
        if last == lost:
            own[lost] = hours_short[path] = 0.0
            for point in range(weights.shape[1]):
                exact = tables.whole[row, first[path] + point]
                own[lost] += weights[path, point] * exact[0]
                hours_short[path] += weights[path, point] * exact[1]
            own[route] += before - own[lost]
        else:  # the hours are the fall in what is unmet, for one more MW
            fewer = _on_curve(curve, reached[0] * STEPS - 0.5, reached[len(strides)])
            fewer *= _on_grid(shares, reached, strides, cells) if len(strides) > 1 else 1.0
            own[lost], hours_short[path] = before, 2 * (fewer - before) / tables.step_mw


@inlined
def _blended(levels: Floats, weights: Floats, out: Floats) -> Floats:
    for at in range(len(out)):
        out[at] = 0.0
    for point in range(len(weights)):
        add_scaled(out, weights[point], levels[point], len(out))
    return out


@inlined
def _on_curve(curve: Floats, steps: float, variance: float) -> Any:
    step = min(int(steps), STEPS - 1)
    at, one = np.uint64(2 * step), np.uint64(1)
    low = curve[at] + variance * curve[at + one]
    high = curve[at + one + one] + variance * curve[at + one + one + one]
    return low + (steps - step) * (high - low)


@inlined
def _on_grid(shares: Floats, reached: Floats, strides: tuple[int, ...], cells: int) -> Any:
    """In Kuhn's simplex: from the cell's corner along each side, the furthest across first."""
    corner = 0
    for side in range(len(strides)):
        corner += _cell(reached, side, cells)[0] * strides[side]
    share = shares[np.uint64(corner)]
    for side in range(len(strides)):
        part, node = _cell(reached, side, cells)[1], corner
        for other in range(len(strides)):
            theirs = _cell(reached, other, cells)[1]
            if other != side:
                node += strides[other] * (theirs >= part if other < side else theirs > part)
        share += part * (shares[np.uint64(node + strides[side])] - shares[np.uint64(node)])
    return share


@inlined
def _cell(reached: Floats, side: int, cells: int) -> tuple[Any, Any]:
    """And how far across it. A store draws only on what already runs for the load."""
    own, most = reached[side], reached[0]
    exact = (own if own < most else most) * cells
    cell = min(int(exact), cells - 1)
    return cell, exact - cell
