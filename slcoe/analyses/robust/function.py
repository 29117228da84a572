"""`robust` for a Python caller."""

from collections.abc import Mapping, Sequence

import pandas as pd

from slcoe.analyses.call import Prices, Technologies, assume, call
from slcoe.analyses.robust import SPEC
from slcoe.analyses.robust.result import RobustResult
from slcoe.analyses.robust.settings import Goal, RobustSettings, Source, States, Weighting
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.weather.settings import Calendar


@takes_keys_of(RobustSettings, Calendar)
def robust_plan(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    value_of_lost_load: float,
    finance: Finance | Keys | None = None,
    stress: Sequence[Goal] = ("highest", "lowest", "most_variable"),
    source: Source = "quantiles",
    states: States = "seasons",
    clusters: int = 4,
    quantiles: int = 9,
    level_radius: float = 0.0,
    step_radius: float = 0.0,
    path_budget: float | None = None,
    held_out_years: Sequence[int] = (),
    load_growth: float | None = None,
    typical_weeks: int = 3,
    weighting: Weighting = "typical",
    horizon_years: int = 25,
    min_renewable_mw: float = 0.0,
    max_emitting_mw: float | None = None,
    regions: Mapping[str, Keys] | None = None,
    lines: Mapping[str, Keys] | None = None,
    vehicles: Mapping[str, Keys] | None = None,
    operating_reserve: Keys | None = None,
    week_hours: int = 168,
    gap: float = 0.005,
    time_limit_seconds: float = 1800.0,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> RobustResult:
    """The cheapest fleet that serves the worst credible weeks.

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
    stress
        The extremes of residual load to survive: any of "highest", "lowest" and "most_variable".
    source
        Build the stress weeks from hourly "quantiles", or take the worst "observed".
    states
        A week for each stress in each of the "seasons"; or for the worst joint state of the days'
        "clusters" in theory, or of the "observed_clusters".
    clusters
        How many clusters of days, for each series.
    quantiles
        How many levels lie between each hour's least and greatest.
    level_radius
        Widens the levels, by up to this fraction of the hour's range.
    step_radius
        Widens the steps, by this fraction of the hour's range.
    path_budget
        How far a path may stay from the median, as a fraction of the furthest.
    held_out_years
        Weather years that are kept out of planning. Every plan is then run on their whole weeks.
    load_growth
        A fraction a year, which carries each planning year's load to the last. If None, the trend
        of five years or more, where it is significant at 95%.
    typical_weeks
        How many from each season, chosen on load and renewables.
    weighting
        Only the "typical" weeks bear running costs; or the "stress" weeks share the year, as in the
        paper.
    horizon_years
        The years that expected fuel and carbon prices are levelised over.
    min_renewable_mw
        The least MW of renewables in the whole fleet.
    max_emitting_mw
        The most MW of plant that emits, in the whole fleet.
    regions
        By name, each with a `load_share`, or a column of `profiles` as its `load`. With several,
        each technology names its `region`.
    lines
        By name, lossless links with the keys `between`, `existing_mw`, `annual_cost_per_kw`,
        `max_mw` and `unit_mw`.
    vehicles
        By name, fleets of electric cars with the keys of `[robust.vehicles.NAME]`.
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
    RobustResult
        A `RobustPlan` for typical weeks alone, as `result["nominal"]`; one for the highest stress
        too, as "high_load", if that is among the stresses; and one for them all, as "robust".

    Raises
    ------
    InfeasibleError
        If no fleet within the limits serves the stress weeks.

    Notes
    -----
    Under unit commitment and at expected prices, the fleet solves

        minimise    yearly fixed costs + the year's cost of operation, from its typical weeks
        subject to  no load is shed in any stress week

    A stress week joins an extreme path of the load to one of each renewable: the highest residual
    load is the highest load with the lowest renewables. Each path keeps to the quantiles of its
    hour of the day, and to the steps that were seen between them; `slcoe.robust.extreme_path` finds
    it. A plan's cost has a `gap`, and no sampling error.

    References
    ----------
    Cayet & Farnoosh (2021), "Trajectory based robust optimization applied to the case of
    electricity facilities investment with significant penetration of renewables".

    Examples
    --------
    The load is 100 MW, but for three hours at 150 MW. Typical weeks miss those hours.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> load = pd.Series(100.0, hours)
    >>> load["2025-01-15 17:00":"2025-01-15 19:00"] = 150.0
    >>> robust = slcoe.robust_plan(
    ...     load,
    ...     None,
    ...     {"gas": {"annual_cost_per_kw": 90, "unit_mw": 50}},
    ...     value_of_lost_load=4000,
    ...     stress=["highest"],
    ...     source="observed",
    ...     typical_weeks=1,
    ... )
    >>> robust.to_frame()["capacity_mw.gas"].round().to_dict()
    {'nominal': 100.0, 'high_load': 150.0, 'robust': 150.0}
    """
    given = assume(technologies, prices, finance=finance, seed=seed)
    return call(SPEC, given, stated_keys(), load, profiles)
