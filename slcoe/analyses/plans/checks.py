"""What is wrong with the plans, given the rest of a study."""

from collections.abc import Iterator

from slcoe.analyses.plans.candidates import Plan
from slcoe.analyses.plans.optimise import checks as of_optimise
from slcoe.analyses.plans.optimise.choices import Choices
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.errors import Problem, unless_known
from slcoe.finance.terms import NO_WACC, year_zero
from slcoe.prices.correlation import correlation_problems
from slcoe.prices.price import CARBON, Correlation
from slcoe.system import checks
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import cost_problems, is_unpriced
from slcoe.system.schedule import Vintages
from slcoe.system.technology import KINDS

LOAD = "the load"
"""Its name among the prices that it is drawn with."""


def load_pairs(settings: PlansSettings) -> list[Correlation]:
    pairs = settings.load_correlations.items()
    return [Correlation(between=[name, LOAD], value=value) for name, value in pairs]


def problems(settings: PlansSettings, given: Assumptions) -> Iterator[Problem]:
    yield from _system_problems(given)
    yield from of_optimise.key_problems(settings, given)
    prices = given.prices
    if LOAD in prices:
        yield Problem(("prices", LOAD), "has a name that plans keeps for the load. Rename it.")
    for name in settings.load_correlations:
        yield from unless_known(("plans", "load_correlations", name), name, prices, "in [prices]")
    if set(settings.load_correlations) <= set(prices) and not any(checks.price_problems(given)):
        for each in correlation_problems(
            [*prices, LOAD], [*given.correlations, *load_pairs(settings)]
        ):
            yield Problem(("plans", "load_correlations"), f"and [[correlations]] {each.message}")
    if settings.carbon_start is not None and CARBON not in prices:
        yield Problem(("plans", "carbon_start"), f"has no price to start. Add [prices.{CARBON}].")
    if market := settings.market:
        key = ("plans", "market", "price")
        yield from unless_known(key, market.price, prices, "in [prices]")
        if market.price in prices and prices[market.price].unit != "MWh":
            yield Problem(key, f'{market.price!r} must have the unit "MWh", of electricity.')
    zero = year_zero(given.finance)
    for year in settings.new_load_mw if given.finance.base_year else ():
        if int(year) <= zero:
            fault = f"is not after start_year, {zero}. If it is not in the weather's load"
            yield Problem(("plans", "new_load_mw", year), f"{fault}, write {zero + 1}.")


def _system_problems(given: Assumptions) -> Iterator[Problem]:
    """A technology needs a cost of building only if a plan builds it."""
    if not given.technologies:
        yield Problem(
            ("technologies",), "has nothing to plan with. Add a [technologies.NAME] table."
        )
    if given.finance.wacc_nominal is None:
        yield NO_WACC
    if given.finance.base_year is None:
        yield Problem(("finance", "base_year"), "is missing. Add it: plans are dated from it.")
    for name, each in given.technologies.items():
        for problem in cost_problems(name, each, given.finance):
            if not (is_unpriced(each) and problem.key[-1] == "overnight_cost_per_kw"):
                yield problem


def typed_plans(settings: PlansSettings, given: Assumptions) -> list[Plan]:
    """Those that follow no other analysis; none, if the technologies have faults of their own."""
    if not _is_sound(given):
        return []
    vintages = Vintages(given, settings.horizon_years)
    candidates = settings.candidates.items()
    return [Plan.of(name, each, vintages) for name, each in candidates if each.fleet is None]


def choices_of(settings: PlansSettings, given: Assumptions) -> Choices | None:
    """Those of `[plans.optimise]`, unless it or the technologies have faults."""
    if not (settings.optimise and _is_sound(given)) or any(
        of_optimise.key_problems(settings, given)
    ):
        return None
    return Choices(Vintages(given, settings.horizon_years), settings.optimise)


def _is_sound(given: Assumptions) -> bool:
    return not any(_system_problems(given)) and not any(
        checks.fleet_problems(given, KINDS, builds=False)
    )


def fleet_problems(settings: PlansSettings, given: Assumptions) -> Iterator[Problem]:
    for plan in typed_plans(settings, given):
        yield from plan.problems
    if (choices := choices_of(settings, given)) is not None:
        follows = any(each.fleet for each in settings.candidates.values())
        yield from of_optimise.problems(choices, sizes_may_follow=follows)
