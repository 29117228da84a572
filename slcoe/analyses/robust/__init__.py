"""Plans that survive the worst credible weeks (Cayet & Farnoosh 2021)."""

from slcoe.analyses.keys import COSTS, FLEET, PRICES, STORES, UNITS
from slcoe.analyses.robust import settings
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, MONEY, MW, MWH, PER_YEAR, SHARE

SPEC = Spec(
    name="robust",
    question="Which fleet survives the worst credible weeks?",
    settings=settings.RobustSettings,
    analyse=later("robust.analysis.analyse"),
    problems=settings.problems,
    weather_problems=settings.split_problems,
    load_columns=lambda own: [region.load for region in own.regions.values() if region.load],
    honours=COSTS | PRICES | FLEET | STORES | UNITS | {"emissions", "region"},
    unused=settings.unused,
    cautions=settings.cautions,
    fleet=later("robust.fleet.chosen"),
    plans=lambda own: own.plan_names,
    units={
        MONEY: "robust_stress_trials:*_cost",
        PER_YEAR: "total_cost fixed_cost running_cost start_cost lost_load_cost lower_bound "
        "typical_cost extra_cost held_out_extra_cost",
        MW: "most_unserved_mw measure_mw worst_observed_mw",
        MWH: "stress_unserved_mwh_avoided held_out_unserved_mwh_avoided",
        "MW, or a fraction of capacity": "lowest highest min_step max_step mean_low mean_high",
        SHARE: "profile beyond_share_of_weeks",
        COUNT: "days cluster times_a_year",
    },
    precedence=7,
    headlines=later("robust.section.headlines"),
    section=later("robust.section.section"),
    plot=later("robust.figures.plot"),
    coloured=lambda data: data[data["plans"][0]]["capacity_mw"],
)
