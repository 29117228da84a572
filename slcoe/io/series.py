"""Values over time, from any table: in UTC, in order, and with each time once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError, Remark, counted, listed
from slcoe.io.joining import timed_table
from slcoe.io.limits import within_memory
from slcoe.io.numbers import check_one_symbol
from slcoe.io.options import SeriesOptions, idle_warnings
from slcoe.io.sheets import read_sheets
from slcoe.io.stamps import DAY, HOUR
from slcoe.io.steps import usual_step
from slcoe.io.sums import with_sum
from slcoe.io.table import RawTable
from slcoe.io.timeline import Timeline
from slcoe.io.wide_headers import first_row
from slcoe.io.yearly import line_of


@dataclass(frozen=True, eq=False)
class TimeTable:
    """A table whose rows have times."""

    table: RawTable
    times: Timeline

    @classmethod
    def read(cls, path: Path, options: SeriesOptions, wanted: Sequence[str] = ()) -> TimeTable:
        with within_memory(path):
            return cls(*timed_table(read_sheets(path, options, first_row), options, wanted))

    @property
    def value_columns(self) -> list[int]:
        numeric = (place for place, kind in enumerate(self.table.kinds) if kind == "number")
        others = {*self.times.columns, *self.table.foreign}
        return [place for place in numeric if place not in others]

    def column(self, name: str | None) -> int:
        """The column of this name, or the only one that holds values."""
        if name is not None:
            return self.table.find(name)
        if len(self.value_columns) != 1:
            names = listed(
                [repr(self.table.headings[at].name) for at in self.value_columns], most=20
            )
            remedy = (
                f"Name one of its columns: {names}." if names else "It has no column of numbers."
            )
            raise InputError(f"{self.table.source} is not a single series. {remedy}")
        return self.value_columns[0]

    def picked(
        self, column: str | Sequence[str] | None, unit: str | None = None
    ) -> tuple[TimeTable, dict[int, str]]:
        """By place, the columns that a name or a glob picks. A list adds one, which is its sum."""
        if column is not None and not isinstance(column, str):
            table = with_sum(self.table, column, self.value_columns, unit)
            return TimeTable(table, self.times), {len(table.columns) - 1: table.headings[-1].name}
        found = self.table.matching(column) if column else {}
        found = {at: name for at, name in found.items() if at not in self.times.columns}
        if not found:
            place = self.column(column)
            found = {place: self.table.headings[place].name}
        return self, found

    def frame(self, places: Sequence[int]) -> pd.DataFrame:
        """These columns, labelled by place, with NaN where a row has no value."""
        table, times = self.table, self.times
        for place in table.foreign.intersection(places):
            raise InputError(
                f"{table.source}: {table.headings[place].name!r} follows another column of dates "
                "than time_column. Read it apart, with its own."
            )
        values = np.array([table.numbers(place) for place in places]).reshape(len(places), -1)
        for place, row in zip(places, values, strict=True):
            with table.cells_of(place, "Give the whole column one unit"):
                check_one_symbol(table.columns[place], row)
        if len(lost := np.flatnonzero(~times.exists & ~np.isnan(values).all(axis=0))):
            table.warnings.append(
                f"{table.at(lost[0])}: {counted(len(lost), 'row')} in the hour that {times.zone} "
                "skips in spring left out. If the file knows no summer time, set timezone to a "
                'fixed one, such as "UTC" or "Etc/GMT-1" (UTC+1).'
            )
        seconds = times.seconds
        if not (times.exists.all() and (np.diff(seconds) > 0).all()):
            rows: Integers = np.flatnonzero(times.exists)
            rows = self._once_each(rows[np.argsort(seconds[rows], kind="stable")], values)
            seconds, values = seconds[rows], values[:, rows]
        index = pd.DatetimeIndex((seconds * 10**6).astype("datetime64[us]"), tz="UTC", name="time")
        return pd.DataFrame(values.T, index, list(places), copy=False)

    def _once_each(self, rows: Integers, values: Floats) -> Integers:
        """Rows that repeat a time are dropped if they repeat its values too, and refused if not."""
        again = np.flatnonzero(np.diff(self.times.seconds[rows]) == 0)
        before, after = values[:, rows[again]], values[:, rows[again + 1]]
        same = ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=0)
        table = self.table
        for clash in again[~same][:1]:
            pair = rows[clash : clash + 2]
            remedy = "Remove one, or if the clocks went back then, set timezone to the file's zone."
            if self.times.is_daily:
                remedy = (
                    "If another column gives the time of day, write it as 13:00, or call it Hour."
                )
            texts = (place for place, kind in enumerate(table.kinds) if kind == "text")
            remedy = table.where_to_part(pair, texts) or remedy
            first, second = line_of(table, pair[0]), table.at(pair[1])
            raise InputError(
                f"{second}: has the same time as {first}, with another value. {remedy}"
            )
        if len(again):
            table.warnings.append(
                Remark(
                    f"{table.at(rows[again[0] + 1])}: {counted(len(again), 'row')} left out for "
                    "repeating an earlier one exactly."
                )
            )
        return np.delete(rows, again + 1)

    def describe(self, place: int, values: pd.Series) -> dict[str, Any]:
        """The span, step, gaps and range of the values present in one column."""
        present = values.dropna()
        about: dict[str, Any] = {
            "column": self.table.headings[place].name,
            "unit": self.table.unit(place) or self.table.headings[place].unit or None,
            "count": len(present),
            "missing": len(values) - len(present),
        }
        if present.empty:
            unknown = ("first", "last", "step", "gaps", "longest_gap", "mean", "min", "max")
            return about | dict.fromkeys(unknown)
        seconds = epoch_seconds(present.index)
        gaps = np.diff(seconds)
        step = usual_step(seconds) if len(gaps) or not self.times.is_daily else DAY
        # Weekends and holidays are no gaps in daily prices, and months differ in length.
        wide = np.flatnonzero(gaps > (max(1.5 * step, 5 * DAY) if self.times.is_daily else step))
        style = "%Y-%m-%d" if self.times.is_daily else "%Y-%m-%dT%H:%M:%SZ"
        longest = None
        if len(wide):
            before, after = present.index[gaps.argmax() : gaps.argmax() + 2]
            longest = {"after": before.strftime(style), "until": after.strftime(style)}
        return about | {
            "first": present.index[0].strftime(style),
            "last": present.index[-1].strftime(style),
            "step": _in_words(step),
            "gaps": len(wide),
            "longest_gap": longest,
            **{name: float(getattr(present, name)()) for name in ("mean", "min", "max")},
        }


def epoch_seconds(index: pd.DatetimeIndex) -> Integers:
    return np.asarray(index.asi8 // (np.timedelta64(1, "s") // np.timedelta64(1, index.unit)))


def _in_words(step: int) -> str:
    for name, length, slack in [("year", 365 * DAY, 0.01), ("month", 30.4 * DAY, 0.08)]:
        if (count := round(step / length)) and abs(step / length / count - 1) <= slack:
            return counted(count, name)
    units = (("day", DAY), ("hour", HOUR), ("minute", 60), ("second", 1))
    return next(counted(step // length, name) for name, length in units if step % length == 0)


def joined_in_time(parts: Sequence[pd.Series], labels: Sequence[str], remedy: str) -> pd.Series:
    """One series from several, such as one a year. Where they overlap they must agree."""
    by_time = pd.concat([part.dropna() for part in parts]).groupby(level=0)
    spread = by_time.max() - by_time.min()
    if len(clashes := spread.index[spread > 1e-9 * by_time.max().abs()]):
        both = listed(labels[at] for at, part in enumerate(parts) if clashes[0] in part.index)
        when = f"{clashes[0]:%Y-%m-%d %H:%M} UTC"
        raise InputError(f"{both} have one name and different values at {when}. {remedy}")
    return by_time.first()


def idle_in_all(files: Sequence[TimeTable], options: SeriesOptions, written: str) -> list[str]:
    """Warnings of the settings that none of these files, read with them, has a use for."""
    idle = files[0].times.idle
    shared = {key: idle[key] for key in idle if all(key in file.times.idle for file in files)}
    return idle_warnings(written, options, shared)
