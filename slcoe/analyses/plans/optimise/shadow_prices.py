"""What each limit costs: how far the objective would fall if it gave way by one unit.

They are the duals of the search's last step, in which units can be divided.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slcoe.analyses.plans.optimise.choices import KEY
from slcoe.analyses.plans.optimise.limits import UNSERVED
from slcoe.analyses.plans.optimise.planner import Best
from slcoe.analyses.plans.optimise.search import minimise
from slcoe.analyses.plans.optimise.settings import YEARLY_LIMITS
from slcoe.core.errors import dotted

_PER = ("t", "MWh", "hour")  # of the yearly limits
_LOOSER = 1e-5  # of the load
_NOISE = 1e-5  # of the objective, for the whole of what is limited


class ShadowPrice(NamedTuple):
    """`in_year` is the `present_value` undiscounted, if the limit is on one year's dispatch."""

    key: str
    year: int | None
    per: str
    present_value: float
    in_year: float = np.nan


def shadow_prices(best: Best) -> list[ShadowPrice]:
    limits, objective = best.divided.objective.limits, best.divided.objective
    if np.isfinite(limits.caps[:, :UNSERVED]).any():
        # A cap of 0, or one that another limit just allows, has many duals. We want the least.
        looser = replace(
            limits, caps=limits.caps * (1 + 2 * limits.margin) + _LOOSER * limits.sizes
        )
        gap, ends = objective.sample.choices.settings.gap, objective.layout.ends
        step = minimise(objective.under(looser), best.divided.trial.mw, ends, gap=gap, proves=False)
        best = replace(best, proof=step)
    return [*_of_years(best), *_of_caps(best), *_of_lead_times(best)]


def _of_years(best: Best) -> Iterator[ShadowPrice]:
    limits, sample = best.divided.objective.limits, best.divided.objective.sample
    prices, money = best.proof.prices, best.proof.master.money
    prices = prices * (prices * limits.sizes > _NOISE * money * np.array([1, 1, 1e-4]))
    prices[:, UNSERVED] *= np.nan_to_num(best.divided.standard.mwh_per_hour)
    for amount, year in zip(*np.nonzero(limits.stated.T >= 0), strict=True):
        key, price = dotted((*KEY, YEARLY_LIMITS[amount])), float(prices[year, amount])
        in_year = price / sample.discount[year]
        yield ShadowPrice(key, int(sample.choices.zero + 1 + year), _PER[amount], price, in_year)


def _of_caps(best: Best) -> Iterator[ShadowPrice]:
    """One key caps what stands in every year, so its years add up."""
    layout, found = best.divided.objective.layout, dict[tuple[str, int | None, str], float]()
    choices = layout.sample.choices
    duals = np.bincount(layout.caps[2], best.proof.step.duals[3], len(choices.caps))
    for cap, dual in zip(choices.caps, duals, strict=True):
        if cap.key:
            is_rate = "max_build_mw_per_year" in cap.key[: len(KEY) + 1]
            year = choices.zero + cap.year if is_rate and cap.year else None
            name = dotted(cap.key), year, "MW a year" if is_rate else "MW"
            found[name] = found.get(name, 0.0) + _per_mw(best, dual) * cap.per_unit
    yield from (ShadowPrice(*name, price) for name, price in found.items())


def _of_lead_times(best: Best) -> Iterator[ShadowPrice]:
    """For a MW that could serve in a build year that is too soon for it."""
    layout, found = best.divided.objective.layout, dict[tuple[str, int, str], float]()
    choices = layout.sample.choices
    gains = np.bincount(layout.choice, best.proof.step.gains[: len(layout.choice)], len(choices))
    for each, gain in zip(choices, gains, strict=True):
        if each.is_too_soon:
            per = f"MW of {each.technology}"
            name = dotted(choices.lead_key(each)), choices.zero + each.year, per
            found[name] = max(found.get(name, 0.0), _per_mw(best, gain))
    yield from (ShadowPrice(*name, price) for name, price in found.items())


def _per_mw(best: Best, dual: float) -> float:
    money, peak_mw = best.proof.master.money, best.divided.objective.sample.peak_mw
    return float(dual * money / peak_mw) if dual > _NOISE else 0.0
