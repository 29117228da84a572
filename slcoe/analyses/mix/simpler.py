"""The two models that ignore variability: equations 10 to 15 of the paper.

Both see only mean load and mean output, so sites enter in order of LCOE.
"""

import numpy as np

from slcoe.analyses.mix.problem import MixProblem
from slcoe.core.arrays import Floats
from slcoe.core.units import HOURS_PER_YEAR

MODELS = ("constant", "decoupled")


def simpler_mix(problem: MixProblem, model: str, alpha: float) -> tuple[Floats, float]:
    """A model's mix, and the yearly cost which that model expects of it.

    In `constant` the price falls as mean output rises. In `decoupled` it stays where it
    stands today, until mean output meets mean load.
    """
    factors = problem.capacity_factors
    capacity = problem.existing.copy()
    unmet = max(problem.unit - float(capacity @ factors), 0.0)
    todays_price = problem.existing_price(alpha)
    lcoe = problem.annual_cost / np.where(factors > 0, HOURS_PER_YEAR * factors, np.nan)
    lcoe += problem.running_cost
    for site in np.argsort(lcoe, kind="stable")[: np.count_nonzero(factors)]:
        if model == "constant":
            wanted = unmet - max(lcoe[site], 0) / (2 * alpha)
        else:
            wanted = unmet if lcoe[site] < todays_price else 0.0
        capacity[site] = min(capacity[site] + max(wanted, 0) / factors[site], problem.cap[site])
        unmet = max(problem.unit - float(capacity @ factors), 0.0)
    hourly = alpha * unmet**2 if model == "constant" else todays_price * unmet
    output = capacity * factors
    hourly += float(problem.running_cost @ output) * problem.unit / max(output.sum(), problem.unit)
    return capacity, float(problem.fixed_cost(capacity) + HOURS_PER_YEAR * hourly)
