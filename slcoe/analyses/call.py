"""Check a Python caller's inputs as a study's are checked, and run one analysis on them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from slcoe.analyses.keys import warnings_of
from slcoe.analyses.spec import Spec
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, dotted, refuse, suggest
from slcoe.core.tables import checked_seed, named_tables
from slcoe.finance.terms import Finance
from slcoe.prices.price import Correlation, Price
from slcoe.system.assumptions import Assumptions
from slcoe.system.checks import price_problems
from slcoe.system.inflows import inflow_columns, inflow_key, inflow_problems
from slcoe.system.sites import site_names, site_problems
from slcoe.system.technology import Technology
from slcoe.weather.settings import Calendar
from slcoe.weather.years import Weather, cut_inflow, cut_into_years, cut_loads


def assume(
    technologies: Any, prices: Any, *, finance: Any, correlations: Any = (), seed: Any
) -> Assumptions:
    """From a caller's own tables, dictionaries or DataFrames."""
    return Assumptions(
        technologies=named_tables(Technology, technologies, "technologies"),
        prices=named_tables(Price, {} if prices is None else prices, "prices"),
        correlations=[Correlation(**dict(pair)) for pair in correlations],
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
    if spec.needs_weather:
        if not (isinstance(load, pd.Series) and isinstance(profiles, pd.DataFrame)):
            raise InputError("Give the load as a Series, and the profiles as a DataFrame.")
        profiles = profiles.rename(columns=str)
        loads = list(dict.fromkeys(spec.load_columns(settings)))
        for name in (each for each in loads if each not in profiles):
            raise InputError(
                f"profiles has no column {name!r} for a load. {suggest(name, profiles)}"
            )
        inflows, all_loads = spec.inflows(settings, given), [str(load.name), *loads]
        problems += inflow_problems(inflows, list(profiles), all_loads, "profiles")
        not_sites = {*all_loads, *inflow_columns(given.technologies).values()}
        columns = [each for each in profiles if each not in not_sites]
        refuse([*problems, *site_problems(given.technologies, columns)], "The input")
        used = dict.fromkeys(each for _, each in site_names(given.technologies, columns).values())
        weather = cut_into_years(load, profiles[list(used)], calendar)
        weather = replace(weather, other_loads=cut_loads(profiles[loads], calendar))
        weather = replace(weather, inflows=_inflows(inflows, profiles, weather))
        problems += spec.weather_problems(settings, given := replace(given, hourly=weather))
    refuse(problems, "The input")
    return spec.answer(settings, given, warnings=warnings_of(spec.left_out(settings, given)))


def _inflows(
    columns: Mapping[str, str], profiles: pd.DataFrame, weather: Weather
) -> dict[str, Floats]:
    inflows = {}
    for store, column in columns.items():
        if list(profiles).count(column) > 1:
            raise InputError(f"profiles has two columns named {column!r}. Rename one.")
        source = f"{dotted(inflow_key(store))}, from profiles,"
        inflows[column] = cut_inflow(profiles[column], weather, source=source)
    return inflows
