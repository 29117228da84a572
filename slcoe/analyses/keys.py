"""Which of the keys that a study sets an analysis leaves out, and what follows from that."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from slcoe.analyses.dated_keys import (
    EXPIRED,
    depends_on_date,
    has_credit,
    has_expired,
    idle_dates,
    idle_in,
)
from slcoe.core.errors import Key, Remark, dotted, listed
from slcoe.core.tables import Table
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import as_built, building_costs, has_capital, is_sunk, purchases
from slcoe.system.cycling import purchases_with_charging
from slcoe.system.service import DATES, ends_with_its_life
from slcoe.system.technology import Technology
from slcoe.system.technology_checks import OF_COMMITMENT, OF_CYCLING, OF_STORAGE

Unused = Iterator[tuple[Key, str]]
"""Keys, each with what follows from its being left out."""
COUNTS = ""
"""In place of that, from an analysis's own `unused`: the key counts there all the same."""


def named(names: str) -> frozenset[str]:
    return frozenset(names.split())


# What a SPEC may honour. "emissions" stands for reporting them even where they have no price.
CAPITAL = named(
    "overnight_cost_per_kw overnight_cost_per_kwh overnight_cost_per_charge_kw "
    "overnight_cost_relative_std investment_tax_credit cost_escalation overnight_cost_forecast"
)
COSTS = named(
    "kind overnight_cost_per_kw annual_cost_per_kw fixed_om_per_kw_year variable_om_per_mwh "
    "life_years construction_years wacc_nominal depreciation capital_is_sunk investment_tax_credit "
    "production_tax_credit_per_mwh production_tax_credit_years inflation tax_rate "
    "cost_escalation overnight_cost_forecast credits_last_year base_year start_year"
)
PRICES = named(
    "fuel heat_rate_btu_per_kwh efficiency co2_t_per_mwh price unit escalation forecast "
    "forecast_nominal base_year start_year"
)
PRICE_RISK = named("volatility mean_reversion_per_year jumps history volatility_from correlations")
PLANT_RISK = named("capacity_factor capacity_factor_std overnight_cost_relative_std")
FLEET = named("profiles max_mw existing_mw first_year last_year forced_outage_rate")
STORES, UNITS = named(OF_STORAGE), named(f"unit_mw {OF_COMMITMENT}")
CYCLING = named(OF_CYCLING)  # with it, a store that has cycles_per_year counts, whatever the kinds

_CREDITS = named("investment_tax_credit production_tax_credit_per_mwh production_tax_credit_years")
_UNDATED = "no cost here depends on the date"
_WITHOUT = {
    named("capacity_factor capacity_factor_std"): "output follows from the weather and dispatch",
    named("overnight_cost_relative_std"): "overnight costs are taken at their mean",
    named("mean_repair_hours"): (
        "expected costs depend only on the share of the time that a unit is out"
    ),
    named("maintenance_weeks"): "no unit is shut for maintenance",
    named("hourly_availability hourly_outage_rate"): (
        "forced_outage_rate alone sets what is available, in every hour alike"
    ),
    named("remaining_years"): "nothing retires",
    named("degradation_per_year"): "output does not fall with age",
    CYCLING: "a store's cycles, and what charging costs, follow from how the fleet runs",
    named("inflow_mw"): "a store buys all of its energy at charging_price_per_mwh",
    named("base_year start_year"): _UNDATED,
    named("region"): "there is one region, with no grid",
    FLEET: "the cost is of new plant at its capacity_factor, in any amount",
    UNITS: "capacity is divisible, and plants start, stop and ramp freely",
    PRICES: "no fuel or carbon is paid for, and no emissions are counted",
    PRICE_RISK: "prices are taken as expected, with no risk",
    COSTS | CAPITAL | named("annual_cost_per_kwh annual_cost_per_charge_kw"): "no cost is counted",
}
NOT_PAID = "no cost here follows such a price"
_LEFT_OUT = {
    "storage": "stores are left out",
    "dispatchable": "a quadratic cost stands for all dispatchable plant",
}
NO_WEATHER = "output is each technology's capacity_factor"
_NOT_CYCLED = "stores are left out unless they have cycles_per_year"
_OF_WHOLE_TABLES = {NOT_PAID, NO_WEATHER, _NOT_CYCLED, *_LEFT_OUT.values()}


