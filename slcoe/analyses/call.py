"""Check a Python caller's inputs as a study's are checked, and run one analysis on them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from slcoe.analyses.keys import warnings_of
from slcoe.analyses.spec import Spec
from slcoe.core.errors import InputError, refuse, suggest
from slcoe.core.tables import checked_seed, named_tables
from slcoe.finance.terms import Finance
from slcoe.prices.price import Correlation, Price
from slcoe.system.assumptions import Assumptions
from slcoe.system.checks import price_problems
from slcoe.system.sites import site_names, site_problems
from slcoe.system.technology import Technology
from slcoe.weather.settings import Calendar
from slcoe.weather.years import cut_into_years, cut_loads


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
        columns = [each for each in profiles if each not in (str(load.name), *loads)]
        refuse([*problems, *site_problems(given.technologies, columns)], "The input")
        used = dict.fromkeys(each for _, each in site_names(given.technologies, columns).values())
        weather = cut_into_years(load, profiles[list(used)], calendar)
        weather = replace(weather, other_loads=cut_loads(profiles[loads], calendar))
        problems += spec.weather_problems(settings, given := replace(given, hourly=weather))
    refuse(problems, "The input")
    return spec.answer(settings, given, warnings=warnings_of(spec.left_out(settings, given)))
