"""The market solved again: under other storage models, without a technology, and on other years."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from slcoe.analyses.equilibrium.accounts import Accounts
from slcoe.analyses.equilibrium.clearing import USES
from slcoe.analyses.equilibrium.duration import solve
from slcoe.analyses.equilibrium.market import Market
from slcoe.core.arrays import Floats, Integers
from slcoe.core.parallel import distribute, spread
from slcoe.finance.terms import Finance
from slcoe.risk.intervals import interval
from slcoe.system.costs import break_even_overnight_cost
from slcoe.system.technology import Technology
from slcoe.weather.resampling import bootstrap_weights, distinct_rows, jackknife_weights
from slcoe.weather.years import Weather

_FIRST_UNIT = 1e-5  # of the mean load
_USUAL_DURATION_HOURS = 4.0


def storage_models(chosen: Accounts, without: Accounts) -> pd.DataFrame:
    """Each model's equilibrium for the same store, and the most that store could cost a year."""
    market, place = chosen.market, chosen.market.storage.start
    if market.storage_model == "chronological" and market.stores[0].duration_hours is None:
        # The other models cannot choose a duration, so they get the one that this chose.
        table = market.options.table.assign(annual_cost_per_mw=chosen.rentals)
        if not chosen.clearing.fleet[place]:
            table.iloc[place, table.columns.get_loc("annual_cost_per_mw")] += (
                _USUAL_DURATION_HOURS * market.stores[0].energy_rental
            )
        market = replace(market, options=replace(market.options, table=table))

    def row(model: str) -> dict[str, float]:
        other, most = replace(market, storage_model=model), np.nan
        known = {"none": without, market.storage_model: chosen}.get(model)
        accounts = known or Accounts(other, solve(other))
        if model not in ("none", "chronological"):
            first = other.holding({place: _FIRST_UNIT * market.unit})
            most = Accounts(first, solve(first, without.clearing.fleet)).margins[place] / 1000
        capacities = market.options.by_technology(accounts.clearing.fleet).add_prefix(
            "technology_mw."
        )
        return {
            "total_cost": accounts.total_cost,
            "saving": without.total_cost - accounts.total_cost,
            "cost_difference": accounts.total_cost - chosen.total_cost,
            "break_even_annual_cost_per_kw": most,
            **capacities,
        }

    models = [name for name in USES if name != "chronological" or name == market.storage_model]
    return pd.DataFrame(
        spread(row, models, label="Comparing storage models"), pd.Index(models, name="model")
    )


def break_even_costs(
    chosen: Accounts,
    without: Accounts,
    models: pd.DataFrame | None,
    technologies: Mapping[str, Technology],
    finance: Finance,
) -> pd.DataFrame:
    """For renewables and storage: the cost above which the market would build none."""
    reference = without if chosen.market.storage_model == "chronological" else chosen
    market, table = reference.market, reference.market.options.table
    most = {}
    for name in table["technology"][market.sites].unique():
        places = np.flatnonzero(table["technology"] == name)
        bare = market.holding(
            dict(zip(places.tolist(), market.options.existing[places], strict=True))
        )
        places = places[market.options.cap[places] > market.options.existing[places]]
        profits = Accounts(bare, solve(bare)).margins[places] - market.options.rental[places]
        most[name] = profits.max() / 1000 if len(places) else np.nan
    if models is not None:
        margin = models["break_even_annual_cost_per_kw"][chosen.market.storage_model]
        most[table.index[market.storage.start]] = (
            margin - chosen.rentals[market.storage.start] / 1000
        )
    rows = [
        break_even_overnight_cost(technologies[name], finance, profit_per_kw=each)
        for name, each in most.items()
    ]
    return pd.DataFrame(
        rows,
        pd.Index(list(most), name="technology"),
        ["annual_cost_per_kw", "overnight_cost_per_kw"],
    )


def intervals(chosen: Accounts, weather: Weather, draws: int, seed: int) -> pd.DataFrame:
    """95% intervals for the total cost and each technology's MW, by the method of `mix`."""
    market, years = chosen.market, len(weather.years)

    weights = np.vstack([jackknife_weights(years), bootstrap_weights(years, draws, seed=seed)])
    distinct, places = distinct_rows(weights)
    work = partial(_on_years, market, chosen.clearing.fleet, weather.hours_per_year)
    found = np.array(distribute(work, [*distinct], label="Re-solving on resampled years"))[places]
    estimate = _quantities(chosen)
    least, most = (
        np.append(end, market.options.by_technology(each))
        for end, each in zip((-np.inf, np.inf), market.bounds, strict=True)
    )
    low, high = np.clip(interval(estimate, found[:years], found[years:]), least, most)
    labels = [
        "total_cost",
        *("capacity_mw." + market.options.by_technology(chosen.clearing.fleet).index),
    ]
    return pd.DataFrame(
        {"estimate": estimate, "low": low, "high": high}, pd.Index(labels, name="quantity")
    )


def _quantities(accounts: Accounts) -> Floats:
    return np.append(
        accounts.total_cost, accounts.market.options.by_technology(accounts.clearing.fleet)
    )


def _on_years(market: Market, guess: Floats, lengths: Integers, weights: Floats) -> Floats:
    hours = market.hours * np.repeat(len(lengths) * weights, lengths)
    other = replace(market, series=market.series[hours > 0], hours=hours[hours > 0])
    return _quantities(Accounts(other, solve(other, guess)))
