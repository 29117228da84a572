"""Run the candidates on the same futures, and say which leads and why."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.plans import drivers
from slcoe.analyses.plans.accounts import Accounts
from slcoe.analyses.plans.accuracy import Accuracy, accuracy_warnings
from slcoe.analyses.plans.candidates import Plan
from slcoe.analyses.plans.costing import Costing
from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.futures import World
from slcoe.analyses.plans.losses import Losses, states
from slcoe.analyses.plans.operation import Operation
from slcoe.analyses.plans.optimise import checks
from slcoe.analyses.plans.optimise.choices import Choices
from slcoe.analyses.plans.optimise.outcome import Outcome, Scored
from slcoe.analyses.plans.optimise.planner import Planned
from slcoe.analyses.plans.optimise.policies import policy_of
from slcoe.analyses.plans.optimise.warnings import missed_limits, warnings
from slcoe.analyses.plans.orders import with_chosen_sizes
from slcoe.analyses.plans.outputs import fleet_table
from slcoe.analyses.plans.policy import Policy, schedules_of
from slcoe.analyses.plans.result import CandidatesResult
from slcoe.analyses.plans.sampling import draw
from slcoe.analyses.plans.scorecard import Scorecard
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.analyses.wording import number, spans
from slcoe.core.arrays import Floats
from slcoe.core.errors import refuse
from slcoe.dispatch.hours import Hours
from slcoe.finance.terms import year_zero
from slcoe.risk.summary import UNSEEN_BY_STD
from slcoe.system.assumptions import Assumptions
from slcoe.system.schedule import Vintages

_DOTS = 1024  # futures in the figure of where each plan wins
_ECHOED = {"paths", "confidence", "risk_weight", "target_lole_hours"}


def analyse(given: Assumptions, settings: PlansSettings) -> CandidatesResult:
    given = with_chosen_sizes(given)
    vintages, candidates = Vintages(given, settings.horizon_years), settings.candidates
    plans = [Plan.of(name, each, vintages) for name, each in candidates.items()]
    refuse((problem for plan in plans for problem in plan.problems), "The study")
    policies, planned = [Policy([each]) for each in plans], _planned(vintages, settings)
    policies += [policy_of(name, x.whole) for name, x in (planned.plans if planned else {}).items()]
    points = {at: policy_of("", x) for at, x in (planned.frontier if planned else {}).items()}
    points.pop(settings.risk_weight, None)  # the scorecard has that one
    schedules = schedules_of(policies)
    world = World.of(given, settings, schedules + schedules_of([*points.values()]))
    fleets = Fleets.of(schedules, settings)
    hours = Hours(given.weather, fleets.system)
    card = _scored(policies, fleets, hours, world, settings)
    costing, drawn, names = card.costing, card.drawn, card.names
    turned_out = states(costing, drawn.present.shape[1])
    accuracy = Accuracy(costing.operation, fleets, hours)
    interpolation, stores = accuracy.of_interpolation(), accuracy.of_stores(given.weather)
    by_year, exposures = card.by_year(), _exposures(card)
    fleet = fleet_table(schedules, card, fleets, hours)
    facts = _facts(given, settings, world, fleets) | {
        "technologies": list(fleet.index.unique("technology")),
        "interpolation_error": interpolation,
        "storage_check": stores,
        "first_futures": {
            "states": turned_out[:_DOTS].to_dict(orient="list"),
            "cheapest": drawn.regret[:, :_DOTS].argmin(axis=0),
        },
    }
    along = _along(points, world, settings, given)
    missed = missed_limits(planned, by_year) if planned else {}
    losses = Losses(drawn.regret, names, card.leader, world.futures.sampler.replicates)
    return CandidatesResult(
        leader=names[card.leader],
        scorecard=card.summary(),
        breakdown=card.breakdown(),
        by_year=by_year,
        fleet=fleet,
        differences=card.differences(),
        risk_shares=drivers.risk_shares(costing, drawn, names),
        losses=losses.table(turned_out),
        build={each.name: each.common("build") for each in policies},
        retire={each.name: each.common("retire") for each in policies},
        _facts=facts,
        _of_plans={name: _beside(card, at, exposures[at]) for at, name in enumerate(names)},
        _first_samples=drawn.present,
        _costing=costing,
        _outcome=Outcome.of(planned, card, policies, along, missed) if planned else None,
        warnings=(
            # Those of the other plans were known before the run.
            *dict.fromkeys(x for own in plans if candidates[own.name].fleet for x in own.cautions),
            *(warnings(planned, card, missed) if planned else ()),
            *_shortages(by_year, settings),
            *accuracy_warnings(interpolation, stores),
            *settings.thin_tail(settings.paths),
            *_tail_warnings(world, names, exposures),
        ),
    )


def _planned(vintages: Vintages, settings: PlansSettings) -> Planned | None:
    if not settings.optimise:
        return None
    refuse(checks.problems(choices := Choices(vintages, settings.optimise)), "The study")
    return Planned.of(choices, settings)


def _along(
    points: dict[float, Policy], world: World, settings: PlansSettings, given: Assumptions
) -> dict[float, Scored]:
    """The frontier's plans, on the futures of the scorecard. They take no part in its regrets."""
    if not (policies := list(points.values())):
        return {}
    fleets = Fleets.of(schedules_of(policies), settings)
    card = _scored(policies, fleets, Hours(given.weather, fleets.system), world, settings)
    return dict(zip(points, zip(policies, card.scores, strict=True), strict=True))


