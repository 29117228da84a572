"""A table as CSV, in which text stays text."""

from typing import Any

import pandas as pd
import pyarrow.compute as pc

from slcoe.analyses.result import flat
from slcoe.report.cells import joined, numbers_as_text, plain_words

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_MANY_ROWS = 5000


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with times in ISO 8601. A spreadsheet would run text that starts like a formula."""
    rows = flat(table)
    header = list(map(_inert, rows.columns))
    if len(rows) > _MANY_ROWS and (body := _plain_rows(rows)) is not None:
        text = rows[:0].to_csv(index=False, header=header, lineterminator="\r\n") + body
    else:
        for place, kind in enumerate(rows.dtypes):
            if kind.kind not in "fiub":
                rows.isetitem(place, rows.iloc[:, place].map(_inert))
        text = rows.to_csv(index=False, header=header, lineterminator="\r\n")
    return bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace"))


def _plain_rows(rows: pd.DataFrame) -> str | None:
    """Written by pyarrow, which is quicker, if every cell is a number or a plain word."""
    cells = []
    for place, kind in enumerate(rows.dtypes):
        column = rows.iloc[:, place]
        if kind == "int64":
            cells.append(numbers_as_text(column.to_numpy()))
        elif kind == "float64" and not (column.abs() == float("inf")).any():
            text = numbers_as_text(column.to_numpy())
            whole = pc.binary_join_element_wise(text, ".0", "")  # so that it is read as a float
            is_whole = pc.equal(pc.utf8_ltrim(text, "-0123456789"), "")
            cells.append(pc.if_else(is_whole, whole, text).fill_null(""))
        elif (words := plain_words(column)) is not None:
            cells.append(words)
        else:
            return None
    lines = pc.binary_join_element_wise(*cells, ",")
    return joined(pc.binary_join_element_wise(lines, "\r\n", "")).decode()


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
