"""Choose the fleet, trace the frontier around it, and explain its risk."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.call import checked_call
from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.frontier import Comparison, hedge
from slcoe.analyses.joint.planner import Choice, Planner
from slcoe.analyses.joint.result import JointResult
from slcoe.analyses.joint.sampling import standard_errors
from slcoe.analyses.joint.settings import JointSettings, fleet_problems, joint_problems, plants
from slcoe.core.errors import listed, refuse
from slcoe.core.parallel import tracked, using
from slcoe.core.tables import checked_seed
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.merit_order import Dispatch, MeritOrder, Quadratic
from slcoe.finance.terms import Finance
from slcoe.prices.outlook import Outlook
from slcoe.prices.price import Correlation, Price
from slcoe.prices.simulate import Sampler
from slcoe.system.checks import carbon_warnings
from slcoe.system.fleet import Options
from slcoe.system.scenarios import Scenarios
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
    tables = technologies, prices, correlations, finance
    weather, known, outlook, chosen = checked_call(
        JointSettings, joint_problems, (load, profiles), tables, settings
    )
    refuse(fleet_problems(chosen, known, list(weather.profiles)), "The input")
    return analyse(weather, known, outlook, chosen, checked_seed(seed))


def analyse(
    weather: Weather,
    technologies: Mapping[str, Technology],
    every_price: Outlook,
    settings: JointSettings,
    seed: int,
) -> JointResult:
    """The whole analysis, on inputs that have been checked."""
    sampler, prices, finance = (
        Sampler(settings.sampler, seed),
        every_price.prices,
        every_price.finance,
    )
    with using():
        outlook = paid_prices(technologies, prices, every_price.correlations, finance, settings)
        planner = planner_for(weather, technologies, outlook, settings, sampler)
        fresh = Scenarios.of(outlook, replace(sampler, stream=1), settings.paths)
        assessor = Assessor(planner.options, planner.hours, planner.dispatch, settings.confidence)
        comparison, choices = Comparison(assessor, fresh), _choices(planner)
        if settings.capacity_mw is None:
            choice = choices[settings.risk_weight]
        else:
            choice = Choice(planner.options.given(settings.capacity_mw), planner.dispatch)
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
                *weather.warnings,
                *_warnings(technologies, outlook, settings, point, len(weather.years)),
                *_tail_warnings(assessor, outlook, settings, choice),
            ),
        )


def paid_prices(
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price],
    correlations: Sequence[Correlation],
    finance: Finance,
    settings: JointSettings,
) -> Outlook:
    """The prices that the dispatch depends on, over the horizon."""
    whole = Outlook(prices, correlations, finance, settings.horizon_years)
    uses = [whole.units_per_mwh(plant) for plant in plants(settings, technologies).values()]
    paid = {
        name: price
        for at, (name, price) in enumerate(prices.items())
        if name in settings.basket or any(use[at] for use in uses)
    }
    pairs = [pair for pair in correlations if set(pair.between) <= set(paid)]
    outlook = replace(whole, prices=paid, correlations=pairs)
    outlook.refuse_overflow()
    return outlook


def planner_for(
    weather: Weather,
    technologies: Mapping[str, Technology],
    outlook: Outlook,
    settings: JointSettings,
    sampler: Sampler,
) -> Planner:
    dispatched, scenarios = (
        plants(settings, technologies),
        Scenarios.of(outlook, sampler, settings.paths),
    )
    dispatch: Dispatch
    if settings.alpha is None:
        dispatch = MeritOrder.of(scenarios, outlook, dispatched, settings.value_of_lost_load or 0.0)
    else:
        dispatch = Quadratic.of(
            scenarios, outlook, settings.alpha, settings.basket, settings.co2_t_per_mwh or 0.0
        )
    options = Options.of(technologies, dispatched, outlook.finance, weather)
    return Planner(options, Hours(weather, options.sites), dispatch, settings)


def _choices(planner: Planner) -> dict[float, Choice]:
    """The best fleet at each risk weight, each found from the one before."""
    settings, found, last = planner.settings, {}, None
    weights = set(np.linspace(0, 1, settings.points).round(12).tolist())
    if settings.capacity_mw is None:
        weights |= {0.0, settings.risk_weight}
    for weight in tracked(sorted(weights), "Choosing fleets"):
        found[weight] = last = planner.best(weight, last)
    return found


def _warnings(
    technologies: Mapping[str, Technology],
    outlook: Outlook,
    settings: JointSettings,
    point: Mapping[str, float],
    years: int,
) -> Iterator[str]:
    yield from carbon_warnings(plants(settings, technologies), outlook.prices)
    used = [name for name in technologies if f"technology_mw.{name}" in point]
    if overruns := [name for name in used if technologies[name].overnight_cost_relative_std]:
        yield f"joint takes the overnight cost of {listed(overruns)} at its mean, with no risk."
    if stores := [name for name, each in technologies.items() if each.kind == "storage"]:
        yield f"joint has no storage, and leaves out {listed(stores)}."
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
        bought = assessor.expected(cost.fixed(use), choice.fleet)
        weights[at, outlook.early_years :] = bought * assessor.dispatch.scenarios.discount
    yield from outlook.heavy_tails(
        {"the system's cost": weights * outlook.expected}, settings.paths
    )
