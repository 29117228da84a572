"""The base of every table in a study, and plain words for what is wrong with one."""

from __future__ import annotations

import functools
import inspect
import os
import typing
import zoneinfo
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
)

from slcoe.core.errors import InputError, Key, Problem, nearest, refuse, suggest
from slcoe.core.from_file import YearsFromFile

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
    from pydantic_core import ErrorDetails
else:
    ModelMetaclass = type(BaseModel)


def _whole(value: Any) -> Any:
    """Let `1e6` and `30.0` stand for whole numbers."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def any_case(choices: Any) -> BeforeValidator:
    """Accept the members of a `Literal` in any letter case."""
    spelling = {choice.casefold(): choice for choice in typing.get_args(choices)}
    return BeforeValidator(lambda value: spelling.get(str(value).strip().casefold(), value))


Whole = Annotated[int, BeforeValidator(_whole)]
Year = Annotated[Whole, Field(ge=1800, le=2300)]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
Positive = Annotated[float, Field(gt=0, le=1e30)]
Confidence = Annotated[float, Field(ge=0.5, lt=1)]


def known_zone(name: str) -> str:
    """An IANA zone's name, in any letter case."""
    if name.upper() == "UTC":
        return "UTC"
    if match := {zone.casefold(): zone for zone in _zones()}.get(name.strip().casefold()):
        return match
    cities = {zone.rpartition("/")[2]: zone for zone in _zones()}
    guess = nearest(name, _zones()) if "/" in name else cities.get(nearest(name, cities) or "")
    remedy = f"Did you mean {guess!r}?" if guess else "Write one such as 'Europe/Paris' or 'UTC'."
    raise InputError(f"{name!r} is not a time zone. {remedy}")


@functools.cache
def _zones() -> list[str]:
    return sorted(zoneinfo.available_timezones())


Zone = Annotated[str, AfterValidator(known_zone)]


def _a_year(key: str) -> str:
    if not (key.isascii() and key.isdigit() and len(key) == 4):
        raise ValueError("is not a year. Write the table as { 2030 = 4.1, 2040 = 4.8 }.")
    return key


_ONE, _MANY = "<one>", "<table>"


def one_or_table(one: Any, table: Any, holder: type | tuple[type, ...] = dict) -> Any:
    """Either type, with errors about the one that was meant."""
    which = Discriminator(lambda value: _MANY if isinstance(value, holder) else _ONE)
    return Annotated[Annotated[one, Tag(_ONE)] | Annotated[table, Tag(_MANY)], which]


YearKey = Annotated[str, AfterValidator(_a_year)]
ByYear = Annotated[dict[YearKey, Positive], Field(min_length=1)]
AmountsByYear = Annotated[dict[YearKey, Amount], Field(min_length=1)]
if TYPE_CHECKING:
    Forecast = dict[Any, float]  # a caller may give the years as numbers
    AmountBySite = float | dict[str, float]
    AmountByMonthOrColumn = float | list[float] | str
    AmountByYear = float | list[float]
    ShareByYear = float | list[float]
else:
    Forecast = Annotated[AmountsByYear, YearsFromFile("kW", money="real")]  # of a cost of building
    AmountBySite = one_or_table(Amount, dict[str, Amount])
    AmountByMonthOrColumn = one_or_table(
        one_or_table(Amount, str, str),
        Annotated[list[Amount], Field(min_length=12, max_length=12)],
        list,
    )
    AmountByYear = one_or_table(Amount, list[Amount], list)
    ShareByYear = one_or_table(Share, list[Share], list)


class _Checked(ModelMetaclass):
    """Gives a table built in Python the same checks and messages as one in a study.

    This cannot be `Table.__init__`: pydantic would call that for each nested table, and
    stop at the first with a mistake.
    """

    def __call__(cls, **keys: Any) -> Any:
        try:
            table = super().__call__(**plain(keys))
        except ValidationError as error:
            problems = explain(error, cls)
        else:
            problems = list(table.problems())
        refuse(problems, cls.__name__ if getattr(cls, "_is_public", False) else "The call")
        return table


def _summary_only(schema: dict[str, Any]) -> None:
    """The rest of a public table's docstring is for Python, and not for a study's editor."""
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\n")[0]


class Table(BaseModel, metaclass=_Checked):
    """A frozen group of keys that refuses unknown names, wrong types and NaN."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        json_schema_extra=_summary_only,
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """`help` shows a public table's keys with plain types, and not with their validators."""
        if getattr(cls, "_is_public", False):
            types = {key: each.annotation for key, each in cls.model_fields.items()}
            types = typing.get_type_hints(SimpleNamespace(__annotations__=types))
            keys = inspect.signature(cls).parameters.values()
            shown = [each.replace(annotation=types[each.name]) for each in keys]
            cls.__signature__ = inspect.Signature(shown)

    def problems(self) -> Iterator[Problem]:
        """Keys that are valid alone, but wrong together."""
        yield from ()

    def changed(self, keys: Iterable[str]) -> list[str]:
        """Those of the keys that are not at their defaults."""
        fields = type(self).model_fields
        defaults = {key: fields[key].get_default(call_default_factory=True) for key in keys}
        return [key for key, default in defaults.items() if getattr(self, key) != default]

    def part(self, kind: type[SomeTable]) -> SomeTable:
        """Only the keys that this table has from its base class `kind`."""
        return kind.model_construct(**{key: getattr(self, key) for key in kind.model_fields})

    @classmethod
    def split_from(cls, keys: Mapping[str, Any], rest: type[SomeTable]) -> tuple[Self, SomeTable]:
        """Share out keyword arguments between this kind of table and another."""
        own = {key: value for key, value in keys.items() if key in cls.model_fields}
        return cls(**own), rest(**{key: value for key, value in keys.items() if key not in own})


