"""The mean-variance problem: equations 27 and 28 of the paper. It knows no curtailment."""

from __future__ import annotations

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from slcoe.analyses.mix.problem import MixProblem
from slcoe.analyses.mix.settings import MeanVariance
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.optim.solver import solve


@dataclass(frozen=True, eq=False)
class MeanVarianceMix:
    """The mix, and the fall in the objective for each unit of money added to the budget."""

    capacity: Floats
    multiplier: float


def mean_variance_mix(problem: MixProblem, terms: MeanVariance, budget: float) -> MeanVarianceMix:
    """Minimise |mean residual load|^exponent + variance_weight × its variance.

    With an exponent of 1 the mean keeps its sign, as printed. Below 1 it may not be negative.
    """
    unit, exponent, moments = problem.unit, terms.exponent, problem.second_moments
    means = moments[-1, :-1]
    values, vectors = np.linalg.eigh(moments[:-1, :-1] - np.outer(means, means))
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    mix = cp.Variable(len(problem.annual_cost))
    mean, variance = means[-1] - means[:-1] @ mix, cp.sum_squares(root[:, -1] - root[:, :-1] @ mix)
    lower, upper = problem.existing / unit, problem.cap / unit
    capped = np.flatnonzero(np.isfinite(upper))
    money = unit * (np.abs(problem.annual_cost).max() or 1.0)
    affordable = (problem.annual_cost * unit / money) @ (mix - lower) <= budget / money
    limits = [affordable, mix >= lower, *([mix[capped] <= upper[capped]] if len(capped) else [])]
    # The two terms in MW, over the larger of their scales.
    scale = max(unit**exponent, terms.variance_weight * unit**2)
    on_mean, on_variance = unit**exponent / scale, terms.variance_weight * unit**2 / scale

    def least(programme: cp.Problem) -> None:
        if not solve(programme, "the mean-variance mix"):
            raise SolverError("The solver found no mean-variance mix, though building none is one.")

    if exponent >= 1:
        term = mean if exponent == 1 else cp.square(mean) if exponent == 2 else cp.Variable()
        if exponent not in (1, 2):  # cp.power would round the exponent to a fraction
            limits.append(cp.PowCone3D(term, 1.0, mean, 1 / exponent))
        least(cp.Problem(cp.Minimize(on_mean * term + on_variance * variance), limits))
    else:
        # A concave term: every optimum also minimises its tangent, so scan the tangents for
        # the best, and follow it to its fixed point. `scale` keeps the multiplier's units.
        slope, floor = cp.Parameter(nonneg=True), min(0.0, means[-1] - means[:-1] @ lower)
        objective = cp.Minimize(slope * mean + on_variance * variance)
        tangent = cp.Problem(objective, [*limits, mean >= floor])

        def after_tangent_at(level: float) -> tuple[float, float]:
            slope.value = on_mean * exponent * max(level, 1e-8) ** (exponent - 1)
            least(tangent)
            level = max(float(mean.value), 0.0)
            return on_mean * level**exponent + on_variance * float(variance.value), level

        tangents = [*np.geomspace(1e-8, 0.03, 10), *np.linspace(0.05, 1, 39)]
        level = min(map(after_tangent_at, tangents))[1]
        for _ in range(500):
            before, level = level, after_tangent_at(level)[1]
            if abs(level - before) < 1e-9:
                break
    capacity = np.clip(mix.value * unit, problem.existing, problem.cap)
    for bound in (problem.existing, problem.cap):
        capacity = np.where(np.abs(capacity - bound) < 1e-7 * unit, bound, capacity)
    binding = budget - (capacity - problem.existing) @ problem.annual_cost <= 1e-5 * money
    multiplier = float(affordable.dual_value) * scale / money if binding else 0.0
    return MeanVarianceMix(capacity, multiplier)
