"""Find the best mix, explain it, and measure its sampling error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.mix.economics import economics
from slcoe.analyses.mix.problem import MixProblem, Solutions
from slcoe.analyses.mix.result import MixResult
from slcoe.analyses.mix.sampling import Resampler
from slcoe.analyses.mix.settings import MixSettings
from slcoe.analyses.mix.simpler import MODELS, simpler_mix
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.risk.intervals import few_years
from slcoe.system.assumptions import Assumptions


def analyse(given: Assumptions, settings: MixSettings) -> MixResult:
    weather = given.weather
    problem = MixProblem.of(weather, given.system(["renewable"]))
    alpha = settings.alpha or alpha_from_price(problem, settings.observed_price_per_mwh or 0.0)
    best = problem.solve(np.array([alpha]))
    capacity, outcomes = best.capacity[0], best.outcomes.iloc[0]
    found = economics(weather, problem, best, alpha)
    mean_variance = _mean_variance(problem, settings, capacity, alpha)
    result = MixResult(
        alpha=alpha,
        years=weather.years,
        synthetic=weather.synthetic,
        **outcomes.to_dict(),
        total_cost_without_renewables=float(found.total_value.sum()),
        **vars(found),
        simpler_models=_models(problem, [alpha], best).loc[alpha],
        alpha_sweep=_alpha_sweep(problem, settings.alpha_sweep),
        mean_variance=mean_variance,
        warnings=tuple(few_years("mix", len(weather.years)) if settings.bootstrap else ()),
    )
    if len(weather.years) == 1 or not settings.bootstrap:
        return result
    resampler = Resampler(problem, best, alpha, given.seed)
    bootstrap = resampler.bootstrap(settings.bootstrap)
    intervals, by_year = resampler.intervals(bootstrap), resampler.by_year(weather.years)
    built = (bootstrap["site"] > problem.existing + 1e-7 * problem.unit).mean()
    return replace(
        result,
        sites=result.sites.assign(share_of_resamples_built=built),
        bootstrap=bootstrap,
        intervals=intervals,
        by_year=by_year,
        planning=resampler.planning_value(by_year),
        convergence=resampler.convergence(intervals) if settings.convergence else None,
        target_error=settings.target_error,
        years_needed=resampler.years_needed(intervals, settings.target_error),
    )


def alpha_from_price(problem: MixProblem, mean_price: float) -> float:
    """The alpha at which the existing capacity gives this mean price."""
    if not problem.existing_price(1e30) > 2 * mean_price:
        raise InputError(
            "The existing capacity meets the load in every hour, so no alpha gives "
            "observed_price_per_mwh. Check existing_mw, or set alpha."
        )
    if not problem.running_cost.any():
        return mean_price / problem.existing_price(1.0)
    from scipy.optimize import brentq

    log_alpha = brentq(lambda at: problem.existing_price(np.exp(at)) - mean_price, -69, 69)
    return float(np.exp(log_alpha))


def _models(problem: MixProblem, alphas: Sequence[float], best: Solutions) -> pd.DataFrame:
    """By alpha and model: the cost that the model expects, and its mix's true outcomes."""
    tables = {"variable": _table(problem, best).assign(expected_cost=best.outcomes["total_cost"])}
    for model in MODELS:
        found = [simpler_mix(problem, model, alpha) for alpha in alphas]
        mixes, expected = zip(*found, strict=True)
        measured = problem.measure(np.array(mixes), np.array(alphas))
        tables[model] = _table(problem, measured).assign(expected_cost=expected)
    for table in tables.values():
        table["excess_cost"] = np.maximum(table["total_cost"] - best.outcomes["total_cost"], 0)
        table.index = pd.Index(alphas)
    by_alpha = pd.concat(tables, names=["model", "alpha"]).swaplevel()
    return by_alpha.sort_index(level=0, sort_remaining=False)


def _alpha_sweep(problem: MixProblem, alphas: Sequence[float]) -> pd.DataFrame | None:
    if not alphas:
        return None
    alphas = sorted(set(alphas))
    table = _models(problem, alphas, problem.solve(np.array(alphas)))
    per_alpha = HOURS_PER_YEAR * problem.unit**2 * problem.second_moments[-2, -2]
    return table.assign(total_cost_without_renewables=per_alpha * table.index.get_level_values(0))


def _mean_variance(
    problem: MixProblem, settings: MixSettings, best: Floats, alpha: float
) -> pd.Series | None:
    if (terms := settings.mean_variance) is None:
        return None
    from slcoe.analyses.mix.mean_variance import mean_variance_mix  # cvxpy takes a second to load

    budget = terms.budget_per_year
    if budget is None:
        budget = float((best - problem.existing) @ problem.annual_cost)
    found = mean_variance_mix(problem, terms, budget)
    equivalent = (terms.exponent, terms.variance_weight) == (2, 1) and found.multiplier > 0
    stated = {"exponent": terms.exponent, "variance_weight": terms.variance_weight}
    stated |= {"budget_per_year": budget, "multiplier": found.multiplier}
    stated["equivalent_alpha"] = 1 / (HOURS_PER_YEAR * found.multiplier) if equivalent else np.nan
    outcomes = _table(problem, problem.measure(found.capacity[None], alpha)).iloc[0]
    return pd.Series({**stated, **outcomes})


def _table(problem: MixProblem, solutions: Solutions) -> pd.DataFrame:
    built = problem.by_technology(solutions.capacity)
    totals = {f"technology_mw.{name}": mw for name, mw in built.items()}
    sites = pd.DataFrame(solutions.capacity, columns=[*problem.system.sites])
    sites = sites.add_prefix("capacity_mw.")
    return pd.concat([solutions.outcomes, pd.DataFrame(totals), sites], axis=1)
