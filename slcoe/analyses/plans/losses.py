"""In which futures the leader loses: for each uncertainty, the one threshold that tells most."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.plans.checks import LOAD
from slcoe.analyses.plans.costing import Costing
from slcoe.analyses.plans.drivers import source_name
from slcoe.analyses.plans.futures import CARBON_START
from slcoe.core.arrays import Flags, Floats
from slcoe.finance.terms import year_zero
from slcoe.risk.sampling import standard_error
from slcoe.system.scenarios import BLOCK, Scenarios

_QUANTILES = np.array([0.01, 0.02, *np.arange(0.05, 0.96, 0.025), 0.98, 0.99])
_NOTABLE, _SURE = 0.02, 5.0  # a difference in the chance of losing; and in standard errors
_SHARES = ("share_of_futures", "probability_loses", "probability_loses_otherwise")


def states(costing: Costing, paths: int) -> pd.DataFrame:
    """The first paths × sources: the one number that says how each turned out.

    A price has its levelised value, the load its last year's share above what is expected, an
    overrun its share of the stated cost, and the carbon price its first year: that after the
    horizon if it never starts.
    """
    futures = costing.world.futures
    blocks = (futures.block(at) for at in range(0, paths, BLOCK))
    parts = [pd.DataFrame(dict(_states(costing, each)), range(each.paths)) for each in blocks]
    return pd.concat(parts, ignore_index=True)


def _states(costing: Costing, block: Scenarios) -> Iterator[tuple[str, Floats]]:
    world = costing.world
    for source in world.sources:
        if source == CARBON_START:
            unpaid = (1 - world.carbon_is_paid(block)).sum(axis=0)
            yield source, year_zero(world.outlook.finance) + 1 + unpaid
        elif source == LOAD:
            yield source_name(source), block.prices[-1, -1] - 1
        else:
            own = block.prices[:, world.prices.index(source)]
            yield source_name(source), world.outlook.discount @ own
    is_built = costing.at_risk.sum(axis=(0, 1)) != 0
    for name, counts, own in zip(
        world.overruns, is_built, world.overrun_shares(block), strict=True
    ):
        yield from [(f"overruns.{name}", own)] * bool(counts)


@dataclass(frozen=True, eq=False)
class Losses:
    """`regret` is plans × paths."""

    regret: Floats
    names: list[str]
    leader: int
    replicates: int | None

    def table(self, turned_out: pd.DataFrame) -> pd.DataFrame:
        """By source, the most telling first. One that tells nothing has no row."""
        found = {name: self._rule(values.to_numpy()) for name, values in turned_out.items()}
        rules = {name: each for name, each in found.items() if each}
        order = sorted(rules, key=lambda name: -rules[name]["explained"])
        errors = [f"{each}_standard_error" for each in _SHARES]
        columns = ["side", "threshold", *_SHARES, "winner", "explained", *errors]
        return pd.DataFrame([rules[x] for x in order], pd.Index(order, name="source"), columns)

    def _rule(self, values: Floats) -> dict[str, Any] | None:
        """The threshold explains the largest share of the variance of whether the leader loses."""
        loses, order = self.regret[self.leader] > 0, np.argsort(values)
        ordered, excess = values[order], np.append(0, np.cumsum(loses[order] - loses.mean()))
        rough = ordered[(_QUANTILES * (len(values) - 1)).astype(int)]
        edges = np.unique([x if x % 1 == 0 else float(f"{x:.2g}") for x in rough])
        below = ordered.searchsorted(edges, side="right")
        gains = excess[below] ** 2 / np.maximum(below * (len(values) - below), 1)
        if loses.all() or not loses.any() or gains.max() < 1e-12:
            return None
        edge, is_above = edges[gains.argmax()], excess[below[gains.argmax()]] < 0
        within = (values > edge) == is_above
        shares = [self._share(within, within | True)]
        shares += [self._share(loses, within), self._share(loses, ~within)]
        (inside, error), (outside, other) = shares[1:]
        if inside - outside < max(_NOTABLE * min(10 * inside, 1), _SURE * np.hypot(error, other)):
            return None
        gained = [(self.regret[:, each] == 0).mean(axis=1) for each in (within, ~within)]
        winner = np.subtract(*gained).argmax()
        rule = {"side": "above" if is_above else "up to", "threshold": edge}
        for key, (value, error) in zip(_SHARES, shares, strict=True):
            rule |= {key: value, f"{key}_standard_error": error}
        return rule | {"winner": self.names[winner], "explained": gains.max() / loses.var()}

    def _share(self, holds: Flags, among: Flags) -> tuple[float, float]:
        share = float(holds[among].mean())
        return share, standard_error(among * (holds - share), self.replicates) / among.mean()
