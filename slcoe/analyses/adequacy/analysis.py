"""Assess a fleet: what is exact, then the simulation, then firm power and credits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy import SPEC, events
from slcoe.analyses.adequacy.credits import credit_table, firm_needed
from slcoe.analyses.adequacy.fleet import cautions, fleet_table, maintenance_table, supply_of
from slcoe.analyses.adequacy.measures import Measure, Measures
from slcoe.analyses.adequacy.members import lacking_repair_times, members, named
from slcoe.analyses.adequacy.result import AdequacyResult
from slcoe.analyses.adequacy.run import Run, simulated, stages_of
from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.analyses.call import assume, call
from slcoe.analyses.fleets import chosen_fleet, fleet_name
from slcoe.core.errors import Key, counted, dotted, listed
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import FEWEST_YEARS, plain
from slcoe.dispatch.reliability.kernel import IS_SHORT
from slcoe.dispatch.reliability.supply import ENERGY, HOURS
from slcoe.system.assumptions import Assumptions
from slcoe.system.technology import Technology


def resource_adequacy(
    load: pd.Series,
    profiles: pd.DataFrame | None,
    technologies: Mapping[str, Technology],
    *,
    fleet: Any = None,
    capacity_mw: Mapping[str, float] | None = None,
    imports: Mapping[str, Mapping[str, Any]] | None = None,
    demand_response: Mapping[str, Mapping[str, Any]] | None = None,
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
    """Will the lights stay on, and what is each plant worth to that? (Billinton & Allan 1996)

    With C the MW that are available in an hour, a year has Σ P(C < load) hours short, and
    Σ E[max(load − C, 0)] MWh unserved. Both are exact unless there are stores or demand response.

    Args:
        load: Hourly MW, on an index of times with a zone.
        profiles: On the same index: sites' capacity factors, and any column that a technology
            follows. None if there are none.
        technologies: By name. They need no costs.
        fleet: The result of another analysis, whose fleet is assessed. If that has plans, the last
            is taken, or give one, as `result["screening"]`. With None, the fleet is what exists.
        capacity_mw: By site, plant or store, in place of that fleet's.
        imports: By name, the keys of `[adequacy.imports.NAME]`.
        demand_response: By name, the keys of `[adequacy.demand_response.NAME]`.
        target_lole_hours: The standard, in hours a year.
        capacity_credit: The names to find the credit of.
        simulated_years: 100,000 if None. 0 gives only what is exact.
        target_error: In place of that, simulate until the errors are this share of their values.
        max_simulated_years: Where `target_error` gives up.
        confidence: Of a bad year's percentile, and of the CVaR beyond it.
        seed: The same seed gives the same digits.
        years: The weather years to use; every whole one if None.
        year_start_month: 7 keeps each winter whole.
        year_timezone: In which years and days start.
        keep_part_years: Count a part of a year as a whole one.

    Example:
        >>> weather = slcoe.synthetic_weather(5)
        >>> gas = dict(existing_mw=1e5, unit_mw=500, forced_outage_rate=0.08, mean_repair_hours=50)
        >>> slcoe.resource_adequacy(weather["load_mw"], None, {"gas": gas}).firm_mw_needed
    """
    given = assume(technologies, None, finance=None, seed=seed)
    keys = {
        "capacity_mw": {} if capacity_mw is None else capacity_mw,
        "imports": {} if imports is None else imports,
        "demand_response": {} if demand_response is None else demand_response,
        "target_lole_hours": target_lole_hours,
        "capacity_credit": capacity_credit,
        "simulated_years": simulated_years,
        "target_error": target_error,
        "max_simulated_years": max_simulated_years,
        "confidence": confidence,
        "years": years,
        "year_start_month": year_start_month,
        "year_timezone": year_timezone,
        "keep_part_years": keep_part_years,
    }
    if fleet is not None:
        chosen, keys["fleet"] = chosen_fleet(fleet), fleet_name(fleet)
        given = replace(given, fleets={fleet_name(fleet): chosen})
    return call(SPEC, given, keys, load, profiles)


def analyse(given: Assumptions, settings: AdequacySettings) -> AdequacyResult:
    weather, fleet = given.weather, members(settings, given)
    supply = supply_of(fleet, settings, given)
    assessor = Assessor(supply, given.seed)
    lacking = lacking_repair_times({each.name: fleet[each.name] for each in supply.failing})
    is_run = not supply.failing or not (lacking or settings.simulated_years == 0)
    run = simulated(assessor, settings) if is_run else None
    stages = stages_of(run, settings, len(weather.years))
    measures = Measures(assessor, run)
    table = measures.table(settings.confidence)
    firm = firm_needed(assessor, settings.target_lole_hours, stages)
    needed = Measure(firm.value, firm.error, firm.weather_error, is_doubtful=firm.is_doubtful)
    table.loc["firm_mw_needed"] = vars(needed)
    short_years = run.count(IS_SHORT) if run else 0
    is_seen = short_years > 0 if supply.limited else table["value"]["eue_mwh"] > 0
    groups = {name: named(name, fleet) for name in settings.capacity_credit}
    credits = credit_table(assessor, groups, stages, is_seen=is_seen)
    facts, hours = events.worst_event(run) if run and short_years else (None, None)
    per_year = table["value"]["events_per_year"]
    warnings = [
        *cautions(supply, weather),
        *_warnings(run, settings, lacking, credits),
    ]
    return AdequacyResult(
        years=weather.years,
        synthetic=weather.synthetic,
        measures=table,
        capacity_credit=credits,
        by_year=pd.DataFrame(measures.by_year(), pd.Index(weather.years, name="year")),
        risk_map=pd.DataFrame(measures.risk_map(), pd.RangeIndex(1, 13, name="month")),
        events=events.by_length(run, per_year) if run and short_years else None,
        worst_event=hours,
        fleet=fleet_table(fleet, supply),
        maintenance=maintenance_table(supply),
        simulated_years=run.years if run and supply.failing else 0,
        target_lole_hours=settings.target_lole_hours,
        _facts={
            "fleet_from": settings.fleet,
            "peak_mw": supply.peak_mw,
            "confidence": settings.confidence,
            "timezone": weather.calendar.year_timezone,
            "grid_mw": None if assessor.convolved.is_on_grid else assessor.convolved.step_mw,
            "simulation": _as_they_fell(run) if run and supply.failing else None,
            "worst_event": facts,
            "replicates": measures.replicates(),
        },
        warnings=tuple(warnings),
    )


def _as_they_fell(run: Run) -> dict[str, Any]:
    """The simulated years with no control, as a check on what is exact."""
    found, most = plain(run.tally, run.turns), run.tally.extremes[0]
    means = {"lole_hours": found[HOURS][0], "eue_mwh": found[ENERGY][0]}
    is_seen = run.count(IS_SHORT) > 0
    return {name: each.value for name, each in means.items()} | {
        "standard_error": {name: x.errors[0] if is_seen else None for name, x in means.items()},
        "short_years": run.count(IS_SHORT),
        "longest_event_hours": most["hours"],
        "deepest_event_mw": most["mw"],
    }


def _warnings(
    run: Run | None, settings: AdequacySettings, lacking: Sequence[Key], credits: pd.DataFrame
) -> Iterator[str]:
    if run is None and settings.simulated_years is None:
        yield (
            "adequacy gives only what is exact. Days short, events and bad years need a "
            f"simulation, and that needs {listed(map(dotted, lacking))}."
        )
    if run and run.assessor.supply.failing:
        short, key = run.count(IS_SHORT), "max_" * bool(settings.target_error) + "simulated_years"
        if 0 < short < FEWEST_YEARS:
            yield (
                f"Only {short} of adequacy's {run.years:,} simulated years had a shortfall, which "
                f"is too few to trust the errors of what is simulated. Raise adequacy.{key}."
            )
        elif settings.target_error and run.worst_error > settings.target_error:
            left = f"an error of {run.worst_error:.2%}" if short else "no shortfall to measure"
            yield (
                f"adequacy stopped at {counted(run.years, 'simulated year')} with {left}, so its "
                f"target_error is not met. Raise adequacy.{key}, or that target."
            )
    if len(credits) and len(unknown := credits.index[np.isnan(credits["elcc_mw"])]):
        yield (
            f"adequacy finds no capacity credit for {listed(unknown)}: the fleet is never seen to "
            "be short, so there is no risk to compare. Raise weather.load_scale until it is."
        )
