"""Check a Python caller's inputs as a study's are checked, and run one analysis on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from slcoe.analyses.finer_steps import by_hour
from slcoe.analyses.keys import warnings_of
from slcoe.analyses.spec import Spec
from slcoe.core.calls import Keys
from slcoe.core.errors import InputError, Problem, dotted, refuse, suggest
from slcoe.core.tables import Table, checked_seed, named_tables, plain
from slcoe.finance.terms import Finance
from slcoe.prices.price import Correlation, Price
from slcoe.system.assumptions import Assumptions
from slcoe.system.checks import price_problems
from slcoe.system.condition_columns import by_column, is_profile, site_columns
from slcoe.system.inflows import inflow_columns, inflow_key, inflow_problems
from slcoe.system.sites import site_names, site_problems
from slcoe.system.technology import Technology
from slcoe.weather.settings import Calendar
from slcoe.weather.years import Weather, cut_inflow, cut_into_years, cut_loads

Technologies = Mapping[str, Technology | Keys] | pd.DataFrame
Prices = Mapping[str, Price | Keys] | pd.DataFrame
Correlations = Sequence[Correlation | Keys]


def assume(
    technologies: Any, prices: Any, *, finance: Any, correlations: Any = (), seed: Any
) -> Assumptions:
    """From a caller's own tables, dictionaries or DataFrames."""
    is_many = isinstance(correlations, Iterable) and not isinstance(correlations, Mapping | Table)
    pairs = list(correlations) if is_many else [] if correlations is None else None
    if pairs is None or not all(isinstance(plain(each), dict) for each in pairs):
        raise InputError("Give correlations as a list, with a Correlation or a dict for each pair.")
    if finance and not isinstance(plain(finance), dict):
        raise InputError(f"finance is {finance!r}. Give a Finance, or a dict of its keys.")
    return Assumptions(
        technologies=named_tables(Technology, technologies, "technologies"),
        prices=named_tables(Price, {} if prices is None else prices, "prices"),
        correlations=[Correlation(**dict(pair)) for pair in pairs],
        finance=Finance(**dict(finance or {})),
        seed=checked_seed(seed),
    )


def call(
    spec: Spec, given: Assumptions, keys: Mapping[str, Any], load: Any = None, profiles: Any = None
) -> Any:
    """`keys` are the analysis's own, and those of `[weather]` that cut the years."""
    if spec.needs_weather:
        calendar, settings = Calendar.split_from(keys, spec.settings)
    else:
        settings = spec.settings(**keys)
    problems = [*price_problems(given)] if spec.needs_prices else []
    problems += spec.input_problems(settings, given)
    for key, fleet in spec.fleets_named(settings).items():
        if fleet not in given.fleets:
            remedy = "Outside a study, give that analysis's result itself."
            problems.append(Problem(key, f"is the name {fleet!r}. {remedy}"))
    if spec.needs_weather:
        weather = _weather(spec, settings, given, calendar, load, profiles, problems)
        given = replace(given, hourly=weather)
        problems += spec.weather_problems(settings, given)
    refuse(problems, "The input")
    return spec.answer(settings, given, warnings=warnings_of(spec.left_out(settings, given)))


def _weather(
    spec: Spec,
    settings: Any,
    given: Assumptions,
    calendar: Calendar,
    load: Any,
    profiles: Any,
    earlier: Sequence[Problem],
) -> Weather:
    """Names that `profiles` lacks are refused together with the `earlier` problems."""
    if profiles is None and isinstance(load, pd.Series):
        profiles = pd.DataFrame(index=load.index)
    if not (isinstance(load, pd.Series) and isinstance(profiles, pd.DataFrame)):
        raise InputError("Give the load as a Series, and the profiles as a DataFrame.")
    load, profiles, notes = by_hour(load, profiles.rename(columns=str))
    loads = list(dict.fromkeys(spec.load_columns(settings)))
    for name in (each for each in loads if each not in profiles):
        raise InputError(f"profiles has no column {name!r} for a load. {suggest(name, profiles)}")

    inflows, all_loads = spec.inflows(settings, given), [str(load.name), *loads]
    problems = [*earlier, *inflow_problems(inflows, list(profiles), all_loads, "profiles")]
    conditions = spec.conditions(settings, given)
    names = [*profiles] if load.name is None else [*profiles, str(load.name)]
    for each in (each for each in by_column(conditions) if each.column not in names):
        remedy = "To follow the load, give its Series a name." if load.name is None else ""
        problems += each.unknown(names, "profiles", remedy)
    not_sites = {*all_loads, *inflow_columns(given.technologies).values()}
    offered = [each for each in profiles if each not in not_sites]
    sites, warnings = site_columns(
        given.technologies,
        offered,
        conditions,
        could_be_site=lambda name: is_profile(_column(profiles, name)),
    )
    refuse([*problems, *site_problems(given.technologies, sites, offered)], "The input")

    used = dict.fromkeys(each for _, each in site_names(given.technologies, sites).values())
    weather = cut_into_years(load, profiles[list(used)], calendar)
    flows, followed = {}, {}
    for store, column in inflows.items():
        source = f"{dotted(inflow_key(store))}, from profiles,"
        flows[column] = cut_inflow(_column(profiles, column), weather, source=source)
    for each in by_column(conditions):
        if each.column in profiles:
            followed[each.column] = each.cut(_column(profiles, each.column), weather, "profiles")
        else:
            followed[each.column] = each.cut(load, weather, "the load")
    return replace(
        weather,
        other_loads=cut_loads(profiles[loads], calendar),
        inflows=flows,
        conditions=followed,
        warnings=(*notes, *weather.warnings, *warnings),
    )


def _column(profiles: pd.DataFrame, name: str) -> pd.Series:
    if list(profiles).count(name) > 1:
        raise InputError(f"profiles has two columns named {name!r}. Rename one.")
    return profiles[name]
