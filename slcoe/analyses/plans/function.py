"""`plans` for a Python caller."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from slcoe.analyses.call import assume, call
from slcoe.analyses.fleets import take_fleets
from slcoe.analyses.plans import SPEC
from slcoe.analyses.plans.result import CandidatesResult
from slcoe.core.errors import InputError
from slcoe.finance.terms import Finance
from slcoe.io.plans import plans_from_frame
from slcoe.prices.price import Correlation, Price
from slcoe.system.technology import Technology


def compare_plans(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price] | None = None,
    *,
    candidates: Mapping[str, Mapping[str, Any]] | pd.DataFrame | None = None,
    finance: Finance,
    value_of_lost_load: float,
    optimise: Mapping[str, Any] | None = None,
    correlations: Sequence[Correlation] = (),
    horizon_years: int = 20,
    risk_weight: float = 0.5,
    target_lole_hours: float = 2.4,
    load_growth: float = 0.0,
    load_forecast_mwh: Mapping[int, float] | None = None,
    new_load_mw: Mapping[int, float] | None = None,
    load_volatility: float = 0.0,
    load_correlations: Mapping[str, float] | None = None,
    carbon_start: Mapping[int, float] | None = None,
    market: Mapping[str, Any] | None = None,
    levelise_credits: bool = False,
    paths: int = 65_536,
    sampler: str = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> CandidatesResult:
    """What should we build, and when, from the fleet we have?

    Every plan is dispatched in the same futures. Its cost in one is Σₙ (fixed + running costs in
    year n) / (1 + real WACC)ⁿ, and its regret is the excess of that over the cheapest plan's.

    Args:
        load: Hourly MW in `start_year`, on an index of times with a zone.
        profiles: Sites' capacity factors on the same index, or None if there are no sites.
        technologies: By name. Only what a plan builds needs a cost of building.
        prices: Of fuels, of carbon as "co2", and of any market.
        candidates: By name, each with `build` and `retire` as `{"wind": {2030: 500}}`, and under
            `fleet` any result of another analysis to follow. Or a table with the columns plan,
            technology, year and MW.
        finance: With `base_year` and `wacc_nominal`.
        value_of_lost_load: The cost of a MWh that is not served.
        optimise: The keys of `[plans.optimise]`, or `{}`. It adds the plan "optimal", and with
            `review_years` the plan "adaptive".
        correlations: Of the prices' log returns.
        horizon_years: From the year after `start_year`.
        risk_weight: The leader is the plan of least mean + `risk_weight` × CVaRD.
        target_lole_hours: The standard: a year that expects more hours short is flagged.
        load_growth: A year, from `start_year` or beyond a forecast's last year.
        load_forecast_mwh: The expected load by year, joined by straight lines.
        new_load_mw: Flat load that is added, by its first year.
        load_volatility: The std of each year's growth.
        load_correlations: Of that growth with the steps of prices, by name.
        carbon_start: The chance that carbon is first priced in each year.
        market: The keys of `[plans.market]`.
        levelise_credits: Spread production credits over a plant's life.
        paths: How many futures. Powers of two suit Sobol best.
        sampler: "sobol" or "random".
        confidence: 0.95 makes the tail the worst 5%.
        seed: The same seed gives the same digits.
        years: The weather years to use; every whole one if None.
        year_start_month: 7 keeps each winter whole.
        year_timezone: In which years start.
        keep_part_years: Count a part of a year as a whole one.

    Example:
        >>> load = slcoe.synthetic_weather(3)["load_mw"]
        >>> gas = dict(existing_mw=9e4, annual_cost_per_kw=90, fuel="gas", efficiency=0.5)
        >>> slcoe.compare_plans(
        ...     load,
        ...     None,
        ...     {"ccgt": gas},
        ...     {"gas": {"price": 30, "unit": "MWh", "volatility": 0.2}},
        ...     candidates={"wait": {}, "build": {"build": {"ccgt": {2030: 2e4}}}},
        ...     finance={"base_year": 2025, "wacc_nominal": 0.05},
        ...     value_of_lost_load=10_000,
        ...     load_growth=0.01,
        ... ).scorecard
    """
    keys = {name: value for name, value in locals().items() if value is not None}
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    for name in ("load", "profiles", "technologies", "prices", "finance", "correlations", "seed"):
        keys.pop(name, None)
    if isinstance(candidates, pd.DataFrame):
        candidates = plans_from_frame(candidates, given.technologies)
    candidates = {} if candidates is None else candidates
    if not isinstance(candidates, Mapping):
        kind = type(candidates).__name__
        raise InputError(f"candidates is a {kind}. Give a dictionary by name, or a DataFrame.")
    keys["candidates"], fleets = take_fleets(candidates)
    return call(SPEC, replace(given, fleets=fleets), keys, load, profiles)
