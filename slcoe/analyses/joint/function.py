"""`joint` for a Python caller."""

from collections.abc import Mapping, Sequence

import pandas as pd

from slcoe.analyses.call import Correlations, Prices, Technologies, assume, call
from slcoe.analyses.joint import SPEC
from slcoe.analyses.joint.result import JointResult
from slcoe.analyses.joint.settings import DispatchKind, JointSettings
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.prices.settings import SamplerKind
from slcoe.weather.settings import Calendar


@takes_keys_of(JointSettings, Calendar)
def joint_risk(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    finance: Finance | Keys | None = None,
    correlations: Correlations = (),
    dispatch: DispatchKind = "quadratic",
    alpha: float | None = None,
    follows: str | Mapping[str, float] | None = None,
    co2_t_per_mwh: float | None = None,
    value_of_lost_load: float | None = None,
    horizon_years: int = 25,
    risk_weight: float = 0.5,
    points: int = 6,
    max_co2_t_per_mwh: float | None = None,
    min_renewable_share: float | None = None,
    capacity_mw: Mapping[str, float] | None = None,
    paths: int = 65_536,
    sampler: SamplerKind = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> JointResult:
    """The fleet of least mean + `risk_weight` × CVaRD, when prices and weather both vary.

    Parameters
    ----------
    load
        MW, on an index of times with a zone. Steps finer than an hour are averaged.
    profiles
        On the same index: each site's output as a fraction of its capacity, and any other column
        that a key names. None if there are none.
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each. Under quadratic dispatch, only the renewables count.
    prices
        Of fuels, and of carbon as "co2": by name, each a `Price` or a dictionary of its keys; or a
        DataFrame with a row for each.
    finance
        Dates, discounting and tax: a `Finance`, or a dictionary of its keys. It needs
        `wacc_nominal`.
    correlations
        Of the prices' log returns: each a `Correlation`, or a dictionary of its keys.
    dispatch
        How the load that renewables leave is met: at a "quadratic" cost, or by the plants and
        stores in their "merit_order".
    alpha
        Needed under quadratic dispatch, where q MW cost `alpha` × q² an hour.
    follows
        The price that `alpha` moves with, or weights on prices that sum to 1.
    co2_t_per_mwh
        The emissions of that quadratic output, in t/MWh.
    value_of_lost_load
        Needed under a merit order: the cost of load that is not served, in money per MWh.
    horizon_years
        The years that costs are levelised over, from the year after `start_year`.
    risk_weight
        The weight on the CVaRD in the objective, from 0 to 1.
    points
        How many risk weights are on the frontier, evenly spaced from 0 to 1.
    max_co2_t_per_mwh
        A cap on expected emissions, in t per MWh of load, levelised as costs are.
    min_renewable_share
        The least fraction of the load that renewables meet, after curtailment.
    capacity_mw
        A fleet to assess in place of the best, in MW by site, plant and store. What is not named
        stays as it exists.
    paths
        How many price paths are drawn. Powers of two suit Sobol best.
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
    JointResult
        The fleet, the distribution of its levelised yearly cost, the sources of that risk, and the
        best fleet at each other risk weight.

    Raises
    ------
    InfeasibleError
        If no fleet meets the limits.

    Notes
    -----
    A future is a path of prices, with a weather year drawn for each year along it. A fleet's cost
    in one future, and the objective over all of them, are

        cost = fixed costs + Σₙ wₙ × cost of dispatch in year n
        objective = mean(cost) + risk_weight × CVaRD(cost)

    where the wₙ are the real discount factors, scaled to sum to 1. CVaRD is how far the mean of the
    worst 1 − `confidence` of the costs lies above the mean of all. A bundle method finds the fleet,
    and its cutting planes give the lower bound behind `gap`. The fleet is built once, load does not
    grow, and plants have no ramps or start costs.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", for the prices and the CVaRD.

    Tantet & Drobinski (2021), "A Minimal System Cost Minimization Model for Variable Renewable
    Energy Integration: Application to France and Comparison to Mean-Variance Analysis", for
    quadratic dispatch.

    Examples
    --------
    With no weight on risk, this is the 120 MW of the example in `optimal_mix`. More wind is a
    hedge against the price of gas.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> load, profiles = pd.Series(100.0, hours), pd.DataFrame({"coast": 0.5}, hours)
    >>> wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "profiles": "coast"}
    >>> joint = slcoe.joint_risk(
    ...     load,
    ...     profiles,
    ...     {"wind": wind},
    ...     {"gas": {"price": 30, "unit": "MWh", "volatility": 0.1}},
    ...     finance={"wacc_nominal": 0.05},
    ...     alpha=0.25,
    ...     follows="gas",
    ...     points=3,
    ...     paths=4096,
    ... )
    >>> joint.frontier["technology_mw.wind"].round().to_dict()
    {0.0: 120.0, 0.5: 140.0, 1.0: 152.0}
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, stated_keys(), load, profiles)
