"""What a reader must know before trusting the best plans, or comparing others with them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import pandas as pd

from slcoe.analyses.headlines import margin_of
from slcoe.analyses.plans.optimise.planner import Planned
from slcoe.analyses.plans.optimise.settings import OPTIMAL, YEARLY_LIMITS
from slcoe.analyses.plans.scorecard import Scorecard
from slcoe.analyses.wording import small_percent, spans
from slcoe.core.errors import Remark, listed

_FIGURES = {"co2_t": 1, "renewable_share": -1, "lole_hours": 1}  # 1 where the limit is the most
_SLACK = 1e-3  # of a limit
_ERRORS, _ROUNDING = 3.0, 1e-6


def missed_limits(planned: Planned, by_year: pd.DataFrame) -> dict[str, dict[str, list[int]]]:
    """By plan and key, the years in which it is past a limit by more than sampling explains."""
    found: dict[str, dict[str, list[int]]] = {}
    stated = zip(YEARLY_LIMITS, planned.sample.limits.stated.T, _FIGURES.items(), strict=True)
    for key, limits, (figure, sign) in stated:
        for name, rows in by_year.groupby("plan", sort=False):
            slack = _SLACK * limits + _ERRORS * rows[f"{figure}_standard_error"]
            slack += _ROUNDING * (rows["load_mwh"] if figure == "co2_t" else 1)
            if years := [year for _, year in rows.index[sign * (rows[figure] - limits) > slack]]:
                found.setdefault(str(name), {})[key] = years
    return found


def warnings(
    planned: Planned, card: Scorecard, missed: dict[str, dict[str, list[int]]]
) -> Iterator[str]:
    wanted = planned.sample.choices.settings.gap
    for name, best in planned.plans.items():
        if best.proof.gap > 1.001 * wanted:
            yield (
                f"The search for plan {name} stopped at a gap of {small_percent(best.proof.gap)}, "
                f"where plans.optimise.gap asks for {small_percent(wanted)}."
            )
    for name, best in planned.plans.items():
        is_endless = best.whole.orders.max(axis=0) > 0.99 * planned.sample.most_mw
        endless = compress(planned.sample.choices, is_endless)
        if owners := dict.fromkeys(x.technology for x in endless if x.action == "build"):
            yield (
                f"Plan {name} builds as much {listed(owners)} as the search allows, which is many "
                "times the peak. Check its costs and the limits, or give it a max_mw."
            )
    for name, own in missed.items():
        limits = listed(f"{key} in {spans(years)}" for key, years in own.items())
        why = "It met them when it was chosen. Add paths, or tighten them a little."
        why = (
            why
            if name in planned.plans
            else "A candidate is not held to them, as the best plan is."
        )
        yield f"Plan {name} is past the limits of plans.optimise: {limits}. {why}"
    asked = planned.sample.choices.settings
    if asked.points and "points" in asked.model_fields_set and not planned.frontier:
        yield "plans.optimise.points changes nothing: with nothing uncertain, there is no frontier."
    if not all(each.priced.is_exact for each in planned.sample.years):
        yield Remark(
            "The plants can rank in so many orders that the search ranks them at a few typical "
            "prices. Its gap holds for that dispatch, which overstates the objective when chosen. "
            "On fresh futures, its plans are dispatched as any candidate is."
        )
    yield from _beaten(planned, card, {*missed, *planned.plans})


def _beaten(planned: Planned, card: Scorecard, apart: set[str]) -> Iterator[str]:
    weight = card.costing.settings.risk_weight
    own = card.scores[card.names.index(OPTIMAL)].objective(weight)
    size, gap = planned.sample.size(own.value), planned.sample.choices.settings.gap
    for name, score in zip(card.names, card.scores, strict=True):
        lead = own - score.objective(weight)
        if name not in apart and lead.value > gap * size + margin_of(lead.error):
            share = small_percent(lead.value / size)
            yield (
                f"Plan {name} beats {OPTIMAL} by {share}. Look for what it does that "
                "plans.optimise does not allow: other years, parts of units, retirements, or more "
                "than a cap."
            )
