"""The three ways a run can fail, and the wording their messages share."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

Key = tuple[str | int, ...]


class Remark(str):
    """A warning that only records how the input was taken. Any other could change a decision."""


def reworded(warning: str, words: str) -> str:
    """Other words for a warning, which stays a remark if it was one."""
    return type(warning)(words)


class SlcoeError(Exception):
    """Base of every error that slcoe raises on purpose."""

    exit_code = 1


class InputError(SlcoeError, ValueError):
    """A study, a file or an argument is wrong; the message says where, and how to mend it."""

    exit_code = 2


class InfeasibleError(SlcoeError):
    """No answer meets all the limits; the message names those in conflict."""

    exit_code = 3


class SolverError(SlcoeError):
    """No solver reached an answer that passed its checks."""

    exit_code = 4


@dataclass(frozen=True)
class Problem:
    """One mistake in a study: where it is, and what to do about it.

    It may be that the key `is_missing`, or `refers_to` a price or technology that is not there.
    """

    key: Key
    message: str
    is_missing: bool = False
    refers_to: str | None = None

    def under(self, *parents: str | int) -> Problem:
        return replace(self, key=(*parents, *self.key))

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.message}" if self.key else self.message


def dotted(key: Key) -> str:
    """A key as TOML spells it, with places in a list counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            bare = re.fullmatch(r"[A-Za-z0-9_-]+", part)
            text += "." + (part if bare else json.dumps(part, ensure_ascii=False))
    return text.removeprefix(".")


def refuse(problems: Iterable[Problem], source: str) -> None:
    """Raise one `InputError` that lists every problem, if there is any."""
    lines = list(dict.fromkeys(map(str, problems)))
    if lines:
        heading = f"{source} has {counted(len(lines), 'problem')}:"
        raise InputError("\n  - ".join([heading, *lines]))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    folded = {option.casefold(): option for option in known}
    name = name.casefold()
    close = difflib.get_close_matches(name, folded, n=1, cutoff=0.75)
    longer = [option for option in folded if len(name) > 2 and option.startswith(name)]
    matches = close or longer or difflib.get_close_matches(name, folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def similar(name: str, known: Iterable[str]) -> list[str]:
    """Up to three known names that contain `name` or resemble it."""
    folded = {option.casefold(): option for option in known}
    name = name.casefold()
    containing = [option for option in folded if len(name) > 2 and name in option]
    close = difflib.get_close_matches(name, folded, n=3, cutoff=0.5)
    return [folded[option] for option in dict.fromkeys([*close[:1], *containing, *close])][:3]


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known name, or else the choices."""
    options = list(known)
    if match := nearest(name, options):
        return f"Did you mean {match!r}?"
    return f"Choose from {listed(map(repr, options), most=60)}." if options else "There are none."


def unless_known(key: Key, name: str, known: Collection[str], what: str) -> Iterator[Problem]:
    if name not in known:
        yield Problem(key, f"{name!r} is not {what}. {suggest(name, known)}", refers_to=name)


def listed(items: Iterable[object], *, most: int = 8) -> str:
    """Items as prose: "a, b and c", cut short when there are many."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def describe_case(values: Mapping[str, object]) -> str:
    """A sweep's case, by its values."""
    return ", ".join(
        f"{key} = {json.dumps(value, ensure_ascii=False, default=str)}"
        for key, value in values.items()
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
