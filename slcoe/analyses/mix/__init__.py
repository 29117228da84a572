"""How much wind and solar, and where, given the weather? (Tantet & Drobinski 2021)"""

from slcoe.analyses.keys import COSTS, FLEET
from slcoe.analyses.mix import settings
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, MW, PER_MWH, PER_YEAR, SHARE

SPEC = Spec(
    name="mix",
    question="How much wind and solar, and where?",
    settings=settings.MixSettings,
    analyse=later("mix.analysis.analyse"),
    kinds=lambda _: ["renewable"],
    honours=COSTS | FLEET,
    unused=settings.unused,
    fleet=later("mix.fleet.chosen"),
    units={
        PER_YEAR: "total_cost total_cost_without_renewables expected_cost excess_cost "
        "budget_per_year rent_per_year total_per_year cost cost_if_left_out cost_with_foresight "
        "regret mix_planning:*",
        PER_MWH: "mean_price profit_per_mwh marginal_per_mwh",
        MW: "renewable_mw dispatchable_mw curtailed_mw low_mw high_mw planned_*_mw",
        SHARE: "penetration capacity_factor value_factor share_of_resamples_built",
        COUNT: "alpha equivalent_alpha exponent multiplier variance_weight resample years",
    },
    precedence=3,
    headlines=later("mix.section.headlines"),
    section=later("mix.section.section"),
    plot=later("mix.figures.plot"),
    coloured=lambda data: data["technology_mw"],
)
