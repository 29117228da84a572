"""Expansion planning with and without unit commitment (Abdin & Zio 2018)."""

from slcoe.analyses.expansion import settings
from slcoe.analyses.keys import COSTS, FLEET, PRICE_RISK, PRICES, STORES, UNITS
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, MONEY, MW, SHARE

SPEC = Spec(
    name="expansion",
    question="Can the planned fleet follow the load hour by hour?",
    settings=settings.ExpansionSettings,
    analyse=later("expansion.analysis.analyse"),
    problems=settings.problems,
    weather_problems=settings.horizon_problems,
    honours=COSTS | PRICES | PRICE_RISK | FLEET | STORES | UNITS | {"emissions", "remaining_years"},
    unused=settings.unused,
    cautions=settings.cautions,
    fleet=later("expansion.fleet.chosen"),
    plans=lambda own: own.plan_names,
    units={
        COUNT: "year calendar_year units_built units_on",
        MW: "expansion_build_out:* expansion_orders:* output_mw unserved_mw efs_up_mw efs_down_mw "
        "weeks_peak_mw",
        MONEY: "total_cost fixed_cost running_cost start_cost lost_load_cost lower_bound "
        "planned_cost investment value standard_error",
        SHARE: "planned_gap irre_up irre_down discount_factor "
        "steps_error weeks_error profile_error",
    },
    precedence=6,
    headlines=later("expansion.section.headlines"),
    section=later("expansion.section.section"),
    plot=later("expansion.figures.plot"),
    coloured=lambda data: data[data["plans"][0]]["capacity_mw"],
)
