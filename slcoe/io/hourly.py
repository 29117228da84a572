"""From a series in its file's own step and unit to hourly MW or capacity factors."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, Remark, counted
from slcoe.io.series import epoch_seconds
from slcoe.io.stamps import DAY, HOUR
from slcoe.io.steps import usual_step
from slcoe.io.units import megawatts

# Metered output strays a little: panels draw power at night, and fleets outgrow their records.
_LOWEST_FACTOR, _HIGHEST_FACTOR = -0.02, 1.05
_SOLAR = re.compile(r"(?i)(?<![a-z])(pv|sol(ar|aire|are)?|photovolta\w*)(?![a-z])")
_MOST_AT_NIGHT = 0.02
_LONGEST_HELD = 7 * DAY


def hourly(values: pd.Series, unit: str | None, label: str, notes: list[str]) -> pd.Series:
    """Hourly means in UTC, with power and energy as MW; NaN in an hour that has no value."""
    present = values.dropna() if values.hasnans else values
    if present.empty:
        raise InputError(f"{label} has no values.")
    seconds, numbers = epoch_seconds(present.index), present.to_numpy()
    gaps = np.diff(seconds)
    on_the_hour = bool((gaps == HOUR).all()) and seconds[0] % HOUR == 0
    step = HOUR if on_the_hour else usual_step(seconds)
    if step > HOUR:
        remedy = "Weather must be hourly or finer."
        raise InputError(f"{label} has a value every {step / HOUR:g} hours. {remedy}")
    if unit and (size := megawatts(unit)) and unit != "MW":
        numbers = numbers * size
        if unit.endswith("h") and not on_the_hour:
            numbers = numbers * HOUR / _durations(values)[values.notna().to_numpy()]
    if on_the_hour:
        return pd.Series(numbers, present.index, copy=False)
    hours = seconds // HOUR - seconds[0] // HOUR
    counts = np.bincount(hours)
    means = np.bincount(hours, numbers) / np.where(counts > 0, counts, np.nan)
    if step == HOUR and (seconds % HOUR).any():
        notes.append(
            f"{label} is not stamped on the UTC hour: each value counts for the hour it starts in."
        )
    elif partial := int(((counts > 0) & (counts < HOUR // step))[1:-1].sum()):
        hours = counted(partial, "hour")
        notes.append(Remark(f"{label} has {hours} averaged from fewer values than the rest."))
    time = pd.date_range(present.index[0].floor("h"), periods=len(means), freq="h")
    return pd.Series(means, time)


def step_of(values: pd.Series) -> int:
    """The usual seconds from one value to the next."""
    return usual_step(epoch_seconds(values.dropna().index))


def held_level(values: pd.Series, unit: str | None, label: str, remedy: str) -> pd.Series:
    """Hourly values from steps of up to a week, each held level from its stamp; NaN in a gap.

    Power and energy become MW. `remedy` is what to do about a longer step.
    """
    present, step = values.dropna(), step_of(values)
    if step > _LONGEST_HELD:
        raise InputError(f"{label} has a value every {step / DAY:g} days. {remedy}")
    starts = epoch_seconds(present.index)
    lengths = np.diff(starts, append=starts[-1] + step)
    # A clock change, or a year's 52nd week, stretches a step a little. More than that is a gap.
    lengths = np.where(lengths < 1.5 * step, lengths, step)
    power = present.to_numpy() * (megawatts(unit) or 1.0)
    if unit and unit.endswith("h"):
        power = power * HOUR / lengths
    end = present.index[-1] + pd.Timedelta(seconds=step)
    time = pd.date_range(present.index[0].ceil("h"), end, freq="h", inclusive="left")
    seconds = epoch_seconds(time)
    rows = np.searchsorted(starts, seconds, side="right") - 1
    return pd.Series(np.where(seconds < (starts + lengths)[rows], power[rows], np.nan), time)


def _durations(values: pd.Series) -> Floats:
    """Each value's seconds. A file may change its step part way, so it is judged day by day."""
    seconds = epoch_seconds(values.index)
    following = np.minimum(np.diff(seconds, append=2 * seconds[-1] - seconds[-2]), HOUR)
    usual = pd.Series(following).rolling(9, center=True, min_periods=1).median().to_numpy()
    return np.asarray(np.minimum(following, usual), dtype=float)


