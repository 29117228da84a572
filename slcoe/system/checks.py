"""What is wrong with a study's prices, taken together with its technologies and dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from slcoe.core.errors import Problem, suggest
from slcoe.core.tables import named_tables
from slcoe.finance.terms import Finance
from slcoe.prices.correlation import correlation_problems
from slcoe.prices.price import CARBON, Correlation, Price
from slcoe.system.technology import Technology

MAX_PRICES = 64


def checked_prices(
    prices: Any, correlations: Any, finance: Any
) -> tuple[dict[str, Price], list[Correlation], Finance]:
    """A caller's own tables, dictionaries or DataFrames, as tables."""
    return (
        named_tables(Price, {} if prices is None else prices, "prices"),
        [Correlation(**dict(pair)) for pair in correlations],
        Finance(**dict(finance or {})),
    )


def price_problems(
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price],
    correlations: Sequence[Correlation],
) -> Iterator[Problem]:
    """Prices in the wrong unit, and names of prices that the study does not have."""
    if len(prices) > MAX_PRICES:
        yield Problem(("prices",), f"has {len(prices)} tables. Keep at most {MAX_PRICES}.")
    for name, price in prices.items():
        if name == CARBON and price.unit != "t":
            yield Problem(("prices", name, "unit"), 'must be "t": carbon is priced by the tonne.')
        if name != CARBON and price.unit == "t":
            yield Problem(
                ("prices", name, "unit"),
                f'is "t", which only [prices.{CARBON}] may use. If this is carbon, rename the '
                'table; if a fuel, price it by the "MMBtu", "GJ" or "MWh".',
            )
    fuels = [name for name in prices if name != CARBON]
    for name, technology in technologies.items():
        if technology.fuel is not None and technology.fuel not in fuels:
            remedy = suggest(technology.fuel, fuels) if fuels else "Add its table."
            yield Problem(
                ("technologies", name, "fuel"),
                f"{technology.fuel!r} is not a fuel in [prices]. {remedy}",
            )
    yield from correlation_problems(list(prices), correlations)


def forecast_problems(prices: Mapping[str, Price], finance: Finance) -> Iterator[Problem]:
    """Forecasts that do not fit the study's dates."""
    for name, price in prices.items():
        key = "forecast" if price.forecast else "forecast_nominal"
        if not (years := getattr(price, key)):
            continue
        if finance.base_year is None:
            yield Problem(("finance", "base_year"), "is missing. A price forecast needs it.")
            continue
        needed = finance.base_year + finance.lead_years + 1
        if price.price is None and min(map(int, years)) > needed:
            yield Problem(
                ("prices", name, key),
                f"starts in {min(years)}, but output starts in {needed}. Add that year, or the "
                "base year's price.",
            )
        if (
            price.price is not None
            and years.get(str(finance.base_year), price.price) != price.price
        ):
            yield Problem(
                ("prices", name, key), "differs from price in the base year. Keep one of the two."
            )


def carbon_warnings(
    technologies: Mapping[str, Technology], prices: Mapping[str, Price]
) -> Iterator[str]:
    for name, technology in technologies.items():
        stated = "co2_t_per_mwh" in technology.model_fields_set
        if CARBON in prices and technology.fuel and not stated:
            yield f"{name} burns fuel but pays for no carbon. Set its co2_t_per_mwh, even to 0."
