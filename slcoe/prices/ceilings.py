"""Prices under a soft ceiling, whose means are known under every process.

No plant runs at a cost above the value of lost load, so a system's cost stops following a price
somewhere. A control for that cost must stop too, or its own far tail would swamp the estimate.
"""

import math

import numpy as np
from scipy.special import loggamma

from slcoe.core.arrays import Floats
from slcoe.core.compiling import compiled
from slcoe.prices.outlook import Outlook

_STEP = 0.1
_POWERS = 0.5 + 1j * np.arange(0, 48, _STEP)


def capped(prices: Floats, ceilings: Floats) -> Floats:
    """price / (1 + (price / ceiling)⁴)^¼, for years × prices × paths."""
    if np.isinf(ceilings).all():
        return prices
    found = np.empty_like(prices)
    _cap(prices, ceilings, found)
    return found


@compiled
def _cap(prices: Floats, ceilings: Floats, out: Floats) -> None:
    for year in range(len(prices)):
        for price in range(len(ceilings)):
            values, own, scale = prices[year, price], out[year, price], 1 / ceilings[price]
            for path in range(len(values)):
                square = (values[path] * scale) * (values[path] * scale)
                own[path] = values[path] / math.sqrt(math.sqrt(1 + square * square))


def capped_means(outlook: Outlook, ceilings: Floats) -> Floats:
    """The means of `capped`, as operating years × prices, from the prices' complex moments.

    The ceiling's Mellin transform dies away so fast that the trapezoid rule is exact to rounding.
    """
    means, process = outlook.expected.copy(), outlook.process
    if np.isfinite(ceilings).any():
        gammas = loggamma((1 - _POWERS) / 4) + loggamma(_POWERS / 4) - loggamma(0.25)
        rule = np.exp(gammas) / 4 * np.where(_POWERS.imag, _STEP, _STEP / 2) / np.pi
        powers = _POWERS[:, None, None]
        moments = process.log_moment(powers) - powers * process.log_moment(1.0)
        for at in np.flatnonzero(np.isfinite(ceilings)):
            levels = np.log(np.maximum(means[at] / ceilings[at], 1e-300))
            found = rule @ np.exp(moments[:, at] + np.outer(_POWERS, levels))
            means[at] = np.where(means[at] > 0, ceilings[at] * found.real, 0.0)
    return means[:, outlook.early_years :].T
