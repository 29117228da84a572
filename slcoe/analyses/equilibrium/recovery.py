"""Cost recovery as a risk: one year's profit, for a fleet that breaks even on average.

The fleet and the stores' schedule stay as in the equilibrium. Plants are ranked afresh by each
draw of prices. For one ranking, a year's profits are linear in the steps of the merit order, so
the hours are visited once for each ranking that occurs, and never for each draw.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.equilibrium.accounts import Accounts
from slcoe.analyses.equilibrium.duration import SLACK
from slcoe.core.arrays import Floats, Integers
from slcoe.risk.measures import tail_values
from slcoe.risk.sampling import standard_error

_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False)
class Recovery:
    """`flow` is the stores' net output in each hour, and `bounds` cuts the hours into years."""

    accounts: Accounts
    flow: Floats
    bounds: Integers

    def profits(self, running_costs: Floats, holdings: Floats) -> Floats:
        """Draws × weather years × rows of `holdings` in MW, from the plants' costs in each draw."""
        accounts, market = self.accounts, self.accounts.market
        expected = market.running_costs[None]
        # What the hourly price leaves unexplained, such as the worth of energy left in store,
        # moves with the plants' running costs.
        rest = (
            self._by_year(accounts.hourly_margins @ holdings.T)
            - self._margins(expected, holdings)[0]
        )
        weights = accounts.output_mwh[market.plants]
        usual = float(expected[0] @ weights)
        level = running_costs @ weights / usual if usual else np.ones(len(running_costs))
        return np.asarray(
            self._margins(running_costs, holdings)
            + level[:, None, None] * rest
            - holdings @ accounts.annual_costs
        )

    def _margins(self, running_costs: Floats, holdings: Floats) -> Floats:
        market, fleet = self.accounts.market, self.accounts.clearing.fleet
        costs = np.minimum(running_costs, market.lost_load)  # a dearer plant does not run
        rankings = pd.DataFrame(np.argsort(costs, axis=1, kind="stable")).assign(all=0)
        margins = np.zeros((len(costs), len(self.bounds) - 1, len(holdings)))
        for draws in rankings.groupby(list(rankings)).indices.values():
            order = np.argsort(costs[draws[0]], kind="stable")
            reached = self._reached(market.stacked(fleet, costs[draws[0]]))
            steps = np.diff(costs[draws][:, order], axis=1, prepend=0, append=market.lost_load)
            earns = np.zeros(
                (reached.shape[1], margins.shape[1], len(fleet))
            )  # steps × years × fleet
            for step, share in enumerate(reached.T):
                earns[step, :, market.sites] = self._by_year(share[:, None] * market.series[:, :-1])
                earns[step, :, market.storage] = self._by_year(share[:, None] * self._flow_per_mw)
                earns[step][:, market.plants.start + order[:step]] = self._by_year(share[:, None])
            margins[draws] = np.tensordot(steps, earns @ holdings.T, 1)
        return margins

    def _reached(self, levels: Floats) -> Floats:
        """Hours × steps of the merit order: how much of each step is in the hour's price."""
        excess, slack = self._thermal[:, None] - levels, 100 * SLACK * self.accounts.market.unit
        return np.where(np.abs(excess) <= slack, self._share_on_breakpoint[:, None], excess > 0)

    @cached_property
    def _thermal(self) -> Floats:
        """What the plants and lost load have to meet."""
        return self.accounts.market.net_load(self.accounts.clearing.fleet) - self.flow

    @cached_property
    def _share_on_breakpoint(self) -> Floats:
        """For an hour on a breakpoint, where its price lay between the plants on either side."""
        market, slack = self.accounts.market, 100 * SLACK * self.accounts.market.unit
        levels = market.stacked(self.accounts.clearing.fleet)
        costs = np.concatenate(
            [[0], np.minimum(np.sort(market.running_costs), market.lost_load), [market.lost_load]]
        )
        low, high = (
            costs[np.searchsorted(levels, self._thermal + shift)] for shift in (-slack, slack)
        )
        shares = (self.accounts.price - low) / np.where(high > low, high - low, np.inf)
        return np.where(high > low, np.clip(shares, 0, 1), 0.5)

    @cached_property
    def _flow_per_mw(self) -> Floats:
        found, power = (
            self.accounts.clearing,
            self.accounts.clearing.fleet[self.accounts.market.storage],
        )
        flows = self.flow[:, None] if len(power) == 1 else found.to_load[found.groups]
        return np.asarray(flows / np.where(power > 0, power, np.inf))

    def _by_year(self, hourly: Floats) -> Floats:
        """Yearly totals: weather years × columns."""
        totals = np.add.reduceat(self.accounts.market.hours[:, None] * hourly, self.bounds[:-1])
        return np.asarray(totals * len(totals))


def summary(
    profits: Floats, cost: float, confidence: float, replicates: int | None
) -> dict[str, float]:
    """Of one technology's profits, draws × weather years. Errors are those of the draws."""
    by_draw = {
        "mean": profits.mean(axis=1),
        "chance_of_loss": (profits < -1e-6 * cost).mean(axis=1),
        "cvar_of_loss": tail_values(-profits, confidence).mean(axis=1),
    }
    row = {name: float(values.mean()) for name, values in by_draw.items()}
    row |= {"std": float(profits.std()), "fixed_cost": cost}
    row |= zip(
        (f"percentile_{rank}" for rank in _PERCENTILES),
        np.percentile(profits, _PERCENTILES),
        strict=True,
    )
    return row | {
        f"{name}_standard_error": standard_error(values, replicates)
        for name, values in by_draw.items()
    }
