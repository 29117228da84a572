"""Will the lights stay on, and what is each plant worth to that? (Billinton & Allan 1996)"""

from slcoe.analyses.adequacy import checks, settings
from slcoe.analyses.keys import FLEET, named
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, HOURS, MW, MWH, SHARE

SPEC = Spec(
    name="adequacy",
    question="Will the lights stay on, and what is each plant worth to that?",
    settings=settings.AdequacySettings,
    analyse=later("adequacy.analysis.analyse"),
    draws_on=lambda own: {("fleet",): own.fleet},
    problems=checks.problems,
    weather_problems=checks.fleet_problems,
    conditions=checks.conditions,
    honours=FLEET
    | named(
        "kind capital_is_sunk unit_mw mean_repair_hours maintenance_weeks hourly_availability "
        "hourly_outage_rate round_trip_efficiency duration_hours min_state_of_charge inflow_mw "
        "can_charge charge_ratio"
    ),
    unused=checks.unused,
    units={
        "hours a year": "lole_hours lole_hours_* adequacy_risk_map:hour_*",
        "days a year": "lole_days lole_days_at_peak",
        "MWh a year": "eue_mwh eue_mwh_*",
        "a year": "events_per_year",
        "parts per million": "eue_ppm",
        HOURS: "event_hours hours",
        MW: "firm_mw_needed elcc_mw* increment_mw event_depth_mw unit_mw available_mw "
        "forced_out_mw unserved_mw output_mw",
        MWH: "event_mwh stored_mwh usable_mwh",
        SHARE: "short_year_share average_share* marginal_share*",
        COUNT: "units unit month first_day",
    },
    precedence=4,
    verdict=later("adequacy.section.verdict"),
    headlines=later("adequacy.section.headlines"),
    section=later("adequacy.section.section"),
    plot=later("adequacy.figures.plot"),
    coloured=lambda data: [name for name, row in data["fleet"].items() if row["usable_mwh"]],
)
