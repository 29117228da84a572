"""Marks for the type of a key whose values a study may take from a file.

A study reads the file before any table is validated, so a table never holds a path: one built in
Python refuses it.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from pydantic_core import core_schema

from slcoe.core.errors import Problem

SCHEMA_MARK = "from_file"
_UNREAD = "names a file, which only a study reads."


@dataclass(frozen=True)
class FromFile:
    holds: ClassVar[str]
    remedy: ClassVar[str]

    def names_file(self, value: Any) -> bool:
        return True

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(self._refuse_file, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | {SCHEMA_MARK: self.holds}

    def _refuse_file(self, value: Any) -> Any:
        if self.names_file(value):
            raise ValueError(f"{_UNREAD} {self.remedy}")
        return value


@dataclass(frozen=True)
class YearsFromFile(FromFile):
    """A table by year, in `unit`, or in `money` for each. With None, the key "unit" gives it."""

    holds: ClassVar[str] = "years"
    remedy: ClassVar[str] = (
        "Give the values by year, as {2030: 4.1} or a Series, or pass a study to slcoe.run."
    )

    unit: str | None
    money: Literal["real", "nominal"] | None = None

    def names_file(self, value: Any) -> bool:
        if isinstance(value, dict):
            return bool({"file", "column", "sheet"} & value.keys())
        return isinstance(value, str)


@dataclass(frozen=True)
class PlansFromFile(FromFile):
    """A file of dated plans, which join those under the key that it `fills`."""

    holds: ClassVar[str] = "plans"
    remedy: ClassVar[str] = "Give the plans as a DataFrame, or pass a study to slcoe.run."

    fills: str


def is_unread_file(problem: Problem) -> bool:
    return problem.message.startswith(_UNREAD)
