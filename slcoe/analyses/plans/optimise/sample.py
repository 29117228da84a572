"""The futures on which plans are chosen, held in the form that costs any plan most quickly.

They are independent of those on which plans are measured.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.accounts import Accounts
from slcoe.analyses.plans.conduct import Charge
from slcoe.analyses.plans.costing import fixed_costs
from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.futures import Conditions, World
from slcoe.analyses.plans.operation import engine_for
from slcoe.analyses.plans.optimise.charges import charges_for
from slcoe.analyses.plans.optimise.choices import Choices
from slcoe.analyses.plans.optimise.limits import CO2, NON_RENEWABLE, UNSERVED, Limits, stated_limits
from slcoe.analyses.plans.optimise.pools import Pool
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.core.parallel import spread
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.outages import Outages
from slcoe.dispatch.smooth_outages import SmoothOutages
from slcoe.dispatch.years.levels import Loads
from slcoe.dispatch.years.priced import PricedYear
from slcoe.dispatch.years.sloped import SlopedYear
from slcoe.optim.programme import Programme
from slcoe.risk.tails import in_tail
from slcoe.system.scenarios import BLOCK

_FEWEST_PATHS, _MOST_PATHS, _MOST_NUMBERS = 64, 2**16, 2**25
_MOST_PEAKS_OF_PLANT, _MOST_PEAKS = 3.0, 100.0
_FEW_HOURS, _TERMS_AT_ONCE = 200_000, 32
_LEAST_SIZE = 1e-5  # of the value of all the load
_SPARE = 1e-6  # of the peak: with a standard to meet, no rounding may leave an hour short


@dataclass(frozen=True, eq=False)
class SampleYear:
    priced: PricedYear
    charges: Sequence[Charge]  # of each of its rules
    pool: Pool
    effects: Floats  # the pool's assets × choices: what a MW of each adds


@dataclass(frozen=True, eq=False)
class Sample:
    """Money is in present value."""

    choices: Choices
    accounts: Accounts
    hours: Hours
    loads: Sequence[Loads]
    conditions: Conditions
    shares: Floats  # each path's probability
    years: Sequence[SampleYear]
    limits: Limits
    constant: Floats  # each path's cost that no choice moves
    fixed: Floats  # for a MW of each choice
    at_risk: Floats  # the same × technologies: what an overrun scales
    overruns: Floats  # technologies × paths
    peak_mw: float

    @classmethod
    def of(cls, choices: Choices, settings: PlansSettings) -> Sample:
        given, world = choices.vintages.given, _world(choices, settings)
        fleets = Fleets.of(choices.schedules, settings)
        accounts = Accounts.of(fleets.system, world, settings)
        hours = Hours(given.weather, fleets.system)
        usual_mwh, discount = float(hours.load_mwh.mean()), world.discount
        loads = world.with_sales(settings, usual_mwh)
        stated = stated_limits(choices.settings, choices.zero + 1 + np.arange(len(loads)))
        load_mwh = np.array([each.mwh(usual_mwh) for each in loads])
        blocks = spread(world.futures.block, range(0, world.futures.paths, BLOCK))
        parts = zip(*map(world.conditions, blocks), strict=True)
        conditions = Conditions(*(np.concatenate(each, axis=-1) for each in parts))
        weather = np.hstack([each.weather(hours.years) for each in blocks])
        shares = np.hstack([world.futures.weights.of(each.design)[0] for each in blocks])
        fixed, at_risk = fixed_costs(choices.schedules, world)
        fixed, at_risk = fixed.sum(axis=1) @ discount, discount @ at_risk
        sales = np.asarray(
            sum(
                x * accounts.sales_at_limit(y)
                for x, y in zip(discount, conditions.prices, strict=True)
            )
        )
        peak_mw = max(replace(x, levels=np.ones(1)).peak_mw(hours.series[-2]) for x in loads)
        outages = engine_for(accounts.ranking.routes, hours, loads).outages
        years = _Years(accounts, hours, choices, fleets, loads, outages, peak_mw)
        tasks = [*zip(range(len(loads)), *conditions, weather, stated, strict=True)]
        lost_load, dirtiest = settings.value_of_lost_load * discount, accounts.limited(0)[CO2].max()
        return cls(
            choices,
            accounts,
            hours,
            loads,
            conditions,
            shares / shares.sum(),
            spread(lambda task: years.one(*task), tasks),
            Limits.of(stated, load_mwh, lost_load, dirtiest, choices.settings.gap),
            fixed[0] - sales + 0 * shares,
            choices.per_mw(fixed),
            choices.per_mw(at_risk),
            np.hstack([*map(world.overrun_shares, blocks)]),
            peak_mw,
        )

    @cached_property
    def discount(self) -> Floats:
        return self.accounts.world.discount

    @cached_property
    def paths(self) -> Integers:
        return np.arange(len(self.shares))

    @cached_property
    def most_mw(self) -> Floats:
        """Of each choice: far more than could be of use, or none if it would come too soon."""
        assets = self.choices.vintages.system.assets
        peaks = [
            _MOST_PEAKS_OF_PLANT / x.availability if x.kind == "dispatchable" else _MOST_PEAKS
            for x in (assets[each.name] for each in self.choices)
        ]
        most = np.maximum(self.peak_mw * np.array(peaks), [2 * x.unit_mw for x in self.choices])
        most = np.where(
            self.choices.where(action="retire"), [2 * x.probe_mw for x in self.choices], most
        )
        return np.where([each.is_too_soon for each in self.choices], 0.0, most)

    @cached_property
    def variances(self) -> Floats:
        """Of each site's profile."""
        return np.asarray(self.hours.series[: self.hours.sites].var(axis=1))

    @property
    def hours_in_a_trial(self) -> int:
        """Once for each level of the load, and for each vector of terms."""
        shapes = (each.pool.shape for each in self.years)
        return int(
            sum(x * max(y // _TERMS_AT_ONCE, 1) for _, x, y in shapes) * self.hours.bounds[-1]
        )

    @property
    def is_certain(self) -> bool:
        return _is_certain(self.accounts.world, self.hours.years)

    @property
    def is_quick(self) -> bool:
        return self.hours_in_a_trial < _FEW_HOURS

    def tail(self, costs: Floats) -> tuple[Integers, Floats]:
        """The paths in the tail of these costs, and the weights that give its CVaR."""
        return in_tail(costs, self.shares, self.accounts.settings.confidence)

    def size(self, objective: float) -> float:
        """What a gap is a share of: the objective, unless sales or credits take that near 0."""
        lost = self.accounts.settings.value_of_lost_load * self.limits.sizes[:, CO2] @ self.discount
        return max(abs(objective), _LEAST_SIZE * float(lost))

    def first_guess(self) -> Floats:
        """The plants of least fixed cost that cover each year's peak, as far as any can.

        The states of outage in each year take their shape from it.
        """
        system, caps = self.accounts.ranking.routes.system, self.choices.caps
        firm = system.each("availability") * [name in system.plants for name in system.assets]
        programme, dearest = Programme(), np.abs(self.fixed).max(initial=1.0)
        built = self.choices.where(action="build")
        mw = programme.variables(np.maximum(self.fixed / dearest, 1e-6), upper=self.most_mw * built)
        for year in self.years:
            pool = year.pool
            peak = replace(pool.year.loads, levels=np.ones(1)).peak_mw(self.hours.series[-2])
            given, short = (firm[pool.assets] @ year.effects)[None], programme.variables([2.0])
            programme.rows([peak - firm @ pool.standing], [(given, mw), (1.0, short)])
        for cap in caps:
            programme.rows([-cap.most_mw], [(-cap.factors[None], mw)])
        found = np.maximum(programme.solve("a first plan").values[mw], 0)
        for year in self.years:
            fleet = year.pool.standing[year.pool.assets] + year.effects @ found
            year.pool.year = year.pool.year.shaped_by(year.pool.whole(fleet))
        return found


def _is_certain(world: World, weather_years: int) -> bool:
    return not (world.sources or any(world.futures.one_offs) or weather_years > 1)


def _world(choices: Choices, settings: PlansSettings) -> World:
    given = choices.vintages.given
    world = World.of(given, settings, choices.schedules, stream=1)
    fits = _MOST_NUMBERS // (settings.horizon_years * (8 + len(world.prices)))
    most = (
        _FEWEST_PATHS
        if _is_certain(world, len(given.weather.years))
        else min(_MOST_PATHS, max(2 ** int(np.log2(fits)), BLOCK))
    )
    return replace(world, futures=world.futures.first(most).keeping())


@dataclass(frozen=True, eq=False)
class _Years:
    accounts: Accounts
    hours: Hours
    choices: Choices
    fleets: Fleets
    loads: Sequence[Loads]
    outages: Outages | None
    peak_mw: float

    def one(
        self, year: int, prices: Floats, load: Floats, weather: Integers, stated: Floats
    ) -> SampleYear:
        accounts, loads, routes = self.accounts, self.loads[year], self.accounts.ranking.routes
        standing, effects = self.fleets.mw[0, year], self.choices.per_mw(self.fleets.mw[:, year]).T
        assets = np.flatnonzero(effects.any(axis=1))
        stands = self.fleets.mw[:, year].max(axis=0) > 0
        share = None if np.isnan(stated[NON_RENEWABLE]) else float(stated[NON_RENEWABLE])
        charges = charges_for(accounts, prices, stands, has_cap=stated[CO2] >= 0, share=share)
        rules, amounts = [accounts.charged(x).cost for x in charges], accounts.limited(share or 0.0)
        priced = PricedYear.of(
            routes, rules, amounts, prices, weather, loads.between(load), stands=stands
        )
        exact = self.outages
        outages = SmoothOutages.of(exact, standing, peak_mw=self.peak_mw) if exact else None
        storage = routes.storage.only(np.flatnonzero(routes.storage.sizes.power_mw @ stands > 0))
        if stated[UNSERVED] > 0:
            loads = replace(loads, flat_mw=loads.flat_mw + _SPARE * self.peak_mw)
        sloped = SlopedYear(storage, outages, self.hours, loads, priced.terms, priced.last)
        pool = Pool(sloped, standing, assets, len(self.loads))
        return SampleYear(priced, charges, pool, effects[assets])
