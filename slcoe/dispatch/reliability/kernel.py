"""Simulated years, compiled.

A day is run hour by hour only if it could be short, or too tight to charge the stores that are not
full. Every year is run at several levels of further firm power, on the same outages.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import add_scaled, compiled, inlined, internal
from slcoe.dispatch.reliability import stores as rule
from slcoe.dispatch.reliability.chains import Chains, Outages, draw_year, restart
from slcoe.dispatch.reliability.stores import FLOW, POWER, Stores
from slcoe.dispatch.reliability.supply import ENERGY, HOURS

DAYS, EVENTS, DEPTH, IS_SHORT, RAN_OUT, CONTROLS = range(2, 8)
"""A year's other figures. `DEPTH` adds up each event's greatest MW. `RAN_OUT` is 1 if more went
unserved than if stores were firm. Then come, for each of the `offsets`, the hours and the MWh that
would be short with that many firm MW in place of the stores, and 1 if there are any."""
OUT, UNSERVED, STORES = range(3)
"""Rows of a trace, which goes on with each store's flow, and then each one's energy."""

_EVENT = np.dtype([("last", int), ("hours", int), ("mwh", float), ("mw", float)], align=True)
EXTREMES = np.dtype(
    [(name, float) for name in ("mwh", "mw", "bare_hours", "bare_mwh")]
    + [(name, int) for name in ("hours", "year", "first", "last")],
    align=True,
)
"""The most that one event had; the worst year's hours and MWh with no stores; and the simulated
year, first hour and last hour of the event with the most MWh."""


class Years(NamedTuple):
    """The weather years, by hour or by day, and how to run them."""

    margin: Floats
    least_margin: Floats
    ends: Integers
    scale: Floats
    cells: Integers  # of the map of risk
    weights: Floats  # by channel: the most that a MW that is out takes from the margin
    offsets: Floats
    rounding_mw: float
    block: int  # simulated years that share a run of each stream
    key: Integers


class Tally(NamedTuple):
    """Sums over simulated years. All but the first two are of the first level of firm power."""

    sums: Floats  # groups × weather years × levels × figures
    products: Floats  # groups × levels × figures × figures, in the rows of the controls
    by_cell: Floats  # the hours short
    lasting: Floats  # the events that lasted more than 0, 1, ... hours
    extremes: Any
    yearly: Floats  # the hours and MWh of as many of the years as there is room for


class Work(NamedTuple):
    figures: Floats
    events: Any
    held: Floats
    hour: Floats
    out: Floats  # channels × hours of the day
    need: Floats
    bounds: Floats
    trace: Floats

    @classmethod
    def empty(cls, tally: Tally, outages: Outages, stores: Stores, *, traced: bool) -> Work:
        levels, figures = tally.sums.shape[2:]
        count, (channels, hours) = len(stores.each), outages.changes.shape
        return cls(
            figures=np.zeros((levels, figures)),
            events=np.zeros(levels, _EVENT),
            held=np.zeros((levels, count, 2)),
            hour=rule.hour_of_work(stores),
            out=np.zeros((channels, 24)),
            need=np.zeros(24),
            bounds=np.zeros(outages.starts.shape[1]),
            trace=np.zeros((STORES + 2 * count, hours * traced)),
        )


@compiled
def simulate(
    years: Years,
    chains: Chains,
    stores: Stores,
    firm_mw: Floats,
    first: int,
    end: int,
    outages: Outages,
    work: Work,
    tally: Tally,
) -> None:
    """Add these simulated years, from the start of a block, to the tally. `firm_mw` must rise."""
    is_traced = work.trace.shape[1] > 0
    for year in range(first, end):
        turn, weather = divmod(year, len(years.margin))
        if year % years.block == 0:
            restart(outages, year // years.block)
        begins, ends = years.ends[weather, 0], years.ends[weather, 1]
        draw_year(chains, years.key, weather, begins, ends, outages)
        _bound_days(outages, years.weights, years.least_margin[weather], work.bounds)
        for level in range(len(firm_mw)):
            rule.start_year(stores.each, work.held[level])
            work.events[level].last = -2
        are_full, least = True, firm_mw[0] + years.rounding_mw
        for day in range(begins // 24, (ends + 23) // 24):
            if work.bounds[np.uint64(day)] > least or not are_full or is_traced:
                are_full = _run_levels(
                    years, chains, stores, firm_mw, year, day, outages, work, tally
                )
        _close_year(years, turn % len(tally.sums), weather, year - first, work.figures, tally)
        for channel in range(len(outages.changes)):
            changes = outages.changes[channel]
            for hour in range(len(changes)):
                changes[hour] = 0.0


@inlined
def _bound_days(outages: Outages, weights: Floats, least_margin: Floats, bounds: Floats) -> None:
    """The most that each day could be short."""
    for day in range(len(bounds)):
        bounds[day] = -least_margin[day]
    for channel in range(len(weights)):
        out, weight = 0.0, weights[channel]
        starts, ends, before = (
            outages.starts[channel],
            outages.ends[channel],
            outages.before[channel],
        )
        for day in range(len(bounds)):
            before[day] = out
            bounds[day] += weight * (out + starts[day])
            out += starts[day] - ends[day]
            starts[day] = ends[day] = 0.0


@internal
def _run_levels(
    years: Years,
    chains: Chains,
    stores: Stores,
    firm_mw: Floats,
    year: int,
    day: int,
    outages: Outages,
    work: Work,
    tally: Tally,
) -> bool:
    """Take each level through a day, with no more work than it needs. Are all stores then full?"""
    weather, is_traced = year % len(years.margin), work.trace.shape[1] > 0
    worst, is_open, are_full = work.bounds[day], False, True
    for level in range(len(firm_mw)):
        held, firm = work.held[level], firm_mw[level]
        if not is_traced:
            if worst <= firm + years.rounding_mw and rule.are_full(stores.each, held):
                continue
            if worst + stores.ample_mw <= firm:
                rule.fill_day(stores.each, stores.daily[weather, day], held)
                are_full &= rule.are_full(stores.each, held)
                continue
        if not is_open:
            worst, is_open = _open_day(years, chains, outages, weather, day, work), True
        _run_day(years, stores, firm, level, year, day, work, tally)
        are_full &= rule.are_full(stores.each, held)
    return are_full


@internal
def _open_day(
    years: Years, chains: Chains, outages: Outages, weather: int, day: int, work: Work
) -> float:
    """Write what each hour needs of the stores, and return the greatest."""
    hours = slice(24 * day, 24 * day + 24)
    margin, worst = years.margin[weather][hours], -np.inf
    for hour in range(24):
        work.need[hour] = -margin[hour]
    for channel in range(len(years.weights)):
        out, counts = outages.before[channel, day], years.weights[channel] > 0
        changes, outputs = outages.changes[channel][hours], chains.outputs[channel, weather][hours]
        for hour in range(24):
            out += changes[hour]
            work.out[channel, hour] = out * outputs[hour]
            work.need[hour] += counts * work.out[channel, hour]
    for hour in range(24):
        worst = max(worst, work.need[hour])
    return worst


@internal
def _run_day(
    years: Years,
    stores: Stores,
    firm_mw: float,
    level: int,
    year: int,
    day: int,
    work: Work,
    tally: Tally,
) -> None:
    weather, each = year % len(years.margin), stores.each
    figures, held, is_traced = work.figures[level], work.held[level], work.trace.shape[1] > 0
    rule.start_day(each, held)
    are_full, hours_before = rule.are_full(each, held), figures[HOURS]
    for at in range(24):
        hour, need = 24 * day + at, work.need[at] - firm_mw
        if need <= years.rounding_mw and are_full and not is_traced:
            continue
        for control in range(len(years.offsets)):
            if need - years.offsets[control] <= years.rounding_mw:
                break
            figures[CONTROLS + 3 * control + HOURS] += 1
            figures[CONTROLS + 3 * control + ENERGY] += need - years.offsets[control]
        hourly = stores.hourly[weather, hour]
        for store in range(len(each)):
            out = work.out[each[store].channel, at] if each[store].channel else 0.0
            work.hour[POWER, store] = max(hourly[store, 0] - out, 0.0)
        unserved = need - rule.run_hour(each, hourly, need, held, work.hour)
        are_full = rule.are_full(each, held)
        if unserved > years.rounding_mw:
            event = work.events[level]
            _count_hour(figures, event, hour, unserved)
            if level == 0:
                _describe_hour(tally, event, year, years.scale[weather], years.cells[weather, hour])
        if is_traced:
            work.trace[OUT, hour] = work.need[at] + years.margin[weather, hour]
            work.trace[UNSERVED, hour] = unserved * (unserved > years.rounding_mw)
            for store in range(len(each)):
                work.trace[STORES + store, hour] = work.hour[FLOW, store]
                work.trace[STORES + len(each) + store, hour] = held[store, 0]
    figures[DAYS] += figures[HOURS] > hours_before


@inlined
def _count_hour(figures: Floats, event: Any, hour: int, unserved: float) -> None:
    if hour > event.last + 1:
        event.hours, event.mwh, event.mw = 0, 0.0, 0.0
        figures[EVENTS] += 1
    figures[HOURS] += 1
    figures[ENERGY] += unserved
    figures[DEPTH] += max(unserved - event.mw, 0.0)
    event.last, event.hours = hour, event.hours + 1
    event.mwh, event.mw = event.mwh + unserved, max(event.mw, unserved)


@inlined
def _describe_hour(tally: Tally, event: Any, year: int, scale: float, cell: int) -> None:
    most = tally.extremes[0]
    tally.by_cell[cell] += scale
    if event.hours <= len(tally.lasting):
        tally.lasting[event.hours - 1] += scale
    most.hours, most.mw = max(most.hours, event.hours), max(most.mw, event.mw)
    if event.mwh > most.mwh:
        most.mwh, most.year = event.mwh, year
        most.first, most.last = event.last + 1 - event.hours, event.last


@internal
def _close_year(
    years: Years, group: int, weather: int, row: int, figures: Floats, tally: Tally
) -> None:
    """Move the year's figures into the tally."""
    scale, count = years.scale[weather], figures.shape[1]
    for level in range(len(figures)):
        own = figures[level]
        if own[CONTROLS + HOURS] == 0:  # not short even with no stores, nor with more firm power
            break
        ran_out = own[ENERGY] > own[count - 3 + ENERGY] + own[HOURS] * years.rounding_mw
        for at in range(count):
            own[at] *= scale
        own[IS_SHORT], own[RAN_OUT] = own[HOURS] > 0, ran_out
        for at in range(CONTROLS, count, 3):
            own[at + 2] = own[at + HOURS] > 0
            for measure in range(at, at + 2 * (own[at + HOURS] > 0)):
                add_scaled(tally.products[group, level, measure], own[measure], own, count)
        add_scaled(tally.sums[group, weather, level], 1.0, own, count)
        if level == 0:
            most = tally.extremes[0]
            most.bare_hours = max(most.bare_hours, own[CONTROLS + HOURS])
            most.bare_mwh = max(most.bare_mwh, own[CONTROLS + ENERGY])
            if row < len(tally.yearly):
                tally.yearly[row, HOURS], tally.yearly[row, ENERGY] = own[HOURS], own[ENERGY]
        for at in range(count):
            own[at] = 0.0
