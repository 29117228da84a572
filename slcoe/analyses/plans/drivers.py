"""Which uncertainty makes each plan's tail, and how much its mean depends on the weather years."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.plans.accounts import RUNNING_COSTS
from slcoe.analyses.plans.checks import LOAD
from slcoe.analyses.plans.costing import Costing, taking
from slcoe.analyses.plans.futures import CARBON_START, Conditions, World
from slcoe.analyses.plans.operation import Year
from slcoe.analyses.plans.sampling import Drawn
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk.measures import tail_weights
from slcoe.risk.rounds import KEPT_PATHS
from slcoe.risk.sampling import BATCHES, LANES, batch_error
from slcoe.system.scenarios import BLOCK, Scenarios

_IN_TAIL = 200  # paths


def source_name(source: str) -> str:
    """As the results have it."""
    return {LOAD: "load", CARBON_START: CARBON_START}.get(source, f"prices.{source}")


def paths_taken_apart(paths: int, confidence: float) -> int:
    return min(paths, KEPT_PATHS, BLOCK * math.ceil(_IN_TAIL / (1 - confidence) / BLOCK))


def cases(world: World, confidence: float, block: Scenarios) -> Iterator[Conditions]:
    """As drawn; and in the first blocks with each source alone."""
    yield world.conditions(block)
    if block.first < paths_taken_apart(world.futures.paths, confidence):
        yield from (world.conditions(block, each) for each in world.sources)


def risk_shares(costing: Costing, drawn: Drawn, names: list[str]) -> pd.DataFrame:
    """By plan and source: its share of the CVaRD.

    A source's effect on a path is the change in cost if it alone is as drawn there. Its share is
    how much larger that is in the plan's tail than on average. `interaction` is what is left.
    """
    world, confidence = costing.world, costing.settings.confidence
    paths = paths_taken_apart(world.futures.paths, confidence)
    blocks = [world.futures.block(at) for at in range(0, paths, BLOCK)]
    tasks = [(source, block) for source in world.sources for block in blocks]
    alone = spread(lambda task: _running(costing, world.conditions(task[1], task[0])), tasks)
    effects = {
        source_name(source): np.hstack(alone[at * len(blocks) : (at + 1) * len(blocks)])
        for at, source in enumerate(world.sources)
    }
    present, overruns = drawn.present[:, :paths], np.hstack([*map(world.overrun_shares, blocks)])
    at_risk, beyond = np.tensordot(costing.at_risk, costing.discount, (1, 0)), 0 * present
    for name, own, shares in zip(world.overruns, at_risk.T, overruns, strict=True):
        if own.any():
            owed = [_as_taken(costing, own, world.conditions(each)) for each in blocks]
            beyond += effects.setdefault(f"overruns.{name}", np.hstack(owed) * shares)
    if costing.operation.weather_years > 1:
        effects["weather"] = present - drawn.averaged[:, :paths] - beyond
    effects["interaction"] = present - sum(effects.values())
    tables = {}
    for plan, name in enumerate(names):
        rows = np.array([each[plan] for each in effects.values()])
        parts = np.array(
            [_above_mean(rows[:, own], present[plan, own], confidence) for own in _batches()]
        )
        whole, shares = parts[0].sum(), np.zeros((2, len(rows)))
        if whole > 1e-9 * abs(present[plan].mean()):
            shares[0] = parts[0] / whole
            shares[1] = batch_error(parts[1:] - np.outer(parts[1:].sum(axis=1), shares[0])) / whole
        shares = np.where(np.abs(shares) > 1e-7, shares, 0.0)
        tables[name] = pd.DataFrame(shares.T, list(effects), ["share", "share_standard_error"])
    return pd.concat(tables, names=["plan", "source"])


def _batches() -> list[slice]:
    return [slice(None), *(slice(at, None, BATCHES) for at in range(BATCHES))]


def _above_mean(rows: Floats, costs: Floats, confidence: float) -> Floats:
    places, weights = tail_weights(costs, confidence)
    spreads = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(spreads[:, places] @ weights)


def _running(costing: Costing, conditions: Conditions) -> Floats:
    """Plans × paths: the present value over all weather years, less a cost that is certain."""
    operation, found = costing.operation, []
    for year in operation.years(conditions):
        keys = [costing.key(plan, year) for plan in costing.plans]
        walks = {key: operation.run(keys.index(key), year, None) for key in dict.fromkeys(keys)}
        costs = {key: operation.accounts.cost(year.prices, each) for key, each in walks.items()}
        found.append(np.array([costs[key] for key in keys]))
    fixed = costing.fixed.sum(axis=1) @ costing.discount
    firsts = np.array([fixed[rows.start] for rows in operation.rows])
    return costing.present_value(found) + (_as_taken(costing, fixed, conditions) - firsts[:, None])


def _as_taken(costing: Costing, by_row: Floats, conditions: Conditions) -> Floats:
    """Plans × paths: that of the branch which each path takes."""
    branches, paths = costing.operation.branches(conditions), conditions.load.shape[1]
    plans = enumerate(costing.operation.rows)
    return np.array([by_row[rows] @ taking(branches.get(plan), paths) for plan, rows in plans])


@dataclass(frozen=True, eq=False)
class ByWeather:
    """Means over a few paths, if every year had the same weather. The first axis is that year's."""

    present: Floats  # × plans
    amounts: Floats  # × plans × years × `AMOUNTS`

    @classmethod
    def of(cls, costing: Costing) -> ByWeather:
        operation, count = costing.operation, costing.operation.weather_years
        paths = LANES * max(BLOCK // LANES // count, 2) if count > 1 else 1
        conditions = costing.world.conditions(costing.world.futures.block(0)).first(paths)
        work = partial(_in_weather, costing, list(operation.years(conditions)))
        means = np.array(spread(work, range(count)))
        costs, amounts = np.split(means, [len(RUNNING_COSTS)], axis=-1)
        return cls(costs.sum(axis=-1) @ costing.discount, amounts)


def weather_error(by_weather: Floats) -> Any:
    """Of a mean over the weather years, which are the first axis. One year cannot show it."""
    return batch_error(by_weather)[()] if len(by_weather) > 1 else np.nan * by_weather[0]


def _in_weather(costing: Costing, years: list[Year], weather: int) -> list[list[Floats]]:
    run, parts = costing.operation.run, costing.operation.accounts.parts
    return [
        [parts(year.prices, run(plan, year, weather)).mean(axis=1) for year in years]
        for plan in costing.plans
    ]
