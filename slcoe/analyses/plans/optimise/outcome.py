"""What the searches found, as the result holds it. All that was chosen is measured afresh."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.plans.optimise.meeting import Attempt
from slcoe.analyses.plans.optimise.planner import Best, Planned
from slcoe.analyses.plans.optimise.policies import conditions_of
from slcoe.analyses.plans.optimise.settings import ADAPTIVE, OPTIMAL
from slcoe.analyses.plans.optimise.shadow_prices import ShadowPrice, shadow_prices
from slcoe.analyses.plans.policy import Policy
from slcoe.analyses.plans.scorecard import Row, Score, Scorecard, row_of
from slcoe.analyses.result import entry, nested
from slcoe.risk.controls import Risk

Scored = tuple[Policy, Score]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`points` has the orders at each row of the `frontier`. `rules` are the adaptive plan's."""

    optimised: pd.DataFrame
    shadow_prices: pd.DataFrame
    frontier: pd.DataFrame
    above_frontier: pd.DataFrame
    points: Sequence[Mapping[str, Any]]
    rules: Sequence[Mapping[str, Any]]
    waiting: Row
    facts: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        planned: Planned,
        card: Scorecard,
        policies: Sequence[Policy],
        points: Mapping[float, Scored],
        past_limits: Mapping[str, Any],
    ) -> Outcome:
        scored = {x.name: (x, y) for x, y in zip(policies, card.scores, strict=True)}
        weight, choices = card.costing.settings.risk_weight, planned.sample.choices
        rows = {
            name: _proved(best) | _measured(best.whole, scored[name][1], weight)
            for name, best in planned.plans.items()
        }
        points = {at: points.get(at, scored[OPTIMAL]) for at in planned.frontier}
        along = {at: _point(planned.frontier[at], score, at) for at, (_, score) in points.items()}
        curve = [score.cost for _, score in points.values()]
        others = [name for name in scored if curve and name not in planned.plans]
        return cls(
            _table(rows, "plan"),
            _prices(planned),
            _table(along, "risk_weight"),
            _table({name: _above(scored[name][1].cost, curve) for name in others}, "plan"),
            [_orders(policy, 0) for policy, _ in points.values()],
            _rules(*scored[ADAPTIVE], card) if planned.adaptive else [],
            _waiting(planned, {name: score for name, (_, score) in scored.items()}, weight),
            {
                "paths": len(planned.sample.paths),
                "build_years": sorted({choices.zero + each.year for each in choices}),
                "past_limits": past_limits,
                "review_years": sorted(choices.settings.review_years),
            },
        )

    @property
    def branches(self) -> pd.DataFrame:
        """Every order of each branch, with the ranges that lead to it."""
        rows, labels = [], ["branch", "name", "year", "action"]
        for at, rule in enumerate(self.rules, 1):
            ends = {
                f"{end}.{each['source']}.{each['year']}": each[end]
                for each in rule["when"]
                for end in ("above", "at_most")
                if each[end] is not None
            }
            about = {"probability": rule["probability"]} | ends
            orders: list[tuple[Any, ...]] = [
                (name, int(year), action, mw)
                for action in ("build", "retire")
                for name, own in rule[action].items()
                for year, mw in own.items()
            ]
            for order in orders or [("", "", "", 0.0)]:
                rows.append(dict(zip([*labels, "mw"], [at, *order], strict=True)) | about)
        return pd.DataFrame(rows).set_index(labels) if rows else pd.DataFrame()

    def described(self) -> dict[str, Any]:
        """Its part of `results.json`, but for the rules."""
        points = zip(nested(self.frontier).items(), self.points, strict=True)
        prices = self.shadow_prices.reset_index().to_dict(orient="records")
        own = dict(self.facts) | {
            "plans": {name: entry(row) for name, row in nested(self.optimised).items()},
            "shadow_prices": [row | {"year": row["year"] or None} for row in prices],
            "frontier": [
                {"risk_weight": at, "new_mw": {}} | entry(row) | dict(orders)
                for (at, row), orders in points
            ],
            "above_frontier": {x: entry(row) for x, row in nested(self.above_frontier).items()},
        }
        if not self.waiting:
            return {"optimise": own}
        rest, key = entry(self.waiting), "value_of_waiting"
        found = {key: rest.pop(key), "standard_error": {key: rest["standard_error"].pop(key)}}
        return found | {"optimise": own | rest}