def _scored(
    policies: Sequence[Policy], fleets: Fleets, hours: Hours, world: World, settings: PlansSettings
) -> Scorecard:
    usual_mwh, conducts = float(hours.load_mwh.mean()), [each.conduct for each in policies]
    loads, with_sales = world.loads(settings, usual_mwh), world.with_sales(settings, usual_mwh)
    cases = partial(drivers.cases, world, settings.confidence)
    accounts = Accounts.of(fleets.system, world, settings)
    operation = Operation.of(accounts, fleets, conducts, hours, with_sales, cases)
    costing = Costing.of(operation, schedules_of(policies))
    return Scorecard(
        costing,
        draw(costing),
        drivers.ByWeather.of(costing),
        names=[each.name for each in policies],
        calendar=[year_zero(world.outlook.finance) + 1 + at for at in range(len(loads))],
        load_mwh=np.array([each.mwh(usual_mwh) for each in loads]),
    )


def _facts(
    given: Assumptions, settings: PlansSettings, world: World, fleets: Fleets
) -> dict[str, Any]:
    """What the report needs of the study."""
    plants = fleets.system.plants.values()
    derated = (x.technology for x in plants if x.availability < 1 and not x.fails_in_units)
    return settings.model_dump(include=_ECHOED) | {
        "start_year": year_zero(given.finance),
        "years": given.weather.years,
        "synthetic": given.weather.synthetic,
        "fuels": {name: each.fuel for name, each in given.technologies.items() if each.fuel},
        "profiles": {name: each.profiles for name, each in given.of_kind("renewable").items()},
        "derated": list(dict.fromkeys(derated)),
        "has_stores_and_outages": bool(fleets.system.stores)
        and any(each.fails_in_units for each in plants),
        "price_units": {name: given.prices[name].unit for name in world.prices},
    }


def _exposures(card: Scorecard) -> list[Floats]:
    """Each plan's cost as weights on the price factors, if each route gave its mean."""
    operation, outlook = card.costing.operation, card.costing.world.outlook
    bought = card.drawn.sums.given.sum(axis=-1) @ operation.accounts.ranking.cost.use
    bought = np.pad(bought, [(0, 0), (0, 0), (0, len(outlook.prices) - bought.shape[-1])])
    by_plan = (bought[rows].sum(axis=0) for rows in operation.rows)
    return [outlook.weights(each.T * outlook.discount) for each in by_plan]


def _beside(card: Scorecard, plan: int, exposure: Floats) -> dict[str, Any]:
    """The figures that may be off by more than their errors; and each lane's, to pair runs by."""
    futures, summary = card.costing.world.futures, card.drawn.summaries[plan]
    if futures.outlook.unseen(exposure, futures.paths).sum() > UNSEEN_BY_STD:
        summary = summary.doubting("std")
    if futures.misses_tail(exposure):
        summary = summary.doubting(*["mean"] * futures.weights.are_equal, "cvar", "cvard")
    risk = vars(card.scores[plan].cost).items()
    return {"doubtful": summary.doubtful, "replicates": {x: y.value + y.lanes for x, y in risk}}


def _shortages(by_year: pd.DataFrame, settings: PlansSettings) -> Iterator[str]:
    for name, rows in by_year[~by_year["meets_standard"]].groupby("plan", sort=False):
        worst = rows.loc[rows["lole_hours"].idxmax()]
        yield (
            f"Plan {name} misses the standard of {settings.target_lole_hours:g} hours short in "
            f"{spans(rows.index.get_level_values('year'))}. In {worst.name[1]} it expects "
            f"{number(worst['lole_hours'], 3)} hours, with {number(worst['eue_mwh'], 3)} MWh "
            "unserved, which are costed at value_of_lost_load."
        )


def _tail_warnings(world: World, names: list[str], exposures: list[Floats]) -> Iterator[str]:
    """Of the plan whose tail is heaviest."""
    unseen = [world.outlook.unseen(each, world.futures.paths).sum() for each in exposures]
    at = int(np.argmax(unseen))
    return world.futures.tail_warnings(f"plan {names[at]}'s cost", exposures[at])
