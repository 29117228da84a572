"""`read_series`: columns from a file, or from all that a glob matches, for use in Python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, overload

import pandas as pd

from slcoe.core.calls import stated_keys, takes_keys_of, warn_caller
from slcoe.core.errors import InputError, listed
from slcoe.io.conventions import is_local_time
from slcoe.io.files import files_matching
from slcoe.io.options import DateOrder, DecimalMark, SeriesOptions, Stamps
from slcoe.io.series import TimeTable, idle_in_all, joined_in_time
from slcoe.io.sums import names_in

Part = tuple[TimeTable, pd.Series, dict[str, Any]]


@overload
def read_series(
    path: str | os.PathLike[str],
    column: list[str] | tuple[str, ...] | None = None,
    *,
    timezone: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    where: Mapping[str, str | float] | None = None,
    time_column: str | None = None,
    date_order: DateOrder | None = None,
    stamps: Stamps | None = None,
    year: int | None = None,
) -> pd.Series: ...


@overload
def read_series(
    path: str | os.PathLike[str],
    column: str | Sequence[str] | None,
    *,
    timezone: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    where: Mapping[str, str | float] | None = None,
    time_column: str | None = None,
    date_order: DateOrder | None = None,
    stamps: Stamps | None = None,
    year: int | None = None,
) -> pd.Series | pd.DataFrame: ...


@takes_keys_of(SeriesOptions)
def read_series(
    path: str | os.PathLike[str],
    column: str | Sequence[str] | None = None,
    *,
    timezone: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    where: Mapping[str, str | float] | None = None,
    time_column: str | None = None,
    date_order: DateOrder | None = None,
    stamps: Stamps | None = None,
    year: int | None = None,
) -> pd.Series | pd.DataFrame:
    r"""One column of a file, as a Series indexed in UTC by the start of each interval.

    Parameters
    ----------
    path
        A file of text, Parquet or Excel, which may be in a zip or gzip. The files that a glob
        matches are joined in time.
    column
        A heading or a glob over them; or a list, which is summed, less any name with a leading
        minus. None, if the file has only one series.
    timezone
        The zone of stamps that carry none, such as "Europe/Paris". With no summer time, "Etc/GMT-1"
        is UTC+1.
    sheet
        A workbook's sheet, or a file within a zip. A glob joins the sheets of one series.
    encoding
        Such as "cp1252", if the code page was guessed wrong.
    decimal
        "." or ",", if every number, like 1.234, fits both.
    where
        Keep the rows whose columns hold these values, as `{"area": "FR"}`.
    time_column
        The column of dates, if another is meant, or if series stand side by side with their own.
    date_order
        "dmy", "mdy" or "ymd", if no date in the file settles it.
    stamps
        Whether a stamp marks the "start" or the "end" of its interval, if the file does not show
        it.
    year
        Of a typical year, or of a file with no year. Otherwise 2001, or 2004 for a leap year.

    Returns
    -------
    Series or DataFrame
        A DataFrame only if `column` is a glob that matches several. Values keep the file's own unit
        and step, and times with no value are left out. Daily and slower series are indexed by their
        dates. What was detected is in `attrs`.

    Notes
    -----
    The format, encoding, layout, numbers and dates are told from the content, so most files need no
    option. Where a file can be read in two ways, an `InputError` names the option that settles it.

    Examples
    --------
    Midnight in Paris is 23:00 UTC in winter.

    >>> import tempfile
    >>> from pathlib import Path
    >>> import slcoe
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "load.csv")
    ...     _ = path.write_text("Date;Load (MW)\n15/01/2025 00:00;61,5\n15/01/2025 01:00;59,0\n")
    ...     load = slcoe.read_series(path, "load", timezone="Europe/Paris")
    >>> load.tolist(), load.attrs["unit"], str(load.index[0])
    ([61.5, 59.0], 'MW', '2025-01-14 23:00:00+00:00')
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}. Give the path of a file.")
    names = column if isinstance(column, list | tuple) else [column or ""]
    if not (names and all(isinstance(name, str) for name in names)):
        raise InputError(f"column is {column!r}. Give a name, or a list of names.")
    chosen = SeriesOptions(**stated_keys())
    written = os.fspath(path)
    paths = files_matching(Path(), written, Path(written)).values()
    files = [TimeTable.read(each, chosen, names_in(column)) for each in paths]
    by_file = [_parts(file, column) for file in files]
    columns: dict[str, list[Part]] = {}
    is_glob = max(map(len, by_file)) > 1
    for parts in by_file:
        for part in parts:
            columns.setdefault(part[2]["column"] if is_glob else "", []).append(part)
    found = [_joined(parts, written) for parts in columns.values()]
    notes = [line for file in files for line in (*file.table.warnings, *_zone_warning(file))]
    for warning in dict.fromkeys([*notes, *idle_in_all(files, chosen, written)]):
        warn_caller(warning)
    if len(found) == 1:
        return found[0]
    frame = pd.concat(found, axis=1, sort=True)
    frame.attrs = {"detected": files[0].table.found}
    return frame


def _parts(file: TimeTable, column: str | Sequence[str] | None) -> list[Part]:
    file, places = file.picked(column)
    frame = file.frame(list(places))
    return [(file, frame[place], file.describe(place, frame[place])) for place in places]


def _joined(parts: Sequence[Part], written: str) -> pd.Series:
    file, values, about = parts[0]
    if len(parts) > 1:
        units = {each["unit"]: own.table.source for own, _, each in reversed(parts)}
        if len(units) > 1:
            told = listed(f"{source} has {unit or 'none'}" for unit, source in units.items())
            raise InputError(
                f"{written} matches files in different units: {told}. Read them apart."
            )
        labels = [own.table.source for own, _, _ in parts]
        values = joined_in_time([each for _, each, _ in parts], labels, "Remove the overlap.")
        missing = sum(each["missing"] for _, _, each in parts)
        kept = {"column": about["column"], "unit": about["unit"], "missing": missing}
        about = file.describe(0, values) | kept
    if not about["count"]:
        raise InputError(f"{written} has no values in the column {about['column']!r}.")
    series = values.dropna().rename(about["column"])
    series.attrs = about | {"detected": file.table.found}
    return series


def _zone_warning(file: TimeTable) -> list[str]:
    told = (
        f"{file.table.source} gives no zone, and is taken as UTC, but such files are in local "
        'standard time. Set timezone, such as "Etc/GMT+7" for UTC−7.'
    )
    return [told] if file.times.is_zone_assumed and is_local_time(file.table) else []
