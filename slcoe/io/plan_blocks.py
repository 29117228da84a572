"""Tables stacked on one sheet, which must not be read as one."""

from slcoe.core.errors import InputError
from slcoe.io.layout import is_comment, kind_of
from slcoe.io.plan_actions import ADD_ACTIONS, said_by
from slcoe.io.plan_layout import Layout, is_header
from slcoe.io.table import RawTable
from slcoe.io.yearly import TOTAL, texts_of, year_in

_ONE_TABLE = (
    "Make one table with a column Plan, or put each plan on its own sheet. Start a note with #, "
    "and give 0 MW to a row that builds nothing"
)


def refuse_blocks(table: RawTable, layout: Layout, known: set[str]) -> None:
    """`table` still has its comments and repeated headers. `known` are in lower case."""
    rows, plans = texts_of(table), layout.roles.get("plan")
    has_figures = [
        any(kind_of(cell) == "number" or year_in(cell) for cell in row) and not is_header(row)
        for row in rows
    ]
    filled = [at for at, has in enumerate(has_figures) if has] or [0]
    for at, row in enumerate(rows[: filled[-1]]):
        text = next(filter(None, row), "")
        if has_figures[at] or not text or text.casefold() in known or TOTAL.fullmatch(text):
            continue
        where = f"{table.at(at)}: {text[:60]!r} heads a block of rows."
        said = None if is_header(row) else said_by(text)
        is_plan = plans is not None and bool(row[plans])
        if said == "unclear" and (is_plan or is_comment(row) or "action" in layout.roles):
            said = None
        if said == "existing" and not is_plan:
            raise InputError(f"{where} Give that plant as existing_mw, and only the changes here.")
        if said in ("retire", "unclear") or (said == "build" and not is_comment(row)):
            raise InputError(f"{where} {ADD_ACTIONS}.")
        is_blank_order = not is_header(row) and any(row[each.place] for each in layout.amounts)
        if plans is None and at > filled[0] and not (is_comment(row) or is_blank_order):
            raise InputError(f"{where} It may be another plan. {_ONE_TABLE}.")
