"""A column for each weather year, beside the hours of a year, as one series through them all."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from slcoe.core.arrays import Flags, Integers
from slcoe.core.errors import InputError, Remark, listed
from slcoe.io import typical
from slcoe.io.options import SeriesOptions
from slcoe.io.reshaping import VALUE, besides, in_turn, is_blank
from slcoe.io.stamps import DAY
from slcoe.io.table import RawTable
from slcoe.io.timeline import Timeline, timeline


def is_through_a_year(table: RawTable, years: Collection[int]) -> bool:
    """Whether the rows may be the hours or days of a year, and not series with labels."""
    return len(table.lines) in typical.STAND_IN_YEARS or (
        len(table.lines) >= 365
        and "text" not in (table.kinds[at] for at in besides(table, years)[:1])
    )


def years_in_turn(
    table: RawTable, years: dict[int, int], options: SeriesOptions, wanted: Sequence[str]
) -> tuple[RawTable, Timeline] | None:
    """Each column as the year that it names. None if the headings are only names."""
    picks = {name: found for name in wanted if (found := years.keys() & table.matching(name))}
    name, places = next(iter(picks.items()), (VALUE, set(years)))
    is_one = len(places) == 1
    if len(picks) > 1 or (is_one and options.year):
        return None
    rest = besides(table, years)
    own = table.only([*rest, min(years)])
    times = timeline(own, options.model_copy(update={"year": None}))
    has_values = any(
        kind == "number" and at not in times.columns and not _is_of_time(own, at)
        for at, kind in enumerate(own.kinds[:-1])
    )
    late = typical.after_new_year(int(times.seconds.min()))
    is_a_year = abs(late) < DAY and 363 * DAY < np.ptp(times.seconds) < 366 * DAY
    is_own_year = not times.is_stand_in and (is_one or times.is_daily)
    if has_values and is_one and times.is_stand_in:
        table.warnings.append(
            f"{table.source}: {name!r} stands among other series, and is not taken for a year. If "
            "it is one, set year."
        )
    if is_one and is_a_year and not (times.is_stand_in or times.is_daily):
        table.warnings.append(
            f"{table.source}: {name!r} keeps the dates of its rows. To date each column by the "
            "year in its heading, leave column out."
        )
    if has_values or is_own_year or not is_a_year:
        return None
    if len(set(years.values())) < len(years):
        raise InputError(f"{table.source} has two columns for one year. Keep one of each.")

    chosen, shift = sorted(places, key=years.__getitem__), late * (not times.is_daily)
    starts = times.seconds - shift
    moved = [_as_year(table, at, years[at], starts) for at in chosen]
    seconds, exists = (np.column_stack(part) for part in zip(*moved, strict=True))
    kept = exists & times.exists[:, None]
    time_columns = [rest[place] for place in times.columns]
    long, rows, columns = in_turn(table, chosen, kept, time_columns, name)
    long.found["layout"] = "a column for each weather year"
    long.found["year"] = f"that of each column: {listed(years[at] for at in chosen)}"
    idle = times.idle | ({} if is_one else {"year": "each column names its own year"})
    return long, replace(
        times,
        seconds=seconds[rows, columns] + shift,
        exists=np.ones(len(rows), dtype=bool),
        columns=list(range(len(time_columns))),
        is_stand_in=True,
        idle=idle,
    )


def _is_of_time(table: RawTable, place: int) -> bool:
    """Whether a column, whatever its heading, is the same all day or the same every day."""
    cells = np.array(table.texts(place))
    days = cells[: len(cells) // 24 * 24].reshape(-1, 24)
    return bool((days == days[:, :1]).all() or (days == days[:1]).all())


def _as_year(table: RawTable, place: int, year: int, starts: Integers) -> tuple[Integers, Flags]:
    """Each row's start in this year, and whether the year has it."""
    seconds, exists = typical.in_year(starts, year)
    if exists.all():
        return seconds, exists
    is_empty = np.isnan(table.numbers(place))
    last_day = starts > starts.max() - DAY
    if is_empty[last_day].all() and not is_empty[~exists].all():  # its 8,760 hours come in a run
        return seconds.min() + starts - starts.min(), ~last_day
    if not is_blank(table.columns[place])[~exists].all():
        table.warnings.append(
            Remark(f"{table.source}: 29 February is left out of years that have none.")
        )
    return seconds, exists
