"""Whole columns as text, by pyarrow, for tables of hours."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc


def numbers_as_text(values: np.ndarray) -> pa.Array:
    """With the fewest digits that read back the same; null where one is not finite."""
    return pa.array(values, mask=~np.isfinite(values)).cast(pa.string())


def plain_words(column: pd.Series) -> pa.Array | None:
    """The column, if every cell is a word or a time, which no format need quote or escape."""
    try:
        words = pa.array(column, pa.string())
    except (pa.ArrowException, UnicodeError, TypeError):
        return None
    words = words.combine_chunks() if isinstance(words, pa.ChunkedArray) else words
    is_plain = pc.match_substring_regex(words, "^[0-9A-Za-z][0-9A-Za-z:-]{0,99}$").fill_null(False)
    return words if pc.all(is_plain).as_py() else None


def joined(lines: pa.Array) -> bytes:
    whole = pa.ListArray.from_arrays([0, len(lines)], lines)
    return bytes(pc.binary_join(whole, "")[0].as_buffer())
