"""The score of each level's best cut, and its slopes in every capacity."""

from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import compiled, inlined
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
from slcoe.dispatch.cuts import Levels, Scratch, Year, beyond, find_cuts

_CHUNK = 48  # hours, whose rises stay in the nearest cache

# A store's rows of the falls: in what is unmet, for one more of each.
SPARE, POWER, CHARGING, ENERGY, INFLOW = range(5)
OF_STORE = 5
# The rows before the stores': what is unmet, and its fall for a firm MW, which is in hours.
UNMET, SHORT = range(2)
FIRST_STORE = 2


class Sites(NamedTuple):
    profiles: Floats  # sites × all hours
    first_hour: int  # of this year
    columns: Integers  # of `Year.left`, that each site counts in


class Tape(NamedTuple):
    """One hour's steps, to be retraced for their slopes."""

    rooms: Floats  # stores × lanes
    worths: Floats  # of one more MW of each room
    ways: Integers  # 2 × stores × stores: which way each comparison went
    rises: Floats  # hours × columns of `Year.left` × lanes: the score's slope in each

    @classmethod
    def of(cls, stores: int, columns: int) -> "Tape":
        rooms, worths = aligned((2, stores, WIDTH))
        ways = np.empty((2, stores, stores), np.uint32)
        return cls(rooms, worths, ways, aligned((_CHUNK, columns, WIDTH)))


@compiled
def add_falls(
    year: Year, levels: Levels, sites: Sites, work: Scratch, tape: Tape, falls: Floats
) -> None:
    """`falls` is rows × lanes: those named above, for each store in turn, and then each site's."""
    find_cuts(year, levels, work)
    hours, columns = year.left.shape
    for first in range(0, hours, _CHUNK):
        count = min(_CHUNK, hours - first)
        for at in range(count):
            _add_hour(year, levels, work.high, tape, falls, first + at, at * columns)
        for site in range(len(sites.columns)):
            profile, column = sites.profiles[site, sites.first_hour + first :], sites.columns[site]
            even = odd = every_lane(0.0)  # two sums, so that neither waits for the other
            for at in range(count):
                rise = load(tape.rises, at * columns + column)
                even, odd = odd, multiply_add(rise, profile[at], even)
            _add(falls, FIRST_STORE + OF_STORE * len(year.power) + site, plus(even, odd))


@inlined
def _add_hour(
    year: Year, levels: Levels, cut: Integers, tape: Tape, falls: Floats, hour: int, place: int
) -> None:
    stores, pools, before = len(year.power), levels.pools.shape[1], (hour or len(cut)) - 1
    given = every_lane(0.0)
    for each in range(stores):
        given = plus(given, only(~cut[hour, each], year.power[each]))
    over = minus(beyond(year, levels, 0, hour), given)
    for each in range(stores):
        needed = beyond(year, levels, 1 + each, hour)
        spare = minus(multiply_add(load(levels.from_stores, each), given, 0.0), needed)
        tape.ways[1, each, each] = exceeds(spare, 0.0)
        store(tape.rooms, each, larger(spare, 0.0))
    short = exceeds(over, 0.0)
    score = minus(only(short, over), _taken_in(year, cut, tape, hour))
    _retrace(year, cut, tape, falls, hour)
    rise = of_given = only(short, 1.0)
    _add(falls, SHORT, rise)
    for pool in range(pools):
        store(tape.rises, place + 1 + pool, only(short, load(levels.pools, pool)))
    for each in range(stores):
        row, high = FIRST_STORE + OF_STORE * each, cut[hour, each]
        risen = high & ~cut[before, each]
        inflow = only(high, multiply_add(load(levels.fed, each), year.inflow[hour, each], 0.0))
        score = minus(minus(score, inflow), only(risen, year.energy[each]))
        worth = only(tape.ways[1, each, each], load(tape.worths, each))
        rise = plus(rise, worth)
        of_given = multiply_add(load(levels.from_stores, each), worth, of_given)
        _add(falls, row + SPARE, worth)
        _add(falls, row + ENERGY, only(risen, 1.0))
        _add(falls, row + INFLOW, inflow)
        for pool in range(pools):
            member, at = load(levels.pools, (1 + each) * pools + pool), place + 1 + pool
            store(tape.rises, at, multiply_add(member, worth, load(tape.rises, at)))
    for each in range(stores):
        _add(falls, FIRST_STORE + OF_STORE * each + POWER, only(~cut[hour, each], of_given))
    store(tape.rises, place, rise)
    _add(falls, UNMET, score)


@inlined
def _taken_in(year: Year, cut: Integers, tape: Tape, hour: int) -> Any:
    """By the high stores from their `rooms`, after losses."""
    stores, gain = len(year.power), every_lane(0.0)
    for each in range(stores):
        room = load(tape.rooms, each)
        tape.ways[0, each, each] = exceeds(room, year.charging[each])
        taken = only(cut[hour, each], smaller(room, year.charging[each]))
        gain = multiply_add(taken, year.efficiency[each], gain)
        for later in range(each + 1, stores):
            own = load(tape.rooms, later)
            rest = minus(larger(room, own), taken)
            tape.ways[0, each, later], tape.ways[1, each, later] = (
                exceeds(own, rest),
                exceeds(room, own),
            )
            store(tape.rooms, later, smaller(rest, own))
    return gain


@inlined
def _retrace(year: Year, cut: Integers, tape: Tape, falls: Floats, hour: int) -> None:
    """The slopes of that gain, by the chain rule from its last step to its first."""
    stores = len(year.power)
    for each in range(stores - 1, -1, -1):
        of_taken, of_room = every_lane(year.efficiency[each]), every_lane(0.0)
        for later in range(each + 1, stores):
            displaced = only(tape.ways[0, each, later], load(tape.worths, later))
            shared = only(tape.ways[1, each, later], displaced)
            of_taken, of_room = minus(of_taken, displaced), plus(of_room, shared)
            store(tape.worths, later, minus(load(tape.worths, later), shared))
        high, is_capped = cut[hour, each], tape.ways[0, each, each]
        _add(falls, FIRST_STORE + OF_STORE * each + CHARGING, only(high & is_capped, of_taken))
        store(tape.worths, each, plus(of_room, only(high & ~is_capped, of_taken)))


@inlined
def _add(totals: Floats, row: int, values: Any) -> None:
    store(totals, row, plus(load(totals, row), values))
