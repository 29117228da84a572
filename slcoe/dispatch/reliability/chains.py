"""Each unit's outages over a year: a chain of two states, read once an hour.

The kernel draws times to failure and to repair, and not a number for each hour. Each unit has its
own stream, keyed by its resource's name, so its outages are the same in any fleet that holds it.
"""

from __future__ import annotations

import zlib
from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.core.compiling import inlined, internal
from slcoe.core.lanes import aligned
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.reliability.supply import Resource, Supply
from slcoe.dispatch.reliability.timeline import DAYS, SPAN
from slcoe.prices.philox import EXPONENTIALS, random_exponentials

_SURE = 1 - 1e-15  # a chance whose hazard is beyond any draw

_UNIT = np.dtype(
    [(name, float) for name in ("mw", "out_below", "hours_up", "hours_down")]
    + [(name, int) for name in ("stream", "number", "channel", "row")]
    + [(name, int) for name in ("back_at", "shut_from", "shut_until")],
    align=True,
)


class Chains(NamedTuple):
    """The units that can fail.

    What is out is added up by channel. Channel 0 is for generators that always give the same, and
    each other resource has its own, in which a MW gives its `outputs`: channels × years × hours.
    A unit whose outage rate varies has a `row` of `hazards`: rows × years × 2 × hours. They are the
    running sums for failure and for repair, from the first hour's chance of being out. `guides`
    narrow a search in them: the first hour beyond each of `SPAN` even steps up to the last sum.
    """

    units: Any
    outputs: Floats
    hazards: Floats
    guides: Integers


class Outages(NamedTuple):
    """One task's room for a year's outages, by channel, and for each unit's random numbers."""

    changes: Floats  # by hour
    starts: Floats  # by day
    ends: Floats
    before: Floats  # what is out as each day begins
    draws: Floats
    used: Integers
    places: Integers
    waiting: Integers  # units, each with the hour from which it is in service

    @classmethod
    def empty(cls, chains: Chains) -> Outages:
        channels, units = len(chains.outputs), len(chains.units)
        return cls(
            changes=aligned((channels, SPAN)),
            starts=aligned((channels, DAYS)),
            ends=aligned((channels, DAYS)),
            before=aligned((channels, DAYS)),
            draws=aligned((units, EXPONENTIALS), np.float32),
            used=np.zeros(units, int),
            places=np.zeros(units, int),
            waiting=np.zeros((units, 2), int),
        )


def own_channels(supply: Supply) -> list[Resource]:
    """The resources of channel 1 and on."""
    return [each for each in supply.failing if each.energy or np.ndim(each.output)]


def chains_of(supply: Supply) -> Chains:
    timeline, apart = supply.timeline, own_channels(supply)
    units, hazards = [], list[Floats]()
    for each in supply.failing:
        assert each.mean_repair_hours, "the analysis's checks report this"
        own = np.zeros(len(each.units_mw), _UNIT)
        own["channel"] = apart.index(each) + 1 if each in apart else 0
        own["mw"] = each.units_mw * (1.0 if each in apart else each.output)
        own["stream"] = zlib.crc32(each.name.encode(errors="replace"))
        own["number"], own["row"] = np.arange(len(own)), -1
        if each.shut_from:
            own["shut_from"] = each.shut_from
            ends = own["shut_from"] + each.maintenance_hours
            own["shut_until"] = np.where(ends <= HOURS_PER_YEAR, ends, SPAN)
            own["back_at"] = ends - HOURS_PER_YEAR
        if np.ndim(each.outage_rate):
            own["row"], rates = len(hazards), timeline.laid_out(each.outage_rate)
            earlier = np.pad(rates[:, :-1], ((0, 0), (1, 0)))
            both = np.stack(_hazards(earlier, rates, each.mean_repair_hours), axis=1)
            hazards.append(both.cumsum(axis=2))
        else:
            rate = np.array(each.outage_rate)
            failure, repair = _hazards(rate, rate, each.mean_repair_hours)
            own["out_below"] = -np.log1p(-np.minimum(rate, _SURE))
            own["hours_up"], own["hours_down"] = 1 / np.maximum([failure, repair], 1e-300)
        units.append(own)
    outputs = [timeline.laid_out(output) for output in (1.0, *(each.output for each in apart))]
    sums = np.reshape(np.array(hazards, dtype=float), (len(hazards), timeline.years, 2, SPAN))
    guides = np.empty((*sums.shape[:-1], SPAN + 1), np.uint16)
    for row in np.ndindex(sums.shape[:-1]):
        guides[row] = sums[row].searchsorted(np.linspace(0, sums[row][-1], SPAN + 1), "right")
    every = np.concatenate([np.zeros(0, _UNIT), *units], dtype=_UNIT)
    return Chains(every, np.array(outputs), sums, guides)


