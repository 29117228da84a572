"""The keys of a study that may name a file in place of their values, told by their types."""

import functools
import typing
from collections.abc import Iterator
from typing import Any

from slcoe.core.errors import Key
from slcoe.core.from_file import FromFile
from slcoe.core.tables import Table
from slcoe.study.schema import study_model

Pattern = tuple[str | None, ...]
"""A key, with None for a name that the user chooses."""


def mark_at(key: Key) -> FromFile | None:
    for pattern, mark in _marked(study_model()).items():
        fits = (each in (None, part) for each, part in zip(pattern, key, strict=False))
        if len(pattern) == len(key) and all(fits):
            return mark
    return None


def named_files(document: dict[str, Any]) -> Iterator[tuple[Key, dict[str, Any], FromFile]]:
    """Each key that names a file, with the table that holds it."""
    for pattern, mark in _marked(study_model()).items():
        for key, holder in _present(document, pattern):
            if (value := holder[key[-1]]) is not None and mark.names_file(value):
                yield key, holder, mark


def _present(table: Any, pattern: Pattern, *above: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name in list(table) if isinstance(table, dict) else ():
        if pattern[0] in (None, name) and pattern[1:]:
            yield from _present(table[name], pattern[1:], *above, name)
        elif pattern[0] in (None, name):
            yield (*above, name), table


@functools.cache
def _marked(model: type[Table]) -> dict[Pattern, FromFile]:
    return dict(_marks_in(model))


def _marks_in(kind: Any, *above: str | None) -> Iterator[tuple[Pattern, FromFile]]:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if isinstance(kind, FromFile):
        yield above, kind
    elif origin is dict:
        yield from _marks_in(parts[1], *above, None)
    elif origin is None and isinstance(kind, type) and issubclass(kind, Table):
        for name, field in kind.model_fields.items():
            for part in (field.annotation, *field.metadata):
                yield from _marks_in(part, *above, name)
    elif origin is not list:
        for part in parts:
            yield from _marks_in(part, *above)
