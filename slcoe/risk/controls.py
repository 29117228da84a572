"""Means made more exact by controls: quantities on the same paths whose own means are known.

The estimate is the intercept of a regression on the controls, as in `risk.summary` but with
several. It is also a mean with a weight on each path that depends on the controls alone. Those
weights, kept from falling below 0, serve every decision alike and leave a convex cost convex.

A design is a row of ones, and then a row for each control less its known mean, over the paths.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.risk.sampling import BATCHES, lane_error, lane_sums

FEWEST_PATHS = 1024
"""With fewer, fitting the controls would add more error than it took away."""
_MOST_STEPS = 12
_MOST_UNEVEN = 2.0  # the mean squared weight, at which half the paths' worth is lost


@dataclass(frozen=True, eq=False)
class Sampled:
    """A figure, and how far each lane's estimate lies from it. Lanes pair off in a difference."""

    value: float
    lanes: Floats

    @property
    def error(self) -> float:
        return float(lane_error(self.lanes))

    def __sub__(self, other: Sampled) -> Sampled:
        return Sampled(self.value - other.value, self.lanes - other.lanes)

    def __mul__(self, factor: float) -> Sampled:
        return Sampled(self.value * factor, self.lanes * factor)


@dataclass(frozen=True, eq=False)
class Regression:
    """The sums behind the estimates of some rows of values. Those of separate paths add up."""

    products: Floats  # of the design with itself, and then with the values
    lanes: Floats

    @classmethod
    def of(cls, design: Floats, values: Floats) -> Regression:
        both = np.concatenate([design, values])
        return cls(design @ both.T, lane_sums(both))

    def __add__(self, other: Regression) -> Regression:
        return Regression(self.products + other.products, self.lanes + other.lanes)

    def estimates(self) -> list[Sampled]:
        size = len(self.products)
        fit = _solved(self.products[:, :size], self.products[:, size:])
        residuals = (self.lanes[size:] - fit.T @ self.lanes[:size]) / np.maximum(self.lanes[0], 1)
        return [Sampled(float(value), row) for value, row in zip(fit[0], residuals, strict=True)]


@dataclass(frozen=True, eq=False)
class PathWeights:
    """Probabilities that give each control its known mean: over all paths, and within each batch.

    Where none can, they are equal.
    """

    coefficients: Floats  # (the whole, then each batch) × the design's rows

    @classmethod
    def fitted(cls, size: int, grams: Callable[[PathWeights], Floats]) -> PathWeights:
        """By Newton's method. `grams` sums the method of that name over all paths."""
        equal = np.tile(np.eye(size)[0], (1 + BATCHES, 1))
        found = grams(cls(equal))
        counts, is_sound = found[:, 0, 0], np.ones(len(equal), dtype=bool)
        for _ in range(_MOST_STEPS):
            fits = np.array([_solved(each, equal[0, :, None])[:, 0] for each in found])
            is_sound &= (fits[:, 0] > 0) & (fits[:, 0] * counts < _MOST_UNEVEN)
            weights = cls(np.where(is_sound[:, None], fits, equal / counts[:, None]))
            if size == 1:
                return weights
            before, found = found, grams(weights)
            is_settled = (found == before).all(axis=(1, 2)) | ~is_sound
            if is_settled.all():
                break
        return cls(np.where((is_sound & is_settled)[:, None], fits, equal / counts[:, None]))

    @property
    def are_equal(self) -> bool:
        return not self.coefficients[0, 1:].any()

    def of(self, design: Floats) -> Floats:
        """Two rows: each path's probability among all paths, and within its batch."""
        paths = design.shape[1]
        own = np.tile(self.coefficients[1:].T, -(-paths // BATCHES))[:, :paths]
        return np.maximum([self.coefficients[0] @ design, (own * design).sum(axis=0)], 0)

    def regression(self, design: Floats, values: Floats) -> Regression:
        """Its estimates are the means under these weights."""
        if self.are_equal:
            return Regression.of(design[:1], values)
        is_counted = self.coefficients[0] @ design > 0
        return Regression.of(design * is_counted, values * is_counted)

    def grams(self, design: Floats) -> Floats:
        """The design's products with itself, over the paths that have any weight."""
        whole, apart = design * (self.of(design)[:, None] > 0)
        parts = whole, *(apart[:, batch::BATCHES] for batch in range(BATCHES))
        return np.array([part @ part.T for part in parts])


def _solved(gram: Floats, sides: Floats) -> Floats:
    """A slight ridge sets aside controls that repeat each other, or that never vary."""
    ridge = 1e-13 * np.diag(gram) + 1e-14 * gram[0, 0]
    ridge[0] = 0.0
    scale = 1 / np.sqrt(np.maximum(np.diag(gram) + ridge, 1e-300))[:, None]
    scaled = scale * (gram + np.diag(ridge)) * scale.T
    return np.asarray(scale * np.linalg.lstsq(scaled, scale * sides, rcond=1e-15)[0])
