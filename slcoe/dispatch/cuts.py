"""The energy that stays unmet at one level of price, with stores: a level in each vector lane.

In each hour a store's energy is worth more than the level or less: it is high or low. An hour
scores the load that the running sources and the low stores cannot meet, less what the high stores
can take in. A store that turns from low to high takes its whole energy off the score. Each cyclic
run of states is a cut through the year, and the best one's score is what stays unmet. For one
store that is the dual of the hourly programme. For several it is close.

A state has a bit for each store, set if it is high. A word has a bit for each lane.
"""

from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import compiled, inlined, internal
from slcoe.core.lanes import (
    WIDTH,
    aligned,
    every_lane,
    exceeds,
    larger,
    load,
    minus,
    multiply_add,
    only,
    plus,
    smaller,
    store,
)

_EVERY_LANE = 2**WIDTH - 1
_BARRED = -1e300
_WARMING_HOURS = 500
_TRIES = 3
_ROUNDING = 1e-13


class Year(NamedTuple):
    """Energy is counted as it would reach the load. The most efficient store comes first.

    Tuples give the compiler the count of stores, so that it can unroll the loops over them.
    """

    left: Floats  # hours × (1 + pools): the load that is to be met, and less each pool's output
    inflow: Floats  # hours × stores
    power: tuple[float, ...]
    charging: tuple[float, ...]
    energy: tuple[float, ...]
    efficiency: tuple[float, ...]
    seasonal: int  # a state: the stores that may never fill or empty


class Levels(NamedTuple):
    """Row 0 is what runs for the load, and each further row what may charge one store."""

    firm: Floats  # rows × lanes, in MW
    pools: Floats  # rows × pools × lanes: 1 or 0
    fed: Floats  # stores × lanes: 1 where its inflow may be used
    from_stores: Floats  # the same: 1 where the low stores may charge it too


class Scratch(NamedTuple):
    scores: Floats  # states × lanes, as are the next two
    starts: Floats
    warm: Floats
    spares: Floats  # stores × lanes: the MW that each may charge from
    rooms: Floats  # the same, less what other stores have taken
    turned: Integers  # hours × stores × states: the lanes that came from the store's other state
    high: Integers  # hours × stores: the best cut
    trial: Integers  # the same, of the latest try
    present: Integers  # states: the lanes that are in each
    ends: Integers

    @classmethod
    def of(cls, stores: int, hours: int) -> "Scratch":
        states = 2**stores
        shapes = [(hours, stores, states), (hours, stores), (hours, stores), states, states]
        lanes = *aligned((3, states, WIDTH)), *aligned((2, stores, WIDTH))
        return cls(*lanes, *(np.empty(each, np.uint32) for each in shapes))


@inlined
def beyond(year: Year, levels: Levels, row: int, hour: int) -> Any:
    """The load above what one row of the levels can give, which is negative if some is spare."""
    pools = levels.pools.shape[1]
    over = minus(year.left[hour, 0], load(levels.firm, row))
    for pool in range(pools):
        over = multiply_add(load(levels.pools, row * pools + pool), year.left[hour, 1 + pool], over)
    return over


@internal
def find_cuts(year: Year, levels: Levels, work: Scratch) -> None:
    """Write `work.high`. Trying every state at the year's end is sure, and is seldom needed."""
    for pinned in (year.seasonal, len(work.ends) - 1):
        if _best_cycle(year, levels, work, pinned):
            return


@compiled
def count_short(year: Year, levels: Levels, work: Scratch, least: float, found: Floats) -> None:
    """Write the hours that are short by more than `least`, and the MWh, as 2 × lanes.

    The best score up to an hour is the least that could be unmet by then, as it is when stores run
    flat out to avert any shortfall. They start as they would end a year that they began empty.
    """
    hours, count, most = len(year.left), every_lane(0.0), every_lane(0.0)
    for state in range(len(work.ends)):
        store(work.scores, state, every_lane(0.0))
    _advance(year, levels, work, np.int64(0), hours)
    first = before = _best_score(work)
    for hour in range(hours):
        _advance(year, levels, work, hour, hour + 1)
        most = _best_score(work)
        count, before = plus(count, only(exceeds(minus(most, before), least), 1.0)), most
    store(found, 0, count)
    store(found, 1, minus(most, first))


@inlined
def _best_score(work: Scratch) -> Any:
    most = load(work.scores, 0)
    for state in range(1, len(work.ends)):
        most = larger(load(work.scores, state), most)
    return most


