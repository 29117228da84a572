"""Means made more exact by controls: quantities on the same paths whose own means are known.

The estimate is the intercept of a regression on the controls, as in `risk.summary` but with
several. It is also a mean with a weight on each path that depends on the controls alone. Those
weights, kept from falling below 0, serve every decision alike and leave a convex cost convex.

A design is a row of ones, and then a row for each control less its known mean, over the paths.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.risk.sampling import BATCHES, LANES, STUDENT, lane_error
from slcoe.risk.summary import Summary

FEWEST_PATHS = 1024
"""With fewer, fitting the controls would add more error than it took away."""
_MOST_STEPS = 12
_MOST_MOVED = 0.5  # the log of a typical path's weight, beyond which the sample is no guide


@dataclass(frozen=True, eq=False)
class Sampled:
    """A figure, and how far each lane's estimate lies from it. Lanes pair off in a difference."""

    value: float
    lanes: Floats

    @property
    def error(self) -> float:
        return float(lane_error(self.lanes))

    def __add__(self, other: Sampled) -> Sampled:
        return Sampled(self.value + other.value, self.lanes + other.lanes)

    def __sub__(self, other: Sampled) -> Sampled:
        return Sampled(self.value - other.value, self.lanes - other.lanes)

    def __mul__(self, factor: float) -> Sampled:
        return Sampled(self.value * factor, self.lanes * factor)


@dataclass(frozen=True, eq=False)
class Risk:
    mean: Sampled
    cvard: Sampled

    @classmethod
    def of(cls, mean: Sampled, cvar: Sampled) -> Risk:
        """What is left of a certain amount's CVaRD is rounding."""
        cvard = cvar - mean
        return cls(mean, cvard * 0.0 if abs(cvard.value) <= 1e-11 * abs(mean.value) else cvard)

    def within(self, summary: Summary) -> Summary:
        """That of the plain sample, with these better estimates in it."""
        better = {"mean": self.mean, "cvard": self.cvard, "cvar": self.mean + self.cvard}
        value = summary.value | {name: each.value for name, each in better.items()}
        error = summary.error | {name: each.error for name, each in better.items()}
        return replace(summary, value=value, error=error)


@dataclass(frozen=True, eq=False)
class Regression:
    """The sums behind the estimates of some rows of values. Those of separate paths add up."""

    products: Floats  # by lane: of the instruments with the design, and then with the values

    @classmethod
    def of(cls, design: Floats, values: Floats) -> Regression:
        both = _by_lane(np.concatenate([design, values]))
        return cls(_instruments(both[:, : len(design)]) @ both.swapaxes(1, 2))

    def __add__(self, other: Regression) -> Regression:
        return Regression(self.products + other.products)

    def beside(self, other: Regression) -> Regression:
        """With the rows of another on the same paths."""
        size = self.products.shape[1]
        return Regression(np.concatenate([self.products, other.products[:, :, size:]], axis=2))

    def estimates(self) -> list[Sampled]:
        """Each lane is left out in turn, since a few extreme paths can decide the fit."""
        size, whole = self.products.shape[1], self.products.sum(axis=0)
        sums = np.concatenate([whole[None], whole - self.products])
        found = _solved(sums[:, :, :size], sums[:, :, size:])[:, 0]
        lanes = (LANES - 1) * (found[0] - found[1:]) * (STUDENT if size > 1 else 1.0)
        return [Sampled(float(value), row) for value, row in zip(found[0], lanes.T, strict=True)]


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
            fits = _solved(found, equal[:, :, None])[:, :, 0]
            is_sound &= np.abs(np.log(np.maximum(fits[:, 0] * counts, 1e-9))) < _MOST_MOVED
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
        paths, design = design.shape[1], _instruments(design)
        own = np.tile(self.coefficients[1:].T, -(-paths // BATCHES))[:, :paths]
        return np.maximum([self.coefficients[0] @ design, (own * design).sum(axis=0)], 0)

    def regression(self, design: Floats, values: Floats) -> Regression:
        """Its estimates are the means under these weights."""
        if self.are_equal:
            return Regression.of(design[:1], values)
        is_counted = self.coefficients[0] @ _instruments(design) > 0
        return Regression.of(design * is_counted, values * is_counted)

    def grams(self, design: Floats) -> Floats:
        """The design's products with its instruments, over the paths that have any weight."""
        whole, apart = design * (self.of(design)[:, None] > 0)
        parts = whole, *(apart[:, batch::BATCHES] for batch in range(BATCHES))
        return np.array([part @ _instruments(part).T for part in parts])


def _instruments(design: Floats) -> Floats:
    """What the weights are linear in: each control, or beyond its mean's size, its square.

    A heavy tail's missing mass then goes to the rare paths that stand for it, and not to the bulk.
    """
    leaning = design * (1 + np.maximum(design, 0))
    leaning[..., 0, :] = design[..., 0, :]
    return leaning


def _by_lane(rows: Floats) -> Floats:
    """Lanes × rows × paths, filled up with zeros."""
    if spare := -rows.shape[1] % LANES:
        rows = np.pad(rows, [(0, 0), (0, spare)])
    return np.ascontiguousarray(rows.reshape(len(rows), -1, LANES).transpose(2, 0, 1))


def _solved(grams: Floats, sides: Floats) -> Floats:
    """A slight ridge sets aside controls that repeat each other, or that never vary."""
    diagonal, places = np.diagonal(grams, axis1=1, axis2=2), np.arange(grams.shape[1])
    ridge = (1e-13 * diagonal + 1e-14 * diagonal[:, :1]) * (places > 0)
    scale = 1 / np.sqrt(np.maximum(diagonal + ridge, 1e-300))[:, :, None]
    scaled = scale * (grams + ridge[:, :, None] * np.eye(len(places))) * scale.swapaxes(1, 2)
    return np.asarray(scale * (np.linalg.pinv(scaled, rcond=1e-15) @ (scale * sides)))
