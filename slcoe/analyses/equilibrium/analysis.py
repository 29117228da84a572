"""Clear the market, keep its books, and ask how surely each plant recovers its cost."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from slcoe.analyses.equilibrium import variants
from slcoe.analyses.equilibrium.accounts import Accounts
from slcoe.analyses.equilibrium.duration import solve, storage_flow
from slcoe.analyses.equilibrium.guess import first_plan
from slcoe.analyses.equilibrium.market import Market
from slcoe.analyses.equilibrium.recovery import Recovery, summary
from slcoe.analyses.equilibrium.result import EquilibriumResult
from slcoe.analyses.equilibrium.settings import EquilibriumSettings
from slcoe.core.arrays import Floats
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler
from slcoe.risk.controls import PathWeights
from slcoe.risk.intervals import few_years
from slcoe.risk.summary import UNSEEN_BY_MEAN
from slcoe.system.assumptions import Assumptions
from slcoe.system.scenarios import Futures
from slcoe.system.stores import sized_apart


def analyse(given: Assumptions, settings: EquilibriumSettings) -> EquilibriumResult:
    weather, system, seed = given.weather, given.system(settings.kinds), given.seed
    outlook, rates = given.outlook(settings.horizon_years), system.running_costs(list(given.prices))
    market = Market.of(system, weather, rates.at(outlook.levelised), settings.value_of_lost_load)
    chosen = without = Accounts(market, solve(market))
    if market.stores:
        built = len(system.pools) + np.flatnonzero(without.clearing.fleet[market.plants])
        base = int(built[market.offers[built].argmin()]) if len(built) else None
        market = replace(market, storage_model=settings.storage_model, base=base)
        chosen = Accounts(market, solve(market, first_plan(market, weather, outlook)))
    residual, flow = chosen.certify(), storage_flow(market, chosen.clearing)
    compares = settings.compare_storage_models and variants.suits_every_model(market)
    models = variants.storage_models(chosen, without) if compares else None
    running_hours, shedding_hours = chosen.hours_in_use(flow)
    intervals = None
    if settings.bootstrap and len(weather.years) > 1 and market.storage_model != "chronological":
        intervals = variants.intervals(chosen, weather, settings.bootstrap, seed)
    outlook.refuse_overflow()
    sampler, ceilings = Sampler(settings.sampler, seed), rates.ceilings(market.lost_load)
    prices, design = Futures(outlook, sampler, settings.paths, ceilings).one_year_of_each()
    recovering = Recovery(chosen, flow, weather.bounds)
    profits, recovery = _recovery(recovering, rates.at(prices), design, settings.confidence)
    heavy = list(_heavy_tail(outlook, chosen, settings.paths))
    loads = {"load_mw": market.load, "net_load_mw": market.net_load(chosen.clearing.fleet)}
    hours = loads | {"storage_mw": flow, "price": chosen.price}
    return EquilibriumResult(
        storage_model=market.storage_model,
        years=weather.years,
        synthetic=weather.synthetic,
        outcomes=chosen.outcomes(),
        units=chosen.units().assign(running_hours=running_hours),
        shedding_hours=shedding_hours,
        segments=chosen.segments,
        hours=pd.DataFrame(hours, weather.load.index.rename("time")),
        duration_curves=weather.duration_curves(loads | {"price": chosen.price}),
        storage_models=models,
        break_even=variants.break_even_costs(chosen, without, models),
        cost_recovery=recovery,
        intervals=intervals,
        optimality_residual=residual,
        confidence=settings.confidence,
        warnings=(*_warnings(chosen, settings, len(weather.years)), *heavy),
        _sized_apart=sized_apart(system),
        _energy_needed_mwh=_energy_needed(chosen),
        _stores_left_out=tuple(x for x in given.of_kind("storage") if x not in system.stores),
        _is_heavy=bool(heavy),
        _profits=profits,
    )


def _energy_needed(chosen: Accounts) -> dict[str, float]:
    """As rated, for each store whose energy has neither a size nor a cost.

    It is NaN with an inflow, of which any part may have been spilt.
    """
    needed = {}
    for place, (name, asset) in enumerate(chosen.market.system.stores.items()):
        if (store := asset.store).is_unlimited:
            swing = np.nan if any(store.inflow_mw) else chosen.swing_mwh(place)
            needed[name] = swing / (1 - store.min_state_of_charge)
    return needed


def _recovery(
    recovery: Recovery, costs: Floats, design: Floats, confidence: float
) -> tuple[dict[str, Floats], pd.DataFrame]:
    """Each built technology's profit per kW, draws × weather years, and a table of them."""
    accounts = recovery.accounts
    fleet, owners = accounts.clearing.fleet, accounts.market.system.owners
    owned = {name: fleet * (owners == name) for name in dict.fromkeys(owners[fleet > 0])}
    shares = np.reshape([each / each.sum() / 1000 for each in owned.values()], (-1, len(fleet)))
    profits = dict(zip(owned, np.moveaxis(recovery.profits(costs, shares), 2, 0), strict=True))
    weights = PathWeights.fitted(len(design), lambda each: each.grams(design))
    rows = [
        summary(each, cost, confidence, partial(weights.regression, design))
        for each, cost in zip(profits.values(), shares @ accounts.annual_costs, strict=True)
    ]
    index = pd.Index(list(owned), name="technology")
    return profits, pd.DataFrame(rows, index, None if rows else ["mean"], float)


