"""What does each technology cost, and how uncertain is that? (Lucheroni & Mari 2018)"""

from slcoe.analyses.keys import CYCLING, STORES, named
from slcoe.analyses.lcoe import settings
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, PER_MWH, SHARE

SPEC = Spec(
    name="lcoe",
    question="What does each technology cost, and how uncertain is that?",
    settings=settings.LcoeSettings,
    analyse=later("lcoe.analysis.analyse"),
    needs_weather=False,
    kinds=lambda _: settings.GENERATORS,
    problems=settings.problems,
    numbers_kept=lambda own, given: min(own.paths * len(given.technologies), settings.MOST_KEPT),
    honours=settings.OF_GENERATORS
    | CYCLING
    | (STORES - named("inflow_mw inflow_is_renewable can_charge")),
    unused=settings.unused,
    units={COUNT: "basis", SHARE: "lcoe_probability_cheaper:*", PER_MWH: "lcoe:* lcoe_*:*"},
    precedence=1,
    headlines=later("lcoe.section.headlines"),
    section=later("lcoe.section.section"),
    plot=later("lcoe.figures.plot"),
    coloured=lambda data: [
        *data["technologies"],
        *next(iter(data["technologies"].values()))["std_by_source"],
    ],
)
