"""Which system holds up when prices and weather both vary?"""

from slcoe.analyses.joint import settings
from slcoe.analyses.keys import COSTS, FLEET, PRICE_RISK, PRICES, STORES
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, HOURS, MW, MWH, PER_MWH, PER_YEAR, SHARE

SPEC = Spec(
    name="joint",
    question="Which system holds up when prices and weather both vary?",
    settings=settings.JointSettings,
    analyse=later("joint.analysis.analyse"),
    kinds=lambda own: own.kinds,
    problems=settings.problems,
    weather_problems=settings.fleet_problems,
    honours=COSTS | PRICES | PRICE_RISK | FLEET | STORES | {"emissions", "unit_mw"},
    also_paid=settings.also_paid,
    unused=settings.unused,
    cautions=settings.cautions,
    fleet=later("joint.fleet.chosen"),
    units={
        PER_YEAR: "cost mean std value_at_risk cvar cvard percentile_* weather_std fresh_mean "
        "fresh_cvard premium risk_removed saving_in_tail fixed_cost earnings earnings_in_tail",
        PER_MWH: "cost_per_mwh",
        MW: "new_mw charge_mw output_mw unserved_mw",
        MWH: "energy_mwh stored_mwh",
        HOURS: "lole_hours",
        "a year": "cycles",
        "¤/MW a year": "mean_per_mw cvard_per_mw",
        "¤/t": "carbon_charge_per_t",
        SHARE: "prices_share weather_share interaction_share",
        COUNT: "risk_weight premium_per_risk_removed",
    },
    precedence=8,
    headlines=later("joint.section.headlines"),
    section=later("joint.section.section"),
    plot=later("joint.figures.plot"),
    coloured=lambda data: data["technology_mw"],
)
