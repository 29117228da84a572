"""From clock readings to UTC, at the start of each interval, across clock changes."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from slcoe.core.arrays import Flags, Integers
from slcoe.core.errors import InputError, counted, listed
from slcoe.io.clock import Clock
from slcoe.io.options import SeriesOptions
from slcoe.io.stamps import DAY, HOUR
from slcoe.io.table import RawTable
from slcoe.io.time_columns import find_clock
from slcoe.io.time_headings import part_column

_STAND_IN_YEARS = {8760: 2001, 8784: 2004}
_EARLIEST, _LATEST = -270 * 365 * DAY, 431 * 366 * DAY  # about 1700 and 2400


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each row's start in seconds since 1970, UTC. Rows at a time that never was do not `exist`."""

    seconds: Integers
    exists: Flags
    columns: list[int]
    zone: str | None = None
    is_daily: bool = False  # dates alone, a day or more apart


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to take local times, with a count of what it leaves unexplained."""

    seconds: Integers
    exists: Flags
    oddities: int
    unpaired: int = 0  # repeated hours that are listed once


def timeline(table: RawTable, options: SeriesOptions) -> Timeline:
    """When each row is. What was detected is added to `table.found`."""
    clock = find_clock(table, options)
    if clock is None:
        return _unstamped(table, options)
    stamps, everywhere = clock.stamps, np.ones(len(table.lines), dtype=bool)
    names = listed([repr(table.headings[place].name) for place in clock.columns])
    table.found["time"] = f"{names}{f' ({stamps.note})' if stamps.note else ''}"
    for row in np.flatnonzero((stamps.wall < _EARLIEST) | (stamps.wall > _LATEST))[:1]:
        raise InputError(f"{table.at(row)}: the date is not between 1700 and 2400. Correct it.")
    gaps = _gaps(stamps.wall)
    timed = gaps.min() < 23 * HOUR if len(gaps) else (stamps.wall % DAY).any()
    if clock.periods is None and not timed:
        return Timeline(stamps.wall // DAY * DAY, everywhere, clock.columns, is_daily=True)

    step = _lengths_before(stamps.wall) if clock.ends else np.zeros_like(stamps.wall)
    if clock.ends:
        table.found["stamps"] = "mark the end of each interval"
    elif options.stamps is None and _runs_to_midnight(clock):
        table.warnings.append(
            f"{table.source} runs from one step after midnight to midnight, as if each stamp "
            'marked the end of its interval, and is read as starts. Set stamps to "end" or "start".'
        )
    if stamps.offset is not None and not np.isnan(stamps.offset).any():
        table.found["zone"] = "given in each stamp"
        seconds = stamps.wall - stamps.offset.astype(np.int64) - step
        return Timeline(seconds, everywhere, clock.columns, options.timezone)
    zone = clock.zone or options.timezone
    if zone is None:
        raise InputError(
            f"{table.source}: the times in {names} do not say their zone. Set timezone, such as "
            '"Europe/Paris", or "UTC".'
        )
    ways = {each: _best_reading(clock, step, each) for each in (zone, options.timezone) if each}
    if zone.startswith("Etc/"):  # "GMT+1" in a heading may mean a zone with summer time
        zone = min(ways, key=lambda each: ways[each].oddities + _holes(ways[each]))
    best = ways[zone]
    table.found["zone"] = f"{zone}{', as the file says' if zone == clock.zone else ''}"
    if clock.period_seconds is not None:
        minutes = listed(np.unique(clock.period_seconds // 60))
        table.found["stamps"] = f"periods of {minutes} minutes, from midnight"
    if best.unpaired:
        table.found["clock changes"] = "the repeated hour is listed once, and taken as summer time"
    return Timeline(best.seconds, best.exists, clock.columns, zone)


def _best_reading(clock: Clock, step: Integers, zone: str) -> _Reading:
    wall = clock.stamps.wall
    if clock.periods is not None and clock.period_seconds is not None:
        elapsed = (clock.periods - 1) * clock.period_seconds
        by_count = _counted(wall, elapsed, clock.period_seconds, zone)
        ways = [by_count, _local(clock, wall + elapsed, zone)]
    else:
        # "02:00" may label the hour from 01:00 whatever the clock then does, or be a true instant.
        ways = [_local(clock, wall - step, zone)]
        if clock.ends:
            instant = _local(clock, wall, zone)
            ways.append(_Reading(instant.seconds - step, instant.exists, instant.oddities))
    return min(ways, key=lambda way: way.oddities)


def _holes(reading: _Reading) -> int:
    seconds = reading.seconds[reading.exists]
    return int((_gaps(seconds) > usual_step(seconds)).sum())


def _runs_to_midnight(clock: Clock) -> bool:
    wall = clock.stamps.wall
    is_bare = clock.stamps.offset is None and clock.periods is None and not clock.stamps.are_starts
    is_long = np.ptp(wall) > 6 * DAY and wall.max() % DAY == 0
    return bool(is_bare and is_long and wall.min() % DAY == _lengths_before(wall)[wall.argmin()])


def _lengths_before(ends: Integers) -> Integers:
    """The interval that each stamp ends. The step may change part way, and rows may be missing."""
    times = np.sort(ends, kind="stable")
    times, gaps = times[np.append(True, np.diff(times) > 0)], _gaps(ends)
    if not len(gaps):
        return np.full(len(ends), HOUR)
    shortest = sliding_window_view(np.pad(gaps, 7, constant_values=gaps.min()), 8).min(axis=1)
    lengths = np.maximum(shortest[:-7], shortest[7:])  # among the eight before, or the eight after
    return np.append(lengths[0], lengths)[np.searchsorted(times, ends)]


def usual_step(seconds: Integers) -> int:
    """The commonest gap between times, or an hour if there is only one time."""
    gaps = _gaps(seconds)
    if not len(gaps) or 2 * np.count_nonzero(gaps == gaps[0]) > len(gaps):
        return int(gaps[0]) if len(gaps) else HOUR
    lengths, counts = np.unique(gaps, return_counts=True)
    return int(lengths[counts.argmax()])


def _gaps(seconds: Integers) -> Integers:
    """Between each distinct time and the next."""
    gaps = np.diff(seconds)
    if gaps.min(initial=1) < 0:
        gaps = np.diff(np.sort(seconds, kind="stable"))
    return gaps if gaps.all() else gaps[gaps > 0]


def _repeats(seconds: Integers) -> int:
    return max(len(seconds) - 1 - len(_gaps(seconds)), 0)


def _in_zone(wall: Integers, zone: str, *, summer: bool) -> tuple[Integers, Flags]:
    local = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    times = local.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
    exists = np.asarray(times.notna())
    return np.where(exists, times.as_unit("s").asi8, wall), exists


def _local(clock: Clock, wall: Integers, zone: str) -> _Reading:
    """Of a repeated hour, the first in the file's own direction is summer time."""
    stamps = clock.stamps
    seconds, exists = _in_zone(wall, zone, summer=True)
    other = _in_zone(wall, zone, summer=False)[0]
    seconds, later = np.minimum(seconds, other), np.maximum(seconds, other)
    twice = np.flatnonzero(later != seconds)
    if np.sign(np.diff(wall)).sum() < 0:
        twice = twice[::-1]
    if stamps.repeated is not None:
        twice = twice[np.argsort(stamps.repeated[twice], kind="stable")]
    labels = pd.Series(wall[twice])
    second = twice[labels.duplicated().to_numpy()]
    seconds[second] = later[second]
    unpaired = int((~labels.duplicated(keep=False)).sum())
    if stamps.offset is not None:
        stated = ~np.isnan(stamps.offset)
        seconds[stated], exists = wall[stated] - stamps.offset[stated], exists | stated
    repeats = _repeats(seconds[exists])
    return _Reading(seconds, exists, int((~exists).sum() + repeats + unpaired), unpaired)