def _table(rows: Mapping[Any, Row], label: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=label))


def _proved(best: Best) -> Row:
    """The bound allows for the margin by which the caps are within their limits."""
    divided, limits = best.divided.trial.objective, best.divided.objective.limits
    within = limits.margin * limits.worth(best.proof.prices)
    return {
        "gap": best.proof.gap,
        "lower_bound": min(best.proof.bound, divided) - within,
        "rounding_cost": best.whole.trial.objective - divided,
    }


def _measured(plan: Attempt, score: Score, weight: float) -> Row:
    fresh = row_of({"objective": score.objective(weight)})
    return {"objective_when_chosen": plan.trial.at(weight)} | fresh


def _point(plan: Attempt, score: Score, weight: float) -> Row:
    row = row_of({"mean": score.cost.mean, "cvard": score.cost.cvard})
    choices = plan.objective.sample.choices
    built = {
        f"new_mw.{name}": float(plan.orders[0] @ choices.where(action="build", technology=name))
        for name in dict.fromkeys(x.technology for x in choices.open if x.action == "build")
    }
    return row | _measured(plan, score, weight) | built


def _orders(policy: Policy, branch: int) -> dict[str, Any]:
    return {"build": policy.plans[branch].build, "retire": policy.plans[branch].retire}


def _above(own: Risk, curve: Sequence[Risk]) -> Row:
    """By how much a plan's objective is above the frontier's, at the weight that suits it best.

    That excess is convex in the weight, so it is least where two points tie, or at an end.
    """
    pairs = ((y.mean - x.mean, x.cvard - y.cvard) for x, y in combinations(curve, 2))
    ties = [mean.value / risk.value for mean, risk in pairs if risk.value]
    found = {
        weight: max(
            (own.mean - x.mean + (own.cvard - x.cvard) * weight for x in curve),
            key=lambda each: each.value,
        )
        for weight in np.unique(np.clip([0.0, 1.0, *ties], 0, 1)).tolist()
    }
    best = min(found, key=lambda weight: found[weight].value)
    return row_of({"excess": found[best]}, abs(own.mean.value)) | {"risk_weight": best}


def _prices(planned: Planned) -> pd.DataFrame:
    rows = [
        (name, *each._replace(year=each.year or ""))  # type: ignore[arg-type]
        for name, best in planned.plans.items()
        for each in shadow_prices(best)
    ]
    table = pd.DataFrame(rows, columns=["plan", *ShadowPrice._fields])
    return table.set_index(["plan", "key", "year", "per"])


def _rules(policy: Policy, score: Score, card: Scorecard) -> list[dict[str, Any]]:
    sources = [*(f"prices.{name}" for name in card.costing.world.prices), "load"]
    return [
        {"when": conditions_of(branch, sources, card.calendar[0])}
        | entry(row_of({"probability": score.chances[at]}))
        | _orders(policy, at)
        for at, branch in enumerate(policy.conduct.branches)
    ]


def _waiting(planned: Planned, scores: Mapping[str, Score], weight: float) -> Row:
    if not (planned.adaptive and (foresight := planned.foresight)):
        return {}
    fixed, waiting = (scores[name].objective(weight) for name in (OPTIMAL, ADAPTIVE))
    chosen = planned.optimal.whole.trial.objective - planned.adaptive.whole.trial.objective
    row = row_of({"value_of_waiting": fixed - waiting}, abs(fixed.value))
    row["value_of_waiting_when_chosen"] = chosen
    for end, error in zip(("at_least", "at_most"), foresight.errors, strict=True):
        row[f"value_of_foresight.{end}"] = getattr(foresight, end)
        row[f"value_of_foresight.{end}_standard_error"] = error
    return row
