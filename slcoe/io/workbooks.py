"""A workbook's sheets, each as columns of cells with the rows above them."""

import datetime as dt
import inspect
import io
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slcoe.core.errors import InputError, suggest
from slcoe.io import stray_cells
from slcoe.io.grids import FirstRow, Grid
from slcoe.io.layout import HEAD_ROWS
from slcoe.io.limits import check_size
from slcoe.io.names import fold, glob_matches

_BYTES_A_CELL = 60  # as Python's text


def workbook_grids(data: bytes, source: str, first_row: FirstRow, name: str | None) -> list[Grid]:
    """Of the visible sheets with data, all or those that a name or a glob picks."""
    import python_calamine as calamine

    grids = []
    try:
        if (xlsx := stray_cells.Xlsx.opened(data, source)) is None:
            stray_cells.check_older_formats(data, source)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [
            about.name
            for about in book.sheets_metadata
            if about.typ == calamine.SheetTypeEnum.WorkSheet
            and about.visible == calamine.SheetVisibleEnum.Visible
        ]
        for title in _picked(visible, name, source):
            mended, warnings = xlsx.without_strays(title) if xlsx else (None, [])
            own = calamine.CalamineWorkbook.from_filelike(io.BytesIO(mended)) if mended else book
            grids.append(_sheet_grid(_sheet(own, title), source, first_row, warnings))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"{source} cannot be opened ({error}). Save it again as xlsx.") from None
    if not any(grids):
        where = f" in the sheet {name!r}" if name else ""
        raise InputError(f"{source} has no rows of data{where}.")
    return [grid for grid in grids if grid]


def _picked(titles: Sequence[str], name: str | None, source: str) -> Sequence[str]:
    if name is None:
        return titles
    if "*" in name or "?" in name:  # no sheet's name may hold these
        picked = [title for title in titles if glob_matches(title, name)]
    else:
        picked = [title for title in titles if fold(title) == fold(name)]
    if not picked:
        raise InputError(f"{source} has no visible sheet {name!r}. {suggest(name, titles)}")
    return picked


def _sheet(book: Any, title: str) -> Any:
    """Newer releases of calamine warn unless told whether to list merged ranges. None is used."""
    asks = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    return book.get_sheet_by_name(title, **({"load_merged_cells": False} if asks else {}))


def _sheet_grid(sheet: Any, source: str, first_row: FirstRow, warnings: list[str]) -> Grid | None:
    cells, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    filled = [at for at, row in enumerate(cells) if row.count("") < len(row)]
    if filled and (np.diff(filled).max(initial=0) > stray_cells.FAR_ROWS or len(cells[0]) > 100):
        cells, top, found = _without_strays(cells, filled, top)
        warnings += stray_cells.stray_warning(source, sheet.name, found[0], found[1] + left)
    size = len(cells), len(cells[0]) if cells else 0
    subject = f"{source}, sheet {sheet.name!r},"
    check_size(subject, *size, more_bytes=_BYTES_A_CELL * size[0] * size[1])
    head = [[as_text(cell) for cell in row] for row in cells[:HEAD_ROWS]]
    if (start := first_row(head)) is None:
        return None
    columns = [_as_texts(column) for column in zip(*cells[start:], strict=True)]
    lines = top + 1 + np.arange(start, len(cells))
    return Grid("workbook", head[:start], columns, lines, sheet=sheet.name, warnings=warnings)


def _as_texts(cells: Sequence[Any]) -> pa.Array:
    """As `as_text`, which Arrow does sooner for a long column of ordinary numbers."""
    if len(cells) > HEAD_ROWS and set(map(type, cells)) == {float}:
        numbers = np.array(cells)
        texts = pa.array(numbers).cast(pa.string())
        if not pc.any(pc.match_substring_regex(texts, "[ein]|^-0$")).as_py():
            return pc.if_else(numbers % 1 == 0, texts, pc.binary_join_element_wise(texts, "e0", ""))
    return pa.array([cell if cell == "" else as_text(cell) for cell in cells], pa.string())


def _without_strays(
    cells: list[list[Any]], filled: Sequence[int], top: int
) -> tuple[list[list[Any]], int, np.ndarray]:
    """The table's rectangle, its first row, and the rows and columns of what lay outside it."""
    rows, columns = np.nonzero(np.array([cells[at] for at in filled], dtype=object) != "")
    rows = np.array(filled)[rows]
    far = stray_cells.strays_among(rows, columns)
    first, across = rows[~far].min(), slice(columns[~far].min(), columns[~far].max() + 1)
    table = [row[across] for row in cells[first : rows[~far].max() + 1]]
    return table, top + int(first), np.array([top + rows[far], columns[far]])


def as_text(cell: Any) -> str:
    if isinstance(cell, float):
        written = str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
        return f"{written}e0" if "." in written and "e" not in written else written
    if isinstance(cell, dt.date) and cell.isoformat()[:10] in ("1899-12-31", "1900-01-01"):
        return "24:00:00"  # one whole day, in a cell formatted as a time
    if isinstance(cell, dt.datetime):  # stored as fractions of a day, so a hair off
        return f"{cell + dt.timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return unicodedata.normalize("NFC", str(cell).strip())
