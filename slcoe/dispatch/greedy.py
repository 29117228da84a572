"""What one store leaves unmet at each level of price, without the slopes that a cut would give.

The store charges from whatever is spare, and discharges into whatever is short: one running sum,
clamped between empty and full. It has the value of the best cut, in a fraction of the time.
"""

from typing import Any

from slcoe.core.arrays import Floats
from slcoe.core.compiling import compiled, inlined
from slcoe.core.lanes import Lanes, every_lane, exceeds, load, only, plus, store, traced
from slcoe.dispatch.cuts import Levels, Year, beyond

_WARMING_HOURS = 336


@compiled
def run_store(year: Year, levels: Levels, least: float, found: Floats) -> None:
    """Write the hours that are short by more than `least`, and the MWh, as 2 × lanes."""
    hours, energy = len(year.left), year.energy[0]
    # A store that fills or empties forgets how it began. Otherwise the state that comes round
    # again is the end of the run from full if the year is a gain, and else of that from empty.
    for first in (max(hours - _WARMING_HOURS, 0), 0):
        low, high, total = every_lane(0.0), every_lane(energy), every_lane(0.0)
        for hour in range(first, hours):
            gain = _flows(year, levels, hour)[0]
            low, high = _held(low, gain, energy), _held(high, gain, energy)
            total = plus(total, gain)
        if not exceeds(high, low):
            break
    held, count, unmet = _cyclic(low, high, total), every_lane(0.0), every_lane(0.0)
    for hour in range(hours):
        gain, beyond_power = _flows(year, levels, hour)
        short = _short(held, gain, beyond_power)
        count, unmet = plus(count, only(exceeds(short, least), 1.0)), plus(unmet, short)
        held = _held(held, gain, energy)
    store(found, 0, count)
    store(found, 1, unmet)


@inlined
def _flows(year: Year, levels: Levels, hour: int) -> Any:
    over, over_sources = beyond(year, levels, 0, hour), beyond(year, levels, 1, hour)
    inflow = load(levels.fed, 0), year.inflow[hour, 0]
    sizes = year.power[0], year.charging[0], year.efficiency[0]
    return _gain(over, over_sources, inflow[0], inflow[1], sizes[0], sizes[1], sizes[2])


def _between(value: Lanes, low: Any, high: Any) -> Lanes:
    value = value.like(low).unless(value > low, value)
    return value.like(high).unless(value < high, value)


@traced
def _gain(
    over: Lanes,
    over_sources: Lanes,
    fed: Lanes,
    inflow: Lanes,
    power: Lanes,
    charging: Lanes,
    efficiency: Lanes,
) -> tuple[Lanes, Lanes]:
    """What a store with no ends would gain in the hour; and the load that is beyond its power."""
    wanted, taken = over.like(0.0).unless(over > 0.0, over), 0.0 - over_sources
    given = power.unless(wanted < power, wanted)
    gain = _between(taken, 0.0, charging).times_plus(efficiency, fed * inflow - given)
    return gain, wanted - given


@traced
def _held(held: Lanes, gain: Lanes, energy: Lanes) -> Lanes:
    return _between(held + gain, 0.0, energy)


@traced
def _short(held: Lanes, gain: Lanes, beyond_power: Lanes) -> Lanes:
    reached = held + gain
    return beyond_power - reached.like(0.0).unless(reached < 0.0, reached)


@traced
def _cyclic(low: Lanes, high: Lanes, total: Lanes) -> Lanes:
    return low.unless(total > 0.0, high)
