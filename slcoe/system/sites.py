"""The sites at which renewables can be built: each column that a technology's glob matches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.core.errors import InputError, Problem, refuse, suggest
from slcoe.finance.terms import Finance
from slcoe.io.names import glob_matches
from slcoe.system.costs import HOURS_PER_YEAR, cost_problems, fixed_cost, production_credit_per_mwh
from slcoe.system.technology import Technology
from slcoe.weather.settings import Calendar
from slcoe.weather.years import Weather, cut_into_years, cut_loads


def renewables(technologies: Mapping[str, Technology]) -> dict[str, Technology]:
    return {name: each for name, each in technologies.items() if each.kind == "renewable"}


def matching(pattern: str | None, columns: Sequence[str]) -> list[str]:
    """The columns that a glob names. A column's exact name wins, even if it holds brackets."""
    if pattern is None or pattern in columns:
        return [] if pattern is None else [pattern]
    return [name for name in columns if glob_matches(name, pattern)]


def used_columns(technologies: Mapping[str, Technology], columns: Sequence[str]) -> list[str]:
    """The columns that are some renewable's site."""
    patterns = [technology.profiles for technology in renewables(technologies).values()]
    return list(dict.fromkeys(site for each in patterns for site in matching(each, columns)))


def renewable_problems(
    technologies: Mapping[str, Technology], finance: Finance, *, needed: bool = True
) -> Iterator[Problem]:
    """What building renewables needs, and these inputs lack."""
    if needed and not renewables(technologies):
        yield Problem(("technologies",), 'has nothing to build. Add one with kind = "renewable".')
    for name, technology in technologies.items():
        key = ("technologies", name)
        if technology.kind != "renewable":
            if technology.profiles is not None:
                yield Problem((*key, "kind"), 'must be "renewable", since profiles is set.')
            continue
        yield from cost_problems(name, technology, finance)
        if technology.profiles is None:
            yield Problem(
                (*key, "profiles"), 'is missing. Name its columns in the weather, as in "wind_*".'
            )
        if technology.capital_is_sunk and technology.max_mw is None:
            yield Problem((*key, "max_mw"), "is missing. With capital_is_sunk, add what stands.")
        if technology.fuel is not None:
            yield Problem((*key, "fuel"), "has no place in a renewable that follows the weather.")


def site_problems(
    technologies: Mapping[str, Technology], columns: Sequence[str]
) -> Iterator[Problem]:
    """Globs that match nothing or overlap, and capacities for sites that do not exist."""
    owners: dict[str, str] = {}
    for name, technology in renewables(technologies).items():
        key = ("technologies", name)
        sites = matching(technology.profiles, columns)
        if technology.profiles is not None and not sites:
            remedy = suggest(technology.profiles, columns)
            yield Problem((*key, "profiles"), f"matches no column of the weather. {remedy}")
            continue
        for site in (
            each for each in sites if each in technologies and each not in renewables(technologies)
        ):
            yield Problem(("technologies", site), "has the name of a site. Rename it.")
        if shared := [site for site in sites if owners.setdefault(site, name) != name]:
            yield Problem(
                (*key, "profiles"),
                f"matches {shared[0]!r}, which is a site of {owners[shared[0]]}. Narrow one glob.",
            )
        for field in ("max_mw", "existing_mw"):
            by_site = getattr(technology, field)
            for site in by_site if isinstance(by_site, dict) and sites else ():
                if site not in sites:
                    yield Problem((*key, field, site), f"is not a site. {suggest(site, sites)}")
        for site in sites:
            cap, standing = (
                at_site(technology.max_mw, site, np.inf),
                at_site(technology.existing_mw, site, 0),
            )
            if isinstance(technology.max_mw, dict) and site not in technology.max_mw:
                yield Problem((*key, "max_mw", site), "is missing. A table must cap every site.")
            elif standing > cap:
                yield Problem(
                    (*key, "existing_mw"),
                    f"is {standing:g} at {site}, above max_mw, which includes it. Raise max_mw.",
                )


def checked_weather(
    load: pd.Series,
    profiles: pd.DataFrame,
    technologies: Mapping[str, Technology],
    calendar: Calendar,
    problems: Iterable[Problem],
    other_loads: Sequence[str] = (),
) -> Weather:
    """A caller's own series, checked as a study's are. Other `problems` are listed with theirs."""
    if not (isinstance(load, pd.Series) and isinstance(profiles, pd.DataFrame)):
        raise InputError("Give the load as a Series, and the profiles as a DataFrame.")
    profiles, other_loads = profiles.rename(columns=str), list(dict.fromkeys(other_loads))
    for name in (each for each in other_loads if each not in profiles):
        raise InputError(f"profiles has no column {name!r} for a load. {suggest(name, profiles)}")
    loads, profiles = (
        profiles[other_loads],
        profiles.drop(columns=[str(load.name), *other_loads], errors="ignore"),
    )
    refuse([*problems, *site_problems(technologies, list(profiles))], "The input")
    weather = cut_into_years(load, profiles[used_columns(technologies, list(profiles))], calendar)
    return replace(weather, other_loads=cut_loads(loads, calendar))


def site_table(
    technologies: Mapping[str, Technology], finance: Finance, weather: Weather
) -> pd.DataFrame:
    """A row for each site: its technology, bounds, mean capacity factor, and yearly costs.

    `annual_cost_per_mw` is paid on new capacity. On what stands, capital is sunk, and only
    `fixed_om_per_mw` is paid. Costs per MWh are charged on a site's mean available output.
    """
    rows, columns = {}, list(weather.profiles.columns)
    for name, technology in renewables(technologies).items():
        yearly = fixed_cost(technology, finance)
        running, credit = (
            technology.variable_om_per_mwh,
            production_credit_per_mwh(technology, finance),
        )
        for site in matching(technology.profiles, columns):
            factor = weather.yearly_means(weather.profiles[site].to_numpy(dtype=float)).mean()
            output = HOURS_PER_YEAR * factor
            rows[site] = {
                "technology": name,
                "capacity_factor": factor,
                "existing_mw": at_site(technology.existing_mw, site, 0.0),
                "max_mw": at_site(technology.max_mw, site, np.inf),
                "annual_cost_per_mw": 1000 * yearly.total + (running - credit) * output,
                "fixed_om_per_mw": 1000 * yearly.fixed_om + running * output,
            }
            if rows[site]["annual_cost_per_mw"] <= 0 and technology.max_mw is None:
                raise InputError(
                    f"technologies.{name}: new capacity at {site} costs nothing or less, so there "
                    "is no end to what is worth building. Add max_mw, or a cost."
                )
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="site"))


def at_site(amount: float | Mapping[str, float] | None, site: str, default: float) -> float:
    if isinstance(amount, Mapping):
        return amount.get(site, default)
    return default if amount is None else amount