def _counted(dates: Integers, elapsed: Integers, period: Integers, zone: str) -> _Reading:
    """Periods that count on from local midnight, so that a day has 23 to 25 hours of them."""
    days, places = np.unique(dates, return_inverse=True)
    midnights = []
    for wall in (days, days + DAY):
        seconds, exists = _in_zone(wall, zone, summer=True)
        midnights.append(np.where(exists, seconds, _in_zone(wall + HOUR, zone, summer=True)[0]))
    lengths, reached = midnights[1] - midnights[0], np.zeros(len(days), dtype=np.int64)
    np.maximum.at(reached, places, elapsed + period)
    seconds = midnights[0][places] + elapsed
    misfits = ((lengths != DAY) & (reached == DAY)).sum() * (1 + HOUR // period.min())
    repeats = _repeats(seconds)
    return _Reading(seconds, np.ones(len(seconds), dtype=bool), int(misfits + repeats))


def _unstamped(table: RawTable, options: SeriesOptions) -> Timeline:
    hours = len(table.lines)
    if hours not in _STAND_IN_YEARS:
        raise InputError(
            f"{table.source} has no column of dates that can be read, and its "
            f"{counted(hours, 'row')} are not the 8,760 or 8,784 hours of one year. Add stamps "
            "such as 2020-01-31 13:00, or name their column with time_column."
        )
    year, zone = options.year or _STAND_IN_YEARS[hours], options.timezone or "UTC"
    if calendar.isleap(year) != (hours == 8784):
        remedy = "Set another year."
        raise InputError(f"{table.source} has {hours:,} hours, and {year} does not. {remedy}")
    month = part_column(table, "month")
    if month is not None and (np.diff(table.numbers(month)) < 0).any():
        remedy = "Add a column of years."
        raise InputError(f"{table.source} does not run from January to December. {remedy}")
    table.found["time"] = f"no stamps: taken as the hours of {year} in order (set year for another)"
    table.found["zone"] = f"{zone}, with no clock changes"
    start = int(pd.Timestamp(year, 1, 1).tz_localize(zone).timestamp())
    is_numbered = len(table.kinds) > 1 and table.kinds[0] == "number"
    counters = [0] if is_numbered and (np.diff(table.numbers(0)) == 1).all() else []
    return Timeline(start + HOUR * np.arange(hours), np.ones(hours, dtype=bool), counters, zone)
