"""Numbers as text: decimal commas, thousands marks, signs, symbols, and marks for no value."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slcoe.core.arrays import Flags, Floats

# fmt: off
MISSING = (
    "", "-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":", "na", "n/a", "n.a.", "n.a",
    "nan", "nd", "n.d.", "n/d", "n/e", "null", "none", "nil", "missing", "no data", "k.a.",
    "#n/a", "#na", "#nv", "<na>", "\\n", "(null)",
)
# fmt: on
SENTINELS = (-999.0, -9999.0, -99999.0, -999.9, -9999.9)

_GAPS = "[ \u00a0\u202f\u2009'’]"
_SYMBOLS = "(?:[$€£¥%]|EUR|USD|GBP|[kMG]Wh?)"
_LOOKS_NUMERIC = re.compile(
    rf"[(+\-−]?{_SYMBOLS}?\s?[+\-−]?[.,]?\d(?:[\d.,]|{_GAPS})*(?:[eE][+-]?\d+)?\s?{_SYMBOLS}?[)-]?"
)
# A workbook's own numbers are written with an exponent, which no thousands mark goes with.
_SCIENTIFIC = r"^[+-]?\d+\.?\d*[eE][+-]?\d+$"


def _valid(decimal: str, thousands: str) -> str:
    whole = rf"(\d*|[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}})"
    return rf"^[+-]?({whole}(\{decimal}\d+)?|\d+\{decimal})([eE][+-]?\d+)?$"


_VALID = {".": _valid(".", ","), ",": _valid(",", ".")}


class BadCell(Exception):
    """A cell that cannot be read, by its place in its column. The caller knows the file."""

    def __init__(self, place: int, reason: str, remedy: str = "") -> None:
        super().__init__(reason)
        self.place, self.reason, self.remedy = int(place), reason, remedy


def looks_numeric(cell: str) -> bool:
    return len(cell) < 60 and bool(_LOOKS_NUMERIC.fullmatch(cell))


def flags(array: pa.Array) -> Flags:
    return np.asarray(pc.fill_null(array, False).to_numpy(zero_copy_only=False))


def is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_string(cells.type))


def decimal_mark(cells: pa.Array) -> str | None:
    """The decimal mark that some cell can only be read with; None if each fits both."""
    for part in (cells[:300], cells):
        bare = _bare(part)
        bare = bare.filter(pc.invert(pc.match_substring_regex(bare, _SCIENTIFIC)))
        point, comma = (flags(pc.match_substring_regex(bare, _VALID[mark])) for mark in ".,")
        if (point != comma).any():
            return "." if (point & ~comma).sum() >= (comma & ~point).sum() else ","
    return None


def parse_numbers(cells: pa.Array, otherwise: Callable[[int], str]) -> tuple[Floats, str | None]:
    """The cells as floats, NaN where there is no value, and the decimal mark that was used.

    `otherwise` gives the mark when the column cannot: it gets the place of a doubtful cell.
    """
    if not is_text(cells):
        try:
            return _finite(cells.cast(pa.float64(), safe=False)), None
        except pa.ArrowException:
            raise BadCell(0, "is not a number") from None
    if decimal_mark(cells[:300]) == ".":
        try:
            return _finite(cells.cast(pa.float64())), "."
        except pa.ArrowInvalid:
            pass
    bare = _bare(cells)
    scientific = flags(pc.match_substring_regex(bare, _SCIENTIFIC))
    marked = np.flatnonzero(flags(pc.match_substring_regex(bare, r"^[+-]?[\d.,]*[.,]\d*$")))
    mark = decimal_mark(cells) or (otherwise(marked[0]) if len(marked) else None)
    sound = flags(pc.match_substring_regex(bare, _VALID[mark or "."]))
    sound &= flags(pc.match_substring_regex(bare, r"^[^eE]*\d"))
    if len(bad := np.flatnonzero(~(sound | scientific | flags(bare.is_null())))):
        style = f" with the decimal mark {mark!r} that the rest have" if mark else ""
        raise BadCell(bad[0], f"is not a number{style}")
    _check_grouping(bare, mark or ".")
    plain = pc.replace_substring(bare, "." if mark == "," else ",", "")
    plain = pc.if_else(scientific, bare, pc.replace_substring(plain, ",", "."))
    return _finite(plain.cast(pa.float64())), mark


def _check_grouping(bare: pa.Array, mark: str) -> None:
    """Where 47,142 stands among the likes of 47.14, its comma is no thousands mark."""
    grouped = flags(pc.match_substring(bare, "," if mark == "." else "."))
    grouped &= ~flags(pc.match_substring_regex(bare, _SCIENTIFIC))
    fractional = flags(pc.match_substring(bare, mark))
    rest = fractional[~grouped & flags(bare.is_valid())]
    are_enough = grouped.sum() >= 5 and len(rest) >= 5
    if are_enough and rest.mean() > 0.5 and not fractional[grouped].any():
        reason = f"seems to have another decimal mark than the {mark!r} of the rest"
        raise BadCell(int(grouped.argmax()), reason)


def check_one_symbol(cells: pa.Array, values: Floats) -> None:
    """A series cannot change from MW to GW, or from 23% to 0.23, part way."""
    if not (is_text(cells) and pc.any(pc.match_substring_regex(cells, _SYMBOLS)).as_py()):
        return
    rows = np.flatnonzero(np.nan_to_num(values))
    symbols = pc.replace_substring_regex(cells.take(rows), rf"[-+−–()\d.,\s]|{_GAPS}", "")
    for odd in np.flatnonzero(flags(pc.not_equal(symbols, symbols[0])))[:1] if len(rows) else ():
        raise BadCell(rows[odd], "is not in the same unit as the cells before it")


def _bare(cells: pa.Array) -> pa.Array:
    """Digits, marks and a sign, with null for no value."""
    text = pc.utf8_trim_whitespace(cells)
    text = pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(MISSING)), None, text)
    if not pc.any(pc.match_substring_regex(text, r"[^\d.,+\-]|.-$")).as_py():
        return text
    for pattern, replacement in (
        (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
        ("^[−–]", "-"),
        (rf"^([+-]?){_SYMBOLS}(?:\s|{_GAPS})?", r"\1"),
        (rf"(?:\s|{_GAPS})?{_SYMBOLS}$", ""),
        *[(rf"(\d){_GAPS}(\d{{3}})(\D|$)", r"\1\2\3")] * 3,
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _finite(numbers: pa.Array) -> Floats:
    values = np.asarray(numbers.to_numpy(zero_copy_only=False))
    if len(endless := np.flatnonzero(np.isinf(values))):
        raise BadCell(endless[0], "is not a finite number")
    return values
