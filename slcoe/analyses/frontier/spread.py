"""Least standard deviation or upper semi-deviation, as a cone programme in cvxpy."""

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq

from slcoe.analyses.frontier.limits import FeasibleSet
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.optim.solver import solve

_RISKLESS = 1e-14  # variance, as a share of the largest, that is taken for rounding
_MOST_STEPS = 100
_PAST_A_LIMIT = 1e-8  # by which the solver's weights may be, so that none allowed has their risk


class StdOptimiser:
    """Minimises the std of a portfolio with this covariance."""

    def __init__(self, covariance: Floats, means: Floats, allowed: FeasibleSet) -> None:
        self._covariance, self._means, self._allowed = covariance, means, allowed
        self._weights = cp.Variable(len(means))
        self._root, self._max_mean = cp.Parameter(covariance.shape), cp.Parameter()
        limits = [*allowed.constraints(self._weights), means @ self._weights <= self._max_mean]
        self._problem = cp.Problem(cp.Minimize(cp.norm(self._root @ self._weights)), limits)
        values, vectors = np.linalg.eigh(covariance)
        self._risky_directions = vectors.T[values > _RISKLESS * max(values[-1], 0)]

    def least_risk(self, max_mean: float, guess: Floats | None) -> Floats:
        return self._cheapest_twin(self._least_norm(self._covariance, max_mean))

    def _least_norm(self, second_moments: Floats, max_mean: float) -> Floats:
        values, vectors = np.linalg.eigh(second_moments)
        values[values < _RISKLESS * values[-1]] = 0.0
        self._root.value = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        self._max_mean.value = max_mean
        if not solve(self._problem, "the portfolio of least risk"):
            raise SolverError("The solver found no portfolio, though one meets the limits.")
        return np.array(self._weights.value)

    def _cheapest_twin(self, weights: Floats) -> Floats:
        """Where riskless or duplicate technologies make the same risk at less cost, take that."""
        if len(self._risky_directions) == len(weights):
            return weights
        held = self._risky_directions, self._risky_directions @ weights
        for slack in (0.0, _PAST_A_LIMIT):
            if (twin := self._allowed.cheapest(self._means, held, slack)) is not None:
                return twin
        return weights


class SemiDeviationOptimiser(StdOptimiser):
    """Minimises the upper semi-deviation, for centred `spreads`: technologies × samples.

    Its square is the variance less the part below the mean, which is quadratic as long as the same
    samples lie there. Newton's method solves that quadratic, and repeats with those that then do.
    """

    def __init__(
        self, covariance: Floats, spreads: Floats, means: Floats, allowed: FeasibleSet
    ) -> None:
        super().__init__(covariance, means, allowed)
        self._spreads = spreads / np.sqrt(spreads.shape[1] - 1)

    def least_risk(self, max_mean: float, guess: Floats | None) -> Floats:
        weights = self._newton(guess, max_mean)
        for _ in range(_MOST_STEPS):
            step = self._newton(weights, max_mean) - weights
            before, weights = weights, weights + self._best_length(weights, step) * step
            if self._upside(before) - self._upside(weights) < 1e-11:
                return self._cheapest_twin(weights)
        raise SolverError("The search for the least semi-deviation did not settle.")

    def _newton(self, weights: Floats | None, max_mean: float) -> Floats:
        if weights is None:
            return self._least_norm(self._covariance, max_mean)
        below = self._spreads[:, weights @ self._spreads < 0]
        return self._least_norm(self._covariance - below @ below.T, max_mean)

    def _upside(self, weights: Floats) -> float:
        below = np.minimum(weights @ self._spreads, 0)
        return float(np.sqrt(max(weights @ self._covariance @ weights - below @ below, 0.0)))

    def _best_length(self, weights: Floats, step: Floats) -> float:
        costs, change, pull = weights @ self._spreads, step @ self._spreads, self._covariance @ step

        def slope(length: float) -> float:
            below = np.minimum(costs + length * change, 0)
            return float((weights + length * step) @ pull - below @ change)

        if slope(1.0) <= 0:
            return 1.0
        return 0.0 if slope(0.0) >= 0 else float(brentq(slope, 0.0, 1.0, xtol=1e-6))
