"""An answer's two errors, apart: from drawing paths, and from having few weather years."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.planner import Choice, Planner
from slcoe.analyses.joint.problem import Exposure, Problem
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk.sampling import BATCHES, batch_error

_MOST_LEFT_OUT = 20
_Variant = Callable[[Problem, int], Problem]


def standard_errors(planner: Planner, assessor: Assessor, choice: Choice) -> pd.DataFrame:
    """Rows for the mean and CVaRD, and for each technology's MW if the fleet was optimised.

    The answer is found again on batches of the paths, and with each weather year left out. An
    optimised fleet is chosen again each time, under the same charges.
    """
    cost, count = assessor.cost(choice.fleet), planner.hours.years
    estimates = {("outcome", name): cost.estimate(name)[0] for name in ("mean", "cvard")}
    if choice.gap is not None:
        built = planner.system.by_technology(choice.fleet)
        estimates |= {("technology", name): mw for name, mw in built.items()}
    table = pd.Series(estimates).rename_axis(["kind", "name"]).to_frame("estimate")

    def of_batch(problem: Problem, batch: int) -> Problem:
        return replace(problem, exposure=Exposure(problem.exposure.drawn[batch::BATCHES].copy()))

    def without(problem: Problem, year: int) -> Problem:
        # The last year stands in for the one left out, so the other draws stay as they are.
        return planner.on_years(problem, np.where(problem.years == year, count - 1, problem.years))

    table["monte_carlo"] = batch_error(_again(planner, choice, count, of_batch, range(BATCHES)))
    table["weather_years"] = np.nan
    if count > 1:  # the jackknife; of many years, an even selection stands for them all
        left_out = np.linspace(0, count - 1, min(count, _MOST_LEFT_OUT)).round().astype(int)
        found = _again(planner, choice, count - 1, without, left_out.tolist())
        table["weather_years"] = batch_error(found) * (count - 1) * np.sqrt(len(found) / count)
    return table


def _again(
    planner: Planner, choice: Choice, years: int, vary: _Variant, cases: Sequence[int]
) -> Floats:
    steered = planner.problem(choice.dispatch, choice.charges, years)
    paid = planner.problem(choice.dispatch, {}, years) if any(choice.charges.values()) else steered

    def answer(case: int) -> list[float]:
        fleet, built = choice.fleet, []
        if choice.gap is not None:
            fleet = vary(steered, case).solve(planner.settings.risk_weight, fleet).fleet
            built = planner.system.by_technology(fleet).tolist()
        problem = vary(paid, case)
        mean, cvar = (problem.value(fleet, weight) for weight in (0, 1))
        return [mean, cvar - mean, *built]

    return np.array(spread(answer, cases, label="Measuring the fleet's errors"))
