"""What differs from one future to the next: prices, weather, load, overruns and carbon policy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from slcoe.analyses.plans.checks import LOAD, load_pairs
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.years.levels import Loads
from slcoe.finance.terms import discount_factors, year_zero
from slcoe.prices.outlook import Outlook
from slcoe.prices.price import CARBON, Price
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions
from slcoe.system.scenarios import Futures, Scenarios
from slcoe.system.schedule import Schedule

CARBON_START = "carbon_start"


class Conditions(NamedTuple):
    """Those that the dispatch sees, on some paths."""

    prices: Floats  # years × prices × paths, as they are paid
    load: Floats  # years × paths: the factor on the expected load

    def seen(self, year: int, source: int) -> Floats:
        """A price, or after those the load."""
        return np.asarray(
            self.prices[year, source] if source < len(self.prices[0]) else self.load[year]
        )

    def first(self, paths: int) -> Conditions:
        return Conditions(*(np.ascontiguousarray(each[..., :paths]) for each in self))


@dataclass(frozen=True, eq=False)
class World:
    """An uncertain load is drawn as one more price, after the `prices` that are paid.

    The one-offs are the start of the carbon price, and then each technology's overrun.
    """

    futures: Futures
    prices: list[str]
    overruns: list[str]  # the technologies that have any
    carbon_chances: Floats | None  # years: that the price has started
    highest: Floats  # prices: the market's is held to the value of lost load

    @classmethod
    def of(
        cls, given: Assumptions, settings: PlansSettings, plans: Sequence[Schedule], stream: int = 0
    ) -> World:
        """With the paths of `joint`, unless there is a market or the load is uncertain.

        Those of another `stream` are independent of them.
        """
        system = plans[0].vintages.system
        paid = {name for each in system.assets.values() for name in each.purchases}
        traded = settings.market.price if settings.market else None
        prices, pairs = dict(given.prices), [*given.correlations, *load_pairs(settings)]
        if settings.load_volatility:
            prices[LOAD] = Price(price=1, unit="MWh", volatility=settings.load_volatility)
        outlook = Outlook(prices, pairs, given.finance, settings.horizon_years)
        outlook = outlook.among({*paid, traded, LOAD})
        names = [name for name in outlook.prices if name != LOAD]
        outlook.refuse_overflow()
        overruns = {x.technology: x.overrun_log_std for x in system.assets.values()}
        built = {each.asset.technology for own in plans for each in own if each.owed.any()}
        overruns = {name: std * (name in built) for name, std in overruns.items() if std}
        lost_load, chances = settings.value_of_lost_load, None
        highest = np.where([name == traded for name in names], lost_load, np.inf)
        ceilings = system.running_costs(list(outlook.prices)).ceilings(lost_load)
        if traded:
            ceilings[names.index(traded)] = lost_load
        if settings.carbon_start is not None and CARBON in names:
            chances = np.minimum(_so_far(settings.carbon_start, _calendar(outlook)), 1)
        sampler = Sampler(settings.sampler, given.seed, stream)
        one_offs = (0.0, *overruns.values()) if overruns or chances is not None else ()
        futures = Futures(outlook, sampler, settings.paths, ceilings, one_offs)
        return cls(futures, names, list(overruns), chances, highest)

    @property
    def outlook(self) -> Outlook:
        return self.futures.outlook

    @property
    def usual_prices(self) -> Floats:
        return self.outlook.levelised[: len(self.prices)]

    @property
    def discount(self) -> Floats:
        """To a present value, from each year."""
        return discount_factors(self.outlook.operating_years, rate=self.outlook.finance.real_rate)

    @cached_property
    def sources(self) -> list[str]:
        """Those that move the running cost, other than the weather."""
        names = zip(self.outlook.prices, self.outlook.process.is_uncertain, strict=True)
        chances = np.zeros(1) if self.carbon_chances is None else self.carbon_chances
        is_open = bool((chances * (1 - chances) > 1e-12).any())
        return [name for name, moves in names if moves] + [CARBON_START] * is_open

    def conditions(self, block: Scenarios, alone: str | None = None) -> Conditions:
        """If one source moves `alone`, the others are as expected. With "", none moves."""
        drawn = block.prices.copy()
        expected = self.outlook.expected[:, self.outlook.early_years :].T
        for place, name in enumerate(self.outlook.prices):
            if alone not in (None, name):
                drawn[:, place] = expected[:, place, None]
        if self.carbon_chances is not None:
            is_paid = self.carbon_is_paid(block) if alone in (None, CARBON_START) else None
            paid = self.carbon_chances[:, None] if is_paid is None else is_paid
            drawn[:, self.prices.index(CARBON)] *= paid
        prices = np.minimum(drawn[:, : len(self.prices)], self.highest[:, None])
        is_uncertain = LOAD in self.outlook.prices
        return Conditions(prices, drawn[:, -1] if is_uncertain else np.ones(block.chances.T.shape))

    def carbon_is_paid(self, block: Scenarios) -> Floats:
        """Years × paths: 1 or 0."""
        assert self.carbon_chances is not None
        return np.asarray(1.0 * (block.normals[0] < ndtri(self.carbon_chances)[:, None]))

    def overrun_shares(self, block: Scenarios) -> Floats:
        """Technologies × paths: by what share each costs more to build than is stated."""
        return block.surprises[1:]

    def loads(self, settings: PlansSettings, load_mwh: float) -> list[Loads]:
        """Of each year, from the weather's mean load."""
        zero, years = year_zero(self.outlook.finance), _calendar(self.outlook)
        forecast = {str(zero): load_mwh} | dict(settings.load_forecast_mwh or {})
        growing = Price(unit="MWh", forecast=forecast, escalation=settings.load_growth)
        scales = growing.expected(years, base_year=zero, inflation=0.0) / load_mwh
        stds: Floats = np.zeros(len(years))
        if LOAD in self.outlook.prices:
            stds = self.outlook.process.log_variance_ratio()[-1, self.outlook.early_years :] ** 0.5
        return list(map(Loads.of, scales, _so_far(settings.new_load_mw, years), stds))

    def with_sales(self, settings: PlansSettings, load_mwh: float) -> list[Loads]:
        """The same, with the flat load that stands for sales."""
        sold = settings.market.max_sale_mw if settings.market else 0.0
        return [replace(x, flat_mw=x.flat_mw + sold) for x in self.loads(settings, load_mwh)]


def _calendar(outlook: Outlook) -> Integers:
    return outlook.calendar[outlook.early_years :]


def _so_far(by_year: Mapping[str, float], years: Integers) -> Floats:
    """In each of the `years`, the sum of those that have come by then."""
    return np.asarray(sum((x * (years >= int(at)) for at, x in by_year.items()), 0.0 * years))