def _heavy_tail(outlook: Outlook, accounts: Accounts, paths: int) -> Iterator[str]:
    """Profits bend with the prices, so their known means cannot stand in for undrawn paths."""
    use = accounts.market.system.running_costs(list(outlook.prices)).use
    weights = outlook.weights(np.outer(accounts.output_mwh @ use, outlook.discount))
    unseen = outlook.unseen(weights, paths)
    if unseen.sum() > UNSEEN_BY_MEAN:
        yield (
            f"Cost recovery rests on {list(outlook.prices)[unseen.argmax()]} prices too rare for "
            f"{paths:,} paths, so a profit's mean, std and CVaR may be off by more than their "
            "errors. Add paths, or check that price's volatility and mean reversion."
        )


def _warnings(chosen: Accounts, settings: EquilibriumSettings, years: int) -> Iterator[str]:
    market, found = chosen.market, chosen.clearing
    if market.storage_model == "chronological" and settings.bootstrap:
        yield "The equilibrium has no intervals, whatever its bootstrap: this model is too slow."
    elif settings.bootstrap:
        yield from few_years("equilibrium", years)
    if found.cost_of_one_way > 1e-6 * abs(chosen.total_cost):
        yield (
            "Prices below 0 would pay a store to charge and discharge at once. It is held to one "
            f"way in those hours, which adds at most {found.cost_of_one_way:,.0f} to the cost."
        )
    if market.storage_model in ("none", "chronological"):
        return
    [(name, asset)], power = market.system.stores.items(), market.store_power(found.fleet)
    store, surplus = asset.store, np.clip(-market.net_load(found.fleet), 0, power)
    filled = store.round_trip_efficiency * market.hours @ surplus
    is_topped_up = found.hours @ found.discharge[:, 0] > (1 + 1e-6) * filled
    if market.storage_model == "unlimited" and found.fleet[market.sites].any() and is_topped_up:
        yield "There is too little surplus to fill the store, so plants charge it too."
    needed = chosen.swing_mwh(0) / (found.fleet[-1] or np.inf)
    if store.duration_hours and needed > (1 + 1e-6) * store.duration_hours:
        yield (
            f'Under storage_model = "{market.storage_model}", {name} holds up to {needed:,.0f} '
            f"hours of its power, and breaks its duration_hours of {store.duration_hours:g}. Write "
            '"chronological" to make that bind.'
        )