def stated(table: Table) -> list[str]:
    """The keys that differ from their defaults."""
    return table.changed(key for key in type(table).model_fields if key in table.model_fields_set)


def unused(
    given: Assumptions, honours: Collection[str], kinds: Collection[str], also_paid: Collection[str]
) -> Unused:
    """Of the shared tables. A key is unused too if it needs another to have any effect."""
    finance, cycles = given.finance, "cycles_per_year" in honours
    left_out = _LEFT_OUT | ({"storage": _NOT_CYCLED} if cycles else {})
    technologies = given.technologies.values()
    modelled = [x for x in technologies if x.kind in kinds or (cycles and x.cycles_per_year)]
    dates_service = "first_year" in honours and any(each.changed(DATES) for each in modelled)
    if dates_service:
        honours = {*honours, "base_year", "start_year"}
    bought = {name for each in modelled for name in _bought(each, given, honours)}
    paid = bought | set(also_paid) if "price" in honours else set()
    risky = {name for name in paid if given.prices[name].volatility or given.prices[name].jumps}

    def of(table: Table, idle: Mapping[str, str], *where: str | int, whole: str = "") -> Unused:
        for key in stated(table):
            if whole or key not in honours:
                reasons = (why for keys, why in _WITHOUT.items() if key in keys)
                yield (*where, key), whole or next(reasons, "it changes nothing")
            elif key in idle:
                yield (*where, key), idle[key]

    for name, each in given.technologies.items():
        whole = "" if each in modelled else left_out.get(each.kind, "it is left out")
        yield from of(each, _idle(each, given, honours), "technologies", name, whole=whole)
    for name, price in given.prices.items():
        idle = {} if name in risky else {"mean_reversion_per_year": "the price has no volatility"}
        yield from of(price, idle, "prices", name, whole="" if name in paid else NOT_PAID)
    for place, pair in enumerate(given.correlations):
        moving = {name for name in paid if given.prices[name].volatility}
        if pair.value and not ("correlations" in honours and set(pair.between) <= moving):
            yield ("correlations", place), "those two prices are not both paid and uncertain here"
    idle = {}
    for key in ("wacc_nominal", "depreciation", "construction_years"):
        heirs = [each for each in modelled if getattr(each, key) is None]
        if all(key in _idle(each, given, honours) for each in heirs):
            idle[key] = "no technology's cost depends on it"
    if paid or "remaining_years" in honours or not finance.wacc_nominal:
        idle.pop("wacc_nominal", None)  # it discounts the years
    credits = [as_built(each, finance).production_tax_credit_per_mwh for each in modelled]
    if not any([*map(has_capital, modelled), *credits]):
        degrades = "degradation_per_year" in honours and any(
            each.degradation_per_year for each in modelled
        )
        is_discounted = paid or degrades or "remaining_years" in honours
        untouched = ["tax_rate"] if is_discounted else ["tax_rate", "inflation"]
        idle |= dict.fromkeys(untouched, "no overnight cost or credit is levelised")
    if not (finance.lead_years and risky):
        idle["volatility_from"] = "no price is uncertain before start_year"
    if not ("price" in honours or dates_service or any(map(depends_on_date, modelled))):
        idle |= dict.fromkeys(("base_year", "start_year"), _UNDATED)
    yield from of(finance, idle, "finance")


def derated_units(given: Assumptions, kinds: Collection[str]) -> Unused:
    """For an analysis in which the size of a unit matters only to its outages."""
    for name, each in given.of_kind(*kinds).items():
        if each.unit_mw and not (each.kind == "dispatchable" and each.forced_outage_rate):
            why = "capacity is divisible, and only a plant with a forced_outage_rate fails in units"
            yield ("technologies", name, "unit_mw"), why


def _bought(plant: Technology, given: Assumptions, honours: Collection[str]) -> dict[str, float]:
    buy = purchases_with_charging if "charging_price_per_mwh" in honours else purchases
    return buy(plant, given.prices)


