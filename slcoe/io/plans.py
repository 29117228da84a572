"""Dated plans from a file or a DataFrame, as the tables that a study would type."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from slcoe.core.calls import warn_caller
from slcoe.core.errors import InputError, listed
from slcoe.io.grids import Grid
from slcoe.io.options import PlanFile, TableOptions
from slcoe.io.plan_actions import directed, existing_in, existing_plant, said_by
from slcoe.io.plan_blocks import refuse_blocks
from slcoe.io.plan_layout import PLAN_WORDS, Layout, first_row, headed, layout_of
from slcoe.io.plan_rows import Order, Sheet
from slcoe.io.sheets import read_sheets, table_of
from slcoe.io.table import RawTable
from slcoe.io.workbooks import as_text
from slcoe.io.yearly import Reading, keep_where, rounded, rows_of

Plans = dict[str, dict[str, Any]]
"""By plan, then "build" or "retire", then technology or site, then year: MW."""

_UNNAMED_SHEET = re.compile(r"(?i)(sheet|tabelle|feuil|feuille|hoja|foglio|blad) ?\d*")
_STOCK = re.compile(r"(?i)cumul|kumul|\binstalled\b|\btotal capacity\b")


def read_plans(path: Path, source: PlanFile, known: Collection[str]) -> tuple[Plans, Reading]:
    """A name that differs from a `known` one only in case or spacing is taken for that."""
    tables = read_sheets(path, source, first_row)
    return _plans(tables, path.name.partition(".")[0] or path.name, source.unit, known)


def plans_from_frame(
    frame: pd.DataFrame, known: Collection[str] = (), *, argument: str = "candidates"
) -> Plans:
    """The plans in a DataFrame that is laid out as a file of plans may be.

    Its index counts as columns. With no column of plans, it is one named "plan". `known` are the
    names of the technologies. What a file would be warned of goes to `warnings.warn`.
    """
    is_counted = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    levels = [] if is_counted else range(frame.index.nlevels)
    titles = [*(frame.index.names[level] for level in levels), *frame.columns.get_level_values(-1)]
    values = [frame.index.get_level_values(level) for level in levels]
    values += [frame.iloc[:, place] for place in range(frame.shape[1])]
    if not (len(frame) and values):
        raise InputError(f"{argument} is empty. Give it a row for each order.")
    columns = [pa.array([_text(cell) for cell in each.tolist()], pa.string()) for each in values]
    grid = Grid("DataFrame", [[*map(_text, titles)]], columns, 1 + np.arange(len(frame)), ",")
    plans, reading = _plans([table_of(argument, "", TableOptions(), grid, {})], "plan", None, known)
    for warning in reading.warnings:
        warn_caller(warning)
    return plans


def _text(cell: Any) -> str:
    return "" if pd.api.types.is_scalar(cell) and pd.isna(cell) else as_text(cell)


def _plans(
    tables: Sequence[RawTable], title: str, unit: str | None, known: Collection[str]
) -> tuple[Plans, Reading]:
    reading = Reading(tables[0].source, tables[0].sha256)
    sheets, orders = _laid_out(tables, known, reading), list[Order]()
    names = _names(sheets, title)
    for (table, undirected), name in zip(sheets, names, strict=True):
        rows = rows_of(table)
        layout = directed(table, rows, undirected, title, known)
        _warn_of_stock(table, layout)
        table.found["layout"] = layout.kind
        starts, own = Sheet(table, rows, layout, known, name, unit).read()
        for plan, place in starts.items():
            reading.places.setdefault((plan,), place)
        orders += own
        reading.add(table)
    plans = _gathered(orders, reading)
    reading.warnings = list(dict.fromkeys(reading.warnings))
    for count, name in enumerate(plans, 1):
        reading.found[f"plan {count}"] = f"{name!r} {_summary(plans[name])}"
    return plans, reading


def _summary(plan: dict[str, Any]) -> str:
    parts = []
    for action in ("build", "retire"):
        sums = {name: sum(years.values()) for name, years in plan.get(action, {}).items()}
        each = ", ".join(f"{name} {mw:,.10g}" for name, mw in sums.items())
        amount = f"{sum(sums.values()):,.10g} MW ({each})" if sums else "nothing"
        parts.append(f"{action}s {amount}")
    return " and ".join(parts)


def _names(sheets: Sequence[tuple[RawTable, Layout]], title: str) -> list[str]:
    """The plan of each sheet's rows, if they name none. Builds and retirements make one plan."""
    names = [table.grid.sheet or title for table, _ in sheets]
    parts = [name for name in names if said_by(name) in ("build", "retire")]
    if len(names) == 1 and _UNNAMED_SHEET.fullmatch(names[0]):
        return [title]
    others = [name for name in names if name not in parts]
    for (table, layout), name in zip(sheets, names, strict=True):
        if others and said_by(name) == "retire" and "plan" not in layout.roles:
            raise InputError(
                f"{table.source} does not say which plan it belongs to, beside "
                f"{listed(map(repr, others))}. Add a column Plan to each sheet."
            )
    return [title if name in parts else name for name in names]


