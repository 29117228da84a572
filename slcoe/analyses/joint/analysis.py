"""Choose the fleet, trace the frontier around it, and explain its risk."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.frontier import hedge, measure, point
from slcoe.analyses.joint.operation import operation, store_warnings
from slcoe.analyses.joint.outcomes import first_costs, outcomes
from slcoe.analyses.joint.planner import Choice, Planner
from slcoe.analyses.joint.result import JointResult
from slcoe.analyses.joint.sampling import marginal_effects, running_slopes, standard_errors
from slcoe.analyses.joint.settings import JointSettings
from slcoe.analyses.joint.stores import outputs, store_table
from slcoe.core.arrays import Floats
from slcoe.core.parallel import tracked
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.merit_order import MeritOrder
from slcoe.dispatch.quadratic import Quadratic
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions
from slcoe.system.stores import with_parts
from slcoe.system.system import System
from slcoe.weather.years import Weather


def analyse(given: Assumptions, settings: JointSettings) -> JointResult:
    weather, system = given.weather, with_parts(given.system(settings.kinds))
    sampler, outlook = Sampler(settings.sampler, given.seed), paid_prices(given, system, settings)
    planner = planner_for(weather, system, outlook, settings, sampler)
    try:
        return _answer(planner, weather)
    finally:
        planner.dispatch.futures.release()


def _answer(planner: Planner, weather: Weather) -> JointResult:
    settings, system, futures = planner.settings, planner.system, planner.dispatch.futures
    choices, outlook, sampler = _choices(planner), futures.outlook, futures.sampler
    if settings.capacity_mw is None:
        choice = choices[settings.risk_weight]
    else:
        choice = planner.run(system.given(settings.capacity_mw))
    every = list(dict.fromkeys([*choices.values(), choice]))
    fresh = replace(futures, sampler=replace(sampler, stream=1)).keeping()
    measured = dict(zip(every, measure(planner, every, fresh), strict=True))
    neutral, found = measured[choices[0.0]] if choices else None, measured[choice]
    neutral_costs = neutral and first_costs(neutral.fresh_assessor)
    fresh.release()

    def row(each: Choice) -> dict[str, float]:
        row = point(planner, each, measured[each])
        row["co2_t_per_mwh"] *= 1 if settings.has_emissions else np.nan
        return row | (hedge(measured[each].fresh, neutral.fresh) if neutral else {})

    points, chosen = {weight: row(each) for weight, each in choices.items()}, row(choice)
    paid, bought = planner.band(replace(choice, charges={})), _price_weights(found.assessor)
    unseen = float(outlook.unseen(bought, settings.paths).sum())
    output, stores, week, check = outputs(system, choice.fleet, found.assessor), None, None, None
    if system.stores:
        slopes = running_slopes(planner, choice, paid, choice.supports)
        stores = store_table(system, choice.fleet, output, slopes)
        week, check = operation(planner, weather, choice.fleet)
    return JointResult.of(
        planner,
        weather,
        choice.fleet,
        output,
        found.assessor,
        outcomes(found.assessor, found.seen, unseen, futures.misses_tail(bought)),
        standard_errors(planner, choice, found.seen, paid),
        point=pd.Series(chosen),
        frontier=pd.DataFrame.from_dict(points, orient="index").rename_axis("risk_weight"),
        marginal_effects=marginal_effects(planner, choice, paid),
        stores=stores,
        hardest_week=week,
        storage_check=check,
        _neutral=neutral_costs,
        warnings=(
            *_warnings(settings, chosen, len(weather.years)),
            *store_warnings(planner, choice.fleet, check),
            *settings.thin_tail(settings.paths),
            *futures.tail_warnings("the system's cost", bought),
        ),
    )


def paid_prices(given: Assumptions, system: System, settings: JointSettings) -> Outlook:
    """The prices that the dispatch depends on, over the horizon."""
    paid = {*settings.basket, *(name for each in system.assets.values() for name in each.purchases)}
    outlook = given.outlook(settings.horizon_years).among(paid)
    outlook.refuse_overflow()
    return outlook


def planner_for(
    weather: Weather, system: System, outlook: Outlook, settings: JointSettings, sampler: Sampler
) -> Planner:
    hours = Hours(weather, system).remembering()
    if settings.alpha is None:
        lost_load = settings.value_of_lost_load or 0.0
        ranked = MeritOrder.of(system, hours, outlook, sampler, settings.paths, lost_load=lost_load)
        return Planner(system, hours, ranked, settings)
    dispatch = Quadratic.of(
        system,
        outlook,
        sampler,
        settings.paths,
        alpha=settings.alpha,
        basket=settings.basket,
        co2_t_per_mwh=settings.co2_t_per_mwh or 0.0,
        mean_load=hours.mean_load,
    )
    return Planner(system, hours, dispatch, settings)


def _choices(planner: Planner) -> dict[float, Choice]:
    """The best fleet at each risk weight, each found from the one before."""
    settings, found, last = planner.settings, {}, None
    weights = set(np.linspace(0, 1, settings.points).round(12).tolist())
    if settings.capacity_mw is None:
        weights |= {0.0, settings.risk_weight}
    for weight in tracked(sorted(weights), "Choosing fleets"):
        found[weight] = last = planner.best(weight, last)
    return found


def _warnings(settings: JointSettings, chosen: Mapping[str, float], years: int) -> Iterator[str]:
    if settings.dispatch == "quadratic" and not settings.basket:
        yield "joint.follows is not set, so no price moves the system's cost."
    if years == 1:
        yield "joint has no risk or error from the weather: one year cannot show how years differ."
    if settings.capacity_mw is not None:
        if chosen["renewable_share"] < (settings.min_renewable_share or 0) - 1e-6:
            yield "The given fleet does not meet joint.min_renewable_share."
        if (cap := settings.max_co2_t_per_mwh) is not None and chosen["co2_t_per_mwh"] > cap + 1e-6:
            yield "The given fleet does not meet joint.max_co2_t_per_mwh."


def _price_weights(assessor: Assessor) -> Floats:
    """The cost as weights on the price factors, if each source gave what it does on average.

    A cost that can switch to another fuel has a lighter tail than this takes it to have.
    """
    outlook = assessor.dispatch.futures.outlook
    bought = [assessor.expected(use) for use in assessor.dispatch.cost.use.T]
    return outlook.weights(np.outer(bought, outlook.discount))
