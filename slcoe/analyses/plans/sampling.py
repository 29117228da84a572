"""Every plan on every future. The first paths are held, and the rest are streamed."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from slcoe.analyses.plans.costing import Costing, Sheet, Sums
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk import rounds
from slcoe.risk.controls import Regression, Sampled
from slcoe.risk.measures import tail_values, value_at_risk
from slcoe.risk.summary import Summary
from slcoe.system.scenarios import BLOCK, Scenarios

_FAN_PATHS, _MOST_IN_FANS = 2**14, 2**24  # the second in numbers


@dataclass(frozen=True, eq=False)
class Drawn:
    """`summaries` and `cvars` are of each plan's present value, and then of each plan's regret.

    The arrays have the first paths: see `Sheet`.
    """

    sums: Sums
    summaries: Sequence[Summary]
    cvars: Sequence[Sampled]
    present: Floats
    regret: Floats
    averaged: Floats
    yearly: Floats


@dataclass(frozen=True, eq=False)
class _Totals:
    sums: Sums
    tails: Sequence[Regression]

    def __add__(self, other: _Totals) -> _Totals:
        return _Totals(self.sums + other.sums, [*map(operator.add, self.tails, other.tails)])


def draw(costing: Costing) -> Drawn:
    futures, confidence = costing.world.futures, costing.settings.confidence
    in_fans = min(max(_MOST_IN_FANS // costing.operation.table_of.size, BLOCK), _FAN_PATHS)

    def held(first: int) -> tuple[Floats, Sheet]:
        sheet = costing.sheet(block := futures.block(first))
        if first >= in_fans:
            sheet = replace(sheet, yearly=sheet.yearly[..., :0].copy())
        return block.design, sheet

    firsts = range(0, min(futures.paths, rounds.KEPT_PATHS), BLOCK)
    designs, sheets = zip(*spread(held, firsts, label="Costing the plans"), strict=True)
    present, regret, averaged, yearly = (
        np.concatenate([getattr(each, name) for each in sheets], axis=-1)
        for name in ("present", "regret", "averaged", "yearly")
    )
    rows = np.concatenate([present, regret])
    edges = np.array([value_at_risk(row, confidence) for row in rows])
    totals = functools.reduce(operator.add, map(partial(_totals, costing, edges), designs, sheets))
    del sheets
    summaries, totals = rounds.summarised(
        rows,
        totals,
        lambda latest: partial(_streamed, costing, latest),
        paths=futures.paths,
        confidence=confidence,
        replicates=futures.sampler.replicates,
    )
    cvars = [each.estimates()[0] for each in totals.tails]
    return Drawn(totals.sums, summaries, cvars, present, regret, averaged, yearly)


def all_samples(costing: Costing) -> Floats:
    """Plans × every path: the present values, drawn again."""
    return np.hstack(costing.world.futures.total(partial(_present, costing)))


def _present(costing: Costing, block: Scenarios) -> list[Floats]:
    return [costing.sheet(block).present]


def _totals(costing: Costing, edges: Floats, design: Floats, sheet: Sheet) -> _Totals:
    rows, confidence = [*sheet.present, *sheet.regret], costing.settings.confidence
    tails = (tail_values(row, confidence, edge) for row, edge in zip(rows, edges, strict=True))
    return _Totals(sheet.sums, [costing.weights.regression(design, each[None]) for each in tails])


def _streamed(costing: Costing, edges: Floats, first: int, count: int) -> tuple[Floats, _Totals]:
    rows = []

    def totals(at: int) -> _Totals:
        sheet = costing.sheet(block := costing.world.futures.block(at))
        rows.append(np.concatenate([sheet.present, sheet.regret]))
        return _totals(costing, edges, block.design, sheet)

    total = functools.reduce(operator.add, map(totals, range(first, first + count, BLOCK)))
    return np.hstack(rows), total
