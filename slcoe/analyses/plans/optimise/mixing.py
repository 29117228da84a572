"""The share of each year for which each rule ranks the plants, so that a fleet meets its limits.

Those shares change which paths are the dearest. So they are chosen against every tail that has been
seen, and the programme's duals mix those tails into the one that holds them in place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.optimise.limits import UNSERVED, Limits
from slcoe.core.arrays import Floats
from slcoe.optim.programme import Programme

Cut = tuple[float, list[Floats]]
"""Under one tail: the cost apart from the dispatch, and each cell's by each of its rules."""


@dataclass(frozen=True, eq=False)
class Mixed:
    """`least` is under the objective with its penalties, and `leaning` has a share for each cut."""

    mixtures: list[Floats]
    amounts: Floats
    prices: Floats
    least: float
    leaning: Floats


@dataclass(frozen=True, eq=False)
class Mixing:
    """Each cell has the `place` of its year, and rules × `amounts`, unless that has no limits."""

    limits: Limits
    places: Sequence[int]
    amounts: Sequence[Floats]
    money: float

    @cached_property
    def open(self) -> list[int]:
        """The cells of years in which running at least cost would pass a limit that rules move."""
        is_over = self._totals([np.ones(1)] * len(self.places)) > self.limits.caps
        cells = enumerate(zip(self.places, self.amounts, strict=True))
        return [at for at, (year, own) in cells if len(own) > 1 and is_over[year, :UNSERVED].any()]

    def best(self, cuts: Sequence[Cut]) -> Mixed:
        limits, mixtures = self.limits, list[Floats]([np.ones(1)] * len(self.places))
        heights = np.array([fixed + sum(each[0] for each in own) for fixed, own in cuts])
        prices = (self._totals(mixtures) > limits.caps) * limits.penalties
        leaning: Floats = np.eye(len(cuts))[heights.argmax()]
        if self.open:
            leaning = self._solve(cuts, heights, mixtures, prices)
        amounts = self._totals(mixtures)
        costs = (
            x + sum(y[: len(z)] @ z for y, z in zip(own, mixtures, strict=True)) for x, own in cuts
        )
        least = max(costs) + (limits.penalties * limits.excess(amounts)).sum()
        return Mixed(mixtures, amounts, prices, float(least), leaning)

    def _solve(
        self, cuts: Sequence[Cut], heights: Floats, mixtures: list[Floats], prices: Floats
    ) -> Floats:
        """It fills in the open cells' `mixtures` and their years' `prices`, and gives the duals."""
        limits, programme, money = self.limits, Programme(), self.money
        shares = {at: programme.variables(np.zeros(len(self.amounts[at]))) for at in self.open}
        more = np.array(
            [np.concatenate([own[at] - own[at][0] for at in shares]) for _, own in cuts]
        )
        worst, every = programme.variables([1.0], -np.inf), np.concatenate([*shares.values()])
        terms = [(-more / money, every), (np.ones((len(cuts), 1)), worst)]
        of_cuts, of_years = programme.rows((heights - heights.max()) / money, terms), {}
        for year in dict.fromkeys(self.places[at] for at in shares):
            own = [at for at in shares if self.places[at] == year]
            capped, sizes = np.isfinite(limits.caps[year]), limits.sizes[year]
            beyond = programme.variables((limits.penalties[year] * sizes)[capped] / money)
            amounts = (np.vstack([self.amounts[at] for at in own]) / sizes).T[capped]
            columns = np.array([shares[at] for at in own])
            most = (limits.caps[year] / sizes)[capped]
            of_years[year] = (
                capped,
                programme.rows(-most, [(-amounts, columns.ravel()), (1.0, beyond)]),
            )
            programme.rows(np.ones(len(own)), [(1.0, columns)], 1.0)
        found = programme.solve("the dispatch that meets the yearly limits")
        for year, (capped, rows) in of_years.items():
            duals = found.duals[rows] * money / limits.sizes[year, capped]
            prices[year, capped] = np.clip(duals, 0, limits.penalties[year, capped])
        for at, columns in shares.items():
            mixture = np.where(found.values[columns] > 1e-12, found.values[columns], 0.0)
            mixtures[at] = mixture / mixture.sum()
        return np.asarray(np.maximum(found.duals[of_cuts], 0))

    def _totals(self, mixtures: Sequence[Floats]) -> Floats:
        """Years × amounts."""
        found = np.zeros(self.limits.caps.shape)
        for year, own, mixture in zip(self.places, self.amounts, mixtures, strict=True):
            found[year, : own.shape[1]] += mixture @ own[: len(mixture)]
        return found
