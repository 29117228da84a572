"""The plans as fleets of one system that can be dispatched, with the market among its plants."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.settings import Market, PlansSettings
from slcoe.core.arrays import Floats, ratio
from slcoe.system.assets import Asset
from slcoe.system.schedule import Schedule
from slcoe.system.stores import with_parts
from slcoe.system.system import System
from slcoe.system.technology import KINDS

PURCHASES, UNSOLD = "\0purchases", "\0unsold"
_CREDITED = "\0credited"
_ORDER = ("renewable", *(kind for kind in KINDS if kind != "renewable"))


@dataclass(frozen=True, eq=False)
class Fleets:
    """`mw` is plans × years × assets, after degradation. What no plan has is not in the system.

    Capacity that earns a production credit is an asset apart from that which does not. Sales are a
    flat load at the limit, with a plant that stands for not selling, at the cost of the price lost.
    """

    system: System
    mw: Floats

    @classmethod
    def of(cls, schedules: Sequence[Schedule], settings: PlansSettings) -> Fleets:
        base, shape = schedules[0].vintages.system, (len(schedules), settings.horizon_years)
        assets, rated = dict[str, Asset](), dict[str, Floats]()
        for name, each in base.assets.items():
            paid = each.variable_om_per_mwh - each.paid_credit_per_mwh
            assets[name] = replace(each, running_cost_per_mwh=each.variable_om_per_mwh)
            assets[name + _CREDITED] = (
                each if settings.levelise_credits else replace(each, running_cost_per_mwh=paid)
            )
        for at, cohort in ((at, each) for at, plan in enumerate(schedules) for each in plan):
            years = (
                np.inf if settings.levelise_credits else cohort.asset.production_tax_credit_years
            )
            earns = (cohort.ages < years) & (cohort.asset.paid_credit_per_mwh > 0)
            for name, holds in ((cohort.name, ~earns), (cohort.name + _CREDITED, earns)):
                rated.setdefault(name, np.zeros(shape))[at] += holds * cohort.rated_mw
        for each in _traded(settings.market) if settings.market else ():
            assets[each.technology], rated[each.technology] = each, np.full(shape, each.max_mw)
        held = [name for name in assets if name in rated and rated[name].any()]
        held.sort(key=lambda name: _ORDER.index(assets[name].kind))
        own = frozenset(held) - {PURCHASES, UNSOLD}
        system = with_parts(System({name: assets[name] for name in held}, pooled_plants=own))
        for name in list(system.assets)[len(held) :]:  # a store's inflow, while the store stands
            store = name.rpartition("\0")[0]
            whole = store.removesuffix(_CREDITED)
            share = ratio(rated[store], rated[whole] + rated[whole + _CREDITED])
            rated[name] = share * system.assets[name].existing_mw
        mw = np.reshape([rated[name] for name in system.assets], (len(system.assets), *shape))
        return cls(system, np.ascontiguousarray(np.moveaxis(mw, 0, -1)))


def _traded(market: Market) -> Iterator[Asset]:
    """At equal cost, a sale is given up before anything is bought."""
    for name, mw, fee, co2 in (
        (UNSOLD, market.max_sale_mw, -market.fee_per_mwh, 0.0),
        (PURCHASES, market.max_purchase_mw, market.fee_per_mwh, market.co2_t_per_mwh),
    ):
        costs = {
            "running_cost_per_mwh": fee,
            "purchases": {market.price: 1.0},
            "co2_t_per_mwh": co2,
        }
        yield Asset(name, "dispatchable", mw, mw, 0.0, **costs)  # type: ignore[arg-type]
