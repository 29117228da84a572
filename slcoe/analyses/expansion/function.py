"""`expansion` for a Python caller."""

from collections.abc import Mapping, Sequence

import pandas as pd

from slcoe.analyses.call import Correlations, Prices, Technologies, assume, call
from slcoe.analyses.expansion import SPEC
from slcoe.analyses.expansion.result import ExpansionResult
from slcoe.analyses.expansion.settings import Capital, ExpansionSettings, PlanName, WeekSelection
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.prices.settings import SamplerKind
from slcoe.weather.settings import Calendar


@takes_keys_of(ExpansionSettings, Calendar)
def expansion_plan(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    value_of_lost_load: float,
    finance: Finance | Keys | None = None,
    correlations: Correlations = (),
    plans: Sequence[PlanName] = ("screening", "commitment"),
    capital: Capital = "annuity",
    load_scale: float | Sequence[float] = 1.0,
    min_renewable_share: float | Sequence[float] = 0.0,
    max_co2_t: float | Sequence[float] | None = None,
    budget: float | Sequence[float] | None = None,
    max_new_mw: Mapping[str, float] | None = None,
    reserve_margin: float | None = None,
    capacity_credit: Mapping[str, float] | None = None,
    weeks: int = 4,
    week_selection: WeekSelection = "load",
    load_steps: int = 12,
    out_of_sample: bool = True,
    operating_reserve: Keys | None = None,
    week_hours: int = 168,
    gap: float = 0.005,
    time_limit_seconds: float = 1800.0,
    paths: int = 16_384,
    sampler: SamplerKind = "sobol",
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> ExpansionResult:
    """What to build in each year, planned with and without unit commitment.

    There is a planning year for each weather year, in order, from the year after `start_year`.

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
        The cost of load that is not served, in money per MWh.
    finance
        Dates, discounting and tax: a `Finance`, or a dictionary of its keys.
    correlations
        Of the prices' log returns: each a `Correlation`, or a dictionary of its keys.
    plans
        The planners to run: "screening", "commitment" or both.
    capital
        "annuity" is paid in each year of service. "overnight" is paid in full while building, with
        no tax and no salvage.
    load_scale
        Multiplies the load: one number, or one for each year.
    min_renewable_share
        The least fraction of the load that renewables meet, after curtailment and losses in
        storage: one number, or one for each year.
    max_co2_t
        A cap in tonnes a year, net of any captured: one number, or one for each year.
    budget
        A cap on the overnight cost of a year's orders, in money: one number, or one for each year.
    max_new_mw
        By technology, the most MW that may be built over the whole horizon.
    reserve_margin
        Capacity must exceed each year's true peak by this fraction.
    capacity_credit
        By technology, the fraction of its MW that counts towards that margin. It is 1 if not given,
        even for wind and solar.
    weeks
        How many representative weeks stand for each year.
    week_selection
        They match the "load"; or with "load_and_renewables" each renewable and the net load too,
        and the peak week is among them.
    load_steps
        How many steps of the load duration curve stand for each year, in screening.
    out_of_sample
        Also operate each plan on every whole week of every year.
    operating_reserve
        What running plants hold back: `load_share`, a fraction of the load that is held downwards
        and twice upwards, and `renewable_share`, a fraction of their output that is held each way.
    week_hours
        The hours in each week that is operated. 24 gives representative days.
    gap
        Stop once no plan can be cheaper by more than this fraction.
    time_limit_seconds
        For each plan; a first one is always finished. A result that reaches it depends on the
        machine.
    paths
        How many price paths are drawn, for the distribution of cost. Powers of two suit Sobol best.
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
    ExpansionResult
        An `ExpansionPlan` for each planner, as `result["commitment"]`.

    Raises
    ------
    InfeasibleError
        If no plan meets the limits. It names those in conflict.

    Notes
    -----
    Each planner chooses the orders, in whole units where there is a `unit_mw`, that minimise

        Σₙ discount factorₙ × (fixed + running + start costs + value_of_lost_load × MWh unserved)ₙ

    at expected prices. "screening" sees each year as steps of its load duration curve, and its
    fleet is then operated under unit commitment. "commitment" plans on representative weeks with
    least outputs, ramps, starts, times up and down, and reserves. The `flexibility` of both is then
    measured.

    References
    ----------
    Abdin & Zio (2018), "An integrated framework for operational flexibility assessment in
    multi-period power system planning with renewable energy production".

    Examples
    --------
    A load of 250 MW takes three units of 100 MW. When it grows to 350 MW, a fourth is built.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=2 * 8760, freq="h", tz="UTC")
    >>> gas = {"annual_cost_per_kw": 90, "life_years": 30, "unit_mw": 100}
    >>> expansion = slcoe.expansion_plan(
    ...     pd.Series(250.0, hours),
    ...     None,
    ...     {"gas": gas},
    ...     value_of_lost_load=4000,
    ...     load_scale=[1.0, 1.4],
    ...     weeks=1,
    ...     out_of_sample=False,
    ... )
    >>> expansion["commitment"].build_out["gas"].round().tolist()
    [300.0, 400.0]
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, stated_keys(), load, profiles)
