"""Price paths and heavy tails by another road: SciPy's Sobol points, and NumPy."""

import numpy as np
from scipy import stats

FITTED = {"prices.gas.volatility": 0.57, "prices.co2.volatility": 0.59}


def factors(volatilities, years, paths):
    """Independent geometric Brownian motions with mean 1: paths × prices × years."""
    time, volatilities = np.arange(1, years + 1), np.array(volatilities)[:, None]
    sizes, shapes = np.linalg.eigh(np.minimum.outer(time, time))
    points = stats.qmc.Sobol(len(volatilities) * years, rng=5).random(paths)
    normals = stats.norm.ppf(points).reshape(paths, years, -1).swapaxes(1, 2)
    walks = normals @ (shapes * np.sqrt(sizes)).T[::-1]
    return np.exp(volatilities * walks - volatilities**2 * time / 2)


def cvard_from_below(costs, mean, confidence=0.95):
    """The mean of all is a blend of the tail's mean and of the rest's, which is easy to sample."""
    rest = np.sort(costs)[: round(confidence * len(costs))]
    return (mean - confidence * rest.mean()) / (1 - confidence) - mean