@internal
def _best_cycle(year: Year, levels: Levels, work: Scratch, pinned: int) -> bool:
    """Try each state of the `pinned` stores at the year's end. False if the best is not proved.

    Whatever scores the year starts with, no cycle gains more than the state that gains most. So a
    cycle that gains that much is the best. Stores that often fill and empty forget how the year
    began, and the scores that it ends with then give such a cycle.
    """
    hours, states = len(year.left), len(work.ends)
    for state in range(states):
        store(work.scores, state, every_lane(0.0))
    _advance(year, levels, work, max(hours - _WARMING_HOURS, 0), hours)
    for state in range(states):
        store(work.warm, state, load(work.scores, state))
    best, proved = every_lane(_BARRED), 0
    for held in range(states):
        if held & ~pinned:
            continue
        for attempt in range(_TRIES):
            source = work.scores if attempt else work.warm
            first = load(source, held)
            for state in range(states):
                start = every_lane(_BARRED)
                if state & pinned == held:
                    start = minus(load(source, state), first)
                store(work.starts, state, start)
                store(work.scores, state, start)
            _advance(year, levels, work, np.int64(0), hours)
            gain, cyclic = _close_cycle(year, work, pinned, held)
            better = exceeds(gain, best)
            if not better & ~cyclic:
                break
        best, proved = larger(gain, best), proved & ~better | cyclic & better
        for hour in range(hours):
            for each in range(len(year.power)):
                kept = work.high[hour, each] & ~better
                work.high[hour, each] = kept | work.trial[hour, each] & better
    return proved == _EVERY_LANE


@internal
def _advance(year: Year, levels: Levels, work: Scratch, first: int | np.int64, end: int) -> None:
    """Take each state's best score through these hours."""
    stores = len(year.power)
    for hour in range(first, end):
        for each in range(stores):
            for low in range(1 << stores):
                high = low | 1 << each
                if high != low:
                    if_low, if_high = load(work.scores, low), load(work.scores, high)
                    risen = minus(if_low, year.energy[each])
                    work.turned[hour, each, low] = exceeds(if_high, if_low)
                    work.turned[hour, each, high] = exceeds(risen, if_high)
                    store(work.scores, low, larger(if_high, if_low))
                    store(work.scores, high, larger(risen, if_high))
        over = beyond(year, levels, 0, hour)
        for each in range(stores):
            store(work.spares, each, minus(0.0, beyond(year, levels, 1 + each, hour)))
        for state in range(1 << stores):
            given = 0.0
            for each in range(stores):
                if not state >> each & 1:
                    given += year.power[each]
            score = plus(load(work.scores, state), larger(minus(over, given), 0.0))
            store(work.scores, state, _less_gains(score, year, levels, work, hour, state, given))


@inlined
def _less_gains(
    score: Any, year: Year, levels: Levels, work: Scratch, hour: int, state: int, given: float
) -> Any:
    """Less what the high stores take in. Each takes the dearest of the spare MW that it may use."""
    stores = len(year.power)
    for each in range(stores):
        if state >> each & 1:
            spare = multiply_add(load(levels.from_stores, each), given, load(work.spares, each))
            store(work.rooms, each, larger(spare, 0.0))
    for each in range(stores):
        if state >> each & 1:
            room = load(work.rooms, each)
            taken = smaller(room, year.charging[each])
            score = multiply_add(taken, -year.efficiency[each], score)
            score = multiply_add(load(levels.fed, each), -year.inflow[hour, each], score)
            for later in range(each + 1, stores):
                if state >> later & 1:
                    own = load(work.rooms, later)
                    store(work.rooms, later, smaller(minus(larger(room, own), taken), own))
    return score


@internal
def _close_cycle(year: Year, work: Scratch, pinned: int, held: int) -> tuple[Any, int]:
    """Write `work.trial`. Returns the greatest gain, and the lanes in which a cycle has it."""
    states, most, size = len(work.ends), every_lane(_BARRED), every_lane(0.0)
    for state in range(states):
        work.present[state] = 0
        if state & pinned == held:
            start, end = load(work.starts, state), load(work.scores, state)
            better = exceeds(minus(end, start), most)
            most = larger(minus(end, start), most)
            size = larger(larger(end, minus(0.0, end)), size)
            for other in range(state):
                work.present[other] &= ~better
            work.present[state] = better
    _trace_back(year, work, False)
    least, cyclic = multiply_add(size, -_ROUNDING, most), 0
    for state in range(states):
        work.ends[state] = work.present[state]
    is_as_before = _trace_back(year, work, True)
    for state in range(states):
        lanes = work.ends[state] if is_as_before else work.ends[state] & work.present[state]
        cyclic |= lanes & ~exceeds(least, minus(load(work.scores, state), load(work.starts, state)))
    return most, cyclic


@internal
def _trace_back(year: Year, work: Scratch, until_met: bool) -> bool:
    """Take `work.present` from the year's end to its start, or until it meets the last trace."""
    stores = len(year.power)
    for hour in range(len(year.left) - 1, -1, -1):
        changed = 0
        for each in range(stores):
            lanes = 0
            for state in range(1 << stores):
                if state >> each & 1:
                    lanes |= work.present[state]
            changed |= work.trial[hour, each] ^ lanes
            work.trial[hour, each] = lanes
        if until_met and not changed:
            return True
        for each in range(stores - 1, -1, -1):
            for low in range(1 << stores):
                high = low | 1 << each
                if high != low:
                    moved = work.present[low] & work.turned[hour, each, low]
                    moved |= work.present[high] & work.turned[hour, each, high]
                    work.present[low] ^= moved
                    work.present[high] ^= moved
    return False
