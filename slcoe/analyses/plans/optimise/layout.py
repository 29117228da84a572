"""A plan's orders as one vector, in which branches share all that is ordered before they part."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.conduct import Branch, known_by, paths_in
from slcoe.analyses.plans.optimise.sample import Sample, SampleYear
from slcoe.core.arrays import Floats, Integers
from slcoe.weather.resampling import distinct_rows


@dataclass(frozen=True, eq=False)
class Cell:
    """One year of the branches that must have the same fleet in it."""

    place: int
    year: SampleYear
    branches: list[int]
    paths: Integers
    columns: Integers
    effects: Floats  # the pool's assets × those columns

    def fleet(self, mw: Floats) -> Floats:
        pool = self.year.pool
        return np.asarray(pool.standing[pool.assets] + self.effects @ mw[self.columns])

    def way(self, prices: Floats, weights: Floats) -> Floats:
        """From years × amounts: the factors on the cost, and on any amounts in its `weights`."""
        return np.append(1, prices[self.place])[: weights.shape[1]]


@dataclass(frozen=True, eq=False)
class Layout:
    sample: Sample
    branches: tuple[Branch, ...] = ((),)

    @cached_property
    def columns(self) -> Integers:
        """Branches × choices. The columns are in the order of the choices."""
        places: dict[tuple[int, Branch], int] = {}
        found = [
            [
                places.setdefault((at, known_by(x, each.last_seen)), len(places))
                for x in self.branches
            ]
            for at, each in enumerate(self.sample.choices)
        ]
        return np.array(found, dtype=int).reshape(-1, len(self.branches)).T

    @cached_property
    def choice(self) -> Integers:
        """Of each column."""
        return self.vector(np.arange(len(self.sample.choices))).astype(int)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The least and the most of each column."""
        return np.zeros(len(self.choice)), self.sample.most_mw[self.choice]

    def vector(self, by_branch: np.ndarray) -> Floats:
        """From branches × choices, or from choices alone."""
        found = np.zeros(self.columns.max(initial=-1) + 1)
        found[self.columns] = by_branch
        return found

    @cached_property
    def branch_of(self) -> Integers:
        """Each path's."""
        found = np.zeros(len(self.sample.paths), int)
        for at, branch in enumerate(self.branches):
            found[paths_in(branch, self.sample.conditions)] = at
        return found

    @cached_property
    def cells(self) -> list[Cell]:
        return list(self._cells())

    @cached_property
    def caps(self) -> tuple[Floats, Floats, Integers]:
        """Rows of factors on the columns, the most for each, and which cap each is."""
        caps, rows = self.sample.choices.caps, list[Floats]([np.zeros((0, len(self.choice)))])
        for cap in caps:
            own = np.zeros((len(self.branches), len(self.choice)))
            np.put_along_axis(own, self.columns, cap.factors, axis=1)
            rows.append(distinct_rows(own)[0])
        which = np.repeat(np.arange(len(caps)), [len(each) for each in rows[1:]])
        return np.vstack(rows), np.array([each.most_mw for each in caps])[which], which

    def room(self, mw: Floats) -> Floats:
        """By how much each column alone could rise."""
        factors, most, _ = self.caps
        left = np.divide(
            (most - factors @ mw)[:, None],
            factors,
            np.full(factors.shape, np.inf),
            where=factors > 0,
        )
        return np.minimum(left.min(axis=0, initial=np.inf), self.ends[1] - mw)

    def allows(self, mw: Floats) -> bool:
        factors, most, _ = self.caps
        is_within = (mw >= 0) & (mw <= self.ends[1] * (1 + 1e-12))
        return bool(
            is_within.all() and (factors @ mw <= most + 1e-9 * (most + np.abs(factors) @ mw)).all()
        )

    def _cells(self) -> Iterator[Cell]:
        paths: dict[tuple[int, ...], Integers] = {}
        for place, year in enumerate(self.sample.years):
            used = np.flatnonzero(year.effects.any(axis=0))
            distinct, of_branch = distinct_rows(1.0 * self.columns[:, used])
            for at, columns in enumerate(distinct.astype(int)):
                own = np.flatnonzero(of_branch == at).tolist()
                if tuple(own) not in paths:
                    paths[tuple(own)] = np.flatnonzero(np.isin(self.branch_of, own))
                yield Cell(place, year, own, paths[tuple(own)], columns, year.effects[:, used])
