"""The hourly cost as a signed sum of squared shortfalls, which is the form that the kernel solves.

If renewables cost nothing to run, there is one: the load that they leave. If not, the cost is the
integral over the price of the load that cheaper sources leave, and each stretch of the price
gives a difference of two. Below a price of 0 that integral has a kink, which is rounded over
`blur` times the mean load.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slcoe.analyses.mix.kernel import Anchor
from slcoe.core.arrays import Floats, Integers


def terms(costs: Floats, blur: float) -> Iterator[tuple[Floats, float, float, bool]]:
    """Each one's sites, offset from the load and weight, and whether it is dispatchable output.

    A site's entry in `costs` is the dispatchable output at which the price meets its running cost.
    """
    edges = np.unique([*costs, min(costs.min(), 0.0), np.inf])
    for low, high in pairwise(edges):
        sites = 1.0 * (costs <= low)
        if jump := min(high, 0) - min(low, 0):
            yield from ((sites, sign * blur, -sign * jump / (2 * blur), False) for sign in (-1, 1))
        if high > 0:
            yield sites, max(low, 0), 1.0, True
            yield from [(sites, high, -1.0, True)] if high < np.inf else ()


@dataclass(frozen=True, eq=False)
class Hinges:
    """`series` has all the hours once for each of `weights`."""

    series: Floats
    bounds: Integers
    weights: Floats
    weather: Hinges | None = None  # the plain hours, where these are not

    @property
    def moments(self) -> Floats:
        """Mean products of the profiles, the load and 1."""
        return np.asarray((self.weather or self).all_hours.mean(axis=0))

    def priced(self, costs: Floats, blur: float) -> Hinges:
        """From the plain hours. A last row is added, which marks dispatchable output."""
        found, series = list(terms(costs, blur)), self.series
        stacked = np.empty((len(series) + 1, len(found), series.shape[1]))
        for block, (sites, offset, _, is_output) in zip(stacked.swapaxes(0, 1), found, strict=True):
            block[:-3], block[-3] = series[:-2] * sites[:, None], series[-2] - offset
            block[-2], block[-1] = 1.0, is_output
        weights = np.array([weight for _, _, weight, _ in found])
        return Hinges(stacked.reshape(len(stacked), -1), self.bounds, weights, self)

    def at(self, mix: Floats) -> Anchor:
        """The hours as they stand at one mix."""
        sites, hours = len(mix), np.diff(self.bounds)
        residual, grams = self.series[sites] - mix @ self.series[:sites], self.all_hours.copy()
        for year, weight, span in self._blocks():
            curtailed = self.series[:, span.start + np.flatnonzero(residual[span] <= 0)]
            grams[year] -= weight * (curtailed @ curtailed.T)
        # Large weights of opposite sign leave rounding errors that the search must not chase.
        squares, stiffness = self.moments[:sites, :sites], np.abs(self.weights).max()
        metric = squares + np.diag(np.where(np.diag(squares) > 0, 1e-6 * np.diag(squares), 1.0))
        return Anchor(
            mix=mix,
            series=self.series,
            residual=residual,
            margin=np.zeros(len(residual)),
            year=np.tile(np.repeat(np.arange(len(hours)), hours), len(self.weights)),
            share=np.outer(self.weights, np.repeat(1 / hours, hours)).ravel(),
            grams=grams,
            metric=metric * max(stiffness / 100, 1.0),
            worth=2 * self.moments[sites, :sites] * max(stiffness, 1.0),
        )

    def near(self, mix: Floats) -> Anchor:
        """The same, prepared for many solves whose answers will lie near it."""
        near = self.at(mix)
        # By Cauchy-Schwarz, an hour's output moves by at most `leverage` × the mix's distance.
        whiten = np.linalg.inv(np.linalg.cholesky(near.metric))
        blocks = (self.series[: len(mix), span] for _, _, span in self._blocks())
        leverage = np.concatenate([np.linalg.norm(whiten @ block, axis=0) for block in blocks])
        margin = np.abs(near.residual) / (1.000001 * leverage + 1e-100)
        order = np.argsort(margin)
        hourly = {key: getattr(near, key)[order] for key in ("residual", "year", "share")}
        return near._replace(series=self.series.take(order, axis=1), margin=margin[order], **hourly)

    @cached_property
    def all_hours(self) -> Floats:
        """Each year's mean products of the rows."""
        grams = np.zeros((len(self.bounds) - 1, len(self.series), len(self.series)))
        for year, weight, span in self._blocks():
            grams[year] += weight * (self.series[:, span] @ self.series[:, span].T)
        return grams

    def _blocks(self) -> Iterator[tuple[int, float, slice]]:
        for place, weight in enumerate(self.weights):
            for year, (first, end) in enumerate(pairwise(self.bounds + place * self.bounds[-1])):
                yield year, weight / (end - first), slice(first, end)
