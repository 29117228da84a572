"""The files that a study names: found, read once however many cases use them, and recorded."""

import glob
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from slcoe.core.errors import InputError
from slcoe.io.options import SeriesOptions
from slcoe.io.series import TimeTable
from slcoe.io.table import RawTable

MAX_FILES = 2000

Value = TypeVar("Value")


class Files:
    """Files relative to a study's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._kept: dict[str, Any] = {}

    def path(self, written: str) -> Path:
        return self._folder / os.path.expanduser(written.strip().replace("\\", "/"))  # noqa: PTH111

    def matching(self, written: str) -> dict[str, Path]:
        """The files that a path or glob names, each under its name relative to the study."""
        if not glob.has_magic(written) or self.path(written).exists():
            return {written: self.path(written)}
        pattern = written.replace("\\", "/")
        names = sorted(glob.glob(pattern, root_dir=self._folder, recursive=True))  # noqa: PTH207
        if not 0 < len(names) <= MAX_FILES:
            count = f"{len(names):,} files, over the limit of {MAX_FILES:,}" if names else "no file"
            raise InputError(f"{self.path(written)} matches {count}. Check the pattern.")
        return {name: self.path(name) for name in names}

    def once(self, key: object, make: Callable[[], Value]) -> Value:
        """What `make` gives, or raises, the first time that this key is seen."""
        if repr(key) not in self._kept:
            try:
                self._kept[repr(key)] = make()
            except InputError as error:
                self._kept[repr(key)] = error
        if isinstance(outcome := self._kept[repr(key)], InputError):
            raise outcome
        return outcome  # type: ignore[no-any-return]

    def times(self, path: Path, options: SeriesOptions, wanted: Sequence[str]) -> TimeTable:
        reading = options.part(SeriesOptions)
        return self.once((path, reading, wanted), lambda: TimeTable.read(path, reading, wanted))


def as_written(messages: Sequence[str], written: str, table: RawTable) -> list[str]:
    """Warnings go into the results, which should not depend on where the study lies."""
    return [message.replace(table.source, written) for message in messages]
