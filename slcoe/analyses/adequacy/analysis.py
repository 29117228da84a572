"""Assess a fleet: what is exact, then the simulation, then firm power and credits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy import events
from slcoe.analyses.adequacy.credits import credit_table, firm_needed
from slcoe.analyses.adequacy.fleet import cautions, fleet_table, maintenance_table, supply_of
from slcoe.analyses.adequacy.measures import Measure, Measures
from slcoe.analyses.adequacy.members import lacking_repair_times, members, named
from slcoe.analyses.adequacy.result import AdequacyResult
from slcoe.analyses.adequacy.run import Run, simulated, stages_of
from slcoe.analyses.adequacy.settings import AdequacySettings
from slcoe.core.errors import Key, counted, dotted, listed
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import FEWEST_YEARS, plain
from slcoe.dispatch.reliability.kernel import IS_SHORT
from slcoe.dispatch.reliability.supply import ENERGY, HOURS
from slcoe.system.assumptions import Assumptions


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
            "is_existing_fleet": not (settings.fleet or settings.capacity_mw),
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
            "be short, so there is no risk to compare. Raise adequacy.simulated_years or, in a run "
            "of its own, weather.load_scale."
        )
