"""What does each technology cost, and how uncertain is that? (Lucheroni & Mari 2018)"""

from slcoe.analyses.headlines import CVARD
from slcoe.analyses.keys import COSTS, PLANT_RISK, PRICE_RISK, PRICES
from slcoe.analyses.lcoe import settings
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import PER_MWH, SHARE

SPEC = Spec(
    name="lcoe",
    question="What does each technology cost, and how uncertain is that?",
    settings=settings.LcoeSettings,
    analyse=later("lcoe.analysis.analyse"),
    needs_weather=False,
    kinds=lambda _: settings.GENERATORS,
    problems=settings.problems,
    numbers_kept=lambda own, given: min(own.paths * len(given.technologies), settings.MOST_KEPT),
    honours=COSTS | PRICES | PRICE_RISK | PLANT_RISK,
    unused=settings.unused,
    units={SHARE: "lcoe_probability_cheaper:*", PER_MWH: "lcoe:* lcoe_*:*"},
    headlines=later("lcoe.section.headlines"),
    section=later("lcoe.section.section"),
    plot=later("lcoe.figures.plot"),
    coloured=lambda data: [
        *data["technologies"],
        *next(iter(data["technologies"].values()))["std_by_source"],
    ],
    terms=[CVARD],
)
