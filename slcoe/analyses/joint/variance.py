"""Where a cost's variance comes from, over the lifetime and in each year.

`prices` is the variance of the cost averaged over the weather, `weather` that of the cost averaged
over prices, and `interaction` the rest (Sobol' 1993). Weather is drawn afresh each year, so its
variances add up over the lifetime with the squared discount weights.
"""

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.prices.outlook import Outlook
from slcoe.risk.sampling import BATCHES, batch_error, lane_sums
from slcoe.system.system import Rates

SOURCES = ("prices", "weather", "interaction")


def variance_sums(averaged: Floats, spreads: Floats) -> Floats:
    """Sums by lane, from one row's cost averaged over the weather, less any constant.

    `spreads` is weather years × paths: how far each year takes the cost from that average.
    """
    squares = np.einsum("yp,yp->p", spreads, spreads) / len(spreads)
    own = np.array([np.ones(len(averaged)), averaged, averaged**2, squares])
    return np.concatenate([lane_sums(own), lane_sums(spreads)])


def sampled_variances(sums: Floats, discount: Floats) -> Floats:
    """Rows × groups × sources, from `variance_sums` of the lifetime and then of each year.

    The groups are all the paths, and then each batch of them.
    """
    batches = sums.reshape(*sums.shape[:2], -1, BATCHES).sum(axis=2)
    groups = np.concatenate([batches.sum(axis=2, keepdims=True), batches], axis=2)
    means = groups / groups[:, :1]
    weather = np.square(means[:, 4:]).mean(axis=1)
    parts = [means[:, 2] - means[:, 1] ** 2, weather, means[:, 3] - weather]
    return _with_lifetime(np.maximum(np.stack(parts, axis=2), 0), discount)


def exact_variances(by_price: Rates, outlook: Outlook) -> Floats:
    """The same with one group, where each weather year's cost is linear in the prices."""
    years, count = outlook.operating_years, len(outlook.prices)
    covariance = outlook.process.covariance(outlook.each_price).reshape(years, count, years, count)
    within = np.einsum("njnk->njk", covariance)
    usual = by_price.use.mean(axis=0)
    apart, levelised = by_price.use - usual, np.outer(outlook.discount, usual)
    parts = np.zeros((1 + years, 1, len(SOURCES)))
    parts[0, 0, 0] = np.einsum("mj,mjnk,nk->", levelised, covariance, levelised)
    parts[1:, 0, 0] = within @ usual @ usual
    parts[1:, 0, 1] = by_price.at(outlook.expected[:, outlook.early_years :].T).var(axis=1)
    parts[1:, 0, 2] = np.einsum("yj,njk,yk->n", apart, within, apart) / len(apart)
    return _with_lifetime(np.maximum(parts, 0), outlook.discount)


def split(parts: Floats, mean: float) -> dict[str, float]:
    """Shares with their errors, from one row's groups × sources."""
    parts = np.where(parts < (1e-7 * mean) ** 2, 0.0, parts)  # rounding, in a certain cost
    shares = parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
    errors = batch_error(shares[1:]) if len(shares) > 1 else np.zeros(len(SOURCES))
    names = [f"{source}_share" for source in SOURCES]
    labels = [*names, *(f"{name}_standard_error" for name in names), "weather_std"]
    return dict(zip(labels, [*shares[0], *errors, float(np.sqrt(parts[0, 1]))], strict=True))


def _with_lifetime(parts: Floats, discount: Floats) -> Floats:
    parts[0, :, 1:] = np.tensordot(discount**2, parts[1:, :, 1:], 1)
    return parts
