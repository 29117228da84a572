"""Which keys count in `plans`, what a user must know before a run, and the unit of each result."""

from collections.abc import Iterator

from slcoe.analyses.dated_keys import has_expired, idle_in
from slcoe.analyses.keys import (
    CAPITAL,
    COSTS,
    FLEET,
    PRICE_RISK,
    PRICES,
    STORES,
    Unused,
    derated_units,
    named,
    stated,
)
from slcoe.analyses.plans.checks import typed_plans
from slcoe.analyses.plans.orders import year_zero
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.errors import dotted
from slcoe.core.units import COUNT, HOURS, MONEY, MW, MWH, PER_MWH, PER_YEAR, SHARE
from slcoe.prices.price import CARBON
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import has_capital, is_sunk, purchases
from slcoe.system.sites import matching
from slcoe.system.technology import KINDS, Technology

HONOURS = (COSTS | CAPITAL | PRICES | PRICE_RISK | FLEET | STORES) | named(
    "emissions unit_mw remaining_years degradation_per_year"
)
_OF_BUILDING = CAPITAL | named(
    "annual_cost_per_kw annual_cost_per_kwh annual_cost_per_charge_kw construction_years "
    "depreciation"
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
    yield from derated_units(given, KINDS)
    for name, plant in given.technologies.items():
        idle = _idle(plant, _build_years(name, settings, given), settings, given)
        yield from ((("technologies", name, key), why) for key, why in idle.items())
    last = year_zero(given.finance) + settings.horizon_years
    plants = given.technologies.values()
    paid = {
        *also_paid(settings, given),
        *(x for each in plants for x in purchases(each, given.prices)),
    }
    if settings.load_growth and max(map(int, settings.load_forecast_mwh or [0])) >= last:
        yield ("plans", "load_growth"), "load_forecast_mwh reaches the end of the horizon"
    for year in (each for each in settings.new_load_mw if int(each) > last):
        yield ("plans", "new_load_mw", year), f"the horizon ends in {last}"
    for name in settings.load_correlations:
        if name not in paid or not given.prices[name].volatility:
            yield ("plans", "load_correlations", name), "that price is not both paid and uncertain"
    if settings.carbon_start is not None and CARBON not in paid:
        yield ("plans", "carbon_start"), "no technology pays for carbon"
    if settings.levelise_credits and not any(each.production_tax_credit_per_mwh for each in plants):
        yield ("plans", "levelise_credits"), "no technology has a production credit"
    if settings.market and settings.market.co2_t_per_mwh and not settings.market.max_purchase_mw:
        yield ("plans", "market", "co2_t_per_mwh"), "nothing is bought"


def _build_years(name: str, settings: PlansSettings, given: Assumptions) -> list[int]:
    """Counted from 1. A plan that follows another analysis may build in any."""
    candidates, plant = settings.candidates.values(), given.technologies[name]
    if any(each.fleet for each in candidates) and not is_sunk(plant):
        return list(range(1, settings.horizon_years + 1))
    orders = [(key, own) for each in candidates for key, own in each.build.items()]

    def is_own(key: str) -> bool:
        column = key.removeprefix(f"{name}/")
        return key == name or (
            key not in given.technologies and any(matching(plant.profiles, [column]))
        )

    years = {int(year) for key, own in orders if is_own(key) for year, mw in own.items() if mw}
    return sorted(year - year_zero(given.finance) for year in years)


def _idle(
    plant: Technology, years: list[int], settings: PlansSettings, given: Assumptions
) -> dict[str, str]:
    stands = bool(plant.existing_mw or (is_sunk(plant) and plant.max_mw))
    if not (years or stands):
        return dict.fromkeys(stated(plant), "no plan builds it, and none of it exists")
    idle, credit = idle_in(years, plant, given.finance), plant.production_tax_credit_per_mwh
    if credit and stands and has_expired(plant, given.finance):
        idle.pop("credits_last_year", None)  # what stands loses that credit
    if not has_capital(plant):
        idle["construction_years"] = "it has no overnight cost to repay"
    is_levelised = credit and settings.levelise_credits
    if not (is_levelised or (years and has_capital(plant))):
        idle["wacc_nominal"] = "no overnight cost or credit of it is levelised"
    if not years:
        ends_stock = is_sunk(plant) and not plant.remaining_years
        keys = [*_OF_BUILDING, *["life_years"] * (not (is_levelised or ends_stock))]
        idle |= dict.fromkeys([*keys, *idle.keys() - {"wacc_nominal"}], "no plan builds it")
    return {key: why for key, why in idle.items() if key in stated(plant)}


def cautions(settings: PlansSettings, given: Assumptions) -> Iterator[str]:
    yield from dict.fromkeys(
        line for plan in typed_plans(settings, given) for line in plan.cautions
    )
    for name, plant in given.technologies.items():
        years, earning = _build_years(name, settings, given), plant.production_tax_credit_years
        is_held = years or plant.existing_mw or plant.capital_is_sunk
        is_sized = plant.duration_hours or plant.overnight_cost_per_kwh or plant.annual_cost_per_kwh
        if plant.kind == "storage" and is_held and not is_sized:
            yield f"In plans, {name} holds any amount of energy. To limit it, add duration_hours."
        years = [each for each in years if not has_expired(plant, given.finance, each)]
        is_early = plant.production_tax_credit_per_mwh and earning < (plant.life_years or 0)
        is_cut = years and years[-1] + (plant.life_years or 0) - 1 > settings.horizon_years
        if is_early and is_cut and not settings.levelise_credits:
            yield (
                f"The horizon of plans ends within the life of new {dotted((name,))}, and so holds "
                "more than its share of the years with a production credit. That favours building "
                "it. To spread the credit over its life, set plans.levelise_credits = true."
            )
