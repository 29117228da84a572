"""The workbook: a sheet for each table, with numbers as numbers and text as text.

XlsxWriter makes the book and its headings. The rows are written as XML by pyarrow, a column at a
time, which is ten times as fast for tables of hours.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Mapping
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from slcoe.analyses import specs
from slcoe.analyses.result import flat
from slcoe.analyses.wording import visible
from slcoe.core.units import MONEY, unit_of
from slcoe.report.cells import joined, numbers_as_text, plain_words

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME, _LONGEST_TEXT = 2**20 - 1, 2**14, 31, 32_000  # Excel's
_ROW_LABELS = ("quantity", "kind", "of")
_ANY_DAY = datetime.datetime(2000, 1, 1)  # the same results give the same bytes


def workbook(tables: Mapping[str, pd.DataFrame], currency: str | None) -> bytes:
    sheets = {}
    for title, table in tables.items():
        rows = with_units(title, table, currency or "money")
        if len(rows) > _MOST_ROWS or rows.shape[1] > _MOST_COLUMNS:
            note = f"This is too large for a sheet. See tables/{title}.csv."
            rows = pd.DataFrame({"note": [note]})
        sheets[title] = rows
    frame, whole = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"created": _ANY_DAY})
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title[:_LONGEST_NAME])
            sheet.freeze_panes(1, 0)
            for place, name in enumerate(rows.columns):
                sheet.set_column(place, place, min(max(1.15 * len(name) + 2, 22), 80))
                # XlsxWriter takes text between these tags for its own markup.
                heading = re.sub("</r>$", "</r> ", visible(name)[:_LONGEST_TEXT])
                sheet.write_string(0, place, heading, bold)
    bodies = {f"xl/worksheets/sheet{at}.xml": rows for at, rows in enumerate(sheets.values(), 1)}
    with zipfile.ZipFile(frame) as source, zipfile.ZipFile(whole, "w") as target:
        for part in source.infolist():
            content = source.read(part)
            if (body := bodies.get(part.filename)) is not None:
                content = re.sub(rb'(<dimension ref=)"[^"]*"', rb'\1"%s"' % _extent(body), content)
                content = content.replace(b"</sheetData>", _rows_xml(body) + b"</sheetData>")
            target.writestr(part, content, zipfile.ZIP_DEFLATED, 1)
    return whole.getvalue()


def with_units(title: str, whole: pd.DataFrame, currency: str) -> pd.DataFrame:
    """Units in the headings; or in a last column, where each row is another quantity."""
    rows = flat(whole)
    if title == "sweep_changes":  # which has its own column of units
        return rows
    table, names = title.removeprefix("sweep_"), [str(name) for name in rows.columns]
    units = specs()[table.partition("_")[0]].units

    def unit(name: str) -> str:
        return (unit_of(units, table, name) or "").replace(MONEY, currency)

    for column in (each for each in _ROW_LABELS if each in names and rows[each].dtype.kind == "O"):
        labels = rows[column].where(rows[column] != "outcome", rows.get("name"))
        return rows.assign(unit=list(map(unit, labels)))
    swept = whole.index.nlevels if table != title else 0  # a sweep's keys name their own units
    for place, kind in list(enumerate(rows.dtypes))[swept:]:
        if kind.kind in "fi" and unit(names[place]):
            names[place] += f" [{unit(names[place])}]"
    return rows.set_axis(names, axis=1)


def _extent(rows: pd.DataFrame) -> bytes:
    return f"A1:{xlsxwriter.utility.xl_rowcol_to_cell(len(rows), rows.shape[1] - 1)}".encode()


def _rows_xml(rows: pd.DataFrame) -> bytes:
    cells = [_cells(rows.iloc[:, place]) for place in range(rows.shape[1])]
    numbers = pa.array(np.arange(2, len(rows) + 2)).cast(pa.string())
    lines = pc.binary_join_element_wise('<row r="', numbers, '">', *cells, "</row>", "")
    return joined(lines)


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "fiu":
        text = numbers_as_text(column.to_numpy())
        return pc.binary_join_element_wise("<c><v>", text, "</v></c>", "").fill_null("<c/>")
    if (words := plain_words(column)) is not None:
        return pc.binary_join_element_wise('<c t="inlineStr"><is><t>', words, "</t></is></c>", "")
    places, distinct = pd.factorize(column, use_na_sentinel=False)
    return pa.array(list(map(_cell, distinct.tolist())), pa.string()).take(places)


_SPECIAL = re.compile(r"[^\w .:+-]|_x")


def _cell(value: object) -> str:
    if isinstance(value, str):
        if _SPECIAL.search(value := value[:_LONGEST_TEXT]):
            value = re.sub("_(?=x[0-9a-fA-F]{4}_)", "_x005F_", escape(visible(value)))
        return f'<c t="inlineStr"><is><t xml:space="preserve">{value}</t></is></c>'
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    is_number = isinstance(value, int | float) and np.isfinite(value)
    return f"<c><v>{value!r}</v></c>" if is_number else "<c/>"
