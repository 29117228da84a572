"""States of nature: kinds of day, by clustering (Cayet & Farnoosh 2021, section II.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.robust.settings import Goal
from slcoe.core.arrays import Floats, Integers

_STREAM, _RESTARTS, _MOST_META_CLUSTERS = 104, 8, 10


@dataclass(frozen=True, eq=False)
class Clusters:
    """The components are the load, and then each renewable technology.

    Each component's clusters are numbered from 0 by their mean, which is the order of equation 1.
    """

    labels: Integers  # components × days
    swings: Sequence[Floats]  # for each component, each cluster's mean absolute change
    seed: int

    @classmethod
    def of(cls, days: Floats, count: int, seed: int) -> Clusters:
        """`days` is components × days × hours."""
        labels, swings = [], []
        for each in days:
            changes = np.abs(np.diff(each))
            features = [each.mean(axis=1), np.ptp(each, axis=1), each.std(axis=1)]
            features += [changes.mean(axis=1), changes.max(axis=1)]
            found = _k_means(_standardised(np.column_stack(features)), count, seed)[0]
            found = _ranks(np.bincount(found, features[0]) / np.bincount(found))[found]
            labels.append(found)
            swings.append(np.bincount(found, features[3]) / np.bincount(found))
        return cls(np.array(labels), swings, seed)

    @cached_property
    def meta_clusters(self) -> Integers:
        """Each day's group of like combinations. Their number is at the elbow of the misfit."""
        points = _standardised(self.labels.T.astype(float))
        fits = [_k_means(points, count, self.seed) for count in range(1, _MOST_META_CLUSTERS + 1)]
        misfits = np.array([misfit for _, misfit in fits])
        return fits[int(np.argmax(np.linspace(misfits[0], misfits[-1], len(fits)) - misfits))][0]

    def worst(self, goal: Goal, *, observed: bool) -> Integers:
        """A cluster for each component: equations 3 and 4, or 5 among the combinations seen."""
        scores = []
        for place, swings in enumerate(self.swings):
            sign = 1 if (goal == "highest") == (place == 0) else -1
            by_level = sign * np.arange(len(swings))
            scores.append(_ranks(swings) if goal == "most_variable" else by_level)
        if not observed:
            return np.array([each.argmax() for each in scores])
        seen, days = np.unique(self.labels, axis=1, return_counts=True)
        totals = np.sum([each[labels] for each, labels in zip(scores, seen, strict=True)], axis=0)
        return np.asarray(seen[:, np.lexsort((days, totals))[-1]])


def _k_means(points: Floats, count: int, seed: int) -> tuple[Integers, float]:
    """Labels from 0 with none unused, and the mean squared distance to the centres."""
    from scipy.cluster.vq import kmeans, vq

    distinct, generator = np.unique(points, axis=0), np.random.default_rng([seed, _STREAM])
    best: tuple[Integers, float] = np.zeros(len(points), dtype=int), np.inf
    for _ in range(_RESTARTS):
        guess = generator.permutation(distinct)[:count]
        # SciPy would take a single number for a count of clusters.
        centres = kmeans(points, guess)[0] if guess.size > 1 else points.mean(axis=0)[None]
        labels, distances = vq(points, centres)
        if (misfit := float(np.mean(distances**2))) < best[1]:
            best = np.unique(labels, return_inverse=True)[1], misfit
    return best


def _standardised(features: Floats) -> Floats:
    centred = features - features.mean(axis=0)
    spreads = centred.std(axis=0)
    return np.asarray(centred / np.where(spreads > 1e-12 * np.abs(features).max(), spreads, np.inf))


def _ranks(values: Floats) -> Integers:
    return np.argsort(np.argsort(values, kind="stable"))
