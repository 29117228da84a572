"""The duration-curve method, made exact for any fleet and for discrete hours.

Between two breakpoints of the net load's duration curve, the same unit sets the price, so those
hours can stand as one. The breakpoints depend on the fleet. So the curve is cut finely around
the breakpoints of a guess, the small programme is solved, and any group of hours that a
breakpoint then falls within is cut there, until none is. The answer and its prices are then
those of the full programme. An hour that lies on a breakpoint is a group of its own, and its
price is the one that makes profits exactly zero.
"""

from __future__ import annotations

import numpy as np

from slcoe.analyses.equilibrium.clearing import USES, clear
from slcoe.analyses.equilibrium.market import Clearing, Market
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError

SLACK = 1e-9
"""An hour this near a breakpoint, as a share of the mean load, lies on it."""
_ROUGH_ROUNDS, _MOST_ROUNDS = 4, 300
_NEAR = 0.05 * 3.0 ** -np.arange(6)  # the further cuts on each side of a breakpoint


def solve(market: Market, guess: Floats | None = None) -> Clearing:
    """The market's equilibrium. A `guess` at its fleet saves time."""
    if market.storage_model == "chronological":
        return clear(market, np.arange(len(market.hours)))
    if guess is None:
        guess = _rough_fleet(market)
    breakpoints = _breakpoints(market, guess, fine=False)
    cuts = np.add.outer(breakpoints, market.unit * np.concatenate([-_NEAR, [0], _NEAR]))
    groups = _numbered(np.searchsorted(np.sort(cuts, axis=None), market.net_load(guess)))
    for _ in range(_MOST_ROUNDS):
        found = clear(market, groups)
        if (groups := _refined(market, found)) is found.groups:
            return found
    raise SolverError("The search for the market's equilibrium did not settle.")


def _rough_fleet(market: Market) -> Floats:
    """From a few rounds on coarse groups, which start as classes of load and of sun and wind."""
    groups = np.zeros(len(market.hours), dtype=np.int64)
    for series in (market.load, market.series[:, :-1].sum(axis=1)):
        groups = 8 * groups + (5 * (series - series.min()) / (np.ptp(series) or 1.0)).astype(int)
    found = clear(market, _numbered(groups))
    for _ in range(_ROUGH_ROUNDS):
        found = clear(market, _refined(market, found, fine=False))
    return found.fleet


def _breakpoints(market: Market, fleet: Floats, *, fine: bool) -> Floats:
    """The net loads at which some unit meets a limit."""
    most = len(USES[market.storage_model]) if fine else 1
    shifts = np.arange(-most, most + 1) * fleet[market.storage].sum()
    return np.unique(np.add.outer(market.stacked(fleet), shifts))


def _refined(market: Market, found: Clearing, *, fine: bool = True) -> Integers:
    """The groups, cut at the breakpoints; the same object if none needs it."""
    net, groups, slack = market.net_load(found.fleet), found.groups, SLACK * market.unit
    breakpoints = _breakpoints(market, found.fleet, fine=fine)
    below, above = (np.searchsorted(breakpoints, net + shift) for shift in (-slack, slack))
    highest, lowest = np.zeros(len(found.hours), int), np.full(len(found.hours), len(breakpoints))
    np.maximum.at(highest, groups, below)
    np.minimum.at(lowest, groups, above)
    if not (is_cut := highest > lowest).any():
        return groups
    return _numbered(groups * (len(breakpoints) + 1) + below * is_cut[groups])


def _numbered(labels: Integers) -> Integers:
    """Labels from 0 up, with none left unused."""
    return np.asarray(np.cumsum(np.bincount(labels) > 0)[labels] - 1)


def storage_flow(market: Market, found: Clearing) -> Floats:
    """Each hour's net MW from all stores to the load, within the limits that its group kept.

    Where a store and a plant are both marginal, any schedule with the same total is as good.
    """
    groups, net, slack = found.groups, market.net_load(found.fleet), 10 * SLACK * market.unit
    flow, power = found.to_load.sum(axis=1), found.fleet[market.storage].sum()

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(groups, market.hours * values) / found.hours)

    def stretch(values: Floats, marks: Floats) -> tuple[Floats, Floats]:
        """The marks on either side of each group's value, or the one that it is on."""
        marks = np.concatenate([[-np.inf], marks, [np.inf]])
        low = marks[np.searchsorted(marks, values + slack) - 1]
        return low[groups], np.maximum(marks[np.searchsorted(marks, values - slack)], low)[groups]

    if market.storage_model == "chronological" or not power:
        return np.asarray(flow[groups])
    least, most = stretch(flow, power * np.array([-1.0, 0.0, 1.0]))
    floor, ceiling = stretch(mean(net) - flow, market.stacked(found.fleet))
    low, high = np.maximum(least, net - ceiling), np.minimum(most, net - floor)
    room = mean(high - low)
    return np.asarray(
        low + (high - low) * ((flow - mean(low)) / np.where(room > slack, room, np.inf))[groups]
    )
