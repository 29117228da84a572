"""Stores and demand response, run hour by hour with no foresight, only to avert shortfalls.

Those with the most hours left give first, which leaves the least unserved in one shortage (Evans,
Tindemans & Angeli 2019). What has a limit for the year is a last resort. The most efficient charge
first, and among equals those with the fewest hours left. No store charges another.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.compiling import inlined, internal
from slcoe.dispatch.reliability.chains import own_channels
from slcoe.dispatch.reliability.supply import Supply
from slcoe.dispatch.reliability.timeline import DAYS, SPAN

_STORE = np.dtype(
    [(name, float) for name in ("mw", "mwh", "mwh_a_year", "charge_ratio", "efficiency")]
    + [("giving_lead", float), ("charging_lead", float)]  # in hours: see `_leads`
    + [("is_daily", int), ("channel", int)],
    align=True,
)
POWER, FLOW, _REACH, _HOURS, _WEIGHT = range(5)
"""Rows of an hour's `work`, by store. The caller sets `POWER`, and reads `FLOW` to the grid."""
_FULL = 1 - 1e-12


class Stores(NamedTuple):
    """`hourly` is years × hours × stores × 2: the most that each can give, and its inflow.

    `daily` is years × days × stores: what each gains if there are always `ample_mw` to spare.
    """

    each: Any
    hourly: Floats
    daily: Floats
    ample_mw: float


def stores_of(supply: Supply) -> Stores:
    timeline, apart = supply.timeline, own_channels(supply)
    records = np.zeros(len(supply.limited), _STORE)
    hourly = np.zeros((timeline.years, SPAN, len(records), 2))
    for at, each in enumerate(supply.limited):
        energy = each.energy
        assert energy, "that is what makes it limited"
        most, mw = each.most_mw(timeline.hour), each.capacity_mw
        sizes = most.max() or mw, mw * energy.hours, mw * energy.hours_a_year
        channel = apart.index(each) + 1 if each in apart else 0
        rates = energy.charge_ratio, energy.round_trip_efficiency
        records[at] = *sizes, *rates, 0, 0, energy.is_daily, channel
        hourly[..., at, 0] = timeline.laid_out(most)
        hourly[..., at, 1] = timeline.laid_out(energy.inflow_mw)
    hours = records["mwh"] / records["mw"]
    records["giving_lead"] = _leads(np.isinf(records["mwh_a_year"]), hours)
    records["charging_lead"] = _leads(records["efficiency"], hours)
    drawn = hourly[..., 0] * records["charge_ratio"]
    gains = (drawn * records["efficiency"] + hourly[..., 1]).reshape(
        len(hourly), DAYS, 24, len(records)
    )
    ample_mw = np.inf if records["channel"].any() else drawn.sum(axis=2).max()
    return Stores(records, hourly, gains.sum(axis=2), float(ample_mw))


def _leads(ranks: np.ndarray, hours: Floats) -> Floats:
    """A head start that puts each store before all of a lower rank, whatever they hold."""
    return np.unique(ranks, return_inverse=True)[1] * 2 * (hours.max(initial=0) + 1)


def hour_of_work(stores: Stores) -> Floats:
    return np.zeros((5, len(stores.each)))


@internal
def start_year(stores: Any, held: Floats) -> None:
    """`held` is stores × 2: the MWh that each can give now, and in the rest of the year."""
    for at in range(len(stores)):
        held[at, 0], held[at, 1] = stores[at].mwh, stores[at].mwh_a_year


@inlined
def start_day(stores: Any, held: Floats) -> None:
    for at in range(len(stores)):
        if stores[at].is_daily:
            held[at, 0] = min(stores[at].mwh, held[at, 1])


@inlined
def fill_day(stores: Any, gains: Floats, held: Floats) -> None:
    for at in range(len(stores)):
        held[at, 0] = min(held[at, 0] + gains[at], stores[at].mwh)


@inlined
def are_full(stores: Any, held: Floats) -> bool:
    """Whether an hour with power to spare would change nothing."""
    full = True
    for at in range(len(stores)):
        full &= stores[at].is_daily > 0 or held[at, 0] >= _FULL * stores[at].mwh
    return full


@inlined
def run_hour(stores: Any, hourly: Floats, need: float, held: Floats, work: Floats) -> float:
    """Give up to the MW of `need`, or charge if that is negative. Returns what is given."""
    total, count = 0.0, len(stores)
    for at in range(count):
        store, has = stores[at], held[at, 0] + hourly[at, 1]
        if need > 0:
            reach = min(work[POWER, at], has)
        else:
            room = max(store.mwh - has, 0.0) / store.efficiency
            reach = min(work[POWER, at] * store.charge_ratio, room)
        held[at, 0], work[FLOW, at] = has, reach
        total += reach
    if total > abs(need):
        total = abs(need)
        if count > 1:
            _share(stores, need, held, work)
        else:
            work[FLOW, 0] = total
    for at in range(count):
        if need > 0:
            held[at, 0] -= work[FLOW, at]
            held[at, 1] -= work[FLOW, at]
        else:
            held[at, 0] += work[FLOW, at] * stores[at].efficiency
            work[FLOW, at] = -work[FLOW, at]
        held[at, 0] = min(held[at, 0], stores[at].mwh)
    return total if need > 0 else 0.0


@internal
def _share(stores: Any, need: float, held: Floats, work: Floats) -> None:
    """Cut the flows back to the need, so that those that flow end with the same hours left."""
    for at in range(len(stores)):
        store = stores[at]
        work[_REACH, at] = work[FLOW, at]
        hours = min(held[at, 0] / store.mw, store.mwh / store.mw + 1)  # inflow can exceed its room
        work[_HOURS, at] = store.giving_lead + hours if need > 0 else store.charging_lead - hours
        work[_WEIGHT, at] = store.mw if need > 0 else store.mw / store.efficiency
    # The total is straight between the levels at which a store starts, or runs flat out.
    low, at_low, high, at_high = -np.inf, 0.0, np.inf, 0.0
    for at in range(2 * len(stores)):
        own = at >> 1
        level = work[_HOURS, own] - (at & 1) * work[_REACH, own] / work[_WEIGHT, own]
        if low < level < high:
            total = _flows(work, level)
            if total > abs(need):
                low, at_low = level, total
            else:
                high, at_high = level, total
    if low > -np.inf:  # but for rounding, always
        high -= (abs(need) - at_high) / (at_low - at_high) * (high - low)
    _flows(work, high)


@inlined
def _flows(work: Floats, level: float) -> float:
    total = 0.0
    for at in range(work.shape[1]):
        flow = min(max((work[_HOURS, at] - level) * work[_WEIGHT, at], 0.0), work[_REACH, at])
        work[FLOW, at] = flow
        total += flow
    return total
