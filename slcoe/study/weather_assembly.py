"""Bring columns from several files to the same hours: joined, with their short gaps filled."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from slcoe.core.errors import InputError, counted, listed
from slcoe.io import hourly
from slcoe.io.series import TimeTable
from slcoe.study.files import as_written
from slcoe.study.weather_pieces import Piece
from slcoe.weather.years import stamp

Records = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """One use of a column. The load may have a second use, under a curve."""

    name: str
    pieces: Sequence[Piece]
    convert: Callable[[Piece, pd.DataFrame, list[str]], pd.Series]
    asked_by: str | None = None  # the keys to name if it cannot be converted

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
    columns: Sequence[Column], max_gap_hours: int, notes: list[str]
) -> tuple[dict[Column, pd.Series], Records]:
    """Each column over the hours that all share, and what the results say of their files."""
    pieces = [piece for column in columns for piece in column.pieces]
    frames, records = read_frames(pieces), {}
    for file in frames:
        written = next(piece.written for piece in pieces if piece.file is file)
        records[file] = file.table.record(written, {})
        notes += as_written(file.table.warnings, written, file.table)
    series = {}
    filled_by_name: dict[str, int] = {}
    for column in columns:
        series[column], filled = hourly.fill_gaps(column.hourly(frames, notes), max_gap_hours)
        filled_by_name |= {column.name: filled} if filled else {}
        for piece in column.pieces:
            about = piece.file.describe(piece.place, frames[piece.file][piece.place])
            records[piece.file]["columns"][column.name] = about | {"hours_filled": filled}
    if filled_by_name:
        counts = listed(f"{counted(n, 'hour')} of {name}" for name, n in filled_by_name.items())
        longest = counted(max_gap_hours, "hour")
        notes.append(f"Gaps of up to {longest} are filled with straight lines: {counts}.")
    return _overlap(series, notes), list(records.values())


def _joined(parts: list[pd.Series], pieces: Sequence[Piece]) -> pd.Series:
    """One name from several files, such as one a year. Where they overlap they must agree."""
    if len(parts) == 1:
        return parts[0]
    by_time = pd.concat([part.dropna() for part in parts]).groupby(level=0)
    spread = by_time.max() - by_time.min()
    if len(clashes := spread.index[spread > 1e-9 * by_time.max().abs()]):
        labels = [pieces[at].label for at, part in enumerate(parts) if clashes[0] in part.index]
        raise InputError(
            f"{listed(labels)} have one name and different values at {stamp(clashes[0])}. If they "
            "are different sites, put a * in name; if not, remove the overlap."
        )
    return by_time.first().asfreq("h")


def _overlap(series: Mapping[Column, pd.Series], notes: list[str]) -> dict[Column, pd.Series]:
    first = max(each.index[0] for each in series.values())
    last = min(each.index[-1] for each in series.values())
    spans = {
        f"{stamp(each.index[0])} to {stamp(each.index[-1])}": column.name
        for column, each in reversed(list(series.items()))
    }
    told = listed(f"{name} runs from {span}" for span, name in spans.items())
    if first > last:
        remedy = "For a file with no stamps, set year."
        raise InputError(f"The weather's series share no hours: {told}. {remedy}")
    if len(spans) > 1:
        notes.append(f"Only the hours that all series share are used: {told}.")
    index = next(iter(series.values()))[first:last].index
    return {
        column: pd.Series(each[first:last].to_numpy(), index, name=column.name, copy=False)
        for column, each in series.items()
    }
