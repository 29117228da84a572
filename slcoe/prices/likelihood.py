"""The exact likelihood of yearly log prices under GBM and under mean reversion.

Averaging over a year smooths a price. The yearly changes of an averaged random walk have
two thirds of its variance, and an autocorrelation of a quarter (Working 1960). Using the
covariance of the averages themselves removes both biases. The likelihood is the restricted
one, free of the level and the trend, which also removes most of the bias towards fast
reversion that short histories have (Chen & Deo 2009).
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtri, stdtrit

from slcoe.core.arrays import Floats
from slcoe.prices.process import decayed_time

REVERSIONS = np.append(0.0, np.geomspace(0.005, 5, 400))
_NULL_DRAWS = 4000
_UPPER = 0.975

Estimate = tuple[float, float, float]  # the value, and the low and high ends of a 95% interval


@dataclass(frozen=True, eq=False)
class Likelihood:
    """For prices in these years, as yearly averages or as one snapshot a year."""

    years: tuple[int, ...]
    averaged: bool

    @property
    def freedom(self) -> int:
        return len(self.years) - 2

    def random_walk_volatility(self, logs: Floats) -> Estimate:
        """Exact, from the chi-squared distribution."""
        squares = float(np.square(self._whitening[0][0] @ logs).sum())
        spread = [self.freedom, *chdtri(self.freedom, [1 - _UPPER, _UPPER])]
        value, low, high = np.sqrt(squares / np.array(spread)).tolist()
        return value, low, high

    def reverting(self, logs: Floats) -> tuple[Estimate, Estimate]:
        """The speed of reversion and the volatility, with profile-likelihood intervals."""
        squares, deviance = self._profile(logs[:, None])
        squares, excess = squares[:, 0], deviance[:, 0] - deviance.min()
        freedom, best = self.freedom, int(excess.argmin())
        allowed = freedom * np.log1p(stdtrit(freedom - 1, _UPPER) ** 2 / (freedom - 1))
        plausible = REVERSIONS[excess <= allowed]
        volatility = np.sqrt(squares / freedom) * self._step_scale
        ratios = np.geomspace(0.1, 30, 2000)
        penalty = freedom * (2 * np.log(ratios) + ratios**-2.0 - 1)
        inside = np.outer(volatility, ratios)[np.add.outer(excess, penalty) <= allowed]
        reversion = float(REVERSIONS[best]), float(plausible[0]), float(plausible[-1])
        return reversion, (float(volatility[best]), float(inside.min()), float(inside.max()))

    def random_walk_p_value(self, logs: Floats) -> float:
        """How often a random walk would favour reversion this much, by simulation."""
        as_extreme = (self._null_ratios >= self._ratios(logs[:, None])).sum()
        return float((1 + as_extreme) / (1 + _NULL_DRAWS))

    def trend(self, logs: Floats, reversion: float) -> Estimate:
        """The yearly growth of the log price, by generalised least squares."""
        slope, steps, trend = self._fit_steps(logs, reversion)
        error = np.sqrt(steps @ steps / self.freedom / (trend @ trend))
        margin = float(stdtrit(self.freedom, _UPPER) * error)
        return slope, slope - margin, slope + margin

    def surprises(self, logs: Floats, reversion: float) -> Floats:
        """Each year's news, free of the trend and of what earlier years foretold."""
        return self._fit_steps(logs, reversion)[1]

    def _fit_steps(self, logs: Floats, reversion: float) -> tuple[float, Floats, Floats]:
        change = np.diff(np.eye(len(self.years)), axis=0)
        root = np.linalg.cholesky(change @ self._covariance(reversion) @ change.T)
        steps, trend = np.linalg.solve(root, change @ np.column_stack([logs, self.years])).T
        slope = float(trend @ steps / (trend @ trend))
        return slope, steps - slope * trend, trend

    def _covariance(self, reversion: float) -> Floats:
        """At unit volatility, less a constant that no difference of prices can see."""
        lag = np.abs(np.subtract.outer(self.years, self.years)).astype(float)
        if not self.averaged:
            return -decayed_time(np.array(reversion), lag) / 2
        if reversion == 0:
            return np.where(lag > 0, -lag / 2, -1 / 6)
        apart = np.exp(-reversion * lag) * (2 * np.sinh(reversion / 2) / reversion) ** 2
        same = 2 * (reversion + np.expm1(-reversion)) / reversion**2
        return np.asarray((np.where(lag > 0, apart, same) - 1) / (2 * reversion))

    @property
    def _step_scale(self) -> Floats:
        """Makes a sum of the simulator's yearly steps as variable as the sum of the averages."""
        half = np.maximum(REVERSIONS / 2, 1e-9)
        return np.sqrt(np.tanh(half) / half) if self.averaged else np.ones(len(half))

    @functools.cached_property
    def _whitening(self) -> tuple[Floats, Floats]:
        years = np.array(self.years) - np.mean(self.years)
        contrasts = null_space(np.array([np.ones(len(years)), years])).T
        covariances = [contrasts @ self._covariance(k) @ contrasts.T for k in REVERSIONS]
        roots = np.linalg.cholesky(covariances)
        log_determinants = 2 * np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return np.linalg.inv(roots) @ contrasts, log_determinants

    def _profile(self, logs: Floats) -> tuple[Floats, Floats]:
        """Sums of squares and -2 × log likelihood: reversions × histories."""
        whiteners, log_determinants = self._whitening
        squares = np.array([np.square(each @ logs).sum(axis=0) for each in whiteners])
        return squares, self.freedom * np.log(squares) + log_determinants[:, None]

    def _ratios(self, logs: Floats) -> Floats:
        deviance = self._profile(logs)[1]
        return np.asarray(deviance[0] - deviance.min(axis=0))

    @functools.cached_property
    def _null_ratios(self) -> Floats:
        noise = np.random.default_rng(0).standard_normal((self.freedom, _NULL_DRAWS))
        return self._ratios(np.linalg.pinv(self._whitening[0][0]) @ noise)


likelihood = functools.lru_cache(maxsize=16)(Likelihood)
