"""The duration-curve method, made exact for any fleet and for discrete hours.

Between two breakpoints of the net load's duration curve, the same unit sets the price, so those
hours can stand as one. The breakpoints depend on the fleet. So the curve is cut finely around
the breakpoints of a guess, the small programme is solved, and any group of hours that a
breakpoint then falls within is cut there, until none is. The answer and its prices are then
those of the full programme. An hour that lies on a breakpoint is a group of its own, and its
price is the one that makes profits exactly zero.
"""

from dataclasses import replace

import numpy as np

from slcoe.analyses.equilibrium.clearing import USES, clear
from slcoe.analyses.equilibrium.market import SAME_PRICE, SLACK, Clearing, Market
from slcoe.analyses.equilibrium.single import clear_single
from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.errors import SolverError

_ROUGH_ROUNDS, _MOST_ROUNDS = 4, 300
_NEAR = 0.05 * 3.0 ** -np.arange(6)  # the further cuts on each side of a breakpoint


def solve(market: Market, guess: Floats | None = None) -> Clearing:
    """The market's equilibrium. A `guess` at its fleet saves time.

    Under "chronological" it saves most as a whole plan: the fleet, then each store's charging MW,
    and then each store's MWh.

    A price below 0 pays a store to charge and discharge at once. It is then held to one way in
    those hours: found afresh for a few rounds, as the fleet moves, and after that only added to.
    """
    ways, rounds = np.zeros((len(market.hours), len(market.stores))), 0
    if market.storage_model == "chronological" and len(market.stores) == 1:
        proved, guess = clear_single(market, guess)
        if proved is not None:
            return proved
    found = free = _settled(market, guess, ways)
    while (both := _both_ways(market, found)).any():
        way = np.where(found.charge >= found.discharge, 1.0, -1.0)
        way *= both | (found.price < 0)[:, None]
        if (rounds := rounds + 1) < _ROUGH_ROUNDS:
            ways[found.price[found.groups] > 0] = 0
        ways = np.where(ways == 0, way[found.groups], ways)
        found = _settled(market, found.plan, ways)
    return replace(found, cost_of_one_way=found.cost - free.cost)


def _both_ways(market: Market, found: Clearing) -> np.ndarray:
    """Where a store burns energy. One with two balances also moves energy between them so."""
    burns = (found.price < 0) | (len(USES[market.storage_model]) == 1)
    return burns[:, None] & (np.minimum(found.charge, found.discharge) > 10 * SLACK * market.unit)


def _settled(market: Market, guess: Floats | None, ways: Floats) -> Clearing:
    if market.storage_model == "chronological":
        return clear(market, np.arange(len(market.hours)), ways, guess)
    guess = _rough_fleet(market, ways) if guess is None else guess[: market.storage.stop]
    groups = (ways.sum(axis=1) + 1).astype(int) if ways.any() else np.zeros(len(ways), dtype=int)
    for net, breakpoints in _breakpoints(market, guess, fine=False):
        cuts = np.add.outer(breakpoints, market.unit * np.concatenate([-_NEAR, [0], _NEAR]))
        stretch = np.searchsorted(np.sort(cuts, axis=None), net)
        groups = _numbered(groups * (cuts.size + 1) + stretch)
    for _ in range(_MOST_ROUNDS):
        found = clear(market, groups, ways)
        if (groups := _refined(market, found)) is found.groups:
            return found
    raise SolverError("The search for the market's equilibrium did not settle.")


def _rough_fleet(market: Market, ways: Floats) -> Floats:
    """From a few rounds on coarse groups, which start as classes of load and of sun and wind."""
    groups = np.zeros(len(market.hours), dtype=np.int64)
    for series in (market.load, market.series[:, :-1].sum(axis=1)):
        groups = 8 * groups + (5 * (series - series.min()) / (np.ptp(series) or 1.0)).astype(int)
    found = clear(market, _numbered(groups), ways)
    for _ in range(_ROUGH_ROUNDS):
        found = clear(market, _refined(market, found, fine=False), ways)
    return found.fleet


def _breakpoints(market: Market, fleet: Floats, *, fine: bool) -> list[tuple[Floats, Floats]]:
    """Each net load, and its levels at which some unit meets a limit."""
    most = len(USES[market.storage_model]) if fine else 1
    shifts = np.arange(-most, most + 1) * market.store_power(fleet)
    stretches = market.stretches(fleet)
    return [(net, np.unique(np.add.outer(levels, shifts))) for net, levels in stretches]


def _refined(market: Market, found: Clearing, *, fine: bool = True) -> Integers:
    """The groups, cut at the breakpoints; the same object if none needs it."""
    groups, slack = found.groups, SLACK * market.unit
    for net, breakpoints in _breakpoints(market, found.fleet, fine=fine):
        below, above = (np.searchsorted(breakpoints, net + shift) for shift in (-slack, slack))
        highest = np.zeros(groups.max() + 1, int)
        lowest = np.full(len(highest), len(breakpoints))
        np.maximum.at(highest, groups, below)
        np.minimum.at(lowest, groups, above)
        if (is_cut := highest > lowest).any():
            groups = _numbered(groups * (len(breakpoints) + 1) + below * is_cut[groups])
    return groups


def _numbered(labels: Integers) -> Integers:
    """Labels from 0 up, with none left unused."""
    return np.asarray(np.cumsum(np.bincount(labels) > 0)[labels] - 1)


def storage_flow(market: Market, found: Clearing) -> Floats:
    """Each hour's net MW from all stores to the load.

    Where a store and a plant are both marginal, any schedule with the same total is as good, and
    the programme's is arbitrary. So the two share all hours of that price alike.
    """
    flow = found.to_load.sum(axis=1)[found.groups]
    if market.storage_model == "chronological" or not market.store_power(found.fleet):
        return np.asarray(flow)
    flow = _evened(market, found.fleet, found.groups, flow)[0]
    prices = np.sort(found.price)
    firsts = prices[1:][np.diff(prices) > SAME_PRICE * market.lost_load]
    alike = np.searchsorted(firsts, found.price, "right")[found.groups]
    evened, is_outside = _evened(market, found.fleet, alike, flow)
    # Only the unlimited store may charge from whatever is marginal.
    is_kept = is_outside | ((flow < 0) & (market.storage_model != "unlimited"))
    return np.where(np.bincount(alike, is_kept)[alike] > 0, flow, evened)


def _evened(market: Market, fleet: Floats, groups: Integers, flow: Floats) -> tuple[Floats, Flags]:
    """Each group's flow, spread over the room that the limits around its mean leave in its hours.

    Also, the hours in which `flow` itself is outside those limits.
    """
    slack, hours = 10 * SLACK * market.unit, np.bincount(groups, market.hours)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(groups, market.hours * values) / hours)

    def stretch(values: Floats, marks: Floats) -> tuple[Floats, Floats]:
        """The marks on either side of each group's value, or the one that it is on."""
        marks = np.concatenate([[-np.inf], marks, [np.inf]])
        low = marks[np.searchsorted(marks, values + slack) - 1]
        return low[groups], np.maximum(marks[np.searchsorted(marks, values - slack)], low)[groups]

    low, high = stretch(mean(flow), market.store_power(fleet) * np.array([-1.0, 0.0, 1.0]))
    for net, levels in market.stretches(fleet):
        floor, ceiling = stretch(mean(net - flow), levels)
        low, high = np.maximum(low, net - ceiling), np.minimum(high, net - floor)
    room = mean(high - low)
    filled = mean(flow - low) / np.where(room > slack, room, np.inf)
    return low + (high - low) * filled[groups], (flow < low - slack) | (flow > high + slack)
