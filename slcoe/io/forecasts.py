"""One figure for each year, from a table with its years down a column or across a row."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from slcoe.core.errors import InputError, Remark, listed, suggest
from slcoe.io.forecast_context import About, about_each, refuse_cumulative, take_notes
from slcoe.io.forecast_layout import (
    any_year,
    first_row,
    the_sheet,
    tidied,
    year_column,
    years_across,
)
from slcoe.io.forecast_units import Wanted, factor
from slcoe.io.layout import Row, kind_of
from slcoe.io.money_basis import heads_money_years, money_year
from slcoe.io.names import fold, without_brackets
from slcoe.io.numbers import SENTINELS
from slcoe.io.options import YearFile
from slcoe.io.sheets import read_sheets
from slcoe.io.table import RawTable
from slcoe.io.yearly import (
    TOTAL,
    Cell,
    Reading,
    bad_cell,
    keep_where,
    line_of,
    numbers_at,
    rounded,
    rows_of,
    word_of,
    year_in,
)

_SUMMARY = re.compile(r"(?i)mean|average|avg|min|max|cagr|growth")
_WITHIN_YEAR = ("month", "quarter", "day", "week", "season", "hour")
_PART_OF_YEAR = re.compile(
    r"(?i)(?<![a-z])([qhmw]\d|\d[qh]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|summer|winter)"
)
_YEARLY = "Give one figure for each year: average monthly or daily prices, and add up energy"


@dataclass(frozen=True)
class _Series:
    """`labels` may give its unit, and come in the order in which they count."""

    name: str
    cells: dict[int, Cell]
    labels: Sequence[str]


def read_forecast(path: Path, source: YearFile, wanted: Wanted) -> tuple[dict[str, float], Reading]:
    """By year, in the unit that is `wanted`."""
    table = the_sheet(list(map(tidied, read_sheets(path, source, first_row))), source.column)
    notes = take_notes(table)
    rows_of(table)  # so that a comment or an empty row is not taken for a merged cell
    keep_where(table)
    rows = rows_of(table)
    series = (_across if years_across(table) else _down)(table, rows, source.column)
    numbers = numbers_at(table, rows, list(series.cells.values()))
    values = {
        year: value
        for year, value in sorted(zip(series.cells, numbers, strict=True))
        if not (math.isnan(value) or value in SENTINELS)
    }
    if not values:
        raise InputError(
            f"{table.source} has no values for {series.name!r}. Set column to another."
        )
    if empty := sorted(series.cells.keys() - values.keys()):
        table.warnings.append(f"{table.source}: {series.name!r} has no value for {listed(empty)}.")
    cells = {year: series.cells[year] for year in values}
    about = about_each(table, rows, cells, series.labels, notes, source.file)
    _check_alike(f"{table.source}: {series.name!r}", about, wanted)
    scales = {factor(table, series.name, each, source, wanted) for each in about}
    if len(scales) > 1:
        raise InputError(f"{table.source}: {series.name!r} has several units. Give it one.")
    scale = scales.pop()
    table.found["series"] = f"{series.name!r}, from {min(values)} to {max(values)}"
    if wanted.unit == "MW":
        total = f"{scale * sum(values.values()):,.10g} MW"
        table.found["added"] = f"each figure is new in its year, which makes {total} in all"
    reading = Reading(table.source, table.sha256, places={(): table.source})
    reading.places |= {(str(year),): table.at(series.cells[year][0]) for year in values}
    table.warnings[:] = dict.fromkeys(table.warnings)
    reading.add(table)
    scaled = (
        values if scale == 1 else {year: rounded(scale * each) for year, each in values.items()}
    )
    return {str(year): value for year, value in scaled.items()}, reading


def _check_alike(where: str, about: Sequence[About], wanted: Wanted) -> None:
    """Each figure must be for its year alone, and all in one year's money."""
    each_year = "what is added in each year" if wanted.unit == "MW" else "each year's own figure"
    for each in () if wanted.money else about:
        refuse_cumulative(where, each, each_year)
    years = sorted(filter(None, {money_year(each.texts) for each in about}))
    if wanted.money == "real" and len(years) > 1:
        raise InputError(f"{where} is in the money of {listed(years)}. Convert it to one year's.")


