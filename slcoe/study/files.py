"""The files that a study names: found, read once however many cases use them, and recorded."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from slcoe.core.errors import InputError, reworded
from slcoe.io.files import files_matching
from slcoe.io.options import SeriesOptions
from slcoe.io.series import TimeTable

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
        return files_matching(self._folder, written, self.path(written))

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


def as_written(messages: Sequence[str], written: str, source: str) -> list[str]:
    """Warnings go into the results, which should not depend on where the study lies."""
    return [reworded(each, each.replace(source, written)) for each in messages]
