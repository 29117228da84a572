"""`equilibrium` for a Python caller."""

from collections.abc import Sequence

import pandas as pd

from slcoe.analyses.call import Correlations, Prices, Technologies, assume, call
from slcoe.analyses.equilibrium import SPEC
from slcoe.analyses.equilibrium.result import EquilibriumResult
from slcoe.analyses.equilibrium.settings import EquilibriumSettings, StorageModel
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.prices.settings import SamplerKind
from slcoe.weather.settings import Calendar


@takes_keys_of(EquilibriumSettings, Calendar)
def market_equilibrium(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    value_of_lost_load: float,
    finance: Finance | Keys | None = None,
    correlations: Correlations = (),
    storage_model: StorageModel = "unlimited",
    compare_storage_models: bool = True,
    horizon_years: int = 25,
    bootstrap: int = 200,
    paths: int = 16_384,
    sampler: SamplerKind = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> EquilibriumResult:
    """What an ideal energy-only market would build, and whether each plant recovers its cost.

    Parameters
    ----------
    load
        MW, on an index of times with a zone. Steps finer than an hour are averaged.
    profiles
        On the same index: each site's output as a fraction of its capacity, and any other column
        that a key names. None if there are none.
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each.
    prices
        Of fuels, and of carbon as "co2": by name, each a `Price` or a dictionary of its keys; or a
        DataFrame with a row for each.
    value_of_lost_load
        The price in scarcity, in money per MWh.
    finance
        Dates, discounting and tax: a `Finance`, or a dictionary of its keys.
    correlations
        Of the prices' log returns: each a `Correlation`, or a dictionary of its keys.
    storage_model
        What a store may do. "none" leaves it out. "thermal" charges from thermal plant, "limited"
        from surplus, and "arbitrage" from both. "unlimited" moves energy between any hours. Only
        "chronological" has a state of charge, and takes several stores.
    compare_storage_models
        Run a lone store through every model, and find its break-even cost. That is slow beside
        dozens of plants.
    horizon_years
        The years that expected fuel and carbon prices are levelised over.
    bootstrap
        How many times to solve again on resampled weather years, for the intervals. 0 for none.
    paths
        How many price paths are drawn, for cost recovery. Powers of two suit Sobol best.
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
    EquilibriumResult
        The fleet, the hourly prices, each plant's books, and its chance of a loss in one year.

    Notes
    -----
    The price is the cost of one more MWh, and each plant is built until it just breaks even:

        yearly fixed cost per MW = Σₜ max(priceₜ − running cost, 0) × availabilityₜ

    That fleet is also the one of least fixed costs + running costs + `value_of_lost_load` × energy
    shed, so it is found by that linear programme, and the prices are its duals. For cost recovery
    the fleet is held, and is run again in each weather year at one year's prices from each path.
    Plants have no ramps or start costs.

    References
    ----------
    Korpås & Botterud (2020), "Optimality Conditions and Cost Recovery in Electricity Markets with
    Variable Renewable Energy and Energy Storage".

    Examples
    --------
    Base plant pays if it runs for over (200,000 − 50,000) / (80 − 20) = 2,500 hours a year, so the
    50 MW that are needed for only 1,000 hours go to the peaker. New plant earns no profit.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> load = pd.Series([150.0] * 1000 + [100.0] * 7760, hours)
    >>> plants = {
    ...     "base": {"annual_cost_per_kw": 200, "variable_om_per_mwh": 20},
    ...     "peaker": {"annual_cost_per_kw": 50, "variable_om_per_mwh": 80},
    ... }
    >>> market = slcoe.market_equilibrium(load, None, plants, value_of_lost_load=3000)
    >>> market.technology_mw.round().to_dict()
    {'base': 100.0, 'peaker': 50.0}
    >>> market.profit_per_kw.abs().round(2).tolist()
    [0.0, 0.0]
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, stated_keys(), load, profiles)
