"""Bring columns from several files to the same hours: joined, filled and repeated."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from slcoe.core.errors import InputError, Remark, counted, listed
from slcoe.io import hourly
from slcoe.io.series import TimeTable, joined_in_time
from slcoe.study.files import as_written
from slcoe.study.sources import WeatherSettings
from slcoe.study.weather_pieces import Piece
from slcoe.weather.repeating import repeated, with_leap_days
from slcoe.weather.settings import Calendar
from slcoe.weather.years import HOUR, SLACK_HOURS, stamp, year_starts

Records = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """One use of a column. The load may have a second use, under a curve."""

    name: str
    pieces: Sequence[Piece]
    convert: Callable[[Piece, pd.DataFrame, list[str]], pd.Series]
    asked_by: str | None = None  # the keys to name if it cannot be converted

    @property
    def repeat(self) -> bool | int:
        wishes = {piece.source.repeat for piece in self.pieces}
        if len(wishes) > 1:
            fault = f"The series named {self.name!r} differ in repeat, but are joined as one."
            raise InputError(f"{fault} Give each the same.")
        return wishes.pop()

    def hourly(self, frames: Mapping[TimeTable, pd.DataFrame], notes: list[str]) -> pd.Series:
        try:
            parts = [self.convert(each, frames[each.file], notes) for each in self.pieces]
            return _joined(parts, self.pieces)
        except InputError as error:
            if self.asked_by is None:
                raise
            raise InputError(f"{self.asked_by}: {error}") from None


def read_frames(pieces: Iterable[Piece]) -> dict[TimeTable, pd.DataFrame]:
    """By file, the values of these pieces and of their installed capacities."""
    places: dict[TimeTable, set[int]] = {}
    for piece in pieces:
        places.setdefault(piece.file, set()).add(piece.place)
        if piece.source.installed_column:
            places[piece.file].add(piece.file.table.find(piece.source.installed_column))
    return {file: file.frame(sorted(own)) for file, own in places.items()}


def assemble(
    columns: Sequence[Column], settings: WeatherSettings, notes: list[str]
) -> tuple[dict[Column, pd.Series], Records]:
    """Each column over the hours that all share, and what the results say of their files."""
    pieces = [piece for column in columns for piece in column.pieces]
    frames, records = read_frames(pieces), {}
    for file in frames:
        written = next(piece.written for piece in pieces if piece.file is file)
        records[file] = file.table.record(written, {})
        notes += as_written(file.table.warnings, written, file.table.source)
    series = {}
    filled_by_name: dict[str, int] = {}
    leap_years: dict[str, list[int]] = {}
    for column in columns:
        values = column.hourly(frames, notes)
        if values.hasnans and any(piece.file.times.is_stand_in for piece in column.pieces):
            values, leap_years[column.name] = with_leap_days(values)
        series[column], filled = hourly.fill_gaps(values, settings.max_gap_hours)
        filled_by_name |= {column.name: filled} if filled else {}
        for piece in column.pieces:
            about = piece.file.describe(piece.place, frames[piece.file][piece.place])
            records[piece.file]["columns"][column.name] = about | {"hours_filled": filled}
    if filled_by_name:
        counts = listed(f"{counted(n, 'hour')} of {name}" for name, n in filled_by_name.items())
        longest = counted(settings.max_gap_hours, "hour")
        notes.append(Remark(f"Gaps of up to {longest} are filled with straight lines: {counts}."))
    if years := sorted({year for each in leap_years.values() for year in each}):
        names = listed(name for name, each in leap_years.items() if each)
        notes.append(
            Remark(f"29 February is 28 February again in {names}, which lack it: {listed(years)}.")
        )
    return _on_the_same_hours(series, settings, notes), list(records.values())


def _on_the_same_hours(
    series: Mapping[Column, pd.Series], cuts: Calendar, notes: list[str]
) -> dict[Column, pd.Series]:
    repeats = {each: _one_year(each, series[each], cuts) for each in series if each.repeat}
    others = {column: each for column, each in series.items() if column not in repeats}
    hours = _overlap(others or dict(list(repeats.items())[:1]), notes)
    notes += _what_repeats_hide(repeats, hours, are_all=not others) if repeats else ()
    laid = {each: repeated(repeats[each], hours, each.name) for each in repeats}
    return {
        column: pd.Series(
            each[hours[0] : hours[-1]].to_numpy(), hours, name=column.name, copy=False
        )
        for column, each in {**series, **laid}.items()
    }


def _joined(parts: list[pd.Series], pieces: Sequence[Piece]) -> pd.Series:
    if len(parts) == 1:
        return parts[0]
    remedy = "If they are different sites, put a * in name; if not, remove the overlap."
    return joined_in_time(parts, [piece.label for piece in pieces], remedy).asfreq("h")


def _overlap(series: Mapping[Column, pd.Series], notes: list[str]) -> pd.DatetimeIndex:
    """The hours that all these series share."""
    first = max(each.index[0] for each in series.values())
    last = min(each.index[-1] for each in series.values())
    spans = {
        f"{stamp(each.index[0])} to {stamp(each.index[-1])}": column.name
        for column, each in reversed(list(series.items()))
    }
    told = listed(f"{name} runs from {span}" for span, name in spans.items())
    if first > last:
        remedy = (
            "For a typical year, or a file with no year, set year. To use one year in every other, "
            "set repeat = true in its [[weather.series]]."
        )
        raise InputError(f"The weather's series share no hours: {told}. {remedy}")
    if len(spans) > 1:
        notes.append(Remark(f"Only the hours that all series share are used: {told}."))
    return next(iter(series.values()))[first:last].index


def _one_year(column: Column, values: pd.Series, cuts: Calendar) -> pd.Series:
    """The year that `repeat` names, if it names one."""
    if isinstance(year := column.repeat, bool):
        return values
    start, end = year_starts([year, year + 1], cuts)
    if len(own := values[start : end - HOUR]) < (end - start) // HOUR - SLACK_HOURS:
        raise InputError(
            f"{column.name} has no whole year {year} to repeat: it runs from "
            f"{stamp(values.index[0])} to {stamp(values.index[-1])}. Name another."
        )
    return own


def _what_repeats_hide(
    repeats: Mapping[Column, pd.Series], hours: pd.DatetimeIndex, *, are_all: bool
) -> Iterator[str]:
    names = listed(dict.fromkeys(column.name for column in repeats))
    if are_all:
        yield (
            f"repeat is set on every series, so the weather is one year: {names} are only given "
            "the same dates. Leave it out of the series whose years are to count."
        )
    elif all(hours.isin(each.index).all() for each in repeats.values()):
        yield Remark(
            f"repeat has no effect on {names}: the other series have no other year. Leave it out."
        )
    else:
        yield (
            f"One year of {names} is repeated in every weather year, by date and hour. That hides "
            "how it differs from year to year, and how it moves with the other series, as load "
            "does in a cold, still week. So the risk from weather, and its error bars, are likely "
            "too low. Weekdays are not matched, and a missing 29 February is 28 February again."
        )
