"""Hourly load and capacity factors, cut into weather years."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from slcoe.core.arrays import Flags, Floats, Integers, ratio
from slcoe.core.errors import InputError, Remark, counted, listed
from slcoe.weather.settings import Calendar

HOUR = pd.Timedelta(hours=1)
SLACK_HOURS = 24
"""A year may lack this many hours at the ends of the data, as a change of zone leaves it."""


@dataclass(frozen=True, eq=False)
class Weather:
    """Whole weather years, end to end. Each counts the same, whatever its length."""

    load: pd.Series
    profiles: pd.DataFrame
    years: tuple[int, ...]
    bounds: Integers  # year `k` is the hours from bounds[k] up to bounds[k + 1]
    synthetic: bool = False
    warnings: tuple[str, ...] = ()
    other_loads: Mapping[str, Floats] = field(default_factory=dict)  # of regions, by column
    inflows: Mapping[str, Floats] = field(default_factory=dict)  # MW into stores, by column
    conditions: Mapping[str, Floats] = field(default_factory=dict)  # such as temperatures
    calendar: Calendar = field(default_factory=Calendar)

    @property
    def hours_per_year(self) -> Integers:
        return np.diff(self.bounds)

    @property
    def first_hours(self) -> Integers:
        """The hours of each year that pass before its data begin."""
        firsts = self.load.index[self.bounds[:-1]]
        return np.asarray((firsts - year_starts(self.years, self.calendar)) // HOUR)

    @property
    def is_part_year(self) -> Flags:
        ends = year_starts([year + 1 for year in self.years], self.calendar)
        lengths = (ends - year_starts(self.years, self.calendar)) // HOUR
        return np.asarray(self.hours_per_year < lengths - SLACK_HOURS)

    @property
    def hour_weights(self) -> Floats:
        """Weights that sum to 1 over all hours, and to the same in each year."""
        return np.repeat(1 / (self.hours_per_year * len(self.years)), self.hours_per_year)

    def yearly_means(self, hourly: Floats) -> Floats:
        """Each year's mean, along the last axis."""
        return np.add.reduceat(hourly, self.bounds[:-1], axis=-1) / self.hours_per_year

    def monthly_means(self, hourly: Floats, *, without: Collection[int] = ()) -> Floats:
        """Each calendar month's mean in UTC, `without` some years; 0 if it has no hours."""
        counts = np.repeat([year not in without for year in self.years], self.hours_per_year)
        months = self.load.index.month.to_numpy()[counts] - 1
        return ratio(np.bincount(months, hourly[counts], 12), np.bincount(months, None, 12) * 1.0)

    def duration_curves(self, series: Mapping[str, Floats]) -> pd.DataFrame:
        """Each hourly series from its highest to its lowest, at even shares of the hours."""
        shares, curves = pd.Index(np.linspace(0, 1, 201), name="share_of_hours"), {}
        for name, values in series.items():
            order = np.argsort(-values)
            weights = self.hour_weights[order]
            curves[name] = np.interp(shares, np.cumsum(weights) - weights / 2, values[order])
        return pd.DataFrame(curves, shares)