SomeTable = TypeVar("SomeTable", bound=Table)


@typing.dataclass_transform(kw_only_default=True, field_specifiers=(Field,))
def typed_keys(table: type[SomeTable]) -> type[SomeTable]:
    """Has mypy check a table's keywords: it loses pydantic's own mark behind our metaclass.

    Each default must then be given by name, as `Field(default=…)`.
    """
    return table


def plain(value: Any) -> Any:
    """A deep copy in TOML's own types, from NumPy, pandas, paths and tuples."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping) or (hasattr(value, "index") and hasattr(value, "to_dict")):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def named_tables(kind: type[SomeTable], given: Any, argument: str) -> dict[str, SomeTable]:
    """Tables by name, from tables, dictionaries, or the rows of a DataFrame."""
    if hasattr(given, "iterrows"):
        if given.index.has_duplicates:
            raise InputError(f"{argument} names a row twice. Give each row its own name.")
        given = {name: row.dropna() for name, row in given.astype(object).iterrows()}
    try:
        adapter = TypeAdapter(dict[str, kind])  # type: ignore[valid-type]
        tables: dict[str, SomeTable] = adapter.validate_python(plain(given))
    except ValidationError as error:
        problems = explain(error, kind, depth=1)
    else:
        problems = [each.under(name) for name, table in tables.items() for each in table.problems()]
    refuse(problems, argument)
    return tables


def checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    return int(seed)


def explain(error: ValidationError, model: Any, *, depth: int = 0) -> list[Problem]:
    """Each of pydantic's findings, as a key and a remedy; `model` lies `depth` keys down."""
    return [
        Problem(key_of(found), _message(found, model, depth), is_missing=found["type"] == "missing")
        for found in error.errors()
    ]


def key_of(found: ErrorDetails) -> Key:
    return tuple(part for part in found["loc"] if part not in (_ONE, _MANY, "[key]"))


def table_at(model: Any, key: Key) -> Any:
    """The kind of table that holds the last part of `key`."""
    for part in key[:-1]:
        if part in model.model_fields and isinstance(part, str):
            model = _table_in(model.model_fields[part].annotation) or model
    return model


def _table_in(annotation: Any) -> Any:
    if typing.get_origin(annotation) is None:
        return annotation if isinstance(annotation, _Checked) else None
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)


_WANTED = {
    "float_type": "a number, with no quotes or unit",
    "int_type": "a whole number, with no quotes",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "bool_type": "true or false, with no quotes",
    "list_type": "a list in square brackets",
    "dict_type": "a table of keys and values",
    "model_type": "a table of keys and values",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def _message(found: ErrorDetails, model: Any, depth: int) -> str:
    kind, value, context, key = found["type"], found["input"], found.get("ctx", {}), key_of(found)
    fields = table_at(model, key[depth:]).model_fields
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(str(key[-1]), fields)}"
    if kind == "missing":
        return f"is missing. Add it. {fields[key[-1]].description or ''}".strip()
    if kind == "value_error":
        return str(context["error"])
    shown = repr(value) if len(repr(value)) < 60 else f"{repr(value)[:57]}..."
    if kind == "literal_error":
        return f"{shown} is not a choice. Write {context['expected']}."
    if kind in _WANTED:
        percent = isinstance(value, str) and value.strip().endswith("%")
        hint = " Shares and rates are fractions: write 5% as 0.05." if percent else ""
        return f"is {shown}. Write {_WANTED[kind]}.{hint}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = context[bound]
            return f"is {shown}, but must be {words} {limit:,.12g}.{_hint(key, value, limit)}"
    if "min_length" in context:
        return f"is too short: it needs at least {context['min_length']}."
    if "max_length" in context:
        return f"is too long: it may have at most {context['max_length']:,}."
    return f"is {shown}. {found['msg']}."


def _hint(key: Key, value: float, limit: float) -> str:
    if key[-1] == "confidence" and 0 < value < 0.5:
        return f" It is not the tail's size: for the worst {value:.4g}, write {1 - value:.6g}."
    if 0 < abs(limit) <= 2 and 1 < value / limit <= 100 and abs(value) >= 1:
        return f" Shares and rates are fractions: write {value:g}% as {value / 100:.6g}."
    return ""
