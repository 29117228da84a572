"""From the MWh that arrive by each route to money, emissions and trade."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.conduct import Charge
from slcoe.analyses.plans.fleets import PURCHASES, UNSOLD
from slcoe.analyses.plans.futures import World
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.years.listed import Walk
from slcoe.dispatch.years.ranking import Ranking
from slcoe.prices.price import CARBON
from slcoe.system.system import Rates, System

RUNNING_COSTS = ("variable_om", "fuel", "co2", "unserved", "purchases", "sales", "tax_credits")
AMOUNTS = ("co2_t", "lole_hours", "eue_mwh", "purchases_mwh", "sales_mwh", "non_renewable_mwh")


@dataclass(frozen=True, eq=False)
class Accounts:
    """Prices are a year's, as prices × paths."""

    ranking: Ranking
    world: World
    settings: PlansSettings

    @classmethod
    def of(cls, system: System, world: World, settings: PlansSettings) -> Accounts:
        routes = Routes.of(system, world.prices)
        cost = routes.costs(system.running_costs(world.prices), world.usual_prices)
        return cls(Ranking(routes, cost.with_source(settings.value_of_lost_load)), world, settings)

    def cost(self, prices: Floats, walk: Walk) -> Floats:
        """Each path's running cost."""
        amounts = self._rates @ walk.given
        cost = amounts[0] + np.einsum("pn,pn->n", amounts[1:], prices)
        return np.asarray(cost - self.sales_at_limit(prices))

    def sales_at_limit(self, prices: Floats) -> Floats | float:
        """What selling the most in every hour would earn. The dispatch costs what is not sold."""
        return self._sale_limit_mwh * self._market_prices(prices)[1]

    def parts(self, prices: Floats, walk: Walk) -> Floats:
        """(`RUNNING_COSTS` and then `AMOUNTS`) × paths."""
        amounts = self._tallies @ walk.given
        variable_om, credits, bought, unsold, co2_t, non_renewable = amounts[:6]
        paid, unserved = amounts[6:] * prices, walk.given[-1]
        is_carbon = np.array([name == CARBON for name in self.world.prices], dtype=bool)
        sold, (dear, cheap) = self._sale_limit_mwh - unsold, self._market_prices(prices)
        costs = variable_om, paid[~is_carbon].sum(axis=0), paid[is_carbon].sum(axis=0)
        others = self.settings.value_of_lost_load * unserved, dear * bought, -cheap * sold, credits
        energy = unserved, bought, sold, non_renewable - unsold
        return np.array([*costs, *others, co2_t, walk.hours_short, *energy])

    def limited(self, renewable_share: float) -> Floats:
        """For a MWh by each route: its CO₂, what it counts against this share, and what is lost.

        The second may add up to 1 − the share, times the load and the most that can be sold.
        """
        unsold, co2_t, non_renewable = self._tallies[3:6]
        return np.array([co2_t, non_renewable - renewable_share * unsold, np.eye(len(co2_t))[-1]])

    def charged(self, charge: Charge) -> Ranking:
        """Lost load bears the largest charge, so that none is shed to meet a limit."""
        if not (charge.per_t or charge.per_mwh):
            return self.ranking
        cost, added = self.ranking.cost, charge[:2] @ self.limited(charge.renewable_share)[:2]
        added[-1] = added.max()
        return replace(self.ranking, cost=Rates(cost.base + added, cost.use))

    @property
    def _sale_limit_mwh(self) -> float:
        return HOURS_PER_YEAR * (self.settings.market.max_sale_mw if self.settings.market else 0.0)

    def _market_prices(self, prices: Floats) -> tuple[Floats | float, Floats | float]:
        """Of a purchase and of a sale."""
        if not (market := self.settings.market):
            return 0.0, 0.0
        price = prices[self.world.prices.index(market.price)]
        return price + market.fee_per_mwh, price - market.fee_per_mwh

    @cached_property
    def _rates(self) -> Floats:
        return np.vstack([self.ranking.cost.base, self.ranking.cost.use.T])

    @cached_property
    def _tallies(self) -> Floats:
        """For a MWh by each route: see `parts`."""
        routes, system = self.ranking.routes, self.ranking.routes.system
        running, variable_om = (
            system.running_costs(self.world.prices),
            system.each("variable_om_per_mwh"),
        )
        bought, unsold = (1.0 * (system.owners == name) for name in (PURCHASES, UNSOLD))
        is_own = 1 - bought - unsold
        parts = variable_om, is_own * (running.base - variable_om), bought, unsold
        paid = routes.paid(
            np.column_stack([*parts, is_own[:, None] * running.use]),
            running.at(self.world.usual_prices),
        )
        amounts = routes.amounts(system.each("co2_t_per_mwh")), routes.non_renewable
        tallies = np.pad(np.column_stack([paid[:, :4], *amounts, paid[:, 4:]]).T, [(0, 0), (0, 1)])
        tallies[5, -1] = 1.0  # lost load is not renewable
        return tallies
