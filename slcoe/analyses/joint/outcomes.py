"""The distributions of one fleet's outcomes: each levelised amount, and each single year's cost.

The first paths are held, and the rest are streamed.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from slcoe.analyses.joint.assessment import AMOUNTS, Assessor
from slcoe.analyses.joint.variance import exact_variances, sampled_variances, split, variance_sums
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk import rounds
from slcoe.risk.controls import Regression, Risk
from slcoe.risk.measures import tail_values, value_at_risk
from slcoe.risk.rounds import KEPT_PATHS
from slcoe.risk.summary import UNSEEN_BY_MEAN, UNSEEN_BY_STD, Summary
from slcoe.system.scenarios import BLOCK, Scenarios


@dataclass(frozen=True, eq=False)
class Outcomes:
    """`summaries` are of `AMOUNTS` and then of each year, and `splits` of the lifetime's variance
    and then of each year's. `samples` has the `AMOUNTS` on the first paths."""

    summaries: Sequence[Summary]
    splits: Sequence[dict[str, float]]
    samples: Floats


@dataclass(frozen=True, eq=False)
class _Sheet:
    """One block's rows, with the weather as drawn and averaged over it."""

    block: Scenarios
    drawn: Floats
    averaged: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class _Sums:
    regressions: Sequence[Regression]
    variances: Floats

    def __add__(self, other: _Sums) -> _Sums:
        added = [*map(operator.add, self.regressions, other.regressions)]
        return _Sums(added, self.variances + other.variances)


def outcomes(assessor: Assessor, cost: Risk, unseen: float, is_doubtful: bool) -> Outcomes:
    """`cost` is the optimiser's own estimate. `unseen` is as in `Known`, and `is_doubtful`
    marks the cost's tail."""
    outlook = assessor.dispatch.futures.outlook
    summaries, sums, samples = _drawn(assessor, cost.mean.value)
    risks = [cost, *(Risk.of(*each.estimates()) for each in sums.regressions[1:])]
    summaries = [*map(Risk.within, risks, summaries)]
    if by_price := assessor.dispatch.by_price(assessor.values):
        parts = exact_variances(by_price, outlook)
    else:
        parts = sampled_variances(sums.variances, outlook.discount)
    costs = [0, *range(len(AMOUNTS), len(summaries))]
    for row, own in zip(costs, parts, strict=True):
        if by_price and unseen > UNSEEN_BY_MEAN:
            summaries[row].value["std"], summaries[row].error["std"] = own.sum() ** 0.5, 0.0
        elif unseen > UNSEEN_BY_STD:
            summaries[row] = summaries[row].doubting("std")
    if is_doubtful:
        mean = ["mean"] if assessor.dispatch.futures.weights.are_equal else []
        summaries[0] = summaries[0].doubting(*mean, "cvar", "cvard")
    # A rare price can make it cheaper to shed load than to serve it.
    if unseen > UNSEEN_BY_MEAN and summaries[row := AMOUNTS.index("unserved_mwh")].value["std"]:
        summaries[row] = summaries[row].doubting("mean", "std", "cvar", "cvard")
    splits = [split(own, risks[row].mean.value) for row, own in zip(costs, parts, strict=True)]
    return Outcomes(summaries, splits, samples)


def first_costs(assessor: Assessor) -> Floats:
    """The levelised cost on as many paths as `Outcomes` holds."""
    futures = assessor.dispatch.futures.first(KEPT_PATHS)
    return np.concatenate(futures.total(partial(_costs, assessor)))


def _costs(assessor: Assessor, block: Scenarios) -> list[Floats]:
    return [assessor.levelised(block)[0]]


def all_samples(assessor: Assessor, year: int | None = None) -> Floats:
    """`AMOUNTS` × every path, drawn again; or one row with one year's cost."""
    _ = assessor.dispatch.terms
    work = partial(_samples, assessor, year)
    return np.concatenate(assessor.dispatch.futures.total(work), axis=1)


def _samples(assessor: Assessor, year: int | None, block: Scenarios) -> list[Floats]:
    if year is None:
        return [np.array([assessor.levelised(block, amount)[0] for amount in AMOUNTS])]
    return [assessor.in_year(block, year)[0][None]]


def _drawn(assessor: Assessor, centre: float) -> tuple[list[Summary], _Sums, Floats]:
    futures, confidence = assessor.dispatch.futures, assessor.confidence
    kept = min(futures.paths, KEPT_PATHS)
    sheets = spread(lambda at: _sheet(assessor, centre, futures.block(at)), range(0, kept, BLOCK))
    rows = np.concatenate([sheet.drawn for sheet in sheets], axis=1)
    edges = np.array([value_at_risk(row, confidence) for row in rows])
    sums = functools.reduce(operator.add, spread(partial(_sums, assessor, edges), sheets))
    samples = rows[: len(AMOUNTS)].copy()
    del sheets
    summaries, total = rounds.summarised(
        rows,
        sums,
        lambda latest: partial(_streamed, assessor, centre, latest),
        paths=futures.paths,
        confidence=confidence,
        replicates=futures.sampler.replicates,
    )
    return summaries, total, samples


def _streamed(
    assessor: Assessor, centre: float, edges: Floats, first: int, count: int
) -> tuple[Floats, _Sums]:
    rows, sums = [], []
    for at in range(first, first + count, BLOCK):
        sheet = _sheet(assessor, centre, assessor.dispatch.futures.block(at))
        rows.append(sheet.drawn)
        sums.append(_sums(assessor, edges, sheet))
    return np.concatenate(rows, axis=1), functools.reduce(operator.add, sums)


def _sheet(assessor: Assessor, centre: float, block: Scenarios) -> _Sheet:
    discount, first = assessor.dispatch.futures.outlook.discount, len(AMOUNTS)
    drawn, averaged = np.empty((2, first + len(discount), block.paths))
    is_sampled, variances = assessor.dispatch.by_price(assessor.values) is None, []
    for year, row in enumerate(range(first, len(drawn))):
        drawn[row], costs = assessor.in_year(block, year)
        averaged[row] = costs.mean(axis=0)
        if is_sampled:
            costs -= averaged[row]
            variances.append(variance_sums(averaged[row] - centre, costs))
    # Each path by the same steps, so that a certain cost is the same on all.
    drawn[0], averaged[0] = (sum(map(operator.mul, discount, x[first:])) for x in (drawn, averaged))
    if is_sampled:
        variances.insert(0, variance_sums(averaged[0] - centre, 0 * costs))
    for row in range(1, first):
        drawn[row], averaged[row] = assessor.levelised(block, AMOUNTS[row])
    return _Sheet(block, drawn, averaged, np.array(variances))


def _sums(assessor: Assessor, edges: Floats, sheet: _Sheet) -> _Sums:
    weights, block = assessor.dispatch.futures.weights, sheet.block
    regressions = []
    for row, edge in enumerate(edges):
        tail = tail_values(sheet.drawn[row], assessor.confidence, edge)
        values = np.array([sheet.averaged[row], tail])
        if row < len(AMOUNTS):
            regressions.append(weights.regression(block.design, values))
        else:
            design = block.design_in(row - len(AMOUNTS))
            regressions.append(Regression.of(design[:1] if weights.are_equal else design, values))
    return _Sums(regressions, sheet.variances)
