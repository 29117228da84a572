"""Each path's merit order. Of two sources that cost the same, the earlier is first."""

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import add_scaled, compiled
from slcoe.dispatch import kernel
from slcoe.system.system import Rates

_FEW = 32  # sources, up to which counting the cheaper ones is quicker than sorting
_PLACE = 2**13 - 1
_PATHS_AT_ONCE = 512


def ranked(cost: Rates, prices: Floats) -> Integers:
    """Places × paths: the sources from the cheapest up, at these prices × paths.

    Every source is costed by the same steps, so that twins tie. A matrix product need not.
    """
    count, paths = len(cost.base), prices.shape[1]
    if count <= _FEW:
        orders = np.empty((count, paths), np.uint8)
        costs = np.repeat(cost.base[:, None], paths, axis=1)
        for row, own in zip(costs, cost.use, strict=True):
            kernel.add_series(prices, np.ascontiguousarray(own), row)
        kernel.rank(costs, np.empty(paths, np.uint32), orders)
        return orders
    orders = np.empty((paths, count), np.min_scalar_type(count - 1))
    base, use = np.ascontiguousarray(cost.base), np.ascontiguousarray(cost.use.T)
    for first in range(0, paths, _PATHS_AT_ONCE):
        costs = np.empty((min(_PATHS_AT_ONCE, paths - first), count))
        _write_keys(base, use, prices, first, costs, keys := costs.view(np.int64))
        keys.sort()
        np.bitwise_and(keys, _PLACE, orders[first : first + len(keys)], casting="unsafe")
    return orders.T


@compiled
def _write_keys(
    base: Floats, use: Floats, prices: Floats, first: int, costs: Floats, keys: Integers
) -> None:
    """Whole numbers that sort as the costs do, whose last bits name the source.

    The `keys` are the same memory as the `costs`. Costs within 2e-12 of each other may tie.
    """
    for path in range(len(costs)):
        own, bits = costs[path], keys[path]
        for source in range(len(base)):
            own[source] = base[source] + 0.0
        for price in range(len(use)):
            add_scaled(own, prices[price, first + path], use[price], len(base))
        for source in range(len(base)):
            ordered = bits[source] ^ (bits[source] >> 63 & 2**63 - 1)
            bits[source] = ordered & ~_PLACE | source
