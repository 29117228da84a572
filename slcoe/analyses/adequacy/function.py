"""`adequacy` for a Python caller."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slcoe.analyses.adequacy import SPEC
from slcoe.analyses.adequacy.result import AdequacyResult
from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.analyses.call import Technologies, assume, call
from slcoe.analyses.fleets import chosen_fleet, fleet_name
from slcoe.analyses.result import PlanResult, Result
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.weather.settings import Calendar


@takes_keys_of(AdequacySettings, Calendar)
def resource_adequacy(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Technologies,
    *,
    fleet: Result | PlanResult | None = None,
    capacity_mw: Mapping[str, float] | None = None,
    imports: Mapping[str, Keys] | None = None,
    demand_response: Mapping[str, Keys] | None = None,
    target_lole_hours: float = 2.4,
    capacity_credit: Sequence[str] = (),
    simulated_years: int | None = None,
    target_error: float | None = None,
    max_simulated_years: int = 10_000_000,
    confidence: float = 0.95,
    seed: int = 0,
    years: Sequence[int] | None = None,
    year_start_month: int = 1,
    year_timezone: str = "UTC",
    keep_part_years: bool = False,
) -> AdequacyResult:
    """How often a fleet falls short of the load, and what each plant is worth to that.

    Parameters
    ----------
    load
        MW, on an index of times with a zone. Steps finer than an hour are averaged.
    profiles
        On the same index: each site's output as a fraction of its capacity, and any other column
        that a key names. None if there are none.
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each. They need no costs.
    fleet
        A result of `mix`, `joint`, `equilibrium`, `expansion` or `robust`, whose fleet is assessed.
        If that has plans, the last is taken, or give one, as `result["screening"]`. If None, the
        fleet is what exists.
    capacity_mw
        MW by site, plant or store, in place of that fleet's.
    imports
        By name, links to neighbours with the keys `capacity_mw`, `hourly_availability`,
        `forced_outage_rate` and `mean_repair_hours`.
    demand_response
        By name, load that can be dropped, with the keys `capacity_mw`, `hours_per_day`,
        `hours_per_year` and `hourly_availability`.
    target_lole_hours
        The standard: the most hours a year that may be expected to be short.
    capacity_credit
        The technologies, sites, imports and demand responses to find the credit of.
    simulated_years
        How many years of outages are simulated: 100,000 if None. 0 gives only what is exact.
    target_error
        In place of that, simulate until the standard errors are this fraction of their values.
    max_simulated_years
        Where `target_error` gives up.
    confidence
        Of a bad year's percentile, and of the CVaR beyond it.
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
    AdequacyResult
        The hours, days and energy short in a year with their errors, the firm MW that would meet
        the standard, and the capacity credits.

    Notes
    -----
    With Cₜ the MW that are available in hour t, the loss of load expectation and the expected
    unserved energy of a year are

        LOLE = Σₜ P(Cₜ < loadₜ)
        EUE  = Σₜ E[max(loadₜ − Cₜ, 0)]

    Both are found exactly, by convolution, unless there are stores or demand response. The rest is
    simulated hour by hour, with each unit as a chain of two states. A store starts each year full,
    charges from any spare capacity, and discharges only to avert a shortfall. A capacity credit is
    the perfectly reliable MW that, in a plant's place, leaves the same EUE.

    References
    ----------
    Billinton & Allan (1996), "Reliability Evaluation of Power Systems".

    Examples
    --------
    A load of 150 MW needs both of two 100 MW units. Each is out for a tenth of the time, so
    1 − 0.9² = 19% of the hours are short, by 0.18 × 50 + 0.01 × 150 = 10.5 MW over all hours.

    >>> import pandas as pd
    >>> import slcoe
    >>> hours = pd.date_range("2025", periods=8760, freq="h", tz="UTC")
    >>> gas = {"existing_mw": 200, "unit_mw": 100, "forced_outage_rate": 0.1}
    >>> load = pd.Series(150.0, hours)
    >>> adequacy = slcoe.resource_adequacy(load, None, {"gas": gas}, simulated_years=0)
    >>> round(adequacy.lole_hours / 8760, 4), round(adequacy.eue_mwh / 8760, 4)
    (0.19, 10.5)
    """
    given, keys = assume(technologies, None, finance=None, seed=seed), stated_keys()
    if fleet is not None:
        chosen, keys["fleet"] = chosen_fleet(fleet), fleet_name(fleet)
        given = replace(given, fleets={fleet_name(fleet): chosen})
    return call(SPEC, given, keys, load, profiles)