def _hazards(earlier: Floats, later: Floats, repair_hours: float) -> tuple[Floats, Floats]:
    """Of failure and of repair, in an hour that takes the outage rate from `earlier` to `later`.

    Repairs keep their pace, and failures make up the rate. Where it falls faster than repairs
    allow, they speed up. So the chance of being out in each hour is just that hour's rate.
    """
    working = 1 - earlier
    repair = working * -np.expm1(-ratio(np.ones_like(working), repair_hours * working))
    failure = np.clip(ratio(later - earlier + earlier * repair, working), 0, 1)
    repair = np.clip(ratio(earlier - later + working * failure, earlier), 0, 1)
    return -np.log1p(-np.minimum(failure, _SURE)), -np.log1p(-np.minimum(repair, _SURE))


@internal
def restart(outages: Outages, block: int) -> None:
    """Move every unit's stream to where this block of years has its numbers."""
    for unit in range(len(outages.used)):
        outages.used[unit], outages.places[unit] = EXPONENTIALS, block << 32


@internal
def draw_year(
    chains: Chains, key: Integers, year: int, first: int, end: int, outages: Outages
) -> None:
    """Add the outages in these hours of a weather year. Each unit starts in its steady state."""
    waiting, count = outages.waiting, 0
    for at in range(len(chains.units)):
        unit = chains.units[at]
        if unit.row >= 0:
            # In service an hour early, from where its hazards bring it to the first hour's rate.
            waiting[count, 0], waiting[count, 1] = at, first - 1
            count += 1
            continue
        up, down = _draws(outages, key, unit, at)
        hour = first
        if up < unit.out_below:
            hour = min(first + _hours(down, unit.hours_down), end)
            _add_outage(outages, unit, first, hour)
        while hour < end:
            up, down = _draws(outages, key, unit, at)
            fails = hour + _hours(up, unit.hours_up)
            if fails >= end:
                break
            hour = min(fails + _hours(down, unit.hours_down), end)
            _add_outage(outages, unit, fails, hour)
    # These take turns, so that the processor can overlap their searches.
    while count:
        left = 0
        for place in range(count):
            at, hour = waiting[place, 0], waiting[place, 1]
            unit = chains.units[at]
            up, down = _draws(outages, key, unit, at)
            fails = _reached(chains, unit.row, year, 0, hour, up)
            if fails < end:
                hour = min(_reached(chains, unit.row, year, 1, fails, down), end)
                _add_outage(outages, unit, fails, hour)
                waiting[left, 0], waiting[left, 1] = at, hour
                left += hour < end
        count = left


@inlined
def _draws(outages: Outages, key: Integers, unit: Any, at: int) -> tuple[float, float]:
    """The unit's next two exponentials."""
    own = np.uint64(at)
    draws, used = outages.draws[own], outages.used[own]
    if used == EXPONENTIALS:
        random_exponentials(key, unit.stream, unit.number, outages.places[own], draws)
        outages.places[own] += EXPONENTIALS
        used = 0
    outages.used[own] = used + 2
    return draws[np.uint64(used)], draws[np.uint64(used + 1)]


@inlined
def _hours(draw: float, scale: float) -> int:
    return 1 + int(min(draw * scale, SPAN))


@inlined
def _reached(chains: Chains, row: int, year: int, turn: int, hour: int, draw: float) -> int:
    """The first hour after this one by which the hazards add up to more than the draw."""
    place = np.uint64(row), np.uint64(year), np.uint64(turn)
    sums, guide = chains.hazards[place], chains.guides[place]
    goal = draw + (sums[np.uint64(hour)] if hour >= 0 else 0.0)
    if goal >= sums[SPAN - 1]:
        return SPAN
    step = min(int(goal * (SPAN / sums[SPAN - 1])), SPAN - 1)
    low, high = np.int64(guide[np.uint64(step)]), np.int64(guide[np.uint64(step + 1)])
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if sums[np.uint64(middle)] > goal else (middle + 1, high)
    return max(low + (sums[np.uint64(low)] <= goal), hour + 1)


@inlined
def _add_outage(outages: Outages, unit: Any, first: int, end: int) -> None:
    """But for the hours in which the unit is shut anyway."""
    first = min(max(first, unit.back_at), end)
    if first < unit.shut_until and end > unit.shut_from:
        _add(outages, unit, first, max(first, unit.shut_from))
        first = min(end, unit.shut_until)
    _add(outages, unit, first, end)


@inlined
def _add(outages: Outages, unit: Any, first: int, end: int) -> None:
    channel, start, stop = np.uint64(unit.channel), np.uint64(first), np.uint64(end)
    outages.changes[channel, start] += unit.mw
    outages.changes[channel, stop] -= unit.mw
    outages.starts[channel, start // np.uint64(24)] += unit.mw
    outages.ends[channel, stop // np.uint64(24)] += unit.mw
