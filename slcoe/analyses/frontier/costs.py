"""A portfolio's risk, from a sample of the technologies' costs and whatever is known exactly."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.risk.measures import Measure, deviations, sample_cvar, tail_values, tail_weights


@dataclass(frozen=True, eq=False)
class Costs:
    """Technologies' mean costs, and their samples' deviations from those: technologies × samples.

    A covariance known in closed form gives the std, and with the samples below the mean, the
    semi-deviation. Each technology has its own control (see `risk.summary`), whatever the
    portfolio, so that the tail's estimate stays convex in the weights.
    """

    means: Floats
    spreads: Floats
    controls: Floats
    exact_covariance: Floats | None = None

    @classmethod
    def sampled(cls, samples: Floats) -> Costs:
        return cls(samples.mean(axis=1), deviations(samples), np.ones(len(samples)))

    def on(self, spreads: Floats) -> Costs:
        """The same technologies on other samples."""
        return replace(self, spreads=np.ascontiguousarray(spreads))

    def only(self, places: Integers) -> Costs:
        covariance = self.covariance[np.ix_(places, places)]
        return Costs(self.means[places], self.spreads[places], self.controls[places], covariance)

    @cached_property
    def covariance(self) -> Floats:
        if self.exact_covariance is not None:
            return self.exact_covariance
        return self.spreads @ self.spreads.T / (self.spreads.shape[1] - 1)

    @cached_property
    def corrections(self) -> Floats:
        """What the controls take from the sample's tail, for each unit of weight."""
        return np.asarray(self.controls * self.spreads.mean(axis=1))

    def is_exact(self, measure: Measure) -> bool:
        return measure.name == "std" and self.exact_covariance is not None

    def risk(self, weights: Floats, measure: Measure) -> float:
        variance = max(float(weights @ self.covariance @ weights), 0.0)
        if measure.name == "std":
            return float(np.sqrt(variance))
        spread = weights @ self.spreads
        if measure.on_tail:
            level = weights @ self.means if measure.name == "cvar" else 0.0
            return float(
                level + sample_cvar(spread, measure.confidence) - weights @ self.corrections
            )
        below = np.minimum(spread, 0)
        return float(np.sqrt(max(variance - below @ below / (len(below) - 1), 0.0)))

    def influence(self, weights: Floats, measure: Measure) -> Floats:
        """Values whose mean errs as a sampled risk does, to first order, with exact moments."""
        spread = weights @ self.spreads
        if measure.on_tail:
            controlled = (weights * self.controls) @ self.spreads
            return tail_values(spread, measure.confidence) - controlled
        return -np.square(np.minimum(spread, 0)) / (2 * self.risk(weights, measure) or np.inf)

    def shares(
        self, weights: Floats, measure: Measure, parts: Floats, controlled: Floats, exact: Floats
    ) -> Floats:
        """The Euler contributions of some parts of a portfolio's deviation, which sum to its risk.

        `parts` is parts × samples, and `controlled` the same for the weights times the controls.
        `exact` is each part's covariance with the whole. CVaR's expected cost is left out.
        """
        spread = weights @ self.spreads
        if measure.on_tail:
            places, counted = tail_weights(spread, measure.confidence)
            return np.asarray(parts[:, places] @ counted - controlled.mean(axis=1))
        above = exact - parts @ np.minimum(spread, 0) / (len(spread) - 1)
        return np.asarray(above / (self.risk(weights, measure) or np.inf))
