"""Finished work as plain data, kept so that an interrupted sweep can resume."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from slcoe.analyses.result import Result, flat
from slcoe.core.errors import InputError

_FOLDER = ".slcoe-cases"


@dataclass(frozen=True, eq=False, repr=False)
class Finished(Result):
    """What the output needs of a result, and no more."""

    plain: Mapping[str, Any]

    @classmethod
    def of(cls, result: Result, tables: Mapping[str, pd.DataFrame]) -> Finished:
        packed = {}
        for name, table in tables.items():
            rows = flat(table)
            values = [rows.iloc[:, place].tolist() for place in range(rows.shape[1])]
            packed[name] = {"index": table.index.nlevels, "columns": list(rows), "values": values}
        plain = {"described": result.to_dict(), "warnings": result.warnings, "tables": packed}
        return cls(json.loads(json.dumps(plain)), warnings=result.warnings)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for name, each in self.plain["tables"].items():
            rows, levels = pd.DataFrame(dict(enumerate(each["values"]))), each["index"]
            table = rows.set_index(list(range(levels))).rename_axis(each["columns"][:levels])
            tables[name] = table.set_axis(each["columns"][levels:], axis=1)
        return tables

    def _describe(self) -> dict[str, Any]:
        return dict(self.plain["described"])


class Checkpoints:
    """A file for each finished analysis of a sweep, named by a hash of all that it depends on."""

    def __init__(self, out: Path) -> None:
        self._folder = out / _FOLDER
        self.resumed = 0

    def read(self, key: str) -> Finished | str | None:
        """A result, or why there is none. A damaged file is as good as none."""
        try:
            content = json.loads((self._folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
        is_result = isinstance(content, dict) and set(content) == {
            "described",
            "warnings",
            "tables",
        }
        if not (is_result or isinstance(content, str)):
            return None
        self.resumed += 1
        if isinstance(content, str):
            return content
        return Finished(content, warnings=tuple(content["warnings"]))

    def write(self, key: str, outcome: Finished | str) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            partial = self._folder / f"{key}.part"
            content = outcome if isinstance(outcome, str) else outcome.plain
            partial.write_text(json.dumps(content), encoding="utf-8")
            partial.replace(partial.with_suffix(".json"))
        except OSError as error:
            raise InputError(
                f"A finished case cannot be saved in {self._folder}: {error.strerror}. Free some "
                "space, or name another folder."
            ) from None

    def clear(self) -> None:
        with contextlib.suppress(OSError):
            for path in [*self._folder.glob("*.json"), *self._folder.glob("*.part")]:
                path.unlink()
            self._folder.rmdir()
