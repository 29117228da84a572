"""Run the candidates on the same futures, and say which leads and why."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.plans import drivers
from slcoe.analyses.plans.accuracy import Accuracy, accuracy_warnings
from slcoe.analyses.plans.candidates import Plan, year_zero
from slcoe.analyses.plans.costing import Costing
from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.futures import World
from slcoe.analyses.plans.losses import Losses, states
from slcoe.analyses.plans.operation import Operation
from slcoe.analyses.plans.result import CandidatesResult
from slcoe.analyses.plans.sampling import draw
from slcoe.analyses.plans.scorecard import Scorecard
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.analyses.wording import number, spans
from slcoe.core.arrays import Floats
from slcoe.core.errors import refuse
from slcoe.dispatch.hours import Hours
from slcoe.risk.summary import UNSEEN_BY_STD
from slcoe.system.assumptions import Assumptions
from slcoe.system.schedule import Vintages

_DOTS = 1024  # futures in the figure of where each plan wins


def analyse(given: Assumptions, settings: PlansSettings) -> CandidatesResult:
    vintages, candidates = Vintages(given, settings.horizon_years), settings.candidates
    plans = [Plan.of(name, each, vintages) for name, each in candidates.items()]
    refuse((problem for plan in plans for problem in plan.problems), "The study")
    names, schedules = [each.name for each in plans], [each.schedule for each in plans]
    world, fleets = World.of(given, settings, vintages.system), Fleets.of(schedules, settings)
    hours = Hours(given.weather, fleets.system)
    loads = world.loads(settings, usual_mwh := float(hours.load_mwh.mean()))
    sold = settings.market.max_sale_mw if settings.market else 0.0
    run = [replace(each, flat_mw=each.flat_mw + sold) for each in loads]
    cases = partial(drivers.cases, world, settings.confidence)
    operation = Operation.of(fleets, hours, run, world, settings, cases)
    costing = Costing.of(operation, schedules)
    drawn = draw(costing)
    calendar = [year_zero(given.finance) + 1 + at for at in range(settings.horizon_years)]
    load_mwh = np.array([each.mwh(usual_mwh) for each in loads])
    card = Scorecard(costing, drawn, drivers.ByWeather.of(costing), names, calendar, load_mwh)
    turned_out = states(costing, drawn.present.shape[1])
    losses = Losses(drawn.regret, names, card.leader, world.futures.sampler.replicates)
    accuracy, by_year = Accuracy(operation, fleets, hours), card.by_year()
    checks = accuracy.of_interpolation(), accuracy.of_stores(given.weather)
    fleet, exposures = _fleet(plans, card, fleets, hours), _exposures(card)
    return CandidatesResult(
        leader=names[card.leader],
        scorecard=card.summary(),
        breakdown=card.breakdown(),
        by_year=by_year,
        fleet=fleet,
        differences=card.differences(),
        risk_shares=drivers.risk_shares(costing, drawn, names),
        losses=losses.table(turned_out),
        build={each.name: each.build for each in plans},
        retire={each.name: each.retire for each in plans},
        _facts={
            **settings.model_dump(
                include={"paths", "confidence", "risk_weight", "target_lole_hours"}
            ),
            "start_year": year_zero(given.finance),
            "years": given.weather.years,
            "synthetic": given.weather.synthetic,
            "technologies": list(fleet.index.unique("technology")),
            "fuels": {name: each.fuel for name, each in given.technologies.items() if each.fuel},
            "derated": list(
                dict.fromkeys(
                    each.technology
                    for each in fleets.system.plants.values()
                    if each.availability < 1 and not each.fails_in_units
                )
            ),
            "price_units": {name: given.prices[name].unit for name in world.prices},
            "interpolation_error": checks[0],
            "storage_check": checks[1],
            "first_futures": {
                "states": turned_out[:_DOTS].to_dict(orient="list"),
                "cheapest": drawn.regret[:, :_DOTS].argmin(axis=0),
            },
        },
        _of_plans={name: _beside(card, at, exposures[at]) for at, name in enumerate(names)},
        _first_samples=drawn.present,
        _costing=costing,
        warnings=(
            *dict.fromkeys(x for own in plans if candidates[own.name].fleet for x in own.cautions),
            *_shortages(by_year, settings),
            *accuracy_warnings(*checks),
            *settings.thin_tail(settings.paths),
            *_tail_warnings(world, names, exposures),
        ),
    )


def _fleet(plans: Sequence[Plan], card: Scorecard, fleets: Fleets, hours: Hours) -> pd.DataFrame:
    """Of the technologies that some plan has in some year; of all, if none has any."""
    owners = plans[0].schedule.vintages.system.owners
    mw = np.array([list(each.schedule.capacity_mw().values()) for each in plans])
    mw = mw.reshape(len(plans), len(owners), len(card.calendar))
    held = list(dict.fromkeys(owners[mw.any(axis=(0, 2))] if mw.any() else owners))
    owned = 1.0 * (owners[:, None] == np.array(held, dtype=object))
    keys = "technology_mw", "output_mwh", "output_mwh_standard_error"
    columns = zip(
        keys, (mw.swapaxes(1, 2) @ owned, *card.outputs(fleets, hours, held)), strict=True
    )
    levels = {"plan": card.names, "year": card.calendar, "technology": held}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame({key: values.ravel() for key, values in columns}, index)


def _exposures(card: Scorecard) -> list[Floats]:
    """Each plan's cost as weights on the price factors, if each route gave what it does on average."""
    operation, outlook = card.costing.operation, card.costing.operation.world.outlook
    bought = card.drawn.sums.given.sum(axis=-1) @ operation.ranking.cost.use
    bought = np.pad(bought, [(0, 0), (0, 0), (0, len(outlook.prices) - bought.shape[-1])])
    return [outlook.weights(each.T * outlook.discount) for each in bought]


def _beside(card: Scorecard, plan: int, exposure: Floats) -> dict[str, Any]:
    """The figures that may be off by more than their errors; and each lane's, to pair runs by."""
    futures, summary = card.costing.operation.world.futures, card.drawn.summaries[plan]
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
