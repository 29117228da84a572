"""Which portfolios trade cost against risk best? (Lucheroni & Mari 2018)"""

from slcoe.analyses.frontier import settings
from slcoe.analyses.lcoe.settings import GENERATORS, OF_GENERATORS
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import PER_MWH, SHARE
from slcoe.risk.measures import MEASURES

SPEC = Spec(
    name="frontier",
    question="Which portfolios trade cost against risk best?",
    settings=settings.FrontierSettings,
    analyse=later("frontier.analysis.analyse"),
    builds_on="lcoe",
    needs_weather=False,
    kinds=lambda _: GENERATORS,
    problems=settings.problems,
    honours=OF_GENERATORS | {"emissions"},
    unused=settings.unused,
    units={SHARE: "weight_*", PER_MWH: "mean risk fresh_risk contribution standard_error"},
    precedence=2,
    headlines=later("frontier.section.headlines"),
    section=later("frontier.section.section"),
    plot=later("frontier.figures.plot"),
    coloured=lambda data: data.get("technologies", ()),
    swept_tables=[f"frontier_{measure}" for measure in MEASURES],
    sweep_figures=later("frontier.figures.swept"),
)
