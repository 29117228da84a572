"""What would a market build, and does each plant recover its cost? (Korpås & Botterud 2020)"""

from slcoe.analyses.equilibrium import settings
from slcoe.analyses.keys import COSTS, FLEET, PRICE_RISK, PRICES, STORES
from slcoe.analyses.spec import Spec, later
from slcoe.core.units import COUNT, HOURS, MW, MWH, PER_KW_YEAR, PER_MWH, PER_YEAR, SHARE

SPEC = Spec(
    name="equilibrium",
    question="What would a market build, and does each plant recover its cost?",
    settings=settings.EquilibriumSettings,
    analyse=later("equilibrium.analysis.analyse"),
    kinds=lambda own: own.kinds,
    problems=settings.problems,
    honours=COSTS | PRICES | PRICE_RISK | FLEET | STORES | {"emissions"},
    unused=settings.unused,
    fleet=later("equilibrium.fleet.chosen"),
    units={
        PER_YEAR: "total_cost cost revenue profit saving cost_difference",
        PER_KW_YEAR: "profit_per_kw annual_cost_per_kw break_even_annual_cost_per_kw fixed_cost "
        "mean std cvar_of_loss percentile_*",
        "¤/kW": "overnight_cost_per_kw",
        PER_MWH: "average_cost average_price lcoe_before_curtailment",
        MW: "net_load_mw storage_mw charge_mw",
        MWH: "energy_mwh",
        HOURS: "hours cumulative_hours running_hours",
        SHARE: "chance_of_loss",
        COUNT: "segment",
    },
    precedence=5,
    headlines=later("equilibrium.section.headlines"),
    section=later("equilibrium.section.section"),
    plot=later("equilibrium.figures.plot"),
    coloured=lambda data: data["capacity_mw"],
)
