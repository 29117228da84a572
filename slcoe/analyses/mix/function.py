"""`mix` for a Python caller."""

from collections.abc import Sequence

import pandas as pd

from slcoe.analyses.call import Technologies, assume, call
from slcoe.analyses.mix import SPEC
from slcoe.analyses.mix.result import MixResult
from slcoe.analyses.mix.settings import MixSettings
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.weather.settings import Calendar


@takes_keys_of(MixSettings, Calendar)
def optimal_mix(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    *,
    finance: Finance | Keys | None = None,
    alpha: float | None = None,
    observed_price_per_mwh: float | None = None,
    bootstrap: int = 1000,
    convergence: bool = True,
    target_error: float = 0.01,
    alpha_sweep: Sequence[float] = (),
    mean_variance: Keys | None = None,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> MixResult:
    """The wind and solar capacity at each site that gives the least expected yearly cost.

    Parameters
    ----------
    load
        MW, on an index of times with a zone. Steps finer than an hour are averaged.
    profiles
        On the same index: each site's output as a fraction of its capacity, and any other column
        that a key names. None if there are none.
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each. Only the renewables count, each at the sites that its `profiles` matches.
    finance
        Dates, discounting and tax: a `Finance`, or a dictionary of its keys. Only overnight costs
        need it.
    alpha
        Dispatchable output of q MW costs `alpha` × q² an hour. Give this, or
        `observed_price_per_mwh`.
    observed_price_per_mwh
        In place of `alpha`: the mean price with the existing capacity, in money per MWh.
    bootstrap
        How many times to solve again on resampled weather years, for the intervals. 0 for none.
    convergence
        Study how the answer settles as years are added.
    target_error
        Count the years that are needed for intervals of ± this fraction.
    alpha_sweep
        Further values of `alpha` to solve for.
    mean_variance
        Also solve the paper's mean-variance problem, with the keys `exponent`, `variance_weight`
        and `budget_per_year`; or `{}` for their defaults.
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
    MixResult
        The MW at each site, the cost and prices that follow, and 95% intervals from the weather
        years.

    Notes
    -----
    With xᵢ MW at site i, between what exists and its cap, the mix minimises

        Σᵢ fixed cost of xᵢ + mean over the weather years of Σₜ alpha × qₜ²
        where qₜ = max(loadₜ − Σᵢ xᵢ × profileᵢₜ, 0)

    and any running cost of the renewables. Surplus is curtailed, and the hourly price is 2 ×
    `alpha` × q. There is no storage and no grid. The cost is piecewise quadratic, and Newton's
    method ends only when no site would gain by growing or shrinking.

    References
    ----------
    Tantet & Drobinski (2021), "A Minimal System Cost Minimization Model for Variable Renewable
    Energy Integration: Application to France and Comparison to Mean-Variance Analysis".

    Examples
    --------
    Steady wind costs 87,600 / (8760 × 0.5) = 20 a MWh. It is built until the price falls to that,
    at q = 20 / (2 × 0.25) = 40 MW, and the other 60 MW of load take 120 MW of wind.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> load, profiles = pd.Series(100.0, hours), pd.DataFrame({"coast": 0.5}, hours)
    >>> wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "profiles": "coast"}
    >>> mix = slcoe.optimal_mix(load, profiles, {"wind": wind}, alpha=0.25)
    >>> mix.technology_mw.round().to_dict(), round(mix.mean_price)
    ({'wind': 120.0}, 20)
    """
    given = assume(technologies, None, finance=finance, seed=seed)
    return call(SPEC, given, stated_keys(), load, profiles)
