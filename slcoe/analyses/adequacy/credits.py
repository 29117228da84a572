"""Firm power as a yardstick: what the standard needs, and what each resource is worth."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy.crossing import UNKNOWN, Found, crossing
from slcoe.core.parallel import tracked
from slcoe.dispatch.reliability.assessor import Assessor
from slcoe.dispatch.reliability.estimates import Yearly
from slcoe.dispatch.reliability.maintenance import with_maintenance
from slcoe.dispatch.reliability.supply import ENERGY, HOURS, Resource, Supply

_INCREMENT = 1e-3  # of the peak load


def firm_needed(assessor: Assessor, target_hours: float, years: Sequence[int]) -> Found:
    """The least that meets the standard: between every hour's being short, and none's."""
    supply = assessor.supply
    low = -supply.margin.max() - supply.limited_mw - _INCREMENT * supply.peak_mw
    high = _most_mw(supply.failing, supply) - supply.margin.min()
    goal = Yearly.exact(np.full(supply.timeline.years, target_hours))
    return crossing(assessor, HOURS, lambda _: goal, (low, high), years).allowing(supply.limited_mw)


def credit_table(
    assessor: Assessor, groups: Mapping[str, Sequence[str]], years: Sequence[int], *, is_seen: bool
) -> pd.DataFrame:
    """`groups` name resources. Until a shortfall `is_seen`, only a certain one has a credit."""
    supply, rows = assessor.supply, {}
    for name in tracked(list(groups), "Finding credits"):
        own = [each for each in supply.resources if each.name in groups[name]]
        more, average, marginal = _increments(own, supply), UNKNOWN, UNKNOWN
        if all(each.is_certain for each in own):
            average, marginal = (Found(_most_mw(each, supply)) for each in (own, more))
        elif is_seen:
            average, marginal = (
                _average(assessor, own, years),
                _marginal(assessor, own, more, years),
            )
        capacity_mw, increment_mw = (sum(each.capacity_mw for each in x) for x in (own, more))
        found = {
            "elcc_mw": average,
            "average_share": average.over(capacity_mw),
            "marginal_share": marginal.over(increment_mw),
        }
        rows[name] = {"capacity_mw": capacity_mw, "increment_mw": increment_mw}
        for key, each in found.items():
            rows[name] |= {key: each.value, f"{key}_standard_error": each.error}
            rows[name][f"{key}_weather_error"] = each.weather_error
        rows[name]["is_doubtful"] = average.is_doubtful or marginal.is_doubtful
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def _average(assessor: Assessor, own: Sequence[Resource], years: Sequence[int]) -> Found:
    supply = assessor.supply
    if not (most_mw := _most_mw(own, supply)):
        return Found(0.0)
    without = replace(assessor, supply=supply.changed(without=own))
    # With no foresight, one store can take the charge that another would have used better.
    least_mw = -without.supply.limited_mw if own[0].energy else 0.0
    found = crossing(without, ENERGY, _unserved(assessor), (least_mw, most_mw), years)
    return found.allowing(min(most_mw, supply.limited_mw))


def _marginal(
    assessor: Assessor, own: Sequence[Resource], more: Sequence[Resource], years: Sequence[int]
) -> Found:
    if any(each.energy and math.isnan(each.energy.hours) for each in own):
        return UNKNOWN
    larger = replace(assessor, supply=_enlarged(assessor.supply, own, more))
    # Small increments are all alike, so their search is one run, which they share.
    most_mw = float(f"{sum(each.capacity_mw for each in more):.12g}")
    stages = years if most_mw > 2 * _INCREMENT * assessor.supply.peak_mw else years[-1:]
    return crossing(assessor, ENERGY, _unserved(larger), (0.0, most_mw), stages).allowing(most_mw)


def _unserved(assessor: Assessor) -> Callable[[int], Yearly]:
    return lambda years: assessor.measure(ENERGY, np.zeros(1), years)[0]


def _most_mw(resources: Sequence[Resource], supply: Supply) -> float:
    """No credit is greater than this."""
    return float(np.max(sum(each.most_mw(supply.timeline.hour) for each in resources)))


def _increments(resources: Sequence[Resource], supply: Supply) -> list[Resource]:
    """One more unit of a plant that fails in units. Of any other a little, spread as it is now."""
    sizes = np.array([each.capacity_mw for each in resources])
    shares = sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))
    more = []
    for each, share in zip(resources, shares, strict=True):
        is_whole = each.fails_in_units and each.unit_mw and len(resources) == 1
        mw = each.unit_mw if is_whole and each.unit_mw else share * _INCREMENT * supply.peak_mw
        # A store's inflow does not grow with it.
        energy = each.energy and replace(each.energy, inflow_mw=0.0)
        name = f"{each.name}\0more"
        more.append(
            replace(each, name=name, capacity_mw=mw, unit_mw=mw, shut_from=(), energy=energy)
        )
    return more


def _enlarged(supply: Supply, own: Sequence[Resource], more: Sequence[Resource]) -> Supply:
    """A store with no units grows in place, which costs the simulation nothing."""
    if len(own) == 1 and own[0].energy and not (own[0].fails_in_units or own[0].shut_from):
        grown = replace(own[0], capacity_mw=own[0].capacity_mw + more[0].capacity_mw)
        return with_maintenance(supply.changed(without=own, adding=[grown]))
    return with_maintenance(supply.changed(adding=more))
