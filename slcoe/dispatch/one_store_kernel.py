"""The hourly loops of `one_store`. `work` is 4 × levels of scratch space."""

from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import compiled, internal


class Ladder(NamedTuple):
    """What one store would gain in each hour, at each level of the value of its energy."""

    left: Floats  # (sources + 2) × hours: the load less the cheapest 0, 1, 2, … sources
    inflow: Floats  # hours: deliverable
    kinds: Integers  # hours: which of the distinct weights each has
    charges_from: Integers  # kinds × levels: how many sources are cheap enough to charge from
    leaves_running: Integers  # the same: how many are too cheap to replace
    power: float
    charge_power: float
    energy: float  # deliverable
    efficiency: float


@internal
def _fill_gains(ladder: Ladder, hour: int, gains: Floats) -> None:
    left, kind, inflow = ladder.left, ladder.kinds[hour], ladder.inflow[hour]
    for level in range(len(gains)):
        spare = -left[ladder.charges_from[kind, level], hour]
        short = left[ladder.leaves_running[kind, level], hour]
        taken = ladder.efficiency * min(max(spare, 0.0), ladder.charge_power)
        gains[level] = inflow + taken - min(max(short, 0.0), ladder.power)


@internal
def _settle(ladder: Ladder, way: int, work: Floats) -> None:
    """Put in `work[0]` each level's cyclic state: forwards if `way` is 1, and backwards if -1.

    All the hours together take x to clamp(x + total, low, high). So the state that comes round
    again is the end of the run from full if the total is above 0, and else of that from empty.
    """
    low, high, total, gains = work[0], work[1], work[2], work[3]
    hours, energy = len(ladder.inflow), ladder.energy
    for level in range(len(gains)):
        low[level], high[level], total[level] = 0.0, energy, 0.0
    for step in range(hours):
        _fill_gains(ladder, step if way > 0 else hours - 1 - step, gains)
        for level in range(len(gains)):
            gain = way * gains[level]
            low[level] = min(max(low[level] + gain, 0.0), energy)
            high[level] = min(max(high[level] + gain, 0.0), energy)
            total[level] += gain
    for level in range(len(gains)):
        if total[level] > 0:
            low[level] = high[level]


@compiled
def fill_ranks(ladder: Ladder, work: Floats, most: Integers, ranks: Integers) -> None:
    """How many levels the value of stored energy is above, in each hour.

    It is above those at which the store runs dry, and below those at which it overflows. Otherwise
    it is as in the next hour, so that rounding cannot split a spell.
    """
    _settle(ladder, 1, work)
    stored, gains, hours, energy = work[0], work[3], len(ranks), ladder.energy
    for hour in range(hours):
        _fill_gains(ladder, hour, gains)
        dry, with_room = 0, 0
        for level in range(len(gains)):
            reached = stored[level] + gains[level]
            dry += reached < 0
            with_room += reached <= energy
            stored[level] = min(max(reached, 0.0), energy)
        ranks[hour], most[hour] = dry, with_room
    rank = 0
    for hour in range(hours - 1, -1, -1):  # for the first hour's, which follows the last
        rank = min(max(rank, ranks[hour]), most[hour])
    for hour in range(hours - 1, -1, -1):
        rank = ranks[hour] = min(max(rank, ranks[hour]), most[hour])


@compiled
def fill_prices(ladder: Ladder, costs: Floats, bids: Floats, asks: Floats, prices: Floats) -> None:
    """The merit order's, if the store buys below its bid and sells above its ask."""
    left = ladder.left
    for hour in range(len(prices)):
        # The marginal source if the store gives all that it can, rests, or takes all.
        giving, resting, taking = 0, 0, 0
        for source in range(1, len(costs)):
            giving += left[source, hour] > ladder.power
            resting += left[source, hour] > 0
            taking += left[source, hour] > -ladder.charge_power
        least = costs[giving] if left[0, hour] >= ladder.power else -np.inf
        price = min(max(costs[resting], bids[hour]), asks[hour])
        prices[hour] = min(max(price, least), costs[taking])


@compiled
def fill_needs(ladder: Ladder, work: Floats, needs: Floats) -> None:
    """Hours × levels: the energy that is worth more than the level, at the end of the hour."""
    _settle(ladder, -1, work)
    need, gains = work[0], work[3]
    for hour in range(len(needs) - 1, -1, -1):
        _fill_gains(ladder, hour, gains)
        for level in range(len(gains)):
            needs[hour, level] = need[level]
            need[level] = min(max(need[level] - gains[level], 0.0), ladder.energy)


@compiled
def follow_needs(
    ladder: Ladder, work: Floats, needs: Floats, held: float, stored: Floats, moved: Floats
) -> None:
    """From `held`, each hour's state, and what the store gains from the grid or loses to it.

    The lowest level never charges. It keeps what inflow fits, and spills the rest.
    """
    gains = work[3]
    for hour in range(len(stored)):
        _fill_gains(ladder, hour, gains)
        gain = min(max(gains[0], -held), ladder.energy - held)
        for level in range(1, len(gains)):
            gain = max(gain, min(gains[level], needs[hour, level] - held))
        held = stored[hour] = min(max(held + gain, 0.0), ladder.energy)
        moved[hour] = max(gain, gains[0]) - ladder.inflow[hour]
