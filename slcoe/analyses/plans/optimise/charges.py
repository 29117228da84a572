"""The charges by which a year's merit order may move away from cost, to meet its limits.

Two routes change places at the charge that makes up for the difference in their costs. With certain
prices those charges are few, and one is taken between each two. Otherwise they are a ladder.
"""

from itertools import product

import numpy as np

from slcoe.analyses.plans.accounts import Accounts
from slcoe.analyses.plans.conduct import Charge
from slcoe.core.arrays import Flags, Floats
from slcoe.dispatch.routes import NONE

_PATHS = 512
_MOST_IF_CERTAIN, _OF_PLANTS, _OF_STORES, _OF_A_SECOND_LIMIT = 32, 8, 2, 3


def charges_for(
    accounts: Accounts, prices: Floats, stands: Flags, *, has_cap: bool, share: float | None
) -> list[Charge]:
    """The first is none. The largest of each kind ranks the routes by what is limited alone."""
    routes, amounts = accounts.ranking.routes, accounts.limited(share or 0.0)[:2, :-1]
    sources = np.append(routes.system.members @ stands > 0, [True, True])
    stores = np.append(routes.storage.sizes.power_mw @ stands > 0, True)
    live = np.flatnonzero(sources[routes.origins] & stores[routes.through])
    costs = accounts.ranking.cost.at(np.unique(prices[:, :_PATHS].T, axis=0))[:, live]
    per_t, per_mwh = (
        _ladder(costs, own[live], routes.through[live] == NONE) if is_limited else np.zeros(0)
        for own, is_limited in zip(amounts, (has_cap, share is not None), strict=True)
    )
    if len(per_t) and len(per_mwh) > _OF_A_SECOND_LIMIT:
        per_mwh = per_mwh[np.linspace(0, len(per_mwh) - 1, _OF_A_SECOND_LIMIT).astype(int)]
    pairs = product([0.0, *per_t.tolist()], [0.0, *per_mwh.tolist()])
    return [Charge(x, y, (share or 0.0) * bool(y)) for x, y in pairs]


def _ladder(costs: Floats, amounts: Floats, is_direct: Flags) -> Floats:
    """From paths × routes."""
    more, less = np.nonzero(amounts[:, None] > amounts + 1e-9)
    turns = (costs[:, less] - costs[:, more]) / (amounts[more] - amounts[less])
    if not (turns >= 0).any():
        return np.zeros(0)
    top, every = 2 * turns.max() + 1e-6, np.unique(turns[turns >= 0].round(7))
    if len(every) <= _MOST_IF_CERTAIN:
        return np.append((every[1:] + every[:-1]) / 2, top)
    rungs, are_plants = [top], is_direct[more] & is_direct[less]
    for own, count in ((turns[:, are_plants], _OF_PLANTS), (turns[:, ~are_plants], _OF_STORES)):
        if (own > 0).any():
            rungs += list(
                np.quantile(own[own > 0], np.arange(1, count + 1) / (count + 0.25)) * 1.001
            )
    return np.unique(rungs)
