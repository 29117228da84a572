"""The best step approximation of a load duration curve (Abdin & Zio 2018, equations 1 to 3)."""

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import allocating


@dataclass(frozen=True, eq=False)
class Steps:
    """From the highest load down. `error` is the root mean square, over the load's range."""

    shares: Floats  # of the hours
    load: Floats
    profiles: Floats  # sites × steps: the mean over the same hours (Appendix B)
    error: float


def load_steps(load: Floats, profiles: Floats, count: int) -> Steps:
    """The `count` steps of least squared error. `profiles` is sites × hours."""
    order = np.argsort(-load, kind="stable")
    curve = load[order]
    edges = _edges((curve - curve.mean()) / (np.ptp(curve) or 1.0), min(count, len(curve)))
    lengths = np.diff(edges)
    means = np.add.reduceat(np.vstack([curve, profiles[:, order]]), edges[:-1], axis=1) / lengths
    error = np.sqrt(np.mean((curve - np.repeat(means[0], lengths)) ** 2)) / (np.ptp(curve) or 1.0)
    return Steps(lengths / len(curve), means[0], means[1:], float(error))


@allocating
def _edges(curve: Floats, count: int) -> Integers:
    """The best start of a last step never falls as its end rises, so each pass can bisect."""
    hours = len(curve)
    sums = np.zeros(hours + 1)
    for hour in range(hours):
        sums[hour + 1] = sums[hour] + curve[hour]
    # The least squared error is the greatest sum over the steps of length × mean².
    gain = np.full((count + 1, hours + 1), -np.inf)
    starts = np.zeros((count + 1, hours + 1), dtype=np.int64)
    gain[0, 0] = 0.0
    for step in range(1, count + 1):
        pending = [(step, hours, step - 1, hours - 1)]
        while pending:
            first, last, earliest, latest = pending.pop()
            end = (first + last) // 2
            for start in range(earliest, min(latest, end - 1) + 1):
                value = gain[step - 1, start] + (sums[end] - sums[start]) ** 2 / (end - start)
                if value > gain[step, end]:
                    gain[step, end], starts[step, end] = value, start
            if first < end:
                pending.append((first, end - 1, earliest, starts[step, end]))
            if end < last:
                pending.append((end + 1, last, starts[step, end], latest))
    edges = np.full(count + 1, hours)
    for step in range(count, 0, -1):
        edges[step - 1] = starts[step, edges[step]]
    return edges
