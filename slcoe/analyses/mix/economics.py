"""Prices, profits and the value of renewables: equations 6 to 9 and 16 to 22 of the paper.

All of it is worked out afresh from the hours, so it also checks the solver.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from slcoe.analyses.mix.problem import MixProblem, Solutions
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.weather.years import Weather

_CERTIFICATE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Economics:
    """One mix at one alpha. Yearly money is in the study's currency, and prices are per MWh."""

    hours: pd.DataFrame
    sites: pd.DataFrame
    duration_curves: pd.DataFrame
    total_value: pd.Series
    marginal_value: pd.Series
    optimality_residual: float


def economics(weather: Weather, problem: MixProblem, best: Solutions, alpha: float) -> Economics:
    """The economics of an optimal mix. Raises `SolverError` if it breaks Theorem 1."""
    weights, load = weather.hour_weights, weather.load.to_numpy(dtype=float)
    capacity, running = best.capacity[0], problem.running_cost
    output = capacity @ problem.profiles
    dispatch, spent, price = problem.hourly(capacity, alpha, best.blur)
    residual, used, mean_price = load - output, load - dispatch, weights @ price

    margin = np.zeros(len(capacity))  # per MW, over its running costs
    for cost in np.unique(running):
        earned = HOURS_PER_YEAR * (problem.profiles @ (weights * np.maximum(price - cost, 0)))
        margin[running == cost] = earned[running == cost]
    energy = HOURS_PER_YEAR * problem.capacity_factors
    energy = np.where(energy > 0, energy, np.nan)
    paid, sites = problem.system.fixed_costs(capacity), problem.system.table().rename_axis("site")
    sites.insert(1, "capacity_factor", problem.capacity_factors)
    sites = sites.assign(
        capacity_mw=capacity,
        lcoe=problem.annual_cost / energy + running,
        value_factor=(margin / energy + running) / (mean_price or np.nan),
        profit_per_mwh=(margin - problem.annual_cost) / energy,
        rent_per_year=capacity * margin - paid,
    )

    def dispatch_cost(power: Floats) -> float:
        return float(alpha * HOURS_PER_YEAR * (weights @ power**2))

    spend, mean_residual = paid.sum() + HOURS_PER_YEAR * (weights @ spent), weights @ residual
    total_value = {
        "renewable_cost": spend,
        "mean_dispatch_cost": alpha * HOURS_PER_YEAR * mean_residual**2,
        "variance_cost": dispatch_cost(residual - mean_residual),
        "curtailment_effect": alpha * HOURS_PER_YEAR * (weights @ (dispatch**2 - residual**2)),
        "value": dispatch_cost(load) - spend - dispatch_cost(dispatch),
    }
    # With no output, take the limit as a first, ordinary MWh just breaks even.
    marginal_value = {"lcoe": mean_price, "rent": 0.0, "variability": 0.0}
    if yearly_output := HOURS_PER_YEAR * (mean_output := weights @ output):
        marginal_value = {
            "lcoe": spend / yearly_output,
            "rent": sites["rent_per_year"].sum() / yearly_output,
            "variability": mean_price - weights @ (price * used) / mean_output,
        }
    marginal_value["value"] = 2 * alpha * (weights @ load) - mean_price
    hours = {
        "load_mw": load,
        "renewable_mw": output,
        "dispatchable_mw": dispatch,
        "curtailed_mw": dispatch - residual,
        "price": price,
    }
    return Economics(
        hours=pd.DataFrame(hours, weather.load.index.rename("time")),
        sites=sites,
        duration_curves=weather.duration_curves({"load_mw": load, "residual_load_mw": residual}),
        total_value=pd.Series(total_value),
        marginal_value=pd.Series(marginal_value),
        optimality_residual=_certify(problem, best, alpha, margin),
    )


def _certify(problem: MixProblem, best: Solutions, alpha: float, margin: Floats) -> float:
    """Theorem 1: a site that could grow makes no profit, and one that could shrink no loss."""
    capacity, profit = best.capacity[0], margin - problem.annual_cost
    breach = np.maximum(profit * (capacity < problem.cap), -profit * (capacity > problem.existing))
    first_revenue = 2 * alpha * HOURS_PER_YEAR * problem.unit * problem.second_moments[-2, :-2]
    credits = HOURS_PER_YEAR * problem.capacity_factors * max(-problem.running_cost.min(), 0)
    scale = np.maximum(first_revenue + credits, problem.annual_cost)
    shares = np.maximum(breach, 0) / np.where(scale > 0, scale, 1.0)
    if not shares.max() <= (1e-10 / best.blur if credits.any() else _CERTIFICATE_TOLERANCE):
        site = int(np.nan_to_num(shares, nan=np.inf).argmax())
        raise SolverError(
            f"The mix is not optimal: {list(problem.system.sites)[site]} has a profit of "
            f"{profit[site]:.3g} per MW and year at {capacity[site]:,.1f} MW."
        )
    return float(shares.max()) + 0.0
