"""The bundle method on an objective's planes: Newton steps, and then a bound that proves them.

As in `optim.bundle`, a step that promises too little to matter is made to promise more, which
brings in the planes that the bound lacks (de Oliveira & Solodov 2016).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.optimise.master import Master, Plane, curvature
from slcoe.analyses.plans.optimise.objective import Objective, Trial
from slcoe.core.arrays import Floats
from slcoe.optim.planes import Solution

_MOST_STEPS, _PATIENCE = 400, 30
_SETTLED, _LEVEL = 0.05, 0.8  # of the gap that is wanted
_LEAST_CURVATURE, _RIDGE = 1e-3, 1e-4
_PRICES_KEPT = 3


@dataclass(frozen=True, eq=False)
class Found:
    """No orders within the ends do better than `bound`. The last `step` has the duals."""

    best: Trial
    bound: float
    master: Master
    step: Solution

    @property
    def prices(self) -> Floats:
        return self.master.shadow_prices(self.step)

    @property
    def next_mw(self) -> Floats:
        """Where the last step would go. It has not been tried."""
        return self.master.mw(self.step)

    @property
    def gap(self) -> float:
        return max(self.best.value - self.bound, 0.0) / self.master.money


def minimise(
    objective: Objective,
    start: Floats,
    ends: tuple[Floats, Floats],
    *,
    gap: float,
    proves: bool = True,
    most_steps: int = _MOST_STEPS,
) -> Found:
    """Unless it `proves` the gap, it stops when a step promises far less than that."""
    sample = objective.sample
    best = objective.evaluate(start, objective.means)
    weights = objective.weights(best.tail)
    planes, prices = [Plane.of(objective, best, weights)], [best.prices]
    shadow, damping, bound, least, since = best.prices, 1.0, -np.inf, np.inf, 0
    for count in range(most_steps + 1):
        money = sample.size(best.objective)
        wanted, tried = gap * money, [shadow, best.prices, *prices[-_PRICES_KEPT:]]
        master = Master(objective, weights, best.mw, ends, money, tuple(planes), tried)
        shape = curvature(objective, best, weights, shadow)
        shape += np.diag(_LEAST_CURVATURE * np.diag(shape) + _RIDGE * money / sample.peak_mw**2)
        shape = damping * shape * sample.peak_mw**2 / money
        step = trying = master.model.step(shape) or master.model.lowest()
        shadow, promise = master.shadow_prices(step), best.value - master.value(step)
        found = Found(best, bound, master, step)
        if promise <= _SETTLED * wanted or since >= _PATIENCE // 2 or count == most_steps:
            if not proves:
                break
            master = replace(master, checked=True)
            bound = master.value(trying := master.model.lowest())
            found = replace(found, bound=bound)
            if found.gap <= gap or since >= _PATIENCE or count == most_steps:
                break
            level = (best.value - _LEVEL * wanted) / money
            trying = master.model.step(shape, level) or trying
            promise = best.value - master.value(trying)
        trial = objective.evaluate(master.mw(trying), weights)
        own = objective.weights(trial.tail)
        gain = best.value - trial.value
        planes.append(Plane.of(objective, trial, own))
        prices.append(trial.prices)
        is_progress = gain > _SETTLED * wanted or found.gap < 0.9 * least
        since, least = (0, min(least, found.gap)) if is_progress else (since + 1, least)
        if gain > 0:
            damping = max(damping / 2, 1e-3) if gain > 0.7 * promise else damping
            best, weights = trial, own
        else:
            damping = min(1.5 * damping, 1e3) if gain < -promise and trying is step else damping
            weights = objective.weights(master.tail(trying))
    return found