def _down(table: RawTable, rows: Sequence[Row], column: str | None) -> _Series:
    dates = year_column(table)
    if dates is None:
        raise InputError(f"{table.source} has no rows with a year. Write each one's, as 2030.")
    if len(rows) == 2 and not any(map(any, table.grid.above)) and all(map(any_year, rows[0])):
        raise InputError(f"{table.source} could have its years down or across. Head them Year.")
    words = [word_of(each.name) for each in table.headings]
    others = [at for at, word in enumerate(words) if at != dates and word not in _WITHIN_YEAR]
    others = [at for at in others if not heads_money_years(table.headings[at].name)]
    numeric = [at for at in others if any(kind_of(row[at]) == "number" for row in rows)]
    place = table.find(column) if column is not None else _only(table, numeric)
    if place == dates:
        raise InputError(f"{table.source}: {column!r} holds the years. Set column to the values.")
    cells: dict[int, Cell] = {}
    for at, row in enumerate(rows):
        label = row[dates] or next(filter(None, row))
        if (year := any_year(row[dates])) is None:
            if kind_of(row[place]) != "number" and not row[dates][:1].isdigit():
                continue
            if TOTAL.fullmatch(label) or _SUMMARY.match(label):
                table.warnings.append(f"{table.at(at)}: {label!r} is no year, and is left out.")
            else:
                remedy = _YEARLY if _PART_OF_YEAR.search(label) else "Write one year, as 2030"
                raise bad_cell(table, rows, (at, dates), "is not a year", remedy)
        elif year not in cells:
            cells[year] = at, place
        elif rows[cells[year][0]] == row:
            table.warnings.append(
                Remark(f"{table.at(at)}: left out for repeating an earlier row exactly.")
            )
        else:
            remedy = _which(table, rows[cells[year][0]], row, dates, place)
            first = line_of(table, cells[year][0])
            raise InputError(f"{table.at(at)}: is in {year}, as {first} is. {remedy}.")
    heading = table.headings[place]
    return _Series(heading.name, cells, [heading.unit, heading.name, *heading.aliases])


def _which(table: RawTable, first: Row, second: Row, dates: int, values: int) -> str:
    """The remedy for two rows in one year."""
    differ = [at for at in range(len(first)) if at != values and first[at] != second[at]]
    is_finer = dates in differ and not (year_in(first[dates]) and year_in(second[dates]))
    if is_finer or any(word_of(table.headings[at].name) in _WITHIN_YEAR for at in differ):
        return _YEARLY
    for at in (each for each in differ if each != dates and kind_of(first[each]) == "text"):
        chosen = f'{{ "{table.headings[at].name}" = "{first[at]}" }}'
        return f"It holds several series: pick one, as with where = {chosen}"
    return "Remove one of the two"


def _only(table: RawTable, numeric: Sequence[int]) -> int:
    if len(numeric) == 1:
        return numeric[0]
    names = listed([repr(table.headings[at].name) for at in numeric], most=20)
    remedy = f"Set column to one of {names}." if names else "Add a column of numbers."
    raise InputError(f"{table.source} is not a single series. {remedy}")


def _across(table: RawTable, rows: Sequence[Row], label: str | None) -> _Series:
    years = years_across(table)
    if len(set(years.values())) < len(years):
        twice = next(year for year in years.values() if list(years.values()).count(year) > 1)
        raise InputError(f"{table.source} has several columns in {twice}. {_YEARLY}.")
    labelling = [
        place
        for place, kind in enumerate(table.kinds)
        if place < min(years) or (kind == "text" and place not in years)
    ]
    labels, above = {}, [""] * len(labelling)
    for at, row in enumerate(rows):
        # Empty cells before the first label are merged with those above.
        first = next((n for n, place in enumerate(labelling) if row[place]), 0)
        above = [*above[:first], *(row[place] for place in labelling[first:])]
        if any(kind_of(row[place]) == "number" for place in years):
            labels[at] = [cell for cell in above if cell]
    picked = list(labels)
    for spell in (str, fold, lambda text: fold(without_brackets(text))) if label else ():
        spelt = {at: map(spell, [*each, " ".join(each)]) for at, each in labels.items()}
        if picked := [at for at in labels if spell(str(label)) in spelt[at]]:
            break
    if not picked:
        names = dict.fromkeys(cell for each in labels.values() for cell in each)
        raise InputError(
            f"{table.source} has no row of figures {label!r}. {suggest(label or '', names)}"
        )
    if len(picked) > 1:
        names = dict.fromkeys(repr(" ".join(labels[at]) or line_of(table, at)) for at in picked)
        remedy = f"Set column to one of {listed(names, most=20)}"
        if len(names) < len(picked):
            remedy = f"Give {listed(line_of(table, at) for at in picked)} labels of their own"
        raise InputError(f"{table.source} is not a single series. {remedy}.")
    [at] = picked
    rest = [place for place in range(min(years), len(rows[at])) if place not in years]
    if unused := [
        table.headings[each].name for each in rest if kind_of(rows[at][each]) == "number"
    ]:
        names = dict.fromkeys(map(repr, unused))
        table.warnings.append(f"{table.source}: these columns are no years: {listed(names)}.")
    corner = [table.headings[place].name for place in labelling]
    cells = {year: (at, place) for place, year in years.items()}
    name = " ".join(labels[at]) or line_of(table, at)
    return _Series(name, cells, [*reversed(labels[at]), *corner])
