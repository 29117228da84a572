"""What the public functions share: options that are a table's keys, and warnings to the caller."""

import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from slcoe.core.errors import Problem, refuse, suggest
from slcoe.core.tables import Table

Keys = Mapping[str, object]
"""A table of a study, as a dictionary. Its keys and values are checked when it is used."""
Yearly = Mapping[int, float] | Mapping[str, float]
"""Values by calendar year, as a caller writes them or as TOML does."""

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_STATED: ContextVar[Mapping[str, Any]] = ContextVar("stated")


def takes_keys_of(
    *tables: type[Table],
) -> Callable[[Callable[Arguments, Answer]], Callable[Arguments, Answer]]:
    """For a function that has a keyword for each key of these tables, and reads `stated_keys()`.

    A keyword that is misspelt or missing raises `InputError`, as the same key would in a study.
    """
    keys = {key for table in tables for key in table.model_fields}

    def decorate(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
        parameters = inspect.signature(function).parameters
        defaults = {name: each.default for name, each in parameters.items() if name in keys}
        required = [name for name in defaults if defaults[name] is inspect.Parameter.empty]

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Answer:
            unknown = [name for name in given if name not in parameters]
            refuse(
                (Problem((name,), f"unknown key. {suggest(name, parameters)}") for name in unknown),
                "The call",
            )
            # None is how a signature shows a key that is unset, or an empty table.
            stated = {
                name: value
                for name, value in given.items()
                if name in defaults and not (value is None and defaults[name] is None)
            }
            # The table names a missing key, with its meaning and beside any other mistake.
            given = dict.fromkeys(required) | given
            token = _STATED.set(stated)
            try:
                return function(*arguments, **given)
            finally:
                _STATED.reset(token)

        return checked

    return decorate


def stated_keys() -> dict[str, Any]:
    """Within a function that `takes_keys_of` tables, those keys that its caller passed.

    The function's own variables cannot tell a default from a value that was stated, and a table
    must: some warnings are only for what was stated.
    """
    return dict(_STATED.get())


def warn_caller(message: str) -> None:
    """Warn at the caller's own line, however deep within slcoe the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "slcoe":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