def cut_into_years(
    load: pd.Series, profiles: pd.DataFrame, cuts: Calendar, *, source: str = "The weather"
) -> Weather:
    """Check hourly series that share a time index, and cut them into years.

    A year is labelled by the calendar year in which it starts.
    """
    time, years = _checked_time(load, profiles, source), cuts.years
    synthetic = bool(load.attrs.get("synthetic") or profiles.attrs.get("synthetic"))
    calendar = range(time[0].year - 2, time[-1].year + 3)
    starts = year_starts(calendar, cuts)
    edges = time.searchsorted(starts)
    spans = {year: (edges[at], edges[at + 1]) for at, year in enumerate(calendar[:-1])}
    spans = {year: (first, end) for year, (first, end) in spans.items() if end > first}
    lengths = dict(zip(calendar, (starts[1:] - starts[:-1]) // HOUR, strict=False))
    reach = {at: (time[end - 1] - time[first]) // HOUR + 1 for at, (first, end) in spans.items()}
    parts = {
        year: f"{year} ({counted(end - first, 'hour')} of {lengths[year]:,})"
        for year, (first, end) in spans.items()
        if reach[year] < lengths[year] - SLACK_HOURS
    }
    usable = [at for at in spans if at not in parts or (cuts.keep_part_years and reach[at] > 24)]
    chosen = usable if years is None else sorted(years)
    if not chosen or not set(chosen) <= set(usable):
        wanted = listed([year for year in chosen if year not in usable])
        remedy = "set keep_part_years = true to count each as a year."
        remedy = "a part must be longer than a day." if cuts.keep_part_years else remedy
        raise InputError(
            f"{source} has no whole year{f' {wanted}' if wanted else ''}. "
            + (f"Its whole years are {listed(usable, most=40)}. " if usable else "")
            + (f"It has parts of {listed(parts.values())}: " if parts else "")
            + (remedy if parts else "")
        )
    rows = np.concatenate([np.arange(*spans[year]) for year in chosen])
    if len(rows) < len(time):
        load, profiles, time = load.iloc[rows], profiles.iloc[rows], time[rows]
    load, profiles = load.set_axis(time), profiles.set_axis(time)
    bounds = np.cumsum([0, *(spans[year][1] - spans[year][0] for year in chosen)])
    if problems := [*_gaps(time, bounds), *_bad_values(load, profiles)]:
        raise InputError("\n  - ".join([f"{source} cannot be used:", *problems[:12]]))
    notice = "The weather is synthetic: it shows the method, and says nothing of a real system."
    warnings = [notice] if synthetic else []
    if years is None and (dropped := [parts[year] for year in parts if year not in chosen]):
        warnings.append(Remark(f"Part years are left out of the weather: {listed(dropped)}."))
    if kept := [parts[year] for year in chosen if year in parts]:
        notice = f"Part years count as whole ones, so seasons may be missing: {listed(kept)}."
        warnings.append(notice)
    found = load, profiles, tuple(chosen), bounds, synthetic, tuple(warnings)
    return Weather(*found, calendar=cuts.part(Calendar))


def year_starts(years: Iterable[int], cuts: Calendar) -> pd.DatetimeIndex:
    # Midnight may be skipped or repeated by a clock change; noon never is.
    noons = pd.DatetimeIndex([pd.Timestamp(at, cuts.year_start_month, 1, 12) for at in years])
    return (noons.tz_localize(cuts.year_timezone) - 12 * HOUR).tz_convert("UTC")


def cut_loads(
    loads: pd.DataFrame, cuts: Calendar, *, source: str = "The weather"
) -> dict[str, Floats]:
    """More columns of load, checked and cut as the first is."""
    return {
        name: cut_into_years(load, loads[[]], cuts, source=source).load.to_numpy(dtype=float)
        for name, load in loads.items()
    }


def cut_inflow(inflow: pd.Series, weather: Weather, *, source: str) -> Floats:
    """An inflow in MW, checked over the weather's hours. Unlike a load, it may be 0 throughout."""
    values = cut_condition(inflow, weather, source=source)
    if len(below := np.flatnonzero(values < 0)):
        raise InputError(
            f"{source} cannot be used: {inflow.name!r} is negative {_where(weather.load, below)}. "
            "Give 0 where more evaporates than flows in, and empty a cell that has no value."
        )
    return values


def cut_share(share: pd.Series, weather: Weather, *, source: str) -> Floats:
    """A share from 0 to 1, checked over the weather's hours."""
    values = cut_condition(share, weather, source=source)
    if len(bad := np.flatnonzero((values < 0) | (values > 1))):
        raise InputError(
            f"{source} cannot be used: {share.name!r} is outside 0 to 1 "
            f"{_where(weather.load, bad)} ({values[bad[0]]:g}). A column named alone holds the "
            "share itself. For a temperature, percentages or the like, write a curve, as "
            f'{{ column = "{share.name}", at = [...], shares = [...] }}.'
        )
    return values


def cut_condition(column: pd.Series, weather: Weather, *, source: str) -> Floats:
    """A column in any unit, which must have a number in each of the weather's hours."""
    column = column.tz_convert("UTC").reindex(weather.load.index)
    if fault := _unreadable(column, column.name):
        raise InputError(f"{source} cannot be used: {fault}")
    return np.asarray(column.to_numpy(dtype=float))


def stamp(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def _checked_time(load: pd.Series, profiles: pd.DataFrame, source: str) -> pd.DatetimeIndex:
    time = load.index
    if not isinstance(time, pd.DatetimeIndex) or time.tz is None or time.empty or time.hasnans:
        raise InputError(f"{source} needs an index of times with a zone. Use tz_localize.")
    other = profiles.index
    if len(other) != len(time) or not isinstance(other, pd.DatetimeIndex) or (other != time).any():
        raise InputError(f"{source} has load and profiles at different times. Align them first.")
    if profiles.columns.has_duplicates:
        repeated = profiles.columns[profiles.columns.duplicated()][0]
        raise InputError(f"{source} has two columns named {repeated!r}. Rename one.")
    time = time.tz_convert("UTC")
    steps = np.diff(time.tz_localize(None)) / np.timedelta64(1, "h")
    if len(odd := np.flatnonzero((steps < 1) | (steps % 1 != 0))):
        raise InputError(
            f"{source} must be hourly and in order, but {stamp(time[odd[0] + 1])} follows "
            f"{stamp(time[odd[0]])}. Sort it, and average it by hour."
        )
    return time


def _gaps(time: pd.DatetimeIndex, bounds: Integers) -> Iterator[str]:
    after = np.flatnonzero(np.diff(time.tz_localize(None)) > np.timedelta64(1, "h")) + 1
    for row in np.setdiff1d(after, bounds)[:5]:
        yield (
            f"It has no hours from {stamp(time[row - 1] + HOUR)} to {stamp(time[row] - HOUR)}. "
            "Add them, or pick other years."
        )


def _bad_values(load: pd.Series, profiles: pd.DataFrame) -> Iterator[str]:
    for name, series in [(load.name or "load", load), *profiles.items()]:
        if fault := _unreadable(series, name):
            yield fault
            continue
        values = series.to_numpy(dtype=float)
        if series is not load:
            if len(bad := np.flatnonzero((values < 0) | (values > 1))):
                yield (
                    f"{name!r} is outside 0 to 1 {_where(series, bad)} ({values[bad[0]]:g}). A "
                    "profile is output as a fraction of capacity."
                )
        elif len(bad := np.flatnonzero(values < 0)):
            remedy = "Give the load before any generation."
            yield f"{name!r} is negative {_where(series, bad)}. {remedy}"
        elif not values.any():
            yield f"{name!r} is 0 in every hour. Name the column that holds the load."


def _unreadable(series: pd.Series, name: object) -> str | None:
    """What keeps a series from having a number in every hour."""
    if series.dtype.kind not in "fiu":
        return f"{name!r} holds {series.dtype}, not numbers."
    if not len(missing := np.flatnonzero(~np.isfinite(series.to_numpy(dtype=float)))):
        return None
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
    spans = (f"from {stamp(series.index[at[0]])} to {stamp(series.index[at[-1]])}" for at in runs)
    return (
        f"{name!r} has no value {listed(spans, most=4)}. Fill those hours, or pick other "
        "years; in a study, max_gap_hours sets the longest gap that is filled for you."
    )


def _where(series: pd.Series, rows: Integers) -> str:
    return f"in {counted(len(rows), 'hour')}, the first at {stamp(series.index[rows[0]])}"
