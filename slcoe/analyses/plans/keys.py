"""Which keys count in `plans`, and the unit of each result."""

from collections.abc import Iterator

from slcoe.analyses.keys import COSTS, FLEET, PRICE_RISK, PRICES, STORES, Unused, named
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.units import COUNT, HOURS, MONEY, MW, MWH, PER_MWH, PER_YEAR, SHARE
from slcoe.system.assumptions import Assumptions

HONOURS = (
    COSTS
    | PRICES
    | PRICE_RISK
    | FLEET
    | STORES
    | named(
        "emissions unit_mw remaining_years degradation_per_year overnight_cost_relative_std cost_escalation"
    )
)

UNITS = {
    PER_YEAR: "plans_by_year:mean plans_by_year:percentile_*",
    MONEY: "mean std value_at_risk cvar cvard percentile_* objective mean_regret regret_cvar "
    "mean_weather_error plans_breakdown:*",
    PER_MWH: "cost_per_mwh",
    MW: "mw",
    MWH: "eue_mwh* purchases_mwh sales_mwh",
    HOURS: "lole_hours* worst_lole_hours",
    SHARE: "probability_* share *_share share_of_futures explained",
    COUNT: "years_short threshold",
}


def also_paid(settings: PlansSettings, given: Assumptions) -> list[str]:
    return [settings.market.price] if settings.market else []


def unused(settings: PlansSettings, given: Assumptions) -> Unused:
    yield from ()


def cautions(settings: PlansSettings, given: Assumptions) -> Iterator[str]:
    yield from ()
