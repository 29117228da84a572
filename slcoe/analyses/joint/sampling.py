"""An answer's two errors, apart: from drawing paths, and from having few weather years."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slcoe.analyses.joint.planner import Choice, Planner
from slcoe.analyses.joint.problem import Problem, Supports
from slcoe.analyses.joint.stores import sizes
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk.controls import Risk
from slcoe.risk.rounds import KEPT_PATHS
from slcoe.risk.sampling import BATCHES, batch_error
from slcoe.risk.tails import Band

_MOST_LEFT_OUT = 20
_STEP = 1e-5  # of the mean load


@dataclass(frozen=True, eq=False)
class Errors:
    """`table` has rows for the mean and CVaRD, and for the fleet's `sizes` if it was optimised.
    `batches` has the same as each batch of the paths finds them."""

    table: pd.DataFrame
    batches: pd.DataFrame


def standard_errors(planner: Planner, choice: Choice, cost: Risk, paid: Band) -> Errors:
    """The answer is found again on batches of the paths, and with each weather year left out.

    An optimised fleet is chosen again each time, under the same charges. Leaving a year out moves
    every path alike, so the first paths are enough to show it.
    """
    count, dispatch, confidence = planner.hours.years, choice.dispatch, planner.settings.confidence
    estimates = {("outcome", "mean"): cost.mean.value, ("outcome", "cvard"): cost.cvard.value}
    if choice.gap is not None:
        estimates |= sizes(planner.system, choice.fleet).to_dict()
    table = pd.Series(estimates).rename_axis(["kind", "name"]).to_frame("estimate")
    whole = planner.problem(dispatch, paid).settled_at(choice.fleet, planner.settings.risk_weight)
    is_charged = any(choice.charges.values())
    bands = [paid, planner.band(choice)] if is_charged else [paid]
    cases = [[replace(whole, tail=x.tail(confidence, at)) for x in bands] for at in range(BATCHES)]
    if count > 1:  # the jackknife; of many years, an even selection stands for them all
        charges = [{}, choice.charges] if is_charged else [{}]
        fewer = [planner.exposure(dispatch, each, count - 1) for each in charges]
        fewer = [replace(each, most_paths=KEPT_PATHS) for each in fewer]
        values = dispatch.sums(whole.hours, choice.fleet).values
        for year in np.linspace(0, count - 1, min(count, _MOST_LEFT_OUT)).round().astype(int):
            # The last year stands in for the one left out, so the other draws stay as they are.
            years = np.where(np.arange(count - 1) == year, count - 1, np.arange(count - 1))
            tails = (each.at(values[years], years.tobytes()).tail(confidence) for each in fewer)
            cases.append([planner.on_years(replace(whole, tail=x), years) for x in tails])

    def answer(problems: list[Problem]) -> list[float]:
        fleet, built = choice.fleet, []
        paid, steered = problems[0].remembering(), problems[-1]
        if choice.gap is not None:
            steered = replace(steered, hours=paid.hours)
            fleet = steered.solve(planner.settings.risk_weight, fleet, roughly=True).fleet
            built = sizes(planner.system, fleet).tolist()
        mean, cvar = (paid.value(fleet, weight) for weight in (0, 1))
        return [mean, cvar - mean, *built]

    found = np.array(spread(answer, cases, label="Measuring the fleet's errors"))
    batches, left_out = found[:BATCHES], found[BATCHES:]
    table["monte_carlo"], table["weather_years"] = batch_error(batches), np.nan
    if count > 1:
        scale = (count - 1) * np.sqrt(len(left_out) / count)
        table["weather_years"] = batch_error(left_out) * scale
    return Errors(table, pd.DataFrame(batches.T, table.index))


def running_slopes(planner: Planner, choice: Choice, paid: Band, supports: Supports = ()) -> Floats:
    """Of the running cost: (all paths, then each batch) × (mean, CVaR) × assets.

    They are those at the choice's fleet, or the mean of those at any `supports`.
    """
    whole, confidence = planner.problem(choice.dispatch, paid), planner.settings.confidence
    problems = [replace(whole, tail=paid.tail(confidence, at)) for at in (None, *range(BATCHES))]

    def slopes(fleet: Floats) -> Floats:
        found = choice.dispatch.sums(planner.hours, fleet)
        weights = [[each.weights(found.values, weight) for weight in (0, 1)] for each in problems]
        return np.tensordot(weights, found.slopes, 2)

    return np.sum([share * slopes(fleet) for share, fleet in supports or [(1, choice.fleet)]], 0)


def marginal_effects(planner: Planner, choice: Choice, paid: Band) -> pd.DataFrame:
    """What one more MW adds to the mean and the CVaRD: a row for each technology.

    It is shared among a technology's sites as their capacity is, or evenly if they have none. With
    stores, a chosen fleet lies on sharp kinks, so each slope is taken a step beyond it.
    """
    system, fleet, step = planner.system, choice.fleet, _STEP * planner.hours.mean_load
    names, columns = list(dict.fromkeys(system.owners)), ["mean_per_mw", "cvard_per_mw"]
    owned = np.array([system.owners == name for name in names], dtype=float) * ~system.is_part
    shares = np.where((owned @ fleet)[:, None] > 0, owned * fleet, owned)
    shares /= shares.sum(axis=1, keepdims=True)
    if system.stores:
        beyond = (running_slopes(planner, choice, paid, [(1, fleet + step * x)]) for x in shares)
        slopes = np.stack(list(map(np.matmul, beyond, shares)), axis=2)
    else:
        slopes = running_slopes(planner, choice, paid) @ shares.T
    mean, cvar = slopes[:, 0], slopes[:, 1]
    effects = np.stack([shares @ system.annual_cost_per_mw + mean, cvar - mean], axis=2)
    errors = pd.DataFrame(batch_error(effects[1:]), names, columns)
    table = pd.DataFrame(effects[0], names, columns).join(errors.add_suffix("_standard_error"))
    return table.rename_axis("technology")