def _laid_out(
    tables: Sequence[RawTable], known: Collection[str], reading: Reading
) -> list[tuple[RawTable, Layout]]:
    """The sheets that hold plans. The user is told of the others."""
    sheets, faults, standing = [], [], []
    wholes: dict[RawTable, RawTable] = {}
    for table, titles in filter(None, map(headed, tables)):
        whole = replace(table)
        if not rows_of(table):
            continue
        if label := existing_in(table, titles):
            faults.append(existing_plant(table, repr(label)))
            standing.append(table.grid.sheet)
            reading.warnings.append(
                f"{table.source} is left out as plant that already stands, going by {label!r}. "
                "The study takes that from existing_mw."
            )
            continue
        try:
            keep_where(table, PLAN_WORDS)
            layout = layout_of(table, titles, known)
        except InputError as error:
            if len(tables) == 1 or {"plan", "technology"} & {
                each.name.lower() for each in table.headings
            }:
                raise
            faults.append(error)
        else:
            sheets.append((table, layout))
            wholes[table] = whole
    if not sheets:
        raise next(iter(faults), None) or InputError(
            f"{reading.source} has no rows under the headings of a plan. Head the columns Plan, "
            "Technology, Year and MW; or Plan, Technology and then each year."
        )
    # Beside a sheet that names its plans, one of costs by technology and year is no plan.
    sheets = [each for each in sheets if "plan" in each[1].roles] or sheets
    for table, layout in sheets:
        refuse_blocks(wholes[table], layout, {name.casefold() for name in known})
    taken = [*standing, *(table.grid.sheet for table, _ in sheets)]
    if others := [repr(each.grid.sheet) for each in tables if each.grid.sheet not in taken]:
        reading.warnings.append(
            f"{reading.source}: these sheets lack the headings of a plan, and are not used: "
            f"{listed(others, most=40)}."
        )
    return sheets


def _warn_of_stock(table: RawTable, layout: Layout) -> None:
    """A planner's table is as often of the capacity that stands, which would be built each year."""
    used = [*layout.roles.values(), *(each.place for each in layout.amounts)]
    for text in (*layout.titles, *(table.headings[at].name for at in used), table.grid.sheet or ""):
        if _STOCK.search(text):
            table.warnings.append(
                f"{table.source} says {text[:60]!r}, but each figure is taken as what is added in "
                "its year. If it is the capacity that stands, give the changes instead."
            )
            return


def _gathered(orders: Sequence[Order], reading: Reading) -> Plans:
    plans: Plans = {str(name): {} for (name,) in reading.places}
    if not plans:
        raise InputError(f"{reading.source} has no plan in it. Add a row for each order.")
    spelt: dict[str, str] = {}
    for name in plans:
        if (first := spelt.setdefault(" ".join(name.casefold().split()), name)) != name:
            raise InputError(
                f"{reading.places[name,]}: the plan {name!r} differs from {first!r} only in case "
                "or spacing. Spell them alike, or name them apart."
            )
    seen: dict[tuple[object, ...], Order] = {}
    for order in orders:
        key = order.plan, order.action, order.name, str(order.year)
        what = f"{order.action}s {order.name} in {order.year} for {order.plan!r}"
        if (twin := seen.setdefault((key, order.detail), order)) is not order:
            raise InputError(
                f"{order.place}: {what}, as {twin.place.removeprefix(f'{reading.source}, ')} does. "
                "Remove one, or add them up in one row, or add a column that names each project."
            )
        years = plans[order.plan].setdefault(order.action, {}).setdefault(order.name, {})
        if before := years.get(key[-1]):
            reading.warnings.append(f"{order.place}: also {what}, and the rows are added up.")
        years[key[-1]] = rounded(before + order.mw) if before else order.mw
        for end in (2, 3, 4):
            reading.places.setdefault(key[:end], order.place)
    for by_name in (each for plan in plans.values() for each in plan.values()):
        by_name |= {name: dict(sorted(years.items())) for name, years in by_name.items()}
    return plans