def _idle(plant: Technology, given: Assumptions, honours: Collection[str]) -> dict[str, str]:
    """Keys that would do nothing for this technology, and why."""
    is_dated, is_fleet, stands = "remaining_years" in honours, "max_mw" in honours, is_sunk(plant)
    capital = has_capital(plant)
    credit = as_built(plant, given.finance).production_tax_credit_per_mwh
    buys = not is_fleet and _bought(plant, given, honours)
    is_fixed = any(building_costs(plant)) or plant.fixed_om_per_kw_year
    can_degrade = is_fleet or (plant.life_years != 1 and (is_fixed or buys or credit))
    degrades = "degradation_per_year" in honours and plant.degradation_per_year and can_degrade
    levelises = capital or credit or buys or (degrades and not is_fleet)
    is_cycled = "cycles_per_year" in honours and plant.cycles_per_year
    pays_to_charge = plant.overnight_cost_per_charge_kw or plant.annual_cost_per_charge_kw
    serves_its_life = is_dated and (not stands or ends_with_its_life(plant))
    no_capital = "it has no overnight cost to repay"
    is_inside = is_fleet and plant.annual_cost_per_kw is not None and not plant.existing_mw
    is_uncounted = "emissions" not in honours and "co2" not in given.prices
    times = [] if plant.min_output_share else ["min_up_hours", "min_down_hours"]
    inside = "it is inside annual_cost_per_kw, and no existing_mw pays it alone"
    divisible = (
        "with no unit_mw, any part of a plant may stop, and the rest runs as low as it likes"
    )
    rules = [
        (stands, CAPITAL, "its capital is sunk"),
        (not capital, ["depreciation", "investment_tax_credit"], no_capital),
        (not any(building_costs(plant)), ["cost_escalation"], "it has no cost of building"),
        (not has_credit(plant), ["credits_last_year"], "it has no tax credit"),
        (has_expired(plant, given.finance), _CREDITS, EXPIRED),
        (not can_degrade, ["degradation_per_year"], "no cost is spread over several years"),
        (is_cycled, ["capacity_factor", "capacity_factor_std"], "cycles_per_year sets its output"),
        (is_cycled and not pays_to_charge, ["charge_ratio"], "charging has no cost of its own"),
        (not given.finance.tax_rate, ["depreciation"], "there is no tax_rate"),
        (not capital and (stands or not is_dated), ["construction_years"], no_capital),
        (not levelises, ["wacc_nominal"], no_capital),
        (not (levelises or serves_its_life), ["life_years"], no_capital),
        (not credit, ["production_tax_credit_years"], "it has no production credit"),
        (not (plant.existing_mw or stands), ["remaining_years"], "none of it exists"),
        (is_inside, ["fixed_om_per_kw_year"], inside),
        (is_uncounted, ["co2_t_per_mwh"], "carbon has no price"),
        (not plant.inflow_mw, ["inflow_is_renewable"], "it has no inflow_mw"),
        (not plant.unit_mw, ["min_output_share", *times], divisible),
    ]
    by_date = {}
    if not is_dated:
        by_date = idle_in([1], plant, given.finance) | idle_dates(plant, given.finance, 1)
    return by_date | {key: why for holds, keys, why in reversed(rules) if holds for key in keys}


def in_words(found: Mapping[Key, str], *, brief: bool = False) -> Iterator[str]:
    """A clause for each consequence. If `brief`, a table that is left out whole is only named."""
    for why in dict.fromkeys(found.values()):
        keys = [key for key in found if found[key] == why]
        tables = listed(dict.fromkeys(dotted(key[:-1]) for key in keys))
        if brief and why in _OF_WHOLE_TABLES:
            yield f"{tables}: {why}."
        elif len(keys) > 2 and all(isinstance(key[-1], str) for key in keys):
            yield f"{listed(dict.fromkeys(key[-1] for key in keys), most=60)} of {tables}: {why}."
        else:
            yield f"{listed(map(dotted, keys))}: {why}."


def warnings_of(found: Mapping[Key, str], clauses: Sequence[str] = ()) -> list[str]:
    """`clauses` are of further keys, already in words."""
    return [Remark(f"No analysis here uses {clause}") for clause in (*in_words(found), *clauses)]
