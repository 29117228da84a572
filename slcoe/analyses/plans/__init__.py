"""What should we build, and when, from the fleet we have?"""

from slcoe.analyses.plans import checks, keys, settings
from slcoe.analyses.spec import Spec, later

SPEC = Spec(
    name="plans",
    question="What should we build, and when, from the fleet we have?",
    settings=settings.PlansSettings,
    analyse=later("plans.analysis.analyse"),
    draws_on=lambda own: {
        ("candidates", name, "fleet"): each.fleet for name, each in own.candidates.items()
    },
    dates_fleets=True,
    may_build_all=False,
    problems=checks.problems,
    weather_problems=checks.fleet_problems,
    honours=keys.HONOURS,
    also_paid=keys.also_paid,
    unused=keys.unused,
    cautions=keys.cautions,
    units=keys.UNITS,
    precedence=9,
    verdict=lambda data: f"plan {data['leader']} leads",
    headlines=later("plans.section.headlines"),
    section=later("plans.section.section"),
    plot=later("plans.figures.plot"),
    coloured=lambda data: data["technologies"],
)
