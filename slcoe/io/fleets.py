"""A list of units: the user's own, RTS-GMLC's, or the generator sheets of EIA-860 and 860M."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from slcoe.core.errors import InputError, listed
from slcoe.io import fleet_labels as labels
from slcoe.io.cost_units import FUEL_PRICE
from slcoe.io.fleet_figures import Figures
from slcoe.io.fleet_headings import EIA_860, KEYS
from slcoe.io.fleet_options import FleetFile, as_list
from slcoe.io.fleet_record import describe
from slcoe.io.fleet_sheets import Sheet, sheets_of
from slcoe.io.fleet_totals import drop_totals
from slcoe.io.forecast_units import Wanted
from slcoe.io.names import fold
from slcoe.io.table import RawTable
from slcoe.io.yearly import Reading, rounded

ASKED, EMPTY = "by leave_out", "with a size of 0"
_BY_NAME = 100  # a rank above that of any label
_IDLE = "as cancelled or out of service"


@dataclass(frozen=True, eq=False)
class Unit:
    """A row, which may count several units. `group` has its labels in the columns of `group_by`."""

    name: str
    place: str
    types: tuple[str, ...]
    fuel: str
    group: tuple[str, ...]
    keys: Mapping[str, float | str] = field(default_factory=dict)

    @property
    def labels(self) -> tuple[str, ...]:
        return *self.types, self.fuel

    @property
    def type(self) -> str:
        return next(filter(None, self.labels), "")


@dataclass(eq=False)
class UnitList:
    """`rows` has all that `where` picked, and `left_out` the names of some by their reason."""

    reading: Reading
    rows: list[Unit] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    price_unit: str = ""
    by_size: bool = False  # whether `group_by` names the size

    def ranks(self, pattern: str) -> dict[tuple[str, ...] | str, int]:
        """How closely it fits each set of labels, or else each name: a type is above a fuel."""
        every = {unit.labels for unit in self.rows}
        if pattern == "*":
            return dict.fromkeys(every, 0)
        if fits := labels.fitting(pattern, {label for each in every for label in each}):
            places = {each: [at for at, x in enumerate(each) if x in fits] for each in every}
            return {each: len(each) - at[0] for each, at in places.items() if at}
        names = {unit.name for unit in self.rows}
        return dict.fromkeys({pattern} & names or labels.fitting(pattern, names), _BY_NAME)


def read_units(tables: Sequence[RawTable], options: FleetFile, money: Wanted) -> UnitList:
    sheets = sheets_of(tables, options)
    found = UnitList(Reading(tables[0].source, tables[0].sha256))
    for sheet in sheets:
        for reason, name in drop_totals(sheet):
            found.left_out.setdefault(reason, []).append(name)
    by_sheet = [list(_labelled(sheet, options, found)) for sheet in sheets]
    found.rows = [unit for each in by_sheet for unit in each]
    unwanted = {fit for each in as_list(options.leave_out) for fit in found.ranks(each)}
    for sheet, rows in zip(sheets, by_sheet, strict=True):
        statuses = _statuses(sheet, options)
        why = [_IDLE if status == labels.IDLE else "" for status in statuses]
        why = [
            ASKED if {x.labels, x.name} & unwanted else y for x, y in zip(rows, why, strict=True)
        ]
        kept = _leave_out(list(zip(rows, statuses, strict=True)), why, sheet, found)
        figures = Figures(sheet, money, options.money_factor)
        if kept:
            found.units += _with_figures(kept, figures, found)
        figures.warn_of_assumed()
        describe(figures, options)
        _note(found.reading, sheet.table)
    return found


def _note(reading: Reading, table: RawTable) -> None:
    """A further sheet adds only what differs in it."""
    known = dict(reading.found)
    reading.add(table)
    reading.found |= known | {"sheet": reading.found["sheet"]} if known else table.found
    for about, what in table.found.items():
        if about != "sheet" and known.get(about, what) != what:
            reading.found[f"{about} in {table.grid.sheet}"] = what


def _leave_out(
    rows: list[tuple[Unit, str]], why: Sequence[str], sheet: Sheet, found: UnitList
) -> list[tuple[Unit, str]]:
    """From the table too, so that nothing in such a row can be an error."""
    for (unit, _), reason in zip(rows, why, strict=True):
        if reason:
            found.left_out.setdefault(reason, []).append(unit.name)
    sheet.table.keep(~np.array(why, dtype=bool))
    return [row for row, reason in zip(rows, why, strict=True) if not reason]


def _with_figures(
    rows: list[tuple[Unit, str]], figures: Figures, found: UnitList
) -> Iterator[Unit]:
    sheet, sizes = figures.sheet, figures.sizes()
    total = sizes["existing_mw"]
    why = np.select([np.isnan(total), total == 0], ["with no size", EMPTY], "")
    rows = _leave_out(rows, why.tolist(), sheet, found)
    sizes = {key: values[total > 0] for key, values in sizes.items()}
    columns = {key: each.tolist() for key, each in (sizes | figures.others(sizes)).items()}
    texts = {key: sheet.texts(key) for key in ("kind", "profiles", "region")}
    found.price_unit = figures.units.get(FUEL_PRICE, found.price_unit)
    for row, (unit, status) in enumerate(rows):
        keys: dict[str, float | str] = {
            key: rounded(each[row]) for key, each in columns.items() if not math.isnan(each[row])
        }
        keys |= {key: each[row] for key, each in texts.items() if each[row]}
        if status == labels.RETIRED and "last_year" not in keys:
            found.left_out.setdefault("as retired", []).append(unit.name)
        elif status == labels.PLANNED and "first_year" not in keys:
            found.left_out.setdefault("as planned, with no first year", []).append(unit.name)
        else:
            yield replace(unit, keys=keys)


def _labelled(sheet: Sheet, options: FleetFile, found: UnitList) -> Iterator[Unit]:
    table = sheet.table
    types = [sheet.labels(place) for place in sheet.columns.types]
    places = [_grouping_column(sheet, name) for name in as_list(options.group_by)]
    found.by_size = sheet.columns.size in places
    groups = [sheet.cells(place) for place in places if place != sheet.columns.size]
    for row, (name, fuel) in enumerate(zip(_names(sheet), sheet.texts("fuel"), strict=True)):
        own, group = (tuple(each[row] for each in columns) for columns in (types, groups))
        unit = Unit(name, table.at(row), own, fuel, group)
        yield unit if name else replace(unit, name=f"{unit.type or 'unit'} {table.lines[row]}")


def _grouping_column(sheet: Sheet, name: str) -> int:
    by_key = sheet.columns.by_key
    if name == "unit_mw" and sheet.columns.size is not None:
        return sheet.columns.size
    return by_key[name].place if name in KEYS and name in by_key else sheet.table.find(name)


def _names(sheet: Sheet) -> list[str]:
    """Its own, or its plant's with its number. EIA has several plants of one name."""
    names, plants, numbers = (sheet.texts(key) for key in ("name", "plant", "number"))
    if "name" in sheet.columns.by_key:
        seen = Counter(names)
        parts = zip(plants, names, numbers, strict=True)
        return [" ".join(filter(None, x)) if seen[x[1]] > 1 or not x[1] else x[1] for x in parts]
    if sheet.columns.layout == EIA_860:
        codes = sheet.labels((sheet.table.named("Plant Code") or sheet.table.named("Plant ID"))[0])
        pairs = list(zip(plants, codes, strict=True))
        shared = Counter(plant for plant, _ in set(pairs))
        plants = [f"{x} ({code})" if x and shared[x] > 1 else x or code for x, code in pairs]
    return [
        number if number.startswith(plant) else f"{plant} {number}".strip()
        for plant, number in zip(plants, numbers, strict=True)
    ]


def _statuses(sheet: Sheet, options: FleetFile) -> list[str]:
    """What `where` picks by its status is wanted, even if it is out of service."""
    table, cells = sheet.table, sheet.texts("status")
    known = {cell: labels.status_in(cell) for cell in dict.fromkeys(cells)}
    column = sheet.columns.by_key.get("status")
    if column and column.place in map(table.find, options.where):
        idle = (None, labels.IDLE)
        known = {cell: labels.IN_SERVICE if each in idle else each for cell, each in known.items()}
    if column and (unknown := [cell for cell, each in known.items() if each is None]):
        heading = table.headings[column.place].name
        raise InputError(
            f"{table.at(cells.index(unknown[0]))}, column {heading!r}: it is not known whether "
            f"{listed(map(repr, unknown))} means in service. Pick the values that do, with where, "
            'or set columns.status = "".'
        )
    is_cancelled = fold(table.grid.sheet or "").startswith("cancel")  # which has no status
    return [labels.IDLE if is_cancelled else str(known[cell]) for cell in cells]
