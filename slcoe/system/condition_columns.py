"""The columns of the weather that shares follow, and which of them are sites as well."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from slcoe.core.arrays import Floats
from slcoe.core.errors import Key, Problem, dotted, listed, suggest
from slcoe.system.conditions import Hourly, column_of
from slcoe.system.sites import matching, renewables
from slcoe.system.technology import Technology
from slcoe.weather.years import Weather, cut_condition, cut_share


@dataclass(frozen=True)
class Followed:
    """A column, with the keys that take it as the share itself, and those with a curve over it."""

    column: str
    shares: tuple[Key, ...]
    curves: tuple[Key, ...]

    @property
    def label(self) -> str:
        return listed(map(dotted, (*self.shares, *self.curves)), most=3)

    def unknown(self, columns: Collection[str], source: str, remedy: str = "") -> Iterator[Problem]:
        """For a column that is not among the `columns` that `source` has."""
        nearest = suggest(self.column, columns) if columns else "Add it."
        fault = f"{source} has no column {self.column!r}. {nearest} {remedy}".strip()
        return (Problem(key, fault) for key in (*self.shares, *self.curves))

    def cut(self, values: pd.Series, weather: Weather, source: str) -> Floats:
        """Its values in the weather's hours, checked."""
        if not self.shares:
            return cut_condition(values, weather, source=f"{self.label}, from {source},")
        keys = listed(map(dotted, self.shares), most=3)
        return cut_share(values, weather, source=f"{keys}, from {source},")


def by_column(conditions: Mapping[Key, Hourly]) -> list[Followed]:
    found = []
    for column in dict.fromkeys(map(column_of, conditions.values())):
        keys = [key for key, share in conditions.items() if column_of(share) == column]
        shares = tuple(key for key in keys if isinstance(conditions[key], str))
        found.append(Followed(column, shares, tuple(key for key in keys if key not in shares)))
    return found


def stated_conditions(technologies: Mapping[str, Technology]) -> dict[Key, Hourly]:
    """By its key in the study, each share of these technologies that follows the weather."""
    return {
        ("technologies", name, key): share
        for name, each in technologies.items()
        for key, share in each.hourly_shares.items()
    }


def is_profile(values: pd.Series) -> bool:
    """Whether a column could hold capacity factors."""
    return values.dtype.kind in "fiu" and bool(values.dropna().between(0, 1).all())


def site_columns(
    technologies: Mapping[str, Technology],
    columns: Sequence[str],
    conditions: Mapping[Key, Hourly],
    *,
    could_be_site: Callable[[str], bool],
    names_of: Callable[[str], Collection[str]] = lambda column: [column],
) -> tuple[list[str], list[str]]:
    """The `columns` that `profiles` may match, and a warning wherever a glob leaves a doubt.

    A column that is followed, by one of the `conditions` or by any technology, is a site only if
    a renewable names it in full, or if all points to a site: only curves follow it, it holds
    capacity factors, and a glob picks it by part of its name. A curve over wind_north then
    takes no site from "wind_*", and one over wind_speed adds none.
    """
    followers: dict[str, dict[Key, Hourly]] = {}
    for key, share in (stated_conditions(technologies) | dict(conditions)).items():
        for name in names_of(column_of(share)):
            followers.setdefault(name, {})[key] = share
    sited, kept, warnings = renewables(technologies), list(columns), []
    for name in (each for each in dict.fromkeys(columns) if each in followers):
        owners = {
            at: each for at, each in sited.items() if name in matching(each.profiles, columns)
        }
        if not owners or any(_names_in_full(each, name) for each in owners.values()):
            continue
        globs = listed(dotted(("technologies", owner, "profiles")) for owner in owners)
        doubt = (
            f"{name!r} matches {globs}, and is followed by {listed(map(dotted, followers[name]))}."
        )
        by_name = any((each.profiles or "").strip("*") for each in owners.values())
        as_share = any(isinstance(share, str) for share in followers[name].values())
        if by_name and not as_share and could_be_site(name):
            warnings.append(f"{doubt} It stays a site. If it is none, narrow the glob.")
        else:
            kept = [each for each in kept if each != name]
            warnings.append(
                f"{doubt} It is not taken as a site. If it is one, name it in full in profiles, "
                "or in a table of existing_mw or max_mw; if not, a narrower glob ends this warning."
            )
    return kept, warnings


def _names_in_full(technology: Technology, column: str) -> bool:
    """For a renewable whose `profiles` match the column."""
    pattern = technology.profiles or ""
    tables = (
        each for each in (technology.existing_mw, technology.max_mw) if isinstance(each, dict)
    )
    is_glob = pattern != column and any(sign in pattern for sign in "*?[")
    return not is_glob or any(column in table for table in tables)
