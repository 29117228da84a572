"""Check a Python caller's inputs to an analysis on prices and weather, as a study's are checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from slcoe.core.errors import Problem
from slcoe.core.tables import SomeTable, named_tables
from slcoe.prices.outlook import Outlook
from slcoe.system.checks import checked_prices, price_problems
from slcoe.system.sites import checked_weather
from slcoe.system.technology import Technology
from slcoe.weather.settings import Calendar
from slcoe.weather.years import Weather


def checked_call(
    kind: type[SomeTable],
    problems_of: Callable[..., Iterable[Problem]],
    series: tuple[pd.Series, pd.DataFrame],
    tables: tuple[Any, Any, Any, Any],
    keys: Mapping[str, Any],
) -> tuple[Weather, dict[str, Technology], Outlook, SomeTable]:
    """From load and profiles; technologies, prices, correlations and finance; and other keys."""
    calendar, settings = Calendar.split_from(keys, kind)
    technologies = named_tables(Technology, tables[0], "technologies")
    prices, correlations, finance = checked_prices(*tables[1:])
    problems = [
        *price_problems(technologies, prices, correlations),
        *problems_of(settings, technologies, prices, finance),
    ]
    weather = checked_weather(
        *series, technologies, calendar, problems, getattr(settings, "load_columns", ())
    )
    return (
        weather,
        technologies,
        Outlook(prices, correlations, finance, horizon(settings, weather)),
        settings,
    )


def horizon(settings: object, weather: Weather) -> int:
    """An analysis with no horizon of its own has a year for each of the weather's."""
    return getattr(settings, "horizon_years", len(weather.years))
