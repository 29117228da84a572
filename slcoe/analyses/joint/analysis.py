"""Choose the fleet, trace the frontier around it, and explain its risk."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.call import assume, call
from slcoe.analyses.joint import SPEC
from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.frontier import Comparison, hedge
from slcoe.analyses.joint.planner import Choice, Planner
from slcoe.analyses.joint.result import JointResult
from slcoe.analyses.joint.sampling import standard_errors
from slcoe.analyses.joint.settings import JointSettings
from slcoe.core.parallel import tracked
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.merit_order import MeritOrder
from slcoe.dispatch.quadratic import Quadratic
from slcoe.finance.terms import Finance
from slcoe.prices.outlook import Outlook
from slcoe.prices.price import Correlation, Price
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import System
from slcoe.system.technology import Technology
from slcoe.weather.years import Weather


def joint_risk(
    load: pd.Series,
    profiles: pd.DataFrame,
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price] | None = None,
    *,
    finance: Finance | None = None,
    correlations: Sequence[Correlation] = (),
    seed: int = 0,
    **settings: object,
) -> JointResult:
    """The fleet of least mean + `risk_weight` × CVaRD, when prices and weather both vary.

    The inputs are those of `optimal_mix` and `simulate_lcoe`. `settings` are the keys of
    `[joint]`, and those of `[weather]` that cut the years.
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, settings, load, profiles)


def analyse(given: Assumptions, settings: JointSettings) -> JointResult:
    weather, system = given.weather, given.system(settings.kinds)
    sampler, outlook = Sampler(settings.sampler, given.seed), paid_prices(given, system, settings)
    planner = planner_for(weather, system, outlook, settings, sampler)
    fresh = Scenarios.of(outlook, replace(sampler, stream=1), settings.paths)
    assessor = Assessor(planner.system, planner.hours, planner.dispatch, settings.confidence)
    comparison, choices = Comparison(assessor, fresh), _choices(planner)
    if settings.capacity_mw is None:
        choice = choices[settings.risk_weight]
    else:
        choice = planner.run(system.given(settings.capacity_mw))
    neutral = comparison.fresh_cost(choices[0.0]) if choices else None

    def measured(each: Choice) -> dict[str, float]:
        point = comparison.point(each)
        point["co2_t_per_mwh"] *= 1 if settings.has_emissions else np.nan
        return point | (hedge(comparison.fresh_cost(each), neutral) if neutral else {})

    points = {weight: measured(each) for weight, each in choices.items()}
    point = measured(choice) if choice.gap is None else points[settings.risk_weight]
    assessor = comparison.assessors(choice)[0]
    by_year, lifetime = assessor.by_year(choice.fleet)
    calendar = pd.Index(outlook.calendar[outlook.early_years :], name="year")
    return JointResult.of(
        settings,
        weather,
        assessor,
        choice.fleet,
        point=pd.Series(point),
        frontier=pd.DataFrame.from_dict(points, orient="index").rename_axis("risk_weight"),
        by_year=by_year.set_axis(calendar),
        lifetime=pd.Series(lifetime),
        standard_errors=standard_errors(planner, assessor, choice),
        _neutral=None if neutral is None else neutral.drawn,
        warnings=(
            *_warnings(settings, point, len(weather.years)),
            *_tail_warnings(assessor, outlook, settings, choice),
        ),
    )


def paid_prices(given: Assumptions, system: System, settings: JointSettings) -> Outlook:
    """The prices that the dispatch depends on, over the horizon."""
    paid = {*settings.basket, *(name for each in system.assets.values() for name in each.purchases)}
    prices = {name: each for name, each in given.prices.items() if name in paid}
    pairs = [pair for pair in given.correlations if set(pair.between) <= set(prices)]
    outlook = Outlook(prices, pairs, given.finance, settings.horizon_years)
    outlook.refuse_overflow()
    return outlook


def planner_for(
    weather: Weather, system: System, outlook: Outlook, settings: JointSettings, sampler: Sampler
) -> Planner:
    scenarios, hours = Scenarios.of(outlook, sampler, settings.paths), Hours(weather, system)
    if settings.alpha is None:
        lost_load = settings.value_of_lost_load or 0.0
        ranked = MeritOrder.of(system, scenarios, list(outlook.prices), lost_load)
        return Planner(system, hours, ranked, settings)
    dispatch = Quadratic.of(
        system,
        scenarios,
        outlook,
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


def _warnings(settings: JointSettings, point: Mapping[str, float], years: int) -> Iterator[str]:
    if settings.dispatch == "quadratic" and not settings.basket:
        yield "joint.follows is not set, so no price moves the system's cost."
    if years == 1:
        yield "joint has no risk or error from the weather: one year cannot show how years differ."
    if settings.capacity_mw is not None:
        if point["renewable_share"] < (settings.min_renewable_share or 0) - 1e-6:
            yield "The given fleet does not meet joint.min_renewable_share."
        if (cap := settings.max_co2_t_per_mwh) is not None and point["co2_t_per_mwh"] > cap + 1e-6:
            yield "The given fleet does not meet joint.max_co2_t_per_mwh."


def _tail_warnings(
    assessor: Assessor, outlook: Outlook, settings: JointSettings, choice: Choice
) -> Iterator[str]:
    yield from settings.thin_tail(settings.paths)
    # A cost that can switch to another fuel has a lighter tail than this takes it to have.
    cost, weights = assessor.dispatch.cost, np.zeros_like(outlook.expected)
    for at, use in enumerate(cost.use.T):
        bought = assessor.expected(np.array(use), choice.fleet)
        weights[at, outlook.early_years :] = bought * assessor.dispatch.scenarios.discount
    yield from outlook.heavy_tail("the system's cost", weights * outlook.expected, settings.paths)