def fill_gaps(values: pd.Series, longest: int) -> tuple[pd.Series, int]:
    """Bridge gaps of at most `longest` hours with straight lines, and count the hours filled."""
    if not values.hasnans:
        return values, 0
    missing = values.isna()
    run = missing.groupby((~missing).cumsum()).transform("sum")
    filled = values.interpolate(limit_area="inside").where(~missing | (run <= longest))
    return filled, int(missing.sum() - filled.isna().sum())


def installed_at(times: pd.DatetimeIndex, installed_mw: float | Mapping[str, float]) -> Floats:
    """Capacity at each time: constant, or in a straight line between year-end figures."""
    if not isinstance(installed_mw, Mapping):
        return np.full(len(times), installed_mw)
    years = sorted(installed_mw)
    ends = [pd.Timestamp(int(year) + 1, 1, 1, tz="UTC").timestamp() for year in years]
    return np.asarray(np.interp(epoch_seconds(times), ends, [installed_mw[year] for year in years]))


def within_range(factors: pd.Series, label: str, notes: list[str]) -> pd.Series:
    """Capacity factors from 0 to 1: small excesses are trimmed and noted, large ones refused."""
    values = factors.to_numpy()
    if not (outside := (values < 0) | (values > 1)).any():
        return factors
    if len(far := np.flatnonzero((values < _LOWEST_FACTOR) | (values > _HIGHEST_FACTOR))):
        raise InputError(
            f"{label} is outside 0 to 1 in {counted(len(far), 'hour')}, the first at "
            f"{factors.index[far[0]]:%Y-%m-%d %H:%M} UTC ({values[far[0]]:g}). A profile is a "
            'capacity factor: in [[weather.series]], set unit = "%" for percentages, or '
            "installed_mw for output."
        )
    hours = counted(outside.sum(), "hour")
    notes.append(Remark(f"{label} is slightly outside 0 to 1 in {hours}, and trimmed to it."))
    return factors.clip(0, 1)


def load_oddities(load: pd.Series, label: str) -> Iterator[str]:
    """Hours that look more like a faulty meter, or a mark for no value, than like load."""
    values = load.to_numpy()
    usual = np.nanmedian(values[::7])
    for words, odd in {"over five times its median": values > 5 * usual, "0": values == 0}.items():
        if usual > 0 and odd.any():
            yield (
                f"{label} is {words} in {counted(odd.sum(), 'hour')}, the first at "
                f"{load.index[odd.argmax()]:%Y-%m-%d %H:%M} UTC. If that is a fault, empty those "
                "cells."
            )


def is_solar(*names: str) -> bool:
    return any(_SOLAR.search(name) for name in names)


def shines_at_night(factors: pd.Series, load: pd.Series, zone: str | None) -> bool:
    """Whether solar output falls at night, as a wrong zone makes it.

    Night is from 22:00 to 03:00 in a named zone, or else the three hours around the lowest load.
    """
    if zone and zone != "UTC":
        night = (factors.index.tz_convert(zone).hour + 2) % 24 < 5
    else:
        hour = epoch_seconds(factors.index) // HOUR % 24
        totals = np.bincount(hour, np.nan_to_num(load.to_numpy()))
        by_hour = totals / np.maximum(np.bincount(hour), 1)
        night = ((hour - by_hour.argmin() + 1) % 24 < 3) & (np.ptp(by_hour) > 0.05 * by_hour.mean())
    values = np.nan_to_num(factors.to_numpy())
    return bool(values[night].sum() > _MOST_AT_NIGHT * values.sum())
