"""`plans` for a Python caller."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slcoe.analyses.call import Correlations, Prices, Technologies, assume, call
from slcoe.analyses.fleets import take_fleets
from slcoe.analyses.plans import SPEC
from slcoe.analyses.plans.result import CandidatesResult
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.calls import Keys, Yearly, stated_keys, takes_keys_of
from slcoe.core.errors import InputError
from slcoe.finance.terms import Finance
from slcoe.io.plans import plans_from_frame
from slcoe.prices.settings import SamplerKind
from slcoe.weather.settings import Calendar


@takes_keys_of(PlansSettings, Calendar)
def compare_plans(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    candidates: Mapping[str, Keys] | pd.DataFrame | None = None,
    finance: Finance | Keys,
    value_of_lost_load: float,
    optimise: Keys | None = None,
    correlations: Correlations = (),
    horizon_years: int = 20,
    risk_weight: float = 0.5,
    target_lole_hours: float = 2.4,
    load_growth: float = 0.0,
    load_forecast_mwh: Yearly | None = None,
    new_load_mw: Yearly | None = None,
    load_volatility: float = 0.0,
    load_correlations: Mapping[str, float] | None = None,
    carbon_start: Yearly | None = None,
    market: Keys | None = None,
    levelise_credits: bool = False,
    paths: int = 65_536,
    sampler: SamplerKind | str = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> CandidatesResult:
    """Rank dated plans to build and retire, by their cost, risk and regret in the same futures.

    Parameters
    ----------
    load
        MW in `start_year`, on an index of times with a zone. Steps finer than an hour are averaged.
    profiles
        On the same index: each site's output as a fraction of its capacity, and any other column
        that a key names. None if there are none.
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each. Only what a plan builds needs a cost of building.
    prices
        Of fuels, of any market, and of carbon as "co2": by name, each a `Price` or a dictionary of
        its keys; or a DataFrame with a row for each.
    candidates
        The plans by name, each with `build` and `retire` in MW by year, as `{"wind": {2030: 500}}`,
        and under `fleet` any result of another analysis to follow. Or a table with the columns
        plan, technology, year and MW.
    finance
        A `Finance`, or a dictionary of its keys, with `base_year` and `wacc_nominal`.
    value_of_lost_load
        The cost of load that is not served, in money per MWh.
    optimise
        The keys of `[plans.optimise]`, or `{}`. It adds the plan "optimal", and with `review_years`
        the plan "adaptive".
    correlations
        Of the prices' log returns: each a `Correlation`, or a dictionary of its keys.
    horizon_years
        How many years are costed, from the year after `start_year`.
    risk_weight
        From 0 to 1. The leader is the plan of least mean + `risk_weight` × CVaRD.
    target_lole_hours
        The standard: a year that expects more hours short is flagged.
    load_growth
        A fraction a year, from `start_year` or beyond a forecast's last year.
    load_forecast_mwh
        The expected load in MWh by year, joined by straight lines.
    new_load_mw
        Flat load that is added, in MW by its first year.
    load_volatility
        The std of each year's growth, as a fraction. Surprises last.
    load_correlations
        Of those surprises with the steps of prices, by name.
    carbon_start
        The chance that carbon is first paid for in each year. With the chance that is left, it
        never is.
    market
        Trade with neighbours, with the keys `price`, `max_purchase_mw`, `max_sale_mw`,
        `fee_per_mwh` and `co2_t_per_mwh`.
    levelise_credits
        Spread production credits over a plant's life. Otherwise they end after
        `production_tax_credit_years`.
    paths
        How many futures are drawn. Powers of two suit Sobol best.
    sampler
        "sobol" or "random". Sobol needs far fewer paths for the same error.
    confidence
        Where the tail begins: 0.95 makes it the worst 5%.
    seed
        The same seed gives the same digits.
    years
        The weather years to use, each named for its start. If None, every whole one.
    year_start_month
        The month in which a weather year starts. 7 keeps each winter whole.
    year_timezone
        The zone in which it starts, such as "Europe/Paris".
    keep_part_years
        Count a part of a year as a whole one. Otherwise it is named and left out.

    Returns
    -------
    CandidatesResult
        The leader, each plan's scorecard and years, and the differences between plans with their
        errors.

    Raises
    ------
    InfeasibleError
        If no plan meets the limits in `optimise`.

    Notes
    -----
    A future is a path of prices and of the load's growth, with a weather year drawn for each year
    along it. Every plan is dispatched in the same futures, and in each of them

        cost = Σₙ (fixed + running costs + value_of_lost_load × MWh unserved)ₙ / (1 + real WACC)ⁿ
        regret = cost − the cost of the cheapest plan there

    Year n is `start_year` + n. What is built pays its yearly fixed cost in each year of service, so
    the horizon's end favours nothing. What exists pays only O&M.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", for the prices and the CVaRD.

    Billinton & Allan (1996), "Reliability Evaluation of Power Systems", for the hours short.

    Examples
    --------
    The old plant runs at 50 a MWh. A new one costs 87,600 / 8760 + 20 = 30. Two years of 100 MW
    are 1.752 million MWh, and nothing is discounted.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> plants = {
    ...     "old": {"existing_mw": 100, "variable_om_per_mwh": 50},
    ...     "new": {"annual_cost_per_kw": 87.6, "variable_om_per_mwh": 20, "life_years": 30},
    ... }
    >>> plans = slcoe.compare_plans(
    ...     pd.Series(100.0, hours),
    ...     None,
    ...     plants,
    ...     candidates={"keep": {}, "replace": {"build": {"new": {2026: 100}}}},
    ...     finance={"base_year": 2025, "wacc_nominal": 0.0},
    ...     value_of_lost_load=10_000,
    ...     horizon_years=2,
    ...     paths=1024,
    ... )
    >>> plans.leader, (plans.mean / 1e6).round(2).to_dict()
    ('replace', {'keep': 87.6, 'replace': 52.56})
    """
    # Here None has always left any key at its default.
    keys = {name: value for name, value in stated_keys().items() if value is not None}
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    if isinstance(candidates, pd.DataFrame):
        candidates = plans_from_frame(candidates, given.technologies)
    candidates = {} if candidates is None else candidates
    if not isinstance(candidates, Mapping):
        kind = type(candidates).__name__
        raise InputError(f"candidates is a {kind}. Give a dictionary by name, or a DataFrame.")
    keys["candidates"], fleets = take_fleets(candidates)
    return call(SPEC, replace(given, fleets=fleets), keys, load, profiles)
