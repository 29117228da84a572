"""Fleets side by side: their cost and risk on the study's paths, and again on fresh ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.exposure import Weigher
from slcoe.analyses.joint.planner import CAP, Choice, Planner
from slcoe.analyses.joint.stores import label, sizes
from slcoe.core.arrays import Floats
from slcoe.dispatch.merit_order import MeritOrder
from slcoe.risk.controls import Regression, Risk
from slcoe.risk.measures import tail_values
from slcoe.system.scenarios import Futures, Scenarios
from slcoe.system.system import renewable_share

_FEW_PATHS = 2**15


@dataclass(frozen=True, eq=False)
class Measured:
    """A choice's cost on the study's paths, and on fresh ones."""

    assessor: Assessor
    seen: Risk
    fresh_assessor: Assessor
    fresh: Risk


def measure(planner: Planner, choices: Sequence[Choice], fresh: Futures) -> list[Measured]:
    """Fleets that are run in the same way share each pass over the paths."""
    found: dict[Choice, Measured] = {}
    for dispatch in dict.fromkeys(choice.dispatch for choice in choices):
        group = [choice for choice in choices if choice.dispatch is dispatch]
        parts: list[Sequence[Any]] = []
        for each in (dispatch, replace(dispatch, futures=fresh)):
            exposure = planner.exposure(each, {})
            assessors = [planner.assessor(each, choice.fleet) for choice in group]
            # On many paths the study's value at risk serves the fresh ones too: the CVaR's error
            # from a near miss is of the second order.
            if each is dispatch or fresh.paths <= _FEW_PATHS:
                edges = [
                    exposure.value_at_risk(own.values, choice.fleet.tobytes()) + own.fixed
                    for own, choice in zip(assessors, group, strict=True)
                ]
            parts += [assessors, _risks(exposure.weigher, assessors, edges)]
        found |= {choice: Measured(*own) for choice, *own in zip(group, *parts, strict=True)}
    return [found[choice] for choice in choices]


def _risks(weigher: Weigher, assessors: Sequence[Assessor], edges: Sequence[float]) -> list[Risk]:
    futures = weigher.dispatch.futures
    values, fixed = (np.array([getattr(x, key) for x in assessors]) for key in ("values", "fixed"))
    _ = futures.weights
    work = partial(_regression, weigher, values, fixed, np.array(edges), assessors[0].confidence)
    found = futures.total(work, label="Measuring fleets").estimates()
    return [Risk.of(*pair) for pair in zip(found, found[len(edges) :], strict=False)]


def _regression(
    weigher: Weigher,
    values: Floats,
    fixed: Floats,
    edges: Floats,
    confidence: float,
    block: Scenarios,
) -> Regression:
    averaged = np.broadcast_to(values.mean(axis=1, keepdims=True), values.shape)
    both = np.concatenate([averaged, values]).reshape(2 * len(values), -1) @ weigher(block).T
    both += np.tile(fixed, 2)[:, None]
    both[len(values) :] = tail_values(both[len(values) :], confidence, edges[:, None])
    return weigher.dispatch.futures.weights.regression(block.design, both)


def point(planner: Planner, choice: Choice, found: Measured) -> dict[str, float]:
    row: dict[str, float] = {}
    for prefix, risk in {"": found.seen, "fresh_": found.fresh}.items():
        for name, each in {"mean": risk.mean, "cvard": risk.cvard}.items():
            row[prefix + name], row[f"{prefix}{name}_standard_error"] = each.value, each.error
    load, system, expected = planner.hours.load_mwh.mean(), planner.system, found.assessor.expected
    row |= {
        "gap": np.nan if choice.gap is None else choice.gap,
        "carbon_charge_per_t": choice.charges.get(CAP, 0.0),
        "renewable_share": renewable_share(load - expected(choice.dispatch.non_renewable), load),
        "co2_t_per_mwh": expected(choice.dispatch.co2) / load,
        "unserved_share": expected(choice.dispatch.unserved) / load,
    }
    if isinstance(choice.dispatch, MeritOrder):
        values = found.assessor.values
        row["lole_hours"] = choice.dispatch.lole_hours(planner.hours, choice.fleet)
        row["curtailed_share"] = choice.dispatch.curtailed_share(
            planner.hours, choice.fleet, values
        )
    row |= {label(*key): size for key, size in sizes(system, choice.fleet).items()}
    capacities = pd.Series(choice.fleet, list(system.assets))[~system.is_part]
    return row | capacities.add_prefix("capacity_mw.").to_dict()


def hedge(risk: Risk, other: Risk) -> dict[str, float]:
    """What a fleet pays and gains against another, with errors from the same paths."""
    premium, removed = risk.mean - other.mean, other.cvard - risk.cvard
    changes = {"premium": premium, "risk_removed": removed, "saving_in_tail": removed - premium}
    row = {}
    for name, each in changes.items():
        row[name], row[f"{name}_standard_error"] = each.value, each.error
    ratio = error = np.nan
    if removed.value > 1e-6 * abs(other.mean.value):
        ratio = premium.value / removed.value
        error = (premium - removed * ratio).error / removed.value
    name = "premium_per_risk_removed"
    return row | {name: ratio, f"{name}_standard_error": error}
